"""The book's folder `colab`: the kit's wheel, and a copy of each lesson that installs it in its first cell."""

import base64
import inspect
import json
import re
import tomllib
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

import vl_convert
from hatchling.builders.wheel import WheelBuilder

from . import ROOT
from .first_cell import install_the_course
from .pages import link_to_docs

LESSONS = ROOT / "notebooks"
# What the lessons say for JupyterLab, and what is right for Colab. A test checks that each is still in a lesson.
REWORDED = {
    "Run > Run All Cells": "Runtime > Run all",
    "While a code cell is running, you see `[*]` on its left.": (
        "While a code cell is running, a circle turns on its left."
    ),
    "They already show saved outputs, but Python knows": "Python knows",
    "the stop button (■) above the page": "the stop button (■) on its left",
    "Now run the first code cell. It imports": (
        "The cell at the top of this page installs the course. Run it now, if you have not done so. "
        "Then run the next cell. It imports"
    ),
    "click on its first line": "click on **Show code**",
    "Jupyter's stop button": "the stop button",
    " To give it more room in JupyterLab, press Ctrl+B (Cmd+B on a Mac), which hides the file browser.": (
        " On Colab, its sliders are drop-down lists, and a change can take several seconds."
    ),
    " To keep the page beside a lesson, drag its tab to the right side of the window.": "",
}
RECODED = {
    "ipywidgets.jslink(": "ipywidgets.dlink(",  # Colab does not link widgets in the browser
}
LINK = re.compile(r"(!?)\[([^\[\]]*)\]\((?!\w+:)([^()\s]+)\)")  # to a file or a heading, and not to a website
PICTURE_SCALE = 1.25  # Colab shows a picture at its own size, so this cannot be as sharp as a chart

Cell = dict[str, Any]


def checked_url(text: str) -> str:
    """The address at which the book will be served, without a final slash. Raises ValueError for one of no use."""
    try:
        parts = urlsplit(text.strip())
        parts.port  # noqa: B018 (this raises for a port that is not a number)
        host = parts.netloc.encode("idna").decode()
    except ValueError as error:
        problem = f"its host or port cannot be read ({error})"
    else:
        if parts.scheme not in ("http", "https"):
            problem = "it must begin with https:// or http://"
        elif "@" in host:
            problem = "it has a user name or a password, which every notebook would show"
        elif not parts.hostname or not re.fullmatch(r"[\w.:\[\]-]+", host):
            problem = "it has no valid host name"
        elif "?" in text or "#" in text:
            problem = "it must not have a ? or a #"
        elif re.search(r"[\s\\]", text.strip()):
            problem = "it has a space or a backslash; write %20 for a space"
        else:
            path = quote(parts.path.removesuffix("/index.html").rstrip("/"), safe="/%:@+,=")
            return f"{parts.scheme}://{host}{path}"
    raise ValueError(
        f"--url {text!r}: {problem}. Give the address of the book's folder, such as https://example.org/book"
    )


def write(folder: Path, url: str | None) -> None:
    """Write the wheel and the notebooks into `folder/colab`. Without a `url`, a student must upload the wheel."""
    url = None if url is None else checked_url(url)
    target = folder / "colab"
    target.mkdir(parents=True, exist_ok=True)
    lessons = sorted(LESSONS.glob("*.ipynb"))
    wheel = build_wheel(target, lessons)
    for old in set(target.glob("bacap_edu-*.whl")) - {wheel}:
        old.unlink()
    # By this, a notebook that a student has kept finds the wheel of a later version.
    (target / "wheel.txt").write_text(f"{wheel.name}\n", encoding="utf-8")
    for lesson in lessons:
        text = json.dumps(for_colab(lesson, url, wheel.name), indent=1, ensure_ascii=False)
        (target / lesson.name).write_text(f"{text}\n", encoding="utf-8")


def build_wheel(target: Path, lessons: list[Path]) -> Path:
    """The usual wheel, but with nothing from notebooks/ except these lessons: the assignments there have answers."""
    config = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    included = config["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    included.remove(LESSONS.name)
    included += [lesson.relative_to(ROOT).as_posix() for lesson in lessons]
    (wheel,) = WheelBuilder(str(ROOT), config=config).build(directory=str(target), versions=["standard"])
    return target / Path(wheel).name


def for_colab(lesson: Path, url: str | None, wheel_name: str) -> dict[str, Any]:
    """The lesson as a notebook that needs no other file. It has no outputs, so none can be mistaken for a live one."""
    notebook = json.loads(lesson.read_bytes())
    cells = [_cell(cell, notebook["cells"], url) for cell in notebook["cells"]]
    metadata = {key: notebook["metadata"][key] for key in ("kernelspec", "language_info")}
    metadata["colab"] = {"name": lesson.name, "provenance": []}
    return notebook | {"cells": [_first_cell(url, wheel_name), *cells], "metadata": metadata}


def _first_cell(url: str | None, wheel_name: str) -> Cell:
    help_page = f" [Help with Colab]({url}/docs/colab.html)" if url else ""
    name = install_the_course.__name__
    source = (
        "# Run this cell first. It installs the course.\n"
        f"# @markdown It takes under a minute. Run it again whenever you come back to this lesson.{help_page}\n"
        "# @markdown To move a slider, drag its handle. On Colab, some sliders are drop-down lists.\n"
        f"{inspect.getsource(install_the_course)}\n\n"
        f"{name}({url and f'{url}/colab'!r}, {wheel_name!r})"
    )
    return _code_cell("install", source, is_folded=True)


def _cell(cell: Cell, all_cells: list[Cell], url: str | None) -> Cell:
    source = "".join(cell["source"])
    for old, new in (RECODED if cell["cell_type"] == "code" else REWORDED).items():
        source = source.replace(old, new)
    if cell["cell_type"] == "code":
        return _code_cell(cell["id"], source, is_folded="hide-input" in cell["metadata"].get("tags", ()))
    source = link_to_docs(source)
    source = LINK.sub(
        lambda link: _picture(link[2], link[3]) if link[1] else _link(link, all_cells, url), source
    )
    return cell | {"metadata": {"id": cell["id"]}, "source": source.splitlines(keepends=True)}


def _code_cell(cell_id: str, source: str, is_folded: bool) -> Cell:
    """Colab folds a cell as a form, which shows only its title. That is made from the comment in the first line."""
    metadata: dict[str, Any] = {"id": cell_id}
    if is_folded:
        source = f"# @title {source.removeprefix('# ')}"
        metadata |= {"cellView": "form", "jupyter": {"source_hidden": True}}
    return {
        "cell_type": "code",
        "execution_count": None,
        "id": cell_id,
        "metadata": metadata,
        "outputs": [],
        "source": source.splitlines(keepends=True),
    }


def _picture(words: str, target: str) -> str:
    """The picture itself, as a PNG. In a text cell, Colab shows neither an attachment nor an embedded SVG."""
    path = LESSONS / target
    if path.suffix == ".svg":
        png = vl_convert.svg_to_png(path.read_text(encoding="utf-8"), scale=PICTURE_SCALE)
    elif path.suffix == ".png":
        png = path.read_bytes()
    else:
        raise ValueError(f"{target}: a picture in a lesson must be an SVG or a PNG file")
    return f"![{words}](data:image/png;base64,{base64.b64encode(png).decode()})"


def _link(link: re.Match[str], all_cells: list[Cell], url: str | None) -> str:
    """A link to the book's page or, within the lesson, to a cell: Colab has no links to headings."""
    words, (file, _, heading) = link[2], link[3].partition("#")
    if not file:
        return f"[{words}](#scrollTo={_cell_with(heading, all_cells)})"
    page = (LESSONS / file).resolve()
    if not page.is_file() or page.parent not in (LESSONS, ROOT / "docs"):
        raise ValueError(f"{link[0]}: a lesson can link only to another lesson, or to a page in docs/")
    return f"[{words}]({url}/{page.parent.name}/{page.stem}.html)" if url else words


def _cell_with(anchor: str, all_cells: list[Cell]) -> str:
    """The identifier of the cell that has this heading. JupyterLab's anchor is the heading with hyphens for spaces."""
    for cell in all_cells:
        headings = re.findall(r"^#+ (.+)", "".join(cell["source"]), re.MULTILINE)
        if cell["cell_type"] == "markdown" and anchor in (heading.replace(" ", "-") for heading in headings):
            return cell["id"]
    raise ValueError(f"#{anchor}: the lesson has no such heading")
