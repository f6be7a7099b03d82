"""The evaluator: a plan's cost (f1), fuel (f2) and emissions (f3). It shares no code with a solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from . import tables
from .fuel import AUXILIARY_KG_PER_KWH, POLLUTANTS, mooring_emissions_kg, sailing_emissions_kg
from .instance import Instance
from .plan import Call, Plan
from .port import Terminal
from .values import InputError, added, number
from .vessel import Vessel

if TYPE_CHECKING:
    import pandas as pd

OBJECTIVES = ("cost", "fuel_kg", "emissions_kg")  # the paper's, which a front has by default
HOURS = ("wait_h", "late_h")
ALL_OBJECTIVES = (*OBJECTIVES, "co2_kg", *HOURS)  # each is an attribute of an `Account`


@dataclass(frozen=True)
class Prices:
    """The prices that turn three objectives into one.

    Parameters
    ----------
    fuel : float
        Dollars for a tonne of fuel.
    carbon : float
        Dollars for a tonne of CO2.
    """

    fuel: float = 600.0
    carbon: float = 0.0

    def __post_init__(self) -> None:
        number("The fuel price", self.fuel, least=0)
        number("The carbon price", self.carbon, least=0)


@dataclass(frozen=True)
class Account:
    """The hours, costs, fuel and emissions of one call, or of a whole plan.

    Attributes
    ----------
    wait_h, late_h : float
        The hours at anchor, and the hours by which departures are late.
    wait_cost, late_cost, tariff, position_cost : float
        The four parts of `cost`, in dollars.
    fuel_kg : float
        The fuel burnt at sea.
    port_kwh : float
        The energy that the paper's auxiliary engines deliver in port.
    gas_oil_kg : float
        The fuel that real ships burn in port.
    low_sulphur_kg : float
        Real ships' part of `fuel_kg`.
    """

    wait_h: float
    late_h: float
    wait_cost: float
    late_cost: float
    tariff: float
    position_cost: float
    fuel_kg: float
    port_kwh: float
    gas_oil_kg: float = field(default=0.0, kw_only=True)
    low_sulphur_kg: float = field(default=0.0, kw_only=True)

    @property
    def port_fuel_kg(self) -> float:
        """All the fuel burnt at anchor and at berth, in kg."""
        return self.gas_oil_kg + AUXILIARY_KG_PER_KWH * self.port_kwh

    @property
    def cost(self) -> float:
        """f1, the port's cost in dollars."""
        return self.wait_cost + self.late_cost + self.tariff + self.position_cost

    @property
    def emissions(self) -> dict[str, dict[str, float]]:
        """Kilograms by phase ("sailing", "mooring") and then by pollutant."""
        return {
            "sailing": sailing_emissions_kg(self.fuel_kg, self.low_sulphur_kg),
            "mooring": mooring_emissions_kg(self.port_kwh, self.gas_oil_kg),
        }

    def pollutant_kg(self, pollutant: str) -> float:
        """Kilograms of "CO2", "NOx" or "SOx", at sea and in port together."""
        return added(phase[pollutant] for phase in self.emissions.values())

    @property
    def co2_kg(self) -> float:
        """The kg of CO2, at sea and in port."""
        return self.pollutant_kg("CO2")

    @property
    def emissions_kg(self) -> float:
        """f3, the kg of all pollutants, at sea and in port."""
        return added(self.pollutant_kg(p) for p in POLLUTANTS)

    def total(self, prices: Prices | None = None) -> float:
        """The cost plus the priced fuel and CO2, in dollars: what a single plan minimises."""
        prices = prices or Prices()
        bought_kg = self.fuel_kg + self.gas_oil_kg  # the paper leaves its engines' fuel unpriced
        return self.cost + (prices.fuel * bought_kg + prices.carbon * self.pollutant_kg("CO2")) / 1000


@dataclass(frozen=True, repr=False)
class Score(Account):
    """The `Account` of a whole plan. `by_vessel` has each vessel's own, by name."""

    by_vessel: dict[str, Account]

    def to_frame(self) -> pd.DataFrame:
        """One row for each vessel."""
        table = tables.frame(
            {"vessel": name, **vars(a), "cost": a.cost, "emissions_kg": a.emissions_kg}
            for name, a in self.by_vessel.items()
        )
        unused = ["low_sulphur_kg"] if self.gas_oil_kg else ["low_sulphur_kg", "gas_oil_kg"]
        return table.drop(columns=unused, errors="ignore")

    def emissions_frame(self) -> pd.DataFrame:
        """One row for each phase and pollutant."""
        return tables.frame(
            {"phase": phase, "pollutant": pollutant, "kg": kg}
            for phase, amounts in self.emissions.items()
            for pollutant, kg in amounts.items()
        )

    def __repr__(self) -> str:
        in_port = f" at sea and {self.port_fuel_kg / 1000:,.1f} t in port" if self.gas_oil_kg else ""
        return (
            f"cost ${self.cost:,.0f}, fuel {self.fuel_kg / 1000:,.1f} t{in_port}, "
            f"emissions {self.emissions_kg / 1000:,.1f} t"
        )

    def _repr_html_(self) -> str:
        return tables.html(self.to_frame(), repr(self))


def evaluate(instance: Instance, plan: Plan) -> Score:
    """Score a plan, whether or not it keeps the rules.

    Parameters
    ----------
    instance : Instance
    plan : Plan

    Returns
    -------
    Score
        The objectives `cost` (in dollars), `fuel_kg`, `emissions_kg`, `co2_kg`, `wait_h` and `late_h`; their parts;
        and the same for each vessel in `by_vessel`. ``total(prices)`` gives the priced total, in dollars.

    Examples
    --------
    A vessel that waits two hours, at $200 an hour:

    >>> from bacap_edu import Call, Instance, Plan, Port, Terminal, Vessel
    >>> ada = Vessel("Ada", length_m=300, eta_h=40, handling_h={3: 14}, wait_cost=200)
    >>> instance = Instance("mine", Port([Terminal("North", length_m=400)], cranes=5), [ada])
    >>> call = Call("Ada", "North", position_m=0, arrival_h=40, start_h=42, departure_h=56, cranes=3)
    >>> evaluate(instance, Plan([call])).cost
    400.0
    """
    vessels = {v.name: v for v in instance.vessels}
    offsets, terminals = instance.port.offsets_m, {t.name: t for t in instance.port.terminals}
    accounts = {}
    for call in plan:
        if call.vessel not in vessels or call.vessel in accounts:
            raise InputError(f"The plan's call for {call.vessel!r} is repeated, or is not in {instance.name}")
        if call.terminal not in offsets:
            raise InputError(f"{vessels[call.vessel]} lies at {call.terminal!r}, which is not a terminal")
        accounts[call.vessel] = _account(
            vessels[call.vessel], call, terminals[call.terminal], offsets[call.terminal]
        )
    return Score(**_sums(list(accounts.values())), by_vessel=accounts)


def _sums(accounts: Sequence[Account]) -> dict[str, float]:
    return {name: added(getattr(a, name) for a in accounts) for name in Account.__dataclass_fields__}


def _account(vessel: Vessel, call: Call, terminal: Terminal, offset_m: float) -> Account:
    if vessel.distance_nm is not None and call.arrival_h <= vessel.sails_h:
        raise InputError(f"{vessel} arrives at {call.arrival_h:g} h, before it has sailed")
    wait_h = max(0.0, call.start_h - call.arrival_h)
    late_h = max(0.0, call.departure_h - vessel.due_h)
    away_m = 0.0 if vessel.preferred_m is None else abs(offset_m + call.position_m - vessel.preferred_m)
    berth_h = call.departure_h - call.start_h
    shore_power = bool(terminal.shore_power)
    engines_off_h = berth_h if shore_power else 0.0
    fuel_kg = vessel.fuel_kg(call.arrival_h)
    gas_oil_kg = 0.0
    if machinery := vessel.machinery:
        gas_oil_kg = machinery.anchor_kg_per_h * wait_h + machinery.berth_kg_per_h(shore_power) * berth_h
    return Account(
        wait_h=wait_h,
        late_h=late_h,
        wait_cost=vessel.wait_cost * wait_h,
        late_cost=vessel.late_cost * late_h,
        tariff=vessel.tariffs.get(call.terminal, 0.0),
        position_cost=vessel.position_cost * away_m,
        fuel_kg=fuel_kg,
        port_kwh=vessel.engines.energy_kwh(call.departure_h - call.arrival_h - engines_off_h),
        gas_oil_kg=gas_oil_kg,
        low_sulphur_kg=fuel_kg if machinery else 0.0,
    )
