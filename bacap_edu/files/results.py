"""A whole `Result` as a JSON file. docs/formats.md describes it.

The file holds the instance too, so it can be checked on its own. Each plan is stored with its objectives. Loading
checks and scores the plan again, so a file that has been edited cannot pass off one plan's proof as another's.
"""

import math
from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from typing import Any

from ..disk import MAX_BYTES, TOO_LARGE, PathLike, decode, read_bytes
from ..port.checker import check
from ..port.fronts import traded
from ..port.goal import Goal, Weights
from ..port.instance import Instance
from ..port.objectives import OBJECTIVES, evaluate
from ..port.plan import Plan
from ..port.result import STATUS_WORDS, Result, Snapshot
from ..port.values import InputError, choice, number, text, whole, within
from .saved import build, dumps, file_text, instance_from, list_of, loads_with_version, plan_from, to_data

FIRST_VERSION = 3  # no earlier release saved results
NOT_FINITE = "not_finite"  # JSON has no infinity, so it is written as {"not_finite": "inf"}

_any_number = partial(number, least=-math.inf, most=math.inf)


@file_text.register
def _result_text(result: Result) -> str:
    data = {field.name: getattr(result, field.name) for field in fields(result)}
    data["instance"] = to_data(result.instance)
    data["goal"] = vars(result.goal) | {"weights": Weights(*result.goal.weights)._asdict()}
    data["plans"] = [
        {name: getattr(score, name) for name in OBJECTIVES} | to_data(plan)
        for plan, score in zip(result.plans, result.scores, strict=True)
    ]
    data["history"] = [vars(snapshot) for snapshot in result.history]
    content = dumps("result", _as_json(data), FIRST_VERSION)
    if len(content.encode()) > MAX_BYTES:
        raise InputError(f"This result could not be loaded again: {TOO_LARGE}. Save its plans one by one")
    return content


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if getattr(value, "ndim", None) == 0:  # a NumPy number
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {NOT_FINITE: repr(value)}
    if isinstance(value, str | int | float | None):
        return value
    raise InputError(
        f"A saved result can hold only numbers, text, lists, and dictionaries whose keys are text, not {value!r:.60}"
    )


def _from_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_from_json(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value.get(NOT_FINITE) in ("inf", "-inf", "nan"):
        return float(value[NOT_FINITE])
    return {key: _from_json(item) for key, item in value.items()}


def load_result(path: PathLike) -> Result:
    """Read a result that `save` wrote, with its instance, its plans, its bound and its history.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    Result
        Equal to the one that was saved. Every plan has passed the checker again, and has the objectives that were
        saved with it. A proof is not repeated.

    Raises
    ------
    InputError
        If the file cannot be read, holds no result, or fails a check. The message names the place.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from bacap_edu import load, save, solve
    >>> result = solve(load("one-quay"), "fcfs")
    >>> with TemporaryDirectory() as folder:
    ...     load_result(save(result, f"{folder}/result.json")) == result
    True
    """
    with within(str(path)):
        data, version = loads_with_version("result", decode(read_bytes(path)))
        with within("instance"):
            instance = instance_from(data.get("instance"), version)
        with within("goal"):
            goal = build(Goal, data.get("goal"), weights=_weights)
        try:
            result = build(
                Result,
                _from_json(data),
                instance=lambda _: instance,
                goal=lambda _: goal,
                plans=list_of("plan", partial(_checked_plan, instance, goal)),
                bound=partial(_any_number, "bound"),
                model_objective=partial(_any_number, "model_objective"),
                seconds=partial(number, "seconds", least=0),
                evaluations=partial(whole, "evaluations", least=0),
                objectives=_objectives,
                proven=list_of("proven", partial(_typed, "it", bool)),
                history=list_of("history", _snapshot),
                message=partial(_typed, "message", str),
                details=partial(_typed, "details", dict),
                interrupted=partial(_typed, "interrupted", bool),
            )
        except RecursionError:
            raise InputError("nested too deeply to be a saved file") from None
        except RuntimeError:  # the plans have been checked, so this is about the bound
            raise InputError("its lower bound is above the objective of one of its plans") from None
        _check_status(result)
        return result


def _typed(place: str, kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        words = {bool: "true or false", str: "text", dict: "an object in { }"}[kind]
        raise InputError(f"{place} must be {words}, not {value!r:.60}")
    return value


def _weights(data: Any) -> Weights:
    required = set(Weights._fields) - Weights._field_defaults.keys()
    if not required <= _typed("weights", dict, data).keys() <= set(Weights._fields):
        raise InputError(f"the weights must be {', '.join(Weights._fields)}, not {', '.join(data)}")
    return Weights(**{name: number(f"the weight {name}", value) for name, value in data.items()})


def _objectives(data: Any) -> tuple[str, ...]:
    names = list_of("objective", str)(data)
    return traded(names) if names else ()


def _snapshot(data: Any) -> Snapshot:
    point = list_of("value", partial(_any_number, "it"))
    return build(
        Snapshot,
        data,
        evaluations=partial(whole, "evaluations", least=0),
        seconds=partial(number, "seconds", least=0),
        points=lambda rows: tuple(map(tuple, list_of("point", point)(rows))),
    )


def _checked_plan(instance: Instance, goal: Goal, data: Any) -> Plan:
    saved = {name: _any_number(name, _typed("a plan", dict, data).get(name)) for name in OBJECTIVES}
    plan = plan_from({name: value for name, value in data.items() if name not in saved})
    if broken := check(instance, plan, goal.arrivals):
        raise InputError(f"it breaks a rule: {broken[0]}")
    score = evaluate(instance, plan)
    for name, value in saved.items():
        if not math.isclose(getattr(score, name), value, rel_tol=1e-9, abs_tol=1e-6):
            raise InputError(
                f"its {name} is {getattr(score, name):,.10g}, but was saved as {value:,.10g}. The plan or the "
                "instance has been changed since"
            )
    return plan


def _check_status(result: Result) -> None:
    text("method", result.method)
    choice("status", result.status, STATUS_WORDS)
    count = len(result.plans)
    if bool(count) != (result.status in ("optimal", "feasible")):
        raise InputError(
            f"its status is {result.status}, but it has {count or 'no'} plan{'s' * (count != 1)}"
        )
    if len(result.proven) != count:
        raise InputError(f"proven needs one value for each plan: {count}, not {len(result.proven)}")
