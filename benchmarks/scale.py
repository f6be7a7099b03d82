"""`search` with ten times the vessels, at the same berths, cranes and rate of arrivals."""

from .common import fresh

CODE = """
import time
from bacap_edu import load, solve
from bacap_edu.search.decoder import Decoder
from bacap_edu.studies.generators import generate
solve(load("one-quay"))
instance = generate({vessels}, 15, like=20, load={load})
queue, found = solve(instance, "fcfs"), solve(instance, "search", time_limit=9)
decoder = Decoder(instance)
genome, began = decoder.encode(found.plan), time.perf_counter()
for _ in range(200):
    decoder.decode(genome)
decoding = (time.perf_counter() - began) / 200
result = [found.seconds, 1 - found.objective / queue.objective, found.seconds / found.evaluations, decoding]
"""


def run():
    rows = []
    for load in 0.8, 1.0:
        (small, _), (large, megabytes) = (fresh(CODE.format(vessels=n, load=load)) for n in (50, 500))
        seconds, saved, move, decoding = large
        ratios = move / small[2], decoding / small[3]
        rows.append(
            (
                f"`search` at 500 vessels, cranes {load:.0%} loaded",
                "first-come-first-served; itself at 50",
                "valid and better in 10 s, under 1 GB; an evaluation at most 20 times dearer",
                f"{saved:.0%} better in {seconds:.1f} s, {megabytes:.0f} MB; a move {ratios[0]:.1f} times "
                f"({1e6 * move:.0f} µs), a whole decoding {ratios[1]:.0f} times",
                saved > 0 and seconds <= 10 and megabytes < 1000 and ratios[0] <= 20,
            )
        )
    return rows
