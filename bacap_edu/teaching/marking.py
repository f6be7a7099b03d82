"""Marking a class: nbgrader's autograde and feedback for each submission, and the gradebook as rows."""

import shutil
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from joblib import Parallel, cpu_count, delayed
from nbgrader.api import MissingEntry
from nbgrader.converters import Autograde, GenerateFeedback
from nbgrader.utils import determine_grade

from ..disk import read_bytes
from ..files.saved import dumps
from ..files.sources import load
from ..methods import solve
from ..port.values import InputError, within
from .cells import cell_id, is_test
from .dates import lateness
from .doubts import grounds
from .folder import CONFIG_FILE, ROSTER_FILE, SECRET_FILE, Course, put
from .grader import convert, open_gradebook
from .handouts import personalised, release
from .outbox import Row
from .outbox import export as export
from .pipeline import fingerprint
from .work import read_notebook, versions

MOST_JOBS = 8  # by default; each takes about 0.5 GB


def mark(
    course: Course, assignment: str, *, again: bool = False, run: bool = True, jobs: int | None = None
) -> Iterator[Row]:
    """Each student's row. With `run`, new and changed submissions are run, `jobs` at a time; with `again`, all."""
    students = course.students()
    handed_in = [name for name in students if course.handed_in(name, assignment)]
    if run and handed_in:
        _compile_search()
    jobs = min(jobs or min(cpu_count(), MOST_JOBS), len(handed_in) // 2 if run else 1)
    rows = Parallel(max(1, jobs), return_as="generator", batch_size=1)(
        delayed(_row)(course, Row(student, students[student], assignment, "not marked"), again, run)
        for student in handed_in
    )
    for student, name in students.items():
        yield next(rows) if student in handed_in else Row(student, name, assignment, "not submitted")
    yield from rows  # none are left, but joblib must see its end
    for folder in sorted((course.root / "submitted").glob("[!.]*")):
        if folder.name not in students and course.handed_in(folder.name, assignment):
            yield Row(folder.name, "", assignment, "not marked", notes=f"this id is not in {ROSTER_FILE}")


def _row(course: Course, row: Row, again: bool, run: bool) -> Row:
    try:
        _mark_one(course, row, again, run)
    except (InputError, OSError) as error:
        row.status, row.notes = "not marked", str(error)
    return row


def _mark_one(course: Course, row: Row, again: bool, run: bool) -> None:
    student, assignment = row.student, row.assignment
    missing = _check_files(course, student, assignment)
    marked = course.root / "autograded" / student / assignment
    with open_gradebook(course) as gradebook:
        current = fingerprint(course, gradebook, student, assignment)
    if again or {record.get("of") for record in _records(marked)} != {current}:
        if not run:
            raise InputError("has not been run yet")
        _autograde(course, student, assignment)
    notes = [f"{name} was not handed in" for name in missing]
    notes += course.records(assignment).get(student, {}).get("notes", [])
    notes += [note for record in _records(marked) for note in record["notes"]]
    row.late, row.late_h, note, untimed = lateness(course, student, assignment)
    notes += filter(None, [note])
    try:
        if run:
            convert(GenerateFeedback, course, assignment, student)
    except InputError as error:
        notes.append(f"no feedback was written: {error}")
    with open_gradebook(course) as gradebook:
        given = gradebook.find_submission(assignment, student)
        row.status = "to read" if given.needs_manual_grade or untimed else "marked"
        row.automatic, row.automatic_max = given.code_score, given.max_code_score
        row.written_max, row.total_max = given.max_score - given.max_code_score, given.max_score
        row.late_penalty = given.late_submission_penalty
        if row.status == "marked":
            row.written = given.score - given.code_score
            row.total = max(0.0, given.score - given.late_submission_penalty)
    row.notes = "; ".join(notes)


def _autograde(course: Course, student: str, assignment: str) -> None:
    """nbgrader would ask for every manual mark to be confirmed. Keep those whose grounds have not changed."""

    def standing(gradebook: Any) -> dict[Any, Any]:
        try:
            given = gradebook.find_submission(assignment, student)
        except MissingEntry:
            return {}
        return grounds(given, course.root / "autograded" / student / assignment)

    with open_gradebook(course) as gradebook:
        settled = {
            grade.id: why for grade, why in standing(gradebook).items() if not grade.needs_manual_grade
        }
    convert(Autograde, course, assignment, student)
    with open_gradebook(course) as gradebook:
        for grade, why in standing(gradebook).items():
            if settled.get(grade.id) == why:
                grade.needs_manual_grade = False
        gradebook.db.commit()


def _check_files(course: Course, student: str, assignment: str) -> list[str]:
    """See that nbgrader will find the notebooks. Returns the names of those that were not handed in."""
    folder = course.root / "submitted" / student / assignment
    wanted, missing = sorted((course.root / "release" / assignment).glob("*.ipynb")), []
    for released in wanted:
        if (path := folder / released.name).is_file():
            with within(path.name):
                read_notebook(read_bytes(path))
            continue
        found = versions(course, student, released)
        if found and found[0].seed in (None, course.seed(student, assignment)):
            put(path, nbformat.writes(read_notebook(read_bytes(folder / found[0].file))).encode())
        else:
            missing.append(released.name)
    if len(missing) == len(wanted):
        raise InputError(
            f"the folder holds {', '.join(course.handed_in(student, assignment))}, but no notebook that is named "
            f"{' or '.join(missing)} or was made from this student's handout"
        )
    return missing


def _records(folder: Path) -> list[Any]:
    return [nbformat.read(path, 4).metadata.get("bacap_edu", {}) for path in sorted(folder.glob("*.ipynb"))]


@cache
def _compile_search() -> None:
    """A fresh install compiles the search once, which must not count against a student's time limit."""
    solve(load("one-quay"), "nsga2", iterations=1)
    solve(load("one-quay"), "cat")


def rehearse(course: Course, assignment: str) -> tuple[float, list[str]]:
    """Mark the instructor's own answers and a blank handout, in a scratch course.

    Returns the automatic marks on offer, and what is wrong: a test that the answers fail or the blank passes.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        root = Path(scratch)
        shutil.copytree(course.root / "source" / assignment, root / "source" / assignment)
        put(root / CONFIG_FILE, read_bytes(course.root / CONFIG_FILE))
        put(root / SECRET_FILE, dumps("course", {"secret": "rehearsal"}).encode())
        put(root / ROSTER_FILE, b"id\nanswers\nblank\n")
        trial = Course(root)
        release(trial, assignment)
        shutil.copytree(root / "handouts", root / "submitted", dirs_exist_ok=True)
        for path in (root / "source" / assignment).glob("*.ipynb"):
            solved = personalised(path, trial.seed("answers", assignment))
            put(root / "submitted" / "answers" / assignment / path.name, solved, overwrite=True)
        rows = list(mark(trial, assignment, jobs=1))
        faults = [f"{row.student}: {row.notes}" for row in rows if row.notes]
        for path in sorted((root / "autograded").glob("*/*/*.ipynb")):
            for cell in filter(is_test, nbformat.read(path, 4).cells):
                earned, most = determine_grade(cell)
                if path.parts[-3] == "blank" and earned:
                    faults.append(f"a blank earns marks in {cell_id(cell)}; does it end in require?")
                elif path.parts[-3] == "answers" and earned < most:
                    why = "".join(f": {out.ename}: {out.evalue}" for out in cell.outputs if "ename" in out)
                    faults.append(f"your answers lose marks in {cell_id(cell)}{why}")
        return rows[0].automatic_max or 0.0, faults
