"""A slider for each of the `Settings`, with a range that suits the instance."""

import math
from collections.abc import Iterable
from typing import Any

import ipywidgets as widgets

from ..files.scenario import CHANNEL_PERIOD_H, LABELS, Scenario, Settings
from ..port.instance import MAX_CRANES, Instance
from ..reports.figures import moment

AS_GIVEN = "as given"


def make_sliders() -> dict[str, Any]:
    """The sliders by setting. They report when let go, so a drag costs one plan and the last move wins."""
    made = {
        name: widgets.SelectionSlider(options=[AS_GIVEN], description=label, continuous_update=False)
        for name, label in LABELS.items()
    }
    for name, slider in made.items():
        slider.add_class("bacap-slider").add_class(f"bacap-{name}")
    return made


def fit_sliders(sliders: dict[str, Any], scenario: Scenario) -> None:
    """Give each slider its stops, and put it at the scenario's setting."""
    base = scenario.base
    for name, (stops, given) in _stops(base).items():
        value = getattr(scenario.settings, name)
        ordered = sorted({*stops, *([] if value is None else [value])})
        options: list[tuple[str, Any]] = [(_words(base, name, x), x) for x in ordered]
        if name == "cranes":
            options = [
                (f"{x} (given)", AS_GIVEN) if x == base.port.cranes != value else (w, x) for w, x in options
            ]
        elif given is not None:
            options.insert(len(options) if given == "last" else 0, (AS_GIVEN, AS_GIVEN))
        sliders[name].options = options
        sliders[name].index = [x for _, x in options].index(AS_GIVEN if value is None else value)


def read_sliders(sliders: dict[str, Any]) -> Settings:
    """The sliders as they stand."""
    return Settings(**{name: slider.value for name, slider in sliders.items() if slider.value != AS_GIVEN})


def _stops(base: Instance) -> dict[str, tuple[Iterable[float], str | None]]:
    first, last = min(v.eta_h for v in base.vessels), max(v.eta_h for v in base.vessels)
    work = max(min(v.handling_h.values()) for v in base.vessels)
    step = 6 * math.ceil((last - first + 3 * work) / 240)
    begin, middle, end = (step * math.ceil(h / step) for h in (first, (first + last) / 2, last + 3 * work))
    fewest = min(base.port.cranes, max(min(v.handling_h) for v in base.vessels))
    return {
        "max_speed_kn": (range(10, 29), "last"),
        "min_speed_kn": (range(6, 19), "first"),
        "window_h": ([0, 1, 2, 3, 4, 6, 8, 10, 12, 18, 24, 36, 48, 72], "last"),
        "opens_h": (range(begin, middle + 1, step), "first"),
        "closes_h": (range(middle, end + 1, step), "last"),
        "channel_h": (range(1, CHANNEL_PERIOD_H + 1), "last"),
        "cranes": (range(fewest, min(MAX_CRANES, max(2 * base.port.cranes, 10)) + 1), None),
        "fuel_price": (range(0, 1501, 50), None),
        "carbon_price": (range(0, 401, 10), None),
        "wait_cost": ([*range(0, 1000, 50), *range(1000, 5001, 250)], "first"),
    }


def _words(base: Instance, name: str, x: float) -> str:
    if base.origin and name in ("opens_h", "closes_h"):
        return f"{moment(base, x):%d %b %H:%M}"
    return f"{x:g}"
