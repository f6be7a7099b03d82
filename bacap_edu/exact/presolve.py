"""Presolve: narrowing each vessel's hours and crane counts to those of a plan that could beat the incumbent.

Each of the other vessels costs at least what it would in an empty port. So one vessel can cost at most the cutoff less
the sum of those bounds. A cap limits each vessel in the same way. Narrow ranges give the MILP small big-M constants,
and remove the pairs of vessels that can never meet.

The invariant is that if any plan is below the cutoff, then a best plan lies within the ranges. The usual name for this
step is bound tightening. The rules are the kit's own.
"""

import math
from dataclasses import dataclass, replace

from ..port.goal import WEIGHTS, Goal, cap_slack
from ..port.infeasibility import handling_options
from ..port.instance import Instance
from ..port.port import Port, Terminal, next_open
from ..port.single_vessel import SingleVesselBound, open_to
from ..port.values import InputError
from ..port.vessel import Vessel

Budget = tuple[SingleVesselBound, float]  # a vessel's value under one objective, and the most that it may be


@dataclass(frozen=True)
class Range:
    """What is still allowed for one vessel. Times are in hours."""

    terminals: list[Terminal]
    handling_h: dict[int, float]  # by crane count
    first_arrival: float
    last_arrival: float
    first_start: float
    last_start: float
    last_departure: float


def ranges(instance: Instance, goal: Goal, cutoff: float = math.inf) -> list[Range] | None:
    """A range for each vessel, which keep some best plan if its value is at most `cutoff`. None if it cannot be."""
    port, vessels = instance.port, instance.vessels
    limits = [(goal.weights, cutoff)] if cutoff < math.inf else []
    limits += [(WEIGHTS[name], cap + cap_slack(cap)) for name, cap in goal.caps.items()]
    budgets: list[list[Budget]] = [[] for _ in vessels]
    for weights, limit in limits:
        vessels_alone = [SingleVesselBound(port, vessel, Goal(weights, goal.arrivals)) for vessel in vessels]
        slack = limit - sum(alone.floor for alone in vessels_alone) + 1e-6 + 1e-9 * abs(limit)
        for own, alone in zip(budgets, vessels_alone, strict=True):
            own.append((alone, alone.floor + slack))

    horizon = _horizon(instance, goal)
    found = []
    for vessel, own in zip(vessels, budgets, strict=True):
        allowed = _vessel_range(port, vessel, goal.arrivals, own, horizon)
        if allowed is None:
            return None
        found.append(allowed)
    return found


def ranges_within(instance: Instance, arrivals: str, horizon_h: float) -> list[Range]:
    """Ranges that keep every plan whose vessels have all left by the horizon. They assume nothing of the objective."""
    port, found = instance.port, []
    last_departure = min(horizon_h, port.leaving[-1][1]) if port.leaving else horizon_h
    for vessel in instance.vessels:
        quickest_h = min(handling_options(port, vessel).values())
        first_start = open_to(port, vessel, arrivals)[1]
        first_departure = next_open(port.leaving, first_start + quickest_h)
        allowed = _vessel_range(port, vessel, arrivals, [], max(last_departure - quickest_h, first_start))
        if allowed is None or first_departure > horizon_h + 1e-9:
            raise InputError(
                f"horizon_h is {horizon_h:g} h, but {vessel} cannot leave before {first_departure:g} h. "
                "Choose a later horizon"
            )
        found.append(replace(allowed, last_departure=last_departure))
    return found


def unchanged_horizon(instance: Instance, goal: Goal) -> float:
    """An hour by which every vessel has left in some best plan, if no rule is added and the goal is kept."""
    port = instance.port
    longest_h = max(max(handling_options(port, vessel).values()) for vessel in instance.vessels)
    hour = next_open(port.leaving, _horizon(instance, goal) + longest_h)
    return min(hour, port.leaving[-1][1]) if port.leaving else hour


def _vessel_range(
    port: Port, vessel: Vessel, arrivals: str, budgets: list[Budget], horizon: float
) -> Range | None:
    terminals, first, last = open_to(port, vessel, arrivals)
    handling_h = {}
    first_start, last_start, last_departure = math.inf, -math.inf, -math.inf
    for cranes, hours in handling_options(port, vessel).items():
        low, high = first, min(last, horizon)
        for alone, budget in budgets:
            low, high = alone.affordable(hours, low, high, budget)
        if low <= high and next_open(port.leaving, low + hours) < math.inf:
            handling_h[cranes] = hours
            first_start, last_start = min(first_start, low), max(last_start, high)
            last_departure = max(last_departure, next_open(port.leaving, high + hours))
    if not handling_h:
        return None
    if port.leaving:
        last_departure = min(last_departure, port.leaving[-1][1])

    early, late = vessel.arrival_range(arrivals)
    late = min(late, last_start)
    for alone, budget in budgets:  # any arrival costs at least what it would if the vessel berthed at once
        early, late = alone.affordable(min(handling_h.values()), early, late, budget, wait=False)
    if early > late:
        return None
    return Range(terminals, handling_h, early, late, max(early, first_start), last_start, last_departure)


def _horizon(instance: Instance, goal: Goal) -> float:
    """An hour by which every vessel has berthed in some best plan.

    After the last arrival, opening and closure, the port could serve all the vessels one at a time.
    """
    port, vessels = instance.port, instance.vessels
    events = [vessel.arrival_range(goal.arrivals)[1] for vessel in vessels]
    events += [vessel.start_range(goal.arrivals)[0] for vessel in vessels]
    events += [terminal.opens_h for terminal in port.terminals]
    events += [closure.to_h for closure in port.closures or ()]
    hour = max(events)
    slowest_h = [max(handling_options(port, vessel).values()) for vessel in vessels]
    if not port.entering and not port.leaving:
        return hour + sum(slowest_h)
    longest_h = max(slowest_h)
    for _ in vessels:
        hour = next_open(port.entering, next_open(port.leaving, hour + longest_h))
    channel_closes = min(windows[-1][1] for windows in (port.entering, port.leaving) if windows)
    return min(hour, channel_closes)
