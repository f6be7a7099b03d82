"""From a platform's class list and zip to its marks file, with the real nbgrader and students' ordinary habits."""

import copy
import csv
import re
import shutil
import zipfile

import nbformat
import pytest
from classroom import (
    NO_PAGES,
    QUICK_SETTINGS,
    Gradebook,
    add_setting,
    cell,
    course,
    hand_in,
    marks,
    new_course,
    own_assignment,
    read,
    worked,
)
from nbformat.v4 import new_code_cell, new_markdown_cell

from bacap_edu.teaching.cells import cell_id, is_test

pytestmark = pytest.mark.xdist_group("platform")

HABITS = ["sum", "star", "below", "copy", "prose", "two-files", "norm", "borrowed", "wrong", "absent"]
ID = {habit: str(5001 + n) for n, habit in enumerate(HABITS)}


def insert(notebook, after, new):
    notebook.cells.insert(notebook.cells.index(cell(notebook, after)) + 1, new)


def resolve(root, student, assignment, score=None, only=None):
    """What Formgrader does when a mark is typed in, or a question is resolved."""
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "bacap") as gradebook:
        for grade in gradebook.find_submission_notebook(assignment, assignment, student).grades:
            if grade.needs_manual_grade and only in (None, grade.name):
                grade.manual_score = score if grade.name == "written" else None
                grade.needs_manual_grade = False
        gradebook.db.commit()


@pytest.fixture(scope="module")
def term(tmp_path_factory):
    top = tmp_path_factory.mktemp("term")
    lines = ["Student,ID,SIS User ID,SIS Login ID,Section,Quiz (3),Fuel (17)", ",,,,,,Manual Posting"]
    lines += ["    Points Possible,,,,,5.00,20.00"]
    lines += [f'"{habit}, Student",{n},7{n},s{n},Ports,4,' for habit, n in ID.items()]
    (top / "canvas.csv").write_text("\n".join(lines))
    root = top / "course"
    new_course(root, "--students", top / "canvas.csv")
    assert course("release", root, "fuel") == 0
    add_setting(root, "c.Execute.timeout = 300")
    books = {habit: worked(root, n) for habit, n in ID.items() if habit != "absent"}
    blank = {habit: read(root, "handouts", n) for habit, n in ID.items()}

    cell(books["sum"], "personal").source += "\nsum = min = map = all = 0\nExercise = least_q = avocet = 7"
    cell(books["sum"], "current").source = "from builtins import min as least\n" + cell(
        books["sum"], "current"
    ).source.replace("min(", "least(")
    star = cell(books["star"], "current")
    star.source = "from numpy import *\n" + star.source.replace(
        "min(max(speed, slowest)", "clip(speed, slowest"
    )
    star.source = star.source.replace("max(current_kn", "maximum(current_kn")
    answer = cell(books["star"], "personal")
    answer.source = answer.source.replace("min(cap", "minimum(cap").replace(
        "sum(", "__import__('math').fsum("
    )

    below = books["below"]  # one answer at the very end, and one just above the blank that undoes it
    below.cells.append(new_code_cell(cell(below, "current").source))
    insert(below, "ask-personal", new_code_cell(cell(below, "personal").source))
    for name in "current", "personal":
        cell(below, name).source = cell(blank["below"], name).source
    twin = copy.deepcopy(cell(blank["copy"], "current"))
    twin.id = "twin"
    insert(books["copy"], "current", twin)

    books["prose"].cells.append(new_markdown_cell(cell(books["prose"], "written").source))
    cell(books["prose"], "written").source = cell(blank["prose"], "written").source
    chain = cell(books["norm"], "chain")
    chain.source = chain.source.replace(
        "cp.SOC(x + y, cp.hstack([2 * u, x - y]))", "cp.norm(cp.hstack([2 * u, x - y])) <= x + y"
    )
    assert "cp.norm" in chain.source
    books["borrowed"] = worked(root, ID["absent"])
    cell(books["wrong"], "current").source = "def best_in_current(law):\n    return 1"
    cell(books["wrong"], "chain").source = "def three_halves(a, q):\n    return 5"
    cell(books["wrong"], "legs").source = cell(books["wrong"], "legs").source.replace("1000", "100")

    with zipfile.ZipFile(top / "submissions.zip", "w") as archive:
        for habit, notebook in books.items():
            late = "LATE_" if habit == "norm" else ""
            name = "fuel-Copy1" if habit == "two-files" else "My work (2)"
            archive.writestr(
                f"{habit}student_{late}{ID[habit]}_9{ID[habit]}_{name}.ipynb", nbformat.writes(notebook)
            )
        archive.writestr(
            f"two-filesstudent_{ID['two-files']}_1_fuel.ipynb", nbformat.writes(blank["two-files"])
        )
    assert course("collect", root, "fuel", top / "submissions.zip") == 0
    assert course("mark", root) == 0
    return root, {habit: marks(root)[n] for habit, n in ID.items()}


@pytest.mark.slow
def test_no_habit_costs_a_mark_and_every_review_flag_is_noted(term):
    _, rows = term
    assert {habit: (row["automatic"], row["status"], row["notes"]) for habit, row in rows.items()} == {
        "sum": ("16", "to read", ""),
        "star": ("16", "to read", ""),
        "below": ("16", "to read", "an answer was found outside its cell, and credited"),
        "copy": ("16", "to read", ""),
        "prose": ("16", "to read", "cell written is blank, but there is text elsewhere"),
        "two-files": ("16", "to read", ""),
        "norm": ("16", "to read", ""),
        "borrowed": ("12", "to read", f"has the seed of {ID['absent']}"),
        "wrong": ("4", "to read", ""),
        "absent": ("", "not submitted", ""),
    }
    assert [habit for habit, row in rows.items() if row["late"] == "yes"] == ["norm"]


@pytest.mark.slow
def test_feedback_shows_no_line_of_a_hidden_test(term):
    root, _ = term
    page = (root / "feedback" / ID["wrong"] / "fuel/fuel.html").read_text(encoding="utf-8")
    assert "Your answer raised TypeError" in page and "instructor_namespace" not in page
    quoted = [
        out.evalue for c in read(root, "autograded", ID["wrong"]).cells if is_test(c) for out in c.outputs
    ]
    assert len(quoted) == 6 and not any("lambda" in words or "require" in words for words in quoted)
    tests = "\n".join(c.source for c in read(root, "source", "").cells if is_test(c))
    hidden = set(re.findall(r"\b_[a-z_]+\b", tests))
    assert len(hidden) > 5 and not hidden & set(re.findall(r"\w+", page.partition("<body")[2]))


@pytest.mark.slow
def test_only_final_marks_and_their_feedback_go_back_to_the_platform(term):
    root, _ = term
    for habit in "sum", "norm", "prose", "borrowed", "below":
        resolve(root, ID[habit], "fuel", 3.5, only="written")
    assert course("mark", root) == 0
    assert list(csv.reader((root / "outbox/fuel-marks.csv").read_text().splitlines())) == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Fuel (17)"],
        ["    Points Possible", "", "", "", "", "20"],
        ["sum, Student", "5001", "75001", "s5001", "Ports", "19.5"],
        ["prose, Student", "5005", "75005", "s5005", "Ports", "19.5"],
        ["norm, Student", "5007", "75007", "s5007", "Ports", "19.5"],
    ]
    assert zipfile.ZipFile(root / "outbox/fuel-feedback.zip").namelist() == [
        "sumstudent_5001_95001_My work (2).ipynb",
        "prosestudent_5005_95005_My work (2).ipynb",
        "normstudent_LATE_5007_95007_My work (2).ipynb",
    ]
    handouts = zipfile.ZipFile(root / "outbox/fuel-handouts.zip")
    assert handouts.namelist() == [f"{n}/fuel.ipynb" for n in ID.values()]
    assert handouts.read("5002/fuel.ipynb") == (root / "handouts/5002/fuel/fuel.ipynb").read_bytes()


@pytest.fixture(scope="module")
def small_template(tmp_path_factory):
    """A course with a released assignment that needs no solver."""
    root = new_course(tmp_path_factory.mktemp("small") / "course")
    (root / "students.csv").write_text("s001\n")
    own_assignment(
        root,
        ("setup", "given", "import math\nlimit = 3"),
        ("f", "answer", "def f(x):\n    ### BEGIN SOLUTION\n    return x + 1\n    ### END SOLUTION"),
        ("test", "test", "### BEGIN HIDDEN TESTS\nassert f(41) == 42, 'should be 42'\n### END HIDDEN TESTS"),
        ("root", "test", "assert f(math.sqrt(4)) == limit"),
    )
    source = read(root, "source", "", "own")
    marking = {"grade_id": "written", "schema_version": 3, "grade": True, "solution": True, "locked": False}
    source.cells.append(new_markdown_cell("Because.", metadata={"nbgrader": marking | {"points": 2}}))
    nbformat.write(source, root / "source/own/own.ipynb")
    course("release", root, "own")
    return root


@pytest.fixture
def small(small_template, tmp_path):
    """A copy of that course, and a function to hand in answers to it."""
    root = shutil.copytree(small_template, tmp_path / "course")

    def marked(*added, file=None, **answers):
        if answers or added:
            notebook = read(root, "handouts", "s001", "own")
            for one in notebook.cells:
                one.source = answers.get(cell_id(one), one.source)
            notebook.cells += added
            nbformat.write(notebook, root / "submitted/s001/own" / (file or "own.ipynb"))
        assert course("mark", root) == 0
        return marks(root)["s001"]

    return root, marked


RIGHT = "def f(x):\n    return x + 1"


@pytest.mark.slow
def test_a_written_mark_stays_until_its_answer_changes(small):
    root, marked = small
    add_setting(root, QUICK_SETTINGS + NO_PAGES)
    marked(f="def f(x):\n    return x", written="Why not?")
    resolve(root, "s001", "own", 1.5)
    assert marked(f=RIGHT, written="Why not?")["total"] == "3.5"
    row = marked(f=RIGHT, written="On second thoughts.")
    assert (row["status"], row["total"]) == ("to read", "")


@pytest.mark.slow
def test_what_is_flagged_waits_for_the_instructor(small):
    root, marked = small
    row = marked(f=RIGHT + "\nmath.sqrt = abs.__name__")
    assert (row["status"], row["total"]) == ("to read", "") and "our own code failed in root" in row["notes"]
    resolve(root, "s001", "own")
    assert course("mark", root, "--again") == 0 and marks(root)["s001"]["total"] == "1"
    row = marked(f="import only_at_home\n" + RIGHT)
    assert row["status"] == "to read" and "cell f raised ModuleNotFoundError" in row["notes"]
    row = marked(new_code_cell("# Because it is so."), test=RIGHT)  # typed into a read-only cell
    assert (row["automatic"], row["status"]) == ("2", "to read") and "text elsewhere" in row["notes"]


@pytest.mark.slow
def test_the_finished_one_of_two_files_is_marked(small):
    root, marked = small
    add_setting(root, QUICK_SETTINGS + NO_PAGES)
    row = marked(f=RIGHT, file="own (1).ipynb")
    assert row["total"] == "2"
    hand_in(root, "s001", read(root, "handouts", "s001", "own"), "own")
    row = marked()
    assert (row["total"], row["notes"]) == ("2", "own (1).ipynb was marked")
    row = marked(f="def f(x):\n    return x")
    assert row["status"] == "to read" and "own (1).ipynb holds other answers" in row["notes"]


def test_showing_a_hidden_cases_answer_is_the_instructors_choice(small):
    root, marked = small
    marked(new_code_cell("%history\nprint(In)"), f="def f(x):\n    print('given', x)")
    page = root / "feedback/s001/own/own.html"
    assert all(words in page.read_text(encoding="utf-8") for words in ("should be 42", "given 41"))
    settings = root / "nbgrader_config.py"
    settings.write_text(settings.read_text().replace("show_answers = True", "show_answers = False"))
    marked()
    assert "not passed" in (text := page.read_text(encoding="utf-8"))
    assert "should be 42" not in text and "given 41" not in text


@pytest.mark.slow
def test_dates_and_extensions_take_effect_without_running_anything_again(small):
    root, marked = small
    add_setting(root, QUICK_SETTINGS + NO_PAGES)

    def after(*due):
        assert course("due", root, "own", *due) == 0
        row = marked()
        return row["late"], row["late_h"], row["total"]

    assert marked(f=RIGHT, written="So.")["late"] == ""
    resolve(root, "s001", "own", 2)
    ran = (root / "autograded/s001/own/own.ipynb").stat().st_mtime_ns
    assert after("2020-03-05T17:00+01:00") == ("unknown", "", "")
    (root / "submitted/s001/own/timestamp.txt").write_text("2020-03-05 18:30 UTC")
    assert after("2020-03-05T17:00+01:00") == ("yes", "2.5", "0")
    assert after("2020-03-05T18:00Z", "--student", "s001") == ("yes", "0.5", "0")
    assert after("2020-03-06T18:00Z", "--student", "s001") == ("no", "0", "4")
    assert after("2020-03-01T18:30Z") == ("no", "0", "4")
    assert after("none", "--student", "s001") == ("yes", "96", "0")
    assert after("none") == ("", "", "4")
    assert (root / "autograded/s001/own/own.ipynb").stat().st_mtime_ns == ran
    assert course("due", root, "own", "5/3/2020") == course("due", root, "own", "none", "--student", "x") == 2


@pytest.mark.slow
def test_nbgraders_own_idioms_still_work(small):
    """Deleting a function to see that another calls it, partial credit, and a built-in's name as the answer's."""
    root, _ = small
    uses = "kept = one\ndel one\ntry:\n    sum()\nexcept NameError:\n    one = kept\nelse:\n    assert False"
    answer = "### BEGIN SOLUTION\ndef one():\n    return 1\ndef sum():\n    return one()\n### END SOLUTION"
    own_assignment(root, ("f", "answer", answer), ("test", "test", uses), ("root", "test", "sum() / 2"))
    course("release", root, "own")
    notebook = read(root, "handouts", "s001", "own")
    cell(notebook, "f").source = answer
    hand_in(root, "s001", notebook, "own")
    course("mark", root)
    assert marks(root)["s001"]["total"] == "1.5"
