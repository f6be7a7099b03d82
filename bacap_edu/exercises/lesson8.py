"""Exercises of lesson 8, MOSA."""

import math

import numpy as np

from .checks import same_function
from .exercise import Exercise


def starting_temperature(rise: float, chance: float) -> float:
    return -rise / np.log(chance)


def cooling_rate(first: float, last: float, rounds: int) -> float:
    return (last / first) ** (1 / rounds)


def most_crowded(points: list[tuple[float, float]]) -> tuple[float, float]:
    line = np.array(sorted(points))
    room = (abs(line[2:] - line[:-2]) / np.ptp(line, axis=0)).sum(axis=1)  # of each point but the two ends
    return sorted(points)[1 + room.argmin()]


temperature = Exercise(
    same_function(
        starting_temperature, [(500, 0.5), (12, 0.8), (3, 1 / math.e)], tolerance=1e-4, what="the temperature"
    ),
    hints=[
        "Solve chance = exp(-rise / T) for T.",
        "Take the natural logarithm of both sides. It is negative.",
    ],
    solution=starting_temperature,
)

cooling = Exercise(
    same_function(
        cooling_rate, [(100, 1, 150), (50, 25, 1), (2, 0.002, 30)], tolerance=1e-5, what="the rate R"
    ),
    hints=["After n rounds the temperature is first * R**n.", "Solve last = first * R**rounds for R."],
    solution=cooling_rate,
)

prune = Exercise(
    same_function(
        most_crowded,
        [
            [(1, 9), (2, 8), (3, 7), (7, 3), (10, 1)],
            [(9, 100), (0, 9000), (1, 6000), (5, 5000), (6, 4900), (2, 5900)],
            [(0, 1000), (1, 700), (2, 600), (8, 590), (9, 580), (9.5, 200), (10, 0)],
        ],
        what="the point to drop",
    ),
    hints=[
        "Sort the points. For each inner one, add up the distances between its two neighbours along both axes.",
        "Divide each axis by its range first, or the objective with the larger numbers decides alone.",
    ],
    solution=most_crowded,
)
