"""Releasing: nbgrader removes the answers, and each student's copy gets that student's seed."""

import hashlib
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.converters import GenerateAssignment

from .cells import set_seed
from .folder import Course, put
from .grader import convert, open_gradebook


def release(course: Course, assignment: str) -> list[Path]:
    """Write the handouts. Returns the ones that someone has changed, which are left as they are."""
    students = course.students()
    convert(GenerateAssignment, course, assignment)
    with open_gradebook(course) as gradebook:
        for student in students:
            gradebook.update_or_create_student(student)
    released = course.root / "release" / assignment
    kept = []
    for student in students:
        folder = course.root / "handouts" / student / assignment
        if changed := [path for path in folder.glob("*.ipynb") if not _untouched(path)]:
            kept += changed
            continue
        for path in filter(Path.is_file, released.rglob("*")):
            target, data = folder / path.relative_to(released), path.read_bytes()
            if path.suffix == ".ipynb":
                put(target, personalised(path, course.seed(student, assignment)), overwrite=True)
            elif not target.exists():
                put(target, data)
            elif target.read_bytes() != data:
                kept.append(target)
        (course.root / "submitted" / student / assignment).mkdir(parents=True, exist_ok=True)
    return kept


def personalised(path: Path, seed: int) -> bytes:
    """A notebook with this seed, and with a record by which a later change to it can be seen."""
    notebook = nbformat.read(path, as_version=4)
    set_seed(notebook, seed)
    notebook.metadata["bacap_edu"] = {"version": 1, "cells": _digest(notebook)}
    return nbformat.writes(notebook).encode()


def _digest(notebook: Any) -> str:
    return hashlib.sha256("\0".join(cell.source for cell in notebook.cells).encode()).hexdigest()


def _untouched(path: Path) -> bool:
    try:
        notebook = nbformat.read(path, as_version=4)
        return notebook.metadata["bacap_edu"]["cells"] == _digest(notebook)
    except Exception:  # whatever it is now, it is not what was written
        return False
