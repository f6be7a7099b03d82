"""The decision variables of the MILP, and the container that its constraints are added to."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pulp

from ..port.port import Port
from ..port.vessel import Vessel
from ..stopping import check_deadline
from .presolve import Range

Expression = Any  # a number, a PuLP variable, or a linear expression in such variables
Label = tuple[Any, ...]  # what a variable or constraint stands for, and then for whom: ("start", vessel)
T = TypeVar("T")


@dataclass
class FuelCurve:
    """The convex constraint q >= a**(1 - mu) between two variables. It is the only kind that is not linear."""

    a: Expression
    q: Expression
    mu: float


class Program:
    """The variables and constraints of a model, in the order in which they were added.

    Adding a constraint after the deadline raises OutOfTime. Only named_milp.py uses the labels, to make names.
    """

    tangents = 8  # of each fuel curve
    departure_is_free = (
        False  # whether a vessel may stay after its handling, even with no channel to wait for
    )

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.problem = pulp.LpProblem("berths", pulp.LpMinimize)
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self.curves: list[FuelCurve] = []
        self.infeasible = False  # whether some constraint is false whatever the variables are

    def variable(
        self, low: float, high: float | None, *label: Any, kind: str = pulp.LpContinuous
    ) -> Expression:
        """A new variable."""
        variable = self.problem.add_variable(self.variable_name(label), low, high, kind)
        self.variables.append(variable)
        return variable

    def variable_name(self, label: Label) -> str:
        """The name of the next variable. It is a number, so that no vessel's name can upset a solver."""
        return f"v{len(self.variables)}"

    def binary(self, *label: Any) -> Expression:
        """A new variable that is 0 or 1."""
        return self.variable(0, 1, *label, kind=pulp.LpInteger)

    def add(self, constraint: Any, *label: Any) -> None:
        """Add a constraint. One that has no variables arrives here as True or False."""
        check_deadline(self.deadline)
        if not isinstance(constraint, bool | np.bool_):
            self.constraints.append(constraint)
        elif not constraint:
            self.infeasible = True

    def choose_one(self, options: Iterable[T], kind: str, *whom: Any) -> dict[T, Expression]:
        """A binary for each option, of which exactly one is 1. A single option gets the number 1."""
        options = list(options)
        chosen = {option: self.binary(kind, *whom, option) if len(options) > 1 else 1 for option in options}
        self.add(sum(chosen.values()) == 1, f"one_{kind}", *whom)
        return chosen


class VesselVariables:
    """What is decided for one vessel. Whatever has only one possible value is a number, not a variable.

    The variables' bounds come from the vessel's `Range`. They already keep it out of terminals that it cannot use
    (rule 1), within its limits on arrival (rule 2), and to any hour or place at which it is fixed (rule 7).
    """

    def __init__(self, program: Program, port: Port, vessel: Vessel, allowed: Range) -> None:
        self.vessel = vessel
        self.range = allowed
        names = [terminal.name for terminal in allowed.terminals]
        self.at_terminal = program.choose_one(names, "terminal", vessel)  # the paper's x: (12), (20)
        self.with_cranes = program.choose_one(allowed.handling_h, "crane_count", vessel)  # (25), (26)
        self.cranes = sum(count * chosen for count, chosen in self.with_cranes.items())  # q
        self.handling_h = sum(
            allowed.handling_h[count] * chosen for count, chosen in self.with_cranes.items()
        )

        first, last = allowed.terminals[0], allowed.terminals[-1]
        self.min_position = port.offsets_m[first.name]
        self.max_position = port.offsets_m[last.name] + last.length_m - vessel.length_m
        if vessel.fixed and vessel.fixed.position_m is not None:
            self.min_position = self.max_position = vessel.fixed.position_m
        # f, along the whole wharf
        self.position = program.variable(self.min_position, self.max_position, "position", vessel)

        self.start = program.variable(allowed.first_start, allowed.last_start, "start", vessel)  # s
        self.arrival_is_free = allowed.first_arrival < allowed.last_arrival
        self.arrival: Expression = allowed.first_arrival  # a
        if self.arrival_is_free:
            self.arrival = program.variable(
                allowed.first_arrival, allowed.last_arrival, "arrival", vessel
            )  # (13)
        self.departure = self.start + self.handling_h  # r: (16)
        self.may_wait_at_berth = bool(port.leaving) or program.departure_is_free
        if self.may_wait_at_berth:
            self.departure = program.variable(
                allowed.first_start, allowed.last_departure, "departure", vessel
            )
        self.cranes_to_left: Expression = 0  # c: on a rail, `cranes_fit_on_rail` makes it a variable
        self.late_h: Expression = 0  # `port_cost` makes it a variable, where it counts

    @property
    def fewest_cranes(self) -> int:
        return min(self.with_cranes)

    @property
    def most_cranes(self) -> int:
        return max(self.with_cranes)
