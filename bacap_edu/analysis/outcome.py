"""`outcome`: the one function that turns a scenario into figures.

The explorer, a pin, each point of a sweep, the downloads, the command line and `saving` all call it. A scenario's parts
apply in this order:

1. The calls. Recorded ones arrive when they really did.
2. The assumptions. The baseline at this point is *today*.
3. The measures, in the order of `Settings.apply`.
4. The baseline. A planned one is chosen at the default prices, so a price only values a saving.
5. The events, for which both today's baseline and the scenario's are rescheduled.
6. Just-in-time arrival.
7. Re-planning, the simulation of late ships, and the saving without the calls that have data warnings.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from .. import stopping
from ..calls.reader import MAX_CALLS
from ..files.scenario import Scenario, Solution, Stage
from ..files.settings import NeverOpen, Settings
from ..port.checker import TOLERANCE
from ..port.events import Events
from ..port.instance import Instance
from ..port.plan import Plan
from ..port.recorded import as_it_happened, has_history
from ..port.result import Result
from ..port.times import when
from ..port.values import InputError
from . import baselines, replanning
from .just_in_time import just_in_time, saved_kg
from .problem import SAME_USD, Problem, in_order_of, without_voyages
from .rescheduling import CannotReschedule, Rescheduled, least_change, reschedule
from .saving_figures import RECORDED, RESCHEDULED
from .saving_wording import Saving
from .solutions import Keyed, Solutions, shared
from .warned_calls import may_depend_on, warned_calls

if TYPE_CHECKING:
    from .disruption import Disruption

TRAFFIC_DRAWS = 5  # of the calls that a change of traffic adds or leaves out
DRAW_SHARE = 0.1  # the evaluations for each draw after the first, as a share of those of one search
# The roles of a scenario's problems.
TODAY, BASELINE, REPLANNED, AFTER_EVENTS = "today", "baseline", "replanned", "after events"
DRAWS = [f"draw {n}" for n in range(1, TRAFFIC_DRAWS)]
NOT_A_PLAN = (
    "Only a planned schedule can be rescheduled or simulated with delays, and these calls have already happened. "
    "Leave out the column of berthing times to plan them."
)


@dataclass(frozen=True)
class Outcome:
    """All the figures of one scenario.

    Attributes
    ----------
    scenario : Scenario
        The scenario, with every solution that was found for it.
    saving : Saving or None
        The figures of the headline. Without a baseline it is None, and `reason` says why.
    today : Saving or None
        The figures with no measure.
    before_events : Saving or None
        The figures before the events.
    rescheduled : Rescheduled or None
        What the events changed in the baseline.
    refused : str
        Why the baseline cannot be rescheduled. The figures are then those before the events.
    replanning : Result or None
        The best plan found with variable arrivals. It may exist where there is no baseline.
    disruption : Disruption or None
        The simulation of late ships, if the scenario asks for one.
    problems : mapping of str to Keyed
        The problems that were solved, by their roles.
    """

    scenario: Scenario
    saving: Saving | None = None
    reason: str = ""
    today: Saving | None = None
    before_events: Saving | None = None
    rescheduled: Rescheduled | None = None
    refused: str = ""
    replanning: Result | None = None
    disruption: Disruption | None = None
    problems: Mapping[str, Keyed] = field(default_factory=dict)

    @property
    def solutions(self) -> dict[str, Solution]:
        """The solutions on which these figures rest, by key."""
        return {key: self.scenario.solutions[key] for key, _ in self.problems.values()}

    @property
    def is_final(self) -> bool:
        """False if some figure is still a first estimate."""
        return all(solution.stage == Stage.FINAL for solution in self.solutions.values())

    def is_outdated_by(self, solutions: Mapping[str, Solution]) -> bool:
        """Whether these solutions differ from any on which the figures rest."""
        return any(solutions.get(key, own) != own for key, own in self.solutions.items())


class _Port(NamedTuple):
    """The instance under some settings, and the problem of its baseline. Recorded calls have no such problem."""

    instance: Instance
    problem: Problem | None


def outcome(scenario: Scenario, *, quick: bool = False, details: bool = True, draws: bool = True) -> Outcome:
    """The scenario's figures. An interrupt raises KeyboardInterrupt.

    With `quick`, a problem that the scenario has no solution for gets only a first estimate. Without `details`, there
    is no re-planning, no simulation and no search for ties. Without `draws`, a change of traffic is drawn only once.
    """
    with stopping.all_or_nothing():
        work = _Work(scenario, quick)
        found = work.headline(baselines.TODAYS_EFFORT)
        if found.saving and draws and scenario.settings.traffic is not None:
            found = replace(found, saving=replace(found.saving, other_draws=work.other_draws()))
        if details:
            found = work.with_details(found)
        used = work.solutions.used
        solutions = {key: work.solutions.known[key] for key, _ in used.values()}
        return replace(found, scenario=scenario.with_solutions(solutions), problems=used)


class _Work:
    """The steps of `outcome`, for one scenario."""

    def __init__(self, scenario: Scenario, quick: bool) -> None:
        self.scenario, self.settings, self.quick = scenario, scenario.settings, quick
        self.calls = as_it_happened(scenario.base)
        self.is_recorded = has_history(self.calls)
        self.solutions = Solutions(scenario, quick)
        self.changed: _Port | None = None  # the port under all the settings, once `headline` has run
        if not self.is_recorded and len(self.calls.vessels) > MAX_CALLS:
            raise InputError(
                f"Fewer than half of these {len(self.calls.vessels):,} calls have a berthing time, and a baseline "
                f"can be planned for {MAX_CALLS:,}. Choose fewer (--from DATE --to DATE)"
            )

    def port(self, settings: Settings, draw: int = 0) -> _Port:
        """Steps 2 and 3."""
        stopping.raise_if_stopped()
        ships = settings.apply_to_ships(
            self.calls, self.scenario.traffic_seed(draw), self.scenario.events.names
        )
        instance = settings.apply_to_port(ships, self.calls)
        if self.is_recorded:
            return _Port(instance, None)
        # Neither a voyage nor shore power is part of this problem, so neither can move a berth.
        berths = replace(settings, shore_power=None).apply_to_port(without_voyages(ships), self.calls)
        return _Port(instance, Problem(berths, "fixed"))

    def headline(self, todays_effort: baselines.Effort) -> Outcome:
        """Steps 2 to 6."""
        measures = self.settings.measures(self.calls)
        unchanged = self.port(self.settings.today())
        self._search(TODAY, unchanged, todays_effort)
        try:
            self.changed = self.port(self.settings) if measures else unchanged
        except NeverOpen as error:
            return self._after_events(self._saving(TODAY, unchanged), None, str(error))
        self._search(BASELINE, self.changed, baselines.MEASURES_EFFORT)
        self._share_with_today()
        today = self._saving(TODAY, unchanged)
        reason = self._why_no_baseline(BASELINE, self.changed)
        if reason:
            return self._after_events(today, None, reason)
        return self._after_events(today, self._saving(BASELINE, self.changed) if measures else today, "")

    def _search(self, role: str, port: _Port, effort: baselines.Effort) -> None:
        problem, seed = port.problem, self.scenario.seed
        if problem is None:
            return
        start = self.solutions.of(TODAY).plan if role != TODAY else None

        def search(known: Solution | None) -> Solution:
            if self.quick:
                return baselines.one_search(problem, seed, start, baselines.QUICK_SHARE, Stage.QUICK)
            found = baselines.find_baseline(problem, seed, start, effort)
            if (
                known
                and known.plan
                and known.stage == Stage.SAVED
                and self._may_stay(problem, known.plan, found)
            ):
                return replace(baselines.with_plan(problem, found, known.plan), was_saved=True)
            return found

        self.solutions.get(role, problem, search)

    def _may_stay(self, problem: Problem, saved: Plan, found: Solution) -> bool:
        """A saved plan stays the baseline if it is near-optimal, at the default prices or at its own."""
        problems = problem, replace(problem, prices=self.settings.prices)
        return found.plan is None or any(baselines.is_near_optimal(p, found.plan, saved) for p in problems)

    def _share_with_today(self) -> None:
        """So that a measure which only restricts the port never seems to help, nor one which frees it to harm."""
        solutions = self.solutions
        if self.is_recorded or solutions.used[TODAY].key == solutions.used[BASELINE].key:
            return
        series = [solutions.used[TODAY], solutions.used[BASELINE]]
        for key, solution in shared(solutions.known, series).items():
            old = solutions.known[key]
            is_cheaper = old.objective is None or (solution.objective or 0.0) < old.objective - SAME_USD
            is_protected = old.was_saved and key != series[0].key
            if key in solutions.searched or old.stage == Stage.QUICK or (is_cheaper and not is_protected):
                solutions.known[key] = solution

    def _why_no_baseline(self, role: str, port: _Port) -> str:
        """Empty if there is one."""
        if not self.is_recorded:
            solution = self.solutions.of(role)
            if solution.plan:
                return ""
            opening = "There is no plan" if solution.proven else "No plan is known"
            return f"{opening} in which every ship keeps its ETA. {solution.reason}"
        instance, closes_h, cranes = port.instance, self.settings.closes_h, self.settings.cranes
        if closes_h is None and cranes is None:
            return ""
        for vessel, call in zip(instance.vessels, baselines.what_happened(instance), strict=True):
            if closes_h is not None and call.start_h > closes_h + TOLERANCE:
                berths, closes = when(instance, call.start_h), when(instance, closes_h)
                return f"There is no plan. {vessel} berths at {berths}, and the terminals close at {closes}."
            if cranes is not None and call.cranes > cranes:
                return f"There is no plan. {vessel} works with {call.cranes} cranes; the port has {cranes}."
        return ""

    def _saving(self, role: str, port: _Port) -> Saving | None:
        instance, prices = port.instance, self.settings.prices
        if self.is_recorded:
            return Saving(instance, baselines.what_happened(instance), RECORDED, prices)
        solution = self.solutions.of(role)
        if solution.plan is None:
            return None
        return Saving(instance, in_order_of(instance, solution.plan), solution.status, prices)

    def _after_events(self, today: Saving | None, saving: Saving | None, reason: str) -> Outcome:
        """Step 5. If the baseline cannot be rescheduled, the saving is that without the events, on both sides."""
        events, measures = self.scenario.events, self.settings.measures(self.calls)
        before, rescheduled, refused, caveat = saving, None, "", ""
        if self.is_recorded and (events.any or events.late_h):
            caveat = NOT_A_PLAN
        elif events.any:
            try:
                if saving:
                    rescheduled = self._reschedule(
                        AFTER_EVENTS, saving, self.scenario.events_after_measures()
                    )
                    saving = _rescheduled_saving(saving, rescheduled)
                today = saving if saving and not measures else self._today_after(today, events)
            except CannotReschedule as error:
                refused, caveat = str(error), f"{error} The figures are those without your changes."
        if saving:
            saving = replace(
                saving, measures=measures, without_measures=today if measures else None, caveat=caveat
            )
        if refused and measures:  # a curve's line for today must not jump at a point that has no plan
            today = self._today_after(today, events)
        return Outcome(self.scenario, saving, reason, today, before, rescheduled, refused)

    def _today_after(self, today: Saving | None, events: Events) -> Saving | None:
        """A call that was fixed under the measures may be impossible without them, and is then left free."""
        if today is None:
            return None
        for known in events, replace(events, fixed=()):
            try:
                return _rescheduled_saving(today, self._reschedule(f"{TODAY} {AFTER_EVENTS}", today, known))
            except CannotReschedule:
                continue
        return None

    def _reschedule(self, role: str, saving: Saving, events: Events) -> Rescheduled:
        def find(problem: Problem, old_plan: Plan) -> Solution:
            return self.solutions.get(role, problem, lambda _: least_change(problem, old_plan, self.quick))

        return reschedule(saving.instance, saving.baseline, events, find)

    def other_draws(self) -> list[Saving]:
        """The savings of the other draws of traffic, as far as they have plans. A first estimate has none."""
        if not self.is_recorded and self.solutions.of(BASELINE).stage != Stage.FINAL:
            return []
        savings, events = [], self.scenario.events_after_measures()
        for draw, role in enumerate(DRAWS, 1):
            port = self.port(self.settings, draw)
            if port.problem:
                self.solutions.get(role, port.problem, partial(self._search_draw, port.problem), role)
            saving = None if self._why_no_baseline(role, port) else self._saving(role, port)
            if saving and events.any and not self.is_recorded:
                try:
                    saving = _rescheduled_saving(
                        saving, self._reschedule(f"{role} {AFTER_EVENTS}", saving, events)
                    )
                except CannotReschedule:
                    continue
            if saving:
                savings.append(saving)
        return savings

    def _search_draw(self, problem: Problem, _: Solution | None) -> Solution:
        share, stage = (baselines.QUICK_SHARE, Stage.QUICK) if self.quick else (DRAW_SHARE, Stage.FINAL)
        return baselines.one_search(problem, self.scenario.seed, self.solutions.of(TODAY).plan, share, stage)

    def with_details(self, found: Outcome) -> Outcome:
        """Step 7, and the rivals of the baseline."""
        saving, events = found.saving, self.scenario.events
        if saving is None:  # only a ship that may speed up can have a plan where no baseline has
            if self.changed is None or self.settings.no_faster or self.is_recorded:
                return found
            return replace(found, replanning=self._replanning(self.changed.instance, None))
        result = self._replanning(saving.instance, saving.just_in_time)
        rivals = [] if self.is_recorded or found.rescheduled else self._rivals(saving.instance)
        saving = replace(
            saving, replanning=result, rivals=rivals, without_warned=self._without_warned(saving)
        )
        found = replace(found, saving=saving, replanning=result)
        if not events.late_h or self.is_recorded:
            return found
        with stopping.importing():
            from .disruption import analyse_disruption  # which loads NumPy

        find_robust = self._robust_plan if events.robust else None
        return replace(found, disruption=analyse_disruption(saving, events.late_h, find_robust))

    def _without_warned(self, saving: Saving) -> Saving | None:
        """The saving of the same scenario without the calls that have data warnings, if it may be much different."""
        base, events = self.scenario.base, self.scenario.events
        names = set(warned_calls(base))
        others = [vessel for vessel in base.vessels if vessel.name not in names]
        if not names or not others or not may_depend_on(saving, names):
            return None
        events = replace(
            events,
            etas={name: eta_h for name, eta_h in events.etas.items() if name not in names},
            fixed=[call for call in events.fixed if call.vessel not in names],
        )
        try:
            work = _Work(
                replace(self.scenario, base=replace(base, vessels=others), events=events), self.quick
            )
        except InputError:  # those that are left have too few berthing times, and are too many to plan
            return None
        work.solutions.known = self.solutions.known
        found = work.headline(baselines.MEASURES_EFFORT)
        self.solutions.used |= {
            f"{role} without warned calls": keyed for role, keyed in work.solutions.used.items()
        }
        return found.saving

    def _rivals(self, instance: Instance) -> list[Plan]:
        from .ties import extreme_ties  # which loads Numba

        problem, solution = self.solutions.used[BASELINE].problem, self.solutions.of(BASELINE)
        rivals = list(filter(problem.admits, solution.rivals))
        if solution.plan is None or solution.stage != Stage.FINAL:
            return rivals
        return rivals + extreme_ties(problem, [solution.plan, *rivals], partial(saved_kg, instance))

    def _replanning(self, instance: Instance, start: Plan | None) -> Result | None:
        if len(instance.vessels) > MAX_CALLS:
            return None
        problem, more = replanning.problem_of(instance, self.settings.prices, start)
        search = partial(replanning.search, problem, self.scenario.seed, start, self.quick)
        solution = self.solutions.get(REPLANNED, problem, lambda _: search(), more)
        return replanning.result_of(instance, problem, solution, self.scenario.chosen)

    def _robust_plan(self, problem: Problem, start: Plan, late_h: float) -> Plan | None:
        from .disruption import robust_plan

        def search(_: Solution | None) -> Solution:
            if self.quick:  # it takes seconds, so it has no first estimate
                return Solution(stage=Stage.QUICK)
            return problem.solution(robust_plan(problem, start, late_h))

        return self.solutions.get("robust", problem, search, start, late_h).plan


def _rescheduled_saving(saving: Saving, rescheduled: Rescheduled) -> Saving:
    return Saving(rescheduled.instance, rescheduled.plan, RESCHEDULED, saving.prices)


def with_saved_plans(scenario: Scenario) -> Scenario:
    """Make solutions of the plans in a file that has none, so that it shows the figures that it was saved with."""
    if scenario.solutions or not scenario.plans:
        return scenario
    instance, problem = _Work(scenario, quick=True).port(scenario.settings)
    fixed, variable = scenario.plans.get("fixed"), scenario.plans.get("variable")
    solutions = {}
    if problem is None:
        baseline = baselines.what_happened(instance)
    elif fixed and problem.admits(fixed):
        baseline = in_order_of(problem.instance, fixed)
        solutions[problem.key(scenario.seed)] = problem.solution(baseline, Stage.SAVED)
    else:
        return scenario
    problem, more = replanning.problem_of(
        instance, scenario.settings.prices, just_in_time(instance, baseline)
    )
    if variable and problem.admits(variable):
        solutions[problem.key(scenario.seed, more)] = problem.solution(variable)
    return scenario.with_solutions(solutions)
