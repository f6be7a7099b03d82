"""A result's figures, as every report gives them."""

from datetime import datetime, timedelta
from typing import Any

from ..port.fuel import POLLUTANTS
from ..port.instance import Instance
from ..port.objectives import Prices, Score
from ..port.plan import Call
from ..port.result import STATUS_WORDS, Result

NAMES = {"fixed": "CAT", "variable": "VAT"}
TOTAL = "Total with fuel and carbon ($)"
Row = dict[str, Any]


def moment(instance: Instance, hours: float) -> datetime:
    """The calendar time of an hour of the plan, to the second."""
    assert instance.origin is not None
    return instance.origin + timedelta(seconds=round(hours * 3600))


def _calendar(instance: Instance, call: Call) -> dict[str, datetime]:
    names = ("arrival", "start", "departure") if instance.origin else ()
    return {name: moment(instance, getattr(call, f"{name}_h")) for name in names}


def to_dict(result: Result) -> dict[str, Any]:
    """`Result.to_dict`, with calendar times beside the hours where the instance has them."""
    data, instance = result.to_dict(), result.instance
    if instance.origin:
        data["origin"] = instance.origin.isoformat()
        for entry, plan in zip(data["plans"], result.plans, strict=True):
            for row, call in zip(entry["calls"], plan, strict=True):
                row.update({name: when.isoformat() for name, when in _calendar(instance, call).items()})
    return data


def call_rows(result: Result) -> list[Row]:
    """A row for each call, with the advised speed. On a front, a row for each call of each plan."""
    instance, rows = result.instance, []
    vessels = {v.name: v for v in instance.vessels}
    for n, (plan, score) in enumerate(zip(result.plans, result.scores, strict=True)):
        for call in plan:
            vessel, account = vessels[call.vessel], score.by_vessel[call.vessel]
            rows.append(
                {
                    **({"plan": n} if result.objectives else {}),
                    "vessel": call.vessel,
                    "terminal": call.terminal,
                    **({"eta": moment(instance, vessel.eta_h)} if instance.origin else {}),
                    **_calendar(instance, call),
                    **vars(call),
                    "eta_h": vessel.eta_h,
                    "speed_at_eta_kn": vessel.speed_kn(vessel.eta_h) or None,
                    "speed_kn": vessel.speed_kn(call.arrival_h) or None,
                    **{name: getattr(account, name) for name in ("wait_h", "late_h", "cost", "fuel_kg")},
                    **{f"{p.lower()}_kg": account.pollutant_kg(p) for p in POLLUTANTS},
                }
            )
    return rows


def totals(score: Score, prices: Prices) -> dict[str, float]:
    """The figures by which plans are compared."""
    return {
        TOTAL: score.total(prices),
        "Port cost ($)": score.cost,
        "Fuel (t)": score.fuel_kg / 1000,
        "CO2 (t)": score.pollutant_kg("CO2") / 1000,
        "NOx (kg)": score.pollutant_kg("NOx"),
        "SOx (kg)": score.pollutant_kg("SOx"),
        "Waiting (h)": score.wait_h,
        "Lateness (h)": score.late_h,
    }


def standing(result: Result) -> str:
    """How far a result can be trusted."""
    words = "best found, not proven optimal" if result.status == "feasible" else STATUS_WORDS[result.status]
    if result.status == "feasible" and result.gap is not None:
        words += f"; no plan is more than {result.gap + 5e-5:.2%} cheaper"
    return f"{NAMES[result.goal.arrivals]} by {result.method}: {words}. {result.message}".strip()
