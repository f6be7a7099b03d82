"""The figures of results and savings, as rows, totals and JSON objects. Every report takes them from here."""

import math
from datetime import datetime

from ..analysis.account import account_lines
from ..analysis.ranking import ship_effects
from ..analysis.saving_figures import SavingFigures
from ..analysis.saving_wording import Saving
from ..analysis.sweeps import Sweep
from ..analysis.warned_calls import warned_calls
from ..port.fuel import POLLUTANTS
from ..port.instance import Instance
from ..port.objectives import Prices, Score
from ..port.plan import Call, Plan
from ..port.result import Result, plan_data
from ..port.times import moment
from .blocks import Row

# The title of each plan of a `Saving`, by the name of its attribute.
PLAN_TITLES = {"baseline": "Baseline", "just_in_time": "Just in time", "replanned": "Re-planned"}
HEADLINE_TITLES = ("Fuel (t)", "CO2 (t)", "Waiting (h)", "Lateness (h)")


def calendar_times(instance: Instance, call: Call) -> dict[str, datetime]:
    """A call's arrival, start and departure. Empty if the instance has no calendar."""
    if not instance.origin:
        return {}
    return {
        "arrival": moment(instance, call.arrival_h),
        "start": moment(instance, call.start_h),
        "departure": moment(instance, call.departure_h),
    }


def amount(value: float, decimals: int = 1, signed: bool = False) -> str:
    """A number for reading. One that rounds to zero is plain "0"."""
    if not round(value, decimals):
        return "0"
    return f"{value:+,.{decimals}f}" if signed else f"{value:,.{decimals}f}"


def plan_json(instance: Instance, plan: Plan, score: Score) -> Row:
    """`plan_data`, with calendar times beside the hours where the instance has a calendar."""
    data = plan_data(plan, score)
    for row, call in zip(data["calls"], plan, strict=True):
        row.update({name: time.isoformat() for name, time in calendar_times(instance, call).items()})
    return data


def origin_json(instance: Instance) -> Row:
    """The calendar time of hour 0. Empty if the instance has no calendar."""
    return {"origin": instance.origin.isoformat()} if instance.origin else {}


def result_json(result: Result) -> Row:
    """The object that `bacap-edu solve --json` prints."""
    data = result.to_dict() | origin_json(result.instance)
    for entry, plan, score in zip(data["plans"], result.plans, result.scores, strict=True):
        entry.update(plan_json(result.instance, plan, score))
    return data


def saving_json(saving: Saving, grid_co2: float | None) -> Row:
    """The object that `bacap-edu saving --json` prints."""
    instance = saving.instance
    plans = {name: _saving_plan_json(saving, name, grid_co2) for name in PLAN_TITLES}
    gains = {name: getattr(saving, name) for name in ("against_today", "by_measures")}
    without_warned = saving.without_warned.against_today if saving.without_warned else None
    return {
        "instance": instance.name,
        "basis": saving.basis,
        "summary": saving.summary(),
        "saved": saving.saved._asdict(),
        "range_kg": saving.range_kg,
        "drivers": [driver._asdict() for driver in saving.drivers],
        "further": saving.further._asdict() if saving.further else None,
        **{name: gain._asdict() if gain else None for name, gain in gains.items()},
        "ships": [
            effect._asdict() for effect in sorted(ship_effects(saving), key=lambda e: -e.fuel_saved_kg)
        ],
        "today": _saving_plan_json(saving.todays_figures, "baseline", grid_co2),
        **plans,
        **origin_json(instance),
        "doubts": instance.doubts,
        "warned_calls": warned_calls(instance),
        "without_warned": without_warned._asdict() if without_warned else None,
        "notes": list(instance.notes),
    }


def _saving_plan_json(saving: SavingFigures | None, name: str, grid_co2: float | None) -> Row | None:
    if saving is None or name not in saving.scores:
        return None
    data = plan_json(saving.instance, getattr(saving, name), saving.scores[name])
    return data | {"account": account_rows(saving, name, grid_co2)}


def sweep_json(sweep: Sweep) -> Row:
    """The object that `bacap-edu sweep --json` prints."""
    points = []
    for point in sweep.points:
        saving, grid_co2 = point.saving, point.outcome.scenario.settings.grid_co2
        entry = {
            "value": point.value,
            "reason": point.reason,
            "basis": saving.basis if saving else None,
            "saved": saving.saved._asdict() if saving else None,
            "today": _saving_plan_json(point.outcome.today, "baseline", grid_co2),
            **{name: _saving_plan_json(saving, name, grid_co2) for name in ("baseline", "just_in_time")},
        }
        if saving and saving.other_draws:
            entry["band"] = {name: _band(saving, name) for name in ("baseline", "just_in_time")}
        points.append(entry)
    scenario = sweep.present.scenario
    return {
        "instance": scenario.base.name,
        "vary": sweep.vary,
        "today": _saving_plan_json(sweep.present.today, "baseline", scenario.settings.grid_co2),
        "points": points,
        **origin_json(scenario.base),
        "doubts": scenario.base.doubts,
        "notes": list(scenario.base.notes),
    }


def _band(saving: Saving, name: str) -> Row:
    """The least and the most of each figure of one plan, over the draws of traffic."""
    draws = [plan_data(Plan([]), draw.scores[name]) for draw in (saving, *saving.other_draws)]
    figures = "fuel_kg", "port_fuel_kg", "co2_kg", "wait_h", "late_h"
    return {figure: [min(d[figure] for d in draws), max(d[figure] for d in draws)] for figure in figures}


def account_rows(saving: SavingFigures, name: str, grid_co2: float | None) -> list[Row]:
    """The port's account under one plan of a saving, with None for CO2 that is unknown."""
    lines = account_lines(saving.instance, getattr(saving, name), saving.scores[name], grid_co2)
    return [line._asdict() | {"co2_kg": None if math.isnan(line.co2_kg) else line.co2_kg} for line in lines]


def plan_rows(instance: Instance, plan: Plan, score: Score) -> list[Row]:
    """A row for each call, with its times, its advised speed, its costs, its fuel and its emissions."""
    vessels = {vessel.name: vessel for vessel in instance.vessels}
    rows = []
    for call in plan:
        vessel, account = vessels[call.vessel], score.by_vessel[call.vessel]
        row: Row = {"vessel": call.vessel, "terminal": call.terminal}
        if instance.origin:
            row |= {"eta": moment(instance, vessel.eta_h), **calendar_times(instance, call)}
        row |= vars(call)
        row |= {
            "eta_h": vessel.eta_h,
            "speed_at_eta_kn": vessel.speed_kn(vessel.eta_h) or None,
            "speed_kn": vessel.speed_kn(call.arrival_h) or None,
            **{name: getattr(account, name) for name in ("wait_h", "late_h", "cost", "fuel_kg")},
            **{f"{pollutant.lower()}_kg": account.pollutant_kg(pollutant) for pollutant in POLLUTANTS},
            "port_fuel_kg": account.port_fuel_kg,
        }
        rows.append(row)
    return rows


def result_rows(result: Result) -> list[Row]:
    """The rows of a result's plan. For a front, the rows of all its plans, each with the number of its `plan`."""
    return [
        {"plan": n, **row} if result.objectives else row
        for n, (plan, score) in enumerate(zip(result.plans, result.scores, strict=True))
        for row in plan_rows(result.instance, plan, score)
    ]


def _emissions_and_hours(score: Score) -> dict[str, float]:
    return {
        "CO2 (t)": score.pollutant_kg("CO2") / 1000,
        "NOx (kg)": score.pollutant_kg("NOx"),
        "SOx (kg)": score.pollutant_kg("SOx"),
        "Waiting (h)": score.wait_h,
        "Lateness (h)": score.late_h,
    }


def headline_figures(score: Score) -> dict[str, float]:
    """The four figures by which a scenario is set against today. Fuel is at sea and in port together."""
    values = (
        (score.fuel_kg + score.port_fuel_kg) / 1000,
        score.pollutant_kg("CO2") / 1000,
        score.wait_h,
        score.late_h,
    )
    return dict(zip(HEADLINE_TITLES, values, strict=True))


def saving_totals(saving: Saving) -> dict[str, dict[str, float]]:
    """The totals of each plan of a saving, by its title."""
    return {
        PLAN_TITLES[name]: {
            "Fuel at sea (t)": score.fuel_kg / 1000,
            "Fuel in port (t)": score.port_fuel_kg / 1000,
            **_emissions_and_hours(score),
            "Cost of lateness ($)": score.late_cost,
        }
        for name, score in saving.scores.items()
    }


def plan_totals(score: Score, prices: Prices) -> dict[str, float]:
    """The totals by which the plans of `bacap-edu solve` are compared."""
    return {
        "Total with fuel and carbon ($)": score.total(prices),
        "Port cost ($)": score.cost,
        "Fuel (t)": score.fuel_kg / 1000,
        **_emissions_and_hours(score),
        "Fuel in port (t)": score.port_fuel_kg / 1000,
    }
