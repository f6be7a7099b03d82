"""A call list from bytes to an Instance. This module runs the stages that the package's docstring lists."""

from datetime import datetime
from functools import reduce
from pathlib import Path

from ..port.instance import Instance
from ..port.notes import Note, NoteKind
from ..port.port import Terminal
from ..port.values import InputError, within
from . import data_warnings, quays, unused, waiting
from .assumed import ON_OTHER_TYPES, ListedCall, VesselBuilder
from .choose import Chooser
from .columns import CALL_COLUMNS, header_scorer
from .headers import Layout
from .in_port import fix_ships_in_port
from .messages import MAX_ROWS_IN_WARNING, Finding, Proposal, data_warning, name_rows
from .proposals import better_reading
from .reading import Reading
from .records import Record, RowReader, describe_faults
from .table import MAX_ROWS, read_table

MAX_CALLS = 2000  # in one plan


class BadRows(InputError):
    """Some rows cannot be used, though others can. `skip_bad_rows` goes on without them."""


class MissingAssumption(InputError):
    """The list has ETAs, but no lengths or no handling times, and none has been assumed."""


def parse_calls(data: bytes, filename: str, reading: Reading, histories: bool = False) -> Instance:
    """The instance in a call list's bytes. Its notes list every data warning, every default and every row left out.

    With `histories`, a list that has berthing times may be longer than can be planned.
    """
    call_list = CallList(data, filename, reading)
    return call_list.instance(call_list.layout(reading), reading, histories)


class CallList:
    """A list's table, which can be read with one set of options after another.

    After a reading, `chooser` holds the rows that were chosen, and `rows` the row number of each vessel.
    `proposals` has the advice that its notes or its error gave, as far as a program can follow it.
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
            return Layout(self.table, CALL_COLUMNS, reading.columns, reading.units)

    def instance(self, layout: Layout, reading: Reading, histories: bool = False) -> Instance:
        """Choose rows, read them, and assume the rest. One error asks for all that is known to be lacking."""
        self.chooser, self.proposals = None, []
        requests = _requests_to_user(layout, reading)
        with within(self.filename):
            try:
                if "eta" in layout.found:
                    instance = self._read(layout, reading, histories, dry_run=bool(requests))
                    if not requests:
                        return instance
            except InputError as error:
                if not requests:
                    lines = [str(error), *self._advice(layout, reading, only_if_needed=True)]
                    error.args = ("\n".join(lines),)
                    raise
                requests.append(f"Also: {error}")
            requests[1:1] = self._advice(layout, reading, only_if_needed=False)
            raise (MissingAssumption if "eta" in layout.found else InputError)("\n".join(requests))

    def _advice(self, layout: Layout, reading: Reading, only_if_needed: bool) -> list[str]:
        """The line of an error that proposes a better reading, if there is one."""
        better = better_reading(layout, reading, self.chooser.rows if self.chooser else None)
        self.proposals = [better.proposal] if better and (better.is_needed or not only_if_needed) else []
        return [f"{proposal}." for proposal in self.proposals]

    def _read(self, layout: Layout, reading: Reading, histories: bool, dry_run: bool) -> Instance:
        row_reader = RowReader(layout, reading.day_first, reading.decimal)
        self.chooser = chooser = Chooser(row_reader, reading)
        most_calls = MAX_ROWS if histories and ("berthed" in layout.found or reading.anchorage) else MAX_CALLS
        if len(chooser.rows) > 3 * most_calls:  # repeats and bad rows will not bring that under the limit
            raise chooser.too_many(len(chooser.rows), most_calls)

        records, origin = chooser.records()
        terminals, on_terminals = quays.given_terminals(reading, origin)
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

        better = None if dry_run else better_reading(layout, reading, chooser.rows)
        anchorage = waiting.propose_anchorage(chooser, reading)
        every = [call.vessel.name for call in calls]
        needed = [text for text in (better and better.is_needed and better.proposal, anchorage) if text]
        advised = reduce(lambda so_far, proposal: proposal.applied_to(so_far), needed, reading)
        findings = [Finding(text, every) for text in needed] + _warnings(chooser, records, calls, terminals)
        findings += unused.check_unused(chooser, {call.vessel.name: call.record for call in calls}, advised)
        with_draft = [call.vessel.name for call in calls if call.vessel.draft_m]
        of_terminals = [(text, every) for text in on_terminals.warnings]
        of_terminals += [(text, with_draft) for text in on_terminals.on_depths]

        notes = _warnings_and_bad_rows(findings, bad) + [Note(text) for text in chooser.notes]
        notes += [data_warning(f"Terminals: {text}", names) for text, names in of_terminals]
        notes += [Note(f"Terminals: {text}") for text in on_terminals.remarks]
        notes += port_notes
        notes += map(Note, tie_remarks)
        notes += _note_on_planned_berthing(layout, usable)
        notes += waiting.note_on_berthing_etas(chooser, calls, anchorage)
        notes += builder.notes()
        guessed = better.proposal if better and not better.is_needed else None
        notes += _notes_on_reading(row_reader, guessed, builder.renamed_rows, origin)

        advice = [text for text, *_ in [*findings, *of_terminals]] + [guessed]
        advice += [text for call in calls for text in call.record.warnings]
        self.proposals = [text for text in dict.fromkeys(advice) if isinstance(text, Proposal)]
        self.rows = [call.record.row for call in calls]
        name = Path(self.filename).stem.strip() or "calls"
        return fix_ships_in_port(Instance(name, port, [call.vessel for call in calls], notes, origin), calls)


def _warnings(
    chooser: Chooser, records: list[Record], calls: list[ListedCall], terminals: list[Terminal]
) -> list[Finding]:
    """The data warnings on the columns that are read, and on the rows."""
    layout = chooser.layout
    names = {call.record.row: call.vessel.name for call in calls}
    every = list(names.values())
    # A draft or a cargo can change a figure only in a port whose terminals were given.
    findings = [
        Finding(text, every if terminals or ours not in ("draft_m", "teu") else ())
        for ours, text in layout.dropped.items()
    ]
    findings += [Finding(text, every) for text in layout.warnings]
    findings += [Finding(text) for text in chooser.warnings]
    general = data_warnings.check_calls(
        calls, layout.scales, layout.contents.has_dates(layout.found["eta"][0])
    )
    mixed = data_warnings.mixed_types(calls)
    for text, rows in data_warnings.row_warnings(records):
        is_covered = bool(mixed) and any(part in text for part in ON_OTHER_TYPES)
        findings.append(Finding(text, [names[row] for row in rows if row in names], is_covered))
    return findings + general + mixed + quays.check_drafts(layout, calls, terminals)


def _requests_to_user(layout: Layout, reading: Reading) -> list[str]:
    """What the user must still say before any row can be planned, as the lines of a message."""
    found = layout.found.keys()
    missing = [] if "eta" in found else ["eta"]
    alternatives = []
    if "length_m" not in found and not reading.length_m:
        missing.append("length_m")
        alternatives.append(
            "If the list has no lengths, say what length to assume for a ship (--length-m M)."
        )
    is_paired = reading.arrival_rows or reading.departure_rows
    if not (found & {"handling_h", "etd", "atd", "moves"} or is_paired or reading.handling_h):
        missing.append("handling_h")
        alternatives.append("If it has no departures, say what handling time to assume (--handling-h H).")
    if not missing:
        return []
    listed = ["handling_h or etd" if ours == "handling_h" else ours for ours in missing]
    return [f"{layout.lacks(listed)}, or choose it (--column {missing[0]}=HEADER).", *alternatives]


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


def _warnings_and_bad_rows(findings: list[Finding], bad: list[Record]) -> list[Note]:
    """The data warnings, led by one on any rows that were left out; and then a note on each such row."""
    if bad:
        rows = name_rows([record.row for record in bad], MAX_ROWS_IN_WARNING)
        findings = [Finding(f"{rows}: left out as unusable; the notes say why"), *findings]
    left_out = [Note(f"Left out {'; '.join(record.faults)}.") for record in bad]
    return [finding.as_note() for finding in findings] + left_out


def _note_on_planned_berthing(layout: Layout, records: list[Record]) -> list[Note]:
    some_are_planned = layout.berthing_is_planned or any(record.berthing_is_planned for record in records)
    if "berthed" not in layout.found or not some_are_planned:
        return []
    text = "Some or all of the berthing times are planned ones, and not yet what happened."
    return [Note(text, NoteKind.PLANNED_BERTHING)]


def _notes_on_reading(
    row_reader: RowReader, guessed: str | None, renamed_rows: list[int], origin: datetime | None
) -> list[Note]:
    notes = [Note(remark) for remark in row_reader.notes + row_reader.layout.note_on_unused()]
    if guessed:
        notes.append(Note(f"{guessed}.", NoteKind.GUESSED_COLUMNS))
    if row_reader.layout.found["eta"] == row_reader.layout.found.get("ata"):
        notes.append(Note("The list has no ETAs, so the actual arrivals are used.", NoteKind.SUBSTITUTE_ETA))
    if "name" not in row_reader.headers:
        notes.append(Note("The list names no ships, so each call is named by its row."))
    if renamed_rows:
        rows = name_rows(renamed_rows)
        notes.append(
            Note(f"A repeated name is read as another call, and a number is added to the name: {rows}.")
        )
    if origin:
        notes.append(Note(f"Hour 0 is {origin.isoformat(' ', 'minutes')}."))
    return notes
