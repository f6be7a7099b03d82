"""The cold start: solving a small port when nothing has been compiled yet.

A proof uses compiled code in three places, and compiling it all takes about a minute. A port of a few vessels does not
wait for that. It uses whatever is compiled already, and otherwise does this:

- The search for a first incumbent runs as plain Python, with fewer moves.
- The branch and bound runs as plain Python. Only if that is not done in a few seconds is it compiled, on its own.
- The background heuristic, which matters only after a time-out, does not run.

The optimum is the same either way. Where several plans share it, a different one of them may be returned.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from .. import jit, stopping
from ..port.goal import Goal
from ..port.instance import Instance
from ..port.plan import Plan
from ..search import single_objective
from . import lagrangian, russian_doll
from .child_process import run_in_child

MAX_VESSELS = 10  # a larger port waits for the compiler
PYTHON_WORK = 5400  # moves times vessels, in a search that runs as Python: about a second
PYTHON_S = 5.0  # for the branch and bound as Python, before it is compiled
COMPILING_S = 15.0  # the least time that must then be left; compiling takes about 10 s


def load_kernels(instance: Instance, goal: Goal, may_compile: bool) -> None:
    """Load the compiled code that a proof uses. What is not compiled yet is compiled now, if it may be."""
    loaders: list[Callable[[], None]] = [partial(single_objective.prepare, instance, goal), lagrangian.load]
    if russian_doll.applies(instance, goal):
        loaders.append(russian_doll.load)
    for load in loaders:
        if may_compile:
            load()
        else:
            jit.is_ready(load)


def search_is_ready(instance: Instance, goal: Goal) -> bool:
    """Whether the search is compiled."""
    return jit.is_ready(partial(single_objective.prepare, instance, goal))


def anneal(
    instance: Instance, goal: Goal, seconds: float, seed: int, moves: int, start: Plan | None
) -> Plan | None:
    """The best feasible plan that simulated annealing finds in so many moves, or in fewer if it is not compiled."""
    with _affordable(instance, goal, moves) as moves:
        result = single_objective.anneal(instance, goal, seconds, seed, moves, start)
    return result.plan if result.plans else None


def break_ties(instance: Instance, goal: Goal, seconds: float, seed: int, moves: int, plan: Plan) -> Plan:
    """`single_objective.break_ties`, with fewer moves if the search is not compiled."""
    with _affordable(instance, goal, moves) as moves:
        return single_objective.break_ties(instance, goal, seconds, seed, moves, plan)


@contextmanager
def _affordable(instance: Instance, goal: Goal, moves: int) -> Iterator[int]:
    """Gives the number of moves to make. If the search is not compiled, the block runs as Python, with fewer."""
    if search_is_ready(instance, goal):
        yield moves
    else:
        with jit.as_python():
            yield min(moves, PYTHON_WORK // len(instance.vessels))


def russian_doll_rounds(
    instance: Instance, goal: Goal, deadline: float, incumbent_value: float
) -> Iterator[tuple[float, Plan | None]]:
    """`russian_doll.rounds`, compiled or not."""
    if not jit.is_ready(russian_doll.load) and stopping.seconds_left(deadline) > PYTHON_S + COMPILING_S:
        first_deadline = time.perf_counter() + PYTHON_S
        yield from _rounds_as_python(instance, goal, first_deadline, incumbent_value)
        if stopping.seconds_left(first_deadline) or stopping.stop_requested():
            return
        run_in_child(_compile_branch_and_bound, deadline)  # which an interrupt can end, unlike compiling here
    if jit.is_ready(russian_doll.load):
        yield from russian_doll.rounds(instance, goal, deadline, incumbent_value)
    else:
        yield from _rounds_as_python(instance, goal, deadline, incumbent_value)


def _rounds_as_python(
    instance: Instance, goal: Goal, deadline: float, incumbent_value: float
) -> list[tuple[float, Plan | None]]:
    with jit.as_python():
        return list(russian_doll.rounds(instance, goal, deadline, incumbent_value))


def _compile_branch_and_bound(report: object) -> None:
    """Compile it into the cache on disk, where the parent process finds it."""
    russian_doll.load()
