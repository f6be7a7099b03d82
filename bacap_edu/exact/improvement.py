"""The heuristic for a changed model: which of the steps in repair.py comes next, on one thread or two.

Small steps improve the best plan until they stop helping. After that, large steps alternate with restarts. A restart
repairs and crosses new plans of the search, improves the outcome with small steps, and crosses it with the best so far.
"""

import threading
import time
from functools import partial

from .. import stopping
from ..port.instance import Instance
from ..port.plan import Plan
from . import cold_start
from .changed_milp import ChangedModel, Solution
from .repair import Repair

SAMPLES = 18  # plans of the search that are repaired for one start; most lose much in the repair
MOVES = 60  # of the search, times the square of the number of vessels
RESTART_SHARE = 0.6  # of the turns, once small steps have stopped helping


def after_share(share: float, deadline: float) -> float:
    """The moment at which this share of the time left has gone."""
    return time.perf_counter() + share * stopping.seconds_left(deadline)


class Improvement:
    """The best plan that the heuristic has found. Threads may share this, if each brings its own `Repair`."""

    def __init__(self, changed: ChangedModel) -> None:
        self.model = changed.model
        self.best: Solution | None = None
        self._delayed = self.model.instance  # what the search plans for, once `begin_again` has set it
        self._failures = 0  # steps since the best plan was found
        self._lock = threading.Lock()

    def offer(self, solution: Solution | None) -> None:
        """Keep this plan if it is the best so far."""
        with self._lock:
            if solution and (not self.best or solution.value < self.best.value):
                self.best, self._failures = solution, 0
            else:
                self._failures += 1

    def begin(self, repair: Repair, start: Plan | None, deadline: float) -> None:
        """Repair the user's plan or, failing that, one of the search."""
        if start is not None:
            self.offer(repair.repaired(start, deadline))
        if not self.best and (plan := self._searched(self.model.instance, repair, deadline)):
            self.offer(repair.repaired(plan, deadline))

    def begin_again(self, repair: Repair, deadline: float) -> None:
        """On two threads, try plans of a search that allows for the delays which the added rules cause."""
        if repair.changed.added and cold_start.search_is_ready(self.model.instance, self.model.goal):
            self._delayed = repair.with_delays(deadline)
            with stopping.Worker(partial(self._sampled, repair.another(), deadline)) as worker:
                self.offer(self._sampled(repair, deadline))
                self.offer(worker.result())

    def descend(self, repair: Repair, deadline: float) -> None:
        """Take small steps, until there has been one in vain for each vessel."""
        while self.best and self._failures < len(repair.vessels) and stopping.seconds_left(deadline):
            self.offer(repair.improved(self.best, deadline))

    def run(self, repair: Repair, deadline: float) -> None:
        """Go on until the deadline, or until a stop request."""
        # A search that is not compiled would slow the proof.
        may_restart = cold_start.search_is_ready(self.model.instance, self.model.goal)
        while (self.best or may_restart) and stopping.seconds_left(deadline):
            self.descend(repair, deadline)
            if self.best and (repair.rng.random() > RESTART_SHARE or not may_restart):
                self.offer(repair.improved(self.best, deadline, large=True))
            else:
                self._restart(repair, deadline)

    def _restart(self, repair: Repair, deadline: float) -> None:
        solution, failures = self._sampled(repair, after_share(0.5, deadline)), 0
        while solution and failures < len(repair.vessels) / 2 and stopping.seconds_left(deadline):
            solution, before = repair.improved(solution, deadline), solution
            failures = failures + 1 if solution is before else 0
        self.offer(repair.crossed(self.best, solution, deadline) if self.best and solution else solution)

    def _sampled(self, repair: Repair, deadline: float) -> Solution | None:
        """Repaired plans, each crossed with the best before it. That costs much less than the steps that follow."""
        best = None
        for _ in range(SAMPLES):
            plan = self._searched(self._delayed, repair, deadline)
            if plan and (found := repair.repaired(plan, deadline)):
                best = repair.crossed(best, found, deadline) if best else found
        return best

    def _searched(self, instance: Instance, repair: Repair, deadline: float) -> Plan | None:
        """A plan within the horizon from the search, which knows neither the added rules nor a changed objective."""
        goal, horizon_h = self.model.goal, self.model.horizon_h
        windows = instance.port.leaving or [(0.0, horizon_h)]
        leaving = [(opens, min(closes, horizon_h)) for opens, closes in windows if opens <= horizon_h]
        moves, seed = MOVES * len(instance.vessels) ** 2, int(repair.rng.integers(2**31))
        for trial in instance, instance.with_port(leaving=leaving):
            seconds = stopping.seconds_left(deadline) / 5
            plan = cold_start.anneal(trial, goal, seconds, seed, moves, None) if seconds else None
            if plan and max(call.departure_h for call in plan) <= horizon_h + 1e-9:
                return plan
        return None
