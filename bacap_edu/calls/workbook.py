"""The cells of a workbook. Calamine reads them; the errors that it would read as empty are looked up in the file."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from html import unescape
from typing import Any

from ..port.values import InputError
from .times import EXCEL_ZERO

MAX_UNPACKED_BYTES = 400_000_000
MAX_CELLS = 10_000_000  # in the rectangle that a sheet's filled cells span

# In a sheet's XML: the start of a cell, with its column and row; a cell with an error; a formula without a value.
_CELL_START = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"')
_ERROR = re.compile(rb' t="e"[^>]*>(?:<f[^>]*(?:/>|>[^<]*</f>))?<v>([^<]*)')
_UNCALCULATED = re.compile(rb"<f(?: [^>]*)?(?:/>|>([^<]*)</f>)(?:<v ?/>|<v></v>)?</c>")
# In an .ods file: the attributes of a cell that shows an error, such as #N/A or Err:502.
_ODS_ERROR = re.compile(rb"(?<=<table:table-cell)[^>]*(?=>\s*<text:p>(?:#[A-Z/0]{3,}|Err:\d))")
_ODS_VALUE = re.compile(rb' office:(?:string-)?value(?:-type)?="[^"]*"')
# In an .xls file: the record that begins a sheet; and a cell's row and column, if it or its formula has an error.
_XLS_SHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"
_XLS_ERROR = re.compile(
    rb"(?s)\x05\x02\x08\x00(...\x00)..[\0-\x2b]\x01|\x06\x00..(...\x00)..\x02\x00....\xff\xff"
)


class Workbook:
    """`visible` says of each sheet, by name, whether it is shown. Dates count days from `zero`."""

    def __init__(self, data: bytes, most_rows: int, most_columns: int) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._most_rows, self._most_columns = most_rows, most_columns
        self.zero = EXCEL_ZERO
        self._paths: dict[str, str] = {}  # of each sheet's XML, in an .xlsx file
        self._xls = b"" if data.startswith(b"PK") else data
        with _reporting_damage():
            data = self._xls or self._open_archive(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self.visible = {
                sheet.name: sheet.visible == SheetVisibleEnum.Visible
                for sheet in self._book.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet
            }

    def _open_archive(self, data: bytes) -> bytes:
        """Returns the bytes for Calamine to read."""
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        if "xl/workbook.xml" not in self._archive.namelist():
            return _with_errors_as_text(self._archive) or data
        index = self._archive.read("xl/workbook.xml").decode()
        links = self._archive.read("xl/_rels/workbook.xml.rels").decode()
        self.zero = datetime(1904, 1, 1) if re.search(r'date1904="(1|true)"', index) else EXCEL_ZERO
        targets = {tag["Id"]: tag["Target"] for tag in _tags("Relationship", links)}
        self._paths = {tag["name"]: targets[tag["id"]] for tag in _tags("sheet", index)}
        return data

    def rows(self, name: str) -> list[tuple[int, list[Any]]]:
        """Values as last calculated. A merged cell counts for each of its rows, and an error is its text."""
        with _reporting_damage():
            xml = b""
            if path := self._paths.get(name):
                xml = self._archive.read(path.lstrip("/") if path.startswith("/") else f"xl/{path}")
                self._refuse_if_too_large(name, xml)
            sheet = self._book.get_sheet_by_name(name)
            grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            for (i, k), text in (_cells_without_values(xml) | self._xls_errors(name)).items():
                grid.extend([] for _ in range(len(grid), i + 1))
                grid[i].extend("" for _ in range(len(grid[i]), k + 1))
                grid[i][k] = text if grid[i][k] in ("", None) else grid[i][k]
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for row in grid[top + 1 : bottom + 1]:
                    row[left : left + 1] = grid[top][left : left + 1]
        return list(enumerate(grid, 1))

    def _xls_errors(self, name: str) -> dict[tuple[int, int], str]:
        sheets = dict(zip(self.visible, self._xls.split(_XLS_SHEET)[1:], strict=False))
        return {struct.unpack("<HH", a or b): "#ERROR" for a, b in _XLS_ERROR.findall(sheets.get(name, b""))}

    def _refuse_if_too_large(self, name: str, xml: bytes) -> None:
        """Calamine fills the whole rectangle of a sheet, so one stray cell far away could use up the memory."""
        last_row, _ = _cell_at(xml, max(xml.rfind(b"</v>"), xml.rfind(b"</is>")))
        columns_after_z = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
        last_column = max(map(_column_index, columns_after_z), default=25)
        if last_row * last_column > MAX_CELLS:
            raise InputError(
                f"the sheet {name} spans more than {MAX_CELLS:,} cells; a list may have {self._most_rows:,} rows, "
                f"and {self._most_columns} columns. Remove stray cells far from the list, or save it as CSV"
            )


def _with_errors_as_text(archive: zipfile.ZipFile) -> bytes:
    """A copy of an .ods file in which each error is a cell of text; nothing if it has no errors."""
    xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    xml, count = _ODS_ERROR.subn(
        lambda cell: _ODS_VALUE.sub(b"", cell[0]) + b' office:value-type="string"', xml
    )
    with zipfile.ZipFile(out := io.BytesIO(), "w") as copy:
        for name in archive.namelist() if count else ():
            copy.writestr(name, xml if name == "content.xml" else archive.read(name))
    return out.getvalue() if count else b""


def _cells_without_values(xml: bytes) -> dict[tuple[int, int], str]:
    """The text of each cell that holds an error, or a formula that was never calculated, by row and column index."""
    texts = {_cell_at(xml, match.start() + 1): match[1].decode() for match in _ERROR.finditer(xml)}
    for match in _UNCALCULATED.finditer(xml):
        formula = unescape((match[1] or b"").decode())
        if '""' not in formula:  # a formula that can give "" may be blank on purpose
            texts[_cell_at(xml, match.start())] = f"={formula}"
    return texts


def _cell_at(xml: bytes, position: int) -> tuple[int, int]:
    """The row and column index of the cell that holds this position of the XML."""
    match = _CELL_START.match(xml, xml.rfind(b"<c ", 0, position))
    return (int(match[2]) - 1, _column_index(match[1])) if match else (0, 0)


def _column_index(letters: bytes) -> int:
    """0 for A, 25 for Z, 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _tags(name: str, xml: str) -> list[dict[str, str]]:
    """The attributes of each XML tag of this name."""
    tags = re.findall(rf"<(?:\w+:)?{name} ([^>]*)>", xml)
    return [{key: unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', tag)} for tag in tags]


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged archive can fail anywhere, and a panic in Rust is no Exception
        raise InputError(
            f"cannot be read as an Excel or OpenDocument workbook: {error}. If it has a password, save it without one"
        ) from None
