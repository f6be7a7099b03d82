"""A MILP as arrays, of which a changed copy is cheap, and solving it with HiGHS or SCIP."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from .. import stopping
from .backends import run_matrix
from .solvers import Matrix, Precision, Progress

TOLERANCE = 1e-6  # by which a row whose variables are all fixed may be broken
SOLVERS_INFINITY = 1e19


@dataclass(frozen=True)
class Arrays:
    """Minimise cost @ x + constant, subject to low <= x <= high, row_low <= rows @ x <= row_high, and the curves."""

    cost: np.ndarray
    constant: float
    low: np.ndarray
    high: np.ndarray
    integer: np.ndarray
    rows: Any  # a SciPy csr_array
    row_low: np.ndarray
    row_high: np.ndarray
    curves: list[tuple[int, int, float]]  # (a, q, mu) says that x[q] >= x[a]**(1 - mu)

    def value(self, x: np.ndarray) -> float:
        """The objective at x."""
        return float(self.cost @ x + self.constant)

    def fixing(self, columns: Any, x: np.ndarray) -> "Arrays":
        """With these columns, given as indices or a mask, held at their values in x."""
        low, high = self.low.copy(), self.high.copy()
        low[columns] = high[columns] = x[columns]
        return replace(self, low=low, high=high)

    def with_row(self, factors: np.ndarray, high: float) -> "Arrays":
        """With the row factors @ x <= high."""
        return replace(
            self,
            rows=sparse.vstack([self.rows, sparse.csr_array([factors])], format="csr"),
            row_low=np.append(self.row_low, -math.inf),
            row_high=np.append(self.row_high, high),
        )

    def only_rows(self, kept: Any) -> "Arrays":
        """With only these rows, given as indices or a slice."""
        return replace(self, rows=self.rows[kept], row_low=self.row_low[kept], row_high=self.row_high[kept])

    def with_rows_scaled(self, scales: np.ndarray) -> "Arrays":
        """With each row multiplied by a positive number."""
        rows = (sparse.diags_array(scales) @ self.rows).tocsr()
        return replace(self, rows=rows, row_low=scales * self.row_low, row_high=scales * self.row_high)

    def without_objective(self) -> "Arrays":
        """The question whether there is any solution."""
        return replace(self, cost=np.zeros_like(self.cost), constant=0.0)

    def relaxed(self) -> "Arrays":
        """The LP relaxation."""
        return replace(self, integer=np.zeros_like(self.integer), curves=[])

    def solve(
        self,
        deadline: float,
        cutoff: float = math.inf,
        absolute_gap: float = 1e-6,
        relative_gap: float = 0.0,
        precision: Precision = Precision.NORMAL,
        by_scip: bool = False,
    ) -> Progress:
        """A lower bound, which is never above the cutoff, and the best solution if one is found.

        Fixed columns and the rows that the bounds imply are left out, so a small part of a large model is quick.
        Each column counts from the allowed value that is nearest to 0, as backends.py explains.
        """
        # As a row, the cutoff lets presolve narrow every vessel's hours, which can be ten times quicker.
        whole = self.with_row(self.cost, cutoff - self.constant) if cutoff < math.inf else self
        free = self.low < self.high
        curves = [(a, q, mu) for a, q, mu in self.curves if free[a] or free[q]]
        on_curve = [column for a, q, _ in curves for column in (a, q)]
        origins = np.clip(0.0, self.low, self.high)
        free[on_curve], origins[on_curve] = True, 0.0
        low, high = (self.low - origins)[free], (self.high - origins)[free]
        rows, at_origins = whole.rows[:, free], whole.rows @ origins
        row_low, row_high = whole.row_low - at_origins, whole.row_high - at_origins

        # In SciPy 1.14, `rows.maximum(0)` keeps zeros, which times an infinite bound would give NaN.
        above, below = (rows + abs(rows)) / 2, (rows - abs(rows)) / 2
        least, most = above @ low + below @ high, above @ high + below @ low
        if (self.low > self.high).any() or (
            (least > row_high + TOLERANCE) | (most < row_low - TOLERANCE)
        ).any():
            return Progress(cutoff)
        constant = self.value(origins)
        if not free.any():
            return Progress(min(constant, cutoff), origins)
        needed = np.flatnonzero((np.diff(rows.indptr) > 0) & ((least < row_low) | (most > row_high)))
        rows, place = rows[needed], (np.cumsum(free) - 1).tolist()
        matrix = Matrix(
            cost=self.cost[free],
            low=low,
            high=high,
            is_integer=self.integer[free].tolist(),
            row_starts=rows.indptr.tolist(),
            entry_columns=rows.indices.tolist(),
            entry_factors=rows.data.tolist(),
            row_low=row_low[needed].tolist(),
            row_high=row_high[needed].tolist(),
            curves=[(place[a], place[q], mu) for a, q, mu in curves],
            cutoff=cutoff - constant,
            relative_gap=relative_gap,
            absolute_gap=absolute_gap,
            precision=precision,
            has_caps=False,
        )
        try:
            found = run_matrix(matrix, deadline, by_scip)
        except stopping.OutOfTime:
            return Progress()
        bound = min(found.bound + constant, cutoff) if found.bound > -SOLVERS_INFINITY else -math.inf
        if found.solution is None:
            return Progress(bound)
        origins[free] += found.solution
        return Progress(bound, np.where(self.integer, origins.round(), origins))
