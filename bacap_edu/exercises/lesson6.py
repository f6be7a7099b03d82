"""Exercises of lesson 6, no single best plan."""

from .checks import same_function
from .exercise import Exercise

DENTED = [(10, 90), (30, 80), (40, 40), (70, 35), (100, 5)]
MIXED = [(5, 9), (6, 9), (7, 4), (7, 6), (12, 1), (9, 5), (12, 3)]


def front_of(points: list[tuple[float, ...]]) -> set[tuple[float, ...]]:
    return {
        p
        for p in points
        if not any(q != p and all(x <= y for x, y in zip(q, p, strict=True)) for q in points)
    }


def break_even(cheap: tuple[float, float], thrifty: tuple[float, float]) -> float:
    return 1000 * (thrifty[0] - cheap[0]) / (cheap[1] - thrifty[1])


def under_cap(points: list[tuple[float, float]], cap: float) -> tuple[float, float]:
    return min(p for p in points if p[1] <= cap)  # tuples compare by cost, and then by fuel


front = Exercise(
    same_function(
        front_of,
        [MIXED, DENTED, [(1, 5, 5), (2, 4, 6), (2, 5, 5), (3, 3, 9)], [(4, 4), (4, 4), (3, 8)]],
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
        [((5000, 90000), (8000, 84000)), ((0, 12000), (450, 11500)), ((700, 3000), (900, 1000))],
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
        [(DENTED, 85), ([(7, 6), (7, 4), (9, 1)], 8), (MIXED, 3), (DENTED, 40)],
        what="the point",
    ),
    hints=[
        "Filter by the cap first. A point exactly on the cap is allowed.",
        "Among points of equal cost, take the one with less fuel. That is what the augmentation does.",
    ],
    solution=under_cap,
)
