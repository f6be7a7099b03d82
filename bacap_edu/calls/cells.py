"""Words and numbers, as people write them. What a cell leaves open, the rest of its file may settle."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import time, timedelta
from functools import lru_cache
from typing import Any

from ..port.values import InputError

BLANKS = {"-", "–", "—", "--", "n/a", "na", "#n/a", "nan", "null", "none", "tba", "tbc", "?"}
DECIMAL_MARKS = {"point": ".", "comma": ","}


def units(*groups: tuple[float, str]) -> dict[str, float]:
    """What each squeezed name of a unit is worth in ours."""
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

EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # a decimal mark, or a mark between thousands
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(?:\d*|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_UNIT = re.compile(r"(?<![^\W\d_])[^\W\d_]+(?:/h)?$")
_DURATION = re.compile(r"(\d+)(?::| ?h ?)([0-5]\d)(?::([0-5]\d)| ?m(?:in)?)?")


def words(cell: Any) -> str:
    """A cell as text. A workbook keeps 12 as 12.0."""
    return "" if cell is None else str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, or says that it is."""
    return cell is None or (isinstance(cell, str) and cell.lower() in BLANKS)


@lru_cache(maxsize=4096)
def squeeze(cell: Any) -> str:
    """Text without its case, accents, spacing and punctuation."""
    letters = unicodedata.normalize("NFKD", words(cell)[:200].casefold())
    return unicodedata.normalize("NFC", re.sub(r"[\W_]", "", letters))


def plain(cell: Any) -> str:
    """A number or a time, without what typography and spreadsheets add to it."""
    return unicodedata.normalize("NFKC", str(cell)).replace("−", "-").lstrip("'$").strip()


def _with_unit(cell: Any) -> tuple[str, str]:
    text = plain(cell)[:400]
    unit = _UNIT.search(text)
    return (text[: unit.start()].strip(), squeeze(unit[0])) if unit else (text, "")


def decimal_marks(cells: Iterable[Any], delimiter: str) -> str:
    """The decimal marks that a number such as 1,250 could be using, judged by the file's other numbers."""
    seen = set()
    for digits in (_with_unit(c)[0] for c in cells if isinstance(c, str) and ("." in c or "," in c)):
        marks = [mark for mark, form in _NUMBER.items() if form.fullmatch(digits)]
        if len(marks) == 1:
            seen.add(marks[0])
    return "".join(sorted(seen)) or ("." if delimiter == "," else ",.")


def read_number(cell: Any, marks: str, known: Mapping[str, float], scale: float = 1.0) -> float:
    """The number in a cell: in the unit that follows it, or else times the `scale` of its column."""
    if known is HOURS:
        if isinstance(cell, timedelta):
            return cell.total_seconds() / 3600
        if clock := _DURATION.fullmatch(f"{cell:%H:%M:%S}" if isinstance(cell, time) else plain(cell)):
            return float(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell * scale
    digits, unit = _with_unit(cell)
    fitting = [mark for mark, form in _NUMBER.items() if form.fullmatch(digits)]
    if not fitting:
        raise InputError("is not a number")
    if unit and unit not in known:
        raise InputError("is not a number in a unit that we know")
    mark = fitting[0]
    if EITHER.fullmatch(digits):
        if len(marks) > 1:
            raise InputError(
                "may hold decimals or thousands; set the decimal mark (--decimal point or comma)"
            )
        mark = marks
    value = float(re.sub(rf"[^-+eE\d{mark}]", "", digits).replace(",", ".")) * known.get(unit, scale)
    if not math.isfinite(value):
        raise InputError("is too large")
    return value
