"""Times, as people write them: hours from the start of the plan, dates, clock times, zones and windows."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from enum import Enum, StrEnum, auto
from functools import lru_cache
from typing import Any, NamedTuple

from .cells import AMBIGUOUS_NUMBER, HOURS, CellError, plain, read_number, squeeze

# Hours ahead of UTC.
ZONES = {"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
ZONES |= {"MEZ": 1, "MESZ": 2, "BRT": -3, "SGT": 8, "HKT": 8, "KST": 9, "JST": 9}
EXCEL_ZERO = datetime(1899, 12, 30)  # Excel counts days from here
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

# 13/03/2027, 03-13-27 or 13.3.27
_NUMERIC_DATE = re.compile(
    r"(?<![\d:./-])(?P<first>\d\d?) ?(?P<mark>[./-]) ?(?P<second>\d\d?) ?(?P=mark) ?(?P<last>\d{4}|\d\d)(?![\d:])"
)
_KOREAN_DATE = re.compile(r"(\d{4})(?:년|\.) ?(\d\d?)(?:월|\.) ?(\d\d?)(?:일|\.)?(?: ?\(.\))?")
# 13 Mar 2027 or 13 de marzo de 2027
_DATE_WITH_MONTH_NAME = re.compile(
    r"(?<!\d)(\d\d?)(?:\.? de |\.? d'|[-./ ]+)([^\W\d]{3,})\.?(?: de |[-./ ]+)(\d{2,4})\b"
)
_COMPACT = re.compile(r"20\d{6}(\d{4}(\d\d)?)?")  # 20270313 or 202703130630
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T](?:[01]\d|2[0-3]):\d\d(?::\d\d)?)?")
# 06:30, 06:30:15.5 or 6:30 a.m.
_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?: ?([AaPp])\.? ?[Mm]\.?(?!\w))?")
# CET, +01:00 or UTC+1; or nothing
_ZONE = re.compile(r"(?:(?<=[\d ])([A-Z]{1,5}))? ?(?:([-+])(\d\d?)(?::?(\d\d))?)?$")
# 06:00-08:00
_WINDOW = re.compile(r"(?<= )(?P<start>\d\d?:\d\d)(?P<link> ?[-–~/] ?| to )(?P<end>\d\d?:\d\d)$")
# 06:30, 6h, 6 PM, 0630 or 0.25
_TIME_OF_DAY = re.compile(
    r"\d\d?(?:[:.hH시] ?\d\d.{0,16}|h|H|시| ?[AaPp][Mm])|\d{1,4}(?: ?\D{1,5})?|0?[.,]\d+"
)


class Span(NamedTuple):
    """A window of time in one cell, such as 06:00-08:00."""

    first: datetime
    last: datetime


class TimeForm(StrEnum):
    """The ways to give a time, which one list cannot mix. The values are for messages."""

    HOURS = "hours"
    CALENDAR = "a calendar time"
    ZONED = "a calendar time with a time zone"


class ClockNumbers(Enum):
    """What the bare numbers in a column of clock times mean."""

    FRACTION_OF_DAY = auto()  # 0.25
    HOURS_AND_MINUTES = auto()  # 630
    HOURS = auto()  # 6


@dataclass(frozen=True)
class Style:
    """How a file writes what could mean two things."""

    marks: str = "."  # the decimal marks that it could be using
    day_first: bool = True
    offsets: bool = False  # whether "06:00-08:00" ends in an offset from UTC, and is no window
    zero: datetime = EXCEL_ZERO  # the day from which a date that is a number counts
    year_first: bool = False


def time_form(value: Any) -> TimeForm:
    """How a time that has been read was given."""
    if not isinstance(value, datetime):
        return TimeForm.HOURS
    return TimeForm.ZONED if value.tzinfo else TimeForm.CALENDAR


def on_one_scale(value: float | datetime) -> float:
    """A time as a number of hours, so that it can be compared with others of its form."""
    if not isinstance(value, datetime):
        return value
    return (value.replace(tzinfo=None) - (value.utcoffset() or timedelta()) - EXCEL_ZERO) / timedelta(hours=1)


def _numeric_dates(texts: Iterable[str]) -> list[re.Match[str]]:
    matches = (_NUMERIC_DATE.search(plain(text)) for text in texts)
    return [match for match in matches if match]


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether dates such as 03/04/2027 put the day first, if the file shows it. With dots, they always do."""
    day_first = month_first = 0
    some_are_ambiguous = False
    for match in _numeric_dates(texts):
        first, second = int(match["first"]), int(match["second"])
        if first > 12 >= second:
            day_first += 1
        elif second > 12 >= first:
            month_first += 1
        elif match["mark"] != "." and first != second:
            some_are_ambiguous = True
    if day_first or month_first:
        return day_first >= month_first
    return None if some_are_ambiguous else True


def year_comes_first(texts: Iterable[str]) -> bool:
    """Whether dates such as 27/03/13 begin with the year: that part hardly varies, while the last does."""
    years, days = set(), set()
    for match in _numeric_dates(texts):
        year, month, day = match.group("first", "second", "last")
        if len(day) != 2 or int(year) < 13 or int(month) > 12 or int(day) > 31:
            return False
        years.add(year)
        days.add(day)
    return len(years) <= 2 < len(days)


def either_order(text: str) -> bool:
    """Whether swapping day and month would give another valid date."""
    match = _NUMERIC_DATE.search(plain(text))
    if not match:
        return False
    first, second = int(match["first"]), int(match["second"])
    return first != second and max(first, second) <= 12


def ends_in_offsets(texts: Iterable[str]) -> bool:
    """Whether the times such as 06:00-08:00 all end as one place's offsets would, and one cannot be a window."""
    windows = [match for match in map(_WINDOW.search, texts) if match]
    ends = {window["link"] + window["end"] for window in windows}
    could_be_offsets = len(ends) <= 2 and all(re.fullmatch(r" ?-(0\d|1[012]):[03]0", end) for end in ends)
    return could_be_offsets and any(window["start"].zfill(5) >= window["end"] for window in windows)


def looks_like_window(cell: Any) -> bool:
    """Whether a time could be a window, or could end in an offset."""
    return isinstance(cell, str) and bool(_WINDOW.search(cell))


def is_time_of_day(cell: Any) -> bool:
    """Whether a cell could hold a clock time without a date."""
    if isinstance(cell, int | float):
        return 0 <= cell <= 2400
    if isinstance(cell, str):
        return bool(_TIME_OF_DAY.fullmatch(cell))
    return isinstance(cell, time | timedelta)


def clock_numbers(cells: Iterable[Any]) -> ClockNumbers:
    """What the bare numbers among these clock times mean."""
    texts = [plain(cell).replace(",", ".") for cell in cells]
    numbers = [float(text) for text in texts if re.fullmatch(r"(?!0\d\.)\d*\.?\d+", text)]
    if any(0 < number < 1 for number in numbers) and max(numbers) <= 1:
        return ClockNumbers.FRACTION_OF_DAY
    return ClockNumbers.HOURS_AND_MINUTES if max(numbers, default=0) > 24 else ClockNumbers.HOURS


def with_clock(day: Any, clock: Any, numbers: ClockNumbers, style: Style) -> datetime | Span:
    """The date of one cell at the time of day of another."""
    found = read_time(day, style)
    if not isinstance(found, datetime):
        raise CellError("needs a date before its time of day")
    text = plain(clock.time() if isinstance(clock, datetime) else clock)
    midnight = datetime.combine(found, time())
    if isinstance(clock, timedelta):
        return _to_second(midnight + clock)
    if numbers is ClockNumbers.FRACTION_OF_DAY and re.fullmatch(r"[01]?[.,]?\d*", text):
        return _to_second(midnight + timedelta(days=float(text.replace(",", "."))))
    if isinstance(clock, float) and clock % 1:
        raise CellError("has a number where a time of day, such as 06:30, belongs")
    if bare := re.fullmatch(r"(\d{1,4})(?:\.0|h|H|시)?", text):
        has_minutes = numbers is ClockNumbers.HOURS_AND_MINUTES or len(bare[1]) > 2
        digits = bare[1].zfill(4) if has_minutes else bare[1].zfill(2) + "00"
        text = f"{digits[:2]}:{digits[2:]}"
    return _calendar(f"{found:%Y-%m-%d} {text}", style)


def read_time(cell: Any, style: Style, scale: float = 1.0) -> float | datetime | Span:
    """Hours from the start of the plan, a calendar time, or a window."""
    if isinstance(cell, date):
        return _to_second(cell if isinstance(cell, datetime) else datetime.combine(cell, time()))
    text = plain(cell).removesuffix(".0" if isinstance(cell, float) else "")
    if _COMPACT.fullmatch(text) or re.search(r"\d[-/]", text):
        return _calendar(text, style)
    try:
        number = read_number(cell, style.marks, HOURS, scale)
    except CellError:
        if AMBIGUOUS_NUMBER.fullmatch(text):
            raise
        return _calendar(text, style)
    is_excel_date = (EXCEL_YEARS[0] - style.zero).days <= number < (EXCEL_YEARS[1] - style.zero).days
    return _to_second(style.zero + timedelta(days=number)) if is_excel_date else number


def _to_second(moment: datetime) -> datetime:
    """The moment rounded to a second. An implausible year is refused."""
    if not 1950 <= moment.year <= 2200:
        raise CellError(f"falls in the year {moment.year}")
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0) if moment.microsecond else moment


def _calendar(text: str, style: Style) -> datetime | Span:
    """A calendar time or a window. The text is first rewritten step by step towards "2027-03-13 06:30".

    Only the date is left to dateutil, which is slow, reverses the sign of CET+1, and takes any -08:00 for an offset.
    """
    if _ISO.fullmatch(text):
        try:
            return _to_second(datetime.fromisoformat(text))
        except ValueError:
            pass  # the steps below say what is wrong
    text = re.sub(r"(?i)\s*\b(LT|local|hrs?|h|uhr)$", "", text[:80])
    text = _KOREAN_DATE.sub(r"\1-\2-\3 ", text)
    text = _NUMERIC_DATE.sub(lambda match: _iso_date(match, style) + " ", text, count=1).strip()
    text = re.sub(r"(?<= )(\d\d?) ?[.hH시] ?(\d\d)분?$", r"\1:\2", text)  # 06h30 or 06.30
    text = re.sub(r"오전 ?([\d:]+)", r"\1 AM", text)
    text = re.sub(r"오후 ?([\d:]+)", r"\1 PM", text)
    window = None if style.offsets else _WINDOW.search(text)
    if not window:
        return _moment(text)
    day = text[: window.start()]
    first, last = _moment(day + window["start"]), _moment(day + window["end"])
    return Span(first, last if last >= first else last + timedelta(days=1))


def _iso_date(match: re.Match[str], style: Style) -> str:
    """A numeric date, rewritten as year-month-day."""
    first, second, last = match.group("first", "second", "last")
    if style.year_first:
        return f"20{first}-{second:0>2}-{last}"
    day, month = (first, second) if style.day_first else (second, first)
    if int(month) > 12:
        raise CellError(f"is not a date with the {'day' if style.day_first else 'month'} first")
    year = last if len(last) == 4 else f"20{last}"
    return f"{year}-{month:0>2}-{day:0>2}"


def _moment(text: str) -> datetime:
    """A date, with its time of day and time zone if it has them."""
    # Before a zone, 0630 and 063000 become 06:30.
    text = re.sub(r"(?<=[ T])([01]\d|2[0-4])([0-5]\d)([0-5]\d)?(?=Z|[-+]\d| [A-Z]{3,4}$)", r"\1:\2", text)
    clock = _CLOCK.search(text)
    if not clock:
        return _to_second(_day(text))
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    half_of_day = clock[4]  # the A of AM or the P of PM
    latest = (12, 59, 59) if half_of_day else (24, 0, 0)
    if minute > 59 or second > 59 or (hour, minute, second) > latest:
        raise CellError("has no such time of day")
    if half_of_day:
        hour = hour % 12 + (12 if half_of_day in "Pp" else 0)
    after = " " + text[clock.end() :].strip(" ()")
    zone = _ZONE.search(after)
    assert zone is not None  # it matches the empty end
    day = _day(f"{text[: clock.start()].removesuffix('T')} {after[: zone.start()]}".strip(" ,-@"))
    moment = _to_second(day) + timedelta(hours=hour, minutes=minute, seconds=second)
    return moment.replace(tzinfo=_zone(*zone.groups()))


def _zone(name: str | None, sign: str | None, hours: str | None, minutes: str | None) -> timezone | None:
    offset_h = None
    if sign:
        offset_h = (int(hours or 0) + int(minutes or 0) / 60) * (-1 if sign == "-" else 1)
    if name:
        advice = "leave the zone out, or write an offset such as +02:00"
        if name not in ZONES:
            raise CellError(f"has the unknown time zone {name}", advice)
        if offset_h is None:
            offset_h = ZONES[name]
        elif ZONES[name] not in (0, offset_h):  # UTC+2 adds to its zone, and CET+1 repeats it
            raise CellError("has a time zone and an offset that disagree", advice)
    if offset_h is None:
        return None
    if abs(offset_h) > 14:
        raise CellError("ends in an offset from UTC that no place has")
    return timezone(timedelta(hours=offset_h))


@lru_cache(maxsize=8192)
def _day(text: str) -> datetime:
    """The date in a text, by dateutil."""
    from dateutil import parser

    if re.match(r"\d{4}[-/.](1[3-9]|[2-9]\d)", text):
        raise CellError("has a month above 12")
    text = _DATE_WITH_MONTH_NAME.sub(_with_english_month, text)
    for usual in "%d %b %Y", "%Y-%m-%d", "%Y/%m/%d":  # many times quicker than dateutil
        with suppress(ValueError):
            return datetime.strptime(text, usual)
    try:  # what the text leaves out comes from the default, so two defaults show whether it is complete
        first = parser.parse(text, default=datetime(2004, 1, 1), tzinfos=_refuse_zone)
        second = parser.parse(text, default=datetime(2012, 3, 3), tzinfos=_refuse_zone)
    except (ValueError, ArithmeticError):
        raise CellError("is neither hours nor a date and time, such as 2027-03-01 06:30") from None
    if first != second:
        raise CellError("is not a whole date: it needs a day, a month and a year")
    return first


def _with_english_month(match: re.Match[str]) -> str:
    day, month, year = match.groups()
    for english, beginnings in MONTHS.items():
        if squeeze(month).startswith(tuple(beginnings.split())):
            return f"{day} {english} {year}"
    return f"{day} {month} {year}"


def _refuse_zone(name: str | None, offset_s: int | None) -> None:
    if name or offset_s is not None:
        raise ValueError
