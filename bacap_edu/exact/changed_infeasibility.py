"""Why a changed model that is proven infeasible has no plan: the port itself, the horizon, or the added rules."""

import math
import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from .. import stopping
from ..port.goal import Goal, Weights
from . import cold_start
from .arrays import Arrays
from .changed_milp import ChangedModel, Row, stacked
from .decomposition import solve_milp
from .deletion_filter import why_infeasible
from .improvement import after_share
from .named_milp import NamedModel

MAX_NAMED = 8  # constraints in the message
MAX_TERMS = 4  # of a constraint that is written out there
MAX_EXTENSION_H = 20_000.0  # of the horizon; beyond that, the big-M constants defeat a solver


def why_no_plan(changed: ChangedModel, deadline: float) -> str:
    """A few sentences that name the cause, as narrowly as the time left allows."""
    model = changed.model
    instance, goal = model.instance, model.goal
    opening = f"No plan ends by the horizon of {model.horizon_h:g} h"
    seconds = max(stopping.seconds_left(deadline) / 5, 1e-3)
    plan = cold_start.anneal(instance, goal, seconds, 0, 100 * len(instance.vessels), None)
    if plan is None:
        unchanged = solve_milp(instance, Goal(Weights(0.0, 0.0, 0.0), goal.arrivals), deadline, None)
        if unchanged.infeasible:
            cause = why_infeasible(instance, goal, deadline)
            return f"The model is infeasible even without any additions, whatever the horizon. {cause}"
        plan = unchanged.plan
    ends_h = max(call.departure_h for call in plan) if plan else math.inf
    feasible = ends_h <= model.horizon_h or _feasible(_with_added(changed, []), _part_of(deadline))
    if feasible is None:
        return f"{opening}. The time ran out before it was known whether one does without your additions."
    if not feasible:
        enough = f" Without additions, horizon_h={math.ceil(ends_h)} is enough." if plan else ""
        return f"{opening}, even without any additions. Build the model with a later horizon_h.{enough}"

    opening += " and keeps the added constraints. Without your additions the model is feasible."
    longer, longer_h = _with_later_horizon(changed)
    later = longer.solve(_part_of(deadline))
    if later.solution is not None:
        return (
            f"{opening} The horizon is the cause: the added constraints push a vessel past it. "
            f"Build the model again with horizon_h={longer_h:g}, which has a plan."
        )
    tried = (
        f"A horizon of {longer_h:g} h does not help, unless your own constraints or variables end at the horizon."
        if later.bound == math.inf
        else "If they delay vessels, build the model with a later horizon_h."
    )
    return f"{opening} {_conflict(changed, deadline)} {tried}"


def _part_of(deadline: float) -> float:
    return after_share(0.4, deadline)


def _feasible(arrays: Arrays, deadline: float) -> bool | None:
    """None if the time runs out."""
    found = arrays.solve(deadline)
    return True if found.solution is not None else False if found.bound == math.inf else None


def _with_added(changed: ChangedModel, kept: list[int]) -> Arrays:
    """The model with only these of the added rows, and no objective."""
    rows = [*range(changed.own_rows), *(changed.own_rows + n for n in kept)]
    return changed.arrays.without_objective().only_rows(rows)


def _conflict(changed: ChangedModel, deadline: float) -> str:
    """A sentence that names added constraints which cannot hold together: a deletion filter, by ever smaller blocks."""
    kept = list(range(len(changed.added)))
    deadline, size = min(deadline, time.perf_counter() + 5), len(kept)
    while size > 1 and stopping.seconds_left(deadline):
        size = (size + 1) // 2
        for block in [set(kept[n : n + size]) for n in range(0, len(kept), size)]:
            rest = [n for n in kept if n not in block]
            if rest and stopping.seconds_left(deadline):
                kept = rest if _feasible(_with_added(changed, rest), _part_of(deadline)) is False else kept
    names = ", ".join(_described(changed, changed.added[n]) for n in kept[:MAX_NAMED])
    more = f" and {len(kept) - MAX_NAMED:,} more" if len(kept) > MAX_NAMED else ""
    sentence = f"These constraints cannot all hold: {names}{more}."
    if len(kept) == 1:
        sentence = f"The constraint {names} cannot hold."
    used = {column for n in kept for column in changed.added[n].factors}
    if changed.model.goal.arrivals == "fixed" and used.intersection(changed.columns("arrival")):
        sentence += ' Every arrival is fixed at its ETA, unless the model is built with arrivals="variable".'
    return sentence


def _described(changed: ChangedModel, row: Row) -> str:
    """The row's name and, if the user gave it none and it is short, its terms."""
    if not row.name.startswith("added_") or not 0 < len(row.factors) <= MAX_TERMS:
        return row.name
    terms = " ".join(
        f"{'-' if factor < 0 else '+'} {'' if abs(factor) == 1 else f'{abs(factor):g} '}{changed.names[column]}"
        for column, factor in row.factors.items()
    )
    sign, limit = (
        ("<=", row.high) if row.low == -math.inf else ("==" if row.low == row.high else ">=", row.low)
    )
    return f"{row.name} [{terms.removeprefix('+ ')} {sign} {limit + 0.0:g}]"


def _with_later_horizon(changed: ChangedModel) -> tuple[Arrays, float]:
    """The added rows in a model whose horizon is well beyond any hour that they name, and that horizon."""
    model = changed.model
    times = {*changed.columns("start"), *changed.columns("departure")}
    hours = [
        abs(limit / factor)
        for row in changed.added
        for column, factor in row.factors.items()
        for limit in (row.low, row.high)
        if column in times and math.isfinite(limit)
    ]
    span_h = model.horizon_h - min(call.range.first_start for call in model.calls)
    beyond_h = max(hours, default=0.0) - model.horizon_h
    horizon_h = 24.0 * math.ceil(
        (model.horizon_h + min(max(beyond_h, 0) + span_h + 168, MAX_EXTENSION_H)) / 24
    )
    longer_model = NamedModel(model.instance, model.goal, horizon_h)
    longer = ChangedModel(longer_model, longer_model.problem)
    own = longer.exact
    place = {name: n for n, name in enumerate(dict.fromkeys(longer.names + changed.names))}
    extra = [n for n, name in enumerate(changed.names) if place[name] >= len(longer.names)]
    added = [
        row._replace(factors={place[changed.names[n]]: factor for n, factor in row.factors.items()})
        for row in changed.added
    ]
    rows, row_low, row_high = stacked(added, len(place))
    widened = sparse.hstack([own.rows, sparse.csr_array((longer.own_rows, len(extra)))])
    integer = np.append(own.integer, np.zeros(len(extra), bool))
    integer[[place[name] for name in changed.names]] = changed.exact.integer
    arrays = replace(
        own,
        cost=np.zeros(len(place)),
        low=np.append(own.low, changed.exact.low[extra]),
        high=np.append(own.high, changed.exact.high[extra]),
        integer=integer,
        rows=sparse.vstack([widened, rows], format="csr"),
        row_low=np.append(own.row_low, row_low),
        row_high=np.append(own.row_high, row_high),
    )
    scales = np.append(np.ones(longer.own_rows), changed.added_scales)
    return arrays.with_rows_scaled(scales), horizon_h
