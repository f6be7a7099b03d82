"""The test of a reading: read some rows with it, and see whether the calls that result can be true."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta
from statistics import fmean
from typing import NamedTuple

from ..port.values import InputError
from .choose import Chooser
from .columns import CALL_COLUMNS
from .headers import Layout
from .pairing import LONGEST_WAIT_H
from .reading import Reading
from .records import Record, RowReader
from .stays import LONGEST_STAY_H
from .table import Row, Table

TRIAL_ROWS = 1500  # a longer table is tried on the rows of some of its ships
LEAST_SHARE = 2 / 3  # of the calls must be believable
SHORTEST_STAY_H = 0.25  # that of a ferry
CALLS_SHOWN = 2


class Trial(NamedTuple):
    """The believable calls of a reading, and their share of all its calls."""

    calls: list[Record]
    share: float
    origin: datetime | None = None

    @property
    def passes(self) -> bool:
        """Whether the reading may be proposed."""
        return self.share >= LEAST_SHARE

    def mean_wait_h(self) -> float:
        """From arrival to berthing."""
        return fmean(max(0, call.values.get("berthed", 0) - call.values["eta"]) for call in self.calls)

    def first_calls(self) -> str:
        """The first calls in words."""
        return "; ".join(map(self._in_words, self.calls[:CALLS_SHOWN]))

    def _in_words(self, record: Record) -> str:
        given = record.values
        length = f" ({given['length_m']:.4g} m)" if "length_m" in given else ""
        when = f"at hour {given['eta']:g}"
        if self.origin:
            when = f"on {self.origin + timedelta(hours=given['eta'], seconds=1):%Y-%m-%d at %H:%M}"
        wait = f", waits {given['berthed'] - given['eta']:.1f} h" if "berthed" in given else ""
        stay = f" and stays {record.known_handling_h:.1f} h" if record.known_handling_h else ""
        return f"{given['name'][:40]}{length} arrives {when}{wait}{stay}"


def is_believable(wait_h: float | None, stay_h: float | None) -> bool:
    """Whether a call's times are in order, and its wait and its stay of a length that ports have."""
    wait_fits = wait_h is None or 0 <= wait_h <= LONGEST_WAIT_H
    return wait_fits and (stay_h is None or SHORTEST_STAY_H <= stay_h <= LONGEST_STAY_H)


def rows_to_try(every: list[Row], chosen: list[Row], name: int | None) -> list[Row]:
    """Every row of a short list. Of a long one, all those of its first `chosen` ships, as a call may take several."""
    if len(every) <= TRIAL_ROWS:
        return every
    if name is None:
        return chosen[:TRIAL_ROWS]
    rows_by_ship: dict[object, list[Row]] = {row[name]: [] for _, row in chosen if name < len(row)}
    for n, row in every:
        if name < len(row) and row[name] in rows_by_ship:
            rows_by_ship[row[name]].append((n, row))
    rows: list[Row] = []
    for own in rows_by_ship.values():
        rows += own[: TRIAL_ROWS - len(rows)]
    return sorted(rows, key=lambda row: row[0])


def try_reading(table: Table, reading: Reading) -> Trial:
    """The calls that a reading gives, whatever their dates. If the order of day and month is open, the better one."""
    trials = []
    for day_first in [reading.day_first] if reading.day_first is not None else [None, True, False]:
        try:
            layout = Layout(table, CALL_COLUMNS, reading.columns, reading.units)
            row_reader = RowReader(layout, day_first, reading.decimal)
            records, origin = Chooser(row_reader, replace(reading, from_date=None, to_date=None)).records()
        except InputError:
            continue
        calls = _believable_calls(records)
        trials.append(Trial(calls, len(calls) / len(records), origin))
        if day_first is None:
            break
    return max(trials, key=lambda trial: trial.share, default=Trial([], 0))


def _believable_calls(records: list[Record]) -> list[Record]:
    """Those with believable times, whose ship is not at another berth then."""
    calls = []
    stays_by_ship: dict[str, set[tuple[float, float]]] = defaultdict(set)
    for record in records:
        given = record.values
        if "eta" not in given or record.faulty_columns - {"length_m", "draft_m"}:
            continue
        start_h = given.get("berthed", given["eta"])
        end_h, stays = start_h + (record.known_handling_h or 0), stays_by_ship[given["name"]]
        overlaps = any(begin < end_h and start_h < end for begin, end in stays - {(start_h, end_h)})
        if is_believable(max(0, start_h - given["eta"]), record.known_handling_h) and not overlaps:
            calls.append(record)
            stays.add((start_h, end_h))
    return calls
