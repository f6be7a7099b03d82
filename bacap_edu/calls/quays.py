"""The port of a call list: its terminals, given or inferred, the vessels' ties to them, and its cranes."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import accumulate
from typing import NamedTuple

from ..disk import read_bytes
from ..port.notes import Note, NoteKind
from ..port.port import MAX_CRANES, Port, Terminal
from ..port.values import InputError, within
from ..port.vessel import Vessel
from .assumed import ListedCall
from .cells import is_blank, squeeze, words
from .columns import HARMLESS_HEADER, NO, TERMINAL_COLUMNS, YES, header_scorer
from .data_warnings import in_unit, row_warnings
from .headers import Layout
from .messages import Finding, Proposal, as_flags, name_rows
from .reading import Reading
from .records import Record, RowReader, describe_faults, to_hours
from .ships import DEEPEST_SHIP_M
from .table import Row, read_table

DEEPEST_BERTH_M = 30  # a greater depth is probably in feet
DEEPEST_BERTH_FT, SHALLOWEST_M = 100, 5
NO_DEPTH = re.compile(rf"crane|gru[ae]|kran|berths|beam|width|air|hour|time|speed|{HARMLESS_HEADER.pattern}")
QUAY_STEP_M = 50.0  # an assumed quay's length is a multiple of this


class TerminalNotes(NamedTuple):
    """What there is to say of a list of terminals. The warnings on depths matter only to ships with a draft."""

    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()
    on_depths: Sequence[str] = ()


def given_terminals(reading: Reading, origin: datetime | None) -> tuple[list[Terminal], TerminalNotes]:
    """The terminals that the reading names, if any, and notes on how they were read."""
    source = reading.terminals
    if source is None:
        return [], TerminalNotes()
    if not isinstance(source, str | os.PathLike | bytes):
        return list(Port(source, cranes=1).terminals), TerminalNotes()  # a Port checks its terminals
    with within("Terminals" if isinstance(source, bytes) else str(source)):
        return read_terminals(source if isinstance(source, bytes) else read_bytes(source), reading, origin)


def read_terminals(
    data: bytes, reading: Reading, origin: datetime | None
) -> tuple[list[Terminal], TerminalNotes]:
    """The terminals in a file's bytes, and notes on how they were read."""
    units = {ours: unit for ours, unit in reading.units.items() if ours == "depth_m"}
    layout = Layout(read_table(data, header_scorer(TERMINAL_COLUMNS)), TERMINAL_COLUMNS, {}, units)
    if missing := [ours for ours in ("name", "length_m") if ours not in layout.found]:
        raise InputError(layout.lacks(missing))
    row_reader = RowReader(layout, reading.day_first, reading.decimal)
    records = list(row_reader.records(row_reader.data_rows(layout.table.rows)))
    if not records:
        raise InputError("there are no terminals")
    terminals: dict[str, Terminal] = {}
    for record in records:
        _add_terminal(record, origin, terminals)
    if bad := [record for record in records if record.faults]:
        raise InputError(describe_faults(bad))
    return list(terminals.values()), _terminal_notes(row_reader, records)


def _add_terminal(record: Record, origin: datetime | None, terminals: dict[str, Terminal]) -> None:
    """Add the record's terminal to the others, or else give the record its faults."""
    given = record.values
    to_hours(record, TERMINAL_COLUMNS, origin)
    record.require("name")
    record.require("length_m")
    if given.get("name") in terminals:
        record.reject("name", "is the name of an earlier terminal")
    answer = squeeze(given.get("shore_power", "no"))
    if answer in YES | NO:
        given["shore_power"] = answer in YES
    else:
        record.reject("shore_power", "is neither yes nor no")
    if record.overflow:
        record.faults.append(record.overflow)
    if origin and "opens_h" in given:
        given["opens_h"] = max(0.0, given["opens_h"])
    if not record.faults:
        try:
            terminals[given["name"]] = Terminal(**given)
        except InputError as error:
            record.faults.append(f"row {record.row}: {error}")


def _terminal_notes(row_reader: RowReader, records: list[Record]) -> TerminalNotes:
    layout = row_reader.layout
    # The flags for a sheet, an encoding or a column apply to the call list, and would not help here.
    remarks = [re.sub(r" \(--sheet chooses\)| If names look wrong.*", "", note) for note in row_reader.notes]
    remarks += layout.note_on_unused()
    if without_depth := [record.row for record in records if "depth_m" not in record.values]:
        remarks.append(f"Assumed for {name_rows(without_depth)}: deep enough for every vessel.")
    warnings = [re.sub(r" \(--column .*", " in one column", text) for text in layout.warnings]
    warnings += [text for text, _ in row_warnings(records)]
    return TerminalNotes(remarks, warnings, _warnings_on_depths(layout, records))


def _warnings_on_depths(layout: Layout, records: list[Record]) -> list[str]:
    """A depth that is in the file is either used, or named here."""
    if "depth_m" in layout.dropped:
        return [layout.dropped["depth_m"]]
    if "depth_m" not in layout.found:
        possible = [layout.names[k] for k in _possible_depths(layout, most=DEEPEST_BERTH_FT)]
        text = f"no depth was read. If the column {' or '.join(possible)} holds the depths, give it the header depth_m"
        return [text] if possible else []
    warnings: list[str] = []
    if rows := _rows_without_number(records, "depth_m"):
        title = layout.title("depth_m")
        warnings.append(f"{name_rows(rows)}: {title} gives no number, so any ship may berth there")
    deepest_m = max(record.values.get("depth_m", 0) for record in records)
    if layout.scales["depth_m"] == 1 and deepest_m > DEEPEST_BERTH_M:
        warnings.append(in_unit("depth_m", "hardly any berth is so deep", "depth"))
    return warnings


def _rows_without_number(records: Iterable[Record], ours: str) -> list[int]:
    return [record.row for record in records if record.cells[ours] and ours not in record.values]


def _possible_depths(layout: Layout, most: float) -> list[int]:
    """The unused columns whose numbers could be depths or drafts, and whose headers do not say otherwise."""
    unknown = [k for k in layout.free() if not NO_DEPTH.search(" ".join(layout.words_of(k)))]
    return [k for k in unknown if layout.contents.has_numbers(k, SHALLOWEST_M, limit=most)]


def check_drafts(layout: Layout, calls: list[ListedCall], terminals: Sequence[Terminal]) -> list[Finding]:
    """Warnings on drafts that are in the list and were not read, if a terminal has a depth to compare them with."""
    if all(terminal.depth_m in (None, math.inf) for terminal in terminals):
        return []
    if "draft_m" in layout.found:
        names, title = {call.record.row: call.vessel.name for call in calls}, layout.title("draft_m")
        rows = _rows_without_number((call.record for call in calls), "draft_m")
        text = f"{name_rows(rows)}: {title} gives no number, so any terminal is taken to be deep enough"
        return [Finding(text, [names[row] for row in rows])] if rows else []
    if "draft_m" in layout.chosen or "draft_m" in layout.dropped:
        return []
    named = [k for k in layout.free() if layout.mentions("draft_m", k) and "air" not in layout.words_of(k)]
    for header in (layout.names[k] for k in named + _possible_depths(layout, most=DEEPEST_SHIP_M)):
        sentence = f"no draft was read, so the terminals' depths have no effect. If {header} holds it, use it"
        proposal = Proposal(sentence, f"Use {header} as the draft", columns={"draft_m": header})
        return [Finding(proposal, [call.vessel.name for call in calls])]
    return []


def tie_to_terminals(
    layout: Layout, rows: list[Row], records: list[Record], terminals: Sequence[Terminal], reading: Reading
) -> list[str]:
    """Give the records the terminals that their rows name. Returns a remark on what was done, if anything.

    A column is used if the user chose it, or if it names any of the `terminals` that were given.
    """
    if "terminal" not in layout.found:
        return []
    is_chosen = "terminal" in reading.columns
    columns = layout.found["terminal"] if is_chosen else layout.candidates("terminal")
    names = {squeeze(terminal.name): terminal.name for terminal in terminals}
    berths = max((_BerthColumn(layout, k, rows, names) for k in columns), key=lambda column: column.matches)
    title = berths.title
    if not is_chosen and not berths.matches:
        advice = f"To use it anyway, choose it ({as_flags({'columns': {'terminal': title}})})"
        if terminals or reading.quay_length:
            advice = "To use it, give terminals that have its names instead (--terminals)"
        return [
            f"The column {title} was not used to assign ships to berths, because it names no terminal that was given. "
            f"{advice}."
        ]
    if reading.quay_length and len(berths.named) > 1:
        raise InputError(
            f"the column {title} names {len(berths.named)} berths, but a quay length gives one quay. List the "
            "terminals (--terminals), or leave the length out to have them inferred"
        )
    if terminals:
        berths.tie_to_given(records, terminals, is_chosen)
    else:
        berths.tie_to_inferred(records)
    return [f"Each ship may use only the terminal that the column {title} gives it, if any."]


class _BerthColumn:
    """A column that may name terminals. `names` are the given terminals' names, keyed by their squeezed forms."""

    def __init__(self, layout: Layout, k: int, rows: list[Row], names: dict[str, str]) -> None:
        self.title = layout.names[k]
        cells = (layout.table.cell(row, k) for _, row in rows)
        self.values = ["" if is_blank(cell) else words(cell) for cell in cells]
        self.named = {value: _terminals_named(value, names) for value in set(self.values) if value}
        self.matches = sum(1 for value in self.values if self.named.get(value))

    def tie_to_given(self, records: list[Record], terminals: Sequence[Terminal], is_chosen: bool) -> None:
        listed = ", ".join(terminal.name for terminal in terminals)[:200]
        for record, value in zip(records, self.values, strict=True):
            if not value:
                continue
            if self.named[value]:
                record.terminals = list(self.named[value])
            elif is_chosen:
                record.faults.append(
                    f"row {record.row}, column {self.title}: {value[:60]!r} is not one of {listed}"
                )
            else:
                record.warnings.append(
                    f"{self.title} names no terminal that was given, so the ship may be sent to any"
                )

    def tie_to_inferred(self, records: list[Record]) -> None:
        first_spellings: dict[str, str] = {}
        for record, value in zip(records, self.values, strict=True):
            if value:
                parts = [part.strip() for part in re.split(r"[;|]", value) if part.strip()] or [value]
                record.terminals = [first_spellings.setdefault(squeeze(part) or part, part) for part in parts]


def _terminals_named(value: str, names: dict[str, str]) -> list[str]:
    """The terminals that a cell names: as a whole, without a remark in brackets, or as a list. [] if one is unknown."""
    bare = re.sub(r"\([^()]*\)", "", value)
    for parts in [value], [bare], re.split(r"[;|]", bare), re.split(r"[;|/,+&]| or ", bare):
        if all(squeeze(part) in names for part in parts):
            return [names[squeeze(part)] for part in parts]
    return []


def make_port(reading: Reading, given: list[Terminal], calls: list[ListedCall]) -> tuple[Port, list[Note]]:
    """The port, and a note on each part of it that was assumed."""
    vessels = [call.vessel for call in calls]
    named = list(dict.fromkeys(name for vessel in vessels for name in vessel.terminals or ()))
    notes = []
    if given:
        terminals = given
    elif reading.quay_length:
        terminals = [Terminal(named[0] if named else "Quay", reading.quay_length)]
    else:
        terminals = _inferred_terminals(named, calls) if named else [Terminal("Quay", _busiest_m(calls))]
        notes.append(_note_on_quays(terminals, vessels, are_named=bool(named)))
    cranes = reading.cranes
    if cranes is None:
        cranes = _ample_cranes(vessels, sum(terminal.length_m for terminal in terminals))
        on_cranes = f"Assumed: {cranes} cranes, enough that no vessel has to wait for one (--cranes)."
        notes.append(Note(on_cranes, NoteKind.ASSUMED_CRANES, cranes))
    return Port(terminals, cranes), notes


def _inferred_terminals(names: list[str], calls: list[ListedCall]) -> list[Terminal]:
    """Each terminal that the calls name, just long enough for its busiest moment."""
    lengths = {}
    for name in names:
        lengths[name] = _busiest_m([call for call in calls if name in (call.vessel.terminals or ())])
    longest = max(lengths, key=lambda name: lengths[name])  # which also takes the ships that name no terminal
    lengths[longest] = max(lengths[longest], _rounded_up(max(call.vessel.length_m for call in calls)))
    return [Terminal(name, lengths[name]) for name in sorted(names)]


def _note_on_quays(terminals: list[Terminal], vessels: list[Vessel], are_named: bool) -> Note:
    if any(vessel.berthed_h is not None for vessel in vessels):
        on_waiting = "with ships berthing when the list says"
    else:
        on_waiting = "so there is little or no waiting to save"
    if are_named:
        listed = ", ".join(f"{terminal.name} ({terminal.length_m:g} m)" for terminal in terminals)
        text = (
            f"Assumed: the terminals {listed}, inferred from the list. Each is just long enough for its busiest "
            f"moment, {on_waiting}. Give your own terminals (--terminals)."
        )
    else:
        text = (
            f"Assumed: one quay of {terminals[0].length_m:g} m, just enough for the busiest moment of the list, "
            f"{on_waiting}. Give your own terminals (--terminals or --quay-length)."
        )
    return Note(text, NoteKind.ASSUMED_QUAYS)


def _rounded_up(metres: float) -> float:
    return QUAY_STEP_M * math.ceil(metres / QUAY_STEP_M - 1e-9)


def _busiest_m(calls: list[ListedCall]) -> float:
    """The hull length at berth at the busiest moment, if all berth as listed or on arrival, rounded up."""
    changes = []
    for call in calls:
        changes.append((round(call.start_h, 6), call.vessel.length_m))
        changes.append((round(call.start_h + call.handling_h, 6), -call.vessel.length_m))
    return _rounded_up(max(accumulate(metres for _, metres in sorted(changes))))


def _ample_cranes(vessels: Sequence[Vessel], wharf_m: float) -> int:
    """So many cranes that each vessel finds its own alongside, wherever it lies."""
    spacing_m = min(vessel.length_m / max(vessel.handling_h) for vessel in vessels)
    for_all_at_once = sum(max(vessel.handling_h) for vessel in vessels)
    fewest_possible = max(min(vessel.handling_h) for vessel in vessels)
    return max(fewest_possible, min(math.ceil(wharf_m / spacing_m), for_all_at_once, MAX_CRANES))
