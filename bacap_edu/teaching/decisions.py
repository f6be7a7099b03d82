"""The instructor's decisions: a mark or a comment that was entered in Formgrader, or a press of Resolve.

A decision counts only while its *basis*, which is what the instructor saw, stays the same. When the basis changes, the
decision is set aside and the question waits for a new one. If the basis comes back first, so does the decision.

nbgrader's tables hold the decisions that count. A table of ours in the same gradebook holds their bases, and the
decisions that have been set aside.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.utils import compute_checksum, determine_grade, is_grade, is_locked, is_task
from sqlalchemy import Column, Integer, MetaData, Table, Text, inspect

from ..port.values import InputError
from .cells import cell_id, is_answer, is_code, is_test
from .fingerprints import digest
from .review_flags import ReviewFlag, RunRecord, flags_by_cell

FORMAT_VERSION = 1
NOT_HANDED_IN = "not handed in"  # the `answer` of a basis, for a notebook that the submission lacks
_TABLE = Table(
    "bacap_edu_decisions",
    MetaData(),
    Column("assignment", Text, primary_key=True),
    Column("student", Text, primary_key=True),
    Column("version", Integer),
    Column("questions", Text),
)


@dataclass
class Basis:
    """What a decision on one cell is about."""

    answer: str  # a digest of the student's cells that bear on it
    test: str = ""  # a digest of the test's code
    automatic: float | None = None
    maximum: float = 0.0
    flags: list[str] = field(default_factory=list)  # a digest of each review flag


@dataclass
class Decision:
    """A mark, or a comment. Resolve gives neither. `basis` is None if it is not known."""

    basis: Basis | None
    score: float | None = None
    extra_credit: float | None = None
    comment: str | None = None

    @property
    def gives_marks(self) -> bool:
        """Whether the instructor entered a number."""
        return self.score is not None or bool(self.extra_credit)


@dataclass
class _Question:
    """The basis of what nbgrader's tables hold for one mark or comment, and the last decision that was set aside."""

    basis: Basis | None = None
    set_aside: Decision | None = None

    def needs_decision(self) -> bool:
        if self.basis is None or self.basis.answer == NOT_HANDED_IN:  # Formgrader has no page for that
            return False
        lost_marks = self.set_aside is not None and self.set_aside.gives_marks
        return self.basis.automatic is None or bool(self.basis.flags) or lost_marks

    def move_to(self, basis: Basis | None) -> Decision | None:
        """Take on a new basis. Returns the decision that was set aside, if it was made on this very basis."""
        self.basis = basis
        if basis is None or self.set_aside is None or self.set_aside.basis != basis:
            return None
        decision, self.set_aside = self.set_aside, None
        return decision


class Decisions:
    """The decisions on one submission of the gradebook. Call `save` after a change."""

    def __init__(self, gradebook: Gradebook, submission: Any) -> None:
        self._gradebook, self._submission = gradebook, submission
        self._row = {"assignment": submission.assignment.name, "student": submission.student_id}
        self._saved = self._load()
        self._questions = {key: _question_from(data) for key, data in json.loads(self._saved).items()}

    def _load(self) -> str:
        if not inspect(self._gradebook.db.connection()).has_table(_TABLE.name):
            return "{}"
        row = self._gradebook.db.execute(_TABLE.select().filter_by(**self._row)).first()
        if row and row.version != FORMAT_VERSION:
            raise InputError(f"the gradebook's decisions have format version {row.version}; update bacap-edu")
        return row.questions if row else "{}"

    def save(self) -> None:
        """Commit the changes to the gradebook."""
        text = json.dumps({key: asdict(question) for key, question in self._questions.items()})
        database = self._gradebook.db
        if text != self._saved:
            _TABLE.create(database.connection(), checkfirst=True)
            database.execute(_TABLE.delete().filter_by(**self._row))
            database.execute(_TABLE.insert().values(**self._row, version=FORMAT_VERSION, questions=text))
            self._saved = text
        database.commit()

    def _question(self, notebook: str, cell: str, kind: str) -> _Question:
        return self._questions.setdefault(f"{kind}/{notebook}/{cell}", _Question())

    def _entry(self, notebook: str) -> Any:
        return next(entry for entry in self._submission.notebooks if entry.name == notebook)

    def adopt(self, autograded: dict[str, NotebookNode]) -> None:
        """Earlier releases kept no bases. Take them from the notebooks that Formgrader has shown so far."""
        if self._questions:
            return
        for name, notebook in autograded.items():
            if RunRecord.of(notebook).finished:
                for kind, bases in ("mark", _mark_bases(notebook)), ("comment", _comment_bases(notebook)):
                    for cell, basis in bases.items():
                        self._question(name, cell, kind).basis = basis
        for entry in self._submission.notebooks:
            for grade in entry.grades:
                # They left a stale mark in place, and only asked for it to be confirmed.
                if grade.needs_manual_grade and grade.manual_score is not None:
                    self._question(entry.name, grade.name, "mark").basis = None

    def enter(self, name: str, notebook: NotebookNode | None) -> None:
        """Enter the automatic marks of a notebook that has been run, or is missing, and review its decisions."""
        marks, comments = (_mark_bases(notebook), _comment_bases(notebook)) if notebook else ({}, {})
        cells = {cell_id(cell): cell for cell in notebook.cells} if notebook else {}
        entry = self._entry(name)
        for grade in entry.grades:
            basis = marks.get(grade.name) or Basis(NOT_HANDED_IN, automatic=0.0, maximum=grade.cell.max_score)
            _review_mark(self._question(name, grade.name, "mark"), grade, basis)
            grade.auto_score = basis.automatic
        for comment in entry.comments:
            basis = comments.get(comment.name) or Basis(NOT_HANDED_IN)
            _review_comment(self._question(name, comment.name, "comment"), comment, basis)
            comment.auto_comment = "No response." if _is_blank(cells.get(comment.name)) else None

    def set_all_aside(self) -> None:
        """Keep every decision in our table alone, so that it outlasts the submission's rows in nbgrader's."""
        for entry in self._submission.notebooks:
            for grade in entry.grades:
                _review_mark(self._question(entry.name, grade.name, "mark"), grade, None)
            for comment in entry.comments:
                _review_comment(self._question(entry.name, comment.name, "comment"), comment, None)

    def notes(self, name: str) -> Iterator[tuple[str, str]]:
        """What the instructor should know of the decisions on a notebook: each a cell's id and a sentence."""
        entry = self._entry(name)
        for grade in entry.grades:
            question = self._question(name, grade.name, "mark")
            if grade.needs_manual_grade and question.set_aside and question.set_aside.gives_marks:
                yield grade.name, _why_set_aside(question.set_aside, question.basis, grade)
            is_test_cell = question.basis is not None and bool(question.basis.test)
            if is_test_cell and grade.manual_score not in (None, grade.auto_score):
                yield (
                    grade.name,
                    f"your mark of {grade.manual_score:g} replaces the automatic {grade.auto_score:g}",
                )
            if grade.extra_credit:
                yield grade.name, f"you gave extra credit of {grade.extra_credit:g}"
        for comment in entry.comments:
            earlier = self._question(name, comment.name, "comment").set_aside
            if earlier and comment.manual_comment is None:
                yield comment.name, f'your comment on an earlier answer is left out: "{earlier.comment}"'

    def notes_on_removed_cells(self) -> Iterator[tuple[str, str]]:
        """As `notes`, for the marks of cells that the assignment no longer has."""
        present = {
            f"mark/{entry.name}/{grade.name}"
            for entry in self._submission.notebooks
            for grade in entry.grades
        }
        for key, question in self._questions.items():
            if key not in present and question.set_aside and question.set_aside.gives_marks:
                given = _marks_given(question.set_aside)
                yield key.split("/", 2)[2], f"it is no longer in the assignment, so {given} does not count"


def score_of(grade: Any) -> float:
    """The marks that count for a grade of the gradebook. nbgrader's own `score` is not renewed until a commit."""
    given = grade.auto_score if grade.manual_score is None else grade.manual_score
    return 0.0 if given is None else given + (grade.extra_credit or 0.0)


def _question_from(data: dict[str, Any]) -> _Question:
    def basis_in(holder: dict[str, Any]) -> Basis | None:
        return Basis(**holder["basis"]) if holder["basis"] else None

    earlier = data["set_aside"]
    return _Question(basis_in(data), Decision(**earlier | {"basis": basis_in(earlier)}) if earlier else None)


def _review_mark(question: _Question, grade: Any, basis: Basis | None) -> None:
    """Make nbgrader's grade agree with this basis."""
    decision = Decision(question.basis, grade.manual_score, grade.extra_credit)
    is_out_of_range = basis is not None and not 0 <= (decision.score or 0) <= basis.maximum
    if is_out_of_range and question.basis == basis:
        decision.basis = None
    if decision.basis == basis and basis is not None:
        # A script that sets a mark through nbgrader's Gradebook may leave `needs_manual_grade` as it was.
        is_open = basis.automatic is None or (grade.needs_manual_grade and question.needs_decision())
        grade.needs_manual_grade = is_open and decision.score is None
        return
    if decision.gives_marks or (question.needs_decision() and not grade.needs_manual_grade):
        question.set_aside = decision
    restored = question.move_to(basis)
    grade.manual_score, grade.extra_credit = (
        (restored.score, restored.extra_credit) if restored else (None, None)
    )
    grade.needs_manual_grade = not restored and question.needs_decision()
    if restored:
        _review_mark(question, grade, basis)  # it must pass the same checks as one that has stayed


def _review_comment(question: _Question, comment: Any, basis: Basis | None) -> None:
    """Make nbgrader's comment agree with this basis."""
    if question.basis == basis and basis is not None:
        if comment.manual_comment is not None:
            question.set_aside = None
        return
    if comment.manual_comment:
        question.set_aside = Decision(question.basis, comment=comment.manual_comment)
    restored = question.move_to(basis)
    comment.manual_comment = restored.comment if restored else None


def _marks_given(decision: Decision) -> str:
    given = []
    if decision.score is not None:
        given.append(
            f"mark of {decision.score:g}" + (f"/{decision.basis.maximum:g}" if decision.basis else "")
        )
    if decision.extra_credit:
        given.append(f"extra credit of {decision.extra_credit:g}")
    return f"your {' with '.join(given)}"


def _why_set_aside(decision: Decision, now: Basis | None, grade: Any) -> str:
    then, maximum = decision.basis, grade.cell.max_score
    if then is None or now is None:
        fits = 0 <= (decision.score or 0) <= maximum
        cause = "it may be for an earlier answer" if fits else f"it is not between 0 and {maximum:g}"
    else:
        cause = _what_changed(then, now)
    if grade.auto_score is None:
        present = f"it now needs a mark out of {maximum:g}"
    else:
        present = f"the automatic mark is now {grade.auto_score:g}/{maximum:g}"
    return f"{_marks_given(decision)} was set aside because {cause}, and {present}"


def _what_changed(then: Basis, now: Basis) -> str:
    """Every cause is named. The automatic mark and the flags mostly follow from these, so they come second."""
    causes = {
        "the answer": then.answer != now.answer,
        "the test": then.test != now.test,
        "the maximum": then.maximum != now.maximum,
    }
    if not any(causes.values()):
        causes = {
            "the automatic mark": then.automatic != now.automatic,
            "a review flag": then.flags != now.flags,
        }
    changed = [what for what, differs in causes.items() if differs] or ["the question"]
    return f"{' and '.join(changed)} {'have' if len(changed) > 1 else 'has'} changed"


def _mark_bases(notebook: NotebookNode) -> dict[str, Basis]:
    """The basis of each mark of a notebook that has been run, by its cell's id."""
    cells = {cell_id(cell): cell for cell in notebook.cells}
    return {
        name: _mark_basis(cells[name], notebook, flags) for name, flags in flags_by_cell(notebook).items()
    }


def _mark_basis(cell: NotebookNode, notebook: NotebookNode, flags: list[ReviewFlag]) -> Basis:
    if is_test(cell):
        answer = _digest_of([one for one in _students_cells(notebook) if is_code(one)])
    elif flags:
        answer = _digest_of(_students_cells(notebook))
    else:
        answer = _answer_digest(cell, notebook)
    return Basis(
        answer,
        test=digest(cell.source) if is_test(cell) else "",
        automatic=determine_grade(cell)[0] if is_grade(cell) else None,
        maximum=float(cell.metadata.nbgrader.points),
        flags=[digest(flag) for flag in flags],
    )


def _comment_bases(notebook: NotebookNode) -> dict[str, Basis]:
    cells = [cell for cell in notebook.cells if is_answer(cell) or is_task(cell)]
    return {cell_id(cell): Basis(_answer_digest(cell, notebook)) for cell in cells}


def _answer_digest(cell: NotebookNode, notebook: NotebookNode) -> str:
    """An answer may go on in cells that the student added. A task may be done anywhere."""
    written = _students_cells(notebook)
    if is_task(cell):
        return _digest_of(written)
    return _digest_of(
        [cell, *(one for one in written if not cell_id(one) and (is_code(cell) or not is_code(one)))]
    )


def _students_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if not is_locked(cell) and cell.source.strip()]


def _digest_of(cells: list[NotebookNode]) -> str:
    """Spaces in prose do not count. Earlier releases added some to a student's text."""
    texts = [cell.source if is_code(cell) else "".join(cell.source.split()) for cell in cells]
    return digest(texts, [cell.get("attachments") or None for cell in cells])


def _is_blank(cell: NotebookNode | None) -> bool:
    return (
        cell is not None
        and is_answer(cell)
        and cell.metadata.nbgrader.get("checksum") == compute_checksum(cell)
    )
