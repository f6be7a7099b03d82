"""The port of a call list: its terminals, given or inferred, the vessels' ties to them, and its cranes."""

import math
import os
import re
from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate

from ..disk import PathLike, read_bytes
from ..port.instance import MAX_CRANES, Port, Terminal, Vessel
from ..port.values import InputError, within
from .cells import is_blank, squeeze, words
from .columns import TERMINAL_COLUMNS
from .doubts import Calls
from .headers import Layout, likeness
from .reading import Reading
from .records import Converter, Record, name_rows, report, to_hours
from .table import Row, read_table

YES = {"yes", "y", "true", "1", "x", "si", "sim", "oui", "ja", "예", "유"}
NO = {"no", "n", "false", "0", "nao", "non", "nein", "아니오", "무"}


def given_terminals(reading: Reading, origin: datetime | None) -> tuple[list[Terminal], list[str]]:
    """The terminals that the reading names, if any, and notes on how they were read."""
    source = reading.terminals
    if isinstance(source, str | os.PathLike | bytes):
        with within("Terminals" if isinstance(source, bytes) else str(source)):
            return _read_terminals(source, reading, origin)
    return [] if source is None else list(Port(source, 1).terminals), []


def _read_terminals(
    source: PathLike | bytes, reading: Reading, origin: datetime | None
) -> tuple[list[Terminal], list[str]]:
    data = source if isinstance(source, bytes) else read_bytes(source)
    layout = Layout(read_table(data, likeness(TERMINAL_COLUMNS, {})), TERMINAL_COLUMNS, {})
    if missing := [ours for ours in ("name", "length_m") if ours not in layout.found]:
        raise InputError(
            f"row {layout.table.header_row}: no column was recognised for {', '.join(missing)}. The headers are: "
            f"{', '.join(layout.names)[:600]}. Rename one"
        )
    converter = Converter(layout, reading.day_first, reading.decimal)
    records, terminals = (
        list(converter.records(converter.data_rows(layout.table.rows))),
        dict[str, Terminal](),
    )
    for record in records:
        to_hours(record, TERMINAL_COLUMNS, origin)
        record.require("name")
        record.require("length_m")
        if record.values.get("name") in terminals:
            record.fault("name", "is the name of an earlier terminal")
        if (answer := squeeze(record.values.get("shore_power", "no"))) in YES | NO:
            record.values["shore_power"] = answer in YES
        else:
            record.fault("shore_power", "is neither yes nor no")
        if "beyond" in record.cells:
            record.faults.append(record.cells["beyond"])
        if origin and "opens_h" in record.values:
            record.values["opens_h"] = max(0.0, record.values["opens_h"])
        try:
            terminals |= {} if record.faults else {record.values["name"]: Terminal(**record.values)}
        except InputError as error:
            record.faults.append(f"row {record.row}: {error}")
    if not terminals or any(record.faults for record in records):
        raise InputError(report([r for r in records if r.faults]) if records else "there are no terminals")
    notes = [*(f"{doubt}." for doubt in layout.doubts), *converter.notes]
    if unused := [layout.names[k] for k in layout.unused()]:
        notes.append(f"Columns not used: {', '.join(unused)}.")
    if unknown := [record.row for record in records if "depth_m" not in record.values]:
        notes.append(f"Assumed for {name_rows(unknown)}: deep enough for every vessel.")
    return list(terminals.values()), [f"Terminals: {note}" for note in notes]


def _named(value: str, names: dict[str, str]) -> list[str]:
    """The terminals that a cell names: as a whole, without a remark in brackets, or as a list. [] if one is unknown."""
    bare = re.sub(r"\([^()]*\)", "", value)
    for parts in [value], [bare], re.split(r"[;|]", bare), re.split(r"[;|/,+&]| or ", bare):
        if all(squeeze(part) in names for part in parts):
            return [names[squeeze(part)] for part in parts]
    return []


def tie(
    layout: Layout, rows: list[Row], records: list[Record], given: Sequence[Terminal], reading: Reading
) -> str:
    """Give the records the "terminals" that their rows name, where that is asked for or plain. Returns a note."""
    if "terminal" not in layout.found:
        return ""
    mapped, names = "terminal" in reading.columns, {squeeze(t.name): t.name for t in given}
    values = {
        k: ["" if is_blank(cell := layout.table.cell(row, k)) else words(cell) for _, row in rows]
        for k in (layout.found["terminal"] if mapped else layout.candidates("terminal"))
    }
    known = {k: {value: _named(value, names) for value in set(cells) - {""}} for k, cells in values.items()}
    k = max(values, key=lambda k: sum(bool(known[k].get(value)) for value in values[k]))
    title = layout.names[k]
    if not mapped and not any(known[k].values()):
        return (
            f"The column {title} was not used to tie ships to berths, as it names no terminal that was given. "
            f'Choosing it does that (--column "terminal={title}").'
        )
    if reading.quay_length and len(known[k]) > 1:
        raise InputError(
            f"the column {title} names {len(known[k])} berths, but a quay length gives one quay. List the terminals "
            "(--terminals), or leave the length out to have them inferred"
        )
    for record, value in zip(records, values[k], strict=True):
        if value and not given:  # one spelling for each terminal: the first
            parts = [part.strip() for part in re.split(r"[;|]", value) if part.strip()] or [value]
            record.values["terminals"] = [names.setdefault(squeeze(part) or part, part) for part in parts]
        elif value and known[k][value]:
            record.values["terminals"] = list(known[k][value])
        elif value and mapped:
            terminals = ", ".join(t.name for t in given)[:200]
            record.faults.append(
                f"row {record.row}, column {title}: {value[:60]!r} is not one of {terminals}"
            )
        elif value:
            record.doubts.append(f"{title} names no terminal that was given, so the ship may be sent to any")
    return f"Each ship keeps to the terminal that the column {title} gives it, if any."


def make_port(reading: Reading, given: list[Terminal], calls: Calls) -> tuple[Port, list[str]]:
    """The port, and a note on each part of it that was assumed."""
    terminals, notes, vessels = given, [], [vessel for _, vessel in calls]
    named = list(dict.fromkeys(name for vessel in vessels for name in vessel.terminals or ()))
    history = any(vessel.berthed_h is not None for vessel in vessels)
    queue = (
        "with ships berthing when the list says" if history else "so there is little or no waiting to save"
    )
    if not given and (reading.quay_length or not named):
        terminals = [Terminal(named[0] if named else "Quay", reading.quay_length or _busiest_m(calls))]
        if not reading.quay_length:
            notes.append(
                f"Assumed: one quay of {terminals[0].length_m:g} m, just enough for the busiest moment of the list, "
                f"{queue}. Give your own terminals (--terminals or --quay-length)."
            )
    elif not given:
        lengths = {name: _busiest_m([c for c in calls if name in (c[1].terminals or ())]) for name in named}
        longest = max(lengths, key=lengths.__getitem__)  # which also takes the ships that name no terminal
        lengths[longest] = max(lengths[longest], _rounded(max(v.length_m for v in vessels)))
        terminals = [Terminal(name, lengths[name]) for name in sorted(named)]
        listed = ", ".join(f"{t.name} ({t.length_m:g} m)" for t in terminals)
        notes.append(
            f"Assumed: the terminals {listed}, inferred from the list. Each is just long enough for its busiest "
            f"moment, {queue}. Give your own terminals (--terminals)."
        )
    cranes = reading.cranes or _ample_cranes(vessels, sum(t.length_m for t in terminals))
    if reading.cranes is None:
        notes.append(f"Assumed: {cranes} cranes, so many that no vessel need wait for one (--cranes).")
    return Port(terminals, cranes), notes


def _rounded(metres: float) -> float:
    return 50.0 * math.ceil(metres / 50 - 1e-9)


def _busiest_m(calls: Calls) -> float:
    """The hull length at berth at the busiest moment, if all berth as listed or on arrival, rounded up to 50 m."""
    events = []
    for record, v in calls:
        start = v.eta_h if v.berthed_h is None else v.berthed_h
        events += [(round(start, 6), v.length_m), (round(start + record.values["hours"], 6), -v.length_m)]
    return _rounded(max(accumulate(change for _, change in sorted(events))))


def _ample_cranes(vessels: Sequence[Vessel], wharf_m: float) -> int:
    """So many cranes that each vessel finds its own alongside, wherever it lies."""
    spacing_m = min(v.length_m / max(v.handling_h) for v in vessels)
    most = min(math.ceil(wharf_m / spacing_m), sum(max(v.handling_h) for v in vessels), MAX_CRANES)
    return max(most, *(min(v.handling_h) for v in vessels))
