"""A student's feedback, as a web page and as a notebook. Neither holds a hidden test or a marking guide."""

import copy
import shutil
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook
from nbgrader.converters import GenerateFeedback
from nbgrader.preprocessors import ClearHiddenTests, ClearMarkScheme, NbGraderPreprocessor
from traitlets import Bool

from ..port.values import InputError
from .cells import cell_id, errors_in, has_marks, is_answer, is_test
from .folder import Course
from .nbgrader_calls import convert

_TIME_LIMIT_ERRORS = ("KeyboardInterrupt", "CellTimeoutError")  # the time limit interrupts the kernel


def write_feedback(
    course: Course, student: str, assignment: str, gradebook: Path, autograded: Path, out: Path
) -> str:
    """Write feedback on the notebooks in `autograded`, to out/STUDENT/ASSIGNMENT. Returns the reason if that fails."""
    try:
        copies = out / ".autograded"
        shutil.copytree(autograded, copies / student / assignment)
        convert(
            GenerateFeedback,
            course,
            assignment,
            student,
            gradebook=gradebook,
            autograded=copies,
            feedback=out,
        )
    except (InputError, OSError) as error:
        return str(error)
    return ""


class RemoveHiddenParts(NbGraderPreprocessor):
    """Removes hidden tests and marking guides. Only the instructor's cells have them: a student's text stays whole."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        for step in ClearHiddenTests(parent=self), ClearMarkScheme(parent=self):
            for n, cell in enumerate(nb.cells):
                if cell_id(cell) and not is_answer(cell):
                    step.preprocess_cell(cell, resources, n)
        return nb, resources


class HideTestCode(NbGraderPreprocessor):
    """Of a failed test, feedback keeps only the message; and not even that, if it must not give an answer away."""

    show_answers = Bool(True, help="Whether feedback may show a hidden case and its answer").tag(config=True)

    def preprocess_cell(
        self, cell: NotebookNode, resources: Any, cell_index: int
    ) -> tuple[NotebookNode, Any]:
        if not is_test(cell):
            return cell, resources
        if not self.show_answers:  # what the student's code prints would show the cases too
            cell.outputs = errors_in(cell.outputs)[:1]
        for error in errors_in(cell.outputs):
            if error.ename in _TIME_LIMIT_ERRORS:
                message = "Stopped at the time limit."
            elif self.show_answers:
                message = f"{error.ename}: {error.evalue}"
            else:
                message = "This test was not passed."
            error.update(ename="NotPassed", evalue=message, traceback=[message])
        return cell, resources


class AddFeedbackNotebook(NbGraderPreprocessor):
    """Has nbgrader write the feedback as a notebook too. Canvas gives it the name of the student's own file."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        job = resources["nbgrader"]
        heading = f"# Feedback on {job['notebook']}\n\n**Marks: {job['score']:g} of {job['max_score']:g}**"
        if job["late_penalty"]:
            heading += f", after a late penalty of {job['late_penalty']:g}"
        cells = [new_markdown_cell(heading)]
        for cell in copy.deepcopy(nb.cells):
            given = cell.metadata.get("nbgrader", {})
            remarks = [f"**Marks: {given['score']:g} of {given['points']:g}**"] if has_marks(cell) else []
            if given.get("comment"):
                remarks.append(f"**Comment:** {given['comment']}")
            cell.metadata = {}
            cells.append(cell)
            if remarks:
                cells.append(new_markdown_cell("\n\n".join(remarks)))
        for n, cell in enumerate(cells):
            cell.id = f"cell-{n}"
        # The rest of the metadata is for the instructor: a review flag may name a classmate.
        metadata = {key: nb.metadata[key] for key in ("kernelspec", "language_info") if key in nb.metadata}
        text = nbformat.writes(new_notebook(cells=cells, metadata=metadata))
        resources["outputs"] = {f"{job['notebook']}.ipynb": text.encode()}
        return nb, resources
