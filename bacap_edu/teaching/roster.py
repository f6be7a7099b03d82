"""The class list: a CSV with a column of ids, or just one id to a line."""

import csv
import io
import re
from pathlib import Path

from ..disk import decode, read_bytes
from ..port.values import InputError, within

ID_COLUMNS = ("id", "studentid", "username", "userid", "login", "studentnumber", "student")
NAME_COLUMNS = ("name", "fullname", "firstname", "lastname", "surname")
# An id names a folder, on Windows too.
_SAFE = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)(\.|$))[a-z0-9][a-z0-9._@-]{0,63}(?<!\.)", re.I | re.A)


def folder_name(place: str, name: str) -> str:
    """Refuse a name that cannot be a folder's on every system."""
    if not _SAFE.fullmatch(name):
        raise InputError(
            f"{place} {name!r} cannot name a folder: use up to 64 of A-Z, a-z, 0-9 and . _ @ -, "
            "beginning with a letter or a digit"
        )
    return name


def read_roster(path: Path) -> dict[str, str]:
    """Each student's name, which may be empty, by id."""
    with within(str(path)):
        header, rows = _table(decode(read_bytes(path)))
        column = next(header.index(name) for name in ID_COLUMNS if name in header)
        names = [k for k, name in enumerate(header) if name in NAME_COLUMNS]
        students, lines = {}, dict[str, int]()
        for line, row in rows:
            if any(row[len(header) :]):
                raise InputError(
                    f"line {line} has more values than there are columns; quote any with a comma"
                )
            row += [""] * len(header)
            student = folder_name(f"line {line}: the id", row[column])
            if lines.setdefault(student.lower(), line) != line:
                raise InputError(f"line {line}: the id {student} is on line {lines[student.lower()]} too")
            students[student] = " ".join(re.sub(r"[\x00-\x1f]", " ", " ".join(row[k] for k in names)).split())
        return students


def _table(text: str) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header, and the rows below it with their line numbers. A title above the header is passed over."""
    readings = [_rows(text, delimiter) for delimiter in ",;\t|"]
    for rows in readings:
        for k, (_, row) in enumerate(rows):
            header = [re.sub(r"[\W_]", "", cell).lower() if cell.count(" ") < 3 else cell for cell in row]
            if set(header) & set(ID_COLUMNS):
                return header, rows[k + 1 :]
    if all(len(row) == 1 for rows in readings for _, row in rows):
        return ["id"], readings[0]
    raise InputError("no column is headed id; write the first line as id,name")


def _rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text.rstrip("\x1a"), newline=""), delimiter=delimiter, skipinitialspace=True
    )
    try:
        rows = [(reader.line_num, [cell.strip().strip("\u200b\ufeff") for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not CSV ({error}); save the list as CSV") from None
    return [(line, row) for line, row in rows if any(row) and not row[0].startswith("#")]
