"""Which method is better? Repeated runs over many instances, and the statistics to judge them by."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..disk import BUNDLED, PathLike
from ..port.instance import Instance
from ..port.values import InputError
from .jobs import Job, run_jobs
from .metrics import HIGHER_IS_BETTER, compare_fronts

STORED = BUNDLED / "data" / "studies" / "rajaee_comparison.csv"
STORED_EQUAL = STORED.with_name("rajaee_equal_budgets.csv")
PAPER_METRICS = ["diversity", "mid", "sns", "ras"]


def compare_methods(
    instances: Iterable[Instance],
    seeds: Iterable[int] = range(5),
    methods: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    journal: PathLike | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """A row of metrics for each instance, method and seed. `methods` gives each method's options.

    All the runs on one instance share their axes. Columns that begin with `raw_` are in raw units.
    """
    methods, seeds, instances = methods or {"nsga2": {}, "mosa": {}}, list(seeds), list(instances)
    if not seeds or not instances or len({i.name for i in instances}) < len(instances):
        raise InputError(
            "A comparison needs at least one seed and one instance, and instances of different names"
        )
    jobs = [
        Job(i, method, seed, options)
        for i in instances
        for method, options in methods.items()
        for seed in seeds
    ]
    runs = list(zip(jobs, run_jobs(jobs, journal, n_jobs, progress), strict=True))
    rows = []
    for instance in instances:
        own = [(job, record) for job, record in runs if job.instance is instance]
        fronts = {str(n): record["points"] for n, (_, record) in enumerate(own)}
        raw = compare_fronts(fronts, raw=True)[PAPER_METRICS].add_prefix("raw_")
        for (job, record), metrics in zip(
            own, compare_fronts(fronts).join(raw).to_dict("records"), strict=True
        ):
            run = {
                "instance": instance.name,
                "vessels": len(instance.vessels),
                "method": job.method,
                "seed": job.seed,
            }
            rows.append(
                {**run, **metrics, "seconds": record["seconds"], "evaluations": record["evaluations"]}
            )
    return pd.DataFrame(rows)


def stored_comparison(*, equal_budgets: bool = False) -> pd.DataFrame:
    """The full study: the twenty generated Rajaee instances, Table 7's settings, five seeds.

    With `equal_budgets`, both methods ran for 100,000 evaluations in place of Table 7's 150 iterations.
    """
    return pd.read_csv(STORED_EQUAL if equal_budgets else STORED)


def significance(table: pd.DataFrame, metrics: Iterable[str] = HIGHER_IS_BETTER) -> pd.DataFrame:
    """Two methods compared on each metric. Seeds are averaged first, so each instance counts once.

    `normal_p` is the lower of the two Shapiro-Wilk p-values, `anova_p` the one-way ANOVA that the paper uses, and
    `paired_p` Wilcoxon's signed-rank test. `better` names a method if `paired_p` is below 0.05.
    """
    methods = list(dict.fromkeys(table["method"]))
    if len(methods) != 2 or table["instance"].nunique() < 3:
        raise InputError("The tests need exactly two methods, and at least three instances")
    rows = {}
    for metric in metrics:
        means = (
            table.pivot_table(metric, index="instance", columns="method").reindex(columns=methods).dropna()
        )
        one, other = (means[method].to_numpy() for method in methods)
        lead = (one - other) * (1 if HIGHER_IS_BETTER.get(metric.removeprefix("raw_"), False) else -1)
        varied = len(lead) >= 3 and np.ptp(one) > 0 and np.ptp(other) > 0
        paired = stats.wilcoxon(lead).pvalue if lead.any() else 1.0
        ahead = stats.rankdata(abs(lead)) @ np.sign(lead) > 0
        rows[metric] = {
            **means.mean().to_dict(),
            f"{methods[0]} wins": f"{(lead > 0).sum()} of {len(lead)}",
            "normal_p": min(stats.shapiro(x).pvalue for x in (one, other)) if varied else np.nan,
            "anova_p": stats.f_oneway(one, other).pvalue if varied else np.nan,
            "paired_p": paired,
            "better": methods[0 if ahead else 1] if paired < 0.05 else "undecided",
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("metric")
