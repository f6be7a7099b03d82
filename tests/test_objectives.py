"""CO2, waiting and lateness: minimised, capped and on a front. BACAP_EXAMPLES multiplies the random cases."""

import math
import os
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from clock import LONG_S
from hypothesis import given, settings
from hypothesis import strategies as st
from ports import _cases, _earliest, one_quay, queue, rough, seeds, tiny, with_real_ships
from scipy.optimize import linprog

from bacap_edu import InputError, Instance, Port, Terminal, Vessel, evaluate, jit, load, solve
from bacap_edu.exact import cold_start, prove, russian_doll
from bacap_edu.exact.lagrangian import lagrangian_bound
from bacap_edu.port.goal import WEIGHTS, Goal
from bacap_edu.port.objectives import ALL_OBJECTIVES
from bacap_edu.search.decoder import Decoder
from bacap_edu.studies.metrics import compare_fronts, pick, points, ras, shared_axes
from bacap_edu.views import front_chart

NEW = ["co2_kg", "wait_h", "late_h"]
NAMES = ["cost", *NEW]
ARRIVALS = ["fixed", "variable"]
QUICK = {"iterations": 8, "population": 12}


def examples(count):
    return settings(max_examples=count * int(os.environ.get("BACAP_EXAMPLES", 1)))


def small_port(seed, channel=False):
    """Three vessels, often real ships with shore power. Some pay nothing for lateness, and some are never late."""
    instance, rng = tiny(seed, voyages=True, channel=channel), Random(seed)
    changes = [{}, {}, {"late_cost": 0}, {"due_h": math.inf}]
    first, *others = [replace(v, **rng.choice(changes)) for v in instance.vessels]
    # Only one has a choice of cranes, which keeps brute force quick.
    others = [replace(v, handling_h=dict([min(v.handling_h.items())])) for v in others]
    instance = replace(instance, vessels=[first, *others])
    return with_real_ships(instance, seed) if seed % 2 else instance


def figures(v, terminal, hours, arrival, start, late, fuel):
    """Cost without fees, CO2, waiting and lateness, by the formulas of docs/model.md. They are linear."""
    wait = start - arrival
    running = wait + (0 if terminal.shore_power else hours)
    co2 = 3.11 * fuel + 0.683 * 2 * v.engines.power_kw * (v.engines.activity_h or running)
    if m := v.machinery:
        co2 = 3.114 * fuel + 3.206 * (
            m.anchor_kg_per_h * wait + m.berth_kg_per_h(terminal.shore_power) * hours
        )
    return np.array([v.wait_cost * wait + v.late_cost * late, co2, wait, late])


def voyage(v, arrivals):
    """The first and last arrival, and (slope, intercept) of many tangents of the fuel curve."""
    if not v.distance_nm:
        return v.eta_h, v.eta_h, [(0, 0)]
    first, last = v.distance_nm / v.max_speed_kn, min(v.latest_h, v.distance_nm / v.min_speed_kn)
    t = np.geomspace(first, last, 150) if arrivals == "variable" else np.array([v.eta_h], float)
    propulsion = v.law.c1 * v.distance_nm**v.law.mu * t ** (1 - v.law.mu)
    slopes = v.law.c0 + (1 - v.law.mu) * propulsion / t
    return t[0], t[-1], list(zip(slopes, v.law.c0 * t + propulsion - slopes * t, strict=True))


def brute_force(instance, arrivals, name, caps=None):
    """The least of an objective, or infinity: a linear programme for each layout and order. No channel windows."""
    fleet, best, tried = instance.vessels, math.inf, {}
    voyages = [voyage(v, arrivals) for v in fleet]
    unit = np.eye(4 * len(fleet) + 1)  # each vessel's arrival, start, lateness and fuel; and the constant 1
    own, one = unit[:-1].reshape(len(fleet), 4, -1), unit[-1]
    for (terminals, counts, order), fee in sorted(_cases(instance), key=lambda c: (c[1], len(c[0][2]))):
        alike = tried.setdefault((terminals, counts), [])
        if best < 1e-9 or any(fewer.issubset(order) for fewer in alike):
            continue  # nothing beats 0; or a case with no higher a fee allowed all these times
        alike.append(set(order))
        hours = [v.handling_h[q] for v, q in zip(fleet, counts, strict=True)]
        totals, bounds = np.outer([fee, 0, 0, 0], one), []
        rows = [own[i, 1] + hours[i] * one - own[j, 1] for i, j in order]  # each is at most 0
        for v, t, h, x, (first, last, tangents) in zip(fleet, terminals, hours, own, voyages, strict=True):
            constant = figures(v, t, h, 0, 0, 0, 0)
            totals += (
                np.outer(constant, one)
                + np.transpose([figures(v, t, h, *e) - constant for e in np.eye(4)]) @ x
            )
            rows += [x[0] - x[1], x[1] + (h - min(v.due_h, 1e4)) * one - x[2]]
            rows += [slope * x[0] + intercept * one - x[3] for slope, intercept in tangents]
            bounds += [(first, last), (t.opens_h, t.closes_h), (0, None), (0, None)]
        rows += [totals[NAMES.index(capped)] - cap * one for capped, cap in (caps or {}).items()]
        found = linprog(totals[NAMES.index(name)], rows, np.zeros(len(rows)), bounds=[*bounds, (1, 1)])
        best = min(best, found.fun if found.success else math.inf)
    return best


def close_to(value, name):
    """The tangents of `brute_force` lie a little below the fuel curve."""
    return pytest.approx(value, rel=3e-4, abs=0.5 if name == "cost" else 3e-3)


def assert_proves(result, name, best):
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    if result.plans:
        assert getattr(result.score, name) == close_to(best, name) and result.gap < 1e-3
        assert result.objective == pytest.approx(getattr(result.score, name))
        assert result.goal.within_caps(result.score)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(seeds, st.sampled_from(NEW), st.sampled_from(ARRIVALS))
@examples(14)
def test_the_least_is_that_of_brute_force_compiled_or_not(seed, name, arrivals):
    instance = small_port(seed)
    best, how = brute_force(instance, arrivals, name), {"arrivals": arrivals, "minimise": name}
    found = solve(instance, **how)
    assert found.objective == close_to(best, name) if best < math.inf else not found.plans
    assert_proves(solve(instance, "vat", **how), name, best)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jit, "is_ready", lambda load: False)
        patch.setattr(cold_start, "PYTHON_WORK", 30)
        assert_proves(solve(instance, "vat", **how), name, best)
    if best < math.inf:  # with no incumbent, the MILP has to find the plan itself
        goal = Goal(WEIGHTS[name], arrivals)
        alone = prove.optimise(instance, goal, math.inf, None)
        assert alone.proven and alone.value == close_to(best, name)
        assert lagrangian_bound(instance, goal, 1.5 * best + 1, math.inf) <= alone.value + 1e-6


@pytest.mark.slow
@given(seeds, st.permutations(NAMES), st.sampled_from(ARRIVALS), st.sampled_from([-1, 0, 0.4]))
@examples(12)
def test_the_least_under_a_cap_is_that_of_brute_force(seed, names, arrivals, share):
    """The cap is below its objective's least value, at it (which is often 0), or partly up to its free value."""
    instance, (name, capped, *_) = small_port(seed), names
    free = solve(instance, "vat", arrivals=arrivals, minimise=name)
    if not free.plans:
        return
    least = solve(instance, "vat", arrivals=arrivals, minimise=capped).objective
    if capped == "co2_kg" and arrivals == "variable":
        least *= 1.01  # at the foot of the curve, the error of the tangents would buy much
    cap = 0.95 * least - 1 if share < 0 else least + share * max(getattr(free.score, capped) - least, 0)
    best = brute_force(instance, arrivals, name, {capped: cap + 1e-6})
    how = {"arrivals": arrivals, "minimise": name, "caps": {capped: cap}}
    assert_proves(solve(instance, "vat", **how), name, best)
    found = solve(instance, evaluations=30_000, **how)
    assert best - 0.01 <= found.objective <= 1.02 * best + 0.02 if best < math.inf else not found.plans


@pytest.mark.slow
@given(seeds, st.permutations(NAMES), st.sampled_from(ARRIVALS))
@examples(5)
def test_a_front_reaches_both_ends_and_brute_force_dominates_none_of_it(seed, names, arrivals):
    instance, names = small_port(seed), names[:2]
    how = {"arrivals": arrivals, "objectives": names}
    exact = solve(instance, "augmecon", grid=3, time_limit=LONG_S, **how)
    if exact.status == "infeasible":
        assert brute_force(instance, arrivals, "cost") == math.inf
        return
    assert exact.status == "optimal"
    ends = [brute_force(instance, arrivals, name) for name in names]
    fronts = {method: solve(instance, method, **how, **QUICK) for method in ("nsga2", "mosa")}
    for front in exact, *fronts.values():
        assert points(front).min(axis=0) == pytest.approx(
            ends, rel=1e-3 if front is exact else 0.05, abs=0.01
        )
    held, lowered = sorted(names, key=lambda name: name == "co2_kg")  # the tangents would blur a cap on CO2
    for score in exact.scores:
        least = brute_force(instance, arrivals, lowered, {held: getattr(score, held) + 1e-6})
        assert getattr(score, lowered) == close_to(least, lowered)
    assert np.isfinite(compare_fronts({"exact": exact, **fronts}).to_numpy()).all()


@given(seeds, st.sampled_from(["wait_h", "late_h"]))
@examples(10)
def test_with_channel_windows_the_fewest_hours_are_those_of_the_earliest_starts(seed, name):
    instance, best = small_port(seed, channel=True), math.inf
    etas, dues = np.array([(v.eta_h, v.due_h) for v in instance.vessels]).T
    for case, _ in _cases(instance):
        if times := _earliest(instance, *case, etas):
            best = min(best, np.maximum(times[0] - etas if name == "wait_h" else times[1] - dues, 0).sum())
    assert_proves(solve(instance, "cat", minimise=name), name, best)


@given(seeds, st.sampled_from(NEW), st.sampled_from(["rail", "pool"]))
@examples(10)
def test_the_branch_and_bound_proves_the_optimum_of_the_milp(seed, name, rule):
    instance = with_real_ships(rough(seed, 3 + seed % 2, waves=1), seed)
    instance, goal = one_quay(instance, rule, seed), Goal(WEIGHTS[name], "fixed")
    assert russian_doll.applies(instance, goal)
    *_, (bound, plan) = russian_doll.rounds(
        instance, goal, math.inf, goal.value(solve(instance, "fcfs").score)
    )
    milp = prove.optimise(instance, goal, math.inf, None)
    assert milp.proven and goal.admits(instance, plan)
    assert [bound, goal.value(evaluate(instance, plan))] == pytest.approx(
        [milp.value] * 2, rel=3e-6, abs=3e-3
    )


@given(seeds, st.sampled_from(ARRIVALS))
@examples(10)
def test_the_decoder_keeps_the_evaluators_totals(seed, arrivals):
    instance = with_real_ships(queue(8, 2, seed=seed), seed)
    decoder = Decoder(instance, arrivals, seed)
    assert decoder.build() and decoder.walk(100, 500.0)
    score = evaluate(instance, decoder.plan())
    assert decoder.objectives(ALL_OBJECTIVES) == pytest.approx(
        [getattr(score, n) for n in ALL_OBJECTIVES], abs=1e-6
    )
    assert score.co2_kg == score.emissions["sailing"]["CO2"] + score.emissions["mooring"]["CO2"]


def roomy_port():
    """No ship need wait or be late, so nearly every plan ties. The ships prefer one terminal, and one place in it."""
    voyage = {"distance_nm": 800, "position_cost": 2, "tariffs": {"Dear": 900}}
    ships = [
        Vessel(str(n), 200, 50 + n, {2: 10}, due_h=500, preferred_m=900 + 250 * n, **voyage) for n in range(3)
    ]
    return Instance("roomy", Port([Terminal("Dear", 800), Terminal("Cheap", 900)], 6), ships)


@pytest.mark.parametrize("name", ["wait_h", "late_h"])
@pytest.mark.parametrize("first_incumbent", [True, False])
def test_among_plans_with_the_fewest_hours_the_priced_total_decides(monkeypatch, name, first_incumbent):
    instance = roomy_port()
    cheapest = solve(instance, "vat").objective
    if not first_incumbent:  # so that the plans come from the MILP
        monkeypatch.setattr(prove, "first_incumbent", lambda *_: None)
    results = [solve(instance, method, minimise=name) for method in ("search", "vat")]
    results += [solve(instance, "vat", minimise="cost", caps={name: 0})]
    results += [solve(instance, "augmecon", objectives=["wait_h", "late_h"])]
    results += [solve(instance, "nsga2", objectives=["wait_h", "late_h"], **QUICK)]
    for result in results:
        assert len(result.plans) == 1 and getattr(result.score, name) == pytest.approx(0, abs=1e-7)
        assert result.score.total() == pytest.approx(cheapest, rel=1e-5)


def one_berth():
    """Nobody pays for hours. Short first: 1 h of waiting, and Long is 1 h late. Long first: 10 h, and none late."""
    free = {"wait_cost": 0, "late_cost": 0}
    ships = [
        Vessel("Long", 100, 0, {1: 10}, due_h=10, **free),
        Vessel("Short", 100, 0, {1: 1}, due_h=20, **free),
    ]
    return Instance("one berth", Port([Terminal("Quay", 100)], 1), ships)


@pytest.mark.parametrize(("method", "options"), [("augmecon", {}), ("nsga2", QUICK), ("mosa", QUICK)])
def test_hours_count_although_nobody_pays_for_them(method, options):
    front = solve(one_berth(), method, objectives=["wait_h", "late_h"], **options)
    assert points(front).tolist() == [[1, 1], [10, 0]]
    assert front.to_frame()[["wait_h", "late_h"]].to_numpy().tolist() == [[1, 1], [10, 0]]
    assert pick(front, caps={"late_h": 0}) == front.plans[1]
    with pytest.raises(InputError, match=r"wait_h 1\.00"):
        pick(front, caps={"wait_h": 0.5})
    encoding = front_chart({method: front}, "wait_h", "late_h").to_dict()["layer"][0]["encoding"]
    assert (encoding["x"]["title"], encoding["y"]["title"]) == ("Waiting (h)", "Lateness (h)")
    if front.history:
        assert sorted(point[3:] for point in front.history[-1].points) == [(1, 1), (10, 0)]


@pytest.mark.parametrize("method", ["nsga2", "mosa"])
def test_a_front_is_found_under_a_cap_that_its_own_objectives_work_against(method):
    instance = queue(12, 6).with_vessels(late_cost=0)
    cap = solve(instance, minimise="late_h").objective + 1
    front = solve(instance, method, objectives=["cost", "fuel_kg"], caps={"late_h": cap}, **QUICK)
    assert front.plans and front.to_frame().late_h.max() <= cap + 1e-3
    assert solve(instance).score.late_h > cap + 10


def test_a_result_shows_what_was_asked_for():
    result = solve(one_berth(), "cat", minimise="late_h", caps={"co2_kg": 1e9})
    assert "CO2 " in result.summary() and "waiting 10.0 h, lateness 0.0 h" in result.summary()
    assert "objective 0.00, bound 0.00, gap 0.00%" in result.summary()
    assert result.to_frame().co2_kg.sum() == pytest.approx(result.score.co2_kg)
    plain = solve(one_berth(), "cat")
    assert "lateness" not in plain.summary() and "co2_kg" not in plain.to_frame()


def test_caps_that_cannot_be_met_and_unknown_names_are_explained():
    refused = solve(one_berth(), "cat", caps={"wait_h": 5, "late_h": 0})
    assert refused.status == "infeasible" and "wait_h <= 5 and late_h <= 0" in refused.message
    assert solve(one_berth(), "fcfs", caps={"wait_h": 0}).status == "unknown"
    for mistake in (
        lambda: solve(load("one-quay"), minimise="waiting"),
        lambda: solve(load("one-quay"), caps={"co2": 1}),
        lambda: solve(load("one-quay"), "nsga2", objectives=["cost", "late"]),
        lambda: front_chart({"": [(1, 2)]}, y="CO2"),
        lambda: Decoder(load("one-quay")).objectives(["wait"]),
    ):
        with pytest.raises(InputError, match="co2_kg, wait_h, late_h"):
            mistake()


def test_a_solvers_rounding_is_neither_stretched_into_an_axis_nor_divided_by():
    assert math.isnan(ras([(1, 2e-7), (2, 3)]))
    assert shared_axes({"": [(1, 2e-7), (2, 0)]})[""][:, 1] == pytest.approx([0, 0], abs=1e-6)
