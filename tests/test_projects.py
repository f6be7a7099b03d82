"""The project briefs: their parts, their sums, and what they say about their starting code."""

import re

import pytest
from assignments import READY_ASSIGNMENTS

from bacap_edu import check

BRIEFS = {path.stem: path.read_text(encoding="utf-8") for path in READY_ASSIGNMENTS.glob("projects/*.md")}
HEADINGS = ["Aim", "Before you start", "Starting code", "Steps", "What to hand in", "Marking rubric"]


def started(name):
    """The names after the brief's starting code has run."""
    (code,) = re.findall(r"```python\n(.*?)```", BRIEFS[name], flags=re.S)
    names = {}
    exec(code, names)
    return names


@pytest.mark.parametrize("name", ["delays", "just-in-time", "new-rule", "own-algorithm"])
def test_a_brief_has_its_parts_and_its_hours_and_marks_add_up(name):
    text = BRIEFS[name]
    assert re.findall(r"^## (.*)", text, flags=re.M) == HEADINGS
    hours = re.findall(r"^\d\. \*\*.*\*\* \((\d+) hours\)", text, flags=re.M)
    assert f"**Time.** About {sum(map(int, hours))} hours" in text
    _, *criteria, total = [line.split("|")[1:-1] for line in text.splitlines() if line.startswith("| ")]
    assert all(len(row) == 5 and all(map(str.strip, row)) for row in criteria)
    assert sum(int(row[1]) for row in criteria) == int(total[1].strip(" *")) == 100


@pytest.mark.slow
def test_a_longer_notice_period_saves_more_and_no_ship_leaves_later():
    short, long = (point.saving.saved for point in started("just-in-time")["by_notice"].points)
    assert 0 < short.fuel_kg < long.fuel_kg
    assert short.late_h == long.late_h == 0


def test_the_optimal_plan_breaks_the_new_rule(capsys):
    assert started("new-rule")["without_rule"].status == "optimal"
    assert capsys.readouterr().out == "[('Birch', 'Cedar')]\n"


@pytest.mark.slow
def test_random_search_gives_feasible_plans_and_loses_to_nsga2():
    names = started("own-algorithm")
    assert names["my_plans"] and not any(check(names["instance"], plan) for plan in names["my_plans"])
    hypervolume = names["table"]["hypervolume"]
    assert hypervolume["nsga2"] > hypervolume["random"] == 0


def test_a_short_buffer_pays_and_a_long_one_does_not():
    costs = started("delays")["mean_costs"]
    assert costs[1] < costs[0] < costs[6]
