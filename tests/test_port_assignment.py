"""The assignment `port`: its answers against the kit and brute force, for several students.

Set BACAP_ALL_SEEDS to try 200 students instead of three.
"""

import os
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pytest
from assignments import SEEDS, answered, cells, complaints, failures, marks_for, passed

from bacap_edu import Call, Instance, Machinery, Plan, Port, Terminal, Vessel, check, evaluate, solve
from bacap_edu.analysis.just_in_time import just_in_time
from bacap_edu.exercises import lesson14
from bacap_edu.teaching.cells import is_test

pytestmark = marks_for("port")
STUDENTS = SEEDS if os.environ.get("BACAP_ALL_SEEDS") else SEEDS[3:6]
for_each_student = pytest.mark.parametrize("seed", STUDENTS)


@cache
def names_of(seed):
    names = answered("port", seed)
    assert failures("port", names) == set()
    return names


def as_instance(ships, notice_h=24):
    """The call list as the kit's own instance, whose quay has room for one ship."""
    vessels = [
        Vessel(
            ship.name,
            100,
            ship.eta_h,
            {1: ship.handling_h},
            wait_cost=ship.wait_cost,
            distance_nm=ship.speed_kn * notice_h,
            sails_h=ship.eta_h - notice_h,
            min_speed_kn=ship.lowest_kn,
            fuel_law=ship.law,
            machinery=Machinery(ship.anchor_kg / 0.217, 0),
        )
        for ship in ships
    ]
    return Instance("port", Port([Terminal("Quay", 100)], 1), vessels)


def plan_of(ships, starts):
    pairs = zip(ships, starts, strict=True)
    return Plan([Call(s.name, "Quay", 0, s.eta_h, start, start + s.handling_h, 1) for s, start in pairs])


def earliest_starts(ships, buffers):
    starts, free_h = [], 0
    for ship, buffer_h in zip(ships, buffers, strict=True):
        starts.append(max(free_h, ship.eta_h))
        free_h = starts[-1] + ship.handling_h + buffer_h
    return starts


def saved_t(instance, baseline):
    before, after = (evaluate(instance, plan) for plan in (baseline, just_in_time(instance, baseline)))
    return (before.fuel_kg + before.port_fuel_kg - after.fuel_kg - after.port_fuel_kg) / 1000


def test_the_call_list_never_changes():
    """Handouts that are already out depend on these draws, on any machine."""
    with passed("port") as names:
        assert names["call_list"](0)[0][:6] == ("Avocet", 4.03, 14.77, 3.84, 427, 17.0)


@for_each_student
def test_the_savings_are_those_of_the_kit(seed):
    names = names_of(seed)
    ships, port = names["ships"], as_instance(names["ships"])
    first_come = solve(port, "fcfs").plan
    assert saved_t(port, first_come) == pytest.approx(names["first_come_t"])
    with_less_notice = saved_t(as_instance(ships, names["needed_notice_h"]), first_come)
    assert with_less_notice == pytest.approx(50)

    optimised = plan_of(names["best_order"], earliest_starts(names["best_order"], [0] * 6))
    best = solve(port, "cat", minimise="cost")
    assert best.status == "optimal" and not check(port, optimised, "fixed")
    assert evaluate(port, optimised).cost == pytest.approx(best.score.cost)
    assert saved_t(port, optimised) == pytest.approx(names["optimised_t"])
    assert names["best_order"] != ships  # so 2(a) is no answer to 2(b)


@for_each_student
def test_the_robust_plan_is_feasible_and_no_simple_or_nearby_plan_is_as_good(seed):
    names = names_of(seed)
    ships, starts, least = names["ships"], names["robust_starts"], names["robust_cost"]
    assert not check(as_instance(ships), plan_of(ships, starts), "fixed")
    assert names["worst_cost"](ships, starts, 2) == pytest.approx(least)

    overruns = np.array([ship.overrun_h for ship in ships])
    for simple in [*(share * overruns for share in (0, 0.5, 1)), *([hours] * 6 for hours in range(1, 8))]:
        assert names["worst_cost"](ships, earliest_starts(ships, simple), 2) > 1.001 * least
    buffers = np.diff(starts) - [ship.handling_h for ship in ships[:-1]]
    for steps in product([-0.1, 0, 0.1], repeat=5):
        nearby = earliest_starts(ships, [*np.maximum(0, buffers + steps), 0])
        assert names["worst_cost"](ships, nearby, 2) > least - 1e-3


@for_each_student
def test_the_prices_prove_the_bound_and_no_order_is_cheaper(seed):
    """Prices give at most the LP's optimum, even with no last slot. So if the two agree, both are optimal."""
    names = names_of(seed)
    ships, prices = names["ships"], names["my_prices"]
    stays = [
        [(s.wait_cost * max(0, t - s.eta_h), t, t + int(s.handling_h), 1) for t in range(int(s.eta_h), 200)]
        for s in ships
    ]
    assert lesson14.toll_bound(stays, prices + [0] * 100, 1) == pytest.approx(names["lp_bound"])
    assert 0 < names["lp_bound"] < min(map(names["waiting_cost"], permutations(ships)))


def test_students_have_different_numbers():
    for answer in "first_come_t", "optimised_t", "needed_notice_h", "robust_cost", "lp_bound":
        pairs = list(combinations([names_of(seed)[answer] for seed in STUDENTS], 2))
        assert sum(abs(one / other - 1) < 2e-5 for one, other in pairs) < len(pairs) / 1000


def test_either_of_two_cheapest_orders_earns_the_marks():
    tied = """
ships = [TYPICAL_SHIPS[0], TYPICAL_SHIPS[0]._replace(speed_kn=20)]
optimised_t = saving_t(ships[::{}], 24)
"""
    for direction in 1, -1:
        assert complaints("port", tied.format(direction), "personal-optimised") == []


def test_the_examples_in_the_questions_are_right():
    with passed("port") as names:
        for key, cell in cells("port").items():
            if key.startswith("try"):
                exec(cell.source.replace(").check(", ").require("), names)
        plans = [(0, 10 + first, 20 + first + second) for first, second in product(range(9), repeat=2)]
        least = min(names["worst_cost"](names["three_ships"], plan, 1) for plan in plans)
        assert least == pytest.approx(names["_least_worst"](names["three_ships"], 1))
    assert f"the lowest worst-case cost is {least:,} dollars" in cells("port")["ask-robust"].source


def test_the_marks_are_those_that_the_text_promises():
    book = cells("port")
    marks = {}
    for key, cell in book.items():
        if key.startswith("ask"):
            heading = cell.source.partition("\n")[0]
        if points := cell.metadata.nbgrader.get("points"):
            marks[heading] = marks.get(heading, 0) + points
            assert not is_test(cell) or cell.source.startswith(f"# Hidden test, {points} mark")
    assert all(heading.endswith(f"({total} marks)") for heading, total in marks.items())
    total, written = sum(marks.values()), book["written"].metadata.nbgrader.points
    assert f"{total} *marks* (points for your grade): {total - written} for code" in book["intro"].source
