"""Exercises of lesson 5, VAT in CVXPY."""

import math
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from ..methods import solve
from ..port.checker import check
from ..port.fuel import Engines
from ..port.instance import Instance, Terminal
from ..port.objectives import Prices, evaluate
from ..port.plan import Call, Plan
from .cases import under_way, uneven, with_each
from .checks import best_model, same_function
from .exercise import Exercise
from .models import Reading, whole_model


def arrival_limits(
    miles: float, slowest: float, fastest: float, earliest: float, latest: float
) -> tuple[float, float]:
    return max(earliest, miles / fastest), min(latest, miles / slowest)


def _no_later_than_six_hours(port: Instance, plan: Plan) -> str | None:
    for vessel in port.vessels:
        if (late := plan[vessel.name].departure_h - vessel.due_h) > 6 + 1e-3:
            return f"{vessel} leaves {late:.3g} h after it is due"
    return None


def _all_but_one(port: Instance, plan: Plan) -> str | None:
    late = [v for v in port.vessels if plan[v.name].departure_h > v.due_h + 6 + 1e-3]
    return f"{late[0]} and {late[1]} each leave over 6 h after it is due" if late[1:] else None


def _all_but_one_reference(port: Instance) -> Plan:
    plans = (_promise_reference(port, excused) for excused in port.vessels)
    return min((p for p in plans if not _all_but_one(port, p)), key=lambda plan: evaluate(port, plan).total())


def _promise_reference(port: Instance, excused: object = None) -> Plan:
    """With one handling time each, the promise is a latest berthing time: a steep late cost from there on.

    The test ports have no other late cost, so the two problems have the same optimum.
    """
    vessels = [v if v is excused else replace(v, due_h=v.due_h + 6, late_cost=1e6) for v in port.vessels]
    return solve(replace(port, vessels=vessels), "vat").unless_interrupted().plan


def _long_queue(seed: int) -> Instance:
    """Ships that would wait even at their best speed, for nothing but the CO2 of their engines."""
    port = under_way(seed).with_vessels(length_m=300, handling_h={3: 30}, wait_cost=0, min_speed_kn=11)
    return with_each(port, engines=[Engines(kw) for kw in (900, 2400, 1500)])


def tide_model(port: Instance, tides: list[float]) -> Any:
    arrival = cp.Variable(len(port.vessels))
    takes = cp.Variable((len(port.vessels), len(tides)), boolean=True)
    start = takes @ np.array(tides)
    rules = [cp.sum(takes, axis=1) == 1, cp.sum(takes, axis=0) <= 1, arrival <= start]
    total = 0
    for i, v in enumerate(port.vessels):
        first, last = v.arrival_range()
        rules += [arrival[i] >= first, arrival[i] <= last]
        late = cp.pos(start[i] + min(v.handling_h.values()) - v.due_h)
        law, speed, scaled = v.law, v.speed_kn(v.eta_h), arrival[i] / v.eta_h
        fuel = v.eta_h * (law.c0 * scaled + law.c1 * speed**law.mu * cp.power(scaled, 1 - law.mu))
        total += v.wait_cost * (start[i] - arrival[i]) + v.late_cost * late + 0.6 * fuel
    return cp.Problem(cp.Minimize(total), rules), arrival, start


def _estuary(seed: int, first_tide: float, **changes: list[float]) -> tuple[Instance, list[float]]:
    port = with_each(uneven(under_way(seed), seed), **changes)
    tides = [round(first_tide + 12.4 * n, 1) for n in range(6)]
    return port.with_port(terminals=[Terminal("Quay", 750)], cranes=12, crane_rule="pool"), tides


def _over_the_bar(port: Instance, tides: list[float], arrival: list[float], start: list[float]) -> Reading:
    calls, broken, taken = [], [], dict[float, str]()
    for n, (v, a, s) in enumerate(zip(port.vessels, arrival, start, strict=True)):
        ((cranes, hours),) = v.handling_h.items()
        calls.append(Call(v.name, "Quay", 250 * n, a, s, s + hours, cranes))
        nearest = min(tides, key=lambda hour: abs(hour - s))
        if abs(nearest - s) > 1e-3:
            broken.append(f"{v} berths at {s:.2f} h, which is not at high water")
        elif taken.setdefault(nearest, v.name) != v.name:
            broken.append(f"{v} and Vessel {taken[nearest]} take the same tide")
    plan = Plan(calls)
    broken += map(str, check(port, plan))
    return plan, broken, math.nan if broken else evaluate(port, plan).total()


limits = Exercise(
    same_function(
        arrival_limits,
        [
            (600, 10, 24, 0, 200),
            (900, 12, 20, 50, 60),
            (500, 8, 25, 10, 40),
            (1200, 14, 30, 45, 100),
            (455.5, 9.5, 21, 0, math.inf),
            (600, 15, 15, 40, 40),
        ],
        what="(first arrival, last arrival)",
    ),
    hints=[
        "The fastest speed gives the first arrival.",
        "Both kinds of limit must hold, so take the tighter one.",
    ],
    solution=arrival_limits,
)

_within_six_hours = best_model(
    [uneven(under_way(seed), seed).with_vessels(late_cost=0) for seed in (1, 2)],
    reference=_promise_reference,
    arrivals="variable",
    rule=_no_later_than_six_hours,
)
_carbon_priced = best_model(
    [uneven(under_way(3), 3), _long_queue(4)], arrivals="variable", prices=Prices(600, 200), tolerance=1e-5
)

six_hours = Exercise(
    best_model(
        [
            uneven(under_way(1), 1).with_vessels(late_cost=0),
            with_each(
                under_way(2), due_h=[0, 45.5, 47], late_cost=[0, 0, 0], handling_h=[{3: 24}, {3: 5}, {3: 6}]
            ),
        ],
        reference=_all_but_one_reference,
        arrivals="variable",
        rule=_all_but_one,
    ),
    hints=[
        "model.departure is a vector, and column(model.vessels, 'due_h') gives the due times.",
        "Make a vector of binaries, with cp.Variable(n, boolean=True), that says who is excused. model.M is a safe M.",
    ],
    solution="""
    def promise(model):
        excused = cp.Variable(len(model.vessels), boolean=True)
        limit = column(model.vessels, "due_h") + 6 + model.M * excused
        model.rules += [model.departure <= limit, cp.sum(excused) <= 1]
    """,
)

carbon_price = Exercise(
    _carbon_priced,
    hints=[
        "Work out the kilograms of CO2 first. Both prices are per tonne.",
        "A vessel's engines deliver v.engines.load_kw for model.departure - model.arrival hours.",
    ],
    solution="""
    def with_carbon(model):
        load_kw = np.array([v.engines.load_kw for v in model.vessels])
        co2_kg = 3.11 * model.fuel + 0.683 * load_kw @ (model.departure - model.arrival)
        return model.cost + 0.6 * model.fuel + 0.2 * co2_kg
    """,
)

tide = Exercise(
    whole_model(
        tide_model,
        [
            _estuary(1, 2.7, late_cost=[900, 150, 400], latest_h=[60, 41.5, 70]),
            _estuary(2, 9.7, late_cost=[300, 200, 100]),
            _estuary(1, 5.6, late_cost=[90_000, 150, 400], earliest_h=[30, 0, 0]),
            _estuary(1, 5.6, late_cost=[90_000, 150, 400], earliest_h=[31, 0, 0]),
        ],
        ["arrival", "start"],
        _over_the_bar,
    ),
    hints=[
        "You need a vector of arrivals, and a matrix of binaries with a row for each vessel and a column for "
        "each tide. The starts are that matrix @ tides.",
        "Each row adds up to 1, and each column to at most 1. No big-M is needed.",
        "Keep each arrival within v.arrival_range() and before its start. cp.pos gives the lateness.",
        "The fuel is (6). cp.power(arrival[i] / v.eta_h, 1 - v.law.mu) can stand for Q.",
    ],
    solution=tide_model,
)

# For students' copies of earlier editions of the lesson.
promise = Exercise(
    _within_six_hours,
    hints=[
        "m.r is the vector of departures, and column(m, 'due_h') gives the due times.",
        "Return a list with one vector constraint in it.",
    ],
    solution="""
    def promise(m):
        return [m.r <= column(m, "due_h") + 6]
    """,
)

carbon = Exercise(
    _carbon_priced,
    hints=[
        "A kg of fuel gives 3.11 kg of CO2. In port, each kWh gives 0.683 kg. The price is per tonne.",
        "A vessel's engines deliver v.engines.load_kw for m.r - m.a hours.",
    ],
    solution="""
    def with_carbon(m):
        load_kw = np.array([v.engines.load_kw for v in m.vessels])
        co2_kg = 3.11 * m.fuel + 0.683 * load_kw @ (m.r - m.a)
        return m.cost + 0.6 * m.fuel + 0.2 * co2_kg
    """,
)
