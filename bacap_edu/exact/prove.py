"""`cat` and `vat`: the best plan, with a proof or a gap.

A quick search supplies a plan to beat. Vessels that keep out of each other's way in it are then solved in
separate groups. Dropping the rules between groups can only lower the cost, so the groups' bounds add up to a
bound on the whole. If their plans also fit together, that is the optimum; if not, the groups that clash merge.
"""

import math
import time
from dataclasses import dataclass, replace
from importlib import import_module

from ..port.checker import check
from ..port.goal import Goal
from ..port.instance import Instance
from ..port.objectives import evaluate
from ..port.plan import Call, Plan
from ..port.result import Result
from ..port.values import InputError
from ..search import single
from .backends import ABSOLUTE_GAP, relative_gap, run
from .explain import explain
from .model import BerthModel
from .ranges import Alone, ranges
from .readout import read_plan

MAX_VESSELS = 150
MAX_CHOICES = 20_000  # vessels times their terminals, crane counts and channel windows
DEFAULT_SECONDS = 60.0
WARM_MOVES = {"fixed": 25, "variable": 100}  # times the square of the number of vessels


def cat(
    instance: Instance, goal: Goal, time_limit: float | None, seed: int, start: Plan | None = None
) -> Result:
    """Constant arrival times: a mixed-integer linear programme, in PuLP on HiGHS."""
    return _solve("cat", instance, goal, time_limit, seed, start)


def vat(
    instance: Instance, goal: Goal, time_limit: float | None, seed: int, start: Plan | None = None
) -> Result:
    """Variable arrival times: a mixed-integer cone programme, in CVXPY on SCIP."""
    return _solve("vat", instance, goal, time_limit, seed, start)


def prepare(instance: Instance, goal: Goal) -> None:
    """Refuse a model that is too large, as it grows with the square of the number of vessels; or load the solvers."""
    port, vessels = instance.port, instance.vessels
    choices = sum(
        len(port.terminals) + len(v.handling_h) + len(port.entering) + len(port.leaving) for v in vessels
    )
    for size, limit, what in (
        (len(vessels), MAX_VESSELS, "vessels"),
        (choices, MAX_CHOICES, "choices of terminal, crane count and channel window"),
    ):
        if size > limit:
            raise InputError(
                f"{instance.name} has {size:,} {what}; the exact model takes {limit:,}. Use search"
            )
    single.prepare(instance, goal)
    curved = any(first < last for first, last in (v.arrival_range(goal.arrivals) for v in vessels))
    import_module("cvxpy" if curved else "highspy")


@dataclass(frozen=True)
class Outcome:
    """The best plan known, its value, and a lower bound. An infinite bound proves that there is no plan."""

    plan: Plan | None
    value: float
    bound: float
    gap: float = 0.0  # the share of the value by which the bound may fall short of it

    @property
    def proven(self) -> bool:
        return self.plan is not None and self.value - self.bound <= ABSOLUTE_GAP + self.gap * self.value


def _solve(
    method: str, instance: Instance, goal: Goal, time_limit: float | None, seed: int, start: Plan | None
) -> Result:
    seconds = time_limit or DEFAULT_SECONDS
    deadline = time.perf_counter() + seconds
    outcome = best_within(instance, goal, seconds, seed, start)
    if outcome.plan is None and outcome.bound == math.inf:
        return Result(
            instance, method, "infeasible", goal=goal, message=why_infeasible(instance, goal, deadline)
        )
    bound = min(outcome.bound, outcome.value)
    if outcome.proven:
        assert outcome.plan is not None
        return Result(instance, method, "optimal", [outcome.plan], goal, bound)
    late = time.perf_counter() > deadline - 0.05
    message = f"Stopped at the time limit of {seconds:g} s." if late else "Stopped short of a proof."
    plans = [outcome.plan] if outcome.plan else []
    return Result(instance, method, "feasible" if plans else "unknown", plans, goal, bound, message=message)


def why_infeasible(instance: Instance, goal: Goal, deadline: float) -> str:
    """The reason, as sharp as the time left allows."""
    return explain(instance, goal, lambda i, g: optimise(i, g, deadline, None).bound == math.inf)


def best_within(instance: Instance, goal: Goal, seconds: float, seed: int, start: Plan | None) -> Outcome:
    """Search for a plan to beat, in up to a third of the time, and spend the rest on the proof."""
    deadline, moves = time.perf_counter() + seconds, WARM_MOVES[goal.arrivals] * len(instance.vessels) ** 2
    found = single.search(instance, goal, seconds / 3, seed, moves, start)
    return optimise(instance, goal, deadline, found.plan if found.plans else None)


def optimise(instance: Instance, goal: Goal, deadline: float, start: Plan | None) -> Outcome:
    """Improve on `start`, a feasible plan or None, until the optimum is proven or the deadline passes."""
    if start is None or goal.caps:
        return _one_model(instance, goal, deadline, start)
    relaxed = instance.with_port(terminals=[replace(t, min_teu=0) for t in instance.port.terminals])
    everyone = frozenset(v.name for v in instance.vessels)
    groups, solved = _groups(start), dict[frozenset[str], Outcome]()
    best = Outcome(start, goal.value(evaluate(instance, start)), 0.0, relative_gap(goal))
    while True:
        for group in sorted(set(groups) - solved.keys(), key=lambda g: (len(g), min(g))):
            part = replace(relaxed, vessels=[v for v in instance.vessels if v.name in group])
            known = Plan([call for call in start if call.vessel in group])
            solved[group] = _one_model(instance if group == everyone else part, goal, deadline, known)
        calls = {call.vessel: call for group in groups for call in solved[group].plan or ()}
        joined = Plan([calls[v.name] for v in instance.vessels])
        clashes = check(instance, joined, goal.arrivals)
        best = replace(best, bound=max(best.bound, sum(solved[group].bound for group in groups)))
        if not clashes:
            return replace(best, plan=joined, value=goal.value(evaluate(instance, joined)))
        if best.proven or time.perf_counter() > deadline:
            return best
        for clash in clashes:
            names = everyone if clash.rule == "cargo" else set(clash.vessels)
            merged = frozenset().union(*(group for group in groups if group & names))
            groups = [group for group in groups if not group & names] + [merged]


def _groups(plan: Plan) -> list[frozenset[str]]:
    """Split the vessels wherever the port stands empty."""
    groups: list[list[Call]] = []
    for call in sorted(plan, key=lambda c: c.arrival_h):
        if not groups or call.arrival_h > max(c.departure_h for c in groups[-1]) + 1e-6:
            groups.append([])
        groups[-1].append(call)
    return [frozenset(c.vessel for c in group) for group in groups]


def _one_model(instance: Instance, goal: Goal, deadline: float, start: Plan | None) -> Outcome:
    value = goal.value(evaluate(instance, start)) if start else math.inf
    floor = sum(Alone(instance.port, v, goal).floor for v in instance.vessels)
    known = Outcome(start, value, floor, relative_gap(goal))
    if known.proven or time.perf_counter() > deadline:
        return known
    cutoff = value * (1 - known.gap / 2) - ABSOLUTE_GAP / 1000 if start else math.inf
    open_ranges = ranges(instance, goal, cutoff)
    if open_ranges is None:
        return replace(known, bound=cutoff)
    model = BerthModel(instance, goal, open_ranges)
    answer = run(model, deadline - time.perf_counter(), cutoff)
    known = replace(known, bound=max(floor, answer.bound))
    if answer.values is not None:
        plan = read_plan(model, answer)
        if goal.admits(instance, plan) and (better := goal.value(evaluate(instance, plan))) < value:
            return replace(known, plan=plan, value=better)
    return known
