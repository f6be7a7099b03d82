"""`Saving`: the figures of `saving_figures`, with the sentences that state them."""

from dataclasses import dataclass

from ..calls.reader import MAX_CALLS
from ..port import tables
from ..port.instance import Instance
from ..port.notes import NoteKind
from ..port.objectives import Score
from .saving_figures import NEGLIGIBLE_KG, RECORDED, RESCHEDULED, Gain, SavingFigures
from .warned_calls import warned_calls

NEGLIGIBLE_H = 0.05  # fewer hours than this round to 0.0 h
MUCH = 0.2  # the headline mentions data warnings that affect this share of its figure
MOST_NAMED_TERMINALS = 4  # more terminals than this are counted, and not named
HELD_BACK = (
    " A measure can delay a ship and the ships after it, but no ship berths earlier than the list says."
)


@dataclass(frozen=True, repr=False)
class Saving(SavingFigures):
    """What just-in-time arrival saves, from three plans: `baseline`, `just_in_time` and `replanned`.

    Parameters
    ----------
    instance : Instance
        The port and its vessels.
    baseline : Plan
        The plan from which the saving is measured.
    basis : str
        Where the baseline comes from. It is "history" for recorded calls, "optimal" for the proven best plan in
        which every ETA is kept, "feasible" for the best such plan found, and "mended" for one that was rescheduled.
    prices : Prices
        The prices of fuel and CO2, in dollars per tonne.
    replanning : Result, optional
        The result of re-planning the port with variable arrivals.
    rivals : sequence of Plan
        Other near-optimal baselines. Their savings widen `range_kg`.
    measures : sequence of str
        The scenario's measures, in words.
    without_measures : Saving, optional
        The saving today, if there are measures.
    other_draws : sequence of Saving
        With a change of traffic, the saving for other draws of the calls that are added or left out.
    caveat : str
        Why the scenario's events are not in these figures. It is empty if they are.
    without_warned : Saving, optional
        The saving without the calls that data warnings are about. It is there only if it may be much different.
    """

    def headline(self) -> str:
        """The scenario against today, in fuel, CO2, waiting and lateness."""
        return " ".join(filter(None, [self._against_today(), self._on_warnings(), self.caveat]))

    def _on_warnings(self) -> str:
        """Empty unless the calls that have data warnings make up much of the figure."""
        listed = (self.todays_figures or self).instance
        warned, count = len(warned_calls(listed)), len(listed.vessels)
        fuel_kg, other = _headline_kg(self), self.without_warned
        if other and abs(_headline_kg(other) - fuel_kg) >= max(MUCH * abs(fuel_kg), NEGLIGIBLE_KG):
            other_kg = _headline_kg(other)
            effect = f"saves {_tonnes(abs(other_kg))} t of fuel"
            if other_kg <= -NEGLIGIBLE_KG:
                effect = f"burns {_tonnes(-other_kg)} t more fuel"
            calls, them = (
                ("call that has a warning", "it") if warned == 1 else ("calls that have warnings", "them")
            )
            return (
                f"But this figure depends on {warned:,} {calls}. Without {them}, "
                f"{'the scenario' if self.measures else 'arriving just in time'} {effect}."
            )
        if warned == count:
            return "But every call has a warning, so check the list before you use this result."
        if abs(fuel_kg) < NEGLIGIBLE_KG and warned >= MUCH * count:
            verb = "has a warning" if warned == 1 else "have warnings"
            return (
                f"But {warned:,} of the {count:,} calls {verb}, so check the list before you use this result."
            )
        return ""

    def _against_today(self) -> str:
        if not self.measures:
            return self._just_in_time_gain(" compared with today")
        gain, today = self.against_today, self.todays_figures
        if gain is None or today is None:
            return f"Without the measures there is no plan to compare with. {self._just_in_time_gain()}"
        return f"Compared with today, this scenario has {_differences(gain, today.scores['baseline'])}."

    def split(self) -> str:
        """What the measures do, and what just-in-time arrival adds. Empty if there is nothing to split."""
        gain, today = self.by_measures, self.todays_figures
        if not self.measures or gain is None or today is None:
            return ""
        effect = _differences(gain, today.scores["baseline"])
        measures = "; ".join(self.measures)
        return f"The measures alone result in {effect} ({measures}). {self._just_in_time_gain(further=True)}"

    def on_traffic(self) -> str:
        """How far the figures depend on the random draw of calls. Empty if there is only one draw."""
        if not self.other_draws:
            return ""
        scores = [draw.scores["just_in_time"] for draw in (self, *self.other_draws)]
        fuel_kg = sorted(score.fuel_kg + score.port_fuel_kg for score in scores)
        late_h = sorted(score.late_h for score in scores)
        is_more = self.today is not None and len(self.baseline) > len(self.today)
        calls = (
            "The added calls are generated from the calls in the list"
            if is_more
            else "Calls are left out at random"
        )
        return (
            f"{calls}. Over {len(scores)} draws, the scenario burns {_tonnes(fuel_kg[0])} to {_tonnes(fuel_kg[-1])} t "
            f"of fuel, with {_hours(late_h[0])} to {_hours(late_h[-1])} h of lateness."
        )

    def _just_in_time_gain(self, compared: str = "", further: bool = False) -> str:
        saved = self.saved
        if saved.fuel_kg >= NEGLIGIBLE_KG:
            low_kg, high_kg = self.range_kg
            return (
                f"Arriving just in time saves {'a further ' if further else ''}{_tonnes(saved.fuel_kg)} t of fuel and "
                f"{_tonnes(saved.co2_kg)} t of CO2{compared}. This is worth ${saved.usd:,.0f}. There is "
                f"{_hours(saved.wait_h)} h less waiting, and no extra lateness. "
                f"With other assumptions, the saving is {_tonnes(low_kg)} to {_tonnes(high_kg)} t of fuel."
            )
        if self.scores["baseline"].wait_h < NEGLIGIBLE_H:
            reasons = self.instance.notes_of(NoteKind.ETA_IS_BERTHING)
            return " ".join(["Arriving just in time saves nothing here: no ship waits.", *reasons])
        return (
            "Arriving just in time saves nothing here: the ships that wait cannot save fuel by slowing down."
        )

    def how(self) -> str:
        """What the ships do to save the fuel, and what share of their fuel it is. Empty if nothing is saved."""
        saved, before = self.saved, self.scores["baseline"]
        if saved.fuel_kg < NEGLIGIBLE_KG:
            return ""
        calls = zip(self.baseline, self.just_in_time, strict=True)
        slower = sum(new.arrival_h > old.arrival_h + 0.01 for old, new in calls)
        words = (
            f"{slower:,} of {len(self.baseline):,} ships slow down, so {_hours(saved.wait_h)} of the "
            f"{_hours(before.wait_h)} h of waiting become sailing time. Each ship keeps its berthing place and time. "
            "No ship sails faster, and no ship leaves later."
        )
        share = saved.fuel_kg / (before.fuel_kg + before.port_fuel_kg)
        if share >= 0.0005:
            notice = _notice_period(self.instance)
            words += f" The saving is {share:.1%} of the fuel burnt in port and in the last {notice} at sea."
        return words

    def footing(self) -> str:
        """What the baseline is, and what was given or assumed about the port."""
        if self.basis == RECORDED:
            return _recorded_baseline(self.instance) + (HELD_BACK if self.measures else "")
        qualities = {"optimal": "proven optimal", RESCHEDULED: "rescheduled after the changes"}
        quality = qualities.get(self.basis, "the best found, not proven optimal")
        return f"The baseline is the berth plan in which every ship keeps its ETA ({quality}). {_port(self.instance)}"

    def second_figure(self) -> str:
        """What re-planning and slow steaming add to the saving, and the lateness that they cause."""
        if gain := self.further:
            return self._replanning_gain(gain)
        if len(self.baseline) > MAX_CALLS:
            return f"There are too many calls to re-plan the port; choose {MAX_CALLS:,} or fewer for that."
        return f"The port could not be re-planned. {self.replanning.message}" if self.replanning else ""

    def _replanning_gain(self, gain: Gain) -> str:
        if abs(gain.fuel_kg) < NEGLIGIBLE_KG and abs(gain.late_h) < NEGLIGIBLE_H:
            return "Re-planning the port adds nothing to that."
        if not any(vessel.distance_nm for vessel in self.instance.vessels):
            measure = "Re-planning the port"
        elif self.scores["baseline"].wait_h < NEGLIGIBLE_H:
            measure = "Slow steaming, which needs no help from the port,"
        else:
            measure = "Re-planning the port, with slow steaming,"

        fuel = f"{_tonnes(abs(gain.fuel_kg))} t of fuel (${abs(gain.usd):,.0f})"
        if gain.fuel_kg <= 0:
            effect = f"burn {fuel} more"
        elif self.saved.fuel_kg >= NEGLIGIBLE_KG:
            effect = f"save a further {fuel}"
        else:
            effect = f"save {fuel}"

        lateness = f"{_hours(abs(gain.late_h))} h {'less' if gain.late_h > 0 else 'more'} lateness"
        late_usd = self.scores["replanned"].late_cost - self.scores["just_in_time"].late_cost
        if late_usd > 0.5 and gain.late_h < 0.5:
            lateness += f", which costs ${late_usd:,.0f}"
        words = f"{measure} would {effect}. The new plan has {lateness}."
        if self.basis == RECORDED:
            words += (
                f" This assumes that every ship that waited was waiting for a berth. {_port(self.instance)}"
            )
        return words

    def summary(self) -> str:
        """A few lines for a person: any data warnings, the saving, its baseline, and what re-planning adds."""
        lines = [f"{self.instance.name}: {self.headline()}", *self.explanation(), self.second_figure()]
        return "\n".join(line for line in [*self.instance.doubts, *lines] if line)

    def explanation(self) -> list[str]:
        """The sentences that follow the headline."""
        return [line for line in (self.split(), self.on_traffic(), self.how(), self.footing()) if line]

    __repr__ = summary

    def _repr_html_(self) -> str:
        return tables.paragraphs(self.summary().splitlines())


def _headline_kg(figures: SavingFigures) -> float:
    """The fuel that the headline says is saved."""
    return (figures.against_today or figures.saved).fuel_kg


def _differences(gain: Gain, before: Score) -> str:
    """The four figures of a gain as a phrase, such as "12 t less fuel (3%), ... and 5 h more lateness"."""

    def phrase(amount: float, negligible: float, words: str, what: str) -> str:
        if abs(amount) < negligible:
            return f"the same {what}"
        return f"{words} {'less' if amount > 0 else 'more'} {what}"

    fuel = phrase(gain.fuel_kg, NEGLIGIBLE_KG, f"{_tonnes(abs(gain.fuel_kg))} t", "fuel")
    burnt_kg = before.fuel_kg + before.port_fuel_kg
    if abs(gain.fuel_kg) >= max(NEGLIGIBLE_KG, 0.0005 * burnt_kg) and burnt_kg:
        fuel += f" ({abs(gain.fuel_kg) / burnt_kg:.1%})"
    co2 = phrase(gain.co2_kg, NEGLIGIBLE_KG, f"{_tonnes(abs(gain.co2_kg))} t", "CO2")
    waiting = phrase(gain.wait_h, NEGLIGIBLE_H, f"{_hours(abs(gain.wait_h))} h", "waiting")
    lateness = phrase(gain.late_h, NEGLIGIBLE_H, f"{_hours(abs(gain.late_h))} h", "lateness")
    return f"{fuel}, {co2}, {waiting} and {lateness}"


def _recorded_baseline(instance: Instance) -> str:
    is_schedule = instance.notes_of(NoteKind.PLANNED_BERTHING)
    source = "the schedule in the list" if is_schedule else "what the list says happened"
    words = (
        f"The baseline is {source}, taken from its berthing times. Not every wait is for a berth: a ship "
        "that waited for a tide, a pilot or its cargo may not have known in advance that it would wait."
    )
    unrecorded = sum(vessel.berthed_h is None for vessel in instance.vessels)
    if unrecorded:
        words += f" The {unrecorded:,} calls without a berthing time count as not waiting."
    return words


def _port(instance: Instance) -> str:
    port = instance.port
    if len(port.terminals) <= MOST_NAMED_TERMINALS:
        quays = ", ".join(f"{terminal.name} {terminal.length_m:,.0f} m" for terminal in port.terminals)
    else:
        quays = f"{len(port.terminals)} terminals, {port.length_m:,.0f} m in all"
    if instance.notes_of(NoteKind.ASSUMED_QUAYS):
        quays += " (assumed, to fit the busiest moment)"
    cranes = f"{port.cranes} cranes"
    if instance.cranes_are_assumed:
        cranes += " (assumed, so that no ship waits for a crane)"
    return f"The port: {quays}; {cranes}."


def _notice_period(instance: Instance) -> str:
    hours = [round(vessel.eta_h - vessel.sails_h) for vessel in instance.vessels if vessel.distance_nm]
    return f"{min(hours):,} h" if min(hours) == max(hours) else f"{min(hours):,} to {max(hours):,} h"


def _rounded(amount: float) -> str:
    """With one decimal below 100, and with none from there."""
    return f"{amount:,.1f}" if amount < 99.95 else f"{amount:,.0f}"


def _hours(hours: float) -> str:
    return _rounded(hours).removesuffix(".0")


def _tonnes(kg: float) -> str:
    return _rounded(kg / 1000)
