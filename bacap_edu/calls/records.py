"""A table's rows as numbers, times and names, with every fault and its place."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from ..port.values import InputError
from . import times
from .cells import DECIMAL_MARKS, EITHER, decimal_marks, is_blank, read_number, squeeze, words
from .columns import ARRIVAL_COLUMNS, AT_ANCHOR, AT_BERTH, CANCELLED, COUNTS, EXTRAS, STATUS, Column
from .headers import Layout
from .table import Row, trimmed

TOTALS = {"total", "totals", "totales", "grandtotal", "subtotal", "sum", "summe", "gesamt", "합계", "총계"}
WINDOW_ENDS = ("etd", "atd", "due", "latest", "closes_h")  # these take the end of a window; others, its start


@dataclass
class Record:
    """One row: its `values` by our column names, the `faults` that make it useless, and lesser `doubts`."""

    row: int
    cells: dict[str, Any]
    headers: Mapping[str, str]
    values: dict[str, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    blamed: set[str] = field(default_factory=set)
    in_port: str = ""  # "anchor" or "berth", if a status column says so

    def fault(self, ours: str, reason: str) -> None:
        """Note what is wrong with one cell. One that a plan can do without is only passed over."""
        self.values.pop(ours, None)
        if ours in EXTRAS:
            self.doubts.append(f"{self.headers[ours]} {reason.partition(';')[0]}, and was not used")
            return
        shown = "an empty cell" if self.cells.get(ours) is None else repr(words(self.cells[ours])[:60])
        self.faults.append(f"row {self.row}, column {self.headers.get(ours, ours)}: {shown} {reason}")
        self.blamed.add(ours)

    def require(self, ours: str) -> None:
        """This column must be filled."""
        if ours not in self.values and ours not in self.blamed:
            self.fault(ours, "gives no value, and one is needed")


def name_rows(rows: Sequence[int], most: int = 12) -> str:
    """'row 4', or 'rows 4, 7, 9'."""
    more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:most]))}{more}"


def report(bad: list[Record]) -> str:
    """The faults of these rows, one to a line."""
    faults = [fault for record in bad for fault in record.faults]
    more = [f"and {len(faults) - 100:,} more faults"] * (len(faults) > 100)
    return "\n  ".join([f"{len(bad):,} row{'s' * (len(bad) > 1)} cannot be used:", *faults[:100], *more])


class Converter:
    """Reads cells in the style that the whole table shows. `notes` say how."""

    def __init__(self, layout: Layout, day_first: bool | None, decimal: str | None) -> None:
        self.layout, self.table, self.known, found = layout, layout.table, layout.known, layout.found
        self.headers = {ours: layout.title(ours) for ours in self.known if ours in found}
        self.notes = [*self.table.notes]
        if renamed := [f"{ours} from {theirs}" for ours, theirs in self.headers.items() if theirs != ours]:
            self.notes.append(f"Columns read: {', '.join(renamed)}.")
        timed = [ours for ours in found if self.known[ours].kind == "time"]
        dates = self._distinct({found[ours][0] for ours in timed})
        numbers = self._distinct(
            {k for ours in found if self.known[ours].kind != "text" for k in found[ours][:1]}
        )
        marks = DECIMAL_MARKS[decimal] if decimal else decimal_marks(numbers, self.table.delimiter)
        year_first = day_first is None and times.year_comes_first(dates)
        day_first = times.day_comes_first(dates) if day_first is None else day_first
        if year_first:
            self.notes.append(
                f"Dates such as {dates[0]} were read with the year first (--day-first says otherwise)."
            )
        elif doubtful := next(filter(times.either_order, dates), None):
            self._note_order(doubtful, day_first, timed)
        self.style = times.Style(
            marks, day_first is not False, times.ends_in_offsets(dates), self.table.zero, year_first
        )
        self._bare = {
            ours: times.bare_numbers(layout.sample(found[ours][1])) for ours in timed if found[ours][1:]
        }
        self._twins = [
            (ours, at[0], twin)
            for ours, at in found.items()
            for twin in layout.unused()
            if ours not in (*layout.chosen, *EXTRAS)
            and len(at) == 1
            and words(self.table.header[twin]).lower() == words(self.table.header[at[0]]).lower()
        ]

    def _distinct(self, columns: set[int]) -> list[Any]:
        cells = (self.table.cell(row, k) for _, row in self.table.rows for k in sorted(columns))
        return [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]

    def _note_order(self, cell: str, day_first: bool | None, timed: list[str]) -> None:
        if day_first is not None:
            self.notes.append(
                f"Dates such as {cell} were read with the {'day' if day_first else 'month'} first."
            )
            return
        places = (
            (n, o, self.table.cell(row, self.layout.found[o][0])) for n, row in self.table.rows for o in timed
        )
        n, ours = next((n, ours) for n, ours, other in places if other == cell)
        raise InputError(
            f"row {n}, column {self.headers[ours]}: {cell!r} may have the day or the month first, and no other "
            "date settles it; set the order of dates (--day-first or --month-first)"
        )

    def data_rows(self, rows: list[Row]) -> list[Row]:
        """The rows, less those that hold only a remark or a total, or repeat the header."""
        found, cell, header = self.layout.found, self.table.cell, self.table.header
        telling = [at[0] for ours, at in found.items() if ours not in ("terminal", "type")]
        kept, remarks, repeats = [], [], []
        for n, row in rows:
            first = next((k for k in telling if cell(row, k) is not None), None)
            total = squeeze(cell(row, found["name"][0])) in TOTALS
            if first is None or total or (words(row[0]).lstrip()[:1] == "#" and not any(trimmed(row)[1:])):
                remarks.append((n, " ".join(words(c) for c in trimmed(row) if c is not None)[:80]))
            elif all(squeeze(cell(row, k)) == squeeze(header[k]) for k in telling):
                repeats.append(n)
            else:
                kept.append((n, row))
        self.notes += [
            f"Row {n} holds only a remark or a total, and was not read: {remark}"
            for n, remark in remarks[:12]
        ]
        if remarks[12:]:
            self.notes.append(f"So do {name_rows([n for n, _ in remarks[12:]])}.")
        if repeats:
            self.notes.append(f"The header is repeated in {name_rows(repeats)}, which were not read.")
        return kept

    def value(self, row: list[Any], ours: str) -> Any:
        """What a row says in a column of ours; None if it says nothing."""
        column, scale = self.known[ours], self.layout.scales[ours]
        cell, *more = (self.table.cell(row, k) for k in self.layout.found[ours])
        if column.kind == "text":
            return None if cell is None or (ours != "name" and is_blank(cell)) else words(cell)
        if column.kind == "time":
            if is_blank(cell):
                return None
            if more and not is_blank(more[0]):
                return times.with_clock(cell, more[0], self._bare[ours], self.style)
            return times.read_time(cell, self.style, scale)
        cells = [c for c in (cell, *more) if not is_blank(c)]
        if ours in COUNTS and len(self.style.marks) > 1:
            cells = [
                re.sub("[.,]", "", c) if isinstance(c, str) and EITHER.fullmatch(c) else c for c in cells
            ]
        parts = [read_number(c, self.style.marks, column.units, scale) for c in cells]
        if min(parts, default=0) < 0:
            raise InputError("must be above zero" if column.kind == "positive" else "is negative")
        return sum(parts) if parts else None

    def records(self, rows: list[Row], assumed: Sequence[str] = ()) -> Iterator[Record]:
        """A record for each row. In the columns that have an `assumed` value, a zero is a gap."""
        cell, found, width = self.table.cell, self.layout.found, len(self.table.header)
        statuses = [k for k in self.layout.unused() if STATUS.fullmatch(squeeze(self.layout.names[k]))]
        for n, row in rows:
            self._compare_twins(n, row)
            record = Record(n, {ours: cell(row, at[0]) for ours, at in found.items()}, self.headers)
            for ours in self.headers:
                if found[ours][1:] and record.cells[ours] is not None:
                    self._show_parts(record, row, ours)
                try:
                    self._keep(record, ours, self.value(row, ours), ours in assumed)
                except InputError as error:
                    record.fault(ours, str(error))
            for k in statuses:
                for place, pattern in ("anchor", AT_ANCHOR), ("berth", AT_BERTH):
                    record.in_port = place if pattern.fullmatch(squeeze(cell(row, k))) else record.in_port
                if CANCELLED.search(squeeze(cell(row, k))):
                    pair = f"{self.layout.names[k]}={cell(row, k)}"
                    record.doubts.append(
                        f'the call seems to be cancelled, but is planned (--without "{pair}")'
                    )
            if self.table.delimiter and (extra := [c for c in trimmed(row[width:]) if c is not None]):
                advice = f"put quotation marks round any value that holds {self.table.delimiter!r}"
                record.doubts.append(
                    f"cells beyond the last column were not read; if the others have shifted, {advice}"
                )
                if extra[-1][0].isdigit():
                    record.cells["beyond"] = (
                        f"row {n}: {extra[-1][:60]!r} lies beyond the last column; {advice}"
                    )
            yield record

    def _show_parts(self, record: Record, row: list[Any], ours: str) -> None:
        parts = [self.table.cell(row, k) for k in self.layout.found[ours]]
        record.cells[ours] = " ".join(words(part).removesuffix(" 00:00:00") for part in parts).strip()
        if self.known[ours].kind == "time" and is_blank(parts[1]) and not is_blank(parts[0]):
            record.doubts.append(
                f"{self.headers[ours]} has a date without a time, which was read as midnight"
            )

    def _keep(self, record: Record, ours: str, value: Any, assumed: bool) -> None:
        if isinstance(value, times.Span):
            end = "end" if ours in WINDOW_ENDS else "start"
            record.doubts.append(
                f"{self.headers[ours]} was read as a window, and its {end} was taken. If its last part is an "
                "offset, write it as UTC-08:00"
            )
            if ours == "eta" and "latest" not in self.headers:
                record.values["latest"], record.cells["latest"] = value.last, record.cells[ours]
            value = value.last if ours in WINDOW_ENDS else value.first
        elif self.style.offsets and times.looks_like_window(record.cells[ours]):
            record.doubts.append(
                f"{self.headers[ours]} was read as ending in an offset from UTC, and not as a window"
            )
        if value == 0 and self.known[ours].kind == "positive":
            if not assumed:
                raise InputError("must be above zero")
        elif value is not None:
            record.values[ours] = value

    def _compare_twins(self, n: int, row: list[Any]) -> None:
        """Two columns of one name are harmless until they disagree."""
        for ours, k, twin in self._twins:
            one, other, names = self.table.cell(row, k), self.table.cell(row, twin), self.layout.names
            if other not in (None, one):
                raise InputError(
                    f"row {n}: the columns {names[k]} and {names[twin]} disagree ({words(one)} and {words(other)}); "
                    f'choose one (--column "{ours}={names[k]}" or "{ours}={names[twin]}")'
                )


def _style(value: Any) -> str:
    if not isinstance(value, datetime):
        return "hours"
    return "a calendar time with a time zone" if value.tzinfo else "a calendar time"


def first_midnight(records: list[Record]) -> datetime | None:
    """Hour 0 of a list whose arrivals are mostly calendar times: the midnight before the first."""
    firsts = ((r, next((r.values[o] for o in ARRIVAL_COLUMNS if o in r.values), None)) for r in records)
    arrivals = [(record, arrival) for record, arrival in firsts if arrival is not None]
    style = Counter(_style(arrival) for _, arrival in arrivals).most_common(1)[0][0] if arrivals else "hours"
    if style == "hours":
        return None
    histories = (
        (r, r.values[o])
        for r, _ in arrivals
        if "berthed" in r.values
        for o in ARRIVAL_COLUMNS
        if o in r.values
    )
    usual = [(bool(record.faults), when) for record, when in [*arrivals, *histories] if _style(when) == style]
    return min(usual)[1].replace(hour=0, minute=0, second=0)


def to_hours(record: Record, known: Mapping[str, Column], origin: datetime | None) -> None:
    """Turn the record's calendar times into hours from the origin."""
    for ours, value in list(record.values.items()):
        if known[ours].kind != "time":
            continue
        if origin and isinstance(value, datetime) and _style(value) == _style(origin):
            record.values[ours] = (value - origin) / timedelta(hours=1)
        elif isinstance(value, datetime) or (origin and not ours.endswith("_h")):
            record.fault(ours, f"is {_style(value)}, but the usual ETA here is {_style(origin)}")
