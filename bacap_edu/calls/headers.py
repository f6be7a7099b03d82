"""Which of a table's columns is which of ours: by the user's choice, by its header, and by its values."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime, time
from functools import cache
from statistics import median
from typing import Any

from ..port.values import InputError, choice
from .cells import METRES, is_blank, read_number, squeeze, words
from .columns import ARRIVAL_COLUMNS, BARE_CLOCK, BARE_DAY, PARTS_OF_MOVES, Column
from .table import Table
from .times import Span, Style, is_time_of_day, read_time

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\W*$")
NEEDED = ("name", "length_m", "eta", "etd", "handling_h")


def _rank(ours: str, column: Column, title: str) -> tuple[int, int] | None:
    """How well a header suits a column of ours, lower being better; None if it does not."""
    key = squeeze(title)
    if key == squeeze(ours):
        return -1, 0
    m = column.pattern.fullmatch(key) if len(key) <= 60 else None
    return m and (next(n for n, stem in enumerate(m.groups()) if stem), len(key) - len(m["unit"] or ""))


def likeness(known: Mapping[str, Column], chosen: Mapping[str, str]) -> Callable[[list[Any]], int]:
    """A function that counts how many of our columns, or of those chosen, a row could be the header of."""
    named = {squeeze(part) for theirs in chosen.values() for part in [theirs, *theirs.split("+")]} - {""}

    @cache
    def meaning(cell: str) -> str | None:
        if squeeze(cell) in named:
            return cell
        return next((ours for ours, c in known.items() if _rank(ours, c, _BRACKETS.sub("", cell))), None)

    return lambda row: len({meaning(c) for c in row if isinstance(c, str) and not c[:1].isdigit()} - {None})


class Layout:
    """`found` gives the place of each of our columns: one column of theirs, a date and its time, or parts to add.

    `chosen` gives their header for ours, or "" to leave ours out.
    """

    def __init__(self, table: Table, known: Mapping[str, Column], chosen: Mapping[str, str]) -> None:
        self.table, self.known, self.chosen, self.names = table, known, chosen, table.titles
        self.found: dict[str, tuple[int, ...]] = {}
        self.doubts: list[str] = []
        self._shapes: dict[int, str] = {}
        for ours, theirs in chosen.items():
            choice("A column of ours", ours, known)
            if theirs:
                self.found[ours] = self._places(ours, theirs)
        for ours, column in known.items():
            if ours not in chosen and (best := self._best(ours, column)):
                self.found[ours] = best
        for ours in [ours for ours, at in self.found.items() if known[ours].kind == "time" and len(at) == 1]:
            self._join(ours)
        self.estimated = "etb" in self.found and "berthed" not in self.found.keys() | chosen.keys()
        if self.estimated:
            self.found["berthed"] = self.found.pop("etb")
        for ours, others in ("eta", ARRIVAL_COLUMNS[1:]), ("etd", ("atd",)):
            if ours not in self.found and ours not in chosen and (other := self._first(others)):
                self.found[ours] = self.found.pop(other) if other == "berthed" else self.found[other]
        self._compare_zones()
        self.scales = {ours: self._scale(ours) for ours in self.found}

    def _compare_zones(self) -> None:
        titles = [self.title(ours) for ours in self.found if self.known[ours].kind == "time"]
        utc, local = (
            [t for t in titles if re.search(end, squeeze(t))]
            for end in ("(utc|gmt)$", "(lt|local|localtime)$")
        )
        if utc and local:
            self.doubts.append(
                f"every row: {utc[0]} and {local[0]} are in different time zones, and were read as one"
            )

    def _first(self, columns: tuple[str, ...]) -> str | None:
        return next((ours for ours in columns if ours in self.found), None)

    def title(self, ours: str) -> str:
        """Their header for a column of ours, as --column would give it."""
        return "+".join(self.names[k] for k in self.found[ours])

    def index(self, header: str) -> int | None:
        """Where the column with this header is."""
        keys = [squeeze(name) for name in self.names]
        if header in self.names:
            return self.names.index(header)
        return keys.index(squeeze(header)) if squeeze(header) in keys else None

    def unused(self) -> list[int]:
        """The columns that have a header, and that nothing is read from."""
        used = {k for places in self.found.values() for k in places}
        return [k for k, cell in enumerate(self.table.header) if cell is not None and k not in used]

    def candidates(self, ours: str) -> list[int]:
        """The columns whose headers suit one of ours, the best first."""
        ranks = {}
        for k, name in enumerate(self.names):
            title = re.sub(r" #\d+$", "", name)
            if rank := _rank(ours, self.known[ours], title):
                ranks[k] = (0, *rank)
            elif rank := _rank(ours, self.known[ours], _BRACKETS.sub("", title)):
                ranks[k] = (1, *rank)
        return sorted(ranks, key=ranks.__getitem__)

    def _places(self, ours: str, theirs: str) -> tuple[int, ...]:
        parts = [theirs] if theirs in self.names else [part.strip() for part in theirs.split("+")]
        places = [k for part in parts if (k := self.index(part)) is not None]
        if len(places) < len(parts):
            raise InputError(
                f"there is no column {theirs!r} for {ours}; the columns are: {', '.join(self.names)}"
            )
        if len(places) > (
            2 if self.known[ours].kind == "time" else 1 if self.known[ours].kind == "text" else 9
        ):
            raise InputError(
                f"{ours} cannot be made of {theirs!r}: + joins a date to its time, or adds numbers"
            )
        return tuple(places)

    def _best(self, ours: str, column: Column) -> tuple[int, ...]:
        unused = self.unused()
        free = [k for k in self.candidates(ours) if k in unused]
        if ours in ("berthed", "etb") and self.chosen.keys() & {
            "eta",
            "ata",
        }:  # ETA_Berth is then the other arrival
            free = [k for k in free if k not in self.candidates("eta") + self.candidates("ata")]
        if ours == "ata":  # a column headed Anchorage may hold its name
            free = [k for k in free if self.shape(k) or not self.sample(k)]
        if ours == "teu":  # and one headed Cargo its kind
            free = [k for k in free if not self.sample(k) or re.search(r"\d", str(self.sample(k)))]
        if column.kind == "time":
            return self._best_time(free, unused, ours)
        if ours == "handling_h":
            free = [k for k in free if self.shape(k) not in ("day", "moment")]
        if ours == "moves" and not free:
            parts = [[k for k in unused if part.fullmatch(squeeze(self.names[k]))] for part in PARTS_OF_MOVES]
            return tuple(found[0] for found in parts) if all(parts) else ()
        if free and column.units and ours not in NEEDED and not _rank(ours, column, self.names[free[0]]):
            self.doubts.append(
                f"the column {self.names[free[0]]} was not used, as we do not know its unit. If that is "
                f'{next(iter(column.units))}, choose it (--column "{ours}={self.names[free[0]]}")'
            )
            return ()
        return tuple(free[:1])

    def _best_time(self, free: list[int], unused: list[int], ours: str) -> tuple[int, ...]:
        """A column with dates wins. In a list with dates, one of bare numbers or clock times is not enough."""
        dated = [k for k in free if self.shape(k) in ("day", "moment")]
        if dated and self.shape(dated[0]) == "day" and BARE_DAY.search(squeeze(self.names[dated[0]])):
            dated.sort(key=lambda k: self.shape(k) == "day")
        if dated or not free:
            return tuple(dated[:1])
        days = [k for k in range(len(self.names)) if BARE_DAY.fullmatch(squeeze(self.names[k]))]
        if self.shape(free[0]) == "clock" and (days := [k for k in days if self.shape(k) == "day"]):
            return max((k for k in days if k < free[0]), default=days[0]), free[0]
        others = (
            k for other in (*ARRIVAL_COLUMNS, "etb") if other in self.known for k in self.candidates(other)
        )
        calendar = ours in (*ARRIVAL_COLUMNS, "etb", "atd") and any(
            self.shape(k) in ("day", "moment") for k in others
        )
        return () if calendar else (free[0],)

    def _join(self, ours: str) -> None:
        """Give a column of dates the column that holds their times of day."""
        (day,) = self.found[ours]
        if self.shape(day) != "day":
            return

        def stem(k: int) -> str:
            return re.sub(f"{BARE_DAY.pattern}|{BARE_CLOCK.pattern}", "", squeeze(self.names[k]))

        clocks = [k for k in range(len(self.names)) if self.shape(k) == "clock" and k not in self._taken()]
        named = [k for k in clocks if BARE_CLOCK.search(squeeze(self.names[k]))]
        partners = [k for k in named if stem(k) == stem(day) != ""]
        partners += [k for k in named if k in self.candidates(ours) and ours not in self.chosen]
        partners += [k for k in named if k == day + 1 and not stem(k)]
        beside = [k for k in clocks if abs(k - day) == 1 and (k in named or ":" in words(self.sample(k)[0]))]
        if partners:
            self.found[ours] = day, partners[0]
        elif beside:
            self.doubts.append(
                f"every row: {self.names[day]} has dates without times, which were read as midnight. If "
                f"{self.names[beside[-1]]} holds the times, join them "
                f'(--column "{ours}={self.names[day]}+{self.names[beside[-1]]}")'
            )

    def _taken(self) -> set[int]:
        return {k for places in self.found.values() for k in places}

    def _scale(self, ours: str) -> float:
        """What the unit in a header, as in "LOA (ft)" or "StayMinutes", is worth in ours."""
        column, title = self.known[ours], self.names[self.found[ours][0]]
        if not column.units or (
            column.kind == "time" and self.shape(self.found[ours][0]) in ("day", "moment")
        ):
            return 1.0
        bracket, m = _BRACKETS.search(title), column.pattern.fullmatch(squeeze(title)[:60])
        last = squeeze((re.findall(r"[^\W\d_][^\WA-Z\d_]+|[A-Z]+|[^\W\d_]", title) or [""])[-1])
        unit = re.sub("^(in|en|em) ", "", bracket[1].lower()) if bracket else m["unit"] if m else last
        if squeeze(unit) in column.units:
            return column.units[squeeze(unit)]
        if bracket and not m:
            self.doubts.append(
                f"every row: we do not know the unit of the column {title}, and read it as "
                f"{next(iter(column.units))}. If that is wrong, convert the column"
            )
        return 1.0

    def sample(self, k: int) -> list[Any]:
        """Some of a column's filled cells, from all through the table."""
        rows = self.table.rows[:: 1 + len(self.table.rows) // 300]
        return [cell for _, row in rows if not is_blank(cell := self.table.cell(row, k))]

    def _dates(self, k: int) -> list[datetime]:
        found = []
        for cell in self.sample(k)[:60]:
            for day_first in True, False:
                try:
                    moment = read_time(cell, Style(day_first=day_first, zero=self.table.zero))
                except InputError:
                    continue
                moment = moment.last if isinstance(moment, Span) else moment
                found += [moment.replace(tzinfo=None)] if isinstance(moment, datetime) else []
                break
        return found

    def shape(self, k: int) -> str:
        """What most of a column holds: a "moment", a "day" without a time, what could be a "clock" time, or ""."""
        if k not in self._shapes:
            cells, dates = self.sample(k)[:60], self._dates(k)
            if 2 * len(dates) > len(cells):
                self._shapes[k] = "day" if all(moment.time() == time() for moment in dates) else "moment"
            else:
                self._shapes[k] = "clock" if 2 * sum(map(is_time_of_day, cells)) > len(cells) else ""
        return self._shapes[k]

    def proposals(self) -> dict[str, str]:
        """For each important column that no header gave, one of theirs whose values look right."""
        known = {k for ours in self.known if ours != "name" for k in self.candidates(ours)}
        unused, proposed = [k for k in self.unused() if k not in known], {}
        dated = sorted(
            (k for k in unused if self.shape(k) in ("day", "moment")), key=lambda k: min(self._dates(k))
        )
        names = sorted(((self._name_like(k), -k) for k in unused if k not in dated), reverse=True)
        numbered = "name" not in self.found or self._name_like(self.found["name"][0]) < 0.5
        if numbered and names and names[0][0] >= 0.5:
            proposed["name"] = self.names[-names[0][1]]
        if "length_m" not in self.found and (lengths := list(filter(self._length_like, unused))):
            proposed["length_m"] = self.names[lengths[0]]
        for ours, end in ("eta", 0), ("etd", -1):
            if ours not in self.found and dated and (ours == "eta" or "handling_h" not in self.found):
                day = dated.pop(end)
                timed = self.shape(day) == "day" and day + 1 in unused and self.shape(day + 1) == "clock"
                proposed[ours] = "+".join(self.names[day : day + 1 + timed])
        if "berthed" not in self.found and self.found.keys() >= {"eta", "etd"}:
            eta, etd = (
                min(self._dates(self.found[ours][0]), default=datetime.max) for ours in ("eta", "etd")
            )
            if len(between := [k for k in dated if eta < min(self._dates(k)) < etd]) == 1:
                proposed["berthed"] = self.names[between[0]]
            elif (
                self.found["eta"][0] in self.candidates("berthed")
                and dated
                and min(self._dates(dated[0])) < eta
            ):
                proposed |= {"eta": self.names[dated[0]], "berthed": self.title("eta")}
        return {ours: theirs for ours, theirs in proposed.items() if ours not in self.chosen}

    def _name_like(self, k: int) -> float:
        """The share of a column's cells that are different words, without long numbers."""
        texts = [words(cell) for cell in self.sample(k)]
        names = {
            t for t in texts if len(t) <= 40 and re.search(r"[^\W\d_]{2}", t) and not re.search(r"\d{4}|/", t)
        }
        return len(names) / max(len(texts), len(self.table.rows[:300]) / 2, 1)

    def _length_like(self, k: int) -> bool:
        try:
            metres = sorted(read_number(cell, ".", METRES) for cell in self.sample(k))
        except InputError:
            return False
        counting = (
            metres == [metres[0] + n for n in range(len(metres))] and len(metres) > 1 if metres else True
        )
        return not counting and median(metres) >= 70 and metres[-1] <= 460
