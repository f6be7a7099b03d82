"""Which column of a table is which of ours: by the user's choice, by its header, and by its values."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

from ..port.values import InputError, choice
from .cells import squeeze, words
from .columns import (
    ARRIVAL_COLUMNS,
    BARE_CLOCK,
    BARE_DAY,
    BRACKETS_AT_END,
    ESSENTIAL_COLUMNS,
    PARTS_OF_MOVES,
    Column,
    ColumnKind,
    direction,
    header_rank,
)
from .contents import Content, Contents
from .messages import Proposal
from .reading import UNIT_COLUMNS
from .ships import are_ship_types
from .table import Table

MAX_ADDED_COLUMNS = 9  # so many columns of numbers can be added up with +
_WORD = re.compile(r"[^\W\d_][^\WA-Z\d_]+|[A-Z]+|[^\W\d_]")  # also splits StayMinutes in two


class Layout:
    """The place of each of our columns in a table.

    Attributes
    ----------
    known : mapping of str to Column
        Our columns: those of a call list, or those of a list of terminals.
    chosen : mapping of str to str
        The header that the user gave for a standard column, or "" to leave that column out.
    units : mapping of str to str
        The unit that the user gave for a standard column.
    names : list of str
        The table's headers.
    found : dict of str to tuple of int
        For each standard column that is there: one index, those of a date and its time, or those of parts to add.
    scales : dict of str to float
        The factor that converts each column that was found to our unit.
    berthing_is_planned : bool
        Whether the planned berthing times stand for the actual ones, which the table lacks.
    warnings : list of str
        Data warnings about whole columns that are read.
    dropped : dict of str to Proposal
        For each standard column whose unit is unknown, the data warning that it was not used.
    unjoined : set of str
        The standard columns with a warning that their times of day may be in another column.
    """

    def __init__(
        self, table: Table, known: Mapping[str, Column], chosen: Mapping[str, str], units: Mapping[str, str]
    ) -> None:
        self.table, self.known, self.chosen, self.units = table, known, chosen, units
        self.names = table.titles
        self.contents = Contents(table)
        self.found: dict[str, tuple[int, ...]] = {}
        self.warnings: list[str] = []
        self.dropped: dict[str, Proposal] = {}
        self.unjoined: set[str] = set()
        self._mentions: dict[tuple[str, int], bool] = {}
        for ours, theirs in chosen.items():
            choice("A standard column name", ours, known)
            if theirs:
                self.found[ours] = self._chosen_places(ours, theirs)
        for ours in known:
            if ours not in chosen and (places := self._recognise(ours)):
                self.found[ours] = places
        for ours in "type", "depth_m":
            if ours in known and self._is_open(ours) and ours not in self.dropped:
                self._recognise_in_longer_header(ours)
        for ours in self.time_columns():
            self._join_time_of_day(ours)
        self.berthing_is_planned = "etb" in self.found and self._is_open("berthed")
        self._substitute_missing_times()
        self._warn_of_mixed_zones()
        self.scales = {ours: self._scale(ours) for ours in self.found}

    @property
    def eta_is_berthing(self) -> bool:
        """Whether the header of the column that is read as the ETA says that it holds berthing times."""
        return self.found["eta"][0] in self.candidates("berthed") + self.candidates("etb")

    def title(self, ours: str) -> str:
        """Their header for a standard column, as --column would give it."""
        return "+".join(self.names[k] for k in self.found[ours])

    def lacks(self, columns: list[str]) -> str:
        """The start of the error for these missing columns of ours."""
        return (
            f"row {self.table.header_row}: no column was recognised for {', '.join(columns)}. "
            f"The headers are: {', '.join(self.names)[:600]}. Rename one"
        )

    def index(self, header: str) -> int | None:
        """Where the column with this header is: spelt exactly so or, failing that, in any case and spacing."""
        if header in self.names:
            return self.names.index(header)
        keys = [squeeze(name) for name in self.names]
        return keys.index(squeeze(header)) if squeeze(header) in keys else None

    def time_columns(self) -> list[str]:
        """The standard columns that were found, and hold times."""
        return [ours for ours in self.found if self.known[ours].kind is ColumnKind.TIME]

    def free(self) -> list[int]:
        """The columns that nothing is read from."""
        used = self._used()
        return [k for k in range(len(self.names)) if k not in used]

    def unused(self) -> list[int]:
        """Those of them that have a header."""
        return [k for k in self.free() if self.table.header[k] is not None]

    def note_on_unused(self) -> list[str]:
        """A remark that names the unused columns, if there are any."""
        unused = [self.names[k] for k in self.unused()]
        return [f"Columns not used: {', '.join(unused)}."] if unused else []

    def candidates(self, ours: str) -> list[int]:
        """The columns whose headers suit one of ours, the best first."""
        ranks = {}
        for k, name in enumerate(self.names):
            title = re.sub(r" #\d+$", "", name)
            if rank := header_rank(ours, self.known[ours], title):
                ranks[k] = (0, rank)
            elif rank := header_rank(ours, self.known[ours], BRACKETS_AT_END.sub("", title)):
                ranks[k] = (1, rank)
        return sorted(ranks, key=lambda k: ranks[k])

    def words_of(self, k: int) -> list[str]:
        """The squeezed words of a header."""
        return [squeeze(word) for word in _WORD.findall(self.names[k][:200])]

    def mentions(self, ours: str, k: int) -> bool:
        """Whether a header, or a word or two in it, would suit one of our columns."""
        if (ours, k) not in self._mentions:
            single = self.words_of(k)
            parts = [self.names[k], *single, *map("".join, pairwise(single))]
            self._mentions[ours, k] = any(header_rank(ours, self.known[ours], part) for part in parts)
        return self._mentions[ours, k]

    def clock_columns(self, day: int) -> list[int]:
        """The unused columns that may hold the times of day for a column of dates, the best first."""
        headed = self._headed_clocks()
        beside = [k for k in (day + 1, day - 1) if k in self.free()]
        beside = [k for k in beside if self.contents.kind(k) is Content.TIME_OF_DAY]
        subject = _subject(self.names[day])
        alike = [k for k in headed if subject and _subject(self.names[k]) == subject]
        return alike + [k for k in beside if k in headed or ":" in words(self.contents.sample(k)[0])]

    def _headed_clocks(self) -> list[int]:
        """The unused columns that hold times of day, and whose headers have a word for that."""
        headed = [k for k in self.free() if BARE_CLOCK.search(squeeze(self.names[k]))]
        return [k for k in headed if self.contents.kind(k) is Content.TIME_OF_DAY]

    def _used(self) -> set[int]:
        return {k for places in self.found.values() for k in places}

    def _is_open(self, ours: str) -> bool:
        """Whether a standard column was neither found, nor left out by the user."""
        return ours not in self.found and ours not in self.chosen

    def _chosen_places(self, ours: str, theirs: str) -> tuple[int, ...]:
        parts = [theirs] if theirs in self.names else [part.strip() for part in theirs.split("+")]
        places = [k for k in map(self.index, parts) if k is not None]
        if len(places) < len(parts):
            raise InputError(
                f"there is no column {theirs!r} for {ours}; the columns are: {', '.join(self.names)}"
            )
        most_parts = {ColumnKind.TEXT: 1, ColumnKind.TIME: 2}.get(self.known[ours].kind, MAX_ADDED_COLUMNS)
        if len(places) > most_parts:
            raise InputError(
                f"{ours} cannot be made of {theirs!r}: + joins a date to its time, or adds numbers"
            )
        return tuple(places)

    def _recognise(self, ours: str) -> tuple[int, ...]:
        """The best unused place for a standard column; empty if there is none."""
        column, unused = self.known[ours], self.unused()
        free = [k for k in self.candidates(ours) if k in unused and self._is_plausible(ours, k)]
        if not free:
            return self._parts_of_moves() if ours == "moves" else ()
        if column.kind is ColumnKind.TIME:
            return self._best_time(ours, free)
        return self._if_unit_is_known(ours, free[0])

    def _if_unit_is_known(self, ours: str, k: int) -> tuple[int, ...]:
        column, title = self.known[ours], self.names[k]
        if not column.units or ours in ESSENTIAL_COLUMNS or self._worth_of_unit(ours, k) is not None:
            return (k,)
        self.dropped[ours] = Proposal(
            f"the column {title} was not used, as we do not know its unit. If that is {column.own_unit}, say so",
            f"Read {title} in {column.own_unit}",
            units={ours: column.own_unit},
        )
        return ()

    def _recognise_in_longer_header(self, ours: str) -> None:
        """Take a column such as "Vessel type, broad" or "Depth at low water", if its values agree with its header."""
        for k in self.unused():
            if not self.mentions(ours, k):
                continue
            sample = [words(cell) for cell in self.contents.sample(k)]
            if ours == "type":
                agrees = self.mentions("name", k) and are_ship_types(Counter(sample))
            else:
                agrees = any(re.search(r"\d", cell) for cell in sample) and "air" not in self.words_of(k)
            if agrees:
                if places := self._if_unit_is_known(ours, k):
                    self.found[ours] = places
                return

    def _is_plausible(self, ours: str, k: int) -> bool:
        """Whether a column with a suitable header can be ours, since some headers have two meanings."""
        if ours == "etb" and self.chosen.get("berthed") == "" and k in self.candidates("berthed"):
            return False  # the user has left this very column out
        if ours in ("berthed", "etb") and self.chosen.keys() & {"eta", "ata"}:
            return k not in self.candidates("eta") + self.candidates("ata")  # ETA_Berth is an arrival too
        if ours == "ata":  # a column headed Anchorage may hold the anchorage's name
            return self.contents.kind(k) is not Content.OTHER or not self.contents.sample(k)
        if ours == "type":  # a column headed Type may say whether a row is an arrival or a departure
            return not {"in", "out"} <= {direction(words(cell)) for cell in self.contents.sample(k)}
        if ours == "teu":  # a column headed Cargo may hold the kind of cargo
            sample = self.contents.sample(k)
            return not sample or bool(re.search(r"\d", str(sample)))
        if ours == "handling_h":
            return not self.contents.has_dates(k)
        return True

    def _parts_of_moves(self) -> tuple[int, ...]:
        """The columns of containers discharged and loaded, if both are there."""
        places = []
        for pattern in PARTS_OF_MOVES:
            matching = [k for k in self.unused() if pattern.fullmatch(squeeze(self.names[k]))]
            if not matching:
                return ()
            places.append(matching[0])
        return tuple(places)

    def _best_time(self, ours: str, free: list[int]) -> tuple[int, ...]:
        """A column with dates wins. In a list with dates, one of bare numbers or clock times is not enough."""
        kind = self.contents.kind
        if dated := [k for k in free if self.contents.has_dates(k)]:
            if kind(dated[0]) is Content.DATE and BARE_DAY.search(squeeze(self.names[dated[0]])):
                dated.sort(key=lambda k: kind(k) is Content.DATE)  # a full time is better than "ETA date"
            return (dated[0],)
        best = free[0]
        if kind(best) is Content.TIME_OF_DAY and (day := self._date_column_for(best)) is not None:
            return day, best
        if ours in (*ARRIVAL_COLUMNS, "etb", "atd") and self._arrivals_have_dates():
            return ()
        return (best,)

    def _date_column_for(self, clock: int) -> int | None:
        """A column headed just "Date" or "Day": the nearest to the left of the clock times, or else the first."""
        headed = [k for k, name in enumerate(self.names) if BARE_DAY.fullmatch(squeeze(name))]
        days = [k for k in headed if self.contents.kind(k) is Content.DATE]
        return max((k for k in days if k < clock), default=days[0]) if days else None

    def _arrivals_have_dates(self) -> bool:
        return any(
            self.contents.has_dates(k) for ours in (*ARRIVAL_COLUMNS, "etb") for k in self.candidates(ours)
        )

    def _join_time_of_day(self, ours: str) -> None:
        """Give a column of dates the column that holds their times of day, or warn of one that might."""
        day = self.found[ours][0]
        if len(self.found[ours]) > 1 or self.contents.kind(day) is not Content.DATE:
            return
        if partners := self._partners(ours, day, self._headed_clocks()):
            self.found[ours] = day, partners[0]
        elif possible := self.clock_columns(day):
            dates, clock = self.names[day], self.names[possible[0]]
            sentence = (
                f"every row: {dates} has dates without times, which were read as midnight. If {clock} holds the "
                "times, join them"
            )
            self.warnings.append(
                Proposal(sentence, f"Join {clock} to {dates}", columns={ours: f"{dates}+{clock}"})
            )
            self.unjoined.add(ours)

    def _partners(self, ours: str, day: int, clocks: list[int]) -> list[int]:
        """The columns of clock times whose headers go with that of the dates, the best first."""
        subject = _subject(self.names[day])
        partners = [k for k in clocks if subject and _subject(self.names[k]) == subject]
        if ours not in self.chosen:
            partners += [k for k in clocks if k in self.candidates(ours)]
        if day + 1 in clocks and not _subject(self.names[day + 1]):
            partners.append(day + 1)
        return partners

    def _substitute_missing_times(self) -> None:
        """Let planned berthing stand for actual berthing, and actual times for a missing ETA or ETD."""
        if self.berthing_is_planned:
            self.found["berthed"] = self.found.pop("etb")
        if self._is_open("eta") and "ata" in self.found:
            self.found["eta"] = self.found["ata"]
        if self._is_open("eta") and "berthed" in self.found:
            self.found["eta"] = self.found.pop("berthed")  # with no arrival, it tells of no wait
        if self._is_open("etd") and "atd" in self.found:
            self.found["etd"] = self.found["atd"]

    def _warn_of_mixed_zones(self) -> None:
        titles = [self.title(ours) for ours in self.time_columns()]
        utc = [title for title in titles if squeeze(title).endswith(("utc", "gmt"))]
        local = [title for title in titles if squeeze(title).endswith(("lt", "local", "localtime"))]
        if utc and local:
            self.warnings.append(
                f"every row: {utc[0]} and {local[0]} are in different time zones, and were read as one"
            )

    def _scale(self, ours: str) -> float:
        """What the unit of a column that is read is worth in ours."""
        column, k = self.known[ours], self.found[ours][0]
        if not column.units or (column.kind is ColumnKind.TIME and self.contents.has_dates(k)):
            return 1.0
        worth = self._worth_of_unit(ours, k)
        if worth is None:
            can_be_set = ours in UNIT_COLUMNS and UNIT_COLUMNS[ours] is column
            advice = f"set the unit (--unit {ours}=UNIT) or " if can_be_set else ""
            self.warnings.append(
                f"every row: we do not know the unit of the column {self.names[k]}, and read it as "
                f"{column.own_unit}. If that is wrong, {advice}convert the column"
            )
        return worth or 1.0

    def _worth_of_unit(self, ours: str, k: int) -> float | None:
        """The unit that the user gave, or that of a header such as "LOA (ft)", "Depth (m CD)" or "StayMinutes".

        A header that names none has ours. The result is None if its brackets hold no unit, or it names two.
        """
        column, title = self.known[ours], self.names[k]
        if ours in self.units:
            return column.units[squeeze(self.units[ours])]
        if recognised := column.pattern.fullmatch(squeeze(title)[:60]):
            return column.units.get(recognised["unit"], 1.0)
        brackets = BRACKETS_AT_END.search(title)
        if not brackets:
            last_word = self.words_of(k)[-1:]
            return column.units.get("".join(last_word), 1.0)
        inside = [squeeze(word) for word in brackets[1].split()]
        worths = {column.units[word] for word in inside if word in column.units}
        before = column.pattern.fullmatch(squeeze(title[: brackets.start()])[:60])
        if before and before["unit"]:
            worths.add(column.units[before["unit"]])
        return worths.pop() if len(worths) == 1 else None


def _subject(header: str) -> str:
    """A header without its word for date or time: "arrival" for both "Arrival date" and "Arrival time"."""
    return re.sub(f"{BARE_DAY.pattern}|{BARE_CLOCK.pattern}", "", squeeze(header))
