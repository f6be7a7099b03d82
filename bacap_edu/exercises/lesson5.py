"""Exercises of lesson 5, VAT in CVXPY."""

from dataclasses import replace

from ..methods import solve
from ..port.instance import Instance
from ..port.objectives import Prices
from ..port.plan import Plan
from .cases import under_way
from .checks import best_model, same_function
from .exercise import Exercise


def arrival_limits(
    miles: float, slowest: float, fastest: float, earliest: float, latest: float
) -> tuple[float, float]:
    return max(earliest, miles / fastest), min(latest, miles / slowest)


def _no_later_than_six_hours(port: Instance, plan: Plan) -> str | None:
    for vessel in port.vessels:
        if (late := plan[vessel.name].departure_h - vessel.due_h) > 6 + 1e-3:
            return f"{vessel} leaves {late:.3g} h after it is due"
    return None


def _promise_reference(port: Instance) -> Plan:
    """With one handling time each, the promise is a latest berthing time: a steep late cost from there on.

    The test ports have no other late cost, so the two problems have the same optimum.
    """
    vessels = [replace(v, due_h=v.due_h + 6, late_cost=1e6) for v in port.vessels]
    return solve(replace(port, vessels=vessels), "vat").unless_interrupted().plan


limits = Exercise(
    same_function(
        arrival_limits,
        [(600, 10, 24, 0, 200), (900, 12, 20, 50, 60), (500, 8, 25, 10, 40), (1200, 14, 30, 45, 100)],
        what="(first arrival, last arrival)",
    ),
    hints=[
        "The fastest speed gives the first arrival.",
        "Both kinds of limit must hold, so take the tighter one.",
    ],
    solution=arrival_limits,
)

promise = Exercise(
    best_model(
        [under_way(seed).with_vessels(late_cost=0) for seed in (1, 2)],
        reference=_promise_reference,
        arrivals="variable",
        rule=_no_later_than_six_hours,
    ),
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
    best_model(
        [under_way(seed) for seed in (3, 4)], arrivals="variable", prices=Prices(600, 200), tolerance=2e-6
    ),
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
