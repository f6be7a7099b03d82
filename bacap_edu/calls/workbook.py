"""The cells of an Excel workbook. Calamine reads them; what it would pass over in silence is looked up in the XML."""

import io
import re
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

_PLACE = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"'
_ERROR = re.compile(rb' t="e"[^>]*>(?:<f[^>]*(?:/>|>[^<]*</f>))?<v>([^<]*)')
_UNCALCULATED = re.compile(rb"<f(?: [^>]*)?(?:/>|>([^<]*)</f>)(?:<v ?/>|<v></v>)?</c>")


class Workbook:
    """`visible` says of each sheet, by name, whether it is shown. Dates count days from `zero`."""

    def __init__(self, data: bytes, most_rows: int, most_columns: int) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        if not data.startswith(b"PK"):
            raise InputError(
                "this is an old (.xls) or password-protected workbook; save it as .xlsx or as CSV"
            )
        self._limits = most_rows, most_columns
        with _damage():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in self._archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
                )
            index, links = (
                self._archive.read(f"xl/{n}").decode() for n in ("workbook.xml", "_rels/workbook.xml.rels")
            )
            self.zero = datetime(1904, 1, 1) if re.search(r'date1904="(1|true)"', index) else EXCEL_ZERO
            targets = {tag["Id"]: tag["Target"] for tag in _tags("Relationship", links)}
            self._paths = {tag["name"]: targets[tag["id"]] for tag in _tags("sheet", index)}
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            self.visible = {s.name: s.visible == SheetVisibleEnum.Visible for s in sheets}

    def rows(self, name: str) -> list[tuple[int, list[Any]]]:
        """Values as last calculated. A merged cell counts for each of its rows, and an error is its text."""
        with _damage():
            marks = self._unread(name)
            sheet = self._book.get_sheet_by_name(name)
            grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            for (r, c), text in marks.items():
                grid += [[] for _ in range(r + 1 - len(grid))]
                grid[r] += [""] * (c + 1 - len(grid[r]))
                grid[r][c] = text
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for row in grid[top + 1 : bottom + 1]:
                    row[left : left + 1] = grid[top][left : left + 1]
        return list(enumerate(grid, 1))

    def _unread(self, name: str) -> dict[tuple[int, int], str]:
        """The cells that hold an error, or a formula that was never calculated. Refuses a sheet that is too large."""
        path = self._paths[name]
        xml = self._archive.read(path.lstrip("/") if path.startswith("/") else f"xl/{path}")

        def place(at: int) -> tuple[int, int]:
            m = re.compile(_PLACE).match(xml, xml.rfind(b"<c ", 0, at))
            return (int(m[2]) - 1, _column(m[1])) if m else (0, 0)

        height = place(max(xml.rfind(b"</v>"), xml.rfind(b"</is>")))[0]
        wide = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
        if height * max(map(_column, wide), default=25) > MAX_CELLS:
            rows, columns = self._limits
            raise InputError(
                f"the sheet {name} spans more than {MAX_CELLS:,} cells; a list may have {rows:,} rows, and {columns} "
                "columns. Remove stray cells far from the list, or save it as CSV"
            )
        marks = {place(m.start() + 1): m[1].decode() for m in _ERROR.finditer(xml)}
        for m in _UNCALCULATED.finditer(xml):
            if '""' not in (
                formula := unescape((m[1] or b"").decode())
            ):  # such a one may be blank on purpose
                marks[place(m.start())] = f"={formula}"
        return marks


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters))) - 1


def _tags(name: str, xml: str) -> list[dict[str, str]]:
    tags = re.findall(rf"<(?:\w+:)?{name} ([^>]*)>", xml)
    return [{key: unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', tag)} for tag in tags]


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged archive can fail anywhere, and a panic in Rust is no Exception
        raise InputError(f"cannot be read as an Excel (.xlsx) workbook: {error}") from None
