"""The rows of a CSV file or of an Excel workbook, each with the number that its owner sees."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ..disk import decode
from ..port.values import InputError

MAX_LIST_BYTES = 8_000_000
MAX_UNPACKED_BYTES = 60_000_000
MAX_CALLS = 2000
MAX_COLUMNS = 500
HEADER_ROWS = 50  # the header is looked for among this many rows

Row = tuple[int, list[Any]]
Likeness = Callable[[list[Any]], int]


@dataclass(frozen=True)
class Sheet:
    """A header and the rows under it that are not empty. A workbook has no `delimiter`."""

    header: Row
    rows: list[Row]
    notes: list[str]
    delimiter: str = ""


def read_sheet(
    data: bytes, likeness: Likeness, encoding: str | None = None, sheet: str | None = None
) -> Sheet:
    """The table in a file. Its header is the row of most `likeness`, on any sheet or by any delimiter."""
    if len(data) > MAX_LIST_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_LIST_BYTES // 1_000_000} MB for a list")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old (.xls) or password-protected workbook; save it as .xlsx or as CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, likeness, sheet)
    content, notes = _text(data, encoding)

    def fit(delimiter: str) -> tuple[int, int]:
        lines = (line[:20_000] for line in islice(io.StringIO(content), 10 * HEADER_ROWS))
        split = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
        return max((_rank(likeness, cells) for cells in split), default=(0, 0))

    delimiter = max(",;\t|", key=fit)
    return _split(_filled(_csv_rows(content, delimiter)), likeness, notes, delimiter)


def _text(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    notes = []
    if encoding:
        try:
            content = data.decode(encoding)
        except LookupError:
            raise InputError(f"there is no encoding {encoding!r}; try utf-8, cp1252 or cp1251") from None
        except UnicodeError as error:
            raise InputError(f"the file is not in the encoding {encoding}: {error}") from None
    else:
        content = decode(data)
        legacy = not data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and b"\0" not in data
        if legacy and content != data.decode("utf-8-sig", "replace"):
            notes.append(
                "The text was read as Windows-1252. If names look wrong, set the encoding (--encoding)."
            )
    content = re.sub(r"\r+\n|\r", "\n", content).replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in content:
        raise InputError("this is neither CSV text nor an Excel workbook")
    return content, notes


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


def _workbook(data: bytes, likeness: Likeness, wanted: str | None) -> Sheet:
    import openpyxl

    def rows(name: str) -> Iterator[Row]:
        """Values as last calculated. A formula that has none is given as its text."""
        pages = [book[name] for book in books]
        for page in pages:
            page.reset_dimensions()
        for n, (values, typed) in enumerate(zip(*(page.values for page in pages), strict=True), 1):
            yield n, [t if v is None and _bare(t) else v for v, t in zip(values, typed, strict=True)]

    def fit(name: str) -> tuple[int, int]:
        top = islice(_filled(rows(name)), HEADER_ROWS)
        return max(
            ((likeness(cells), books[0][name].sheet_state == "visible") for _, cells in top), default=(-1, 0)
        )

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=d) for d in (True, False)
            ]
            names = [page.title for page in books[0].worksheets]
            if wanted and wanted not in names:
                raise InputError(f"there is no sheet {wanted!r}; the sheets are: {', '.join(names)}")
            name = wanted or max(names, key=fit)
            others = ", ".join(other for other in names if other != name)
            notes = [f"Read the sheet {name}, and not: {others} (--sheet chooses)."] if others else []
            return _split(_filled(rows(name)), likeness, notes)
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any of the libraries under openpyxl
        raise InputError(f"cannot be read as an Excel (.xlsx) workbook: {error}") from None


def _bare(typed: Any) -> bool:
    """Whether a formula cannot have been calculated as blank."""
    return isinstance(typed, str) and '""' not in typed


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Rows that hold something, with their text trimmed and None in their empty cells."""
    for n, cells in rows:
        cells = [
            " ".join(c.replace("\u200b", "").split()) or None if isinstance(c, str) else c for c in cells
        ]
        if any(cell is not None for cell in cells[MAX_COLUMNS:]):
            raise InputError(f"row {n} has more than the limit of {MAX_COLUMNS} columns")
        if any(cell is not None for cell in cells):
            yield n, cells[:MAX_COLUMNS]


def _rank(likeness: Likeness, cells: list[Any]) -> tuple[int, int]:
    return likeness(cells[:MAX_COLUMNS]), sum(
        isinstance(c, str) and bool(re.match(r"[^\W\d]", c)) for c in cells
    )


def _split(source: Iterator[Row], likeness: Likeness, notes: list[str], delimiter: str = "") -> Sheet:
    rows = list(islice(source, HEADER_ROWS + MAX_CALLS + 1))
    if not rows:
        raise InputError("the file is empty")
    at = max(range(min(len(rows), HEADER_ROWS)), key=lambda k: _rank(likeness, rows[k][1]))
    if len(rows) - at - 1 > MAX_CALLS:
        raise InputError(f"there are more rows than the limit of {MAX_CALLS:,}; plan a shorter period")
    if at:
        notes = [*notes, f"The header is row {rows[at][0]}; the text above it was not read."]
    return Sheet(rows[at], rows[at + 1 :], notes, delimiter)
