"""Observed arrival errors, from a list that has each call's ETA and its actual arrival."""

import re
from pathlib import Path
from typing import NamedTuple

from ..disk import PathLike, read_bytes
from ..port.notes import Note
from ..port.values import InputError, within
from . import data_warnings, unused
from .cells import words
from .choose import Chooser
from .columns import CALL_COLUMNS, header_scorer
from .headers import Layout
from .messages import data_warning, name_rows
from .reading import Reading
from .records import Record, RowReader, first_midnight, to_hours
from .ships import is_container_ship
from .stays import drop_far_arrival
from .table import read_table

# The options of `Reading` that have a meaning for a list of delays, and the columns that are read from it.
DELAY_OPTIONS = ("columns", "units", "where", "without", "day_first", "decimal", "encoding", "sheet")
DELAY_COLUMNS = ("name", "type", "eta", "ata")
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):[\d:]+")


class ArrivalErrors(NamedTuple):
    """How long after its ETA each ship arrived, which rows of which file say so, and the data warnings."""

    hours: list[float]
    source: str
    doubts: list[Note]


def read_arrival_errors(path: PathLike, reading: Reading) -> ArrivalErrors:
    """The errors of the list's container ships or, if it names none, of all its ships."""
    data, filename = read_bytes(path), Path(path).name
    with within(str(path)):
        chooser = _choose_rows(data, reading)
        records = list(chooser.row_reader.records(chooser.rows))
        container_ships = [record for record in records if is_container_ship(record.values.get("type", ""))]
        records = container_ships or records
        errors_h, bad = _errors_h(records)
        if not errors_h:
            reasons = [reason for record in bad[:1] for reason in record.faults + record.warnings]
            why = f". In row {bad[0].row}: {'; '.join(reasons)}" if bad else ""
            why += "".join(f". {warning.removeprefix('every row: ')}" for warning in chooser.layout.warnings)
            raise InputError(f"no row has both an ETA and an actual arrival that can be used{why}")
    source = f"container ships in {filename}" if container_ships else filename
    warnings = chooser.layout.warnings + chooser.warnings
    if bad:
        rows = name_rows([record.row for record in bad])
        source += f" (without {rows})"
        warnings += [record.faults[0] for record in bad if record.faults][:3]
    warnings += [text for text, _ in data_warnings.row_warnings(records)]
    used = {str(record.row): record for record in records if record.values.keys() >= {"eta", "ata"}}
    warnings += [finding.text for finding in unused.check_unused(chooser, used, reading)]
    if not any(errors_h):
        warnings.append("every actual arrival equals its ETA, so the ETAs may have been corrected afterwards")
    return ArrivalErrors(errors_h, source, [data_warning(f"{filename}: {text}") for text in warnings])


def _choose_rows(data: bytes, reading: Reading) -> Chooser:
    score_header = header_scorer(CALL_COLUMNS, reading.columns.values())
    table = read_table(data, score_header, reading.encoding, reading.sheet)
    others = {ours: "" for ours in CALL_COLUMNS if ours not in DELAY_COLUMNS}
    layout = Layout(table, CALL_COLUMNS, others | dict(reading.columns), reading.units)
    missing = [ours for ours in ("eta", "ata") if ours not in layout.found]
    if not missing and layout.found["eta"] == layout.found["ata"]:
        missing = ["eta"]  # the actual arrival stands for it
    if missing:
        flags = " ".join(f"--column {ours}=HEADER" for ours in missing)
        raise InputError(f"{layout.lacks(missing)}, or choose it ({flags}); the list needs eta and ata")
    return Chooser(RowReader(layout, reading.day_first, reading.decimal), reading)


def _errors_h(records: list[Record]) -> tuple[list[float], list[Record]]:
    """The hours from ETA to actual arrival, once for each arrival; and the rows whose two times cannot be used."""
    errors_h, bad, seen, origin = [], [], set(), first_midnight(records)
    for record in records:
        given = record.values
        to_hours(record, CALL_COLUMNS, origin)
        drop_far_arrival(record)
        if not given.keys() >= {"eta", "ata"}:
            bad += [record] if record.faulty_columns & {"eta"} or record.warnings else []
        elif (arrival := (given.get("name", record.row), given["eta"], given["ata"])) in seen:
            record.warnings.append("an earlier row has the same ship and times, so the arrival counts once")
        else:
            seen.add(arrival)
            errors_h.append(round(given["ata"] - given["eta"], 9))
            lacks_dates = all(_TIME_OF_DAY.fullmatch(words(record.cells[ours])) for ours in ("eta", "ata"))
            if lacks_dates and abs(errors_h[-1]) > 12:
                record.warnings.append("the times have no dates, and are over 12 h apart; did midnight pass?")
    return errors_h, bad
