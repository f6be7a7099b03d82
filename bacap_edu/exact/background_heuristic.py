"""The second thread beside a long proof. It finds a Lagrangian bound and then a better plan, in case time runs out.

If the gap is too wide for the branch and bound ever to close, the proof gives up, and its thread helps with the search.
"""

import math
import time
from collections.abc import Callable

from .. import jit, stopping
from ..port.goal import Goal
from ..port.instance import Instance
from ..port.objectives import evaluate
from ..port.plan import Plan
from ..search import single_objective
from ..search.annealing import Annealing
from ..search.tie_breaking import search_goal, search_scale
from . import cold_start, lagrangian, russian_doll
from .fix_and_optimise_solver import window_solver

BOUND_SHARE = 0.25  # the most of the time that goes to the Lagrangian bound
JUDGING_SHARE = 0.3  # the share of the time after which the search's plan is good enough to judge the gap by
# As a share of the plan's value; twice the nodes raise a bound by only a few per cent.
MAX_CLOSABLE_GAP = 0.15


class BackgroundHeuristic:
    """The second thread calls `run`. The proof's thread calls `should_give_up` often, and then `help_search`."""

    def __init__(
        self, instance: Instance, goal: Goal, deadline: float, seed: int, incumbent: Plan | None
    ) -> None:
        self.instance = instance
        self.goal = goal
        self.deadline = deadline
        self.seed = seed
        self.incumbent = incumbent
        self.bound = 0.0
        self._judge_from = deadline - (1 - JUDGING_SHARE) * stopping.seconds_left(deadline)
        self._search: Annealing | None = None
        self._proof_gave_up = False

    def run(self, delay_s: float) -> Plan | None:
        """After a delay, find the bound, and then search until the deadline, as `search` does with this seed.

        This never compiles. It leaves out what is not compiled yet.
        """
        stopping.sleep(delay_s)
        instance, goal, deadline = self.instance, self.goal, self.deadline
        if stopping.stop_requested():
            return None
        if self.incumbent and not goal.caps and jit.is_ready(lagrangian.load):
            value = goal.value(evaluate(instance, self.incumbent))
            until = time.perf_counter() + BOUND_SHARE * stopping.seconds_left(deadline)
            self.bound = max(0.0, lagrangian.lagrangian_bound(instance, goal, value, until))
        seconds = stopping.seconds_left(deadline)
        if not seconds or not cold_start.search_is_ready(instance, goal):
            return None
        solver = (
            window_solver(instance, search_goal(instance, goal)) if jit.is_ready(russian_doll.load) else None
        )
        result = single_objective.anneal(
            instance,
            goal,
            seconds,
            self.seed,
            None,
            self.incumbent,
            window_solver=solver,
            on_start=self._on_start,
        )
        return result.plan if result.plans else None

    def _on_start(self, search: Annealing, join_search: Callable[[], None]) -> None:
        self._join_search = join_search  # this first, since the other thread goes by `_search`
        self._search = search

    def should_give_up(self, bound: float) -> bool:
        """Whether a proof that has reached this bound is too far below the search's best plan."""
        if self._search and time.perf_counter() >= self._judge_from:
            best_value = self._search.offer.value / search_scale(self.goal)
            highest_provable = max(bound, self.bound) / (1 - MAX_CLOSABLE_GAP)
            self._proof_gave_up = highest_provable < best_value < math.inf
        return self._proof_gave_up

    def help_search(self) -> None:
        """If the proof has given up, search on the calling thread too, until the deadline."""
        if self._proof_gave_up:
            self._join_search()
