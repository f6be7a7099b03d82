"""Exercises of lesson 6, no single best plan."""

import math
from random import Random
from typing import Any

import pulp

from .answers import attempt, brief
from .checks import same_function
from .exercise import Exercise, Mistake

Offers = dict[str, tuple[int, int]]

DENTED = [(10, 90), (30, 80), (40, 40), (70, 35), (100, 5)]
MIXED = [(5, 9), (6, 9), (7, 4), (7, 6), (12, 1), (9, 5), (12, 3)]


def front_of(points: list[Any]) -> set[tuple[float, ...]]:
    return {
        p
        for p in points
        if not any(q != p and all(x <= y for x, y in zip(q, p, strict=True)) for q in points)
    }


def break_even(cheap: tuple[float, float], thrifty: tuple[float, float]) -> float:
    return 1000 * (thrifty[0] - cheap[0]) / (cheap[1] - thrifty[1])


def under_cap(points: list[tuple[float, float]], cap: float) -> tuple[float, float]:
    return min(p for p in points if p[1] <= cap)  # tuples compare by cost, and then by fuel


def clean_air(ships: list[Offers], substation: int, sockets: int) -> list[tuple[int, int]]:
    found, cap = [], 10_000
    while True:
        problem = pulp.LpProblem("air", pulp.LpMinimize)
        built = problem.add_variable("built", cat="Binary")
        cost, nox, cables = substation * built, 0, 0
        for i, offers in enumerate(ships):
            takes = {name: problem.add_variable(f"{name}_{i}", cat="Binary") for name in offers}
            problem += pulp.lpSum(takes.values()) == 1
            cost += pulp.lpSum(offers[name][0] * takes[name] for name in offers)
            nox += pulp.lpSum(offers[name][1] * takes[name] for name in offers)
            cables += takes["cable"]
        problem += cables <= sockets * built
        problem += nox <= cap
        problem += 10_000 * cost + nox  # of the cheapest, the cleanest
        problem.solve(pulp.HiGHS(msg=False, gapRel=0))
        if problem.solverModel.getModelStatus().name != "kOptimal":
            break
        found.append((round(pulp.value(cost)), round(pulp.value(nox))))
        cap = found[-1][1] - 1
    return found


def _fleet(seed: int, count: int) -> list[Offers]:
    rng = Random(seed)
    return [
        {
            "nothing": (0, tonnes),
            "catalyst": (rng.randint(4, 7), tonnes // 2 + rng.randint(-2, 2)),
            "cable": (rng.randint(1, 3), rng.randint(0, 2)),
        }
        for tonnes in (rng.randint(9, 20) for _ in range(count))
    ]


def _judge_clean_air(function: Any) -> None:
    for case in (_fleet(1, 3), 12, 2), (_fleet(2, 4), 5, 1), (_fleet(3, 3), 0, 0), (_fleet(4, 7), 20, 4):
        ships, substation, sockets = case
        sums = {(0, 0, 0)}
        for offers in ships:
            sums = {(c + x, t + y, n + (k == "cable")) for c, t, n in sums for k, (x, y) in offers.items()}
        possible = {(c + substation * (n > 0), t) for c, t, n in sums if n <= sockets}
        exact, made = front_of(list(possible)), attempt(function, *case)
        try:
            yours = {(round(c, 3), round(t, 3)) for c, t in made}
        except (TypeError, ValueError):
            raise Mistake(f"Return a list of (cost, NOx) points, not {brief(made)}.") from None
        beyond = {p for p in yours if not any(c <= p[0] and t <= p[1] for c, t in exact)}
        for points, words in (
            (beyond, "your point {} is better than any choice can be. A rule or a cost is missing"),
            (
                yours - exact,
                "your point {} is dominated. Are ties broken, and did you solve with gapRel=0?",
            ),
            (exact - yours, "the efficient point {} is missing. A rule is too strict, or your caps skip it"),
        ):
            if points:
                where = f"For {len(ships)} ships, a substation at {substation} and {sockets} sockets, "
                ending = "." * words[-1].isalpha() + " The exercise's failed_on now holds the arguments."
                ending += f" The ships are {ships}." * (len(ships) <= 4)
                raise Mistake(where + words.format(brief(min(points))) + ending, case=case)


front = Exercise(
    same_function(
        front_of,
        [
            MIXED,
            DENTED,
            [(1, 5, 5), (2, 4, 6), (2, 5, 5), (3, 3, 9)],
            [(4, 4), (4, 4), (3, 8)],
            [(1, 1, 9), (2, 2, 3), (9, 2, 2), (2, 2, 4), (9, 0.5, 9)],
            [(1.5, 2.25), (1.25, 2.5), (1.75, 2.25)],
            [(7, 7)],
        ],
        what="the front",
    ),
    hints=[
        "Keep a point if no other point dominates it.",
        "A point does not dominate itself, nor a copy of itself.",
    ],
    solution=front_of,
)

price = Exercise(
    same_function(
        break_even,
        [
            ((5000, 90000), (8000, 84000)),
            ((0, 12000), (450, 11500)),
            ((700, 3000), (900.5, 1000.25)),
            ((80, 9), (80, 7)),
        ],
        what="the price in dollars a tonne",
    ),
    hints=[
        "At that price, cost + price * fuel is the same for both plans.",
        "Fuel is in kg, and the price is per tonne.",
    ],
    solution=break_even,
)

cap = Exercise(
    same_function(
        under_cap,
        [
            (DENTED, 85),
            ([(7, 6), (7, 4), (9, 1)], 8),
            (MIXED, 3),
            (DENTED, 40),
            (DENTED, 39.5),
            (MIXED, math.inf),
        ],
        what="the point",
    ),
    hints=[
        "Filter by the cap first. A point exactly on the cap is allowed.",
        "Among points of equal cost, take the one with less fuel. That is what the augmentation does.",
    ],
    solution=under_cap,
)

air = Exercise(
    _judge_clean_air,
    hints=[
        "First write the model for one cap: a binary for each ship and offer, and one for the substation.",
        "The cables in use are at most sockets times the substation's binary. That one line says both rules.",
        "Minimise the cost, and break ties by the NOx: with a small weight on it, or with a second solve.",
        "All the figures are whole numbers, so the next cap is 1 below the last point's NOx. Stop when there is "
        "no solution.",
    ],
    solution=clean_air,
)
