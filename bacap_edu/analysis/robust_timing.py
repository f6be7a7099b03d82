"""The times of a robust plan, and its value in the scenarios.

A *layout* is a plan's places, order and crane counts, as the search's `SolutionState` holds them. This module numbers
its cranes and gives it planned times, in two ways.

- `schedule_layout` is quick. Starting an hour later costs a vessel an hour of waiting, and starting too early costs
  knock-on delay. That is a newsvendor problem, so each start is a quantile of the hour at which the berth is free.
- `tune_vessel` is a coordinate search on one vessel's start and arrival, which simulates every trial.

Either way, the plan keeps every rule when nothing is late.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import inf

from ..jit import compiled, inlined
from ..search.costs import ideal_start, voyage_fuel, weighted
from ..search.crane_chains import update_chains
from ..search.decoder import GENES
from ..search.state import EPS, SolutionState
from ..search.timeline import insertion_sort, open_from, open_until
from .simulator import (
    Simulation,
    after_closures,
    find_predecessors,
    serve,
    serve_in_order,
    wait_for_predecessors,
)

CRANE_OFFSET = len(GENES)  # one more gene: how far a vessel's crane numbers are from those in front of it
QUANTILE_BISECTIONS = 9  # each halves the range in which a start is sought
TRIALS_AT_ONCE = 8  # simulations in one call of `tune_vessel`
# The first place in the order of berthing. For a plain 0, Numba would compile the simulator a second time.
FIRST_PLACE: Any = np.int64(0)
# The directions of the coordinate search: the signs of the change in the start, and in the arrival.
DIRECTIONS = ((-1, 0), (1, 0), (-1, -1), (1, 1), (0, -1), (0, 1))


class Criterion(NamedTuple):
    """What the robust search minimises: the mean value of the worst scenarios."""

    knock_on_price: float  # dollars an hour
    tail: float  # the share of the scenarios that count: 1 for the mean, and less for the CVaR
    runs: int  # only the first so many scenarios are simulated
    # An hour of buffer is taken to cost this many times the vessel's own hour, since later vessels move too.
    buffer_cost: float
    worst: np.ndarray  # working space, with room for one more than the scenarios


@compiled
def _simulated_value(state: SolutionState, sim: Simulation, criterion: Criterion) -> float:
    """The value of the plan that was last simulated, with its tariffs, its positions and its fuel at sea."""
    certain = 0.0
    for i in range(len(state.vessels)):
        vessel, call = state.vessels[i], state.calls[i]
        distance = abs(call["position"] - vessel["preferred"])
        fees = state.tariffs[i, call["terminal"]] + vessel["position_cost"] * distance
        fuel = voyage_fuel(state, i, sim.calls[i]["arrival"])
        certain += weighted(state, (fees, fuel, 0.0, 0.0, vessel["low_sulphur"] * fuel, 0.0, 0.0))

    count, counted = max(1, round(criterion.tail * criterion.runs)), sim.cost
    if count < criterion.runs:  # keep the highest costs in order, by insertion
        counted = criterion.worst
        for s in range(criterion.runs):
            k = min(s, count)
            while k > 0 and counted[k - 1] < sim.cost[s]:
                counted[k] = counted[k - 1]
                k -= 1
            counted[k] = sim.cost[s]
    total = 0.0
    for k in range(count):
        total += counted[k]
    return certain + total / count


@compiled
def _spread_cranes(state: SolutionState, sim: Simulation, genome: np.ndarray, from_left: np.ndarray) -> None:
    """Give each vessel the cranes that would stand in front of it, plus its offset, as far as the rail allows.

    This is `port.cranes.spread_cranes`, compiled, since the search numbers the cranes after every move.
    """
    update_chains(state)
    cranes = state.scalars[0]["cranes"]
    insertion_sort(from_left, len(from_left), state.calls["position"])
    for k in range(len(from_left)):
        i = from_left[k]
        call, planned = state.calls[i], sim.calls[i]
        middle = (planned["left"] + planned["right"]) / 2 / state.quays[-1]["end"]
        target = round(middle * cranes - call["cranes"] / 2 + genome[i, CRANE_OFFSET]) + 1
        lowest, highest = state.vessels[i]["cranes_below"] + 1, cranes - call["right_chain"] + 1
        for m in range(k):
            other = state.calls[from_left[m]]
            if other["start"] < call["departure"] - EPS and call["start"] < other["departure"] - EPS:
                lowest = max(lowest, sim.calls[from_left[m]]["first_crane"] + other["cranes"])
        planned["first_crane"] = max(lowest, min(target, highest)) if state.scalars[0]["rail"] else 1


@inlined
def _schedule_vessel(state: SolutionState, sim: Simulation, i: int) -> bool:
    """Plan vessel i as near its target start as the rules and its predecessors allow. False if that is too late."""
    planned, vessel, quay = sim.calls[i], state.vessels[i], state.quays[state.calls[i]["terminal"]]
    last = min(quay["closes"], vessel["last_start"])
    hour = max(open_until(state.entering, min(planned["target"], last)), vessel["first_start"], quay["opens"])
    for n in range(planned["predecessors"]):
        hour = max(hour, sim.calls[sim.predecessors[i, n]]["departure"])
    while True:
        planned["start"] = open_from(state.entering, hour)
        planned["departure"] = open_from(state.leaving, planned["start"] + planned["handling"])
        hour = after_closures(sim, i, planned["start"], planned["departure"])
        if hour <= planned["start"]:
            return planned["start"] <= last + EPS and planned["departure"] < inf


@inlined
def _scenarios_free_by(sim: Simulation, i: int, runs: int, hour: float) -> int:
    """After `wait_for_predecessors`: in how many scenarios vessel i's berth is free by this hour."""
    count = 0
    for s in range(runs):
        count += int(sim.start[i, s] <= hour)
    return count


@inlined
def _newsvendor_start(state: SolutionState, sim: Simulation, i: int, criterion: Criterion) -> float:
    """The start at which one more hour of buffer would cost as much as the knock-on delay that it saves."""
    planned, runs = sim.calls[i], criterion.runs
    hourly = planned["wait_cost"] + planned["anchor_bill"]
    if planned["departure"] >= planned["due"] - EPS:
        hourly += planned["late_cost"]
    critical_ratio = criterion.knock_on_price / (
        criterion.knock_on_price + criterion.buffer_cost * hourly + EPS
    )
    low = high = min(planned["start"], ideal_start(state, i, planned["handling"]))
    if _scenarios_free_by(sim, i, runs, low) >= critical_ratio * runs:
        return low
    for s in range(runs):
        high = max(high, sim.start[i, s])
    for _ in range(QUANTILE_BISECTIONS):
        middle = (low + high) / 2
        if _scenarios_free_by(sim, i, runs, middle) >= critical_ratio * runs:
            high = middle
        else:
            low = middle
    return high


@compiled
def schedule_layout(
    state: SolutionState, sim: Simulation, criterion: Criterion, genome: np.ndarray, from_left: np.ndarray
) -> float:
    """Copy the layout into the simulation, give it crane numbers and times, and return its value.

    If a closing time or a fixed call leaves no room for the buffers, the plan has none. The genome gives the offsets
    of the crane numbers. `from_left` is working space that holds the vessels in any order.
    """
    for buffered in (True, False):
        for i in range(len(state.vessels)):
            call, planned = state.calls[i], sim.calls[i]
            planned["left"], planned["right"] = (
                call["position"],
                call["position"] + state.vessels[i]["length"],
            )
            planned["start"], planned["departure"] = call["start"], call["departure"]
            planned["cranes"], planned["handling"] = call["cranes"], state.modes[i, call["mode"]]["hours"]
        _spread_cranes(state, sim, genome, from_left)
        find_predecessors(sim, FIRST_PLACE, len(sim.order))
        if _schedule_and_simulate(state, sim, criterion, buffered):
            return _simulated_value(state, sim, criterion)
    return inf


@compiled
def _schedule_and_simulate(
    state: SolutionState, sim: Simulation, criterion: Criterion, buffered: bool
) -> bool:
    """Plan each vessel in turn, and simulate it before the next one. False if some vessel would berth too late."""
    for s in range(criterion.runs):
        sim.cost[s] = 0.0
    for i in sim.order:
        planned, vessel = sim.calls[i], state.vessels[i]
        wait_for_predecessors(sim, i, criterion.runs)
        planned["target"] = _newsvendor_start(state, sim, i, criterion) if buffered else planned["start"]
        if not _schedule_vessel(state, sim, i):
            return False
        latest_arrival = max(state.calls[i]["start"], vessel["arrival_if_free"])
        planned["arrival"] = min(planned["start"], vessel["target_arrival"], latest_arrival)
        serve(sim, i, criterion.runs, criterion.knock_on_price)
    return True


@compiled
def _value_at_targets(state: SolutionState, sim: Simulation, criterion: Criterion) -> float:
    """The plan's value with the present target starts and arrivals, or infinity if they cannot be kept."""
    for i in sim.order:
        if not _schedule_vessel(state, sim, i) or sim.calls[i]["arrival"] > sim.calls[i]["start"] + EPS:
            return inf
    serve_in_order(sim, FIRST_PLACE, len(sim.order), criterion.runs, criterion.knock_on_price)
    return _simulated_value(state, sim, criterion)


@compiled
def tune_vessel(
    state: SolutionState,
    sim: Simulation,
    criterion: Criterion,
    i: int,
    step: float,
    value: float,
    direction: int,
) -> tuple[float, int]:
    """Move vessel i's times by `step` hours in each direction in turn, for as long as that lowers the plan's value.

    It makes only a few trials. Returns the new value, and the index of the direction with which to go on.
    """
    planned, vessel = sim.calls[i], state.vessels[i]
    for _ in range(TRIALS_AT_ONCE):
        start_sign, arrival_sign = DIRECTIONS[direction]
        target, arrival = planned["target"], planned["arrival"]
        if start_sign:
            planned["target"] = max(target + start_sign * step, vessel["first_start"])
        if arrival_sign:
            moved_to = arrival + arrival_sign * step
            planned["arrival"] = min(max(moved_to, vessel["first_arrival"]), vessel["last_arrival"])
        moved = planned["target"] != target or planned["arrival"] != arrival
        trial = _value_at_targets(state, sim, criterion) if moved else inf
        if trial < value - 1e-9:
            value = trial
            continue
        planned["target"], planned["arrival"] = target, arrival
        direction += 1
        fixed_arrival = vessel["first_arrival"] == vessel["last_arrival"]
        if direction == len(DIRECTIONS) or (fixed_arrival and DIRECTIONS[direction][1]):
            return value, len(DIRECTIONS)
    return value, direction


@compiled
def reset_targets(state: SolutionState, sim: Simulation, follow_predecessors: bool) -> None:
    """Make each planned start its own target.

    With `follow_predecessors`, a vessel that berths just as a predecessor leaves aims at its arrival instead. It then
    moves earlier whenever that predecessor does.
    """
    for i in sim.order:
        _schedule_vessel(state, sim, i)
    for i in sim.order:
        planned = sim.calls[i]
        planned["target"] = planned["start"]
        if follow_predecessors:
            for n in range(planned["predecessors"]):
                if sim.calls[sim.predecessors[i, n]]["departure"] > planned["start"] - EPS:
                    planned["target"] = planned["arrival"]
