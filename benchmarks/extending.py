"""`build_model` with an added rule, a tide by draft, beside first come, first served under that rule and a long run.

The instances are generated, and so is the tide. Figures are the port's cost, since fixed arrivals fix the fuel.
"""

import math
import os
from dataclasses import replace

import pulp

from bacap_edu import Fixed, Plan, build_model, check, evaluate, load
from bacap_edu.search.fcfs import first_come_plan

from .common import Headline

PERIOD_H = 12.42  # from one high water to the next; the first is at hour 0
LONG_S = float(os.environ.get("BACAP_LONG_S", 120))
CASES = [("rajaee-4", 20), ("rajaee-5", 20), ("rajaee-6", 20), ("rajaee-20", 60)]
SEEDS = 3


def half_windows_h(instance):
    """For each vessel that needs the tide, the hours before and after high water in which the channel takes it.

    The shallowest third can always pass. The deepest vessel has 0.3 m to spare at high water.
    """
    drafts = sorted(vessel.draft_m for vessel in instance.vessels)
    low_m, high_m = drafts[len(drafts) // 3], drafts[-1] + 0.3
    mean_m, amplitude_m = (high_m + low_m) / 2, (high_m - low_m) / 2
    return {
        vessel.name: PERIOD_H * math.acos((vessel.draft_m - mean_m) / amplitude_m) / (2 * math.pi)
        for vessel in instance.vessels
        if vessel.draft_m > low_m
    }


def with_tide(instance):
    """The model in which a deep vessel berths and leaves only near high water."""
    model = build_model(instance)
    for name, half_h in half_windows_h(instance).items():
        for way, hour in ("in", model.start[name]), ("out", model.departure[name]):
            tide = model.problem.add_variable(f"tide_{way}_{name}", 0, None, pulp.LpInteger)
            model.problem += hour >= PERIOD_H * tide - half_h
            model.problem += hour <= PERIOD_H * tide + half_h
    return model


def next_tide(hour, half_h):
    """The first moment from this hour on at which the channel takes the vessel."""
    return max(hour, PERIOD_H * math.ceil((hour - half_h - 1e-6) / PERIOD_H) - half_h)


def checked_cost(instance, plan):
    """The plan's cost, after a test of the port's rules and the tide that owes nothing to the model."""
    assert not check(instance, plan, "fixed")
    for name, half_h in half_windows_h(instance).items():
        for hour in plan[name].start_h, plan[name].departure_h:
            assert next_tide(hour - 1e-4, half_h) <= hour + 1e-4
    return evaluate(instance, plan).cost


def first_come_with_tide(instance):
    """First come, first served: each vessel in turn takes the first start that has a berth, cranes and the tide.

    It takes the crane count that lets it leave soonest. Closing times and cargo bounds are waived, in its favour.
    """
    terminals = [replace(t, closes_h=math.inf, min_teu=0, max_teu=math.inf) for t in instance.port.terminals]
    instance, halves = instance.with_port(terminals=terminals), half_windows_h(instance)
    placed, calls = [], []
    for vessel in sorted(instance.vessels, key=lambda v: v.eta_h):
        half_h = halves.get(vessel.name, PERIOD_H)
        for hour in sorted({max(vessel.eta_h, call.departure_h) for call in calls} | {vessel.eta_h}):
            start = next_tide(hour, half_h)
            stays = {q: next_tide(start + h, half_h) - start for q, h in vessel.handling_h.items()}
            trial = replace(vessel, handling_h=stays, eta_h=start, distance_nm=None, latest_h=math.inf)
            plan = first_come_plan(replace(instance, vessels=[*placed, trial]))
            if plan[vessel.name].start_h <= start + 1e-9:
                break
        call = plan[vessel.name]
        place = Fixed(start, instance.port.offsets_m[call.terminal] + call.position_m, call.first_crane)
        placed.append(replace(trial, handling_h={call.cranes: stays[call.cranes]}, fixed=place))
        calls.append(replace(call, arrival_h=vessel.eta_h))
    return checked_cost(instance, Plan(calls))


def run():
    for name, seconds in CASES:
        instance = load(name)
        results = [with_tide(instance).solve(seconds, seed=seed) for seed in range(SEEDS)]
        costs = [checked_cost(instance, result.plan) for result in results]
        long_run = with_tide(instance).solve(LONG_S, seed=SEEDS)
        long_cost = checked_cost(instance, long_run.plan)
        best = min(long_cost, *costs)
        yield Headline(
            f"`build_model` with a tide by draft: `{name}`, {len(instance.vessels)} vessels, {seconds} s, "
            f"{SEEDS} seeds",
            f"first come, first served under that rule, ${first_come_with_tide(instance):,.0f}; "
            f"a run of {LONG_S:g} s, ${long_cost:,.0f} ({long_run.status})",
            f"${min(costs):,.0f} to ${max(costs):,.0f}; at most {max(costs) / best - 1:.1%} above the best known",
        )
