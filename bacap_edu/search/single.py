"""`search`: one good plan, by simulated annealing over the moves."""

import math
import time
from collections.abc import Callable
from functools import cache

import numpy as np

from ..port import clock
from ..port.goal import WEIGHTS, Goal, Weights, cap_limit
from ..port.instance import Instance, Port, Terminal, Vessel
from ..port.objectives import evaluate
from ..port.plan import Plan
from ..port.result import Result
from ..port.values import InputError, whole
from .board import TOTALS, Board, dot, held, value, violation
from .caps import LEAST_PRICE, LIMIT, MOST_PRICE, Hopper
from .compiled import compiled
from .decoder import BATCH, START, Decoder, read
from .moves import step

MOVES_PER_VESSEL = 2000  # the default budget
HOT, COLD = 2.0, 0.15  # temperatures, as shares of what the average vessel loses to the others
POLISH_FROM = 0.95  # the share of a cooling after which its best plan is only improved
COOLING_MOVES = 15  # in one cooling, times the square of the number of vessels
GRAFT_WIDTHS = (1, 2, 3, 5, 8)
# Under caps. In a larger port, one vessel's choice moves the totals so little that prices alone find the way.
MOST_HOPPED = 20  # vessels
HOPPING_MOVES = 300_000  # the default budget
HOPPING_COOLINGS = 4  # after one cooling at prices, and each as long
HOPPING_HOT, HOPPING_COLD = 1.0, 0.05


@compiled
def _anneal(b: Board, moves: int, temperature: float, rows: np.ndarray, best: np.ndarray) -> None:
    """Walk, and record in `best` the lowest plan that keeps the caps.

    Each of `rows` is five weights and a limit. The first row is the objective and its record; the rest are caps.
    """
    for move in range(moves + 1):
        if (move == 0 or step(b, temperature)) and violation(b) == 0:
            for k in range(len(rows) - 1, -1, -1):
                total = dot(rows[k], held(b.state[0]))
                if total >= rows[k, LIMIT]:
                    break
                if k == 0:
                    rows[0, LIMIT] = total
                    read(b, best)


def prepare(instance: Instance, goal: Goal) -> None:
    """Have Numba load the search or, after an install, compile it."""
    _warm_up()


@cache
def _warm_up() -> None:
    one_ship = Instance("warm-up", Port([Terminal("Quay", 1)], 1), [Vessel("Ship", 1, 0, {1: 1})])
    search(one_ship, Goal(), None, 0)
    search(one_ship, Goal(caps={"cost": -1}), None, 0, 2 * BATCH)
    Decoder(one_ship).walk(0)


def search(
    instance: Instance,
    goal: Goal,
    time_limit: float | None,
    seed: int,
    evaluations: int | None = None,
    start: Plan | None = None,
) -> Result:
    """Anneal for `evaluations` moves, or else for the whole `time_limit`. A feasible `start` is never lost."""
    if not isinstance(start, Plan | None):
        raise InputError(f"start must be a Plan, such as result.plan, not {type(start).__name__}")
    if evaluations is not None:
        evaluations = whole("evaluations", evaluations, least=1)
    elif time_limit is None:
        evaluations = MOVES_PER_VESSEL * min(len(instance.vessels), 200)
        evaluations = HOPPING_MOVES if goal.caps and len(instance.vessels) <= MOST_HOPPED else evaluations
    began = time.perf_counter()
    run = _Annealing(instance, goal, seed, began + (time_limit or math.inf))
    try:
        run.begin(start)
        run.spend(evaluations, time_limit, began)
    except KeyboardInterrupt:
        clock.stop()
    plans = [plan for plan in (run.best_plan(), start) if plan is not None and goal.admits(instance, plan)]
    if not plans:
        message = (
            "The search found no plan that keeps every rule and cap. cat or vat can tell whether one exists."
        )
        return Result(instance, "search", "unknown", goal=goal, message=message, evaluations=run.moves)
    calls = min(plans, key=lambda plan: goal.value(evaluate(instance, plan)))
    plan = Plan([calls[v.name] for v in instance.vessels]) if calls is start else calls
    return Result(instance, "search", "feasible", [plan], goal, evaluations=run.moves)


class _Annealing:
    def __init__(self, instance: Instance, goal: Goal, seed: int, deadline: float) -> None:
        self.goal = goal
        self.decoder = Decoder(instance, goal.arrivals, seed)
        self.decoder.deadline = deadline
        caps = [(*WEIGHTS[name], cap_limit(cap)) for name, cap in goal.caps.items()]
        self.rows = np.array([(*goal.weights, math.inf), *caps])
        self.shadow = np.full(len(caps), 0.1)  # what a unit over each cap is made to cost
        self.best = self.decoder.genome()
        self.moves = 0
        self.decoder.aim(goal.weights)
        self.floor = self.decoder.board.ships["floor"].sum() * (1 + 1e-12)

    def begin(self, start: Plan | None) -> None:
        self.decoder.build()
        self._walk(0, 0.0)
        if start is not None:
            self.decoder.decode(self.decoder.encode(start))
            self.decoder.aim(self.goal.weights)
            self._walk(0, 0.0)

    def spend(self, evaluations: int | None, time_limit: float | None, began: float) -> None:
        """Split the budget into coolings. Each starts afresh, and hands its best stretches to the best plan."""

        def progress() -> float:
            elapsed = (
                math.inf if clock.stopped() else (time.perf_counter() - began) / (time_limit or math.inf)
            )
            return self.moves / evaluations if evaluations and elapsed < 1 else elapsed

        if self.goal.caps and len(self.best) <= MOST_HOPPED:
            return self._hop(progress, evaluations or math.inf)
        length = max(COOLING_MOVES * len(self.best) ** 2, 10 * BATCH)
        while (now := progress()) < 1 and not self._unbeatable():
            if self.moves > BATCH and not self.goal.caps:
                self.decoder.build(noise=0.3)
            self._cool(progress, now, math.inf if self.goal.caps else length, evaluations or math.inf)

    def _hop(self, progress: Callable[[], float], evaluations: float) -> None:
        """Cool once at prices on the caps, and spend the rest on hops."""
        share = 1 / (1 + HOPPING_COOLINGS)
        self._cool(lambda: progress() / share, 0.0, math.inf, evaluations)
        placed = self.decoder.decode(self.best) if self.rows[0, LIMIT] < math.inf else self.decoder.walk(0)
        hopper = Hopper(self.decoder, self.rows, self.shadow, self.floor)
        self.moves += hopper.consider(0.0) if placed else 0
        while True:
            excess, worth = hopper.record
            if (excess, worth) < (0, self.rows[0, LIMIT]):
                self.best, self.rows[0, LIMIT] = hopper.best, worth
            if (now := progress()) >= 1 or self._unbeatable():
                break
            heat = HOPPING_HOT * (HOPPING_COLD / HOPPING_HOT) ** (now / share % 1)
            self.moves += hopper.hop(0.0 if now > POLISH_FROM else heat)
        if self.rows[0, LIMIT] == math.inf:  # the nearest miss may still be within rounding of the caps
            self.best, self.rows[0, LIMIT] = hopper.best, worth

    def _unbeatable(self) -> bool:
        """Whether each vessel has what it would have in an empty port."""
        return self.rows[0, LIMIT] <= self.floor

    def _cool(self, progress: Callable[[], float], since: float, length: float, evaluations: float) -> None:
        """One fall from HOT to COLD and a last descent, over `length` moves or the rest of the budget."""
        board, first = self.decoder.board, self.moves
        rival, rival_value = self.best.copy(), self.rows[0, LIMIT]
        self.rows[0, LIMIT] = math.inf
        try:
            done, polishing = 0.0, False
            while done < 1 and not self._unbeatable():
                loss = (value(board) - board.ships["floor"].sum()) / len(board.ships)
                heat = 0.0 if polishing else HOT * (COLD / HOT) ** (done / POLISH_FROM)
                self._walk(int(min(self.decoder.batch, evaluations - self.moves)), heat * max(loss, 0.0))
                if len(self.shadow):
                    self._price_caps(1.5 - 0.48 * done)
                done = max((self.moves - first) / length, (progress() - since) / (1 - since))
                if done >= POLISH_FROM and not polishing and self.rows[0, LIMIT] < math.inf:
                    polishing = self.decoder.decode(self.best)
        finally:
            if rival_value < self.rows[0, LIMIT]:
                self.best, rival, self.rows[0, LIMIT], rival_value = (
                    rival,
                    self.best,
                    rival_value,
                    self.rows[0, LIMIT],
                )
        if rival_value < math.inf and not clock.stopped():
            self._graft(rival, lambda: self.moves < evaluations and progress() < 1.02)

    def _graft(self, rival: np.ndarray, in_budget: Callable[[], bool]) -> None:
        """Try each stretch of the rival's plan that serves the same vessels as one of the best plan, for less."""
        ours, theirs = self.best[:, START].argsort(kind="stable"), rival[:, START].argsort(kind="stable")
        same_so_far = np.maximum.accumulate(theirs.argsort()[ours]) == np.arange(len(ours))
        cuts = [0, *(np.flatnonzero(same_so_far) + 1)]
        gain = self._values(self.best) - self._values(rival)
        for width in GRAFT_WIDTHS:
            for first, last in zip(cuts, cuts[width:], strict=False):
                stretch = ours[first:last]
                if gain[stretch].sum() > 1e-6 and in_budget():
                    child, record = self.best.copy(), self.rows[0, LIMIT]
                    child[stretch] = rival[stretch]
                    self.moves += 1
                    if self.decoder.decode(child, repair=False):
                        self._walk(0, 0.0)
                    if self.rows[0, LIMIT] < record:
                        gain[stretch] = 0

    def _values(self, genome: np.ndarray) -> np.ndarray:
        self.decoder.decode(genome)
        calls = self.decoder.board.calls
        return self.goal.weights.of(calls["cost"], calls["fuel"], calls["kwh"], calls["oil"], calls["clean"])

    def _walk(self, moves: int, temperature: float) -> None:
        _anneal(self.decoder.board, moves, temperature, self.rows, self.best)
        self.moves += moves

    def _price_caps(self, factor: float) -> None:
        """Raise the price of each broken cap and lower the others, so that the walk stays near the boundary."""
        over = self.rows[1:, :LIMIT] @ self.decoder.board.state[0].item()[TOTALS] > self.rows[1:, LIMIT]
        self.shadow = np.clip(self.shadow * np.where(over, factor, 1 / factor), LEAST_PRICE, MOST_PRICE)
        self.decoder.aim(Weights(*(self.rows[0, :LIMIT] + self.shadow @ self.rows[1:, :LIMIT])))

    def best_plan(self) -> Plan | None:
        found = self.rows[0, LIMIT] < math.inf and self.decoder.decode(self.best)
        return self.decoder.plan() if found else None
