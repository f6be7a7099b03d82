"""What every solver returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import tables
from .checker import check
from .goal import ABSOLUTE_GAP, Goal, checked_bound
from .instance import Instance
from .objectives import ALL_OBJECTIVES, OBJECTIVES, Score, evaluate
from .plan import Plan
from .values import interruption

if TYPE_CHECKING:
    import pandas as pd

STATUS_WORDS = {
    "optimal": "proven optimal",
    "feasible": "feasible, not proven optimal",
    "infeasible": "no plan exists",
    "unknown": "no plan found, though one may exist",
}


@dataclass(frozen=True)
class Snapshot:
    """A search's state after so many evaluations: its best points so far.

    A point is (cost, fuel, emissions), followed by any other objective of the front, and any other that has a cap.
    """

    evaluations: int
    seconds: float
    points: tuple[tuple[float, ...], ...]


@dataclass(frozen=True, repr=False)
class Result:
    """What `solve` returns: one plan, a Pareto front of plans, or the reason why there is none.

    Every plan has passed the checker, and every bound has been compared with every plan. `save` writes a whole
    result to a file, and `load_result` reads it back.

    Parameters
    ----------
    instance : Instance
        What was solved.
    method : str
        The name of the method.
    status : {"optimal", "feasible", "infeasible", "unknown"}
        "optimal" and "infeasible" are proven. "unknown" means that no plan was found, though one may exist.
    plans : sequence of Plan
        None, one, or a front.
    goal : Goal
        What was minimised: the weights, the kind of arrivals, and any caps.
    bound : float, optional
        A proven lower bound on `objective`, in its unit, where the method gives one.
    seconds : float
        The time that the solve took, without loading and compiling.
    message : str
        Why there is no plan or no proof.
    objectives : sequence of str
        The objectives of a front. It is empty for one plan.
    proven : sequence of bool
        For each plan, whether it is proven optimal or, on a front, proven not to be dominated.
    evaluations : int
        The number of moves and decodings that a search made.
    history : sequence of Snapshot
        For "nsga2" and "mosa", the front after each iteration.
    details : mapping
        For "augmecon", the "payoff" table and the outcome of all the "steps".
    interrupted : bool
        Whether the user stopped the solve. The plans are then only the best so far.
    model_objective : float, optional
        For `Model.solve`, the value of the model's own objective, which takes the place of the goal's.
        If that is maximised, `bound` is an upper bound.
    """

    instance: Instance
    method: str
    status: str
    plans: Sequence[Plan] = ()
    goal: Goal = field(default_factory=Goal)
    bound: float | None = None
    seconds: float = 0.0
    message: str = ""
    objectives: Sequence[str] = ()
    proven: Sequence[bool] = ()
    evaluations: int = 0
    history: Sequence[Snapshot] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    interrupted: bool = False
    model_objective: float | None = None

    def __post_init__(self) -> None:
        for name in "plans", "objectives", "history":
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "proven", tuple(self.proven or [self.status == "optimal"] * len(self.plans)))
        for plan in self.plans:
            if broken := check(self.instance, plan, self.goal.arrivals):
                raise RuntimeError(f"{self.method} made a plan that breaks a rule: {broken[0]}")
            if self.bound is not None and self.model_objective is None:
                object.__setattr__(self, "bound", checked_bound(self.instance, self.goal, self.bound, plan))

    def unless_interrupted(self) -> Result:
        """This result, unless its solve was interrupted. Use it to let one interrupt end a whole loop of solves.

        Returns
        -------
        Result

        Raises
        ------
        KeyboardInterrupt
            If the solve was interrupted.
        """
        if self.interrupted:
            raise interruption()
        return self

    @cached_property
    def scores(self) -> tuple[Score, ...]:
        """The evaluator's score of each plan."""
        return tuple(evaluate(self.instance, plan) for plan in self.plans)

    @property
    def plan(self) -> Plan:
        """The plan; of a front, the one that is best at the prices given."""
        return self.plans[self._best]

    @property
    def score(self) -> Score:
        """The score of `plan`."""
        return self.scores[self._best]

    @property
    def objective(self) -> float:
        """What was minimised, for `plan`. By default that is its cost plus its priced fuel and CO2, in dollars."""
        return self.goal.value(self.score) if self.model_objective is None else self.model_objective

    @property
    def gap(self) -> float | None:
        """The share of `objective` that a better plan could still save; None without a plan and a bound."""
        if self.bound is None or not self.plans:
            return None
        if self.model_objective is None and self.objective <= ABSOLUTE_GAP:
            return 0.0  # none of our own objectives can be below 0
        return abs(self.objective - self.bound) / max(abs(self.objective), 1e-9)

    @property
    def _best(self) -> int:
        if not self.plans:
            raise LookupError(f"There is no plan ({self.status}). {self.message}")
        return min(range(len(self.plans)), key=lambda n: self.goal.value(self.scores[n]))

    def to_frame(self) -> pd.DataFrame:
        """For one plan, a row for each call. For a front, a row for each plan."""
        asked = [name for name in ALL_OBJECTIVES if name in self.objectives or self.goal.involves(name)]
        further = [name for name in asked if name not in OBJECTIVES]
        if self.objectives or not self.plans:
            return tables.frame(
                {"plan": n, **_objectives(score, *further), "proven": proven}
                for n, (score, proven) in enumerate(zip(self.scores, self.proven, strict=True))
            )
        vessels = {v.name: v for v in self.instance.vessels}
        accounts = self.score.by_vessel
        return tables.frame(
            {
                **vars(call),
                "speed_kn": vessels[call.vessel].speed_kn(call.arrival_h) or None,
                **{
                    name: getattr(accounts[call.vessel], name)
                    for name in ("wait_h", "late_h", "cost", "fuel_kg", *further)
                },
            }
            for call in self.plan
        )

    def to_dict(self) -> dict[str, Any]:
        """The object that `bacap-edu solve --json` prints."""
        return {
            "instance": self.instance.name,
            "method": self.method,
            "arrivals": self.goal.arrivals,
            "status": self.status,
            "message": self.message,
            "interrupted": self.interrupted,
            "objective": self.objective if self.plans else None,
            "bound": self.bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "doubts": self.instance.doubts,
            "notes": list(self.instance.notes),
            "plans": [
                {**plan_data(plan, score), "proven": proven}
                for plan, score, proven in zip(self.plans, self.scores, self.proven, strict=True)
            ],
        }

    def summary(self) -> str:
        """A few lines for a person: the status, the objectives and the gap."""
        lines = [f"{self.instance.name} by {self.method}: {STATUS_WORDS[self.status]} ({self.seconds:.2f} s)"]
        if self.plans and self.objectives:
            lines.append(f"{len(self.plans)} plans on the front of {', '.join(self.objectives)}")
        elif self.plans:
            score, style = self.score, ",.2f" if self.goal.minimises_hours else ",.0f"
            if self.model_objective is not None and abs(self.objective) < 1000:
                style = ",.5g"
            co2 = f", CO2 {score.co2_kg / 1000:,.1f} t" if self.goal.involves("co2_kg") else ""
            late = f", lateness {score.late_h:,.1f} h" if self.goal.involves("late_h") else ""
            lines.append(f"{score!r}{co2}, waiting {score.wait_h:,.1f} h{late}")
            proof = "" if self.gap is None else f", bound {self.bound:{style}}, gap {self.gap:.2%}"
            lines.append(f"objective {self.objective:{style}}{proof}")
        return "\n".join([*lines, self.message]).strip()

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        heading, *rest = self.summary().splitlines()
        return tables.notes(self.instance.doubts) + (
            tables.html(self.to_frame(), heading) + tables.notes(rest)
            if self.plans
            else tables.notes([heading, *rest])
        )


def plan_data(plan: Plan, score: Score) -> dict[str, Any]:
    """A plan and its figures, as the command line prints them."""
    return {
        **_objectives(score),
        "port_fuel_kg": score.port_fuel_kg,
        "co2_kg": score.pollutant_kg("CO2"),
        "wait_h": score.wait_h,
        "late_h": score.late_h,
        "emissions": score.emissions,
        "calls": [dict(vars(call)) for call in plan],
    }


def _objectives(score: Score, *further: str) -> dict[str, float]:
    return {name: getattr(score, name) for name in (*OBJECTIVES, *further)}
