"""A result is saved whole, and is checked when it is loaded."""

import json
import math
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bacap_edu import InputError, Prices, build_model, load, load_result, save, solve
from bacap_edu.disk import BUNDLED

SOLVES = {
    "proven": lambda: solve(load("one-quay"), "cat"),
    "capped": lambda: solve(load("slow-steam"), caps={"cost": 9e4}, prices=Prices(1, 80), evaluations=99),
    "front": lambda: solve(load("slow-steam"), "nsga2", iterations=2, population=4),
    "exact front": lambda: solve(load("three-ships"), "augmecon", objectives=["cost", "fuel_kg"], grid=3),
    "call list": lambda: solve(load(BUNDLED / "data/calls/generated-week.csv"), "fcfs"),
    "hours": lambda: solve(load("slow-steam"), minimise="wait_h", caps={"co2_kg": 9e9}, evaluations=99),
    "own objective": lambda: latest_start(),
    "no plan": lambda: solve(load("tidal").with_vessels(length_m=9000), "fcfs"),
    "interrupted": lambda: replace(
        solved("front"), interrupted=True, details={"é": [-math.inf, None, "inf"]}
    ),
}


def latest_start():
    model = build_model(load("three-ships"))
    model.problem.setObjective(-model.start["Zephyr"])
    return model.solve()


@cache
def solved(name):
    return SOLVES[name]()


@pytest.mark.parametrize("name", SOLVES)
def test_a_result_comes_back_whole(tmp_path, name):
    result = solved(name)
    path = save(result, tmp_path / "result.json")
    loaded = load_result(path)
    assert loaded == result and loaded.to_dict() == result.to_dict()
    assert [note.kind for note in loaded.instance.notes] == [note.kind for note in result.instance.notes]
    assert save(loaded, tmp_path / "again.json").read_bytes() == path.read_bytes()
    assert json.loads(path.read_bytes(), parse_constant=pytest.fail)["version"] == 3
    with pytest.raises(InputError, match="already exists"):
        save(result, path)


def edited(folder, name, place, value):
    """A saved result, with the value at this list of keys replaced."""
    path = save(solved(name), folder / "result.json", overwrite=True)
    inner = data = json.loads(path.read_bytes())
    for key in place[:-1]:
        inner = inner[key]
    inner[place[-1]] = value
    path.write_text(json.dumps(data))
    return path


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (["plans", 0, "calls", 1, "position_m"], 499, "plan entry 1: it breaks a rule: .* beyond the end"),
        (["plans", 0, "cost"], 7000, "its cost is 7,400, but was saved as 7,000"),
        (["instance", "vessels", 0, "due_h"], 0, "The plan or the instance has been changed"),
        (["bound"], 8000, "lower bound is above"),
        (["status"], "infeasible", "status is infeasible, but it has 1 plan"),
        (["status"], "best", "status must be one of"),
        (["proven"], [True, True], "one value for each plan"),
        (["goal", "weights"], {"cost": 1}, "goal: the weights must be"),
        (["version"], 99, "format version 99"),
        (["format"], "bacap-edu plan", "not a saved result"),
    ],
)
def test_a_changed_file_is_refused(tmp_path, place, value, words):
    with pytest.raises(InputError, match=f"result.json: .*{words}"):
        load_result(edited(tmp_path, "proven", place, value))


FIELDS = "instance method status plans goal bound seconds message objectives proven history details model_objective"
PLACES = [[name] for name in FIELDS.split()] + [["plans", 0], ["history", 0], ["history", 0, "points"]]
PLACES += [["goal", "caps"], ["goal", "weights"], ["goal", "weights", "cost"], ["plans", 0, "calls"]]
ODD = [None, True, -1, 1e308, 10**400, "x", [], [[]], [None], {}, {"x": 1}, {"not_finite": "nan"}]


@given(st.sampled_from(PLACES), st.sampled_from(ODD))
def test_any_damage_gives_a_message_or_a_result_that_works(tmp_path, place, value):
    try:
        result = load_result(edited(tmp_path, "front", place, value))
    except InputError as error:
        assert "result.json: " in str(error)
    else:
        assert result.plans == solved("front").plans and result.summary() and result.to_dict()


def test_details_that_json_cannot_hold_are_refused_and_no_file_is_left(tmp_path):
    with pytest.raises(InputError, match="whose keys are text"):
        save(replace(solved("front"), details={"sizes": {1: 2}}), tmp_path / "result.json")
    assert not list(tmp_path.iterdir())
