"""Exercises of lesson 8, MOSA."""

import math
from random import Random
from typing import Any

import numpy as np

from ..port.instance import Instance, Port, Terminal, Vessel
from .answers import attempt, brief, close
from .checks import same_function
from .duels import wins_duels
from .exercise import Exercise, Mistake


def climb(costs: list[float], here: int) -> float:
    heights = []
    for path in costs[here:], costs[here::-1]:
        for n, cost in enumerate(path):
            if cost < costs[here]:
                heights.append(max(path[:n]) - costs[here])
    return min(heights, default=np.inf)


def temperature_for(rises: list[float], share: float) -> float:
    from scipy.optimize import brentq

    return brentq(lambda T: np.mean(np.exp(-np.array(rises) / T)) - share, 1e-9, 1e9)


def most_crowded(points: list[tuple[float, float]]) -> tuple[float, float]:
    line = np.array(sorted(points))
    room = (abs(line[2:] - line[:-2]) / np.ptp(line, axis=0)).sum(axis=1)  # of each point but the two ends
    return sorted(points)[1 + room.argmin()]


_FRONTS: list[list[tuple[float, float]]] = [
    [(1, 9), (2, 8), (3, 7), (7, 3), (10, 1)],
    [(9, 100), (0, 9000), (1, 6000), (5, 5000), (6, 4900), (2, 5900)],
    [(0, 1000), (1, 700), (2, 600), (8, 590), (9, 580), (9.5, 200), (10, 0)],
    [(50.5, 0.25), (10, 9), (49, 0.5), (11, 8.5), (30, 4), (47, 0.75)],
    [(0, 10), (1, 4), (2, 3.5), (3, 3), (7, 1.5), (8, 1), (9, 0.9), (20, 0)],
]


def _judge_crowded(function: Any) -> None:
    """Of points that are equally crowded, any will do."""
    for points in _FRONTS:
        line, got = sorted(points), attempt(function, points)
        (x0, y0), (x1, y1) = line[0], line[-1]
        room = {
            point: (right[0] - left[0]) / (x1 - x0) + (left[1] - right[1]) / (y0 - y1)
            for left, point, right in zip(line, line[1:], line[2:], strict=False)
        }
        least = [point for point in room if room[point] < min(room.values()) + 1e-9]
        if not any(close(got, point, 1e-9) for point in least):
            right = " or ".join(map(brief, least))
            words = f"With points = {brief(points)}, the point to drop should be {right}"
            raise Mistake(f"{words}, but yours is {brief(got)}.", case=(points,))


def long_queue(seed: int) -> Instance:
    """Forty generated vessels that come to one berth faster than it can serve them."""
    rng, vessels = Random(seed), []
    for n in range(1, 41):
        eta, hours = round(280 * rng.random(), 1), round(3 + 11 * rng.random(), 1)
        due, late = round(eta + hours + 8 * rng.random(), 1), 100 + 100 * int(9 * rng.random())
        vessels.append(Vessel(str(n), 100, eta, {4: hours}, due, "feeder", late_cost=late))
    return Instance(f"queue-{seed}", Port([Terminal("Quay", 100)], cranes=4), vessels)


def _lead(port: Instance, *orders: list[Vessel]) -> float:
    costs = []
    for order in orders:
        if sorted(v.name for v in order) != sorted(v.name for v in port.vessels):
            raise Mistake(
                "Your neighbour loses or repeats a vessel. Each must be in the order once.", case=port
            )
        free, cost = 0.0, 0.0
        for v in order:
            start = max(free, v.eta_h)
            free = start + v.handling_h[4]
            cost += v.wait_cost * (start - v.eta_h) + v.late_cost * max(0, free - v.due_h)
        costs.append(cost)
    return costs[0] - costs[1]


hill = Exercise(
    same_function(
        climb,
        [
            ([2, 9, 7, 5, 6, 8, 4], 3),
            ([1, 7, 6.5, 6, 9.5, 0], 3),
            ([3, 8, 3, 5, 4], 2),
            ([5, 4, 9], 0),
            ([6, 6, 6, 5.75], 1),
            ([4.5, 7.25, 4.5, 9, 1], 4),
            ([1, 8.25, 5, 7, 5], 4),
        ],
        what="the climb",
    ),
    hints=[
        "Walk to the right until a cost is below costs[here], and note the highest cost on the way. Then to the left.",
        "Take the lower of the two hills, measured from costs[here]. A side with nothing lower does not count.",
    ],
    solution=climb,
)

warmth = Exercise(
    same_function(
        temperature_for,
        [([500, 500], 0.5), ([10, 200, 9000], 0.8), ([0.5, 1.25, 40, 41], 0.1), ([30_000, 100], 0.6)],
        tolerance=1e-3,
        what="the temperature",
    ),
    hints=[
        "The share accepted is the mean of exp(-rise / T) over the rises. The mean rise alone does not give it.",
        "There is no formula, but the share grows with T. Halve an interval, or use scipy.optimize.brentq.",
    ],
    solution=temperature_for,
)

prune = Exercise(
    _judge_crowded,
    hints=[
        "Sort the points. For each inner one, add up the distances between its two neighbours along both axes.",
        "Divide each axis by its range first, or the objective with the larger numbers decides alone.",
    ],
    solution=most_crowded,
)

move = Exercise(
    wins_duels(long_queue, _lead),
    hints=[
        "Start with a copy, list(order), so that a refused move leaves the walker where it was.",
        "A swap moves two vessels. When one of them is out of place, how likely is it that the other is too?",
        "Try taking one vessel out and putting it back somewhere else: list.pop and list.insert.",
    ],
    solution="""
    def my_neighbour(order, rng):
        trial = list(order)
        vessel = trial.pop(rng.integers(len(trial)))
        trial.insert(rng.integers(len(order)), vessel)
        return trial
    """,
)


# For students' copies of earlier editions of the lesson.
def starting_temperature(rise: float, chance: float) -> float:
    return -rise / np.log(chance)


def cooling_rate(first: float, last: float, rounds: int) -> float:
    return (last / first) ** (1 / rounds)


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
