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
    points = [[getattr(score, name) for name in objectives] for score in scores]

    def covers(p: list[float], q: list[float]) -> bool:
        return all(x <= y + cap_slack(y) / 100 for x, y in zip(p, q, strict=True))

    kept: list[int] = []
    for n, point in enumerate(points):
        if not any(covers(points[k], point) for k in kept):
            kept = [k for k in kept if not covers(point, points[k])] + [n]
    return sorted(kept, key=points.__getitem__)
