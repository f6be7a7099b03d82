"""The exam's worked answers, with every number read from the Markdown.

A result is in bold, and is compared with what the kit or brute force gives for the numbers in the question. Each line
of working is calculated again. Any other number must repeat one from the question, or a result.
"""

import math
import re
from dataclasses import replace
from itertools import count, permutations, product
from statistics import mean
from types import SimpleNamespace

import moocore
import numpy as np
import pytest
from deap.tools.emo import assignCrowdingDist
from scipy import optimize, stats

from bacap_edu import (
    Call,
    FuelLaw,
    Instance,
    Machinery,
    Plan,
    Port,
    Prices,
    Terminal,
    Vessel,
    check,
    evaluate,
    solve,
)
from bacap_edu.disk import BUNDLED
from bacap_edu.exercises import lesson10, lesson11, lesson12, lesson13, lesson14
from bacap_edu.port.fuel import sailing_emissions_kg

EXAM = BUNDLED / "notebooks" / "assignments" / "exam"
NUMBER = r"−?\d+(?:,\d{3})*(?:\.\d+)?"
CONSTANTS = {2, 4, 5, 100, 1000}  # in a line of working: derivatives, counts, per cent and tonnes
MARKS = re.compile(r"\[(\d) marks?\]")
RESULT = re.compile(rf"\*\*({NUMBER})\*\*")
WORKING = re.compile(rf"((?:exp|ln|[\d(−])(?:exp|ln|[\d,.()−+×/²³ ])*) = {RESULT.pattern}")


def sections(name):
    """The text under each heading, on one line."""
    _, *parts = re.split(r"^## (.*)$", (EXAM / name).read_text(encoding="utf-8"), flags=re.M)
    return {heading: " ".join(text.split()) for heading, text in zip(parts[::2], parts[1::2], strict=True)}


QUESTIONS, ANSWERS = sections("questions.md"), sections("answers.md")


def as_python(text):
    for written, code in {",": "", "−": "-", "×": "*", "²": "**2", "³": "**3"}.items():
        text = text.replace(written, code)
    return eval(text, {"exp": math.exp, "ln": math.log})


def numbers(text):
    return [as_python(number) for number in re.findall(NUMBER, MARKS.sub("", text))]


def rounds_to(value, written, last_digits=0.5):
    return abs(value - as_python(written)) <= (last_digits + 1e-6) * 10.0 ** -len(written.partition(".")[2])


def port_of(*vessels, quay_m=100, cranes=1):
    return Instance("exam", Port([Terminal("Quay", quay_m)], cranes), vessels)


def call_of(vessel, start_h, position_m=0, cranes=1, arrival_h=None):
    arrival_h = vessel.eta_h if arrival_h is None else arrival_h
    departure_h = start_h + vessel.handling_h[cranes]
    return Call(vessel.name, "Quay", position_m, arrival_h, start_h, departure_h, cranes)


def who_goes_first(eta, hours, rate, other_eta, other_hours, other_rate):
    auk = Vessel("Auk", 100, eta, {1: hours}, wait_cost=rate)
    port = port_of(auk, Vessel("Brant", 100, other_eta, {1: other_hours}, wait_cost=other_rate))
    first_come, best = solve(port, "fcfs").score, solve(port, "cat")
    assert best.status == "optimal"
    return first_come.wait_h, first_come.cost, best.plan["Auk"].start_h, best.score.cost


def space_time(quay_m, *table):
    rows = dict(zip(["Auk", "Brant", "Crake"], np.reshape(table, (3, 4)).tolist(), strict=True))
    ships = [Vessel(name, length, 0, {1: end - start}) for name, (length, _, start, end) in rows.items()]
    port = port_of(*ships, quay_m=quay_m).with_port(cranes=3, crane_rule="pool")
    length, position, start, _ = rows["Crake"]

    def broken(position, start):
        others = [call_of(v, rows[v.name][2], rows[v.name][1]) for v in ships[:2]]
        return check(port, Plan([*others, call_of(ships[2], start, position)]))

    assert [set(violation.vessels) for violation in broken(position, start)] == [{"Auk", "Crake"}]
    lowest = next(m for m in range(quay_m) if not broken(m, start))
    earliest = next(h for h in range(99) if not broken(position, h))
    return lowest - position, earliest - start, lowest, lowest + length, earliest


def best_speed(c0, c1, speed):
    law = FuelLaw(c0, c1, 3)
    best = law.best_speed_kn
    return best**3, best, law.kg_per_mile(best), law.kg_per_mile(speed)


def just_in_time(c1, now, miles, eta, free, co2):
    ship = Vessel("Auk", 100, eta, {1: 1}, distance_nm=miles, sails_h=now, fuel_law=FuelLaw(0, c1, 3))
    fast, slow = ship.fuel_kg(eta) / 1000, ship.fuel_kg(free) / 1000
    avoided = sailing_emissions_kg(fast - slow)["CO2"]
    assert avoided == pytest.approx(co2 * (fast - slow))
    return ship.speed_kn(eta), fast, ship.speed_kn(free), slow, fast - slow, avoided


def cone(_zero, one, _one, a, q):
    """The constant in the cone is the one that makes it tight all along the curve."""
    (constant,) = [
        c for c in range(9) if all(math.isclose(math.hypot(c, x - one / x), x + one / x) for x in (0.3, 7))
    ]
    left = math.hypot(constant, a - q)
    return constant, left**2, left, a + q


def tangent(k, at, _at, other):
    fuel = FuelLaw(0, k, 3).voyage_kg
    slope = (fuel(1, at + 1e-4) - fuel(1, at - 1e-4)) / 2e-4
    line = fuel(1, at) + slope * (other - at)
    return fuel(1, at), slope, line, fuel(1, other), fuel(1, other) - line


def big_m(_true, _one, last_departure, first_start, _false, huge, nearly_one):
    pairs = list(product(range(last_departure + 1), range(first_start, 99)))
    smallest = next(m for m in count() if all(r <= s + m for r, s in pairs))
    return smallest, max(r - s for r, s in pairs if r <= s + huge * (1 - nearly_one) + 1e-6)


def tardiness(eta, hours, due, wait_cost, late_cost, early, late, start):
    ship = Vessel("Auk", 100, eta, {1: hours}, due_h=due, wait_cost=wait_cost, late_cost=late_cost)
    scores = [evaluate(port_of(ship), Plan([call_of(ship, s)])) for s in (early, late)]
    without_limit = optimize.linprog([late_cost], [[-1]], [due - start - hours], bounds=(None, None)).fun
    return scores[0].late_h, scores[0].cost, scores[1].cost, wait_cost * (start - eta) + without_limit


def sharing_cranes(eta, cranes, rate, *table):
    auk, brant = (
        Vessel(name, 100, eta, dict(zip(table[:3], hours, strict=False)), eta, wait_cost=0, late_cost=rate)
        for name, hours in [("Auk", table[3:6]), ("Brant", table[6:])]
    )
    port = port_of(auk, brant, quay_m=200, cranes=cranes)
    plans = [[call_of(auk, eta, 0, q), call_of(brant, eta, 100, cranes - q)] for q in (3, 2)]
    for first, second in permutations([brant, auk]):
        call = call_of(first, eta, cranes=max(first.handling_h))
        plans.append([call, call_of(second, call.departure_h, cranes=max(second.handling_h))])
    best, with_more = (solve(port.with_port(cranes=n), "cat") for n in (cranes, cranes + 1))
    costs = [evaluate(port, Plan(calls)).cost for calls in plans]
    assert best.status == with_more.status == "optimal" and costs[0] == pytest.approx(best.score.cost)
    return *costs, with_more.score.cost, best.score.cost - with_more.score.cost


def fuel_against_lateness(c1, now, miles, eta, price, late_cost):
    ship = Vessel("Auk", 100, eta, {1: 1}, eta + 1, late_cost=late_cost, distance_nm=miles, sails_h=now)
    ship = replace(ship, fuel_law=FuelLaw(0, c1, 3))

    def total(hour):
        return evaluate(port_of(ship), Plan([call_of(ship, hour, arrival_h=hour)])).total(Prices(price))

    best = min(np.arange(20, 80, 0.25).tolist(), key=total)
    return total(eta) * eta**2, best**3, best, total(eta), total(best)


def pareto_front(*given):
    costs, fuels, cap = np.array(given[:5]), np.array(given[5:10]), given[10]
    assert moocore.is_nondominated(np.column_stack([costs, fuels])).tolist() == [True] * 4 + [False]
    totals = costs + np.arange(5000)[:, None] * fuels  # a row for each price
    assert set(totals.argmin(axis=1)) == {0, 1, 3}
    prices = [np.flatnonzero(totals[:, n] == totals[:, n + 1]).item() for n in range(3)]
    return *prices, costs[fuels <= cap].min()


def crowding(*table):
    costs, fuels = table[:5], table[5:]
    plans = [SimpleNamespace(fitness=SimpleNamespace(values=row)) for row in zip(costs, fuels, strict=True)]
    assignCrowdingDist(plans)
    distances = [2 * plan.fitness.crowding_dist for plan in plans]  # DEAP takes the mean, and not the sum
    assert np.argmin(distances) == 1
    return np.ptp(costs), np.ptp(fuels), *distances[1:4]


def annealing(temperature, rise, chance, cooling):
    cool = optimize.brentq(lambda t: stats.expon.sf(rise, scale=t) - chance, 1, temperature)
    rounds = optimize.brentq(lambda n: temperature * cooling**n - cool, 0, 99)
    whole_rounds = next(n for n in count() if temperature * cooling**n < cool)
    return stats.expon.sf(rise, scale=temperature), cool, rounds, whole_rounds


def hypervolume(*given):
    points = np.reshape(given, (5, 2))
    return [moocore.hypervolume(front, ref=ref) for ref in points[3:] for front in (points[:2], points[2:3])]


def sign_test(instances, wins, tests, level):
    results = [sum(result) for result in product([0, 1], repeat=instances)]
    p = stats.binomtest(wins, instances).pvalue
    assert p < level < tests * p
    return len(results), sum(won >= wins for won in results), p, tests * p


def sweep(*given):
    cranes, totals, rent = given[:5], given[5:10], given[10]
    carried = lesson10.carried(totals)
    (wrong,) = [n for n in range(5) if carried[n] < totals[n]]
    sums = [total + rent * n for n, total in zip(cranes, carried, strict=True)]
    return cranes[wrong], carried[wrong], *sums, lesson10.cranes_to_own(cranes, carried, rent)


def notice_period(speed, lowest, wait, notice):
    ship = Vessel("Auk", 100, notice, {1: 1}, distance_nm=speed * notice, min_speed_kn=lowest)
    _, latest = ship.arrival_range()
    return ship.distance_nm, latest, notice + wait - latest, lesson11.notice_needed(speed, lowest, wait)


def shore_power(hours, kw, fuel_per_kwh, co2_per_kg, grid):
    def avoided(grid):
        return lesson12.co2_avoided(Machinery(kw, kw), hours, grid)

    break_even = optimize.brentq(avoided, 0, 9)
    assert break_even == pytest.approx(fuel_per_kwh * co2_per_kg)
    return hours * kw, avoided(0), avoided(0) - avoided(grid), avoided(grid), break_even


def buffer(*given):
    *overruns, hourly, price, percent = given

    def costs(hours):
        return [hourly * max(hours, x) + price * max(0, x - hours) for x in overruns]

    best = min(range(max(overruns) + 1), key=lambda hours: mean(costs(hours)))
    assert best == lesson13.best_buffer(overruns, hourly, price)
    enough = [mean(x <= hours for x in overruns) for hours in (best - 1, best)]
    at_best = costs(best)
    figures = min(at_best), max(at_best), mean(at_best), lesson13.cvar(at_best, percent / 100)
    return price / (hourly + price), *enough, best, *figures


def branch_and_bound(incumbent, first, second, third, solved, found):
    (pruned,) = [bound for bound in (first, second, third) if bound >= incumbent]
    (pruned_later,) = [bound for bound in (second, third) if found <= bound < incumbent]
    assert solved == first <= found and lesson14.gap_of(found, [second, third]) == 0
    gap = lesson14.gap_of(incumbent, [first, second, third])
    return pruned, incumbent * (1 - gap), 100 * gap, pruned_later, found


# For each question, a function of its numbers that gives the results in the order of the answer.
SOLVERS = [
    *(who_goes_first, space_time, best_speed, just_in_time, cone, tangent, big_m, tardiness),
    *(sharing_cranes, fuel_against_lateness, pareto_front, crowding, annealing, hypervolume, sign_test),
    *(sweep, notice_period, shore_power, buffer, branch_and_bound),
]


@pytest.mark.parametrize(
    ("heading", "solver"), list(zip(QUESTIONS, SOLVERS, strict=True)), ids=[s.__name__ for s in SOLVERS]
)
def test_every_number_in_a_worked_answer_is_right(heading, solver):
    given, answer = numbers(QUESTIONS[heading]), ANSWERS[heading]
    results = RESULT.findall(answer)
    for written, value in zip(results, solver(*given), strict=True):
        assert rounds_to(value, written), f"{written} should be {value}"
    for working, written in WORKING.findall(answer):  # its terms may have been rounded
        assert rounds_to(as_python(working), written, last_digits=1), f"{working} is not {written}"
    known = {*given, *map(as_python, results)}
    assert set(numbers(WORKING.sub("", answer))) <= known
    assert set(map(abs, numbers(answer))) <= {*map(abs, known), *CONSTANTS}


def test_the_questions_cover_the_lessons_and_the_marks_add_up():
    assert list(ANSWERS) == list(QUESTIONS)
    headings = [re.fullmatch(r"(\d+)\. .* \(lesson (\d+), (\d+) marks\)", heading) for heading in QUESTIONS]
    assert [int(heading[1]) for heading in headings] == list(range(1, 21))
    assert {int(heading[2]) for heading in headings} == set(range(15))
    for heading in headings:
        question, answer = QUESTIONS[heading[0]], ANSWERS[heading[0]]
        assert MARKS.findall(question) == MARKS.findall(answer)
        assert sum(map(int, MARKS.findall(question))) == int(heading[3])
        assert "**" not in question
    introduction = " ".join((EXAM / "questions.md").read_text(encoding="utf-8").split())
    assert f"has {sum(int(heading[3]) for heading in headings)} marks" in introduction
