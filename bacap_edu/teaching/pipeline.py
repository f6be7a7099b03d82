"""Our steps in nbgrader's release, marking and feedback.

nbgrader passes a notebook through a list of steps, which it calls preprocessors. `configure` puts ours in those
lists, so they run in the same way from `bacap-edu course`, from Formgrader and from the nbgrader command.
"""

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from nbconvert.preprocessors import CSSHTMLHeaderPreprocessor
from nbformat import NotebookNode
from nbgrader import preprocessors as steps
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.utils import is_locked
from traitlets.config import Config

from ..disk import read_bytes
from ..port.values import InputError
from .cells import assigned_names, has_seed, is_answer, is_code, is_setup
from .decisions import Decisions
from .feedback import AddFeedbackNotebook, HideTestCode, RemoveHiddenParts
from .fingerprints import assignment_digests, fingerprint, result_digest
from .folder import Course
from .formgrader import ShowReasons
from .markdown import markdown_to_html
from .review_flags import FlagKind, ReviewFlag, RunRecord, seed_flag
from .running import RunSubmission
from .submitted_notebook import SubmittedNotebook, damaged_notebooks, read_notebook, submitted_versions

StepResult = tuple[NotebookNode, Any]  # a notebook or a cell, and the resources that pass from step to step


def configure(c: Config, config_file: str, version: int) -> None:
    """Fill in nbgrader's settings for a course. The course's nbgrader_config.py calls this first.

    Parameters
    ----------
    c : traitlets.config.Config
        The settings, from `get_config()`. They are changed in place, and later lines of the file may override them.
    config_file : str
        The path of nbgrader_config.py. The folder that holds it is the course.
    version : int
        The format of that file, which is 1.

    Raises
    ------
    InputError
        If the file is of another format version.
    """
    if version != 1:
        raise InputError(f"{config_file}: format version {version!r}, but this release reads version 1")
    c.CourseDirectory.root = str(Path(config_file).resolve().parent)
    c.CourseDirectory.course_id = "bacap"
    c.ClearMarkScheme.enforce_metadata = False  # a marking guide sits in its question's read-only cell
    c.GenerateAssignment.preprocessors = _replaced(
        GenerateAssignment.preprocessors.default(), steps.ClearSolutions, LeaveBlanks
    )
    # Autograde makes two passes, and writes the notebook to autograded/ after each.
    c.Autograde.sanitize_preprocessors = [RestoreCells, *Autograde.sanitize_preprocessors.default()]
    run_steps = _replaced(Autograde.autograde_preprocessors.default(), steps.Execute, RunSubmission)
    c.Autograde.autograde_preprocessors = [
        PrepareRun,
        *_replaced(run_steps, steps.SaveAutoGrades, RecordRun),
        KeepOutputsSafe,
    ]
    c.GenerateFeedback.preprocessors = [
        steps.GetGrades,
        RemoveHiddenParts,
        HideTestCode,
        AddFeedbackNotebook,
        CSSHTMLHeaderPreprocessor,
    ]
    # For the pages of Formgrader and of the feedback.
    c.HTMLExporter.template_file = str(Path(__file__).with_name("page.html.j2"))
    c.HTMLExporter.filters = {"markdown2html": markdown_to_html}
    c.HTMLExporter.preprocessors = [ShowReasons]


def _replaced(default_steps: list[type], old: type, new: type) -> list[type]:
    return [new if step is old else step for step in default_steps]


class LeaveBlanks(steps.ClearSolutions):
    """Removes the answers. Only a function's blank raises NotImplementedError, so a fresh handout runs to its end."""

    def preprocess_cell(self, cell: NotebookNode, resources: Any, cell_index: int) -> StepResult:
        if has_seed(cell) and not (is_setup(cell) and is_locked(cell)):
            raise InputError(f"cell {cell_index + 1} sets SEED, so it must be read-only, with the id 'setup'")
        cell, resources = super().preprocess_cell(cell, resources, cell_index)
        cell.source = re.sub(r"(?m)^(# YOUR CODE HERE)\nraise NotImplementedError\(\)$", r"\1", cell.source)
        return cell, resources


class RestoreCells(steps.NbGraderPreprocessor):
    """Chooses the version to mark, and puts the handout's cells back around what the student wrote in it."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> StepResult:
        course = Course(Path(self.config.CourseDirectory.root))
        job = resources["nbgrader"]
        released = course.root / "release" / job["assignment"] / f"{job['notebook']}.ipynb"
        versions = submitted_versions(course, job["student"], released)
        chosen = versions[0] if versions else SubmittedNotebook(released.name, nb, nbformat.read(released, 4))
        notebook, record = chosen.restore()
        if chosen.file_name != released.name:
            record.add_note(f"{chosen.file_name} was marked")
        differing = [
            other.file_name for other in versions if other.answers and other.answers != chosen.answers
        ]
        if differing:
            record.add_flag(ReviewFlag(FlagKind.OTHER_VERSION, (", ".join(differing),)))
        if damaged := damaged_notebooks(course, job["student"], job["assignment"]):
            record.add_flag(ReviewFlag(FlagKind.DAMAGED_FILE, (", ".join(damaged),)))
        with Gradebook(job["db_url"]) as gradebook:
            shared = assignment_digests(course, gradebook, job["assignment"])
        record.fingerprint = fingerprint(course, job["student"], job["assignment"], shared)
        record.save_in(notebook)
        return notebook, resources


class PrepareRun(steps.NbGraderPreprocessor):
    """Tells RunSubmission the student's true seed, and the names that the assignment asks for.

    The true seed comes from the submission's folder and the secret. A notebook that states another is flagged.
    """

    def preprocess(self, nb: NotebookNode, resources: Any) -> StepResult:
        course = Course(Path(self.config.CourseDirectory.root))
        job = resources["nbgrader"]
        resources["true_seed"] = course.seed(job["student"], job["assignment"])
        record = RunRecord.of(nb)
        if record.seed is not None and record.seed != resources["true_seed"]:
            record.add_flag(seed_flag(course.seed_owners(job["assignment"]).get(record.seed)))
            record.save_in(nb)
        source = course.root / "source" / job["assignment"] / f"{job['notebook']}.ipynb"
        try:
            cells = read_notebook(read_bytes(source)).cells
        except InputError:  # it has been removed or spoilt since its release
            cells = nbformat.read(course.root / "release" / job["assignment"] / source.name, 4).cells
        answers = [cell for cell in cells if is_answer(cell) and is_code(cell)]
        resources["answer_names"] = sorted({name for cell in answers for name in assigned_names(cell.source)})
        return nb, resources


class RecordRun(steps.NbGraderPreprocessor):
    """Takes the place of nbgrader's step SaveAutoGrades, and also reviews the instructor's decisions.

    `course mark` runs on a spare gradebook, and enters the marks itself. This step serves Formgrader's Autograde.
    """

    def preprocess(self, nb: NotebookNode, resources: Any) -> StepResult:
        job = resources["nbgrader"]
        with Gradebook(job["db_url"]) as gradebook:
            decisions = Decisions(gradebook, gradebook.find_submission(job["assignment"], job["student"]))
            decisions.enter(job["notebook"], nb)
            decisions.save()
        record = RunRecord.of(nb)
        record.finished, record.result = True, result_digest(nb)
        record.save_in(nb)
        return nb, resources


class KeepOutputsSafe(steps.NbGraderPreprocessor):
    """Formgrader and the feedback are web pages: what a student's code displayed must not run in them."""

    def preprocess_cell(self, cell: NotebookNode, resources: Any, cell_index: int) -> StepResult:
        for output in cell.get("outputs", []):
            if "data" in output:
                safe = {
                    kind: output.data[kind] for kind in ("text/plain", "image/png") if kind in output.data
                }
                if svg := output.data.get("image/svg+xml"):  # as an image, a drawing runs no script
                    safe["text/html"] = f'<img alt="chart" src="data:image/svg+xml,{quote(str(svg))}">'
                output.data = safe
                output.metadata = {}
        return cell, resources
