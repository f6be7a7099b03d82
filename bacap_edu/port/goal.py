"""What a solver is asked to minimise.

Every objective is a weighted sum of three quantities: port cost in dollars, fuel in kg, and the work of the
auxiliary engines in kWh. Solvers therefore deal only in those three and a row of `Weights`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .checker import TOLERANCE, check
from .fuel import mooring_emissions_kg, sailing_emissions_kg
from .instance import ARRIVALS, Instance, Vessel
from .objectives import OBJECTIVES, Account, Prices, evaluate
from .plan import Plan
from .values import InputError, choice, number

ABSOLUTE_GAP = 1e-3  # a bound this near a value proves it, however small the value


class Weights(NamedTuple):
    """The worth of a dollar of port cost, a kg of fuel and a kWh in port."""

    cost: float
    fuel: float
    energy: float

    def of(self, cost: Any, fuel_kg: Any, port_kwh: Any) -> Any:
        """The weighted sum, of numbers or of a solver's expressions."""
        return self.cost * cost + self.fuel * fuel_kg + self.energy * port_kwh


WEIGHTS = {
    "cost": Weights(1.0, 0.0, 0.0),
    "fuel_kg": Weights(0.0, 1.0, 0.0),
    "emissions_kg": Weights(
        0.0, sum(sailing_emissions_kg(1).values()), sum(mooring_emissions_kg(1).values())
    ),
}


def priced(prices: Prices) -> Weights:
    """The weights of cost + fuel price * fuel + carbon price * CO2."""
    fuel = prices.fuel + prices.carbon * sailing_emissions_kg(1)["CO2"]
    return Weights(1.0, fuel / 1000, prices.carbon * mooring_emissions_kg(1)["CO2"] / 1000)


def blend(shares: Mapping[str, float]) -> Weights:
    """The weights of a weighted sum of objectives, given by name."""
    return Weights(*(sum(share * WEIGHTS[name][k] for name, share in shares.items()) for k in range(3)))


@dataclass(frozen=True)
class Goal:
    """Minimise `weights`, keeping each objective named in `caps` at or below its cap."""

    weights: Weights = priced(Prices())
    arrivals: str = "variable"
    caps: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        choice("arrivals", self.arrivals, ARRIVALS)
        if not isinstance(self.caps, Mapping):
            raise InputError(f"caps must look like {{'cost': 5000}}, not {self.caps!r}")
        for name, cap in self.caps.items():
            choice("The objective of a cap", name, OBJECTIVES)
            number(f"The cap on {name}", cap)

    def value(self, account: Account) -> float:
        """What is being minimised, for a call or a plan."""
        return self.weights.of(account.cost, account.fuel_kg, account.port_kwh)

    def within_caps(self, account: Account) -> bool:
        """Whether every cap holds, to a solver's precision."""
        return all(getattr(account, name) <= cap + cap_slack(cap) for name, cap in self.caps.items())

    def admits(self, instance: Instance, plan: Plan) -> bool:
        """Whether the plan keeps every rule and every cap."""
        return not check(instance, plan, self.arrivals) and self.within_caps(evaluate(instance, plan))


def cap_slack(cap: Any) -> Any:
    """How far past a cap a plan may be, for rounding."""
    return 1e-3 + 1e-6 * abs(cap)


def cap_limit(cap: float) -> float:
    """What every method holds a capped objective to, and so what a bound speaks of: the cap, to its last digits."""
    return cap + cap_slack(cap) / 1000


def relative_gap(goal: Goal) -> float:
    """How near, as a share of a value, a bound must be for us to call that value proven.

    Near its minimum the fuel curve is flat, so under a cap on it, a solver's rounding moves the cost much more.
    """
    return 1e-4 if goal.arrivals == "variable" and goal.caps.keys() - {"cost"} else 1e-6


def checked_bound(instance: Instance, goal: Goal, bound: float, plan: Plan) -> float:
    """A lower bound, held against a feasible plan. If it is higher by more than rounding, the kit is at fault."""
    score = evaluate(instance, plan)
    value = goal.value(score)
    if bound <= value:
        return bound
    rates = (goal.weights.of(v.wait_cost + v.late_cost + v.position_cost, 0, 0) for v in instance.vessels)
    rounding = ABSOLUTE_GAP + relative_gap(goal) * value + TOLERANCE * max(rates)
    strict = all(getattr(score, name) <= cap_limit(cap) for name, cap in goal.caps.items())
    if strict and bound > value + rounding:
        raise RuntimeError(
            f"Internal error: a lower bound of {bound:,.10g} for {instance.name} lies above a feasible plan of "
            f"{value:,.10g}, so it proves nothing. Please report this with the instance; search still works"
        )
    return value


def best_arrival(vessel: Vessel, goal: Goal) -> float:
    """The best arrival for a vessel that has to wait for its berth anyway: each hour at sea saves one in port."""
    running_kw = vessel.engines.load_kw if vessel.engines.activity_h is None else 0.0
    return balanced_arrival(vessel, goal, goal.weights.of(vessel.wait_cost, 0.0, running_kw))


def balanced_arrival(vessel: Vessel, goal: Goal, gain: float) -> float:
    """The arrival, within the vessel's range, at which an hour's delay adds just `gain` to the weighted fuel.

    That hour changes the fuel by c0 - c1 * (mu - 1) * speed**mu.
    """
    first, last = vessel.arrival_range(goal.arrivals)
    law, weight = vessel.law, goal.weights.fuel
    if vessel.distance_nm is None or weight * law.c0 <= gain:
        return last
    if weight == 0:
        return first
    speed = ((law.c0 - gain / weight) / (law.c1 * (law.mu - 1))) ** (1 / law.mu)
    return min(max(vessel.sails_h + vessel.distance_nm / speed, first), last)
