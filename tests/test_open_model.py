"""`build_model`: added rules and objectives against brute force, the files, other solvers, and mistakes.

BACAP_MODEL_CASES=300 tries that many random changed models, in place of a few.
"""

import math
import operator
import os
import signal
import threading
from dataclasses import replace
from functools import reduce
from itertools import combinations, permutations, product
from random import Random

import highspy
import numpy as np
import psutil
import pulp
import pytest
from clock import LONG_S, Clock
from hypothesis import given, settings
from ports import UNIT, rough, seeds, tiny, with_real_ships
from pyscipopt import Model as Scip

from bacap_edu import (
    Call,
    Closure,
    InputError,
    Instance,
    Plan,
    Port,
    Prices,
    Terminal,
    Vessel,
    build_model,
    check,
    evaluate,
    load,
    raise_on_interrupt,
    solve,
    stopping,
)
from bacap_edu.exact import pulp_solvers, solve_changed
from bacap_edu.exact.changed_milp import ChangedModel
from bacap_edu.exact.repair import Repair
from bacap_edu.port.infeasibility import infeasibility_reasons
from bacap_edu.views import berth_chart

pytestmark = pytest.mark.filterwarnings("ignore:PULP_CBC_CMD is deprecated")
CASES = int(os.environ.get("BACAP_MODEL_CASES", 0))
HORIZON_H = 21
DECISIONS = ["arrival", "start", "departure", "position", "cranes"]
PARTS = ["wait_h", "late_h", "cost", "total"]
CURVED = ["fuel_kg", "co2_kg", "emissions_kg", "total"]  # with variable arrivals
PRICES = Prices(fuel=500, carbon=80)


def cbc(**options):
    solver = getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD)(msg=False, **options)
    return solver if solver.available() else pytest.skip("CBC is not installed")


SOLVERS = {
    "ours": lambda: None,
    "highs": lambda: pulp.HiGHS(msg=False),
    "scip": lambda: pulp.SCIP_PY(msg=False),
    "cbc": cbc,
}


def figures(instance, call):
    """What a rule may speak of, for one call, from the evaluator."""
    score = evaluate(instance, Plan([call]))
    return {
        "arrival": call.arrival_h,
        "start": call.start_h,
        "departure": call.departure_h,
        "position": instance.port.offsets_m[call.terminal] + call.position_m,
        "cranes": call.cranes,
        "at_first": int(call.terminal == instance.port.terminals[0].name),
        "total": score.total(PRICES),
        "co2_kg": score.pollutant_kg("CO2"),
        **{name: getattr(score, name) for name in ("wait_h", "late_h", "cost", "fuel_kg", "emissions_kg")},
    }


def calls_alone(instance, vessel, arrivals):
    """Every call on whole hours and hundreds of metres that the checker accepts in an empty port."""
    alone = replace(instance, vessels=[vessel])
    first, last = vessel.arrival_range(arrivals)
    for terminal, (cranes, hours) in product(instance.port.terminals, vessel.handling_h.items()):
        for left_m, arrival in product(
            range(0, terminal.length_m - vessel.length_m + 1, UNIT), range(math.ceil(first), int(last) + 1)
        ):
            for start, departure in combinations(range(arrival, HORIZON_H + 1), 2):
                if departure >= start + hours:
                    call = Call(vessel.name, terminal.name, left_m, arrival, start, departure, cranes)
                    if all(broken.rule == "cargo" for broken in check(alone, Plan([call]), arrivals)):
                        yield call


def all_plans(instance, arrivals):
    """For each vessel, an array of each figure over all the plans on that grid. It takes two or three vessels."""
    port, fleet = instance.port, instance.vessels
    options = [list(calls_alone(instance, vessel, arrivals)) for vessel in fleet]
    if not all(options):
        return None
    rows = [[figures(instance, call) for call in calls] for calls in options]
    tables = [{name: np.array([row[name] for row in own], float) for name in own[0]} for own in rows]
    axes = np.ix_(*(range(len(calls)) for calls in options))
    f = [{name: values[axis] for name, values in own.items()} for own, axis in zip(tables, axes, strict=True)]

    def meet(i, j):
        return (f[i]["start"] < f[j]["departure"]) & (f[j]["start"] < f[i]["departure"])

    def left(i, j):
        return f[i]["position"] + fleet[i].length_m <= f[j]["position"]

    ok = np.ones([len(calls) for calls in options], bool)
    for i, j in combinations(range(len(fleet)), 2):
        ok &= ~meet(i, j) | (left(i, j) | left(j, i)) & (f[i]["cranes"] + f[j]["cranes"] <= port.cranes)
    for i, j, k in permutations(range(len(fleet)), 3):
        linked = meet(i, k) if port.crane_rule == "pool" else left(i, j) & left(j, k)
        ok &= ~(meet(i, j) & meet(j, k) & linked) | (sum(own["cranes"] for own in f) <= port.cranes)
    first_teu = sum(vessel.teu * own["at_first"] for vessel, own in zip(fleet, f, strict=True))
    for terminal, teu in zip(
        port.terminals, [first_teu, sum(v.teu for v in fleet) - first_teu], strict=False
    ):
        ok &= (terminal.min_teu <= teu) & (teu <= terminal.max_teu)
    chosen = ok.nonzero()
    plans = [{name: values[n] for name, values in own.items()} for own, n in zip(tables, chosen, strict=True)]
    return plans if ok.any() else None


def on_the_grid(instance, arrivals):
    """The model, held to the grid by variables of the user's, and its expressions in the form of `figures`."""
    model = build_model(instance, arrivals, PRICES, horizon_h=HORIZON_H)
    expressions = []
    for name in model.start:
        own = {decision: getattr(model, decision)[name] for decision in DECISIONS}
        for decision, step in ("arrival", 1), ("start", 1), ("departure", 1), ("position", UNIT):
            steps = model.problem.add_variable(f"{decision}_{name}", None, None, pulp.LpInteger)
            model.problem += own[decision] - step * steps == 0
        own["at_first"] = model.at_terminal[name][instance.port.terminals[0].name]
        expressions.append(own | {part: getattr(model.by_vessel[name], part) for part in PARTS + CURVED})
    return model, expressions


def random_sum(rng, vessels, arrivals):
    """A function that adds up a few figures, of which less is better. Curved ones have positive factors."""
    names = [*DECISIONS, "at_first", *PARTS, "late_h", "cost", *CURVED]
    terms = []
    for _ in range(rng.randint(1, 4)):
        name = rng.choice(names)
        signs = [1] if arrivals == "variable" and name in CURVED else [1, -1]
        size = 0.01 if name in [*CURVED, "cost", "position"] else 1
        terms.append((rng.choice(signs) * rng.randint(1, 3) * size, rng.randrange(vessels), name))
    return lambda f: reduce(lambda total, term: total + term[0] * f[term[1]][term[2]], terms, 0)


def compare_with_brute_force(seed, arrivals, solver):
    rng = Random(f"changed {seed}")
    count = 3 if arrivals == "fixed" and seed % 2 else 2
    instance = tiny(seed, count, voyages=True)
    if seed % 3 == 0:
        instance = with_real_ships(instance, seed).with_port(closures=[Closure(0, UNIT, 14, 16)])
    plans = all_plans(instance, arrivals)
    try:
        model, expressions = on_the_grid(instance, arrivals)
    except InputError:
        assert plans is None
        return
    if plans is None:
        assert model.solve(LONG_S, solver).status == "infeasible"
        return
    rules, allowed = [], np.ones(len(plans[0]["start"]), bool)
    for _ in range(rng.randint(0, 3)):
        rule = random_sum(rng, count, arrivals)
        limit = float(np.quantile(rule(plans), rng.uniform(0, 0.6), method="lower")) + 0.00437
        model.problem += rule(expressions) <= limit
        allowed &= rule(plans) <= limit
        rules.append((rule, limit))
    objective, sign = random_sum(rng, count, arrivals), rng.choice([1, -1])
    if seed % 4 == 0:
        objective, sign = (lambda f: sum(own["total"] for own in f)), 1
    else:
        model.problem.setObjective(sign * objective(expressions))
        model.problem.sense = pulp.LpMinimize if sign == 1 else pulp.LpMaximize

    result = model.solve(LONG_S, solver)
    if not allowed.any():
        assert (
            result.status == "infeasible" and "Without your additions the model is feasible" in result.message
        )
        return
    best, found = objective(plans)[allowed].min(), [figures(instance, call) for call in result.plan]
    assert result.status == "optimal"
    assert all(rule(found) <= limit + 1e-3 for rule, limit in rules)
    assert result.objective == pytest.approx(sign * objective(found), rel=1e-7, abs=1e-5)
    assert result.objective == pytest.approx(
        sign * best, rel=1e-4 if arrivals == "variable" else 2e-6, abs=1e-3
    )
    assert sign * result.bound <= best + 1e-6 * (1 + abs(best)) and result.gap >= 0
    for own, true in zip(expressions, found, strict=True):
        assert {name: pulp.value(own[name]) for name in own} == pytest.approx(true, rel=1e-6, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("arrivals", ["fixed", "variable"])
@settings(max_examples=CASES or 10)
@given(seed=seeds)
def test_random_rules_and_objectives_agree_with_brute_force(arrivals, seed):
    compare_with_brute_force(seed, arrivals, None)


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc"])
def test_other_solvers_agree_with_brute_force(solver):
    for seed in range(2, 2 + (CASES // 5 or 1)):
        for arrivals in "fixed", "variable":
            compare_with_brute_force(seed, arrivals, SOLVERS[solver]())


@pytest.mark.slow
@pytest.mark.parametrize("arrivals, method", [("fixed", "cat"), ("variable", "vat")])
@settings(max_examples=CASES or 5)
@given(seed=seeds)
def test_the_unchanged_model_has_the_optimum_of_cat_and_vat(arrivals, method, seed):
    instance = with_real_ships(rough(seed, vessels=3), seed)
    if infeasibility_reasons(instance, arrivals):
        with pytest.raises(InputError, match="has no plan"):
            build_model(instance, arrivals)
        return
    expected = solve(instance, method, prices=PRICES, time_limit=LONG_S)
    result = build_model(instance, arrivals, PRICES).solve(LONG_S)
    assert result.status == expected.status
    if expected.plans:
        assert result.objective == pytest.approx(expected.objective, rel=3e-6, abs=3e-3)
        assert result.objective == pytest.approx(result.score.total(PRICES))


def two_ships(*names):
    """Each fills the quay for 10 h, comes at hour 10, is due at 30, and pays $100 an hour to wait."""
    vessels = [Vessel(name, 300, 10, {2: 10}, due_h=30, wait_cost=100) for name in names or ("Ada", "Bea")]
    return Instance("two", Port([Terminal("North quay", 300)], 2), vessels)


def test_a_model_can_be_solved_changed_and_solved_again():
    model = build_model(two_ships())
    assert model.solve().objective == model.solve().objective == 1000
    model.problem += model.start["Ada"] >= 25
    result = model.solve()
    assert (result.status, result.objective) == ("optimal", 1500 + 5 * 300)
    assert f"horizon of {model.horizon_h:g} h" in result.message and "(1 added)" in repr(model)
    assert result.to_dict()["objective"] == 3000 and berth_chart(result.instance, result.plan) is not None
    model.start["Bea"].lowBound = 16
    assert model.solve(start=result.plan).objective == 600 + 1600 + 6 * 300

    last = model.problem.add_variable("last")
    for name in model.departure:
        model.problem += last >= model.departure[name]
    model.problem.setObjective(last)
    result = model.solve()
    assert result.objective == last.value() == 36 and "objective 36, bound 36" in result.summary()


def test_variables_can_be_fixed_at_the_rounded_figures_of_a_plan():
    model = build_model(two_ships().with_vessels(eta_h=10 + 1 / 3))
    first = model.solve()
    for variable in *model.start.values(), *model.arrival.values():
        variable.fixValue()
    model.problem.sense = pulp.LpMaximize
    model.problem.setObjective(model.wait_h)
    result = model.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(first.score.wait_h))


def test_a_rule_can_hold_a_vessel_at_the_berth_and_nothing_else_does():
    model = build_model(two_ships())
    model.problem += model.start["Ada"] == 10
    model.problem += model.departure["Ada"] >= 23
    model.problem.setObjective(model.by_vessel["Ada"].wait_h)
    assert [(call.start_h, call.departure_h) for call in model.solve().plan] == [(10, 23), (23, 33)]


def test_a_tiny_objective_is_not_proven_by_an_absolute_gap():
    instance = load("three-ships")
    model = build_model(instance)
    model.problem.setObjective(-1e-9 * model.wait_h)
    model.problem += model.wait_h <= 77
    assert model.solve().score.wait_h == pytest.approx(77)


def test_a_rule_in_tiny_units_still_holds():
    model = build_model(two_ships())
    model.problem += 1e-10 * model.start["Ada"] >= 1e-10 * 25
    assert model.solve().objective == 3000


def test_an_optimum_of_zero_has_no_gap():
    model = build_model(two_ships())
    model.problem.setObjective(model.wait_h - 10)
    result = model.solve()
    assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)


def test_changing_an_expression_in_place_leaves_the_model_alone():
    model = build_model(two_ships())
    for mine in model.cost, model.by_vessel["Ada"].cost:
        mine += 5 * model.start["Ada"]
    assert model.solve().objective == pulp.value(model.cost) == 1000


def test_a_plan_at_the_horizon_says_so():
    model = build_model(two_ships(), horizon_h=50)
    model.problem.sense = pulp.LpMaximize
    result = model.solve()
    assert result.objective == 100 * (20 + 30) + 300 * (10 + 20) <= result.bound
    assert "a later horizon_h may give a better plan" in result.message


def test_an_infeasible_model_names_its_cause():
    model = build_model(two_ships())
    model.problem += model.start["Ada"] >= 1000
    result = model.solve()
    assert result.status == "infeasible" and "The horizon is the cause" in result.message
    assert model.start["Ada"].value() is None
    longer = build_model(two_ships(), horizon_h=float(result.message.split("horizon_h=")[1].split(",")[0]))
    longer.problem += longer.start["Ada"] >= 1000
    assert longer.solve().plan["Ada"].start_h == 1000

    model = build_model(two_ships())
    model.problem += model.start["Ada"] <= 12, "ada_first"
    model.problem += model.cranes["Ada"] <= 5, "harmless"
    model.problem += model.start["Bea"] <= 12, "bea_first"
    message = model.solve().message
    assert "Without your additions the model is feasible" in message and ": ada_first, bea_first." in message

    assert "horizon_h=30 is enough" in build_model(two_ships(), horizon_h=25).solve().message
    closing = two_ships().with_port(terminals=[Terminal("North", 300, closes_h=15)])
    message = build_model(closing).solve().message
    assert "even without any additions" in message and "closing times" in message


def test_a_constraint_without_a_name_is_written_out():
    model = build_model(two_ships())
    model.problem += model.start["Ada"] - 2 * model.start["Bea"] == 0
    model.problem += model.start["Ada"] <= 15
    words = "added_1 [start(Ada) - 2 start(Bea) == 0], added_2 [start(Ada) <= 15]. A horizon"
    assert words in model.solve().message
    model = build_model(two_ships())
    model.problem += model.arrival["Ada"] >= 11
    assert 'arrivals="variable"' in model.solve().message


def test_after_a_solve_by_pulp_itself_everything_has_a_value():
    model = build_model(two_ships("Ada").with_vessels(due_h=10_000))
    model.problem.solve(pulp.HiGHS(msg=False))
    decisions = [getattr(model, name)["Ada"].value() for name in DECISIONS if name != "departure"]
    assert decisions == [10, 10, 0, 2]
    assert (model.at_terminal["Ada"]["North quay"].value(), model.late_h.value()) == (1, 0)


def test_scip_proves_an_optimum_that_is_small_beside_its_terms():
    model = build_model(two_ships().with_vessels(eta_h=5000, due_h=5020))
    result = model.solve(LONG_S, SOLVERS["scip"]())
    assert (result.status, result.objective) == ("optimal", 1000)


@pytest.mark.parametrize("big_m", [1000, 10_000_000])
def test_a_tide_written_with_binaries_holds_whatever_the_big_m(big_m):
    model = build_model(two_ships())
    for name, start in model.start.items():
        tides = [model.problem.add_variable(f"tide_{name}_{n}", cat="Binary") for n in range(4)]
        model.problem += pulp.lpSum(tides) == 1
        for n, chosen in enumerate(tides):
            model.problem += start >= 12 * n - big_m * (1 - chosen)
            model.problem += start <= 12 * n + 2 + big_m * (1 - chosen)
    result = model.solve(LONG_S)
    assert (result.status, result.objective) == ("optimal", pytest.approx(100 * (2 + 14) + 300 * 4))


@pytest.mark.parametrize("rule", [lambda m: m.arrival["Ada"] >= 11, lambda m: m.fuel_kg >= 1])
@pytest.mark.parametrize("solver", ["ours", "highs"])
def test_a_rule_on_something_that_cannot_vary_is_still_a_rule(rule, solver, tmp_path):
    model = build_model(two_ships())
    model.problem += rule(model)
    assert model.solve(solver=SOLVERS[solver]()).status == "infeasible"
    assert read_by_scip(model.write(tmp_path / "port.lp")) is None


@pytest.mark.parametrize("solver", ["ours", "highs"])
def test_a_limit_on_fuel_holds_for_the_true_fuel(solver):
    instance = load("slow-steam")
    instance = replace(instance, vessels=instance.vessels[:3])
    cheapest, leanest = (solve(instance, "vat", minimise=name).score.fuel_kg for name in ("cost", "fuel_kg"))
    cap = leanest + 0.05 * (cheapest - leanest)
    model = build_model(instance, "variable")
    mine = model.problem.add_variable("fuel")
    model.problem += mine - model.fuel_kg == 0
    model.problem += mine <= cap
    model.problem.setObjective(model.cost)
    result = model.solve(LONG_S, SOLVERS[solver]())
    assert result.status == "optimal" and result.score.fuel_kg <= cap * (1 + 2e-6)
    assert mine.value() == pytest.approx(result.score.fuel_kg, rel=2e-6)
    expected = solve(instance, "vat", minimise="cost", caps={"fuel_kg": cap})
    assert result.objective == pytest.approx(expected.objective, rel=3e-4)


def test_more_fuel_is_never_claimed_than_is_burnt():
    ada = Vessel("Ada", 300, 40, {2: 10}, distance_nm=800)
    model = build_model(replace(two_ships(), vessels=[ada]), "variable")
    model.problem += model.arrival["Ada"] >= 40
    model.problem.setObjective(model.fuel_kg)
    model.problem.sense = pulp.LpMaximize
    result = model.solve()
    assert result.status == "feasible" and "gains from more fuel" in result.message
    assert result.objective == pytest.approx(result.score.fuel_kg) and result.bound >= ada.fuel_kg(40)
    model.problem += model.fuel_kg >= 1.01 * max(ada.fuel_kg(40), ada.fuel_kg(100))
    assert not model.solve().plans


def read_by_scip(path):
    scip = Scip()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


def read_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("names", [("A b", "A-b", "a_b"), ("Чайка", "海鸥", "É: x\n>= 1" + "y" * 300)])
def test_other_solvers_read_the_files_whatever_the_names(tmp_path, suffix, names):
    model = build_model(two_ships(*names), horizon_h=60)
    for name, word in zip(names, ["end", "end", "2 чайки"], strict=True):
        spare = model.problem.add_variable(word, -3, None)
        model.problem += model.start[name] - spare >= 14
    model.problem += model.start[names[0]] - model.problem.add_variable("hour", 0, None, pulp.LpInteger) == 0
    expected = 100 * (1 + 11 + 21) + 300 * (1 + 11)
    for sense, value in (pulp.LpMinimize, expected), (pulp.LpMaximize, 100 * 90 + 300 * 60):
        model.problem.sense = sense
        path = model.write(tmp_path / f"{sense}{suffix}")
        assert [model.solve().objective, read_by_scip(path), read_by_highs(path)] == pytest.approx(
            [value] * 3
        )
    text = path.read_text(encoding="ascii")
    assert "horizon of 60 h" in text and "tangents" not in text
    assert "start(A_b_2)" in text or "start(vessel2)" in text


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_keyword_of_the_file_format_can_be_a_name(tmp_path, suffix):
    model = build_model(two_ships())
    words = ["maximum", "minimum", "int", "name", "OBJSENSE", "OBJ", "RHS", "BND", "s.t.", "st."]
    mine = [model.problem.add_variable(word, None, 9, pulp.LpInteger) for word in words]
    for word, variable in zip(words, mine, strict=True):
        model.problem += variable >= 0.5, word
    model.problem.setObjective(model.cost + pulp.lpSum(mine))
    path = model.write(tmp_path / f"port{suffix}")
    assert [read_by_scip(path), read_by_highs(path)] == pytest.approx([1000 + len(words)] * 2)


def test_a_file_with_variable_arrivals_says_that_it_holds_tangents(tmp_path):
    model = build_model(load("three-ships"), "variable")
    path, true = model.write(tmp_path / "port.mps"), model.solve().objective
    assert "tangents" in path.read_text() and 0.995 * true < read_by_highs(path) < true


def test_a_file_is_replaced_only_on_request(tmp_path):
    model, path = build_model(two_ships()), tmp_path / "port.lp"
    path.write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        model.write(path)
    assert path.read_text() == "mine"
    assert "start(Ada)" in model.write(path, overwrite=True).read_text()


@pytest.mark.parametrize(
    "mistake, words",
    [
        (lambda m: m.start["Ava"], "no vessel named 'Ava'. The nearest names are 'Ada'"),
        (lambda m: m.by_vessel[m.instance.vessels[0]], "Give the vessel's name"),
        (lambda m: m.at_terminal["Ada"]["South"], "no terminal named 'South'"),
        (lambda m: operator.iadd(m, m.cost <= 5), r"write model.problem \+="),
        (
            lambda m: m.problem.constraints()[0].changeRHS(0) or m.solve(),
            r"handling\(Ada\) has been .* changed",
        ),
        (lambda m: m.write("port.txt"), "ends in .lp or .mps"),
        (lambda m: m.solve(0), "time_limit must be above 0"),
        (lambda m: m.solve(solver="cbc"), "solver must be one of PuLP's"),
        (lambda m: m.solve(solver=pulp.GLPK_CMD(path="absent")), "GLPK_CMD is not installed"),
        (lambda m: m.solve(start=Plan([])), "start must keep the port's own rules"),
        (lambda m: setattr(m.start["Ada"], "lowBound", 0) or m.solve(), r"start\(Ada\) cannot be wider"),
        (
            lambda m: m.problem.setObjective(m.cost - m.problem.add_variable("x", 0)) or m.solve(),
            "variable x",
        ),
        (lambda m: setattr(m, "problem", pulp.LpProblem()) or m.solve(), "has been removed"),
        (lambda m: m.problem.setObjective(m.problem.add_variable("x", 2, 1)) or m.solve(), "x has no value"),
        (lambda m: setattr(m.start["Ada"], "lowBound", math.nan) or m.solve(), r"bounds of start\(Ada\)"),
        (lambda m: setattr(m.problem, "sense", "max") or m.solve(), "LpMaximize, not 'max'"),
        (lambda m: setattr(m, "objective", m.wait_h), "Set model.problem.objective"),
        (lambda m: operator.setitem(m.start, "Ada", 25), "adds no rule"),
        pytest.param(
            lambda m: m.problem.setObjective(m.problem.add_variable("x", 0, 1, "binary")) or m.solve(),
            "x has cat='binary'",
            marks=pytest.mark.skipif(not pulp.__version__.startswith("3"), reason="PuLP 4 forgets the word"),
        ),
        (lambda m: build_model("two"), "needs an Instance"),
        (lambda m: build_model(m.instance, "free"), "arrivals must be one of"),
        (lambda m: build_model(m.instance, horizon_h=15), "Vessel Ada cannot leave before 20 h"),
    ],
)
def test_a_mistake_gets_a_clear_message(mistake, words):
    with pytest.raises(InputError, match=words):
        mistake(build_model(two_ships()))


def test_a_variable_of_an_earlier_model_is_refused():
    earlier, model = build_model(two_ships()), build_model(two_ships())
    with pytest.raises((InputError, pulp.PulpError), match="earlier model|different model"):
        model.problem += earlier.start["Ada"] >= 25
        model.solve()


@pytest.fixture
def no_first_plan(monkeypatch):
    monkeypatch.setattr(solve_changed.Improvement, "begin", lambda *_: None)


@pytest.mark.parametrize("make", [lambda: pulp.HiGHS(msg=False, gapRel=0.9), lambda: cbc(gapRel=0.9)])
def test_a_solver_with_a_wide_gap_proves_nothing_false(no_first_plan, make):
    result = build_model(load("one-quay")).solve(LONG_S, make())
    assert (result.status, round(result.objective)) == ("optimal", 7400)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pulp.HiGHS(msg=False, mip=False),
        lambda: pulp.HiGHS(msg=False, timeLimit=0.01),
        lambda: cbc(timeLimit=0.01),
        lambda: cbc(maxNodes=0, cuts=False),
    ],
)
def test_a_solver_that_stops_early_proves_nothing(no_first_plan, make):
    solver = make()
    settings_before = dict(vars(solver))
    result = build_model(load("rajaee-4")).solve(LONG_S, solver)
    assert result.status in ("feasible", "unknown") and "rounding" not in result.message
    assert vars(solver) == settings_before


@pytest.fixture
def ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("solver", ["ours", "highs", "cbc"])
def test_an_interrupt_gives_the_best_plan_so_far_and_leaves_nothing_running(monkeypatch, ctrl_c, solver):
    instance = load("rajaee-4")
    model, plan = build_model(instance), solve(instance, "fcfs").plan
    model.problem += model.start["1"] >= 40
    monkeypatch.setattr(solve_changed, "SMALL", len(instance.vessels))
    owner, step = (solve_changed, "_prove") if solver == "ours" else (pulp_solvers, "run_until")
    original, children = getattr(owner, step), psutil.Process().children()

    def interrupted(*arguments):
        threading.Timer(0.2, ctrl_c).start()
        return original(*arguments)

    monkeypatch.setattr(owner, step, interrupted)
    result = model.solve(LONG_S, SOLVERS[solver](), start=plan)
    assert result.interrupted and result.status == "feasible" and result.plan["1"].start_h >= 40
    assert not stopping.workers_running() and set(psutil.Process().children()) <= set(children)
    if solver == "ours":
        raise_on_interrupt()
        with pytest.raises(KeyboardInterrupt):
            model.solve(LONG_S, start=plan)


def test_the_search_is_told_the_delays_that_the_rules_cause_each_vessel_alone():
    model = build_model(two_ships().with_vessels(handling_h={1: 20, 2: 10}))
    model.problem += model.start["Ada"] >= 14
    model.problem += model.departure["Ada"] - model.start["Ada"] >= 12
    model.problem += model.start["Bea"] >= model.departure["Ada"]
    ada, bea = Repair(ChangedModel(model._milp, model.problem), seed=0).with_delays(math.inf).vessels
    assert (ada.ready_h, ada.handling_h) == (14, {1: 20, 2: 12})
    assert (bea.ready_h, bea.handling_h) == (10, {1: 20, 2: 10})


def test_at_the_time_limit_the_plan_is_only_feasible(monkeypatch):
    instance = load("rajaee-5")
    Clock(monkeypatch).runs_out_after(Repair, "repaired")
    result = build_model(instance).solve(LONG_S, start=solve(instance, "fcfs").plan)
    assert result.status == "feasible" and result.bound < result.objective and "time limit" in result.message


@pytest.mark.slow
@pytest.mark.parametrize("arrivals, rule", [("fixed", "rail"), ("variable", "pool")])
def test_a_plan_is_repaired_for_rules_that_change_its_layout_and_then_improved(monkeypatch, arrivals, rule):
    monkeypatch.setattr("bacap_edu.exact.repair.STEP_S", LONG_S)
    instance = load("rajaee-3").with_port(crane_rule=rule)
    model, plan = build_model(instance, arrivals), solve(instance, "fcfs").plan
    model.problem += model.departure["6"] <= model.start["5"]
    model.problem += model.at_terminal["2"][plan["2"].terminal] == 0
    model.problem += model.cranes["1"] <= plan["1"].cranes - 1
    repair = Repair(ChangedModel(model._milp, model.problem), seed=0)
    first = best = repair.repaired(plan, math.inf)
    for _ in range(2):
        best = repair.improved(best, math.inf)
    assert best.value < first.value
    for found in first.plan, best.plan:
        assert not check(instance, found, arrivals) and found["6"].departure_h <= found["5"].start_h + 1e-6
        assert found["2"].terminal != plan["2"].terminal and found["1"].cranes < plan["1"].cranes
