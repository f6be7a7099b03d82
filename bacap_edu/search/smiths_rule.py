"""Smith's rule (Smith, 1956), for a port so overloaded that its queue never clears.

Such a port is much like one machine with a queue of jobs. There, the cost of waiting is least if the jobs go in
order of their hourly cost divided by their duration. Here, a vessel's duration is its handling time, times its share
of the quay and the cranes.

The rule only proposes an order. The decoder still places each vessel, so every rule of the port is kept.
"""

import math

import numpy as np

from ..port.goal import Weights
from ..port.port import Port
from .state import SolutionState


def hourly_costs(state: SolutionState, weights: Weights) -> np.ndarray:
    """The value of an hour that each vessel spends at anchor, when it is already late."""
    vessels = state.vessels
    cost = vessels["wait_cost"] + vessels["late_cost"]
    return weights.of(cost, 0.0, vessels["kw"], vessels["anchor_oil"], wait_h=1.0, late_h=1.0)


def smiths_turns(state: SolutionState, weights: Weights, port: Port) -> np.ndarray:
    """The hour of each vessel's turn, if one machine served them all in the time that the present plan takes."""
    vessels, slowest = state.vessels, state.modes[:, 0]
    size = slowest["hours"] * (vessels["length"] / port.length_m + slowest["cranes"] / port.cranes)
    durations = size * np.ptp(state.calls["start"]) / size.sum()
    ratios, arrivals = hourly_costs(state, weights) / size, vessels["arrival_if_late"]

    turns, hour = np.full(len(vessels), math.inf), -math.inf
    for _ in range(len(vessels)):
        unserved = turns == math.inf
        hour = max(hour, arrivals[unserved].min())
        i = np.where(unserved & (arrivals <= hour), ratios, -math.inf).argmax()
        turns[i] = hour
        hour += durations[i]
    return turns
