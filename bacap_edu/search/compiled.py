"""The decorator that compiles the search with Numba. Set NUMBA_DISABLE_JIT=1 to step through it as Python."""

import contextlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., object])

_NEWEST = max(
    Path(__file__).with_name(f"{n}.py").stat().st_mtime
    for n in ("board", "slots", "journal", "retime", "moves", "decoder")
)


def compiled(function: F, inline: bool = False) -> F:
    """Compile on first use and keep the machine code on disk.

    These functions make no arrays, so Numba's reference counting, which slows every call, is off.
    """
    options: dict[str, Any] = {"_nrt": False, "forceinline": inline, "no_cfunc_wrapper": True}
    kernel: Any = njit(cache=True, error_model="numpy", nogil=True, **options)(function)
    # Numba notices a change in a function's own file, but not in the files of those that it calls.
    for index in _indexes(kernel):
        with contextlib.suppress(OSError):
            if index.stat().st_mtime < _NEWEST:
                index.unlink()
    return kernel


def is_stored(kernel: Any) -> bool:
    """Whether the function can run without being compiled first."""
    return not hasattr(kernel, "stats") or bool(_indexes(kernel))


def _indexes(kernel: Any) -> list[Path]:
    if not hasattr(kernel, "stats"):  # compiling is switched off
        return []
    name = f"{kernel.__module__.rpartition('.')[2]}.{kernel.__name__}-*.py3{sys.version_info.minor}.nbi"
    return list(Path(kernel.stats.cache_path).glob(name))


def inlined(function: F) -> F:
    """`compiled`, for a function so small that calling it would cost more than running it."""
    return compiled(function, inline=True)
