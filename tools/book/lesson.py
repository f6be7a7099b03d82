"""Turns a stored notebook into the notebook that the book shows.

The text and the stored outputs stay. Panels move, charts become SVG, and the check of an exercise gives way to hints.
"""

import re
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_markdown_cell, new_output

from bacap_edu.views.render import spec_html

from . import BookError, panels
from .frames import Frames
from .pages import link_to_docs
from .pictures import described

VEGA_LITE = "application/vnd.vegalite.v5+json"
CHECK = re.compile(r"^exercises\.(\w+)\.check\(", re.MULTILINE)
ONLY_FOR_JUPYTER = re.compile(r"\n+(\[Back to the top\]|Run each cell with \*\*Shift).*")
HOW_TO_USE = """
<div class="how-to-use">

Here you can read the lesson and move its sliders. <span class="on-phone">Tap a chart to enlarge it.</span> \
Where the text tells you to run a cell, it describes Jupyter. To run the code and check your answers, \
[install the course](../docs/installing.md), or <a href="../colab/{name}.ipynb" download>download this lesson</a> and \
[open it in Colab](../docs/colab.md). For teachers, there are [slides](../slides/{name}.md).

</div>
"""


def for_the_book(path: Path, frames: dict[int, Frames], site: Path) -> Any:
    """The notebook to show. The files of its panels are written into the site."""
    notebook = nbformat.read(path, as_version=4)
    number = path.stem.partition("_")[0]
    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for n, cell in enumerate(code_cells):
        name = f"lesson{number}-{n + 1}"
        if n in frames:
            cell.outputs = [_html_output(panels.write(frames[n], name, site))]
        else:
            place = f"{path.name}, code cell {n + 1}"
            cell.outputs = [_output(output, f"{name}-{k}", place) for k, output in enumerate(cell.outputs)]
    for n, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = link_to_docs(ONLY_FOR_JUPYTER.sub("", cell.source))
        elif check := CHECK.search(cell.source):
            exercise = getattr(import_module(f"bacap_edu.exercises.lesson{int(number)}"), check[1])
            notebook.cells[n] = new_markdown_cell(_folded(exercise._hints), id=cell.id)
    return notebook


def add_how_to_use(notebook: Any, name: str) -> None:
    """Say, under the title of a lesson, where its code can be run."""
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n{HOW_TO_USE.format(name=name)}{rest}"


def html_of(cell: Any) -> str:
    """The charts, tables and panels that a cell shows."""
    return "".join(output.get("data", {}).get("text/html", "") for output in cell.get("outputs", ()))


def _output(output: Any, name: str, place: str) -> Any:
    data = output.get("data", {})
    if VEGA_LITE in data:
        return _html_output(described(spec_html(data[VEGA_LITE]), name))
    if "image/png" in data or "This is a saved picture" in data.get("text/html", ""):
        raise BookError(
            f"{place} shows a picture that is not an Altair chart, or a panel that is not the cell's last statement."
        )
    return _html_output(described(data["text/html"], name)) if "text/html" in data else output


def _html_output(html: str) -> Any:
    return new_output("display_data", {"text/html": html})


def _folded(hints: list[str]) -> str:
    folds = []
    for n, hint in enumerate(hints, 1):
        words = re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(hint)).replace("\n", "<br>")
        folds.append(
            f'<details class="hint mathjax_ignore"><summary>Hint {n}</summary><p>{words}</p></details>'
        )
    return "\n".join(folds)
