"""`cat`, `vat` and `augmecon`, against brute force and published optima."""

import csv
import math
import time
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from clock import LONG_S, Clock
from hypothesis import given, settings
from hypothesis import strategies as st
from ports import all_fixed, brute_cat, brute_vat, seeds, tiny

from bacap_edu import InputError, Instance, Port, Prices, Terminal, Vessel, check, evaluate, load, solve
from bacap_edu.exact import backends, lagrangian, prove, solvers
from bacap_edu.exact.cones import power_cones
from bacap_edu.exact.milp import BerthModel
from bacap_edu.exact.presolve import ranges
from bacap_edu.exact.prove import optimise
from bacap_edu.exact.readout import read_plan
from bacap_edu.port.goal import Goal
from bacap_edu.studies.generators import generate


def unaided(instance, arrivals):
    """The solver alone, with no search to hand it the answer."""
    return optimise(instance, Goal(arrivals=arrivals), time.perf_counter() + 60, None)


@given(seeds)
@settings(max_examples=50)
def test_cat_equals_brute_force(seed):
    instance = tiny(seed)
    best, result = brute_cat(instance), solve(instance, "cat")
    if best is None:
        assert (result.status, result.plans) == ("infeasible", ())
        assert result.message
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(best, abs=0.01)
        assert result.bound == pytest.approx(best, abs=0.01)
        assert unaided(instance, "fixed").value == pytest.approx(best, abs=0.01)


@given(seeds)
@settings(max_examples=10)
def test_vat_equals_brute_force(seed):
    instance = tiny(seed, voyages=True, channel=False)
    best, result = brute_vat(instance), solve(instance, "vat")
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(best, rel=1e-5)
        assert unaided(instance, "variable").value == pytest.approx(best, rel=1e-5)


@given(seeds)
def test_a_poor_start_and_the_split_into_groups_do_not_change_the_optimum(seed):
    instance = tiny(seed, vessels=4, voyages=seed % 2)
    spread = [
        replace(v, eta_h=v.eta_h + 4 * n, due_h=v.due_h + 4 * n)
        for n, v in enumerate(instance.vessels)
        if not v.distance_nm
    ]
    instance = replace(instance, vessels=spread + [v for v in instance.vessels if v.distance_nm])
    if (first := solve(instance, "fcfs")).plans:
        alone = unaided(instance, "variable")
        helped = optimise(instance, Goal(), time.perf_counter() + 60, first.plan)
        assert helped.proven and alone.proven
        assert helped.value == pytest.approx(alone.value, rel=3e-6, abs=0.01)


@given(seeds)
def test_vat_is_never_worse_than_cat_and_equals_it_when_pinned(seed):
    instance = tiny(seed, voyages=True)
    cat = solve(instance, "cat", prices=Prices(carbon=80))
    if cat.plans:
        assert solve(instance, "vat", prices=Prices(carbon=80)).objective <= cat.objective + 0.01
        # A window this narrow still sends the model through the curves and SCIP.
        pinned = [replace(v, earliest_h=v.eta_h, latest_h=v.eta_h + 1e-6) for v in instance.vessels]
        alone = unaided(replace(instance, vessels=pinned), "variable")
        assert alone.value == pytest.approx(solve(instance, "cat").objective, rel=1e-5, abs=0.01)


@pytest.mark.parametrize("mu", [3.5, 4, 4.5, 2, 3, 1.5, 3.7, 3.14159, 5, 7.25])
def test_each_chain_is_tight(mu):
    a, q = np.array([0.6, 1.0, 1.7]), cp.Variable(3)
    cp.Problem(cp.Minimize(cp.sum(q)), power_cones(cp.Constant(a), q, mu)).solve(solver=cp.CLARABEL)
    assert q.value == pytest.approx(a ** (1 - mu), rel=1e-5)


@pytest.mark.parametrize("name", ["slow-steam", "validation"])
def test_the_fuel_in_the_model_equals_the_formula(name, monkeypatch):
    monkeypatch.setattr("bacap_edu.exact.milp.BerthModel.tangents", 0)
    instance = load(name)
    model = BerthModel(instance, Goal(), ranges(instance, Goal(), solve(instance).objective + 100))
    answer = backends.solve_model(model, math.inf)
    assert model.curves
    assert answer.value(model.fuel_kg) == pytest.approx(
        evaluate(instance, read_plan(model, answer)).fuel_kg, rel=1e-5
    )


def test_cat_proves_the_published_optima(public_data):
    rows = csv.DictReader((public_data / "bacasp" / "published.csv").read_text().splitlines())
    small = [row for row in rows if row["vessels"] == "20"]
    assert len(small) == 10
    for row in small:
        result = solve(load(public_data / "bacasp" / row["instance"]), "cat")
        assert (result.status, round(result.objective)) == ("optimal", int(row["best"])), row["instance"]


def test_the_pool_rule_gives_the_optimum_that_cp_sat_proved(public_data):
    instance = load(public_data / "bacasp" / "instance_Gen_ParkKim2003_10m_20_5.dat")
    result = solve(instance.with_port(crane_rule="pool"), "cat")
    assert (result.status, round(result.objective)) == ("optimal", 10800)


@pytest.mark.parametrize("method", ["cat", "vat"])
def test_a_time_out_is_not_called_optimal(monkeypatch, method):
    instance = load("rajaee-5")
    prove.prepare(instance, Goal())
    monkeypatch.setattr(prove, "INCUMBENT_MOVES", {"fixed": 1, "variable": 1})
    monkeypatch.setattr(prove, "BACKGROUND_DELAY_S", 0)
    bounds = Clock(monkeypatch).runs_out_after(lagrangian, "lagrangian_bound")
    result = solve(instance, method, time_limit=LONG_S)
    assert result.status == "feasible" and "time limit" in result.message
    assert 0 < bounds[0] <= result.bound < result.objective and result.gap > 1e-5
    assert result.proven == (False,)


@pytest.mark.parametrize(("method", "hand_over"), [("cat", "_highs_model"), ("vat", "_scip_model")])
def test_a_time_out_without_a_plan_is_not_called_infeasible(monkeypatch, method, hand_over):
    instance = load("rajaee-10")
    monkeypatch.setattr(prove, "first_incumbent", lambda *_: None)
    monkeypatch.setattr(prove.BackgroundHeuristic, "run", lambda *_: None)
    models = Clock(monkeypatch).runs_out_after(solvers, hand_over)
    result = solve(instance, method, time_limit=LONG_S)
    assert len(models) == 1  # the solver ran, with no time
    assert (result.status, result.plans) == ("unknown", ()) and "time limit" in result.message
    assert 0 < result.bound < solve(instance, "fcfs").objective


@given(seeds, st.floats(0, 1))
def test_a_cap_gives_the_cheapest_plan_under_it(seed, share):
    instance = tiny(seed)
    if plans := [(cost, kwh * 0.695816) for cost, kwh in all_fixed(instance)]:
        least, at_cheapest = min(kg for _, kg in plans), min(plans)[1]
        cap = least + share * (at_cheapest - least) + 0.5
        result = solve(instance, "cat", caps={"emissions_kg": cap})
        assert result.objective == pytest.approx(min(cost for cost, kg in plans if kg <= cap), abs=0.01)
        refused = solve(instance, "cat", caps={"emissions_kg": least - 1})
        assert refused.status == "infeasible" and "emissions_kg" in refused.message


def test_fuel_is_saved_at_no_extra_port_cost():
    instance = load("slow-steam")
    cat = solve(instance, "cat")
    result = solve(instance, "vat", minimise="fuel_kg", caps={"cost": cat.score.cost})
    assert result.status == "optimal"
    assert result.score.cost <= cat.score.cost + 0.01 and result.score.fuel_kg < 0.9 * cat.score.fuel_kg


ONE = Vessel("2", 200, 10, {2: 8}, draft_m=12, teu=100)


@pytest.mark.parametrize("method", ["fcfs", "cat", "vat", "search", "augmecon", "nsga2", "mosa"])
@pytest.mark.parametrize(
    ("port", "words"),
    [
        (
            Port([Terminal("A", 300, 11), Terminal("B", 300, 9)], 4),
            "Vessel 2 has a draft of 12 m; the deepest terminal is 11 m deep",
        ),
        (
            Port([Terminal("A", 150), Terminal("B", 300, 9)], 4),
            "the longest terminal that is deep enough has 150 m",
        ),
        (Port([Terminal("A", 300)], 1), "needs at least 2 cranes; the port has 1"),
        (Port([Terminal("A", 300, closes_h=9)], 4), "cannot arrive before 10 h"),
        (Port([Terminal("A", 300, max_teu=50)], 4), "carries 100 TEU"),
        (Port([Terminal("A", 300, min_teu=500)], 4), "together need at least 500"),
        (Port([Terminal("A", 300)], 4, entering=[(0, 5)]), "no entering window"),
        (Port([Terminal("A", 300)], 4, leaving=[(0, 15)]), "last leaving window closes at 15 h"),
    ],
)
def test_an_evident_infeasibility_is_explained_in_port_terms(method, port, words):
    result = solve(Instance("x", port, [ONE]), method)
    assert result.status == "infeasible" and words in result.message


def test_a_conflict_between_vessels_names_them_and_the_limit():
    vessels = [ONE, replace(ONE, name="3"), replace(ONE, name="early", eta_h=0)]
    result = solve(Instance("x", Port([Terminal("A", 300, closes_h=12)], 9), vessels), "cat")
    assert (
        result.message == "Vessel 2, Vessel 3 cannot all be served because of the terminals' closing times."
    )


@pytest.mark.parametrize("method", ["cat", "vat", "augmecon"])
def test_a_huge_model_is_refused(method):
    vessels = [replace(ONE, name=str(n)) for n in range(151)]
    with pytest.raises(InputError, match="151 vessels; the exact model takes 150"):
        solve(Instance("x", Port([Terminal("A", 300)], 4), vessels), method)


@given(seeds)
@settings(max_examples=15)
def test_augmecon_finds_the_brute_force_front(seed):
    instance = tiny(seed)
    points = {(round(cost), round(kwh * 0.695816)) for cost, kwh in all_fixed(instance)}
    front = sorted(p for p in points if not any(o != p and o[0] <= p[0] and o[1] <= p[1] for o in points))
    result = solve(instance, "augmecon", objectives=["cost", "emissions_kg"], grid=200)
    assert [(round(s.cost), round(s.emissions_kg)) for s in result.scores] == front
    assert result.status == ("optimal" if front else "infeasible") and all(result.proven)


def test_augmecon_on_three_objectives_skips_what_it_knows():
    instance = generate(3, 1, seed=4, like=8)
    result = solve(instance, "augmecon", grid=5, time_limit=200)
    outcomes = [step["outcome"] for step in result.details["steps"]]
    assert result.status == "optimal" and len(outcomes) == 25 and "bypassed" in outcomes
    for row in result.details["payoff"]:
        assert row[row["first"]] == pytest.approx(
            solve(instance, "vat", minimise=row["first"]).objective, rel=1e-4
        )
    assert not any(check(instance, plan) for plan in result.plans)


def test_augmecon_tells_a_cap_that_cannot_be_met():
    result = solve(
        load("slow-steam"), "augmecon", objectives=["cost", "emissions_kg", "fuel_kg"], grid=3, time_limit=200
    )
    assert result.details["steps"][-1]["outcome"] == "infeasible"
    refused = solve(load("slow-steam"), "augmecon", caps={"fuel_kg": 1000})
    assert refused.status == "infeasible" and "fuel_kg <= 1,000" in refused.message


def test_augmecon_marks_what_timed_out(monkeypatch):
    """The payoff table takes four solves, and the first cell two. Time runs out in the second cell."""
    Clock(monkeypatch).runs_out_after(prove, "first_incumbent", calls=7)
    result = solve(load("slow-steam"), "augmecon", objectives=["cost", "fuel_kg"], grid=4, time_limit=LONG_S)
    assert result.status == "feasible" and any(result.proven) and not all(result.proven)
    assert [step["outcome"] for step in result.details["steps"]] == [
        "proven",
        "unproven",
        "timed out",
        "timed out",
    ]
    assert result.message == "3 of the subproblems ended without a proof. Give it more time."
