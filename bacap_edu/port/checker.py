"""The checker: which rules a plan breaks, with whom and by how much. It shares no code with a solver."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from .instance import ARRIVALS, Instance, Port, Terminal, Vessel, Window
from .plan import Call, Plan
from .values import choice, label

TOLERANCE = 1e-4  # hours or metres; solvers are not exact to the last digit


@dataclass(frozen=True)
class Violation:
    """A broken rule. `amount` is in the unit that the message gives first.

    `rule` is one of "calls" (each vessel once), "terminal" (rule 1), "arrival", "timing" (2), "overlap" (3),
    "cargo" (4), "cranes" (5), "channel" (6), "fixed" (7) and "closure" (8).
    """

    rule: str
    vessels: tuple[str, ...]
    amount: float
    message: str

    def __str__(self) -> str:
        return self.message


def check(instance: Instance, plan: Plan, arrivals: str = "variable") -> list[Violation]:
    """Every rule that the plan breaks; an empty list means that it is feasible.

    With `arrivals="fixed"`, each vessel must also arrive at its ETA.
    """
    choice("arrivals", arrivals, ARRIVALS)
    port = instance.port
    vessels = {v.name: v for v in instance.vessels}
    terminals = {t.name: t for t in port.terminals}
    found = list(_roll_call(vessels, terminals, plan))
    calls = list({c.vessel: c for c in plan if c.vessel in vessels and c.terminal in terminals}.values())
    for call in calls:
        vessel, terminal = vessels[call.vessel], terminals[call.terminal]
        for rule, amount, words in _own_rules(port, terminal, vessel, call, arrivals):
            if amount > TOLERANCE:
                found.append(Violation(rule, (vessel.name,), amount, f"{vessel} {words}"))
    found += _pairs(port, vessels, calls)
    found += _cargo(port, vessels, calls)
    if port.crane_rule == "pool":
        found += _pool(port, calls)
    return found


def _roll_call(vessels: dict[str, Vessel], terminals: dict[str, Terminal], plan: Plan) -> Iterator[Violation]:
    counts = Counter(call.vessel for call in plan)
    for name, vessel in vessels.items():
        if counts[name] != 1:
            words = f"{vessel} has {counts[name]} calls in the plan, and needs exactly one"
            yield Violation("calls", (name,), abs(counts[name] - 1), words)
    for call in plan:
        who = label("Vessel", call.vessel)
        if call.vessel not in vessels:
            yield Violation("calls", (call.vessel,), 1, f"{who} is not expected at this port")
        elif call.terminal not in terminals:
            words = f"{who} lies at {call.terminal!r}, which is not a terminal of this port"
            yield Violation("terminal", (call.vessel,), 1, words)


def _own_rules(
    port: Port, terminal: Terminal, vessel: Vessel, call: Call, arrivals: str
) -> Iterator[tuple[str, float, str]]:
    """(rule, excess, words) for each rule on one vessel alone. Only a positive excess breaks the rule."""
    if vessel.terminals is not None and terminal.name not in vessel.terminals:
        yield "terminal", 1, f"lies at {terminal}, but is tied to {' or '.join(vessel.terminals)}"
    x = vessel.draft_m - terminal.depth_m
    yield "terminal", x, f"draws {x:.4g} m more than the {terminal.depth_m:g} m of water at {terminal}"
    x = max(-call.position_m, call.position_m + vessel.length_m - terminal.length_m)
    yield "terminal", x, f"sticks out {x:.4g} m beyond the end of {terminal}"

    first, last = vessel.arrival_range(arrivals)
    limit = f"its ETA of {first:g} h" if first == last else "its speed limits and arrival window allow"
    x = first - call.arrival_h
    yield "arrival", x, f"arrives {x:.4g} h earlier than {limit}"
    x = call.arrival_h - last
    yield "arrival", x, f"arrives {x:.4g} h later than {limit}"

    x = call.arrival_h - call.start_h
    yield "timing", x, f"berths {x:.4g} h before it arrives"
    x = terminal.opens_h - call.start_h
    yield "timing", x, f"berths {x:.4g} h before {terminal} opens"
    x = call.start_h - terminal.closes_h
    yield "timing", x, f"berths {x:.4g} h after {terminal} closes"
    if call.cranes in vessel.handling_h:
        x = call.start_h + vessel.handling_h[call.cranes] - call.departure_h
        yield "timing", x, f"leaves {x:.4g} h before its handling is done"
    else:
        x = min(abs(call.cranes - q) for q in vessel.handling_h)
        counts = ", ".join(map(str, vessel.handling_h))
        yield "cranes", x, f"is {x} off a crane count that it accepts: it has {call.cranes}, not {counts}"

    if port.crane_rule == "rail":
        top = call.first_crane + call.cranes - 1
        x = max(1 - call.first_crane, top - port.cranes)
        held = f"cranes {call.first_crane} to {top}, where the port has 1 to {port.cranes}"
        yield "cranes", x, f"runs {x} past the end of the rail: {held}"

    x = _outside(port.entering, call.start_h)
    yield "channel", x, f"berths {x:.4g} h outside the nearest entering window, at {call.start_h:g} h"
    x = _outside(port.leaving, call.departure_h)
    yield "channel", x, f"leaves {x:.4g} h outside the nearest leaving window, at {call.departure_h:g} h"

    x = (vessel.ready_h or 0.0) - max(call.start_h, 0.0)
    yield "timing", x, f"berths {x:.4g} h before it is ready"
    left = port.offsets_m[terminal.name] + call.position_m if vessel.fixed or port.closures else 0.0
    if fixed := vessel.fixed:
        x = abs(call.start_h - fixed.start_h)
        yield "fixed", x, f"berths {x:.4g} h from the {fixed.start_h:g} h at which it is fixed"
        if fixed.position_m is not None:
            x = abs(left - fixed.position_m)
            yield "fixed", x, f"lies {x:.4g} m from the {fixed.position_m:g} m at which it is fixed"
        if fixed.first_crane and port.crane_rule == "rail":
            x = abs(call.first_crane - fixed.first_crane)
            yield "fixed", x, f"is {x} off crane {fixed.first_crane}, from which its cranes are fixed"
    for closed in port.closures or ():
        x = min(call.departure_h, closed.to_h) - max(call.start_h, closed.from_h)
        if min(left + vessel.length_m, closed.to_m) - max(left, closed.from_m) > TOLERANCE:
            yield "closure", x, f"lies for {x:.4g} h in {closed}"


def _outside(windows: Sequence[Window], hour: float) -> float:
    n = bisect(windows, (hour, hour))
    nearest = windows[max(n - 1, 0) : n + 1]
    return min((max(opens - hour, hour - closes) for opens, closes in nearest), default=0.0)


def _pairs(port: Port, vessels: dict[str, Vessel], calls: list[Call]) -> Iterator[Violation]:
    offsets = port.offsets_m
    rank = {call.vessel: n for n, call in enumerate(calls)}
    moored: list[Call] = []
    for call in sorted(calls, key=lambda c: c.start_h):
        moored = [other for other in moored if other.departure_h > call.start_h + TOLERANCE]
        for other in moored:
            hours = min(call.departure_h, other.departure_h) - call.start_h
            if hours <= TOLERANCE:
                continue
            left, right = sorted((other, call), key=lambda c: offsets[c.terminal] + c.position_m)
            apart_m = offsets[right.terminal] + right.position_m - offsets[left.terminal] - left.position_m
            metres = min(vessels[left.vessel].length_m - apart_m, vessels[right.vessel].length_m)
            names = tuple(sorted((left.vessel, right.vessel), key=rank.__getitem__))
            both = " and ".join(str(vessels[name]) for name in names)
            clash = left.first_crane + left.cranes - right.first_crane
            if metres > TOLERANCE:
                words = f"{both} overlap for {hours:.4g} h, on {metres:.4g} m of quay"
                yield Violation("overlap", names, hours, words)
            elif port.crane_rule == "rail" and clash > 0:
                verb = "share" if right.first_crane + right.cranes > left.first_crane else "cross"
                held = f"{_block(left)} on the left and {_block(right)} on the right"
                yield Violation("cranes", names, hours, f"{both} {verb} cranes for {hours:.4g} h: {held}")
        moored.append(call)


def _block(call: Call) -> str:
    last = call.first_crane + call.cranes - 1
    return f"crane {last}" if call.cranes == 1 else f"cranes {call.first_crane} to {last}"


def _cargo(port: Port, vessels: dict[str, Vessel], calls: list[Call]) -> Iterator[Violation]:
    for terminal in port.terminals:
        names = tuple(c.vessel for c in calls if c.terminal == terminal.name)
        teu = sum(vessels[name].teu for name in names)
        source = f" (from {', '.join(names)})" if names else ""
        for excess, words in (
            (teu - terminal.max_teu, f"more than its most of {terminal.max_teu:g}"),
            (terminal.min_teu - teu, f"less than its least of {terminal.min_teu:g}"),
        ):
            if excess > TOLERANCE:
                yield Violation("cargo", names, excess, f"{terminal} gets {excess:g} TEU {words}{source}")


def _pool(port: Port, calls: list[Call]) -> Iterator[Violation]:
    reported, berthed = set(), list[int]()
    order = sorted(range(len(calls)), key=lambda n: calls[n].start_h)
    for hour, arriving in groupby(order, lambda n: calls[n].start_h):
        berthed = sorted(n for n in [*berthed, *arriving] if hour < calls[n].departure_h - TOLERANCE)
        busy = [calls[n] for n in berthed]
        names = tuple(c.vessel for c in busy)
        excess = sum(c.cranes for c in busy) - port.cranes
        if excess > 0 and names not in reported:
            reported.add(names)
            who = ", ".join(label("Vessel", name) for name in names)
            words = f"The port is {excess} short of cranes at {hour:g} h: it has {port.cranes} for {who}"
            yield Violation("cranes", names, excess, words)
