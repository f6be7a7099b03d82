"""Ready checks. They judge by feasibility and value, never by how an answer was reached."""

import copy
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..methods import solve
from ..port.checker import check
from ..port.instance import Instance
from ..port.objectives import Prices, evaluate
from ..port.plan import Plan
from ..port.result import Result
from .exercise import Check, Mistake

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
        right = expected() if callable(expected) else expected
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
    names = list(inspect.signature(reference).parameters)

    def judge(function: Any) -> None:
        for case in cases:
            got, right = attempt(function, *case), reference(*copy.deepcopy(case))
            if not _close(got, right, tolerance):
                given = ", ".join(f"{name} = {_brief(x)}" for name, x in zip(names, case, strict=False))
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
    """A feasible plan, or a Result with one, whose value is within `tolerance` of `best` (default: the optimum).

    `rule` adds a rule of your own: it returns a sentence if the plan breaks it. `value` replaces the objective.
    With either, give `best` too.
    """
    if (rule or value) and best is None:
        raise ValueError("With a rule or a value of your own, best_plan needs best=, the optimum under them")
    worth = value or (lambda i, plan: evaluate(i, plan).total(prices))

    def judge(plan: Any) -> None:
        plan = plan.plan if isinstance(plan, Result) and plan.plans else plan
        if not isinstance(plan, Plan):
            raise Mistake(f"The answer should be a Plan, not {_brief(plan)}.")
        broken = [str(v) for v in check(instance, plan, arrivals)]
        if not broken and rule and (words := rule(instance, plan)):
            broken = [words]
        if broken:
            more = f" There are {len(broken) - 2} more." if len(broken) > 2 else ""
            raise Mistake(f"The plan breaks a rule: {'; '.join(broken[:2]).rstrip('.')}.{more}")
        target = optimum(instance, arrivals, prices) if best is None else best
        if (got := worth(instance, plan)) > target + tolerance * abs(target) + 0.01:
            raise Mistake(
                f"The plan keeps the rules, but it comes to {got:,.0f}, and {target:,.0f} is possible."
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
    """A function that models each case, and so finds a plan as good as that of `reference` (default: the optimum).

    The function, like `reference`, takes a case and returns one of: a Plan; a pair of a PuLP or CVXPY problem and
    a function that reads the Plan from it once it is solved; or just a problem, of which only the value is judged.
    """
    cases = list(cases)
    if not cases or ((rule or value) and reference is None):
        raise ValueError(
            "best_model needs at least one case and, with a rule or a value of your own, a reference"
        )
    worth = value or (lambda i, plan: evaluate(i, plan).total(prices))

    def judge(model: Any) -> None:
        for case in cases:
            where = (
                f"On a test port with {len(case.vessels)} vessels"
                if isinstance(case, Instance)
                else f"For {_brief(case)}"
            )
            got = _outcome(attempt(model, case, blank=(...,)))
            right = _outcome(reference(case)) if reference else optimum(case, arrivals, prices)
            if right is None:
                raise ValueError("the exercise's own reference has no solution for one of its cases")
            target = worth(case, right) if isinstance(right, Plan) else right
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
            elif not _close(got, target, tolerance):
                raise Mistake(f"{where}, your model's optimum is {got:,.6g}, but it should be {target:,.6g}.")

    return judge


def same_front(expected: Any, *, share: float = 0.99) -> Check:
    """A front, as a Result or as rows of objectives, with this `share` of the hypervolume of the exact `expected`.

    No point may be dominated by another of its own, nor be better than one of `expected`.
    """

    def judge(answer: Any) -> None:
        from ..studies.metrics import compare_fronts, points, shared_axes

        exact = expected() if callable(expected) else expected
        if isinstance(answer, Result) and isinstance(exact, Result) and answer.instance != exact.instance:
            raise Mistake(f"This front is for another instance than {exact.instance.name}.")
        fronts = {"yours": answer, "exact": exact}
        yours, best = shared_axes(fronts).values()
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
                f"Your front has {reached:.1%} of the exact front's hypervolume, and needs {share:.0%}."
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


def optimum(instance: Instance, arrivals: str, prices: Prices | None = None) -> float:
    """The proven optimum of an exercise's instance."""
    result = solve(instance, "vat", arrivals=arrivals, prices=prices)
    if result.status != "optimal":
        raise ValueError(f"the exercise's own instance could not be solved to a proof: {result.summary()}")
    return result.objective


def _outcome(made: Any) -> Plan | float | None:
    """The plan or, failing that, the optimal value of what a model function returned; None if it has none."""
    if isinstance(made, Result):
        return made.plan if made.plans else None
    if made is None or isinstance(made, Plan):
        return made
    problem, read = made if isinstance(made, tuple) and len(made) == 2 else (made, None)
    found = _solve_problem(problem)
    return read() if read and found is not None else found


def _solve_problem(problem: Any) -> float | None:
    import pulp

    if isinstance(problem, pulp.LpProblem):
        problem.solve(pulp.HiGHS(msg=False, timeLimit=MODEL_SECONDS, gapRel=1e-7))
        status = problem.solverModel.getModelStatus().name
        found = pulp.value(problem.objective) if status == "kOptimal" else None
    else:
        import cvxpy as cp

        if not isinstance(problem, cp.Problem):
            raise Mistake(f"Return a Plan, or a PuLP or CVXPY problem, not {_brief(problem)}.")
        options = {"scip_params": {"limits/time": MODEL_SECONDS}} if problem.is_mixed_integer() else {}
        problem.solve(solver=cp.SCIP if options else cp.CLARABEL, **options)
        status = problem.status
        found = problem.value if status == cp.OPTIMAL else None
    if found is None and "infeasible" not in status.lower():
        raise Mistake(f"The solver could not finish your model ({status}). Is it bounded?")
    return None if found is None else float(found)


def _close(got: Any, right: Any, tolerance: float) -> bool:
    if isinstance(right, Mapping):
        same_keys = isinstance(got, Mapping) and got.keys() == right.keys()
        return same_keys and all(_close(got[key], right[key], tolerance) for key in right)
    if isinstance(right, set | frozenset):
        return isinstance(got, Iterable) and set(got) == right
    if isinstance(right, str) or right is None:
        return isinstance(got, type(right)) and got == right
    if isinstance(right, Iterable) and np.ndim(right if isinstance(right, np.ndarray) else [0]):
        if not isinstance(got, Iterable) or isinstance(got, str):
            return False
        ours, theirs = list(got), list(right)
        return len(ours) == len(theirs) and all(
            _close(a, b, tolerance) for a, b in zip(ours, theirs, strict=True)
        )
    try:
        return math.isclose(got, right, rel_tol=tolerance, abs_tol=1e-9)
    except TypeError:
        return bool(np.array_equal(got, right))


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list | tuple):
        words = ", ".join(map(_brief, value))
        words = f"[{words}]" if isinstance(value, list) else f"({words})"
    else:
        words = repr(value)
    return words if len(words) <= 160 else words[:157] + "..."
