"""Giving a plan's cranes other numbers on the rail, with no change to its places or times."""

from collections.abc import Mapping
from dataclasses import replace

from .checker import TOLERANCE
from .instance import Instance
from .plan import Call, Plan


def spread_cranes(instance: Instance, plan: Plan, wishes: Mapping[str, int] | None = None) -> Plan:
    """Each vessel's first crane is as near as it can be to its wish, or else to the cranes in front of it.

    The solvers take the lowest numbers. That is feasible, but makes ships far apart share cranes.
    """
    port, vessels = instance.port, {v.name: v for v in instance.vessels}
    if port.crane_rule != "rail":
        return plan
    offsets, first, highest = port.offsets_m, dict[str, int](), dict[str, int]()
    calls = sorted(plan, key=lambda c: offsets[c.terminal] + c.position_m)

    def beside(call: Call, others: list[Call]) -> list[Call]:
        return [
            c
            for c in others
            if min(c.departure_h, call.departure_h) - max(c.start_h, call.start_h) > TOLERANCE
        ]

    for n, call in reversed(list(enumerate(calls))):
        room = (
            min([port.cranes + 1, *(highest[c.vessel] for c in beside(call, calls[n + 1 :]))]) - call.cranes
        )
        fixed = vessels[call.vessel].fixed
        highest[call.vessel] = fixed and fixed.first_crane or room
    for n, call in enumerate(calls):
        v = vessels[call.vessel]
        middle = (offsets[call.terminal] + call.position_m + v.length_m / 2) / port.length_m
        wish = (wishes or {}).get(v.name, round(middle * port.cranes - call.cranes / 2) + 1)
        lowest = max([1, *(first[c.vessel] + c.cranes for c in beside(call, calls[:n]))])
        first[v.name] = v.fixed and v.fixed.first_crane or max(lowest, min(wish, highest[v.name]))
    return Plan([replace(call, first_crane=first[call.vessel]) for call in plan])
