"""When a solve has to end: at its deadline, or as soon as Ctrl+C or Jupyter's stop button is pressed."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

INTERRUPTED = "Interrupted"  # how the message of a result begins, if the user stopped it
SOLVER_THREAD = "bacap-edu solver"

T = TypeVar("T")
_this_thread = threading.local()


class OutOfTime(Exception):
    """Work that is of no use half done has met its deadline."""


def stop() -> None:
    """End the solve that is under way, as if its time had run out. Outside a solve, an interrupt is just that."""
    if not getattr(_this_thread, "solving", False):
        raise KeyboardInterrupt
    _this_thread.stopped = True


def stopped() -> bool:
    """Whether the user has asked the solve to end."""
    return getattr(_this_thread, "stopped", False) or bool(getattr(_this_thread, "halted", None))


def left(deadline: float) -> float:
    """The seconds until a moment of `time.perf_counter`; none once it has passed, or the user has stopped us."""
    return 0.0 if stopped() else max(0.0, deadline - time.perf_counter())


def keep_to(deadline: float) -> None:
    """Raise OutOfTime if no time is left."""
    if not left(deadline):
        raise OutOfTime


def heed(halt: list[bool]) -> None:
    """End this thread's solves, as if the user had stopped them, once another thread puts anything in `halt`."""
    _this_thread.halted = halt


def heeded() -> list[bool]:
    """What ends this thread's solves, for a helper thread to `heed` too."""
    return getattr(_this_thread, "halted", [])


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solver_lingers() -> bool:
    """Whether a solver that was told to stop has yet to notice. Python would wait for it before exiting."""
    return any(thread.name == SOLVER_THREAD for thread in threading.enumerate())


@contextmanager
def beside(work: Callable[[], T], after: float = 0.0) -> Iterator[Future[T | None]]:
    """Run `work` on another core while this block runs. At the block's end, its time is up and it is waited for.

    It begins `after` so many seconds, and not at all if the block has ended by then.
    """
    ended, halted = threading.Event(), list[bool]()

    def run() -> T | None:
        heed(halted)
        return None if after and ended.wait(after) else work()

    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(run)
        finally:
            halted.append(True)
            ended.set()


@contextmanager
def stoppable() -> Iterator[None]:
    """In this block, a first interrupt only uses up the time, so that no plan is left half made."""

    def on_interrupt(*_: object) -> None:
        if stopped():
            raise KeyboardInterrupt
        stop()

    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    nested = getattr(_this_thread, "solving", False)
    _this_thread.solving = True
    try:
        if ours:
            signal.signal(signal.SIGINT, on_interrupt)
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if not nested:
            _this_thread.solving = _this_thread.stopped = False
