"""Choosing rows by their values and their dates, and saying what there is to choose from."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import cached_property
from typing import Any

from ..port.values import InputError
from .cells import squeeze, words
from .columns import ARRIVAL_COLUMNS, CALL_COLUMNS
from .contents import Content
from .headers import Layout
from .messages import name_rows
from .pairing import Pairing
from .reading import Reading
from .records import Record, RowReader, first_midnight, to_hours
from .stays import derive_stay
from .table import Row

MAX_OFFERED_VALUES = 60  # a column with more different values than this is not offered unasked


class TooManyCalls(InputError):
    """More calls than one plan can hold. `summary` says so without the dates and values to choose from."""

    summary = ""


def column_of(layout: Layout, header: str) -> int:
    """The column with this header or, failing that, the one that is read as this column of ours."""
    if (k := layout.index(header)) is not None:
        return k
    if header.lower() in layout.found:
        return layout.found[header.lower()][0]
    raise InputError(
        f"there is no column {header!r} to choose rows by; the columns are: {', '.join(layout.names)}"
    )


def counts(layout: Layout, rows: list[Row], k: int) -> Counter[str]:
    """How many of the rows hold each value of a column."""
    return Counter(words(layout.table.cell(row, k)) for _, row in rows)


def spelt(value: str, there: Iterable[str]) -> list[str]:
    """The values of a column that this one stands for: in any case or, failing that, any accents and punctuation."""
    wanted = " ".join(value.casefold().split())
    same = [other for other in there if other.casefold() == wanted]
    if same or not squeeze(value):
        return same
    return [other for other in there if squeeze(other) == squeeze(value)]


def offered(layout: Layout) -> list[int]:
    """The columns that are worth choosing rows by, the likeliest first."""
    columns = [k for ours in ("type", "terminal") for k in layout.found.get(ours, ())]
    for k in layout.unused():
        if layout.contents.kind(k) in (Content.OTHER, Content.NUMBER):
            cells = layout.contents.sample(k)
            if 1 < len(set(cells)) <= min(MAX_OFFERED_VALUES, max(3, len(cells) / 2)):
                columns.append(k)
    return columns


def _commonest(values: Counter[str]) -> str:
    shown = ", ".join(f'"{value[:60]}" ({count:,})' for value, count in values.most_common(10))
    return f"{shown} and {len(values) - 10:,} more" if len(values) > 10 else shown


class Chooser:
    """`rows` has one for each call that the reading asks for. `notes` and `warnings` say what was left out.

    Rows are paired first, so that a call keeps its stay at anchor or its departure, whatever those rows hold.
    """

    def __init__(self, row_reader: RowReader, reading: Reading) -> None:
        self.row_reader, self.layout = row_reader, row_reader.layout
        self.reading = reading
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._days: dict[int, date | None] = {}
        kinds = map(self._marked, (reading.anchorage, reading.arrival_rows, reading.departure_rows))
        self.pairing = Pairing(row_reader, self.layout.table.rows, *kinds)
        self.rows = self.pairing.rows
        conditions = [self._by_value(*entry, keep=True) for entry in reading.where.items()]
        conditions += [self._by_value(*entry, keep=False) for entry in reading.without.items()]
        self.rows = self._rows_of_any_date = row_reader.data_rows(self.rows)
        if reading.from_date or reading.to_date:
            conditions.append(self._by_date(reading))
        if not self.rows:
            raise InputError(f"there is nothing under the header in row {self.layout.table.header_row}")
        self._account_for_pairing()
        if conditions:
            total = len(self.layout.table.rows)
            self.notes.append(f"Chose {len(self.rows):,} of {total:,} rows: {'; '.join(conditions)}.")

    @cached_property
    def cells_by_row(self) -> dict[int, list[Any]]:
        """The cells of each chosen row, by its number."""
        return dict(self.rows)

    def records(self) -> tuple[list[Record], datetime | None]:
        """The record of each call, with its times in hours; and the calendar time of hour 0, if there is one."""
        with_defaults = [ours for ours in ("length_m", "handling_h") if getattr(self.reading, ours)]
        records = list(self.row_reader.records(self.rows, zero_is_gap=with_defaults))
        for record in records:
            self.pairing.complete(record)
        origin = first_midnight(records)
        for record in records:
            to_hours(record, CALL_COLUMNS, origin)
            derive_stay(record, planned="berthed" if self.layout.berthing_is_planned else "etb")
        return records, origin

    def _marked(self, values_by_header: Mapping[str, tuple[str, ...]]) -> set[int] | None:
        """The numbers of the rows that have any of these values; None if no values are given."""
        table, marked = self.layout.table, set[int]()
        for header, values in values_by_header.items():
            k = column_of(self.layout, header)
            there = counts(self.layout, table.rows, k)
            matching = {spelling for value in values for spelling in spelt(value, there)}
            # A row that is missed here would be planned as a call, so "Roads." counts too. But 1.1 is not 11.
            keys = {squeeze(value) for value in values if not any(map(str.isdigit, value))} - {""}
            matching |= {other for other in there if squeeze(other) in keys}
            if not matching:
                listed = " or ".join(f'"{value}"' for value in values)
                self.warnings.append(
                    f"no row has {listed} under {header}. The values are: {_commonest(there)}"
                )
            marked.update(n for n, row in table.rows if words(table.cell(row, k)) in matching)
        return marked if values_by_header else None

    def _account_for_pairing(self) -> None:
        """Take out the rows that belong to no call. Those that were chosen get a warning, and the others a note."""
        pairing, chosen = self.pairing, {n for n, _ in self.rows}
        left_over = defaultdict(list)
        for n, row in pairing.rows if pairing.left_over else ():
            if n in pairing.left_over and (n in chosen or self._is_in_period(self.days([(n, row)])[0])):
                name = words(self.layout.table.cell(row, self.layout.found["name"][0]))
                left_over[n in chosen, pairing.left_over[n]].append(f"{n} ({name[:40]})")
        for (is_chosen, reason), rows in left_over.items():
            if is_chosen:
                self.warnings.append(f"{name_rows(rows)}: {reason}, so left out")
            else:
                self.notes.append(
                    f"Left over among the rows that were not chosen, {name_rows(rows)}: {reason}."
                )
        self.rows = [(n, row) for n, row in self.rows if n not in pairing.left_over]
        if not self.rows:
            raise InputError("\n  ".join(["no call is left after pairing the rows:", *self.warnings]))
        if self.reading.arrival_rows or self.reading.departure_rows:
            self.notes.append("Each arrival was paired with the same ship's next departure.")
        if self.reading.anchorage:
            places = "; ".join(
                f"{header} is {' or '.join(values)}" for header, values in self.reading.anchorage.items()
            )
            count = sum(n in pairing.anchored for n, _ in self.rows)
            self.notes.append(
                f"The rows where {places} were read as stays at anchor. {count:,} of the {len(self.rows):,} other "
                "rows follow one, and arrived when it began. The rest berthed on arrival."
            )

    def _by_value(self, header: str, values: tuple[str, ...], keep: bool) -> str:
        """Keep, or drop, the rows with one of these values. Returns the condition in words."""
        k = column_of(self.layout, header)
        title, there = self.layout.names[k], counts(self.layout, self.rows, k)
        matching = set[str]()
        for value in values:
            spellings = spelt(value, there)
            if keep and not spellings and len(values) > 1:
                self.warnings.append(f'no row has "{value}" under {title}')
            matching.update(spellings)
        cell = self.layout.table.cell
        self.rows = [(n, row) for n, row in self.rows if (words(cell(row, k)) in matching) == keep]
        condition = f"{title} {'is' if keep else 'is not'} " + " or ".join(one or "empty" for one in values)
        if not self.rows:
            raise InputError(f"no row is left where {condition}. The values are: {_commonest(there)}")
        return condition

    def _by_date(self, reading: Reading) -> str:
        """Keep the rows that arrive in the period. Returns the condition in words."""
        first, last = reading.from_date, reading.to_date
        condition = "arrivals" + (f" from {first}" if first else "") + (f" to {last}" if last else "")
        kept, undated = [], []
        for (n, row), day in zip(self.rows, self.days(self.rows), strict=True):
            if day is None:
                undated.append(n)
            elif self._is_in_period(day):
                kept.append((n, row))
        if len(undated) == len(self.rows):
            raise InputError("the arrivals are not calendar times, so rows cannot be chosen by date")
        if undated:
            self.warnings.append(
                f"{name_rows(undated)}: no arrival date could be read, so they were not chosen"
            )
        if not kept:
            raise InputError(f"there are no {condition}. {self._describe_dates()}")
        self.rows = kept
        return condition

    def _is_in_period(self, day: date | None) -> bool:
        first, last = self.reading.from_date, self.reading.to_date
        assert not isinstance(first, str) and not isinstance(last, str)  # `Reading` has converted any text
        return day is None or (first or date.min) <= day <= (last or date.max)

    def days(self, rows: list[Row]) -> list[date | None]:
        """The day on which each of the rows arrives, as its own clock has it."""
        for n, row in rows:
            if n not in self._days:
                _, first_row = self.pairing.anchored.get(n, (n, row))
                arrival = self.row_reader.first_time(first_row, ARRIVAL_COLUMNS, past_faults=False)
                self._days[n] = arrival.date() if isinstance(arrival, datetime) else None
        return [self._days[n] for n, _ in rows]

    def period(self) -> tuple[date, date] | None:
        """The first and last day that the rows with the chosen values arrive on."""
        days = list(filter(None, self.days(self._rows_of_any_date)))
        return (min(days), max(days)) if days else None

    def _describe_dates(self) -> str:
        days = sorted(filter(None, self.days(self.rows)))
        if not days:
            return ""
        months = Counter(day.isoformat()[:7] for day in days)
        periods = months if len(months) <= 24 else Counter(str(day.year) for day in days)
        spread = ", ".join(f"{period} ({count:,})" for period, count in periods.items())
        return f"Arrivals run from {days[0]} to {days[-1]}: {spread}."

    def too_many(self, count: int, most: int) -> TooManyCalls:
        """The error that says what there is to choose from."""
        summary = f"{count:,} calls are more than the limit of {most:,} for one plan."
        lines = [f"{summary} Choose fewer."]
        if dates := self._describe_dates():
            lines.append(f"By date (--from DATE --to DATE). {dates}")
        by_column = []
        for k in offered(self.layout)[:5]:
            title, values = self.layout.names[k], counts(self.layout, self.rows, k)
            if len(values) > 1:
                by_column.append(f'By {title} (--where "{title}=VALUE"): {_commonest(values)}.')
        error = TooManyCalls("\n  ".join(lines + by_column[:3]))
        error.summary = summary
        return error
