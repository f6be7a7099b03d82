"""The class list: a CSV as Canvas or Moodle exports it, or with a column of ids, or just one id to a line.

A column is known by the `heading_key` of its heading.
"""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..disk import decode_as, read_bytes
from ..port.values import InputError, within

# The first of these that a list has gives the ids. Seeds come from the ids, so the order must never change.
ID_COLUMNS = ("id", "studentid", "username", "userid", "login", "studentnumber", "student")
# Failing those, the first of these that is filled in for the student.
SPARE_ID_COLUMNS = ("idnumber", "emailaddress", "email")
# Those that identify a student. "student" is not among them, since Canvas puts a name there.
ALIAS_COLUMNS = (*ID_COLUMNS[:-1], *SPARE_ID_COLUMNS, "sisuserid", "sisloginid")
NAME_COLUMNS = ("name", "fullname", "firstname", "lastname", "surname", "student")
CANVAS_ONLY_COLUMN = "sisloginid"  # a list with this column comes from Canvas
MOODLE_ONLY_COLUMN = "identifier"  # such as "Participant 33"; a grading worksheet always has it

WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # no file may be so named
_FOLDER_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._@-]{0,63}")

NumberedRow = tuple[int, list[str]]  # a row of the file, after its line number


class Table(NamedTuple):
    """What a CSV file holds."""

    headings: list[str]
    rows: list[tuple[int, dict[str, str]]]  # each row's line number, and its text in each column
    skipped: list[str]  # a sentence for each other line that is not blank


@dataclass
class Student:
    """A line of a class list. The name may be empty. `values` has the text in each column."""

    id: str
    name: str
    values: dict[str, str]
    moodle_number: str = ""  # the participant number in one assignment, if a grading worksheet gave it

    def aliases(self) -> set[str]:
        """All that identifies the student, in lower case."""
        aliases = [self.id] + [self.values.get(column, "") for column in ALIAS_COLUMNS]
        return {alias.lower() for alias in aliases if alias}

    def first_and_last_name(self) -> tuple[str, str]:
        """The name in two parts, as Formgrader shows it. A student without a name has the id as last name."""
        first, last = self.values.get("firstname"), self.values.get("lastname") or self.values.get("surname")
        if first and last:
            return first, last
        last, comma, first = self.name.partition(",")
        if not comma:
            first, _, last = self.name.rpartition(" ")
        return first.strip(), last or self.id

    @property
    def is_canvas_test_student(self) -> bool:
        """Whether this is the account behind Canvas's Student View, which Canvas exports with the class."""
        is_from_canvas = CANVAS_ONLY_COLUMN in self.values and not self.values.get("sisuserid")
        return is_from_canvas and self.first_and_last_name() == ("Test", "Student")


@dataclass
class Roster:
    """A class list. `headings` has each column's heading as it was written."""

    students: list[Student]
    headings: dict[str, str]
    points_possible: dict[str, str]  # in each column of a Canvas gradebook
    skipped: list[str]  # see `Table`

    @property
    def is_from_canvas(self) -> bool:
        """Whether Canvas exported this list."""
        return CANVAS_ONLY_COLUMN in self.headings

    def names(self) -> dict[str, str]:
        """The students' names, by their ids."""
        return {student.id: student.name for student in self.students}


def folder_name(place: str, name: str) -> str:
    """Return the name, or refuse it if it cannot be a folder's on every system."""
    if not _can_name_folder(name):
        raise InputError(
            f"{place} {name!r} cannot name a folder: use up to 64 of A-Z, a-z, 0-9 and . _ @ -, "
            "beginning with a letter or a digit"
        )
    return name


def _can_name_folder(name: str) -> bool:
    return bool(_FOLDER_NAME.fullmatch(name)) and not name.endswith(".") and not WINDOWS_DEVICE.match(name)


def heading_key(heading: str) -> str:
    """A heading without its case, spaces and punctuation. A longer one, which is none of ours, stays as it is."""
    return re.sub(r"[\W_]", "", heading).lower() if heading.count(" ") < 3 else heading


def whole_word(text: str) -> str:
    """A regular expression for this text with no letter or digit directly before or after it."""
    return rf"(?<![^\W_]){re.escape(text)}(?![^\W_])"


def read_roster(path: Path) -> Roster:
    """Read a class list."""
    with within(str(path)):
        headings, rows, skipped = read_table(path, ID_COLUMNS + SPARE_ID_COLUMNS)
        columns = [heading_key(heading) for heading in headings]
        id_column = next((column for column in ID_COLUMNS if column in columns), "")
        roster = Roster([], dict(zip(columns, headings, strict=True)), {}, skipped)
        line_of_id: dict[str, int] = {}
        for line, values in rows:
            if roster.is_from_canvas and not roster.students and not values[id_column]:
                roster.points_possible = values  # the last of the rows that Canvas puts above the students
                continue
            student = folder_name(f"line {line}: the id", _id(values, id_column))
            first_line = line_of_id.setdefault(student.lower(), line)
            if first_line != line:
                raise InputError(f"line {line}: the id {student} is on line {first_line} too")
            roster.students.append(
                Student(student, name_in(values, id_column), values, moodle_number_in(values))
            )
        return roster


def read_table(path: Path, id_columns: tuple[str, ...]) -> Table:
    """Read a table that has one of these columns."""
    text, _ = decode_as(read_bytes(path), None, lambda _: 0)
    (first_line, headings), rows = _find_table(text, id_columns)
    columns = [heading_key(heading) for heading in headings]
    table = Table(headings, [], [])
    for line, row in rows:
        if _is_comment(row):
            table.skipped.append(f"{path.name}, line {line}: it begins with #")
        elif line < first_line:
            table.skipped.append(f"{path.name}, line {line}: it is above the headings")
        elif line > first_line and row == headings:  # two files have been joined
            table.skipped.append(f"{path.name}, line {line}: it repeats the headings")
        elif line > first_line:
            table.rows.append((line, _values(line, row, columns)))
    return table


def _values(line: int, row: list[str], columns: list[str]) -> dict[str, str]:
    """The row's text in each column. Of two columns with the same key, the first counts."""
    if any(row[len(columns) :]):
        raise InputError(f"line {line} has more values than there are columns; quote any with a comma")
    values: dict[str, str] = {}
    for n, column in enumerate(columns):
        values.setdefault(column, row[n] if n < len(row) else "")
    return values


def _id(values: dict[str, str], id_column: str) -> str:
    """The id, with _ for each slash. If even that cannot name a folder, the email address takes its place."""
    spare = next((values[column] for column in SPARE_ID_COLUMNS if values.get(column)), "")
    given = values[id_column] if id_column else spare
    emails = [
        text for text in (given, values.get("emailaddress", ""), values.get("email", "")) if "@" in text
    ]
    choices = [given.replace("/", "_"), *(re.sub(r"[^\w.@-]", "_", text, flags=re.ASCII) for text in emails)]
    return next(filter(_can_name_folder, choices), given)


def moodle_number_in(values: dict[str, str]) -> str:
    """The participant number in a row of Moodle's grading worksheet. It is empty for any other row."""
    return re.sub(r"\D", "", values.get(MOODLE_ONLY_COLUMN, ""))


def name_in(values: dict[str, str], id_column: str) -> str:
    """The student's name in a row, from all the columns that hold a part of it."""
    columns = [column for column in values if column in NAME_COLUMNS and column != id_column]
    if len(columns) > 1 and "student" in columns:
        columns.remove("student")
    name = " ".join(values[column] for column in columns)
    return " ".join(re.sub(r"[\x00-\x1f]", " ", name).split())


def _find_table(text: str, id_columns: tuple[str, ...]) -> tuple[NumberedRow, list[NumberedRow]]:
    """The row of headings, which may be below a title; and all the rows. Each delimiter is tried."""
    readings = [_rows(text, delimiter) for delimiter in ",;\t|"]
    found = [
        ((line, row), rows)
        for rows in readings
        for line, row in rows
        if not _is_comment(row) and any(heading_key(cell) in id_columns for cell in row)
    ]
    if found:  # the highest, since with a wrong delimiter a name such as "Student, Test" looks like a heading
        return min(found, key=lambda one: one[0][0])
    if all(len(row) == 1 or _is_comment(row) for rows in readings for _, row in rows):
        return (0, ["id"]), readings[0]
    raise InputError(
        "no column is headed id, ID number or email; write the headings in the first line, such as id,name"
    )


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#")


def _rows(text: str, delimiter: str) -> list[NumberedRow]:
    """The rows that are not empty."""
    text = text.rstrip("\x1a")  # the mark that old programs put at the end of a file
    invisible = "\u200b\ufeff"  # spaces without width, which come with text that was pasted
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip().strip(invisible) for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not CSV ({error}); save the list as CSV") from None
    return [(line, row) for line, row in rows if any(row)]
