"""Exercises of lesson 4, cranes, terminals and windows."""

from dataclasses import replace
from itertools import combinations, permutations, product
from typing import Any

import pulp
from pulp import lpSum

from ..methods import solve
from ..port.checker import check
from ..port.instance import Instance, Terminal
from ..port.objectives import evaluate
from ..port.plan import Call, Plan
from .cases import crowded, uneven, with_each
from .checks import best_model, same_function
from .exercise import Exercise
from .models import Reading, whole_model


def peak_cranes(stays: list[tuple[float, float, int]]) -> int:
    return max(sum(q for s, r, q in stays if s <= moment < r) for moment, _, _ in stays)


def _gone_by_closing(port: Instance, plan: Plan) -> str | None:
    closes = {t.name: t.closes_h for t in port.port.terminals}
    for call in plan:
        if (over := call.departure_h - closes[call.terminal]) > 1e-4:
            return f"Vessel {call.vessel} is still at {call.terminal} {over:.3g} h after it closes"
    return None


def _closing_reference(port: Instance) -> Plan:
    """With one handling time for all, leaving by the closing time is berthing by that much earlier."""
    hours = port.vessels[0].handling_h[3]
    terminals = [replace(t, closes_h=t.closes_h - hours) for t in port.port.terminals]
    return solve(port.with_port(terminals=terminals), "cat").unless_interrupted().plan


def _closing_case(seed: int, closes_h: float) -> Instance:
    terminals = [Terminal("East", 300), Terminal("West", 400, closes_h=closes_h)]
    return crowded(seed, rule="rail", handling_h={3: 7}).with_port(terminals=terminals)


def _few_cranes(port: Instance, plan: Plan) -> str | None:
    for call in plan:
        if call.terminal == "West" and call.cranes > 2:
            return f"Vessel {call.vessel} has {call.cranes} cranes at West, which can power only 2"
    return None


def _weak_reference(port: Instance) -> Plan:
    """Try every way to give each vessel either two cranes anywhere, or any number and a draft too deep for West."""
    plans = []
    for west in product((False, True), repeat=len(port.vessels)):
        vessels = [
            replace(v, handling_h={2: v.handling_h[2]}, draft_m=1) if there else replace(v, draft_m=20)
            for v, there in zip(port.vessels, west, strict=True)
        ]
        east, shallow = port.port.terminals
        split = replace(port, vessels=vessels).with_port(terminals=[east, replace(shallow, depth_m=10)])
        plans.append(solve(split, "cat").unless_interrupted().plan)
    return min(plans, key=lambda plan: evaluate(port, plan).cost)


def _weak_case(seed: int) -> Instance:
    port = uneven(crowded(seed, rule="rail", handling_h={2: 11, 3: 8, 9: 6}), seed)
    return replace(port, vessels=port.vessels[:4]).with_port(
        terminals=[Terminal("East", 250), Terminal("West", 250)]
    )


def _sisters_case(*for_east: float) -> Instance:
    """The first sister is drawn to East by so many dollars, and the second away from it; or the other way."""
    port = uneven(crowded(2, rule="rail"), 2).with_port(
        terminals=[Terminal("East", 500), Terminal("Middle", 250), Terminal("West", 500)]
    )
    pulls = (for_east[0], -for_east[1], 0)
    return with_each(port, tariffs=[{"East": 5000 - x, "Middle": 5100, "West": 5000 + x} for x in pulls])


def _with_trucks(port: Instance, plan: Plan) -> float:
    return evaluate(port, plan).cost + 1500 * (plan["1"].terminal != plan["2"].terminal)


def _sisters_reference(port: Instance) -> Plan:
    ties = product([[t.name] for t in port.port.terminals], repeat=2)
    plans = (solve(with_each(port, terminals=[*tie, None]), "cat").unless_interrupted().plan for tie in ties)
    return min(plans, key=lambda plan: _with_trucks(port, plan))


def jetty_model(port: Instance, crane_cost: float) -> Any:
    problem = pulp.LpProblem("jetties", pulp.LpMinimize)
    places, M = dict(enumerate(port.port.terminals)), 200
    start, departure, jetty, cranes, uses, cost = [], [], [], [], [], 0
    for i, v in enumerate(port.vessels):
        x = {k: problem.add_variable(f"uses_{i}_{k}", cat="Binary") for k in places}
        y = {q: problem.add_variable(f"gets_{i}_{q}", cat="Binary") for q in v.handling_h}
        late = problem.add_variable(f"late_{i}", 0)
        start.append(problem.add_variable(f"start_{i}", v.eta_h))
        departure.append(start[i] + lpSum(v.handling_h[q] * y[q] for q in y))
        problem += lpSum(x.values()) == 1
        problem += lpSum(y.values()) == 1
        problem += lpSum(t.depth_m * x[k] for k, t in places.items()) >= v.draft_m
        problem += start[i] >= lpSum(t.opens_h * x[k] for k, t in places.items())
        problem += late >= departure[i] - v.due_h
        cost += v.wait_cost * (start[i] - v.eta_h) + v.late_cost * late
        cost += crane_cost * lpSum(q * v.handling_h[q] * y[q] for q in y)
        jetty.append(lpSum(k * x[k] for k in x))
        cranes.append(lpSum(q * y[q] for q in y))
        uses.append(x)
    before = {}
    for i, j in permutations(range(len(start)), 2):
        before[i, j] = problem.add_variable(f"before_{i}_{j}", cat="Binary")
        problem += departure[i] <= start[j] + M * (1 - before[i, j])
    for i, j in combinations(range(len(start)), 2):
        for k in places:
            problem += before[i, j] + before[j, i] >= uses[i][k] + uses[j][k] - 1
    problem += cost
    return problem, start, jetty, cranes


def _river(seed: int, crane_cost: float, opens_h: float, last_h: float = 0) -> tuple[Instance, float]:
    tables = [{1: 19, 2: 10, 4: 6}, {2: 9, 3: 7}, {2: 14, 3: 9, 5: 7}, {1: 8, 2: 5}]
    port = with_each(crowded(seed), handling_h=tables, draft_m=[10.5, 13, 11, 8])
    if last_h:
        port = with_each(port, eta_h=[30, last_h, 32], due_h=[41, last_h + 8, 40])
    places = [
        Terminal("Upper", 250, 10.5),
        Terminal("Lower", 250, 14, opens_h),
        Terminal("Old", 250, 8.5, 39),
    ]
    return uneven(port, seed).with_port(terminals=places[: 2 + seed % 2]), crane_cost


def _at_the_jetties(port: Instance, crane_cost: float, *decisions: list[float]) -> Reading:
    calls, broken, places = [], [], port.port.terminals
    for v, start, k, q in zip(port.vessels, *decisions, strict=True):
        if max(abs(k - round(k)), abs(q - round(q))) > 1e-4 or round(k) not in range(len(places)):
            broken.append(f"{v} has jetty number {k:.3g} and {q:.3g} cranes")
        else:
            leaves = start + v.handling_h.get(round(q), 1)
            calls.append(Call(v.name, places[round(k)].name, 0, v.eta_h, start, leaves, max(0, round(q))))
    plan = Plan(calls)
    hire = crane_cost * sum(c.cranes * (c.departure_h - c.start_h) for c in plan)
    return plan, broken or [str(fault) for fault in check(port, plan)], evaluate(port, plan).cost + hire


peak = Exercise(
    same_function(
        peak_cranes,
        [
            [(0, 10, 3), (5, 12, 2), (11, 20, 4)],
            [(0, 6, 4), (6, 9, 5), (9, 15, 3)],
            [(2, 30, 1), (0, 5, 2), (4, 8, 2), (20, 25, 3)],
            [(4.5, 6, 2), (0, 4.75, 3), (6, 7, 4)],
            [(3, 8, 2), (3, 5, 2), (0, 3, 1)],
            [(1, 2, 6)],
        ],
        what="the most cranes in use at once",
    ),
    hints=[
        "The number in use only ever rises when a vessel berths, so look at those moments alone.",
        "A vessel that leaves at hour 6 has handed over its cranes to one that berths at hour 6.",
    ],
    solution=peak_cranes,
)

_weak_supply = best_model([_weak_case(seed) for seed in (1, 3)], reference=_weak_reference, rule=_few_cranes)

sisters = Exercise(
    best_model(
        [_sisters_case(*tariffs) for tariffs in ((5000, 5000), (-5000, -5000), (900, 300), (5000, -5000))],
        reference=_sisters_reference,
        value=_with_trucks,
    ),
    hints=[
        "Add a variable `split`, at least 0, that costs 1,500 dollars. It must be 1 if the terminals differ.",
        "They differ if there is some terminal k with model.uses[0, k] = 1 and model.uses[1, k] = 0.",
        "So split must be at least the difference of those two binaries, for every k.",
    ],
    solution="""
    def sister_ships(model):
        split = model.problem.add_variable("split", 0)
        for k in range(len(model.terminals)):
            model.problem += split >= model.uses[0, k] - model.uses[1, k]
        model.cost += 1500 * split
    """,
)

supply = Exercise(
    _weak_supply,
    hints=[
        "model.uses[i, 1] is 1 if vessel i lies at West, and model.cranes[i] is its crane count.",
        "You need 'cranes <= 2 if uses = 1'. The port's number of cranes is a safe big-M.",
    ],
    solution="""
    def weak_power(model):
        for i, cranes in enumerate(model.cranes):
            model.problem += cranes <= 2 + model.port.cranes * (1 - model.uses[i, 1])
    """,
)

jetties = Exercise(
    whole_model(
        jetty_model,
        [_river(1, 60, 36.5), _river(2, 150.5, 0), _river(6, 20, 44.25), _river(4, 90, 0, last_h=120)],
        ["start", "jetty", "cranes"],
        _at_the_jetties,
    ),
    hints=[
        "Give each vessel a start, a lateness, a binary for each jetty and a binary for each crane count. "
        "There are no positions.",
        "With y[q] the binary for q cranes, the hours at berth and the crane-hours are both sums over q. "
        "Multiply q by handling_h[q] first, while both are still plain numbers.",
        "Use before[i, j] and before[j, i] as in lesson 3. One of them must be 1 only if both vessels use the "
        "same jetty.",
        "For each pair and each jetty k: before[i, j] + before[j, i] >= uses[i, k] + uses[j, k] - 1.",
    ],
    solution=jetty_model,
)

# For students' copies of earlier editions of the lesson.
closing = Exercise(
    best_model(
        [_closing_case(*case) for case in ((1, 41), (2, 41), (4, 41), (1, 44.5))],
        reference=_closing_reference,
        rule=_gone_by_closing,
    ),
    hints=[
        "Copy the closing-time constraint from `windows_and_cargo`, and think about which time it should hold.",
        "The rule must bind only at the terminal that the vessel uses. Skip terminals that never close.",
    ],
    solution="""
    def gone_by_closing(m):
        for i in m.vessels:
            for k, t in m.terminals.items():
                if t.closes_h < math.inf:
                    m.problem += m.r[i] <= t.closes_h + m.M * (1 - m.x[i, k])
    """,
)

power = Exercise(
    _weak_supply,
    hints=[
        "West is terminal number 1, so m.x[i, 1] is 1 if vessel i lies there. m.q[i] is its crane count.",
        "You need 'q <= 2 if x = 1'. The port's number of cranes is a safe big-M.",
    ],
    solution="""
    def weak_power(m):
        for i in m.vessels:
            m.problem += m.q[i] <= 2 + m.port.cranes * (1 - m.x[i, 1])
    """,
)
