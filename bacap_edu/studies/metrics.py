"""How good is a front? The paper's four metrics, hypervolume and IGD; and picking one plan from a front."""

from collections.abc import Mapping, Sequence

import moocore
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..port.goal import Goal, priced
from ..port.objectives import Prices
from ..port.plan import Plan
from ..port.result import Result
from ..port.values import InputError

Front = Result | ArrayLike
REFERENCE = 1.1  # hypervolume's reference point, on each shared axis
HIGHER_IS_BETTER = {
    "hypervolume": True,
    "igd": False,
    "diversity": True,
    "mid": False,
    "sns": True,
    "ras": False,
}


def points(front: Front) -> np.ndarray:
    """A front as an array: a row for each plan, a column for each objective."""
    if isinstance(front, Result):
        if not front.objectives:
            raise InputError(f"{front.method} gives one plan; a front comes from augmecon, nsga2 or mosa")
        front = [[getattr(score, name) for name in front.objectives] for score in front.scores]
    array = np.asarray(front, dtype=float)
    if array.ndim != 2 or not array.size or not np.isfinite(array).all():
        raise InputError("A front needs at least one point, each a row of finite objective values")
    return array


def diversity(front: Front) -> float:
    """The diagonal of the front's bounding box."""
    return float(np.linalg.norm(np.ptp(points(front), axis=0)))


def mid(front: Front) -> float:
    """Mean ideal distance: the mean distance of the points from the origin."""
    return float(np.linalg.norm(points(front), axis=1).mean())


def sns(front: Front) -> float:
    """Spread of non-dominated solutions: the sample standard deviation of those distances; 0 for one point."""
    distances = np.linalg.norm(points(front), axis=1)
    return float(distances.std(ddof=1)) if len(distances) > 1 else 0.0


def ras(front: Front) -> float:
    """Rate of achievement: the mean of sum((f - F) / F), F being a point's smallest objective. NaN if an F is 0."""
    array = points(front)
    least = array.min(axis=1, keepdims=True)
    return float(((array - least) / least).sum(axis=1).mean()) if (least > 0).all() else float("nan")


def shared_axes(fronts: Mapping[str, Front], axes_from: Sequence[Front] = ()) -> dict[str, np.ndarray]:
    """The fronts on common axes, where the undominated points of them all, or of `axes_from`, run from 0 to 1."""
    if len({tuple(f.objectives) for f in fronts.values() if isinstance(f, Result)}) > 1:
        raise InputError("Fronts can be compared only on the same objectives, in the same order")
    arrays = {name: points(front) for name, front in fronts.items()}
    if len({array.shape[1] for array in arrays.values()}) != 1:
        raise InputError("Give at least one front, and all with the same number of objectives")
    best = moocore.filter_dominated(np.vstack([points(f) for f in axes_from] or list(arrays.values())))
    low, span = best.min(axis=0), np.ptp(best, axis=0)
    span = np.where(
        span > 1e-6 * np.abs(low) + 1e-9, span, np.maximum(np.abs(low), 1.0)
    )  # an axis that is flat
    return {name: (array - low) / span for name, array in arrays.items()}


def compare_fronts(
    fronts: Mapping[str, Front], *, raw: bool = False, axes_from: Sequence[Front] = ()
) -> pd.DataFrame:
    """Every metric for each named front, on shared axes. With `raw`, the paper's four use the raw units.

    IGD is measured to the undominated points of all the fronts. RAS divides by an objective, so on shared axes
    it is taken from 1 to 2 instead of 0 to 1.
    """
    scaled = shared_axes(fronts, axes_from)
    best = moocore.filter_dominated(np.vstack(list(scaled.values())))
    rows = {}
    for name, unit in scaled.items():
        own = points(fronts[name]) if raw else unit
        rows[name] = {
            "plans": len(unit),
            "hypervolume": moocore.hypervolume(unit, ref=[REFERENCE] * unit.shape[1]),
            "igd": moocore.igd(unit, ref=best),
            "diversity": diversity(own),
            "mid": mid(own),
            "sns": sns(own),
            "ras": ras(own if raw else own + 1),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("front")


def pick(front: Result, *, prices: Prices | None = None, caps: Mapping[str, float] | None = None) -> Plan:
    """One plan from those within the caps: the best at the prices or, without prices, the knee.

    The knee has the least sum of objectives on axes from 0 to 1. With two objectives, it is the point that lies
    furthest below the straight line between the front's ends.
    """
    goal = Goal(priced(prices or Prices()), caps=caps or {})
    sums = shared_axes({"": front})[""].sum(axis=1)
    allowed = [n for n, score in enumerate(front.scores) if goal.within_caps(score)]
    if not allowed:
        least = ", ".join(f"{n} {min(getattr(s, n) for s in front.scores):,.0f}" for n in goal.caps)
        raise InputError(f"No plan on this front keeps all the caps. Its least values are: {least}")
    return front.plans[min(allowed, key=lambda n: goal.value(front.scores[n]) if prices else sums[n])]
