"""Lesson 15's optima, by trying every order of the vessels; and the files that it saves."""

import math
from contextlib import chdir
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from course import about, ran

from bacap_edu.exercises import lesson15
from bacap_edu.exercises.cases import crowded, uneven, with_each
from tools.lessons import LESSONS, code_cells, run_cell

# The quay takes one of these vessels at a time, so a plan is an order.
QUEUE = with_each(uneven(crowded(7, quay_m=300), 7), length_m=[250, 190, 260, 230], draft_m=[14, 9, 13, 12.5])


def queues(may_berth=lambda vessel, hour: hour, may_leave=lambda vessel, hour: hour):
    """For each order, every vessel with its earliest start and departure."""
    for order in permutations(QUEUE.vessels):
        free, calls = 0, []
        for vessel in order:
            start = may_berth(vessel, max(free, vessel.eta_h))
            free = may_leave(vessel, start + min(vessel.handling_h.values()))
            calls.append((vessel, start, free))
        yield calls


def cost(calls):
    return sum(
        v.wait_cost * (start - v.eta_h) + v.late_cost * max(0, end - v.due_h) for v, start, end in calls
    )


def test_the_daylight_plan_is_the_best_order():
    def by_day(vessel, hour):
        return max(hour, 24 * math.ceil((hour - 18) / 24) + 6) if vessel.length_m > 200 else hour

    best = min(map(cost, queues(by_day)))
    assert lesson15.daylight_plan(QUEUE).score.cost == pytest.approx(best) and best > min(map(cost, queues()))


def test_the_fairest_plan_is_the_best_order():
    best = min(max(start - v.eta_h for v, start, _ in calls) for calls in queues())
    assert lesson15.fairest_plan(QUEUE).objective == pytest.approx(best)


@about(15)
@pytest.mark.slow
def test_the_plan_with_the_tide_is_the_best_order():
    names = ran(15).names

    def deep_enough(vessel, hour):
        while names["depth_at"](hour, 13.5) < vessel.draft_m + 1:
            hour += 0.001
        return hour

    model = names["build_model"](QUEUE)
    names["add_tide"](model, 13.5)
    assert model.solve().score.cost == pytest.approx(min(map(cost, queues(deep_enough, deep_enough))), abs=5)


@about(15)
@pytest.mark.slow
def test_the_last_cell_saves_only_on_request_and_replaces_nothing():
    cell, names = code_cells(LESSONS[15])[-1], dict(ran(15).names)
    with TemporaryDirectory() as folder, chdir(folder):
        run_cell(cell, names)
        assert not list(Path().iterdir())
        Path("methods.tex").write_text("mine")
        printed = run_cell(cell.replace("= False", "= True"), names)[0]
        assert (
            Path("methods.pdf").read_bytes().startswith(b"%PDF") and "methods.tex already exists" in printed
        )
        assert Path("methods.tex").read_text() == "mine"
