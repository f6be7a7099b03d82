"""Where a vessel can lie at a given time. This is where the search keeps the rules of the port.

Every call comes from `best_position`. It looks at the gaps between the vessels that are at berth during the stay,
and offers only a place that is long enough, open, not closed for works, and within reach of enough cranes.
The caller sees to the channel's windows, by its choice of the start and the departure.
"""

from typing import NamedTuple

from numpy import inf

from ..jit import compiled, inlined
from .costs import weighted
from .crane_chains import fits_in_pool, fits_on_rail, list_right_chains
from .state import EPS, NEIGHBOURS, RIGHT_CHAINS, SolutionState
from .timeline import insertion_sort, list_neighbours, open_from

ANY = -1  # in place of a terminal or a mode: no choice has been made


class Stay(NamedTuple):
    """The hours for which a vessel needs a berth, and its number of cranes."""

    start: float
    departure: float
    cranes: int


class Place(NamedTuple):
    """The answer of `best_position`. Its last two fields tell the caller which other times are worth trying."""

    price: float  # infinite if there is no room
    terminal: int
    position: float
    first_freed: float  # the first hour at which a vessel or a closure during the stay ends
    last_taken: float  # the last hour at which one begins


@inlined
def set_charges(state: SolutionState, i: int, terminal: int) -> float:
    """Set what each quay adds to the value of vessel i's call, and return the least.

    The charge is the tariff, plus the value of any shore power that the vessel would miss there. It is infinite at a
    quay that the vessel cannot use or that is full of cargo, and at all but `terminal` unless that is ANY.
    """
    vessel, least = state.vessels[i], inf
    shore_h = vessel["shore_power"] * state.modes[i, vessel["modes"] - 1]["hours"]
    shore_saving = shore_h * weighted(state, (0.0, 0.0, vessel["kw"], vessel["engine_oil"], 0.0, 0.0, 0.0))
    for k in range(len(state.quays)):
        quay = state.quays[k]
        has_room = quay["cargo"] + vessel["teu"] <= quay["max_teu"] + EPS
        if has_room and state.tariffs[i, k] < inf and (terminal < 0 or terminal == k):
            tariff = state.scalars[0]["w_cost"] * state.tariffs[i, k]
            quay["charge"] = tariff + shore_saving * (1 - quay["shore_power"])
        else:
            quay["charge"] = inf
        least = min(least, quay["charge"])
    return least


@inlined
def best_position(
    state: SolutionState, i: int, stay: Stay, target: float, per_metre: float, offset: float
) -> Place:
    """The cheapest place for vessel i during this stay. Call `update_chains` and `set_charges` first.

    The price is the quay's charge, plus `per_metre` for the distance from the `target` position. Within a gap, the
    vessel lies as near as it can to `target + offset`.
    """
    vessel = state.vessels[i]
    neighbours = list_neighbours(state, stay.start, stay.departure)
    first_freed, last_taken = _times_of_change(state, neighbours, stay)
    price, terminal, position = inf, ANY, 0.0
    if not vessel["first_start"] - EPS <= stay.start <= vessel["last_start"] + EPS:
        first_freed = vessel["first_start"] if stay.start < vessel["first_start"] else inf
        return Place(price, terminal, position, first_freed, last_taken)
    if not state.scalars[0]["rail"] and not fits_in_pool(state, neighbours, stay.start, stay.cranes):
        return Place(price, terminal, position, first_freed, last_taken)

    insertion_sort(state.scratch[NEIGHBOURS], neighbours, state.calls["position"])
    list_right_chains(state, i, stay.cranes, neighbours)
    low, left_chain = 0.0, vessel["cranes_below"]  # where the gap begins, and the longest chain to its left
    k = 0  # the first quay that reaches as far as the gap
    for gap in range(neighbours + 1):
        high = state.calls[state.scratch[NEIGHBOURS, gap]]["position"] if gap < neighbours else inf
        long_enough = high - low >= vessel["length"] - EPS
        if long_enough and fits_on_rail(state, left_chain, stay.cranes, state.scratch[RIGHT_CHAINS, gap]):
            while k < len(state.quays):
                nearest = _position_in_gap(state, i, k, low, high, stay, target + offset)
                charge = state.quays[k]["charge"] + per_metre * abs(nearest - target)
                if charge < price:
                    price, terminal, position = charge, k, nearest
                if state.quays[k]["end"] > high:
                    break
                k += 1
        if gap < neighbours:
            j = state.scratch[NEIGHBOURS, gap]
            low = max(low, high + state.vessels[j]["length"])
            left_chain = max(left_chain, state.calls[j]["left_chain"])
    return Place(price, terminal, position, first_freed, last_taken)


@inlined
def _times_of_change(state: SolutionState, neighbours: int, stay: Stay) -> tuple[float, float]:
    """The first end and the last beginning among the listed neighbours, and the closures during the stay."""
    first_freed, last_taken = inf, -inf
    for k in range(neighbours):
        call = state.calls[state.scratch[NEIGHBOURS, k]]
        first_freed, last_taken = min(first_freed, call["departure"]), max(last_taken, call["start"])
    for c in range(len(state.closures)):
        closure = state.closures[c]
        if _closed_during(state, c, stay):
            first_freed, last_taken = min(first_freed, closure["to_h"]), max(last_taken, closure["from_h"])
    return first_freed, last_taken


@inlined
def _position_in_gap(
    state: SolutionState, i: int, terminal: int, low: float, high: float, stay: Stay, target: float
) -> float:
    """The allowed position at this terminal, between `low` and `high`, that is nearest the target; or infinity."""
    vessel, quay = state.vessels[i], state.quays[terminal]
    first, last = max(low, quay["begin"]), min(high, quay["end"]) - vessel["length"]
    if vessel["fixed_position"] >= 0:
        first, last = max(first, vessel["fixed_position"]), min(last, vessel["fixed_position"])
    if first > last + EPS or not quay["opens"] - EPS <= stay.start <= quay["closes"] + EPS:
        return inf
    nearest = max(first, min(target, last))
    return _clear_of_closures(state, i, nearest, first, last, stay) if len(state.closures) else nearest


@compiled
def _clear_of_closures(
    state: SolutionState, i: int, target: float, first: float, last: float, stay: Stay
) -> float:
    """The position from `first` to `last` that is nearest the target and touches no closure; or infinity."""
    if not _meets_closure(state, i, target, stay):
        return target
    best = inf
    for c in range(len(state.closures)):
        closure = state.closures[c]
        for position in (closure["from_m"] - state.vessels[i]["length"], closure["to_m"]):
            better = first - EPS <= position <= last + EPS and abs(position - target) < abs(best - target)
            if better and not _meets_closure(state, i, position, stay):
                best = position
    return best


@inlined
def _meets_closure(state: SolutionState, i: int, position: float, stay: Stay) -> bool:
    for c in range(len(state.closures)):
        if _closed_during(state, c, stay) and on_closed_metres(state, c, i, position):
            return True
    return False


@inlined
def _closed_during(state: SolutionState, c: int, stay: Stay) -> bool:
    closure = state.closures[c]
    return closure["from_h"] < stay.departure - EPS and closure["to_h"] > stay.start + EPS


@inlined
def on_closed_metres(state: SolutionState, c: int, i: int, position: float) -> bool:
    """Whether vessel i, at this position, would lie on the metres of closure c."""
    closure = state.closures[c]
    return closure["from_m"] - state.vessels[i]["length"] + EPS < position < closure["to_m"] - EPS


@inlined
def next_start(state: SolutionState, start: float, first_freed: float) -> float:
    """The next start worth trying: when something in the way ends or a terminal opens. Infinity if all have closed."""
    last_closing = -inf
    for k in range(len(state.quays)):
        quay = state.quays[k]
        if quay["charge"] < inf:
            last_closing = max(last_closing, quay["closes"])
            if quay["opens"] > start + EPS:
                first_freed = min(first_freed, quay["opens"])
    start = open_from(state.entering, first_freed)
    return start if start <= last_closing + EPS else inf
