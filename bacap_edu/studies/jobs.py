"""Many runs of the front methods: in parallel through joblib, with a progress bar, and resumable."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from tqdm.auto import tqdm

from ..disk import PathLike, write_bytes
from ..files.saved import to_data
from ..methods import solve
from ..port.instance import Instance
from ..port.values import InputError

HEADER = json.dumps({"format": "bacap-edu journal", "version": 1})


@dataclass(frozen=True)
class Job:
    """One call of `solve`."""

    instance: Instance
    method: str
    seed: int
    options: Mapping[str, Any]

    @property
    def key(self) -> str:
        """Equal for equal jobs, so that a journal is never taken for another study's."""
        return hashlib.sha256(json.dumps(to_data(self), sort_keys=True, default=repr).encode()).hexdigest()[
            :24
        ]


def _run(key: str, job: Job) -> dict[str, Any]:
    result = solve(job.instance, job.method, seed=job.seed, **job.options)
    result.unless_interrupted()  # half a run must not go into the journal
    if not result.plans or not result.objectives:
        raise InputError(
            f"{job.method} gave no front for {job.instance.name}, seed {job.seed}. {result.message}"
        )
    points = [[getattr(score, name) for name in result.objectives] for score in result.scores]
    return {"key": key, "points": points, "seconds": result.seconds, "evaluations": result.evaluations}


def run_jobs(
    jobs: Sequence[Job], journal: PathLike | None = None, n_jobs: int | None = None, progress: bool = True
) -> list[dict[str, Any]]:
    """Each job's front, seconds and evaluations. Finished jobs are added to `journal`, and not run again."""
    keys = [job.key for job in jobs]
    done = _read(Path(journal)) if journal else {}
    waiting = [
        delayed(_run)(key, job) for key, job in dict(zip(keys, jobs, strict=True)).items() if key not in done
    ]
    total = len(set(keys))
    with tqdm(
        total=total, initial=total - len(waiting), unit="run", leave=False, disable=not progress
    ) as bar:
        for record in _as_finished(waiting, n_jobs):
            done[record["key"]] = record
            if journal:
                with open(journal, "a", encoding="utf-8") as file:
                    file.write("\n" + json.dumps(record))
            bar.update()
    return [done[key] for key in keys]


def _as_finished(calls: list[Any], n_jobs: int | None) -> Iterator[dict[str, Any]]:
    try:
        parallel = Parallel(n_jobs, return_as="generator_unordered")
    except ValueError:  # this backend hands results back only in whole batches
        for first in range(0, len(calls), 64):
            yield from Parallel(n_jobs)(calls[first : first + 64])
    else:
        yield from parallel(calls)


def _read(path: Path) -> dict[str, dict[str, Any]]:
    if not path.exists() or not path.stat().st_size:
        write_bytes(path, HEADER.encode(), overwrite=True)
    header, *lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    if header.strip() != HEADER:
        raise InputError(f"{path} exists, and is not a version 1 study journal; choose another name")
    done = {}
    for line in lines:
        try:
            record = json.loads(line)
            done[record["key"]] = record
        except (ValueError, KeyError, TypeError):
            continue  # cut short by an interruption; that job runs again
    return done
