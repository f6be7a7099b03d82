"""The explorer's page: it turns each use of a control into a new scenario, and draws the `Session`.

The controls keep no state. After every change, whether or not it took effect, they are set to the scenario on show. In
a kernel, a change is answered with first estimates, which a `Refiner` then improves in the background. Without a
kernel, and on Colab, every figure is final before the change returns.
"""

import json
import os
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from ..analysis import proofs
from ..analysis.outcome import REPLANNED, Outcome
from ..analysis.saving_wording import Saving
from ..analysis.savings import as_asked
from ..disk import PathLike
from ..drawing.colab import in_colab
from ..drawing.html import to_html
from ..drawing.interrupts import run_whole, running_loop
from ..drawing.saved_output import HOW_TO_REVIVE, show_live
from ..drawing.screen import Screen, stills_wanted
from ..files.scenario import Scenario
from ..files.settings import Settings
from ..files.sources import make_reading
from ..port.result import Result
from ..port.values import InputError, choice
from ..reports import saving_report
from ..reports.blocks import Text
from ..reports.page import render
from . import downloads, layout, tabs
from .carry_over import with_calls_of
from .controls import Watcher, button, set_visible, widths, wrapping_row
from .loader import EXAMPLE, Loader
from .period import PeriodPicker
from .planner import Pair, Planner, pair_of
from .refiner import Refiner
from .session import News, Session, new_solutions
from .sliders import Sliders
from .transfer import Downloads
from .whatif import Change, WhatIf

ARGUMENTS_VARIABLE = (
    "BACAP_EXPLORE"  # the environment variable in which `bacap-edu explore` passes its arguments
)
PROVISIONAL = "First estimate: a longer search is running."
CURVE_PROVISIONAL = "Hollow points are first estimates."
REFINING_STOPPED = "Interrupted: the longer search was stopped. Move a control to start it again."
BETTER_PLAN = (
    "The search along the curve found a better berth plan for this scenario, and every figure now uses it."
)
# The seconds before refining begins, during which the browser has the processor.
PAUSE_AFTER_MOVE_S = 0.15
PAUSE_BEFORE_SHOWN_S = 5.0


class Explorer:
    """The analyst's page, for a notebook or for `bacap-edu explore`. docs/explorer.md describes its controls.

    Parameters
    ----------
    source : str or path, optional
        What `load` takes. By default, a generated call list.
    **options
        The options of `load`, for a call list.

    Attributes
    ----------
    controls, buttons : dict
        Every slider, list and box, and every button, by name.
    front_seconds, proof_seconds : float
        The time limits of `show_front` and `prove`.
    """

    front_seconds = 4.0
    proof_seconds = 20.0

    def __init__(self, source: PathLike | None = None, **options: Any) -> None:
        self.session: Session | None = None  # until some calls have been read
        self.front: Result | None = None
        self.parts: list[Any] = []  # what `banner` and `screen` show
        self._is_live = (
            False  # noted as each request comes in, since its work may go to a thread with no event loop
        )
        self._times_shown = 0  # in how many places a browser shows the page
        self._pause_s = PAUSE_BEFORE_SHOWN_S
        self._refiner = Refiner(self._on_news, self._on_job_end, self._on_interrupt)
        self._lock = (
            threading.RLock()
        )  # JupyterLab may answer widgets on one thread while it runs cells on another
        self._make_widgets()
        if source is None and not options:
            source, options = json.loads(os.environ.get(ARGUMENTS_VARIABLE, "[null, {}]"))
        self.loader.choose(source or EXAMPLE, make_reading(**options))
        if self.session is None:
            self.tab.value = tabs.CALLS

    def _make_widgets(self) -> None:
        self.loader, self.whatif = Loader(self._receive), WhatIf(self._change_events)
        self._sliders, self._period_picker = Sliders(self._change_settings), PeriodPicker(self.replan)
        self.sliders, self.switches = self._sliders.sliders, self._sliders.switches
        self.period = self._period_picker.widget
        self.tab = widgets.ToggleButtons(options=tabs.TABS)
        self.vary = widgets.Dropdown(description="Vary", options=tabs.CURVE_CHOICES, **widths(35, 320))
        self.vary.add_class("bacap-vary")
        watcher = Watcher()
        watcher.watch([self.tab], self.replan)
        watcher.watch([self.vary], lambda: self._act(lambda session: session.forget_curve()))
        self.controls = self.sliders | self.switches | self.loader.controls | self.whatif.controls
        self.controls |= {"period": self.period, "tab": self.tab, "vary": self.vary}
        self.buttons = self.whatif.buttons | {
            "back": button("Undo", self.undo, tooltip="Go back to the scenario before the last change"),
            "reset": button("Reset", self.reset, tooltip="Put every slider back"),
            "pin": button("Pin", self.pin, tooltip="Keep this scenario to compare with"),
            "front": button("Show the trade-off of cost and fuel", self.show_front),
            "prove": button("Check how good the plans are", self.prove),
        }
        self.banner, self.notice, self.screen = Screen(), Screen(), Screen()
        self.screen.on_msg(self._on_message)
        set_visible(self.notice, False)
        self._curve_status = widgets.Label()

        def offer(*kinds: str) -> Downloads:
            return Downloads(list(kinds), lambda kind: self._act(partial(self._download, kind)))

        self._tab_controls = {
            tabs.CURVES: wrapping_row([self.vary, offer(downloads.CURVE), self._curve_status]),
            tabs.SHIPS: offer(downloads.RANKING),
            tabs.DELAYS: self.whatif.widget,
            tabs.REPLANNING: wrapping_row(
                [self.buttons["front"], self.buttons["prove"], self.switches["faster"]]
            ),
            tabs.CALLS: self.loader.widget,
        }
        side = [
            wrapping_row([self.buttons[name] for name in ("back", "reset", "pin")]),
            *self._sliders.widgets,
        ]
        below = [self.notice, *self._tab_controls.values(), self.period, self.screen]
        self.widget = layout.whole_page(side, self.banner, self.tab, offer(*downloads.FOR_THE_PAGE), below)

    @property
    def saving(self) -> Saving | None:
        """The figures of the headline, as `bacap_edu.saving` gives them. None if there is no plan."""
        return self.session.outcome.saving if self.session else None

    @property
    def settings(self) -> Settings:
        """The present values of the sliders and the switches."""
        return self.session.scenario.settings if self.session else Settings()

    @property
    def results(self) -> Pair:
        """The baseline and the re-planned port, as results with fixed and with variable arrivals."""
        if self.session is None:
            raise InputError(tabs.NO_PLAN)
        return pair_of(self.session.outcome)

    @property
    def pair(self) -> Pair | None:
        """As `results`, or None before any calls have been read."""
        return self.results if self.session else None

    @property
    def planner(self) -> Planner | None:
        """A `Planner` for the calls on show, or None before any have been read."""
        return Planner(self.session.scenario) if self.session else None

    @property
    def opened(self) -> int | None:
        """The number of the front's plan that is on show as the re-planned one, if any."""
        chosen = self.session.scenario.chosen if self.session else None
        return self.front.plans.index(chosen) if self.front and chosen in self.front.plans else None

    def reset(self) -> None:
        """Put every slider back where the instance has it."""
        self._change_settings(**vars(Settings(no_faster=True)))

    def undo(self) -> None:
        """Go back to the scenario before the last change."""

        def go_back(session: Session) -> None:
            before = session.scenario
            session.undo(quick=self._is_live)
            self._after_change(before, session.scenario)
            if session.scenario.source:
                self.loader.show(session.scenario.source)

        self._act(go_back)

    def replan(self) -> None:
        """Draw the page again, and go on with any longer search."""
        self._act(lambda _: None)

    def pin(self) -> None:
        """Keep this scenario to compare with or, if one is already kept, release it."""

        def pin_or_release(session: Session) -> None:
            if session.pinned:
                session.pinned = None
            elif session.outcome.saving is None:
                raise InputError(f"There is nothing to pin. {tabs.NO_PLAN}")
            else:
                session.pin()

        self._act(pin_or_release)

    def show_front(self) -> None:
        """Search for the Pareto front of port cost against fuel, and draw it."""

        def search(session: Session) -> None:
            self._finish(session)
            found = session.outcome
            if not (found.replanning and found.replanning.plans):
                raise InputError(f"There is no re-planned port, and so no trade-off. {found.reason}".strip())
            problem = found.problems[REPLANNED].problem
            self.front = problem.solve("nsga2", objectives=("cost", "fuel_kg"), time_limit=self.front_seconds)

        self.tab.value = tabs.REPLANNING
        self._act(search)

    def open_plan(self, number: int) -> None:
        """Show a plan of the front as the re-planned one. Opening it again closes it.

        Parameters
        ----------
        number : int
            The plan's place in the front, from 0.
        """
        if self.front and 0 <= number < len(self.front.plans):
            chosen = None if number == self.opened else self.front.plans[number]
            self._act(lambda session: self._change(session, replace(session.scenario, chosen=chosen)))

    def prove(self) -> None:
        """Ask the exact solvers for a proof, a better plan or a gap."""

        def ask_solvers(session: Session) -> None:
            self._finish(session)
            found = proofs.prove(session.scenario, self.proof_seconds)
            session.take(News(new_solutions(session.scenario, found.scenario)))
            session.forget_curve()
            chosen = (
                ["The plan that you chose from the trade-off is still shown."]
                if found.scenario.chosen
                else []
            )
            self._say([*proofs.verdicts(found), *chosen])

        self._act(ask_solvers)

    def download(self, kind: str) -> tuple[str, bytes]:
        """A file of what is on show. The longer searches are finished first, so that its figures are final.

        Parameters
        ----------
        kind : {"Report", "Excel", "CSV", "Scenario", "Curve as CSV", "Ranking as CSV"}
            Which file. The first two also hold the curve, if one has been drawn for this scenario.

        Returns
        -------
        name : str
        content : bytes
        """
        choice("The kind of download", kind, downloads.NAMES)
        with self._lock:
            if self.session is None:
                raise InputError(tabs.NO_PLAN)
            try:
                return self._download(kind, self.session)
            finally:
                self._draw(self.session)

    def _download(self, kind: str, session: Session) -> tuple[str, bytes]:
        has_curve = kind == downloads.CURVE or session.curve or self.tab.value == tabs.CURVES
        with_curve = bool(has_curve) and kind in downloads.WITH_THE_CURVE
        self._finish(session, with_curve)
        extra = [
            *tabs.pinned_table(session.outcome, session.pinned),
            *tabs.front_part(self.front, self.opened),
        ]
        return downloads.make_file(kind, session.outcome, session.curve if with_curve else None, extra)

    def _change_settings(self, **settings: Any) -> None:
        self._act(lambda session: self._change(session, session.scenario.with_settings(**settings)))

    def _change_events(self, change: Change) -> None:
        def apply(session: Session) -> None:
            scenario, old = change(session.outcome), session.scenario.events
            new = scenario.events
            asks_more = (
                new.etas != old.etas or len(new.fixed) > len(old.fixed) or new.closures != old.closures
            )
            if new != old:
                self._change(session, scenario, must_reschedule=asks_more)

        self._act(apply)

    def _change(self, session: Session, scenario: Scenario, must_reschedule: bool = False) -> None:
        before = session.scenario
        if scenario is not before:
            self._refiner.keep_only([session.todays_key()])
            session.change(scenario, self._is_live, must_reschedule)
            self._after_change(before, session.scenario)

    def _after_change(self, old: Scenario, new: Scenario) -> None:
        if old.base is not new.base:
            self._period_picker.forget()
        if old.base is not new.base or (old.settings, old.events) != (new.settings, new.events):
            self.front = None

    def _receive(self, scenario: Scenario, is_new_file: bool) -> list[str]:
        """Take the calls that the loader has read. After a mere correction, the settings and the events stay."""
        with self._lock:
            self._is_live = _can_update_later()
            session, dropped = self.session, list[str]()
            if is_new_file or session is None:
                scenario = as_asked(scenario)
            else:
                scenario, dropped = with_calls_of(scenario, session.scenario)
            self.banner.busy = True
            try:
                if session is None:
                    self.session = run_whole(lambda: Session(scenario, quick=self._is_live))
                else:
                    run_whole(lambda: self._change(session, scenario))
            finally:
                self.banner.busy = False
            self.replan()
            return dropped

    def _act(self, action: Callable[[Session], Any]) -> Any:
        """Carry out what a control asks for, and draw the page. A failure or an interrupt is said above the tab."""
        with self._lock:
            self._is_live = _can_update_later()
            for name, controls in self._tab_controls.items():
                set_visible(controls, name == self.tab.value)
            session = self.session
            if session is None:
                self._say([tabs.NO_PLAN] if self.tab.value != tabs.CALLS else [])
                return None

            def work() -> Any:
                result = action(session)
                if not self._is_live:
                    session.finish(self._curve_fields())
                return result

            self._say([])
            self.banner.busy = self.screen.busy = True
            try:
                result = self.notice.run(work)
            finally:
                set_visible(self.notice, bool(self.notice.html))
                self._draw(session)
            self._refine_later(self._pause_s)
            return result

    def _say(self, lines: list[str]) -> None:
        self.notice.html = to_html(render([Text(lines)])) if lines else ""
        set_visible(self.notice, bool(lines))

    def _curve_fields(self) -> tuple[str, ...] | None:
        return self.vary.value if self.tab.value == tabs.CURVES else None

    def _finish(self, session: Session, with_curve: bool = False) -> None:
        """Do the longer searches here and now."""
        fields = self.vary.value if with_curve else None
        if session.jobs(fields):
            self._refiner.keep_only()
            session.finish(fields)

    def _refine_later(self, seconds: float) -> None:
        loop = running_loop()
        if self.session and loop and _can_update_later():
            self._refiner.run(loop, seconds, self.session.jobs(self._curve_fields()))

    def _on_news(self, news: News) -> None:
        with self._lock:
            if session := self.session:
                self._pause_s = PAUSE_AFTER_MOVE_S
                if session.take(news) and news.curve:
                    self._say([BETTER_PLAN])
                self._draw(session)

    def _on_job_end(self, error: Exception | None) -> None:
        with self._lock:
            if error is None:
                self._refine_later(0)
            else:
                self._show_error(error)

    def _on_interrupt(self) -> None:
        self._show_error(InputError(REFINING_STOPPED))

    def _show_error(self, error: Exception) -> None:
        self.notice.show_error(error)
        set_visible(self.notice, True)

    def _on_message(self, _screen: Screen, message: dict[str, Any], _buffers: Any) -> None:
        if "plan" in message:
            self.open_plan(message["plan"])
        elif "settings" in message:
            self._change_settings(**message["settings"])
        elif "vessel" in message:
            if self.whatif.choose_vessel(message["vessel"]):
                self.tab.value = tabs.DELAYS
        elif message["shown"]:
            self._times_shown += 1
            self._pause_s = PAUSE_AFTER_MOVE_S
            self._refine_later(self._pause_s)
        else:
            self._times_shown -= 1
            if self._times_shown <= 0:  # as when its cell is run again
                self._refiner.keep_only()

    def _draw(self, session: Session) -> None:
        """Set every control to the scenario, and draw the headline and the open tab."""
        found, curve = session.outcome, session.curve
        self._sliders.show(found.scenario)
        self.whatif.show(found)
        self.buttons["back"].disabled = not session.earlier
        self.buttons["pin"].description = "Unpin" if session.pinned else "Pin"
        self._curve_status.value = (
            "Click a point to move the slider." if curve and curve.is_final else CURVE_PROVISIONAL
        )
        is_final = found.is_final and (session.pinned is None or session.pinned.is_final)
        headline = saving_report.headline(found, "" if is_final else PROVISIONAL)
        banner = self.banner.show(lambda: render([headline]))
        self.parts = [*(banner or ()), *(self.screen.show(lambda: render(self._tab_blocks(session))) or ())]

    def _tab_blocks(self, session: Session) -> list[Any]:
        found, tab = session.outcome, self.tab.value
        periods = self._periods(found, tab in (tabs.RESULTS, tabs.DELAYS, tabs.REPLANNING))
        match tab:
            case tabs.RESULTS:
                return tabs.results(found, periods, session.pinned)
            case tabs.CURVES:
                return tabs.curves(session.curve)
            case tabs.SHIPS:
                return tabs.ships(found)
            case tabs.DELAYS:
                return tabs.delays(found, periods)
            case tabs.REPLANNING:
                return [*tabs.front_part(self.front, self.opened), *saving_report.replanning(found, periods)]
        return []

    def _periods(self, found: Outcome, has_berth_plan: bool) -> list[Any]:
        if found.saving and has_berth_plan:
            return [self._period_picker.hours(found.saving)]
        set_visible(self.period, False)
        return []

    def _ipython_display_(self) -> None:
        caption = f"This is a saved picture of what the explorer opens with. {HOW_TO_REVIVE}"
        if ARGUMENTS_VARIABLE in os.environ and not stills_wanted():
            # The Voila template shows the first figure until the widgets have loaded.
            display(self.widget, metadata={"first_figure": self._first_figure()} if self.session else {})
        elif not stills_wanted():
            show_live(self.widget, caption, self.screen.html)
        elif error := self.loader.error or self.notice.error or self.screen.error:
            raise error
        else:
            from ..views.render import show_still  # this imports Altair, which the live page does without

            show_still(caption, self.parts)

    def _first_figure(self) -> str:
        """The page's first HTML, with a gap for the row of tabs."""
        return f'{self.banner.html}<div style="height:44px"></div>{self.screen.html}'


def _can_update_later() -> bool:
    """Whether an event loop answers the widgets on this thread, and can update them later. On Colab it cannot."""
    return not (stills_wanted() or in_colab()) and running_loop() is not None
