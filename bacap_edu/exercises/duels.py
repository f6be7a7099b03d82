"""Judging a search operator: against the lesson's own, on the same ports and seeds."""

from collections.abc import Callable
from typing import Any

from ..port.instance import Instance
from .answers import attempt
from .exercise import Check, Mistake

PORTS, SEEDS = range(101, 105), range(5)
WINS = 16  # of 20. An operator that is no better gets so many less than once in a hundred tries


def wins_duels(port_of: Callable[[int], Instance], lead: Callable[[Instance, Any, Any], float]) -> Check:
    """A function of a port and a seed that returns two results, the lesson's and the student's.

    `lead` compares them, and is positive if the student's is better.
    """

    def judge(duel: Any) -> None:
        leads = {}
        for port in map(port_of, PORTS):
            leads[port.name] = port, [lead(port, *attempt(duel, port, seed)) for seed in SEEDS]
        if (wins := sum(x > 0 for _, row in leads.values() for x in row)) < WINS:
            worst, _ = min(leads.values(), key=lambda found: sum(x > 0 for x in found[1]))
            words = f"Your operator is ahead in {wins} of {len(PORTS) * len(SEEDS)} runs, and needs {WINS}."
            each = ", ".join(str(sum(x > 0 for x in row)) for _, row in leads.values())
            raise Mistake(f"{words} Its wins on each port, of {len(SEEDS)}: {each}.", case=worst)

    return judge
