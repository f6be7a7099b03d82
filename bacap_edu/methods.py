"""`solve`: one way in to every method."""

import inspect
import time
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from . import stopping
from .port.goal import WEIGHTS, Goal, priced
from .port.infeasibility import infeasibility_reasons
from .port.instance import Instance
from .port.objectives import ALL_OBJECTIVES, Prices
from .port.result import Result
from .port.values import InputError, choice, number, whole

# Each method is a function of its name, (instance, goal, time_limit, seed, **options), in a module that loads on use.
# That module's `prepare`, if it has one, loads and compiles what it needs before the clock starts.
METHODS = {
    "fcfs": "search.fcfs",
    "cat": "exact.prove",
    "vat": "exact.prove",
    "search": "search.single_objective",
    "augmecon": "exact.epsilon_constraint",
    "nsga2": "search.nsga2",
    "mosa": "search.mosa",
}
_raise_on_interrupt = False


def solve(
    instance: Instance,
    method: str = "search",
    *,
    arrivals: str | None = None,
    prices: Prices | None = None,
    minimise: str | None = None,
    caps: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    **options: Any,
) -> Result:
    """Plan an instance.

    Parameters
    ----------
    instance : Instance
    method : str
        For one plan: "fcfs" (first come, first served), "cat" (exact, with constant arrival times), "vat" (exact,
        with variable arrival times) or "search" (simulated annealing). For a Pareto front: "augmecon" (the
        augmented epsilon constraint method, exact), "nsga2" or "mosa" (multi-objective simulated annealing).
    arrivals : {"fixed", "variable"}, optional
        Whether ships keep their ETAs. "fcfs" and "cat" always do. The other methods default to "variable".
    prices : Prices, optional
        One plan minimises its cost plus its fuel and CO2 at these prices, in dollars.
    minimise : {"cost", "fuel_kg", "emissions_kg", "co2_kg", "wait_h", "late_h"}, optional
        One objective to minimise, in place of that priced total. Many plans share the least waiting or lateness.
        Among them, one with a low priced total at the default prices is returned.
    caps : mapping of str to float, optional
        Upper limits on any of those objectives, in dollars, kg or hours, as in ``{"cost": 5000, "late_h": 0}``.
        Each is on the sum over all the vessels.
    time_limit : float, optional
        In seconds, without loading and compiling. Each method has its own default.
    seed : int
        The same seed gives the same result, unless a time limit ends the run.
    **options
        The method's own options, such as `start` or `evaluations`. docs/api.md lists them.

    Returns
    -------
    Result
        Its `status` says what is proven. After Ctrl+C or Jupyter's stop button, it has the best plan so far, and
        its `interrupted` is true.

    Raises
    ------
    InputError
        If an argument cannot be used, or the instance is too large for an exact method.

    Examples
    --------
    >>> from bacap_edu import load, solve
    >>> result = solve(load("one-quay"), "cat")
    >>> result.status, round(result.score.cost)
    ('optimal', 7400)
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance, such as load('validation'), not {instance!r}")
    choice("method", method, METHODS)
    goal = _goal(method, arrivals, prices, minimise, caps)
    if time_limit is not None:
        time_limit = number("time_limit", time_limit, above=0)
    seed = whole("seed", seed, least=0)
    try:
        with stopping.importing():
            code = import_module(f"bacap_edu.{METHODS[method]}")
        run = getattr(code, method)
        _check_options(method, run, options)
        began = time.perf_counter()
        if reasons := infeasibility_reasons(instance, goal.arrivals):
            return Result(instance, method, "infeasible", goal=goal, message=".\n".join(reasons) + ".")
        checking_s = time.perf_counter() - began
        if hasattr(code, "prepare"):
            code.prepare(instance, goal)
        if method == "search" and time_limit is not None and options.get("evaluations") is None:
            with stopping.importing():
                from .exact.fix_and_optimise_solver import window_solver
                from .search.tie_breaking import search_goal
            options["window_solver"] = window_solver(instance, search_goal(instance, goal))
    except KeyboardInterrupt:
        message = "Interrupted while loading."
        return _delivered(Result(instance, method, "unknown", goal=goal, message=message, interrupted=True))

    began = time.perf_counter()
    with stopping.catch_interrupt():
        result = run(instance, goal, time_limit, seed, **options)
        changes: dict[str, Any] = {"seconds": checking_s + time.perf_counter() - began}
        if stopping.stop_requested():
            changes |= {"interrupted": True, "message": f"Interrupted: {_so_far(result)}"}
    vars(result).update(changes)  # a copy would check every plan again
    return _delivered(result)


def raise_on_interrupt(enabled: bool = True) -> None:
    """From now on, make an interrupted `solve` raise KeyboardInterrupt, and not return its best plan so far.

    Each lesson calls this first. The stop button then ends the whole cell, and no later cell can take a part of a
    result for the whole.

    Parameters
    ----------
    enabled : bool
        False restores the default.
    """
    global _raise_on_interrupt
    _raise_on_interrupt = enabled


def _goal(
    method: str,
    arrivals: str | None,
    prices: Prices | None,
    minimise: str | None,
    caps: Mapping[str, float] | None,
) -> Goal:
    always_fixed = method in ("fcfs", "cat")
    if always_fixed and arrivals == "variable":
        raise InputError(f"{method} keeps every arrival at its ETA; for variable arrivals use vat or search")
    if not isinstance(prices, Prices | None):
        raise InputError(f"prices must look like Prices(fuel=600, carbon=0), not {prices!r}")
    if minimise is not None:
        choice("minimise", minimise, ALL_OBJECTIVES)
    weights = WEIGHTS[minimise] if minimise else priced(prices or Prices())
    return Goal(weights, arrivals or ("fixed" if always_fixed else "variable"), caps or {})


def _delivered(result: Result) -> Result:
    return result.unless_interrupted() if _raise_on_interrupt else result


def _check_options(method: str, run: Callable[..., Result], options: Mapping[str, Any]) -> None:
    own = list(inspect.signature(run).parameters.values())[4:]
    known = [option.name for option in own if option.kind is not option.KEYWORD_ONLY]
    for option in options.keys() - known:
        raise InputError(f"{method} has no option {option!r}; its options are: {', '.join(known) or 'none'}")


def _so_far(result: Result) -> str:
    if result.status == "infeasible":
        return result.message
    if not result.plans:
        return "no plan had been found yet."
    return "this is the front so far." if result.objectives else "this is the best plan so far."
