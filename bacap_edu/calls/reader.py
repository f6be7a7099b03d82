"""Call lists: a CSV file or an Excel workbook with a row for each call. docs/call-lists.md describes them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ..disk import PathLike, read_bytes
from ..port.instance import MAX_CRANES, Instance, Port, Terminal, Vessel
from ..port.values import InputError, choice, number, whole, within
from .assumed import SPEED_KN, VOYAGE_H, Defaults, ample_cranes, busiest_quay_m, check_row, name_rows
from .columns import CALL_COLUMNS, TERMINAL_COLUMNS
from .records import DECIMAL_MARKS, Record, first_midnight, open_sheet, read_records, to_hours

NEEDED = [("name",), ("length_m",), ("eta",), ("handling_h", "etd")]


@dataclass(frozen=True)
class Reading:
    """How to read a call list, and what to assume where it is silent.

    `columns` gives their header for each of ours. `terminals` is a file, the bytes of one, or Terminals.
    A call with no distance has sailed for `voyage_h` hours by its ETA, at `speed_kn` unless it gives a speed.
    With `flexible_cranes`, a vessel may get other numbers of cranes, and its handling time follows.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    terminals: PathLike | bytes | Sequence[Terminal] | None = None
    quay_length: float | None = None
    cranes: int | None = None
    speed_kn: float = SPEED_KN
    voyage_h: float = VOYAGE_H
    flexible_cranes: bool = False
    skip_bad_rows: bool = False
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns must look like {{'eta': 'Arrival'}}, not {self.columns!r}")
        for ours in self.columns:
            choice("A column of ours", ours, CALL_COLUMNS)
        if self.terminals is not None and self.quay_length is not None:
            raise InputError("Give the terminals or a quay length, not both")
        if self.quay_length is not None:
            number("The quay length", self.quay_length, above=0, most=1e6)
        if self.cranes is not None:
            whole("The number of cranes", self.cranes, least=1, most=MAX_CRANES)
        if self.decimal is not None:
            choice("The decimal mark", self.decimal, DECIMAL_MARKS)
        number("The assumed speed", self.speed_kn, above=0, most=100)
        number("The hours of the assumed voyage", self.voyage_h, least=0, most=10_000)


class BadRows(InputError):
    """Some rows cannot be used, though others can. `skip_bad_rows` goes on without them."""


def parse_calls(data: bytes, filename: str, reading: Reading) -> Instance:
    """The instance in a call list's bytes. Its notes list every default used and every row left out."""
    with within(filename):
        sheet = open_sheet(data, CALL_COLUMNS, reading.columns, reading.encoding, reading.sheet)
        records, notes = read_records(
            sheet, CALL_COLUMNS, reading.columns, NEEDED, reading.day_first, reading.decimal
        )
    origin = first_midnight(records)
    defaults = Defaults(reading.speed_kn, reading.voyage_h, reading.cranes, reading.flexible_cranes)
    vessels: dict[str, Vessel] = {}
    taken, again = {r.values.get("name") for r in records}, []
    for record in records:
        to_hours(record, CALL_COLUMNS, origin)
        if not record.faults or record.values.get("eta", 0) >= 0:
            check_row(record)
        if record.faults:
            continue
        name = first = record.values["name"]
        count = 1
        while name in vessels or (count > 1 and name in taken):
            count += 1
            name = f"{first} ({count})"
        record.values["in_hours"] = origin is None
        try:
            vessels[name] = defaults.vessel(record, name)
        except InputError as error:
            record.faults.append(f"row {record.row}: {error}")
        else:
            again += [record.row] * (count > 1)

    bad = [record for record in records if record.faults]
    if bad and not vessels:
        raise InputError(_report(filename, bad))
    if bad and not reading.skip_bad_rows:
        advice = f"Correct the file, or go on with the other {len(vessels)} calls (--skip-bad-rows)."
        raise BadRows(f"{_report(filename, bad)}\n{advice}")
    skipped = [f"Left out {'; '.join(record.faults)}." for record in bad]
    if again:
        notes.append(
            f"A name that comes again is a further call, and has a number added: {name_rows(again)}."
        )
    if origin:
        notes.append(f"Hour 0 is {origin.isoformat(' ', 'minutes')}.")
    fleet = list(vessels.values())
    port, port_notes = _port(reading, fleet, origin)
    notes = [*skipped, *port_notes, *defaults.notes(), *notes]
    return Instance(Path(filename).stem.strip() or "calls", port, fleet, notes, origin)


def _report(filename: str, bad: list[Record]) -> str:
    lines = [f"{filename}: {len(bad)} row{'s' * (len(bad) > 1)} cannot be used:"]
    return "\n  ".join(lines + [fault for record in bad for fault in record.faults])


def _port(reading: Reading, vessels: list[Vessel], origin: datetime | None) -> tuple[Port, list[str]]:
    notes: list[str] = []
    if isinstance(reading.terminals, str | os.PathLike | bytes):
        terminals, notes = parse_terminals(reading.terminals, reading, origin)
    elif reading.terminals is not None:
        terminals = list(Port(reading.terminals, 1).terminals)
    else:
        terminals = [Terminal("Quay", reading.quay_length or busiest_quay_m(vessels))]
        if reading.quay_length is None:
            notes.append(
                f"Assumed: one quay of {terminals[0].length_m:g} m, enough for the list's busiest moment, "
                "so there is little or no waiting to save. "
                "Give your own terminals (--terminals or --quay-length)."
            )
    cranes = reading.cranes or ample_cranes(vessels, sum(t.length_m for t in terminals))
    if reading.cranes is None:
        notes.append(f"Assumed: {cranes} cranes, so many that no vessel need wait for one (--cranes).")
    return Port(terminals, cranes), notes


def parse_terminals(
    source: PathLike | bytes, reading: Reading, origin: datetime | None
) -> tuple[list[Terminal], list[str]]:
    """The terminals in a file or in its bytes, and notes on how they were read."""
    place, data = ("Terminals", source) if isinstance(source, bytes) else (str(source), read_bytes(source))
    with within(place):
        sheet = open_sheet(data, TERMINAL_COLUMNS, {})
        needed: list[tuple[str, ...]] = [("name",), ("length_m",)]
        records, notes = read_records(sheet, TERMINAL_COLUMNS, {}, needed, reading.day_first, reading.decimal)
    terminals: list[Terminal] = []
    for record in records:
        to_hours(record, TERMINAL_COLUMNS, origin)
        if record.values.get("name") in [t.name for t in terminals]:
            record.fault("name", "is the name of an earlier terminal")
        if origin and "opens_h" in record.values:
            record.values["opens_h"] = max(0.0, record.values["opens_h"])
        try:
            terminals += [] if record.faults else [Terminal(**record.values)]
        except InputError as error:
            record.faults.append(f"row {record.row}: {error}")
    if bad := [record for record in records if record.faults]:
        raise InputError(_report(place, bad))
    if unknown := [record.row for record in records if "depth_m" not in record.values]:
        notes.append(f"Assumed for {name_rows(unknown)}: deep enough for every vessel.")
    return terminals, [f"Terminals: {note}" for note in notes]
