"""Best insertion: giving one vessel its cheapest free slot, while all the others stay where they are.

A slot is a start, a terminal, a position and a crane count. For each crane count, the search goes from the vessel's
ideal start to later starts, and then to earlier ones. It tries only the hours at which something changes. The value
of a call rises with the distance from the ideal start, so each direction ends once the times alone cost more than
the best slot so far.

Always taking the best slot would rebuild the same plan again and again, so some choices are made at random.
"""

from typing import NamedTuple

from numpy import inf

from ..jit import compiled, inlined
from .costs import balanced_arrival, ideal_start, timing_value, weighted
from .crane_chains import update_chains
from .placing import place
from .positions import ANY, Stay, best_position, next_start, set_charges
from .state import EPS, SolutionState, random_below, uniform
from .timeline import berthed_before, open_from, open_until

LONG_QUEUE = 64  # vessels: a longer queue is skipped, and not searched for gaps
STARTS_BEFORE_SKIP = 8  # the starts that are tried before each such skip


class Request(NamedTuple):
    """What `insert_as_requested` looks for."""

    terminal: int  # or ANY
    mode: int  # or ANY
    position: float  # the target; each metre from it is charged at the vessel's cost of position
    offset: float  # metres from the target at which to lie, as far as the gap allows
    start: float  # the search begins at this hour or at the ideal start, whichever is earlier
    limit: float  # the highest value that the call may have
    overlook: float  # the probability of passing over each slot


class Slot(NamedTuple):
    """A possible call, and its value."""

    value: float
    terminal: int
    mode: int
    position: float
    start: float


@compiled
def insert(state: SolutionState, i: int, terminal: int, limit: float, noise: float) -> bool:
    """Place vessel i in its cheapest free slot at this terminal, or ANY. False if none is worth `limit` or less.

    With a probability of about `noise`, the vessel makes a choice that is worse for itself. That may leave room for
    the others.
    """
    vessel = state.vessels[i]
    position, offset, start = vessel["preferred"], 0.0, inf
    if vessel["position_cost"] == 0:
        position = 0.0 if uniform(state) < 0.5 else state.quays[-1]["end"]  # towards one end of the wharf
    elif uniform(state) < noise:
        offset = inf if uniform(state) < 0.5 else -inf  # right against a neighbour
    mode = random_below(state, vessel["modes"]) if uniform(state) < 2.5 * noise else ANY
    if vessel["first_arrival"] < vessel["last_arrival"] and uniform(state) < noise / 2:
        hours = state.modes[i, 0]["hours"]
        start = ideal_start(state, i, hours) - uniform(state) * hours  # up to one stay early
    return insert_as_requested(state, i, Request(terminal, mode, position, offset, start, limit, noise / 8))


@compiled
def insert_as_requested(state: SolutionState, i: int, request: Request) -> bool:
    """Place vessel i in the cheapest free slot that meets the request. False if there is none."""
    update_chains(state)
    least_charge = set_charges(state, i, request.terminal)
    best = Slot(request.limit, ANY, ANY, 0.0, 0.0)
    for mode in range(state.vessels[i]["modes"] - 1, -1, -1):
        if request.mode < 0 or request.mode == mode:
            best = _best_slot(state, i, mode, request, least_charge, best)
    if best.terminal < 0:
        return False
    place(state, i, best.terminal, best.mode, best.position, best.start)
    return True


@inlined
def _best_slot(
    state: SolutionState, i: int, mode: int, request: Request, least_charge: float, best: Slot
) -> Slot:
    """The cheapest slot with this mode's crane count, or `best` if that is cheaper.

    Starts are tried from the ideal one: first ever later ones, and then ever earlier ones. A start costs more the
    further it is from the ideal, so each direction ends at the first start whose timing alone cannot beat `best`.
    """
    vessel, hours = state.vessels[i], state.modes[i, mode]["hours"]
    requested = max(request.start, vessel["first_arrival"], vessel["first_start"])
    ideal = min(ideal_start(state, i, hours), requested)
    start, forward, tried = open_from(state.entering, ideal), True, 0
    leave_by_at_ideal = ideal + hours
    while True:
        tried += 1
        if tried % STARTS_BEFORE_SKIP == 0 and forward and request.limit < inf:
            start = _skip_queue(state, start, hours)
        if abs(start) < inf and timing_value(state, i, start, start + hours) + least_charge <= best.value:
            # This start may still beat the best slot. Try it, and step on in the same direction.
            best, first_freed, leave_by = _try_start(state, i, mode, start, request, best)
            if start == ideal:
                leave_by_at_ideal = leave_by
            if forward:
                start = next_start(state, start, first_freed)
            else:
                start = _previous_start(state, i, start, hours, leave_by)
        elif forward and ideal > vessel["first_arrival"]:
            # No later start can be better. Turn round, since the vessel can also come earlier.
            forward = False
            if open_from(state.entering, ideal) > ideal:  # the channel is shut at the ideal start
                start = _last_entry(state, i, ideal)
            else:
                start = _previous_start(state, i, ideal, hours, leave_by_at_ideal)
        else:  # both directions are finished
            return best


@inlined
def _try_start(
    state: SolutionState, i: int, mode: int, start: float, request: Request, best: Slot
) -> tuple[Slot, float, float]:
    """Look for a slot at this start.

    Returns the better of that slot and `best`; the hour from which a later stay would meet something different; and
    the hour by which an earlier stay must end to do so.
    """
    hours = state.modes[i, mode]["hours"]
    departure = open_from(state.leaving, start + hours)
    if departure == inf:
        return best, inf, start + hours
    stay = Stay(start, departure, state.modes[i, mode]["cranes"])
    per_metre = max(state.scalars[0]["w_cost"] * state.vessels[i]["position_cost"], 1e-9)
    found = best_position(state, i, stay, request.position, per_metre, request.offset)
    if found.price < inf:
        latest = min(departure - hours, state.quays[found.terminal]["closes"])
        delayed = _delayed_start(state, i, start, latest)
        value = found.price + timing_value(state, i, delayed, departure)
        if value <= best.value and uniform(state) > request.overlook:
            best = Slot(value, found.terminal, mode, found.position, delayed)
    waits_for_channel = departure > start + hours + EPS  # an earlier stay may then leave in the window before
    return best, found.first_freed, start + hours if waits_for_channel else found.last_taken


@inlined
def _delayed_start(state: SolutionState, i: int, start: float, latest: float) -> float:
    """A vessel that would wait at its berth for the channel can sail more slowly, and berth as late as `latest`."""
    vessel = state.vessels[i]
    if min(latest, vessel["last_start"]) <= start + EPS:
        return start
    hour_at_berth = weighted(state, (0.0, 0.0, vessel["kw"], vessel["berth_oil"], 0.0, 0.0, 0.0))
    return max(start, open_until(state.entering, min(balanced_arrival(state, i, hour_at_berth), latest)))


@compiled
def _skip_queue(state: SolutionState, start: float, hours: float) -> float:
    """A long queue has no gaps, so skip to where the present move has made room in it, or else to its end."""
    last = state.scalars[0]["placed"] - 1
    if last < LONG_QUEUE or start == inf:
        return start
    room = state.calls[state.by_start[last]]["start"]
    for n in range(state.scalars[0]["logged"]):
        old = state.before[state.undo_log[n]]
        if old["departure"] > start:
            room = min(room, old["start"] - hours)
    skipped = berthed_before(state, room) - berthed_before(state, start)
    return open_from(state.entering, room) if skipped > LONG_QUEUE else start


@inlined
def _previous_start(state: SolutionState, i: int, start: float, hours: float, leave_by: float) -> float:
    """The previous start worth trying: in time to leave by `leave_by`, or to berth before a terminal closes."""
    latest = open_until(state.leaving, leave_by) - hours
    for k in range(len(state.quays)):
        quay = state.quays[k]
        if quay["charge"] < inf and quay["closes"] < start - EPS:
            latest = max(latest, quay["closes"])
    return _last_entry(state, i, min(latest, start - EPS))


@inlined
def _last_entry(state: SolutionState, i: int, hour: float) -> float:
    """The last start up to this hour that vessel i and the channel allow, or minus infinity."""
    start = open_until(state.entering, hour)
    first = max(state.vessels[i]["first_arrival"], state.vessels[i]["first_start"])
    return max(start, first) if start >= first - EPS / 2 else -inf
