"""`cat` and `vat`: the best plan, with a proof that it is optimal or a bound on how far from optimal it can be.

1. A short run of simulated annealing finds an incumbent. Its value is the cutoff for all that follows.
2. One quay with fixed arrivals goes to our own branch and bound (russian_doll.py). Any other port, and one that the
   branch and bound cannot finish, goes to the MILP (decomposition.py).
3. If that takes long, a second thread looks for a higher bound and a better plan (background_heuristic.py).
4. If waiting or lateness is minimised or capped, a descent chooses among the plans that tie (search/tie_breaking.py).

A proven result takes nothing from the second thread, so its plan does not depend on the speed of the machine.
"""

import time
from collections.abc import Callable
from functools import partial
from importlib import import_module

from .. import stopping
from ..port.goal import Goal
from ..port.instance import Instance
from ..port.objectives import HOURS
from ..port.plan import Plan
from ..port.result import Result
from ..port.values import InputError
from . import cold_start, russian_doll
from .background_heuristic import BackgroundHeuristic
from .decomposition import MAX_VESSELS, solve_in_groups, solve_milp
from .deletion_filter import why_infeasible
from .outcome import Outcome

MAX_CHOICES = 20_000  # of terminal, crane count and channel window, summed over the vessels
DEFAULT_SECONDS = 60.0
INCUMBENT_MOVES = {"fixed": 25, "variable": 100}  # times the square of the number of vessels
BACKGROUND_DELAY_S = 1.0  # a proof that ends so soon, or in a twentieth of its limit, runs alone
TIE_MOVES = 300  # for each vessel, in the descent that breaks ties
TIE_TIME_SHARE = 0.03  # of the time limit, which is kept back for it
ROUNDING_MESSAGE = "The solver cannot close this gap because of its rounding errors. More time will not help."


def cat(
    instance: Instance, goal: Goal, time_limit: float | None, seed: int, start: Plan | None = None
) -> Result:
    """Constant arrival times: a mixed-integer linear programme, for HiGHS or our own branch and bound."""
    return _solve("cat", instance, goal, time_limit or DEFAULT_SECONDS, seed, start)


def vat(
    instance: Instance, goal: Goal, time_limit: float | None, seed: int, start: Plan | None = None
) -> Result:
    """Variable arrival times: the same model with convex fuel curves, for SCIP."""
    return _solve("vat", instance, goal, time_limit or DEFAULT_SECONDS, seed, start)


def too_large(instance: Instance) -> str:
    """Why the exact model cannot take this instance; or "" if it can."""
    port, vessels = instance.port, instance.vessels
    shared_choices = len(port.terminals) + len(port.entering) + len(port.leaving)
    choices = sum(shared_choices + len(vessel.handling_h) for vessel in vessels)
    for size, limit, what in (
        (len(vessels), MAX_VESSELS, "vessels"),
        (choices, MAX_CHOICES, "choices of terminal, crane count and channel window"),
    ):
        if size > limit:
            return f"{instance.name} has {size:,} {what}; the exact model takes {limit:,}"
    return ""


def prepare(instance: Instance, goal: Goal, always_compile: bool = False) -> None:
    """Before the clock starts, load the solvers, or refuse a model that is too large. A small port compiles nothing."""
    if reason := too_large(instance):
        raise InputError(f"{reason}. Use search")
    cold_start.load_kernels(instance, goal, always_compile or len(instance.vessels) > cold_start.MAX_VESSELS)
    with stopping.importing():
        import_module("highspy")
        if goal.arrivals == "variable":
            import_module("pyscipopt")


def _solve(
    method: str, instance: Instance, goal: Goal, seconds: float, seed: int, start: Plan | None
) -> Result:
    has_ties, end = goal.involves(*HOURS), time.perf_counter() + seconds
    deadline = end - TIE_TIME_SHARE * seconds if has_ties else end
    incumbent = first_incumbent(instance, goal, seconds, seed, start)
    background = BackgroundHeuristic(instance, goal, deadline, seed, incumbent)
    with stopping.Worker(partial(background.run, min(BACKGROUND_DELAY_S, seconds / 20))) as worker:
        outcome = optimise(instance, goal, deadline, incumbent, background.should_give_up)
        background.help_search()
    if outcome.infeasible:
        return Result(
            instance, method, "infeasible", goal=goal, message=why_infeasible(instance, goal, deadline)
        )
    if not outcome.proven:
        outcome = outcome.improved(background.bound, worker.result())

    plans = [outcome.plan] if outcome.plan else []
    message = (
        ROUNDING_MESSAGE
        if stopping.seconds_left(deadline)
        else f"Stopped at the time limit of {seconds:g} s."
    )
    if has_ties:
        plans = [break_ties(instance, goal, end, seed, plan) for plan in plans]
    if outcome.proven:
        return Result(instance, method, "optimal", plans, goal, outcome.bound)
    return Result(
        instance, method, "feasible" if plans else "unknown", plans, goal, outcome.bound, message=message
    )


def first_incumbent(
    instance: Instance, goal: Goal, seconds: float, seed: int, start: Plan | None
) -> Plan | None:
    """A feasible plan, from a short search that takes at most a third of the time; or None."""
    moves = INCUMBENT_MOVES[goal.arrivals] * len(instance.vessels) ** 2
    return cold_start.anneal(instance, goal, seconds / 3, seed, moves, start)


def break_ties(instance: Instance, goal: Goal, deadline: float, seed: int, plan: Plan) -> Plan:
    """A plan that is as good for the goal, with a lower priced total if one is found. A solver returns any of them."""
    if not (seconds := stopping.seconds_left(deadline)):
        return plan
    return cold_start.break_ties(instance, goal, seconds, seed, TIE_MOVES * len(instance.vessels), plan)


def search_and_prove(
    instance: Instance, goal: Goal, seconds: float, seed: int, start: Plan | None
) -> Outcome:
    """Find a first incumbent, and spend the rest of the time on the proof, with no second thread."""
    deadline = time.perf_counter() + seconds
    return optimise(instance, goal, deadline, first_incumbent(instance, goal, seconds, seed, start))


def optimise(
    instance: Instance,
    goal: Goal,
    deadline: float,
    incumbent: Plan | None,
    should_give_up: Callable[[float], bool] = lambda bound: False,
) -> Outcome:
    """Improve on a feasible plan, if there is one, until the optimum is proven or the deadline passes.

    After each of its rounds, the branch and bound passes its bound to `should_give_up`.
    """
    if incumbent is None or goal.caps:
        return solve_milp(instance, goal, deadline, incumbent)
    best = Outcome(instance, goal).improved(0.0, incumbent)
    if russian_doll.applies(instance, goal):
        for bound, plan in cold_start.russian_doll_rounds(instance, goal, deadline, best.value):
            best = best.improved_by_solver(bound, plan)
            if best.proven or should_give_up(best.bound):
                return best
    return solve_in_groups(best, deadline)
