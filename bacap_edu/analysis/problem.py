"""One optimisation problem: an instance, its kind of arrivals and its prices. A key tells it from every other."""

import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .. import stopping
from ..files.saved import to_data
from ..files.scenario import Solution, Stage
from ..methods import solve
from ..port.goal import Goal, best_arrival, priced
from ..port.instance import Instance
from ..port.objectives import Prices, evaluate
from ..port.plan import Call, Plan
from ..port.result import Result
from ..port.vessel import Vessel, standard_order

SAME_USD = 0.01  # objectives that differ by less are equal


@dataclass(frozen=True)
class Problem:
    """Minimise the port's cost plus the priced fuel and CO2."""

    instance: Instance
    arrivals: str = "variable"
    prices: Prices = field(default_factory=Prices)

    @cached_property
    def goal(self) -> Goal:
        """What is minimised."""
        return Goal(priced(self.prices), self.arrivals)

    def key(self, *more: Any) -> str:
        """A hash of the problem, and of whatever `more` its solution depends on."""
        weights = self.goal.weights[:5]  # prices set no others, and saved scenarios have keys of these five
        parts = [self.instance.port, self.instance.vessels, self.arrivals, weights, *more]
        return hashlib.sha256(json.dumps(to_data(parts)).encode()).hexdigest()[:16]

    def solve(self, method: str = "search", **options: Any) -> Result:
        """`solve`, except that an interrupt raises KeyboardInterrupt."""
        result = solve(self.instance, method, arrivals=self.arrivals, prices=self.prices, **options)
        return result.unless_interrupted()

    def value(self, plan: Plan) -> float:
        """The plan's objective, in dollars."""
        return self.goal.value(evaluate(self.instance, plan))

    def admits(self, plan: Plan) -> bool:
        """Whether the plan is feasible."""
        return self.goal.admits(self.instance, plan)

    def solution(self, plan: Plan, stage: Stage = Stage.FINAL, **fields: Any) -> Solution:
        """A solution with this plan."""
        return Solution(plan, self.value(plan), stage=stage, **fields)

    def best_of(self, plans: Iterable[Plan], tie_usd: float = 0.0) -> Plan | None:
        """The best feasible plan, once each is cut down to this problem's vessels and given its best arrivals.

        Of those that are within `tie_usd` of the best, the first is taken.
        """
        stopping.raise_if_stopped()
        targets_h = {vessel.name: best_arrival(vessel, self.goal) for vessel in self.instance.vessels}
        values = {}
        for plan in dict.fromkeys(plans):
            if targets_h.keys() <= {call.vessel for call in plan}:
                calls = in_order_of(self.instance, plan)
                adapted = Plan([_arriving_at(call, targets_h[call.vessel]) for call in calls])
                if adapted not in values:
                    values[adapted] = self.value(adapted)
        best = next(filter(self.admits, sorted(values, key=lambda plan: values[plan])), None)
        if best is None:
            return None
        return next(
            p for p in values if p is best or (values[p] <= values[best] + tie_usd and self.admits(p))
        )


def _arriving_at(call: Call, target_h: float) -> Call:
    arrival_h = min(call.start_h, target_h)
    return call if arrival_h == call.arrival_h else replace(call, arrival_h=arrival_h)


def in_standard_order(instance: Instance) -> Instance:
    """The instance with its vessels in `standard_order`, so that no search depends on the order of a list's rows."""
    return replace(instance, vessels=standard_order(instance.vessels))


def in_order_of(instance: Instance, plan: Plan) -> Plan:
    """The plan with its calls in the order of the instance's vessels."""
    calls = {call.vessel: call for call in plan}
    return Plan([calls[vessel.name] for vessel in instance.vessels])


def without_voyages(instance: Instance) -> Instance:
    """The instance in standard order, with only what matters while every ship keeps its ETA."""
    return replace(instance, vessels=[_without_voyage(v) for v in standard_order(instance.vessels)])


def _without_voyage(vessel: Vessel) -> Vessel:
    voyage: dict[str, Any] = {"distance_nm": None, "sails_h": 0.0, "earliest_h": 0.0, "latest_h": math.inf}
    return replace(vessel, **voyage, min_speed_kn=Vessel.min_speed_kn, max_speed_kn=Vessel.max_speed_kn)


def berthing_times(plan: Plan) -> tuple[float, ...]:
    """The plan's starts. Among tied plans in standard order, the least of these serves the earlier ships first."""
    return tuple(round(call.start_h, 3) for call in plan)
