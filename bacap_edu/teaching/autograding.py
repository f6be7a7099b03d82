"""Running the submissions that are new or have changed. Each run leaves only notebooks, in the draft."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from joblib import Parallel, cpu_count, delayed
from nbgrader.converters import Autograde
from tqdm import tqdm

from ..disk import read_bytes
from ..exact import prove
from ..files.sources import load
from ..methods import solve
from ..port.goal import Goal
from ..port.values import InputError, within
from .draft import Draft
from .fingerprints import assignment_digests, fingerprint, is_from_earlier_rules, result_digest
from .folder import TIME_FILE, Course
from .nbgrader_calls import convert, gradebook_file, open_gradebook
from .review_flags import RunRecord, read_autograded
from .submitted_notebook import damaged_notebooks, read_notebook, submitted_versions

# Submissions that are run at once, unless the user asks for more; each takes about 0.5 GB.
MAX_DEFAULT_JOBS = 8


def run_submissions(
    draft: Draft, assignment: str, *, run: bool, again: bool, jobs: int | None
) -> dict[str, str]:
    """Bring the draft's autograded notebooks up to date. Returns the reason for each student for whom that failed.

    With `again`, every submission is run. Without `run`, only those are that were last run before an update of the
    kit, so that an update takes no mark away.
    """
    course = draft.course
    with open_gradebook(draft) as gradebook:
        shared = assignment_digests(course, gradebook, assignment)
    failures, scratch_of = {}, {}
    for student in course.students():
        if not course.handed_in(student, assignment):
            continue
        notebooks = read_autograded(course.folder("autograded", student, assignment))
        runs = {RunRecord.of(notebook).fingerprint for notebook in notebooks.values()}
        try:
            to_run = _notebooks_to_run(course, student, assignment)
            whole = {
                name
                for name, notebook in notebooks.items()
                if RunRecord.of(notebook).result == result_digest(notebook)
            }
            if (
                not again
                and whole == {path.stem for path in to_run}
                and runs == {fingerprint(course, student, assignment, shared)}
            ):
                continue
            if not run and not any(map(is_from_earlier_rules, runs)):
                raise InputError(f"is new or has changed, and has not been run yet; mark {assignment}")
            scratch_of[student] = _lay_out(draft, student, assignment, to_run)
        except (InputError, OSError) as error:
            failures[student] = str(error)
    if scratch_of:
        _compile_search()
    tasks = [
        (course, student, assignment, scratch, gradebook_file(draft))
        for student, scratch in scratch_of.items()
    ]
    problems = in_parallel(_autograde, tasks, jobs, f"Running {assignment}")
    for (student, scratch), problem in zip(scratch_of.items(), problems, strict=True):
        if problem:
            failures[student] = problem
        else:
            draft.replace(
                course.folder("autograded", student, assignment), scratch / "out" / student / assignment
            )
    return failures


def in_parallel(
    function: Callable[..., str], tasks: Sequence[tuple[Any, ...]], jobs: int | None, title: str
) -> list[str]:
    """What the function returns for each tuple of arguments. A terminal shows the progress."""
    if not tasks:
        return []
    most_that_pay = max(1, len(tasks) // 2)  # starting a process costs about as much as a submission
    processes = min(jobs or min(cpu_count(), MAX_DEFAULT_JOBS), most_that_pay)
    calls = (delayed(function)(*task) for task in tasks)
    # On an interrupt, joblib kills its processes together with the kernels that they have started.
    with closing(Parallel(processes, return_as="generator", batch_size=1)(calls)) as results:
        return list(tqdm(results, title, total=len(tasks), unit="student", leave=False, disable=None))


@cache
def _compile_search() -> None:
    """A fresh install compiles the search once, which must not count against a student's time limit."""
    instance = load("one-quay")
    solve(instance, "nsga2", iterations=1).unless_interrupted()
    prove.prepare(instance, Goal(arrivals="fixed"), always_compile=True)


def _notebooks_to_run(course: Course, student: str, assignment: str) -> list[Path]:
    """The released notebooks of which the student has handed in a version, under any name."""
    folder = course.folder("submitted", student, assignment)
    present, missing = [], []
    for released in course.notebooks("release", assignment):
        path = folder / released.name
        if path.is_file():
            with within(path.name):
                read_notebook(read_bytes(path))  # so that a damaged file is reported in plain words
        else:
            versions = submitted_versions(course, student, released)
            if not versions or versions[0].seed not in (None, course.seed(student, assignment)):
                missing.append(path.name)
                continue
        present.append(released)
    if missing and (damaged := damaged_notebooks(course, student, assignment)):
        raise InputError(f"{', '.join(damaged)}: cannot be read as a notebook, so it is cut off or damaged")
    if not present:
        raise InputError(
            f"the folder holds {', '.join(course.handed_in(student, assignment))}, but no notebook that is named "
            f"{' or '.join(missing)} or was made from this student's handout"
        )
    return present


def _lay_out(draft: Draft, student: str, assignment: str, notebooks: list[Path]) -> Path:
    """A scratch folder with the submission as nbgrader expects it, but for the time stamp, which it would misread.

    The released notebooks stand in for the student's. The step RestoreCells puts the student's writing into them.
    """
    scratch = draft.scratch()
    copy = scratch / "in" / student / assignment
    left_out = shutil.ignore_patterns("*.ipynb", TIME_FILE)
    shutil.copytree(draft.course.folder("submitted", student, assignment), copy, ignore=left_out)
    for path in notebooks:
        shutil.copy(path, copy)
    return scratch


def _autograde(course: Course, student: str, assignment: str, scratch: Path, gradebook: Path) -> str:
    """Run one submission, with a spare gradebook. Returns the reason if that fails."""
    spare = Path(shutil.copy(gradebook, scratch / "spare.db"))
    try:
        convert(
            Autograde,
            course,
            assignment,
            student,
            gradebook=spare,
            submitted=scratch / "in",
            autograded=scratch / "out",
        )
    except (InputError, OSError) as error:
        return str(error)
    spare.unlink()
    return ""
