"""Is a difference between methods real, or is it luck? The tests follow Derrac et al. (2011)."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..port.values import InputError, choice
from .metrics import HIGHER_IS_BETTER

SIGNIFICANCE_LEVEL = 0.05
MIN_INSTANCES = 3  # the Shapiro-Wilk test needs so many


def significance(table: pd.DataFrame, metrics: Iterable[str] = HIGHER_IS_BETTER) -> pd.DataFrame:
    """Test whether methods differ on each metric. Seeds are averaged first, so each instance counts once.

    Parameters
    ----------
    table : pandas.DataFrame
        From `compare_methods`, with at least two methods and three instances. No method can be found better on
        fewer than six instances, or on fewer than seven among three methods.
    metrics : iterable of str
        The columns to test.

    Returns
    -------
    pandas.DataFrame
        A row for each metric, with each method's mean. No p-value is corrected for the number of metrics.

        For two methods, it has the first method's wins. `normal_p` is the lower of the two Shapiro-Wilk p-values,
        `anova_p` the one-way ANOVA that the paper uses, and `paired_p` Wilcoxon's signed-rank test. `better` names a
        method if `paired_p` is below 0.05.

        For more, `A rank` is the mean rank of method A, where 1 is the best, and `friedman_p` is Friedman's test.
        `A vs B p` is Wilcoxon's test of a pair, with Holm's correction for the number of pairs. `better` names a
        method if `friedman_p` is below 0.05, and the method beats each of the others with a p-value below 0.05.

    Examples
    --------
    >>> from bacap_edu.studies.comparison import stored_comparison
    >>> significance(stored_comparison(), ["hypervolume"]).loc["hypervolume", "better"]
    'mosa'
    """
    methods = list(dict.fromkeys(table["method"]))
    if len(methods) < 2 or table["instance"].nunique() < MIN_INSTANCES:
        raise InputError("The tests need at least two methods, and at least three instances")
    test = _test_two if len(methods) == 2 else _test_several
    rows = {}
    for metric in [metrics] if isinstance(metrics, str) else metrics:
        choice("A metric", metric, list(map(str, table.columns)))
        means = (
            table.pivot_table(metric, index="instance", columns="method").reindex(columns=methods).dropna()
        )
        merit = means if HIGHER_IS_BETTER.get(metric.removeprefix("raw_"), False) else -means
        rows[metric] = means.mean().to_dict() | test(merit)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("metric")


def _test_two(merit: pd.DataFrame) -> dict[str, Any]:
    """The tests on one metric. `merit` has a row for each instance and a column for each method; higher is better."""
    first_method, second_method = merit.columns
    first, second = merit[first_method].to_numpy(), merit[second_method].to_numpy()
    normal_p = anova_p = np.nan
    if len(merit) >= MIN_INSTANCES and np.ptp(first) > 0 and np.ptp(second) > 0:
        normal_p = min(stats.shapiro(first).pvalue, stats.shapiro(second).pvalue)
        anova_p = stats.f_oneway(first, second).pvalue
    paired_p, ahead = _wilcoxon(merit, first_method, second_method)
    return {
        f"{first_method} wins": f"{(first > second).sum()} of {len(merit)}",
        "normal_p": normal_p,
        "anova_p": anova_p,
        "paired_p": paired_p,
        "better": ahead if paired_p < SIGNIFICANCE_LEVEL else "undecided",
    }


def _test_several(merit: pd.DataFrame) -> dict[str, Any]:
    """The same for three or more methods."""
    methods = list(merit.columns)
    any_difference = (merit.nunique(axis="columns") > 1).any()
    friedman_p = stats.friedmanchisquare(*merit.to_numpy().T).pvalue if any_difference else 1.0
    pairs = list(combinations(methods, 2))
    p_values, ahead = zip(*(_wilcoxon(merit, *pair) for pair in pairs), strict=True)
    corrected = _holm(np.array(p_values))
    wins = [method for method, p in zip(ahead, corrected, strict=True) if p < SIGNIFICANCE_LEVEL]
    beats_all = [method for method in methods if wins.count(method) == len(methods) - 1]
    ranks = merit.rank(axis="columns", ascending=False).mean()
    return {
        **{f"{method} rank": rank for method, rank in ranks.items()},
        "friedman_p": friedman_p,
        **{f"{first} vs {second} p": p for (first, second), p in zip(pairs, corrected, strict=True)},
        "better": beats_all[0] if beats_all and friedman_p < SIGNIFICANCE_LEVEL else "undecided",
    }


def _wilcoxon(merit: pd.DataFrame, first: str, second: str) -> tuple[float, str]:
    """The p-value of the signed-rank test, and the method that is ahead."""
    lead = (merit[first] - merit[second]).to_numpy()
    signed_rank_sum = stats.rankdata(abs(lead)) @ np.sign(lead)
    return stats.wilcoxon(lead).pvalue if lead.any() else 1.0, first if signed_rank_sum > 0 else second


def _holm(p_values: np.ndarray) -> np.ndarray:
    """Of n p-values, the smallest is multiplied by n, the next by n - 1, and so on. Their order is kept."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0)
