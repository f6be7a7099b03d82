"""Numbers and times, as people write them. What a cell leaves open, the rest of its file may settle."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from ..port.values import InputError

METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "mtr": 1.0, "ft": 0.3048, "feet": 0.3048}
HOURS = {"h": 1.0, "hr": 1.0, "hrs": 1.0, "hours": 1.0, "min": 1 / 60, "minutes": 1 / 60, "days": 24.0}
ZONES = {"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "SGT": 8}
EXCEL_DAYS = (36526, 73051)  # the years 2000 to 2099, as a spreadsheet counts them

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # a decimal mark, or a mark between thousands
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=.?\d)(?:\d*|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_DAY_MONTH = re.compile(r"(?<![\d:./-])(\d\d?) ?([./-]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)(?![\d:])")
_CLOCK = re.compile(r"(\d+)(?::| ?h ?)([0-5]\d)(?::([0-5]\d)| ?m(?:in)?)?")


def _plain(cell: Any) -> str:
    return unicodedata.normalize("NFKC", str(cell)).replace("−", "-").lstrip("'$").strip()


def _with_unit(cell: Any) -> tuple[str, str]:
    words = _plain(cell)
    digits = words.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
    return digits.strip(), words[len(digits) :].lower()


def decimal_marks(cells: Iterable[Any], delimiter: str) -> str:
    """The decimal marks that a number such as 1,250 could be using, judged by the file's other numbers."""
    seen = set()
    for digits in (_with_unit(cell)[0] for cell in cells if isinstance(cell, str)):
        marks = [mark for mark, form in _NUMBER.items() if form.fullmatch(digits)]
        if len(marks) == 1:
            seen.add(marks[0])
    return "".join(sorted(seen)) or ("." if delimiter == "," else ",.")


def read_number(cell: Any, marks: str, units: Mapping[str, float], scale: float = 1.0) -> float:
    """The number in a cell: in the unit that follows it, or else times the `scale` of its column."""
    if units is HOURS:
        if isinstance(cell, timedelta):
            return cell.total_seconds() / 3600
        if clock := _CLOCK.fullmatch(f"{cell:%H:%M:%S}" if isinstance(cell, time) else _plain(cell)):
            return float(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell * scale
    digits, unit = _with_unit(cell)
    fitting = [mark for mark, form in _NUMBER.items() if form.fullmatch(digits)]
    if not fitting or (unit and unit not in units):
        raise InputError("is not a number")
    mark = fitting[0]
    if _EITHER.fullmatch(digits):
        if len(marks) > 1:
            raise InputError(
                "may hold decimals or thousands; set the decimal mark (--decimal point or comma)"
            )
        mark = marks
    value = float(re.sub(rf"[^-+eE\d{mark}]", "", digits).replace(",", ".")) * units.get(unit, scale)
    if not math.isfinite(value):
        raise InputError("is too large")
    return value


def day_comes_first(cells: Iterable[Any]) -> bool | None:
    """Whether dates such as 03/04/2027 put the day first, if the file shows it. With dots, they always do."""
    found = [m for cell in cells if isinstance(cell, str) and (m := _DAY_MONTH.search(_plain(cell)))]
    days, months = (sum(int(m[k]) > 12 >= int(m[4 - k]) for m in found) for k in (1, 3))
    if days or months:
        return days >= months
    return True if all(m[2] == "." or int(m[1]) == int(m[3]) for m in found) else None


def either_order(cell: Any) -> bool:
    """Whether swapping day and month would give another valid date."""
    m = _DAY_MONTH.search(_plain(cell)) if isinstance(cell, str) else None
    return m is not None and int(m[1]) != int(m[3]) and max(int(m[1]), int(m[3])) <= 12


def read_time(cell: Any, marks: str, day_first: bool, scale: float = 1.0) -> float | datetime:
    """Hours from the start of the plan, or a calendar time."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return _to_second(moment)
    if not re.fullmatch(r"20\d{6}(\d{4}(\d\d)?)?", _plain(cell)):
        try:
            hours = read_number(cell, marks, HOURS, scale)
        except InputError:
            if _EITHER.fullmatch(_plain(cell)):
                raise
        else:
            if EXCEL_DAYS[0] <= hours < EXCEL_DAYS[1]:
                return _to_second(datetime(1899, 12, 30) + timedelta(days=hours))
            return hours
    return _calendar(_plain(cell), day_first)


def _to_second(moment: datetime) -> datetime:
    if not 1950 <= moment.year <= 2200:
        raise InputError(f"falls in the year {moment.year}")
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def _calendar(words: str, day_first: bool) -> datetime:
    from dateutil import parser

    def year_first(m: re.Match[str]) -> str:
        day, month = (m[1], m[3]) if day_first else (m[3], m[1])
        if int(month) > 12:
            raise InputError(f"is not a date with the {'day' if day_first else 'month'} first")
        return f"{m[4] if len(m[4]) == 4 else '20' + m[4]}-{month:0>2}-{day:0>2} "

    def zone(name: str | None, seconds: int | None) -> timezone | None:
        if seconds is None and name and name not in ZONES:
            raise InputError(
                f"has the unknown time zone {name}; leave it out, or write an offset such as +02:00"
            )
        if seconds is None and not name:
            return None
        return timezone(timedelta(seconds=ZONES[name or ""] * 3600 if seconds is None else seconds))

    words = _DAY_MONTH.sub(year_first, words[:80], 1)
    words = re.sub(r"(?i)\s*\b(LT|local|hrs?)$|(UTC|GMT) ?(?=[-+]\d)", "", words)
    words = re.sub(r"(?<= )(\d\d?)[.h](\d\d)$", r"\1:\2", words)
    words, midnight = re.subn(r"(?<=[ T])24:00(:00)?(?![\d:])", "00:00", words)
    if re.match(r"\d{4}[-/.](1[3-9]|[2-9]\d)", words):
        raise InputError("has a month above 12")
    try:  # what the text leaves out comes from the default, so two defaults show whether it is complete
        first, second = (
            parser.parse(words, default=datetime(2000 + 4 * k, k, k), tzinfos=zone) for k in (1, 3)
        )
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError("is neither hours nor a date and time, such as 2027-03-01 06:30") from None
    if first != second:
        raise InputError("is not a whole date: it needs a day, a month and a year")
    return _to_second(first) + timedelta(days=midnight)
