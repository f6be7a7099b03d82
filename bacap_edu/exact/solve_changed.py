"""Solving a model that the user has changed: a good plan first (improvement.py), and then the proof.

The proof is always a solve of the whole changed model. It takes nothing from the plan but its value, as a cutoff.
"""

import math
import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import stopping
from ..port.plan import Plan
from ..port.result import Result
from ..port.values import InputError
from . import pulp_solvers
from .arrays import Arrays
from .changed_infeasibility import why_no_plan
from .changed_milp import ChangedModel, Solution
from .improvement import Improvement, after_share
from .prove import ROUNDING_MESSAGE
from .repair import Repair
from .solvers import Precision

SMALL = 5  # vessels; so few go straight to the proof
# The most that each stage may take, as a share of the time that is left:
REPAIR_SHARE = 0.6  # finding a first plan
SAMPLING_SHARE = 0.15  # trying other first plans
DESCENT_SHARE = 0.15  # improving the best of them
TRIAL_SHARE = 0.2  # a first attempt at the proof
PROMISING = 0.6  # the share of the gap that this attempt must close, for the proof to go on
ALONE_S = 1.0  # a proof that ends so soon runs alone
LARGE_FACTOR = 1e6
GRACE_S = 2.0  # after the deadline, for polishing the solution that the solver ended with


@dataclass(frozen=True)
class Known:
    """The best plan so far, and the highest lower bound on the scaled objective."""

    changed: ChangedModel
    best: Solution | None = None
    bound: float = -math.inf

    @property
    def cutoff(self) -> float:
        """A better plan is worth finding only if it is below this."""
        return self.best.value - 0.9 * self.changed.margin(self.best.value) if self.best else math.inf

    @property
    def settled(self) -> bool:
        """Whether the plan is proven optimal, or it is proven that there is none."""
        if not self.best:
            return self.bound == math.inf
        return self.best.value - self.bound <= self.changed.margin(self.best.value)

    def improved(self, solution: Solution | None, bound: float = -math.inf) -> "Known":
        """With another plan and bound, where they are better. A bound that a plan refutes is dropped."""
        best = solution if solution and (not self.best or solution.value < self.best.value) else self.best
        limit = best.value + self.changed.margin(best.value) if best else math.inf
        bound = max((b for b in (self.bound, bound) if b <= limit), default=-math.inf)
        return replace(self, best=best, bound=min(bound, best.value) if best else bound)


def solve_changed(
    changed: ChangedModel, began: float, seconds: float, solver: Any, seed: int, start: Plan | None
) -> tuple[Result, Solution | None]:
    """The result, and the solution behind it."""
    deadline = began + seconds
    _refuse_unbounded(changed, deadline)
    heuristic, repair = Improvement(changed), Repair(changed, seed)
    known = Known(changed, bound=repair.quick_bound(deadline))
    if not known.settled:
        heuristic.begin(repair, start, after_share(REPAIR_SHARE, deadline))
        if len(repair.vessels) > SMALL and not known.improved(heuristic.best).settled:
            heuristic.begin_again(repair, after_share(SAMPLING_SHARE, deadline))
            heuristic.descend(repair, after_share(DESCENT_SHARE, deadline))
        known = known.improved(heuristic.best)
        if solver is None:
            known = _prove_and_improve(known, heuristic, repair, deadline)
        else:
            known = _with_solver(known, solver, deadline)
    return _result(known, _why_unproven(changed, solver, seconds, deadline), deadline), known.best


def _refuse_unbounded(changed: ChangedModel, deadline: float) -> None:
    """Look for a direction in which the objective improves for ever. A solver might call that infeasible."""
    arrays = changed.arrays.relaxed()
    directions = replace(
        arrays,
        constant=0.0,
        low=np.where(np.isinf(arrays.low), -1.0, 0.0),
        high=np.where(np.isinf(arrays.high), 1.0, 0.0),
        row_low=np.where(np.isinf(arrays.row_low), -math.inf, 0.0),
        row_high=np.where(np.isinf(arrays.row_high), math.inf, 0.0),
    )
    ray = directions.solve(deadline).solution
    if ray is not None and directions.value(ray) < -1e-7:
        name = changed.variables[np.argmin(arrays.cost * ray)].name
        raise InputError(
            f"The objective is unbounded: nothing limits the variable {name}. Give it a bound or a constraint, "
            "and check whether the objective should be minimised or maximised"
        )


def _prove_and_improve(known: Known, heuristic: Improvement, repair: Repair, deadline: float) -> Known:
    """The proof, with the heuristic beside it on a second thread. A hopeless proof gives way to the heuristic too."""
    second, lp_bound = repair.another(), known.bound

    def beside() -> None:
        stopping.sleep(ALONE_S)
        if stopping.seconds_left(deadline):
            heuristic.run(second, deadline)

    with stopping.Worker(beside) as worker:
        trial_ends = after_share(TRIAL_SHARE, deadline) if known.best else deadline
        known = _prove(known, trial_ends)
        if known.best and not known.settled and not stopping.seconds_left(trial_ends):
            heuristic.offer(known.best)
            value = (heuristic.best or known.best).value
            if not known.bound - lp_bound < PROMISING * (value - lp_bound):
                known = _prove(known.improved(heuristic.best), deadline)
            else:
                heuristic.run(repair, deadline)
    worker.result()  # raises its error, if it had one
    other = heuristic.best
    return known if known.settled and (not other or other.value >= known.bound) else known.improved(other)


def _prove(known: Known, deadline: float) -> Known:
    """Solve the whole model. A solver's tolerances can leave the gap open; it then runs again, with more precision."""
    changed = known.changed
    for precision in Precision:
        if known.settled or not stopping.seconds_left(deadline):
            break
        gap = changed.margin(known.bound if math.isfinite(known.bound) else 0.0) / 4
        found = changed.arrays.solve(deadline, known.cutoff, gap, precision=precision)
        known = known.improved(changed.solution(found.solution, deadline + GRACE_S), found.bound)
    return known


def _with_solver(known: Known, solver: Any, deadline: float) -> Known:
    """Let the user's solver solve the model, and then ask it for a better plan until it says that there is none.

    Only that answer is a proof, whatever gap the solver was given. Each round adds the tangents at its solution.
    """
    changed, arrays = known.changed, known.changed.arrays
    if solver.timeLimit:
        deadline = min(deadline, time.perf_counter() + solver.timeLimit)
    cutoff, first, step = math.inf, True, 1.0
    while stopping.seconds_left(deadline) and (first or not known.settled):
        asked = arrays.with_row(arrays.cost, cutoff - arrays.constant) if cutoff < math.inf else arrays
        start = known.best.x if first and known.best else None
        reply = pulp_solvers.ask(solver, changed, asked, start, deadline, quiet=not first)
        if reply.solution is None:
            return known.improved(None, cutoff) if reply.infeasible else known
        solution = changed.solution(reply.solution, deadline + GRACE_S)
        known, before = known.improved(solution), known
        tighter = _with_tangents(arrays, reply.solution, solution)
        if not first and known.best is before.best and tighter is arrays:  # the solver's rounding errors
            if not known.best or step > 100:
                break
            step *= 10
        arrays, first = tighter, False
        cutoff = known.best.value - step * (known.best.value - known.cutoff) if known.best else math.inf
    return known


def _with_tangents(arrays: Arrays, x: np.ndarray, solution: Solution | None) -> Arrays:
    """With more tangents of each curve that x lies below: at x, and at the plan that was made from it."""
    for a, q, mu in arrays.curves:
        if x[q] < x[a] ** (1 - mu) * (1 - 5e-7):
            for point in [x[a], solution.x[a]] if solution else [x[a]]:
                factors = np.zeros(len(x))
                factors[a], factors[q] = (1 - mu) * point**-mu, -1.0
                arrays = arrays.with_row(1000 * factors, -1000 * mu * point ** (1 - mu))
    return arrays


def _result(known: Known, why_unproven: str, deadline: float) -> Result:
    changed, best = known.changed, known.best
    model = changed.model
    result = partial(Result, model.instance, "model", goal=model.goal, details={"horizon_h": model.horizon_h})
    if known.settled and not best:
        return result("infeasible", message=why_no_plan(changed, deadline))
    bound = known.bound / changed.scale + 0.0 if math.isfinite(known.bound) else None
    if best and known.settled and abs(best.value) < 10:  # a share of nearly nothing would be a large gap
        bound = best.value / changed.scale + 0.0
    within = f"among the plans in which every vessel has left by the horizon of {model.horizon_h:g} h"
    if known.settled:
        message = f"It is the best {within}."
    else:
        message = why_unproven + ("" if bound is None else f" The bound holds {within}.")
    if not best:
        return result("unknown", bound=bound, message=message)
    if max(call.departure_h for call in best.plan) > model.horizon_h - 1e-3:
        message += " A vessel leaves just then, so a later horizon_h may give a better plan."
    status = "optimal" if known.settled else "feasible"
    return result(
        status, [best.plan], bound=bound, message=message, model_objective=best.value / changed.scale + 0.0
    )


def _why_unproven(changed: ChangedModel, solver: Any, seconds: float, deadline: float) -> str:
    if stopping.stop_requested():
        return "Interrupted: this is as far as the solve had come."
    if not stopping.seconds_left(deadline):
        return f"Stopped at the time limit of {seconds:g} s."
    if any(changed.pushed_up[q] for _, q, _ in changed.arrays.curves):
        return (
            "The objective or an added rule gains from more fuel or emissions. With variable arrivals, the model "
            "can only minimise or limit those. State it by the arrivals, or use fixed ones."
        )
    ending = ROUNDING_MESSAGE if solver is None else f"The solver {solver.name} ended without a proof."
    if any(abs(factor) >= LARGE_FACTOR for row in changed.added for factor in row.factors.values()):
        ending += (
            " An added constraint has a very large factor. If that is a big-M, make it as small as you can."
        )
    return ending
