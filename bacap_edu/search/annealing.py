"""Simulated annealing with restarts (Kirkpatrick, Gelatt and Vecchi, 1983).

The budget is split into annealing runs. Each builds a new plan, cools it, and ends with a descent from the best plan
that it has seen. Segment crossover then combines that plan with the best of the earlier runs. Between runs, the
incumbent is the best plan seen that keeps every rule and cap.

Under caps there is only one run, since the multipliers need time to settle.
"""

import math
import time
from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from .. import stopping
from ..jit import compiled
from ..port.goal import Goal
from ..port.instance import Instance
from ..port.plan import Plan
from .budget import Budget
from .cap_multipliers import CappedObjective
from .costs import call_values, dot, infeasibility, mean_loss, quantities, total_value, totals
from .decoder import BATCH, Decoder
from .genome import write_genome
from .metropolis import Schedule, cool
from .moves import metropolis_step
from .segment_crossover import common_segments
from .smiths_rule import hourly_costs, smiths_turns
from .state import SolutionState

DESCENT_FROM = 0.95  # the share of a run after which only improvements are accepted
FEWEST_RUN_MOVES = 1000  # in one run
RESTART_NOISE = 0.3  # in the construction of each plan after the first
OVERTIME = 1.02  # the share of the budget up to which the last crossover may go on
LEAST_GAIN = 1e-6  # in units of the objective: a smaller gain is only rounding
DESCENT_BATCH = 5  # moves in `descend`, after which it goes back to the incumbent if there are caps
LARGE = 200  # vessels: a port with more is searched differently
OVERLOADED = 3.0  # stays at berth: the mean wait from which a large port counts as overloaded
OVERLOADED_SCALE = 0.1  # of the cost of waiting for one stay: the highest scale of the temperature there


class Solution(NamedTuple):
    """A plan as a genome, and its value. The value is infinite if no feasible plan has been found."""

    genome: np.ndarray
    value: float


@compiled
def _walk_and_record(
    state: SolutionState,
    moves: int,
    temperature: float,
    weights: np.ndarray,
    cap_weights: np.ndarray,
    limits: np.ndarray,
    best_genome: np.ndarray,
    best_value: float,
) -> float:
    """Try so many moves. Write any plan that keeps the caps and beats `best_value` into `best_genome`.

    The plan before the first move counts too. Returns the new best value.
    """
    for move in range(moves + 1):
        changed = move == 0 or metropolis_step(state, temperature)
        if changed and infeasibility(state) == 0:
            amounts = quantities(state.scalars[0])
            improves = dot(weights, amounts) < best_value
            for k in range(len(limits)):
                improves = improves and dot(cap_weights[k], amounts) < limits[k]
            if improves:
                best_value = dot(weights, amounts)
                write_genome(state, best_genome)
    return best_value


class Annealing:
    """One thread's search for one plan. Call `begin`, then `search`, then `best_plan`.

    The incumbent is `best_genome`, with `best_value`. Another thread may read only `offer`, a copy of the incumbent
    that is replaced after each run and never changed in place.
    """

    schedule = Schedule(2.0, 0.15, DESCENT_FROM)  # relative to the loss of the average vessel
    run_moves = 15  # in one run, times the square of the number of vessels

    def __init__(self, instance: Instance, goal: Goal, seed: int, budget: Budget) -> None:
        self.goal, self.objective, self.budget = goal, CappedObjective(goal), budget
        self.decoder = Decoder(instance, goal.arrivals, seed)
        self.decoder.deadline = budget.began + budget.seconds
        self.decoder.aim(goal.weights)
        self.state, self.vessel_count = self.decoder.state, len(instance.vessels)
        self.lower_bound = self.state.vessels["lower_bound"].sum() * (1 + 1e-12)  # with room for rounding
        self.best_genome, self.best_value = self.decoder.genome(), math.inf
        self.offer = self.incumbent()
        self.partner: Annealing | None = None
        self.evaluations = 0
        self._highest_scale = math.inf

    def pair(self, partner: "Annealing") -> None:
        """Let this search and one on another thread cross their incumbents."""
        self.partner, partner.partner = partner, self

    def incumbent(self) -> Solution:
        """A copy of the best plan so far."""
        return Solution(self.best_genome.copy(), self.best_value)

    def best_plan(self) -> Plan | None:
        """The incumbent as a plan, if there is one."""
        return self.decoder.plan() if self._return_to_best() else None

    def progress(self) -> float:
        """The share of the budget that is used."""
        return self.budget.used(self.evaluations, self.state.scalars[0]["effort"])

    def begin(self, start: Plan | None) -> None:
        """Find a first incumbent: a constructed plan, or the user's `start` if that is better."""
        began = time.perf_counter()
        self.decoder.build()
        self._record()
        if self.vessel_count > LARGE and not self.goal.caps:
            self._adapt_to_overload(time.perf_counter() - began)
        if start is not None:
            self.decoder.decode(self.decoder.encode(start))
            self.decoder.aim(self.goal.weights)
            self._record()

    def _adapt_to_overload(self, construction_s: float) -> None:
        """Where the queue never clears, lower the temperature, and try a plan by Smith's rule.

        The average vessel there waits for many stays, but a move changes its wait by only about one. So its loss
        would be far too high a scale for the temperature.
        """
        stay_costs = hourly_costs(self.state, self.goal.weights) * self.state.modes["hours"][:, 0]
        if total_value(self.state) - self.lower_bound < OVERLOADED * stay_costs.sum():
            return
        self._highest_scale = OVERLOADED_SCALE * stay_costs.mean()
        if stopping.seconds_left(self.decoder.deadline) > 4 * construction_s:
            self.decoder.build(turns=smiths_turns(self.state, self.goal.weights, self.decoder.instance.port))
            self._record()
            if self.best_value < total_value(self.state):
                self._return_to_best()

    def search(self) -> None:
        """Spend the budget, or stop once the incumbent meets the lower bound."""
        while (used := self.progress()) < 1 and self.best_value > self.lower_bound:
            self._round(used)
            self.offer = self.incumbent()

    def descend(self, start: Plan) -> None:
        """In place of `begin` and `search`: spend the budget on moves that improve a plan which keeps the caps."""
        objective, decoder = self.objective, self.decoder
        decoder.decode(decoder.encode(start))
        # A solver's plan may be over a limit by rounding.
        objective.limits = np.maximum(objective.limits, objective.cap_weights @ totals(self.state) + 1e-9)
        self._record()
        decoder.aim(self.goal.weights)
        aims = cycle([self.goal.weights, objective.relaxed(objective.multipliers)])
        while self.progress() < 1 and self.best_value > self.lower_bound:
            if self.goal.caps:  # the moves do not know the caps, and so may have broken one
                self._return_to_best()
                decoder.aim(next(aims))
            self._walk(DESCENT_BATCH, 0.0)

    def _round(self, used: float) -> None:
        """One annealing run, which begins when this share of the budget is used."""
        if self.goal.caps:
            self._anneal(used, 1.0, math.inf)
            return
        if self.evaluations > BATCH:  # the first run goes on from the plan of `begin`
            self.decoder.build(noise=RESTART_NOISE)
        self._anneal(used, 1.0, max(self.run_moves * self.vessel_count**2, FEWEST_RUN_MOVES))

    def _anneal(self, since: float, until: float, moves: float) -> None:
        """Cool the present plan, and cross the result with the earlier incumbent and with the partner's.

        The run takes so many moves, or the budget from the share `since` to the share `until`, whichever is less.
        """
        earlier, descending = self.incumbent(), False
        self.best_value = math.inf
        try:
            for stage, relative in cool(self.schedule, self._stages(since, until, moves)):
                if stage >= DESCENT_FROM and not descending:
                    descending = self._return_to_best()
                scale = 0.0 if descending else min(mean_loss(self.state), self._highest_scale)
                batch = min(self.decoder.batch, self.budget.evaluations - self.evaluations)
                self._walk(int(batch), relative * scale)
                if self.goal.caps:  # the multipliers change by 50% at first, and by 2% at last
                    self.decoder.aim(self.objective.adjust(self.state, 1.5 - 0.48 * stage))
        except KeyboardInterrupt:
            self._keep_better(earlier)
            raise
        self.cross_with(earlier, OVERTIME * until)
        if self.partner:
            self.cross_with(self.partner.offer, OVERTIME * until)

    def _stages(self, since: float, until: float, moves: float) -> Iterator[float]:
        """The share of a run that is done, before each of its batches. The arguments are those of `_anneal`."""
        first_move = self.evaluations
        while self.best_value > self.lower_bound:
            stage = max((self.evaluations - first_move) / moves, (self.progress() - since) / (until - since))
            if stage >= 1:
                return
            yield stage

    def cross_with(self, other: Solution, until: float = OVERTIME) -> None:
        """Keep the better of the incumbent and another plan, and try in it each better segment of the worse one.

        The trials end when the share `until` of the budget is used.
        """
        worse = self._keep_better(other)
        if worse.value == math.inf or not self._within_budget(until):
            return
        gains = self._call_values(self.best_genome) - self._call_values(worse.genome)
        for segment in common_segments(self.best_genome.copy(), worse.genome):
            if gains[segment].sum() > LEAST_GAIN and self._within_budget(until):
                child, before = self.best_genome.copy(), self.best_value
                child[segment] = worse.genome[segment]
                self.evaluations += 1
                if self.decoder.decode(child, repair=False):
                    self._record()
                if self.best_value < before:
                    gains[segment] = 0

    def _keep_better(self, other: Solution) -> Solution:
        """Make the other plan the incumbent if it is better. Returns the worse of the two."""
        if other.value >= self.best_value:
            return other
        worse = Solution(self.best_genome, self.best_value)
        self.best_genome, self.best_value = other.genome.copy(), other.value
        return worse

    def _within_budget(self, until: float) -> bool:
        return self.evaluations < self.budget.evaluations and self.progress() < until

    def _call_values(self, genome: np.ndarray) -> np.ndarray:
        self.decoder.decode(genome)
        return call_values(self.state, self.goal.weights)

    def _return_to_best(self) -> bool:
        """Make the incumbent the present plan. False if there is none."""
        return self.best_value < math.inf and self.decoder.decode(self.best_genome)

    def _record(self) -> None:
        """Make the present plan the incumbent if it is better."""
        self._walk(0, 0.0)

    def _walk(self, moves: int, temperature: float) -> None:
        objective = self.objective
        self.best_value = _walk_and_record(
            self.state,
            moves,
            temperature,
            objective.weights,
            objective.cap_weights,
            objective.limits,
            self.best_genome,
            self.best_value,
        )
        self.evaluations += moves
