"""The explorer's drawer for delays and changes. It is shut until it is opened, or a ship is clicked."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from ..port.bookings import Closure
from ..port.events import Events
from ..port.instance import Instance
from ..port.plan import Plan
from ..reports.page import clock
from .form import flow

LATE_H = (0.5, 1, 2, 3, 4, 6, 8, 12)
DAY_H, MOST_DAYS = 24, 400


class WhatIf:
    """`events` follow the controls, and `changed` is called after each change."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.events, self._changed, self._quiet = Events(), changed, False
        self._instance: Instance | None = None
        self._plan = Plan([])
        look: dict[str, Any] = {"style": {"description_width": "initial"}}
        self.controls = {
            "late_h": widgets.SelectionSlider(
                description="Ships are late by", options=[("none", 0)], continuous_update=False, **look
            ),
            "robust": widgets.Checkbox(description="Make a robust plan for that", indent=False),
            "ship": widgets.Dropdown(description="Ship", **look),
            "shift_h": widgets.BoundedFloatText(6, min=-168, max=672, description="Hours later", **look),
            "quay": widgets.Dropdown(description="Quay", **look),
            "day": widgets.Dropdown(description="for the day from", **look),
        }
        self.buttons = {
            "fix": widgets.Button(description="Fix it where it is"),
            "eta": widgets.Button(description="Change its ETA"),
            "close": widgets.Button(description="Close it"),
            "undo": widgets.Button(description="Undo my changes"),
        }
        for name, button in self.buttons.items():
            button.on_click(lambda _, name=name: getattr(self, f"_{name}")())
        parts = self.controls | self.buttons
        parts["shift_h"].layout.width, parts["late_h"].layout.width = "150px", "400px"
        parts["late_h"].add_class("bacap-late_h")
        parts["late_h"].observe(lambda change: self._set(late_h=change.new), "value")
        parts["robust"].observe(lambda change: self._set(robust=change.new or None), "value")
        parts["ship"].observe(lambda _: self._label(), "value")
        rows = ("late_h", "robust"), ("ship", "fix", "shift_h", "eta"), ("quay", "day", "close", "undo")
        body = widgets.VBox([flow([parts[name] for name in row]) for row in rows])
        self.widget = widgets.Accordion([body], titles=["What if ships are late, or a quay is closed?"])
        self.widget.add_class("bacap-whatif")
        self.restore(Events())

    def restore(self, events: Events) -> None:
        """Take these events, as when a scenario is opened."""
        self._quiet, slider = True, self.controls["late_h"]
        stops = sorted({*LATE_H, events.late_h or 1})
        slider.options = [("none", 0), *((f"{hours:g} h", hours) for hours in stops)]
        slider.value, self.controls["robust"].value = events.late_h or 0, bool(events.robust)
        self.events, self._quiet = events, False
        self.widget.selected_index = 0 if events != Events() else self.widget.selected_index

    def follow(self, instance: Instance, plan: Plan) -> None:
        """Offer the ships, the quays and the days of the plan on show."""
        self._instance, self._plan = instance, plan
        quays = []
        for t, begin in zip(instance.port.terminals, instance.port.offsets_m.values(), strict=True):
            middle, end = begin + t.length_m / 2, begin + t.length_m
            quays += [(t.name, (begin, end)), (f"{t.name}, first half", (begin, middle))]
            quays.append((f"{t.name}, second half", (middle, end)))
        first = math.floor(min(c.start_h for c in plan) / DAY_H)
        last = min(math.ceil(max(c.departure_h for c in plan) / DAY_H), first + MOST_DAYS)
        days = [(clock(instance, DAY_H * day), DAY_H * day) for day in range(first, last)]
        for name, options in ("ship", [(c.vessel, c.vessel) for c in plan]), ("quay", quays), ("day", days):
            box, values = self.controls[name], [value for _, value in options]
            if list(box.options) != options:
                kept, box.options = box.value, options
                box.index = values.index(kept) if kept in values else 0
        self._label()

    def click(self, label: str) -> None:
        """Choose the ship whose box in a chart has this label."""
        if names := [c.vessel for c in self._plan if label.startswith(f"{c.vessel} at ")]:
            self.controls["ship"].value, self.widget.selected_index = max(names, key=len), 0

    def _label(self) -> None:
        held = any(call.vessel == self.controls["ship"].value for call in self.events.fixed)
        self.buttons["fix"].description = "Let it move again" if held else "Fix it where it is"

    def _set(self, **changes: Any) -> None:
        if not self._quiet:
            events = replace(self.events, **changes)
            self.events = replace(events, late_h=events.late_h or None)
            if changes.get("robust") and not events.late_h:
                self.controls["late_h"].value = 2  # a robust plan needs something to be robust against
            else:
                self._changed()

    def _others(self) -> list[Any]:
        return [call for call in self.events.fixed if call.vessel != self.controls["ship"].value]

    def _fix(self) -> None:
        if name := self.controls["ship"].value:
            others = self._others()
            self._set(fixed=others if len(others) < len(self.events.fixed) else [*others, self._plan[name]])

    def _eta(self) -> None:
        if self._instance:
            v = next(v for v in self._instance.vessels if v.name == self.controls["ship"].value)
            etas = {**self.events.etas, v.name: max(0.0, v.eta_h + self.controls["shift_h"].value)}
            self._set(etas=etas, fixed=self._others())

    def _close(self) -> None:
        if self._instance:
            (begin, end), day = self.controls["quay"].value, self.controls["day"].value
            self._set(
                closures=list(dict.fromkeys([*self.events.closures, Closure(begin, end, day, day + DAY_H)]))
            )

    def _undo(self) -> None:
        self._set(now_h=None, etas={}, fixed=(), closures=())
