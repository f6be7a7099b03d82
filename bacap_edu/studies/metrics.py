"""How good is a front? The paper's four metrics, hypervolume and IGD; and picking one plan from a front."""

from collections.abc import Mapping, Sequence

import moocore
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..port.goal import Goal, priced
from ..port.objectives import HOURS, Prices
from ..port.plan import Plan
from ..port.result import Result
from ..port.values import InputError

Front = Result | ArrayLike
REFERENCE_POINT = 1.1  # hypervolume's reference point, on each shared axis
ROUNDING = 1e-5  # a solver may return this much waiting or lateness in place of 0
HIGHER_IS_BETTER = {
    "hypervolume": True,
    "igd": False,
    "diversity": True,
    "mid": False,
    "sns": True,
    "ras": False,
}


def points(front: Front) -> np.ndarray:
    """A front as an array.

    Parameters
    ----------
    front : Result or array_like
        The result of a method that gives a front, or a row of objective values for each plan.

    Returns
    -------
    numpy.ndarray
        A row for each plan, and a column for each objective in its own unit.
    """
    if isinstance(front, Result):
        if not front.objectives:
            raise InputError(f"{front.method} gives one plan; a front comes from augmecon, nsga2 or mosa")
        front = [[getattr(score, name) for name in front.objectives] for score in front.scores]
    array = np.asarray(front, dtype=float)
    if array.ndim != 2 or not array.size or not np.isfinite(array).all():
        raise InputError("A front needs at least one point, each a row of finite objective values")
    return array


def diversity(front: Front) -> float:
    """The paper's diversity metric. Higher is better.

    Parameters
    ----------
    front : Result or array_like
        The result of a method that gives a front, or a row of objective values for each plan.

    Returns
    -------
    float
        The diagonal of the front's bounding box, in the objectives' units.

    Examples
    --------
    >>> diversity([(0, 4), (3, 0)])
    5.0
    """
    return float(np.linalg.norm(np.ptp(points(front), axis=0)))


def mid(front: Front) -> float:
    """Mean ideal distance (MID). Lower is better.

    Parameters
    ----------
    front : Result or array_like
        The result of a method that gives a front, or a row of objective values for each plan.

    Returns
    -------
    float
        The mean distance of the points from the origin, in the objectives' units.

    Examples
    --------
    >>> mid([(3, 4), (5, 12)])
    9.0
    """
    return float(np.linalg.norm(points(front), axis=1).mean())


def sns(front: Front) -> float:
    """Spread of non-dominated solutions (SNS). The paper takes higher to be better.

    Parameters
    ----------
    front : Result or array_like
        The result of a method that gives a front, or a row of objective values for each plan.

    Returns
    -------
    float
        The sample standard deviation of the points' distances from the origin, in the objectives' units. It is 0
        for one point.
    """
    distances = np.linalg.norm(points(front), axis=1)
    return float(distances.std(ddof=1)) if len(distances) > 1 else 0.0


def ras(front: Front) -> float:
    """Rate of achievement of the objectives simultaneously (RAS). Lower is better.

    Parameters
    ----------
    front : Result or array_like
        The result of a method that gives a front, or a row of objective values for each plan.

    Returns
    -------
    float
        The mean over the points of sum((f - F) / F), where F is a point's smallest objective value. It has no unit,
        and is NaN if any F is 0 but for rounding, as waiting and lateness often are.
    """
    array = points(front)
    least = array.min(axis=1, keepdims=True)
    return float(((array - least) / least).sum(axis=1).mean()) if (least > ROUNDING).all() else float("nan")


def shared_axes(fronts: Mapping[str, Front], axes_from: Sequence[Front] = ()) -> dict[str, np.ndarray]:
    """Normalise fronts together, so that their non-dominated points run from 0 (ideal) to 1 (nadir) on each axis.

    Parameters
    ----------
    fronts : mapping of str to Result or array_like
        Named fronts, on the same objectives.
    axes_from : sequence of Result or array_like
        Other fronts that set the axes instead.

    Returns
    -------
    dict of str to numpy.ndarray
        The points of each front on the shared axes.
    """
    if len({tuple(front.objectives) for front in fronts.values() if isinstance(front, Result)}) > 1:
        raise InputError("Fronts can be compared only on the same objectives, in the same order")
    arrays = {name: points(front) for name, front in fronts.items()}
    if len({array.shape[1] for array in arrays.values()}) != 1:
        raise InputError("Give at least one front, and all with the same number of objectives")
    setting_axes = [points(front) for front in axes_from] or list(arrays.values())
    best = moocore.filter_dominated(np.vstack(setting_axes))
    ideal, span = best.min(axis=0), np.ptp(best, axis=0)
    is_flat = span <= 1e-6 * np.abs(ideal) + ROUNDING  # such an axis is scaled by its value instead
    span = np.where(is_flat, np.maximum(np.abs(ideal), 1.0), span)
    return {name: (array - ideal) / span for name, array in arrays.items()}


def compare_fronts(
    fronts: Mapping[str, Front], *, raw: bool = False, axes_from: Sequence[Front] = ()
) -> pd.DataFrame:
    """Measure several fronts on shared axes.

    The inverted generational distance (IGD) is measured to the non-dominated points of all the fronts. RAS divides
    by an objective, so on shared axes it is taken from 1 to 2 instead of from 0 to 1.

    Parameters
    ----------
    fronts : mapping of str to Result or array_like
        Named fronts, on the same objectives.
    raw : bool
        Measure the paper's four metrics in the objectives' own units. Hypervolume and IGD stay on shared axes.
    axes_from : sequence of Result or array_like
        Other fronts that set the axes, as in `shared_axes`.

    Returns
    -------
    pandas.DataFrame
        A row for each front, with `plans`, `hypervolume`, `igd`, `diversity`, `mid`, `sns` and `ras`.

    Examples
    --------
    >>> fronts = {"three": [(10, 300), (15, 200), (20, 100)], "ends": [(10, 300), (20, 100)]}
    >>> compare_fronts(fronts)["hypervolume"].round(2).to_dict()
    {'three': 0.46, 'ends': 0.21}
    """
    scaled = shared_axes(fronts, axes_from)
    best = moocore.filter_dominated(np.vstack(list(scaled.values())))
    rows = {}
    for name, normalised in scaled.items():
        measured = points(fronts[name]) if raw else normalised
        rows[name] = {
            "plans": len(normalised),
            "hypervolume": moocore.hypervolume(normalised, ref=[REFERENCE_POINT] * normalised.shape[1]),
            "igd": moocore.igd(normalised, ref=best),
            "diversity": diversity(measured),
            "mid": mid(measured),
            "sns": sns(measured),
            "ras": ras(measured if raw else measured + 1),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("front")


def pick(front: Result, *, prices: Prices | None = None, caps: Mapping[str, float] | None = None) -> Plan:
    """Pick one plan from a front: the best at some prices or, without prices, the knee point.

    The knee has the least sum of objectives on axes from 0 to 1. With two objectives, it is the point that lies
    furthest below the straight line between the front's ends.

    Parameters
    ----------
    front : Result
        The result of a method that gives a front.
    prices : Prices, optional
        The prices of fuel and CO2 ($ a tonne) at which to compare the plans.
    caps : mapping of str to float, optional
        Upper bounds on objectives, such as `{"cost": 5000, "late_h": 0}`. Only plans within them count. They need
        not be objectives of the front.

    Returns
    -------
    Plan
        One of the front's plans.

    Raises
    ------
    InputError
        If no plan is within the caps.
    """
    goal = Goal(priced(prices or Prices()), caps=caps or {})
    sums = shared_axes({"": front})[""].sum(axis=1)
    allowed = [n for n, score in enumerate(front.scores) if goal.within_caps(score)]
    if not allowed:
        least = {name: min(getattr(score, name) for score in front.scores) for name in goal.caps}
        listed = ", ".join(f"{name} {value:,.{2 if name in HOURS else 0}f}" for name, value in least.items())
        raise InputError(
            f"No plan on this front satisfies all the caps. The lowest values on the front are: {listed}"
        )
    values = [goal.value(score) for score in front.scores] if prices else sums
    return front.plans[min(allowed, key=lambda n: values[n])]
