"""Greedy construction: a first plan, in which each vessel in turn takes its best free slot.

A slot is a terminal, a position, a start and a number of cranes. The best is the one that adds least to the weighted
sum of objectives, given the vessels that are already placed; no vessel is moved again. With noise, the choice is partly
random. `Decoder.build` calls this, and NSGA-II and MOSA build their first population with it. Lesson 9 measures how
much of their lead over a textbook NSGA-II comes from that start.
"""

import numpy as np
from numpy import inf

from ..jit import compiled
from ..stopping import seconds_left
from .insertion import insert
from .placing import clear
from .positions import ANY
from .state import SolutionState

# Vessels that one vessel may pass; to search further back in a queue would take too long.
MOST_OVERTAKEN = 200
VESSELS_AT_ONCE = 100  # placed between two looks at the clock


def construct(state: SolutionState, turns: np.ndarray, noise: float, deadline: float) -> None:
    """Replace the solution with a greedy one. Fixed calls go first, and the others in the order of their `turns`.

    Once the time is up, the remaining vessels join the back of the queue, which is quick.
    """
    order = np.lexsort((turns, state.vessels["priority"]))
    most_overtaken = MOST_OVERTAKEN + int((state.vessels["last_start"] < inf).sum())
    clear(state)
    for first in range(0, len(order), VESSELS_AT_ONCE):
        if first > 0 and not seconds_left(deadline):
            most_overtaken = 0
        _insert_all(state, order[first : first + VESSELS_AT_ONCE], float(noise), most_overtaken)


@compiled
def _insert_all(state: SolutionState, order: np.ndarray, noise: float, most_overtaken: int) -> None:
    """Give each vessel its best free slot among those that are ahead of at most `most_overtaken` others."""
    for i in order:
        vessel = state.vessels[i]
        arrivals = vessel["first_arrival"], vessel["arrival_if_late"], vessel["arrival_if_free"]
        k = state.scalars[0]["placed"] - 1 - most_overtaken
        earliest = state.calls[state.by_start[k]]["start"] if k >= 0 else -inf
        if earliest > vessel["arrival_if_free"]:  # for this one insertion, pretend that it cannot come sooner
            vessel["first_arrival"] = vessel["arrival_if_late"] = vessel["arrival_if_free"] = earliest
        placed = insert(state, i, ANY, inf, noise)
        vessel["first_arrival"], vessel["arrival_if_late"], vessel["arrival_if_free"] = arrivals
        if not placed:
            insert(state, i, ANY, inf, 0.0)
