"""Stopping `course mark`, the records of earlier releases, and whose fault an error in a test is."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from types import SimpleNamespace

import nbformat
import psutil
import pytest
from classroom import cell, course, hand_in, new_course, own_assignment, read, snapshot
from nbformat.v4 import new_notebook

from bacap_edu.teaching import review_flags
from bacap_edu.teaching.instructor_namespace import BrokenTest, InstructorNamespace
from bacap_edu.teaching.review_flags import FlagKind, ReviewFlag, RunRecord

HANG_S = 300  # only against hanging
# A shell that starts the tests in the background makes them ignore Ctrl+C, and this command would inherit that.
COMMAND = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
    "from bacap_edu.teaching import autograding; autograding._compile_search = lambda: None;"
    "from bacap_edu.cli import main; sys.exit(main())"
)
# A right answer, which says that it has started and then runs for as long as the file `hold` exists.
HELD_ANSWER = """
import os, time
open(os.path.join({folder!r}, f"started-{{os.getpid()}}"), "w").close()
while os.path.exists(os.path.join({folder!r}, "hold")):
    time.sleep(0.01)
x = 1
"""


def is_working(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(condition):
    deadline = time.monotonic() + HANG_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl+C to a process group")
@pytest.mark.parametrize(("jobs", "students"), [(1, "a"), pytest.param(2, "abcd", marks=pytest.mark.slow)])
def test_one_interrupt_ends_marking_and_leaves_the_course_as_it_was(tmp_path, jobs, students):
    root = new_course(tmp_path / "course")
    (root / "students.csv").write_text("\n".join(students))
    own_assignment(root, ("x", "answer", ""), ("test", "test", "assert x == 1"))
    course("release", root, "own")
    for student in students:
        notebook = read(root, "handouts", student, "own")
        cell(notebook, "x").source = HELD_ANSWER.format(folder=str(tmp_path))
        hand_in(root, student, notebook, "own")
    (tmp_path / "hold").touch()
    before = snapshot(root)

    line = [sys.executable, "-c", COMMAND, "course", "mark", root, "--jobs", str(jobs)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, start_new_session=True, **pipes) as marking:
        try:
            wait_until(lambda: len(list(tmp_path.glob("started-*"))) == jobs or marking.poll() is not None)
            children = psutil.Process(marking.pid).children(recursive=True)
            os.killpg(marking.pid, signal.SIGINT)
            said, errors = marking.communicate(timeout=HANG_S)
            wait_until(lambda: not any(map(is_working, children)))
        finally:
            (tmp_path / "hold").unlink()
    assert len(children) >= jobs
    assert (marking.returncode, errors) == (130, "bacap-edu: interrupted\n")
    assert "Marking was stopped" in said and snapshot(root) == before


VERSION_1_FLAGS = {
    "has the seed of s002": (FlagKind.CLASSMATES_SEED, "s002"),
    "has a seed that is not its own": (FlagKind.UNKNOWN_SEED,),
    "a.ipynb, b.ipynb holds other answers, and was not marked": (FlagKind.OTHER_VERSION, "a.ipynb, b.ipynb"),
    "a.ipynb is blank, but other files came with it": (FlagKind.OTHER_FILES, "a.ipynb"),
    "cell why is blank, but there is text elsewhere": (FlagKind.TEXT_ELSEWHERE, "why"),
    "an answer was found outside its cell, and credited": (FlagKind.ANSWER_ELSEWHERE,),
    "our own code failed in q1 (f (x)\nfailed)": (FlagKind.BROKEN_TEST, "q1", "f (x)\nfailed"),
    "cell 7 raised NameError here (no y)": (FlagKind.MISSING_HERE, "7", "NameError", "no y"),
}


def test_the_flags_of_an_earlier_release_are_read_however_they_are_worded_now(monkeypatch):
    monkeypatch.setattr(review_flags, "_SENTENCES", dict.fromkeys(FlagKind, "reworded"))
    saved = {
        "version": 1,
        "of": "abc",
        "notes": ["a note"],
        "doubts": [["q1", text] for text in VERSION_1_FLAGS],
    }
    notebook = new_notebook(metadata={"bacap_edu": saved})
    record = RunRecord.of(notebook)
    flags = [ReviewFlag(kind, tuple(details), "q1") for kind, *details in VERSION_1_FLAGS.values()]
    assert record == RunRecord(fingerprint="abc", finished=True, notes=["a note"], flags=flags)
    first = new_notebook(metadata={"bacap_edu": {"of": "abc", "notes": ["a note", "has the seed of s002"]}})
    assert RunRecord.of(first).flags == [ReviewFlag(FlagKind.CLASSMATES_SEED, ("s002",))]
    record.save_in(notebook)
    assert RunRecord.of(nbformat.reads(nbformat.writes(notebook), 4)) == record


@pytest.mark.parametrize(
    ("answer", "test", "error"),
    [
        ("x = None", "assert x > 0", TypeError),
        ("x = None", "assert x.shape", AttributeError),
        ("def x(): pass", "assert x() + 1", TypeError),
        ("class x:\n def f(): pass", "assert len(x.f())", TypeError),
        ("", "assert x", NameError),
        ("def x(): return 1 / 0", "x()", ZeroDivisionError),
        ("x = 1", "assert x + 'a'", BrokenTest),
        ("x = 1", "assert x == misspelt", BrokenTest),
        ("x = 1", "import math\nmath.misspelt", BrokenTest),
    ],
)
def test_an_error_in_a_test_fails_the_student_only_if_the_answer_caused_it(answer, test, error):
    student = {}
    exec(answer, student)
    namespace = InstructorNamespace(SimpleNamespace(user_ns=student, transform_cell=str), ["x"])
    namespace.load(test, "test")
    with pytest.raises(error):
        namespace.run()
