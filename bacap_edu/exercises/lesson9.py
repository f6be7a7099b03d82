"""Exercises of lesson 9, which is better?"""

import numpy as np

from .checks import same_function
from .exercise import Exercise


def area(points: list[tuple[float, float]], reference: tuple[float, float]) -> float:
    total, ceiling = 0.0, reference[1]
    for x, y in sorted(points):
        if x < reference[0] and y < ceiling:
            total += (reference[0] - x) * (ceiling - y)
            ceiling = y
    return total


def signal_to_noise_db(responses: list[float]) -> float:
    return -10 * np.log10(np.mean(1 / np.array(responses) ** 2))


def sign_test(wins: int, contests: int) -> float:
    from math import comb

    tail = sum(comb(contests, k) for k in range(max(wins, contests - wins), contests + 1))
    return min(1, 2 * tail / 2**contests)


hypervolume = Exercise(
    same_function(
        area,
        [
            ([(1, 3), (2, 2), (3, 1)], (4, 4)),
            ([(6, 1), (2, 5)], (10, 6)),
            ([(1, 4), (3, 5), (4, 2)], (6, 7)),
            ([(0.5, 0.5)], (1.1, 1.1)),
        ],
        what="the hypervolume",
    ),
    hints=[
        "Sort by the first objective, and add one horizontal strip for each point.",
        "A point's strip runs from its x to the reference, and from its y up to the lowest y so far.",
        "A dominated point adds nothing.",
    ],
    solution=area,
)

ratio = Exercise(
    same_function(
        signal_to_noise_db,
        [[1.0, 1.0], [0.9, 0.95, 0.4], [12.0, 9.0, 10.0, 11.0]],
        what="the ratio in decibels",
    ),
    hints=["Square each response, take reciprocals, then the mean.", "The logarithm is to base 10."],
    solution=signal_to_noise_db,
)

signs = Exercise(
    same_function(sign_test, [(15, 20), (3, 3), (2, 10), (10, 20)], what="the p-value"),
    hints=[
        "The chance of exactly k heads in n tosses is math.comb(n, k) / 2**n.",
        "Add up the results that are at least as lopsided, in both directions. A probability is at most 1.",
    ],
    solution=sign_test,
)
