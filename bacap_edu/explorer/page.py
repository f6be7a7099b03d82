"""The explorer's page: sliders on the left, and on the right the plans that follow from them."""

import json
import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from ..disk import PathLike
from ..files.scenario import Scenario, Settings
from ..files.sources import make_reading
from ..methods import solve
from ..port.result import Result
from ..port.values import InputError
from ..reports import page as report
from ..reports.exports import export
from ..views import front_chart
from ..views.diagram import time_span
from ..views.panel import STILLS, Screen, show_still
from .form import flow
from .loader import EXAMPLE, Loader
from .planner import Pair, Planner
from .sliders import fit_sliders, make_sliders, read_sliders
from .transfer import Downloads

OPENS_WITH = "BACAP_EXPLORE"  # how `bacap-edu explore` passes on its arguments
FILES = {"CSV": "plan.csv", "Excel": "plan.xlsx", "Scenario": "scenario.json", "Report": "report.html"}
LOOK = """<style>
.bacap-page button.jupyter-button { width: auto; padding: 0 14px; }
.bacap-page .bacap-side { position: sticky; top: 0; align-self: flex-start; flex: 0 0 262px; }
.bacap-page .bacap-side, .bacap-page .bacap-columns, .bacap-page { overflow: visible; }
.bacap-page .bacap-slider { flex-wrap: wrap; width: 252px; height: 46px; margin: 0 2px; overflow: visible; }
.bacap-page .bacap-slider .widget-label { width: 100%; text-align: left; margin: 0;
                                          height: 18px; line-height: 20px; }
.bacap-page .bacap-slider .slider-container { flex: 1 1 100px; }
.bacap-page .bacap-slider .widget-readout { flex: 0 0 88px; max-width: none; font-weight: bold; }
</style>"""


class Explorer:
    """The whole page. `source` and the options are those of `load`; by default, a generated call list.

    `controls` holds every slider, list and box by name, and `pair` the two results on show.
    """

    front_seconds = 4.0
    proof_seconds = 20.0

    def __init__(self, source: PathLike | None = None, **options: Any) -> None:
        self.planner: Planner | None = None
        self.pair: Pair | None = None
        self.pinned: tuple[Planner, Settings] | None = None
        self.front: Result | None = None
        self.opened: int | None = None
        self.parts: list[Any] = []
        self._quiet, self._hours = False, (0.0, 0.0)
        self.sliders, self.loader = make_sliders(), Loader(self._receive)
        self.period = widgets.Dropdown(description="Charts", options=[("the whole plan", None)])
        self.screen, self.notice = Screen(), Screen()
        self.controls = {**self.sliders, "period": self.period, "calls": self.loader.choice}
        self.controls |= {f"list_{name}": box for name, box in self.loader.form.fields.items()}
        self.controls |= {f"column_{name}": box for name, box in self.loader.form.columns.items()}
        self.buttons = {
            "pin": _button("Pin this scenario", self.pin),
            "front": _button("Show the front", self.show_front),
            "prove": _button("Prove or give a gap", self.prove),
            "reset": _button("Reset sliders", self.reset),
        }
        self.widget = self._lay_out()
        for slider in self.sliders.values():
            slider.observe(lambda _: None if self._quiet else self.replan(), "value")
        self.period.observe(lambda _: None if self._quiet else self._update(), "value")
        self.screen.on_msg(lambda _, click, __: self.open_plan(click["plan"]))
        if source is None and not options:
            source, options = json.loads(os.environ.get(OPENS_WITH, "[null, {}]"))
        self.loader.choose(source or EXAMPLE, make_reading(**options))

    def _lay_out(self) -> Any:
        self.period.layout.width, self.period.style.description_width = "250px", "45px"
        side = widgets.VBox([*self.sliders.values(), self.buttons["reset"], self.period]).add_class(
            "bacap-side"
        )
        actions = [self.buttons[name] for name in ("pin", "front", "prove")]
        saving = [
            widgets.Label("Download:", layout={"margin": "0 4px 0 20px"}),
            Downloads(list(FILES), self._save),
        ]
        self.notice.layout.display = "none"
        main = widgets.VBox([flow([*actions, widgets.HBox(saving)]), self.notice, self.screen])
        main.layout = {"flex": "1 1 0", "min_width": "0"}
        columns = widgets.HBox([side, main]).add_class("bacap-columns")
        look = widgets.HTML(LOOK, layout={"display": "none"})
        return widgets.VBox([look, self.loader.widget, columns]).add_class("bacap-page")

    @property
    def settings(self) -> Settings:
        """The sliders as they stand."""
        return read_sliders(self.sliders)

    @property
    def results(self) -> Pair:
        """The two results on show. A plan opened from the front takes VAT's place."""
        if self.pair is None:
            raise InputError("There is no plan yet: choose or correct the calls, or loosen a slider.")
        if self.front is None or self.opened is None:
            return self.pair
        message = f"This is plan {self.opened} of the front, which need not be the cheapest at these prices."
        opened = Result(
            self.front.instance, "nsga2", "feasible", [self.front.plans[self.opened]], self.front.goal
        )
        return Pair(self.pair.cat, replace(opened, message=message))

    def _receive(self, scenario: Scenario, fresh: bool) -> None:
        if not fresh:
            scenario = Scenario(scenario.base, self.settings)
        self.planner, self._hours = Planner(scenario), (0.0, 0.0)
        self._set(scenario)

    def _set(self, scenario: Scenario) -> None:
        self._quiet = True
        try:
            fit_sliders(self.sliders, scenario)
        finally:
            self._quiet = False
        self.replan()

    def reset(self) -> None:
        """Put every slider back where the instance has it."""
        if self.planner:
            self._hours = (0.0, 0.0)
            self._set(Scenario(self.planner.base))

    def replan(self) -> None:
        """Plan for the sliders as they stand."""
        self.pair = self.front = self.opened = None
        self._update()

    def pin(self) -> None:
        """Keep these settings to compare with or, if some are kept, let them go."""
        self.pinned = (
            (self.planner, self.settings) if self.planner and self.pair and not self.pinned else None
        )
        self.buttons["pin"].description = "Unpin" if self.pinned else "Pin this scenario"
        self._update()

    def show_front(self) -> None:
        """Search for the plans that trade port cost against fuel."""

        def search(planner: Planner) -> None:
            instance, prices, self.opened = self.results.vat.instance, self.settings.prices, None
            self.front = solve(
                instance,
                "nsga2",
                prices=prices,
                objectives=("cost", "fuel_kg"),
                time_limit=self.front_seconds,
            )
            planner.remember([self.front.plan] if self.front.plans else [])

        self._update(search)

    def open_plan(self, number: int) -> None:
        """Show a plan of the front in VAT's place. Opening it again closes it."""
        if self.front and 0 <= number < len(self.front.plans):
            self.opened = None if number == self.opened else number
            self._update()

    def prove(self) -> None:
        """Ask the exact solvers for a proof, a better plan or a gap."""
        self.opened = None
        self._update(lambda planner: planner.prove(self.proof_seconds, **vars(self.settings)))

    def download(self, kind: str) -> tuple[str, bytes]:
        """The name and the content of one of the `FILES`, for what is on show."""
        results = self.results
        assert self.planner is not None
        scenario, ending = Scenario(self.planner.base, self.settings), FILES[kind]
        stem = re.sub(r"[^\w-]+", "-", scenario.base.name).strip("-")[:60] or "calls"
        return f"{stem}-{ending}", export(ending[ending.index(".") :], scenario, results, self._extras())

    def _save(self, kind: str) -> tuple[str, bytes] | None:
        file = None
        with self.notice.working():
            file = self.download(kind)
        self.notice.layout.display = "none" if file else None
        return file

    def _update(self, action: Callable[[Planner], Any] | None = None) -> None:
        """Draw the page again. If the action fails, the reason goes above plans that are still good."""
        if planner := self.planner:
            self.screen.busy = True
            with self.notice.working():
                self.notice.layout.display = "none"
                if action:
                    action(planner)
            self.notice.layout.display = None if self.notice.error else "none"
            self.screen.show(lambda: self._draw(planner))

    def _draw(self, planner: Planner) -> list[Any]:
        self.pair = planner.plan(**vars(self.settings))
        results, scenario = self.results, Scenario(planner.base, self.settings)
        plans = [r.plan for r in results if r.plans]
        charts = [report.diagrams(results, self._span(time_span(*plans)))] if plans else []
        self.parts = [
            *report.summary(scenario, results),
            *self._extras(),
            *charts,
            *report.details(scenario, results),
        ]
        return self.parts

    def _span(self, needed: tuple[float, float]) -> tuple[float, float]:
        """The hours to draw. The axis holds still unless the plans outgrow it, or shrink to half of it."""
        assert self.planner is not None
        held, new = self._hours, self._hours == (0.0, 0.0)
        if needed[1] - needed[0] < (held[1] - held[0]) / 2 or new:
            held = needed
        self._hours = min(held[0], needed[0]), max(held[1], needed[1])
        base, weeks = self.planner.base, report.weeks(self._hours)
        options: list[tuple[str, Any]] = [("the whole plan", None)]
        if 1 < len(weeks) <= 60:
            options += [(f"week from {report.clock(base, week[0])}", week) for week in weeks]
        if list(self.period.options) != options or new:
            self._quiet, chosen = True, self.period.value
            self.period.options = options
            stops = [week for _, week in options]
            self.period.index = stops.index(chosen) if chosen in stops and not new else min(1, len(stops) - 1)
            self._quiet = False
        self.period.layout.display = None if len(options) > 1 else "none"
        return self.period.value or self._hours

    def _extras(self) -> list[Any]:
        """The comparison with the pinned scenario, and the front."""
        extras: list[Any] = []
        if self.pinned:
            planner, settings = self.pinned
            before = report.figure_rows(planner.plan(**vars(settings)), settings.prices)
            rows = {f"pinned {name}": row for name, row in before.items()}
            now = report.figure_rows(self.results, self.settings.prices)
            caption = f"Against the pinned scenario: {planner.base.name}. {settings.describe()}"
            pairs = [(f"pinned {name}", name) for name in now]
            extras.append(
                report.comparison(caption, rows | now, pairs) if rows else f"{caption} It has no plan."
            )
        if self.front and self.front.plans:
            title = (
                "Port cost against fuel (best found). Click a point to open its plan, and again to close it"
            )
            extras.append(front_chart({"VAT plans": self.front}, chosen=self.opened, title=title))
        elif self.front:
            extras.append(f"No front was found. {self.front.message}")
        return extras

    def _ipython_display_(self) -> None:
        if not os.environ.get(STILLS):
            display(self.widget)
        elif error := self.loader.error or self.screen.error:
            raise error
        else:
            show_still(
                "Run this cell to get the explorer's controls. This is what it opens with.", self.parts
            )


def _button(label: str, act: Callable[[], None]) -> Any:
    button = widgets.Button(description=label)
    button.on_click(lambda _: act())
    return button
