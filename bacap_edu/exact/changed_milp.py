"""Reading a `NamedModel` as the user has left it, and turning a solver's numbers into a plan that keeps their rules.

readout.py moves a plan by the port's rules alone, so it could break an added one. Here every such step is an LP over
the whole changed model, and the plan is then tested against the added rules with its true lateness and fuel.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pulp
from scipy import sparse

from ..port.checker import check
from ..port.cranes import number_cranes
from ..port.goal import ABSOLUTE_GAP
from ..port.plan import Call, Plan
from ..port.values import InputError
from .arrays import TOLERANCE, Arrays
from .milp_variables import Expression
from .named_milp import NamedModel, checksum, distinct

# An objective whose factors are all below this is scaled up, since solvers' gaps are absolute.
LEAST_SCALE = 100.0
TIE_BREAK = 1e-3  # dollars an hour: among equal plans, vessels berth and leave early
# What a reader of LP or MPS files would take for a number or a keyword.
MISREAD = re.compile(
    r"[^a-z]|e[\de]|inf|nan|(e|s\.?t\.?|end|free|bounds?|(min|max)(imi[sz]e|imum)?|gen|generals?|bin|binary"
    r"|binaries|int|integers?|semis?|sos|subject|such|name|obj|objsense|rhs|bnd)$",
    re.IGNORECASE,
)


class Row(NamedTuple):
    """low <= the sum of factor * column <= high."""

    name: str
    factors: dict[int, float]
    low: float
    high: float


@dataclass(frozen=True)
class Solution:
    """A plan that keeps every rule, with the value of each column and of the scaled objective."""

    plan: Plan
    x: np.ndarray
    value: float


class ChangedModel:
    """A copy of the user's problem as arrays. The model's own columns and rows come first, and then the added ones.

    Attributes
    ----------
    exact : Arrays
        The whole problem. It minimises `scale` times the user's objective.
    arrays : Arrays
        The same, but quicker to solve: the binary of a `Maximum` is left out unless something pushes that up.
    own_rows : int
        The number of the model's own rows.
    added : list of Row
        The user's constraints, and the bounds that they have narrowed.
    """

    def __init__(self, model: NamedModel, problem: Any) -> None:
        self.model = model
        self.variables = list(model.variables)
        self._columns = {hash(variable): n for n, variable in enumerate(self.variables)}  # names can repeat
        own, self.added = self._read_rows(problem)
        self.own_rows = len(own)
        objective = pulp.lpSum([0 if problem.objective is None else problem.objective])
        factors = self._factors(objective)
        largest = max(map(abs, factors.values()), default=LEAST_SCALE)
        self.scale = max(1.0, LEAST_SCALE / largest) * (-1 if problem.sense == pulp.LpMaximize else 1)

        theirs = self.variables[len(model.variables) :]
        self.names = [variable.name for variable in model.variables]
        _check_kinds(self.variables)
        _check_variables(theirs, set(self.names))
        self.names += distinct((_legal(variable.name) for variable in theirs), self.names)
        self.row_names = [row.name for row in own]
        self.row_names += distinct((_legal(row.name) for row in self.added), self.row_names)
        domains = model.domains + [(v.lowBound, v.upBound, v.cat) for v in theirs]
        low, high = np.array([_limits(low, high) for low, high, _ in domains]).T
        integer = np.array([variable.cat == pulp.LpInteger for variable in self.variables])
        self.exact = Arrays(
            self.scale * self.vector(objective),
            self.scale * objective.constant,
            np.where(integer, np.ceil(low - TOLERANCE), low),
            np.where(integer, np.floor(high + TOLERANCE), high),
            integer,
            *stacked(own + self.added, len(self.variables)),
            curves=[(self.column(curve.a), self.column(curve.q), curve.mu) for curve in model.curves],
        )
        self.pushed_up = self._pushed_up()
        needed = integer.copy()
        for maximum in model.maxima:
            needed[self.column(maximum.binary)] = self.pushed_up[self.column(maximum.variable)]
        # A row whose factors are all below 1 is scaled up, or a solver's tolerance would swallow it.
        self.added_scales = [1 / min(max(map(abs, row.factors.values()), default=1), 1) for row in self.added]
        scales = np.append(np.ones(self.own_rows), self.added_scales)
        self.arrays = replace(self.exact, integer=needed).with_rows_scaled(scales)
        times = pulp.lpSum(call.start + call.departure for call in model.calls)
        self._usual_cost = self.vector(model.objective + TIE_BREAK * times)
        self._limits_fuel = any(q in row.factors for _, q, _ in self.exact.curves for row in self.added)

    def column(self, variable: Expression) -> int:
        """The column of a variable."""
        return self._columns[hash(variable)]

    def columns(self, decision: str) -> np.ndarray:
        """The column of each vessel's "start", or of another of its decisions."""
        return np.array([self.column(decisions[decision]) for decisions in self.model.decisions])

    def vector(self, expression: Expression) -> np.ndarray:
        """The factor of each column in a linear expression."""
        factors = self._factors(expression)
        vector = np.zeros(len(self.variables))
        vector[list(factors)] = list(factors.values())
        return vector

    def margin(self, value: float) -> float:
        """How near a bound must be to prove this value. `goal.relative_gap` says why a cap on fuel needs more."""
        return ABSOLUTE_GAP + (1e-4 if self._limits_fuel else 1e-6) * abs(value)

    def _factors(self, expression: Expression) -> dict[int, float]:
        """The factors by column. A variable of the user's gets its column when it is first met."""
        factors = {}
        for variable, factor in expression.items():
            if factor:
                column = self._columns.setdefault(hash(variable), len(self.variables))
                if column == len(self.variables):
                    self.variables.append(variable)
                factors[column] = factor
        return factors

    def _read_rows(self, problem: Any) -> tuple[list[Row], list[Row]]:
        """The model's own rows, and the added ones."""
        model = self.model
        if not isinstance(problem, pulp.LpProblem):
            raise InputError(f"model.problem must stay a pulp.LpProblem, but it is now {problem!r}")
        if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
            raise InputError("The model cannot take special ordered sets. State them with binary variables")
        if problem.sense not in (pulp.LpMinimize, pulp.LpMaximize):
            raise InputError(
                f"model.problem.sense must be pulp.LpMinimize or pulp.LpMaximize, not {problem.sense!r}"
            )
        own: list[Row] = []
        added: list[Row] = []
        for constraint in problem.constraints():
            low = -math.inf if constraint.sense == pulp.LpConstraintLE else -constraint.constant
            high = math.inf if constraint.sense == pulp.LpConstraintGE else -constraint.constant
            row = Row(constraint.name or "_", self._factors(constraint), low, high)
            if model.checksums.get(row.name) == checksum(constraint):
                own.append(row)
            else:
                added.append(row._replace(name=f"added_{len(added) + 1}") if row.name[0] == "_" else row)
        if missing := model.checksums.keys() - {row.name for row in own}:
            raise InputError(
                f"The model's own constraint {min(missing)} has been removed or changed. Every plan must keep "
                "the port's rules, so change the instance, and build the model again"
            )
        return own, added + list(_narrowed_bounds(model))

    def _pushed_up(self) -> np.ndarray:
        """For each column, whether the objective or an added row could gain from a higher value."""
        pushed = self.exact.cost < 0
        for row in self.added:
            for column, factor in row.factors.items():
                pushed[column] |= math.isfinite(row.low if factor > 0 else row.high)
        return pushed

    def solution(self, x: np.ndarray | None, deadline: float) -> Solution | None:
        """The best plan with the whole numbers of x; None if rounding errors or too little fuel made x feasible."""
        if x is None:
            return None
        x = np.where(self.arrays.integer, x.round(), x)
        arrays = self.arrays.fixing(self.arrays.integer, x)
        polished = self._polished(arrays, x, deadline)
        true = self._with_true_values(polished)
        if any(abs(true[q] - polished[q]) > TOLERANCE * true[q] for _, q, _ in arrays.curves):
            # The user's own variables may depend on the fuel.
            polished = self._polished(arrays.fixing(_on_curves(arrays.curves), true), true, deadline)
            true = self._with_true_values(polished)
        if self.broken_rows(true).size:
            return None
        plan = self._plan(true)
        if check(self.model.instance, plan, self.model.goal.arrivals):
            return None
        return Solution(plan, true, self.arrays.value(true))

    def _polished(self, arrays: Arrays, x: np.ndarray, deadline: float) -> np.ndarray:
        """The best solution of this LP and, among equal ones, the best by the usual objective. Failing that, x."""
        best = arrays.solve(deadline, absolute_gap=self.margin(arrays.value(x)) / 100).solution
        if best is None:
            return x
        settled = _on_curves(curve for curve in arrays.curves if arrays.cost[curve[1]])
        as_good = arrays.fixing(settled, best).with_row(arrays.cost, arrays.cost @ best)
        tidy = replace(as_good, cost=self._usual_cost).solve(deadline, relative_gap=1e-7).solution
        return best if tidy is None else tidy

    def _with_true_values(self, x: np.ndarray) -> np.ndarray:
        """x, with the lateness, the distances and the fuel that its times and positions really give."""
        x = np.clip(x, self.arrays.low, self.arrays.high)
        for maximum in self.model.maxima:
            first, second = (self._value(pulp.lpSum([side]), x) for side in (maximum.first, maximum.second))
            x[self.column(maximum.variable)] = max(first, second)
            x[self.column(maximum.binary)] = first > second
        for a, q, mu in self.arrays.curves:
            x[q] = x[a] ** (1 - mu)
        return x

    def _value(self, expression: Expression, x: np.ndarray) -> float:
        return expression.constant + sum(f * x[column] for column, f in self._factors(expression).items())

    def row_sizes(self) -> np.ndarray:
        """For each added row, how much it moves when its continuous variables all move by 1."""
        rows = abs(self.arrays.rows[self.own_rows :])
        sizes = rows @ (~self.arrays.integer).astype(float)
        return np.where(sizes > 0, sizes, 1.0)

    def broken_rows(self, x: np.ndarray) -> np.ndarray:
        """The added rows that x breaks, by their places in `added`."""
        added = self.arrays.only_rows(slice(self.own_rows, None))
        sums = added.rows @ x
        excess = np.maximum(added.row_low - sums, sums - added.row_high)
        return np.flatnonzero(~(excess <= 2 * TOLERANCE * self.row_sizes()))

    def _plan(self, x: np.ndarray) -> Plan:
        instance, calls = self.model.instance, []
        offsets = instance.port.offsets_m
        for vessel, decisions in zip(instance.vessels, self.model.decisions, strict=True):
            chosen = {name: x[self.column(at)] for name, at in decisions["at_terminal"].items()}
            terminal = max(chosen, key=chosen.__getitem__)
            position, arrival, start, departure, cranes = (
                round(float(x[self.column(decisions[name])]), 9)
                for name in ("position", "arrival", "start", "departure", "cranes")
            )
            position_m = max(position - offsets[terminal], 0.0)
            calls.append(Call(vessel.name, terminal, position_m, arrival, start, departure, round(cranes)))
        return number_cranes(instance, Plan(calls))


def stacked(rows: list[Row], columns: int) -> tuple[Any, np.ndarray, np.ndarray]:
    """The rows as a sparse matrix, and their lower and upper limits."""
    starts = np.cumsum([0, *(len(row.factors) for row in rows)])
    places = np.array([column for row in rows for column in row.factors], int)
    factors = np.array([factor for row in rows for factor in row.factors.values()], float)
    matrix = sparse.csr_array((factors, places, starts), shape=(len(rows), columns))
    return matrix, np.array([row.low for row in rows], float), np.array([row.high for row in rows], float)


def _on_curves(curves: Iterable[tuple[int, int, float]]) -> list[int]:
    return [column for a, q, _ in curves for column in (a, q)]


def _limits(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)


def _narrowed_bounds(model: NamedModel) -> Iterable[Row]:
    """A row for each of the model's variables whose bounds the user has changed."""
    for column, (variable, (*bounds, kind)) in enumerate(zip(model.variables, model.domains, strict=True)):
        (low, high), (own_low, own_high) = _limits(variable.lowBound, variable.upBound), _limits(*bounds)
        if variable.cat != kind == pulp.LpInteger:
            raise InputError(
                f"{variable.name} must stay a whole number, or the model's solutions are not plans"
            )
        if not (low >= own_low - TOLERANCE and high <= own_high + TOLERANCE):  # a plan's figures are rounded
            raise InputError(
                f"The bounds of {variable.name} cannot be wider than {own_low:g} to {own_high:g}, since the model's "
                "constraints rest on them. Change the instance or horizon_h, and build the model again"
            )
        if low > own_low:
            yield Row(f"lower_bound_of_{variable.name}", {column: 1.0}, low, math.inf)
        if high < own_high:
            yield Row(f"upper_bound_of_{variable.name}", {column: 1.0}, -math.inf, high)


def _check_kinds(variables: list[Any]) -> None:
    """PuLP takes a misspelt `cat` for a continuous variable, and says nothing. Only version 3 keeps the word."""
    for variable in variables:
        if variable.cat not in (pulp.LpContinuous, pulp.LpInteger):
            raise InputError(
                f"The variable {variable.name} has cat={variable.cat!r}. Make it with "
                'cat="Binary", "Integer" or "Continuous", with a capital letter'
            )


def _check_variables(variables: list[Any], own_names: set[str]) -> None:
    """Refuse a variable of the user's that belongs to another model, or that can take no value."""
    for variable in variables:
        low, high = _limits(variable.lowBound, variable.upBound)
        if low > high or (variable.cat == pulp.LpInteger and np.ceil(low - TOLERANCE) > high + TOLERANCE):
            raise InputError(f"The variable {variable.name} has no value from {low:g} to {high:g}")
        if variable.name in own_names:
            raise InputError(
                f"The variable {variable.name} is not this model's own, though it has the name of one. If it comes "
                "from an earlier model, take it from this one. If it is yours, give it another name"
            )


def _legal(name: str) -> str:
    """A user's name for a variable or a constraint, as a file can hold it."""
    plain = re.sub(r"[^A-Za-z0-9_(),.]+", "_", name)[:90]
    return f"my_{plain}" if not plain or MISREAD.match(plain) else plain
