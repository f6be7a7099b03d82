"""Exercises of lesson 10, what if?"""

from .checks import same_function
from .exercise import Exercise


def carried(totals: list[float]) -> list[float]:
    return [min(totals[: n + 1]) for n in range(len(totals))]


def cranes_to_own(cranes: list[int], totals: list[float], rent: float) -> int:
    return min((total + rent * n, n) for n, total in zip(cranes, totals, strict=True))[1]


def percent_saved(before: float, after: float) -> float:
    return 100 * (before - after) / before


carry = Exercise(
    same_function(carried, [[90, 70, 74, 65, 66], [5, 6, 7], [40, 30, 35, 33, 20]], what="the list"),
    hints=[
        "A plan for fewer cranes is also a plan for more.",
        "Each entry becomes the least of all entries up to it.",
    ],
    solution=carried,
)

buy = Exercise(
    same_function(
        cranes_to_own,
        [
            ([10, 12, 14, 16], [900, 700, 640, 630], 20),
            ([4, 5, 6, 7], [500, 495, 300, 295], 30),
            ([2, 4, 6], [100, 80, 60], 10),
        ],
        what="the number of cranes",
    ),
    hints=[
        "Add the rent of all the cranes to each total, and take the least.",
        "Do not stop at the first crane that fails to pay. Savings come in steps.",
    ],
    solution=cranes_to_own,
)

percent = Exercise(
    same_function(percent_saved, [(12.7409, 6.32), (80, 60), (50, 55)], what="the saving in per cent"),
    hints=["A saving is a share of what there was before."],
    solution=percent_saved,
)
