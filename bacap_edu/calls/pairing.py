"""Calls that take several rows: an arrival and its departure, or a stay at anchor and the stay at a quay after it."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from ..port.values import InputError
from .cells import is_blank, squeeze
from .columns import PLACEHOLDER_NAMES
from .records import Record, RowReader
from .table import Row
from .times import on_one_scale

LONGEST_PASSAGE_H = 12  # from the anchorage to the quay. After a longer gap, the ship has been away
LONGEST_WAIT_H = 14 * 24
# The columns that may give the begin and the end of a row's own stay, the best first.
BEGINS, ENDS = ("berthed", "ata", "eta"), ("atd", "etd")
NO_DEPARTURE = "an arrival with no departure after it"
NO_ARRIVAL = "a departure with no arrival before it"
NO_MOVEMENT = "neither an arrival nor a departure"
NO_BERTH = f"at anchor, and never berthed (no stay at a quay follows within {LONGEST_PASSAGE_H} h)"


@dataclass(frozen=True)
class RowTimes:
    """A row's ship and times. The times are hours on one scale, and None where they cannot be read."""

    number: int
    cells: list[Any]
    ship: str
    begin_h: float | None
    end_h: float | None


def row_times(row_reader: RowReader, rows: Iterable[Row]) -> list[RowTimes]:
    """The rows' times. A ship without a name of its own is no other row's ship."""

    def first(row: list[Any], columns: tuple[str, ...]) -> float | None:
        value = row_reader.first_time(row, columns, past_faults=True)
        return None if value is None else on_one_scale(value)

    found = []
    for n, row in rows:
        name = squeeze(row_reader.value(row, "name")) if "name" in row_reader.headers else ""
        ship = name if name and name not in PLACEHOLDER_NAMES else f"row {n}"
        found.append(RowTimes(n, row, ship, first(row, BEGINS), first(row, ENDS)))
    return found


def by_ship(rows: Iterable[RowTimes]) -> list[list[RowTimes]]:
    """Each ship's rows in the order of time, without those that have no time."""
    ships = defaultdict(list)
    for row in rows:
        if row.begin_h is not None:
            ships[row.ship].append(row)
    return [sorted(own, key=lambda row: row.begin_h or 0) for own in ships.values()]


def pair_movements(arrivals: Iterable[RowTimes], departures: Iterable[RowTimes]) -> dict[int, RowTimes]:
    """By the number of each arrival's row, the ship's next departure, unless it arrives again before that.

    The `begin_h` of a departure in the result is its time, whichever column gave it.
    """
    leaving = {
        row.number: row if row.end_h is None else replace(row, begin_h=row.end_h) for row in departures
    }
    paired: dict[int, RowTimes] = {}
    for rows in by_ship([*leaving.values(), *arrivals]):  # at one moment, a ship leaves before it arrives
        arrived: list[RowTimes] = []  # a list may repeat a row
        for row in rows:
            if row.number in leaving:
                paired |= {arrival.number: row for arrival in arrived}
                arrived = []
            else:
                arrived = [*(same for same in arrived if same.begin_h == row.begin_h), row]
    return paired


def pair_waits(stays: Iterable[RowTimes], at_anchor: Collection[int]) -> dict[int, list[RowTimes]]:
    """By the number of each row at a quay, the stays at anchor that lead to it, the earliest first."""
    paired = {}
    for rows in by_ship(sorted(stays, key=lambda row: row.number not in at_anchor)):
        waits: list[RowTimes] = []
        left_h = berthed_h = -math.inf
        for row in rows:
            assert row.begin_h is not None
            is_repeat = row.begin_h == berthed_h and row.number not in at_anchor
            if row.begin_h > left_h + LONGEST_PASSAGE_H or (berthed_h > -math.inf and not is_repeat):
                waits, left_h, berthed_h = [], -math.inf, -math.inf
            if row.number in at_anchor:
                waits.append(row)
                left_h = max(left_h, row.begin_h + LONGEST_WAIT_H if row.end_h is None else row.end_h)
            elif waits:
                paired[row.number], berthed_h = waits, row.begin_h
    return paired


class Pairing:
    """Makes one row of the rows of each call. The three sets hold the numbers of the rows of each kind, or are None.

    Attributes
    ----------
    rows : list of Row
        One for each call, which is that of its arrival or its stay at a quay, and those that are left over.
    left_over : dict of int to str
        Why each row that belongs to no call does not.
    anchored, departed : dict of int to Row
        For a call's row, the row of its first stay at anchor, and that of its departure.
    ends_h : dict of int to float
        The time of that departure, as in `RowTimes`.
    """

    def __init__(
        self,
        row_reader: RowReader,
        rows: list[Row],
        at_anchor: set[int] | None,
        arriving: set[int] | None,
        leaving: set[int] | None,
    ) -> None:
        self.row_reader, self.rows, self._has_anchorage = row_reader, rows, at_anchor is not None
        self.left_over: dict[int, str] = {}
        self.anchored: dict[int, Row] = {}
        self.departed: dict[int, Row] = {}
        self.ends_h: dict[int, float | None] = {}
        if (at_anchor, arriving, leaving) == (None, None, None):
            return
        if "name" not in row_reader.headers:
            raise InputError("rows are paired by their ship, so choose its column (--column name=HEADER)")
        stays = row_times(row_reader, row_reader.data_rows(rows))
        if arriving is not None or leaving is not None:
            every = {row.number for row in stays}
            arriving = every - (leaving or set()) if arriving is None else arriving
            stays = self._join_movements(
                stays, arriving, every - arriving if leaving is None else leaving, at_anchor
            )
        if at_anchor is not None:
            stays = self._join_waits(stays, at_anchor)
        self.rows = [(row.number, row.cells) for row in stays]

    def _join_movements(
        self, rows: list[RowTimes], arriving: set[int], leaving: set[int], at_anchor: set[int] | None
    ) -> list[RowTimes]:
        paired: dict[int, RowTimes] = {}
        for is_at_anchor in False, True:  # a ship may leave the anchorage while it is in the port
            here = [row for row in rows if (row.number in (at_anchor or ())) == is_at_anchor]
            paired |= pair_movements(
                [row for row in here if row.number in arriving and row.number not in leaving],
                [row for row in here if row.number in leaving],
            )
        used = {(row.ship, row.begin_h) for row in paired.values()}  # which covers a departure's repeats
        kept = []
        for row in rows:
            if departure := paired.get(row.number):
                self.departed[row.number] = departure.number, departure.cells
                self.ends_h[row.number] = departure.begin_h
                row = replace(row, cells=self._filled_in(row.cells, departure.cells), end_h=departure.begin_h)
            elif row.number in leaving:
                if (row.ship, row.begin_h if row.end_h is None else row.end_h) in used:
                    continue
                self.left_over[row.number] = NO_ARRIVAL
            elif row.number in (at_anchor or ()):
                pass  # a stay at anchor needs no departure, since the berthing ends it
            elif row.number not in arriving:
                self.left_over[row.number] = NO_MOVEMENT
            elif row.begin_h is not None:
                self.left_over[row.number] = NO_DEPARTURE  # one without a time is reported as a bad row
            kept.append(row)
        return kept

    def _filled_in(self, cells: list[Any], others: list[Any]) -> list[Any]:
        """A row whose empty cells, other than times, are taken from another."""
        layout = self.row_reader.layout
        times = {k for ours in layout.time_columns() for k in layout.found[ours]}
        return [
            other if k not in times and is_blank(layout.table.cell(cells, k)) else own
            for k, (own, other) in enumerate(zip_longest(cells, others))
        ]

    def _join_waits(self, rows: list[RowTimes], at_anchor: set[int]) -> list[RowTimes]:
        stays = [row for row in rows if self.left_over.get(row.number) in (None, NO_DEPARTURE)]
        paired = pair_waits(stays, at_anchor)
        self.anchored = {n: (waits[0].number, waits[0].cells) for n, waits in paired.items()}
        used = {wait.number for waits in paired.values() for wait in waits}
        for row in stays:
            if row.number in at_anchor and row.number not in used:
                self.left_over[row.number] = "at anchor, with no time" if row.begin_h is None else NO_BERTH
        return [row for row in rows if row.number not in used]

    def complete(self, record: Record) -> None:
        """Give a call's record the times in its other rows."""
        given = record.values
        if departure := self.departed.get(record.row):
            other = self.row_reader.record(*departure)
            source = next(ours for ours in (*ENDS, *BEGINS) if ours in other.values)
            given.pop("atd", None)
            record.copy_time("etd", other, source)
        anchored = self.anchored.get(record.row)
        begin = next((ours for ours in BEGINS if ours in given), None)
        if begin and (anchored or (self._has_anchorage and "berthed" not in record.headers)):
            record.copy_time("berthed", record, begin)  # so a call that did not anchor has a wait of zero
        if anchored:
            other = self.row_reader.record(*anchored)
            given.pop("latest", None)
            record.copy_time("eta", other, other.arrival_column() or "eta")
            if given.pop("ata", None) is not None and "ata" in other.values:
                record.copy_time("ata", other, "ata")
            record.warnings += other.warnings
