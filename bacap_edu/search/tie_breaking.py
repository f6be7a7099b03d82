"""Breaking the ties of waiting and lateness.

Hours say nothing about speed, tariffs or position, so many plans share the fewest hours. Most of them are plans that no
port would want. The search therefore adds a very small share of the priced total to its objective, which comes near to
lexicographic optimisation: hours first, and then dollars. Results are still judged, and proven, by the hours alone.

The search's tolerances and multipliers are made for dollars and kg, so it also counts hours in a smaller unit.
"""

from dataclasses import replace

import numpy as np

from ..port.goal import Goal, Weights, priced
from ..port.instance import Instance
from ..port.objectives import HOURS, Prices

HOUR = 1e4  # what the search counts for an hour, where a dollar or a kg counts 1
TIE_SHARE = 1e-5  # an hour's cost of the dearest vessel is worth this share of an hour
LEAST_HOURLY_USD = 1000.0  # that cost is taken as at least this, since an hour's fuel costs about as much


def unit_value(objective: str) -> float:
    """What the search counts for one unit of this objective."""
    return HOUR if objective in HOURS else 1.0


def search_scale(goal: Goal) -> float:
    """The search's value of a plan, as a multiple of the goal's."""
    cost, fuel, *_, wait, late = goal.weights
    return 1 / max(cost, fuel, wait / HOUR, late / HOUR) if goal.minimises_hours else 1.0


def tie_weights(instance: Instance) -> np.ndarray:
    """The small share of the priced total, at the default prices."""
    hourly_usd = max(LEAST_HOURLY_USD, *(vessel.wait_cost + vessel.late_cost for vessel in instance.vessels))
    return TIE_SHARE * HOUR / hourly_usd * np.array(priced(Prices()))


def tie_broken(instance: Instance, goal: Goal) -> Goal:
    """The goal in the search's units, with its ties broken."""
    weights = search_scale(goal) * np.array(goal.weights) + tie_weights(instance)
    return replace(goal, weights=Weights(*weights.tolist()))


def search_goal(instance: Instance, goal: Goal) -> Goal:
    """What the search minimises for this goal. That is the goal itself, unless it minimises hours."""
    return tie_broken(instance, goal) if goal.minimises_hours else goal
