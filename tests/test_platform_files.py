"""Our files against the rules of Canvas and Moodle. Each rule is restated here, under the name of its source file.

No running platform has been tried.
"""

import csv
import io
import re
import zipfile

import nbformat
import pytest
from classroom import (
    add_setting,
    answered,
    collect_own,
    course,
    decide,
    marks,
    quick_course,
    snapshot,
    zipped,
)

from bacap_edu.teaching import autograding
from bacap_edu.teaching.roster import Student, read_roster
from bacap_edu.teaching.submitters import submitters_of

pytestmark = pytest.mark.xdist_group("platform files")

WRONG = "a, b = 0, 2"


@pytest.fixture(autouse=True)
def no_solver(monkeypatch):
    monkeypatch.setattr(autograding, "_compile_search", lambda: None)


def table(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def canvas_imports(rows):
    """gradebook_importer.rb: the names come first, then ID, and Section ends the student's columns."""
    header = rows[0]
    names = 2 if header[:2] == ["LastName", "FirstName"] else 1
    assert (names == 2 or "Student" in header[0]) and "ID" in header[names], "Invalid header row"
    section = names + 1
    for optional in "SIS User ID", "SIS Login ID", "Integration ID", "Root Account":
        section += header[section] == optional
    assert header[section] == "Section", "Invalid header row"
    students = [row for row in rows[1:] if "Points Possible" not in row[0]]
    return {(row[names], header[n]): row[n] for row in students for n in range(section + 1, len(header))}


def canvas_reuploads(path, attachments):
    """abstract_assignment.rb: the first two numbers in a name are the user and an attachment, whose name it gets."""
    received = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            user, attachment = [word for word in name.split("_") if word.isdigit()][:2]
            received[user, attachments[user, attachment]] = archive.read(name)
    return received


def moodle_imports_worksheet(rows, maximum):
    """importgradeslib.php and the offline plug-in: three columns are needed, and a mark out of range is skipped."""
    assert {"Identifier", "Grade", "Last modified (grade)"} <= set(rows[0])
    lines = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    grades = {line["Identifier"].removeprefix("Participant "): float(line["Grade"]) for line in lines}
    return {number: grade for number, grade in grades.items() if 0 <= grade <= maximum}


def moodle_imports_zip(path):
    """importziplib.php: a folder's name, split at _, has the participant's number second, and then the plug-in."""
    folders = [name.partition("/") for name in zipfile.ZipFile(path).namelist()]
    parts = [(folder.split("_"), file) for folder, _, file in folders]
    return {words[1]: file for words, file in parts if words[2:4] == ["assignsubmission", "file"]}


CANVAS = """LastName,FirstName,ID,SIS User ID,SIS Login ID,Integration ID,Section,Notes,own (17),Current Score
,,,,,,,,Manual Posting,
    Points Possible,,,,,,,,7.00,(read only)
Plover,Grey,5001,71,plover,,Ports,,,
Tern,Arctic,5002,72,tern,,Ports,,,
Student,Test,5003,,0a1b2c3d,,Ports,,,
"""


def test_canvas_takes_the_marks_and_its_students_can_open_their_feedback(tmp_path, capsys):
    root = quick_course(tmp_path / "course", CANVAS, pages=True)
    attachments = {("5001", "901"): "a sketch.pdf", ("5001", "902"): "mine.ipynb", ("5002", "903"): "all.zip"}
    files = {
        "plovergrey_5001_901_a sketch.pdf": b"%PDF",
        "plovergrey_5001_902_mine.ipynb": answered(root, "5001", WRONG, why="If x<y, start[i](t) is $a<b$."),
        "ternarctic_5002_903_all.zip": zipped({"5001/own.ipynb": answered(root, "5002")}),
    }
    collect_own(root, files)
    assert "Nothing yet" not in capsys.readouterr().out
    course("mark", root)
    decide(root, "5001", "why", 1.5, "So u<v.")
    assert course("mark", root) == 0 and list(marks(root)) == ["5001", "5002"]
    assert canvas_imports(table(root / "outbox/own-marks.csv")) == {
        ("5001", "own (17)"): "3.5",
        ("5002", "own (17)"): "5",
    }

    received = canvas_reuploads(root / "outbox/own-feedback.zip", attachments)
    assert received.keys() == {("5001", "mine.ipynb"), ("5002", "all.zip")}
    assert zipfile.ZipFile(io.BytesIO(received["5002", "all.zip"])).namelist() == ["own.html", "own.ipynb"]
    text = received["5001", "mine.ipynb"].decode()
    nbformat.validate(nbformat.reads(text, 4))
    assert all(words in text for words in ("Marks: 3.5 of 7", "So u<v.", "a is wrong", "If x<y, start[i](t)"))
    assert not any(words in text for words in ("a == 1", "HIDDEN", "Because.", "bacap_edu"))
    page = (root / "feedback/5001/own/own.html").read_text(encoding="utf-8")
    assert "If x&lt;y, start[i](t) is <math" in page and "So u&lt;v." in page
    assert not re.search("<script[^>]* src=", page)

    add_setting(root, "c.HideTestCode.show_answers = False")
    course("mark", root)
    assert (
        b"a is wrong"
        not in canvas_reuploads(root / "outbox/own-feedback.zip", attachments)["5001", "mine.ipynb"]
    )
    collect_own(root, {"plovergrey_5001_850_mine.ipynb": answered(root, "5001")}, "--replace")
    assert "5001: Canvas received this before the submission that it replaces" in capsys.readouterr().out


def test_a_student_who_types_nbgraders_markers_still_gets_feedback_with_their_own_words(tmp_path):
    root = quick_course(tmp_path / "course")
    code, why = "### BEGIN HIDDEN TESTS\na, b = 1, 2", "BEGIN MARK SCHEME is what I would write."
    collect_own(root, {"s1/own.ipynb": answered(root, "s1", code, why=why)})
    assert course("mark", root) == 0
    sources = [cell.source for cell in nbformat.read(root / "feedback/s1/own/own.ipynb", 4).cells]
    assert code in sources and why in sources
    assert not any("a == 1" in source for source in sources)


def test_feedback_that_cannot_be_written_is_noted_and_the_mark_is_kept(tmp_path):
    root = quick_course(tmp_path / "course")
    add_setting(root, 'c.ClearHiddenTests.end_test_delimeter = "a marker that no test has"')
    collect_own(root, {"s1/own.ipynb": answered(root, "s1")})
    course("mark", root)
    row = marks(root)["s1"]
    assert row["automatic"] == "5" and "no feedback was written" in row["notes"]
    assert not list(root.glob("feedback/s1/own/*"))


@pytest.mark.parametrize("delimiter", ";\t")
def test_canvass_test_student_is_not_taken_for_the_headings(tmp_path, delimiter):
    rows = [["Student", "ID", "SIS Login ID"], ["Plover, Grey", "5001", "a"], ["Student, Test", "5009", "b"]]
    (tmp_path / "class.csv").write_text("\n".join(map(delimiter.join, rows)))
    assert read_roster(tmp_path / "class.csv").names() == {"5001": "Plover, Grey", "5009": "Student, Test"}


MOODLE = """First name,Last name,ID number,Email address
Grey,Plover,CSC/2021/001,plover@example.org
Arctic,Tern,№ 2,tern@example.org
"""
PLOVER, TERN = "CSC_2021_001", "tern@example.org"


def moodle_worksheet(identity, *people):
    """gradingtable.php: Identifier is always there, but what follows it depends on the site and the assignment."""
    head = "Status,Grade,Maximum grade,Grade can be changed,Last modified (submission),Last modified (grade)"
    rest = 'Submitted for grading,,100.00,Yes,"Thursday, 5 March 2020, 4:40 PM",-,'
    lines = [
        f"Participant {number},{person}{rest}" for number, person in zip((33, 44, 55), people, strict=False)
    ]
    return "\n".join([f"\ufeffIdentifier,{identity}{head},Feedback comments", *lines])


@pytest.mark.parametrize(
    ("sheet", "names"),
    [
        (moodle_worksheet("", "", "", ""), ["Participant", "Participant"]),
        (
            moodle_worksheet(
                "Full name,ID number,Email address,",
                "Grey Plover,,,",
                "A. Tern,,tern@example.org,",
                "Little Auk,,,",
            ),
            ["Grey Plover", "A. Tern"],
        ),
    ],
    ids=["anonymous", "with blanks"],
)
def test_moodle_takes_the_marks_on_its_own_scale(tmp_path, capsys, sheet, names):
    root = quick_course(tmp_path / "course", MOODLE, pages=names[0] == "Participant")
    files = {
        f"{names[0]}_33_assignsubmission_file/own.ipynb": answered(root, PLOVER),
        f"{names[1]}_44_assignsubmission_file/own.ipynb": answered(root, TERN, WRONG),
    }
    assert collect_own(root, files, sheet=sheet) == 0
    assert re.findall(r"Not used: sheet.csv, (line \d)", capsys.readouterr().out) == ["line 4"]
    course("due", root, "own", "2020-03-05T17:00")
    assert course("due", root, "own", "2020-03-06", "--student", "CSC/2021/001") == 0
    assert course("mark", root) == 0 and "scaled from 7" in capsys.readouterr().out
    assert [(row["total"], row["late"]) for row in marks(root).values()] == [("5", "no"), ("2", "no")]
    assert moodle_imports_worksheet(table(root / "outbox/own-worksheet.csv"), 100) == {
        "33": 71.43,
        "44": 28.57,
    }
    assert table(root / "outbox/own-marks.csv")[:2] == [
        ["First name", "Last name", "ID number", "Email address", "own"],
        ["Grey", "Plover", "CSC/2021/001", "plover@example.org", "71.43"],
    ]
    if names[0] == "Participant":
        assert moodle_imports_zip(root / "outbox/own-feedback.zip") == {"33": "own.html", "44": "own.html"}
    assert course("release", root, "--worksheet", root.parent / "sheet.csv") == course("release", root) == 0
    assert moodle_imports_zip(root / "outbox/own-handouts.zip") == {"33": "own.ipynb", "44": "own.ipynb"}


def test_every_line_of_a_table_of_times_is_used_or_listed(tmp_path, capsys):
    root = quick_course(tmp_path / "course", "id\ns1\ns2\ns3\ns4")
    collect_own(root, {"s4/own.ipynb": answered(root, "s4")})
    files = {f"{student}/own.ipynb": answered(root, student, WRONG) for student in ("s1", "s2", "s4")}
    lines = (
        "id,submitted\nS1,2020-03-05T12:00Z\ns2,\ns3,2020-03-05\ns4,2020-03-05\ns5,2020-03-05\n,2020-03-05\n"
    )
    before = snapshot(root)
    for wrong, words in (
        ("s9,5/3/20", "line 8 (s9): '5/3/20' is not a time"),
        ("s1,2020-03-06", "line 2 is for s1 too"),
    ):
        assert collect_own(root, files, sheet=lines + wrong) == 2 and snapshot(root) == before
        assert words in capsys.readouterr().err
    assert collect_own(root, files, sheet=lines) == 0
    assert re.findall(r"Not used: sheet.csv, line (\d)", capsys.readouterr().out) == list("34567")
    assert [path.parts[-3] for path in root.glob("submitted/*/own/timestamp.txt")] == ["s1"]
    joined = "s2,2020-03-05\nid,submitted\ns1,2020-03-05\n\nid,submitted\ns1,2020-03-05\n#s2,2020-03-05\n"
    assert collect_own(root, files, sheet=joined) == 0
    assert sorted(re.findall(r"Not used: sheet.csv, line (\d)", capsys.readouterr().out)) == list("1567")
    (root / "students.csv").write_text("s5\nid\ns1\n#s2")
    assert course("release", root) == 0
    assert re.findall(r"Not used: students.csv, line (\d)", capsys.readouterr().out) == list("14")


@pytest.mark.parametrize(
    "pattern",
    [
        "waiting_2026_12_20/{}/waiting.ipynb",
        "2026/{}/waiting.ipynb",
        "run_12_345_final/{}/waiting.ipynb",
        "waiting_2026_12_20.zip/{}/waiting.ipynb",
        "{}/waiting_2026_12_20.ipynb",
        "{}_waiting.ipynb",
        "{}_20_12_2027.ipynb",
    ],
)
def test_a_date_or_an_outer_folder_is_no_student(pattern):
    ids = ["s001", "s002", "CSC_2021_001"]
    students = [Student(one, "", {}) for one in [*ids, "2026", "12"]]
    paths = [tuple(pattern.format(one).split("/")) for one in ids]
    assert [submitter.label for submitter, _ in submitters_of(paths, students)] == ids


def test_ids_that_would_share_a_folder_are_refused(tmp_path):
    (tmp_path / "list.csv").write_text("id\nA/1\nA_1")
    with pytest.raises(ValueError, match="line 3: the id A_1 is on line 2 too"):
        read_roster(tmp_path / "list.csv")
