"""Checking an assignment before its release: the instructor's answers must earn every mark, and a blank none."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.utils import determine_grade

from ..disk import read_bytes
from ..files.saved import dumps
from .cells import cell_id, errors_in, is_test
from .folder import CONFIG_FILE, ROSTER_FILE, SECRET_FILE, Course, write_file
from .handouts import personalised, release
from .marking import mark
from .review_flags import read_autograded


def check_assignment(course: Course, assignment: str) -> tuple[float, list[str]]:
    """Mark both in a scratch course. Returns the automatic marks on offer, and a sentence for each problem."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        trial = _trial_course(course, assignment, Path(scratch))
        rows = mark(trial, [assignment], jobs=1).rows
        problems = [f"{row.student}: {row.notes}" for row in rows if row.notes]
        for test in _tests(trial, "answers", assignment):
            earned, on_offer = determine_grade(test)
            if earned < on_offer:
                errors = "".join(f": {error.ename}: {error.evalue}" for error in errors_in(test.outputs))
                problems.append(f"your answers lose marks in {cell_id(test)}{errors}")
        for test in _tests(trial, "blank", assignment):
            earned, _ = determine_grade(test)
            if earned:
                problems.append(f"a blank earns marks in {cell_id(test)}; does it end in require?")
        return rows[0].automatic_max or 0.0, problems


def _trial_course(course: Course, assignment: str, root: Path) -> Course:
    """A course of two students: "answers" has handed in the source, and "blank" the handout."""
    shutil.copytree(course.root / "source" / assignment, root / "source" / assignment)
    write_file(root / CONFIG_FILE, read_bytes(course.root / CONFIG_FILE))
    write_file(root / SECRET_FILE, dumps("course", {"secret": "rehearsal"}).encode())
    write_file(root / ROSTER_FILE, b"id\nanswers\nblank\n")
    trial = Course(root)
    release(trial, [assignment])
    shutil.copytree(root / "handouts", root / "submitted", dirs_exist_ok=True)
    for path in trial.notebooks("source", assignment):
        solved = personalised(path, trial.seed("answers", assignment))
        write_file(trial.folder("submitted", "answers", assignment) / path.name, solved, overwrite=True)
    return trial


def _tests(course: Course, student: str, assignment: str) -> Iterator[NotebookNode]:
    for notebook in read_autograded(course.folder("autograded", student, assignment)).values():
        yield from filter(is_test, notebook.cells)
