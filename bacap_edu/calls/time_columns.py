"""Which columns could be a call's arrival, berthing and departure, judged by the calls that they give."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import product
from statistics import median, pstdev
from typing import Any, NamedTuple

from ..port.values import InputError
from . import times
from .cells import decimal_marks, is_blank, squeeze
from .columns import ANCHORAGE_NAME, BARE_CLOCK
from .contents import Content
from .headers import Layout
from .table import Row
from .trial import LEAST_SHARE, is_believable

SAMPLE_ROWS = 60
MAX_DATE_COLUMNS = 12  # the sets of more than this many are too many to try
ROLES = {"eta": ("eta", "ata"), "berthed": ("berthed", "etb"), "etd": ("etd", "atd")}  # with their kin
USUAL_STAY_H = 10, 40
USUAL_SHORT_WAIT_H = 4  # a quarter of a port's calls seldom wait longer than this
LONGEST_SHORT_WAIT_H = 24  # if nearly all the "waits" are longer, they are voyages from the last port

Place = tuple[int, ...]  # a column of dates, and any column that holds their times of day


class Times(NamedTuple):
    """A place for each of a call's times."""

    eta: Place
    berthed: Place | None
    etd: Place | None


class TimeColumns:
    """The times in some rows of a table. `present` is the set of columns that the layout reads, if it has an ETA."""

    def __init__(self, layout: Layout, rows: list[Row], day_first: bool | None) -> None:
        self.layout, found = layout, layout.found
        self._rows = [row for _, row in rows[:: 1 + len(rows) // SAMPLE_ROWS]]
        self.present = Times(found["eta"], found.get("berthed"), found.get("etd")) if "eta" in found else None
        contents = layout.contents
        self._in_hours = not any(map(contents.has_dates, range(len(layout.names))))
        has_times: Callable[[int], bool] = contents.has_numbers if self._in_hours else contents.has_dates
        unused = [self._with_clock(k) for k in layout.free() if has_times(k)]
        used = [found[ours] for ours in (*ROLES, "ata") if ours in found and has_times(found[ours][0])]
        self._unused = sorted(unused, key=lambda place: not any(self._says(role, place) for role in ROLES))
        self._places = list(dict.fromkeys(used + self._unused))[:MAX_DATE_COLUMNS]
        cells = (cell for row in self._rows for k, *_ in self._places for cell in row[k : k + 1])
        texts = [cell for cell in cells if isinstance(cell, str)]
        day_first = times.day_comes_first(texts) if day_first is None else day_first
        marks = decimal_marks(texts, layout.table.delimiter)
        orders = [True, False] if day_first is None and not self._in_hours else [bool(day_first)]
        styles = [times.Style(marks, order, zero=layout.table.zero) for order in orders]
        self._hours = [{place: self._read(place, style) for place in self._places} for style in styles]

    def present_fails(self) -> bool:
        """Whether the columns that are read give calls that cannot be true."""
        if self._in_hours or not self.present or not {*self.present} <= {*self._places, None}:
            return False  # hours may be in any unit, so they are not judged
        stay = self.present._replace(berthed=None)
        shares = [_believable_share(self._calls(stay, hours)) for hours in self._hours]
        return all(share is not None and share < LEAST_SHARE for share in shares)

    def better_sets(self) -> list[dict[str, str]]:
        """The sets of columns that pass the test and add to the present one, the best first, as `Reading.columns`."""
        scores = {}
        for option in self._options():
            given = [place for place in option if place]
            if option != self.present and len(set(given)) == len(given) and not self._is_contradicted(option):
                scores[option] = max(self._score(option, hours) for hours in self._hours)
        ranked = sorted(scores, key=lambda option: -scores[option])
        return [self._as_columns(option) for option in ranked if scores[option] > -math.inf]

    def _with_clock(self, day: int) -> Place:
        lacks_times = self.layout.contents.kind(day) is Content.DATE
        return (day, *self.layout.clock_columns(day)[:1]) if lacks_times else (day,)

    def _read(self, place: Place, style: times.Style) -> list[float | None]:
        numbers = times.clock_numbers(self.layout.contents.sample(place[-1]) if len(place) > 1 else [])

        def hours(day: Any, clock: Any = None) -> float | None:
            with suppress(InputError):
                value = times.read_time(day, style)
                if not is_blank(clock):
                    value = times.with_clock(day, clock, numbers, style)
                value = value.first if isinstance(value, times.Span) else value
                if self._in_hours == (times.time_form(value) is times.TimeForm.HOURS):
                    return times.on_one_scale(value)
            return None

        return [hours(*(self.layout.table.cell(row, k) for k in place)) for row in self._rows]

    def _is_anchoring(self, place: Place) -> bool:
        return bool(ANCHORAGE_NAME.search(" ".join(self.layout.words_of(place[0]))))

    def _says(self, role: str, place: Place) -> bool:
        return any(self.layout.mentions(ours, place[0]) for ours in ROLES[role])

    def _options(self) -> list[Times]:
        """A reading that passes keeps its columns, and may gain others. In one that fails, only the user's stay."""
        layout, present = self.layout, self.present
        if present and present.eta not in self._places:
            return []
        if present and not self.present_fails():
            known = {k for ours in layout.known if ours != "name" for k in layout.candidates(ours)}
            unknown = [place for place in self._unused if place[0] not in known and place in self._places]
            if not layout.found.keys() & {"etd", "handling_h"}:
                berthings = [present.berthed] if present.berthed else [None, *unknown]
                options = [Times(present.eta, *places) for places in product(berthings, unknown)]
            elif present.berthed or (present.etd and present.etd not in self._places):
                options = []
            elif layout.eta_is_berthing:
                options = [Times(place, present.eta, present.etd) for place in unknown]
            else:
                options = [present._replace(berthed=place) for place in unknown if present.etd]
                berthed = layout.found.get("ata", present.eta)  # if the arrival at anchor is another column
                anchored = [place for place in self._places if self._is_anchoring(place)]
                options += [Times(eta, berthed, present.etd) for eta in anchored if berthed in self._places]
        else:
            places: list[Place | None] = [*self._places, None]
            options = [Times(*option) for option in product(self._places, places, places)]
        if present and present.etd:  # a reading does not pass by leaving out what shows it to be wrong
            options = [option for option in options if option.etd]
        chosen = {role: layout.found.get(role) for role in ROLES if role in layout.chosen}
        return [option for option in options if all(getattr(option, role) == chosen[role] for role in chosen)]

    def _is_contradicted(self, option: Times) -> bool:
        """A header that speaks only of a departure is no arrival, nor the reverse. An arrival is no berthing."""
        if option.berthed and self._says("eta", option.berthed) and not self._is_anchoring(option.eta):
            k = option.berthed[0]
            if not any(self.layout.mentions(ours, k) for ours in ("berthed", "etb", "terminal")):
                return True
        for role, place in option._asdict().items():
            leaves = bool(place) and self._says("etd", place)
            comes = bool(place) and (self._says("eta", place) or self._says("berthed", place))
            if leaves != comes and leaves != (role == "etd"):
                return True
        return False

    @staticmethod
    def _calls(option: Times, hours: dict[Place, list[Any]]) -> list[tuple[float | None, float | None]]:
        """The wait and the stay in each row that has all of these times."""
        calls = []
        for row in zip(*(hours[place] for place in option if place), strict=True):
            if None not in row:
                wait_h = row[1] - row[0] if option.berthed else None
                calls.append((wait_h, row[-1] - row[-2] if option.etd else None))
        return calls

    def _score(self, option: Times, hours: dict[Place, list[Any]]) -> float:
        """Higher for calls that are more like a port's, and for headers that agree. Minus infinity if it fails."""
        calls = self._calls(option, hours)
        share = _believable_share(calls)
        if share is None or share < LEAST_SHARE or len(calls) < len(self._rows) / 4:
            return -math.inf
        hints = sum(self._says(role, place) for role, place in option._asdict().items() if place)
        score = 3 * share + len(calls) / len(self._rows) + 0.4 * hints
        kinds = [self.layout.contents.kind(place[-1]) for place in option if place]
        score -= kinds.count(Content.DATE)
        if not option.etd:  # nothing can be tested, so it must have a telling header, or be the only choice
            is_only = len(self._places) == 1 or "handling_h" in self.layout.found
            if self._in_hours:
                is_only = bool(BARE_CLOCK.search(squeeze(self.layout.names[option.eta[0]])))
            return score - 10 if (hints or is_only) and not option.berthed else -math.inf
        stays_h = [stay_h or 0 for _, stay_h in calls]
        usual_h = median(stays_h)
        # Any two columns of numbers may be in order. But a call's times move together, so their gaps vary less.
        if self._in_hours and pstdev(stays_h) >= pstdev(h for h in hours[option.eta] if h is not None) / 2:
            return -math.inf
        score -= max(0, math.log(USUAL_STAY_H[0] / usual_h), math.log(usual_h / USUAL_STAY_H[1]))
        # The two ends of one stay tend to have like headers, such as Docked and Undocked.
        begin, end = (self.layout.names[k].lower() for k, *_ in (option.berthed or option.eta, option.etd))
        score += 1.5 * SequenceMatcher(None, begin, end).ratio()
        if not option.berthed:
            return score - 2 * _is_one_offset(stays_h)
        waits_h = sorted(wait_h or 0 for wait_h, _ in calls)
        short_h = max(waits_h[len(waits_h) // 4], USUAL_SHORT_WAIT_H)
        is_voyage = short_h > LONGEST_SHORT_WAIT_H and not self._says("eta", option.eta)
        if is_voyage or not any(waits_h) or _is_one_offset(waits_h) or usual_h < 2:
            return -math.inf
        return score + 1 - (0 if self._says("eta", option.eta) else math.log(short_h / USUAL_SHORT_WAIT_H))

    def _as_columns(self, option: Times) -> dict[str, str]:
        """The columns to choose. Any time that is read now and is not among them is left out."""
        found, columns = self.layout.found, {}
        for role, place in option._asdict().items():
            if place != found.get(role) and role not in self.layout.chosen:
                columns[role] = "+".join(self.layout.names[k] for k in place or ())
        if "etd" in columns and "atd" in found and found["atd"] == found.get("etd"):
            columns["atd"] = ""
        if "eta" in columns and "ata" in found and found["ata"] == found.get("eta") != option.berthed:
            columns["ata"] = ""
        return columns


def _believable_share(calls: list[tuple[float | None, float | None]]) -> float | None:
    return sum(is_believable(*call) for call in calls) / len(calls) if calls else None


def _is_one_offset(hours: list[float]) -> bool:
    """Whether one column was worked out from the other, as a time in UTC or a cut-off for cargo is."""
    counts = Counter(round(value, 2) for value in hours if value)
    return counts.total() >= 8 and sum(count for _, count in counts.most_common(2)) >= 0.8 * counts.total()
