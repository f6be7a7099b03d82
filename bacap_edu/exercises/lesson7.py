"""Exercises of lesson 7, NSGA-II."""

from typing import Any

import numpy as np

from ..files.sources import load
from ..port.objectives import evaluate
from .checks import attempt, optimum, same_function
from .exercise import Exercise, Mistake


def _judge_wishes(genome: Any) -> None:
    from ..search.decoder import Decoder

    harbour = load("one-quay")
    decoder = Decoder(harbour)
    decoder.decode(np.asarray(genome, dtype=float))
    plan = decoder.plan()
    cost, best = evaluate(harbour, plan).cost, optimum(harbour, "fixed")
    if cost > best + 0.01:
        starts = ", ".join(f"{call.vessel} at {call.start_h:g} h" for call in plan)
        raise Mistake(
            f"Your wishes berth {starts}, which costs {cost:,.0f} dollars. The optimum is {best:,.0f}."
        )


def winner(rank_a: int, crowding_a: float, rank_b: int, crowding_b: float) -> str:
    return "a" if (rank_a, -crowding_a) <= (rank_b, -crowding_b) else "b"


def _judge_cut(function: Any) -> None:
    rng = np.random.default_rng(7)
    for hour in 45.0, 55.0, 0.0:
        mother, father = rng.uniform(35, 70, (2, 6, 5))
        child = np.asarray(attempt(function, mother, father, hour))
        if child.shape != mother.shape:
            raise Mistake(f"The child should have the parents' shape {mother.shape}, not {child.shape}.")
        for n, start in enumerate(mother[:, 0]):
            name, parent = ("mother", mother) if start < hour else ("father", father)
            if not np.allclose(child[n], parent[n]):
                raise Mistake(
                    f"With the cut at {hour:g} h, vessel {n} starts at {start:.0f} h in the mother's plan, "
                    f"so all of its wishes should be the {name}'s."
                )
    function(mother, father, 50.0)
    if (mother == father).any():
        raise Mistake("Your function changes a parent. Work on a copy.")


wishes = Exercise(
    _judge_wishes,
    hints=[
        "A feasible plan, written as wishes, decodes to itself. You found the best plan in lesson 0.",
        "Alder has to wish for a late start, or it will be placed first.",
    ],
    solution="""
    best_wishes = [
        [14, 0, 0, 4, 0],
        [1, 0, 250, 3, 1],
        [2, 0, 0, 2, 2],
        [7, 0, 150, 3, 4],
        [7, 0, 370, 2, 7],
    ]
    """,
)

tournament = Exercise(
    same_function(
        winner,
        [(0, 0.1, 1, 5.0), (2, 0.3, 2, 0.8), (3, np.inf, 1, 0.0), (1, np.inf, 1, 2.0), (0, 0.5, 0, 0.5)],
        what="the winner",
    ),
    hints=[
        "The lower rank wins. Crowding only breaks ties.",
        "A larger crowding distance means a lonelier plan.",
    ],
    solution=winner,
)

cut = Exercise(
    _judge_cut,
    hints=[
        "mother[:, 0] >= hour is a mask of rows.",
        "Copy the mother, and overwrite those rows with the father's.",
    ],
    solution="""
    def cut_in_time(mother, father, hour):
        child = mother.copy()
        late = mother[:, 0] >= hour
        child[late] = father[late]
        return child
    """,
)
