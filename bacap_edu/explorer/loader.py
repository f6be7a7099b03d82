"""The explorer's tab for the calls: choosing or uploading them, and correcting how they are read.

A file that cannot be used changes nothing. A list that only needs correcting is held here, with a button to go back,
and the page keeps its scenario until the list can be read.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from functools import partial
from html import escape

import ipywidgets as widgets

from ..calls.choose import TooManyCalls
from ..calls.headers import Layout
from ..calls.messages import Proposal
from ..calls.quays import given_terminals, read_terminals
from ..calls.reader import BadRows, CallList, MissingAssumption
from ..calls.reading import Reading
from ..disk import BUNDLED, TOO_LARGE, PathLike, decode, read_bytes
from ..files.choices import dump_choices, is_choices, parse_choices, terminals_text
from ..files.scenario import Scenario, Source
from ..files.sources import bundled_names, is_call_list, locate, parse
from ..port.notes import Note, NoteKind
from ..port.values import InputError, within
from ..reports.markup import STYLE, without_flags
from .controls import Fold, Watcher, button, set_options, set_visible, wrapping_row
from .form import Form, first_calls_table
from .pickers import Pickers
from .transfer import Downloads, Upload

CALLS = BUNDLED / "data" / "calls"  # the folder of the generated call list, its terminals and the template
# The two entries in the list of sources that are not bundled instances.
EXAMPLE = "generated call list"
OWN = "your file"
MESSAGE_COLOURS = {"status": "#9a5b00", "alert": "#c62828"}  # by the message's ARIA role
ROWS_IN_WORDS = {
    "where": "rows",
    "without": "no rows",
    "anchorage": "stays at anchor",
    "arrival_rows": "arrivals",
    "departure_rows": "departures",
}
TERMINALS_HELP = (
    "<b>Terminals</b>, one to a line: its name, its length in metres and, if you know it, its depth. "
    "Type or paste them, then leave the box."
)


class Loader:
    """Reads the chosen file, and calls `deliver(scenario, is_new_file)`. It reads it again after each correction.

    `deliver` returns any sentences to show, or raises an InputError if the scenario cannot be used. `error` is the
    reason if the last attempt failed.
    """

    def __init__(self, deliver: Callable[[Scenario, bool], list[str]]) -> None:
        self.error: InputError | None = None
        self._deliver = deliver
        self._source = Source("", b"")  # what the controls show
        self._delivered: Source | None = None  # what the page's figures are of
        self._own: Source | None = None  # the last of the user's files that could be read
        self._offered: Source | None = None  # an upload whose columns were not recognised
        self._origin: datetime | None = None  # of the calls last read, for terminals that open on a date
        self._is_new_file = True  # until it has been delivered once
        self._call_list: CallList | None = None  # the file's table, kept from one correction to the next
        self._uploaded_choices: Reading | None = None
        self._proposals: list[Proposal] = []  # other options with which the list may be read better
        self._remarks: list[str] = []  # sentences that stay in the message for as long as this file is open
        self._make_widgets()

    @property
    def reading(self) -> Reading:
        """The options that the controls show."""
        return self._source.reading

    def _make_widgets(self) -> None:
        self.form, self.pickers = Form(), Pickers(lambda: self.read(unfold=False))
        self.choice = widgets.Dropdown(description="Calls", style={"description_width": "40px"})
        self.controls = {"calls": self.choice}
        self.controls |= {f"list_{name}": control for name, control in self.form.fields.items()}
        self.controls |= {f"column_{name}": control for name, control in self.form.columns.items()}
        self.controls |= {f"unit_{name}": control for name, control in self.form.units.items()}
        self._watcher = Watcher()
        self._watcher.watch([self.choice], lambda: self.choose(self.choice.value))
        self._watcher.watch(self.form.controls, self.read)

        hidden = {"button_style": "warning", "layout": {"display": "none"}}
        self.proposals = wrapping_row([])  # a button for each
        self.by_hand = button("Open it, and choose its columns", self._open_offered, **hidden)
        self.go_on = button("Go on without these rows", self._go_on, **hidden)
        self.forget = button("This is another port: reset the choices", self._forget_choices, **hidden)
        self.go_back = button("Go back", self._go_back, **hidden)
        self.message = widgets.HTML()
        self.first_calls = widgets.HTML(layout={"overflow": "auto"})

        template = Downloads(["Template"], lambda _: ("template.csv", read_bytes(CALLS / "template.csv")))
        top = wrapping_row([self.choice, Upload("Upload a call list or scenario", self.upload), template])
        answers = wrapping_row([self.proposals, self.by_hand, self.go_on, self.forget, self.go_back])
        save_choices = Downloads(
            ["Save these choices"], lambda _: ("choices.json", dump_choices(self.reading))
        )
        self._own_list_part = widgets.VBox([wrapping_row([self.form.gaps, save_choices]), self.first_calls])
        beside = widgets.VBox([Upload("Upload terminals", self.upload_terminals), self.form.fields["cranes"]])
        terminals = [widgets.HTML(TERMINALS_HELP), wrapping_row([self.form.fields["terminals"], beside])]
        self.details = Fold("Columns and assumptions", [self.form.list_part])
        parts = [
            top,
            self.message,
            answers,
            self.pickers.widget,
            *terminals,
            self._own_list_part,
            self.details.widget,
        ]
        self.widget = widgets.VBox(parts)

    def choose(self, source: PathLike, reading: Reading | None = None) -> None:
        """Open the example, a bundled instance, the user's last file, or a file on disk."""
        reading = reading or Reading()
        if source == OWN and self._own:
            self._open(self._own)
        elif source == EXAMPLE:
            if reading == Reading():
                reading = Reading(terminals=CALLS / "generated-terminals.csv", cranes=9)
            path = CALLS / "generated-week.csv"
            self._open(Source(path.name, read_bytes(path), reading, bundled=EXAMPLE))
        else:
            path = locate(source)
            bundled = str(source) if source in bundled_names() else ""
            self._open(Source(path.name, read_bytes(path), reading, bundled=bundled))

    def show(self, source: Source) -> None:
        """Set the controls to the calls of the scenario on show, as after an undo."""
        self._delivered = source
        if source is not self._source:
            self._open(source, deliver=False)
            self._source = self._delivered = source

    def upload(self, name: str, data: bytes | None) -> None:
        """Open a call list, an instance, a scenario or saved choices from the browser. None means too large."""
        with self._reporting_errors(unfold=False):
            source = Source(name, _within_limit(name, data))
            lists = [own for own in (self._source, self._own) if own and own.headers and not own.bundled]
            if is_choices(source.data):
                self._upload_choices(source, lists)
            elif not is_call_list(source.data, name):
                parse(
                    source.data, name, Reading()
                )  # a file that cannot be read is refused before anything changes
                self._open(source)
            elif self._uploaded_choices and not lists:
                self._open(source._replace(reading=self._uploaded_choices), "Your saved choices are in use")
            else:
                self._upload_list(source, lists)

    def _upload_choices(self, file: Source, lists: list[Source]) -> None:
        with within(file.name):
            self._uploaded_choices = reading = Reading(**parse_choices(decode(file.data)))
        if last := self._offered or next(iter(lists), None):
            reading = replace(
                reading, from_date=last.reading.from_date, to_date=last.reading.to_date
            )  # choices have none
            self._open(last._replace(reading=reading), f"The choices in {file.name} are in use")
        else:
            self._say([f"The choices in {file.name} will be used for the list that you upload next."])

    def _upload_list(self, source: Source, lists: list[Source]) -> None:
        """A list with the same headers as the last one keeps its choices, except those that suit only one file."""
        columns = lists[0].reading.columns if lists else {}
        call_list = CallList(source.data, source.name, Reading(columns=columns))
        for last in lists:
            kept = replace(
                last.reading, from_date=None, to_date=None, encoding=None, sheet=None, skip_bad_rows=False
            )
            if call_list.table.titles == list(last.headers) and kept != Reading():
                origin = f"This list has the headers of {last.name}, so it keeps the choices made there"
                return self._open(source._replace(reading=kept), origin, call_list)
        layout = call_list.layout(Reading())
        if "eta" not in layout.found:  # it may not be a call list at all
            self._offered = source
            try:
                call_list.instance(layout, Reading())  # raises the error that names the missing columns
            finally:
                self._proposals = call_list.proposals
        self._open(source, call_list=call_list)

    def upload_terminals(self, name: str, data: bytes | None) -> None:
        """Put a file of terminals in the form, once it is seen to be one."""
        with self._reporting_errors(unfold=False):
            data = _within_limit(name, data)
            with within(name):
                _refuse_call_list(data, name)
                terminals = terminals_text(data)
                read_terminals(terminals.encode(), self.reading, self._origin)
            self.form.fields["terminals"].value = terminals

    def _open(
        self,
        source: Source,
        origin_of_choices: str = "",
        call_list: CallList | None = None,
        deliver: bool = True,
    ) -> None:
        """Begin with a file. If its options come from elsewhere, the page says so, and offers to forget them."""
        if call_list or source.data is not self._source.data:
            self._call_list = call_list
        self._source = source
        self._is_new_file = self._delivered is None or source.data is not self._delivered.data
        self._remarks = [f"{origin_of_choices}: {_in_words(source.reading)}."] if origin_of_choices else []
        set_visible(self.forget, bool(origin_of_choices))
        entries = [EXAMPLE, *bundled_names(), *([OWN] if self._own or not source.bundled else [])]
        with self._watcher.paused():
            set_options(self.choice, [(entry, entry) for entry in entries], source.bundled or OWN)
            self.form.fill(source.reading)
        self.read(source.reading, deliver=deliver)

    def _open_offered(self) -> None:
        if self._offered:
            self._open(self._offered)

    def _accept(self, proposal: Proposal) -> None:
        if self._offered:
            self._open(self._offered._replace(reading=proposal.applied_to(self._offered.reading)))
        else:
            self._correct(proposal.applied_to(self.reading))

    def _go_on(self) -> None:
        self._correct(replace(self.reading, skip_bad_rows=True))

    def _go_back(self) -> None:
        if self._delivered:
            self.show(self._delivered)

    def _forget_choices(self) -> None:
        self._open(self._source._replace(reading=Reading()))

    def _correct(self, reading: Reading) -> None:
        with self._watcher.paused():
            self.form.fill(reading)
        self.read(reading)

    def read(self, given: Reading | None = None, unfold: bool = True, deliver: bool = True) -> None:
        """Read the file with the options that are given or, by default, with those of the form and the pickers."""
        is_list = is_call_list(self._source.data, self._source.name)
        for part in self.details.widget, self.form.fields["cranes"]:
            set_visible(part, is_list)
        for part in self.pickers.widget, self._own_list_part:
            set_visible(part, is_list and not self._source.bundled)
        self._offered, self._proposals, self.first_calls.value = None, [], ""
        with self._reporting_errors(unfold):
            self._source = self._source._replace()  # it is no longer the one that was delivered
            with self._watcher.paused():
                self.form.add_terminals_header()
            picked = self.pickers.options() if is_list else {}
            reading = given or Reading(**self.form.options(), **picked)
            self._source = self._source._replace(reading=reading)
            scenario = self._read_list(given) if is_list else self._read_instance()
            said = self._deliver(replace(scenario, source=self._source), self._is_new_file) if deliver else []
            self._delivered, self._is_new_file, self._origin = self._source, False, scenario.base.origin
            if not self._source.bundled:
                self._own = self._source
            guesses = scenario.base.notes_of(NoteKind.ASSUMED_QUAYS, NoteKind.GUESSED_COLUMNS)
            advice = [f"{proposal[0].upper()}{proposal[1:]}." for proposal in self._proposals]
            self._say([*said, *self._remarks, *guesses, *advice])  # the advice stands above its buttons

    def _read_instance(self) -> Scenario:
        """Read a file that has its own terminals. They go into the form, where the user may change them."""
        scenario = parse(self._source.data, self._source.name, Reading(cranes=self.reading.cranes))
        if self.reading.terminals is not None:
            return _with_terminals(scenario, self.reading)
        with self._watcher.paused():
            self.form.fields["terminals"].value = terminals_text(scenario.base.port.terminals)
        return scenario

    def _read_list(self, given: Reading | None) -> Scenario:
        reset_pickers = given is not None
        if not self._call_list or self._call_list.opened_with != (self.reading.encoding, self.reading.sheet):
            self._call_list = CallList(self._source.data, self._source.name, self.reading)
            reset_pickers = True
        call_list = self._call_list
        layout = self._match_columns(call_list, reset_pickers)
        try:
            instance = call_list.instance(layout, self.reading, histories=True)
        finally:
            self._proposals = call_list.proposals
            self.pickers.show_period(call_list.chooser)
        self.first_calls.value = first_calls_table(instance, call_list.rows)
        if self._source.bundled:
            generated = Note("This list is generated; none of its calls is real.")
            instance = replace(instance, notes=[generated, *instance.notes])
        return Scenario(instance)

    def _match_columns(self, call_list: CallList, reset_pickers: bool) -> Layout:
        """Show which column is which, and drop from `reading` each choice of a column that this list does not have."""
        layout = call_list.layout(Reading())
        columns = {
            ours: header for ours, header in self.reading.columns.items() if _has_header(layout, header)
        }
        missing = [header for ours, header in self.reading.columns.items() if ours not in columns]
        if columns or self.reading.units:
            layout = call_list.layout(replace(self.reading, columns=columns))
        with self._watcher.paused():
            self.form.show_columns(layout)
        if reset_pickers:
            missing += self.pickers.show(layout, self.reading)
        if missing:
            self._remarks.append(
                f"This list has no column {' or '.join(missing)}, so that choice was dropped."
            )
        reading = replace(self.reading, columns=columns, **self.pickers.options())
        self._source = self._source._replace(reading=reading, headers=layout.names)
        return layout

    @contextmanager
    def _reporting_errors(self, unfold: bool) -> Iterator[None]:
        """Show an InputError from the block in the message, and offer the controls that can correct it."""
        self.error = None
        try:
            yield
        except InputError as error:
            self.error = error
            lines = [*self._remarks, self._error_in_words(error)]
            if self._delivered is self._source:
                lines[:-1] = []
                lines.append("Nothing has changed.")
            elif self._delivered:
                lines.append(f"The figures are still those of {self._delivered.name}, as it was last read.")
            self._say(lines, role="alert")
            if unfold and not isinstance(
                error, BadRows | MissingAssumption | TooManyCalls
            ):  # theirs are in view
                self.details.toggle.value = True
        finally:
            set_visible(self.go_on, isinstance(self.error, BadRows))
            self.proposals.children = [
                button(proposal.label, partial(self._accept, proposal), button_style="warning")
                for proposal in self._proposals
            ]
            set_visible(self.by_hand, self._offered is not None)
            set_visible(self.go_back, self._delivered is not None and self._delivered is not self._source)

    def _error_in_words(self, error: InputError) -> str:
        if isinstance(
            error, TooManyCalls
        ):  # its message lists dates and values, which the pickers already show
            return f"{self._source.name}: {error.summary} Choose dates or values below."
        return str(error)

    def _say(self, lines: list[str], role: str = "status") -> None:
        html = STYLE
        if lines:
            style = f"color:{MESSAGE_COLOURS[role]};white-space:pre-wrap;line-height:1.5;max-height:15em;overflow:auto"
            words = escape(without_flags("\n".join(lines)))
            html += f'<div class="tex2jax_ignore mathjax_ignore" role="{role}" style="{style}">{words}</div>'
        self.message.value = html


def _refuse_call_list(data: bytes, name: str) -> None:
    """A call list has names and lengths too, so it could pass for a list of terminals."""
    if "eta" in CallList(data, name, Reading()).layout(Reading()).found:
        raise InputError("this is a list of calls, with ETAs, and not a list of terminals")


def _has_header(layout: Layout, header: str) -> bool:
    """Whether the list has this column, or each of those in "DATE+TIME". An empty header chooses no column."""
    if not header or header in layout.names:
        return True
    return all(layout.index(part.strip()) is not None for part in header.split("+"))


def _in_words(reading: Reading) -> str:
    """The choices that would be wrong for another port."""
    parts = []
    if reading.terminals is not None:
        terminals = terminals_text(reading.terminals).strip().splitlines()[1:]  # without the header
        if terminals:
            parts.append(f"the terminals ({'; '.join(terminals)[:200]})")
    if reading.quay_length:
        parts.append(f"a quay of {reading.quay_length:g} m")
    if reading.cranes:
        parts.append(f"{reading.cranes} cranes")
    for use, rows in ROWS_IN_WORDS.items():
        for header, values in getattr(reading, use).items():
            parts.append(f"{rows} where {header} is {' or '.join(values)}")
    parts += [f"{ours} in {unit}" for ours, unit in reading.units.items()]
    return ", ".join([*parts, "columns and assumptions"])


def _within_limit(name: str, data: bytes | None) -> bytes:
    if data is None:
        raise InputError(f"{name}: {TOO_LARGE}")
    return data


def _with_terminals(scenario: Scenario, reading: Reading) -> Scenario:
    """A saved instance with the form's terminals. Vessels lose their tariffs and ties at terminals that have gone."""
    base = scenario.base
    terminals, _ = given_terminals(reading, base.origin)
    if not terminals:
        return scenario
    names = {terminal.name for terminal in terminals}
    vessels, untied = [], []
    for vessel in base.vessels:
        tariffs = {name: tariff for name, tariff in vessel.tariffs.items() if name in names}
        ties = [name for name in vessel.terminals or () if name in names]
        vessels.append(replace(vessel, tariffs=tariffs, terminals=ties or None))
        if vessel.terminals and not ties:
            untied.append(vessel.name)
    notes = [*base.notes, Note("The terminals were changed in the explorer.")]
    if untied:
        warning = f"{', '.join(untied)[:200]} may now berth anywhere, because their terminals were removed."
        notes.insert(0, Note(warning, NoteKind.WARNING))
    return Scenario(replace(base, vessels=vessels, notes=notes).with_port(terminals=terminals))
