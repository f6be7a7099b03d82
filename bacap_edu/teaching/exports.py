"""What leaves the course: marks.csv, and the zips and the marks file in outbox/, for the learning platform."""

import csv
import io
import re
import stat
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import Any

from ..disk import read_bytes
from .draft import Draft
from .folder import ROSTER_FILE, Course, Records, unused_path
from .roster import ALIAS_COLUMNS, NAME_COLUMNS, Roster, Student, heading_key, whole_word
from .worksheet import Worksheet, kept_worksheet, read_worksheet

MARKS_FILE = "marks.csv"
# The columns by which Canvas knows a student when it imports marks.
CANVAS_COLUMNS = (
    "student",
    "lastname",
    "firstname",
    "id",
    "sisuserid",
    "sisloginid",
    "integrationid",
    "rootaccount",
    "section",
)

Table = list[list[Any]]


class Status(StrEnum):
    """How far a student's marking has come. marks.csv holds these values, so they must not change."""

    MARKED = "marked"  # the total is final
    TO_READ = "to read"  # a written answer or a review flag awaits the instructor
    NOT_SUBMITTED = "not submitted"
    NOT_MARKED = "not marked"  # the notes say why


@dataclass
class Row:
    """A line of marks.csv. A mark that has not been given is None, never 0."""

    student: str
    name: str
    assignment: str
    status: Status
    automatic: float | None = None
    automatic_max: float | None = None
    written: float | None = None
    written_max: float | None = None
    late_penalty: float | None = None
    total: float | None = None
    total_max: float | None = None
    notes: str = ""
    late: str = ""
    late_h: float | None = None


def write_marks(draft: Draft, rows: list[Row]) -> None:
    """Write marks.csv."""
    table = [[field.name for field in fields(Row)], *map(astuple, rows)]
    _write_table(draft, draft.course.root / MARKS_FILE, table, "utf-8-sig")


def write_for_platform(draft: Draft, assignment: str, rows: list[Row], records: Records) -> list[str]:
    """Write an assignment's final marks and their feedback to outbox/. Returns sentences for the instructor."""
    course = draft.course
    marks_file, feedback_file = (
        _in_outbox(course, assignment, "marks.csv"),
        _in_outbox(course, assignment, "feedback.zip"),
    )
    if all(row.automatic is None for row in rows) and not marks_file.exists() and not feedback_file.exists():
        return []
    totals = {row.student: row.total for row in rows if row.total is not None}
    maximum = max((row.total_max or 0 for row in rows), default=0)
    roster = course.roster()
    if roster.is_from_canvas:
        table, remarks = _canvas_table(roster, assignment, totals, maximum)
    else:
        sent, remarks = _fill_in_worksheet(draft, assignment, totals, maximum, records)
        table = _table_of(roster, NAME_COLUMNS + ALIAS_COLUMNS, assignment, sent)
    _write_table(draft, marks_file, table, "utf-8")
    files: dict[str, bytes] = {}
    for student in totals:
        files |= _feedback_files(
            draft.latest(course.folder("feedback", student, assignment)), student, records[student]
        )
    draft.write(feedback_file, _zipped(files))
    summary = f"{len(totals)} final, for the platform in {marks_file} and {feedback_file}"
    return [f"{assignment}: {sentence}" for sentence in [summary, *remarks] if sentence]


def _in_outbox(course: Course, assignment: str, ending: str) -> Path:
    return course.root / "outbox" / f"{assignment}-{ending}"


def _table_of(roster: Roster, identifying: tuple[str, ...], title: str, totals: dict[str, float]) -> Table:
    """The marks, beside those of the class list's own columns that identify a student."""
    columns = [column for column in roster.headings if column in identifying]
    table: Table = [[*(roster.headings[column] for column in columns), title]]
    for student in roster.students:
        if student.id in totals:
            table.append([*(student.values[column] for column in columns), totals[student.id]])
    return table


def _canvas_table(
    roster: Roster, assignment: str, totals: dict[str, float], maximum: float
) -> tuple[Table, list[str]]:
    title, warning = _canvas_title(roster, assignment, maximum)
    table = _table_of(roster, CANVAS_COLUMNS, title, totals)
    if maximum:
        table.insert(1, ["    Points Possible", *[""] * (len(table[0]) - 2), maximum])
    return table, [warning]


def _canvas_title(roster: Roster, assignment: str, max_total: float) -> tuple[str, str]:
    """The heading of the assignment's column, and any warning.

    Canvas heads a column with a title and a number, such as "Fuel (17)". For any other heading it makes a new one.
    """
    pattern = re.compile(whole_word(assignment) + r".*\(\d+\)$", re.IGNORECASE)
    similar = {column: heading for column, heading in roster.headings.items() if pattern.search(heading)}
    same = [
        column
        for column, heading in similar.items()
        if heading_key(heading.rpartition("(")[0]) == heading_key(assignment)
    ]
    columns = same or list(similar)
    if len(columns) != 1:
        return (
            assignment,
            f"no one column of {ROSTER_FILE} is for {assignment}, so Canvas will ask which it is",
        )
    title = roster.headings[columns[0]]
    points = roster.points_possible.get(columns[0], "")
    if max_total and points and not re.fullmatch(rf"{max_total:g}([.,]0*)?", points):
        return title, f"Canvas has {title} out of {points}, but these marks are out of {max_total:g}"
    return title, ""


def _fill_in_worksheet(
    draft: Draft, assignment: str, totals: dict[str, float], maximum: float, records: Records
) -> tuple[dict[str, float], list[str]]:
    """Put the marks into Moodle's worksheet, if the course has one. Returns them on Moodle's scale, and any remarks."""
    kept, path = (
        kept_worksheet(draft.course, assignment),
        _in_outbox(draft.course, assignment, "worksheet.csv"),
    )
    worksheet = read_worksheet(kept) if kept.exists() else Worksheet({}, [])
    theirs = worksheet.maximum_grade()
    if not theirs or "grade" not in worksheet.headings:
        draft.replace(path, None)
        is_moodle = worksheet.is_from_moodle or "emailaddress" in draft.course.roster().headings
        advice = f"Moodle takes each number as it is, so its Maximum grade must be {maximum:g}"
        return totals, [advice] if is_moodle and maximum else []
    remarks = [f"for Moodle, use Upload grading worksheet with {path}"]
    if maximum and theirs != maximum:
        totals = {student: round(total * theirs / maximum, 2) for student, total in totals.items()}
        remarks.append(
            f"Moodle's Maximum grade is {theirs:g}, so its files have the marks scaled from {maximum:g} to that"
        )
    if above := [student for student, total in totals.items() if total > theirs]:
        remarks.append(
            f"Moodle takes no mark above {theirs:g}, so that is the mark there of {', '.join(above)}"
        )
        totals = {student: min(total, theirs) for student, total in totals.items()}
    # Moodle would take the comments as they were at the download, in place of any that were typed there since.
    columns = [column for column in worksheet.headings if column != "feedbackcomments"]
    table: Table = [[worksheet.headings[column] for column in columns]]
    lines = {line.moodle_number: line for line in worksheet.lines}
    for student, total in totals.items():
        if line := lines.get(records[student].get("participant") or "none"):
            table.append([total if column == "grade" else line.values[column] for column in columns])
        else:
            remarks.append(f"the worksheet has no line for {student}; collect again with a new one")
    _write_table(draft, path, table, "utf-8")
    return totals, remarks


def write_handouts_zip(draft: Draft, assignment: str, students: list[Student]) -> Path:
    """Zip the handouts, in a folder for each student. Where Moodle's number is known, it has Moodle's name."""
    files: dict[str, bytes] = {}
    for student in students:
        top = student.id
        if student.moodle_number:
            name = re.sub(r'[_/\\:*?"<>|]', " ", student.name or student.id)
            top = f"{name}_{student.moodle_number}_assignsubmission_file_"
        files |= _files_in(
            draft.latest(draft.course.folder("handouts", student.id, assignment)), "**/*", f"{top}/"
        )
    path = _in_outbox(draft.course, assignment, "handouts.zip")
    draft.write(path, _zipped(files))
    return path


def _feedback_files(folder: Path, student: str, record: dict[str, Any]) -> dict[str, bytes]:
    """A student's feedback, under the names by which the platform knows the submission.

    Canvas gives each file the name of the student's own. So a notebook goes back for a notebook, and a zip for a zip.
    """
    prefix = record.get("prefix") or f"{student}/"
    if prefix.endswith("/"):
        return _files_in(folder, "*.html", prefix)
    files = {}
    for name, notebook in _files_in(folder, "*.ipynb").items():
        own_name = record.get("canvas_names", {}).get(name, prefix + name)
        is_zip = own_name.lower().endswith(".zip")
        files[own_name] = (
            _zipped(_files_in(folder, "*.html") | _files_in(folder, "*.ipynb")) if is_zip else notebook
        )
    return files


def _files_in(folder: Path, pattern: str, prefix: str = "") -> dict[str, bytes]:
    """The files that match the pattern, by their names in a zip."""
    paths = (path for path in sorted(folder.glob(pattern)) if ".ipynb_checkpoints" not in path.parts)
    return {
        prefix + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths if path.is_file()
    }


def _zipped(files: dict[str, bytes]) -> bytes:
    """The files have no date, so that the same files give the same zip."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (stat.S_IFREG | 0o644) << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def _write_table(draft: Draft, path: Path, table: Iterable[Sequence[Any]], encoding: str) -> None:
    """Write a CSV file. An earlier one, to which someone may have added, is kept in earlier-marks/."""
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(value) for value in row] for row in table)
    data = text.getvalue().encode(encoding, "replace")
    if path.is_file() and read_bytes(path) != data:
        draft.write(unused_path(draft.course.root / "earlier-marks" / path.name), read_bytes(path))
    draft.write(path, data)


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        looks_like_formula = value.lstrip().startswith(("=", "+", "-", "@"))  # a spreadsheet would run it
        return f"'{value}" if looks_like_formula and value != "-" else value
    return "" if value is None else f"{value:g}"
