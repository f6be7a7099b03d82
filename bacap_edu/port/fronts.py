"""What the front methods share: which objectives to trade, and which plans to keep."""

from collections.abc import Sequence

from .goal import cap_slack
from .objectives import ALL_OBJECTIVES, Account
from .values import InputError, choice


def traded(objectives: Sequence[str]) -> tuple[str, ...]:
    """Check a choice of two or three objectives."""
    names = (objectives,) if isinstance(objectives, str) else tuple(objectives)
    for name in names:
        choice("An objective", name, ALL_OBJECTIVES)
    if len(names) < 2 or len(set(names)) < len(names):
        raise InputError(f"A front needs two or three different objectives, not {names}")
    return names


def undominated(scores: Sequence[Account], objectives: Sequence[str]) -> list[int]:
    """The indices of the scores that no other dominates, sorted by the objectives.

    Scores that differ only by rounding count as equal, and the first of them is kept.
    """
    import numpy as np

    points = np.array([[getattr(score, name) for name in objectives] for score in scores])
    with_slack = points + cap_slack(points) / 100
    kept = np.zeros(0, int)
    for n, point in enumerate(points):
        is_dominated = (points[kept] <= with_slack[n]).all(axis=1).any()
        if not is_dominated:
            now_dominated = (point <= with_slack[kept]).all(axis=1)
            kept = np.append(kept[~now_dominated], n)
    return sorted(kept.tolist(), key=lambda n: points[n].tolist())
