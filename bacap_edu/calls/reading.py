"""The options with which a call list is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from ..disk import PathLike
from ..port.instance import MAX_CRANES, Terminal
from ..port.values import InputError, choice, number, text, whole
from .cells import DECIMAL_MARKS, words
from .columns import CALL_COLUMNS

SPEED_KN = 16.0
VOYAGE_H = 48.0
SHIPS = ("sized", "paper")


@dataclass(frozen=True)
class Reading:
    """How to read a call list, which of its rows to take, and what to assume where it is silent.

    `columns` gives their header for each of ours. `terminals` is a file, the bytes of one, or Terminals.
    A call with no distance has sailed for `voyage_h` hours by its ETA, at `speed_kn` unless it gives a speed.
    With `flexible_cranes`, a vessel may get other numbers of cranes, and its handling time follows.
    `where` keeps, and `without` drops, the rows that have a value, or one of several, under a header.
    `from_date` and `to_date` go by arrival, and both days count. `length_m` and `handling_h` fill in gaps.
    `ships` is "sized", for real container ships by their length, or "paper", for the paper's three classes.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    terminals: PathLike | bytes | Sequence[Terminal] | None = None
    quay_length: float | None = None
    cranes: int | None = None
    speed_kn: float = SPEED_KN
    voyage_h: float = VOYAGE_H
    flexible_cranes: bool = False
    skip_bad_rows: bool = False
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    without: Mapping[str, Any] = field(default_factory=dict)
    from_date: date | str | None = None
    to_date: date | str | None = None
    length_m: float | None = None
    handling_h: float | None = None
    ships: str = "sized"

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping) or not all(
            isinstance(h, str | None) for h in self.columns.values()
        ):
            raise InputError(f"columns must look like {{'eta': 'Arrival'}}, not {self.columns!r}")
        for ours in self.columns:
            choice("A column of ours", ours, CALL_COLUMNS)
        object.__setattr__(self, "columns", {ours: theirs or "" for ours, theirs in self.columns.items()})
        if self.terminals is not None and self.quay_length is not None:
            raise InputError("Give the terminals or a quay length, not both")
        for name, what, most in (
            ("quay_length", "The quay length", 1e6),
            ("length_m", "The assumed length", 2000),
            ("handling_h", "The assumed handling time", 10_000),
        ):
            if getattr(self, name) is not None:
                number(what, getattr(self, name), above=0, most=most)
        if self.cranes is not None:
            whole("The number of cranes", self.cranes, least=1, most=MAX_CRANES)
        choice("ships", self.ships, SHIPS)
        if self.decimal is not None:
            choice("The decimal mark", self.decimal, DECIMAL_MARKS)
        for name in "encoding", "sheet":
            if getattr(self, name):
                text(f"The {name}", getattr(self, name))
        number("The assumed speed", self.speed_kn, above=0, most=100)
        number("The hours of the assumed voyage", self.voyage_h, least=0, most=10_000)
        for name in "where", "without":
            object.__setattr__(self, name, _values(name, getattr(self, name)))
        first, last = _day("The first day", self.from_date), _day("The last day", self.to_date)
        if first and last and last < first:
            raise InputError(f"The last day, {last}, is before the first, {first}")
        vars(self).update(from_date=first, to_date=last)


def _values(name: str, given: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must look like {{'Type': 'Container'}}, not {given!r}")
    lists = {str(header): x if isinstance(x, list | tuple | set) else [x] for header, x in given.items()}
    return {header: tuple(map(words, values)) for header, values in lists.items() if values}


def _day(what: str, given: Any) -> date | None:
    if given is None or isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    try:
        return datetime.strptime(str(given).strip().replace("/", "-").replace(".", "-"), "%Y-%m-%d").date()
    except ValueError:
        raise InputError(
            f"{what} must be a date with the year first, such as 2027-03-01, not {given!r}"
        ) from None
