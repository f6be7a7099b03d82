"""The column of sliders: one for each setting, grouped as assumptions and measures, with the rare ones folded away."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from ..analysis.ranges import own_value, stops
from ..drawing.colab import list_slider
from ..files.scenario import Scenario
from ..files.settings import ASSUMPTIONS, MEASURES, NUMBERS, PRICES, SWITCHES, Settings, title, value_in_words
from ..port.instance import Instance
from .controls import Fold, Watcher, set_options

UNCHANGED = (
    "unchanged"  # the value of the stop that leaves the instance as it is; its label says what that is
)
UNCHANGED_LAST = (
    "max_speed_kn",
    "window_h",
    "closes_h",
    "channel_h",
)  # their highest values restrict the least
IN_VIEW = ("notice_h", "speed_kn", "min_speed_kn", "max_speed_kn", "window_h", "cranes", "traffic")


class Sliders:
    """Calls `ask` with the one setting that the user has changed. `show` sets every control to a scenario."""

    def __init__(self, ask: Callable[..., None]) -> None:
        self._ask, self._watcher = ask, Watcher()
        self.sliders = {}
        for field in NUMBERS:  # a slider reports only when it is let go, so that a drag costs one plan
            slider = list_slider(options=[("", UNCHANGED)], continuous_update=False)
            self.sliders[field] = slider.add_class("bacap-slider").add_class(f"bacap-{field}")
            self._watcher.watch([slider], partial(self._on_slider, field))
        self.switches = {
            "faster": widgets.Checkbox(description="Ships may also speed up", indent=False),
            "shore_power": widgets.Checkbox(
                description=SWITCHES["shore_power"], indent=False, layout={"width": "252px"}
            ),
        }
        self._watcher.watch(
            [self.switches["faster"]], lambda: ask(no_faster=not self.switches["faster"].value)
        )
        self._watcher.watch(
            [self.switches["shore_power"]], lambda: ask(shore_power=self.switches["shore_power"].value)
        )

        self._folds: list[tuple[Fold, list[str]]] = []
        assumptions = self._group("Assumptions about today", list(ASSUMPTIONS), "Prices and costs")
        measures = self._group("Measures", [*MEASURES, "shore_power"], "Hours, channel, shore power")
        self.widgets = assumptions + measures

    def _group(self, heading: str, fields: list[str], fold_label: str) -> list[Any]:
        controls = self.sliders | self.switches
        rare = [field for field in fields if field not in IN_VIEW]
        fold = Fold(fold_label, [controls[field] for field in rare])
        self._folds.append((fold, rare))
        in_view = [controls[field] for field in fields if field in IN_VIEW]
        return [widgets.HTML(f'<h3 class="bacap-group">{heading}</h3>'), *in_view, fold.widget]

    def _on_slider(self, field: str) -> None:
        value = self.sliders[field].value
        self._ask(**{field: None if value == UNCHANGED else value})

    def show(self, scenario: Scenario) -> None:
        """Give each slider its stops, and put it at the scenario's setting."""
        instance, settings = scenario.base, scenario.settings
        with self._watcher.paused():
            for field, usual_stops in stops(instance).items():
                setting = getattr(settings, field)
                self.sliders[field].description = title(field, instance)
                options = _options(instance, field, {*usual_stops}, setting)
                set_options(self.sliders[field], options, UNCHANGED if setting is None else setting)
            self.switches["faster"].value = not settings.no_faster
            self.switches["shore_power"].value = bool(settings.shore_power)
        for fold, fields in self._folds:  # a setting that is out of sight must not be forgotten
            count = sum(getattr(settings, field) != getattr(Settings, field) for field in fields)
            fold.toggle.description = f"{fold.label} ({count} set)" if count else fold.label


def _options(
    instance: Instance, field: str, values: set[float], setting: float | None
) -> list[tuple[str, Any]]:
    """A slider's (label, value) pairs. If the instance has one value of its own, that is the stop for no change."""
    own, own_label = (None, "") if field in PRICES else own_value(instance, field)
    if setting is not None:
        values.add(setting)
    options: list[tuple[str, Any]] = [
        (value_in_words(field, value, instance), value) for value in sorted(values)
    ]
    if field in PRICES:
        return options
    if own is None:
        place = len(options) if field in UNCHANGED_LAST else 0
    else:
        options = [option for option in options if option[1] != own or own == setting]
        place = sum(value < own for _, value in options)
    return [*options[:place], (own_label, UNCHANGED), *options[place:]]
