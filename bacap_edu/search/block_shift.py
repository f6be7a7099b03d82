"""The block shift: moving vessels that follow each other closely to an earlier or a later time, together.

With variable arrivals, a vessel often berths just as another leaves. Neither can then improve its time alone. Such
vessels form a *block*, as in the timing of jobs on one machine. The value of a block is convex in its shift, so
bisection finds the best one.

The invariant is that the vessels of a block keep their terminals, their crane counts and the hours between their
starts. Each is placed again as near as possible to its old position. The move is the kit's own.
"""

import math

from numpy import inf

from ..jit import compiled, inlined
from .costs import ideal_start, timing_value
from .crane_chains import update_chains
from .placing import lift, place
from .positions import Stay, best_position, on_closed_metres, set_charges
from .state import BLOCK, EPS, SolutionState
from .timeline import CLOSES, OPENS, berthed_before, open_from, window_at

TOUCH_H = 1e-6  # a start this near a departure follows it directly
PRECISION_H = 1e-5  # of the best shift
LEAST_SHIFT_H = 1e-4  # a vessel this near its ideal start is left alone


@compiled
def shift_block(state: SolutionState, i: int, both_ways: bool) -> None:
    """Move vessel i towards its ideal start, with the vessels that it pushes, as far as that lowers the value.

    With `both_ways`, the vessels that touch it on the other side come along too. The undo log must be empty.
    """
    call = state.calls[i]
    to_ideal = ideal_start(state, i, call["departure"] - call["start"]) - call["start"]
    if abs(to_ideal) < LEAST_SHIFT_H:
        return
    sign = math.copysign(1.0, to_ideal)
    size = _lift_block(state, i, both_ways or sign > 0, both_ways or sign < 0)
    to_obstacle = to_any_vessel = 2 * abs(to_ideal)
    for n in range(size):
        j = state.scratch[BLOCK, n]
        to_obstacle = min(to_obstacle, _room_in_rules(state, j, sign))
        to_obstacle, to_next_vessel = _room_among_vessels(state, j, sign, to_obstacle)
        to_any_vessel = min(to_any_vessel, to_next_vessel)
    shift = _best_shift(state, size, sign * to_obstacle)
    if not _place_block(
        state, size, shift
    ):  # too few cranes: stop before it is at berth with a new neighbour
        for n in range(size):
            lift(state, state.scratch[BLOCK, n])
        _place_block(state, size, sign * min(to_any_vessel, abs(shift)))


@inlined
def _lift_block(state: SolutionState, i: int, followers: bool, leaders: bool) -> int:
    """Lift vessel i and all that touch it in time, directly or through others. Lists them in scratch[BLOCK]."""
    lift(state, i)
    state.scratch[BLOCK, 0] = i
    size, n = 1, 0
    while n < size:
        call = state.calls[state.scratch[BLOCK, n]]
        earliest = call["start"] - state.scalars[0]["longest_stay"] - TOUCH_H
        k = berthed_before(state, call["departure"] + TOUCH_H) - 1
        while k >= 0 and state.calls[state.by_start[k]]["start"] >= earliest:
            j = state.by_start[k]
            follows = abs(state.calls[j]["start"] - call["departure"]) < TOUCH_H
            leads = abs(state.calls[j]["departure"] - call["start"]) < TOUCH_H
            if (follows and followers) or (leads and leaders):
                lift(state, j)
                state.scratch[BLOCK, size] = j
                size += 1
            k -= 1
        n += 1
    return size


@inlined
def _room_in_rules(state: SolutionState, i: int, sign: float) -> float:
    """The hours that vessel i can shift before it meets a closure, or the end of a window of any kind."""
    vessel, call = state.vessels[i], state.calls[i]
    quay, start = state.quays[call["terminal"]], call["start"]
    entry = window_at(state.entering, start)
    if sign > 0:
        last_start = min(quay["closes"], vessel["last_start"], state.entering[entry, CLOSES])
        last_departure = state.leaving[window_at(state.leaving, call["departure"]), CLOSES]
        handled = start + state.modes[i, call["mode"]]["hours"]
        room = min(last_start - start, last_departure - handled)
    else:
        room = start - max(quay["opens"], vessel["first_start"], state.entering[entry, OPENS])
    for c in range(len(state.closures)):
        closure = state.closures[c]
        gap = closure["from_h"] - call["departure"] if sign > 0 else start - closure["to_h"]
        if gap > -EPS and on_closed_metres(state, c, i, call["position"]):
            room = min(room, gap)
    return room


@inlined
def _room_among_vessels(state: SolutionState, i: int, sign: float, most: float) -> tuple[float, float]:
    """The hours, up to `most`, that lifted vessel i can shift before it meets a hull; and any vessel in time."""
    call = state.calls[i]
    to_hull = to_any_vessel = most
    k = berthed_before(state, call["start"]) - (0 if sign > 0 else 1)
    while 0 <= k < state.scalars[0]["placed"]:
        j = state.by_start[k]
        other = state.calls[j]
        if abs(other["start"] - call["start"]) > to_hull + state.scalars[0]["longest_stay"]:
            break
        gap = other["start"] - call["departure"] if sign > 0 else call["start"] - other["departure"]
        if gap > -EPS:
            to_any_vessel = min(to_any_vessel, gap)
            apart = other["position"] - call["position"]
            if -state.vessels[j]["length"] + EPS < apart < state.vessels[i]["length"] - EPS:
                to_hull = min(to_hull, gap)
        k += int(sign)
    return max(to_hull, 0.0), max(to_any_vessel, 0.0)


@compiled
def _best_shift(state: SolutionState, size: int, furthest: float) -> float:
    """The block's best shift from 0 to `furthest` hours, by bisection on the slope of its value."""
    step = math.copysign(PRECISION_H, furthest)
    if abs(furthest) < EPS or _block_value(state, size, step) >= _block_value(state, size, 0.0):
        return 0.0
    if _block_value(state, size, furthest) <= _block_value(state, size, furthest - step):
        return furthest
    near, far = 0.0, furthest
    while abs(far - near) > PRECISION_H:
        middle = (near + far) / 2
        if _block_value(state, size, middle + step / 10) < _block_value(state, size, middle):
            near = middle
        else:
            far = middle
    # The best shift is often where waiting or lateness just reaches 0. Stopping short of it would break a cap of 0.
    counts_hours = state.scalars[0]["w_wait"] > 0 or state.scalars[0]["w_late"] > 0
    if counts_hours and _block_value(state, size, far) < _block_value(state, size, near):
        return far
    return near


@compiled
def _block_value(state: SolutionState, size: int, shift: float) -> float:
    total = 0.0
    for n in range(size):
        i = state.scratch[BLOCK, n]
        total += timing_value(state, i, state.calls[i]["start"] + shift, state.calls[i]["departure"] + shift)
    return total


@compiled
def _place_block(state: SolutionState, size: int, shift: float) -> bool:
    """Place the block's vessels `shift` hours later than they were. False as soon as one does not fit."""
    for n in range(size):
        i = state.scratch[BLOCK, n]
        call, start = state.calls[i], state.before[i]["start"] + shift
        departure = open_from(state.leaving, start + state.modes[i, call["mode"]]["hours"])
        update_chains(state)
        set_charges(state, i, call["terminal"])
        found = best_position(state, i, Stay(start, departure, call["cranes"]), call["position"], 1.0, 0.0)
        if found.price == inf or departure == inf:
            return False
        place(state, i, found.terminal, call["mode"], found.position, start)
    return True
