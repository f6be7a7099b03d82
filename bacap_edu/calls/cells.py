"""Words and numbers, as people write them. What a cell leaves open, the rest of its file may settle."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import time, timedelta
from functools import lru_cache
from typing import Any

from ..port.values import InputError

BLANKS = {"-", "–", "—", "--", "n/a", "na", "#n/a", "nan", "null", "none", "tba", "tbc", "?"}  # mean "empty"
DECIMAL_MARKS = {"point": ".", "comma": ","}


class CellError(InputError):
    """A cell cannot be read. The `problem` continues a sentence about the cell, as in "is not a number"."""

    def __init__(self, problem: str, advice: str = "") -> None:
        super().__init__(f"{problem}; {advice}" if advice else problem)
        self.problem, self.advice = problem, advice


def units(*groups: tuple[float, str]) -> dict[str, float]:
    """What each squeezed name of a unit is worth in ours. The first name is that of our own unit."""
    return {name: worth for worth, names in groups for name in names.split()}


METRES = units(
    (1.0, "m metres meters metre meter mtr mtrs mts metros 미터"),
    (0.3048, "ft feet pies peus pes pieds fuss 피트"),
    (0.1, "dm"),
    (0.01, "cm"),
)
HOURS = units(
    (1.0, "h hr hrs hour hours horas hores heures std stunden 시간"),
    (1 / 60, "min mins minutes minutos minuts minuten 분"),
    (24.0, "d day days dias dies j jours tage 일"),
)
KNOTS = units((1.0, "kn kt kts knots nudos nusos nos nds noeuds nœuds knoten 노트"), (1 / 1.852, "kmh kph"))
MILES = units((1.0, "nm nmi mn millas milles milhas sm seemeilen 해리"), (1 / 1.852, "km"))

AMBIGUOUS_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,250 may hold decimals or thousands
_UNIT_AT_END = re.compile(r"(?<![^\W\d_])[^\W\d_]+(?:/h)?$")
_DURATION = re.compile(r"(\d+)(?::| ?h ?)([0-5]\d)(?::([0-5]\d)| ?m(?:in)?)?")  # 12:30, 12:30:15 or 12h30


def _number_pattern(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    whole_part = rf"\d*|[1-9]\d{{0,2}}(?:[{thousands_mark} '’]\d{{3}})+"
    return re.compile(
        rf"[-+]?(?=[{decimal_mark}]?\d)(?:{whole_part})(?:[{decimal_mark}]\d*)?(?:[eE][-+]?\d+)?"
    )


_NUMBER_BY_DECIMAL_MARK = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def words(cell: Any) -> str:
    """A cell as text. A workbook keeps 12 as 12.0, which is shown as 12."""
    if cell is None:
        return ""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, or says that it is."""
    return cell is None or (isinstance(cell, str) and cell.lower() in BLANKS)


@lru_cache(maxsize=4096)
def squeeze(cell: Any) -> str:
    """Text without its case, accents, spacing and punctuation. Headers and names are compared in this form."""
    letters = unicodedata.normalize("NFKD", words(cell)[:200].casefold())
    return unicodedata.normalize("NFC", re.sub(r"[\W_]", "", letters))


def plain(cell: Any) -> str:
    """A number or a time, without what typography and spreadsheets add to it."""
    return unicodedata.normalize("NFKC", str(cell)).replace("−", "-").lstrip("'$").strip()


def _split_unit(cell: Any) -> tuple[str, str]:
    """A cell's digits, and the squeezed unit that follows them, if any."""
    text = plain(cell)[:400]
    unit = _UNIT_AT_END.search(text)
    return (text[: unit.start()].strip(), squeeze(unit[0])) if unit else (text, "")


def _fitting_marks(digits: str) -> list[str]:
    """The decimal marks with which this text is a number."""
    return [mark for mark, pattern in _NUMBER_BY_DECIMAL_MARK.items() if pattern.fullmatch(digits)]


def decimal_marks(texts: Iterable[str], delimiter: str) -> str:
    """The decimal marks that a number such as 1,250 could be using, judged by the file's other numbers."""
    seen = set()
    for text in texts:
        if "." in text or "," in text:
            digits, _ = _split_unit(text)
            marks = _fitting_marks(digits)
            if len(marks) == 1:
                seen.add(marks[0])
    if seen:
        return "".join(sorted(seen))
    return "." if delimiter in (",", "{}") else ",."


def read_number(cell: Any, marks: str, known_units: Mapping[str, float], scale: float = 1.0) -> float:
    """The number in a cell, in our unit. Its own unit follows it, or else is that of its column, worth `scale`.

    `marks` are the decimal marks that the file could be using.
    """
    if known_units is HOURS and (hours := _duration_h(cell)) is not None:
        return hours
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell * scale
    digits, unit = _split_unit(cell)
    fitting = _fitting_marks(digits)
    if not fitting:
        raise CellError("is not a number")
    if unit and unit not in known_units:
        raise CellError("is not a number in a unit that we know")
    mark = fitting[0]
    if AMBIGUOUS_NUMBER.fullmatch(digits):
        if len(marks) > 1:
            raise CellError(
                "may hold decimals or thousands", "set the decimal mark (--decimal point or comma)"
            )
        mark = marks
    without_thousands = re.sub(rf"[^-+eE\d{mark}]", "", digits)
    value = float(without_thousands.replace(",", ".")) * known_units.get(unit, scale)
    if not math.isfinite(value):
        raise CellError("is too large")
    return value


def _duration_h(cell: Any) -> float | None:
    """The hours in a cell such as 12:30; None for any other form."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600
    found = _DURATION.fullmatch(f"{cell:%H:%M:%S}" if isinstance(cell, time) else plain(cell))
    if not found:
        return None
    hours, minutes, seconds = found.groups()
    return float(hours) + int(minutes) / 60 + int(seconds or 0) / 3600
