"""Exercises of lesson 4, cranes, terminals and windows."""

from dataclasses import replace
from itertools import product

from ..methods import solve
from ..port.instance import Instance, Terminal
from ..port.objectives import evaluate
from ..port.plan import Plan
from .cases import crowded
from .checks import best_model, same_function
from .exercise import Exercise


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


def _closing_case(seed: int) -> Instance:
    terminals = [Terminal("East", 300), Terminal("West", 400, closes_h=41)]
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
    port = crowded(seed, rule="rail", handling_h={2: 11, 4: 6})
    return replace(port, vessels=port.vessels[:4]).with_port(
        terminals=[Terminal("East", 250), Terminal("West", 250)]
    )


peak = Exercise(
    same_function(
        peak_cranes,
        [
            [(0, 10, 3), (5, 12, 2), (11, 20, 4)],
            [(0, 6, 4), (6, 9, 5), (9, 15, 3)],
            [(2, 30, 1), (0, 5, 2), (4, 8, 2), (20, 25, 3)],
        ],
        what="the most cranes in use at once",
    ),
    hints=[
        "The number in use only ever rises when a vessel berths, so look at those moments alone.",
        "A vessel that leaves at hour 6 has handed over its cranes to one that berths at hour 6.",
    ],
    solution=peak_cranes,
)

closing = Exercise(
    best_model(
        [_closing_case(seed) for seed in (1, 2, 4)], reference=_closing_reference, rule=_gone_by_closing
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
    best_model([_weak_case(seed) for seed in (1, 3)], reference=_weak_reference, rule=_few_cranes),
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
