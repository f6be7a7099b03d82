"""When each vessel can berth in a plan worth having. Narrow ranges give small big-Ms and few pairs."""

import math
from dataclasses import dataclass

from ..port.goal import WEIGHTS, Goal, balanced_arrival, best_arrival, cap_slack
from ..port.instance import Instance, Port, Terminal, Vessel, next_open
from ..port.obstacles import first_start, handling_options


@dataclass(frozen=True)
class Range:
    """What is left open for one vessel."""

    terminals: list[Terminal]
    handling: dict[int, float]
    first_start: float
    last_start: float
    last_departure: float
    arrivals: tuple[float, float]


def ranges(instance: Instance, goal: Goal, cutoff: float = math.inf) -> list[Range] | None:
    """A range for each vessel that keeps some best plan of value up to `cutoff`; None if there is no such plan.

    No vessel can lose more than the cutoff less what all the others cost in an empty port. Caps work alike.
    """
    port, vessels = instance.port, instance.vessels
    horizon = _horizon(instance, goal)
    limits = [
        (goal.weights, cutoff),
        *((WEIGHTS[name], cap + cap_slack(cap)) for name, cap in goal.caps.items()),
    ]
    budgets = []
    for weights, limit in limits:
        if limit < math.inf:
            alone = [Alone(port, v, Goal(weights, goal.arrivals)) for v in vessels]
            budgets.append((alone, limit - sum(a.floor for a in alone) + 1e-6 + 1e-9 * abs(limit)))
    found = []
    for i, vessel in enumerate(vessels):
        terminals, first, last = _open_to(port, vessel, goal.arrivals)
        spans = {}
        for cranes, hours in handling_options(port, vessel).items():
            low, high = first, min(last, horizon)
            for alone, spare in budgets:
                low, high = alone[i].affordable(hours, low, high, alone[i].floor + spare)
            if low <= high and next_open(port.leaving, low + hours) < math.inf:
                spans[cranes] = low, high, next_open(port.leaving, high + hours)
        if not spans:
            return None
        lows, highs, departures = zip(*spans.values(), strict=True)
        last_departure = min(max(departures), port.leaving[-1][1] if port.leaving else math.inf)
        handling = {q: vessel.handling_h[q] for q in spans}
        early, late = vessel.arrival_range(goal.arrivals)
        late = min(late, max(highs))
        for alone, spare in budgets:  # arriving at a costs at least what berthing at once would
            early, late = alone[i].affordable(
                min(handling.values()), early, late, alone[i].floor + spare, wait=False
            )
        if early > late:
            return None
        found.append(
            Range(terminals, handling, max(early, min(lows)), max(highs), last_departure, (early, late))
        )
    return found


def _open_to(port: Port, vessel: Vessel, arrivals: str) -> tuple[list[Terminal], float, float]:
    terminals = [t for t in port.terminals if first_start(port, t, vessel, arrivals) < math.inf]
    first = min(first_start(port, t, vessel, arrivals) for t in terminals)
    last = min(max(t.closes_h for t in terminals), port.entering[-1][1] if port.entering else math.inf)
    return terminals, first, max(first, min(last, vessel.start_range(arrivals)[1]))


def _horizon(instance: Instance, goal: Goal) -> float:
    """A time by which some best plan is done: from the last arrival and opening on, serve one at a time."""
    port = instance.port
    hour = max(
        *(v.arrival_range(goal.arrivals)[1] for v in instance.vessels), *(t.opens_h for t in port.terminals)
    )
    settled = [v.start_range(goal.arrivals)[0] for v in instance.vessels]
    hour = max(hour, *settled, *(closed.to_h for closed in port.closures or ()))
    longest = max(max(handling_options(port, v).values()) for v in instance.vessels)
    if not port.entering and not port.leaving:
        return hour + sum(max(handling_options(port, v).values()) for v in instance.vessels)
    end = min(windows[-1][1] for windows in (port.entering, port.leaving) if windows)
    for _ in instance.vessels:
        hour = next_open(port.entering, next_open(port.leaving, hour + longest))
    return min(hour, end)


class Alone:
    """The least that a vessel adds to the objective, as a convex function of its berthing start."""

    def __init__(self, port: Port, vessel: Vessel, goal: Goal) -> None:
        terminals, self.first, last = _open_to(port, vessel, goal.arrivals)
        self.vessel, self.weights = vessel, goal.weights
        self.shore = any(t.shore_power for t in terminals)
        self.wish = best_arrival(vessel, goal)
        self.tariff = min(vessel.tariffs.get(t.name, 0.0) for t in terminals)
        self.hurried = balanced_arrival(vessel, goal, -goal.weights.cost * vessel.late_cost)
        self.relaxed = balanced_arrival(vessel, goal, 0.0)
        quickest = min(handling_options(port, vessel).values())
        self.floor = self.value(self._ideal(quickest, self.first, last), quickest)

    def value(self, start: float, hours: float, wait: bool = True) -> float:
        """At the best of its terminals. The vessel arrives at its best time or, if it may not wait, at the start."""
        v, arrival = self.vessel, min(start, self.wish) if wait else start
        cost = v.wait_cost * (start - arrival) + v.late_cost * max(0.0, start + hours - v.due_h) + self.tariff
        kwh, fuel_kg = v.engines.energy_kwh(start + hours - arrival - self.shore * hours), v.fuel_kg(arrival)
        if not v.machinery:
            return self.weights.of(cost, fuel_kg, kwh)
        gas_oil_kg = (
            v.machinery.anchor_kg_per_h * (start - arrival) + v.machinery.berth_kg_per_h(self.shore) * hours
        )
        return self.weights.of(cost, fuel_kg, kwh, gas_oil_kg, fuel_kg)

    def _ideal(self, hours: float, low: float, high: float) -> float:
        return min(max(min(max(self.vessel.due_h - hours, self.hurried), self.relaxed), low), high)

    def affordable(
        self, hours: float, low: float, high: float, budget: float, wait: bool = True
    ) -> tuple[float, float]:
        """The part of [low, high] in which `value` keeps within the budget; empty if the ends come out crossed."""
        ideal = self._ideal(hours, low, high)
        if low > high or self.value(ideal, hours, wait) > budget:
            return math.inf, -math.inf
        ends = []
        for outer in low, high:
            inner = ideal
            if self.value(outer, hours, wait) > budget:
                while abs(outer - inner) > 1e-3:
                    middle = (inner + outer) / 2
                    inner, outer = (
                        (inner, middle) if self.value(middle, hours, wait) > budget else (middle, outer)
                    )
            ends.append(outer)
        return ends[0], ends[1]
