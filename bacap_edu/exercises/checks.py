"""Ready checks. They judge by feasibility and value, never by how an answer was reached."""

import copy
import inspect
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from ..methods import solve
from ..port.checker import check
from ..port.instance import Instance
from ..port.objectives import Prices, evaluate
from ..port.plan import Plan
from ..port.result import Result
from ..port.values import InputError
from .exercise import BrokenExercise, Check, Mistake

Rule = Callable[[Instance, Plan], str | None]
Value = Callable[[Instance, Plan], float]
MODEL_SECONDS = 20


def same_number(
    expected: float | Callable[[], float],
    *,
    tolerance: float = 1e-3,
    mistakes: Mapping[float, str] | None = None,
) -> Check:
    """A number within a relative `tolerance`. `mistakes` gives advice for known wrong values."""

    def judge(answer: Any) -> None:
        if isinstance(answer, np.ndarray) and answer.size == 1:
            answer = answer.item()
        if isinstance(answer, bool) or not isinstance(answer, Real) or not math.isfinite(answer):
            raise Mistake(f"The answer should be one number, not {_brief(answer)}.")
        right = _own(expected) if callable(expected) else expected
        if not _close(answer, right, tolerance):
            advice = [words for wrong, words in (mistakes or {}).items() if _close(answer, wrong, tolerance)]
            raise Mistake(
                " ".join(
                    [f"{float(answer):,.6g} is too {'high' if float(answer) > right else 'low'}.", *advice]
                )
            )

    return judge


def same_function(
    reference: Callable[..., Any], cases: Iterable[Any], *, tolerance: float = 1e-6, what: str = "the answer"
) -> Check:
    """A function that agrees with `reference` on each case, a tuple of arguments. `what` names its result."""
    cases = [case if isinstance(case, tuple) else (case,) for case in cases]
    if not cases:
        raise ValueError("same_function needs at least one case")
    try:
        names = list(inspect.signature(reference).parameters)
    except ValueError:  # some built-in functions have no signature
        names = []

    def judge(function: Any) -> None:
        for case in cases:
            right = _listed(_own(reference, *copy.deepcopy(case)))
            got = _listed(attempt(function, *case, blank=(...,) if right is None else (..., None)))
            if not _close(got, right, tolerance):
                labels = [f"{name} = " for name in names] + [""] * len(case)
                given = ", ".join(label + _brief(x) for label, x in zip(labels, case, strict=False))
                raise Mistake(f"With {given}, {what} should be {_brief(right)}, but yours is {_brief(got)}.")

    return judge


def best_plan(
    instance: Instance,
    *,
    arrivals: str = "fixed",
    prices: Prices | None = None,
    best: float | None = None,
    rule: Rule | None = None,
    value: Value | None = None,
    tolerance: float = 1e-4,
) -> Check:
    """A feasible plan, or a Result with one, within `tolerance` of `best` (default: the optimum).

    `rule` adds a rule of your own: it returns a sentence if the plan breaks it. `value` replaces the
    objective. With either, give `best` too.
    """
    if (rule or value) and best is None:
        raise ValueError("With a rule or a value of your own, best_plan needs best=, the optimum under them")
    worth = value or (lambda i, plan: evaluate(i, plan).total(prices))
    least = cache(lambda: optimum(instance, arrivals, prices) if best is None else best)

    def judge(plan: Any) -> None:
        if isinstance(plan, Result) and not plan.plans:
            raise Mistake(f"This result holds no plan: it is {plan.status}.")
        plan = plan.plan if isinstance(plan, Result) else plan
        if not isinstance(plan, Plan):
            raise Mistake(f"The answer should be a Plan, not {_brief(plan)}.")
        broken = [str(v) for v in check(instance, plan, arrivals)]
        if not broken and rule and (words := rule(instance, plan)):
            broken = [words]
        if broken:
            more = f" There are {len(broken) - 2} more." if len(broken) > 2 else ""
            raise Mistake(f"The plan breaks a rule: {'; '.join(broken[:2]).rstrip('.')}.{more}")
        target = least()
        if (got := worth(instance, plan)) > target + tolerance * abs(target) + 0.01:
            form = ",.0f" if got - target >= 2 else ",.2f"
            raise Mistake(
                f"The plan keeps the rules, but it comes to {got:{form}}, and {target:{form}} is possible."
            )

    return judge


def best_model(
    cases: Iterable[Any],
    *,
    reference: Callable[[Any], Any] | None = None,
    arrivals: str = "fixed",
    prices: Prices | None = None,
    rule: Rule | None = None,
    value: Value | None = None,
    tolerance: float = 1e-4,
) -> Check:
    """A function that models each case, and does as well as `reference` (default: the optimum).

    The function, like `reference`, takes a case and returns one of: a Plan; a pair of a PuLP or CVXPY
    problem and a function that reads the Plan from it once it is solved; or just a problem, of which only
    the value is judged. `reference` may also return the optimal value itself.
    """
    cases = list(cases)
    if not cases or ((rule or value) and reference is None):
        raise ValueError(
            "best_model needs at least one case and, with a rule or a value of your own, a reference"
        )
    worth = value or (lambda i, plan: evaluate(i, plan).total(prices))

    if reference is None and not all(isinstance(case, Instance) for case in cases):
        raise ValueError("best_model needs a reference for cases that are not instances")

    @cache
    def best(n: int) -> float:
        if reference is None:
            return optimum(cases[n], arrivals, prices)
        made = _own(reference, copy.deepcopy(cases[n]))
        right = float(made) if isinstance(made, Real) else _own(_outcome, made)
        if right is None:
            raise BrokenExercise(f"The exercise's own reference has no solution for {_brief(cases[n])}")
        return worth(cases[n], right) if isinstance(right, Plan) else right

    def judge(model: Any) -> None:
        for n, case in enumerate(cases):
            where = (
                f"On a test port with {len(case.vessels)} vessels"
                if isinstance(case, Instance)
                else f"For {_brief(case)}"
            )
            got = _outcome(attempt(model, case, blank=(...,)))
            target = best(n)
            if got is None:
                raise Mistake(
                    f"{where}, your model finds no solution, though there is one. A rule is too strict."
                )
            if isinstance(got, Plan):
                try:
                    best_plan(
                        case, arrivals=arrivals, best=target, rule=rule, value=worth, tolerance=tolerance
                    )(got)
                except Mistake as mistake:
                    raise Mistake(f"{where}, your model goes wrong. {mistake}") from None
            elif not math.isclose(got, target, rel_tol=tolerance, abs_tol=1e-6):
                raise Mistake(f"{where}, your model's optimum is {got:,.6g}, but it should be {target:,.6g}.")

    return judge


def same_front(expected: Any, *, share: float = 0.99) -> Check:
    """A front, as a Result or as rows, with this `share` of the hypervolume of the exact front `expected`.

    No point may be dominated by another of its own, nor be better than one of `expected`.
    """

    def judge(answer: Any) -> None:
        from ..studies.metrics import compare_fronts, points, shared_axes

        exact = _own(expected) if callable(expected) else expected
        _own(points, exact)
        if isinstance(answer, Result) and isinstance(exact, Result) and answer.instance != exact.instance:
            raise Mistake(f"This front is for another instance than {exact.instance.name}.")
        fronts = {"yours": answer, "exact": exact}
        try:
            yours, best = shared_axes(fronts).values()
        except InputError as error:
            raise Mistake(f"{error}.") from None
        except (TypeError, ValueError):
            raise Mistake(
                f"A front is a list of points, each a row of numbers, not {_brief(answer)}."
            ) from None
        for point, raw in zip(yours, points(answer), strict=True):
            if ((yours <= point).all(axis=1) & (yours < point - 1e-6).any(axis=1)).any():
                raise Mistake(f"Your point {_brief(raw)} is dominated by another of yours.")
            if not isinstance(answer, Result) and _impossible(point, best):
                raise Mistake(
                    f"Your point {_brief(raw)} is better than any plan can be. Does its plan keep the rules?"
                )
        volume = compare_fronts(fronts)["hypervolume"]
        if volume["yours"] < share * volume["exact"] - 1e-9:
            reached = volume["yours"] / volume["exact"]
            raise Mistake(
                f"Your front has {reached:.2%} of the exact front's hypervolume, and needs {100 * share:g}%."
            )

    return judge


def _impossible(point: np.ndarray, exact: np.ndarray) -> bool:
    beats = (point <= exact + 1e-9).all(axis=1) & (point < exact - 5e-3).any(axis=1)
    return bool(beats.any() or (point < exact.min(axis=0) - 5e-3).any())


def attempt(function: Any, *arguments: Any, blank: tuple[Any, ...] = (..., None)) -> Any:
    """Call a student's function on copies of the arguments."""
    if not callable(function):
        raise Mistake(f"Pass the function itself, without brackets after its name, not {_brief(function)}.")
    result = function(*copy.deepcopy(arguments))
    if result is None and None in blank:
        raise Mistake("Your function returns nothing. Does it end in a return?")
    if result is ...:
        raise NotImplementedError
    return result


def _own(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call the exercise's own code."""
    try:
        return function(*arguments)
    except Exception as error:
        raise BrokenExercise(
            f"The exercise's own reference raised {type(error).__name__}: {error}"
        ) from error


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, Iterator) else value


def optimum(instance: Instance, arrivals: str, prices: Prices | None = None) -> float:
    """The proven optimum of an exercise's instance."""
    result = solve(instance, "vat", arrivals=arrivals, prices=prices).unless_interrupted()
    if result.status != "optimal":
        raise BrokenExercise(
            f"The exercise's own instance could not be solved to a proof: {result.summary()}"
        )
    return result.objective


def _outcome(made: Any) -> Plan | float | None:
    """The plan or, failing that, the optimal value of what a model function returned; None if it has none."""
    if isinstance(made, Result):
        return made.plan if made.plans else None
    if made is None or isinstance(made, Plan):
        return made
    problem, read = made if isinstance(made, tuple) and len(made) == 2 else (made, None)
    found = _solve_problem(problem)
    if read is None or found is None:
        return found
    plan = read() if callable(read) else read
    if not callable(read) or not isinstance(plan, Plan):
        raise Mistake(f"With the problem, return a function that reads its Plan; yours gives {_brief(plan)}.")
    return plan


def _solve_problem(problem: Any) -> float | None:
    import pulp

    if isinstance(problem, pulp.LpProblem):
        if problem.objective is None:
            raise Mistake("Your model has no objective.")
        problem.solve(pulp.HiGHS(msg=False, timeLimit=MODEL_SECONDS, gapRel=1e-7))
        status = problem.solverModel.getModelStatus().name
        found = (pulp.value(problem.objective) or 0.0) if status == "kOptimal" else None
    else:
        import cvxpy as cp

        if not isinstance(problem, cp.Problem):
            raise Mistake(f"Return a Plan, or a PuLP or CVXPY problem, not {_brief(problem)}.")
        options = (
            {"scip_params": {"limits/time": MODEL_SECONDS, "misc/usesymmetry": 0}}
            if problem.is_mixed_integer()
            else {}
        )
        problem.solve(solver=cp.SCIP if options else cp.CLARABEL, **options)
        status = problem.status
        # From SCIP, "inaccurate" means a time-out; from Clarabel, a value that is still worth judging.
        done = status == cp.OPTIMAL or (status == cp.OPTIMAL_INACCURATE and not options)
        found = problem.value if done else None
    if found is None and ("infeasible" not in status.lower() or "unbounded" in status.lower()):
        raise Mistake(f"The solver could not finish your model ({status}). Is it bounded, and feasible?")
    return None if found is None else float(found)


def _close(got: Any, right: Any, tolerance: float) -> bool:
    got, right = _plain(got), _plain(right)
    if isinstance(right, Mapping):
        same_keys = isinstance(got, Mapping) and got.keys() == right.keys()
        return same_keys and all(_close(got[key], right[key], tolerance) for key in right)
    if isinstance(right, set | frozenset):
        try:
            return {tuple(x) if isinstance(x, list) else x for x in got} == right
        except TypeError:
            return False
    if isinstance(right, str) or right is None:
        return isinstance(got, type(right)) and got == right
    if isinstance(right, Iterable):
        if not isinstance(got, Iterable) or isinstance(got, str):
            return False
        ours, theirs = list(got), list(right)
        return len(ours) == len(theirs) and all(
            _close(a, b, tolerance) for a, b in zip(ours, theirs, strict=True)
        )
    try:
        return math.isclose(got, right, rel_tol=tolerance, abs_tol=1e-9) or (got != got and right != right)
    except TypeError:
        return bool(np.array_equal(got, right))


def _plain(value: Any) -> Any:
    """An array or a table as lists. Iterating over a DataFrame would give only its column names."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _brief(value: Any) -> str:
    value = _plain(value)
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        words = ", ".join(map(_brief, value))
        words = f"[{words}]" if isinstance(value, list) else f"({words})"
    else:
        words = repr(value)
    return words if len(words) <= 160 else words[:157] + "..."
