"""Releasing: nbgrader removes the answers, and each student's copy gets that student's seed."""

import hashlib
import shutil
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.api import Gradebook
from nbgrader.converters import GenerateAssignment
from nbgrader.utils import is_grade, is_locked, is_solution, is_task

from ..disk import read_bytes
from ..port.values import InputError, within
from .cells import cell_id, set_seed
from .decisions import Decisions
from .draft import Draft, drafting
from .exports import write_handouts_zip
from .folder import Course, write_file
from .formgrader import enter_names
from .nbgrader_calls import convert, find_or_add_submission, gradebook_file, open_gradebook
from .review_flags import read_autograded
from .submitted_notebook import read_notebook
from .worksheet import class_with_worksheet


def release(
    course: Course, assignments: Sequence[str], *, worksheet: Path | None = None, change_cells: bool = False
) -> list[str]:
    """Write the handouts of all these assignments, or of none. Returns sentences for the instructor.

    Once an assignment has marks, its cells can be added, removed or renamed only with `change_cells`.
    """
    sentences = [f"Not used: {line}" for line in course.roster().skipped]
    with drafting(course) as draft:
        for name in assignments:
            records = course.records(name)
            students, sheet = class_with_worksheet(draft, name, worksheet, records)
            released = _generate(draft, name, change_cells)
            with open_gradebook(draft) as gradebook:
                enter_names(gradebook, students)
                has_marks = bool(gradebook.assignment_submissions(name))
            edited = [path for one in students for path in _write_handout(draft, one.id, name, released)]
            sentences.append(
                f"{name}: {len(students)} handouts, in {write_handouts_zip(draft, name, students)}"
            )
            sentences += [
                f"  {path} has changes, and was left as it is; remove it to get a new one" for path in edited
            ]
            sentences += [
                f"  Not used: {line}: no one student in the class list has this id, email or name"
                for line in sheet.lines
                if not line.student
            ]
            sentences += [f"  Not used: {line}" for line in sheet.skipped]
            if has_marks:
                sentences.append(
                    "  Its marks and feedback are still the old ones. Before you use them, or Formgrader, run: "
                    "bacap-edu course mark"
                )
            if worksheet and (unknown := [one.id for one in students if not one.moodle_number]):
                sentences.append(
                    f"  Moodle will skip the handouts of those without an Identifier: {', '.join(unknown)}"
                )
            draft.write_records(name, records)
    return sentences


def _generate(draft: Draft, assignment: str, change_cells: bool) -> Path:
    """Have nbgrader make the notebooks without answers. Returns their folder in the draft."""
    course, scratch = draft.course, draft.scratch()
    with open_gradebook(draft) as gradebook:
        submissions = gradebook.assignment_submissions(assignment)
        changes = _changed_cells(course, submissions[0].assignment) if submissions else ""
        if changes and not change_cells:
            raise InputError(
                f"{assignment} has marks, but its cells have changed ({changes}). Nothing was changed. Undo that "
                f"in {course.root / 'source' / assignment}; or add --change-cells, and every submission will be "
                "marked by the new cells"
            )
        extensions = _take_out_submissions(draft, gradebook, assignment) if changes else {}
    convert(GenerateAssignment, course, assignment, gradebook=gradebook_file(draft), release=scratch)
    with open_gradebook(draft) as gradebook:
        for student, extension in extensions.items():
            find_or_add_submission(gradebook, assignment, student).extension = extension
        gradebook.db.commit()
    draft.replace(course.root / "release" / assignment, scratch / assignment)
    return scratch / assignment


def _changed_cells(course: Course, entry: Any) -> str:
    """How the source's cells differ from those of the assignment in the gradebook, in ways that nbgrader refuses."""
    before = {}
    for notebook in entry.notebooks:
        kinds = notebook.grade_cells, notebook.solution_cells, notebook.task_cells
        for cell in notebook.source_cells:
            before[notebook.name, cell.name] = [any(one.name == cell.name for one in kind) for kind in kinds]
    after = {}
    for path in course.notebooks("source", entry.name):
        with within(str(path)):
            cells = read_notebook(read_bytes(path)).cells
        for cell in cells:
            if is_grade(cell) or is_solution(cell) or is_task(cell) or is_locked(cell):
                after[path.stem, cell_id(cell)] = [is_grade(cell), is_solution(cell), is_task(cell)]
    changes = {
        "added": after.keys() - before.keys(),
        "removed": before.keys() - after.keys(),
        "of another type": {key for key in before.keys() & after.keys() if before[key] != after[key]},
    }
    return "; ".join(
        f"{how}: {', '.join(sorted(name for _, name in keys))}" for how, keys in changes.items() if keys
    )


def _take_out_submissions(draft: Draft, gradebook: Gradebook, assignment: str) -> dict[str, timedelta | None]:
    """Remove an assignment's submissions from nbgrader's tables, but keep the decisions. Returns the extensions."""
    extensions = {}
    for submission in gradebook.assignment_submissions(assignment):
        student = submission.student_id
        autograded = draft.course.folder("autograded", student, assignment)
        decisions = Decisions(gradebook, submission)
        decisions.adopt(read_autograded(autograded))
        decisions.set_all_aside()
        decisions.save()
        extensions[student] = submission.extension
        gradebook.remove_submission(assignment, student)
        draft.replace(autograded, None)
    return extensions


def _write_handout(draft: Draft, student: str, assignment: str, released: Path) -> list[Path]:
    """Write one student's files, or none if a notebook there has been edited. Returns the edited files."""
    course = draft.course
    folder = course.folder("handouts", student, assignment)
    if not course.folder("submitted", student, assignment).exists():
        draft.replace(course.folder("submitted", student, assignment), draft.empty_folder())
    edited = [path for path in folder.glob("*.ipynb") if _is_edited(path)]
    if edited:
        return edited
    new = shutil.copytree(released, draft.scratch() / assignment)
    for path in new.glob("*.ipynb"):
        path.write_bytes(personalised(path, course.seed(student, assignment)))
    for path in filter(Path.is_file, folder.rglob("*")):
        name = path.relative_to(folder)
        versions = filter(Path.is_file, [course.root / "release" / assignment / name, released / name])
        is_ours = path in folder.glob("*.ipynb") or any(
            path.read_bytes() == one.read_bytes() for one in versions
        )
        if not is_ours:
            write_file(new / name, path.read_bytes(), overwrite=True)
            edited += [path] if (released / name).exists() else []
    draft.replace(folder, new)
    return edited


def personalised(path: Path, seed: int) -> bytes:
    """A notebook with this seed, and with a digest by which a later edit can be seen."""
    notebook = nbformat.read(path, as_version=4)
    set_seed(notebook, seed)
    notebook.metadata["bacap_edu"] = {"version": 1, "cells": _digest(notebook)}
    return nbformat.writes(notebook).encode()


def _digest(notebook: nbformat.NotebookNode) -> str:
    return hashlib.sha256("\0".join(cell.source for cell in notebook.cells).encode()).hexdigest()


def _is_edited(path: Path) -> bool:
    try:
        notebook = nbformat.read(path, as_version=4)
        return notebook.metadata["bacap_edu"]["cells"] != _digest(notebook)
    except Exception:  # whatever the file is now, it is not what was written
        return True
