"""Marking a class: nbgrader's autograde and feedback for each submission, and the gradebook as a CSV."""

import csv
import io
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.converters import Autograde, GenerateFeedback
from nbgrader.utils import determine_grade

from ..disk import read_bytes
from ..files.saved import dumps
from ..files.sources import load
from ..methods import solve
from ..port.values import InputError
from .cells import cell_id, is_test
from .folder import CONFIG_FILE, ROSTER_FILE, SECRET_FILE, Course, put
from .grader import convert, open_gradebook
from .handouts import personalised, release
from .pipeline import fingerprint


@dataclass
class Row:
    """A line of marks.csv. A mark that has not been given is None, never 0."""

    student: str
    name: str
    assignment: str
    status: str
    automatic: float | None = None
    automatic_max: float | None = None
    written: float | None = None
    written_max: float | None = None
    late_penalty: float | None = None
    total: float | None = None
    total_max: float | None = None
    notes: str = ""


def mark(course: Course, assignment: str, *, again: bool = False, run: bool = True) -> Iterator[Row]:
    """Each student's row. With `run`, new and changed submissions are run; with `again` too, all are."""
    students = course.students()
    for student, name in students.items():
        row = Row(student, name, assignment, "not submitted")
        if any((course.root / "submitted" / student / assignment).glob("[!.]*")):
            try:
                _mark_one(course, row, again, run)
            except (InputError, OSError) as error:
                row.status, row.notes = "not marked", str(error)
        yield row
    for folder in sorted((course.root / "submitted").glob("[!.]*")):
        if folder.name not in students and any((folder / assignment).glob("[!.]*")):
            yield Row(folder.name, "", assignment, "not marked", notes=f"this id is not in {ROSTER_FILE}")


def _mark_one(course: Course, row: Row, again: bool, run: bool) -> None:
    student, assignment = row.student, row.assignment
    _check_files(course, student, assignment)
    marked = course.root / "autograded" / student / assignment
    with open_gradebook(course) as gradebook:
        current = fingerprint(course, gradebook, student, assignment)
    if again or {record.get("of") for record in _records(marked)} != {current}:
        if not run:
            raise InputError("has not been run yet")
        _compile_search()
        convert(Autograde, course, assignment, student)
    notes = [note for record in _records(marked) for note in record["notes"]]
    try:
        if run:
            convert(GenerateFeedback, course, assignment, student)
    except InputError as error:
        notes.append(f"no feedback was written: {error}")
    with open_gradebook(course) as gradebook:
        given = gradebook.find_submission(assignment, student)
        row.status = "to read" if given.needs_manual_grade else "marked"
        row.automatic, row.automatic_max = given.code_score, given.max_code_score
        row.written_max, row.total_max = given.max_score - given.max_code_score, given.max_score
        row.late_penalty = given.late_submission_penalty
        if not given.needs_manual_grade:
            row.written = given.score - given.code_score
            row.total = max(0.0, given.score - given.late_submission_penalty)
    row.notes = "; ".join(notes)


def _check_files(course: Course, student: str, assignment: str) -> None:
    folder = course.root / "submitted" / student / assignment
    wanted = sorted(path.name for path in (course.root / "release" / assignment).glob("*.ipynb"))
    found = [folder / name for name in wanted if (folder / name).is_file()]
    if not found:
        others = ", ".join(sorted(path.name for path in folder.iterdir()))
        raise InputError(f"the notebook must be named {' or '.join(wanted)}, but the folder holds {others}")
    for path in found:
        data = read_bytes(path)
        try:
            nbformat.reads(data.decode(), as_version=4)
        except Exception as error:  # nbformat has no one error for a damaged file
            raise InputError(f"{path.name} cannot be read as a notebook: {error!s:.80}") from None


def _records(folder: Path) -> list[Any]:
    return [nbformat.read(path, 4).metadata.get("bacap_edu", {}) for path in sorted(folder.glob("*.ipynb"))]


@cache
def _compile_search() -> None:
    """A fresh install compiles the search once, which must not count against a student's time limit."""
    solve(load("one-quay"), "nsga2", iterations=1)
    solve(load("one-quay"), "cat")


def export(course: Course, rows: list[Row]) -> Path:
    """Write marks.csv. An earlier one, to which someone may have added, is kept in earlier-marks."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(field.name for field in fields(Row))
    writer.writerows([_as_text(value) for value in astuple(row)] for row in rows)
    path, data = course.root / "marks.csv", text.getvalue().encode("utf-8-sig")
    if path.exists() and (earlier := read_bytes(path)) != data:
        names = (course.root / "earlier-marks" / f"marks-{n}.csv" for n in count(1))
        put(next(name for name in names if not name.exists()), earlier)
    put(path, data, overwrite=True)
    return path


def _as_text(value: Any) -> str:
    if isinstance(value, str):  # a spreadsheet would run these as formulas
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if value is None else f"{value:g}"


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
        rows = list(mark(trial, assignment))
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
