"""Caps on objectives, handled by Lagrangian relaxation.

The moves know only one weighted sum. So each capped objective is added to that sum, times a Lagrange multiplier.
The multiplier rises while the cap is broken and falls while it holds, which keeps the search near the cap. Only a
plan that keeps every cap can become the incumbent.

Fisher (1981) surveys Lagrangian relaxation. The rule that changes the multipliers here is the kit's own.
"""

import numpy as np

from ..port.goal import WEIGHTS, Goal, Weights
from .costs import totals
from .state import SolutionState
from .tie_breaking import unit_value

FIRST_MULTIPLIER = (
    0.1  # in units of the objective, for each dollar or kg of a capped objective; see `unit_value`
)
LEAST_MULTIPLIER, MOST_MULTIPLIER = 1e-9, 1e9


class CappedObjective:
    """A goal as arrays: the objective's `weights`, and for each cap its `cap_weights`, limit and multiplier."""

    def __init__(self, goal: Goal) -> None:
        self.weights = np.array(goal.weights, float)
        self.cap_weights = np.array([WEIGHTS[name] for name in goal.caps], float).reshape(
            -1, len(self.weights)
        )
        self.limits = np.array(list(goal.limits.values()), float)
        self.multipliers = np.array([FIRST_MULTIPLIER * unit_value(name) for name in goal.caps], float)

    def relaxed(self, multipliers: np.ndarray) -> Weights:
        """The weights of the objective, plus those of the caps at these multipliers."""
        return Weights(*(self.weights + multipliers @ self.cap_weights))

    def adjust(self, state: SolutionState, factor: float) -> Weights:
        """Raise the multiplier of each broken cap by this factor, lower the others, and return the new weights."""
        broken = self.cap_weights @ totals(state) > self.limits
        changed = self.multipliers * np.where(broken, factor, 1 / factor)
        self.multipliers = np.clip(changed, LEAST_MULTIPLIER, MOST_MULTIPLIER)
        return self.relaxed(self.multipliers)
