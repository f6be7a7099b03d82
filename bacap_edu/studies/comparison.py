"""Which method is better? Repeated runs over many instances, and the statistics to judge them by."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from .. import stopping
from ..disk import BUNDLED, PathLike
from ..port.goal import Goal
from ..port.instance import Instance
from ..port.objectives import OBJECTIVES
from ..port.values import InputError, whole
from .competitors import allowing_side_effects, competitors
from .functions import Search
from .hypothesis_tests import significance as significance
from .jobs import StudyFailed, reporting_interrupt, run_jobs
from .journal import Job, Run
from .metrics import compare_fronts

STORED = BUNDLED / "data" / "studies" / "rajaee_comparison.csv"
STORED_EQUAL = STORED.with_name("rajaee_equal_budgets.csv")
STORED_STARTS = STORED.with_name("rajaee_starts.csv")
PAPER_METRICS = ["diversity", "mid", "sns", "ras"]


def compare_methods(
    instances: Iterable[Instance],
    seeds: Iterable[int] = range(5),
    methods: Mapping[str, Mapping[str, Any] | Search] | None = None,
    *,
    evaluations: int | None = None,
    objectives: Sequence[str] | None = None,
    journal: PathLike | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run methods on instances with several seeds, and measure each front.

    All the fronts of one instance are measured on shared axes.

    Parameters
    ----------
    instances : iterable of Instance
        Each with a name of its own.
    seeds : iterable of int
        Each method runs on each instance once with each seed.
    methods : mapping, optional
        A label for each method, with its settings or its function. By default, "nsga2" and "mosa" run with their
        usual settings.

        Settings are options of `solve`, as in `{"small": {"method": "nsga2", "population": 20}}`. "method" can be
        left out if the label is the method's name.

        A function is called as `function(instance, seed, evaluations)`, and returns a `Result` or a list of plans.
        Every plan is checked, and the non-dominated ones are its front. If all the settings have the same
        `arrivals` or `caps`, its plans must keep to those too.
    evaluations : int, optional
        The budget of each run, unless a method's settings have their own. Without it, a function is given the
        largest budget among the settings, or else 50,000.
    objectives : sequence of str, optional
        The objectives of every front. By default, those of the settings, or else cost, fuel and emissions.
    journal : str or path, optional
        A file that records each finished run. An interrupted study resumes from it. A function runs again once its
        code has changed, or any function or value that it uses. A change in a file that it reads is not noticed.
    n_jobs : int, optional
        How many runs go on at once, as in joblib. `joblib.parallel_config` can choose another backend.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        A row for each instance, method and seed, with the metrics of `compare_fronts`, `seconds` and `evaluations`.
        Columns that begin with `raw_` are in the objectives' own units. `evaluations` is NaN for a function that
        does not report them in a `Result`.

    Raises
    ------
    InputError
        If a run fails, or returns a plan that breaks a rule. The message names the method, the instance and the
        seed. The error's attribute `finished` is the table of the runs that had finished.
    KeyboardInterrupt
        After an interrupt, which stops every run.

    Examples
    --------
    >>> from bacap_edu import load, solve
    >>> def queue(instance, seed, evaluations):
    ...     return [solve(instance, "fcfs").plan]
    >>> methods = {"mosa": {}, "small": {"method": "nsga2", "population": 20}, "mine": queue}
    >>> table = compare_methods([load("three-ships")], [0], methods, evaluations=200, progress=False)
    >>> table["method"].tolist()
    ['mosa', 'small', 'mine']
    """
    if not isinstance(instances, Iterable) or not isinstance(seeds, Iterable):
        raise InputError("A comparison needs a list of instances and a list of seeds, such as range(5)")
    instances, seeds = list(instances), list(seeds)
    for instance in instances:
        if not isinstance(instance, Instance):
            raise InputError(f"A comparison needs Instances, such as load('rajaee-1'), not {instance!r:.60}")
    if not seeds or not instances or len({instance.name for instance in instances}) < len(instances):
        raise InputError(
            "A comparison needs at least one seed and one instance, and instances of different names"
        )
    compared = competitors(methods or {"nsga2": {}, "mosa": {}}, evaluations, objectives, bool(journal))
    jobs = [
        Job(instance, seed=seed, **competitor._asdict())
        for instance in instances
        for competitor in compared
        for seed in seeds
    ]
    with reporting_interrupt(journal), allowing_side_effects(compared, bool(journal)):
        try:
            return _table(jobs, run_jobs(jobs, journal, n_jobs, progress))
        except StudyFailed as failure:
            failure.finished = _table(jobs, failure.runs)
            if any(failure.runs):
                kept = f"the journal {journal}" if journal else "this error's attribute `finished`"
                failure.add_note(f"The runs that had finished are kept in {kept}.")
            raise


def _table(jobs: Sequence[Job], runs: Sequence[Run | None]) -> pd.DataFrame:
    """A row for each job that has a run."""
    finished = [(job, run) for job, run in zip(jobs, runs, strict=True) if run]
    rows = []
    for _, of_one_instance in groupby(finished, lambda pair: pair[0].instance.name):
        rows += _measure(*zip(*of_one_instance, strict=True))
    return pd.DataFrame(rows)


def _measure(jobs: Sequence[Job], runs: Sequence[Run]) -> list[dict[str, Any]]:
    """A row of the comparison for each run on one instance."""
    fronts = {str(n): run.points for n, run in enumerate(runs)}
    raw = compare_fronts(fronts, raw=True)[PAPER_METRICS].add_prefix("raw_")
    metrics = compare_fronts(fronts).join(raw).to_dict("records")
    return [
        {
            "instance": job.instance.name,
            "vessels": len(job.instance.vessels),
            "method": job.label,
            "seed": job.seed,
            **measured,
            "seconds": run.seconds,
            "evaluations": np.nan if run.evaluations is None else run.evaluations,
        }
        for job, run, measured in zip(jobs, runs, metrics, strict=True)
    ]


def first_population(
    instance: Instance,
    size: int,
    seed: int = 0,
    *,
    objectives: Sequence[str] = OBJECTIVES,
    arrivals: str = "variable",
    evaluations: int | None = None,
) -> tuple[list[np.ndarray], int]:
    """The constructed plans from which "nsga2" and "mosa" start, so that another method can start from them too.

    There is first a plan for each objective alone, improved by 20 moves for each vessel, and by at most 2,000. The
    others are constructed for random weighted sums of the objectives, and are not improved.

    Parameters
    ----------
    instance : Instance
        The port and its vessels.
    size : int
        The number of plans, as in the option `population`.
    seed : int
        With the same seed, size and objectives, those two methods start from exactly these plans.
    objectives : sequence of str
        The objectives of the front.
    arrivals : {"variable", "fixed"}
        Whether vessels may arrive at other times than their ETAs.
    evaluations : int, optional
        The most evaluations to use.

    Returns
    -------
    genomes : list of numpy.ndarray
        Feasible plans, as genomes for a `Decoder`. There are fewer than `size` if the evaluations run out, or if
        feasible plans are hard to construct.
    used : int
        The evaluations that they took. Count these in the method's budget.

    Examples
    --------
    >>> from bacap_edu import load
    >>> genomes, used = first_population(load("slow-steam"), 8)
    >>> len(genomes), used
    (8, 308)
    """
    with stopping.importing():
        from ..search.population import FrontSearch
    seed, size = whole("seed", seed, least=0), whole("size", size, least=1, most=10_000)
    search = FrontSearch(instance, Goal(arrivals=arrivals), None, seed, objectives, evaluations)
    return [member.genome for member in search.first_population(size)], search.evaluations


def stored_comparison(*, equal_budgets: bool = False, starts: bool = False) -> pd.DataFrame:
    """The full study, run in advance: the twenty generated Rajaee instances, Table 7's settings and five seeds.

    Parameters
    ----------
    equal_budgets : bool
        Give the study in which both methods ran for 100,000 evaluations, in place of Table 7's 150 iterations.
    starts : bool
        Give the study of starting plans instead. It compares "nsga2" with a textbook NSGA-II, which starts once from
        random genomes and once from `first_population`. Each has 10,000 evaluations, and three seeds.

    Returns
    -------
    pandas.DataFrame
        A table as `compare_methods` gives it.
    """
    return pd.read_csv(STORED_STARTS if starts else STORED_EQUAL if equal_budgets else STORED)
