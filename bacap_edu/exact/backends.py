"""Handing a BerthModel to a solver: to HiGHS if it is linear, and to SCIP if it has fuel curves.

The solvers are called directly, with a matrix (solvers.py). PuLP and CVXPY would hand the model over outside any time
limit, and neither can be stopped.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pulp

from .. import stopping
from ..port.goal import ABSOLUTE_GAP, relative_gap
from .child_process import run_in_child
from .milp import BerthModel
from .milp_variables import Expression
from .solvers import Matrix, Precision, Progress, run_highs, run_scip

# A solver looks for a stop request only between its steps, and on a model with more rows than this one step can take
# seconds. Such a model is solved in a child process, which can be killed.
MAX_ROWS_ON_A_THREAD = 8000

T = TypeVar("T")


@dataclass(frozen=True)
class Answer:
    """A solver's lower bound and, if it found a solution, each variable's value by name."""

    bound: float
    values: dict[str, float] | None = None

    def value(self, expression: Expression) -> float:
        """The value of a number, a variable or a linear expression."""
        assert self.values is not None
        terms = pulp.lpSum([expression])
        return terms.constant + sum(factor * self.values[variable.name] for variable, factor in terms.items())

    def chosen(self, binaries: Mapping[T, Expression]) -> T:
        """The option whose binary is 1."""
        return max(binaries, key=lambda option: self.value(binaries[option]))


def solve_model(
    model: BerthModel, deadline: float, cutoff: float = math.inf, precision: Precision = Precision.NORMAL
) -> Answer:
    """Solve until the deadline, looking only for plans whose value is below `cutoff`.

    Finding none shows only that there is none below the cutoff, so the bound is never above it.
    """
    if model.infeasible:
        return Answer(cutoff)
    try:
        columns = _Columns(model)
        matrix, constant = _to_matrix(model, columns, cutoff, precision, deadline)
        progress = run_matrix(matrix, deadline)
    except stopping.OutOfTime:
        return Answer(-math.inf)
    bound = min(progress.bound + constant, cutoff)
    if progress.solution is None:
        return Answer(bound)
    values = (columns.origins + progress.solution).tolist()
    return Answer(bound, dict(zip(columns.by_name, values, strict=True)))


def run_matrix(matrix: Matrix, deadline: float, by_scip: bool = False) -> Progress:
    """The last thing that the solver reported. That is HiGHS, unless there are curves or SCIP is asked for."""
    stopping.check_deadline(deadline)
    solve = partial(run_scip if matrix.curves or by_scip else run_highs, matrix, deadline)
    if len(matrix.row_low) > MAX_ROWS_ON_A_THREAD:
        return run_in_child(solve, deadline) or Progress()
    reports = [Progress()]
    solve(reports.append)
    return reports[-1]


class _Columns:
    """The model's variables as columns.

    A solver's tolerances are relative, so each column counts from an origin, which is its variable's lower bound.
    Hour 30,000 is then as precise as hour 3. The variables of a curve count from 0.
    """

    def __init__(self, model: BerthModel) -> None:
        self.by_name = {variable.name: n for n, variable in enumerate(model.variables)}
        self.origins = [float(variable.lowBound) for variable in model.variables]
        self.curves = [
            (self.by_name[curve.a.name], self.by_name[curve.q.name], curve.mu) for curve in model.curves
        ]
        for a, q, _ in self.curves:
            self.origins[a] = self.origins[q] = 0.0

    def terms(self, expression: Expression) -> tuple[dict[int, float], float]:
        """The factor of each column in a linear expression, and the expression's value at the origins."""
        factors = {self.by_name[variable.name]: factor for variable, factor in expression.items() if factor}
        return factors, expression.constant + sum(factor * self.origins[n] for n, factor in factors.items())


def _to_matrix(
    model: BerthModel, columns: _Columns, cutoff: float, precision: Precision, deadline: float
) -> tuple[Matrix, float]:
    """The model in numbers, and the constant that the matrix leaves out of the objective."""
    row_starts, row_low, row_high = [0], [], []
    entry_columns: list[int] = []
    entry_factors: list[float] = []
    for constraint in model.constraints:
        stopping.check_deadline(deadline)
        factors, constant = columns.terms(constraint)
        entry_columns += factors
        entry_factors += factors.values()
        row_starts.append(len(entry_columns))
        row_low.append(-math.inf if constraint.sense == pulp.LpConstraintLE else -constant)
        row_high.append(math.inf if constraint.sense == pulp.LpConstraintGE else -constant)

    variables = model.variables
    low = np.array([variable.lowBound for variable in variables], float) - columns.origins
    high = (
        np.array([math.inf if v.upBound is None else v.upBound for v in variables], float) - columns.origins
    )
    factors, constant = columns.terms(model.objective)
    cost = np.zeros(len(variables))
    cost[list(factors)] = list(factors.values())
    gap = relative_gap(model.goal) / 2
    matrix = Matrix(
        cost=cost,
        low=low,
        high=np.maximum(high, low),
        is_integer=[variable.cat == pulp.LpInteger for variable in variables],
        row_starts=row_starts,
        entry_columns=entry_columns,
        entry_factors=entry_factors,
        row_low=row_low,
        row_high=row_high,
        curves=columns.curves,
        cutoff=cutoff - constant,
        relative_gap=gap,
        absolute_gap=ABSOLUTE_GAP / 1000 + gap * max(constant, 0.0),
        precision=precision,
        has_caps=bool(model.goal.caps),
    )
    return matrix, constant
