"""How long the explorer takes from a slider's move to its first drawn page, and what its haste costs."""

import time
from statistics import median

from bacap_edu import solve
from bacap_edu.explorer import Explorer

MOVES = {
    "carbon_price": 100,
    "window_h": 6,
    "fuel_price": 900,
    "wait_cost": 500,
    "max_speed_kn": 22,
    "channel_h": 8,
}
LONG_SECONDS = 5


def run() -> list[tuple[str, str, str, str, bool]]:
    """Rows of (work, against, target, measured, met)."""
    rows = []
    for source, vessels, limit in (None, 15, 1), ("rajaee-20", 50, 2):
        explorer, seconds = Explorer(source), []
        assert len(explorer.planner.base.vessels) == vessels
        explorer._settle_later = lambda planner: None  # a kernel does that between moves
        for name, value in MOVES.items():
            began = time.perf_counter()
            explorer.sliders[name].value = value
            seconds.append(time.perf_counter() - began)
            assert explorer.screen.html.count("<svg") == 3, explorer.screen.html[:2000]
        began, prices = time.perf_counter(), explorer.settings.prices
        long = [
            solve(r.instance, arrivals=r.goal.arrivals, prices=prices, time_limit=LONG_SECONDS)
            for r in explorer.pair
        ]
        baseline = time.perf_counter() - began
        cat, vat = (
            quick.objective / slow.objective - 1 for quick, slow in zip(explorer.pair, long, strict=True)
        )
        rows.append(
            (
                f"Explorer: the three plans, drawn once, {vessels} vessels, {len(MOVES)} slider moves",
                f"two long searches at the last setting: {baseline:.1f} s",
                f"every move within {limit} s",
                f"median {median(seconds):.2f} s, slowest {max(seconds):.2f} s; "
                f"totals {cat:+.2%} (CAT) and {vat:+.2%} (VAT) from the long searches'",
                max(seconds) <= limit,
            )
        )
    return rows


if __name__ == "__main__":
    for row in run():
        print(*row, sep=" | ")
