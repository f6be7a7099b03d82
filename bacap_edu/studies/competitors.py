"""The methods of a comparison, as the user gives them: names, labelled settings and functions."""

import inspect
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..port.fronts import traded
from ..port.objectives import OBJECTIVES
from ..port.values import InputError, text, whole
from .fingerprint import fingerprint
from .functions import Search

SEARCHES = ("nsga2", "mosa")  # these take a budget of evaluations
FRONT_METHODS = (*SEARCHES, "augmecon")
USUAL_EVALUATIONS = 50_000  # about what NSGA-II uses with its usual settings

# A function may change what it uses as it runs: a counter, a cache or a toolbox. That is no edit by the user, so here
# its fingerprint after a study leads back to the one under which its runs were recorded.
_recorded_as: dict[str, str] = {}


class Competitor(NamedTuple):
    """One method of a comparison. The fields are those of a `Job`."""

    method: str
    options: Mapping[str, Any]
    label: str
    function: Search | None = None


def competitors(
    methods: Mapping[str, Mapping[str, Any] | Search],
    evaluations: int | None,
    objectives: Sequence[str] | None,
    has_journal: bool,
) -> list[Competitor]:
    """Check the arguments of `compare_methods`, and give each method its budget and its objectives."""
    if not isinstance(methods, Mapping):
        raise InputError(f"methods must look like {{'nsga2': {{}}, 'mine': my_search}}, not {methods!r:.60}")
    if evaluations is not None:
        evaluations = whole("evaluations", evaluations, least=1)
    found = {}
    for label, method in methods.items():
        text("A method's label", label)
        if not callable(method):
            found[label] = _from_settings(label, method, evaluations, objectives)
    settings = [competitor.options for competitor in found.values()]
    budgets = [whole("evaluations", s["evaluations"], least=1) for s in settings if s.get("evaluations")]
    options = {
        "objectives": list(_common_objectives(list(found.values()), objectives)),
        "evaluations": evaluations or max(budgets, default=USUAL_EVALUATIONS),
        "rules": {
            name: settings[0][name]
            for name in ("arrivals", "caps")
            if settings and all(s.get(name) and s[name] == settings[0][name] for s in settings)
        },
    }
    for label, method in methods.items():
        if callable(method):
            _check_arguments(label, method)
            found[label] = Competitor(_name_in_journal(label, method, has_journal), options, label, method)
    return [found[label] for label in methods]


def _from_settings(
    label: str, settings: object, evaluations: int | None, objectives: Sequence[str] | None
) -> Competitor:
    if not isinstance(settings, Mapping):
        raise InputError(
            f"{label} must be a function, or settings such as {{'method': 'nsga2', 'population': 20}}, "
            f"not {settings!r:.60}"
        )
    options = dict(settings)
    method = options.pop("method", label)
    if method not in FRONT_METHODS:
        raise InputError(
            f"{label}: {method!r} is not a method that gives a front. Name one of {', '.join(FRONT_METHODS)} in "
            "its settings, as in {'method': 'nsga2'}"
        )
    if "seed" in options:
        raise InputError(f"{label}: the seeds are an argument of compare_methods, and not a setting")
    if evaluations is not None and method in SEARCHES and "evaluations" not in options:
        options = {
            "evaluations": evaluations,
            "iterations": evaluations,
        } | options  # so that the budget ends it
    if objectives is not None:
        options.setdefault("objectives", traded(objectives))
    return Competitor(method, options, label)


def _common_objectives(with_settings: list[Competitor], given: Sequence[str] | None) -> tuple[str, ...]:
    chosen = {c.label: traded(c.options.get("objectives", OBJECTIVES)) for c in with_settings}
    if given is not None:
        chosen["the study"] = traded(given)
    if len(set(chosen.values())) > 1:
        listed = "; ".join(f"{label} has {', '.join(names)}" for label, names in chosen.items())
        raise InputError(f"Fronts can be compared only on the same objectives, in the same order: {listed}")
    return next(iter(chosen.values()), OBJECTIVES)


def _check_arguments(label: str, function: Search) -> None:
    try:
        inspect.signature(function, follow_wrapped=False).bind("instance", "seed", "evaluations")
    except TypeError as error:
        raise InputError(f"{label} must take the arguments (instance, seed, evaluations): {error}") from None
    except ValueError:  # it does not say what it takes
        pass


def _name_in_journal(label: str, function: Search, has_journal: bool) -> str:
    """A name that changes whenever the function may have. If that cannot be told, it is new every time."""
    if has_journal:
        found = fingerprint(function)
        if found.digest:
            return _recorded_as.get(found.digest, found.digest)
        warnings.warn(
            f"The journal cannot tell whether {label} has changed, because {found.reason}. So its runs are made "
            "again each time.",
            stacklevel=4,
        )
    return uuid.uuid4().hex


@contextmanager
def allowing_side_effects(methods: list[Competitor], has_journal: bool) -> Iterator[None]:
    """What the functions change during this block does not count as an edit of them."""
    functions = [competitor for competitor in methods if competitor.function is not None and has_journal]
    before = [fingerprint(competitor.function).digest for competitor in functions]
    try:
        yield
    finally:
        for competitor, first in zip(functions, before, strict=True):
            last = fingerprint(competitor.function).digest
            if first and last and last != first:
                _recorded_as.setdefault(last, competitor.method)
