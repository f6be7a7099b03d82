"""Gives each chart a text alternative, made from the chart's own title, axes and legend."""

import re
from html import escape, unescape
from itertools import count

from bacap_edu.drawing.saved_output import SVG

CLIP = re.compile(r'(id="|url\(#)clip\d+-')
# Vega describes the parts of a chart in these words.
TITLE = re.compile(r"(?:Title|Subtitle) text '(.*)'")
AXIS = re.compile(r"([XY])-axis(?: titled '(.*)')? for an? \w+ scale with (?:values |\d+ values?: )(.*)")
LEGEND = re.compile(r"\w+ legend .*?with (?:values |\d+ values?: )(.*)")
MARKS = {"line": "lines", "symbol": "points", "rect": "rectangles", "area": "a band"}
MOST_MARKS_READ = 30  # vessels, bars and points are read out if there are no more than this
MOST_WORDS = 60


def described(html: str, name: str) -> str:
    """The same HTML, in which each chart has a text alternative. `name` keeps its ids apart from others on the page."""
    numbers = count()

    def describe(found: re.Match[str]) -> str:
        svg = CLIP.sub(rf"\1{name}-{next(numbers)}-clip", found[0])
        alternative = escape(in_words(svg))
        # A screen reader does not look inside an element with the role img.
        svg = re.sub(r' (?:aria-[a-z]+|role|class)="[^"]*"(?=[^<>]*>)', "", svg)
        svg = svg.replace("<svg ", f'<svg role="img" aria-label="{alternative}" ', 1)
        return f'<div class="chart">{svg}</div>'

    return SVG.sub(describe, html)


def in_words(svg: str) -> str:
    """What a chart shows."""
    labels = list(dict.fromkeys(unescape(label) for label in re.findall(r'aria-label="([^"]*)"', svg)))
    axes = [axis for label in labels if (axis := AXIS.fullmatch(label))]
    if not axes:  # not Vega's, but one of the explorer's pictures
        return f"A chart with these labels: {_words_in(svg)}."
    kinds = [words for mark, words in MARKS.items() if f'class="mark-{mark} role-mark' in svg]
    sentences = [f"A chart with {' and '.join(kinds)}" if kinds else "A chart"]
    sentences += [title[1] for label in labels if (title := TITLE.fullmatch(label))]
    for axis in axes:
        direction = "Horizontal" if axis[1] == "X" else "Vertical"
        values = "" if (axis[2] or "").startswith("Date") else axis[3]  # Vega would give dates as hours
        sentences.append(f"{direction} axis: {', '.join(filter(None, [axis[2], values]))}")
    sentences += [f"Legend: {legend[1]}" for label in labels if (legend := LEGEND.fullmatch(label))]
    marks = [label for label in labels if not any(part.fullmatch(label) for part in (TITLE, AXIS, LEGEND))]
    if len(marks) <= MOST_MARKS_READ:
        sentences += dict.fromkeys(map(_tidied, marks))
    return ". ".join(sentence.removesuffix(".") for sentence in sentences) + "."


def _tidied(mark: str) -> str:
    """Vega's list of a mark's fields, with rounded numbers, and without those that are empty or repeat a word."""
    kept: list[str] = []
    for field in re.sub(r"(?<=\.\d\d)\d+", "", mark).split("; "):
        name, _, value = field.partition(": ")
        is_repeated = value[:1].isalpha() and any(earlier.endswith(f": {value}") for earlier in kept)
        if not (field.endswith(": ") or is_repeated or name in ("x2", "y2")):
            kept.append(field)
    return "; ".join(kept)


def _words_in(svg: str) -> str:
    texts = dict.fromkeys(unescape(text) for text in re.findall(r"<text\b[^>]*>([^<]+)<", svg))
    return "; ".join([text for text in texts if re.search(r"[^\W\d]{2}", text)][:MOST_WORDS])
