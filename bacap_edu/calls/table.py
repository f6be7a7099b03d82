"""The table in a CSV file, a workbook or JSON: its header, and each row with the number that its owner sees."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from ..disk import decode_as
from ..port.values import InputError
from .cells import HOURS, KNOTS, METRES, MILES, is_blank, squeeze, words
from .columns import BARE_CLOCK, BARE_DAY
from .json_records import START_OF_JSON, json_rows
from .times import EXCEL_ZERO
from .workbook import Workbook

MAX_ROWS = 100_000
MAX_COLUMNS = 500
HEADER_ROWS = 50  # the header is looked for among this many rows

DELIMITERS = ",;\t|"
JSON = "{}"  # stands for the delimiter of a table from JSON, whose numbers have decimal points
UNITS = {*METRES, *HOURS, *KNOTS, *MILES}

Row = tuple[int, list[Any]]  # its number in the file, and its cells
HeaderScorer = Callable[[list[Any], Mapping[int, bool]], int]  # see `columns.header_scorer`
_FIGURE = re.compile(r"^\W*\d|\d:\d\d|\d, ?\d{4}")  # a number or a date, and not a word
_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d")


class HeaderFit(NamedTuple):
    """How much a row looks like a header. The greater of two is the better."""

    known_headers: int
    text_cells: int
    cells: int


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
        if not isinstance(cell, str):
            return cell
        return " ".join(cell.replace("\u200b", "").split()) or None

    @cached_property
    def titles(self) -> list[str]:
        """A name for each column: "ETA", "ETA #2" for a second of that name, "#7" for an unnamed seventh."""
        names, keys = [], [squeeze(cell) for cell in self.header]
        for k, cell in enumerate(self.header):
            count = keys[: k + 1].count(keys[k])
            if cell is None:
                names.append(f"#{k + 1}")
            else:
                names.append(f"{words(cell)} #{count}" if count > 1 else words(cell))
        return names


def trimmed(row: list[Any]) -> list[Any]:
    """All of a row's cells, as `Table.cell` gives them."""
    return [Table.cell(row, k) for k in range(min(len(row), MAX_COLUMNS))]


def is_workbook(data: bytes) -> bool:
    """Whether these are the bytes of a spreadsheet: .xlsx, .ods or .xls."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_table(
    data: bytes, score: HeaderScorer, encoding: str | None = None, sheet: str | None = None
) -> Table:
    """The table in a file. Its header is the row with the best `score`, on any sheet or by any delimiter."""
    if is_workbook(data):
        return _from_workbook(Workbook(data, MAX_ROWS, MAX_COLUMNS), score, sheet)

    def count_known_headers(text: str) -> int:
        return max(_fit_by_delimiter(text, score).values()).known_headers

    content, code_page = decode_as(data, encoding, count_known_headers)
    notes = []
    if code_page:
        notes.append(f"The text was read as {code_page}. If names look wrong, set the encoding (--encoding).")
    content = re.sub(r"\r+\n|\r", "\n", content).replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in content:
        raise InputError("this is neither CSV text nor an Excel workbook")
    if START_OF_JSON.match(content):
        keys, records = json_rows(content, MAX_COLUMNS)
        notes.append("Each record of the JSON is a row, and the first is row 1.")
        return _checked(Table(1, list(keys), list(_filled(enumerate(records, 1))), notes, JSON))
    if re.match(r"\s*<(?:[!?]|html|table)", content, re.I):
        raise InputError(
            "this is a web page or XML; open it in a spreadsheet, and save it as .xlsx or as CSV"
        )
    fits = _fit_by_delimiter(content, score)
    delimiter = max(fits, key=lambda delimiter: fits[delimiter])
    return _split_at_header(_csv_rows(content, delimiter), score, notes, delimiter)


def _fit_by_delimiter(content: str, score: HeaderScorer) -> dict[str, HeaderFit]:
    """For each delimiter, the fit of the best header near the top of the text."""
    filled = (line for line in content[:500_000].splitlines() if re.search(r"\w", line))
    lines = [line[:20_000].replace("\0", "") for line in islice(filled, HEADER_ROWS + 10)]
    fits = {}
    for delimiter in DELIMITERS:
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
        fits[delimiter] = max((_header_fit(score, cells, {}) for cells in rows), default=HeaderFit(0, 0, 0))
    return fits


def _csv_rows(content: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    n = lines_read = 0
    try:
        for n, cells in enumerate(reader, 1):
            spans_lines = reader.line_num > lines_read + 1
            if spans_lines and any(_holds_rows(cell, delimiter) for cell in cells):
                raise InputError(
                    f'row {n}: a quotation mark (") is not closed, so the rows below it are read as one cell'
                )
            lines_read = reader.line_num
            yield n, cells
    except csv.Error as error:
        raise InputError(f'row {n + 1}: not CSV ({error}); is a quotation mark (") left open?') from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Whether the later lines of a cell look like a row: several fields, with numbers among them."""
    return len(re.findall(re.escape(delimiter) + r" ?\d", cell.partition("\n")[2])) >= 3


def _from_workbook(book: Workbook, score: HeaderScorer, wanted: str | None) -> Table:
    if wanted and wanted not in book.visible:
        raise InputError(f"there is no sheet {wanted!r}; the sheets are: {', '.join(book.visible)}")
    best_name, best_fit = "", (-2, False)
    best_rows: list[Row] = []
    for name in [wanted] if wanted else book.visible:
        rows = book.rows(name)
        top = islice(_filled(rows), HEADER_ROWS)
        known_headers = max((score(trimmed(cells), {}) for _, cells in top), default=-1)
        fit = (known_headers, book.visible[name])  # of two equal sheets, a visible one wins
        if fit > best_fit:
            best_name, best_fit, best_rows = name, fit, rows
    others = ", ".join(name for name in book.visible if name != best_name)
    notes = [f"Read the sheet {best_name}, and not: {others} (--sheet chooses)."] if others else []
    return _split_at_header(best_rows, score, notes, zero=book.zero)


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for n, cells in rows:
        if any(Table.cell(cells, k) is not None for k in range(MAX_COLUMNS, len(cells))):
            raise InputError(f"row {n} has more than the limit of {MAX_COLUMNS} columns")
        if any(Table.cell(cells, k) is not None for k in range(len(cells))):
            yield n, cells


def _header_fit(score: HeaderScorer, row: list[Any], holds_dates: Mapping[int, bool]) -> HeaderFit:
    cells = trimmed(row)
    begin_with_letter = [cell for cell in cells if isinstance(cell, str) and re.match(r"[^\W\d]", cell)]
    return HeaderFit(score(cells, holds_dates), len(begin_with_letter), len(cells))


def _split_at_header(
    source: Iterable[Row],
    score: HeaderScorer,
    notes: list[str],
    delimiter: str = "",
    zero: datetime = EXCEL_ZERO,
) -> Table:
    rows = list(islice(_filled(source), HEADER_ROWS + MAX_ROWS + 2))
    if not rows:
        raise InputError("the file is empty")
    position = _find_header([trimmed(cells) for _, cells in rows[: 2 * HEADER_ROWS]], score)
    if position is None:
        notes = [*notes, "There is no header, so each column is named by its position, such as #2."]
        width = max(len(trimmed(cells)) for _, cells in rows[:HEADER_ROWS])
        return _checked(Table(rows[0][0], [None] * width, rows, notes, delimiter, zero))
    header_row, header_cells = rows[position]
    header, body = trimmed(header_cells), rows[position + 1 :]
    if body and (joined := _two_row_header(header, trimmed(body[0][1]), score)):
        header, body = joined, body[1:]
    if position > 0:
        notes = [*notes, f"The header is row {header_row}; the text above it was not read."]
    return _checked(Table(header_row, header, body, notes, delimiter, zero))


def _checked(table: Table) -> Table:
    if len(table.rows) > MAX_ROWS:
        raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}; export a shorter period")
    if not table.rows:
        raise InputError(f"there is nothing under the header in row {table.header_row}")
    return table


def _find_header(rows: list[list[Any]], score: HeaderScorer) -> int | None:
    """The position of the row that best describes those under it. None if the rows are all alike.

    Calls have numbers or dates in certain columns. A header has none there, and gives most of those columns a title.
    """
    figures = [{k for k, cell in enumerate(row) if _is_figure(cell)} for row in rows]
    counts = Counter(k for columns in figures for k in columns)
    of_figures = {k for k, count in counts.items() if 2 * count >= max(counts.values())}
    is_call = [2 * len(columns & of_figures) > len(of_figures) for columns in figures]
    dates = Counter(k for row in rows for k, cell in enumerate(row) if _DATE.search(words(cell)))
    holds_dates = {k: False for k in range(max(map(len, rows))) if counts and k not in counts}
    holds_dates |= {k: True for k in of_figures if 2 * dates[k] > counts[k]}
    ranks = {}
    for position, row in enumerate(rows[:HEADER_ROWS]):
        if not is_call[position] and row not in rows[:position]:
            known, texts, _ = _header_fit(score, row, holds_dates)
            titled = sum(k < len(row) and not is_blank(row[k]) for k in of_figures)
            ranks[position] = (
                any(is_call[position:]) or known > 2,
                2 * titled >= len(of_figures) or known > 2,
                known if known > 1 else 0,  # one word that we know may be chance
                texts,
                sum(is_call[position : position + 4]),
            )
    return max(ranks, key=lambda position: ranks[position], default=None)


def _is_figure(cell: Any) -> bool:
    return bool(_FIGURE.search(cell)) if isinstance(cell, str) else cell is not None


def _two_row_header(upper: list[Any], lower: list[Any], score: HeaderScorer) -> list[Any] | None:
    """One header from two rows, if the lower holds units, "Date" and "Time", or further headers. Otherwise None."""
    has_digits = bool(re.search(r"\d", str(lower)))
    if not has_digits and _holds_units(lower):
        return [_with_unit(title, unit) for title, unit in zip_longest(upper, lower)]
    if sum(map(_says_date_or_time, lower)) >= 2:
        return _with_date_and_time(upper, lower)
    if score(lower, {}) >= 2 and lower != upper and not has_digits:
        return [below or above for above, below in zip_longest(upper, lower)]
    return None


def _holds_units(row: list[Any]) -> bool:
    """Whether a row names a unit, and has no name of a ship or a terminal in front of it."""
    is_unit = [squeeze(next(iter(words(cell).split()), "")) in UNITS for cell in row]
    return any(is_unit) and (is_unit[0] or squeeze(row[0]) in ("", "unit", "units", "text"))


def _with_unit(title: Any, unit: Any) -> Any:
    is_unit = any(squeeze(word) in UNITS for word in words(unit).split())
    return f"{title} ({unit.strip('()[]')})" if title and is_unit else title


def _says_date_or_time(cell: Any) -> bool:
    return bool(BARE_DAY.fullmatch(squeeze(cell)) or BARE_CLOCK.fullmatch(squeeze(cell)))


def _with_date_and_time(upper: list[Any], lower: list[Any]) -> list[Any]:
    """Make "Arrival Date" and "Arrival Time" of a title "Arrival" that spans "Date" and "Time" in the row below."""
    joined, spanning = [], ""
    for above, below in zip_longest(upper, lower):
        spanning = above or spanning
        joined.append(f"{spanning} {below}".strip() if _says_date_or_time(below) else above)
    return joined
