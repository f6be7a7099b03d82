"""What the shared tests need to know about lesson 15."""

CLAIMS = {
    "The package's checker finds no fault": "check(harbour, without_tide.plan) == []",
    "The optimal plan is not safe":
        "without_tide.status == 'optimal' and too_shallow(without_tide.plan, MEAN_DEPTH_M)",
    "At the ends of the window, the depth is exactly what the vessel needs": [
        "deep = [v for v in harbour.vessels if v.draft_m > 12]",
        "all(near(depth_at(HIGH_WATER_H + margin_h(v, 13.5), 13.5), v.draft_m + 1, 1e-9) for v in deep)",
    ],
    "Alder must pass within 1.4 hours of high water, while Cedar and Elm can pass at any time":
        "[shown('round(margin_h')[name] for name in ('Alder', 'Cedar', 'Elm')] == [1.4, 6.2, 6.2]",
    "Our own check now finds no fault. The tide more than doubles the cost":
        "too_shallow(with_tide.plan, MEAN_DEPTH_M) == [] and with_tide.score.cost > 2 * without_tide.score.cost",
    "The message names the model's planning horizon":
        "with_tide.status == 'optimal' and 'horizon' in with_tide.message",
    "The first half metre saves about 1,200 dollars, but the second saves about 8,100": [
        "costs = [plan_with_tide(MEAN_DEPTH_M + extra).score.cost for extra in (0, 0.5, 1)]",
        "near(list(-np.diff(costs)), [1200, 8100], 50)",
    ],
    "With one extra metre, Birch can leave as soon as its handling is finished": [
        "calls = [plan_with_tide(MEAN_DEPTH_M + extra).plan['Birch'] for extra in (0.5, 1)]",
        "calls[0].departure_h > 11 and near(calls[1].departure_h, 7, 0.001)",
    ],
    "With 1.5 m, the cost is the same as with no tide at all":
        "near(plan_with_tide(MEAN_DEPTH_M + 1.5).score.cost, without_tide.score.cost, 0.1)",
    "the model is feasible without our additions, and it names constraints that conflict": [
        "message = strict.solve().message",
        "'Without your additions the model is feasible' in message and 'Birch_leaves_early' in message",
    ],
    "its first window closes at hour 6.1, and the next one opens after hour 12": [
        "birchs_margin = margin_h(harbour.vessels[1], MEAN_DEPTH_M)",
        "near(3 + birchs_margin, 6.1, 0.05) and 12 < 3 + PERIOD_H - birchs_margin < 13",
    ],
    "The study stops, because it checks every plan": [
        "check(ports[0], nobody_waits(ports[0], 0, 1)[0])",
    ],
    "The loop ends before it exceeds the budget": [
        "from unittest import mock",
        "with mock.patch.dict(evolve.__globals__, evaluated=(counted := mock.Mock(wraps=evaluated))):",
        "    evolve.__globals__['random_start'](ports[0], 0, 70)",
        "counted.call_count == 60",
    ],
    "= 48$ runs": "len(study) == 48",
    "closes more than three quarters of the difference": [
        "lead = volumes.mean() - volumes['random start'].mean()",
        "0.75 < lead['constructed start'] / lead['package'] < 1",
    ],
    "because all 48 runs are in the journal": [
        "again = compare_methods(ports, [0, 1], methods, evaluations=1500, journal=journal, progress=False)",
        "again.equals(study)",
    ],
    "Friedman's p-value is far below 0.05": "tests['friedman_p'].item() < 0.005",
    "All three corrected p-values are below 0.05 too. So the package is still better":
        "(tests.filter(like=' vs ') < 0.05).sum(axis=None) == 3 and tests['better'].item() == 'package'",
    "no corrected p-value can be below 0.05, even if one method wins every time": [
        "six = study[study['instance'].isin(volumes.index[:6])]",
        "near(significance(six, ['hypervolume']).filter(like=' vs ').min(axis=None), 3 * 2 / 2**6, 1e-9)",
    ],
}  # fmt: skip

EDITS = [
    ("waiting", "<= 2 * margin", "< 2 * margin", "the wait in hours should be 0"),
    ("daylight", ', cat="Integer"', "", "hours after midnight"),
    ("daylight", "v.length_m > 200", "True", "is too strict"),
    ("daylight", "return model.solve()", "return model", None),
    ("daylight", "return model.solve()", "model.solve()", "returns nothing"),
    ("fairness", "setObjective(longest)", "setObjective(model.wait_h)", "the objective is wrong"),
    ("fairness", "model.start[v.name] - v.eta_h", "model.by_vessel[v.name].wait_h", None),
    ("ranks", "(equal + 1) / 2", "1", "the list of mean ranks should be"),
]

RIGHT_FORMS = {
    "waiting": [
        """
def wait_for_tide(hour, high_water, period, margin):
    n = math.ceil((hour - margin - high_water) / period)
    return max(0, high_water + n * period - margin - hour)
"""
    ],
    "daylight": [
        """
def daylight_plan(port):
    model = build_model(port)
    for n, v in enumerate(port.vessels):
        if v.length_m > 200:
            days = [model.problem.add_variable(f"on_{n}_{d}", cat="Binary") for d in range(6)]
            clock = model.problem.add_variable(f"clock_{n}", 6, 18)
            model.problem += sum(days) == 1
            model.problem += model.start[v.name] - clock == sum(24 * d * days[d] for d in range(6))
    return model.solve()
""",
        """
def daylight_plan(port):
    model = build_model(port, horizon_h=200)
    for v in port.vessels:
        if v.length_m > 200:
            noon = 12 + 24 * model.problem.add_variable(f"n{v.name}", lowBound=0, cat="Integer")
            model.problem += model.start[v.name] - noon <= 6
            model.problem += noon - model.start[v.name] <= 6
    return model.solve().plan
""",
    ],
    "fairness": [
        """
def fairest_plan(port):
    model = build_model(port)
    minutes = model.problem.add_variable("minutes", lowBound=0)
    for name in model.start:
        model.problem += 60 * (model.start[name] - model.arrival[name]) <= minutes
    model.problem.setObjective(minutes)
    return model.solve()
""",
        """
def fairest_plan(port):
    import pulp
    model = build_model(port)
    least = model.problem.add_variable("least")
    for v in port.vessels:
        model.problem += least <= v.eta_h - model.start[v.name]
    model.problem.setObjective(least)
    model.problem.sense = pulp.LpMaximize
    return model.solve()
""",
    ],
    "ranks": [
        "def mean_ranks(scores):\n    return pd.DataFrame(scores).rank(axis=1, ascending=False).mean().tolist()",
        "def mean_ranks(scores):\n    from scipy import stats\n"
        "    return stats.rankdata(-np.array(scores), axis=1).mean(axis=0)",
    ],
}

EQUIVALENT = {
    "fairness": {
        "a constant in the objective does not change the plan": [r"eta_h [+-] 1$"],
        "it differs only where no vessel needs to wait for an hour": [r"'longest_wait', 1\)"],
    }
}
