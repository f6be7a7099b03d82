"""What an instructor and the students do in a course folder, for the tests of `bacap-edu course`."""

import csv
import io
import shutil
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from bacap_edu.cli import launch, main
from bacap_edu.teaching.cells import cell_id, is_code

Gradebook = pytest.importorskip("nbgrader.api").Gradebook
NbGraderPreprocessor = pytest.importorskip("nbgrader.preprocessors").NbGraderPreprocessor


@cache
def empty_gradebook():
    """nbgrader takes seconds to create one, so the tests share it. `course check` still creates its own."""
    launch.activate()  # nbgrader runs the command alembic
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "gradebook.db"
        Gradebook(f"sqlite:///{path}", "bacap").close()
        return path.read_bytes()


def new_course(root, *options):
    assert course("new", root, *options) == 0
    (root / "gradebook.db").write_bytes(empty_gradebook())
    return root


def add_setting(root, line):
    with open(root / "nbgrader_config.py", "a") as file:
        file.write(line + "\n")


def course(*arguments):
    return main(["course", *map(str, arguments)])


def read(root, step, student, name="fuel"):
    return nbformat.read(root / step / student / name / f"{name}.ipynb", 4)


def hand_in(root, student, notebook, name="fuel"):
    nbformat.write(notebook, root / "submitted" / student / name / f"{name}.ipynb")


def cell(notebook, name):
    return next(c for c in notebook.cells if cell_id(c) == name)


def worked(root, student):
    """The student's own handout, with the instructor's answers typed in."""
    notebook, source = read(root, "handouts", student), read(root, "source", "")
    for answer in notebook.cells:
        if answer.metadata.nbgrader.solution:
            lines = cell(source, cell_id(answer)).source.splitlines()
            answer.source = "\n".join(line for line in lines if "###" not in line)
    return notebook


def marks(root):
    with open(root / "marks.csv", encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def own_assignment(root, *parts):
    """Parts are (id, kind, text), or (id, kind, text, marks), as the Create Assignment toolbar would mark them.

    The kinds are given, answer and test; and written and program, which the instructor marks.
    """
    notebook = new_notebook()
    for name, kind, text, *points in parts:
        flags = {"grade": kind not in ("given", "answer"), "solution": kind not in ("given", "test")}
        marks = {"grade_id": name, "schema_version": 3, "locked": not flags["solution"], **flags}
        marks |= {"points": points[0] if points else 1} if flags["grade"] else {}
        new_cell = new_markdown_cell if kind == "written" else new_code_cell
        notebook.cells.append(new_cell(text, metadata={"nbgrader": marks}))
    (root / "source/own").mkdir(exist_ok=True)
    nbformat.write(notebook, root / "source/own/own.ipynb")


class RunHere(NbGraderPreprocessor):
    """Runs a notebook without a kernel, whose start takes seconds. For tests that are not about the run."""

    def preprocess(self, nb, resources):
        names = {}
        for one in filter(is_code, nb.cells):
            try:
                exec(one.source, names)
            except Exception as error:
                lines = [one.source]  # as a kernel does, it quotes the code
                one.outputs = [
                    new_output("error", ename=type(error).__name__, evalue=str(error), traceback=lines)
                ]
        return nb, resources


QUICK_SETTINGS = """
from classroom import RunHere
needless = "AssignLatePenalties", "CheckCellMetadata", "OverwriteKernelspec"  # slow, and no mark depends on them
for name in "sanitize_preprocessors", "autograde_preprocessors":
    steps = [step for step in c.Autograde[name] if step.__name__ not in needless]
    c.Autograde[name] = [RunHere if step.__name__ == "RunSubmission" else step for step in steps]
c.LateSubmissionPlugin.penalty_method = "zero"
"""
# A page of feedback takes longer to draw than all the rest of marking such a notebook.
NO_PAGES = 'c.GenerateFeedback.exporter_class = "nbconvert.exporters.NotebookExporter"'
NO_MARKS_IN_FEEDBACK = "c.GenerateFeedback.preprocessors = []"  # for tests that never read it


def quick_source(root, first=3, why=2, more=()):
    """Two tests of one answer, and a written answer. `first` and `why` are the marks of those cells."""
    own_assignment(
        root,
        ("setup", "given", "SEED = 0"),
        ("code", "answer", ""),
        ("first", "test", "### BEGIN HIDDEN TESTS\nassert a == 1, 'a is wrong'\n### END HIDDEN TESTS", first),
        ("second", "test", "assert b == 2", 2),
        ("why", "written", "Because.", why),
        *more,
    )


@cache
def _quick_template():
    folder = tempfile.TemporaryDirectory()
    root = new_course(Path(folder.name) / "course")
    shutil.rmtree(root / "source")
    (root / "source").mkdir()
    (root / "students.csv").write_text("id\ns1\n")
    add_setting(root, QUICK_SETTINGS)
    quick_source(root)
    assert course("release", root) == 0
    return folder, root


def quick_course(root, class_list=None, pages=False):
    """A course that has released `quick_source`, runs it with RunHere, and gives late work nothing."""
    shutil.copytree(_quick_template()[1], root)
    if not pages:
        add_setting(root, NO_PAGES)
    if class_list:
        (root / "students.csv").write_text(class_list, encoding="utf-8")
        assert course("release", root) == 0
    return root


def answered(root, student, code="a, b = 1, 2", **answers):
    """A student's handout of the assignment "own", with these answers, as the bytes of a file."""
    notebook = read(root, "handouts", student, "own")
    for name, text in (answers | {"code": code}).items():
        cell(notebook, name).source = text
    return nbformat.writes(notebook).encode()


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return data.getvalue()


def collect_own(root, files, *options, sheet=None):
    """Collect a zip of these files for the assignment "own". `sheet` is the text of a worksheet."""
    (root.parent / "download.zip").write_bytes(zipped(files))
    if sheet:
        (root.parent / "sheet.csv").write_text(sheet, encoding="utf-8")
        options += ("--worksheet", root.parent / "sheet.csv")
    return course("collect", root, "own", root.parent / "download.zip", *options)


def decide(root, student, name, score=None, comment=None, assignment="own"):
    """What Formgrader does when a mark or a comment is typed in. With neither, it is a press of Resolve."""
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "bacap") as gradebook:
        if comment:
            gradebook.find_comment(name, assignment, assignment, student).manual_comment = comment
        if score is not None or not comment:
            grade = gradebook.find_grade(name, assignment, assignment, student)
            grade.manual_score = grade.manual_score if score is None else score
            grade.needs_manual_grade = grade.manual_score is None and grade.auto_score is None
        gradebook.db.commit()


def snapshot(root):
    """Every file and folder of a course."""
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}
