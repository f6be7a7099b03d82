"""Taguchi tuning: try a few balanced settings, pick each parameter's best level, and confirm the choice."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..disk import PathLike
from ..port.instance import Instance
from ..port.values import InputError, whole
from .jobs import Job, run_jobs
from .metrics import compare_fronts


def orthogonal_array(factors: int) -> np.ndarray:
    """L9 for up to 4 factors, L27 for up to 13. In any two columns, each pair of levels 0, 1, 2 is equally common.

    The rows are all the points of a small grid, and each column is a different linear form of them, modulo 3.
    """
    size = 2 if whole("The number of factors", factors, least=1, most=13) <= 4 else 3
    grid = list(product(range(3), repeat=size))
    forms = sorted(
        (f for f in grid if next((x for x in f if x), 0) == 1), key=lambda f: f.count(0), reverse=True
    )
    return np.array(grid) @ np.array(forms[:factors]).T % 3


def signal_to_noise(responses: ArrayLike) -> float:
    """Taguchi's larger-is-better ratio, in decibels. One poor run pulls it down more than it does the mean."""
    return float(-10 * np.log10(np.mean(1 / np.maximum(np.asarray(responses, float), 1e-12) ** 2)))


@dataclass(frozen=True)
class Tuning:
    """`runs` has a row for each setting tried, and `effects` the mean ratio at each level of each factor.

    `confirmation` tries the `best` levels and the method's defaults on fresh seeds, beside the predicted ratio.
    """

    runs: pd.DataFrame
    effects: pd.DataFrame
    best: dict[str, Any]
    confirmation: pd.DataFrame


def tune(
    instance: Instance,
    method: str,
    factors: Mapping[str, Sequence[Any]],
    seeds: Iterable[int] = range(3),
    *,
    journal: PathLike | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Tuning:
    """Tune `method` for hypervolume over three levels of each factor. `options` hold for every run.

    Pass `evaluations=` among them, or the settings that do the most work will simply win.
    """
    seeds = list(seeds)
    for name, levels in factors.items():
        if len(levels) != 3 or len(set(levels)) != 3:
            raise InputError(f"The factor {name} needs three different levels, not {levels!r}")
    if not seeds:
        raise InputError("Tuning needs at least one seed")
    array = orthogonal_array(len(factors))
    settings = [{name: factors[name][k] for name, k in zip(factors, row, strict=True)} for row in array]

    def fronts(tried: list[dict[str, Any]], with_seeds: list[int]) -> list[Any]:
        jobs = [Job(instance, method, seed, options | setting) for setting in tried for seed in with_seeds]
        return [record["points"] for record in run_jobs(jobs, journal, n_jobs, progress)]

    tried = fronts(settings, seeds)

    def judged(more: list[Any]) -> pd.DataFrame:
        table = compare_fronts({str(n): front for n, front in enumerate(more)}, axes_from=tried)
        volumes = table["hypervolume"].to_numpy().reshape(-1, len(seeds))
        return pd.DataFrame(
            {"hypervolume": volumes.mean(axis=1), "sn_db": [signal_to_noise(v) for v in volumes]}
        )

    runs = pd.DataFrame(settings).join(judged(tried))
    means = {
        name: [runs["sn_db"][array[:, c] == k].mean() for k in range(3)] for c, name in enumerate(factors)
    }
    effects = [(name, factors[name][k], means[name][k]) for name in factors for k in range(3)]
    best = {name: factors[name][int(np.argmax(means[name]))] for name in factors}
    grand = runs["sn_db"].mean()
    confirmation = judged(fronts([best, {}], [max(seeds) + 1 + n for n in range(len(seeds))]))
    confirmation.index = pd.Index(["tuned", "defaults"])
    confirmation["predicted_sn_db"] = [grand + sum(max(m) - grand for m in means.values()), np.nan]
    return Tuning(runs, pd.DataFrame(effects, columns=["factor", "level", "sn_db"]), best, confirmation)
