"""Random arguments for each function that an exercise asks for, by the name of the function."""

import math
from random import Random
from types import SimpleNamespace

import numpy as np

from bacap_edu import FuelLaw, Machinery
from bacap_edu.studies.tuning import orthogonal_array

rng = Random(0)


def quarter(low=0, high=12):
    """A number on a grid of quarters, so that ties are common."""
    return rng.randint(int(4 * low), int(4 * high)) / 4


def some(make, least=1, most=6):
    return [make() for _ in range(rng.randint(least, most))]


def law():
    mu = quarter(2.5, 4.5)
    return FuelLaw(quarter(100, 700), 400 / quarter(12, 18) ** mu, mu)


def ship():
    """A ship of the assignment `port`. It burns more than c0 at anchor, so a lower speed always saves fuel."""
    times = {"eta_h": quarter(), "handling_h": quarter(1), "overrun_h": quarter(0, 6)}
    speeds = {"speed_kn": quarter(12, 22), "lowest_kn": quarter(8, 12)}
    return SimpleNamespace(
        **times, **speeds, wait_cost=quarter(0, 900), anchor_kg=quarter(700, 900), law=law()
    )


def span():
    return (begin := quarter(0, 4)), begin + quarter(0.25, 3)


def front():
    costs, fuels = (sorted(rng.sample(range(1000), 6)) for _ in range(2))
    return rng.sample([(c / 7, f * 1.3) for c, f in zip(costs, fuels[::-1], strict=True)], 6)


def falling():
    return sorted((quarter(0, 3) for _ in range(4)), reverse=True)


def voyages():
    miles, hours, ship = (
        np.array([quarter(300, 900) for _ in range(5)]),
        np.array([quarter(25, 50) for _ in range(5)]),
        law(),
    )
    return miles, hours, ship.voyage_kg(miles, hours), ship.mu


RANDOM_CASE = {
    "cost_of_queue": lambda: (some(lambda: (quarter(), quarter(1), quarter(0, 30))), quarter(), quarter()),
    "cost_of_call": lambda: (quarter(0, 4), quarter(4, 8), quarter(), quarter(0, 20), quarter(), quarter()),
    "shared_hours": lambda: ((*span(), *span()), (*span(), *span())),
    "cheapest_speed": lambda: (law(), quarter(0.25, 1), quarter(0, 900)),
    "fit_voyages": voyages,
    "tangent_line": lambda: (law(), quarter(300, 900), quarter(20, 70)),
    "smallest_m": lambda: (quarter(), quarter(), quarter(0, 30)),
    "peak_cranes": lambda: (some(lambda: (*span(), rng.randint(1, 5))),),
    "arrival_limits": lambda: (
        quarter(400, 500),
        quarter(8, 12),
        quarter(20, 25),
        quarter(10, 30),
        rng.choice([quarter(35, 70), math.inf]),
    ),
    "front_of": lambda: (some(lambda: (quarter(0, 1), quarter(0, 1), quarter(0, 1))),),
    "break_even": lambda: ((quarter(0, 5), quarter(6, 9)), (quarter(5, 9), quarter(0, 5))),
    "under_cap": lambda: ([(9, 0), *some(lambda: (quarter(0, 1), quarter(0, 2)))], quarter(0, 2)),
    "chance_to_breed": lambda: (rng.randrange(5), rng.randint(5, 9), rng.randint(1, 4)),
    "winner": lambda: (rng.randrange(2), rng.choice([0, 0.5, math.inf]), rng.randrange(2), quarter(0, 1)),
    "cut_in_time": lambda: (
        np.array(some(lambda: [quarter(0, 2), quarter()], 4, 4)),
        np.full((4, 2), 50.0),
        quarter(0, 2),
    ),
    "climb": lambda: (some(lambda: quarter(0, 2), 4, 7), rng.randrange(4)),
    "temperature_for": lambda: (some(lambda: quarter(1, 5000)), rng.uniform(0.05, 0.95)),
    "reduce_archive": lambda: (front(), rng.randint(2, 7)),
    "most_crowded": lambda: (front(),),
    "starting_temperature": lambda: (quarter(1), rng.uniform(0.05, 0.95)),
    "cooling_rate": lambda: (quarter(5, 90), quarter(1, 4), rng.randint(1, 90)),
    "area": lambda: (some(lambda: (quarter(-1, 2), quarter(-1, 2))), (quarter(0, 2), quarter(0, 2))),
    "best_levels": lambda: (orthogonal_array(4), some(lambda: rng.randint(-2, 2), 9, 9)),
    "sign_test": lambda: (rng.randint(0, 9), rng.randint(9, 14)),
    "signal_to_noise_db": lambda: (some(lambda: quarter(0.25, 3)),),
    "carried": lambda: (some(quarter),),
    "cranes_to_own": lambda: ([2, 3, 5, 6], falling(), quarter(0, 1)),
    "window_for": lambda: (
        [quarter(0, 1), quarter(2, 3), quarter(4, 5), quarter(6, 9)],
        falling(),
        quarter(0.25, 1),
    ),
    "percent_saved": lambda: (quarter(1), quarter()),
    "notice_needed": lambda: (quarter(12, 13), quarter(11, 12), quarter(-1, 2)),
    "saved_at_sea": lambda: (law(), quarter(12, 22), quarter(8, 12), quarter(4, 60), quarter()),
    "fuel_with_update": lambda: (
        law(),
        quarter(500, 700),
        quarter(20, 70),
        quarter(0, 15),
        quarter(20, 80),
        quarter(8, 12),
        quarter(18, 24),
    ),
    "advised_speed": lambda: (quarter(300, 900), quarter(20, 50), quarter(20, 80), quarter(8, 12)),
    "saving_range": lambda: (quarter(8, 10), quarter(5, 8), quarter(4, 8), quarter(0, 4)),
    "law_from": lambda: (
        (quarter(15, 20), quarter(60, 90)),
        (quarter(10, 14), quarter(20, 50)),
        quarter(0, 400),
    ),
    "best_arrival": lambda: (
        law(),
        quarter(500, 700),
        quarter(30, 40),
        quarter(40, 90),
        quarter(6, 12),
        quarter(0, 800),
    ),
    "co2_avoided": lambda: (
        Machinery(quarter(300, 900), quarter(300, 900), quarter(0, 400)),
        quarter(),
        quarter(0, 1),
    ),
    (1, "fuel_saved"): lambda: (law(), quarter(500, 900), quarter(30, 50), quarter(25, 80)),
    (11, "fuel_saved"): lambda: (law(), quarter(12, 22), quarter(4, 60), quarter()),
    "slack": lambda: (some(lambda: (*span(), *span()), 3), rng.randrange(3)),
    "best_buffer": lambda: (some(lambda: quarter(-1, 3)), quarter(1, 3), quarter(0, 6)),
    "cvar": lambda: (some(lambda: quarter(-3)), rng.uniform(0.05, 1)),
    "gap_of": lambda: (quarter(1), some(quarter, 0, 3)),
    "start_slots": lambda: (quarter(0, 6), quarter(1, 6), quarter(4, 16), quarter(0.25, 3)),
    "toll_bound": lambda: (
        some(lambda: some(lambda: (quarter(), rng.randrange(3), rng.randint(3, 5), rng.randint(1, 4)))),
        some(quarter, 5, 5),
        rng.randint(1, 6),
    ),
    "wait_for_tide": lambda: (quarter(0, 40), quarter(), quarter(10, 13), quarter(0.25, 5)),
    "mean_ranks": lambda: (some(lambda: some(lambda: quarter(0, 1), 3, 3)),),
    "best_in_current": lambda: (law(), quarter(-4, 4), quarter(8, 15), quarter(16, 25)),
    "coverage": lambda: tuple(some(lambda: (quarter(0, 1), quarter(0, 1))) for _ in "ab"),
    "insertions": lambda: (tuple(rng.sample(range(7), rng.randint(1, 6))),),
    "saved_kg": lambda: (ship(), quarter(), quarter(1, 48)),
    "worst_cost": lambda: (
        [ship() for _ in range(4)],
        sorted(some(lambda: quarter(12, 40), 4, 4)),
        rng.randint(0, 4),
    ),
    "lagrangian_bound": lambda: (some(ship), some(lambda: quarter(0, 900), 0, 20)),
}
