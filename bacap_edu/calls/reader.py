"""A call list from bytes to an Instance. This module runs the stages that the package's docstring lists."""

from datetime import datetime
from pathlib import Path

from ..port.instance import Instance
from ..port.notes import Note, NoteKind
from ..port.values import InputError, within
from . import data_warnings, quays, stays
from .assumed import VesselBuilder
from .choose import Chooser
from .columns import CALL_COLUMNS, header_scorer
from .headers import Layout
from .in_port import fix_ships_in_port
from .messages import MAX_ROWS_IN_WARNING, Proposal, data_warning, name_rows
from .reading import Reading
from .records import Record, RowReader, describe_faults, first_midnight, to_hours
from .table import MAX_ROWS, read_table

MAX_CALLS = 2000  # in one plan


class BadRows(InputError):
    """Some rows cannot be used, though others can. `skip_bad_rows` goes on without them."""


class MissingAssumption(InputError):
    """The list has names and ETAs, but no lengths or no handling times, and none has been assumed."""


def parse_calls(data: bytes, filename: str, reading: Reading, histories: bool = False) -> Instance:
    """The instance in a call list's bytes. Its notes list every data warning, every default and every row left out.

    With `histories`, a list that has berthing times may be longer than can be planned.
    """
    call_list = CallList(data, filename, reading)
    return call_list.instance(call_list.layout(reading), reading, histories)


class CallList:
    """A list's table, which can be read with one set of options after another.

    After a reading, `chooser` holds the rows that were chosen, and `rows` the row number of each vessel.
    """

    def __init__(self, data: bytes, filename: str, reading: Reading) -> None:
        self.filename = filename
        self.opened_with = (reading.encoding, reading.sheet)
        self.chooser: Chooser | None = None
        self.rows: list[int] = []
        self.proposals: list[Proposal] = []
        with within(filename):
            score_header = header_scorer(CALL_COLUMNS, reading.columns.values())
            self.table = read_table(data, score_header, reading.encoding, reading.sheet)

    def layout(self, reading: Reading) -> Layout:
        """Which column is which."""
        with within(self.filename):
            return Layout(self.table, CALL_COLUMNS, reading.columns)

    def instance(self, layout: Layout, reading: Reading, histories: bool = False) -> Instance:
        """Choose rows, read them, and assume the rest. One error asks for all that is known to be lacking."""
        self.chooser = None
        columns = layout.proposals()
        self.proposals = [Proposal("Confirm them", "Use these columns", columns=columns)] if columns else []
        requests = _requests_to_user(layout, reading)
        with within(self.filename):
            if not requests:
                return self._read(layout, reading, histories, dry_run=False)
            if not layout.found.keys() >= {"name", "eta"}:
                raise InputError("\n".join(requests))
            try:
                self._read(layout, reading, histories, dry_run=True)
            except InputError as error:
                requests.append(f"Also: {error}")
            raise MissingAssumption("\n".join(requests))

    def _read(self, layout: Layout, reading: Reading, histories: bool, dry_run: bool) -> Instance:
        row_reader = RowReader(layout, reading.day_first, reading.decimal)
        self.chooser = chooser = Chooser(row_reader, reading)
        most_calls = MAX_ROWS if histories and "berthed" in layout.found else MAX_CALLS
        if len(chooser.rows) > 3 * most_calls:  # repeats and bad rows will not bring that under the limit
            raise chooser.too_many(len(chooser.rows), most_calls)

        records, origin = _read_records(row_reader, chooser, reading)
        terminals, terminal_remarks = quays.given_terminals(reading, origin)
        tie_remarks = quays.tie_to_terminals(layout, chooser.rows, records, terminals, reading)
        usable = data_warnings.without_repeats([record for record in records if not record.faults])
        if len(usable) > most_calls:
            raise chooser.too_many(len(usable), most_calls)
        data_warnings.mark_berth_shifts(usable)
        data_warnings.drop_early_due_times(usable)

        builder = VesselBuilder(reading, usable, in_hours=origin is None, dry_run=dry_run)
        calls = builder.calls
        bad = [record for record in records if record.faults]
        _refuse_unless_skipped(bad, len(calls), reading)
        port, port_notes = quays.make_port(reading, terminals, calls)

        general_warnings = data_warnings.check_calls(calls)
        row_warnings = data_warnings.row_warnings(records)
        notes = _warnings_and_bad_rows(
            layout.warnings + chooser.warnings + row_warnings + general_warnings, bad
        )
        notes += map(Note, chooser.notes + terminal_remarks)
        notes += port_notes
        notes += map(Note, tie_remarks)
        notes += _note_on_planned_berthing(layout, usable)
        notes += builder.notes()
        notes += _notes_on_reading(row_reader, builder.renamed_rows, origin)

        self.rows = [call.record.row for call in calls]
        name = Path(self.filename).stem.strip() or "calls"
        return fix_ships_in_port(Instance(name, port, [call.vessel for call in calls], notes, origin), calls)


def _read_records(
    row_reader: RowReader, chooser: Chooser, reading: Reading
) -> tuple[list[Record], datetime | None]:
    """The records of the chosen rows, with their times in hours; and the calendar time of hour 0, if there is one."""
    with_defaults = [ours for ours in ("length_m", "handling_h") if getattr(reading, ours)]
    records = list(row_reader.records(chooser.rows, zero_is_gap=with_defaults))
    origin = first_midnight(records)
    for record in records:
        to_hours(record, CALL_COLUMNS, origin)
        stays.derive_stay(record)
    return records, origin


def _requests_to_user(layout: Layout, reading: Reading) -> list[str]:
    """What the user must still say before any row can be planned, as the lines of a message."""
    found = layout.found.keys()
    missing = [ours for ours in ("name", "eta") if ours not in found]
    alternatives = []
    if "length_m" not in found and not reading.length_m:
        missing.append("length_m")
        alternatives.append(
            "If the list has no lengths, say what length to assume for a ship (--length-m M)."
        )
    if not found & {"handling_h", "etd", "atd", "moves"} and not reading.handling_h:
        missing.append("handling_h")
        alternatives.append("If it has no departures, say what handling time to assume (--handling-h H).")
    if not missing:
        return []
    listed = ", ".join("handling_h or etd" if ours == "handling_h" else ours for ours in missing)
    problem = (
        f"row {layout.table.header_row}: no column was recognised for {listed}. The headers are: "
        f"{layout.listed_headers()}. Rename one, or choose it (--column {missing[0]}=HEADER)."
    )
    return [problem, *_note_on_proposals(layout), *alternatives]


def _refuse_unless_skipped(bad: list[Record], good_count: int, reading: Reading) -> None:
    """Raise an error for the bad rows, unless there are good ones and the user asked to go on with those."""
    if bad and not good_count:
        raise InputError(describe_faults(bad))
    if bad and not reading.skip_bad_rows:
        advice = "Correct the file"
        if not reading.length_m and any(record.faulty_columns == {"length_m"} for record in bad):
            advice += ", assume a length where there is none (--length-m M)"
        advice += f", or go on with the other {good_count:,} calls (--skip-bad-rows)."
        raise BadRows(f"{describe_faults(bad)}\n{advice}")


def _warnings_and_bad_rows(warnings: list[str], bad: list[Record]) -> list[Note]:
    """The data warnings, led by one on any rows that were left out; and then a note on each such row."""
    if bad:
        rows = name_rows([record.row for record in bad], MAX_ROWS_IN_WARNING)
        warnings = [f"{rows}: left out as unusable; the notes say why", *warnings]
    left_out = [Note(f"Left out {'; '.join(record.faults)}.") for record in bad]
    return [data_warning(warning) for warning in warnings] + left_out


def _note_on_planned_berthing(layout: Layout, records: list[Record]) -> list[Note]:
    some_are_planned = layout.berthing_is_planned or any(record.berthing_is_planned for record in records)
    if "berthed" not in layout.found or not some_are_planned:
        return []
    text = "Some or all of the berthing times are planned ones, and not yet what happened."
    return [Note(text, NoteKind.PLANNED_BERTHING)]


def _note_on_proposals(layout: Layout) -> list[Note]:
    """What the values suggest for the columns that no header gave, if anything."""
    proposed = layout.proposals()
    if not proposed:
        return []
    guesses = ", ".join(f"{theirs} for {ours}" for ours, theirs in proposed.items())
    flags = " ".join(f'--column "{ours}={theirs}"' for ours, theirs in proposed.items())
    text = (
        f"These columns were guessed from their values: {guesses}. If they are right, confirm them ({flags})."
    )
    return [Note(text, NoteKind.GUESSED_COLUMNS)]


def _notes_on_reading(row_reader: RowReader, renamed_rows: list[int], origin: datetime | None) -> list[Note]:
    notes = [Note(remark) for remark in row_reader.notes + row_reader.layout.note_on_unused()]
    notes += _note_on_proposals(row_reader.layout)
    if renamed_rows:
        rows = name_rows(renamed_rows)
        notes.append(
            Note(f"A repeated name is read as another call, and a number is added to the name: {rows}.")
        )
    if origin:
        notes.append(Note(f"Hour 0 is {origin.isoformat(' ', 'minutes')}."))
    return notes
