"""The mixed-integer model: the paper's equations (5) to (28), as docs/model.md reads them.

With fixed arrivals (CAT) it is linear. With variable arrivals (VAT) each vessel adds one convex fuel curve.
milp_variables.py has the variables, and milp_rules.py the constraints. This module puts them together, and states the
objective.
"""

import math
from itertools import combinations

import numpy as np
from pulp import lpSum

from ..port.goal import WEIGHTS, Goal
from ..port.instance import Instance
from . import milp_rules as rules
from .milp_variables import Expression, FuelCurve, Program, VesselVariables
from .presolve import Range


class BerthModel(Program):
    """The model of an instance, for vessels within the given ranges.

    Raises OutOfTime if it cannot be built by the deadline.
    """

    def __init__(
        self, instance: Instance, goal: Goal, ranges: list[Range], deadline: float = math.inf
    ) -> None:
        super().__init__(deadline)
        self.instance = instance
        self.goal = goal
        self.calls: list[VesselVariables] = []
        self._add_rules(ranges)
        self._add_objective()

    def _add_rules(self, ranges: list[Range]) -> None:
        port, calls = self.instance.port, self.calls
        for vessel, allowed in zip(self.instance.vessels, ranges, strict=True):
            call = VesselVariables(self, port, vessel, allowed)
            calls.append(call)
            rules.inside_one_terminal(self, port, call)
            rules.times_in_order(self, call)
            rules.within_channel_windows(self, port, call)
            if port.crane_rule == "rail":
                rules.cranes_fit_on_rail(self, port, call)
                rules.fixed_call_keeps_its_cranes(self, call)
        before = {}
        for pair in combinations(range(len(calls)), 2):
            before.update(rules.no_overlap(self, port, calls, pair))  # with `cranes_do_not_cross`, on a rail
        for call in calls:
            for closure in port.closures or ():
                rules.clear_of_closure(self, call, closure)
        rules.cargo_within_bounds(self, port, calls)
        if port.crane_rule == "pool":
            rules.cranes_within_pool(self, port, calls, before)

    def _add_objective(self) -> None:
        """The objective and each cap are weighted sums of the same seven quantities (port/goal.py)."""
        calls = self.calls
        counts_lateness = bool(self.goal.weights.late) or "late_h" in self.goal.caps
        cost = lpSum(port_cost(self, call, counts_lateness) for call in calls)
        hours = lpSum(call.start - call.arrival for call in calls), lpSum(call.late_h for call in calls)
        fuels_kg = [voyage_fuel_kg(self, call) for call in calls]
        self.fuel_kg = lpSum(fuels_kg)
        low_sulphur_kg = lpSum(kg for kg, call in zip(fuels_kg, calls, strict=True) if call.vessel.machinery)
        in_port = [energy_in_port(self, call) for call in calls]
        port_kwh = lpSum(kwh for kwh, _ in in_port)
        gas_oil_kg = lpSum(kg for _, kg in in_port)

        quantities = cost, self.fuel_kg, port_kwh, gas_oil_kg, low_sulphur_kg, *hours
        for name, limit in self.goal.limits.items():
            self.add(WEIGHTS[name].of(*quantities) <= limit)
        self.objective = self.goal.weights.of(*quantities)


def port_cost(program: Program, call: VesselVariables, counts_lateness: bool = False) -> Expression:
    """(5): the dollars for waiting, the tariff, tardiness, and the distance from the preferred position.

    It sets `call.late_h`. For a vessel that pays nothing for tardiness, that stays 0 unless `counts_lateness`.
    """
    vessel, allowed = call.vessel, call.range
    tariff = sum(vessel.tariffs.get(name, 0) * x for name, x in call.at_terminal.items())
    cost = vessel.wait_cost * (call.start - call.arrival) + tariff
    if (vessel.late_cost or counts_lateness) and vessel.due_h < allowed.last_departure:
        late_h = program.variable(0, None, "late_h", vessel)
        program.add(late_h >= call.departure - vessel.due_h, "late_after_due", vessel)
        # A valid inequality: with each crane count, it is at least as late as it would be after its first start.
        least_late_h = sum(
            max(0, allowed.first_start + allowed.handling_h[count] - vessel.due_h) * chosen
            for count, chosen in call.with_cranes.items()
        )
        program.add(late_h >= least_late_h, "least_late", vessel)
        cost += vessel.late_cost * late_h
        call.late_h = late_h
    if vessel.position_cost:
        away_m = program.variable(0, None, "away_m", vessel)
        program.add(away_m >= call.position - vessel.preferred_m, "away_right", vessel)
        program.add(away_m >= vessel.preferred_m - call.position, "away_left", vessel)
        cost += vessel.position_cost * away_m
    return cost


def voyage_fuel_kg(program: Program, call: VesselVariables) -> Expression:
    """(6): the fuel at sea, which is linear in a and q, with q >= a**(1 - mu).

    Here a is the time at sea as a multiple of the announced one, so that every curve holds numbers near 1.
    """
    vessel, mu = call.vessel, call.vessel.law.mu
    if not call.arrival_is_free:
        return vessel.fuel_kg(call.arrival)
    announced_h = vessel.eta_h - vessel.sails_h
    low = (call.range.first_arrival - vessel.sails_h) / announced_h
    high = (call.range.last_arrival - vessel.sails_h) / announced_h
    a = program.variable(low, high, "relative_voyage", vessel)
    q = program.variable(high ** (1 - mu), low ** (1 - mu), "fuel_curve", vessel)
    program.add(call.arrival == vessel.sails_h + announced_h * a, "voyage", vessel)
    program.curves.append(FuelCurve(a, q, mu))
    # The curve implies its tangents, but they tighten the first LP.
    for point in np.geomspace(low, high, program.tangents).tolist():
        program.add(q >= point ** (1 - mu) + (1 - mu) * point**-mu * (a - point), "fuel_tangent", vessel)
    return announced_h * (vessel.law.c0 * a + vessel.law.c1 * vessel.speed_kn(vessel.eta_h) ** mu * q)


def energy_in_port(program: Program, call: VesselVariables) -> tuple[Expression, Expression]:
    """(7): the kWh of the paper's auxiliary engines, and the kg of gas oil that a real ship burns in port."""
    machinery = call.vessel.machinery
    berth_h = call.departure - call.start
    shore_h = _hours_on_shore_power(program, call, berth_h)
    kwh = call.vessel.engines.energy_kwh(call.departure - call.arrival - shore_h)
    if not machinery:
        return kwh, 0
    at_berth_kg = machinery.berth_kg_per_h() * (berth_h - shore_h) + machinery.berth_kg_per_h(True) * shore_h
    return kwh, machinery.anchor_kg_per_h * (call.start - call.arrival) + at_berth_kg


def _hours_on_shore_power(program: Program, call: VesselVariables, berth_h: Expression) -> Expression:
    """The hours at berth if the vessel's terminal has shore power, and otherwise 0."""
    allowed = call.range
    powered = [terminal.name for terminal in allowed.terminals if terminal.shore_power]
    if not powered:
        return 0
    if len(powered) == len(allowed.terminals):
        return berth_h
    # This is the product of a binary and a continuous variable, which three constraints make linear.
    has_power = lpSum(call.at_terminal[name] for name in powered)
    big_m = max(allowed.handling_h.values())
    if call.may_wait_at_berth:
        big_m = allowed.last_departure - allowed.first_start
    shore_h = program.variable(0, big_m, "shore_power_h", call.vessel)
    program.add(shore_h <= big_m * has_power, "shore_power", call.vessel)
    program.add(shore_h <= berth_h, "shore_power", call.vessel)
    program.add(shore_h >= berth_h - big_m * (1 - has_power), "shore_power", call.vessel)
    return shore_h
