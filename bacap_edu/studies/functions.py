"""A user's own function as a method of a study: calling it, checking what it returns, and sending it to a process."""

import copy
import io
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import cloudpickle

from .. import stopping
from ..port.checker import check
from ..port.fronts import undominated
from ..port.goal import Goal
from ..port.instance import Instance
from ..port.objectives import Score, evaluate
from ..port.plan import Plan
from ..port.result import Result
from ..port.values import InputError, describe, interruption
from .fingerprint import deap_classes, fingerprint, global_generator_of
from .journal import Job, Run

Search = Callable[[Instance, int, int], Result | Iterable[Plan]]  # takes an instance, a seed and a budget


def run_function(job: Job) -> Run:
    """Call the job's function. Its front is the non-dominated plans among those that it returns."""
    with stopping.importing():
        from ..search.single_objective import prepare
    function: Any = pickle.loads(job.function)[-1] if isinstance(job.function, bytes) else job.function
    objectives, goal = job.options["objectives"], Goal(**job.options["rules"])
    prepare(job.instance, goal)  # as in `solve`, the time to load the decoder does not count
    instance = copy.deepcopy(job.instance)  # so that the function cannot change what its plans are judged by
    began = time.perf_counter()
    with _interrupt_cannot_be_lost():
        try:
            returned = function(instance, job.seed, job.options["evaluations"])
            if isinstance(returned, Iterator):
                returned = list(returned)
        except (Exception, SystemExit) as error:
            raise InputError(f"the function raised {describe(error)}") from error
    seconds = time.perf_counter() - began
    scores = _checked_scores(job.instance, goal, _plans_in(returned, objectives))
    front = [[getattr(scores[n], name) for name in objectives] for n in undominated(scores, objectives)]
    evaluations = int(returned.evaluations) if isinstance(returned, Result) else 0
    return Run(front, seconds, evaluations or None)


@contextmanager
def _interrupt_cannot_be_lost() -> Iterator[None]:
    """A function may catch an interrupt and return its plans so far, as `solve` does. That is no finished run."""
    interrupts = []

    def on_interrupt(*_: object) -> None:
        interrupts.append(True)
        raise KeyboardInterrupt

    on_main_thread = threading.current_thread() is threading.main_thread()
    takes_signal = on_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        if takes_signal:
            signal.signal(signal.SIGINT, on_interrupt)
        yield
    finally:
        if takes_signal:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if interrupts or stopping.stop_requested():
            raise interruption()


def _plans_in(returned: Any, objectives: list[str]) -> list[Any]:
    if isinstance(returned, Result):
        if returned.objectives and set(returned.objectives) != set(objectives):
            raise InputError(
                f"it returned a front of {', '.join(returned.objectives)}, but the study compares "
                f"{', '.join(objectives)}. Give compare_methods the same `objectives`"
            )
        if not returned.unless_interrupted().plans:
            raise InputError(f"it returned no plan. {returned.message}".strip())
        return list(returned.plans)
    if isinstance(returned, Plan):
        return [returned]
    if isinstance(returned, str | Mapping) or not isinstance(returned, Iterable):
        advice = ". Does it end with a return statement?" if returned is None else ""
        raise InputError(f"it must return a Result or a list of Plans, not {returned!r:.60}{advice}")
    return list(returned)


def _checked_scores(instance: Instance, goal: Goal, plans: list[Any]) -> list[Score]:
    if not plans:
        raise InputError("it returned no plan")
    scores = []
    for n, plan in enumerate(plans, 1):
        which = f"plan {n} of {len(plans)}"
        if not isinstance(plan, Plan):
            raise InputError(
                f"{which} is of the type {type(plan).__name__}, and not a Plan. To make a plan from a genome, "
                "call decoder.decode(genome) and then decoder.plan()"
            )
        if broken := check(instance, plan, goal.arrivals):
            raise InputError(f"{which} breaks a rule: {broken[0]}")
        scores.append(evaluate(instance, plan))
        if not goal.within_caps(scores[-1]):
            raise InputError(f"{which} exceeds the caps of the other methods, {dict(goal.caps)}")
    return scores


def packed(label: str, function: Any) -> bytes:
    """The function, with all that another process needs to run it just as it is here.

    The user's own modules go with it. A worker would otherwise import them, and could have an older copy or none.
    """
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in fingerprint(function).own_modules if module.__name__ not in registered]
    file = io.BytesIO()
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(file).dump((deap_classes(), function))  # loading DEAP's classes creates them
    except Exception as error:  # each class refuses in its own way
        raise InputError(
            f"{label} cannot be sent to another process: {error}. Make that object inside the function, or "
            "run the study with n_jobs=1"
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    """Sends `random.random` and its like by name. A copy would have a generator that `random.seed` does not reach."""

    def reducer_override(self, item: Any) -> Any:
        module: ModuleType | None = global_generator_of(item)
        return (getattr, (module, item.__name__)) if module else super().reducer_override(item)
