"""What a solution costs. The totals change with each call, so no move has to evaluate the whole plan.

Every objective is a weighted sum of seven quantities, as in port/goal.py. That sum is the *value* of a call or a plan.
A vessel's *single-vessel bound* is the value of its best call in an empty port, and its *loss* is what its present
call is worth above that bound.
"""

from typing import Any

import numpy as np
from numpy import inf

from ..jit import compiled, inlined
from ..port.fuel import best_voyage_h
from ..port.goal import Weights
from .state import EPS, SolutionState

# Port cost in dollars, fuel at sea in kg, the engines' kWh, gas oil in port in kg, low-sulphur fuel in kg, and the
# hours of waiting and of lateness.
QUANTITIES = ("cost", "fuel", "kwh", "oil", "low_sulphur", "wait", "late")
Quantities = tuple[float, float, float, float, float, float, float]

_best_voyage_h = inlined(best_voyage_h)


@inlined
def voyage_fuel(state: SolutionState, i: int, arrival: float) -> float:
    """The kg of fuel that vessel i burns at sea for this arrival: the paper's equation (1)."""
    vessel = state.vessels[i]
    if vessel["c1m"] == 0:
        return 0.0
    hours = arrival - vessel["sails"]
    return vessel["c0"] * hours + vessel["c1m"] * hours ** (1 - vessel["mu"])


@inlined
def _stay_quantities(
    state: SolutionState, i: int, start: float, departure: float, shore_power: float
) -> Quantities:
    """The quantities of a call at these times, without its tariff and cost of position. `shore_power` is 0 or 1."""
    vessel = state.vessels[i]
    arrival = min(start, vessel["target_arrival"])
    wait_h, late_h = start - arrival, max(0.0, departure - vessel["due"])
    shore_h = shore_power * (departure - start)
    cost = vessel["wait_cost"] * wait_h + vessel["late_cost"] * late_h
    fuel = vessel["target_fuel"] if arrival == vessel["target_arrival"] else voyage_fuel(state, i, arrival)
    kwh = vessel["fixed_kwh"] + vessel["kw"] * (departure - arrival - shore_h)
    oil = vessel["anchor_oil"] * wait_h + vessel["berth_oil"] * (departure - start)
    return cost, fuel, kwh, oil - vessel["engine_oil"] * shore_h, vessel["low_sulphur"] * fuel, wait_h, late_h


@inlined
def evaluate_call(state: SolutionState, i: int) -> None:
    """Work out the quantities of vessel i's call, and write them into it."""
    vessel, call = state.vessels[i], state.calls[i]
    shore_power = state.quays[call["terminal"]]["shore_power"]
    stay = _stay_quantities(state, i, call["start"], call["departure"], shore_power)
    time_cost, call["fuel"], call["kwh"], call["oil"], call["low_sulphur"], call["wait"], call["late"] = stay
    distance = abs(call["position"] - vessel["preferred"])
    call["cost"] = time_cost + state.tariffs[i, call["terminal"]] + vessel["position_cost"] * distance


@inlined
def add_to_totals(state: SolutionState, i: int, sign: float) -> None:
    """Add vessel i's call to the totals or, with a sign of -1, take it off."""
    call, scalars = state.calls[i], state.scalars[0]
    scalars["cost"] += sign * call["cost"]
    scalars["fuel"] += sign * call["fuel"]
    scalars["kwh"] += sign * call["kwh"]
    scalars["oil"] += sign * call["oil"]
    scalars["low_sulphur"] += sign * call["low_sulphur"]
    scalars["wait"] += sign * call["wait"]
    scalars["late"] += sign * call["late"]


@inlined
def reset_totals(state: SolutionState) -> None:
    """Set the totals to zero."""
    scalars = state.scalars[0]
    scalars["cost"] = scalars["fuel"] = scalars["kwh"] = scalars["oil"] = scalars["low_sulphur"] = 0.0
    scalars["wait"] = scalars["late"] = 0.0


@inlined
def quantities(row: Any) -> Quantities:
    """The quantities of a call or, given the state's scalars, their totals."""
    return row["cost"], row["fuel"], row["kwh"], row["oil"], row["low_sulphur"], row["wait"], row["late"]


@inlined
def dot(w: Any, q: Quantities) -> float:
    """The sum of the quantities `q` at the weights `w`, rounded just as `Weights.of` rounds it."""
    return w[0] * q[0] + w[1] * q[1] + w[2] * q[2] + (w[3] * q[3] + w[4] * q[4]) + (w[5] * q[5] + w[6] * q[6])


@inlined
def weighted(state: SolutionState, amounts: Quantities) -> float:
    """The value of these quantities at the state's weights."""
    row = state.scalars[0]
    burnt = row["w_fuel"], row["w_kwh"], row["w_oil"], row["w_low_sulphur"]
    return dot((row["w_cost"], *burnt, row["w_wait"], row["w_late"]), amounts)


@inlined
def total_value(state: SolutionState) -> float:
    """The value of the placed vessels' calls."""
    return weighted(state, quantities(state.scalars[0]))


@inlined
def timing_value(state: SolutionState, i: int, start: float, departure: float) -> float:
    """The part of a call's value that depends on its times, with shore power if any terminal offers it."""
    return weighted(state, _stay_quantities(state, i, start, departure, state.vessels[i]["shore_power"]))


@inlined
def infeasibility(state: SolutionState) -> float:
    """Zero for a feasible plan. Otherwise the vessels left out, plus each terminal's missing share of cargo."""
    total = float(len(state.vessels) - state.scalars[0]["placed"])
    for k in range(len(state.quays)):
        quay = state.quays[k]
        if quay["cargo"] < quay["min_teu"] - EPS:
            total += 1 - quay["cargo"] / quay["min_teu"]
    return total


@compiled
def balanced_arrival(state: SolutionState, i: int, gain: float) -> float:
    """Vessel i's best arrival, if each hour that it comes later saves `gain` in port."""
    vessel = state.vessels[i]
    if vessel["first_arrival"] == vessel["last_arrival"]:
        return vessel["last_arrival"]
    per_kg = weighted(state, (0.0, 1.0, 0.0, 0.0, vessel["low_sulphur"], 0.0, 0.0))
    hours = _best_voyage_h(vessel["c0"], vessel["c1m"], vessel["mu"], per_kg, gain)
    return min(max(vessel["sails"] + hours, vessel["first_arrival"]), vessel["last_arrival"])


@inlined
def ideal_start(state: SolutionState, i: int, hours: float) -> float:
    """When vessel i would berth in an empty port: in time to leave when due, unless that burns too much fuel."""
    vessel = state.vessels[i]
    ideal = min(max(vessel["due"] - hours, vessel["arrival_if_late"]), vessel["arrival_if_free"])
    return min(max(ideal, vessel["first_start"]), vessel["last_start"])


@compiled
def set_weights(state: SolutionState, weights: np.ndarray) -> None:
    """Give the state new weights, and work out again all that depends on them.

    Each vessel has three best arrivals: `arrival_if_late`, when every hour adds to its lateness; `arrival_if_free`,
    when only fuel counts; and `target_arrival`, when it must wait for its berth anyway. A placed vessel arrives at
    its target or at its start, whichever is earlier. Its `lower_bound` is its single-vessel bound.
    """
    scalars = state.scalars[0]
    cost, fuel, scalars["w_kwh"], scalars["w_oil"], scalars["w_low_sulphur"], wait, late = weights
    scalars["w_cost"], scalars["w_wait"], scalars["w_late"] = cost, wait, late
    scalars["w_fuel"] = max(fuel, 1e-9 * cost)  # among equal plans, prefer less fuel
    reset_totals(state)
    for i in range(len(state.vessels)):
        vessel = state.vessels[i]
        hour_at_anchor = vessel["wait_cost"], 0.0, vessel["kw"], vessel["anchor_oil"], 0.0, 1.0, 0.0
        vessel["arrival_if_late"] = balanced_arrival(state, i, -(cost * vessel["late_cost"] + late))
        vessel["arrival_if_free"] = balanced_arrival(state, i, 0.0)
        vessel["target_arrival"] = balanced_arrival(state, i, weighted(state, hour_at_anchor))
        vessel["target_fuel"] = voyage_fuel(state, i, vessel["target_arrival"])

        hours, tariff = inf, inf
        for mode in range(vessel["modes"]):
            hours = min(hours, state.modes[i, mode]["hours"])
        for k in range(len(state.quays)):
            tariff = min(tariff, state.tariffs[i, k])
        start = ideal_start(state, i, hours)
        vessel["lower_bound"] = timing_value(state, i, start, start + hours) + cost * tariff
        if state.calls[i]["placed"]:
            evaluate_call(state, i)
            add_to_totals(state, i, 1)


def totals(state: SolutionState) -> list[float]:
    """The quantities of the whole plan."""
    scalars = state.scalars[0]
    return [float(scalars[name]) for name in QUANTITIES]


def call_values(state: SolutionState, weights: Weights) -> np.ndarray:
    """The value of each vessel's call at these weights."""
    return weights.of(*(state.calls[name] for name in QUANTITIES))


def losses(state: SolutionState, weights: Weights) -> np.ndarray:
    """Each vessel's loss. `weights` must be those of the state."""
    return call_values(state, weights) - state.vessels["lower_bound"]


def mean_loss(state: SolutionState) -> float:
    """The loss of the average vessel, at the state's weights."""
    return max(total_value(state) - state.vessels["lower_bound"].sum(), 0.0) / len(state.vessels)
