"""Knows when the front end is Google Colab, and gives controls that work there.

Colab draws our widgets with an early build of ipywidgets 8, whose sliders report 6.999... for their seventh stop. Its
slider of whole numbers then shows 6, and its slider over a list fails.
"""

import sys
from typing import Any

import ipywidgets as widgets
import traitlets


def in_colab() -> bool:
    """Whether this is a kernel of Google Colab."""
    return "google.colab" in sys.modules


def list_slider(**arguments: Any) -> Any:
    """A SelectionSlider or, on Colab, a drop-down list."""
    if in_colab():
        arguments.pop("continuous_update", None)
        return widgets.Dropdown(**arguments)
    return widgets.SelectionSlider(**arguments)


def integer_slider(**arguments: Any) -> Any:
    """An IntSlider."""
    return (_RoundingSlider if in_colab() else widgets.IntSlider)(**arguments)


class _RoundingSlider(widgets.IntSlider):
    _view_name = traitlets.Unicode("FloatSliderView").tag(sync=True)  # which does not round down

    def set_state(self, state: dict[str, Any]) -> None:
        super().set_state(state | {"value": round(state["value"])} if "value" in state else state)
