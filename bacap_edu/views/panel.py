"""Sliders above a picture that follows them."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
from altair.utils.schemapi import debug_mode

from ..drawing.colab import integer_slider, list_slider
from ..drawing.saved_output import HOW_TO_REVIVE, show_live
from ..drawing.screen import Screen, stills_wanted
from .render import show_still

CONTROL_WIDTHS = {"style": {"description_width": "165px"}, "layout": {"width": "385px"}}


def slider(label: str, low: float, high: float, value: float, step: float = 1) -> Any:
    """A slider over a range of numbers, for a `Panel`.

    Parameters
    ----------
    label : str
        The words beside it. Give the unit here.
    low, high : float
        The ends of the range.
    value : float
        Where it starts.
    step : float
        The distance between two stops.

    Returns
    -------
    ipywidgets.IntSlider or ipywidgets.FloatSlider
        A slider of whole numbers if all four numbers are of type int.
    """
    numbers = {"min": low, "max": high, "value": value, "step": step}
    if all(isinstance(number, int) for number in numbers.values()):
        return integer_slider(description=label, **numbers, **CONTROL_WIDTHS)
    _, _, decimals = f"{step:g}".partition(".")
    return widgets.FloatSlider(
        description=label, readout_format=f".{len(decimals)}f", **numbers, **CONTROL_WIDTHS
    )


def steps(label: str, options: Sequence[Any], value: Any = None) -> Any:
    """A slider over a list of values, for a `Panel`.

    Parameters
    ----------
    label : str
        The words beside it.
    options : sequence
        Its stops, from left to right.
    value : optional
        Where it starts. By default, at the first option.

    Returns
    -------
    ipywidgets.SelectionSlider
        On Google Colab, a drop-down list.
    """
    start = options[0] if value is None else value
    return list_slider(description=label, options=options, value=start, **CONTROL_WIDTHS)


def choose(label: str, options: Sequence[Any], value: Any = None) -> Any:
    """A drop-down list, for a `Panel`.

    Parameters
    ----------
    label : str
        The words beside it.
    options : sequence
        What it offers.
    value : optional
        What is chosen at the start. By default, the first option.

    Returns
    -------
    ipywidgets.Dropdown
    """
    start = options[0] if value is None else value
    return widgets.Dropdown(description=label, options=options, value=start, **CONTROL_WIDTHS)


class Panel:
    """Controls, and under them a picture that is drawn again each time that one of them moves.

    If `draw` fails, the panel shows the error in place of the picture. An interrupt does the same, and also ends the
    cell, if one is running. A partial result is never shown.

    Parameters
    ----------
    draw : callable
        Takes the values of the controls, by name. Returns a chart, a table, a result or a sentence; or a list of these,
        for a column; or a tuple, for a row.
    slow : bool
        Draw when a slider is let go, and not while it is dragged.
    click : str
        The name of the control that a click on a point of a `front_chart` sets to that plan's number.
    **controls : ipywidgets.Widget
        Such as those from `slider`, `steps` and `choose`, named as the arguments of `draw`.

    Attributes
    ----------
    controls : dict
        The controls, by name.
    parts : object
        What `draw` last returned, or None if it failed.
    widget : ipywidgets.Widget
        The whole panel, to place among other widgets.

    Examples
    --------
    >>> panel = Panel(lambda speed: f"{240 / speed:g} h at sea", speed=slider("Speed (kn)", 10, 24, 12))
    >>> panel.parts
    '20 h at sea'
    >>> panel.controls["speed"].value = 16
    >>> panel.parts
    '15 h at sea'
    """

    def __init__(
        self, draw: Callable[..., Any], *, slow: bool = False, click: str = "", **controls: Any
    ) -> None:
        self.draw, self.slow, self.controls = draw, slow, controls
        self._click = click
        self.parts: Any = None
        self.screen = Screen()
        self.screen.on_msg(self._on_message)
        for control in controls.values():
            if control.has_trait("continuous_update"):
                control.continuous_update = not slow
            control.observe(lambda _: self.refresh(), "value")
        row = widgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([row, self.screen])
        self.refresh()

    def refresh(self) -> None:
        """Draw again, with the present values of the controls."""
        values = {name: control.value for name, control in self.controls.items()}
        self.parts = None  # as it stays after an interrupt
        with debug_mode(False):  # Altair would check each piece of a chart against its schema, which is slow
            self.parts = self.screen.show(lambda: self.draw(**values))

    def _on_message(self, _screen: Screen, message: dict[str, Any], _buffers: Any) -> None:
        if self._click and "plan" in message:
            self.controls[self._click].value = message["plan"]

    def _ipython_display_(self) -> None:
        values = "; ".join(f"{control.description}: {control.value}" for control in self.controls.values())
        caption = f"This is a saved picture. {HOW_TO_REVIVE} The picture has these settings. {values}."
        if not stills_wanted():
            show_live(self.widget, caption, self.screen.html)
        elif self.screen.error:
            raise self.screen.error
        else:
            show_still(caption, self.parts)
