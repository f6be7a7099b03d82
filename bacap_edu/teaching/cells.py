"""The kinds of cell in an assignment. This module does not need nbgrader.

nbgrader knows answer cells and test cells. We add two conventions: a read-only code cell whose id begins with
"setup" is a set-up cell, and the line `SEED = 0` in one of those receives each student's seed.
"""

import re
import symtable
from collections.abc import Iterable

from nbformat import NotebookNode

_SEED_LINE = re.compile(r"^SEED *= *([0-9]{1,12})\b", re.MULTILINE)


def _nbgrader_metadata(cell: NotebookNode) -> dict[str, object]:
    metadata = cell.get("metadata", {}).get("nbgrader")
    return metadata if isinstance(metadata, dict) else {}


def cell_id(cell: NotebookNode) -> str:
    """The id that nbgrader knows the cell by. It is empty for a cell that a student added."""
    return str(_nbgrader_metadata(cell).get("grade_id", ""))


def is_code(cell: NotebookNode) -> bool:
    """Whether this is a code cell."""
    return cell.cell_type == "code"


def is_answer(cell: NotebookNode) -> bool:
    """Whether the student is asked to write in this cell."""
    return bool(_nbgrader_metadata(cell).get("solution"))


def is_setup(cell: NotebookNode) -> bool:
    """Whether this is a set-up cell."""
    return is_code(cell) and cell_id(cell).startswith("setup") and not is_answer(cell)


def is_test(cell: NotebookNode) -> bool:
    """Whether nbgrader gives marks for running this cell."""
    return is_code(cell) and bool(_nbgrader_metadata(cell).get("grade")) and not is_answer(cell)


def has_marks(cell: NotebookNode) -> bool:
    """Whether this is a test, or an answer or a task that the instructor marks."""
    return bool(_nbgrader_metadata(cell).get("grade") or _nbgrader_metadata(cell).get("task"))


def errors_in(outputs: Iterable[NotebookNode]) -> list[NotebookNode]:
    """The errors among a cell's outputs. Each has the name of its class in `ename`, and its message in `evalue`."""
    return [output for output in outputs if output.output_type == "error"]


def without_magics(source: str) -> str:
    """A cell's code without IPython's lines that begin with % or !, which Python cannot parse."""
    return re.sub(r"(?m)^ *[%!].*", "", source)


def assigned_names(source: str) -> set[str]:
    """The names that a cell's code assigns or defines at its top level."""
    try:
        table = symtable.symtable(without_magics(source), "cell", "exec")
    except (SyntaxError, ValueError):
        return set()
    return {symbol.get_name() for symbol in table.get_symbols() if symbol.is_assigned()}


def has_seed(cell: NotebookNode) -> bool:
    """Whether this is a code cell that sets SEED."""
    return is_code(cell) and bool(_SEED_LINE.search(cell.source))


def seed_in(notebook: NotebookNode) -> int | None:
    """The seed that a notebook's set-up states, if any."""
    for cell in filter(is_setup, notebook.cells):
        if match := _SEED_LINE.search(cell.source):
            return int(match[1])
    return None


def with_seed(source: str, seed: int) -> str:
    """A cell's text with this seed."""
    return _SEED_LINE.sub(f"SEED = {seed}", source)


def set_seed(notebook: NotebookNode, seed: int) -> None:
    """Put this seed in a notebook's set-up."""
    for cell in filter(is_setup, notebook.cells):
        cell.source = with_seed(cell.source, seed)
