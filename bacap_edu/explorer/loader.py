"""The top of the explorer's page: choosing or uploading the calls, and correcting how they are read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from html import escape

import ipywidgets as widgets

from ..calls.reader import BadRows, Reading, parse_terminals
from ..calls.sheets import MAX_LIST_BYTES
from ..disk import BUNDLED, PathLike, read_bytes
from ..files.scenario import Scenario
from ..files.sources import bundled_names, is_call_list, locate, parse
from ..port.values import InputError, within
from ..reports.page import STYLE, without_flags
from .form import Form, flow, list_text, terminals_text
from .transfer import Downloads, Upload

CALLS = BUNDLED / "data" / "calls"
EXAMPLE = "generated call list"
OWN = "your file"
CARRIED_OVER = "columns", "terminals", "quay_length", "cranes", "speed_kn", "voyage_h", "flexible_cranes"


class Loader:
    """Calls `deliver(scenario, fresh)` with what has been read. A correction to a file is not fresh."""

    def __init__(self, deliver: Callable[[Scenario, bool], None]) -> None:
        self.deliver, self.form, self.quiet = deliver, Form(), False
        self.error: InputError | None = None
        self._file: tuple[str, bytes] = ("", b"")
        self._own: tuple[str, bytes, Reading] | None = None
        self._fresh, self._shown = True, ""
        self.choice = widgets.Dropdown(description="Calls", options=[EXAMPLE, *bundled_names()])
        self.choice.style.description_width = "40px"
        self.message = widgets.HTML()
        self.go_on = widgets.Button(description="Go on without these rows", button_style="warning")
        self.go_on.layout = {"width": "220px", "display": "none"}
        terminals = [
            widgets.HTML("<b>Terminals</b>, one to a line. Type or paste them, then click outside the box."),
            flow([self.form.fields["terminals"], Upload("Upload terminals", self.upload_terminals)]),
        ]
        self.fold = widgets.Accordion(
            [widgets.VBox([*terminals, self.form.list_part])], titles=["Columns, terminals and assumptions"]
        )
        template = Downloads(["Template"], lambda _: ("template.csv", read_bytes(CALLS / "template.csv")))
        top = flow([self.choice, Upload("Upload a call list or scenario", self.upload), template])
        self.widget = widgets.VBox([top, self.message, self.go_on, self.fold])

        self.choice.observe(lambda change: None if self.quiet else self.choose(change.new), "value")
        self.go_on.on_click(lambda _: setattr(self.form.fields["skip_bad_rows"], "value", True))
        for control in [*self.form.fields.values(), *self.form.columns.values()]:
            control.observe(lambda _: None if self.quiet else self.read(), "value")

    def choose(self, source: PathLike, reading: Reading | None = None) -> None:
        """Open the example, a bundled instance, the last upload, or a file."""
        if source == OWN and self._own:
            self._open(OWN, *self._own)
        elif source == EXAMPLE:
            given = reading if reading and reading != Reading() else None
            usual = Reading(terminals=CALLS / "generated-terminals.csv", cranes=9)
            self._open(
                EXAMPLE, "generated-week.csv", read_bytes(CALLS / "generated-week.csv"), given or usual
            )
        else:
            path, label = locate(source), str(source) if source in bundled_names() else OWN
            self._open(label, path.name, read_bytes(path), reading or Reading())

    def upload(self, name: str, data: bytes | None) -> None:
        """Open a file from the browser. The terminals and assumptions of the last list carry over."""
        with self._reporting():
            last = self._own[2] if self._own else Reading()
            reading = Reading(**{name: getattr(last, name) for name in CARRIED_OVER})
            data = _within_limit(name, data)
            self._open(OWN, name, data, reading if is_call_list(data, name) else Reading())

    def upload_terminals(self, name: str, data: bytes | None) -> None:
        """Put a file of terminals in the form."""
        with self._reporting():
            self.form.fields["terminals"].value = list_text(_within_limit(name, data))

    def _open(self, label: str, name: str, data: bytes, reading: Reading) -> None:
        self._file, self._fresh = (name, data), True
        with self._silently():
            self.choice.options = [EXAMPLE, *bundled_names(), *[OWN] * bool(label == OWN or self._own)]
            self.choice.value = label
            self.form.fill(reading)
        self.read(reading)

    def read(self, first: Reading | None = None) -> None:
        """Read the file as the form says, or as `first` says when it has just been opened."""
        name, data = self._file
        with self._reporting():
            listed, reading = is_call_list(data, name), first or self.form.reading()
            self.form.list_part.layout.display = None if listed else "none"
            if self.choice.value == OWN:
                self._own = name, data, reading
            if listed:
                with self._silently(), within(name):
                    self.form.show_columns(data, reading)
                scenario = parse(data, name, self.form.reading())
            elif first:
                scenario = parse(data, name, Reading(cranes=reading.cranes))
                with self._silently():
                    self.form.fields["terminals"].value = terminals_text(scenario.base)
            else:
                scenario = _with_terminals(parse(data, name, Reading()), reading)
            self.deliver(scenario, self._fresh)
            self._fresh, self._shown = False, scenario.base.name
            urgent = [note for note in scenario.base.notes if note.startswith(("Left out", "Assumed: one"))]
            self._say("\n".join(urgent), "status", "#9a5b00")

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        self.error = None
        try:
            yield
        except InputError as error:
            self.error = error
            still = (
                f"\nThe figures below are still those of {self._shown}, as last read." if self._shown else ""
            )
            self._say(str(error) + still, "alert", "#c62828")
            if not isinstance(error, BadRows):
                self.fold.selected_index = 0
        self.go_on.layout.display = None if isinstance(self.error, BadRows) else "none"

    def _say(self, words: str, role: str, colour: str) -> None:
        look = f"color:{colour};white-space:pre-wrap;line-height:1.5;max-height:15em;overflow:auto"
        plain = "tex2jax_ignore mathjax_ignore"
        self.message.value = STYLE + (
            words
            and f'<div class="{plain}" role="{role}" style="{look}">{escape(without_flags(words))}</div>'
        )

    @contextmanager
    def _silently(self) -> Iterator[None]:
        self.quiet = True
        try:
            yield
        finally:
            self.quiet = False


def _within_limit(name: str, data: bytes | None) -> bytes:
    if data is None:
        raise InputError(f"{name}: the file is larger than the limit of {MAX_LIST_BYTES // 1_000_000} MB")
    return data


def _with_terminals(scenario: Scenario, reading: Reading) -> Scenario:
    """A saved instance with the form's terminals. The tariffs of terminals that have gone go with them."""
    base = scenario.base
    if not isinstance(reading.terminals, bytes):
        return scenario
    terminals, _ = parse_terminals(reading.terminals, reading, base.origin)
    names = {t.name for t in terminals}
    vessels = [replace(v, tariffs={k: x for k, x in v.tariffs.items() if k in names}) for v in base.vessels]
    notes = [*base.notes, "The terminals were changed in the explorer."]
    return Scenario(replace(base, vessels=vessels, notes=notes).with_port(terminals=terminals))
