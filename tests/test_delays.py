"""Simulating plans under delays and planning for them, against closed forms, a plain simulator and a MILP."""

import json
import math
import tracemalloc
from dataclasses import replace
from itertools import combinations, permutations, product
from pathlib import Path

import numpy as np
import pulp
import pytest
from hypothesis import given, settings
from ports import rough, seeds, tiny, with_real_ships
from test_bookings import IN_A_ROW, QUAY, booked

from bacap_edu import (
    Call,
    Delays,
    InputError,
    Instance,
    Plan,
    Port,
    Prices,
    Terminal,
    Vessel,
    check,
    evaluate,
    load,
    robust,
    solve,
    stress,
)
from bacap_edu.analysis.delays import Draws
from bacap_edu.analysis.robustness import best_plan_on, stress_on
from bacap_edu.analysis.stress_result import tail_mean
from bacap_edu.cli import main

CALM, ROUGH = Delays(0, handling=0), Delays(3, 5, 0.3, breakdowns=4, storms=3, storm_h=6)


def planned(seed):
    instance = with_real_ships(rough(seed), seed)
    instance = booked(instance, seed) if seed % 3 == 0 else instance
    return instance, solve(instance, evaluations=1000).plans


@given(seeds)
def test_with_no_noise_the_simulated_plan_is_the_plan(seed):
    instance, plans = planned(seed)
    for plan in plans:
        trial, score = stress(instance, plan, CALM, runs=2), evaluate(instance, plan)
        for new, old in zip(trial.realised(1)[1], plan, strict=True):
            assert vars(new) == pytest.approx(vars(old), abs=1e-6)
        assert trial.mean_cost + trial.bills()[0] == pytest.approx(score.total(), rel=1e-6, abs=0.5)
        assert trial.knock_on_h < 1e-5 and trial.on_time == 1


@given(seeds)
def test_every_realised_plan_passes_the_checker_and_costs_what_is_said(seed):
    instance, plans = planned(seed)
    for plan in plans:
        trial = stress(instance, plan, ROUGH, runs=12, seed=seed, knock_on_price=700)
        for s in range(12):
            real, real_plan = trial.realised(s)
            assert check(real, real_plan, "fixed") == []
            knock_on = sum(c.start_h - max(c.arrival_h, plan[c.vessel].start_h) for c in real_plan)
            before_hour_0 = np.maximum(0, -trial.arrival_h[:, s]) @ [v.wait_cost for v in instance.vessels]
            assert trial.costs[s] == pytest.approx(
                evaluate(real, real_plan).cost + 700 * knock_on + before_hour_0
            )


@given(seeds)
def test_against_a_plain_simulator(seed):
    instance = rough(seed, 7, waves=1).with_port(entering=(), leaving=(), crane_rule="rail")
    offsets, ships = instance.port.offsets_m, {v.name: (n, v) for n, v in enumerate(instance.vessels)}

    def apart(a, b):
        a, b = sorted((a, b), key=lambda c: offsets[c.terminal] + c.position_m)
        end = offsets[a.terminal] + a.position_m + ships[a.vessel][1].length_m
        return end <= offsets[b.terminal] + b.position_m + 1e-4 and a.first_crane + a.cranes <= b.first_crane

    for plan in solve(instance, evaluations=300).plans:
        trial, left = stress(instance, plan, Delays(4, 9, 0.4), runs=20), {}
        for c in sorted(plan, key=lambda c: c.start_h):
            n, v = ships[c.vessel]
            start = np.maximum(c.start_h, c.arrival_h + trial.draws.error_h[n])
            start = np.max([start, *(hours for other, hours in left.items() if not apart(c, other))], axis=0)
            left[c] = start + v.handling_h[c.cranes] * trial.draws.factor[n]
            assert trial.departure_h[n] == pytest.approx(left[c])


@pytest.mark.parametrize("buffer", [0, 1.5, 4])
def test_two_ships_at_one_berth_agree_with_the_closed_form(buffer):
    # A is late by X, a gamma of shape 2 and scale 1.5; B has arrived. E max(X - b, 0) = (2 s + b) exp(-b / s).
    instance = replace(QUAY, vessels=[QUAY.vessels[0], replace(QUAY.vessels[1], arrived=True)])
    plan = Plan([IN_A_ROW["A"], Call("B", "Quay", 0, 10, 10 + buffer, 20 + buffer, 2)])
    trial = stress(instance, plan, Delays(3, 1.5 * math.sqrt(2), 0), runs=200_000, knock_on_price=500)
    knock_on = (3 + buffer) * math.exp(-buffer / 1.5)
    assert trial.knock_on_h == pytest.approx(knock_on, abs=0.015) == trial.passed_on_h["A"]
    low, high = trial.interval
    assert abs(200 * buffer + 700 * knock_on - trial.mean_cost) < high - low < 15
    late = [(1 + x / 1.5) * math.exp(-x / 1.5) for x in (1, 1 + buffer)]
    assert trial.on_time == pytest.approx(1 - sum(late) / 2, abs=0.005)


def test_breakdowns_and_storms_worked_out_on_paper():
    # One of A's two cranes is out for 4 h, which loses 2 h. The storm then takes 3 h more. Crane 4 is nobody's.
    stops = np.array(
        [[[2, 1, 5], [4, 2, 9], [0, 11, 14]], [[0, 19, 22], [0, np.inf, np.inf], [0, np.inf, np.inf]]]
    )
    trial = stress_on(QUAY, IN_A_ROW, CALM, 100, Draws(np.zeros((3, 2)), np.ones((3, 2)), stops))
    assert trial.departure_h.T.tolist() == [[15, 25, 35], [10, 23, 33]]
    assert trial.passed_on_h == {"B": 4, "A": 2.5, "C": 0}
    assert tail_mean(np.arange(1.0, 16), 0.1) == pytest.approx((15 + 14 / 2) / 1.5)


def test_draws_are_seeded_and_follow_their_law():
    draws = ROUGH.draw(QUAY, 20_000)
    assert all(map(np.array_equal, draws, ROUGH.draw(QUAY, 20_000)))
    assert not np.intersect1d(draws.error_h, ROUGH.draw(QUAY, 500, training=True).error_h).size
    moments = [f(x) for x in draws[:2] for f in (np.mean, np.std)]
    assert moments == pytest.approx([3, 5, 1, 0.3], rel=0.02)
    week = draws.stops[draws.stops[..., 1] < 168]
    assert np.bincount(week[:, 0].astype(int)) / 20_000 == pytest.approx([3, 4, 4, 4, 4], rel=0.03)


def two_stage(instance, draws, price, tail):
    """The exact optimum on these draws, for one quay with cranes on a rail and fixed arrivals."""
    problem = pulp.LpProblem("two_stage")
    ships, runs = dict(enumerate(instance.vessels)), range(len(draws.stops))
    quay, rail, names = instance.port.length_m, instance.port.cranes, iter(range(10**6))

    def new(low=0, high=150, kind="Continuous"):
        return problem.add_variable(f"x{next(names)}", low, high, kind)

    at, first = ({i: new(0, quay - v.length_m) for i, v in ships.items()}, {i: new() for i in ships})
    plan, real = {i: new(v.eta_h) for i, v in ships.items()}, {key: new() for key in product(ships, runs)}
    cranes = {i: min(v.handling_h) for i, v in ships.items()}
    work = {i: v.handling_h[cranes[i]] for i, v in ships.items()}
    apart, costs = {}, [0] * len(runs)
    for i, j in permutations(ships, 2):
        before, left = new(0, 1, "Integer"), new(0, 1, "Integer")
        apart[i, j] = before + left
        problem += at[i] + ships[i].length_m <= at[j] + quay * (1 - left)
        problem += first[i] + cranes[i] <= first[j] + rail * (1 - left)
        problem += plan[i] + work[i] <= plan[j] + 150 * (1 - before)
        for s in runs:
            problem += real[i, s] + work[i] * draws.factor[i, s] <= real[j, s] + 150 * (1 - before)
    for i, j in combinations(ships, 2):
        problem += apart[i, j] + apart[j, i] >= 1
    for (i, v), s in product(ships.items(), runs):
        came, ready, late, early = v.eta_h + draws.error_h[i, s], new(), new(), new(0, 1, "Integer")
        problem += first[i] + cranes[i] <= rail
        problem += ready <= plan[i] + 60 * (1 - early)  # `ready` is the later of the plan and the arrival
        problem += ready <= came + 60 * early
        problem += real[i, s] >= plan[i]
        problem += real[i, s] >= came
        problem += late >= real[i, s] + work[i] * draws.factor[i, s] - v.due_h
        costs[s] += v.wait_cost * (real[i, s] - came) + v.late_cost * late + price * (real[i, s] - ready)
    edge, over = new(0, None), [new(0, None) for _ in runs]
    for s in runs:
        problem += over[s] >= costs[s] - edge
    problem += edge + pulp.lpSum(over) / (tail * len(runs))
    problem.solve(pulp.HiGHS(msg=False, gapRel=1e-4))
    return pulp.value(problem.objective)


def simple_port(seed, count):
    base = tiny(seed, count)
    ships = [
        replace(v, handling_h=dict([min(v.handling_h.items())]), tariffs={}, position_cost=0, wait_cost=150)
        for v in base.vessels
    ]
    return replace(QUAY, vessels=ships).with_port(
        terminals=[replace(QUAY.port.terminals[0], length_m=300)], cranes=3
    )


@pytest.mark.parametrize(
    ("seed", "measure"),
    [
        pytest.param(0, "mean", marks=pytest.mark.slow),
        pytest.param(1, "mean", marks=pytest.mark.slow),
        (4, "mean"),
        (6, "cvar"),
    ],
)
def test_on_a_tiny_port_the_robust_plan_is_within_a_hundredth_of_the_optimum(seed, measure):
    instance, tail = simple_port(seed, 3 + seed % 2), 1 if measure == "mean" else 0.1
    draws = Delays(1.5, handling=0.2).draw(instance, 10, seed)
    plan = best_plan_on(instance, draws, 600, measure, "fixed", Prices(), 0)
    ours = tail_mean(stress_on(instance, plan, CALM, 600, draws).costs, tail)
    exact = two_stage(instance, draws, 600, tail)
    assert exact * 0.9998 <= ours <= exact * 1.01


@given(seeds)
@settings(max_examples=8)
def test_a_robust_plan_is_feasible_and_is_judged_on_the_draws_of_stress(seed):
    instance, plans = planned(seed)
    for plan in plans:
        trial = robust(
            instance, ROUGH if seed % 2 else None, arrivals="variable", start=plan, runs=50, seed=seed
        )
        assert check(instance, trial.plan) == []
        again = stress(instance, trial.plan, ROUGH if seed % 2 else None, runs=50, seed=seed)
        assert trial.costs == pytest.approx(again.costs)


def test_each_measure_gives_the_best_plan_by_that_measure():
    instance = load("tidal")
    nominal = stress(instance, solve(instance, "cat").plan)
    mean, cvar = (robust(instance, measure=measure) for measure in ("mean", "cvar"))
    assert mean.mean_cost < cvar.mean_cost < nominal.mean_cost
    assert cvar.cvar_cost < mean.cvar_cost < nominal.cvar_cost and mean.knock_on_h < 0.75 * nominal.knock_on_h


def test_errors_come_from_a_list(tmp_path):
    rows = [
        "1/3/2027 10:00;1/3/2027 12:30",
        "14/3/2027 10:00;14/3/2027 9:00",
        "15/3/2027 10:00;",
        "soon;later",
    ]
    (path := tmp_path / "delays.csv").write_text("\n".join(["ETA;ATA", *rows]))
    delays = Delays.from_list(path)
    assert delays.errors_h == (2.5, -1) and set(delays.draw(QUAY, 50).error_h.flat) == {2.5, -1}
    assert delays.describe()[0].startswith("Measured: 2 errors") and "row 5" in delays.describe()[0]
    assert Delays().describe()[0].startswith("Assumed")
    path.write_text("name,eta\nA,4")
    with pytest.raises(InputError, match="delays.csv: row 1: no column was recognised for ata"):
        Delays.from_list(path)


def test_hong_kongs_errors_as_pandas_reads_them(public_data):
    import pandas as pd

    path = public_data / "ports" / "hongkong.csv"
    frame = pd.read_csv(path, parse_dates=["ETA_TIME", "ATA_TIME"]).query("SHIP_TYPE == 'CONTAINER'")
    hours = ((frame.ATA_TIME - frame.ETA_TIME) / pd.Timedelta(hours=1)).dropna()
    assert Delays.from_list(path).errors_h == pytest.approx(list(hours))


def test_the_command(tmp_path, capfd):
    (tmp_path / "late.csv").write_text("eta,ata\n0,3\n10,13")
    flags = ["--delays", str(tmp_path / "late.csv"), "--handling-noise", "0", "--runs", "20", "--json"]
    assert main(["stress", "one-quay", *flags, "--out", str(tmp_path / "report.html")]) == 0
    found = json.loads(capfd.readouterr().out)
    for name in "nominal", "robust":
        assert found[name].keys() >= {"cost", "fuel_kg", "emissions_kg", "calls", "cvar_cost", "knock_on_h"}
    # Everybody is just 3 h late, so the best that can be done is the best plan for those arrivals.
    harbour = load("one-quay")
    later = replace(harbour, vessels=[replace(v, eta_h=v.eta_h + 3) for v in harbour.vessels])
    assert found["nominal"]["cost"] == 7400 and found["nominal"]["knock_on_h"] > 0
    assert found["robust"]["mean_cost"] == pytest.approx(solve(later, "cat").objective, rel=0.005)
    assert "<svg" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert main(["stress", "slow-steam", "--arrivals", "variable", "--out", str(tmp_path / "plan.xlsx")]) == 0
    assert "The most knock-on delay is caused by" in capfd.readouterr().out
    for bad in ["--runs", "0"], ["--late-h", "nan"], ["--delays", "none.csv"], [*flags[:2], "--late-h", "1"]:
        assert main(["stress", "one-quay", *bad]) == 2
    assert main(["stress", "one-quay", "--cranes", "1"]) == 1


def test_the_example_in_the_manual_runs(capsys):
    page = (Path(__file__).parent.parent / "docs" / "delays.md").read_text(encoding="utf-8")
    exec(page.split("```python\n")[1].split("```")[0], {})
    assert "Deneb berths" in capsys.readouterr().out


def test_only_a_feasible_plan_is_simulated():
    with pytest.raises(InputError, match="Only a feasible plan"):
        stress(QUAY.with_vessels(ready_h=5), IN_A_ROW)


@pytest.mark.parametrize("eta_h", [1, 25])
def test_an_early_ship_waits_as_long_wherever_hour_0_lies(eta_h):
    instance = Instance("early", Port([Terminal("Quay", 300)], 2), [Vessel("Ada", 200, eta_h, {2: 10})])
    plan, ten_hours_early = solve(instance, "fcfs").plan, Delays(-10, spread_h=0, handling=0)
    assert stress(instance, plan, ten_hours_early).mean_cost == pytest.approx(10 * 200)
    assert robust(instance, ten_hours_early).mean_cost == pytest.approx(10 * 200)


def test_too_many_stoppages_are_refused_before_any_scenario_is_drawn():
    instance = load("three-ships")
    tracemalloc.start()
    with pytest.raises(InputError, match="6,000,000 runs would have too many breakdowns and storms"):
        Delays(storms=1).draw(instance, 6_000_000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100e6
