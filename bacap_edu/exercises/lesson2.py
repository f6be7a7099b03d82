"""Exercises of lesson 2, cone tricks."""

import math
from functools import partial
from typing import Any

from scipy.optimize import linprog

from ..port.fuel import FuelLaw
from .checks import attempt, same_function
from .exercise import Exercise, Mistake


def _judge_inverse(function: Any) -> None:
    import cvxpy as cp

    for miles, hours in (600, 30), (45, 4), (2, 0.5):
        speed, time = cp.Variable(), cp.Variable()
        made = attempt(partial(function, speed, time), miles)  # bound first, so that they are not copied
        rules = made if isinstance(made, list) else [made]
        if not all(isinstance(rule, cp.Constraint) and rule.is_dcp() for rule in rules):
            raise Mistake("Return a constraint that CVXPY knows to be convex, such as cone(u, x, y).")
        least = cp.Problem(cp.Minimize(speed), [*rules, time == hours]).solve(solver=cp.CLARABEL)
        if not math.isclose(least, miles / hours, rel_tol=1e-4):
            raise Mistake(
                f"To sail {miles} nm in {hours} h takes {miles / hours:g} kn, but your least speed is {least:.4g} kn."
            )


def _judge_cubic(links: Any) -> None:
    """In logarithms each link is linear, so a small LP finds the least Q that any chain allows."""
    if not isinstance(links, list | tuple) or not all(
        isinstance(k, list | tuple) and len(k) == 3 for k in links
    ):
        raise Mistake('Give a list of links, each with three names, such as [("u1", "a", "1"), ...].')
    names = sorted({"a", "Q", "1", *(str(name) for link in links for name in link)})
    rows = [[2 * (n == str(u)) - (n == str(x)) - (n == str(y)) for n in names] for u, x, y in links]
    for a in 0.5, 3.0:
        known = {"a": (math.log(a),) * 2, "1": (0, 0)}
        bounds = [known.get(name, (None, None)) for name in names]
        found = linprog([n == "Q" for n in names], rows or None, [0] * len(rows) or None, bounds=bounds)
        if found.status == 2:
            raise Mistake(f"Your links cannot all hold when a = {a}.")
        least = math.exp(found.fun) if found.status == 0 else 0.0
        if not math.isclose(least, a**-2, rel_tol=1e-6):
            raise Mistake(
                f"With a = {a}, your chain lets Q fall to {least:.4g}; it should stop at {a**-2:.4g}."
            )


def tangent_line(law: FuelLaw, miles: float, hours: float) -> tuple[float, float]:
    slope = law.c0 + (1 - law.mu) * law.c1 * (miles / hours) ** law.mu
    return law.voyage_kg(miles, hours) - slope * hours, slope


in_time = Exercise(
    _judge_inverse,
    hints=["The rule is miles <= speed * hours. Compare it with u**2 <= x * y.", "u may be a plain number."],
    solution="""
    def arrives_in_time(speed, hours, miles):
        return cone(miles**0.5, speed, hours)
    """,
)

cubic = Exercise(
    _judge_cubic,
    hints=[
        "Q >= a**-2 is 1 <= a * a * Q. Take the square root of both sides.",
        "You need a helper that is at most the square root of Q. Multiplying by 1 is allowed.",
    ],
    solution='cubic_chain = [("u1", "Q", "1"), ("1", "a", "u1")]',
)

tangent = Exercise(
    same_function(
        tangent_line,
        [
            (FuelLaw(600, 0.02, 3.5), 800, 40),
            (FuelLaw(650, 0.004, 4), 500, 42),
            (FuelLaw(300, 0.1, 3), 900, 50),
        ],
        tolerance=2e-3,
        what="(intercept, slope)",
    ),
    hints=[
        "Differentiate c0 * a + c1 * m**mu * a**(1 - mu) with respect to a.",
        "The line passes through the curve at `hours`: intercept = fuel there - slope * hours.",
    ],
    solution=tangent_line,
)
