"""Marking a class. Every run works each mark out afresh, from what the course holds at that moment:

1. `autograding` runs each submission, unless its last run was of the same files, tests and settings.
2. `decisions` enters the automatic marks, and keeps those of the instructor's decisions that still apply.
3. `dates` works out the penalty from the time of handing in, the due dates and the settings.

The feedback, marks.csv and outbox/ follow from the result. All of it happens in a `draft`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook

from ..disk import cannot_write
from ..port.values import InputError
from .autograding import in_parallel, run_submissions
from .changes import Facts, changed_marks
from .dates import late_plugin, show_time, update_lateness
from .decisions import Decisions, score_of
from .draft import Draft, drafting
from .exports import MARKS_FILE, Row, Status, write_for_platform, write_marks
from .feedback import write_feedback
from .fingerprints import assignment_digests, digest, file_digests, submission_digest
from .folder import CONFIG_FILE, ROSTER_FILE, Course
from .formgrader import enter_names
from .nbgrader_calls import find_or_add_submission, gradebook_file, open_gradebook
from .review_flags import RunRecord, read_autograded

DECIMALS = 6  # of a sum of marks; more would show the errors of floating point


@dataclass
class MarkingReport:
    """The rows of marks.csv, and sentences for the instructor."""

    rows: list[Row] = field(default_factory=list)
    former_students: list[Row] = field(default_factory=list)  # those rows whose students have left the class
    changes: list[str] = field(default_factory=list)  # to marks that were final
    exports: list[str] = field(default_factory=list)  # on the files for the platform


def mark(
    course: Course, chosen: Sequence[str], *, again: bool = False, jobs: int | None = None
) -> MarkingReport:
    """Mark every released assignment, but run submissions only for the chosen ones; with `again`, all of those."""
    assignments = course.assignments("release")
    for name in {path.name for path in course.root.glob("autograded/*/*")} - set(assignments):
        if course.notebooks("source", name):  # its rows must not leave marks.csv unnoticed
            raise InputError(f"{name} has marks, but release/{name} is gone; release {name} again")
    plugin = late_plugin(course)
    _refuse_locked_files(course)
    with drafting(course) as draft:
        failures = {
            name: run_submissions(draft, name, run=name in chosen, again=again and name in chosen, jobs=jobs)
            for name in assignments
        }
        while True:  # once, unless a mark is entered in Formgrader during this short step
            draft.forget_gradebook()
            report = MarkingReport()
            for name in assignments:
                _Marker(draft, name, plugin, failures[name]).add_to(report, jobs)
            write_marks(draft, report.rows)
            if not draft.gradebook_is_outdated():
                return report


def _refuse_locked_files(course: Course) -> None:
    """Excel locks a file that it has open. It is better to learn that before the submissions are run."""
    for path in filter(Path.is_file, [course.root / MARKS_FILE, *course.root.glob("outbox/*.csv")]):
        try:
            path.open("r+b").close()
        except OSError as error:
            raise InputError(cannot_write(path, error)) from None


class _Marker:
    """Works out the marks of one assignment, whose submissions have been run."""

    def __init__(self, draft: Draft, assignment: str, plugin: Any, failures: dict[str, str]) -> None:
        self.draft, self.course, self.assignment = draft, draft.course, assignment
        self.plugin, self.failures = plugin, failures
        self.records = self.course.records(assignment)
        self.facts: dict[str, Facts] = {}  # for each student who has marks
        self.feedback_inputs: dict[str, str] = {}  # likewise: a digest of all that the feedback shows

    def add_to(self, report: MarkingReport, jobs: int | None) -> None:
        students = self.course.roster().students
        with open_gradebook(self.draft) as gradebook:
            known = {student.id for student in gradebook.students} | set(self.records)
            enter_names(gradebook, students)
            self.shared = assignment_digests(self.course, gradebook, self.assignment)
            rows = [
                self._row(gradebook, student.id, student.name)
                for student in students
                if not student.is_canvas_test_student or self.course.handed_in(student.id, self.assignment)
            ]
        self._renew_feedback(rows, jobs)
        for stranger in self._not_in_class({student.id for student in students}):
            note = f"this id is {'no longer' if stranger in known else 'not'} in {ROSTER_FILE}"
            rows.append(Row(stranger, "", self.assignment, Status.NOT_MARKED, notes=note))
            if stranger in known:
                report.former_students.append(rows[-1])
        report.rows += rows
        report.changes += changed_marks(self.course, self.assignment, rows, self.facts, self.records)
        report.exports += write_for_platform(self.draft, self.assignment, rows, self.records)
        self.draft.write_records(self.assignment, self.records)

    def _not_in_class(self, ids: set[str]) -> list[str]:
        folders = sorted(folder.name for folder in (self.course.root / "submitted").glob("[!.]*"))
        return [name for name in folders if name not in ids and self.course.handed_in(name, self.assignment)]

    def _folder(self, step: str, student: str) -> Path:
        return self.draft.latest(self.course.folder(step, student, self.assignment))

    def _row(self, gradebook: Gradebook, student: str, name: str) -> Row:
        """One student's marks. If there are none, the row's notes say why."""
        if not self.course.handed_in(student, self.assignment):
            return Row(student, name, self.assignment, Status.NOT_SUBMITTED)
        problem = self.failures.get(student)
        if not problem:
            row = Row(student, name, self.assignment, Status.TO_READ)
            try:
                self._fill_in(row, gradebook)
                return row
            except InputError as error:
                problem = str(error)
        return Row(student, name, self.assignment, Status.NOT_MARKED, notes=problem)

    def _fill_in(self, row: Row, gradebook: Gradebook) -> None:
        student = row.student
        notebooks = read_autograded(self._folder("autograded", student))
        submission = find_or_add_submission(gradebook, self.assignment, student)
        names = sorted(entry.name for entry in submission.notebooks)
        decisions = Decisions(gradebook, submission)
        decisions.adopt(read_autograded(self.course.folder("autograded", student, self.assignment)))
        for name in names:
            decisions.enter(name, notebooks.get(name))
        try:
            record = self.records[student]
            lateness = update_lateness(submission, self._folder("submitted", student), record, self.plugin)
            row.late, row.late_h = lateness.late, lateness.hours
            _add_up(row, submission, lateness.needs_review)

            notes = [f"{name}.ipynb was not handed in" for name in names if name not in notebooks]
            notes += record.get("notes", [])
            notes += [note for notebook in notebooks.values() for note in RunRecord.of(notebook).notes]
            on_cells = [
                *(note for name in names for note in decisions.notes(name)),
                *decisions.notes_on_removed_cells(),
            ]
            notes += [f"cell {cell}: {' '.join(sentence.split())}" for cell, sentence in on_cells]
            row.notes = "; ".join([*notes, *lateness.notes])
            self._keep_facts(row, submission)
        finally:
            decisions.save()

    def _keep_facts(self, row: Row, submission: Any) -> None:
        grades = [(entry.name, grade) for entry in submission.notebooks for grade in entry.grades]
        many = len(submission.notebooks) > 1
        marks = {
            f"cell {grade.name}"
            + (f" of {name}" if many else ""): f"{score_of(grade):g}/{grade.cell.max_score:g}"
            for name, grade in grades
        }
        values = {
            "the time of handing in": show_time(submission.timestamp),
            "the due date": show_time(submission.duedate),
            "the late penalty": f"{row.late_penalty:g}",
        }
        digests = {
            "the submission": submission_digest(self.course, row.student, self.assignment),
            "the assignment": self.shared["assignment"],
            "a setting for running it": self.shared["settings"],
        }
        self.facts[row.student] = Facts(digests, values | dict(sorted(marks.items())))
        comments = {
            f"{entry.name}/{one.name}": one.manual_comment
            for entry in submission.notebooks
            for one in entry.comments
        }
        settings = (self.course.root / CONFIG_FILE).read_bytes().hex()
        autograded = file_digests(self._folder("autograded", row.student))
        self.feedback_inputs[row.student] = digest(marks, row.late_penalty, comments, settings, autograded)

    def _renew_feedback(self, rows: list[Row], jobs: int | None) -> None:
        """Write the feedback that is missing or out of date, and remove that of students who have no marks."""

        def state(student: str) -> str:
            return digest(self.feedback_inputs[student], file_digests(self._folder("feedback", student)))

        outdated = []
        for row in rows:
            if row.student not in self.feedback_inputs:
                self.draft.replace(self.course.folder("feedback", row.student, self.assignment), None)
            elif self.records[row.student].get("feedback") != state(row.student):
                outdated.append((row, self.draft.scratch()))
        gradebook = gradebook_file(self.draft)
        tasks = [
            (
                self.course,
                row.student,
                self.assignment,
                gradebook,
                self._folder("autograded", row.student),
                scratch,
            )
            for row, scratch in outdated
        ]
        problems = in_parallel(write_feedback, tasks, jobs, f"Feedback on {self.assignment}")
        for (row, scratch), problem in zip(outdated, problems, strict=True):
            new = None if problem else scratch / row.student / self.assignment
            self.draft.replace(self.course.folder("feedback", row.student, self.assignment), new)
            self.records[row.student]["feedback"] = None if problem else state(row.student)
            if problem:
                row.notes = "; ".join(filter(None, [row.notes, f"no feedback was written: {problem}"]))


def _add_up(row: Row, submission: Any, lateness_needs_review: bool) -> None:
    """Fill in a row's marks. The written mark and the total stay empty until they are final."""
    tests: list[Any] = []
    others: list[Any] = []
    for entry in submission.notebooks:
        answers = {cell.name for cell in entry.notebook.solution_cells + entry.notebook.task_cells}
        for grade in entry.grades:
            is_automatic = grade.cell.cell_type == "code" and grade.name not in answers
            (tests if is_automatic else others).append(grade)
    row.automatic = round(sum(map(score_of, tests)), DECIMALS)
    row.automatic_max = round(sum(grade.cell.max_score for grade in tests), DECIMALS)
    row.written_max = round(sum(grade.cell.max_score for grade in others), DECIMALS)
    row.total_max = round(row.automatic_max + row.written_max, DECIMALS)
    row.late_penalty = round(
        sum(entry.late_submission_penalty or 0 for entry in submission.notebooks), DECIMALS
    )
    if not lateness_needs_review and not any(grade.needs_manual_grade for grade in tests + others):
        row.status = Status.MARKED
        row.written = round(sum(map(score_of, others)), DECIMALS)
        row.total = max(0.0, round(row.automatic + row.written - row.late_penalty, DECIMALS))
