"""Digests of all that a run of a submission depends on. While they stay the same, it need not run again."""

import hashlib
import json
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.utils import determine_grade, is_grade

from .folder import TIME_FILE, Course
from .nbgrader_calls import find_assignment, load_settings

# Raise it when a change to marking can change a mark, so that every submission is run again.
RULES_VERSION = 3
# The sections of nbgrader_config.py that say how a notebook is run.
_RUN_SETTINGS = ("ExecutePreprocessor", "Execute", "RunSubmission", "IgnorePattern", "Autograde")


def digest(*values: Any) -> str:
    """A short hash of values that JSON can hold. A function or a class counts by its name."""
    text = json.dumps(values, sort_keys=True, default=lambda value: getattr(value, "__name__", ""))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def file_digests(folder: Path) -> dict[str, str]:
    """A hash of each file in and below a folder, by its path from there. Hidden files are left out."""
    paths = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {
        name.as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for name, path in paths.items()
        if not any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    }


def assignment_digests(course: Course, gradebook: Gradebook, assignment: str) -> dict[str, str]:
    """The digests that all students share: of the assignment as released, and of the settings for a run."""
    notebooks = find_assignment(gradebook, assignment).notebooks
    tests = sorted(cell.checksum or "" for notebook in notebooks for cell in notebook.source_cells)
    handout = [
        [cell.source for cell in nbformat.read(path, 4).cells]
        for path in course.notebooks("release", assignment)
    ]
    source = file_digests(course.root / "source" / assignment)  # nbgrader takes the other files from there
    other_files = {name: value for name, value in source.items() if not name.endswith(".ipynb")}
    config = load_settings(course)
    return {
        "assignment": digest(tests, handout, other_files),
        "settings": digest([config.get(section, {}) for section in _RUN_SETTINGS]),
    }


def submission_digest(course: Course, student: str, assignment: str) -> str:
    """Of the student's files and seed. The time of handing in does not bear on a run."""
    files = file_digests(course.folder("submitted", student, assignment))
    files.pop(TIME_FILE, None)
    return digest(files, course.seed(student, assignment))


def fingerprint(course: Course, student: str, assignment: str, shared: dict[str, str]) -> str:
    """Of all that a run depends on. `shared` comes from `assignment_digests`."""
    return f"{RULES_VERSION}:{digest(shared, submission_digest(course, student, assignment))}"


def result_digest(notebook: NotebookNode) -> str:
    """Of a notebook that has been run. The marks are read from it, so it must not have been edited or run since."""
    return digest(
        [(cell.source, determine_grade(cell) if is_grade(cell) else None) for cell in notebook.cells]
    )


def is_from_earlier_rules(old_fingerprint: str) -> bool:
    """Whether a run with this fingerprint was made before an update of the kit."""
    return bool(old_fingerprint) and not old_fingerprint.startswith(f"{RULES_VERSION}:")
