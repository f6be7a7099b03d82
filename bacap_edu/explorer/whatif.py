"""The explorer's controls for delays and changes. They keep nothing: each asks for a scenario with other events."""

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from ..analysis.outcome import NOT_A_PLAN, Outcome
from ..analysis.saving_wording import Saving
from ..drawing.colab import list_slider
from ..files.scenario import Scenario
from ..port.bookings import Closure
from ..port.events import Events
from ..port.instance import Instance
from ..port.plan import Call, Plan
from ..port.recorded import has_history
from ..port.times import clock
from ..port.values import InputError
from .controls import Watcher, button, set_options, wrapping_row

LATE_STOPS_H = (0.5, 1, 2, 3, 4, 6, 8, 12)
ROBUST_LATE_H = 2  # the lateness for a robust plan, if the user has not chosen any
DAY_H = 24
MOST_DAYS = 400  # in the list of days on which a quay can be closed
FIX, RELEASE = "Lock its berth and time", "Let it move again"  # the two labels of one button

Change = Callable[[Outcome], Scenario]  # gives the scenario that is to follow the one on show


class WhatIf:
    """Calls `ask` with a `Change` whenever one of its controls is used. `show` sets them to a scenario's events."""

    def __init__(self, ask: Callable[[Change], None]) -> None:
        self.events = Events()  # of the scenario on show
        style = {"description_width": "initial"}
        self.controls = {
            "late_h": list_slider(
                description="Ships are late by",
                options=[("none", 0)],
                continuous_update=False,
                style=style,
                layout={"width": "400px"},
            ).add_class("bacap-late_h"),
            "robust": widgets.Checkbox(description="Make a robust plan for that", indent=False),
            "ship": widgets.Dropdown(description="Ship", style=style),
            "shift_h": widgets.BoundedFloatText(
                6, min=-168, max=672, description="Hours later", style=style, layout={"width": "150px"}
            ),
            "quay": widgets.Dropdown(description="Quay", style=style),
            "day": widgets.Dropdown(description="for the day from", style=style),
        }
        self.buttons = {
            "fix": button(FIX, lambda: ask(self._fix_or_release)),
            "eta": button("Change its ETA", lambda: ask(self._change_eta)),
            "close": button("Close it", lambda: ask(self._close_quay)),
            "undo": button("Remove all delays and changes", lambda: ask(_without_events)),
        }
        self._watcher = Watcher()
        self._watcher.watch([self.controls["late_h"]], lambda: ask(self._set_lateness))
        self._watcher.watch([self.controls["robust"]], lambda: ask(self._set_robust))
        self._watcher.watch([self.controls["ship"]], self._label_fix_button)

        parts = self.controls | self.buttons
        rows = [["late_h", "robust"], ["ship", "fix", "shift_h", "eta"], ["quay", "day", "close", "undo"]]
        self.widget = widgets.VBox([wrapping_row([parts[name] for name in row]) for row in rows])

    def show(self, found: Outcome) -> None:
        """Show the scenario's events, and list its own ships, its quays and its days."""
        self.events = events = found.scenario.events
        stops = sorted({*LATE_STOPS_H, events.late_h or LATE_STOPS_H[0]})
        with self._watcher.paused():
            options = [("none", 0), *((f"{hours:g} h", hours) for hours in stops)]
            set_options(self.controls["late_h"], options, events.late_h or 0)
            self.controls["robust"].value = bool(events.robust)
            if (saving := found.saving) and not has_history(found.scenario.base):
                listed = {vessel.name for vessel in found.scenario.base.vessels}
                _offer(
                    self.controls["ship"],
                    [(c.vessel, c.vessel) for c in saving.baseline if c.vessel in listed],
                )
                _offer(self.controls["quay"], _quays(saving.instance))
                _offer(self.controls["day"], _days(saving.instance, saving.baseline))
        self._label_fix_button()

    def choose_vessel(self, name: str) -> bool:
        """Choose this ship, after a click on it in a chart. Returns whether it can be chosen."""
        is_listed = (name, name) in self.controls["ship"].options
        if is_listed:
            self.controls["ship"].value = name
        return is_listed

    def _set_lateness(self, found: Outcome) -> Scenario:
        late_h = self.controls["late_h"].value or None
        if late_h:
            _planned(found)
        return found.scenario.with_events(late_h=late_h, robust=self.events.robust if late_h else None)

    def _set_robust(self, found: Outcome) -> Scenario:
        if not self.controls["robust"].value:
            return found.scenario.with_events(robust=None)
        _planned(found)  # a robust plan needs delays to be robust against
        return found.scenario.with_events(robust=True, late_h=self.events.late_h or ROBUST_LATE_H)

    def _ship_is_fixed(self) -> bool:
        return len(self._other_fixed_calls()) < len(self.events.fixed)

    def _other_fixed_calls(self) -> list[Call]:
        return [call for call in self.events.fixed if call.vessel != self.controls["ship"].value]

    def _label_fix_button(self) -> None:
        self.buttons["fix"].description = RELEASE if self._ship_is_fixed() else FIX

    def _fix_or_release(self, found: Outcome) -> Scenario:
        if self._ship_is_fixed():
            return found.scenario.with_events(fixed=self._other_fixed_calls())
        call = _planned(found).baseline[self.controls["ship"].value]
        return found.scenario.with_events(fixed=[*self.events.fixed, call])

    def _change_eta(self, found: Outcome) -> Scenario:
        _planned(found)
        instance, name = found.scenario.base, self.controls["ship"].value
        vessel = next(vessel for vessel in instance.vessels if vessel.name == name)
        eta_h = self.events.etas.get(name, vessel.eta_h) + self.controls["shift_h"].value
        if vessel.arrived and vessel.fixed:
            raise InputError(f"{name} is at berth already, so its ETA cannot change.")
        if eta_h < 0:
            raise InputError(f"{name} cannot be expected before the plan begins, at {clock(instance, 0)}.")
        return found.scenario.with_events(
            etas={**self.events.etas, name: eta_h}, fixed=self._other_fixed_calls()
        )

    def _close_quay(self, found: Outcome) -> Scenario:
        _planned(found)
        (from_m, to_m), from_h = self.controls["quay"].value, self.controls["day"].value
        closure = Closure(from_m, to_m, from_h, from_h + DAY_H)
        return found.scenario.with_events(closures=list(dict.fromkeys([*self.events.closures, closure])))


def _without_events(found: Outcome) -> Scenario:
    return found.scenario.with_events(**vars(Events()))


def _planned(found: Outcome) -> Saving:
    """The saving on show, if it has a plan that events can change."""
    if has_history(found.scenario.base):
        raise InputError(NOT_A_PLAN)
    if found.saving is None:
        raise InputError("There is no plan to change. First make a measure less strict.")
    return found.saving


def _quays(instance: Instance) -> list[tuple[str, tuple[float, float]]]:
    """Each terminal and each half of one, with its two ends in metres along the wharf."""
    options = []
    for terminal in instance.port.terminals:
        start_m = instance.port.offsets_m[terminal.name]
        middle_m, end_m = start_m + terminal.length_m / 2, start_m + terminal.length_m
        options.append((terminal.name, (start_m, end_m)))
        options.append((f"{terminal.name}, first half", (start_m, middle_m)))
        options.append((f"{terminal.name}, second half", (middle_m, end_m)))
    return options


def _days(instance: Instance, plan: Plan) -> list[tuple[str, int]]:
    """Each day of the plan, with its first hour."""
    first = math.floor(min(call.start_h for call in plan) / DAY_H)
    last = math.ceil(max(call.departure_h for call in plan) / DAY_H)
    return [(clock(instance, DAY_H * day), DAY_H * day) for day in range(first, min(last, first + MOST_DAYS))]


def _offer(dropdown: Any, options: list[Any]) -> None:
    """Give a drop-down list these (label, value) pairs. Its choice stays if it is still among them."""
    values = [value for _, value in options]
    set_options(dropdown, options, dropdown.value if dropdown.value in values else values[0])
