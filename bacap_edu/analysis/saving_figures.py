"""The figures of a saving, computed from its three plans. `saving_wording` puts them into sentences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..port.instance import Instance
from ..port.objectives import Prices, Score, evaluate
from ..port.plan import Plan
from ..port.result import Result
from .just_in_time import Driver, just_in_time, saved_kg, sensitivity

NEGLIGIBLE_KG = 50.0  # less fuel than this rounds to 0.0 t

# The values of `basis`, besides the status "optimal" or "feasible" of a planned baseline. JSON output holds them.
RECORDED = "history"
RESCHEDULED = "mended"


class Gain(NamedTuple):
    """How much less one plan has than another.

    Attributes
    ----------
    fuel_kg, co2_kg : float
        Fuel and CO2, at sea and in port together, in kg.
    usd : float
        The price of that fuel and CO2, in dollars.
    wait_h, late_h : float
        Waiting and lateness (tardiness), in hours, summed over the vessels.
    """

    fuel_kg: float
    co2_kg: float
    usd: float
    wait_h: float
    late_h: float


@dataclass(frozen=True, repr=False)
class SavingFigures:
    """All that a `Saving` computes. That class explains the fields."""

    instance: Instance
    baseline: Plan
    basis: str
    prices: Prices = Prices()
    replanning: Result | None = None
    rivals: Sequence[Plan] = ()
    measures: Sequence[str] = ()
    without_measures: SavingFigures | None = None
    other_draws: Sequence[SavingFigures] = ()
    caveat: str = ""
    without_warned: SavingFigures | None = None

    @property
    def today(self) -> Plan | None:
        """The baseline with no measure, or None if that has no plan. Without measures, it is `baseline` itself."""
        figures = self.todays_figures
        return figures.baseline if figures else None

    @property
    def todays_figures(self) -> SavingFigures | None:
        """The figures whose baseline is `today`."""
        return self.without_measures if self.measures else self

    @property
    def against_today(self) -> Gain | None:
        """What the measures and just-in-time arrival together gain over today: `by_measures` plus `saved`."""
        today = self.todays_figures
        return self._gain(today.scores["baseline"], self.scores["just_in_time"]) if today else None

    @property
    def by_measures(self) -> Gain | None:
        """What the measures alone gain over today, with ships keeping their ETAs."""
        today = self.todays_figures
        return self._gain(today.scores["baseline"], self.scores["baseline"]) if today else None

    @cached_property
    def just_in_time(self) -> Plan:
        """The baseline's berths and times, reached just in time. No ship sails faster, and none leaves later."""
        return just_in_time(self.instance, self.baseline)

    @property
    def replanned(self) -> Plan | None:
        """The best plan found with variable arrivals, or None if there is none."""
        return self.replanning.plan if self.replanning and self.replanning.plans else None

    @cached_property
    def scores(self) -> dict[str, Score]:
        """The scores of "baseline", "just_in_time" and, if there is such a plan, "replanned"."""
        scores = {
            "baseline": evaluate(self.instance, self.baseline),
            "just_in_time": evaluate(self.instance, self.just_in_time),
        }
        if self.replanning and self.replanned:
            scores["replanned"] = self.replanning.score
        return scores

    @property
    def saved(self) -> Gain:
        """What just-in-time arrival gains over the baseline."""
        return self._gain(self.scores["baseline"], self.scores["just_in_time"])

    @property
    def further(self) -> Gain | None:
        """What the re-planned port gains over just-in-time arrival, or None. Its `late_h` is usually negative."""
        return self._gain(self.scores["just_in_time"], self.scores["replanned"]) if self.replanned else None

    @cached_property
    def drivers(self) -> list[Driver]:
        """The fuel saved, in kg, with one assumption changed at a time, and from other near-optimal baselines."""
        drivers = sensitivity(self.instance, self.baseline)
        savings_kg = [self.saved.fuel_kg, *(saved_kg(self.instance, plan) for plan in self.rivals)]
        if max(savings_kg) - min(savings_kg) > NEGLIGIBLE_KG:
            name = "Berth plans nearly as good"
            drivers += [Driver(name, "least", min(savings_kg)), Driver(name, "most", max(savings_kg))]
        return drivers

    @property
    def ranked_drivers(self) -> list[list[Driver]]:
        """The cases of each assumption, from that which moves the saving most to that which moves it least."""
        cases: dict[str, list[Driver]] = {}
        for driver in self.drivers:
            cases.setdefault(driver.name, []).append(driver)
        return sorted(cases.values(), key=lambda pair: -abs(pair[0].saved_kg - pair[1].saved_kg))

    @property
    def range_kg(self) -> tuple[float, float]:
        """The least and the most fuel saved among the `drivers`, in kg. It is not a confidence interval."""
        savings_kg = [self.saved.fuel_kg, *(driver.saved_kg for driver in self.drivers)]
        return min(savings_kg), max(savings_kg)

    def _gain(self, old: Score, new: Score) -> Gain:
        fuel_kg = (old.fuel_kg - new.fuel_kg) + (old.port_fuel_kg - new.port_fuel_kg)
        co2_kg = old.pollutant_kg("CO2") - new.pollutant_kg("CO2")
        usd = (self.prices.fuel * fuel_kg + self.prices.carbon * co2_kg) / 1000
        return Gain(fuel_kg, co2_kg, usd, old.wait_h - new.wait_h, old.late_h - new.late_h)
