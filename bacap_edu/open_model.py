"""`build_model`: the MILP of `cat` and `vat`, open to a user's own rules, objective and solver."""

import math
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from . import stopping
from .disk import PathLike, write_bytes
from .methods import _delivered
from .port.bookings import LAST_HOUR
from .port.checker import check
from .port.goal import Goal, priced
from .port.infeasibility import infeasibility_reasons
from .port.instance import Instance
from .port.objectives import Prices
from .port.plan import Plan
from .port.result import Result
from .port.values import InputError, number, whole

with stopping.importing():
    import pulp

    from .exact import prove, pulp_solvers
    from .exact.changed_milp import ChangedModel
    from .exact.named_milp import NamedModel
    from .exact.presolve import unchanged_horizon
    from .exact.solve_changed import solve_changed

DEFAULT_SECONDS = 20.0
SPARE_H = 168.0  # that the default horizon leaves for added rules


def build_model(
    instance: Instance,
    arrivals: str = "fixed",
    prices: Prices | None = None,
    *,
    horizon_h: float | None = None,
) -> "Model":
    """Build the MILP of `cat` and `vat`, to add your own rules or objective to it.

    Parameters
    ----------
    instance : Instance
    arrivals : {"fixed", "variable"}
        Whether ships keep their ETAs, or may change their speed.
    prices : Prices, optional
        The objective is the cost plus the fuel and CO2 at these prices, in dollars, until you set another.
    horizon_h : float, optional
        The hour by which every vessel must have left. The model holds no later plan, so a proof says nothing about
        one. By default it is a week more than the port needs to serve the vessels one at a time.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If an argument cannot be used, the instance is too large, or it plainly has no plan.

    Examples
    --------
    >>> from bacap_edu import build_model, load
    >>> model = build_model(load("three-ships"))
    >>> model.problem += model.start["Zephyr"] >= 50
    >>> result = model.solve()
    >>> result.status, result.plan["Zephyr"].start_h >= 50
    ('optimal', True)
    """
    if not isinstance(instance, Instance):
        raise InputError(f"build_model needs an Instance, such as load('validation'), not {instance!r}")
    if not isinstance(prices, Prices | None):
        raise InputError(f"prices must look like Prices(fuel=600, carbon=0), not {prices!r}")
    goal = Goal(priced(prices or Prices()), arrivals)
    if reason := prove.too_large(instance):
        raise InputError(f"{reason}. Build the model for a shorter period")
    if reasons := infeasibility_reasons(instance, arrivals):
        raise InputError(f"{instance.name} has no plan, so it has no model. {'. '.join(reasons)}")
    if horizon_h is None:
        horizon_h = 24.0 * math.ceil((unchanged_horizon(instance, goal) + SPARE_H) / 24)
    else:
        horizon_h = number("horizon_h", horizon_h, above=0, most=2 * LAST_HOUR)
    with stopping.all_or_nothing():
        return Model(NamedModel(instance, goal, horizon_h))


class ByName(dict[str, Any]):
    """A dict by the names of vessels or terminals, which says so when a name is wrong."""

    def __init__(self, kind: str, items: Mapping[str, Any]) -> None:
        super().__init__(items)
        self._kind = kind

    def __getitem__(self, name: str) -> Any:
        if isinstance(name, str) and name in self:
            return super().__getitem__(name)
        if hasattr(name, "name"):
            raise InputError(
                f"Give the {self._kind}'s name, such as {name.name!r}, and not the {self._kind} itself"
            )
        near = get_close_matches(str(name), self, n=5, cutoff=0)
        raise InputError(
            f"The model has no {self._kind} named {name!r}. The nearest names are {', '.join(map(repr, near))}"
        )

    def __setitem__(self, name: str, value: Any) -> None:
        if name in self:
            raise InputError(f"Assigning to [{name!r}] adds no rule. Write model.problem += ... == ...")
        super().__setitem__(name, value)


class Parts:
    """The parts of the objective as PuLP expressions, for one vessel or for all, named as in a `Score`."""

    def __init__(self, parts: Sequence[Mapping[str, Any]]) -> None:
        self._parts = parts

    def _sum(self, name: str) -> Any:
        return pulp.lpSum(parts[name] for parts in self._parts)  # a new one each time, since += changes it

    @property
    def total(self) -> Any:
        """The cost plus the priced fuel and CO2, in dollars: the objective that the model begins with."""
        return self._sum("total")

    @property
    def cost(self) -> Any:
        """The port's cost of waiting, lateness, tariffs and positions, in dollars."""
        return self._sum("cost")

    @property
    def fuel_kg(self) -> Any:
        """The fuel burnt at sea."""
        return self._sum("fuel_kg")

    @property
    def co2_kg(self) -> Any:
        """The CO2 emitted at sea and in port."""
        return self._sum("co2_kg")

    @property
    def emissions_kg(self) -> Any:
        """All the pollutants emitted at sea and in port."""
        return self._sum("emissions_kg")

    @property
    def wait_h(self) -> Any:
        """The hours at anchor."""
        return self._sum("wait_h")

    @property
    def late_h(self) -> Any:
        """The hours by which departures are late."""
        return self._sum("late_h")


class Model(Parts):
    """The MILP of an instance, as `build_model` gives it. Add to `problem`, and then call `solve` or `write`.

    Parameters
    ----------
    milp : NamedModel
        Made by `build_model`.

    Attributes
    ----------
    problem : pulp.LpProblem
        Add constraints with ``+=``, and variables with ``add_variable``. Change the objective with
        ``setObjective``, and maximise it with ``problem.sense = pulp.LpMaximize``.
    arrival, start, departure : dict of str to pulp.LpVariable
        By vessel, the hours at which it arrives, berths and leaves. It may stay after its handling is done, and
        then keeps its place and its cranes.
    position : dict of str to pulp.LpVariable
        By vessel, its left end in metres along the whole wharf. A `Call` counts from the start of its terminal.
    cranes : dict of str to pulp.LpVariable
        By vessel, its number of cranes.
    at_terminal : dict of str to dict
        ``at_terminal["Ada"]["North"]`` is a variable that is 1 if Ada lies at North, and otherwise 0.
    total, cost, fuel_kg, co2_kg, emissions_kg, wait_h, late_h : pulp.LpAffineExpression
        The parts of the objective, summed over the vessels. With variable arrivals, fuel and emissions can be
        minimised or limited from above; no optimum is proven for a model that gains from more of them.
    by_vessel : dict of str to Parts
        The same parts for each vessel, as in ``by_vessel["Ada"].late_h``.
    """

    def __init__(self, milp: NamedModel) -> None:
        super().__init__(milp.parts)
        self._milp = milp
        self.problem = milp.problem
        decisions = dict(zip(milp.vessel_names, milp.decisions, strict=True))
        self.arrival, self.start, self.departure, self.position, self.cranes = (
            ByName("vessel", {name: own[decision] for name, own in decisions.items()})
            for decision in ("arrival", "start", "departure", "position", "cranes")
        )
        terminals = {name: ByName("terminal", own["at_terminal"]) for name, own in decisions.items()}
        self.at_terminal = ByName("vessel", terminals)
        parts = zip(decisions, milp.parts, strict=True)
        self.by_vessel = ByName("vessel", {name: Parts([own]) for name, own in parts})

    @property
    def instance(self) -> Instance:
        """The instance that the model was built for."""
        return self._milp.instance

    @property
    def horizon_h(self) -> float:
        """The hour by which every vessel must have left. To change it, build the model again."""
        return self._milp.horizon_h

    def solve(
        self,
        time_limit: float | None = DEFAULT_SECONDS,
        solver: Any = None,
        *,
        seed: int = 0,
        start: Plan | None = None,
    ) -> Result:
        """Find the best plan that keeps the port's rules and yours. You may add more afterwards, and solve again.

        A plan of the search is repaired for your rules and improved. The solver then works on the whole model.
        Afterwards, ``pulp.value`` gives any variable or expression, yours too, for the plan that is returned.
        Read the status from the result, since that of `problem` is not changed.

        Parameters
        ----------
        time_limit : float
            In seconds, without loading and compiling.
        solver : pulp.LpSolver, optional
            Any of PuLP's solvers, such as ``pulp.SCIP_PY(msg=False)``. By default it is HiGHS, or SCIP with
            variable arrivals.
        seed : int
            For the search and the repair.
        start : Plan, optional
            A plan to begin from, such as that of an earlier result. It need not keep your rules.

        Returns
        -------
        Result
            Its `objective`, `bound`, `gap` and `status` are those of the model's objective, and hold within the
            horizon. Fuel is the true figure, whatever the solver. If there is no plan, the `message` says why.
            After Ctrl+C or Jupyter's stop button, it has the best plan so far, and its `interrupted` is true.

        Raises
        ------
        InputError
            If an argument cannot be used, the solver is not installed, or the objective is unbounded.
        """
        seconds = DEFAULT_SECONDS if time_limit is None else number("time_limit", time_limit, above=0)
        seed = whole("seed", seed, least=0)
        if solver is not None:
            pulp_solvers.check_solver(solver)
        self._check_start(start)
        instance, goal = self.instance, self._milp.goal
        try:
            prove.prepare(instance, goal)
            with stopping.importing():
                import_module("pyscipopt")
        except KeyboardInterrupt:
            message = "Interrupted while loading."
            return _delivered(
                Result(instance, "model", "unknown", goal=goal, message=message, interrupted=True)
            )

        began = time.perf_counter()
        with stopping.catch_interrupt():
            changed = ChangedModel(self._milp, self.problem)
            result, best = solve_changed(changed, began, seconds, solver, seed, start)
            for n, variable in enumerate(changed.variables):
                variable.varValue = round(float(best.x[n]), 9) + 0.0 if best else None
            result = replace(
                result, seconds=time.perf_counter() - began, interrupted=stopping.stop_requested()
            )
        return _delivered(result)

    def _check_start(self, start: Plan | None) -> None:
        if not isinstance(start, Plan | None):
            raise InputError(f"start must be a Plan, such as result.plan, not {type(start).__name__}")
        if start is not None and (broken := check(self.instance, start, self._milp.goal.arrivals)):
            raise InputError(f"start must keep the port's own rules, but: {broken[0]}")

    def write(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write the model, with your additions, for another solver.

        With variable arrivals, the file holds the fuel as tangents, which underestimate it a little. The comments at
        the top of the file say so. They also give the horizon, and the vessels whose names had to be changed.

        Parameters
        ----------
        path : str or pathlib.Path
            A name that ends in ".lp" or ".mps".
        overwrite : bool
            Whether to replace a file that exists.

        Returns
        -------
        pathlib.Path
            The file.
        """
        suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else ""
        if suffix not in (".lp", ".mps"):
            raise InputError(f"A model's file needs a name that ends in .lp or .mps, not {path!r}")
        text = pulp_solvers.file_text(ChangedModel(self._milp, self.problem), suffix)
        return write_bytes(path, text.encode("ascii"), overwrite=overwrite)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("objective", "sense"):
            raise InputError(f"Set model.problem.{name}, and not model.{name}")
        super().__setattr__(name, value)

    def __iadd__(self, other: object) -> NoReturn:
        raise InputError("Add to the model's problem: write model.problem += ..., and not model += ...")

    def __repr__(self) -> str:
        constraints = self.problem.numConstraints()
        added = constraints - len(self._milp.checksums)
        return (
            f"<Model of {self.instance.name}: {len(self.start)} vessels, {self._milp.goal.arrivals} arrivals, "
            f"horizon {self.horizon_h:g} h, {constraints:,} constraints ({added:,} added)>"
        )
