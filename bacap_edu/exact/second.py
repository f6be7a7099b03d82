"""The thread beside a long proof: a bound from prices and then a search, to fall back on if the proof does not end."""

import math
import time
from collections.abc import Callable

from ..port import clock
from ..port.goal import Goal
from ..port.instance import Instance
from ..port.objectives import evaluate
from ..port.plan import Plan
from ..search import single
from ..search.annealing import Annealing
from .pricing import priced_bound

PRICING_SHARE = 0.25  # the most of the time that goes to the bound
FIRST_LOOK = 0.3  # the share of the time after which the search's plan is good enough to judge the gap by
HOPELESS = 0.15  # a gap that the tree will not close by then, since twice the work raises its bound by a few per cent


class Second:
    """One thread does the `work`. The proof's thread may ask whether its gap is `hopeless`, and then `join`."""

    def __init__(
        self, instance: Instance, goal: Goal, deadline: float, seed: int, start: Plan | None
    ) -> None:
        self._instance, self._goal, self._deadline, self._seed, self._start = (
            instance,
            goal,
            deadline,
            seed,
            start,
        )
        self._look = deadline - (1 - FIRST_LOOK) * clock.left(deadline)
        self._searching: tuple[Annealing, Callable[[], None]] | None = None
        self.bound = 0.0
        self.join: Callable[[], None] = lambda: (
            None
        )  # once a gap is hopeless: search too, for the rest of the time

    def work(self) -> Plan | None:
        """Find the bound, and search until the time is up. It is the search that `search` makes with this seed."""
        instance, goal, start = self._instance, self._goal, self._start
        if start and not goal.caps:
            until = time.perf_counter() + PRICING_SHARE * clock.left(self._deadline)
            self.bound = max(0.0, priced_bound(instance, goal, goal.value(evaluate(instance, start)), until))
        if not (left := clock.left(self._deadline)):
            return None
        found = single.anneal(instance, goal, left, self._seed, None, start, on_start=self._started)
        return found.plan if found.plans else None

    def _started(self, run: Annealing, join: Callable[[], None]) -> None:
        self._searching = run, join

    def hopeless(self, bound: float) -> bool:
        """Whether a proof that has reached this bound should give up."""
        if self._searching and time.perf_counter() >= self._look:
            run, join = self._searching
            if max(bound, self.bound) / (1 - HOPELESS) < run.offer[1] < math.inf:
                self.join = join
                return True
        return False
