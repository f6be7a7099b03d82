"""The ready assignments and the personal instances, with the notebooks' cells run in this process."""

import statistics
from itertools import combinations, pairwise, permutations

import pytest
from assignments import READY_ASSIGNMENTS, SEEDS, answered, cells, complaints, failures, marks_for, passed

from bacap_edu import Call, Plan, check, evaluate, launch, solve
from bacap_edu.teaching import personal_instance
from bacap_edu.teaching.personal import personal_seed

pytestmark = pytest.mark.filterwarnings("ignore:Power atom", "ignore:Solution may be inaccurate")

PERSONAL = {
    "fuel": {"personal-twin": "twin_kn", "personal-cap": "cap_kn"},
    "modelling": {
        "personal-faulty": "faulty_cost",
        "personal-pilot": "pilot_plan",
        "personal-queue": "queue_total",
    },
    "fronts": {"personal-front": "my_front", "personal-price": "dollars_per_tonne"},
    "port": {
        "personal-first-come": "first_come_t",
        "personal-optimised": "optimised_t",
        "personal-notice": "needed_notice_h",
        "robust-cost": "robust_cost",
        "robust-plan": "robust_starts",
        "proof-value": "lp_bound",
        "proof-prices": "my_prices",
    },
}


def test_instances_repeat_and_differ():
    # By openssl, the HMAC-SHA256 of "s001/fuel" begins with these 8 bytes.
    assert personal_seed("key", "S001", "fuel") == 1 + 0x8EDEA12609CDF7C2 % 10**11
    assert len({*SEEDS, personal_seed("other", "s001", "any"), personal_seed("a secret", "s001", "x")}) == 202
    assert personal_instance(SEEDS[0]) == personal_instance(SEEDS[0])
    assert len({repr(personal_instance(seed).vessels) for seed in SEEDS}) == len(SEEDS)


def test_instances_are_feasible_and_of_like_difficulty():
    shapes, first_come = set(), []
    for seed in SEEDS:
        ships = personal_instance(seed, 8).vessels
        groups = [group for size in (2, 3) for group in combinations(ships[:5], size)]
        shapes.add(tuple(sum(v.length_m for v in group) <= 500 for group in groups))
        assert all(a.eta_h < b.eta_h < a.eta_h + 2 for a, b in zip(ships, ships[1:], strict=False))
        result = solve(personal_instance(seed), "fcfs")
        assert not check(result.instance, result.plan, "fixed")
        first_come.append(result.score.cost)
    assert len(shapes) == 1  # the same ships fit side by side, so everyone has the same choices to make
    best = [solve(personal_instance(seed), "cat") for seed in SEEDS[:10]]
    assert {result.status for result in best} == {"optimal"}
    for costs in first_come, [result.score.cost for result in best]:
        assert statistics.stdev(costs) < 0.15 * statistics.mean(costs)
    assert all(r.score.cost < 0.95 * cost for r, cost in zip(best, first_come, strict=False))


@pytest.mark.parametrize("name", [pytest.param(name, marks=marks_for(name)) for name in PERSONAL])
def test_the_answers_pass_and_fail_only_the_personal_tests_when_copied(name):
    second = answered(name, SEEDS[1])
    with passed(name) as first:
        second.update({answer: first[answer] for answer in PERSONAL[name].values()})
    assert failures(name, second) == set(PERSONAL[name])


@pytest.mark.slow
def test_every_planted_mistake_shows_on_every_instance():
    book = cells("modelling")
    for seed in SEEDS[:6]:
        names = answered("modelling", seed)
        port, total = names["port"], names["queue_total"]
        best = solve(port, "cat").score.cost
        assert evaluate(port, names["pilot_plan"]).cost > best + 100  # the pilot rule binds
        handout = {key: book[key].source.split("### BEGIN")[0] for key in ("cat", "vat")}

        exec(handout["cat"], names)
        plan = names["solved"](*names["cat_model"](port))
        assert not check(port, plan, "fixed")
        assert evaluate(port, plan).cost == pytest.approx(names["faulty_cost"])
        assert names["faulty_cost"] > 1.5 * best

        exec(handout["cat"].replace("== 1", "<= 1"), names)
        plan = names["solved"](*names["cat_model"](port))
        assert "overlap" in {broken.rule for broken in check(port, plan, "fixed")}
        assert evaluate(port, plan).cost < best - 100  # so it overlaps whichever optimum a solver picks

        exec(handout["vat"], names)
        assert names["queue_model"](port).solve(solver="CLARABEL") < 0.9 * total
    assert failures("modelling", names) == {"cat-both", "vat-mended"}


def test_the_fronts_scorer_agrees_with_the_evaluator():
    names = answered("fronts", SEEDS[0])
    port = personal_instance(SEEDS[0], 4)
    for order in permutations(range(4)):
        calls, free_h = [], 0
        for v in (port.vessels[i] for i in order):
            start_h = max(free_h, v.eta_h)
            free_h = start_h + v.handling_h[3]
            calls.append(Call(v.name, "Quay", 0, v.eta_h, start_h, free_h, 3))
        score = evaluate(port, Plan(calls))
        assert names["scorer"](port)(order) == pytest.approx(
            (score.cost, sum(score.emissions["mooring"].values()))
        )


def test_two_speed_limits_save_a_tenth_of_the_fuel_and_the_answer_is_the_higher():
    limits_kn = [n / 10 for n in range(20, 301)]
    for seed in SEEDS[:10]:
        names = answered("fuel", seed)
        excess_kg = names["kg_above_target"]
        crossings = [low for low, high in pairwise(limits_kn) if excess_kg(low) * excess_kg(high) < 0]
        assert len(crossings) == 2 and names["cap_kn"] == pytest.approx(crossings[1], abs=0.1)


SAVINGS = {"personal-first-come", "personal-optimised", "personal-notice"}
ROBUST = {"robust-cost", "robust-plan"}
PROOF = {"proof-value", "proof-prices"}
TYPICAL_MISTAKES = [
    ("fuel", "min(max(speed, slowest), fastest)", "speed", {"current-limits"}),
    ("fuel", "u1 = cp.Variable()", "return [q >= a**-1.5]", {"chain-cones"}),
    ("fuel", "cone(one, u1, u2)", "cone(one, u1, u2), cone(u1, a, one)", {"chain-cones"}),
    ("fuel", "[deadline, top_speed]", "[deadline]", {"legs-limits"}),
    (
        "modelling",
        'f"pilot_{i}_{j}", cat="Binary"',
        'f"pilot_{i}_{j}", 1, 1',
        {"pilot-best", "personal-pilot"},
    ),
    (
        "modelling",
        "combinations(range(len(start)), 2)",
        "[]",
        {"pilot-safe", "pilot-best", "personal-pilot"},
    ),
    ("fronts", "other[k] <= point[k]", "other[k] < point[k]", {"coverage-ties"}),
    ("fronts", "neighbours.discard(order)", "pass", {"moves-once"}),
    ("fronts", "in insertions(current):", "in insertions(current)[::3]:", {"search-best"}),
    ("fronts", "in insertions(current):", "in permutations(current):", {"search-good", "search-best"}),
    ("port", "miles / ship.lowest_kn)", "999)", {"saved-limit", *SAVINGS}),
    ("port", "at_sea + at_anchor", "at_sea", {"saved-free", "saved-limit", *SAVINGS}),
    ("port", "key=waiting_cost", "key=lambda order: [s.handling_h for s in order]", {"personal-optimised"}),
    ("port", "combinations(range(len(ships)), count)", "zip(range(len(ships)))", {"worst-many", *ROBUST}),
    ("port", "problem += worst >= cost", "problem += worst >= cost * (n == 0)", ROBUST),
    ("port", "max(first_slot, len(prices))", "len(prices) - 1", {"bound-edges"}),
    ("port", "range(t, t + int(ship.handling_h))", "range(t, t + int(ship.handling_h) + 1)", PROOF),
    ("port", "abs(problem.get", "(problem.get", {"proof-prices"}),
]


@pytest.mark.parametrize(
    ("name", "old", "new", "lost"), [pytest.param(*row, marks=marks_for(row[0])) for row in TYPICAL_MISTAKES]
)
def test_a_typical_mistake_loses_its_own_marks(name, old, new, lost):
    assert failures(name, answered(name, SEEDS[2], old, new)) == lost


SOC = "cp.SOC(x + y, cp.hstack([2 * u, x - y]))"


@pytest.mark.parametrize(
    ("form", "lost"),
    [
        ("cp.norm(cp.hstack([2 * u, x - y])) <= x + y", set()),
        ("x + y >= cp.norm2(cp.vstack([x - y, 2 * u]))", set()),
        ("cp.quad_over_lin(u, x) <= y", set()),
        ("u <= cp.geo_mean(cp.hstack([x, y]))", set()),
        ("cp.constraints.PowCone3D(x, y, u, 0.5)", {"chain-cones"}),
    ],
)
def test_a_cone_may_be_written_in_any_form(form, lost):
    assert failures("fuel", answered("fuel", SEEDS[2], SOC, form)) == lost


# Right answers as students write them. In a fuel term, `a` is the hours at sea and `m` the miles.
FUEL_TERMS = {
    "hours-a-mile": "law.c0 * a + law.c1 * m * cp.power(a / m, 1 - law.mu)",
    "speed": "law.c0 * a + law.c1 * m * cp.power(m * cp.inv_pos(a), law.mu - 1)",
}
LEGS_IN_HOURS = """
def two_legs(voyage):
    law, hours, cost = voyage.law, cp.Variable(2), 0
    constraints = [cp.sum(hours) <= voyage.deadline_h]
    for a, m, price in zip(hours, voyage.miles, voyage.prices):
        constraints.append(a >= m / voyage.top_kn)
        cost += price / 1000 * ({fuel})
    return cp.Problem(cp.Minimize(cost), constraints)
"""
LEGS_IN_KNOTS = """
def two_legs(voyage):
    law, speed, cost, hours = voyage.law, cp.Variable(2), 0, 0
    for v, m, price in zip(speed, voyage.miles, voyage.prices):
        hours += m * cp.inv_pos(v)
        cost += price / 1000 * m * (law.c0 * cp.inv_pos(v) + law.c1 * v ** (law.mu - 1))
    return cp.Problem(cp.Minimize(cost), [hours <= voyage.deadline_h, speed <= voyage.top_kn])
"""
CHAIN_BY_THE_INVERSE = """
def three_halves(a, q):
    u, w = cp.Variable(), cp.Variable()
    return cp.inv_pos(a) <= u, cp.square(w) <= u, cp.quad_over_lin(u, w) <= q
"""
QUEUE_IN_HOURS = """
def queue_model(port):
    constraints, cost, free_h = [], 0, 0
    for v in port.vessels:
        a, start, late = cp.Variable(), cp.Variable(), cp.Variable(nonneg=True)
        law, m, (first, last) = v.law, v.distance_nm, v.arrival_range()
        constraints += [first <= a, a <= last, a <= start, free_h <= start]
        free_h = start + handling(v)
        constraints.append(late >= free_h - v.due_h)
        cost += v.wait_cost * (start - a) + v.late_cost * late + 0.6 * ({fuel})
    return cp.Problem(cp.Minimize(cost), constraints)

queue_total = queue_model(port).solve(solver=cp.CLARABEL)
"""
# Its variables have the names of those in the handout's CAT model.
PILOT_WITH_TWO_BINARIES = """
def add_pilot(problem, start, gap_h):
    pairs = list(permutations(range(len(start)), 2))
    before = {(i, j): problem.add_variable(f"before_{i}_{j}", cat="Binary") for i, j in pairs}
    for i, j in pairs:
        problem += start[j] >= start[i] + gap_h - 1000 * (1 - before[i, j])
        problem += before[i, j] + before[j, i] == 1
"""
# The variables are the buffers and the knock-on delays, and not the starts. The result is an array.
ROBUST_IN_CVXPY = """
import cvxpy as cp

buffer, costs = cp.Variable(6, nonneg=True), []
starts = [ships[0].eta_h + buffer[0]]
for i in range(1, 6):
    starts.append(starts[-1] + ships[i - 1].handling_h + buffer[i])
for hours in scenarios(ships, 2):
    cost = delay = 0
    for i, ship in enumerate(ships):
        delay = cp.pos(delay - buffer[i])
        cost += ship.wait_cost * (starts[i] - ship.eta_h) + (ship.wait_cost + KNOCK_ON_PRICE) * delay
        delay += hours[i] - ship.handling_h
    costs.append(cost)
after_eta = [start >= ship.eta_h for start, ship in zip(starts, ships)]
robust_cost = cp.Problem(cp.Minimize(cp.maximum(*costs)), after_eta).solve(solver=cp.CLARABEL)
robust_starts = cp.hstack(starts).value
"""
SIX_FIGURES = """
for name in "first_come_t", "optimised_t", "needed_notice_h", "robust_cost", "lp_bound":
    globals()[name] = float(f"{globals()[name]:.6g}")
robust_starts = tuple(float(f"{start:.6g}") for start in robust_starts)
my_prices = pd.Series([float(f"{price:.6g}") for price in my_prices] + [-1e-9] * 50)
"""
CAT = cells("modelling")["cat"].source.partition("### BEGIN SOLUTION")[2]
LEGS_TESTS = "legs-deadline", "legs-limits"
RIGHT_FORMS = {
    **{f"legs-{k}": ("fuel", LEGS_IN_HOURS.format(fuel=term), LEGS_TESTS) for k, term in FUEL_TERMS.items()},
    "legs-in-knots": ("fuel", LEGS_IN_KNOTS, LEGS_TESTS),
    "chain-by-the-inverse": ("fuel", CHAIN_BY_THE_INVERSE, ["chain-tight", "chain-cones"]),
    **{
        f"queue-{k}": ("modelling", QUEUE_IN_HOURS.format(fuel=term), ["vat-mended", "personal-queue"])
        for k, term in FUEL_TERMS.items()
    },
    "cat-line-deleted": ("modelling", CAT.replace("problem += before[i, j] +", "# "), ["cat-both"]),
    "cat-smallest-m": ("modelling", CAT.replace("2 * quay_m", "quay_m"), ["cat-both"]),
    "pilot-two-binaries": ("modelling", PILOT_WITH_TWO_BINARIES, ["pilot-safe", "pilot-best"]),
    "robust-in-cvxpy": ("port", ROBUST_IN_CVXPY, sorted(ROBUST)),
    "six-figures": ("port", SIX_FIGURES, list(PERSONAL["port"])),
}


@pytest.mark.parametrize(
    ("name", "answer", "tests"),
    [pytest.param(*row, id=key, marks=marks_for(row[0])) for key, row in RIGHT_FORMS.items()],
)
def test_a_right_model_in_another_form_earns_its_marks(name, answer, tests):
    assert answer != CAT
    assert complaints(name, answer, *tests) == []


MESSAGES = [
    ("fuel", "def three_halves(a, q): pass", "chain-tight", "function returns nothing"),
    ("modelling", "def add_pilot(problem, start, gap_h): pass", "pilot-best", "(10, 13.5) and (13.5, 10)"),
    ("fronts", "def insertions(order): pass", "moves-all", "function returns nothing"),
    ("fronts", "def insertions(order): return []", "moves-all", "(0, 2, 1, 3) is a neighbour"),
    ("fronts", "insertions = permutations", "moves-all", "is not a neighbour of (3, 0, 2, 1)"),
    ("fronts", "insertions = lambda order, f=insertions: 2 * f(order)", "moves-once", "more than once"),
    ("port", "first_come_t *= 1000", "personal-first-come", "Give it in tonnes"),
    ("port", "optimised_t = first_come_t", "personal-optimised", "is too high"),
    ("port", "robust_starts = planned", "robust-plan", "must be a list of numbers"),
    ("port", "robust_starts = [float('nan')] * 6", "robust-plan", "must be a list of numbers"),
    ("port", "robust_starts = robust_starts[1:]", "robust-plan", "must have 6 numbers, not 5"),
    ("port", "robust_starts = [0] * 6", "robust-plan", "Avocet is planned to start before its ETA"),
    ("port", "robust_starts = [s.eta_h for s in ships]", "robust-plan", "before the ship before it leaves"),
    ("port", "my_prices = dict(enumerate(my_prices))", "proof-prices", "must be a list of numbers"),
    ("port", "my_prices = [-price for price in my_prices]", "proof-prices", "A price is negative"),
    ("port", "my_prices = []", "proof-prices", "a bound of 0"),
    ("port", "my_prices = my_prices[1:]", "proof-prices", "begin with the price of slot 0"),
]


@pytest.mark.parametrize(
    ("name", "answer", "test", "words"), [pytest.param(*row, marks=marks_for(row[0])) for row in MESSAGES]
)
def test_a_failed_test_says_what_is_wrong(name, answer, test, words):
    (message,) = complaints(name, answer, test)
    assert words in message


def test_the_sources_hold_no_outputs_and_stay_out_of_a_students_folder(tmp_path):
    for name in PERSONAL:
        assert not any(cell.get("outputs") for cell in cells(name).values())
        assert all(cell.id == key for key, cell in cells(name).items())  # if an editor drops the metadata
    assert launch.lay_out(tmp_path)
    for_teachers = {path.read_bytes() for path in READY_ASSIGNMENTS.rglob("*") if path.is_file()}
    assert (READY_ASSIGNMENTS / "exam" / "answers.md").read_bytes() in for_teachers
    assert not any(path.read_bytes() in for_teachers for path in tmp_path.rglob("*") if path.is_file())
    for path in tmp_path.rglob("*.ipynb"):
        assert path.stem not in PERSONAL and "BEGIN HIDDEN TESTS" not in path.read_text(encoding="utf-8")
