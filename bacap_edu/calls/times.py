"""Times, as people write them: hours from the start of the plan, dates, clock times, zones and windows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import Any, NamedTuple

from ..port.values import InputError
from .cells import EITHER, HOURS, plain, read_number, squeeze

ZONES = {"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
ZONES |= {"MEZ": 1, "MESZ": 2, "BRT": -3, "SGT": 8, "HKT": 8, "KST": 9, "JST": 9}
EXCEL_ZERO = datetime(1899, 12, 30)
EXCEL_YEARS = datetime(2000, 1, 1), datetime(2100, 1, 1)  # a bare number of days that falls here is a date
MONTHS = {  # how their names begin in Spanish, Catalan, Portuguese, French and German, where English differs
    "Jan": "ene gen jan",
    "Feb": "fev feb",
    "Mar": "mar mrz",
    "Apr": "abr avr",
    "May": "may mai",
    "Jun": "jun juin",
    "Jul": "jul juil",
    "Aug": "ago aou",
    "Sep": "sep set",
    "Oct": "oct okt out",
    "Nov": "nov",
    "Dec": "dic des dez dec",
}

_DAY_MONTH = re.compile(r"(?<![\d:./-])(\d\d?) ?([./-]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)(?![\d:])")
_COMPACT = re.compile(r"20\d{6}(\d{4}(\d\d)?)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T](?:[01]\d|2[0-3]):\d\d(?::\d\d)?)?")
_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?: ?([AaPp])\.? ?[Mm]\.?(?!\w))?")
_ZONE = re.compile(r"(?:(?<=[\d ])([A-Z]{1,5}))? ?(?:([-+])(\d\d?)(?::?(\d\d))?)?$")
_WINDOW = re.compile(r"(?<= )(\d\d?:\d\d)( ?[-–~/] ?| to )(\d\d?:\d\d)$")
_TIME_OF_DAY = re.compile(
    r"\d\d?(?:[:.hH시] ?\d\d.{0,16}|h|H|시| ?[AaPp][Mm])|\d{1,4}(?: ?\D{1,5})?|0?[.,]\d+"
)


class Span(NamedTuple):
    """A window of time in one cell, such as 06:00-08:00."""

    first: datetime
    last: datetime


@dataclass(frozen=True)
class Style:
    """How a file writes what could mean two things. With `offsets`, "06:00-08:00" ends in an offset from UTC."""

    marks: str = "."
    day_first: bool = True
    offsets: bool = False
    zero: datetime = EXCEL_ZERO
    year_first: bool = False


def day_comes_first(cells: Iterable[Any]) -> bool | None:
    """Whether dates such as 03/04/2027 put the day first, if the file shows it. With dots, they always do."""
    found = [m for cell in cells if isinstance(cell, str) and (m := _DAY_MONTH.search(plain(cell)))]
    days, months = (sum(int(m[k]) > 12 >= int(m[4 - k]) for m in found) for k in (1, 3))
    if days or months:
        return days >= months
    return True if all(m[2] == "." or int(m[1]) == int(m[3]) for m in found) else None


def year_comes_first(cells: Iterable[Any]) -> bool:
    """Whether dates such as 27/03/13 begin with the year: that part stands still, while the last runs on."""
    found = [m for cell in cells if isinstance(cell, str) and (m := _DAY_MONTH.search(plain(cell)))]
    firsts, lasts = ({m[k] for m in found} for k in (1, 4))
    short = all(len(m[4]) == 2 and int(m[1]) >= 13 and int(m[3]) <= 12 and int(m[4]) <= 31 for m in found)
    return short and len(firsts) <= 2 < len(lasts)


def either_order(cell: Any) -> bool:
    """Whether swapping day and month would give another valid date."""
    m = _DAY_MONTH.search(plain(cell)) if isinstance(cell, str) else None
    return m is not None and int(m[1]) != int(m[3]) and max(int(m[1]), int(m[3])) <= 12


def ends_in_offsets(cells: Iterable[Any]) -> bool:
    """Whether the times such as 06:00-08:00 all end as one place's offsets would, and one cannot be a window."""
    found = [m for cell in cells if isinstance(cell, str) and (m := _WINDOW.search(cell))]
    ends = {m[2] + m[3] for m in found}
    fitting = len(ends) <= 2 and all(re.fullmatch(r" ?-(0\d|1[012]):[03]0", end) for end in ends)
    return fitting and any(m[1].zfill(5) >= m[3] for m in found)


def looks_like_window(cell: Any) -> bool:
    """Whether a time could be a window, or could end in an offset."""
    return isinstance(cell, str) and bool(_WINDOW.search(cell))


def is_time_of_day(cell: Any) -> bool:
    """Whether a cell could hold a clock time without a date."""
    if isinstance(cell, int | float):
        return 0 <= cell <= 2400
    return isinstance(cell, time | timedelta) or (
        isinstance(cell, str) and bool(_TIME_OF_DAY.fullmatch(cell))
    )


def bare_numbers(cells: Iterable[Any]) -> str:
    """What the bare numbers in a column of clock times are: "days" (0.25), "hhmm" (630) or "hours" (6)."""
    texts = [plain(cell).replace(",", ".") for cell in cells]
    numbers = [float(text) for text in texts if re.fullmatch(r"(?!0\d\.)\d*\.?\d+", text)]
    if any(0 < x < 1 for x in numbers) and max(numbers) <= 1:
        return "days"
    return "hhmm" if any(x > 24 for x in numbers) else "hours"


def with_clock(day: Any, clock: Any, bare: str, style: Style) -> datetime | Span:
    """The date of one cell at the time of day of another."""
    found = read_time(day, style)
    if not isinstance(found, datetime):
        raise InputError("needs a date before its time of day")
    text = plain(clock.time() if isinstance(clock, datetime) else clock)
    if isinstance(clock, timedelta):
        return _to_second(datetime.combine(found, time()) + clock)
    if bare == "days" and re.fullmatch(r"[01]?[.,]?\d*", text):
        return _to_second(datetime.combine(found, time()) + timedelta(days=float(text.replace(",", "."))))
    if isinstance(clock, float) and clock % 1:
        raise InputError("has a number where a time of day, such as 06:30, belongs")
    if m := re.fullmatch(r"(\d{1,4})(?:\.0|h|H|시)?", text):
        digits = m[1].zfill(4) if bare == "hhmm" or len(m[1]) > 2 else f"{m[1]:0>2}00"
        text = f"{digits[:2]}:{digits[2:]}"
    return _calendar(f"{found:%Y-%m-%d} {text}", style)


def read_time(cell: Any, style: Style, scale: float = 1.0) -> float | datetime | Span:
    """Hours from the start of the plan, a calendar time, or a window."""
    if isinstance(cell, date):
        return _to_second(cell if isinstance(cell, datetime) else datetime.combine(cell, time()))
    text = plain(cell).removesuffix(".0" if isinstance(cell, float) else "")
    if not _COMPACT.fullmatch(text) and not re.search(r"\d[-/]", text):
        try:
            hours = read_number(cell, style.marks, HOURS, scale)
        except InputError:
            if EITHER.fullmatch(text):
                raise
        else:
            if (EXCEL_YEARS[0] - style.zero).days <= hours < (EXCEL_YEARS[1] - style.zero).days:
                return _to_second(style.zero + timedelta(days=hours))
            return hours
    return _calendar(text, style)


def _to_second(moment: datetime) -> datetime:
    if not 1950 <= moment.year <= 2200:
        raise InputError(f"falls in the year {moment.year}")
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0) if moment.microsecond else moment


def _calendar(text: str, style: Style) -> datetime | Span:
    """Clock and zone are read here: dateutil is slow, turns CET+1 round, and takes any -08:00 for an offset."""
    if _ISO.fullmatch(text):
        try:
            return _to_second(datetime.fromisoformat(text))
        except ValueError:
            pass  # said in words below
    text = re.sub(r"(?i)\s*\b(LT|local|hrs?|h|uhr)$", "", text[:80])
    text = re.sub(r"(?<= )(\d\d?) ?[.hH시] ?(\d\d)분?$", r"\1:\2", _year_first(text, style))
    text = re.sub(r"(오전|오후) ?([\d:]+)", lambda m: f"{m[2]} {'AM' if m[1] == '오전' else 'PM'}", text)
    if not style.offsets and (window := _WINDOW.search(text)):
        first, last = (_moment(text[: window.start()] + window[k]) for k in (1, 3))
        return Span(first, last if last >= first else last + timedelta(days=1))
    return _moment(text)


def _year_first(text: str, style: Style) -> str:
    day_first = style.day_first

    def turned(m: re.Match[str]) -> str:
        if style.year_first:
            return f"20{m[1]}-{m[3]:0>2}-{m[4]} "
        day, month = (m[1], m[3]) if day_first else (m[3], m[1])
        if int(month) > 12:
            raise InputError(f"is not a date with the {'day' if day_first else 'month'} first")
        return f"{m[4] if len(m[4]) == 4 else '20' + m[4]}-{month:0>2}-{day:0>2} "

    korean = r"(\d{4})(?:년|\.) ?(\d\d?)(?:월|\.) ?(\d\d?)(?:일|\.)?(?: ?\(.\))?"
    return _DAY_MONTH.sub(turned, re.sub(korean, r"\1-\2-\3 ", text), 1).strip()


def _moment(text: str) -> datetime:
    text = re.sub(r"(?<=[ T])([01]\d|2[0-4])([0-5]\d)([0-5]\d)?(?=Z|[-+]\d| [A-Z]{3,4}$)", r"\1:\2", text)
    clock = _CLOCK.search(text)
    if not clock:
        return _to_second(_day(text))
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if minute > 59 or second > 59 or (hour, minute, second) > ((12, 59, 59) if clock[4] else (24, 0, 0)):
        raise InputError("has no such time of day")
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] in "Pp")
    after = " " + text[clock.end() :].strip(" ()")
    zone = _ZONE.search(after)
    assert zone is not None  # it matches the empty end
    day = _day(f"{text[: clock.start()].removesuffix('T')} {after[: zone.start()]}".strip(" ,-@"))
    moment = _to_second(day) + timedelta(hours=hour, minutes=minute, seconds=second)
    return moment.replace(tzinfo=_zone(*zone.groups()))


def _zone(name: str | None, sign: str | None, hours: str | None, minutes: str | None) -> timezone | None:
    offset = None if sign is None else int(f"{sign}1") * (int(hours or 0) + int(minutes or 0) / 60)
    if name and (name not in ZONES or (ZONES[name] and offset not in (None, ZONES[name]))):
        what = "a time zone and an offset that disagree" if name in ZONES else f"the unknown time zone {name}"
        raise InputError(f"has {what}; leave the zone out, or write an offset such as +02:00")
    if abs(offset or 0) > 14:
        raise InputError("ends in an offset from UTC that no place has")
    offset = ZONES[name] if name and offset is None else offset
    return None if offset is None else timezone(timedelta(hours=offset))


@lru_cache(maxsize=8192)
def _day(text: str) -> datetime:
    from dateutil import parser

    def english(m: re.Match[str]) -> str:
        name = squeeze(m[2])
        month = next(
            (ours for ours, theirs in MONTHS.items() if name.startswith(tuple(theirs.split()))), m[2]
        )
        return f"{m[1]} {month} {m[3]}"

    def no_zone(name: str | None, seconds: int | None) -> None:
        if name or seconds is not None:
            raise ValueError

    if re.match(r"\d{4}[-/.](1[3-9]|[2-9]\d)", text):
        raise InputError("has a month above 12")
    text = re.sub(
        r"(?<!\d)(\d\d?)(?:\.? de |\.? d'|[-./ ]+)([^\W\d]{3,})\.?(?: de |[-./ ]+)(\d{2,4})\b", english, text
    )
    try:  # what the text leaves out comes from the default, so two defaults show whether it is complete
        first, second = (
            parser.parse(text, default=datetime(2000 + 4 * k, k, k), tzinfos=no_zone) for k in (1, 3)
        )
    except (ValueError, ArithmeticError):
        raise InputError("is neither hours nor a date and time, such as 2027-03-01 06:30") from None
    if first != second:
        raise InputError("is not a whole date: it needs a day, a month and a year")
    return first
