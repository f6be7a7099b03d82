"""A table's rows as records of numbers, times and names, with every fault and its place."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from enum import Enum, auto
from itertools import pairwise
from typing import Any, NamedTuple

from ..port.values import InputError
from . import times
from .cells import (
    AMBIGUOUS_NUMBER,
    DECIMAL_MARKS,
    CellError,
    decimal_marks,
    is_blank,
    read_number,
    squeeze,
    words,
)
from .columns import (
    ARRIVAL_COLUMNS,
    AT_ANCHOR,
    AT_BERTH,
    CANCELLED,
    COUNT_COLUMNS,
    OPTIONAL_COLUMNS,
    STATUS,
    YES,
    Column,
    ColumnKind,
)
from .contents import Content
from .headers import Layout
from .messages import Proposal, as_flags, name_rows
from .table import Row, trimmed
from .times import TimeForm, time_form

# A row with one of these for a name holds a total.
TOTALS = {"total", "totals", "totales", "grandtotal", "subtotal", "sum", "summe", "gesamt", "합계", "총계"}
WINDOW_ENDS = ("etd", "atd", "due", "latest", "closes_h")  # these take the end of a window; others, its start
EVENTS = ("eta", "ata", "etb", "berthed", "etd", "atd")  # the times of a call, in their usual order
_WRITTEN_MIDNIGHT = re.compile(r"(0|12|24)\D?00|12 ?[Aa]")  # as in 00:00, 2400 or 12 AM
_CANCELLED_WORD = re.compile(rf"(?i)(?<![^\W_])(?:{CANCELLED.pattern})")
MAX_FAULTS_SHOWN = 100
MAX_REMARKS_SHOWN = 12
MAX_ROWS_SEARCHED = 2000  # for a word that shows an unused column to tell of cancelled calls


class InPort(Enum):
    """Where a status column says that a ship is now."""

    AT_ANCHOR = auto()
    AT_BERTH = auto()


class Stay(NamedTuple):
    """The hours at berth that a row's times imply, and which times those are, in words."""

    hours: float
    explanation: str


@dataclass
class Record:
    """One row of a list. `cells` (as written), `headers` and `values` (as read) are keyed by our column names."""

    row: int
    cells: dict[str, Any]
    headers: Mapping[str, str]
    values: dict[str, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)  # a row with a fault cannot be used
    faulty_columns: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)  # a row with only warnings can
    overflow: str = ""  # a message on a number beyond the last column, which may explain other faults
    in_port: InPort | None = None
    # The later stages fill in these.
    eta_substitute: str = ""  # the header of the time that stands for a missing ETA
    berthing_is_planned: bool = False
    stay: Stay | None = None
    terminals: list[str] | None = None

    @property
    def known_handling_h(self) -> float | None:
        """The handling time that the row states, or else that which its times imply."""
        return self.values.get("handling_h") or (self.stay.hours if self.stay else None)

    def reject(self, ours: str, problem: str, advice: str = "") -> None:
        """Drop a cell's value. That is a fault, or only a warning if a plan can do without the column."""
        self.values.pop(ours, None)
        if ours in OPTIONAL_COLUMNS:
            self.warnings.append(f"{self.headers[ours]} {problem}, and was not used")
            return
        shown = "an empty cell" if self.cells.get(ours) is None else repr(words(self.cells[ours])[:60])
        fault = f"row {self.row}, column {self.headers.get(ours, ours)}: {shown} {problem}"
        self.faults.append(f"{fault}; {advice}" if advice else fault)
        self.faulty_columns.add(ours)

    def copy_time(self, ours: str, other: "Record", source: str) -> None:
        """Take one of our times from a column of another record, or of this one."""
        if source in other.values:
            self.values[ours], self.cells[ours] = other.values[source], other.cells[source]
            self.headers = {**self.headers, ours: other.headers[source]}

    def require(self, ours: str) -> None:
        """Record a fault if this column is empty."""
        if ours not in self.values and ours not in self.faulty_columns:
            self.reject(ours, "gives no value, and one is needed")

    def arrival_column(self) -> str | None:
        """The column that gives the call's arrival."""
        return next((ours for ours in ARRIVAL_COLUMNS if ours in self.values), None)


def describe_faults(bad: list[Record]) -> str:
    """The faults of these rows, one to a line."""
    faults = [fault for record in bad for fault in record.faults]
    lines = [f"{len(bad):,} {'rows' if len(bad) > 1 else 'row'} cannot be used:", *faults[:MAX_FAULTS_SHOWN]]
    if len(faults) > MAX_FAULTS_SHOWN:
        lines.append(f"and {len(faults) - MAX_FAULTS_SHOWN:,} more faults")
    return "\n  ".join(lines)


class RowReader:
    """Reads rows in the style of dates and numbers that the whole table shows. `notes` say how they were read."""

    def __init__(self, layout: Layout, day_first: bool | None, decimal: str | None) -> None:
        self.layout, self.table = layout, layout.table
        self.headers = {ours: layout.title(ours) for ours in layout.known if ours in layout.found}
        self.notes = list(self.table.notes)
        if renamed := [f"{ours} from {theirs}" for ours, theirs in self.headers.items() if theirs != ours]:
            self.notes.append(f"Columns read: {', '.join(renamed)}.")
        self.style = self._detect_style(day_first, decimal)
        self._clock_numbers = {
            ours: times.clock_numbers(layout.contents.sample(layout.found[ours][1]))
            for ours in layout.time_columns()
            if len(layout.found[ours]) > 1
        }
        self._duplicates = self._duplicate_columns()
        self._statuses = [k for k in layout.unused() if STATUS.fullmatch(squeeze(layout.names[k]))]
        self._cancellations = [
            k for k in layout.unused() if k in self._statuses or self._tells_of_cancelling(k)
        ]
        name = next(iter(layout.found.get("name", ())), None)
        self._has_no_names = (
            name is None or not layout.contents.sample(name) or layout.contents.kind(name) is Content.NUMBER
        )
        self._events = [ours for ours in EVENTS if ours in layout.found]
        self._without_times = [ours for ours in self._events if self._has_only_dates(ours)]
        if units := [f"{ours} in {unit}" for ours, unit in layout.units.items() if ours in layout.found]:
            self.notes.append(f"Units that were set: {', '.join(units)}.")

    def _tells_of_cancelling(self, k: int) -> bool:
        """Whether an unused column has a header or a value that begins with a word for that."""
        values = {row[k] for _, row in self.table.rows[:MAX_ROWS_SEARCHED] if k < len(row)}
        return any(map(_says_cancelled, [self.layout.names[k], *values]))

    def _has_only_dates(self, ours: str) -> bool:
        """Whether a column has so many times at midnight, and no others, that they are no times of day."""
        k, *clock = self.layout.found[ours]
        contents = self.layout.contents
        return not clock and contents.kind(k) is Content.DATE and len(set(contents.sample(k))) > 1

    def _detect_style(self, day_first: bool | None, decimal: str | None) -> times.Style:
        if decimal:
            marks = DECIMAL_MARKS[decimal]
        else:
            numeric = [ours for ours in self.headers if self.layout.known[ours].kind is not ColumnKind.TEXT]
            marks = decimal_marks(self._distinct_texts(numeric), self.table.delimiter)
        dates = self._distinct_texts(self.layout.time_columns())
        year_first = day_first is None and times.year_comes_first(dates)
        if day_first is None:
            day_first = times.day_comes_first(dates)
        if year_first:
            self.notes.append(
                f"Dates such as {dates[0]} were read with the year first (--day-first says otherwise)."
            )
        elif ambiguous := next(filter(times.either_order, dates), None):
            if day_first is None:
                raise self._ambiguous_date(ambiguous)
            self.notes.append(
                f"Dates such as {ambiguous} were read with the {'day' if day_first else 'month'} first."
            )
        return times.Style(
            marks,
            day_first=day_first is not False,
            offsets=times.ends_in_offsets(dates),
            zero=self.table.zero,
            year_first=year_first,
        )

    def _distinct_texts(self, columns: list[str]) -> list[str]:
        """Each text in these columns of ours once, in the order of the file."""
        places = sorted({self.layout.found[ours][0] for ours in columns})
        cells = (self.table.cell(row, k) for _, row in self.table.rows for k in places)
        return [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]

    def _ambiguous_date(self, cell: str) -> InputError:
        place = next(
            f"row {n}, column {self.headers[ours]}"
            for n, row in self.table.rows
            for ours in self.layout.time_columns()
            if self.table.cell(row, self.layout.found[ours][0]) == cell
        )
        return InputError(
            f"{place}: {cell!r} may have the day or the month first, and no other "
            "date shows which; set the order of dates (--day-first or --month-first)"
        )

    def _duplicate_columns(self) -> list[tuple[str, int]]:
        """Each column of ours that has the same header as an unused column, with the index of that one."""
        headers = [words(cell).lower() for cell in self.table.header]
        duplicates = []
        for ours, places in self.layout.found.items():
            if len(places) == 1 and ours not in self.layout.chosen and ours not in OPTIONAL_COLUMNS:
                duplicates += [(ours, k) for k in self.layout.unused() if headers[k] == headers[places[0]]]
        return duplicates

    def data_rows(self, rows: list[Row]) -> list[Row]:
        """The rows, less those that hold only a remark or a total, or repeat the header."""
        # A row that gives only a terminal or a type is a heading, so those columns do not count.
        columns = [
            places[0] for ours, places in self.layout.found.items() if ours not in ("terminal", "type")
        ]
        kept, remarks, repeats = [], [], []
        for n, row in rows:
            if self._is_remark(row, columns):
                remarks.append((n, row))
            elif all(squeeze(self.table.cell(row, k)) == squeeze(self.table.header[k]) for k in columns):
                repeats.append(n)
            else:
                kept.append((n, row))
        self._note_remarks(remarks)
        if repeats:
            self.notes.append(f"The header is repeated in {name_rows(repeats)}, which were not read.")
        return kept

    def _is_remark(self, row: list[Any], columns: list[int]) -> bool:
        is_empty = all(is_blank(self.table.cell(row, k)) for k in columns)
        is_total = squeeze(self.table.cell(row, self.layout.found.get("name", (0,))[0])) in TOTALS
        is_comment = words(row[0]).lstrip().startswith("#") and not any(trimmed(row)[1:])
        return is_empty or is_total or is_comment

    def _note_remarks(self, remarks: list[Row]) -> None:
        for n, row in remarks[:MAX_REMARKS_SHOWN]:
            remark = " ".join(words(cell) for cell in trimmed(row) if cell is not None)
            self.notes.append(f"Row {n} holds only a remark or a total, and was not read: {remark[:80]}")
        if further := [n for n, _ in remarks[MAX_REMARKS_SHOWN:]]:
            self.notes.append(f"So do {name_rows(further)}.")

    def value(self, row: list[Any], ours: str) -> Any:
        """What a row says in a column of ours; None if it says nothing. Raises CellError if it cannot be read."""
        kind = self.layout.known[ours].kind
        cells = [self.table.cell(row, k) for k in self.layout.found[ours]]
        if kind is ColumnKind.TEXT:
            is_empty = cells[0] is None if ours == "name" else is_blank(cells[0])  # a ship may be called TBA
            return None if is_empty else words(cells[0])
        if kind is not ColumnKind.TIME:
            return self._sum([cell for cell in cells if not is_blank(cell)], ours)
        if is_blank(cells[0]):
            return None
        if len(cells) > 1 and not is_blank(cells[1]):
            return times.with_clock(cells[0], cells[1], self._clock_numbers[ours], self.style)
        return times.read_time(cells[0], self.style, self.layout.scales[ours])

    def first_time(self, row: list[Any], columns: Sequence[str], past_faults: bool) -> Any:
        """The time in the first of these columns that has one; of a window, its start."""
        for ours in columns:
            try:
                if ours in self.headers and (value := self.value(row, ours)) is not None:
                    return value.first if isinstance(value, times.Span) else value
            except InputError:
                if not past_faults:
                    break
        return None

    def _sum(self, cells: list[Any], ours: str) -> float | None:
        column, numbers = self.layout.known[ours], []
        has_no_decimals = ours in COUNT_COLUMNS and len(self.style.marks) > 1
        for cell in cells:
            if has_no_decimals and isinstance(cell, str) and AMBIGUOUS_NUMBER.fullmatch(cell):
                cell = re.sub("[.,]", "", cell)
            numbers.append(read_number(cell, self.style.marks, column.units, self.layout.scales[ours]))
        if min(numbers, default=0) < 0:
            raise CellError("must be above zero" if column.kind is ColumnKind.POSITIVE else "is negative")
        return sum(numbers) if numbers else None

    def records(self, rows: list[Row], zero_is_gap: Sequence[str] = ()) -> Iterator[Record]:
        """A record for each row. In the columns of `zero_is_gap`, a zero counts as an empty cell."""
        return (self.record(n, row, zero_is_gap) for n, row in rows)

    def record(self, n: int, row: list[Any], zero_is_gap: Sequence[str] = ()) -> Record:
        """The record of one row. In a list without names, it is named by its row unless its ship has a number."""
        self._compare_duplicates(n, row)
        cells = {ours: self.table.cell(row, places[0]) for ours, places in self.layout.found.items()}
        record = Record(n, cells, self.headers)
        for ours in self.headers:
            if len(self.layout.found[ours]) > 1 and cells[ours] is not None:
                parts = [words(self.table.cell(row, k)) for k in self.layout.found[ours]]
                cells[ours] = " ".join(part.removesuffix(" 00:00:00") for part in parts).strip()
            try:
                self._store(record, ours, self.value(row, ours), ours in zero_is_gap)
            except CellError as error:
                record.reject(ours, error.problem, error.advice)
        if self._has_no_names:
            record.values.setdefault("name", f"Row {n}")
        self._check_bare_dates(record, row)
        self._pass_midnight(record)
        self._read_status(record, row)
        self._check_overflow(record, row)
        return record

    def _compare_duplicates(self, n: int, row: list[Any]) -> None:
        """Two columns of one name are harmless until they disagree."""
        names = self.layout.names
        for ours, second in self._duplicates:
            first = self.layout.found[ours][0]
            one, other = self.table.cell(row, first), self.table.cell(row, second)
            if other not in (None, one):
                raise InputError(
                    f"row {n}: the columns {names[first]} and {names[second]} disagree "
                    f"({words(one)} and {words(other)}); "
                    f"choose one ({' or '.join(as_flags({'columns': {ours: names[k]}}) for k in (first, second))})"
                )

    def _check_bare_dates(self, record: Record, row: list[Any]) -> None:
        """A date without a time is midnight, unless it would then be compared with a real time of arrival."""
        bare = [ours for ours in self._events if self._is_bare_date(record, row, ours)]
        arrivals = {*ARRIVAL_COLUMNS, "etb"}
        has_timed_arrival = bool(arrivals & record.values.keys() - set(bare))
        dropped = [ours for ours in bare if ours in arrivals and has_timed_arrival]
        kept = [ours for ours in bare if ours not in dropped and ours not in self.layout.unjoined]
        for columns, outcome in (dropped, "and was not used"), (kept, "which was read as midnight"):
            if headers := list(dict.fromkeys(self.headers[ours] for ours in columns)):
                subject = headers[0] if len(headers) == 1 else f"each of {', '.join(headers)}"
                record.warnings.append(f"{subject} has a date without a time, {outcome}")
        for ours in dropped:
            del record.values[ours]

    def _is_bare_date(self, record: Record, row: list[Any], ours: str) -> bool:
        value, places = record.values.get(ours), self.layout.found[ours]
        if not isinstance(value, datetime) or value.time() != time():
            return False
        cell = self.table.cell(row, places[-1])
        if len(places) > 1:
            return is_blank(cell)
        return ours in self._without_times or (isinstance(cell, str) and not _WRITTEN_MIDNIGHT.search(cell))

    def _pass_midnight(self, record: Record) -> None:
        """Where several times share one column of dates, a later event at an earlier hour is on the next day."""
        found, given = self.layout.found, record.values
        events = [ours for ours in self._events if len(found[ours]) > 1 and ours in given]
        for before, ours in pairwise(events):
            if found[ours][0] != found[before][0] or time_form(given[ours]) is not time_form(given[before]):
                continue
            days = (given[before] - given[ours]) / timedelta(days=1)
            may_be_early = before in ("eta", "etb", "etd") and ours in ("ata", "berthed", "atd")
            is_same_event = may_be_early and (before == "etd") == (ours == "atd")
            if shift := round(days) if is_same_event else math.ceil(days):
                given[ours] += timedelta(days=shift)
                record.warnings.append(
                    f"{self.headers[ours]} has no date of its own, and was read as the "
                    f"{'next day' if shift > 0 else 'day before'}"
                )

    def _store(self, record: Record, ours: str, value: Any, zero_is_gap: bool) -> None:
        if isinstance(value, times.Span):
            record.warnings.append(
                f"{self.headers[ours]} was read as a window, and its {'end' if ours in WINDOW_ENDS else 'start'} "
                "was taken. If its last part is an offset, write it as UTC-08:00"
            )
            if ours == "eta" and "latest" not in self.headers:
                record.values["latest"], record.cells["latest"] = value.last, record.cells[ours]
            value = value.last if ours in WINDOW_ENDS else value.first
        elif self.style.offsets and times.looks_like_window(record.cells[ours]):
            record.warnings.append(
                f"{self.headers[ours]} was read as ending in an offset from UTC, and not as a window"
            )
        if value == 0 and self.layout.known[ours].kind is ColumnKind.POSITIVE:
            if not zero_is_gap:
                raise CellError("must be above zero")
        elif value is not None:
            record.values[ours] = value

    def _read_status(self, record: Record, row: list[Any]) -> None:
        for k in self._statuses:
            status = squeeze(self.table.cell(row, k))
            if AT_BERTH.fullmatch(status):
                record.in_port = InPort.AT_BERTH
            elif AT_ANCHOR.fullmatch(status):
                record.in_port = InPort.AT_ANCHOR
        for k in self._cancellations:
            header, cell = self.layout.names[k], self.table.cell(row, k)
            is_ticked = _says_cancelled(header) and squeeze(cell) in YES
            is_status = k in self._statuses and CANCELLED.search(squeeze(cell))
            if is_ticked or is_status or _says_cancelled(cell):
                sentence = "the call seems to be cancelled, but is planned"
                record.warnings.append(
                    Proposal(sentence, "Leave out the cancelled calls", without={header: (words(cell),)})
                )
                return

    def _check_overflow(self, record: Record, row: list[Any]) -> None:
        """In CSV, cells beyond the header suggest that a value holds the delimiter."""
        extra = [cell for cell in trimmed(row[len(self.table.header) :]) if cell is not None]
        if not self.table.delimiter or not extra:
            return
        advice = f"put quotation marks around any value that contains {self.table.delimiter!r}"
        record.warnings.append(
            f"cells beyond the last column were not read; if the others have shifted, {advice}"
        )
        if extra[-1][0].isdigit():
            record.overflow = f"row {record.row}: {extra[-1][:60]!r} lies beyond the last column; {advice}"


def _says_cancelled(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_CANCELLED_WORD.search(cell))


def first_midnight(records: list[Record]) -> datetime | None:
    """Hour 0 of a list whose arrivals are mostly calendar times: the midnight before the first."""
    arrivals = [(record, record.values[ours]) for record in records if (ours := record.arrival_column())]
    forms = Counter(time_form(arrival) for _, arrival in arrivals)
    usual = forms.most_common(1)[0][0] if forms else TimeForm.HOURS
    if usual is TimeForm.HOURS:
        return None
    for record in records:
        if "berthed" in record.values:  # a recorded call may have come before its ETA
            arrivals += [(record, record.values[ours]) for ours in ARRIVAL_COLUMNS if ours in record.values]
    # Rows with faults sort last, so they count only if there are no others.
    _, first = min((bool(record.faults), moment) for record, moment in arrivals if time_form(moment) is usual)
    return first.replace(hour=0, minute=0, second=0)


def to_hours(record: Record, known: Mapping[str, Column], origin: datetime | None) -> None:
    """Turn the record's calendar times into hours from the origin."""
    for ours, value in list(record.values.items()):
        if known[ours].kind is not ColumnKind.TIME:
            continue
        form, usual = time_form(value), time_form(origin)
        if form is TimeForm.HOURS and (usual is TimeForm.HOURS or ours in ("opens_h", "closes_h")):
            continue
        if form is usual:
            record.values[ours] = (value - origin) / timedelta(hours=1)
        else:
            record.reject(ours, f"is {form}, but the usual ETA here is {usual}")
