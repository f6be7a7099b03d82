"""Moodle's grading worksheet, or a table of ids and times. Each line is matched to a student, or else listed."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ..disk import read_bytes
from ..port.values import InputError, within
from .draft import Draft
from .folder import Course, Records
from .roster import (
    ALIAS_COLUMNS,
    ID_COLUMNS,
    MOODLE_ONLY_COLUMN,
    SPARE_ID_COLUMNS,
    Student,
    heading_key,
    moodle_number_in,
    name_in,
    read_table,
)
from .submitters import has_name

TIME_COLUMNS = ("lastmodifiedsubmission", "submitted")


@dataclass(eq=False)
class Line:
    """A line of a worksheet. `values` has the text in each column."""

    place: str  # the file and the line, for a message
    values: dict[str, str]
    student: str = ""  # the id, once it is known

    @property
    def moodle_number(self) -> str:
        """The participant number, if the worksheet is Moodle's."""
        return moodle_number_in(self.values)

    @property
    def time(self) -> str:
        """The time of handing in, as it was written. Moodle writes a dash for none."""
        return next(
            (self.values[column] for column in TIME_COLUMNS if self.values.get(column, "").strip("-")), ""
        )

    def aliases(self) -> list[str]:
        """All that identifies the student, apart from a name."""
        has_id = any(column in self.values for column in ALIAS_COLUMNS)
        columns = ALIAS_COLUMNS if has_id else ("student",)
        return [self.values[column] for column in columns if self.values.get(column)]

    def __str__(self) -> str:
        labels = [*self.aliases(), name_in(self.values, ""), self.values.get(MOODLE_ONLY_COLUMN, "")]
        return f"{self.place} ({next(filter(None, labels), 'no id')})"


@dataclass
class Worksheet:
    """`headings` has each column's heading as it was written."""

    headings: dict[str, str]
    lines: list[Line]
    skipped: list[str] = field(default_factory=list)  # a sentence for each other line that is not blank

    @property
    def is_from_moodle(self) -> bool:
        """Whether it has Moodle's participant numbers."""
        return MOODLE_ONLY_COLUMN in self.headings

    def maximum_grade(self) -> float | None:
        """What the assignment is out of in Moodle. There is none if Moodle marks it on a scale of words."""
        texts = (line.values.get("maximumgrade", "").replace(",", ".") for line in self.lines)
        return next((float(text) for text in texts if re.fullmatch(r"\d+(\.\d+)?", text)), None)

    def line_of(self, student: str) -> Line | None:
        """The line that has been matched to this student, if any."""
        return next((line for line in self.lines if line.student == student), None)

    def match(self, students: list[Student]) -> None:
        """Match lines by id or email; the rest by a participant number that is known already, or else by name."""
        for line in self.lines:
            aliases = [alias.lower() for alias in line.aliases()]
            found = [one for one in students if one.id.lower() in aliases[:1]]
            found = found or [one for one in students if one.aliases().intersection(aliases)]
            if len(found) == 1:
                if first := self.line_of(found[0].id):
                    raise InputError(f"{line}: {first.place} is for {first.student} too; keep one of them")
                line.student = found[0].id
        self._match_rest(students, lambda line, one: line.moodle_number == one.moodle_number != "")
        self._match_rest(students, lambda line, one: has_name(one, name_in(line.values, "")))

    def _match_rest(self, students: list[Student], fits: Callable[[Line, Student], bool]) -> None:
        """Of the lines and the students that are left, match those that fit each other and no other."""
        left = [one for one in students if not self.line_of(one.id)]
        pairs = [(line, one.id) for line in self.lines if not line.student for one in left if fits(line, one)]
        for line, student in pairs:
            if sum(other_line is line or other == student for other_line, other in pairs) == 1:
                line.student = student


def read_worksheet(path: Path) -> Worksheet:
    """Read a worksheet. A line that only repeats an earlier one is skipped."""
    with within(str(path)):
        headings, rows, skipped = read_table(path, (MOODLE_ONLY_COLUMN, *ID_COLUMNS, *SPARE_ID_COLUMNS))
        columns = {heading_key(heading): heading for heading in headings}
        if not columns.keys() & {MOODLE_ONLY_COLUMN, *TIME_COLUMNS}:
            raise InputError(
                "no column is headed Identifier, as in Moodle's worksheet; for a table of times, write the first "
                "line as id,submitted"
            )
    lines: dict[tuple[str, ...], Line] = {}
    for number, values in rows:
        line = Line(f"{path.name}, line {number}", values)
        if lines.setdefault(tuple(values.values()), line) is not line:
            skipped.append(f"{line}: it repeats an earlier line")
    return Worksheet(columns, list(lines.values()), skipped)


def kept_worksheet(course: Course, assignment: str) -> Path:
    """Where the course keeps the last worksheet from Moodle, so that `course mark` can fill it in."""
    return course.root / "records" / f"{assignment}-worksheet.csv"


def class_with_worksheet(
    draft: Draft, assignment: str, path: Path | None, records: Records
) -> tuple[list[Student], Worksheet]:
    """The class and the worksheet, matched to each other. Students have their participant numbers, where known.

    Without a `path`, the worksheet is empty. One from Moodle is kept, and its numbers go into the records.
    """
    students = draft.course.roster().students
    for student in students:
        student.moodle_number = records[student.id].get("participant", student.moodle_number)
    worksheet = read_worksheet(path) if path else Worksheet({}, [])
    worksheet.match(students)
    if path and worksheet.is_from_moodle:
        draft.write(kept_worksheet(draft.course, assignment), read_bytes(path))
        for student in students:
            if line := worksheet.line_of(student.id):
                student.moodle_number = line.moodle_number
            elif any(line.moodle_number == student.moodle_number for line in worksheet.lines):
                student.moodle_number = ""  # it is someone else's
            records[student.id]["participant"] = student.moodle_number or None
    return students, worksheet
