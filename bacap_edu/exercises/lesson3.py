"""Exercises of lesson 3, CAT in PuLP."""

from dataclasses import replace

from ..port.instance import Instance
from .cases import crowded
from .checks import best_model, same_function
from .exercise import Exercise


def smallest_m(last_start_i: float, hours_i: float, eta_j: float) -> float:
    return max(0, last_start_i + hours_i - eta_j)


def _with_favourites(seed: int) -> Instance:
    port = crowded(seed, position_cost=4, preferred_m=0)
    return replace(
        port, vessels=[replace(v, preferred_m=(70 * n + 30 * seed) % 220) for n, v in enumerate(port.vessels)]
    )


single_berth = Exercise(
    best_model([crowded(seed, quay_m=250) for seed in (1, 2, 3)]),
    hints=[
        "Loop over combinations(m.vessels, 2), and give each pair one binary, `first`.",
        "One constraint is switched off by M * (1 - first), and the other by M * first.",
    ],
    solution="""
    def single_berth(m):
        for i, j in combinations(m.vessels, 2):
            first = m.problem.add_variable(f"first_{i}_{j}", cat="Binary")
            m.problem += m.r[i] <= m.s[j] + m.M * (1 - first)
            m.problem += m.r[j] <= m.s[i] + m.M * first
    """,
)

big_m = Exercise(
    same_function(
        smallest_m, [(40, 8, 10), (25, 12, 0), (10, 5, 30), (60.5, 7, 58)], what="the smallest safe M"
    ),
    hints=[
        "With the binary at 0, the constraint reads r_i - s_j <= M. How large can r_i - s_j be?",
        "If i is always gone before j can arrive, M = 0 will do.",
    ],
    solution=smallest_m,
)

favourite = Exercise(
    best_model([_with_favourites(seed) for seed in (1, 2, 3)]),
    hints=[
        "abs() is not linear. Add a variable `away` for each vessel, and treat it as the lesson treats lateness.",
        "away must be at least f - preferred_m, and at least preferred_m - f.",
    ],
    solution="""
    def favourite_spot(m):
        for i, v in m.vessels.items():
            away = m.problem.add_variable(f"away_{i}", 0)
            m.problem += away >= m.f[i] - v.preferred_m
            m.problem += away >= v.preferred_m - m.f[i]
            m.cost += v.position_cost * away
    """,
)
