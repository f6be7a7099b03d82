"""A panel as HTML and files, which static/book.js moves without a kernel."""

import json
import re
from html import escape
from pathlib import Path

from .frames import Control, Frames
from .pictures import described

MOST_STOPS_LISTED = 8


def write(frames: Frames, name: str, site: Path) -> str:
    """Write each different frame to a file of its own in the site. Returns the panel at its first setting."""
    pictures = [_for_the_book(picture, name) for picture in frames.pictures]
    numbers = {picture: n for n, picture in enumerate(dict.fromkeys(pictures))}
    folder = site / "frames" / name
    folder.mkdir(parents=True)
    for picture, n in numbers.items():
        # A script, because a page that is opened from a disk may load no other kind of data.
        script = f"bacapFrame({json.dumps(f'{name}/{n}')},{json.dumps(picture)})"
        (folder / f"{n}.js").write_text(script, encoding="ascii")
    first = 0
    for control in frames.controls:
        first = first * len(control.stops) + control.start
    order = json.dumps([numbers[picture] for picture in pictures], separators=(",", ":"))
    controls = "".join(map(_control, frames.controls))
    play = '<button type="button" class="play">Play</button>' if frames.plays else ""
    note = frames.note or _limits(frames.controls)
    small_print = f'<p class="limits">{escape(note)}</p>' if note else ""
    return (
        f'<div class="panel mathjax_ignore" data-name="{name}" data-frames="{order}">{small_print}'
        f'<form class="sliders" autocomplete="off">{controls}{play}</form>'
        f'<div class="screen">{pictures[first]}</div><div class="status" role="status"></div></div>'
    )


def _for_the_book(picture: str, name: str) -> str:
    """Without the marks that only the live explorer answers, and on one line, as HTML in Markdown must be."""
    picture = re.sub(r' (?:data-settings|data-vessel|tabindex)="[^"]*"(?=[^<>]*>)', "", picture)
    picture = re.sub(
        r"<style>.*?</style>", lambda style: " ".join(style[0].split()), picture, flags=re.DOTALL
    )
    return described(picture, name).replace("\n", "&#10;")


def _control(control: Control) -> str:
    label = f"<span>{escape(control.label)}</span>"
    if control.is_list:
        options = "".join(
            f'<option value="{n}"{" selected" * (n == control.start)}>{escape(stop)}</option>'
            for n, stop in enumerate(control.stops)
        )
        return f"<label>{label}<select>{options}</select></label>"
    shown = escape(control.stops[control.start])
    flags = " disabled" * (len(control.stops) == 1) + " data-clicked" * control.is_clicked
    return (
        f'<label>{label}<input type="range" min="0" max="{len(control.stops) - 1}" value="{control.start}" '
        f'aria-valuetext="{shown}" data-stops="{escape(json.dumps(control.stops))}"{flags}>'
        f"<output>{shown}</output></label>"
    )


def _limits(controls: list[Control]) -> str:
    """Says which sliders have fewer stops than in Jupyter."""
    sentences = []
    for control in (control for control in controls if control.is_limited):
        *others, last = control.stops
        if not others:
            stops = f"only {last}"
        elif len(others) < MOST_STOPS_LISTED:
            stops = f"{', '.join(others)} or {last}"
        else:
            stops = f"{len(control.stops)} values from {others[0]} to {last}"
        sentences.append(f"{control.label}: {stops}.")
    return f"Here you can choose fewer values than in Jupyter. {' '.join(sentences)}" if sentences else ""
