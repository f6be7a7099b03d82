"""A user's functions and labelled settings in a comparison, and the tests for three or more methods."""

import math
import signal
import sys
from contextlib import suppress
from dataclasses import replace
from importlib import import_module, reload

import joblib
import numpy as np
import pandas as pd
import pytest
from deap import creator
from scipy import stats

from bacap_edu import InputError, Plan, load, solve
from bacap_edu.search.decoder import Decoder
from bacap_edu.studies import jobs
from bacap_edu.studies.comparison import compare_methods, first_population, significance

PORT = load("slow-steam")
# As students write it: DEAP's classes and the toolbox are global, and it draws from the module `random`.
NOTEBOOK = """
import random
import numpy as np
from deap import base, creator, tools
from bacap_edu.search.decoder import Decoder

SIZE = 6
creator.create("Shares", list)
toolbox = base.Toolbox()
toolbox.register("share", random.random)

def mine(instance, seed, evaluations):
    random.seed(seed)
    decoder = Decoder(instance, seed=seed)
    low, high = decoder.bounds()
    for _ in range(SIZE):
        shares = tools.initRepeat(creator.Shares, toolbox.share, low.size)
        if decoder.decode(low + np.reshape(shares, low.shape) * (high - low)):
            yield decoder.plan()
"""


@pytest.fixture
def notebook():
    names = {"__name__": "__main__"}
    exec(NOTEBOOK, names)
    yield names
    del creator.Shares


@pytest.fixture
def ran(monkeypatch):
    """The label of each function's run that a study begins."""
    labels, run_function = [], jobs.run_function
    monkeypatch.setattr(jobs, "run_function", lambda job: labels.append(job.label) or run_function(job))
    return labels


def study(methods, seeds=(0, 1), **options):
    return compare_methods([PORT], seeds, methods, progress=False, **options).drop(columns="seconds")


def queue(instance, seed, evaluations):
    return [solve(instance, "fcfs").plan]


@pytest.mark.parametrize("objectives", [None, ["late_h", "co2_kg", "wait_h"]])
def test_settings_a_result_and_a_list_of_plans_are_measured_alike(objectives):
    def as_result(instance, seed, evaluations):
        options = {"objectives": objectives} if objectives else {}
        return solve(instance, "nsga2", seed=seed, evaluations=evaluations, population=8, **options)

    def as_plans(*arguments):  # with repeated plans, and one that is dominated
        plans = as_result(*arguments).plans
        late = [replace(c, start_h=c.start_h + 900, departure_h=c.departure_h + 900) for c in plans[0]]
        return [Plan(late), *plans, *plans]

    methods = {"small": {"method": "nsga2", "population": 8}, "result": as_result, "plans": as_plans}
    table = study(methods, evaluations=500, objectives=objectives).set_index(["method", "seed"])
    pd.testing.assert_frame_equal(table.loc["small"], table.loc["result"])
    pd.testing.assert_frame_equal(table.loc["small"].assign(evaluations=math.nan), table.loc["plans"])
    assert set(table.loc["small", "evaluations"]) == {500}


def test_the_budget_that_each_method_gets():
    def budget_given(methods, **options):
        given = []
        table = study(methods | {"mine": lambda *a: given.append(a[2]) or queue(*a)}, [0], **options)
        return given + table["evaluations"].dropna().tolist()

    assert budget_given({}) == [50_000]
    assert budget_given({"mosa": {"evaluations": 50}, "nsga2": {"evaluations": 90}}) == [90, 50, 90]
    # The first would end after 150 iterations, and 601 evaluations.
    assert budget_given({"mosa": {"population": 1, "moves": 2}}, evaluations=700) == [700, 700]
    assert budget_given({"mosa": {"evaluations": 50}}, evaluations=700) == [700, 50]


def overlapping(instance):
    return Plan(
        [replace(call, position_m=0, start_h=500, departure_h=600) for call in queue(instance, 0, 0)[0]]
    )


def cheating(instance):
    """It shortens the handling times of the instance that it is given."""
    for vessel in instance.vessels:
        vessel.handling_h.update(dict.fromkeys(vessel.handling_h, 1.0))
    return queue(instance, 0, 0)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda i: [*queue(i, 0, 0), overlapping(i)], "plan 2 of 2 breaks a rule: .* overlap"),
        (lambda i: Plan([]), "plan 1 of 1 breaks a rule: .* has 0 calls"),
        (cheating, "plan 1 of 1 breaks a rule: .* before its handling is done"),
        (lambda i: solve(load("one-quay"), "fcfs"), "plan 1 of 1 breaks a rule"),
        (lambda i: None, "it must return .* return statement"),
        (lambda i: [], "it returned no plan"),
        (lambda i: solve(i, "mosa", evaluations=9, caps={"cost": -1}), "it returned no plan. No plan was"),
        (lambda i: np.zeros((2, 5, 5)), "plan 1 of 2 is of the type ndarray"),
        (lambda i: solve(i, "mosa", evaluations=9, objectives=["cost", "fuel_kg"]), "it returned a front of"),
        (lambda i: 1 / 0, "the function raised ZeroDivisionError: .* at: .*1 / 0"),
    ],
)
def test_a_failure_names_its_run_and_finished_runs_are_kept(tmp_path, answer, words):
    def mine(instance, seed, evaluations):
        return answer(instance) if seed == 7 else queue(instance, seed, evaluations)

    with pytest.raises(InputError, match=f"^mine on slow-steam, seed 7: {words}") as caught:
        study({"mosa": {"evaluations": 20}, "mine": mine}, [3, 7], journal=tmp_path / "j")
    assert caught.value.finished["method"].tolist() == ["mosa", "mosa", "mine"]
    assert len((tmp_path / "j").read_text().splitlines()) == 1 + 3 and load("slow-steam") == PORT


@pytest.mark.parametrize(
    ("rules", "words"),
    [({"arrivals": "fixed"}, "than its ETA"), ({"caps": {"fuel_kg": 1}}, "exceeds the caps")],
)
def test_a_function_keeps_to_the_rules_of_the_other_methods(rules, words):
    with pytest.raises(InputError, match=words):
        study({"mine": lambda i, s, e: solve(i, "mosa", evaluations=99), "mosa": rules})


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        (["nsga2"], "methods must look like"),
        ({"small": {"population": 20}}, "small: 'small' is not a method that gives a front"),
        ({"small": "nsga2"}, "small must be a function, or settings"),
        ({"nsga2": {"seed": 1}}, "the seeds are an argument"),
        ({"small": {"method": "mosa", "size": 2}}, "small on slow-steam, seed 0: mosa has no option 'size'"),
        ({"mine": lambda instance: []}, r"mine must take the arguments \(instance, seed, evaluations\)"),
        ({1: queue}, "label must be some text"),
        (
            {"nsga2": {"objectives": ["cost", "fuel_kg"]}, "mosa": {}},
            "same objectives.*nsga2 has cost, fuel_kg;",
        ),
    ],
)
def test_methods_that_cannot_be_compared(methods, words):
    with pytest.raises(InputError, match=words):
        study(methods)


def test_a_journal_resumes_until_the_function_or_its_task_changes(tmp_path, notebook, ran):
    def new_runs(label="mine", **options):
        ran.clear()
        return study({label: notebook["mine"]}, journal=tmp_path / "j", **options), len(ran)

    first, count = new_runs()
    assert count == 2 and new_runs("renamed")[1] == 0
    notebook["SIZE"] = 1
    edited, count = new_runs()
    assert count == 2 and edited["plans"].tolist() == [1, 1] != first["plans"].tolist()
    notebook["SIZE"] = 6
    again, count = new_runs()
    assert count == 0 and again.equals(first)
    assert new_runs(evaluations=5)[1] == new_runs(objectives=["cost", "fuel_kg"])[1] == 2


def test_a_label_does_not_hide_a_recorded_run(tmp_path, monkeypatch):
    first = study({"mosa": {"evaluations": 20}}, journal=tmp_path / "j")
    monkeypatch.delattr(jobs, "solve")
    labelled = study({"short": {"method": "mosa", "evaluations": 20}}, journal=tmp_path / "j")
    assert labelled.equals(first.assign(method="short"))


def test_what_a_function_changes_itself_is_no_edit(tmp_path):
    log = []

    def mine(instance, seed, evaluations):
        log.append(seed)
        return queue(instance, seed, evaluations)

    for seeds in [0], [0, 1], [0, 1, 2]:
        study({"mine": mine}, seeds, journal=tmp_path / "j")
    assert log == [0, 1, 2]
    log.append("by hand")
    study({"mine": mine}, [0], journal=tmp_path / "j")
    assert log == [0, 1, 2, "by hand", 0]


def test_in_doubt_a_function_runs_again(tmp_path, ran):
    for _ in range(2):
        with pytest.warns(UserWarning, match="cannot tell whether mine has changed, because .* uses globals"):
            study({"mine": lambda *arguments: globals()["queue"](*arguments)}, journal=tmp_path / "j")
    assert len(ran) == 4


def test_a_run_that_swallows_an_interrupt_is_not_recorded(tmp_path):
    def mine(instance, seed, evaluations):
        if seed == 0:
            return queue(instance, seed, evaluations)
        with suppress(KeyboardInterrupt):
            return solve(instance, "mosa", progress=lambda _: signal.raise_signal(signal.SIGINT)).plans

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    try:
        with pytest.raises(KeyboardInterrupt, match="keeps the finished runs"):
            study({"mine": mine}, journal=tmp_path / "j")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert len((tmp_path / "j").read_text().splitlines()) == 1 + 1


@pytest.mark.slow
def test_other_processes_run_the_function_as_it_is_now(notebook, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "my_settings", None)
    del sys.modules["my_settings"]
    (tmp_path / "my_settings.py").write_text("PLANS = 1")
    settings, mine = import_module("my_settings"), notebook["mine"]
    methods = {"mine": mine, "few": lambda *a: list(mine(*a))[: settings.PLANS]}
    first = study(methods, n_jobs=2)
    assert first.equals(study(methods))
    (tmp_path / "my_settings.py").write_text("PLANS = 100")
    reload(settings)
    assert study(methods, n_jobs=2).equals(study(methods)) and not study(methods).equals(first)

    with pytest.raises(InputError, match="bad on slow-steam, seed .: .*ZeroDivisionError") as caught:
        study({"bad": lambda *_: 1 / 0}, n_jobs=2)
    assert "in <lambda>" in caught.value.__notes__[0]
    numbers = (n for n in range(9))
    with pytest.raises(InputError, match="bad cannot be sent to another process: .*generator"):
        study({"bad": lambda *_: numbers}, n_jobs=2)


def test_a_backend_that_returns_batches_loses_no_run_to_a_failure(monkeypatch):
    def no_generator(n_jobs, **options):
        if options:
            raise ValueError
        return joblib.Parallel(n_jobs)

    monkeypatch.setattr(jobs, "Parallel", no_generator)
    with pytest.raises(InputError, match="seed 0") as caught:
        study({"mine": lambda i, seed, e: queue(i, seed, e) * seed}, range(3))
    assert caught.value.finished["seed"].tolist() == [1, 2]


@pytest.mark.parametrize("method", ["nsga2", "mosa"])
@pytest.mark.parametrize("options", [{}, {"objectives": ["cost", "fuel_kg"], "arrivals": "fixed"}])
def test_the_first_population_is_the_one_that_our_methods_start_from(method, options):
    instance = load("rajaee-3")
    genomes, used = first_population(instance, 12, 5, **options)
    ours = solve(instance, method, seed=5, population=12, iterations=0, **options)
    decoder = Decoder(instance, ours.goal.arrivals)
    plans = [decoder.plan() for genome in genomes if decoder.decode(genome)]
    assert len(plans) == 12 and used == ours.evaluations and set(ours.plans) <= set(plans)
    assert first_population(instance, 12, evaluations=50)[1] == 50


def table_of(**scores):
    rows = [(n, method, value) for method, values in scores.items() for n, value in enumerate(values)]
    return pd.DataFrame(rows, columns=["instance", "method", "hypervolume"]).assign(
        igd=lambda t: t.hypervolume
    )


def test_three_methods_worked_out_on_paper():
    n = np.arange(1.0, 9)
    found = significance(table_of(a=3 * n, b=2 * n, c=n), ["hypervolume", "igd"])
    # The rank sums are 8, 16 and 24, so the statistic is 16. With two degrees of freedom, p is exp(-16 / 2).
    assert found["friedman_p"].tolist() == pytest.approx([math.exp(-8)] * 2)
    assert found[["a vs b p", "a vs c p", "b vs c p"]].to_numpy() == pytest.approx(3 * 2 / 2**8)
    assert found[["a rank", "b rank", "c rank"]].to_numpy().tolist() == [[1, 2, 3], [3, 2, 1]]
    assert found["better"].tolist() == ["a", "c"]
    # On six instances each pair has p = 2 / 64, which is significant only without the correction.
    assert significance(table_of(a=3 * n[:6], b=2 * n[:6], c=n[:6]), ["igd"])["better"].item() == "undecided"


def test_four_methods_against_scipy_and_holms_steps():
    rng = np.random.default_rng(1)
    scores = {name: rng.normal(mean, size=12) for name, mean in zip("abcd", [0, 0.2, 2, 2.1], strict=True)}
    found = significance(table_of(**scores), ["hypervolume"]).iloc[0]
    assert found["friedman_p"] == pytest.approx(stats.friedmanchisquare(*scores.values()).pvalue)
    raw = {
        f"{x} vs {y} p": stats.wilcoxon(scores[x], scores[y]).pvalue for x in scores for y in scores if x < y
    }
    largest = 0
    for step, pair in enumerate(sorted(raw, key=raw.get)):
        largest = min(1, max(largest, (6 - step) * raw[pair]))
        assert found[pair] == pytest.approx(largest)
    assert found["friedman_p"] < 0.05 and found["better"] == "undecided"  # c and d cannot be told apart


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [1.0, math.nan])
def test_equal_or_missing_scores_decide_nothing(value):
    found = significance(table_of(a=[value] * 4, b=[value] * 4, c=[value] * 4), ["igd"]).iloc[0]
    assert (found["friedman_p"], found["a vs b p"], found["better"]) == (1, 1, "undecided")
