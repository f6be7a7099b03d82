"""One second of `search` against ten of CP-SAT on every core."""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import mean

from bacap_edu import Call, Plan, check, evaluate, solve

from .common import peer, published

WORKERS = 2


def cp_sat(instance, workers=WORKERS):
    """The peer's cost, by our own checker and evaluator. It is never worse than the plan that it was given."""
    first = solve(instance, "fcfs")
    vessels = [
        {
            **{name: round(getattr(v, name)) for name in ("wait_cost", "late_cost")},
            "length": round(v.length_m / 10),
            "eta": round(v.eta_h),
            "due": round(v.due_h),
            "preferred": round(v.preferred_m / 10),
            "position_cost": round(v.position_cost * 10),
            "modes": [(q, round(hours)) for q, hours in v.handling_h.items()],
            "hint": {
                "start": round(c.start_h),
                "position": round(c.position_m / 10),
                "below": c.first_crane - 1,
                "cranes": c.cranes,
            },
        }
        for v, c in zip(instance.vessels, first.plan, strict=True)
    ]
    task = {"quay": round(instance.port.length_m / 10), "cranes": instance.port.cranes, "vessels": vessels}
    answer = subprocess.check_output(
        [sys.executable, "-S", str(Path(__file__).with_name("cpsat_model.py"))],
        input=json.dumps({**task, "seconds": 10, "workers": workers}).encode(),
        env={**os.environ, "PYTHONPATH": str(peer("ortools>=9.12"))},
    )
    if (rows := json.loads(answer)) is None:
        return first.objective
    calls = zip(instance.vessels, rows, strict=True)
    plan = Plan([Call(v.name, "Quay", 10 * f, v.eta_h, s, r, q, c + 1) for v, (f, s, r, q, c) in calls])
    assert not check(instance, plan)
    return min(evaluate(instance, plan).cost, first.objective)


def run():
    large = [instance for instance, _, _ in published() if len(instance.vessels) >= 30]
    ratios = [round(solve(i, "search", time_limit=1).objective, 2) / cp_sat(i) for i in large]
    better, equal = sum(r < 1 for r in ratios), sum(r == 1 for r in ratios)
    measured = f"better on {better}, equal on {equal}, worse on {len(large) - better - equal}"
    measured += f"; mean cost {mean(ratios) - 1:+.1%}"
    work = f"`search`, 1 s, on the {len(large)} public instances of 30 vessels or more"
    return [
        (
            work,
            "CP-SAT, 10 s on both cores",
            "equal or better on 80%",
            measured,
            better + equal >= 0.8 * len(large),
        )
    ]
