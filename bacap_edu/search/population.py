"""What NSGA-II and MOSA share: individuals, the first population, the budget, the history and the final front.

Both improve plans by the moves of moves.py, which need one objective. So each individual carries a *weight vector*,
which turns the objectives into a weighted sum for its own moves. Each objective is first divided by its span on the
present front, so that the weights do not depend on the units.

A plan over a cap has a penalty on every objective. That is enough for the paper's three, whose extremes are near each
other's. With any other objective, the moves are also drawn towards the caps by Lagrange multipliers.

The first population is constructed greedily, and is not random. That is much of the lead that these two methods have
over a textbook NSGA-II.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import moocore
import numpy as np
from deap import base
from tqdm.auto import tqdm

from .. import stopping
from ..port.checker import check
from ..port.fronts import traded, undominated
from ..port.goal import WEIGHTS, Goal, Weights
from ..port.instance import Instance
from ..port.objectives import HOURS, OBJECTIVES, evaluate
from ..port.plan import Plan
from ..port.result import Result, Snapshot
from ..port.values import whole
from .cap_multipliers import CappedObjective
from .decoder import Decoder
from .tie_breaking import tie_weights, unit_value

Progress = bool | Callable[[Snapshot], object]
PENALTY = 1e6  # is added to every objective, for each unit over a cap
OVERTIME_S = 0.25  # for turning the front into plans, past the time limit
AFTER_STOP_S = 0.15  # the same, after a stop request
TRIES_PER_INDIVIDUAL = 4  # constructions, since some may not be feasible
# The moves that improve the first plan for each objective: per vessel, and at most.
EXTREME_MOVES, MOST_EXTREME_MOVES = 20, 2000
CONSTRUCTION_NOISE = 0.3  # in the other plans of the first population
# By which a cap's multiplier changes after each local search: in the first population, and later.
FIRST_MULTIPLIER_FACTOR, MULTIPLIER_FACTOR = 2.0, 1.1


class Fitness2(base.Fitness):
    """Two objectives, both minimised."""

    weights = (-1.0, -1.0)


class Fitness3(base.Fitness):
    """Three objectives, all minimised."""

    weights = (-1.0, -1.0, -1.0)


@dataclass(eq=False)
class Individual:
    """A feasible plan. It never changes, so DEAP's copies of it can be the individual itself."""

    genome: np.ndarray
    weights: np.ndarray  # the share of each traded objective in its own moves
    point: tuple[
        float, ...
    ]  # cost, fuel and emissions, and then any other objective that is traded or capped
    fitness: Any  # the traded objectives, with any penalty

    def __deepcopy__(self, memo: dict[int, Any]) -> "Individual":
        return self


class FrontSearch:
    """One run of a search for a front. Every genome decoded and every move tried counts as an evaluation."""

    def __init__(
        self,
        instance: Instance,
        goal: Goal,
        time_limit: float | None,
        seed: int,
        objectives: Sequence[str],
        evaluations: int | None,
    ) -> None:
        self.instance, self.goal, self.names = instance, goal, traded(objectives)
        self.budget = math.inf if evaluations is None else whole("evaluations", evaluations, least=1)
        self.began = time.perf_counter()
        self.decoder = Decoder(instance, goal.arrivals, seed)
        self.deadline = self.decoder.deadline = self.began + (time_limit or math.inf)
        self.rng = self.decoder.rng
        self.evaluations = 0
        self.history: list[Snapshot] = []
        self._unit_values = np.array([unit_value(name) for name in self.names])
        self.span = 1 / self._unit_values  # of each objective, on the present front
        self._best: Sequence[Individual] = []  # the front comes from these, if the run ends now
        self._plan_s = 0.0  # how long it takes to make, score and check one plan
        self._listed = tuple(
            dict.fromkeys([*OBJECTIVES, *self.names, *goal.caps])
        )  # in an individual's point
        self._columns = [self._listed.index(name) for name in self.names]
        self._caps = [(self._listed.index(name), cap) for name, cap in goal.caps.items()]
        # What the moves minimise beside the traded objectives: the breaking of ties, and the caps at their multipliers.
        ties = Weights(*tie_weights(instance)) if set(HOURS) & set(self.names) else Weights(0.0, 0.0, 0.0)
        self._beside = CappedObjective(Goal(ties, caps={} if self._listed == OBJECTIVES else goal.caps))
        self._added_weights = self._beside.relaxed(self._beside.multipliers)
        self._objective_weights = np.array([WEIGHTS[name] for name in self.names])
        self._fitness = Fitness2 if len(self.names) == 2 else Fitness3

    def spent(self) -> bool:
        """Whether the evaluations or the time have run out. Time is kept back to turn the front into plans."""
        left = stopping.seconds_left(self.deadline)
        if self.evaluations >= self.budget or not left:
            return True
        # The first test is the quicker, and usually decides.
        return left < self._plan_s * len(self._best) and left < self._plan_s * len(self._front())

    def _front(self) -> list[Individual]:
        values = [member.fitness.values for member in self._best]
        return list(compress(self._best, moocore.is_nondominated(values))) if values else []

    def decode(self, genome: np.ndarray) -> bool:
        """Make the genome's plan the present one. Returns whether it is feasible."""
        self.evaluations += 1
        return self.decoder.decode(genome)

    def local_search(self, weights: np.ndarray, moves: int, temperature: float = 0.0) -> Individual | None:
        """The present plan after so many moves under these weights, or None if it is not feasible.

        The temperature is in spans of the front for each vessel.
        """
        moves = int(max(0, min(moves, self.budget - self.evaluations)))
        self.evaluations += moves
        self._aim(weights)
        scale = self._widest_span() / len(self.instance.vessels)
        if not self.decoder.walk(moves, temperature * scale):
            return None
        if len(self._beside.limits):
            factor = MULTIPLIER_FACTOR if self.history else FIRST_MULTIPLIER_FACTOR
            self._added_weights = self._beside.adjust(self.decoder.state, factor)
        return self.individual(weights)

    def _widest_span(self) -> float:
        return (self.span * self._unit_values).max()

    def _aim(self, weights: np.ndarray) -> None:
        scaled = weights * self._widest_span() / self.span
        self.decoder.aim(Weights(*(scaled @ self._objective_weights + self._added_weights)))

    def individual(self, weights: np.ndarray) -> Individual:
        """The present plan, as an individual with these weights."""
        point = self.decoder.objectives(self._listed)
        penalty = PENALTY * sum(max(0.0, point[k] - cap) for k, cap in self._caps)
        fitness = self._fitness(tuple(round(point[k] + penalty, 4) for k in self._columns))
        return Individual(self.decoder.genome(), weights, point, fitness)

    def weights_near(self, weights: np.ndarray, spread: float) -> np.ndarray:
        """A random weight vector near this one. `spread` is the standard deviation of each weight's logarithm."""
        changed = np.maximum(weights, 1e-3) * np.exp(spread * self.rng.normal(size=len(weights)))
        return changed / changed.sum()

    def first_population(self, size: int) -> list[Individual]:
        """One plan for each objective alone, which sets the spans; and then plans for random weight vectors."""
        population: list[Individual] = []
        self._best = population
        objectives = len(self.names)
        for attempt in range(TRIES_PER_INDIVIDUAL * size):
            if len(population) == size or (attempt > 0 and self.spent()):
                break
            if len(population) < objectives:
                weights = np.eye(objectives)[len(population)] + 1e-4
                moves = min(EXTREME_MOVES * len(self.instance.vessels), MOST_EXTREME_MOVES)
            else:
                weights, moves = self.rng.dirichlet([0.7] * objectives), 0
            self._aim(weights)
            self.evaluations += 1
            self.decoder.build(noise=0.0 if attempt < objectives else CONSTRUCTION_NOISE)
            if member := self.local_search(weights, moves):
                population.append(member)
                if len(population) == 1:
                    self._plan_s = self._time_one_plan()
                if len(population) == objectives:
                    self.rescale(population)
        return population

    def _time_one_plan(self) -> float:
        began = time.perf_counter()
        plan = self.decoder.plan()
        evaluate(self.instance, plan)
        check(self.instance, plan)
        return time.perf_counter() - began

    def rescale(self, front: Sequence[Individual]) -> None:
        """Take the span of each objective from this front."""
        points = np.array([member.point for member in front])[:, self._columns]
        self.span = np.maximum(np.ptp(points, axis=0), 1e-3 * points.max(axis=0) + 1e-3)

    def run(
        self, method: str, fronts: Iterator[Sequence[Individual]], iterations: int, progress: Progress
    ) -> Result:
        """Follow a method, which yields a front at first and after each iteration. Returns the last front."""
        try:
            with tqdm(total=iterations + 1, desc=method, leave=False, disable=progress is not True) as bar:
                for front in fronts:
                    self._best = list(front)
                    points = tuple(sorted({member.point for member in front}))
                    self.history.append(Snapshot(self.evaluations, time.perf_counter() - self.began, points))
                    bar.update()
                    if callable(progress):
                        progress(self.history[-1])
                    if self.spent():
                        break
        except KeyboardInterrupt:
            stopping.request_stop()
        plans = self._plans()
        return Result(
            self.instance,
            method,
            "feasible" if plans else "unknown",
            plans,
            self.goal,
            message="" if plans else "No plan was found that satisfies all constraints and caps.",
            objectives=self.names,
            evaluations=self.evaluations,
            history=tuple(self.history),
        )

    def _plans(self) -> list[Plan]:
        """The front as plans. If the time is too short for all, those that are made are spread along the front."""
        front = sorted(self._front(), key=lambda member: member.fitness.values)
        seconds = (
            AFTER_STOP_S if stopping.stop_requested() else self.deadline + OVERTIME_S - time.perf_counter()
        )
        if len(front) * self._plan_s > max(seconds, 0.0):
            count = max(2, int(seconds / self._plan_s))
            front = [front[n] for n in np.unique(np.linspace(0, len(front) - 1, count).round().astype(int))]
        plans, scores = [], []
        for member in front:
            if self.decoder.decode(member.genome):
                plan = self.decoder.plan()
                score = evaluate(self.instance, plan)
                if self.goal.within_caps(score):
                    plans.append(plan)
                    scores.append(score)
        return [plans[n] for n in undominated(scores, self.names)]
