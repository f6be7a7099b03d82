"""The method `search`: one good plan, by simulated annealing on one core or two.

This module sets the budget, chooses the kind of annealing, and runs the partner, which is a second search on another
thread. The algorithms themselves are in annealing.py, basin_hopping.py and reheating.py.
"""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from typing import Any

from .. import stopping
from ..port.goal import Goal
from ..port.instance import Instance
from ..port.objectives import evaluate
from ..port.plan import Plan
from ..port.port import Port, Terminal
from ..port.result import Result
from ..port.values import InputError, whole
from ..port.vessel import Vessel
from .annealing import LARGE, Annealing
from .basin_hopping import MOST_VESSELS, BasinHopping
from .budget import Budget
from .decoder import BATCH, Decoder
from .fix_and_optimise import WindowSolver
from .reheating import Reheating
from .tie_breaking import search_goal, tie_broken

# The default budget, for a search that is given neither evaluations nor a time limit:
MOVES_PER_VESSEL = 2000  # evaluations, for each vessel up to LARGE
MOST_EFFORT = 1.2e8  # a further limit in a large port, where moves are slow; see `Budget`
HOPPING_MOVES = 300_000  # evaluations, for basin hopping

SAME_VALUE = 1e-6  # in units of the objective: plans that differ by less are tied
PARTNERS_SHARE = 0.98  # of the time limit; the rest is for crossing the partner's plan with the main one
PARTNERS_SEED = 2**40  # is added to the seed, to give a seed that no user is likely to choose
ONE_SHIP = Instance("warm-up", Port([Terminal("Quay", 1)], 1), [Vessel("Ship", 1, 0, {1: 1})])


def prepare(instance: Instance, goal: Goal) -> None:
    """Have Numba load the search or, after an install, compile it."""
    _warm_up()


@cache
def _warm_up() -> None:
    search(ONE_SHIP, Goal(), None, 0)
    search(ONE_SHIP, Goal(caps={"cost": -1}), None, 0, 2 * BATCH)
    Decoder(ONE_SHIP).walk(0)


def search(
    instance: Instance,
    goal: Goal,
    time_limit: float | None,
    seed: int,
    evaluations: int | None = None,
    start: Plan | None = None,
    progress: bool | None = None,
    *,
    window_solver: WindowSolver | None = None,
) -> Result:
    """Anneal for `evaluations` moves, or else for the whole `time_limit`. A feasible `start` is never lost.

    A search that is limited by time alone has a partner on a second core. A budget of evaluations is spent on one
    core, so that it gives the same plan on every machine. `progress` shows a bar; by default, only a large port
    with the default budget has one.
    """
    large, effort = len(instance.vessels) > LARGE, math.inf
    if evaluations is not None:
        evaluations = whole("evaluations", evaluations, least=1)
    elif time_limit is None and large:
        evaluations, effort = MOVES_PER_VESSEL * LARGE, MOST_EFFORT
    elif time_limit is None:
        evaluations = (
            HOPPING_MOVES if _suits_hopping(instance, goal) else MOVES_PER_VESSEL * len(instance.vessels)
        )
    paired = evaluations is None and not goal.caps and not large and stopping.cores() > 1
    if progress is None:
        progress = effort < math.inf
    with _bar() if progress else nullcontext() as bar:
        return anneal(
            instance, goal, time_limit, seed, evaluations, start, paired, bar, effort, window_solver
        )


def _suits_hopping(instance: Instance, goal: Goal) -> bool:
    return bool(goal.caps) and len(instance.vessels) <= MOST_VESSELS


def _bar() -> Any:
    from tqdm.auto import tqdm

    return tqdm(
        total=1.0, bar_format="search: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}", leave=False, delay=1
    )


def anneal(
    instance: Instance,
    goal: Goal,
    time_limit: float | None,
    seed: int,
    evaluations: int | None,
    start: Plan | None,
    paired: bool = False,
    bar: Any = None,
    effort: float = math.inf,
    window_solver: WindowSolver | None = None,
    on_start: Callable[[Annealing, Callable[[], None]], None] | None = None,
) -> Result:
    """`search`, once its budget is settled. With `paired`, it starts a partner.

    `on_start` is given the search, and a function by which another thread can become its partner at any time.
    """
    if not isinstance(start, Plan | None):
        raise InputError(f"start must be a Plan, such as result.plan, not {type(start).__name__}")
    budget = Budget(time_limit or math.inf, evaluations or math.inf, effort, bar)
    main = _new_search(instance, goal, seed, budget, window_solver)

    def run_partner() -> None:
        seconds = PARTNERS_SHARE * budget.seconds if paired else budget.seconds
        partner = _new_search(
            instance, goal, seed + PARTNERS_SEED, replace(budget, seconds=seconds, bar=None), window_solver
        )
        main.pair(partner)
        partner.begin(None)
        partner.search()

    try:
        with stopping.Worker(run_partner) if paired else nullcontext() as worker:
            main.begin(start)
            if on_start:
                on_start(main, run_partner)
            main.search()
        if worker:
            worker.result()  # raises the partner's error, if it had one
        if main.partner:
            main.evaluations += main.partner.evaluations
            main.cross_with(main.partner.offer)
    except KeyboardInterrupt:
        stopping.request_stop()
    return _result(instance, goal, main, start, SAME_VALUE if goal.minimises_hours else 0.0)


def break_ties(instance: Instance, goal: Goal, seconds: float, seed: int, moves: int, start: Plan) -> Plan:
    """A plan that is as good as `start` for the goal, with as low a priced total as so many moves can find."""
    descent = Annealing(instance, tie_broken(instance, goal), seed, Budget(seconds, moves))
    descent.descend(start)
    plans = _result(instance, goal, descent, start, SAME_VALUE).plans
    return plans[0] if plans else start


def _new_search(
    instance: Instance, goal: Goal, seed: int, budget: Budget, window_solver: WindowSolver | None
) -> Annealing:
    goal = search_goal(instance, goal)
    if _suits_hopping(instance, goal):
        return BasinHopping(instance, goal, seed, budget)
    if window_solver and budget.evaluations == math.inf and len(instance.vessels) <= LARGE:
        return Reheating(instance, goal, seed, budget, window_solver)
    return Annealing(instance, goal, seed, budget)


def _result(instance: Instance, goal: Goal, done: Annealing, start: Plan | None, tie: float) -> Result:
    """The search's plan, unless the checker and the evaluator find the user's better by more than `tie`."""
    plans = [plan for plan in (done.best_plan(), start) if plan is not None and goal.admits(instance, plan)]
    if not plans:
        message = (
            "The search found no plan that satisfies all constraints and caps. "
            "The methods cat and vat can tell whether one exists."
        )
        return Result(instance, "search", "unknown", goal=goal, message=message, evaluations=done.evaluations)
    best = min(plans, key=lambda plan: goal.value(evaluate(instance, plan)) + tie * (plan is start))
    if best is start:  # its calls may be in any order
        best = Plan([best[vessel.name] for vessel in instance.vessels])
    return Result(instance, "search", "feasible", [best], goal, evaluations=done.evaluations)
