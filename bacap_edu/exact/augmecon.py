"""The augmented epsilon constraint method (Mavrotas, 2009), with early exit and bypass.

Minimise the first objective with a cap on each of the others, for a grid of caps. The method rewards the slack
s = cap - f under each cap a little, which rules out plans that merely tie. The cap being a constant, that is the
same as adding a little of f itself to the objective, which is how it is written here.
"""

import itertools
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..port.fronts import traded, undominated
from ..port.goal import Goal, blend, cap_slack
from ..port.instance import Instance
from ..port.objectives import OBJECTIVES, Score, evaluate
from ..port.plan import Plan
from ..port.result import Result
from ..port.values import whole
from .prove import DEFAULT_SECONDS, Outcome, best_within, why_infeasible
from .prove import prepare as prepare

REWARD = 1e-3  # the worth of a capped objective's whole range, as a share of the first objective's
CURVE_SLACK = 30


@dataclass(frozen=True)
class _Point:
    plan: Plan
    score: Score
    proven: bool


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
    cells = grid ** (len(names) - 1)
    run = _Run(instance, goal, seed, time_limit or DEFAULT_SECONDS, len(names) ** 2 + min(cells, 2 * grid))
    payoff, steps, message = [], list[dict[str, object]](), ""
    try:
        for k in range(len(names)):
            outcome, point = run.lexicographic(names[k:] + names[:k])
            if point is None and outcome.bound == math.inf:
                message = why_infeasible(instance, goal, run.deadline)
                return Result(
                    instance, "augmecon", "infeasible", goal=goal, message=message, objectives=names
                )
            if point is not None:
                payoff.append({"first": names[k], **_values(point.score, names), "proven": point.proven})
        if payoff:
            run.sweep(names, grid, steps)
    except KeyboardInterrupt:
        message = "Interrupted: these are the points so far. "
    points = sorted(run.points, key=lambda p: not p.proven)
    front = [points[n] for n in undominated([p.score for p in points], names)]
    open_steps = sum(s["outcome"] in ("unproven", "timed out") for s in steps)
    open_steps += len(names) - sum(bool(row["proven"]) for row in payoff)
    if open_steps:
        message += f"{open_steps} of the subproblems ended without a proof; give it more time."
    return Result(
        instance,
        "augmecon",
        "unknown" if not front else "feasible" if message else "optimal",
        [p.plan for p in front],
        goal,
        message=message.strip(),
        objectives=names,
        proven=[p.proven for p in front],
        details={"payoff": payoff, "steps": steps},
    )


def _values(score: Score, names: Sequence[str]) -> dict[str, float]:
    return {name: getattr(score, name) for name in names}


class _Run:
    def __init__(self, instance: Instance, goal: Goal, seed: int, seconds: float, solves: int) -> None:
        self.instance, self.goal, self.seed = instance, goal, seed
        self.deadline, self.solves_left = time.perf_counter() + seconds, solves
        self.points: list[_Point] = []
        self.tightest: dict[str, float] = {}  # the cap that holds each objective at its least

    def minimise(self, shares: Mapping[str, float], caps: Mapping[str, float], known: Plan | None) -> Outcome:
        """One subproblem, with up to twice its fair share of the time left."""
        caps = {n: min(c.get(n, math.inf) for c in (caps, self.goal.caps)) for n in {*caps, *self.goal.caps}}
        goal = Goal(
            blend(shares), self.goal.arrivals, {n: c for n, c in sorted(caps.items()) if c < math.inf}
        )
        seconds = 2 * (self.deadline - time.perf_counter()) / max(self.solves_left, 3)
        self.solves_left -= 1
        if seconds <= 0:
            return Outcome(known, 0.0, -math.inf)
        allowed = [p for p in self.points if goal.within_caps(p.score)]
        if known is None and allowed:
            known = min(allowed, key=lambda p: goal.value(p.score)).plan
        return best_within(self.instance, goal, seconds, self.seed, known)

    def just_above(self, name: str, least: float) -> float:
        """The tightest cap that a solver can work with. A cap at the very foot of a curve leaves it no room."""
        curved = name != "cost" and self.goal.arrivals == "variable"
        return least + cap_slack(least) * (CURVE_SLACK if curved else 0.25)

    def keep(self, plan: Plan, proven: bool) -> _Point:
        self.points.append(_Point(plan, evaluate(self.instance, plan), proven))
        return self.points[-1]

    def lexicographic(self, order: Sequence[str]) -> tuple[Outcome, _Point | None]:
        """A row of the payoff table: minimise each objective in turn, holding on to what the earlier ones got."""
        caps, plan, proven = dict[str, float](), None, True
        for name in order:
            outcome = self.minimise({name: 1.0}, caps, plan)
            if outcome.plan is None:
                return outcome, None
            plan, proven = outcome.plan, proven and outcome.proven
            reached = getattr(evaluate(self.instance, plan), name)
            caps[name] = self.just_above(name, reached)
        assert plan is not None
        self.tightest[order[0]] = caps[order[0]]
        return outcome, self.keep(plan, proven)

    def sweep(self, names: Sequence[str], grid: int, steps: list[dict[str, object]]) -> None:
        low = {n: min(getattr(p.score, n) for p in self.points) for n in names}
        span = {n: max(getattr(p.score, n) for p in self.points) - low[n] for n in names}
        capped = [n for n in names[1:] if span[n] > 2 * (self.just_above(n, low[n]) - low[n])]
        shares = {names[0]: 1.0} | {n: REWARD * max(span[names[0]], 1.0) / span[n] for n in capped}
        # The loosest cap is none at all: with three objectives, a payoff table can understate the worst values.
        levels = [
            [
                math.inf,
                *(
                    max(low[n] + span[n] * k / (grid - 1), self.tightest.get(n, 0.0))
                    for k in range(grid - 2, -1, -1)
                ),
            ]
            for n in capped
        ]
        settled: list[tuple[dict[str, float], _Point | None]] = []
        for cell in itertools.product(*levels):
            caps = dict(zip(capped, cell, strict=True))
            looser = [point for earlier, point in settled if all(earlier[n] >= caps[n] for n in capped)]
            if None in looser:
                word = "early exit"
            elif any(p and all(getattr(p.score, n) <= caps[n] for n in capped) for p in looser):
                word = "bypassed"
            else:
                outcome = self.minimise(shares, caps, None)
                point = self.keep(outcome.plan, outcome.proven) if outcome.plan else None
                if outcome.proven or outcome.bound == math.inf:
                    settled.append((caps, point))
                    word = "proven" if point else "infeasible"
                else:
                    word = "unproven" if point else "timed out"
            steps.append({**caps, "outcome": word})
