"""Running the many solves of a study: in parallel, with a progress bar, and resumable from a journal.

One interrupt stops every solve, and no stopped solve reaches the journal. On the calling thread, `solve` itself
notices the interrupt. Processes belong to joblib, which ends them. Threads are `stopping.Worker`s, since joblib
cannot stop its own.

A job that fails ends the study too. It returns its error and does not raise it, since joblib would then drop the runs
that have finished but have not yet been collected.
"""

import os
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent import futures
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend
from tqdm.auto import tqdm

from .. import stopping
from ..disk import PathLike
from ..methods import solve
from ..port.values import InputError, interruption
from .functions import packed, run_function
from .journal import Job, Journal, Run, job_key
from .metrics import points

BATCH_SIZE = 64  # jobs at a time, for a joblib backend that returns nothing until it has finished all

Outcome = tuple[str, Run | InputError]  # a job's key, and what came of it
OnFinished = Callable[[Sequence[Outcome]], None]


class StudyFailed(InputError):
    """A job has failed. `runs` has the run of each job of the study, or None where it has not finished."""

    runs: list[Run | None]
    finished: object = None  # `compare_methods` puts the table of those runs here


@contextmanager
def reporting_interrupt(journal: PathLike | None) -> Iterator[None]:
    """Give an interrupt in this block a message that says what became of the study."""
    try:
        yield
    except KeyboardInterrupt:
        message = "Interrupted: the study was stopped, and has no result."
        if journal:
            message += f" The journal {journal} keeps the finished runs; run the study again to resume."
        raise interruption(message) from None


def run_jobs(
    jobs: Sequence[Job], journal_path: PathLike | None, n_jobs: int | None, progress: bool
) -> list[Run]:
    """The run of each job. Finished runs are added to the journal, and those in it are not run again."""
    keys = [job_key(job) for job in jobs]
    distinct_jobs = dict(zip(keys, jobs, strict=True))
    journal = Journal(journal_path)
    for key, job in distinct_jobs.items():
        journal.adopt_released_run(key, job)
    waiting = {key: job for key, job in distinct_jobs.items() if key not in journal.runs}

    total = len(distinct_jobs)
    bar = tqdm(total=total, initial=total - len(waiting), unit="run", leave=False, disable=not progress)

    def on_finished(outcomes: Sequence[Outcome]) -> None:
        for key, outcome in outcomes:
            if isinstance(outcome, Run):
                journal.add(key, outcome)
                bar.update()
        stopping.raise_if_stopped()
        for key, outcome in outcomes:
            if isinstance(outcome, InputError):
                failure = StudyFailed(f"{distinct_jobs[key]}: {outcome}")
                failure.runs = [journal.runs.get(key) for key in keys]
                for note in getattr(outcome, "__notes__", ()):
                    failure.add_note(note)
                raise failure from outcome.__cause__

    with bar:
        backend, _ = get_active_backend()
        if getattr(backend, "uses_threads", False) and effective_n_jobs(n_jobs) > 1:
            _run_on_threads(waiting, effective_n_jobs(n_jobs), on_finished)
        else:
            _run_with_joblib(waiting, n_jobs, on_finished)
    return [journal.runs[key] for key in keys]


def _run(key: str, job: Job, study_process: int) -> Outcome:
    try:
        return key, _solve(job) if job.function is None else run_function(job)
    except InputError as error:
        if error.__cause__ and os.getpid() != study_process:  # a traceback cannot leave its process
            error.add_note("".join(traceback.format_exception(error.__cause__)))
            error.__cause__ = None
        return key, error


def _solve(job: Job) -> Run:
    result = solve(job.instance, job.method, seed=job.seed, **job.options).unless_interrupted()
    if not result.plans or not result.objectives:
        raise InputError(f"it gave no front. {result.message}".strip())
    return Run(points(result).tolist(), result.seconds, result.evaluations)


def _run_on_threads(jobs: Mapping[str, Job], thread_count: int, on_finished: OnFinished) -> None:
    waiting = deque(jobs.items())
    running: list[stopping.Worker[Outcome]] = []
    with stopping.catch_interrupt():  # the workers obey the interrupt too
        try:
            while waiting or running:
                while waiting and len(running) < thread_count:
                    running.append(stopping.Worker(partial(_run, *waiting.popleft(), os.getpid())))
                futures.wait([worker.future for worker in running], stopping.POLL_S, futures.FIRST_COMPLETED)
                done = [worker for worker in running if worker.future.done()]
                running = [worker for worker in running if worker not in done]
                on_finished([worker.result() for worker in done])
        finally:
            for worker in running:
                worker.stop()
            for worker in running:
                worker.wait()


def _run_with_joblib(jobs: Mapping[str, Job], n_jobs: int | None, on_finished: OnFinished) -> None:
    if effective_n_jobs(n_jobs) > 1:
        functions = {str(job.label): job.function for job in jobs.values() if job.function is not None}
        sent = {label: packed(label, function) for label, function in functions.items()}
        jobs = {key: replace(job, function=sent.get(str(job.label))) for key, job in jobs.items()}
    calls = [delayed(_run)(key, job, os.getpid()) for key, job in jobs.items()]
    try:
        parallel = Parallel(n_jobs, return_as="generator_unordered")
    except ValueError:  # this backend cannot return results one by one
        for first in range(0, len(calls), BATCH_SIZE):
            on_finished(Parallel(n_jobs)(calls[first : first + BATCH_SIZE]))
        return
    finished = parallel(calls)
    try:
        for outcome in finished:
            on_finished([outcome])
    except BaseException as error:
        # Joblib ends its processes only when it sees the error, which it then raises again.
        finished.throw(error)
        raise
