"""`bacap-edu course`, from an empty folder to marks.csv, with the real nbgrader."""

import json
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest
from classroom import (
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
from nbformat.v4 import new_code_cell

from bacap_edu import InputError
from bacap_edu.cli.copies import lay_out
from bacap_edu.teaching.cells import cell_id, seed_in
from bacap_edu.teaching.folder import READY_ASSIGNMENTS
from bacap_edu.teaching.roster import read_roster

pytestmark = pytest.mark.xdist_group("course")

CLASS = [
    "correct",
    "partly",
    "blank",
    "crashing",
    "endless",
    "copied",
    "number",
    "damaged",
    "misnamed",
    "absent",
]


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    roster = tmp_path_factory.mktemp("list") / "class.csv"
    roster.write_text("id,name\n" + "".join(f'{student},"=1+1, é"\n' for student in CLASS), encoding="utf-8")
    root = tmp_path_factory.mktemp("teach") / "my course"
    new_course(root, "--students", roster)
    assert course("release", root, "fuel") == 0
    # Only the endless cell should meet a time limit, however busy the machine is.
    add_setting(root, "c.Execute.timeout_func = lambda cell: 2 if 'while True' in cell.source else 120")

    correct = worked(root, "correct")
    cell(correct, "current").source = cell(correct, "current").source.replace(
        "    return min", "    import warnings; warnings.warn('only a warning')\n    return min"
    )
    cell(correct, "written").source += " <script>alert(1)</script> [link](javascript:alert(3))"
    correct.cells.append(new_code_cell("from IPython.display import HTML\nHTML('<script>alert(2)</script>')"))
    correct.cells.append(new_code_cell("import os\nprint(os.getcwd(), os.listdir(), dict(os.environ))"))
    hand_in(root, "correct", correct)
    hand_in(root, "copied", correct)
    hand_in(root, "blank", read(root, "handouts", "blank"))

    partly = worked(root, "partly")  # forgets the speed limits and question 4, and meddles with those tests
    cell(partly, "current").source = cell(partly, "current").source.replace(
        "min(max(speed, slowest), fastest)", "speed"
    )
    cell(partly, "current-limits").metadata["tags"] = ["skip-execution"]
    partly.cells = [c for c in partly.cells if cell_id(c) not in ("legs", "legs-limits", "chain-cones")]
    cell(partly, "legs-deadline").source = "3"
    hand_in(root, "partly", partly)

    crashing = worked(root, "crashing")
    cell(crashing, "personal").source = "import os\nos._exit(1)"
    cell(crashing, "chain").source += "\n1 / 0"
    crashing.cells.append(new_code_cell("### BEGIN HIDDEN TESTS"))  # nbgrader's own steps fail on this
    hand_in(root, "crashing", crashing)

    endless = worked(root, "endless")
    cell(endless, "legs").source = "while True:\n    print('still here')"
    hand_in(root, "endless", endless)

    theirs = {}  # types in another student's numbers, and points the notebook at that student's port
    exec(cell(correct, "setup").source + "\n" + cell(correct, "personal").source, theirs)
    number = worked(root, "number")
    cell(number, "personal").source = (
        f"twin_kn, cap_kn = {theirs['twin_kn']}, {theirs['cap_kn']}\n"
        f"SEED = {theirs['SEED']}\nport = personal_instance(SEED)\navocet = port.vessels[0]"
    )
    hand_in(root, "number", number)

    (root / "submitted/damaged/fuel/fuel.ipynb").write_text('{"cells": [')
    nbformat.write(correct, root / "submitted/misnamed/fuel/fuel (1).ipynb")
    shutil.copytree(root / "submitted/correct", root / "submitted/stranger")
    assert course("mark", root) == 1
    return root, marks(root)


@pytest.mark.slow
def test_each_submission_gets_the_mark_that_it_deserves(marked):
    root, rows = marked
    assert (root / "feedback/crashing/fuel/fuel.html").is_file()
    assert {student: (row["automatic"], row["status"]) for student, row in rows.items()} == {
        "correct": ("16", "to read"),
        "partly": ("10", "to read"),
        "blank": ("0", "marked"),
        "crashing": ("12", "to read"),
        "endless": ("11", "to read"),
        "copied": ("12", "to read"),
        "number": ("12", "to read"),
        "damaged": ("", "not marked"),
        "misnamed": ("", "not marked"),
        "absent": ("", "not submitted"),
        "stranger": ("", "not marked"),
    }
    for student, words in {
        "crashing": "cell personal ended the kernel",
        "endless": "cell legs was stopped",
        "copied": "has the seed of correct",
        "damaged": "cannot be read",
        "misnamed": "fuel (1).ipynb",
        "stranger": "not in students.csv",
    }.items():
        assert words in rows[student]["notes"]
    assert (rows["correct"]["notes"], rows["correct"]["total"], rows["blank"]["total"]) == ("", "", "0")
    assert rows["correct"]["name"] == "'=1+1, é"


@pytest.mark.slow
def test_feedback_keeps_the_secret_and_the_answers_and_runs_no_script(marked):
    root, _ = marked
    secret = json.loads((root / "secret.json").read_text())["secret"].encode()
    assert [p.name for p in root.rglob("*") if p.is_file() and secret in p.read_bytes()] == ["secret.json"]
    assert str(root) not in read(root, "autograded", "correct").cells[-1].outputs[0].text
    assert "Marking guide" in cell(read(root, "autograded", "correct"), "ask-written").source
    for student in "correct", "partly":
        page = (root / "feedback" / student / "fuel/fuel.html").read_text(encoding="utf-8")
        assert not any(
            words in page for words in ("Marking guide", "_least_bill", "<script>alert", 'href="javascript')
        )
    assert "Score: 10.0 / 20.0" in page and "the speed should be" in page


@pytest.mark.slow
def test_a_written_mark_reaches_the_csv_and_nothing_runs_again(marked):
    root, _ = marked
    ran = (root / "autograded/correct/fuel/fuel.ipynb").stat().st_mtime_ns
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "bacap") as gradebook:  # as Formgrader does
        grade = gradebook.find_grade("written", "fuel", "fuel", "correct")
        grade.manual_score, grade.needs_manual_grade = 2.5, False
        gradebook.db.commit()
    (root / "marks.csv").write_text("my own notes")
    hand_in(root, "blank", worked(root, "blank"))
    course("mark", root)
    assert (marks(root)["correct"]["total"], marks(root)["blank"]["automatic"]) == ("18.5", "16")
    assert (root / "autograded/correct/fuel/fuel.ipynb").stat().st_mtime_ns == ran
    assert (root / "earlier-marks/marks-1.csv").read_text() == "my own notes"


@pytest.fixture
def fresh(tmp_path):
    new_course(tmp_path / "course")
    (tmp_path / "course/students.csv").write_text("s001\ns002\n")
    return tmp_path / "course"


@pytest.mark.slow
def test_handouts_give_nothing_away_and_run_without_nbgrader(fresh, tmp_path):
    assert course("release", fresh) == 0
    for folder in "projects", "exam":
        assert {p.name for p in (fresh / folder).iterdir()} == {
            p.name for p in (READY_ASSIGNMENTS / folder).iterdir()
        }
    lay_out(tmp_path / "student")
    zips = [zipfile.ZipFile(path).namelist() for path in fresh.glob("outbox/*.zip")]
    assert len(zips) == 4 and all(name.endswith(".ipynb") for names in zips for name in names)
    given_out = [*fresh.glob("handouts/**/*"), *fresh.glob("release/**/*"), *tmp_path.glob("student/**/*")]
    assert not any(
        {"projects", "exam", "assignments"} & set(p.relative_to(tmp_path).parts) for p in given_out
    )
    script, seeds = ["import sys; sys.modules['nbgrader'] = None"], set()
    for name in "fuel", "modelling", "fronts", "port":
        handout, source = read(fresh, "handouts", "s001", name), read(fresh, "source", "", name)
        text = "\n".join(c.source for c in handout.cells)
        for words in "BEGIN", "Marking guide", ".require(", "def _", cell(source, "written").source[:40]:
            assert words not in text
        assert text.count("YOUR CODE HERE") == sum("BEGIN SOLUTION" in c.source for c in source.cells)
        seeds |= {seed_in(handout), seed_in(read(fresh, "handouts", "s002", name))}
        script += [c.source for c in handout.cells if c.cell_type == "code"]
    assert len(seeds) == 8
    (tmp_path / "handouts.py").write_text("\n".join(script), encoding="utf-8")
    subprocess.run([sys.executable, tmp_path / "handouts.py"], check=True, capture_output=True)


@pytest.mark.parametrize(("name", "most"), [("modelling", 20), ("fronts", 18), ("port", 22)])
@pytest.mark.slow
def test_the_other_ready_answers_earn_everything_and_blanks_nothing(fresh, capsys, name, most):
    assert course("check", fresh, name) == 0
    assert f"all {most} automatic marks" in capsys.readouterr().out


@pytest.mark.slow
def test_check_finds_faults_in_an_instructors_own_assignment(fresh, capsys):
    own_assignment(
        fresh,
        ("setup", "given", "SEED = 0"),
        ("x", "answer", "x = None\n### BEGIN SOLUTION\nx = SEED\n### END SOLUTION"),
        ("sound", "test", "assert x == SEED > 0"),
        ("lax", "test", "x == SEED"),
        ("harsh", "test", "assert x == 0"),
    )
    assert course("check", fresh, "own") == 1
    said = capsys.readouterr().out
    assert "blank earns marks in lax" in said and "lose marks in harsh" in said and "sound" not in said
    own_assignment(fresh, ("start", "given", "SEED = 0"))
    assert course("release", fresh, "own") == 2
    assert "cell 1 sets SEED" in capsys.readouterr().err


TIME_LIMIT_FOR_F = """
sources = [""]
def time_limit(cell, sources=sources):
    sources.append(cell.source)
    return 2 if "assert f()" in sources[-2] else 120
c.Execute.timeout_func = time_limit
"""


@pytest.mark.slow
def test_cells_that_cannot_be_stopped_or_that_exit_cost_only_their_own_marks(fresh):
    own_assignment(
        fresh,
        *[(name, "answer", "") for name in "fg"],
        ("test-f", "test", "assert f() == 1"),
        ("test-g", "test", "assert g() == 2"),
    )
    course("release", fresh, "own")
    # Only the test of f meets the time limit, however busy the machine is. The call before it loads its text.
    add_setting(fresh, TIME_LIMIT_FOR_F)
    notebook = read(fresh, "handouts", "s001", "own")
    ignore_interrupts = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
    cell(notebook, "f").source = f"def f():\n    {ignore_interrupts}\n    while True: pass"
    cell(notebook, "g").source = "def g():\n    return 2\nexit()"
    hand_in(fresh, "s001", notebook, "own")
    assert course("mark", fresh) == 0
    row = marks(fresh)["s001"]
    assert (row["total"], row["notes"]) == ("1", "cell g ended the kernel; cell test-f could not be stopped")


def test_nothing_is_overwritten(fresh, capsys):
    secret = (fresh / "secret.json").read_bytes()
    assert course("new", fresh) == 2
    assert (fresh / "secret.json").read_bytes() == secret
    course("release", fresh, "fuel")
    seed = seed_in(read(fresh, "handouts", "s002"))
    nbformat.write(worked(fresh, "s001"), fresh / "handouts/s001/fuel/fuel.ipynb")
    source = fresh / "source/fuel/fuel.ipynb"
    source.write_text(source.read_text(encoding="utf-8").replace("new hull", "odd hull"), encoding="utf-8")
    course("release", fresh, "fuel")
    assert "left as it is" in capsys.readouterr().out
    assert "brentq" in cell(read(fresh, "handouts", "s001"), "current").source
    assert "odd hull" in cell(read(fresh, "handouts", "s002"), "ask-chain").source
    assert seed_in(read(fresh, "handouts", "s002")) == seed


def test_mistakes_on_the_command_line_are_explained(fresh, capsys, monkeypatch):
    def refusal(*arguments):
        assert course(*arguments) == 2
        return capsys.readouterr().err

    assert "only fronts, fuel, modelling, port" in refusal("release", fresh, "fule")
    assert "release first" in refusal("mark", fresh)
    assert "no secret.json" in refusal("mark", fresh.parent)
    (fresh / "students.csv").write_text("id,name\n")
    assert "lists no students" in refusal("release", fresh)
    monkeypatch.setitem(sys.modules, "nbgrader", None)
    assert "teach extra" in refusal("release", fresh)


@pytest.mark.parametrize(
    "data",
    [
        "id,name\n007,É\ns2,\n".encode("utf-8-sig"),
        "Class of 2027\r\n\r\nName;Student ID\r\nÉ; 007 \r\n;\r\n;s2\r\n".encode("cp1252"),
        "username\tfirst name\n007\tÉ\ns2".encode("utf-16"),
    ],
)
def test_class_lists_as_spreadsheets_save_them(tmp_path, data):
    (tmp_path / "list.csv").write_bytes(data)
    assert read_roster(tmp_path / "list.csv").names() == {"007": "É", "s2": ""}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id\ns1\nS1", "line 3: the id S1 is on line 2 too"),
        ("id\n../s1", "line 2: the id '../s1'"),
        ("id\nNUL", "line 2"),
        ("id,name\n,x", "line 2: the id ''"),
        ("s1,x\ns2,y", "no column is headed id"),
    ],
)
def test_a_bad_class_list_is_refused(tmp_path, text, words):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_roster(tmp_path / "list.csv")
