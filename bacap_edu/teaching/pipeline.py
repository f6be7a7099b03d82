"""Our steps in nbgrader's release, marking and feedback. nbgrader itself gives and keeps every mark."""

import copy
import hashlib
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from nbconvert.preprocessors import CSSHTMLHeaderPreprocessor
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader import preprocessors as steps
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.utils import is_locked

from ..port.values import InputError
from .cells import cell_id, has_seed, is_setup, is_test, seed_in
from .folder import Course
from .running import RunSubmission


def configure(c: Any, config_file: str, version: int) -> None:
    """Fill in nbgrader's settings for the course in which `config_file` lies."""
    if version != 1:
        raise InputError(f"{config_file}: format version {version!r}, but this release reads version 1")

    def swap(steps_trait: Any, old: type, new: type) -> list[type]:
        return [new if step is old else step for step in steps_trait.default()]

    c.CourseDirectory.root = str(Path(config_file).resolve().parent)
    c.CourseDirectory.course_id = "bacap"
    c.ClearMarkScheme.enforce_metadata = False  # a marking guide sits in its question's read-only cell
    c.GenerateAssignment.preprocessors = swap(
        GenerateAssignment.preprocessors, steps.ClearSolutions, LeaveBlanks
    )
    c.Autograde.sanitize_preprocessors = [RestoreCells, *Autograde.sanitize_preprocessors.default()]
    c.Autograde.autograde_preprocessors = [
        ChooseSeeds,
        *swap(Autograde.autograde_preprocessors, steps.Execute, RunSubmission),
        KeepAsText,
    ]
    c.GenerateFeedback.preprocessors = [
        steps.GetGrades,
        steps.ClearHiddenTests,
        steps.ClearMarkScheme,
        HideTestCode,
        CSSHTMLHeaderPreprocessor,
    ]


def fingerprint(course: Course, gradebook: Any, student: str, assignment: str) -> str:
    """Changes when the submission, its seed or the released tests do."""
    folder = course.root / "submitted" / student / assignment
    books = gradebook.find_assignment(assignment).notebooks
    tests = sorted(cell.checksum or "" for book in books for cell in book.source_cells)
    digest = hashlib.sha256(f"{course.seed(student, assignment)} {tests}".encode())
    for path in sorted(folder.rglob("*")):
        if path.is_file() and ".ipynb_checkpoints" not in path.parts:
            digest.update(path.read_bytes())
    return digest.hexdigest()


class LeaveBlanks(steps.ClearSolutions):
    """Only a function's blank raises NotImplementedError, so that a fresh handout runs to its end."""

    def preprocess_cell(self, cell: Any, resources: Any, cell_index: int) -> tuple[Any, Any]:
        if has_seed(cell) and not (is_setup(cell) and is_locked(cell)):
            raise InputError(f"cell {cell_index + 1} sets SEED, so it must be read-only, with the id 'setup'")
        cell, resources = super().preprocess_cell(cell, resources, cell_index)
        cell.source = re.sub(r"(?m)^(# YOUR CODE HERE)\nraise NotImplementedError\(\)$", r"\1", cell.source)
        return cell, resources


class RestoreCells(steps.NbGraderPreprocessor):
    """Put back the handout's cells, in order and with their metadata, around what the student wrote."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        course, job = Course(Path(self.config.CourseDirectory.root)), resources["nbgrader"]
        released = nbformat.read(course.root / "release" / job["assignment"] / f"{job['notebook']}.ipynb", 4)
        given = {cell_id(cell): cell for cell in released.cells if cell_id(cell)}
        found = {cell_id(cell): cell for cell in nb.cells if cell_id(cell) in given}  # of copies, the last
        added: dict[str, list[Any]] = {name: [] for name in ["", *given]}
        after = ""
        for cell in nb.cells:
            if found.get(cell_id(cell)) is cell:
                after = cell_id(cell)
            else:
                added[after].append(
                    (new_code_cell if cell.cell_type == "code" else new_markdown_cell)(cell.source)
                )
        cells = added[""]
        for name, original in given.items():
            cell = copy.deepcopy(original)
            if not is_locked(cell) and name in found:
                cell.source = found[name].source
                if cell.cell_type == "markdown" and "attachments" in found[name]:
                    cell.attachments = found[name].attachments
            elif not is_locked(cell) and cell.cell_type == "code":
                cell.source = ""  # the answer may be in a new cell above, which a blank would undo
            cells += [cell, *added[name]]
        lost = [name for name, cell in given.items() if name not in found and not is_locked(cell)]
        with Gradebook(job["db_url"]) as gradebook:
            mark = fingerprint(course, gradebook, job["student"], job["assignment"])
        notes = [f"answer cells were missing: {', '.join(lost)}"] if lost else []
        released.metadata["bacap_edu"] = {"version": 1, "seed": seed_in(nb), "of": mark, "notes": notes}
        released.cells, released.nbformat_minor = cells, max(released.nbformat_minor, 5)
        return nbformat.validator.normalize(released)[1], resources


class ChooseSeeds(steps.NbGraderPreprocessor):
    """The true seed comes from the submission's folder and the secret; the stated one, from the notebook."""

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        course, job = Course(Path(self.config.CourseDirectory.root)), resources["nbgrader"]
        own, record = course.seed(job["student"], job["assignment"]), nb.metadata["bacap_edu"]
        stated = own if record["seed"] is None else record["seed"]
        if stated != own:
            owners = [name for name in course.students() if course.seed(name, job["assignment"]) == stated]
            record["notes"].append(
                f"has the seed of {owners[0]}" if owners else "has a seed that is not its own"
            )
        resources["seeds"] = own, stated
        return nb, resources


class KeepAsText(steps.NbGraderPreprocessor):
    """Formgrader and the feedback are web pages: what a student wrote or displayed must not run in them."""

    def preprocess_cell(self, cell: Any, resources: Any, cell_index: int) -> tuple[Any, Any]:
        if cell.cell_type == "markdown" and not is_locked(cell):
            cell.source = re.sub(r"<(?=[A-Za-z/!?])", "< ", cell.source)  # no tag, and still "less than"
            cell.source = re.sub(r"\](?=[(:])(?!. *(https?|attachment):)", "] ", cell.source)  # no other link
        for output in cell.get("outputs", []):
            if "data" in output:
                kept = {
                    kind: output.data[kind] for kind in ("text/plain", "image/png") if kind in output.data
                }
                if svg := output.data.get("image/svg+xml"):  # as an image, a drawing runs no script
                    kept["text/html"] = f'<img alt="chart" src="data:image/svg+xml,{quote(str(svg))}">'
                output.data, output.metadata = kept, {}
        return cell, resources


class HideTestCode(steps.NbGraderPreprocessor):
    """A traceback quotes the hidden test, and with it the answer. Keep only its message."""

    def preprocess_cell(self, cell: Any, resources: Any, cell_index: int) -> tuple[Any, Any]:
        for output in cell.outputs if is_test(cell) else []:
            if output.output_type == "error":
                late = output.ename in ("KeyboardInterrupt", "CellTimeoutError")
                output.traceback = [
                    "Stopped at the time limit." if late else f"{output.ename}: {output.evalue}"
                ]
        return cell, resources
