import math
import subprocess
import sys
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bacap_edu import (
    Call,
    Engines,
    FuelLaw,
    InputError,
    Instance,
    Plan,
    Port,
    Prices,
    Result,
    Terminal,
    Vessel,
    check,
    evaluate,
)

A = Vessel(
    "A",
    200,
    10,
    {2: 8, 3: 6},
    due_h=17,
    draft_m=12,
    teu=300,
    wait_cost=100,
    late_cost=50,
    tariffs={"North": 70},
    preferred_m=30,
    position_cost=2,
    distance_nm=200,
    min_speed_kn=10,
    max_speed_kn=25,
    latest_h=15,
    fuel_law=FuelLaw(500, 0.1, 3),
    engines=Engines(100),
)
B = Vessel("B", 100, 12, {2: 4}, teu=100, engines=Engines(50, activity_h=20))
NORTH, SOUTH = Terminal("North", 300, 15, 5, 30, 100, 400), Terminal("South", 250, 10)
PORT = Instance("two", Port([NORTH, SOUTH], 4), [A, B])
GOOD = Plan([Call("A", "North", 0, 10, 11, 19, 2, 1), Call("B", "North", 200, 12, 12, 16, 2, 3)])


def edited(a=None, b=None):
    return Plan([replace(GOOD["A"], **a or {}), replace(GOOD["B"], **b or {})])


def test_the_objectives_worked_out_on_paper():
    score = evaluate(PORT, GOOD)
    assert (score.wait_cost, score.late_cost, score.tariff, score.position_cost) == (100, 100, 70, 60)
    assert score.cost == 330
    assert score.fuel_kg == pytest.approx(10 * (500 + 0.1 * 20**3))
    kwh = 100 * 4 * 0.5 * 9 + 50 * 4 * 0.5 * 20
    assert score.emissions["sailing"] == pytest.approx({"CO2": 40430, "NOx": 1131, "SOx": 780})
    in_port = {"CO2": 0.683 * kwh, "NOx": 0.013 * 0.948 * kwh, "SOx": 0.0123 * 0.04 * kwh}
    assert score.emissions["mooring"] == pytest.approx(in_port)
    assert score.emissions_kg == pytest.approx(3.257 * 13000 + sum(in_port.values()))
    assert score.total(Prices(500, 100)) == pytest.approx(330 + 6500 + 0.1 * (40430 + 0.683 * kwh))


@given(st.floats(100, 900), st.floats(1e-3, 0.1), st.floats(2.5, 5))
def test_the_best_speed_is_the_least_fuel_per_mile(c0, c1, mu):
    law, speeds = FuelLaw(c0, c1, mu), np.arange(1, 300, 0.01)
    assert law.best_speed_kn == pytest.approx(
        speeds[(c0 / speeds + c1 * speeds ** (mu - 1)).argmin()], abs=0.011
    )
    assert law.voyage_kg(700, 40) == pytest.approx(c0 * 40 + c1 * 700**mu * 40 ** (1 - mu))


@pytest.mark.parametrize(
    ("instance", "plan"),
    [
        (PORT, GOOD),
        (PORT, edited(b={"position_m": 0, "start_h": 19, "departure_h": 23, "first_crane": 1})),
        (PORT, edited(a={"arrival_h": 8})),
        (PORT.with_port(crane_rule="pool"), edited(b={"first_crane": 1})),
        (PORT.with_port(entering=[(11, 12)], leaving=[(16, 16), (19, 25)]), GOOD),
    ],
)
def test_plans_at_the_edge_of_each_rule_pass(instance, plan):
    assert check(instance, plan) == []


def north(**changes):
    return PORT.with_port(terminals=[replace(NORTH, **changes), SOUTH])


@pytest.mark.parametrize(
    ("instance", "plan", "rule", "vessels", "amount"),
    [
        (north(depth_m=11), GOOD, "terminal", "A", 1),
        (PORT, edited(b={"position_m": 230}), "terminal", "B", 30),
        (PORT, edited(a={"position_m": -5}), "terminal", "A", 5),
        (PORT, edited(b={"terminal": "West"}), "terminal", "B", 1),
        (PORT, edited(a={"arrival_h": 7}), "arrival", "A", 1),
        (PORT, edited(a={"arrival_h": 17, "start_h": 17, "departure_h": 25}), "arrival", "A", 2),
        (PORT, edited(b={"arrival_h": 11}), "arrival", "B", 1),
        (PORT, edited(a={"start_h": 9.5}), "timing", "A", 0.5),
        (north(opens_h=11.5), GOOD, "timing", "A", 0.5),
        (north(closes_h=11), GOOD, "timing", "B", 1),
        (PORT, edited(a={"departure_h": 17}), "timing", "A", 2),
        (PORT, edited(b={"position_m": 150}), "overlap", "AB", 4),
        (north(max_teu=350), GOOD, "cargo", "AB", 50),
        (north(min_teu=400), edited(b={"terminal": "South", "position_m": 0}), "cargo", "A", 100),
        (PORT, edited(b={"cranes": 1}), "cranes", "B", 1),
        (PORT, edited(b={"first_crane": 4}), "cranes", "B", 1),
        (PORT, edited(b={"first_crane": 2}), "cranes", "AB", 4),
        (
            PORT,
            edited({"first_crane": 3}, {"first_crane": 1, "terminal": "South", "position_m": 0}),
            "cranes",
            "AB",
            4,
        ),
        (PORT.with_port(crane_rule="pool"), edited(a={"cranes": 3}), "cranes", "AB", 1),
        (PORT.with_port(entering=[(0, 11), (15, 20)]), GOOD, "channel", "B", 1),
        (PORT.with_port(leaving=[(0, 16.5)]), GOOD, "channel", "A", 2.5),
        (PORT, Plan([GOOD["A"]]), "calls", "B", 1),
        (PORT, Plan([*GOOD, GOOD["B"]]), "calls", "B", 1),
    ],
)
def test_each_broken_rule_is_named_with_its_vessels_and_amount(instance, plan, rule, vessels, amount):
    (found,) = check(instance, plan)
    assert (found.rule, found.vessels, found.amount) == (rule, tuple(vessels), pytest.approx(amount))
    assert all(name in found.message for name in vessels)


def test_fixed_arrivals_must_be_the_etas():
    (found,) = check(PORT, edited(a={"arrival_h": 8}), "fixed")
    assert str(found) == "Vessel A arrives 2 h earlier than its ETA of 10 h"


@pytest.mark.parametrize(
    ("item", "changes", "words"),
    [
        (A, {"length_m": 0}, "Vessel A: length_m must be above 0"),
        (A, {"eta_h": math.nan}, "eta_h must be a number"),
        (A, {"draft_m": "12"}, "draft_m must be a number, not '12'"),
        (A, {"handling_h": {}}, "hours for each crane count"),
        (A, {"handling_h": {1.5: 3}}, "whole number"),
        (A, {"handling_h": {2: -1}}, "handling_h with 2 cranes"),
        (A, {"distance_nm": 900}, "means 90 kn, outside its speed limits"),
        (A, {"latest_h": 9}, "latest_h must be at least 10"),
        (A, {"vessel_class": "yacht"}, "one of feeder, medium, jumbo"),
        (B, {"position_cost": 1}, "needs a preferred_m"),
        (NORTH, {"closes_h": 1}, "Terminal North: closes_h must be at least 5"),
        (NORTH, {"length_m": math.inf}, "length_m must be at most"),
        (A.law, {"mu": 1}, "mu must be above 1"),
        (PORT.port, {"cranes": 0}, "cranes must be at least 1"),
        (PORT.port, {"entering": [(5, 2)]}, "entering window 1: its end"),
        (PORT.port, {"terminals": []}, "at least one Terminal"),
        (PORT, {"vessels": [A, A]}, "2 vessels are named 'A'"),
        (PORT, {"vessels": [replace(A, tariffs={"East": 1})]}, "not 'East'"),
        (Prices(), {"fuel": -1}, "fuel price must be at least 0"),
    ],
)
def test_impossible_values_are_refused(item, changes, words):
    with pytest.raises(InputError, match=words):
        replace(item, **changes)


def test_a_result_is_frozen_and_holds_no_broken_plan():
    with pytest.raises(RuntimeError, match="overlap"):
        Result(PORT, "mine", "feasible", [edited(b={"position_m": 0})])
    with pytest.raises(FrozenInstanceError):
        Result(PORT, "mine", "feasible", [GOOD]).status = "optimal"


def test_tables_keep_names_as_text():
    instance = replace(PORT, name="<b>", vessels=[replace(A, name="<b>"), B], notes=["<b>"])
    result = Result(instance, "mine", "feasible", [edited(a={"vessel": "<b>"})])
    for shown in instance, result, result.plan, result.score:
        assert "&lt;b&gt;" in shown._repr_html_() and "<td><b>" not in shown._repr_html_()
        assert list(shown.to_frame()["vessel"]) == ["<b>", "B"]


def test_importing_the_package_loads_no_solver_or_chart():
    heavy = {"pandas", "numpy", "pulp", "cvxpy", "numba", "altair", "scipy", "deap", "openpyxl"}
    code = "import sys, bacap_edu; print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
