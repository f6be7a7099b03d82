"""Exercises of lesson 0, the port."""

from ..files.sources import load
from .checks import best_plan, same_function
from .exercise import Exercise


def cost_of_call(arrival: float, start: float, hours: float, due: float, wait: float, late: float) -> float:
    return wait * (start - arrival) + late * max(0, start + hours - due)


def shared_hours(one: tuple[float, ...], other: tuple[float, ...]) -> float:
    (start1, end1, left1, right1), (start2, end2, left2, right2) = one, other
    if min(right1, right2) <= max(left1, left2):
        return 0
    return max(0, min(end1, end2) - max(start1, start2))


call_cost = Exercise(
    same_function(
        cost_of_call,
        [(3, 8, 10, 15, 200, 400), (5, 5, 6, 20, 200, 300), (0, 4, 9, 13, 150, 500), (2.5, 3, 8, 9, 0, 100)],
        what="the cost in dollars",
    ),
    hints=[
        "The vessel waits from arrival to start, and leaves at start + hours.",
        "Leaving early earns nothing.",
    ],
    solution=cost_of_call,
)

overlap = Exercise(
    same_function(
        shared_hours,
        [
            ((0, 10, 0, 200), (7, 15, 150, 300)),
            ((0, 10, 0, 200), (2, 8, 200, 400)),
            ((0, 5, 0, 200), (9, 12, 0, 200)),
            ((4, 6, 100, 150), (0, 20, 0, 300)),
            ((6, 12, 300, 400), (0, 9, 0, 100)),
        ],
        what="the hours of overlap",
    ),
    hints=[
        "Two intervals share the stretch from the later of their starts to the earlier of their ends.",
        "Ask first whether the hulls share any quay. If they only touch, they do not.",
    ],
    solution=shared_hours,
)

by_hand = Exercise(
    lambda plan: best_plan(load("one-quay"))(plan),
    hints=[
        "Alder comes first, but it is long and slow, and neither Birch nor Damson fits beside it.",
        "Try letting Alder wait while Birch and Damson are served.",
    ],
    solution="""
    my_plan = plan_from(
        {"Alder": (14, 0), "Birch": (1, 250), "Cedar": (2, 0), "Damson": (7, 150), "Elm": (7, 370)}
    )
    """,
)
