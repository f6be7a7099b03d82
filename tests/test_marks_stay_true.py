"""A mark follows from the present submission, source, times, settings and decisions, whatever came before."""

import errno
import os
import shutil
import sys
import tempfile
import time
import zipfile
from datetime import datetime
from pathlib import Path

import nbformat
import pytest
from classroom import (
    NO_MARKS_IN_FEEDBACK,
    Gradebook,
    add_setting,
    answered,
    collect_own,
    course,
    decide,
    marks,
    quick_course,
    quick_source,
    snapshot,
)
from hypothesis import HealthCheck, Phase, assume, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from bacap_edu import InputError
from bacap_edu.disk import write_bytes
from bacap_edu.teaching import autograding, marking
from bacap_edu.teaching.dates import parse_time
from bacap_edu.teaching.draft import Draft, _Move, drafting
from bacap_edu.teaching.folder import Course

pytestmark = pytest.mark.xdist_group("true marks")

RIGHT, WRONG = "a, b = 1, 2", "a, b = 0, 2"
DUE, EARLY, LATE = "2020-03-05T17:00Z", "2020-03-05T16:00Z", "2020-03-05T19:00Z"
NEW_TEST = [("third", "test", "assert a + b == 3", 1)]


@pytest.fixture(autouse=True)
def no_solver(monkeypatch):
    monkeypatch.setattr(autograding, "_compile_search", lambda: None)


@pytest.fixture
def root(tmp_path):
    return quick_course(tmp_path / "course")


def submit(root, code=RIGHT, when=None, student="s1", **answers):
    files = {f"{student}/own.ipynb": answered(root, student, code, **answers)}
    assert collect_own(root, files, "--replace", sheet=when and f"id,submitted\n{student},{when}") == 0


def marked(root):
    assert course("mark", root) == 0
    return marks(root)["s1"]


def feedback(root):
    return (root / "feedback/s1/own/own.ipynb").read_text()


def test_a_corrected_time_counts_and_the_change_is_reported(root, capsys):
    course("due", root, "own", DUE)
    submit(root, when=LATE)
    assert marked(root)["total"] == "0"
    assert "5/5 automatic, 2 h late, late penalty 5, total 0/7, marked" in capsys.readouterr().out
    submit(root, when=EARLY)
    assert (marked(root)["total"], marks(root)["s1"]["late"]) == ("5", "no")
    said = capsys.readouterr().out
    assert "Time changed: s1" in said and "was 0/7, is now 5/7 (the time of handing in went from" in said
    assert "s1,5" in (root / "outbox/own-marks.csv").read_text()
    before = snapshot(root)
    marked(root)
    assert snapshot(root) == before and "changed" not in capsys.readouterr().out


def test_a_time_that_was_corrected_by_hand_outlasts_the_same_worksheet(root, capsys):
    submit(root, when=LATE)
    (root / "submitted/s1/own/timestamp.txt").write_text(EARLY)
    submit(root, when=LATE)
    assert (root / "submitted/s1/own/timestamp.txt").read_text() == EARLY
    assert "Not used: sheet.csv, line 2 (s1): you have since changed" in capsys.readouterr().out


def test_an_old_mark_and_comment_never_hide_a_test_that_now_passes(root, capsys):
    submit(root, WRONG)
    marked(root)
    decide(root, "s1", "first", 1)
    decide(root, "s1", "code", comment="Look at a again.")
    assert marked(root)["total"] == "3" and "Look at a again." in feedback(root)
    submit(root, RIGHT)
    row = marked(root)
    assert (row["status"], row["automatic"], row["total"]) == ("to read", "5", "")
    assert (
        "mark of 1/3 was set aside because the answer has changed, and the automatic mark is now 3/3"
        in row["notes"]
    )
    assert "was 3/7, is now to read (the submission changed" in capsys.readouterr().out
    assert not zipfile.ZipFile(root / "outbox/own-feedback.zip").namelist()
    decide(root, "s1", "first")
    assert marked(root)["total"] == "5" and "Look at a again." not in feedback(root)
    assert "was 3/7, is now 5/7" in capsys.readouterr().out


def test_a_mark_above_a_new_maximum_is_held_and_returns_with_the_old_one(root, capsys):
    submit(root, WRONG)
    marked(root)
    decide(root, "s1", "first", 2.5)
    quick_source(root, first=1)
    course("release", root)
    assert "marks and feedback are still the old ones" in capsys.readouterr().out
    row = marked(root)
    assert (row["status"], row["automatic"], row["automatic_max"]) == ("to read", "2", "3")
    assert "2.5/3 was set aside because the maximum has changed" in row["notes"]
    quick_source(root, first=3)
    course("release", root)
    assert marked(root)["total"] == "4.5"
    decide(root, "s1", "first", 9)  # as an earlier release could leave it
    assert "not between 0 and 3" in marked(root)["notes"] and marks(root)["s1"]["total"] == ""


def test_a_mark_from_a_script_counts_and_every_cause_of_setting_it_aside_is_named(root):
    submit(root, why="Since.")
    marked(root)
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "bacap") as gradebook:
        gradebook.find_grade("why", "own", "own", "s1").manual_score = 1.5
        gradebook.db.commit()
    assert marked(root)["total"] == "6.5"
    submit(root, why="Hence.")
    quick_source(root, why=1)
    course("release", root)
    assert "1.5/2 was set aside because the answer and the maximum have changed" in marked(root)["notes"]


def test_a_final_mark_that_leaves_with_its_student_is_reported_once_and_so_is_its_return(root, capsys):
    submit(root)
    marked(root)
    (root / "students.csv").write_text("id\ns2")
    away = (root / "submitted/s1").rename(root / "away")
    for _ in range(2):
        assert course("mark", root) == 0
    assert (
        capsys.readouterr().out.count("s1: was 5/7, is now not marked (the submission has been removed)") == 1
    )
    (root / "students.csv").write_text("id\ns1")
    away.rename(root / "submitted/s1")
    assert marked(root)["total"] == "5" and "s1: is final again, and still 5/7" in capsys.readouterr().out


def test_a_refused_release_changes_nothing_and_its_advice_keeps_the_decisions(root, capsys):
    submit(root, WRONG, why="Since.")
    marked(root)
    decide(root, "s1", "why", 1.5, "Good.")
    decide(root, "s1", "first", 1)
    marked(root)
    quick_source(root, more=NEW_TEST)
    source = root / "source/own/own.ipynb"
    source.write_text(source.read_text().replace('"first"', '"renamed"'))
    before = snapshot(root)
    assert course("release", root) == 2 and snapshot(root) == before
    said = capsys.readouterr().err
    assert "added: renamed, third; removed: first" in said and "--change-cells" in said
    assert marked(root)["total"] == "4.5"
    assert course("release", root, "--change-cells") == 0
    row = marked(root)
    assert (row["written"], row["total"], row["total_max"]) == ("1.5", "3.5", "8") and "Good." in feedback(
        root
    )
    assert "cell first: it is no longer in the assignment, so your mark of 1/3 does not count" in row["notes"]
    shutil.rmtree(root / "release")
    assert course("mark", root) == 2 and marks(root)["s1"] == row


def test_settings_and_the_class_list_are_inputs_too(tmp_path, capsys):
    root = quick_course(tmp_path / "course", "id\ns1\ns2")
    course("due", root, "own", "2020-03-04T12:00Z")
    course("due", root, "own", "2020-03-05T12:00Z", "--student", "s1")
    submit(root, when=EARLY)
    submit(root, when=EARLY, student="s2")
    assert marked(root)["total"] == "0"
    course("due", root, "own", DUE)  # which is after the extension
    assert marked(root)["total"] == "5"
    course("due", root, "own", "2020-03-04T12:00Z")
    add_setting(root, "c.LateSubmissionPlugin.penalty_method = 'none'")
    (root / "students.csv").write_text("id\ns1")
    capsys.readouterr()
    assert marked(root)["total"] == "5" and "s2" not in (root / "outbox/own-marks.csv").read_text()
    assert "s2: was 5/7, is now not marked (this id is no longer in students.csv)" in capsys.readouterr().out
    add_setting(root, "c.Execute.timeout = 90")
    ran = (root / "autograded/s1/own/own.ipynb").stat().st_ino
    marked(root)
    assert (root / "autograded/s1/own/own.ipynb").stat().st_ino != ran
    shutil.rmtree(root / "submitted/s1/own")
    assert marked(root)["status"] == "not submitted" and not (root / "feedback/s1/own").exists()
    assert (root / "outbox/own-marks.csv").read_text().split() == ["id,own"]
    add_setting(root, "c.LateSubmissionPlugin.penalty_method = 'half'")
    assert course("mark", root) == 2 and "nbgrader_config.py" in capsys.readouterr().err


def test_an_autograded_notebook_that_was_edited_or_left_half_done_is_run_again(root):
    submit(root, WRONG)
    marked(root)
    path = root / "autograded/s1/own/own.ipynb"
    for spoil in lambda nb: nb.cells[2].outputs.clear(), lambda nb: nb.metadata.bacap_edu.update(result=""):
        notebook = nbformat.read(path, 4)
        spoil(notebook)
        path.chmod(0o644)  # nbgrader made it read-only
        nbformat.write(notebook, path)
        assert marked(root)["total"] == "2" and nbformat.read(path, 4) != notebook


def test_code_that_the_instructor_marks_is_not_automatic(root):
    quick_source(root, more=[("style", "program", "", 4)])
    course("release", root)
    submit(root, style="print(1)")
    marked(root)
    decide(root, "s1", "style", 3)
    row = marked(root)
    assert [row[name] for name in ("automatic", "automatic_max", "written", "written_max")] == [
        "5",
        "5",
        "3",
        "6",
    ]


def test_a_cut_off_notebook_is_called_that_and_a_withdrawn_file_is_a_change(root, capsys):
    whole = answered(root, "s1")
    for name in "own.ipynb", "mine.ipynb":
        collect_own(root, {f"s1/{name}": whole[:200]}, "--replace")
        assert f"Flagged: s1: {name} is cut off" in capsys.readouterr().out
        assert course("mark", root) == 1 and "cut off" in marks(root)["s1"]["notes"]
    collect_own(root, {"s1/own.ipynb": whole, "s1/final.ipynb": whole[:200]}, "--replace")
    assert marked(root)["status"] == "to read" and "final.ipynb is cut off" in marks(root)["s1"]["notes"]
    collect_own(root, {"s1/own.ipynb": whole}, "--replace")
    assert marked(root)["total"] == "5"
    capsys.readouterr()
    collect_own(root, {"s1/mine.ipynb": whole[:200]}, "--replace")
    assert "was replaced before" in capsys.readouterr().out


def test_a_decision_made_in_formgrader_during_marking_is_kept(root, monkeypatch):
    submit(root, why="Since.")
    marked(root)
    write_marks, typed = marking.write_marks, []

    def meanwhile(*arguments):
        if not typed:
            typed.append(decide(root, "s1", "why", 2))
        write_marks(*arguments)

    monkeypatch.setattr(marking, "write_marks", meanwhile)
    assert marked(root)["total"] == "7"


def test_a_gradebook_of_an_earlier_release_keeps_only_the_decisions_that_still_apply(root, capsys):
    submit(root, WRONG, why="x<y")
    marked(root)
    decide(root, "s1", "first", 1)
    decide(root, "s1", "why", 2, "Good.")
    marked(root)
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "bacap") as gradebook:
        unconfirmed = gradebook.find_grade("second", "own", "own", "s1")
        unconfirmed.manual_score, unconfirmed.needs_manual_grade = 0.5, True
        gradebook.db.connection().exec_driver_sql("DROP TABLE bacap_edu_decisions")
        gradebook.db.commit()
    (root / "records/own.json").unlink()
    path = root / "autograded/s1/own/own.ipynb"
    notebook = nbformat.reads(path.read_text().replace("x<y", "x< y"), 4)
    notebook.metadata.bacap_edu = {"version": 1, "of": "0" * 64, "notes": [], "doubts": []}
    path.chmod(0o644)  # nbgrader made it read-only
    nbformat.write(notebook, path)
    submit(root, RIGHT, why="x<y")
    assert "cell first: your mark of 1/3 was set aside" in marked(root)["notes"]
    assert "mark of 0.5 was set aside because it may be for an earlier answer" in marks(root)["s1"]["notes"]
    assert "was 5/7, is now to read" in capsys.readouterr().out
    decide(root, "s1", "first")
    decide(root, "s1", "second")
    assert marked(root)["total"] == "7" and "Good." in feedback(root)


@pytest.mark.parametrize("command", ["collect", "release", "mark"])
def test_a_failure_at_any_move_leaves_the_course_as_it_was(root, monkeypatch, command):
    submit(root, WRONG, EARLY)
    marked(root)
    if command == "mark":
        submit(root, RIGHT, EARLY)
    quick_source(root, first=4)
    files = {"s1/own.ipynb": answered(root, "s1")}
    files_before = {path: data for path, data in snapshot(root).items() if data}
    apply, do, tried = Draft._apply, _Move.do, []

    def fail_at_each_move_in_turn(draft):
        for last in draft._moves.values():

            def do_until_last(move, last=last):
                do(move)
                if move is last:
                    raise KeyboardInterrupt

            with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
                patch.setattr(_Move, "do", do_until_last)
                apply(draft)
            for move in reversed(draft._moves.values()):
                move.undo()
            assert {
                p: data for p, data in snapshot(root).items() if data and ".draft" not in p.parts
            } == files_before
            tried.append(last)
        raise KeyboardInterrupt

    monkeypatch.setattr(Draft, "_apply", fail_at_each_move_in_turn)
    assert (collect_own(root, files, "--replace") if command == "collect" else course(command, root)) == 130
    assert len(tried) >= 3 and {p: data for p, data in snapshot(root).items() if data} == files_before


def test_a_file_that_excel_has_open_is_named_and_nothing_changes(root, monkeypatch, capsys):
    submit(root, WRONG)
    marked(root)
    submit(root, RIGHT)
    before, replace = snapshot(root), Path.replace

    def as_on_windows(path, target):
        if target.name == "marks.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    assert course("mark", root) == 2
    assert "marks.csv: cannot be written: Access is denied. If it is open in Excel" in capsys.readouterr().err
    with pytest.raises(InputError, match="open in Excel"):
        write_bytes(root / "marks.csv", b"new", overwrite=True)
    assert snapshot(root) == before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="kills a copy of this process")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_next_command_takes_back_the_moves_of_one_that_was_killed(root):
    before = snapshot(root)
    if not (child := os.fork()):
        try:
            with drafting(Course(root)) as draft:
                draft.replace(root / "release", None)
                draft.write(root / "nbgrader_config.py", b"spoilt")
                Path.unlink = lambda *_: os._exit(0)  # just before the end
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0 and not (root / "release").exists()
    with (
        drafting(Course(root)),
        pytest.raises(InputError, match="another course command"),
        drafting(Course(root)),
    ):
        pass
    assert snapshot(root) == before


@pytest.fixture
def in_berlin(monkeypatch):
    if not hasattr(time, "tzset"):
        pytest.skip("the time zone cannot be set")
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"2026-12-20 16:40{zone}"
            for zone in ("", " +0100", "+01:00", " +01", " UTC+1", " CET", ":00 Europe/Berlin")
        ),
        "2026-12-20T15:40Z",
        "2026/12/20 16:40",
        "2026-12-20 15:40:00.000000 UTC",
        "2026-12-20 9:40 -0600",
        "Sunday, 20 December 2026, 4:40 PM",
        "Sunday, 20 December 2026, 4:40\u202fPM",
        "December 20, 2026 3:40 pm GMT",
        "Sun Dec 20 15:40:00 UTC 2026",
    ],
)
def test_one_rule_reads_every_time(in_berlin, text):
    assert parse_time(text) == datetime(2026, 12, 20, 15, 40)


@pytest.mark.parametrize(
    "text", ["05/03/2027 16:40", "2027-03-05 16:40 Mars", "16:40", "2027-03-05 16:40 +99", ""]
)
def test_a_time_that_needs_a_guess_is_refused(text):
    with pytest.raises(InputError, match="is not a time"):
        parse_time(text)


def test_a_time_stamp_follows_the_rule_of_the_due_date(root, in_berlin, capsys):
    course("due", root, "own", "2026-12-20T17:00")
    submit(root)
    for text, total in (
        ("2026-12-20 16:40 +0100", "5"),
        ("2026-12-20 16:40 UTC", "0"),
        ("2026-12-20 16:40", "5"),
    ):
        (root / "submitted/s1/own/timestamp.txt").write_text(text)
        assert marked(root)["total"] == total
    capsys.readouterr()
    os.environ["TZ"] = "UTC0"  # as in a container; the fixture puts the zone back
    time.tzset()
    assert "names no time zone, and was read as 2026-12-20 16:40 +0000" in marked(root)["notes"]
    said = capsys.readouterr().out
    assert "was 5/7, is now 0/7 (the time of handing in went from" in said and "due date" not in said


STUDENTS = st.sampled_from(["s1", "s2"])
WORK = st.tuples(st.sampled_from([RIGHT, WRONG, "a, b = 1, 0"]), st.sampled_from(["Since.", "Hence."]))
TIMES = st.sampled_from([EARLY, LATE])
HOURS = st.sampled_from([15, 17, 20])


class Term(RuleBasedStateMachine):
    """An instructor's commands in any order, beside the plain facts that they should come to.

    After each `mark`, a student's total is the one that those facts give; or else a decision is about something that
    has changed, and the mark is held with a note. At the end, a fresh course with the same facts has the same marks.
    """

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.root = quick_course(Path(self.folder.name) / "course")
        self.enrol(self.root)
        self.work, self.times, self.extensions, self.decisions = {}, {}, {}, {}
        self.points, self.more, self.due = {"first": 3, "why": 2}, [], 17

    def enrol(self, root):
        (root / "students.csv").write_text("id\ns1\ns2")
        add_setting(root, NO_MARKS_IN_FEEDBACK)

    def set_due(self, root, hour, *student):
        assert course("due", root, "own", f"2020-03-05T{hour}:00Z", *student) == 0

    def send(self, root, student):
        code, why = self.work[student]
        submit(root, code, self.times[student], student, why=why)

    def about(self, student, name):
        code, why = self.work[student]
        return code if name == "first" else why, self.points[name]

    @initialize(work=st.tuples(WORK, WORK), order=st.permutations(range(5)))
    def begin(self, work, order):
        """Every sequence starts with decisions, and one change of each kind, so that even a few are a real test."""
        assume(work[0] != work[1])  # Hypothesis begins with its simplest case, which takes no further step
        assert course("release", self.root) == 0
        self.set_due(self.root, self.due)
        for student, one in zip(["s1", "s2"], work, strict=True):
            self.resubmit(student, one, EARLY)
        self.mark()
        for student, name in ("s1", "first"), ("s1", "why"), ("s2", "why"):
            self.overrule(student, name, 0.5)
        changes = [
            lambda: self.resubmit("s1", (work[0][0], "On second thoughts."), EARLY),
            lambda: self.correct_time("s2", LATE),
            lambda: self.extend("s2", 20),
            lambda: self.reweight("first", 1),
            lambda: self.add_or_remove_a_test(insist=False),
        ]
        for n in order:
            changes[n]()
        self.mark()

    @rule(student=STUDENTS, work=WORK, when=TIMES)
    def resubmit(self, student, work, when):
        self.work[student], self.times[student] = work, when
        self.send(self.root, student)

    @rule(student=STUDENTS, when=TIMES)
    def correct_time(self, student, when):
        self.resubmit(student, self.work[student], when)

    @rule(student=st.none() | STUDENTS, hour=HOURS)
    def extend(self, student, hour):
        self.set_due(self.root, hour, *(["--student", student] if student else []))
        if student:
            self.extensions[student] = hour
        else:
            self.due = hour

    @rule(name=st.sampled_from(["first", "why"]), points=st.integers(1, 3))
    def reweight(self, name, points):
        self.points[name] = points
        quick_source(self.root, **self.points, more=self.more)
        assert course("release", self.root) == 0

    @rule(insist=st.booleans())
    def add_or_remove_a_test(self, insist):
        more = [] if self.more else NEW_TEST
        quick_source(self.root, **self.points, more=more)
        before = snapshot(self.root)
        assert course("release", self.root) == 2 and snapshot(self.root) == before
        if insist:
            assert course("release", self.root, "--change-cells") == 0
            self.more, self.shown = more, {}

    @rule(student=STUDENTS, name=st.sampled_from(["first", "why"]), share=st.sampled_from([0, 0.5, 1]))
    def overrule(self, student, name, share):
        """The instructor sees the submission as it was at the last `mark`, which may be out of date."""
        if about := self.shown.get((student, name)):
            self.decisions[student, name] = about, share * about[1]
            decide(self.root, student, name, share * about[1])

    @rule()
    def mark(self):
        assert course("mark", self.root, "--jobs", 1) == 0
        self.shown = {(one, name): self.about(one, name) for one in self.work for name in self.points}
        for student, row in marks(self.root).items():
            stale = self.decided(student, applies=False)
            if stale:
                assert (row["status"], row["total"]) == ("to read", "")
                assert all(f"cell {name}: your mark of {stale[name]:g}/" in row["notes"] for name in stale)
            else:
                assert row["total"] == self.total(student)
            assert float(row["automatic"]) <= float(row["automatic_max"])

    def decided(self, student, applies):
        return {
            name: score
            for (one, name), (about, score) in self.decisions.items()
            if one == student and (about == self.about(student, name)) == applies
        }

    def total(self, student):
        code = self.work[student][0]
        scores = {"first": self.points["first"] * (code != WRONG), "second": 2 * code.endswith("2")}
        scores |= {"third": bool(self.more) and code == RIGHT} | self.decided(student, applies=True)
        is_late = int(self.times[student][11:13]) > max(self.due, self.extensions.get(student, 0))
        return f"{0 if is_late else sum(scores.values()):g}" if "why" in scores else ""

    def teardown(self):
        with self.folder:
            if sys.exception() is None and self.work:
                self.mark()
                self.compare_with_a_fresh_course()

    def compare_with_a_fresh_course(self):
        fresh = quick_course(self.root.with_name("fresh"))
        self.enrol(fresh)
        quick_source(fresh, **self.points, more=self.more)
        assert course("release", fresh) == 0
        self.set_due(fresh, self.due)
        for student, hour in self.extensions.items():
            self.set_due(fresh, hour, "--student", student)
        for student in self.work:
            self.send(fresh, student)
        course("mark", fresh, "--jobs", 1)
        for student in self.work:
            for name, score in self.decided(student, applies=True).items():
                decide(fresh, student, name, score)
        course("mark", fresh, "--jobs", 1)
        for student, row in marks(self.root).items():
            assert row == marks(fresh)[student] or (self.decided(student, applies=False) and row["notes"])


@pytest.mark.slow
def test_after_any_sequence_the_marks_are_those_of_a_fresh_course_or_are_held():
    """Set BACAP_TERMS to try more sequences."""
    how = settings(
        max_examples=int(os.environ.get("BACAP_TERMS", 1)),
        stateful_step_count=8,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(2027)(Term), settings=how)
