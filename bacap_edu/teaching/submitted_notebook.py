"""Finding a student's answers: in which file, and in which cells.

Students rename files, hand in several, copy and delete cells, and type into read-only ones. So each notebook is
compared with the released one, and what is marked is the released notebook with the student's writing put into it.
"""

import ast
import copy
import re
import warnings
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.utils import compute_checksum, is_grade, is_locked

from ..disk import decode, read_bytes
from ..port.values import InputError
from .cells import cell_id, is_answer, is_code, is_setup, seed_in, with_seed, without_magics
from .folder import TIME_FILE, Course
from .review_flags import FlagKind, ReviewFlag, RunRecord

PROSE_WORDS = 12  # a code cell with so many words in its comments and strings may be a written answer


def read_notebook(data: bytes) -> NotebookNode:
    """A notebook from a file's content."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of missing or repeated ids
            notebook = nbformat.convert(nbformat.reader.reads(decode(data)), 4)
        for cell in notebook.cells:
            if not (isinstance(cell.source, str) and cell.cell_type and isinstance(cell.metadata, dict)):
                raise ValueError("a cell is damaged")
    except Exception as error:  # nbformat has no one error for a damaged file
        raise InputError(
            f"cannot be read as a notebook, so it is cut off or damaged: {error!s:.80}"
        ) from None
    return notebook


def is_damaged(name: str, data: bytes) -> bool:
    """Whether a file has a notebook's name, but cannot be read as one."""
    if not name.lower().endswith(".ipynb"):
        return False
    try:
        read_notebook(data)
    except InputError:
        return True
    return False


def damaged_notebooks(course: Course, student: str, assignment: str) -> list[str]:
    """The names of a student's notebooks that cannot be read."""
    paths = sorted(course.folder("submitted", student, assignment).glob("[!.]*.ipynb"))
    return [path.name for path in paths if path.is_file() and is_damaged(path.name, read_bytes(path))]


class SubmittedNotebook:
    """A student's notebook, compared with the released one.

    Attributes
    ----------
    seed : int or None
        The seed that its set-up states.
    share_of_cells : float
        The share of the released notebook's cells that it has, from 0 to 1.
    answers : list of str
        What the student wrote, cell by cell.
    has_other_files : bool
        Whether it came with files that are not versions of it.
    """

    def __init__(self, file_name: str, notebook: NotebookNode, released: NotebookNode) -> None:
        self.file_name = file_name
        self.notebook = notebook
        self.has_other_files = False
        self._released = released
        self._released_cells = {cell_id(cell): cell for cell in released.cells if cell_id(cell)}
        self._cells = self._cells_with_metadata()
        self.seed = seed_in(nbformat.from_dict({"cells": self._cells}))
        names = {self._name(cell) for cell in self._cells} - {""}
        self.share_of_cells = len(names) / max(1, len(self._released_cells))
        self.answers = [text for text in map(self._written_in, self._cells) if text]

    @property
    def is_from_handout(self) -> bool:
        """Whether it has most of the released notebook's cells."""
        return self.share_of_cells > 0.5

    def rank(self, own_seeds: set[int]) -> tuple[bool, bool, int]:
        """Of several versions, the one with the highest rank is marked."""
        return bool(self.answers), self.seed in own_seeds, len(self.answers)

    def _cells_with_metadata(self) -> list[NotebookNode]:
        """Copies of the cells. Some editors drop nbgrader's metadata, which is found again by Jupyter's cell ids."""
        by_jupyter_id = {cell.id: cell for cell in self._released_cells.values() if cell.get("id")}
        cells = copy.deepcopy(self.notebook.cells)
        for cell in cells:
            if not cell_id(cell) and cell.get("id") in by_jupyter_id:
                cell.metadata["nbgrader"] = by_jupyter_id[cell.id].metadata.nbgrader
        return cells

    def _name(self, cell: NotebookNode) -> str:
        """The id of the released cell that this one is a copy of. It is empty for a cell that the student added."""
        return cell_id(cell) if cell_id(cell) in self._released_cells else ""

    def _written_in(self, cell: NotebookNode) -> str:
        """What the student wrote in a cell."""
        if not self._name(cell):
            was_released = any(cell.source == released.source for released in self._released.cells)
            return cell.source if cell.source.strip() and not was_released else ""
        released = self._released_cells[self._name(cell)]
        if is_setup(released):  # the handout's own seed is not the student's writing
            cell = copy.copy(cell)
            cell.source = with_seed(cell.source, seed_in(self._released) or 0)
        if _is_unedited(cell, released):
            return ""
        if not is_locked(released):
            return cell.source if cell.source.strip() else ""
        if "checksum" not in cell.metadata.nbgrader:  # it is from the instructor's source, not from a handout
            return ""
        released_lines = set(released.source.splitlines())
        return "\n".join(line for line in cell.source.splitlines() if line not in released_lines).strip("\n")

    def restore(self) -> tuple[NotebookNode, RunRecord]:
        """The released notebook with all that the student wrote, and the record with which its run starts."""
        chosen = self._chosen_copies()
        added = self._added_cells(chosen)
        cells = list(added[""])
        for name, released in self._released_cells.items():
            cells.append(self._filled_in(released, chosen.get(name)))
            cells += added[name]
        notebook = copy.deepcopy(self._released)
        notebook.cells = cells
        notebook.nbformat_minor = max(notebook.nbformat_minor, 5)  # the first in which cells have ids

        record = RunRecord(seed=self.seed, has_answers=bool(self.answers))
        if self.has_other_files and not self.answers:
            record.add_flag(ReviewFlag(FlagKind.OTHER_FILES, (self.file_name,)))
        lost = [
            name for name, cell in self._released_cells.items() if name not in chosen and not is_locked(cell)
        ]
        if lost:
            record.add_note(f"answer cells were missing: {', '.join(lost)}")
        for name in self._blank_with_text_elsewhere(cells):
            record.add_flag(ReviewFlag(FlagKind.TEXT_ELSEWHERE, (name,), cell=name))
        with warnings.catch_warnings(action="ignore"):
            _, notebook = nbformat.validator.normalize(notebook)
        return notebook, record

    def _chosen_copies(self) -> dict[str, NotebookNode]:
        """The student's copy of each released cell. Of several copies, it is the last that was written in."""
        chosen: dict[str, NotebookNode] = {}
        for cell in self._cells:
            name = self._name(cell)
            if name and (name not in chosen or self._written_in(cell)):
                chosen[name] = cell
        return chosen

    def _added_cells(self, chosen: dict[str, NotebookNode]) -> dict[str, list[NotebookNode]]:
        """New cells for all writing outside the answer cells, by the id of the released cell above; "" at the top."""
        added: dict[str, list[NotebookNode]] = {name: [] for name in ["", *self._released_cells]}
        above = ""
        for cell in self._cells:
            name = self._name(cell)
            if chosen.get(name) is cell:
                above = name
                if not is_locked(self._released_cells[name]):
                    continue  # an answer stays in its own cell
            text = self._written_in(cell) if name else cell.source
            if text:
                added[above].append(_new_cell_like(cell, text))
        return added

    def _filled_in(self, released: NotebookNode, students_copy: NotebookNode | None) -> NotebookNode:
        """A released cell, with the student's answer if it takes one."""
        cell = copy.deepcopy(released)
        if is_locked(cell):
            return cell
        if students_copy and self._written_in(students_copy):
            cell.source = students_copy.source
            if cell.cell_type == "markdown" and "attachments" in students_copy:
                cell.attachments = students_copy.attachments
        elif is_code(cell) and not (students_copy and students_copy.source):
            cell.source = ""  # the answer may be in a new cell above, which the released blank would undo
        return cell

    def _blank_with_text_elsewhere(self, restored: list[NotebookNode]) -> list[str]:
        """The ids of the blank written answers, if there is prose in another cell or there are other files."""
        has_prose = any(not cell_id(cell) and self._written_in(cell) and _is_prose(cell) for cell in restored)
        if not has_prose and not self.has_other_files:
            return []
        written_answers = {
            cell_id(cell): cell.source for cell in restored if is_answer(cell) and is_grade(cell)
        }
        return [
            name for name, text in written_answers.items() if text in ("", self._released_cells[name].source)
        ]


def submitted_versions(course: Course, student: str, released: Path) -> list[SubmittedNotebook]:
    """The student's notebooks that are versions of this released one, with the one to mark first."""
    assignment = released.parent.name
    released_notebook = nbformat.read(released, 4)
    versions = []
    has_other_files = False
    for path in sorted(filter(Path.is_file, course.folder("submitted", student, assignment).glob("[!.]*"))):
        has_its_name = path.name == released.name
        is_expected = path.name == TIME_FILE or released.with_name(path.name).exists()
        if is_expected and not has_its_name:
            continue
        try:
            version = SubmittedNotebook(path.name, read_notebook(read_bytes(path)), released_notebook)
        except InputError:
            version = None
        if version and (has_its_name or version.is_from_handout):
            versions.append(version)
        else:
            has_other_files = True
    for version in versions:
        version.has_other_files = has_other_files
    seeds = {course.seed(student, assignment)}
    return sorted(versions, key=lambda one: (one.rank(seeds), one.file_name == released.name), reverse=True)


def _is_unedited(cell: NotebookNode, released: NotebookNode) -> bool:
    """Whether the cell is as it was released, now or earlier. Its own checksum tells of an earlier release."""
    if cell.source.split() == released.source.split() and not cell.get("attachments"):
        return True
    try:
        return cell.metadata.nbgrader.get("checksum") == compute_checksum(cell)
    except (KeyError, TypeError, ValueError):  # its metadata is damaged
        return False


def _new_cell_like(cell: NotebookNode, text: str) -> NotebookNode:
    if is_code(cell):
        return new_code_cell(text)
    if "attachments" in cell:
        return new_markdown_cell(text, attachments=cell.attachments)
    return new_markdown_cell(text)


def _is_prose(cell: NotebookNode) -> bool:
    """Whether the cell may hold a written answer: it is text, or is not Python, or has many words in its comments."""
    if not is_code(cell):
        return True
    code = without_magics(cell.source)
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):
        return True
    does_nothing = all(
        isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant) for line in tree.body
    )
    if does_nothing:
        return any(character.isalpha() for character in code)
    strings = [str(node.value) for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    comments = re.findall("#.*", code)
    words = re.findall(r"[^\W\d]{2,}", " ".join(strings + comments))
    return len(words) >= PROSE_WORDS
