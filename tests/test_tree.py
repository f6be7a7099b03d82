"""The tree for one quay and the bound from prices, against the MILP, brute force and published optima."""

import io
import math
import time
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ports import brute_cat, queue, rough, seeds, tiny, with_real_ships

from bacap_edu import Instance, Port, Prices, Terminal, Vessel, check, evaluate, load_plan, solve
from bacap_edu.exact import prove, second
from bacap_edu.exact.pricing import priced_bound
from bacap_edu.port import clock
from bacap_edu.port.goal import WEIGHTS, Goal, priced
from bacap_edu.search import dolls
from bacap_edu.search.crowds import SPENT, Crowds
from bacap_edu.search.decoder import Decoder
from bacap_edu.search.stretches import Stretches
from benchmarks import records
from benchmarks.common import MissingData, published, published_rows

FIXED = Goal(arrivals="fixed")
GOALS = st.sampled_from(
    [priced(Prices()), priced(Prices(600, 200)), WEIGHTS["cost"], WEIGHTS["emissions_kg"]]
)


def one_quay(instance, rule, seed):
    """The same vessels at one quay, most with a favourite place."""
    rng, first = Random(seed), instance.port.terminals[0]
    quay = Terminal(
        first.name,
        first.length_m + rng.choice([0, 200, 400]),
        opens_h=first.opens_h,
        shore_power=seed % 4 == 0,
    )
    vessels = [
        replace(
            v,
            tariffs={},
            preferred_m=rng.randint(0, int(quay.length_m)),
            position_cost=rng.choice([0, 2, 7.5]),
        )
        for v in instance.vessels
    ]
    cranes = max(instance.port.cranes, *(min(v.handling_h) for v in vessels))
    return Instance(instance.name, Port([quay], cranes, rule), vessels)


def by_tree(instance, goal):
    first = solve(instance, "fcfs").plan
    *_, (bound, plan) = dolls.rounds(instance, goal, math.inf, goal.value(evaluate(instance, first)))
    assert not check(instance, plan, "fixed")
    return bound, goal.value(evaluate(instance, plan))


@given(seeds, st.sampled_from(["rail", "pool"]), GOALS, st.booleans())
@settings(max_examples=60)
def test_the_tree_and_the_milp_prove_the_same_optimum(seed, rule, weights, real):
    instance = rough(seed, 3 + seed % 4, waves=1 + seed % 2)
    instance, goal = (
        one_quay(with_real_ships(instance, seed) if real else instance, rule, seed),
        Goal(weights, "fixed"),
    )
    instance = instance.with_vessels(terminals=None)
    assert dolls.suits(instance, goal)
    (bound, value), milp = by_tree(instance, goal), prove.optimise(instance, goal, math.inf, None)
    assert milp.proven and value == pytest.approx(milp.value, rel=3e-6, abs=3e-3)
    assert value - 1e-3 - 1e-6 * value <= bound <= min(value, milp.value) + 1e-6


@given(seeds, st.sampled_from(["rail", "pool"]))
def test_the_tree_agrees_with_brute_force(seed, rule):
    instance = one_quay(tiny(seed, channel=False), rule, seed).with_vessels(position_cost=0)
    assert by_tree(instance, FIXED)[1] == pytest.approx(brute_cat(instance), abs=0.01)


@given(seeds)
@settings(max_examples=8)
def test_dolls_that_are_cut_short_still_give_a_bound(seed):
    instance = (
        one_quay(queue(14, 6, seed=seed), "rail", seed).with_vessels(position_cost=5).with_port(cranes=9)
    )
    plan = solve(instance, arrivals="fixed", evaluations=5000)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dolls, "FIRST_NODES", 3)
        patch.setattr(dolls, "BATCH", 3)
        patch.setattr(dolls, "RULES", 5 + seed % 30)
        found = zip(range(9), dolls.rounds(instance, FIXED, math.inf, plan.objective), strict=False)
        bounds = [bound for _, (bound, _) in found]
    assert bounds and max(bounds) <= plan.objective + 1e-6


@given(seeds, st.sampled_from(["fixed", "variable"]), GOALS, st.booleans())
@settings(max_examples=30)
def test_the_bound_from_prices_is_never_above_the_optimum(seed, arrivals, weights, real):
    instance, goal = rough(seed, 3 + seed % 3, waves=1), Goal(weights, arrivals)
    instance = with_real_ships(instance, seed) if real else instance
    if solve(instance, "fcfs").plans:
        best = prove.best_within(instance, goal, 60, 0, None)
        for value in best.value, 1.5 * best.value + 1:
            assert priced_bound(instance, goal, value, math.inf) <= best.value * (1 + 1e-8) + 1e-6


@pytest.mark.parametrize(("hours", "length", "share"), [(10, 300, 0.99), (10.37, 301.5, 0.9)])
def test_prices_find_the_cost_of_a_queue_that_big_m_misses(hours, length, share):
    """Six like ships come together for one berth, and wait 0 + 1 + ... + 5 stays."""
    ships = [Vessel(str(n), length, hours / 2, {1: hours}, wait_cost=100) for n in range(6)]
    instance, cost = Instance("six", Port([Terminal("Quay", 400)], 6), ships), 100 * 15 * hours
    assert share * cost <= priced_bound(instance, FIXED, cost, math.inf) <= cost


def test_a_time_out_keeps_the_second_threads_bound_and_plan(monkeypatch):
    instance = queue(30, 4).with_port(terminals=[Terminal("A", 500), Terminal("B", 400)])
    poor, good = solve(instance, "fcfs"), solve(instance, arrivals="fixed", evaluations=3000)
    stuck = prove.Outcome(poor.plan, poor.objective, 0.0)
    monkeypatch.setattr(prove, "optimise", lambda *_: time.sleep(1) or stuck)
    monkeypatch.setattr(second, "priced_bound", lambda *_: 1234.0)
    monkeypatch.setattr(second.single, "anneal", lambda *_, **more: good if more else poor)
    found = solve(instance, "cat", time_limit=1)
    assert (found.status, found.bound, found.objective) == ("feasible", 1234.0, good.objective)


@pytest.mark.parametrize(("share", "searches"), [(0.5, 1), (0.95, 0)])
def test_the_tree_gives_way_to_the_search_only_where_the_gap_is_hopeless(monkeypatch, share, searches):
    instance = one_quay(queue(9, 4, seed=3), "rail", 2).with_vessels(position_cost=5)
    poor, best, pair, calls = solve(instance, "fcfs"), solve(instance, "cat"), Crowds.pair, []

    def stuck(instance, goal, deadline, value):
        while clock.left(deadline):
            time.sleep(0.01)
            yield share * best.objective, None

    monkeypatch.setattr(prove.dolls, "rounds", stuck)
    monkeypatch.setattr(prove, "_plan_to_beat", lambda *_: (poor if searches else best).plan)
    monkeypatch.setattr(second, "priced_bound", lambda *_: 0.0)
    monkeypatch.setattr(prove, "_in_groups", lambda *given: given[-1])
    monkeypatch.setattr(Crowds, "pair", lambda *given: calls.append(given) or pair(*given))
    found = solve(instance, "cat", time_limit=1)
    assert (found.status, len(calls)) == ("feasible", searches) and "time limit" in found.message
    assert found.bound == pytest.approx(share * best.objective) and found.objective < poor.objective


def test_melting_crowds_alone_reaches_the_proven_optimum(monkeypatch):
    instance = one_quay(queue(14, 7, seed=3), "rail", 2).with_vessels(position_cost=5)
    best, run = solve(instance, "cat"), Crowds(instance, FIXED, 0, math.inf)
    monkeypatch.setattr(run, "_replan", lambda: False)
    run.begin(None)
    built, values = run.record()[1], []
    for _ in range(3):
        run.decoder.build(noise=0.3)
        run._melt_crowds(math.inf, lambda: 0.0)
        assert not check(instance, plan := run.best_plan(), "fixed")
        values.append(FIXED.value(evaluate(instance, plan)))
    assert best.status == "optimal" and built > min(values) == pytest.approx(best.objective, rel=0.01)


def test_a_seed_gives_the_same_melts_to_one_thread_as_to_two(monkeypatch):
    instance = one_quay(queue(14, 7, seed=3), "rail", 2).with_vessels(position_cost=5)

    def melts(seeds, turns):
        runs, plans = [Crowds(instance, FIXED, seed, math.inf) for seed in seeds], []

        def melt(run, *_):
            run._melt(np.arange(14), lambda: 0.0)
            plans.append(run.best.tolist())

        monkeypatch.setattr(Crowds, "_melt_crowds", melt)
        monkeypatch.setattr(Crowds, "_replan", lambda run: False)
        for run in runs:
            run.begin(None)
            run._cooling = 0.001
        for partner in runs[1:]:
            runs[0].pair(partner)
        for n in turns:
            runs[n]._round(lambda: 0.0, 0.0, math.inf)
        return plans

    alone = melts([5], [0, 0, 0])
    assert alone == melts([5, 99], [1, 0, 1]) and alone != melts([6], [0, 0, 0]) and alone[0] != alone[1]


def test_with_time_to_melt_stretches_are_tried_on_each_best_plan_only_for_a_while(monkeypatch):
    run, tried = Crowds(one_quay(queue(14, 7, seed=3), "rail", 2), FIXED, 0, math.inf), []
    monkeypatch.setattr(run, "_replan", lambda: tried.append(run.record()[1]))
    monkeypatch.setattr(run, "_melt_crowds", lambda *_: None)
    run.begin(None)
    run._cooling, built = 0.001, run.record()[1]
    for moves in 0, 0, 3000, 0:
        run._walk(moves, 0.0)
        run._round(lambda: 0.0, 0.0, math.inf)
    assert tried == [built] * SPENT + [run.record()[1]] * SPENT and tried[-1] < built


def test_stretches_alone_mend_a_poor_plan():
    instance = one_quay(queue(9, 4, seed=3), "rail", 2).with_vessels(position_cost=5)
    decoder, poor = Decoder(instance, "fixed"), solve(instance, "fcfs")
    stretches, genome, values = Stretches(decoder, FIXED), decoder.encode(poor.plan), [poor.objective]
    for _ in range(15):
        if (
            stretches.replan(genome)
            and (value := FIXED.value(evaluate(instance, decoder.plan()))) < values[-1]
        ):
            assert not check(instance, decoder.plan(), "fixed")
            genome, values = decoder.genome(), [*values, value]
    assert values[0] > values[-1] == pytest.approx(by_tree(instance, FIXED)[1])


def test_a_budget_of_evaluations_gives_one_plan_on_any_number_of_cores(monkeypatch):
    instance, plans = queue(20, 5), set()
    for cores in 1, 8:
        monkeypatch.setattr("bacap_edu.port.clock.cores", lambda cores=cores: cores)
        plans |= {
            tuple(solve(instance, arrivals="fixed", evaluations=3000, time_limit=s).plan) for s in (None, 600)
        }
    assert len(plans) == 1


def test_an_endless_queue_serves_the_quick_ships_first():
    instance = queue(400, 10).with_vessels(distance_nm=None)
    assert solve(instance, evaluations=1).objective < 0.85 * solve(instance, "fcfs").objective


def test_a_large_ports_default_search_ends_by_its_effort_and_fills_a_bar(monkeypatch):
    from tqdm import tqdm

    bar, instance = tqdm(total=1.0, file=io.StringIO()), queue(250, 10)
    monkeypatch.setattr("bacap_edu.search.single.MOST_EFFORT", 2e6)
    monkeypatch.setattr("bacap_edu.search.single._bar", lambda: bar)
    found = solve(instance)
    assert bar.n == pytest.approx(1) and 0 < found.evaluations < 20_000
    assert found.plan == solve(instance, progress=False).plan


@pytest.fixture
def public():
    try:
        return published()
    except MissingData as reason:
        pytest.skip(str(reason))


def test_the_tree_proves_every_published_optimum(public):
    for instance, best, _ in (case for case in public if case[2]):
        assert by_tree(instance, FIXED) == pytest.approx((best, best), rel=1e-6), instance.name


def test_the_records_hold_and_a_broken_one_is_refused(public, tmp_path, capsys):
    records.main([str(tmp_path)])
    plans = records.stored()
    assert (
        capsys.readouterr().out.count("keeps every rule")
        == len([*map(load_plan, tmp_path.iterdir())])
        == len(plans)
        > 0
    )
    row = next(row for row in published_rows() if row["instance"] in plans)
    for column, words in (1, "overlap"), (2, "cranes cross"):
        broken = [[*call[:column], 1, *call[column + 1 :]] for call in plans[row["instance"]]]
        with pytest.raises(ValueError, match=words):
            records.authors_cost(row["path"], broken)
