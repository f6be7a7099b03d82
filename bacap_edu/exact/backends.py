"""Handing a BerthModel to a solver: PuLP to HiGHS when it is linear, CVXPY to SCIP when it has cones."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pulp

from ..port.goal import Goal
from .cones import power_cones
from .model import BerthModel

ABSOLUTE_GAP = 1e-3
# With a good plan in hand, the solvers' own heuristics only cost time.
HIGHS_NO_HEURISTICS = {"mip_heuristic_effort": 0.0} | {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}


def relative_gap(goal: Goal) -> float:
    """How near, as a share of a value, a bound must be for us to call that value proven.

    Near its minimum the fuel curve is flat, so under a cap on it, a solver's rounding moves the cost much more.
    """
    return 1e-4 if goal.arrivals == "variable" and goal.caps.keys() - {"cost"} else 1e-6


@dataclass(frozen=True)
class Answer:
    """`bound` is a lower bound, infinite if nothing is feasible. `values` gives each variable's value, by name."""

    bound: float
    values: dict[str, float] | None = None

    def __call__(self, expression: Any) -> float:
        """The value of a number, a variable or a linear expression."""
        assert self.values is not None
        terms = pulp.lpSum([expression])
        return terms.constant + sum(c * self.values[v.name] for v, c in terms.items())


def run(model: BerthModel, seconds: float, cutoff: float = math.inf) -> Answer:
    """Solve for at most so many seconds, looking only for plans of value below `cutoff`."""
    if model.impossible:
        return Answer(math.inf)
    backend: Callable[[BerthModel, float, float], Answer] = _scip if model.curves else _highs
    answer = backend(model, max(seconds, 0.01), cutoff)
    return Answer(min(answer.bound, cutoff), answer.values)


def _highs(model: BerthModel, seconds: float, cutoff: float) -> Answer:
    import highspy

    problem, constant = model.problem, model.objective.constant
    problem += (
        model.objective - constant + model.variable(0, 0)
    )  # PuLP wants a variable, whatever the weights
    for rule in model.rules:
        problem += rule
    options = {"objective_bound": cutoff - constant, **HIGHS_NO_HEURISTICS} if cutoff < math.inf else {}
    solver = pulp.HiGHS(
        msg=False, timeLimit=seconds, gapRel=relative_gap(model.goal) / 2, gapAbs=ABSOLUTE_GAP / 10, **options
    )
    problem.solve(solver)

    # PuLP 3 and 4 report time-outs in different ways, so ask HiGHS itself.
    highs = problem.solverModel
    status, info, kinds = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status in (kinds.kInfeasible, kinds.kUnboundedOrInfeasible, kinds.kObjectiveBound):
        return Answer(math.inf)
    linear = info.mip_node_count < 0
    bound = (
        info.mip_dual_bound
        if not linear
        else info.objective_function_value
        if status == kinds.kOptimal
        else -math.inf
    )
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer(bound + constant)
    values = {v.name: v.lowBound if v.varValue is None else v.varValue for v in model.variables}
    return Answer(bound + constant, values)


def _scip(model: BerthModel, seconds: float, cutoff: float) -> Answer:
    import cvxpy as cp
    from scipy.sparse import csr_array

    # One vector of variables and one matrix of rules: CVXPY is slow with thousands of scalar constraints.
    column = {v.name: k for k, v in enumerate(model.variables)}
    whole = [k for k, v in enumerate(model.variables) if v.cat == pulp.LpInteger]
    low = np.array([v.lowBound for v in model.variables], float)
    high = np.array([math.inf if v.upBound is None else v.upBound for v in model.variables])
    x = cp.Variable(len(column), integer=(whole,) if whole else False, bounds=[low, high])

    def matrix(rows: list[Any]) -> Any:
        entries = [(c, n, column[v.name]) for n, row in enumerate(rows) for v, c in row.items()]
        values, i, j = zip(*entries, strict=True) if entries else ((), (), ())
        return csr_array((values, (i, j)), shape=(len(rows), len(column))) @ x + [
            row.constant for row in rows
        ]

    constraints = []
    for sense in pulp.LpConstraintLE, pulp.LpConstraintEQ, pulp.LpConstraintGE:
        if rows := [rule for rule in model.rules if rule.sense == sense]:
            constraints.append(
                matrix(rows) == 0 if sense == pulp.LpConstraintEQ else sense * matrix(rows) >= 0
            )
    for mu in sorted({curve.mu for curve in model.curves}):
        curves = [curve for curve in model.curves if curve.mu == mu]
        constraints += power_cones(
            x[[column[c.a.name] for c in curves]], x[[column[c.q.name] for c in curves]], mu
        )

    constant = model.objective.constant
    objective = matrix([model.objective - constant])[0]
    if cutoff < math.inf:
        constraints.append(objective <= cutoff - constant)
    problem = cp.Problem(cp.Minimize(objective), constraints)
    parameters = {
        "limits/time": min(seconds, 1e9),
        "limits/gap": relative_gap(model.goal) / 2,
        "limits/absgap": ABSOLUTE_GAP / 10,
        "presolving/maxrounds": 0 if model.goal.caps else -1,  # it blurs a cap on a flat curve
        **_scip_settings(heuristics=cutoff == math.inf),
    }
    # problem.solve() raises on a time-out without a plan, and loses the bound. These steps keep it.
    data, chain, inverse = problem.get_problem_data(cp.SCIP)
    raw = chain.solve_via_data(problem, data, solver_opts={"scip_params": parameters})
    scip = raw["model"]
    if scip.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    if scip.getStatus() in ("infeasible", "inforunbd"):
        return Answer(math.inf)
    if not scip.getNSols():
        return Answer(scip.getDualbound() + constant)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "may be inaccurate" stands for a time-out, which the bound tells
        problem.unpack_results(raw, chain, inverse)
    return Answer(
        scip.getDualbound() + constant, dict(zip(column, np.asarray(x.value).tolist(), strict=True))
    )


@cache
def _scip_settings(heuristics: bool) -> dict[str, Any]:
    """Settings that differ from SCIP's defaults. General cuts do little for big-M rules, and are slow to find."""
    from pyscipopt import SCIP_PARAMSETTING, Model

    scip = Model()
    defaults = scip.getParams()
    scip.setSeparating(SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(SCIP_PARAMSETTING.FAST if heuristics else SCIP_PARAMSETTING.OFF)
    scip.setParams(
        {"numerics/feastol": 1e-7, "constraints/nonlinear/tightenlpfeastol": False, "nlp/disable": True}
    )
    scip.setParam("misc/usesymmetry", 0)  # its search for symmetry can run for ever, past any time limit
    return {name: value for name, value in scip.getParams().items() if value != defaults[name]}
