"""The single-vessel bound: the least that a vessel can add to the objective, if it has the port to itself.

Other vessels can only make a call worse, so the sum of these values is a lower bound on any plan. It is the weakest
bound in the package, and the others start from it. With an incumbent it also limits each vessel's start: a vessel
cannot cost more than its own least value plus the gap between the incumbent and this bound.
"""

import math

from .goal import Goal, balanced_arrival, best_arrival
from .infeasibility import first_start, handling_options
from .port import Port, Terminal
from .vessel import Vessel

PRECISION_H = 1e-3  # to which `affordable` finds the ends of its range. It errs towards a wider range


def open_to(port: Port, vessel: Vessel, arrivals: str) -> tuple[list[Terminal], float, float]:
    """The terminals that the vessel can use, and its first and last start at any of them."""
    terminals = [t for t in port.terminals if first_start(port, t, vessel, arrivals) < math.inf]
    first = min(first_start(port, t, vessel, arrivals) for t in terminals)
    last = min(max(t.closes_h for t in terminals), port.entering[-1][1] if port.entering else math.inf)
    return terminals, first, max(first, min(last, vessel.start_range(arrivals)[1]))


class SingleVesselBound:
    """The least that a vessel adds to the objective, as a convex function of its berthing start.

    Attributes
    ----------
    first, last : float
        The first and the last hour at which it can berth.
    tariff : float
        The lowest tariff among the terminals that it can use, in dollars.
    floor : float
        The least value, at the best start and with the quickest handling.
    """

    def __init__(self, port: Port, vessel: Vessel, goal: Goal) -> None:
        terminals, self.first, self.last = open_to(port, vessel, goal.arrivals)
        self.vessel, self.weights = vessel, goal.weights
        self.tariff = min(vessel.tariffs.get(t.name, 0.0) for t in terminals)
        self._shore_power = any(t.shore_power for t in terminals)
        self._arrival_if_waiting = best_arrival(vessel, goal)
        self._arrival_if_late = balanced_arrival(vessel, goal, -goal.weights.per_late_hour(vessel))
        self._arrival_if_on_time = balanced_arrival(vessel, goal, 0.0)
        quickest = min(handling_options(port, vessel).values())
        self.floor = self.value(self.ideal(quickest, self.first, self.last), quickest)

    def value(self, start: float, hours: float, wait: bool = True) -> float:
        """The value of a stay of so many `hours`, at the best terminal.

        The vessel arrives at its best time or, if it may not `wait`, at the start.
        """
        vessel = self.vessel
        arrival = min(start, self._arrival_if_waiting) if wait else start
        wait_h = start - arrival
        late_h = max(0.0, start + hours - vessel.due_h)
        cost = vessel.wait_cost * wait_h + vessel.late_cost * late_h + self.tariff
        engines_off_h = hours if self._shore_power else 0.0
        kwh = vessel.engines.energy_kwh(start + hours - arrival - engines_off_h)
        fuel_kg = vessel.fuel_kg(arrival)
        machinery = vessel.machinery
        if not machinery:
            return self.weights.of(cost, fuel_kg, kwh, 0, 0, wait_h, late_h)
        gas_oil_kg = machinery.anchor_kg_per_h * wait_h + machinery.berth_kg_per_h(self._shore_power) * hours
        return self.weights.of(cost, fuel_kg, kwh, gas_oil_kg, fuel_kg, wait_h, late_h)

    def ideal(self, hours: float, low: float, high: float) -> float:
        """The start from `low` to `high` at which `value` is least.

        That is the last start that is not late, unless it takes more fuel than the lateness would cost, or is later
        than the arrival that burns least.
        """
        on_time = self.vessel.due_h - hours
        best = min(max(on_time, self._arrival_if_late), self._arrival_if_on_time)
        return min(max(best, low), high)

    def affordable(
        self, hours: float, low: float, high: float, budget: float, wait: bool = True
    ) -> tuple[float, float]:
        """The part of [low, high] in which `value` keeps within the budget. If there is none, the ends are crossed."""
        ideal = self.ideal(hours, low, high)
        if low > high or self.value(ideal, hours, wait) > budget:
            return math.inf, -math.inf
        ends = []
        for outside in low, high:
            inside = ideal
            if self.value(outside, hours, wait) > budget:
                while abs(outside - inside) > PRECISION_H:  # bisection, which convexity makes exact
                    middle = (inside + outside) / 2
                    if self.value(middle, hours, wait) > budget:
                        outside = middle
                    else:
                        inside = middle
            ends.append(outside)
        return ends[0], ends[1]
