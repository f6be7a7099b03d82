"""The constraints of the MILP: a function for each rule of docs/model.md. `BerthModel` in milp.py calls them.

Numbers in brackets are the paper's equations. For one vessel, f is the position, L the length, a the arrival, s the
start, r the departure and q the crane count; x[k] is 1 at terminal k; and c is the number of cranes to its left.

A constraint that must hold only if a binary y is 1 has the term M * (1 - y). Each M is the least that the vessels'
ranges allow, since a small M gives a tighter LP relaxation. A constraint that the ranges already imply is left out.
"""

from collections.abc import Sequence

from pulp import lpSum

from ..port.bookings import Closure
from ..port.port import Port, Window
from ..port.vessel import Vessel
from .milp_variables import Expression, Program, VesselVariables

EPS = 1e-9  # hours or metres

Pair = tuple[int, int]  # two vessels, by their places in the instance


def inside_one_terminal(program: Program, port: Port, call: VesselVariables) -> None:
    """Rule 1, (18) and (19): sum of begin[k] * x[k] <= f, and f + L <= sum of end[k] * x[k]."""
    terminals, x, offsets = call.range.terminals, call.at_terminal, port.offsets_m
    if len(terminals) > 1:
        begin = sum(offsets[t.name] * x[t.name] for t in terminals)
        end = sum((offsets[t.name] + t.length_m) * x[t.name] for t in terminals)
        program.add(call.position >= begin, "terminal_begins", call.vessel)
        program.add(call.position + call.vessel.length_m <= end, "terminal_ends", call.vessel)


def times_in_order(program: Program, call: VesselVariables) -> None:
    """Rule 2, (14), (16), (22) and (23): opens[k] <= s <= closes[k] at its terminal, a <= s, and r >= s + handling."""
    terminals, x = call.range.terminals, call.at_terminal
    first, last = call.range.first_start, call.range.last_start
    if len(terminals) > 1:
        if any(t.opens_h > first for t in terminals):
            opens = sum(max(t.opens_h, first) * x[t.name] for t in terminals)
            program.add(call.start >= opens, "terminal_opens", call.vessel)
        if any(t.closes_h < last for t in terminals):
            closes = sum(min(t.closes_h, last) * x[t.name] for t in terminals)
            program.add(call.start <= closes, "terminal_closes", call.vessel)
    if call.arrival_is_free:
        program.add(call.arrival <= call.start, "arrives_first", call.vessel)
    if call.may_wait_at_berth:  # otherwise r is defined as s + handling
        program.add(call.departure >= call.start + call.handling_h, "handling", call.vessel)


def no_overlap(
    program: Program, port: Port, calls: Sequence[VesselVariables], pair: Pair
) -> dict[Pair, Expression]:
    """Rule 3, (8) to (11): of two vessels, one is before the other or to the left of it.

    r[i] <= s[j] + M * (1 - before[i, j])
    f[i] + L[i] <= f[j] + M * (1 - left[i, j])
    before[i, j] + before[j, i] + left[i, j] + left[j, i] = 1

    On a rail, left[i, j] also puts their cranes in order. Returns `before`, which the pool rule needs.
    """
    both_orders = [pair, (pair[1], pair[0])]
    for i, j in both_orders:
        if calls[i].range.last_departure <= calls[j].range.first_start:  # they can never meet
            return {(i, j): 1}
    before, separations = {}, []
    for i, j in both_orders:
        one, other = calls[i], calls[j]
        if one.range.first_start + min(one.range.handling_h.values()) <= other.range.last_start + EPS:
            before[i, j] = program.binary("before", one.vessel, other.vessel)
            big_m = one.range.last_departure - other.range.first_start
            program.add(
                one.departure <= other.start + big_m * (1 - before[i, j]),
                "leaves_before",
                one.vessel,
                other.vessel,
            )
            separations.append(before[i, j])
        length_m = one.vessel.length_m
        enough_quay = one.min_position + length_m <= other.max_position + EPS
        if enough_quay and one.fewest_cranes + other.fewest_cranes <= port.cranes:
            left = program.binary("left", one.vessel, other.vessel)
            big_m = max(one.max_position + length_m - other.min_position, 0)
            program.add(
                one.position + length_m <= other.position + big_m * (1 - left),
                "lies_left",
                one.vessel,
                other.vessel,
            )
            if port.crane_rule == "rail":
                cranes_do_not_cross(program, port, one, other, left)
            separations.append(left)
    program.add(sum(separations) == 1, "no_overlap", *(calls[i].vessel for i in pair))
    return before


def cargo_within_bounds(program: Program, port: Port, calls: Sequence[VesselVariables]) -> None:
    """Rule 4, (21): min_teu[k] <= sum over the vessels of teu * x[k] <= max_teu[k]."""
    all_teu = sum(call.vessel.teu for call in calls)
    for terminal in port.terminals:
        teu = sum(
            call.vessel.teu * call.at_terminal.get(terminal.name, 0) for call in calls if call.vessel.teu
        )
        if terminal.min_teu > 0:
            program.add(teu >= terminal.min_teu, "min_teu", terminal.name)
        if terminal.max_teu < all_teu:
            program.add(teu <= terminal.max_teu, "max_teu", terminal.name)


def cranes_fit_on_rail(program: Program, port: Port, call: VesselVariables) -> None:
    """Rule 5 on a rail, (24), for one vessel: c + q <= the port's cranes.

    This makes the variable c. It need not be declared whole: once the vessels' order is chosen, the least c is whole.
    """
    call.cranes_to_left = program.variable(0, port.cranes - call.fewest_cranes, "cranes_to_left", call.vessel)
    program.add(call.cranes_to_left + call.cranes <= port.cranes, "cranes_on_rail", call.vessel)


def cranes_do_not_cross(
    program: Program, port: Port, one: VesselVariables, other: VesselVariables, left: Expression
) -> None:
    """Rule 5 on a rail, for two vessels: c[i] + q[i] <= c[j] + M * (1 - left[i, j])."""
    in_order = one.cranes_to_left + one.cranes <= other.cranes_to_left + port.cranes * (1 - left)
    program.add(in_order, "cranes_in_order", one.vessel, other.vessel)


def cranes_within_pool(
    program: Program, port: Port, calls: Sequence[VesselVariables], before: dict[Pair, Expression]
) -> None:
    """Rule 5 in a pool, (24), as a flow: each crane comes from the pool, or from a vessel that has left.

    sum over i of from_pool[i] <= the port's cranes
    handed[i, j] <= M * before[i, j]
    from_pool[j] + sum over i of handed[i, j] = q[j]
    sum over j of handed[i, j] <= q[i]

    Such a flow exists exactly when the cranes in use never exceed the pool, so no time index is needed.
    """
    if sum(call.most_cranes for call in calls) <= port.cranes:
        return
    from_pool = [program.variable(0, call.most_cranes, "from_pool", call.vessel) for call in calls]
    program.add(lpSum(from_pool) <= port.cranes, "crane_pool")
    received: list[list[Expression]] = [[] for _ in calls]
    passed_on: list[list[Expression]] = [[] for _ in calls]
    for (i, j), i_before_j in before.items():
        big_m = min(calls[i].most_cranes, calls[j].most_cranes)
        handed = program.variable(0, big_m, "handed", calls[i].vessel, calls[j].vessel)
        program.add(handed <= big_m * i_before_j, "handed_after", calls[i].vessel, calls[j].vessel)
        passed_on[i].append(handed)
        received[j].append(handed)
    for i, call in enumerate(calls):
        program.add(from_pool[i] + lpSum(received[i]) == call.cranes, "cranes_received", call.vessel)
        program.add(lpSum(passed_on[i]) <= call.cranes, "cranes_passed_on", call.vessel)


def within_channel_windows(program: Program, port: Port, call: VesselVariables) -> None:
    """Rule 6: r lies in a leaving window, and s in an entering window.

    sum of opens[w] * y[w] <= the hour <= sum of closes[w] * y[w], where exactly one y[w] is 1
    """
    first, allowed = call.range.first_start, call.range
    if port.leaving:
        _in_some_window(
            program, call.departure, port.leaving, first, allowed.last_departure, "leaving", call.vessel
        )
    if port.entering:
        _in_some_window(
            program, call.start, port.entering, first, allowed.last_start, "entering", call.vessel
        )


def _in_some_window(
    program: Program,
    hour: Expression,
    windows: Sequence[Window],
    first: float,
    last: float,
    way: str,
    vessel: Vessel,
) -> None:
    in_range = {
        n: (max(opens, first), min(closes, last))
        for n, (opens, closes) in enumerate(windows, 1)
        if opens <= last and closes >= first
    }
    chosen = program.choose_one(in_range, f"{way}_window", vessel)
    program.add(hour >= sum(in_range[n][0] * y for n, y in chosen.items()), f"{way}_opens", vessel)
    program.add(hour <= sum(in_range[n][1] * y for n, y in chosen.items()), f"{way}_closes", vessel)


def fixed_call_keeps_its_cranes(program: Program, call: VesselVariables) -> None:
    """Rule 7 on a rail: c = first_crane - 1. A fixed hour and place are bounds of s and f (`VesselVariables`)."""
    fixed = call.vessel.fixed
    if fixed and fixed.first_crane:
        program.add(call.cranes_to_left == fixed.first_crane - 1, "fixed_cranes", call.vessel)


def clear_of_closure(program: Program, call: VesselVariables, closure: Closure) -> None:
    """Rule 8: the call is before the closure, after it, to its left or to its right.

    r <= from_h, or s >= to_h, or f + L <= from_m, or f >= to_m; each with its own binary and its own M
    """
    first, last = call.range.first_start, call.range.last_departure
    leftmost, rightmost = call.min_position, call.max_position + call.vessel.length_m
    if closure.overlap(leftmost, rightmost, first, last) <= EPS:
        return
    vessel, sides = call.vessel, ("before", "after", "left", "right")
    before, after, left, right = program.choose_one(sides, "side_of_closure", vessel).values()
    right_end = call.position + call.vessel.length_m
    program.add(
        call.departure <= closure.from_h + (last - closure.from_h) * (1 - before), "before_closure", vessel
    )
    program.add(call.start >= closure.to_h - (closure.to_h - first) * (1 - after), "after_closure", vessel)
    program.add(
        right_end <= closure.from_m + (rightmost - closure.from_m) * (1 - left), "left_of_closure", vessel
    )
    program.add(
        call.position >= closure.to_m - (closure.to_m - leftmost) * (1 - right), "right_of_closure", vessel
    )
