"""What the front methods share: which objectives to trade, and which plans to keep."""

from collections.abc import Sequence

from .goal import cap_slack
from .objectives import OBJECTIVES, Account
from .values import InputError, choice


def traded(objectives: Sequence[str]) -> tuple[str, ...]:
    """Check a choice of two or three objectives."""
    names = (objectives,) if isinstance(objectives, str) else tuple(objectives)
    for name in names:
        choice("An objective", name, OBJECTIVES)
    if len(names) < 2 or len(set(names)) < len(names):
        raise InputError(f"A front needs two or three different objectives, not {names}")
    return names


def undominated(scores: Sequence[Account], objectives: Sequence[str]) -> list[int]:
    """The indices of the scores worth keeping, in order of the objectives. Of equals, the first is kept."""
    import numpy as np

    points = np.array([[getattr(score, name) for name in objectives] for score in scores])
    blurred = points + cap_slack(points) / 100
    kept = np.zeros(0, int)
    for n, point in enumerate(points):
        if not (points[kept] <= blurred[n]).all(axis=1).any():
            kept = np.append(kept[~(point <= blurred[kept]).all(axis=1)], n)
    return sorted(kept.tolist(), key=lambda n: points[n].tolist())
