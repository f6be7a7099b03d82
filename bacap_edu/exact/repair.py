"""The steps that find good plans for a changed model of any size: repairing a plan, improving one, and crossing two.

Nothing here knows what the added rules mean. Each step frees a few vessels, holds the others' whole-number variables,
and gives the rest to a solver. A variable of the user's is freed with the vessels whose rows it shares.
improvement.py decides which step comes next.
"""

import math
import time
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import sparse

from .. import stopping
from ..port.bookings import LAST_HOUR
from ..port.infeasibility import infeasibility_reasons
from ..port.instance import Instance
from ..port.plan import Plan
from ..port.vessel import Vessel
from .arrays import TOLERANCE, Arrays
from .changed_milp import ChangedModel, Solution

FIRST_SIZE, LEAST_SIZE = 3.0, 2.5  # the mean number of vessels that a step frees
STEP_S = 0.1  # what a small step should take, for 15 vessels; the number of free vessels follows from this
LIMITS = {"small": 4, "large": 10, "repair": 40}  # the most that a step may take, as multiples of that
PENALTY = 1000.0  # for each unit by which an added row is broken, as a multiple of the largest cost


class Repair:
    """The steps, for one changed model."""

    def __init__(self, changed: ChangedModel, seed: int) -> None:
        self.changed, self.arrays = changed, changed.arrays
        self.rng = np.random.default_rng(seed)
        self.size = FIRST_SIZE
        self.vessels = changed.model.instance.vessels
        self.step_s = STEP_S * max(len(self.vessels) / 15, 1)
        self._turns: list[int] = []  # the vessels that have yet to be the centre of a step
        self.starts, self.departures = changed.columns("start"), changed.columns("departure")
        place = {vessel.name: n for n, vessel in enumerate(self.vessels)}
        self.owners = np.zeros((len(changed.variables), len(place)), bool)  # the vessels of each column
        self.orders: dict[tuple[str, int, int], int] = {}  # the column of ("before", i, j) and ("left", i, j)
        for column, label in enumerate(changed.model.labels):
            whom = [place[one.name] for one in label if isinstance(one, Vessel)]
            self.owners[column, whom] = True
            if label[:1] in (("before",), ("left",)):
                self.orders[label[0], whom[0], whom[1]] = column
        self.is_order = self._columns_of("before", "left")
        self.is_time = self._columns_of("arrival", "start", "departure", "relative_voyage", "fuel_curve")
        added = abs(self.arrays.rows[changed.own_rows :])
        for _ in range(2):  # through the model's variables, and then through the user's other ones
            unowned = ~self.owners.any(axis=1)
            self.owners[unowned] = (added.T @ (added @ self.owners.astype(float)))[unowned] > 0

    def another(self) -> "Repair":
        """The steps for a second thread, with random numbers of their own."""
        return Repair(self.changed, int(self.rng.integers(2**31)))

    def quick_bound(self, deadline: float) -> float:
        """The LP bound without the rows that keep two vessels apart. They are most of the rows, and add little."""
        ordering = abs(self.arrays.rows) @ self.is_order.astype(float)
        return self.arrays.only_rows(np.flatnonzero(ordering == 0)).relaxed().solve(deadline).bound

    def repaired(self, plan: Plan, deadline: float) -> Solution | None:
        """A plan like this one that keeps the added rules, if one is found.

        First only the times may change. If that is not enough, the added rows may be broken at a high price.
        """
        x = self._encoded(plan)
        layout = self._columns_of("before", "left", "terminal", "crane_count")
        found = self.arrays.fixing(layout, x).solve(self._limit("repair", deadline), relative_gap=1e-3)
        return self.changed.solution(found.solution, deadline) or self._mended(x, layout, deadline)

    def _mended(self, x: np.ndarray, layout: np.ndarray, deadline: float) -> Solution | None:
        """Free the vessels of broken rows, a few at a time and more after a failure, until no row is broken."""
        elastic, count = self._elastic(), len(x)

        def step(part: Arrays, kind: str, cutoff: float) -> np.ndarray | None:
            low, high = np.append(part.low, elastic.low[count:]), np.append(part.high, elastic.high[count:])
            limit = self._limit(kind, deadline)
            return (
                replace(elastic, low=low, high=high)
                .solve(limit, cutoff, 1.0, 1e-2, by_scip=kind != "repair")
                .solution
            )

        y, size = step(self.arrays.fixing(layout, x), "repair", math.inf), 0
        while y is not None and stopping.seconds_left(deadline):
            x = self._arranged(y[:count])
            broken = self.changed.broken_rows(x)
            if not broken.size or size > 3 * len(self.vessels):
                return self.changed.solution(x, deadline)
            if size == 0:  # all of them at once, but in their present order
                held = self._held(self._in_rows(broken, x, len(self.vessels))) | self.is_order
                better = step(self.arrays.fixing(held, x), "repair", elastic.value(y))
            else:
                free = self._in_rows(broken, x, 2 + size // 2)
                nearby = size % 3 > 0  # every third try, they may go anywhere in the plan
                part = (
                    self._neighbourhood(free, x, False) if nearby else self.arrays.fixing(self._held(free), x)
                )
                better = step(part, "small" if size == 1 else "large", elastic.value(y))
            if better is not None and better[count:].sum() < y[count:].sum() - TOLERANCE:
                y, size = better, 1
            else:
                size += 1
        return None

    def with_delays(self, deadline: float) -> Instance:
        """The instance with the delays that the added rules cause each vessel on its own, for the search to plan with.

        Without the rules between vessels, the model gives each vessel's first start, and its stay with each crane
        count. A plan for this instance is only a guess, which `repaired` still has to make true.
        """
        model = self.changed.model
        between_vessels = abs(self.arrays.rows) @ self.owners.astype(float) > 0
        alone = self.arrays.only_rows(np.flatnonzero(between_vessels.sum(axis=1) <= 1))
        soonest = np.zeros(len(self.owners))
        soonest[self.starts] = soonest[self.departures] = 1.0
        cranes, vessels = self.changed.columns("cranes"), list(self.vessels)
        counts = [list(call.with_cranes) for call in model.calls]
        ready_h = np.full(len(vessels), math.inf)
        for rank in range(max(map(len, counts))):
            x = np.zeros(len(soonest))
            x[cranes] = [own[min(rank, len(own) - 1)] for own in counts]
            part = replace(alone.fixing(cranes, x), cost=soonest, curves=[])
            if (found := part.solve(self._limit("large", deadline), by_scip=True).solution) is None:
                continue
            ready_h = np.minimum(ready_h, found[self.starts].clip(0, LAST_HOUR))
            for n, stay_h in enumerate((found[self.departures] - found[self.starts]).clip(0.001, LAST_HOUR)):
                stays = {**vessels[n].handling_h, int(x[cranes[n]]): round(stay_h, 6)}
                vessels[n] = replace(vessels[n], handling_h=stays, ready_h=float(ready_h[n]))
        delayed = replace(model.instance, vessels=vessels)
        return model.instance if infeasibility_reasons(delayed, model.goal.arrivals) else delayed

    def improved(self, best: Solution, deadline: float, large: bool = False) -> Solution:
        """The plan after one step of fix-and-optimise. It is the same object if the step finds nothing better.

        A `large` step frees more vessels, or more of their neighbours' variables.
        """
        x = self._arranged(best.x)
        self._turns = self._turns or self.rng.permutation(len(self.vessels)).tolist()
        wide = large and self.rng.random() < 0.5
        size = round(self.size + self.rng.uniform(-1, 1)) + (2 if large and not wide else 0)
        part = self._neighbourhood(self._near(self._turns.pop(), x, size), x, wide)
        began = time.perf_counter()
        solution = self._better(best, part, self._limit("large" if large else "small", deadline), deadline)
        if not large:
            change = 0.2 if time.perf_counter() - began < self.step_s else -0.3
            self.size = min(max(self.size + change, LEAST_SIZE), max(len(self.vessels), LEAST_SIZE))
        return solution

    def crossed(self, one: Solution, other: Solution, deadline: float) -> Solution:
        """The best plan that keeps what the two have in common, with each time between theirs."""
        x, y = self._arranged(one.x), self._arranged(other.x)
        part = self.arrays.fixing(self.arrays.integer & (x == y), x)
        times = np.concatenate([self.starts, self.departures])
        part.low[times], part.high[times] = np.minimum(x, y)[times], np.maximum(x, y)[times]
        best = one if one.value <= other.value else other
        return self._better(best, part, self._limit("large", deadline), deadline)

    def _better(self, best: Solution, part: Arrays, limit: float, deadline: float) -> Solution:
        """A better plan in this part of the model, or else `best`. On such small models SCIP is the quicker."""
        margin = self.changed.margin(best.value)
        x = part.solve(limit, best.value - margin, margin, by_scip=True).solution
        solution = self.changed.solution(x, deadline)
        return solution if solution and solution.value < best.value - margin / 2 else best

    def _limit(self, kind: str, deadline: float) -> float:
        return min(deadline, time.perf_counter() + LIMITS[kind] * self.step_s)

    def _columns_of(self, *kinds: str) -> np.ndarray:
        """A mask of the columns whose labels begin with one of these words."""
        mask = np.zeros(len(self.owners), bool)
        mask[[n for n, label in enumerate(self.changed.model.labels) if label and label[0] in kinds]] = True
        return mask

    def _encoded(self, plan: Plan) -> np.ndarray:
        """The plan's times, positions, terminals, crane counts and order, as columns. The others are 0."""
        changed, x = self.changed, np.zeros(len(self.owners))
        offsets = changed.model.instance.port.offsets_m
        calls = {call.vessel: call for call in plan}
        for column, label in enumerate(changed.model.labels):
            if len(label) > 1 and isinstance(label[1], Vessel):
                call = calls[label[1].name]
                x[column] = {
                    "start": call.start_h,
                    "departure": call.departure_h,
                    "position": offsets[call.terminal] + call.position_m,
                    "cranes": call.cranes,
                    "cranes_to_left": call.first_crane - 1,
                    "terminal": label[-1] == call.terminal,
                    "crane_count": label[-1] == call.cranes,
                }.get(label[0], 0)
        return self._arranged(x)

    def _arranged(self, x: np.ndarray) -> np.ndarray:
        """x, with each pair kept apart by the order that leaves them the most freedom in time."""
        changed, x = self.changed, x.copy()
        start, departure = x[self.starts].tolist(), x[self.departures].tolist()
        left_m, cranes = x[changed.columns("position")].tolist(), x[changed.columns("cranes")].tolist()
        on_rail = changed.model.instance.port.crane_rule == "rail"
        lower = [x[changed.column(call.cranes_to_left)] if on_rail else 0 for call in changed.model.calls]
        reach_h = np.mean(x[self.departures] - x[self.starts])
        x[self.is_order] = 0
        for pair in combinations(range(len(start)), 2):
            options = []
            for i, j in pair, pair[::-1]:
                if (idle_h := start[j] - departure[i]) > -1e-4:
                    options.append((0 if idle_h > reach_h or not on_rail else 2, ("before", i, j)))
                cranes_fit = not on_rail or lower[i] + cranes[i] <= lower[j] + 1e-4
                if cranes_fit and left_m[i] + self.vessels[i].length_m <= left_m[j] + 1e-4:
                    options.append((1, ("left", i, j)))
            columns = [self.orders[order] for _, order in sorted(options) if order in self.orders]
            x[columns[:1]] = 1
        return x

    def _near(self, vessel: int, x: np.ndarray, size: int) -> np.ndarray:
        """So many vessels that are in port at about the same time as this one, which comes first."""
        arrival, departure = x[self.changed.columns("arrival")], x[self.departures]
        hour = self.rng.uniform(*sorted((arrival[vessel], departure[vessel])))
        stay_h = np.mean(departure - x[self.starts])
        distance = np.maximum(np.maximum(x[self.starts] - hour, hour - departure), 0)
        distance += self.rng.exponential(stay_h, len(distance))
        distance[vessel] = -1
        return distance.argsort()[:size]

    def _in_rows(self, broken: np.ndarray, x: np.ndarray, size: int) -> np.ndarray:
        """So many vessels: first some that could mend a broken row, and then their neighbours."""
        chosen: list[int] = []
        for row in self.rng.permutation(broken)[: 4 * size]:
            n = self.changed.own_rows + row
            terms = self.arrays.rows[[n]]
            should_fall = (terms.data > 0) == ((terms @ x)[0] > self.arrays.row_high[n])
            can_help = np.where(
                should_fall, (x > self.arrays.low)[terms.indices], (x < self.arrays.high)[terms.indices]
            )
            owners = self.owners[terms.indices[can_help]].any(axis=0)
            chosen += self.rng.permutation(np.flatnonzero(owners)).tolist()
        chosen += self._near(chosen[0] if chosen else 0, x, size).tolist()
        return np.array(list(dict.fromkeys(chosen))[:size])

    def _held(self, free: np.ndarray) -> np.ndarray:
        """The whole-number columns that belong to other vessels only."""
        return self.arrays.integer & self.owners.any(axis=1) & ~self.owners[:, free].any(axis=1)

    def _neighbourhood(self, free: np.ndarray, x: np.ndarray, wide: bool) -> Arrays:
        """The model in which the free vessels may change places, and their neighbours in time may shift a little.

        If it is `wide`, the neighbours keep only their order, and not their other whole-number variables.
        """
        first, last = self._hours(free, x)
        far = (last <= first[free[0]]) | (first >= last[free[0]])
        held = self._held(free)
        if wide:
            held = np.where(self.is_order, held, self._held(np.flatnonzero(~far)))
        held |= self._apart(first, last)
        part = self.arrays.fixing(held | (self.is_time & self.owners[:, far].any(axis=1)), x)
        for columns in self.starts, self.departures:
            part.low[columns] = np.maximum(part.low[columns], first)
            part.high[columns] = np.minimum(part.high[columns], last)
        return part

    def _hours(self, free: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The hours within which each vessel is to lie: around its own stay or, if it is free, around all of theirs."""
        start, departure = x[self.starts], x[self.departures]
        reach_h = np.mean(departure - start)
        first, last = start - reach_h, departure + reach_h
        first[free], last[free] = first[free].min(), last[free].max()
        return first, last

    def _apart(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The columns that order two vessels which do not meet within these hours."""
        apart = np.zeros(len(self.owners), bool)
        for (_, i, j), column in self.orders.items():
            apart[column] = last[i] <= first[j] or last[j] <= first[i]
        return apart

    def _elastic(self) -> Arrays:
        """The model with two more columns for each added row, which break it upwards and downwards at a price."""
        arrays, count = self.arrays, len(self.changed.added)
        sizes = sparse.diags_array(self.changed.row_sizes())
        slack = sparse.vstack(
            [sparse.csr_array((self.changed.own_rows, 2 * count)), sparse.hstack([sizes, -sizes])]
        )
        return replace(
            arrays,
            cost=np.append(arrays.cost, np.full(2 * count, PENALTY * max(abs(arrays.cost).max(), 1))),
            low=np.append(arrays.low, np.zeros(2 * count)),
            high=np.append(arrays.high, np.full(2 * count, math.inf)),
            integer=np.append(arrays.integer, np.zeros(2 * count, bool)),
            rows=sparse.hstack([arrays.rows, slack], format="csr"),
        )
