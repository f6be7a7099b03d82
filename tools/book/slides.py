"""Picks a lesson's slides from its text and outputs: the aims, the models, the figures and the summary."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .lesson import html_of

FRONT_MATTER = "---\norphan: true\nnosearch: true\n---\n"
FOLD = re.compile(r"<details\b.*?</details>|^```.*?^```", re.DOTALL | re.MULTILINE)
HEADING = re.compile(r"^(#{1,4}) (.*)$", re.MULTILINE)
PART_OF_A_MODEL = re.compile(r"\*\*(Sets|Parameters|Decision variables|Objectives?|Constraints)\.?\*\*")
END_OF_SENTENCE = re.compile(r"(?<=[.?!)])(?<!\b[A-Z]\.)\s+(?=[A-Z])|(?<=[.?!]\*\*)\s+(?=[A-Z])")
TERM = re.compile(r"\*\*[^*]+\*\*")
LEFT_OUT = ("Exercise", "How to use", "Further reading")  # the sections that begin so
SENTENCE_ABOUT_CELLS = re.compile(r"(?:(?<=[.?] )|^)[A-Z][^.?|\n]*\bcells?\b[^.?|\n]*[.?:] ?", re.MULTILINE)
ABOUT_THE_SCREEN = re.compile(
    r"\b[Pp]ress \*\*|\bThe text has\b|\bcolumns?\b.*`|\bdashed lines\b"
)  # no slide shows that
LINES = 12  # of text on a slide
LINE_CHARACTERS = 85
SHORT_PARAGRAPH = 450  # characters. Of a longer one, only the last two sentences introduce a formula


@dataclass
class Slide:
    title: str
    blocks: list[str] = field(default_factory=list)
    lines: float = 0  # a guess at its height. The browser makes the text smaller if it does not fit


class Deck:
    """Slides that are filled in order. A new one begins under a new heading, or when the last is full."""

    def __init__(self) -> None:
        self.slides: list[Slide] = []

    def add(self, title: str, block: str, lines: float, goes_on: bool = False) -> None:
        last = self.slides[-1] if self.slides else None
        if last is None or last.title != title or last.lines + lines > LINES * (1.4 if goes_on else 1):
            self.slides.append(last := Slide(title))
        last.blocks.append(block)
        last.lines += lines


def slides_of(notebook: Any) -> str:
    """The slides as Markdown, in which each heading of the second level begins one."""
    deck, title, heading, question = Deck(), "", "", ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            before, *sections = HEADING.split(FOLD.sub("", cell.source))
            _add_section(deck, heading, before, is_new=False)
            for marks, heading, text in zip(sections[::3], sections[1::3], sections[2::3], strict=True):
                title = heading if marks == "#" else title
                _add_section(deck, heading, text, is_new=marks != "#")
            predict = re.search(r"^\*\*Predict[^*]*:\*\*.*(\n.+)*", cell.source, re.MULTILINE)
            question = predict[0] if predict else question
        elif 'class="chart"' in (html := html_of(cell)):
            html = " ".join(html.splitlines())
            # A figure that answers a question appears only at the next key. A panel has to be moved first.
            kind = "figure fragment" if question and 'class="panel' not in html else "figure"
            deck.add(heading, f'{question}\n\n<div class="{kind}">{html}</div>', LINES)
            question = ""
        elif cell.outputs:
            question = ""
    body = "".join(f"## {slide.title}\n\n" + "\n\n".join(slide.blocks) + "\n\n" for slide in deck.slides)
    body = re.sub(r"\]\((?=\w+\.ipynb)", "](../notebooks/", body)
    return f"{FRONT_MATTER}# {title}\n\n{body}"


def _add_section(deck: Deck, heading: str, text: str, is_new: bool) -> None:
    """A new section that has no model is introduced by its first two paragraphs that explain a term."""
    blocks = [block.strip() for block in re.split(r"\n\s*\n", text) if block.strip()]
    if heading.startswith(LEFT_OUT):
        return
    if heading == "Summary":
        points = re.split(r"\n(?=- )", "\n".join(blocks))
        each = math.ceil(len(points) / math.ceil(_lines("\n".join(points)) / LINES))
        for first in range(0, len(points), each):
            deck.add(heading, "\n".join(points[first : first + each]), LINES)
        return
    for block, following in zip(blocks, [*blocks[1:], ""], strict=False):
        if block.startswith("**Aims.**"):
            deck.add("Aims", f"{block.removeprefix('**Aims.**').strip()}\n\n{following}", LINES)
        elif block.startswith("!["):
            deck.add(heading, block, LINES)
    parts = list(_parts_of_models(blocks))
    if is_new and not parts:
        parts = [block for block in blocks if TERM.search(block) and not block.startswith(("|", "**"))][:2]
    for part in parts:
        part = SENTENCE_ABOUT_CELLS.sub("", part).strip()
        if part and not ABOUT_THE_SCREEN.search(part):
            goes_on = part.startswith("$$")  # a formula without words stays with the one before it
            deck.add(heading, part, _lines(part), goes_on)


def _parts_of_models(blocks: list[str]) -> Iterator[str]:
    """Each formula and each list of steps, with the words that lead to it; and the sets, parameters and so on."""
    words, in_model = "", False  # the text that has not yet been used; whether it began with a part's name
    for block in blocks:
        if PART_OF_A_MODEL.match(block):
            if in_model and words:
                yield words
            words, in_model = block, True
        elif "$$" in block or block.startswith("1. ") or (in_model and block.startswith(("|", "- "))):
            yield f"{words}\n\n{block}"
            words, in_model = "", False
        elif in_model:
            words += f"\n\n{block}"
        elif block.startswith("|") and "-|\n| **" in block:  # a table of terms
            yield block
            words = ""
        elif block.startswith("- "):
            words += f"\n\n{block}"
        elif block.startswith(("|", "![")):
            words = ""
        else:
            is_short = len(block) <= SHORT_PARAGRAPH
            words = block if is_short else " ".join(END_OF_SENTENCE.split(block)[-2:])
    if in_model and words:
        yield words.split("\n\n")[0]


def _lines(markdown: str) -> float:
    formulas = re.findall(r"\$\$.*?\$\$", markdown, re.DOTALL)
    text = re.sub(r"\$\$.*?\$\$", "", markdown, flags=re.DOTALL)
    lines = sum(1 + len(line) // LINE_CHARACTERS for line in text.splitlines() if line.strip())
    return lines + sum(2 + 1.5 * formula.count("\\\\") for formula in formulas)
