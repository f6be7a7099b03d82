"""A sheet's rows as numbers, times and names, with every fault and its place."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from ..port.values import InputError
from . import cells
from .columns import CLOCK_HEADERS, Column, match, scale, spellings, squeeze, titles
from .sheets import Sheet, read_sheet

BLANKS = {"-", "–", "—", "--", "n/a", "na", "#n/a", "nan", "null", "none", "tba", "tbc", "?"}
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass
class Record:
    """One row: its `values` by our column names, and what is wrong with it."""

    row: int
    cells: dict[str, Any]
    headers: Mapping[str, str]
    values: dict[str, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def fault(self, ours: str, words: str) -> None:
        """Note what is wrong with one cell."""
        cell = self.cells.get(ours)
        shown = "an empty cell" if cell is None else repr(str(cell)[:60])
        self.faults.append(f"row {self.row}, column {self.headers[ours]}: {shown} {words}")

    def require(self, *either: str) -> None:
        """At least one of these columns must be filled."""
        if not any(ours in self.values or self.blamed(ours) for ours in either):
            self.fault(
                next(ours for ours in either if ours in self.headers), "gives no value, and one is needed"
            )

    def blamed(self, ours: str) -> bool:
        """Whether this cell already has a fault."""
        return any(f", column {self.headers.get(ours)}: " in fault for fault in self.faults)


def open_sheet(
    data: bytes,
    known: Mapping[str, Column],
    chosen: Mapping[str, str],
    encoding: str | None = None,
    sheet: str | None = None,
) -> Sheet:
    """The table whose header holds the most `known` or `chosen` names."""
    names = {s for column in known.values() for s in spellings(column)} | set(map(squeeze, chosen.values()))
    names.discard("")
    return read_sheet(data, lambda row: len(names.intersection(map(squeeze, row))), encoding, sheet)


def read_records(
    sheet: Sheet,
    known: Mapping[str, Column],
    chosen: Mapping[str, str],
    needed: list[tuple[str, ...]],
    day_first: bool | None,
    decimal: str | None,
) -> tuple[list[Record], list[str]]:
    """A record for each row of data, and notes on the reading. One of each `needed` must be there."""
    names = titles(sheet.header[1])
    found = match(names, known, chosen)
    if missing := [either for either in needed if not found.keys() & either]:
        wanted = ", ".join(" or ".join(either) for either in missing)
        raise InputError(
            f"row {sheet.header[0]}: no column was recognised for {wanted}. The headers are: "
            f"{', '.join(names)[:600]}. Rename one, or choose it (--column {missing[0][0]}=HEADER)"
        )
    clocks = {
        ours: k
        for ours, at in found.items()
        for k, name in enumerate(names)
        if squeeze(name) in CLOCK_HEADERS.get(ours, ()) and k not in found.values() and k == at + 1
    }
    headers = {ours: names[k] for ours, k in found.items()}
    notes = [*sheet.notes]
    if renamed := [f"{ours} from {theirs}" for ours, theirs in headers.items() if theirs != ours]:
        notes.append(f"Columns read: {', '.join(renamed)}.")
    used = {*found.values(), *clocks.values()}
    if unused := [name for k, name in enumerate(names) if k not in used and sheet.header[1][k] is not None]:
        notes.append(f"Columns not used: {', '.join(unused)}.")

    records = []
    for n, row in sheet.rows:
        extra = [cell for cell in row[len(names) :] if cell is not None]
        row = row + [None] * (len(names) - len(row))
        record = Record(n, {ours: row[k] for ours, k in found.items()}, headers)
        filled = [str(cell) for cell in row if cell is not None]
        remark = filled[0].startswith("#") and len(filled) == 1
        if remark or all(cell is None for cell in record.cells.values()):
            notes.append(f"Row {n} holds only a remark, and was not read: {' '.join(filled)[:80]}")
        elif all(squeeze(row[k]) == squeeze(sheet.header[1][k]) for k in used):
            notes.append(f"Row {n} repeats the header, and was not read.")
        else:
            _compare_twins(sheet, n, row, {k: ours for ours, k in found.items() if ours not in chosen})
            for ours, k in clocks.items():
                if row[k] is not None and record.cells[ours] is not None:
                    record.cells[ours] = f"{str(record.cells[ours]).removesuffix(' 00:00:00')} {row[k]}"
            if sheet.delimiter and extra and extra[-1][0].isdigit():
                record.faults.append(
                    f"row {n}: {extra[-1][:60]!r} lies beyond the last column; "
                    f"put quotation marks round any value that holds {sheet.delimiter!r}"
                )
            records.append(record)
    if not records:
        raise InputError(f"there is nothing under the header in row {sheet.header[0]}")
    _convert(records, known, sheet.delimiter, day_first, decimal, notes)
    for record in records:
        for either in needed:
            record.require(*either)
    return records, notes


def _compare_twins(sheet: Sheet, n: int, row: list[Any], guessed: dict[int, str]) -> None:
    """Two columns of one name are harmless until they disagree."""
    header = sheet.header[1]
    for k, ours in guessed.items():
        for twin in range(k + 1, len(header)):
            if row[twin] not in (None, row[k]) and str(header[twin]).lower() == str(header[k]).lower():
                names = titles(header)
                raise InputError(
                    f"row {n}: the columns {names[k]} and {names[twin]} disagree ({row[k]} and {row[twin]}); "
                    f'choose one (--column "{ours}={names[k]}" or "{ours}={names[twin]}")'
                )


def _convert(
    records: list[Record],
    known: Mapping[str, Column],
    delimiter: str,
    day_first: bool | None,
    decimal: str | None,
    notes: list[str],
) -> None:
    filled = [
        (record, ours, cell)
        for record in records
        for ours, cell in record.cells.items()
        if cell is not None and (ours == "name" or str(cell).lower() not in BLANKS)
    ]
    numbers = (cell for _, ours, cell in filled if known[ours].kind != "text")
    marks = DECIMAL_MARKS[decimal] if decimal else cells.decimal_marks(numbers, delimiter)
    times = [entry for entry in filled if known[entry[1]].kind == "time"]
    if day_first is None:
        day_first = cells.day_comes_first(cell for *_, cell in times)
    if doubtful := next((entry for entry in times if cells.either_order(entry[2])), None):
        if day_first is None:
            doubtful[0].fault(
                doubtful[1], "may have the day or the month first, and no other date settles it"
            )
            raise InputError(
                f"{doubtful[0].faults[-1]}; set the order of dates (--day-first or --month-first)"
            )
        notes.append(
            f"Dates such as {doubtful[2]} were read with the {'day' if day_first else 'month'} first."
        )
    scales = {ours: scale(known[ours], title) for ours, title in records[0].headers.items()}
    for record, ours, cell in filled:
        column = known[ours]
        try:
            if column.kind == "text":
                record.values[ours] = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
            elif column.kind == "time":
                record.values[ours] = cells.read_time(cell, marks, day_first is not False, scales[ours])
            else:
                value = cells.read_number(cell, marks, column.units, scales[ours])
                if value < 0 or (value == 0 and column.kind == "positive"):
                    raise InputError("must be above zero" if column.kind == "positive" else "is negative")
                record.values[ours] = value
        except InputError as error:
            record.fault(ours, str(error))


def _style(value: Any) -> str:
    if not isinstance(value, datetime):
        return "hours"
    return "a calendar time with a time zone" if value.tzinfo else "a calendar time"


def first_midnight(records: list[Record]) -> datetime | None:
    """Hour 0 of a list whose ETAs are mostly calendar times: the midnight before the first."""
    etas = [r.values["eta"] for r in records if "eta" in r.values]
    style = Counter(map(_style, etas)).most_common(1)[0][0] if etas else "hours"
    if style == "hours":
        return None
    sound = [r.values["eta"] for r in records if not r.faults and _style(r.values["eta"]) == style]
    first = min(sound or [eta for eta in etas if _style(eta) == style])
    return first.replace(hour=0, minute=0, second=0)


def to_hours(record: Record, known: Mapping[str, Column], origin: datetime | None) -> None:
    """Turn the record's calendar times into hours from the origin."""
    for ours, value in list(record.values.items()):
        if known[ours].kind != "time":
            continue
        if origin and isinstance(value, datetime) and _style(value) == _style(origin):
            record.values[ours] = (value - origin) / timedelta(hours=1)
        elif isinstance(value, datetime) or (origin and not ours.endswith("_h")):
            record.fault(ours, f"is {_style(value)}, but the usual ETA here is {_style(origin)}")
            del record.values[ours]
