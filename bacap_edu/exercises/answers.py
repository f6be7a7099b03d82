"""Calling a student's function, and comparing and quoting what it returns."""

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from .exercise import BrokenExercise, Mistake


def attempt(function: Any, *arguments: Any, blank: tuple[Any, ...] = (..., None)) -> Any:
    """Call a student's function on copies of the arguments."""
    if not callable(function):
        raise Mistake(f"Pass the function itself, without brackets after its name, not {brief(function)}.")
    result = function(*copy.deepcopy(arguments))
    if result is None and None in blank:
        raise Mistake("Your function returns nothing. Does it end in a return?")
    if result is ...:
        raise NotImplementedError
    return result


def own(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call the exercise's own code."""
    try:
        return function(*arguments)
    except Exception as error:
        raise BrokenExercise(
            f"The exercise's own reference raised {type(error).__name__}: {error}"
        ) from error


def close(got: Any, right: Any, tolerance: float, margin: float = 1e-9) -> bool:
    """Whether two values agree, whatever holds them. An array of one number counts as that number."""
    if isinstance(right, Real) and getattr(got, "size", None) == 1:
        got = np.asarray(got).item()
    got, right = _plain(got), _plain(right)
    if isinstance(right, Mapping):
        same_keys = isinstance(got, Mapping) and got.keys() == right.keys()
        return same_keys and all(close(got[key], right[key], tolerance, margin) for key in right)
    if isinstance(right, set | frozenset):
        try:
            return {tuple(x) if isinstance(x, list | np.ndarray) else x for x in got} == right
        except TypeError:
            return False
    if isinstance(right, str) or right is None:
        return isinstance(got, type(right)) and got == right
    if isinstance(right, Iterable):
        if not isinstance(got, Iterable) or isinstance(got, str):
            return False
        ours, theirs = list(got), list(right)
        return len(ours) == len(theirs) and all(
            close(a, b, tolerance, margin) for a, b in zip(ours, theirs, strict=True)
        )
    try:
        return math.isclose(got, right, rel_tol=tolerance, abs_tol=margin) or (got != got and right != right)
    except TypeError:
        return bool(np.array_equal(got, right))


def _plain(value: Any) -> Any:
    """An array or a table as lists. Iterating over a DataFrame would give only its column names."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def brief(value: Any) -> str:
    """A value in a few words."""
    value = _plain(value)
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        words = ", ".join(map(brief, value))
        words = f"[{words}]" if isinstance(value, list) else f"({words})"
    else:
        words = repr(value)
    return words if len(words) <= 160 else words[:157] + "..."
