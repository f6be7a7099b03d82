"""Russian doll search (Verfaillie, Lemaître and Schiex, 1996): the proof for one quay with fixed arrivals.

Sort the vessels by time. Solve the last vessel alone, then the last two, and so on, each time by branch and bound.
Removing vessels never raises the others' cost, so each optimum is a lower bound for those vessels in all the larger
subproblems. With these bounds, a search seldom has to look far beyond the vessels that compete with its newest one.

Each subproblem is solved by iterative deepening: its cutoff starts just above its lower bound, and rises until a plan
is found below it.

If a subproblem takes too many nodes, the vessels before it start a new sequence of subproblems. The sequences share no
vessel, so their bounds add up. The next round goes on with twice as many nodes.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from .. import stopping
from ..port.cranes import number_cranes
from ..port.goal import ABSOLUTE_GAP, Goal, relative_gap
from ..port.infeasibility import handling_options
from ..port.instance import Instance
from ..port.plan import Call, Plan
from ..port.port import Port
from ..port.single_vessel import SingleVesselBound
from ..port.vessel import Vessel
from .branch_and_bound import OUT_OF_SPACE, explore
from .search_tree import MODE, VESSEL, Table, new_tree

FIRST_ROUND_NODES = 20_000  # for each subproblem
BATCH_NODES = 1000  # between two looks at the clock
STEP_GROWTH = 1.3  # each rise of a subproblem's cutoff is so many times the one before
LONG_WAIT_H = 1024  # over which the cost of an hour's wait is measured; dividing by a power of two is exact


def applies(instance: Instance, goal: Goal) -> bool:
    """Whether the branch and bound knows every rule of this port, and no vessel gains by waiting."""
    port, weights = instance.port, goal.weights
    if len(port.terminals) > 1 or goal.caps or port.entering or port.leaving or port.closures:
        return False
    if min(weights._replace(low_sulphur=weights.fuel + weights.low_sulphur)) < 0:
        return False
    for vessel in instance.vessels:
        first_arrival, last_arrival = vessel.arrival_range(goal.arrivals)
        if vessel.fixed or first_arrival != last_arrival:
            return False
    return True


@cache
def load() -> None:
    """Have Numba load the branch and bound, or compile it."""
    explore(new_tree(np.zeros(1, VESSEL), np.zeros((1, 1), MODE), cranes=1, rail=True), 0)


def rounds(
    instance: Instance, goal: Goal, deadline: float, incumbent_value: float
) -> Iterator[tuple[float, Plan | None]]:
    """Yield a lower bound after each round. If a round solves the whole problem, its plan comes with it."""
    port = instance.port
    in_order = sorted(
        instance.vessels, key=lambda v: v.start_range(goal.arrivals)[0] + min(v.handling_h.values()) / 2
    )
    vessels, modes = tables(port, in_order, goal)
    count = len(vessels)
    alone = modes["value"][np.arange(count), vessels["modes"] - 1]  # each vessel's value in an empty port
    margin = (ABSOLUTE_GAP + relative_gap(goal) * sum(alone)) / (2 * count)
    step = max((incumbent_value - sum(alone)) / (3 * count), 10 * margin)

    searches: dict[int, RussianDollSearch] = {}  # by `end`: each has the vessels before that one
    bounds: dict[int, list[float]] = {}  # [end][first]: for the vessels from `first` to before `end`
    node_limit = FIRST_ROUND_NODES
    while stopping.seconds_left(deadline):
        earlier, searches, end = searches, {}, count
        while end > 0 and stopping.seconds_left(deadline):
            search = earlier.get(end) or RussianDollSearch(port, vessels[:end], modes[:end], margin, step)
            search.advance(node_limit, deadline)
            if search.solved and end == count:
                yield float(search.tree.tail_bound[0]), _plan(instance, goal, in_order, search.best_calls)
                return
            searches[end] = search
            bounds[end] = np.maximum(search.tree.tail_bound, bounds.get(end, 0.0)).tolist()
            end = search.first
        yield _combined_bound(alone, bounds), None
        if all(search.solved or search.stuck for search in searches.values()):
            return
        node_limit *= 2


def _combined_bound(alone: np.ndarray, bounds: dict[int, list[float]]) -> float:
    """The highest sum of bounds over the ways to cut the vessels into runs, by dynamic programming."""
    best = [0.0]  # [n]: for the first n vessels
    for end in range(1, len(alone) + 1):
        options = [best[-1] + alone[end - 1]]
        if end in bounds:
            options += [best[first] + bounds[end][first] for first in range(end)]
        best.append(max(options))
    return float(best[-1])


class RussianDollSearch:
    """The sequence of subproblems that end with the last of these vessels.

    The present subproblem has the vessels from `first` on, and all the smaller ones are solved. `margin` is how far
    each vessel may leave the bound below the optimum, and `step` is how far above its bound a cutoff begins.
    """

    def __init__(
        self, port: Port, vessels: np.ndarray, modes: np.ndarray, margin: float, step: float
    ) -> None:
        self.tree = new_tree(vessels, modes, port.cranes, port.crane_rule == "rail")
        self.first = len(vessels)
        self.stuck = False  # whether more nodes would not help
        self._margin = float(margin)
        self._first_step = self._step = float(step)
        self._begin_next_subproblem()

    @property
    def solved(self) -> bool:
        """Whether the largest subproblem, with all the vessels, is solved."""
        return self.first < 0

    @property
    def best_calls(self) -> Table:
        """Once `solved`, the optimal plan, as a CALL record for each vessel."""
        return self.tree.tail_plan[0]

    def advance(self, node_limit: int, deadline: float) -> None:
        """Solve subproblems, until one has taken so many more nodes without being solved."""
        tree, state = self.tree, self.tree.state[0]
        nodes = 0
        while not self.solved and not self.stuck and nodes < node_limit and stopping.seconds_left(deadline):
            explored = explore(tree, BATCH_NODES)
            if explored == OUT_OF_SPACE:
                self.stuck = True
            elif state["open_nodes"] > 0:
                nodes += explored
            elif tree.tail_value[self.first] < math.inf:
                tree.tail_bound[self.first] = state["cutoff"]
                nodes = 0
                self._begin_next_subproblem()
            elif state["least_pruned"] < math.inf:  # no plan is below the cutoff, so raise it
                tree.tail_bound[self.first] = state["least_pruned"]
                nodes += explored
                self._step *= STEP_GROWTH
                self._open_root()
            else:  # every node was infeasible; if a plan is known, only rounding can cause this
                self.stuck = True

    def _begin_next_subproblem(self) -> None:
        self.first -= 1
        if self.solved:
            return
        tree, i = self.tree, self.first
        fastest = tree.modes[i][tree.vessels[i]["modes"] - 1]
        tree.tail_bound[i] = tree.tail_bound[i + 1] + fastest["value"]
        self._step = self._first_step
        self._open_root()

    def _open_root(self) -> None:
        tree, state = self.tree, self.tree.state[0]
        bound = tree.tail_bound[self.first]
        state["first"], state["open_nodes"] = self.first, 1
        # Each subproblem's margin is wider than the last one's, so that plans that tie are never searched.
        state["margin"] = self._margin * (len(tree.vessels) - self.first)
        state["cutoff"] = bound + self._step + state["margin"]
        state["least_pruned"] = math.inf
        root = tree.nodes[tree.stack[0]]
        root["bound"], root["last"], root["decisions"] = bound, self.first - 1, 0


def tables(port: Port, vessels: list[Vessel], goal: Goal) -> tuple[np.ndarray, np.ndarray]:
    """The vessels as the VESSEL and MODE records of a search tree."""
    (quay,) = port.terminals
    records = np.zeros(len(vessels), VESSEL)
    modes = np.zeros((len(vessels), max(len(vessel.handling_h) for vessel in vessels)), MODE)
    for i, vessel in enumerate(vessels):
        record = records[i]
        alone = SingleVesselBound(port, replace(vessel, due_h=math.inf), goal)  # the tree adds lateness
        options = _useful_modes(port, vessel)
        max_position = max(0.0, quay.length_m - vessel.length_m)
        preferred = min(max(vessel.preferred_m or 0.0, 0.0), max_position)
        per_metre = goal.weights.cost * vessel.position_cost
        per_hour = (alone.value(alone.first + LONG_WAIT_H, 0) - alone.value(alone.first, 0)) / LONG_WAIT_H
        per_late_hour = goal.weights.per_late_hour(vessel)
        # The distance and the lateness that no plan can avoid go into each mode's value.
        least_away_m = abs(preferred - (vessel.preferred_m or 0.0))
        least_late_h = max(0.0, alone.first + min(options.values()) - vessel.due_h)
        for n, (cranes, hours) in enumerate(options.items()):
            value = alone.value(alone.first, hours) + per_metre * least_away_m + per_late_hour * least_late_h
            modes[i, n] = hours, value, cranes
        record["earliest"], record["latest"] = alone.first, quay.closes_h
        record["length"], record["max_position"] = vessel.length_m, max_position
        record["preferred"], record["per_metre"] = preferred, per_metre
        record["per_hour"], record["per_late_hour"] = max(per_hour, 0.0), per_late_hour
        record["due"], record["modes"] = vessel.due_h + least_late_h, len(options)
    return records, modes


def _useful_modes(port: Port, vessel: Vessel) -> dict[int, float]:
    """The handling hours of each crane count that is faster than all the smaller counts."""
    useful: dict[int, float] = {}
    for cranes, hours in sorted(handling_options(port, vessel).items()):
        if hours < min(useful.values(), default=math.inf):
            useful[cranes] = hours
    return useful


def _plan(instance: Instance, goal: Goal, in_order: list[Vessel], records: Table) -> Plan:
    """The tree's CALL records as a plan, with its cranes numbered."""
    calls = {
        vessel.name: Call(
            vessel.name,
            instance.port.terminals[0].name,
            position_m=max(0.0, round(float(record["position"]), 9)),
            arrival_h=vessel.arrival_range(goal.arrivals)[0],
            start_h=float(record["start"]),
            departure_h=float(record["start"] + record["hours"]),
            cranes=int(record["cranes"]),
        )
        for vessel, record in zip(in_order, records, strict=True)
    }
    return number_cranes(instance, Plan([calls[vessel.name] for vessel in instance.vessels]))
