"""The options with which a call list is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from typing import Any

from ..disk import PathLike
from ..port.port import MAX_CRANES, Terminal
from ..port.values import InputError, choice, number, text, whole
from .cells import DECIMAL_MARKS, squeeze, words
from .columns import CALL_COLUMNS, TERMINAL_COLUMNS

SPEED_KN = 16.0  # of a call that gives no speed
VOYAGE_H = 48.0  # the notice period of a call that gives no distance
MAX_LENGTH_M = 2000  # of a ship; anything longer is refused
MAX_SPEED_KN = 100  # anything faster is refused
SHIPS = ("sized", "paper")
# The options that name rows by their values under a header.
ROW_OPTIONS = ("where", "without", "anchorage", "arrival_rows", "departure_rows")
# The options that are mappings, with the flag that gives one entry of each.
PAIR_FLAGS = {"columns": "--column", "units": "--unit"} | {
    name: f"--{name.replace('_', '-')}" for name in ROW_OPTIONS
}
# The columns whose unit can be set: those of a call list, and the depth of the terminals.
UNIT_COLUMNS = {ours: column for ours, column in CALL_COLUMNS.items() if column.units} | {
    "depth_m": TERMINAL_COLUMNS["depth_m"]
}


@dataclass(frozen=True)
class Reading:
    """How to read a call list, which of its rows to take, and what to assume where it is silent.

    Attributes
    ----------
    columns
        Their header for a standard column, or "" to leave that column out.
    terminals, quay_length, cranes
        The port. `terminals` is a file, the bytes of one, or Terminals. `quay_length` (m) gives one quay instead.
    speed_kn, voyage_h
        A call with no distance has sailed for `voyage_h` hours by its ETA, at `speed_kn` unless it gives a speed.
    flexible_cranes
        Whether a vessel may get other numbers of cranes, with a handling time to match.
    skip_bad_rows
        Whether to go on without the rows that cannot be used.
    day_first, decimal, encoding, sheet
        How the file is written. Each is detected if it is None.
    where, without
        Keep, or drop, the rows that have a value, or one of several, under a header.
    from_date, to_date
        The days of arrival to keep. Both count.
    length_m, handling_h
        Assumed for a call that has none.
    ships
        "sized" for real container ships by their length, or "paper" for the paper's three classes.
    units
        The unit of a standard column, such as {"length_m": "ft"}. It overrides the unit in the header.
    anchorage
        The rows that are stays at anchor, named as in `where`. Each is joined to the ship's next stay at a quay.
    arrival_rows, departure_rows
        In a list with a row for each movement, the rows of each kind, named as in `where`.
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
    units: Mapping[str, str] = field(default_factory=dict)
    anchorage: Mapping[str, Any] = field(default_factory=dict)
    arrival_rows: Mapping[str, Any] = field(default_factory=dict)
    departure_rows: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._set("columns", _checked_columns(self.columns))
        self._check_options()
        self._set("units", _checked_units(self.units))
        for name in ROW_OPTIONS:
            self._set(name, _checked_filter(name, getattr(self, name)))
        first = _checked_day("The first day", self.from_date)
        last = _checked_day("The last day", self.to_date)
        if first and last and last < first:
            raise InputError(f"The last day, {last}, is before the first, {first}")
        self._set("from_date", first)
        self._set("to_date", last)

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)  # the class is frozen

    def _check_options(self) -> None:
        if self.terminals is not None and self.quay_length is not None:
            raise InputError("Give the terminals or a quay length, not both")
        for name, what, most in (
            ("quay_length", "The quay length", 1e6),
            ("length_m", "The assumed length", MAX_LENGTH_M),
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
        number("The assumed speed", self.speed_kn, above=0, most=MAX_SPEED_KN)
        number("The hours of the assumed voyage", self.voyage_h, least=0, most=10_000)


READING_OPTIONS = [option.name for option in fields(Reading)]


def _checked_columns(given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping) or not all(isinstance(theirs, str | None) for theirs in given.values()):
        raise InputError(f"columns must look like {{'eta': 'Arrival'}}, not {given!r}")
    for ours in given:
        choice("A standard column name", ours, CALL_COLUMNS)
    return {ours: theirs or "" for ours, theirs in given.items()}


def _checked_units(given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping) or not all(isinstance(unit, str) for unit in given.values()):
        raise InputError(f"units must look like {{'length_m': 'ft'}}, not {given!r}")
    for ours, unit in given.items():
        choice("A column with a unit", ours, UNIT_COLUMNS)
        known = UNIT_COLUMNS[ours].units
        if squeeze(unit) not in known:
            one_name_each = {worth: name for name, worth in reversed(list(known.items()))}
            choice(f"The unit of {ours}", unit, sorted(one_name_each.values()))
    return dict(given)


def _checked_filter(name: str, given: Any) -> dict[str, tuple[str, ...]]:
    """The values under each header as a tuple of texts. A header with no values is dropped."""
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must look like {{'Type': 'Container'}}, not {given!r}")
    checked = {}
    for header, values in given.items():
        if not isinstance(values, list | tuple | set):
            values = [values]
        if values:
            checked[str(header)] = tuple(words(value) for value in values)
    return checked


def _checked_day(what: str, given: Any) -> date | None:
    if isinstance(given, datetime):
        return given.date()
    if given is None or isinstance(given, date):
        return given
    try:
        return datetime.strptime(str(given).strip().replace("/", "-").replace(".", "-"), "%Y-%m-%d").date()
    except ValueError:
        raise InputError(
            f"{what} must be a date with the year first, such as 2027-03-01, not {given!r}"
        ) from None
