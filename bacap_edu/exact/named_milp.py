"""The MILP of milp.py as a user gets it from `build_model`: with names, and with nothing that assumes our objective.

`cat` and `vat` take three liberties that an added rule or another objective would make false. Here:

- The ranges come from the horizon alone, and not from an incumbent.
- A vessel may stay after its handling, as the checker allows, since a rule may hold it at the berth.
- Lateness and the distance from the preferred position are held from above too, and not only from below.

Fuel is still held only from below, because the other side of a convex curve is no MILP. changed_milp.py tests it.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pulp

from ..port.goal import WEIGHTS, Goal, priced
from ..port.instance import Instance
from ..port.objectives import Prices
from ..port.vessel import Vessel
from .milp import BerthModel, energy_in_port, port_cost, voyage_fuel_kg
from .milp_variables import Expression, Label, VesselVariables
from .presolve import ranges_within

LONGEST_NAME = 30  # characters of a vessel's or terminal's name, since a file allows about 100 for a variable
CO2_KG = priced(Prices(fuel=0, carbon=1000))._replace(cost=0.0)  # at a dollar a kg, the dollars are the kg


class Maximum(NamedTuple):
    """A variable that equals the greater of two expressions. The binary is 1 if that is the first."""

    variable: Expression
    first: Expression
    second: Expression
    binary: Expression


class NamedModel(BerthModel):
    """The model of all plans that end by the horizon. Its constraints and objective are in `problem`.

    Attributes
    ----------
    labels : list of tuple
        The label of each of `variables`.
    parts : list of dict
        For each vessel, the parts of the objective by name.
    decisions : list of dict
        For each vessel, the variables that a user is offered, by name.
    """

    tangents = 32  # they are all that a linear solver knows of the fuel
    departure_is_free = True

    def __init__(self, instance: Instance, goal: Goal, horizon_h: float) -> None:
        self.horizon_h = horizon_h
        self.vessel_names = _legal_names("vessel", (vessel.name for vessel in instance.vessels))
        self.terminal_names = _legal_names("terminal", instance.port.offsets_m)
        self.labels: list[Label] = []
        self.maxima: list[Maximum] = []
        self.parts: list[dict[str, Expression]] = []
        self._uses: Counter[str] = Counter()
        super().__init__(instance, goal, ranges_within(instance, goal.arrivals, horizon_h))
        self.decisions = [self._decisions(call) for call in self.calls]
        # As they are before any change by the user:
        self.domains = [(x.lowBound, x.upBound, x.cat) for x in self.variables]
        self.checksums = {constraint.name: checksum(constraint) for constraint in self.problem.constraints()}

    def variable_name(self, label: Label) -> str:
        """A name such as start(Ada)."""
        self.labels.append(label)
        return self._name(label)

    def add(self, constraint: Any, *label: Any) -> None:
        """Add a constraint to `problem`. One that is simply false is stated with a variable that is 0."""
        if isinstance(constraint, bool | np.bool_):
            if constraint:
                return
            constraint = self.variable(0, 0, "impossible") >= 1
        self.problem.addConstraint(constraint, self._name(label))

    def _name(self, label: Label) -> str:
        kind, *whom = label or ("rule",)
        words = [
            self.vessel_names[one.name] if isinstance(one, Vessel) else self.terminal_names.get(one, str(one))
            for one in whom
        ]
        name = f"{kind}({','.join(words)})" if words else kind
        self._uses[name] += 1
        return name if self._uses[name] == 1 else f"{name}_{self._uses[name]}"

    def _add_objective(self) -> None:
        """The objective of milp.py, kept apart by vessel and by quantity."""
        for call in self.calls:
            known = len(self.variables)
            cost = port_cost(self, call)
            made = {
                label[0]: x
                for label, x in zip(self.labels[known:], self.variables[known:], strict=True)
                if label
            }
            fuel_kg = voyage_fuel_kg(self, call)
            low_sulphur_kg = fuel_kg if call.vessel.machinery else 0
            quantities = cost, fuel_kg, *energy_in_port(self, call), low_sulphur_kg
            if "away_m" in made:
                self._hold_distance(call, made["away_m"])
            self.parts.append(
                {
                    "total": self.goal.weights.of(*quantities),
                    "cost": cost,
                    "fuel_kg": fuel_kg,
                    "co2_kg": CO2_KG.of(*quantities),
                    "emissions_kg": WEIGHTS["emissions_kg"].of(*quantities),
                    "wait_h": call.start - call.arrival,
                    "late_h": self._lateness(call, made.get("late_h")),
                }
            )
        self.objective = pulp.lpSum(parts["total"] for parts in self.parts)
        self.problem.setObjective(self.objective.copy())

    def _lateness(self, call: VesselVariables, late_h: Expression | None) -> Expression:
        """max(departure - due, 0). `port_cost` has made the variable only if lateness costs something."""
        vessel, allowed = call.vessel, call.range
        if vessel.due_h >= allowed.last_departure:
            return self._as_variable(0, "late_h", vessel)
        overdue_h = call.departure - vessel.due_h
        if late_h is None:
            late_h = self.variable(0, None, "late_h", vessel)
            self.add(late_h >= overdue_h, "late_after_due", vessel)
        is_late = self.binary("is_late", vessel)
        most_early_h = max(vessel.due_h - allowed.first_start, 0)
        self.add(late_h <= overdue_h + most_early_h * (1 - is_late), "late_at_most", vessel)
        self.add(late_h <= (allowed.last_departure - vessel.due_h) * is_late, "late_at_most", vessel)
        self.maxima.append(Maximum(late_h, overdue_h, 0, is_late))
        return late_h

    def _hold_distance(self, call: VesselVariables, away_m: Expression) -> None:
        """Make `away_m` equal to the distance from the preferred position."""
        vessel, preferred_m = call.vessel, call.vessel.preferred_m or 0.0
        to_right_m = call.position - preferred_m
        is_right = self.binary("is_right", vessel)
        big_m = 2 * max(call.max_position - preferred_m, preferred_m - call.min_position)
        self.add(away_m <= to_right_m + big_m * (1 - is_right), "away_at_most", vessel)
        self.add(away_m <= big_m * is_right - to_right_m, "away_at_most", vessel)
        self.maxima.append(Maximum(away_m, to_right_m, -to_right_m, is_right))

    def _decisions(self, call: VesselVariables) -> dict[str, Any]:
        """A variable for each decision. Where milp.py has a number, a rule on it would be only True or False."""
        vessel = call.vessel
        cranes = self.variable(call.fewest_cranes, call.most_cranes, "cranes", vessel)
        self.add(cranes - call.cranes == 0, "cranes_chosen", vessel)
        self.add(
            call.position <= call.max_position, "on_the_wharf", vessel
        )  # it may be in no other constraint
        return {
            "arrival": self._as_variable(call.arrival, "arrival", vessel),
            "start": call.start,
            "departure": call.departure,
            "position": call.position,
            "cranes": cranes,
            "at_terminal": {
                name: self._as_variable(call.at_terminal.get(name, 0), "terminal", vessel, name)
                for name in self.terminal_names
            },
        }

    def _as_variable(self, value: Expression, *label: Any) -> Expression:
        """A number becomes a variable with a constraint of its own, since a solver gives no value to any other."""
        if isinstance(value, pulp.LpVariable):
            return value
        variable = self.variable(value, value, *label)
        self.add(variable <= value, f"known_{label[0]}", *label[1:])
        return variable


def checksum(constraint: Any) -> tuple[float, ...]:
    """A few numbers that show whether a constraint has been edited."""
    return constraint.sense, constraint.constant, math.fsum(factor for _, factor in constraint.items())


def _legal_names(kind: str, names: Iterable[str]) -> dict[str, str]:
    """For each name, a different one in plain letters and digits. One in another script is replaced by its number."""
    names = list(names)
    plain = []
    for n, name in enumerate(names, 1):
        letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        words = re.findall(r"[A-Za-z0-9]+", letters)
        if not words or any(c.isalpha() and not c.isascii() for c in letters):
            words.insert(0, f"{kind}{n}")
        plain.append("_".join(words)[:LONGEST_NAME])
    return dict(zip(names, distinct(plain), strict=True))


def distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with a number after each that is used already. Some solvers do not tell capitals apart."""
    used, found = {name.lower() for name in taken}, []
    repeats: Counter[str] = Counter()
    for name in names:
        unique = name
        while unique.lower() in used:
            repeats[name] += 1
            unique = f"{name}_{repeats[name] + 1}"
        used.add(unique.lower())
        found.append(unique)
    return found
