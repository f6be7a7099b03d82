"""Runs a lesson, and draws each of its panels at many settings with the lesson's own function.

A frame is the picture of a panel at one setting. The frames of a lesson are kept in build/frames/ until its code,
the package or a library changes.
"""

import contextlib
import hashlib
import io
import itertools
import json
import math
import pickle
import re
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import joblib
from altair.utils.schemapi import debug_mode

from bacap_edu.disk import write_bytes
from bacap_edu.drawing.html import to_html
from bacap_edu.explorer import Explorer
from bacap_edu.files.settings import NUMBERS
from bacap_edu.reports.markup import STYLE
from bacap_edu.views import Panel
from tools.lessons import code_cells, run_cell

from . import ROOT, BookError, stops

KEPT = ROOT / "build" / "frames"
MAKES_PANEL = re.compile(r"^(Panel|sweep_panel|Explorer)\(", re.MULTILINE)
MOST_WORKERS = 4


@dataclass(frozen=True)
class Control:
    """A slider or a drop-down list, as the book offers it."""

    label: str
    stops: list[str]
    start: int  # the place in `stops` at which it begins
    is_list: bool = False
    is_limited: bool = False  # it has more stops in Jupyter
    is_clicked: bool = False  # a click on a point of the chart moves it


@dataclass(frozen=True)
class Frames:
    """A panel's controls, and its HTML for each combination of their stops, in the order of `itertools.product`."""

    controls: list[Control]
    pictures: list[str]
    plays: bool = False  # it has a play button
    note: str = ""  # how else it differs from the panel in Jupyter


def of_lessons(paths: Sequence[Path]) -> dict[Path, dict[int, Frames]]:
    """For each notebook, the frames of its panels, by the number of the code cell."""
    missing = [path for path in paths if not _kept_file(path).exists()]
    # Each lesson gets a new process, as it would get a new kernel.
    with ProcessPoolExecutor(min(joblib.cpu_count(), MOST_WORKERS), max_tasks_per_child=1) as pool:
        try:
            for path, _ in zip(missing, pool.map(_draw_and_keep, missing), strict=True):
                print(f"Drew the panels of {path.name}", flush=True)
        finally:
            pool.shutdown(cancel_futures=True)
    return {path: pickle.loads(_kept_file(path).read_bytes()) for path in paths}


@cache
def _surroundings() -> bytes:
    """A hash of all that a frame depends on, except its lesson."""
    digest = hashlib.sha256(repr(sorted(f"{d.name} {d.version}" for d in distributions())).encode())
    files = [*(ROOT / "bacap_edu").rglob("*.py"), *(ROOT / "data").rglob("*.*"), Path(__file__)]
    for path in sorted([*files, Path(stops.__file__)]):
        digest.update(path.read_bytes())
    return digest.digest()


def _kept_file(path: Path) -> Path:
    digest = hashlib.sha256(_surroundings() + json.dumps(code_cells(path)).encode())
    return KEPT / f"{path.stem}.{digest.hexdigest()[:16]}.pickle"


def _draw_and_keep(path: Path) -> None:
    no_progress_bars = contextlib.redirect_stderr(io.StringIO())
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), no_progress_bars:
        frames = of_lesson(path)
    KEPT.mkdir(parents=True, exist_ok=True)
    for outdated in KEPT.glob(f"{path.stem}.*"):
        outdated.unlink()
    write_bytes(_kept_file(path), pickle.dumps(frames), overwrite=True)


def of_lesson(path: Path) -> dict[int, Frames]:
    """Run the lesson as far as its last panel. Each panel is drawn at once, before a later cell can change a name."""
    cells = code_cells(path)
    last = max((n for n, source in enumerate(cells) if MAKES_PANEL.search(source)), default=-1)
    names, found = {"__name__": "__main__"}, {}
    for n, source in enumerate(cells[: last + 1]):
        place = f"{path.name}, code cell {n + 1}"
        try:
            *shown, value = run_cell(source, names, place)
            if isinstance(value, Explorer):
                found[n] = of_explorer(value)
            elif isinstance(value, Panel):
                fewer = stops.FEWER_STOPS.get((int(path.name[:2]), value.draw.__name__), {})
                found[n] = of_panel(value, fewer, any(isinstance(thing, widgets.Play) for thing in shown))
        except Exception as error:
            raise BookError(f"{place}: {type(error).__name__}: {error}") from error
    return found


def of_panel(panel: Panel, fewer: dict[str, Sequence[Any]], plays: bool = False) -> Frames:
    """The panel at every combination of its stops. `fewer` has the stops to use for some of its controls."""
    if unknown := fewer.keys() - panel.controls.keys():
        raise ValueError(
            f"tools/book/stops.py names {', '.join(sorted(unknown))}, which the panel does not have."
        )
    controls, values = [], []
    for name, widget in panel.controls.items():
        every = _all_stops(widget)
        chosen = [value for value in every if name not in fewer or value in fewer[name]]
        if len(chosen) < len(fewer.get(name, ())) or widget.value not in chosen:
            raise ValueError(
                f"In tools/book/stops.py, the stops of {name} must be among its own, and include {widget.value}."
            )
        values.append(chosen)
        controls.append(
            Control(
                widget.description,
                [value if isinstance(value, str) else f"{value:,g}" for value in chosen],
                chosen.index(widget.value),
                is_list=isinstance(widget, widgets.Dropdown),
                is_limited=len(chosen) < len(every),
                is_clicked=name == panel._click,
            )
        )
    if (count := math.prod(map(len, values))) > stops.MOST_FRAMES:
        raise ValueError(f"The panel has {count:,} settings. List fewer stops for it in tools/book/stops.py.")
    settings = (dict(zip(panel.controls, setting, strict=True)) for setting in itertools.product(*values))
    return Frames(controls, [_picture(panel.draw, setting) for setting in settings], plays)


def _all_stops(widget: Any) -> list[Any]:
    if hasattr(widget, "options"):
        return list(widget.options)
    count = round((widget.max - widget.min) / widget.step) + 1
    return [round(widget.min + n * widget.step, 10) for n in range(count)]


def _picture(draw: Callable[..., Any], setting: dict[str, Any]) -> str:
    with debug_mode(False):
        return to_html(draw(**setting))


def of_explorer(explorer: Explorer) -> Frames:
    """The explorer's headline and one of its tabs, with one slider moved at a time."""
    changes, pictures = [], []
    for change in [None, *stops.EXPLORER_CHANGES]:
        explorer.reset()
        if change:
            field, value = change
            explorer.sliders[field].value = value
            changes.append(f"{explorer.sliders[field].description}: {value}")
        for tab, varied in stops.EXPLORER_TABS:
            if varied:
                explorer.vary.value = (varied,)
            explorer.tab.value = tab
            if error := explorer.notice.error or explorer.screen.error:
                raise error
            pictures.append(
                f'<div class="explorer">{STYLE}{explorer.banner.html}{explorer.screen.html}</div>'
            )
        explorer.tab.value = stops.EXPLORER_TABS[0][0]
    tabs = [f"{tab} (Vary: {NUMBERS[field].label})" if field else tab for tab, field in stops.EXPLORER_TABS]
    controls = [
        Control("Slider to move", ["None (Reset)", *changes], 0, is_list=True),
        Control("Tab", tabs, 0, is_list=True),
    ]
    note = (
        "The book shows only a part of the explorer. Choose a setting from the first list, "
        "instead of moving a slider or clicking a point. To use your own calls, run the lesson."
    )
    return Frames(controls, pictures, note=note)
