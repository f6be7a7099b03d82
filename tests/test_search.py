"""The heuristics, against brute force, the exact methods, the checker and the evaluator."""

import csv
import math
import random
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from deap import tools
from hypothesis import given, settings
from ports import brute_cat, seeds, tiny

from bacap_edu import InputError, Instance, Port, Prices, Terminal, Vessel, check, evaluate, load, solve
from bacap_edu.port.infeasibility import infeasibility_reasons
from bacap_edu.search import annealing
from bacap_edu.search.decoder import Decoder
from bacap_edu.search.population import Fitness3, Individual
from bacap_edu.studies.generators import paper_table
from bacap_edu.studies.metrics import compare_fronts, points

FRONTS = ["nsga2", "mosa"]
QUICK = {"iterations": 8, "population": 12}
QUICK_PORTS = 25


@given(seeds)
@settings(max_examples=200)
def test_any_genome_and_any_moves_give_a_plan_that_the_checker_and_evaluator_agree_with(seed):
    instance, arrivals = tiny(seed, vessels=3 + seed % 6, voyages=True), ["fixed", "variable"][seed % 5 > 0]
    if infeasibility_reasons(instance, arrivals):
        return
    decoder = Decoder(instance, arrivals, seed)
    low, high = decoder.bounds()
    feasible = decoder.decode(decoder.rng.uniform(low - 5, high + 5))
    for _ in range(4):
        if feasible:
            score = evaluate(instance, decoder.plan())
            assert not check(instance, decoder.plan(), arrivals)
            assert decoder.objectives() == pytest.approx(
                (score.cost, score.fuel_kg, score.emissions_kg), abs=1e-3
            )
        feasible = decoder.walk(60, temperature=500)


@given(seeds)
def test_the_decoder_reaches_every_optimum(seed):
    instance = tiny(seed, vessels=4, voyages=True)
    if (best := solve(instance, "vat")).plans:
        decoder = Decoder(instance)
        assert decoder.decode(decoder.encode(best.plan), repair=False)
        assert evaluate(instance, decoder.plan()).total() == pytest.approx(best.objective, rel=1e-7)


@cache
def brute_optimum(seed):
    return brute_cat(tiny(seed))


def tiny_seeds(count):
    """The seeds of so many ports, in two parts. Only the first part is in the quick tier."""
    rest = pytest.param(range(QUICK_PORTS, count), id="rest", marks=pytest.mark.slow)
    return [pytest.param(range(QUICK_PORTS), id="first"), rest]


@pytest.mark.parametrize("ports", tiny_seeds(100))
@pytest.mark.xdist_group("brute_optimum")
def test_search_equals_brute_force(ports):
    for seed in ports:
        best, result = brute_optimum(seed), solve(tiny(seed), "search")
        if best is None:
            assert result.status in ("infeasible", "unknown") and not result.plans, seed
        else:
            assert (result.status, result.objective) == ("feasible", pytest.approx(best)), seed


@given(seeds)
def test_search_comes_close_to_the_proven_vat_optimum(seed):
    instance = tiny(seed, vessels=4, voyages=True)
    if (best := solve(instance, "vat", prices=Prices(carbon=50))).plans:
        assert (
            best.bound - 0.01 <= solve(instance, prices=Prices(carbon=50)).objective <= 1.002 * best.objective
        )


@pytest.mark.slow
def test_search_finds_published_optima(public_data):
    rows = csv.DictReader((public_data / "bacasp" / "published.csv").read_text().splitlines())
    gaps = [
        solve(load(public_data / "bacasp" / row["instance"])).objective / float(row["best"]) - 1
        for row in rows
        if row["vessels"] in ("20", "25")
    ]
    assert len(gaps) == 15 and min(gaps) > -1e-9 and np.mean(gaps) < 0.01


def test_search_never_loses_its_start_and_repairs_one_that_no_longer_fits():
    instance = load("rajaee-5")
    good = solve(instance)
    assert solve(instance, start=good.plan, evaluations=1).objective <= good.objective
    fewer = instance.with_port(cranes=5)
    assert check(fewer, good.plan)
    assert solve(fewer, start=good.plan, evaluations=2000).status == "feasible"


def test_search_keeps_a_cap():
    instance, caps = load("slow-steam"), {"cost": 4000}
    found, best = solve(instance, caps=caps), solve(instance, "vat", caps=caps)
    assert found.score.cost <= 4000.01 and found.objective <= 1.005 * best.objective
    assert solve(instance, caps={"cost": 10}).status == "unknown"


def test_an_interrupted_search_returns_its_best(monkeypatch):
    walk = annealing.Annealing._walk

    def until_interrupted(self, *arguments):
        if self.evaluations > 500:
            raise KeyboardInterrupt
        walk(self, *arguments)

    monkeypatch.setattr(annealing.Annealing, "_walk", until_interrupted)
    result = solve(load("rajaee-3"))
    assert result.status == "feasible" and result.interrupted and "Interrupted" in result.message


def test_first_come_first_served_by_hand():
    plan = solve(load("one-quay"), "fcfs").plan
    assert [(c.start_h, c.position_m) for c in plan] == [(0, 0), (14, 0), (2, 300), (14, 250), (20, 0)]


def test_first_come_first_served_goes_back_to_meet_cargo_bounds():
    terminals = [Terminal("deep", 300, 15, max_teu=100), Terminal("shallow", 300, 9, opens_h=5)]
    small = Vessel("small", 100, 0, {1: 5}, draft_m=8, teu=100)
    instance = Instance("x", Port(terminals, 2), [small, replace(small, name="big", eta_h=1, draft_m=14)])
    assert [c.terminal for c in solve(instance, "fcfs").plan] == ["shallow", "deep"]


@pytest.mark.parametrize("ports", tiny_seeds(60))
@pytest.mark.xdist_group("brute_optimum")
def test_first_come_first_served_never_beats_brute_force(ports):
    for seed in ports:
        result = solve(tiny(seed), "fcfs")
        assert not result.plans or result.objective >= brute_optimum(seed) - 1e-6, seed


@pytest.mark.parametrize("method", ["search", *FRONTS])
def test_a_seed_and_a_budget_fix_the_result_and_leave_the_callers_random_state_alone(method):
    instance = load("rajaee-4")
    random.seed(1)
    before = random.getstate(), np.random.get_state()[1].tolist()
    one = solve(instance, method, seed=3, evaluations=3000)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before
    random.seed(2)
    assert solve(instance, method, seed=3, evaluations=3000).plans == one.plans
    assert solve(instance, method, seed=4, evaluations=3000).plans != one.plans
    assert one.evaluations == 3000


OTHER_SUM = """
import builtins, functools, math, operator, sys
def other(terms, start=0, own=sum):
    terms = [start, *terms]
    if {type(x) for x in terms} != {int, float}:
        return own(terms[1:], start)
    return math.fsum(terms) if sys.version_info < (3, 12) else functools.reduce(operator.add, terms)
builtins.sum = other
"""


def test_a_seed_gives_the_same_front_however_python_rounds_a_sum():
    code = """
from bacap_edu import load, solve
print([s.emissions_kg for s in solve(load("rajaee-5"), "mosa", evaluations=3000).scores])
"""
    ours, theirs = (subprocess.check_output([sys.executable, "-c", c]) for c in (code, OTHER_SUM + code))
    assert ours == theirs and ours.count(b",") > 5


@pytest.mark.parametrize("method", FRONTS)
def test_the_defaults_are_table_7_and_each_parameter_has_an_effect(method):
    instance = load("rajaee-2")
    table = {row["option"]: float(row["value"]) for row in paper_table(7) if row["method"] == method}
    assert (
        solve(instance, method, evaluations=9000, **table).plans
        == solve(instance, method, evaluations=9000).plans
    )
    small = table | QUICK | ({"archive": 6} if method == "mosa" else {})
    base = solve(instance, method, **small).plans
    for option, value in small.items():
        assert solve(instance, method, **small | {option: value / 2}).plans != base, option


@pytest.mark.parametrize("method", FRONTS)
@pytest.mark.parametrize("arrivals", ["fixed", "variable"])
@given(seed=seeds)
@settings(max_examples=12)
def test_fronts_handle_the_whole_model(method, arrivals, seed):
    instance = tiny(seed, vessels=4, voyages=True)
    result = solve(instance, method, arrivals=arrivals, **QUICK)
    best = solve(instance, "vat", arrivals=arrivals)
    assert bool(result.plans) == bool(best.plans)
    if result.plans:
        front = points(result)
        assert result.objective >= best.bound - 0.01
        assert all((front <= p).all(axis=1).sum() == 1 for p in front)


@pytest.fixture(scope="module")
def exact_front():
    return solve(load("slow-steam"), "augmecon", objectives=["cost", "fuel_kg"], grid=15, time_limit=300)


@pytest.mark.slow
@pytest.mark.parametrize("method", FRONTS)
@pytest.mark.xdist_group("exact_front")
def test_fronts_reach_the_exact_one_and_never_beat_it(method, exact_front):
    found = solve(load("slow-steam"), method, objectives=["cost", "fuel_kg"])
    volume = compare_fronts({"exact": exact_front, "found": found})["hypervolume"]
    assert exact_front.status == "optimal" and volume["found"] >= 0.99 * volume["exact"]
    for cost, fuel in points(exact_front):
        assert not any(c < cost * (1 - 2e-4) and f <= fuel for c, f in points(found))


@pytest.mark.parametrize("method", FRONTS)
def test_progress_history_and_interruption(method, capsys, monkeypatch):
    monkeypatch.setattr("bacap_edu.search.population.AFTER_STOP_S", math.inf)  # the clock plays no part
    seen = []

    def watch(snapshot):
        seen.append(snapshot)
        if len(seen) == 4:
            raise KeyboardInterrupt

    result = solve(load("rajaee-1"), method, progress=watch)
    assert "Interrupted" in result.message and list(result.history) == seen
    assert len(result.plans) > 5
    assert all(np.isclose(seen[-1].points, point).all(axis=1).any() for point in points(result))
    assert len(solve(load("rajaee-1"), method, progress=True, **QUICK).history) == 9
    assert method in capsys.readouterr().err


@pytest.mark.parametrize("method", FRONTS)
def test_a_time_limit_ends_an_endless_run_and_caps_are_kept(method):
    assert solve(load("slow-steam"), method, iterations=10**9, time_limit=0.3).plans
    capped = solve(load("slow-steam"), method, iterations=30, caps={"cost": 5000})
    assert len(capped.plans) > 3 and max(s.cost for s in capped.scores) <= 5000.01


@given(seeds)
def test_the_fast_sort_agrees_with_the_plain_one(seed):
    rows = {tuple(row) for row in np.random.default_rng(seed).integers(0, 6, (40, 3)).tolist()}
    population = [Individual(None, None, row, Fitness3(row)) for row in rows]
    fast, plain = (
        sort(population, len(population)) for sort in (tools.sortLogNondominated, tools.sortNondominated)
    )
    assert [set(front) for front in fast] == [set(front) for front in plain]


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("cplex", {}, "method must be one of"),
        ("cat", {"arrivals": "variable"}, "use vat or search"),
        ("search", {"time_limit": 0}, "time_limit must be above 0"),
        ("search", {"populaton": 3}, "no option 'populaton'"),
        ("search", {"caps": {"noise": 3}}, "objective of a cap"),
        ("nsga2", {"crossover": 2}, "crossover must be at most 1"),
        ("mosa", {"objectives": ["cost"]}, "two or three different objectives"),
    ],
)
def test_bad_options_are_named(method, options, words):
    with pytest.raises(InputError, match=words):
        solve(load("one-quay"), method, **options)


def test_a_vessel_that_must_wait_for_the_channel_to_leave_sails_slowly_instead():
    ship = Vessel("A", 100, 40, {1: 5}, due_h=42, late_cost=5000, distance_nm=900)
    instance = Instance("x", Port([Terminal("Quay", 100)], 1, leaving=[(55, 56)]), [ship])
    assert solve(instance, evaluations=1).plan["A"].arrival_h == pytest.approx(50)


def test_nsga2_gives_the_same_on_threads_that_share_the_module_random(monkeypatch):
    def solved():
        return solve(load("slow-steam"), "nsga2", seed=3, evaluations=2000, population=10).plans

    expected, dominates = solved(), Fitness3.dominates

    def dominates_as_another_thread_draws(one, other):
        random.random()
        return dominates(one, other)

    monkeypatch.setattr(Fitness3, "dominates", dominates_as_another_thread_draws)
    assert solved() == expected
