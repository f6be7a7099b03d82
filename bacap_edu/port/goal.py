"""What a solver is asked to minimise.

Every objective is a weighted sum of seven quantities: the port's cost in dollars; fuel at sea in kg; the energy of the
paper's engines in kWh; for real ships, gas oil in port and low-sulphur fuel at sea, both in kg; and the hours of
waiting and of lateness. A solver computes only those seven, and is given a row of `Weights`. A cap is an upper limit
on another such sum.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .checker import TOLERANCE, check
from .fuel import POLLUTANTS, best_voyage_h, mooring_emissions_kg, sailing_emissions_kg
from .instance import Instance
from .objectives import ALL_OBJECTIVES, HOURS, Account, Prices, evaluate
from .plan import Plan
from .values import InputError, added, choice, number
from .vessel import ARRIVALS, Vessel

ABSOLUTE_GAP = 1e-3  # a bound this near a value proves it, however small the value


class Weights(NamedTuple):
    """The weights of a dollar of port cost, a kg of fuel at sea, a kWh, and a kg of gas oil in port.

    `low_sulphur` is added for each kg at sea that is today's fuel. It is below zero where that is cleaner.
    `wait` and `late` are for an hour at anchor and an hour of lateness, beyond what these add to the other quantities.
    """

    cost: float
    fuel: float
    energy: float
    gas_oil: float = 0.0
    low_sulphur: float = 0.0
    wait: float = 0.0
    late: float = 0.0

    def of(
        self,
        cost: Any,
        fuel_kg: Any,
        port_kwh: Any,
        gas_oil_kg: Any = 0,
        low_sulphur_kg: Any = 0,
        wait_h: Any = 0,
        late_h: Any = 0,
    ) -> Any:
        """The weighted sum, of numbers or of a solver's expressions."""
        papers = self.cost * cost + self.fuel * fuel_kg + self.energy * port_kwh
        total = papers + (self.gas_oil * gas_oil_kg + self.low_sulphur * low_sulphur_kg)
        return total + (self.wait * wait_h + self.late * late_h) if self.wait or self.late else total

    def per_late_hour(self, vessel: Vessel) -> float:
        """What an hour of this vessel's lateness adds to the sum."""
        return self.cost * vessel.late_cost + self.late


def _emitted(*pollutants: str) -> Weights:
    """The kilograms of these pollutants for each unit of each quantity."""

    def total(kg: Mapping[str, float]) -> float:
        return added(kg[pollutant] for pollutant in pollutants)

    papers_fuel = total(sailing_emissions_kg(1))
    low_sulphur_fuel = total(sailing_emissions_kg(1, low_sulphur_kg=1))
    return Weights(
        cost=0.0,
        fuel=papers_fuel,
        energy=total(mooring_emissions_kg(1)),
        gas_oil=total(mooring_emissions_kg(0, gas_oil_kg=1)),
        low_sulphur=low_sulphur_fuel - papers_fuel,
    )


WEIGHTS = {
    "cost": Weights(1.0, 0.0, 0.0),
    "fuel_kg": Weights(0.0, 1.0, 0.0),
    "emissions_kg": _emitted(*POLLUTANTS),
    "co2_kg": _emitted("CO2"),
    "wait_h": Weights(0.0, 0.0, 0.0, wait=1.0),
    "late_h": Weights(0.0, 0.0, 0.0, late=1.0),
}


def priced(prices: Prices) -> Weights:
    """The weights of cost + fuel price * fuel + carbon price * CO2."""
    bought = Weights(cost=0.0, fuel=1.0, energy=0.0, gas_oil=1.0)
    co2 = WEIGHTS["co2_kg"]
    per_unit = (
        (prices.fuel * kg + prices.carbon * emitted) / 1000 for kg, emitted in zip(bought, co2, strict=True)
    )
    return Weights(*per_unit)._replace(cost=1.0)


def blend(shares: Mapping[str, float]) -> Weights:
    """The weights of a weighted sum of objectives, given by name."""
    rows = ([share * weight for weight in WEIGHTS[name]] for name, share in shares.items())
    return Weights(*map(added, zip(*rows, strict=True)))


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
            choice("The objective of a cap", name, ALL_OBJECTIVES)
            number(f"The cap on {name}", cap)

    @property
    def minimises_hours(self) -> bool:
        """Whether waiting or lateness has a weight of its own."""
        return bool(self.weights.wait or self.weights.late)

    @property
    def limits(self) -> dict[str, float]:
        """The limit that solvers put on each capped objective: the cap, plus a little for rounding.

        Bounds refer to these limits. Hours get much less room, so that a cap of 0 gives a plan that shows 0.
        """
        return {
            name: cap + (1e-9 * (1 + abs(cap)) if name in HOURS else cap_slack(cap) / 1000)
            for name, cap in self.caps.items()
        }

    def involves(self, *objectives: str) -> bool:
        """Whether any of these objectives is the one that is minimised, or has a cap."""
        return any(name in self.caps or self.weights == WEIGHTS[name] for name in objectives)

    def value(self, account: Account) -> float:
        """What is being minimised, for a call or a plan."""
        burnt = account.fuel_kg, account.port_kwh, account.gas_oil_kg, account.low_sulphur_kg
        return self.weights.of(account.cost, *burnt, account.wait_h, account.late_h)

    def within_caps(self, account: Account) -> bool:
        """Whether every cap holds, to a solver's precision."""
        return all(getattr(account, name) <= cap + cap_slack(cap) for name, cap in self.caps.items())

    def admits(self, instance: Instance, plan: Plan) -> bool:
        """Whether the plan keeps every rule and every cap."""
        return not check(instance, plan, self.arrivals) and self.within_caps(evaluate(instance, plan))


def cap_slack(cap: Any) -> Any:
    """How far past a cap a plan may be, for rounding."""
    return 1e-3 + 1e-6 * abs(cap)


def is_curved(objective: str, arrivals: str) -> bool:
    """Whether the objective depends on a fuel curve. Otherwise it is piecewise linear in the times."""
    return arrivals == "variable" and WEIGHTS[objective].fuel > 0


def relative_gap(goal: Goal) -> float:
    """How near, as a share of a value, a bound must be for us to call that value proven.

    Near its minimum the fuel curve is flat, so under a cap on it, a solver's rounding moves the cost much more.
    """
    return 1e-4 if any(is_curved(name, goal.arrivals) for name in goal.caps) else 1e-6


def checked_bound(instance: Instance, goal: Goal, bound: float, plan: Plan) -> float:
    """The bound, lowered to the value of a feasible plan if rounding put it above. A larger excess is a bug."""
    score = evaluate(instance, plan)
    value = goal.value(score)
    if bound <= value:
        return bound
    dearest = max(v.wait_cost + v.late_cost + v.position_cost for v in instance.vessels)
    rate = goal.weights.of(dearest, 0, 0, wait_h=1, late_h=1)
    rounding = ABSOLUTE_GAP + relative_gap(goal) * value + TOLERANCE * rate
    strict = all(getattr(score, name) <= limit for name, limit in goal.limits.items())
    if strict and bound > value + rounding:
        raise RuntimeError(
            f"Internal error: a lower bound of {bound:,.10g} for {instance.name} lies above a feasible plan of "
            f"{value:,.10g}, so it proves nothing. Please report this with the instance; search still works"
        )
    return value


def best_arrival(vessel: Vessel, goal: Goal) -> float:
    """The best arrival for a vessel that has to wait for its berth anyway: each hour at sea saves one in port."""
    gas_oil_kg = vessel.machinery.anchor_kg_per_h if vessel.machinery else 0.0
    hour_at_anchor = goal.weights.of(vessel.wait_cost, 0.0, vessel.engines.hourly_kw, gas_oil_kg, wait_h=1.0)
    return balanced_arrival(vessel, goal, hour_at_anchor)


def balanced_arrival(vessel: Vessel, goal: Goal, gain: float) -> float:
    """The arrival, within the vessel's range, at which an hour's delay adds just `gain` to the weighted fuel."""
    first, last = vessel.arrival_range(goal.arrivals)
    if vessel.distance_nm is None:
        return last
    law = vessel.law
    weight = goal.weights.fuel + (goal.weights.low_sulphur if vessel.machinery else 0.0)
    hours = vessel.distance_nm * best_voyage_h(law.c0, law.c1, law.mu, weight, gain)
    return min(max(vessel.sails_h + hours, first), last)
