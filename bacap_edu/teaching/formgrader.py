"""What Formgrader, nbgrader's page for marking by hand, needs from us: names, and the reason why a mark waits."""

import html
import re
from collections import defaultdict
from typing import Any

from nbconvert.preprocessors import Preprocessor
from nbformat import NotebookNode
from nbformat.v4 import new_raw_cell
from nbgrader.api import Gradebook
from nbgrader.api import Student as GradebookStudent
from nbgrader.coursedir import CourseDirectory

from .cells import cell_id
from .decisions import Decisions
from .review_flags import RunRecord, flags_by_cell
from .roster import Student


def enter_names(gradebook: Gradebook, students: list[Student]) -> None:
    """Put the class list in the gradebook."""
    entries = {entry.id: entry for entry in gradebook.students}
    for student in students:
        entry = entries.get(student.id) or GradebookStudent(id=student.id)
        # Formgrader puts a name into its page as HTML.
        entry.first_name, entry.last_name = (
            re.sub("[<>]", "", part) for part in student.first_and_last_name()
        )
        gradebook.db.add(entry)
    gradebook.db.commit()


class ShowReasons(Preprocessor):
    """Adds the notes on a question just above it, as Formgrader draws its page. No file ever holds them."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        if "submission_id" not in resources:  # this page is a student's feedback
            return nb, resources
        flags = flags_by_cell(nb)
        notes = defaultdict(list, {cell: [f"Review flag: {flag}" for flag in flags[cell]] for cell in flags})
        flagged = {str(flag) for flag in RunRecord.of(nb).flags}
        directory = CourseDirectory(config=self.config)
        with Gradebook(directory.db_url, directory.course_id) as gradebook:
            entry = gradebook.find_submission_notebook_by_id(resources["submission_id"])
            for cell, sentence in Decisions(gradebook, entry.assignment).notes(entry.name):
                notes[cell].append(sentence)
            waiting = {grade.name: grade.auto_score for grade in entry.grades if grade.needs_manual_grade}
        cells = _box([f"Note: {note}" for note in RunRecord.of(nb).notes if note not in flagged], "info")
        for cell in nb.cells:
            name = cell_id(cell)
            if notes[name] and name in waiting:
                resolve = "" if waiting[name] is None else ", or press Resolve to accept the automatic one"
                notes[name].append(f"Enter a mark{resolve}.")
            cells += [*_box(notes[name], "warning" if name in waiting else "info"), cell]
        nb.cells = cells
        return nb, resources


def _box(sentences: list[str], colour: str) -> list[NotebookNode]:
    """A cell that shows these sentences in one of Bootstrap's alerts; or no cell, if there are none."""
    text = html.escape("\n".join(sentence[0].upper() + sentence[1:] for sentence in sentences))
    box = f'<div class="review-note alert alert-{colour}">{text}</div>'
    return [new_raw_cell(box, metadata={"raw_mimetype": "text/html"})] if sentences else []
