"""Handing a changed model to other solvers through PuLP: as an LP or MPS file, or to a solver that the user names."""

import copy
import math
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import highspy
import numpy as np
import psutil
import pulp

from .. import stopping
from ..port.values import InputError
from .arrays import Arrays
from .changed_milp import ChangedModel
from .solvers import run_until

GRACE_S = 2.0  # after its time limit, in which a solver can still hand its solution over
INFEASIBLE, SOLUTION_FOUND = -1, (1, 2)  # PuLP's codes: a status, and the values of `sol_status` in version 3


class Reply(NamedTuple):
    """What a solver said. Its "optimal" is left out: that may mean a time-out, or a gap that the user has set."""

    solution: np.ndarray | None = None
    infeasible: bool = False


def file_text(changed: ChangedModel, suffix: str) -> str:
    """The model as an ".lp" or ".mps" file, in the units and the sense of the user's objective."""
    arrays = changed.exact
    problem, columns = _problem(changed, arrays)
    # Readers disagree on a constant in the objective, and PuLP leaves it out. So it is the factor of a variable.
    constant = problem.add_variable("objective_constant()", 1, 1)
    terms = _sum(columns, np.flatnonzero(arrays.cost), arrays.cost[arrays.cost != 0] / changed.scale)
    problem.setObjective(terms + arrays.constant / changed.scale * constant)
    maximised = changed.scale < 0
    with TemporaryDirectory(prefix="bacap-edu-") as folder:
        path = Path(folder, "model")
        if suffix == ".lp":
            problem.sense = pulp.LpMaximize if maximised else pulp.LpMinimize
            problem.writeLP(str(path), max_length=255)
        else:
            problem.writeMPS(str(path))
        text = path.read_text()
    if maximised and suffix == ".mps":  # PuLP would put this section before the name, where SCIP refuses it
        text = text.replace("*SENSE:Minimize", "*SENSE:Maximize").replace(
            "\nROWS", "\nOBJSENSE\n    MAX\nROWS", 1
        )
    mark = "\\" if suffix == ".lp" else "*"
    return "".join(f"{mark} {line}\n" for line in _remarks(changed)) + text


def _remarks(changed: ChangedModel) -> list[str]:
    model = changed.model
    lines = [
        f"Berth allocation and crane assignment for {model.instance.name[:30]!a}, from bacap-edu.",
        "Times are in hours, positions in metres along the whole wharf, and costs in dollars.",
        f"The model holds the plans in which every vessel has left by the horizon of {model.horizon_h:g} h.",
    ]
    if changed.scale < 0:
        lines.append(
            "The objective is maximised. Some solvers, such as CBC, must be told so for an MPS file."
        )
    if model.curves:
        lines += [
            f"Fuel at sea is a curve. This file holds only {model.tangents} tangents of each vessel's curve,",
            "which underestimate it. So a solution burns a little more than the file says, and may break",
            "a limit on fuel. The file's optimum is a bound on the true one. Model.solve gives true values.",
        ]
    for kind, names in ("vessel", model.vessel_names), ("terminal", model.terminal_names):
        lines += [f"{plain} is the {kind} {name[:30]!a}." for name, plain in names.items() if name != plain]
    return lines


def _problem(changed: ChangedModel, arrays: Arrays) -> tuple[Any, list[Any]]:
    """A new PuLP problem, with legal names and no objective yet, and its variables. The user's is left alone."""
    problem = pulp.LpProblem("berths")
    columns = [
        problem.add_variable(
            name, _finite(low), _finite(high), pulp.LpInteger if whole else pulp.LpContinuous
        )
        for name, low, high, whole in zip(changed.names, arrays.low, arrays.high, arrays.integer, strict=True)
    ]
    rows, names = arrays.rows, changed.row_names
    for n, (low, high) in enumerate(zip(arrays.row_low.tolist(), arrays.row_high.tolist(), strict=True)):
        stopping.check_deadline(math.inf)
        entries = slice(rows.indptr[n], rows.indptr[n + 1])
        terms = _sum(columns, rows.indices[entries], rows.data[entries])
        if entries.start == entries.stop:  # a file cannot hold a row without a variable
            terms = terms + problem.add_variable(f"zero({n})", 0, 0)
        constraint = terms == low if low == high else terms >= low if low > -math.inf else terms <= high
        problem.addConstraint(constraint, names[n] if n < len(names) else f"cut({n})")
    return problem, columns


def _sum(columns: list[Any], places: np.ndarray, factors: np.ndarray) -> Any:
    return pulp.lpSum(
        factor * columns[n] for n, factor in zip(places.tolist(), factors.tolist(), strict=True)
    )


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None


def check_solver(solver: Any) -> None:
    """Refuse anything but a solver of PuLP's that is installed."""
    if not isinstance(solver, pulp.LpSolver):
        raise InputError(f"solver must be one of PuLP's, such as pulp.HiGHS(msg=False), not {solver!r}")
    if not solver.available():
        installed = ", ".join(pulp.listSolvers(onlyAvailable=True))
        raise InputError(f"The solver {solver.name} is not installed. PuLP finds these here: {installed}")


def ask(
    solver: Any, changed: ChangedModel, arrays: Arrays, start: np.ndarray | None, deadline: float, quiet: bool
) -> Reply:
    """Run a copy of the user's solver until the deadline or an interrupt. It gets the tangents, and not the curves."""
    try:
        problem, columns = _problem(changed, arrays)
        stopping.check_deadline(deadline)
    except stopping.OutOfTime:
        return Reply()
    used = np.flatnonzero(arrays.cost)
    problem.setObjective(_sum(columns, used, arrays.cost[used]))
    for variable, value in zip(columns, () if start is None else start.tolist(), strict=False):
        variable.varValue = value  # for a solver with warmStart=True
    began, seconds = time.perf_counter(), stopping.seconds_left(deadline)
    answers = []
    with TemporaryDirectory(prefix="bacap-edu-", ignore_cleanup_errors=True) as folder:
        own = _configured(solver, seconds, folder, quiet)
        halt = partial(_halt, problem, folder)
        try:
            run_until(deadline + GRACE_S, lambda: answers.append(_solved(problem, own)), halt)
        except Exception as error:  # PuLP has no one kind of error for a solver that fails or is stopped
            if stopping.seconds_left(deadline):
                raise InputError(f"The solver {solver.name} failed in PuLP, with {error!r}") from error
            return Reply()
    if (
        own.name == "SCIP_PY" and problem.solverModel.getStatus() == "userinterrupt"
    ):  # it takes the signal itself
        stopping.request_stop()
    answer = answers[0]  # a code in PuLP 3, and a record in PuLP 4
    if answer.has_solution if hasattr(answer, "has_solution") else problem.sol_status in SOLUTION_FOUND:
        values = np.array([variable.varValue for variable in columns], float)
        return Reply(np.where(np.isnan(values), np.clip(0.0, arrays.low, arrays.high), values))
    # CBC also says "infeasible" when its time runs out during its presolve.
    in_time = time.perf_counter() - began < 0.9 * seconds and not stopping.stop_requested()
    return Reply(infeasible=in_time and getattr(answer, "status", answer) == INFEASIBLE)


def _solved(problem: Any, solver: Any) -> Any:
    try:
        return problem.solve(solver)
    finally:
        if isinstance(solver, pulp.HiGHS):
            highspy.Highs.resetGlobalScheduler(False)  # or the end of this thread can hang on Windows


def _configured(solver: Any, seconds: float, folder: str, quiet: bool) -> Any:
    own = copy.copy(solver)
    own.timeLimit = math.ceil(seconds) if own.name.startswith("GLPK") else seconds  # it takes whole seconds
    own.msg = solver.msg and not quiet
    own.tmpDir = folder
    if own.name == "SCIP_PY":  # its usual tolerance is relative, and would pass the best plan as a better one
        own.options = ["numerics/feastol=1e-8", *solver.options]
    if isinstance(own, pulp.HiGHS):
        own.optionsDict = {"mip_allow_restart": False, **solver.optionsDict}  # solvers.py says why
        if not own.callbackTuple:
            own.callbackTuple = _interrupt_highs, None
            own.callbacksToActivate = [highspy.cb.HighsCallbackType.kCallbackMipInterrupt]
    return own


def _interrupt_highs(kind: Any, message: Any, data_out: Any, data_in: Any, user_data: Any) -> None:
    data_in.user_interrupt = stopping.stop_requested()


def _halt(problem: Any, folder: str) -> None:
    """End a solver that runs as a program. It is known by the folder of its files."""
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if any(folder in word for word in child.cmdline()):
                child.kill()
