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
from .answers import attempt, brief, close, own
from .exercise import BrokenExercise, Check, Mistake
from .models import dearer, is_best, keeps_rules, leeway, outcome, trying

Rule = Callable[[Instance, Plan], str | None]
Value = Callable[[Instance, Plan], float]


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
            raise Mistake(f"The answer should be one number, not {brief(answer)}.")
        right = own(expected) if callable(expected) else expected
        if not close(answer, right, tolerance):
            advice = [words for wrong, words in (mistakes or {}).items() if close(answer, wrong, tolerance)]
            raise Mistake(
                " ".join(
                    [f"{float(answer):,.6g} is too {'high' if float(answer) > right else 'low'}.", *advice]
                )
            )

    return judge


def same_function(
    reference: Callable[..., Any],
    cases: Iterable[Any],
    *,
    tolerance: float = 1e-6,
    what: str = "the answer",
    margin: float = 1e-9,
) -> Check:
    """A function that agrees with `reference` on each case, a tuple of arguments. `what` names its result.

    A number may be off by the relative `tolerance` or by the absolute `margin`, which matters near zero.
    """
    cases = [case if isinstance(case, tuple) else (case,) for case in cases]
    if not cases:
        raise ValueError("same_function needs at least one case")
    try:
        names = list(inspect.signature(reference).parameters)
    except ValueError:  # some built-in functions have no signature
        names = []

    def judge(function: Any) -> None:
        for case in cases:
            right = _listed(own(reference, *copy.deepcopy(case)))
            got = _listed(attempt(function, *case, blank=(...,) if right is None else (..., None)))
            if not close(got, right, tolerance, margin):
                labels = [f"{name} = " for name in names] + [""] * len(case)
                given = ", ".join(label + brief(x) for label, x in zip(labels, case, strict=False))
                words = f"With {given}, {what} should be {brief(right)}, but yours is {brief(got)}."
                raise Mistake(words, case=case)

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
            raise Mistake(f"The answer should be a Plan, not {brief(plan)}.")
        try:
            keeps_rules(plan, _faults(instance, plan, arrivals, rule))
            if (got := worth(instance, plan)) > least() + leeway(least(), tolerance):
                raise Mistake(f"The plan keeps the rules, but {dearer(got, least())}.")
        except Mistake as mistake:
            mistake.case, mistake.plan = instance, plan
            raise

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
    problem and a function that reads the Plan from it once it is solved, or an object with those two as
    `problem` and `read`; or just a problem, of which only the value is judged. A problem's own optimum must
    be what its plan comes to. `reference` may also return the optimal value itself.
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
    def best(n: int) -> tuple[float, Plan | None, list[float]]:
        """The optimum, its plan, and the constants that an objective may leave out."""
        case, spared = cases[n], []
        if isinstance(case, Instance) and arrivals == "fixed" and not value:
            fuel_kg = sum(v.fuel_kg(v.eta_h) for v in case.vessels)
            spared.append((prices or Prices()).fuel * fuel_kg / 1000)
        if reference is None:
            result = _proven(case, arrivals, prices)
            return result.objective, result.plan, spared
        made = own(reference, copy.deepcopy(case))
        claimed, plan = (float(made), None) if isinstance(made, Real) else own(outcome, made)
        if plan is not None:
            return (
                worth(case, plan),
                plan,
                spared + ([] if claimed is None else [worth(case, plan) - claimed]),
            )
        if claimed is None:
            raise BrokenExercise(f"The exercise's own reference has no solution for {brief(case)}")
        return claimed, None, spared

    def judge(model: Any) -> None:
        for n, case in enumerate(cases):
            with trying(case):
                claimed, plan = outcome(attempt(model, case, blank=(...,)))
                if plan is not None:
                    keeps_rules(plan, _faults(case, plan, arrivals, rule), modelled=True)
                is_best(claimed, plan, None if plan is None else worth(case, plan), *best(n), tolerance)

    return judge


def _faults(instance: Instance, plan: Plan, arrivals: str, rule: Rule | None) -> list[str]:
    broken = [str(v) for v in check(instance, plan, arrivals)]
    return [words] if not broken and rule and (words := rule(instance, plan)) else broken


def same_front(expected: Any, *, share: float = 0.99) -> Check:
    """A front, as a Result or as rows, with this `share` of the hypervolume of the exact front `expected`.

    No point may be dominated by another of its own, nor be better than one of `expected`.
    """

    def judge(answer: Any) -> None:
        from ..studies.metrics import compare_fronts, points, shared_axes

        exact = own(expected) if callable(expected) else expected
        own(points, exact)
        if isinstance(answer, Result) and isinstance(exact, Result) and answer.instance != exact.instance:
            raise Mistake(f"This front is for another instance than {exact.instance.name}.")
        fronts = {"yours": answer, "exact": exact}
        try:
            yours, best = shared_axes(fronts).values()
        except InputError as error:
            raise Mistake(f"{error}.") from None
        except (TypeError, ValueError):
            raise Mistake(
                f"A front is a list of points, each a row of numbers, not {brief(answer)}."
            ) from None
        for point, raw in zip(yours, points(answer), strict=True):
            if ((yours <= point).all(axis=1) & (yours < point - 1e-6).any(axis=1)).any():
                raise Mistake(f"Your point {brief(raw)} is dominated by another of yours.")
            if not isinstance(answer, Result) and _impossible(point, best):
                raise Mistake(
                    f"Your point {brief(raw)} is better than any plan can be. Does its plan keep the rules?"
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


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, Iterator) else value


def optimum(instance: Instance, arrivals: str, prices: Prices | None = None) -> float:
    """The proven optimum of an exercise's instance."""
    return _proven(instance, arrivals, prices).objective


def _proven(instance: Instance, arrivals: str, prices: Prices | None) -> Result:
    result = solve(instance, "vat", arrivals=arrivals, prices=prices).unless_interrupted()
    if result.status != "optimal":
        raise BrokenExercise(
            f"The exercise's own instance could not be solved to a proof: {result.summary()}"
        )
    return result
