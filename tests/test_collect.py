"""Platforms' class lists, and `course collect` on their downloads. Nothing is run here."""

import io
import os
import shutil
import zipfile

import nbformat
import pytest
from classroom import (
    cell,
    course,
    new_course,
    read,
    worked,
    zipped,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from bacap_edu.teaching import archive
from bacap_edu.teaching.roster import Student, read_roster
from bacap_edu.teaching.submitters import candidates, submitter_of

pytestmark = pytest.mark.xdist_group("collect")

MOODLE = """First name,Last name,ID number,Email address
Student,Één,801,one@example.org
Student,Two,,o'two@example.org
Student,Twin,803,three@example.org
Student,Twin,804,four@example.org
"""
TWO = "o_two@example.org"
IDS = ["801", TWO, "803", "804"]


@pytest.mark.parametrize(
    ("text", "students"),
    [
        (
            "Student,ID,SIS User ID,SIS Login ID,Section,Quiz (2)\n"
            ',,,,,Muted\n  Points Possible,,,,,5\n"X, Y",11,,xy,A,',
            {"11": "X, Y"},
        ),
        (MOODLE, dict(zip(IDS, ["Student Één", "Student Two", "Student Twin", "Student Twin"], strict=True))),
        ("Email\nx@example.org\n", {"x@example.org": ""}),
        (
            "Identifier,Full name,Email address,Grade\nParticipant 4,X Y,x@example.org,",
            {"x@example.org": "X Y"},
        ),
        ("Username,ID number,Email address\nxy,1,x@example.org", {"xy": ""}),  # as it always was
    ],
)
def test_class_lists_as_platforms_export_them(tmp_path, text, students):
    (tmp_path / "list.csv").write_text(text, encoding="utf-8")
    assert read_roster(tmp_path / "list.csv").names() == students


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    top = tmp_path_factory.mktemp("collect")
    (top / "list.csv").write_text(MOODLE, encoding="utf-8")
    new_course(top / "course", "--students", top / "list.csv")
    course("release", top / "course", "fuel", "fronts")
    return top / "course", {n: nbformat.writes(worked(top / "course", n)).encode() for n in IDS}


@pytest.fixture
def root(released, tmp_path):
    return shutil.copytree(released[0], tmp_path / "course")


@pytest.fixture
def work(released):
    return released[1]


def collect(root, files, *options):
    (root.parent / "download.zip").write_bytes(zipped(files))
    return course("collect", root, "fuel", root.parent / "download.zip", *options)


def submitted(root):
    return {p.parts[-3]: p.read_bytes() for p in root.glob("submitted/*/fuel/fuel.ipynb")}


@pytest.mark.parametrize("unpacked", [False, True])
@pytest.mark.parametrize(
    "names",
    [
        [
            f"Student {n}_{k}_assignsubmission_file/my work.ipynb"
            for k, n in enumerate(["Één", "Two", "Twin", "Twin"])
        ],
        [
            f"Lab A-{n} Student_{k}_assignsubmission_file_a.txt"
            for k, n in enumerate(["Een", "Two", "Twin", "Twin"])
        ],
        [f"all/Participant_{k}_assignsubmission_file_/deep/er/fuel.ipynb" for k in range(4)],
        [f"{n}student_{k}_9{k}_fuel-1.ipynb" for k, n in enumerate(["één", "two", "twin", "twin"], 50)],
        [f"anon_aB3d{k}_9{k}_fuel.ipynb" for k in range(4)],
        ["801/fuel/fuel.ipynb", "O'Two@example.org.ipynb", "fuel_803.ipynb", "Untitled.ipynb"],
    ],
)
def test_notebooks_find_their_students_whatever_they_are_called(root, work, names, unpacked, capsys):
    files = dict(zip(names, work.values(), strict=True)) | {"__MACOSX/._a.ipynb": b"\0", ".DS_Store": b""}
    if unpacked:
        zipfile.ZipFile(io.BytesIO(zipped(files))).extractall(root.parent / "download")
        assert course("collect", root, "fuel", root.parent / "download") == 0
    else:
        assert collect(root, files) == 0
    assert submitted(root) == work
    assert "Not placed" not in (said := capsys.readouterr().out) and "Flagged" not in said


def test_what_cannot_be_placed_is_listed_and_no_seed_credits_its_owner_with_anothers_file(root, work, capsys):
    fronts = (root / "handouts" / TWO / "fronts/fronts.ipynb").read_bytes()
    files = {
        "Student Één_1_assignsubmission_file/all.zip": zipped(
            {"x/fuel.ipynb": work["803"], "timestamp.txt": "2000"}
        ),
        "Student Two_2_assignsubmission_file/fuel.ipynb": fronts,
        "Some Stranger_5_assignsubmission_file/fuel.ipynb": work["803"],
        "one.ipynb": work["804"],
        "another.ipynb": work["804"].replace(b"No speed limit saves", b"No limit saves"),
        "notes.pdf": b"%PDF",
    }
    (root / "submitted/804/fuel/timestamp.txt").write_text("2027-03-05 16:40 UTC")  # a time alone is no work
    assert collect(root, files) == 0
    assert submitted(root) == {"801": work["803"]}
    assert not (root / "submitted/801/fuel/timestamp.txt").exists()
    said = capsys.readouterr().out
    assert "Flagged: 801: has the seed of 803" in said and f"Flagged: {TWO}: no notebook of fuel" in said
    assert (
        all(f"Not placed: {name}" in said for name in [*files][2:]) and "Nothing yet from: 803, 804" in said
    )


def test_a_submission_is_never_overwritten(root, work, capsys):
    name, second = "Student Één_1_assignsubmission_file/fuel.ipynb", worked(root, "801")
    cell(second, "written").source = "Better."
    second = nbformat.writes(second).encode()
    for data in work["801"], work["801"], second:
        collect(root, {name: data})
    said = capsys.readouterr().out
    assert "0 collected, 1 already here" in said and "--replace" in said
    assert submitted(root) == {"801": work["801"]}
    collect(root, {name: second}, "--replace")
    assert submitted(root) == {"801": second}
    assert [p.read_bytes() for p in root.glob("earlier-submissions/801/*/fuel.ipynb")] == [work["801"]]


def test_an_archive_writes_only_in_the_course_and_has_a_limit(root, work, capsys, monkeypatch):
    outside = root.parent / "outside.ipynb"
    names = ["../../../../outside.ipynb", str(outside), "801/..\\..\\..\\..\\outside.ipynb", "C:/801/a.ipynb"]
    assert collect(root, dict.fromkeys(names, work["801"])) == 0
    assert capsys.readouterr().out.count("leads out of the archive") == 4
    assert not submitted(root) and not list(root.parent.rglob("outside*"))
    if os.name == "posix":
        (root.parent / "folder/801").mkdir(parents=True)
        (root.parent / "folder/801/fuel.ipynb").symlink_to(root / "secret.json")
        assert course("collect", root, "fuel", root.parent / "folder") == 0
    monkeypatch.setattr(archive, "MAX_TOTAL_BYTES", 2**20)
    for large in {"803/a": bytes(2**20)}, {"803/a.zip": zipped({"a": bytes(2**20)})}:
        assert collect(root, {"801/fuel.ipynb": work["801"], **large}) == 2
        assert "limit of 1 MB" in capsys.readouterr().err
    assert not list(root.glob("submitted/*/fuel/*"))
    assert (
        course("collect", root, "fuel", root / "students.csv") == course("collect", root, "fuel", "no") == 2
    )


def test_a_moodle_worksheet_tells_namesakes_apart_and_gives_the_times(root, work):
    sheet = root.parent / "sheet.csv"
    sheet.write_text(
        "Identifier,Full name,Email address,Last modified (submission)\n"
        'Participant 33,Student Twin,three@example.org,"Friday, 5 March 2027, 5:04 PM"\n'
        "Participant 44,Student Twin,four@example.org,-\n"
    )
    collect(root, {"Student Twin_33_assignsubmission_file/a.ipynb": work["804"]}, "--worksheet", sheet)
    assert submitted(root) == {"803": work["804"]}
    assert (root / "submitted/803/fuel/timestamp.txt").read_text().startswith("2027-03-0")
    assert course("release", root, "fuel", "--worksheet", sheet) == 0
    handouts = zipfile.ZipFile(root / "outbox/fuel-handouts.zip")
    theirs = nbformat.reads(handouts.read("Student Twin_44_assignsubmission_file_/fuel.ipynb").decode(), 4)
    assert theirs == read(root, "handouts", "804")


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.text("ab_-. 0123456789()é", min_size=1), st.sampled_from(["", "LATE_"]), st.text("abé_", min_size=1)
)
def test_no_file_name_passes_a_canvas_submission_to_someone_else(file, late, name):
    students = [Student(n, "", {"id": n, "sisloginid": f"s{n}"}) for n in ("1", "12", "123")]
    submitter, given_name = submitter_of((f"{name}_{late}12_123_{file}",), students)
    assert (candidates(submitter, students), given_name, submitter.late) == (students[1:2], file, bool(late))
