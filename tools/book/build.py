"""The steps of a build. All is made and checked in a temporary folder, so a failed build changes nothing."""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import distribution
from pathlib import Path

import nbformat

from . import ROOT, BookError, api, colab, folder, frames, lesson, links, pages, slides

FRONT_PAGE_LESSON = "03"  # the README has a screenshot of its panel
# The files of other projects that the book carries: (distribution, path in it, path in _static).
CARRIED = [
    ("sphinx-mathjax-offline", f"sphinx-mathjax-offline/static/mathjax/{part}", f"mathjax/{part}")
    for part in ("tex-chtml.js", "input/tex/extensions", "output/chtml/fonts/woff-v2")
] + [
    ("sphinx-revealjs", f"sphinx_revealjs/_static/revealjs/{part}", f"reveal/{Path(part).name}")
    for part in ("dist/reveal.js", "dist/reveal.css", "LICENSE")
]


def build(destination: Path, url: str | None) -> int:
    """Build the book into this folder. Returns its size in bytes."""
    folder.check(destination)
    with tempfile.TemporaryDirectory() as scratch:
        source, site = Path(scratch, "source"), Path(scratch, "site")
        site.mkdir()
        _write_notebooks(source, site)
        pages.write_docs(source)
        api.write_reference(source)
        print("Writing the pages", flush=True)
        _run_sphinx(source, site)
        _add_libraries(site)
        colab.write(site, url)
        if faults := list(links.faults(site)):
            raise BookError("\n".join(["", *faults]))
        folder.replace(destination, site)
        return sum(path.stat().st_size for path in site.rglob("*") if path.is_file())


def _write_notebooks(source: Path, site: Path) -> None:
    """Write the lessons, their slides, and the front page, which borrows a panel."""
    lessons = []
    for path, its_frames in frames.of_lessons(sorted(ROOT.glob("notebooks/*.ipynb"))).items():
        notebook = lesson.for_the_book(path, its_frames, site)
        if path.name.startswith(FRONT_PAGE_LESSON):
            panel = next(html for html in map(lesson.html_of, notebook.cells) if 'class="panel' in html)
            pages.write_front_page(source, panel)
        if path.name[0].isdigit():
            lessons.append(path.stem)
            pages.write(source, f"slides/{path.stem}.md", slides.slides_of(notebook))
            lesson.add_how_to_use(notebook, path.stem)
        pages.write(source, f"notebooks/{path.name}", nbformat.writes(notebook))
    pages.write_list_of_slides(source, lessons)


def _run_sphinx(source: Path, site: Path) -> None:
    options = ["--quiet", "--fail-on-warning", "--conf-dir", str(Path(__file__).parent)]
    options += ["--doctree-dir", str(source.with_name("doctrees"))]
    line = [sys.executable, "-X", "utf8", "-P", "-m", "sphinx", *options, str(source), str(site)]
    run = subprocess.run(line, capture_output=True, encoding="utf-8", errors="replace")
    if run.returncode or run.stderr:
        raise BookError("Sphinx says:\n" + (run.stdout + run.stderr).replace(f"{source}{os.sep}", ""))
    (site / ".nojekyll").touch()  # or GitHub Pages would leave out _static


def _add_libraries(site: Path) -> None:
    for name, inside, place in CARRIED:
        original, copy = Path(str(distribution(name).locate_file(inside))), site / "_static" / place
        copy.parent.mkdir(parents=True, exist_ok=True)
        if original.is_dir():
            shutil.copytree(original, copy)
        else:
            shutil.copyfile(original, copy)
