"""Lesson 12: a law from one measurement, the arrival that burns least, and what shore power gains."""

from ..port.fuel import CLASS_LAWS, FuelLaw, Machinery
from . import Exercise, same_function


def calibrated_c1(tonnes_a_day: float, speed_kn: float, c0: float, mu: float) -> float:
    kg_per_hour = tonnes_a_day * 1000 / 24
    return (kg_per_hour - c0) / speed_kn**mu


def best_arrival(
    law: FuelLaw, miles: float, eta: float, start: float, lowest_kn: float, anchor_kg: float
) -> float:
    best_kn = (max(law.c0 - anchor_kg, 0) / (law.c1 * (law.mu - 1))) ** (1 / law.mu)
    slowest_kn = max(best_kn, lowest_kn)
    return max(eta, min(start, miles / slowest_kn))


def co2_avoided(machinery: Machinery, hours: float, grid_co2: float) -> float:
    kwh = machinery.berth_kw * hours
    return kwh * (0.217 * 3.206 - grid_co2)


calibrate = Exercise(
    same_function(
        calibrated_c1,
        [(82.2, 16.5, 308, 3), (23.7, 14, 0, 3), (57.4, 16, 300, 2.5), (150, 21, 410, 4)],
        what="c1",
    ),
    hints=["The law is in kilograms an hour.", "Take c0 off first. What is left is c1 * speed**mu."],
    solution=calibrated_c1,
)

arrival = Exercise(
    same_function(
        best_arrival,
        [
            (FuelLaw(300, 0.6, 3), 768, 48, 55.5, 12, 440),  # the berth decides
            (FuelLaw(300, 0.6, 3), 768, 48, 90, 12, 440),  # the lowest speed
            (CLASS_LAWS["medium"], 960, 40, 100, 8, 260),  # the fuel itself
            (CLASS_LAWS["jumbo"], 960, 40, 100, 8, 0),
            (CLASS_LAWS["feeder"], 500, 45, 60, 8, 100),  # it is already slower than is best
            (FuelLaw(0, 0.5, 2.5), 700, 40, 40, 10, 200),
        ],
        tolerance=1e-4,
        what="the arrival",
    ),
    hints=[
        "An hour more at sea is one less at anchor, so the best speed of lesson 1 holds with c0 - anchor_kg for c0.",
        "If that is below zero, slower is always better. Then keep to the lowest speed, the start and the ETA.",
    ],
    solution=best_arrival,
)

shore = Exercise(
    same_function(
        co2_avoided,
        [
            (Machinery(1420, 970, 450), 20, 0.4),
            (Machinery(300, 340, 120), 9.5, 0),
            (Machinery(820, 600, 290), 12, 0.9),
        ],
        tolerance=1e-3,
        what="the CO2 avoided",
    ),
    hints=[
        "Only the load at berth moves to the grid. The boiler burns on either way, so it cancels.",
        "Compare the CO2 of one kWh from the ship's engines with that of one from the grid.",
    ],
    solution=co2_avoided,
)
