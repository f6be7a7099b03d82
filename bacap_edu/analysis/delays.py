"""What can go wrong with a plan: the probability laws of delays, and seeded Monte Carlo scenarios from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..calls.arrival_errors import DELAY_OPTIONS, read_arrival_errors
from ..calls.reading import Reading
from ..calls.stays import MAX_ARRIVAL_ERROR_H
from ..disk import PathLike
from ..port.instance import Instance
from ..port.notes import NoteKind
from ..port.values import InputError, number, whole

WEEK_H = 168
MAX_DRAWS = 20_000_000  # scenarios times vessels, or times stoppages
MIN_OBSERVED_CALLS = 10  # fewer actual arrivals than this say too little about the errors
LARGE_ERROR_H = 48  # a port would plan again after a larger error in an arrival


class Draws(NamedTuple):
    """Scenarios of what goes wrong.

    Attributes
    ----------
    error_h : numpy.ndarray
        The hours by which a vessel arrives late, with a row for each vessel and a column for each scenario.
    factor : numpy.ndarray
        The factor on a vessel's handling time, in the same shape.
    stops : numpy.ndarray
        For each scenario, a row (crane, from hour, to hour) for each stoppage. Crane 0 stands for the whole port.
        A row that is not used begins at infinity.
    """

    error_h: np.ndarray
    factor: np.ndarray
    stops: np.ndarray


def arrival_errors_h(instance: Instance, draws: Draws) -> np.ndarray:
    """The errors that take effect. A ship with no voyage and an ETA of 0 is there from the start, so is never early."""
    least_h = [
        0.0 if vessel.eta_h == 0 and vessel.distance_nm is None else -math.inf for vessel in instance.vessels
    ]
    return np.maximum(draws.error_h, np.array(least_h)[:, None])


@dataclass(frozen=True)
class Delays:
    """How late ships are, how much their handling times vary, and how often work stops.

    Parameters
    ----------
    late_h : float
        The mean hours by which a ship arrives after its planned hour. The error follows a shifted gamma law of
        shape 2, so a ship is now and then early, and now and then very late.
    spread_h : float, optional
        The standard deviation of that error, in hours. By default it is the size of `late_h`.
    handling : float
        The standard deviation of a lognormal factor on handling times, whose mean is 1.
    breakdowns : float
        How often each crane fails in a week, on average.
    repair_h : float
        The hours that a repair takes.
    storms : float
        How many storms there are in a week, on average. A storm closes the channel and stops all work.
    storm_h : float
        The hours that a storm lasts.
    errors_h : sequence of float, optional
        Observed errors in arrival, in hours. If given, errors are drawn from them, and not from the gamma law.
    source : str
        Where `errors_h` came from, in words for reports.
    doubts : sequence of str
        The data warnings of the list that they came from.

    Examples
    --------
    >>> print(Delays(late_h=3, spread_h=5).describe()[0])
    Assumed: ships arrive 3 h late on average, with a standard deviation of 5 h.
    """

    late_h: float = 2.0
    spread_h: float | None = None
    handling: float = 0.15
    breakdowns: float = 0.0
    repair_h: float = 4.0
    storms: float = 0.0
    storm_h: float = 12.0
    errors_h: Sequence[float] | None = None
    source: str = "the errors given"
    doubts: Sequence[str] = ()

    def __post_init__(self) -> None:
        number("Delays: late_h", self.late_h, least=-MAX_ARRIVAL_ERROR_H, most=MAX_ARRIVAL_ERROR_H)
        number("Delays: spread_h", self.spread_h or 0, least=0, most=MAX_ARRIVAL_ERROR_H)
        limits = {"handling": 2, "breakdowns": 20, "repair_h": WEEK_H, "storms": 7, "storm_h": WEEK_H}
        for name, most in limits.items():
            number(f"Delays: {name}", getattr(self, name), least=0, most=most)
        if self.errors_h is not None:
            if not isinstance(self.errors_h, list | tuple | np.ndarray) or not len(self.errors_h):
                raise InputError(f"Delays: errors_h must be a list of hours, not {self.errors_h!r}")
            hours = tuple(
                number("Delays: each of errors_h", error, least=-1e6, most=1e6) for error in self.errors_h
            )
            object.__setattr__(self, "errors_h", hours)

    @classmethod
    def from_list(cls, path: PathLike, day_first: bool | None = None, **others: Any) -> "Delays":
        """Delays with the arrival errors in a list that has ETAs and actual arrivals.

        Parameters
        ----------
        path : str or path
            A list in any form that a call list may have. If it names any container ships, only those count.
        day_first : bool, optional
            Whether 03/04/2027 is 3 April. By default the file's other dates must show the order.
        **others
            The other arguments of `Delays`, such as `handling`. Also those options of `load` that say how to read the
            list: `columns`, `units`, `where`, `without`, `decimal`, `encoding` and `sheet`.

        Returns
        -------
        Delays
            With `errors_h`, `source` and `doubts` from the list.
        """
        options = {name: others.pop(name) for name in DELAY_OPTIONS if name in others}
        errors = read_arrival_errors(path, Reading(day_first=day_first, **options))
        return cls(errors_h=errors.hours, source=errors.source, doubts=tuple(errors.doubts), **others)

    def or_own(self, instance: Instance) -> "Delays":
        """Use the arrival errors of the instance's own calls, if ten or more say when they really arrived.

        Parameters
        ----------
        instance : Instance
            Usually one that was read from a call list.

        Returns
        -------
        Delays
            A copy with the instance's errors, or else these delays.
        """
        errors_h = [vessel.ata_h - vessel.eta_h for vessel in instance.vessels if vessel.ata_h is not None]
        if instance.notes_of(
            NoteKind.SUBSTITUTE_ETA
        ):  # where the arrival stands for the ETA, no error was observed
            errors_h = [error for error in errors_h if error != 0]
        if len(errors_h) < MIN_OBSERVED_CALLS:
            return self
        return replace(self, errors_h=errors_h, source="the list itself")

    def describe(self) -> list[str]:
        """What is measured and what is assumed, in words.

        Returns
        -------
        list of str
            A line each on arrivals, on handling times and on stoppages, and then any data warnings.
        """
        on_cranes, on_weather = "no crane fails", "no storm"
        if self.breakdowns:
            on_cranes = f"each crane fails {self.breakdowns:g} times a week, for {self.repair_h:g} h"
        if self.storms:
            on_weather = f"weather closes the port {self.storms:g} times a week, for {self.storm_h:g} h"
        return [
            self._describe_arrivals(),
            f"Assumed: handling times vary by {self.handling:.0%}, and all errors are independent.",
            f"Assumed: {on_cranes}; {on_weather}.",
            *self.doubts,
        ]

    def _describe_arrivals(self) -> str:
        if self.errors_h is None:
            return (
                f"Assumed: ships arrive {self.late_h:g} h late on average, "
                f"with a standard deviation of {self._deviation_h:g} h."
            )
        low, middle, high = np.percentile(self.errors_h, [10, 50, 90])
        line = (
            f"Measured: {len(self.errors_h):,} errors in arrival, from {self.source}. Their median is "
            f"{middle:+.1f} h, and 80% of them are between {low:+.1f} and {high:+.1f} h."
        )
        if large := sum(abs(error) > LARGE_ERROR_H for error in self.errors_h):
            line += (
                f" {large} are over {LARGE_ERROR_H} h. A real port would then re-plan, but the simulation keeps "
                "the plan and waits for late ships."
            )
        return line

    @property
    def _deviation_h(self) -> float:
        return abs(self.late_h) if self.spread_h is None else self.spread_h

    def draw(self, instance: Instance, runs: int, seed: int = 0, training: bool = False) -> Draws:
        """Draw scenarios. They depend on no plan, so that plans can be compared on the same ones.

        Parameters
        ----------
        instance : Instance
            The vessels and cranes to draw for.
        runs : int
            The number of scenarios.
        seed : int
            The same seed gives the same scenarios.
        training : bool
            Draw from separate random streams. A plan that is fitted to these scenarios can then be tested out of
            sample on the usual ones.

        Returns
        -------
        Draws
            The arrival errors (h), handling factors and stoppages of each scenario.
        """
        runs = whole("runs", runs, least=2, most=MAX_DRAWS // len(instance.vessels))
        shape = (len(instance.vessels), runs)
        streams = np.random.SeedSequence([whole("seed", seed, least=0), training]).spawn(3)
        arrival_rng, handling_rng, stoppage_rng = map(np.random.default_rng, streams)
        stops = self._draw_stoppages(instance, runs, stoppage_rng)  # first, since it may refuse
        if self.errors_h is None:  # a gamma variable of shape 2 has mean 2 and variance 2
            error_h = self.late_h + self._deviation_h * (arrival_rng.gamma(2, size=shape) - 2) / math.sqrt(2)
        else:
            error_h = arrival_rng.choice(np.array(self.errors_h), size=shape)
        error_h[[bool(vessel.arrived) for vessel in instance.vessels]] = 0.0
        sigma = math.sqrt(math.log(1 + self.handling**2))
        factor = np.exp(sigma * handling_rng.normal(size=shape) - sigma**2 / 2)
        return Draws(error_h, factor, stops)

    def _draw_stoppages(self, instance: Instance, runs: int, rng: np.random.Generator) -> np.ndarray:
        """A Poisson process, from the first arrival until a week after the cranes could have done all the work."""
        vessels, cranes = instance.vessels, instance.port.cranes
        first_h = min(vessel.arrival_range()[0] for vessel in vessels)
        last_eta_h = max(vessel.eta_h for vessel in vessels)
        crane_hours = sum(max(q * hours for q, hours in vessel.handling_h.items()) for vessel in vessels)
        weeks = (max(last_eta_h - first_h, crane_hours / cranes) + WEEK_H) / WEEK_H
        per_week = self.storms + cranes * self.breakdowns
        counts = rng.poisson(per_week * weeks, runs)
        if runs * int(counts.max()) > MAX_DRAWS:  # every run gets as many rows as the one with most stoppages
            raise InputError(
                f"{runs:,} runs would have too many breakdowns and storms; ask for fewer runs, breakdowns or storms"
            )
        shape = (runs, counts.max())
        is_used = np.arange(counts.max()) < counts[:, None]
        from_h = np.sort(np.where(is_used, first_h + WEEK_H * weeks * rng.random(shape), np.inf))
        is_storm = rng.random(shape) * per_week < self.storms
        crane = np.where(is_storm, 0, rng.integers(1, cranes + 1, shape))
        return np.stack([crane, from_h, from_h + np.where(is_storm, self.storm_h, self.repair_h)], axis=-1)
