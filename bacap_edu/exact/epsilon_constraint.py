"""The augmented epsilon constraint method, AUGMECON (Mavrotas, 2009), for an exact Pareto front.

A lexicographic payoff table gives each objective's range. The method then minimises the first objective with a cap on
each of the others, for a grid of caps. It rewards the slack under each cap a little, which rules out weakly dominated
plans. A cap is a constant, so this is the same as adding a little of the capped objective itself, as is done here.

So small a reward can be lost in a solver's gap. Each point is therefore solved again for each of the other objectives,
with the rest held. A point is marked as proven only if all these solves are, and then no plan dominates it.

Two kinds of grid cell need no solve: those that a proven plan for looser caps already meets (bypass), and those whose
looser caps were infeasible (early exit).
"""

import itertools
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .. import stopping
from ..port.fronts import traded, undominated
from ..port.goal import Goal, blend, cap_slack, checked_bound, is_curved
from ..port.instance import Instance
from ..port.objectives import HOURS, OBJECTIVES, Score, evaluate
from ..port.plan import Plan
from ..port.result import Result
from ..port.values import whole
from . import prove
from .deletion_filter import why_infeasible
from .outcome import Outcome

REWARD = 1e-3  # the worth of a capped objective's whole range, as a share of the first objective's range
# How far the tightest cap lies above an objective's least value, in multiples of `cap_slack`.
ROOM_IF_LINEAR, ROOM_IF_CURVED = 0.25, 30
MAX_LISTED_LATE = 10_000  # grid cells that are still listed after the deadline
# Those whose outcome is still looked up among the subproblems of an earlier pass.
MAX_LOOKED_UP_LATE = 200

Caps = dict[str, float]  # by objective
Row = dict[str, Any]  # of the payoff table, or of the list of steps


@dataclass(frozen=True)
class _Point:
    plan: Plan
    score: Score
    proven: bool


def prepare(instance: Instance, goal: Goal) -> None:
    """Load the solvers. A front takes many searches, so even a small port compiles them."""
    prove.prepare(instance, goal, always_compile=True)


def augmecon(
    instance: Instance,
    goal: Goal,
    time_limit: float | None,
    seed: int,
    objectives: Sequence[str] = OBJECTIVES,
    grid: int = 10,
) -> Result:
    """The front at `grid` caps for each objective after the first. `time_limit` covers all the solves.

    `details["payoff"]` is the payoff table. `details["steps"]` gives each set of caps and its outcome: "proven",
    "unproven" (a plan, but no proof in time), "timed out" (no plan in time), "infeasible" (proven), or, without
    a solve, "bypassed" (an earlier plan is the answer again) and "early exit" (looser caps were infeasible).
    """
    names, grid = traded(objectives), whole("grid", grid, least=2, most=1000)
    seconds = time_limit or prove.DEFAULT_SECONDS
    has_ties, end = bool(set(HOURS) & set(names)), time.perf_counter() + seconds
    deadline = end - prove.TIE_TIME_SHARE * seconds if has_ties else end
    run = _Augmecon(instance, goal, seed, deadline, names, grid)
    while True:
        payoff = run.payoff_table()
        if payoff is None:
            message = why_infeasible(instance, goal, deadline)
            return Result(instance, "augmecon", "infeasible", goal=goal, message=message, objectives=names)
        steps = run.sweep_grid(payoff) if payoff else []
        if not run.timed_out or not stopping.seconds_left(deadline):
            result = run.result(payoff, steps)
            return run.with_ties_broken(result, end) if has_ties else result
        run.begin_another_pass()


def _values(score: Score, names: Sequence[str]) -> dict[str, float]:
    return {name: getattr(score, name) for name in names}


class _Augmecon:
    """One run of the method.

    The time is shared among the subproblems. If some use up their share while others leave time over, there is another
    pass, in which only the unfinished ones are solved again.
    """

    def __init__(
        self, instance: Instance, goal: Goal, seed: int, deadline: float, names: Sequence[str], grid: int
    ) -> None:
        self.instance = instance
        self.goal = goal
        self.seed = seed
        self.deadline = deadline
        self.names = names
        self.grid = grid
        self.points: dict[tuple[Plan, bool], _Point] = {}  # by plan, and whether it is proven
        self.finished: dict[str, Outcome] = {}  # the subproblems to which more time would add nothing
        self.tightest: Caps = {}  # the cap that holds each objective at its least
        self.is_first_pass = True
        self.timed_out = 0  # subproblems in this pass
        likely_points = min(grid ** (len(names) - 1), 2 * grid)
        self.solves_left = len(names) ** 2 + len(names) * likely_points  # an estimate

    def begin_another_pass(self) -> None:
        self.solves_left, self.timed_out = self.timed_out, 0
        self.is_first_pass = False

    def payoff_table(self) -> list[Row] | None:
        """A row for each objective that has a plan in time, or None if the instance is infeasible.

        A row minimises each objective in turn, beginning with its own, and holds on to what the earlier ones reached.
        """
        rows = []
        for n, first in enumerate(self.names):
            caps: Caps = {}
            plan, proven = None, True
            for name in [*self.names[n:], *self.names[:n]]:
                outcome = self._minimise({name: 1.0}, caps, plan)
                if outcome.infeasible:
                    return None
                plan, proven = outcome.plan, proven and outcome.proven
                if plan is None:
                    break
                caps[name] = self._just_above(name, getattr(evaluate(self.instance, plan), name))
            if plan is not None:
                self.tightest[first] = caps[first]
                point = self._keep(plan, proven)
                rows.append({"first": first, **_values(point.score, self.names), "proven": proven})
        return rows

    def sweep_grid(self, payoff: list[Row]) -> list[Row]:
        """Go through the grid from the loosest caps to the tightest. Returns each cell's caps and outcome."""
        shares, levels = self._lay_out_grid(payoff)
        # The cells with a proven point, or proven to have none.
        settled: list[tuple[Caps, _Point | None]] = []
        steps, cells_late = [], 0
        for cell in itertools.product(*levels.values()):
            caps = dict(zip(levels, cell, strict=True))
            if not stopping.seconds_left(self.deadline):
                cells_late += 1
            if cells_late > MAX_LISTED_LATE:
                break
            if cells_late > (0 if self.is_first_pass else MAX_LOOKED_UP_LATE):
                outcome = "timed out"
            else:
                outcome = _reason_to_skip(caps, settled) or self._solve_cell(shares, caps, settled)
            steps.append({**caps, "outcome": outcome})
        return steps

    def result(self, payoff: list[Row], steps: list[Row]) -> Result:
        points = sorted(self.points.values(), key=lambda point: not point.proven)
        front = [points[n] for n in undominated([point.score for point in points], self.names)]
        unproven = sum(step["outcome"] in ("unproven", "timed out") for step in steps)
        unproven += len(self.names) - sum(row["proven"] for row in payoff)
        status, message = "optimal", ""
        if unproven:
            advice = prove.ROUNDING_MESSAGE if stopping.seconds_left(self.deadline) else "Give it more time."
            status, message = "feasible", f"{unproven} of the subproblems ended without a proof. {advice}"
        return Result(
            self.instance,
            "augmecon",
            status if front else "unknown",
            [point.plan for point in front],
            self.goal,
            message=message,
            objectives=self.names,
            proven=[point.proven for point in front],
            details={"payoff": payoff, "steps": steps},
        )

    def with_ties_broken(self, result: Result, deadline: float) -> Result:
        """The same front, each plan with as low a priced total as a descent finds while its objectives are held."""
        plans = []
        for plan, score in zip(result.plans, result.scores, strict=True):
            goal = self._goal({self.names[0]: 1.0}, _values(score, self.names))
            plans.append(prove.break_ties(self.instance, goal, deadline, self.seed, plan))
        # An unproven plan may have improved, and now dominate another.
        kept = undominated([evaluate(self.instance, plan) for plan in plans], self.names)
        return replace(result, plans=[plans[n] for n in kept], proven=[result.proven[n] for n in kept])

    def _lay_out_grid(self, payoff: list[Row]) -> tuple[dict[str, float], dict[str, list[float]]]:
        """Each objective's share in the augmented objective, and the caps of each one that varies, loosest first."""
        first = self.names[0]
        least = {name: min(row[name] for row in payoff) for name in self.names}
        span = {name: max(row[name] for row in payoff) - least[name] for name in self.names}
        shares, levels = {first: 1.0}, {}
        for name in self.names[1:]:
            if span[name] <= 2 * self._room(name, least[name]):
                continue
            shares[name] = REWARD * max(span[first], 1.0) / span[name]
            caps = [least[name] + span[name] * n / (self.grid - 1) for n in reversed(range(self.grid - 1))]
            # The loosest cap is none at all: with three objectives, a payoff table can understate the worst values.
            levels[name] = [math.inf] + [max(cap, self.tightest.get(name, 0.0)) for cap in caps]
        return shares, levels

    def _solve_cell(
        self, shares: dict[str, float], caps: Caps, settled: list[tuple[Caps, _Point | None]]
    ) -> str:
        """Solve for these caps, and add the cell to `settled` if its answer is proven. Returns its outcome."""
        outcome = self._minimise(shares, caps, None)
        if outcome.infeasible:
            settled.append((caps, None))
            return "infeasible"
        if outcome.plan is None:
            return "timed out"
        point = self._make_efficient(outcome.plan) if outcome.proven else self._keep(outcome.plan, False)
        if not point.proven:
            return "unproven"
        settled.append((caps, point))
        return "proven"

    def _make_efficient(self, plan: Plan) -> _Point:
        """Lower each objective after the first, holding the rest where they are. Then nothing dominates the plan."""
        proven = True
        for name in self.names[1:]:
            held = _values(evaluate(self.instance, plan), [other for other in self.names if other != name])
            outcome = self._minimise({name: 1.0}, held, plan)
            plan, proven = outcome.plan or plan, proven and outcome.proven
        return self._keep(plan, proven)

    def _minimise(self, shares: Mapping[str, float], caps: Caps, known: Plan | None) -> Outcome:
        """Solve one subproblem. In the first pass, it has up to twice its fair share of the time left."""
        goal = self._goal(shares, caps)
        if repr(goal) in self.finished:
            return self.finished[repr(goal)]
        share = 2 / max(self.solves_left, 3) if self.is_first_pass else 1 / max(self.solves_left, 1)
        seconds = share * stopping.seconds_left(self.deadline)
        own_deadline = time.perf_counter() + seconds
        self.solves_left -= 1
        start = self._best_known(goal, known)
        if not seconds:
            return Outcome(self.instance, goal).improved(plan=start)
        outcome = prove.search_and_prove(self.instance, goal, seconds, self.seed, start)
        if outcome.proven or outcome.infeasible or stopping.seconds_left(own_deadline):
            self.finished[repr(goal)] = outcome
        else:
            self.timed_out += 1
        return outcome

    def _goal(self, shares: Mapping[str, float], caps: Caps) -> Goal:
        """A subproblem's goal, which keeps the user's own caps too."""
        tighter = {
            name: min(caps.get(name, math.inf), self.goal.caps.get(name, math.inf))
            for name in sorted({*caps, *self.goal.caps})
        }
        finite = {name: cap for name, cap in tighter.items() if cap < math.inf}
        return Goal(blend(shares), self.goal.arrivals, finite)

    def _best_known(self, goal: Goal, known: Plan | None) -> Plan | None:
        """The best for this goal among the points so far and the `known` plan."""
        scored = [(point.plan, point.score) for point in self.points.values()]
        if known:
            scored.append((known, evaluate(self.instance, known)))
        allowed = [(plan, score) for plan, score in scored if goal.within_caps(score)]
        return min(allowed, key=lambda pair: goal.value(pair[1]))[0] if allowed else None

    def _just_above(self, name: str, least: float) -> float:
        """The tightest cap that a solver can work with. Hours get no room, so that a least value of 0 stays 0."""
        return least if name in HOURS else least + self._room(name, least)

    def _room(self, name: str, least: float) -> float:
        """A difference in this objective that is only rounding. A solver needs more near the minimum of a curve."""
        return cap_slack(least) * (ROOM_IF_CURVED if is_curved(name, self.goal.arrivals) else ROOM_IF_LINEAR)

    def _keep(self, plan: Plan, proven: bool) -> _Point:
        """Add a point. Raises RuntimeError if it lies below the bound of a finished subproblem."""
        point = _Point(plan, evaluate(self.instance, plan), proven)
        for outcome in self.finished.values():
            if outcome.goal.value(point.score) < outcome.bound and outcome.goal.within_caps(point.score):
                checked_bound(self.instance, outcome.goal, outcome.bound, plan)
        self.points[plan, proven] = point
        return point


def _reason_to_skip(caps: Caps, settled: list[tuple[Caps, _Point | None]]) -> str:
    """Why a cell needs no solve, given the cells with looser caps; or "" if it needs one."""
    looser = [point for earlier, point in settled if all(earlier[name] >= caps[name] for name in caps)]
    if any(point is None for point in looser):
        return "early exit"
    for point in looser:
        if point and all(getattr(point.score, name) <= cap for name, cap in caps.items()):
            return "bypassed"
    return ""
