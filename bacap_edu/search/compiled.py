"""The decorator that compiles the search with Numba. Set NUMBA_DISABLE_JIT=1 to step through it as Python."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., object])

_NEWEST = max(
    Path(__file__).with_name(f"{n}.py").stat().st_mtime
    for n in ("board", "slots", "journal", "retime", "moves")
)


def compiled(function: F, inline: bool = False) -> F:
    """Compile on first use and keep the machine code on disk.

    These functions make no arrays, so Numba's reference counting, which slows every call, is off.
    """
    options: dict[str, Any] = {"_nrt": False, "forceinline": inline, "no_cfunc_wrapper": True}
    kernel: Any = njit(cache=True, error_model="numpy", nogil=True, **options)(function)
    if hasattr(kernel, "stats"):
        # Numba notices a change in a function's own file, but not in the files of those that it calls.
        name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}-*.nbi"
        for index in Path(kernel.stats.cache_path).glob(name):
            with contextlib.suppress(OSError):
                if index.stat().st_mtime < _NEWEST:
                    index.unlink()
    return kernel


def inlined(function: F) -> F:
    """`compiled`, for a function so small that calling it would cost more than running it."""
    return compiled(function, inline=True)
