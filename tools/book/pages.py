"""Writes the pages of the book that come from Markdown files: the front page, the docs and the list of slides."""

import re
import shutil
from pathlib import Path

from . import ROOT, BookError
from .contents import PARTS

COPIED = ["docs/*.png", "data/pictures/*", "LICENSE", "CITATION.cff"]  # what the pages link to
NO_MATHEMATICS = "---\nmyst:\n  enable_extensions: []\n---\n"  # outside the notebooks, $ is a dollar
DOCS_PAGE = re.compile(r"(?<!\[)`docs/([\w-]+)\.md`")
SCREENSHOT = re.compile(r"^!\[.*\]\(docs/lesson\.png\)$", re.MULTILINE)


def write(source: Path, name: str, text: str) -> None:
    """Write a file among the sources that Sphinx will read."""
    (source / name).parent.mkdir(parents=True, exist_ok=True)
    (source / name).write_text(text, encoding="utf-8")


def link_to_docs(text: str) -> str:
    """A lesson's text, in which each page of docs/ that it names is a link."""
    return DOCS_PAGE.sub(r"[\g<0>](../docs/\1.md)", text)


def write_docs(source: Path) -> None:
    """Each page keeps its path, so the links between pages hold."""
    for path in [*ROOT.glob("docs/*.md"), ROOT / "data" / "ships" / "README.md"]:
        text = path.read_text(encoding="utf-8").replace("](../README.md", "](../index.md")
        write(source, path.relative_to(ROOT).as_posix(), NO_MATHEMATICS + text)
    for path in (path for pattern in COPIED for path in ROOT.glob(pattern)):
        copy = source / path.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def write_front_page(source: Path, panel: str) -> None:
    """The README, with a panel in place of the screenshot of that panel."""
    text, count = SCREENSHOT.subn(lambda _: panel, (ROOT / "README.md").read_text(encoding="utf-8"))
    if count != 1:
        raise BookError("README.md must show docs/lesson.png once. The front page has a panel in its place.")
    for part, names in PARTS.items():
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n\n" + "\n".join(names) + "\n```\n"
    write(source, "index.md", NO_MATHEMATICS + text)


def write_list_of_slides(source: Path, names: list[str]) -> None:
    links = "\n".join(f"- []({name}.md)" for name in names)
    write(source, "slides/index.md", f"# Slides\n\n[How to use them](../docs/book.md#slides).\n\n{links}\n")
