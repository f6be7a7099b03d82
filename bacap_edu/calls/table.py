"""The table in a CSV file or a workbook: its header, and each row with the number that its owner sees."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

from ..disk import decode_as
from ..port.values import InputError
from .cells import HOURS, KNOTS, METRES, MILES, squeeze, words
from .columns import BARE_CLOCK, BARE_DAY
from .times import EXCEL_ZERO
from .workbook import Workbook

MAX_ROWS = 100_000
MAX_COLUMNS = 500
HEADER_ROWS = 50  # the header is looked for among this many rows

UNITS = {*METRES, *HOURS, *KNOTS, *MILES}

Row = tuple[int, list[Any]]
Likeness = Callable[[list[Any]], int]


@dataclass(frozen=True)
class Table:
    """`rows` are the filled ones under the header. A workbook has no `delimiter`, and counts days from `zero`."""

    header_row: int
    header: list[Any]
    rows: list[Row]
    notes: list[str]
    delimiter: str = ""
    zero: datetime = EXCEL_ZERO

    @staticmethod
    def cell(row: list[Any], k: int) -> Any:
        """A cell with its text trimmed; None if it is empty. Most cells are never looked at, so this is done late."""
        cell = row[k] if k < len(row) else None
        return " ".join(cell.replace("\u200b", "").split()) or None if isinstance(cell, str) else cell

    @cached_property
    def titles(self) -> list[str]:
        """A name for each column: "ETA", "ETA #2" for a second of that name, "#7" for an unnamed seventh."""
        names, keys = [], [squeeze(cell) for cell in self.header]
        for k, cell in enumerate(self.header):
            count = keys[: k + 1].count(keys[k])
            names.append(f"#{k + 1}" if cell is None else words(cell) + f" #{count}" * (count > 1))
        return names


def trimmed(row: list[Any]) -> list[Any]:
    """All of a row's cells, as `Table.cell` gives them."""
    return [Table.cell(row, k) for k in range(min(len(row), MAX_COLUMNS))]


def is_workbook(data: bytes) -> bool:
    """Whether these are the bytes of an Excel file, old or new."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_table(
    data: bytes, likeness: Likeness, encoding: str | None = None, sheet: str | None = None
) -> Table:
    """The table in a file. Its header is the row of most `likeness`, on any sheet or by any delimiter."""
    if is_workbook(data):
        return _from_workbook(Workbook(data, MAX_ROWS, MAX_COLUMNS), likeness, sheet)
    content, legacy = decode_as(data, encoding, lambda text: _delimiter(text, likeness)[0][0])
    notes = (
        [f"The text was read as {legacy}. If names look wrong, set the encoding (--encoding)."]
        if legacy
        else []
    )
    content = re.sub(r"\r+\n|\r", "\n", content).replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in content:
        raise InputError("this is neither CSV text nor an Excel workbook")
    if re.match(r"\s*<(?:[!?]|html|table)", content, re.I):
        raise InputError(
            "this is a web page or XML; open it in a spreadsheet, and save it as .xlsx or as CSV"
        )
    delimiter = _delimiter(content, likeness)[1]
    return _split(_csv_rows(content, delimiter), likeness, notes, delimiter)


def _delimiter(content: str, likeness: Likeness) -> tuple[tuple[int, int], str]:
    """The rank of the best header near the top, and the delimiter that gives it."""
    filled = (line for line in content[:500_000].splitlines() if re.search(r"\w", line))
    lines = [line[:20_000].replace("\0", "") for line in islice(filled, HEADER_ROWS + 10)]

    def fit(delimiter: str) -> tuple[int, int]:
        split = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
        return max((_rank(likeness, cells) for cells in split), default=(0, 0))

    return max(((fit(delimiter), delimiter) for delimiter in ",;\t|"), key=lambda found: found[0])


def _csv_rows(content: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    n = line = 0
    try:
        for n, cells in enumerate(reader, 1):
            if reader.line_num > line + 1 and any(_swallowed(cell, delimiter) for cell in cells):
                raise InputError(f'row {n}: a quotation mark (") is not closed, and swallows the rows below')
            line = reader.line_num
            yield n, cells
    except csv.Error as error:
        raise InputError(f'row {n + 1}: not CSV ({error}); is a quotation mark (") left open?') from None


def _swallowed(cell: str, delimiter: str) -> bool:
    """Whether the later lines of a cell look like a row: several fields, with numbers among them."""
    return len(re.findall(re.escape(delimiter) + r" ?\d", cell.partition("\n")[2])) >= 3


def _from_workbook(book: Workbook, likeness: Likeness, wanted: str | None) -> Table:
    if wanted and wanted not in book.visible:
        raise InputError(f"there is no sheet {wanted!r}; the sheets are: {', '.join(book.visible)}")
    best: tuple[tuple[int, bool], str, list[Row]] = (-2, False), "", []
    for name in [wanted] if wanted else book.visible:
        rows = book.rows(name)
        top = islice(_filled(rows), HEADER_ROWS)
        fit = max((likeness(trimmed(cells)) for _, cells in top), default=-1), book.visible[name]
        best = max(best, (fit, name, rows), key=lambda found: found[0])
    others = ", ".join(other for other in book.visible if other != best[1])
    notes = [f"Read the sheet {best[1]}, and not: {others} (--sheet chooses)."] if others else []
    return _split(best[2], likeness, notes, zero=book.zero)


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for n, cells in rows:
        if any(Table.cell(cells, k) is not None for k in range(MAX_COLUMNS, len(cells))):
            raise InputError(f"row {n} has more than the limit of {MAX_COLUMNS} columns")
        if any(Table.cell(cells, k) is not None for k in range(len(cells))):
            yield n, cells


def _rank(likeness: Likeness, row: list[Any]) -> tuple[int, int]:
    cells = trimmed(row)
    return likeness(cells), sum(isinstance(c, str) and bool(re.match(r"[^\W\d]", c)) for c in cells)


def _split(
    source: Iterable[Row],
    likeness: Likeness,
    notes: list[str],
    delimiter: str = "",
    zero: datetime = EXCEL_ZERO,
) -> Table:
    rows = list(islice(_filled(source), HEADER_ROWS + MAX_ROWS + 2))
    if not rows:
        raise InputError("the file is empty")
    ranks = [_rank(likeness, cells) for _, cells in rows[:HEADER_ROWS]]
    at = ranks.index(max(ranks))
    if max(ranks)[0] < 2:  # one word, such as a ship called Arrival, does not make a header
        at = max(range(len(ranks)), key=lambda k: ranks[k][::-1])
    header, body = trimmed(rows[at][1]), rows[at + 1 :]
    if body and (joined := _two_rows(header, trimmed(body[0][1]), likeness)):
        header, body = joined, body[1:]
    if len(body) > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}; export a shorter period")
    if not body:
        raise InputError(f"there is nothing under the header in row {rows[at][0]}")
    if at:
        notes = [*notes, f"The header is row {rows[at][0]}; the text above it was not read."]
    return Table(rows[at][0], header, body, notes, delimiter, zero)


def _two_rows(upper: list[Any], lower: list[Any], likeness: Likeness) -> list[Any] | None:
    """A header such as "Arrival" that spans "Date" and "Time" in the row below, as "Arrival Date" and so on.

    A row of units below the header joins it too, and a second row of headers takes its place.
    """
    filled = [cell for cell in lower if cell is not None]
    if (
        lower[0] is None
        and any(squeeze(cell) in METRES for cell in filled)
        and not re.search(r"\d", str(filled))
    ):
        pairs = zip_longest(upper, lower)
        return [
            f"{top} ({unit.strip('()[]')})" if top and squeeze(unit) in UNITS else top for top, unit in pairs
        ]
    parts = [bool(BARE_DAY.fullmatch(squeeze(c)) or BARE_CLOCK.fullmatch(squeeze(c))) for c in lower]
    if sum(parts) < 2:
        headers = likeness(lower) >= 2 and lower != upper and not re.search(r"\d", str(filled))
        return [below or top for top, below in zip_longest(upper, lower)] if headers else None
    joined, above = [*upper, *[None] * (len(lower) - len(upper))], ""
    for k, part in enumerate(parts):
        above = joined[k] or above
        joined[k] = f"{above} {lower[k]}".strip() if part else joined[k]
    return joined
