"""The book's wheel and its notebooks for Colab.

The tests at the foot run lessons under Colab's versions. They need BACAP_COLAB=all, or a list such as BACAP_COLAB=0,11.
"""

import ast
import base64
import hashlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import tomllib
import zipfile
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest

pytest.importorskip("hatchling")

from colab_kernel import VIEW, Colab, reset_environment, versions
from course import checks

from bacap_edu import __version__
from bacap_edu.explorer import CALLS
from bacap_edu.explorer.page import PROVISIONAL
from tools.book import colab
from tools.book.first_cell import install_the_course
from tools.lessons import LESSONS, code_cells

WHEEL = f"bacap_edu-{__version__}-py3-none-any.whl"
NOTEBOOKS = sorted(colab.LESSONS.glob("*.ipynb"))
pytestmark = pytest.mark.xdist_group("colab")  # they share a book, and an environment


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def serving(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """The folder `colab` of a book that is served on loopback, and the book's address."""
    root = tmp_path_factory.mktemp("site")
    old_wheel = root / "book" / "colab" / "bacap_edu-0.0.1-py3-none-any.whl"
    old_wheel.parent.mkdir(parents=True)
    old_wheel.touch()
    with serving(root) as site:
        colab.write(root / "book", f"{site}/book/")
        yield SimpleNamespace(folder=old_wheel.parent, url=f"{site}/book")


def prose(notebook):
    return "\n".join("".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "markdown")


@pytest.mark.parametrize(
    ("text", "url"),
    [
        ("https://example.org", "https://example.org"),
        (" HTTPS://example.org/~me/book// ", "https://example.org/~me/book"),
        ("http://127.0.0.1:8000/book/index.html", "http://127.0.0.1:8000/book"),
        ("http://[::1]:8000/a%20b", "http://[::1]:8000/a%20b"),
        ("https://bücher.example/kurs(2)/ä'\"", "https://xn--bcher-kva.example/kurs%282%29/%C3%A4%27%22"),
    ],
)
def test_an_address_is_put_in_one_form(text, url):
    assert colab.checked_url(text) == url == colab.checked_url(url)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "must begin with https://"),
        ("example.org/book", "must begin with https://"),
        ("file:///book", "must begin with https://"),
        ("https:///book", "no valid host"),
        ("https://exa'mple.org", "no valid host"),
        ("https://example..org", "host or port"),
        ("https://example.org:port", "host or port"),
        ("https://[::1", "host or port"),
        ("https://me:secret@example.org", "password"),
        ("https://example.org/book?v=1", "must not have a ?"),
        ("https://example.org/book#", "must not have a ?"),
        ("https://example.org/my book", "%20"),
        ("https://example.org/a\nb", "%20"),
    ],
)
def test_a_bad_address_is_refused_before_anything_is_written(text, words, tmp_path):
    with pytest.raises(ValueError, match=f"^--url .*{re.escape(words)}"):
        colab.write(tmp_path, text)
    assert not any(tmp_path.iterdir())


def test_the_folder_has_one_wheel_and_every_notebook(book):
    assert {path.name for path in book.folder.iterdir()} == {
        WHEEL,
        "wheel.txt",
        *(path.name for path in NOTEBOOKS),
    }


def test_the_wheel_has_the_lessons_and_the_data_but_no_answer_to_an_assignment_or_the_exam(book):
    with zipfile.ZipFile(book.folder / WHEEL) as wheel:
        files = {name: wheel.read(name).decode() for name in wheel.namelist()}
    bundled = {name.removeprefix("bacap_edu/bundled/") for name in files}
    assert {name for name in bundled if name.startswith("notebooks/")} == {
        f"notebooks/{path.name}" for path in NOTEBOOKS
    }
    assert {"data/calls/template.csv", "bacap_edu/exercises/lesson0.py"} <= bundled
    everything = "\n".join(
        [*files.values(), *(path.read_text("utf-8") for path in book.folder.glob("*.ipynb"))]
    )
    assert not re.search("BEGIN (SOLUTION|HIDDEN TESTS)", "\n".join(map(files.get, filter(is_data, files))))
    exam = (colab.LESSONS / "assignments/exam/answers.md").read_text("utf-8")
    answers = [line for line in exam.splitlines() if "**" in line and len(line) > 60]
    assert len(answers) > 20 and not [line for line in answers if line in everything]


def is_data(name):
    return not name.endswith(".py")  # the code that marks assignments names their delimiters


def test_without_the_assignments_a_course_is_refused_and_the_lessons_are_still_laid_out(book, tmp_path):
    pytest.importorskip("nbgrader")
    shutil.unpack_archive(book.folder / WHEEL, tmp_path, "zip")
    code = """if True:
        import pathlib, sys, bacap_edu.cli, bacap_edu.cli.copies
        bacap_edu.cli.copies.lay_out(pathlib.Path("mine"))
        sys.exit(bacap_edu.cli.main(["course", "new", "term"]))"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "has no assignments" in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "term").exists()
    assert len(list((tmp_path / "mine/notebooks").iterdir())) == len(NOTEBOOKS)


@pytest.mark.parametrize("lesson", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_needs_no_other_file_and_has_the_lessons_code(book, lesson):
    path = book.folder / lesson.name
    notebook = json.loads(path.read_bytes())
    nbformat.validate(notebook)
    first, *code = code_cells(path)
    assert notebook["cells"][0]["metadata"]["cellView"] == "form"
    assert first.endswith(f"('{book.url}/colab', '{WHEEL}')")
    assert [type(statement) for statement in ast.parse(first).body] == [ast.FunctionDef, ast.Expr]
    own_code = code_cells(lesson)
    for old, new in colab.RECODED.items():
        own_code = [source.replace(old, new) for source in own_code]
    assert [source.replace("# @title ", "# ") for source in code] == own_code
    folded = [cell for cell in notebook["cells"][1:] if cell["metadata"].get("cellView") == "form"]
    assert len(folded) == len(code_cells(lesson, "hide-input"))
    assert all(cell["source"][0].startswith("# @title ") for cell in folded)
    assert not any(cell.get("outputs") for cell in notebook["cells"])

    assert not re.search("JupyterLab|Run All|(?<!\\[)`docs/|<img|href=", prose(notebook))
    identifiers = [cell["metadata"]["id"] for cell in notebook["cells"]]
    for target in re.findall(r"\]\(([^()\s]+)\)", prose(notebook)):
        if target.startswith("data:image/png;base64,"):
            assert base64.b64decode(target.partition(",")[2]).startswith(b"\x89PNG")
        elif target.startswith(book.url):
            page = colab.ROOT / target.removeprefix(f"{book.url}/")
            assert page.with_suffix(".md").exists() or page.with_suffix(".ipynb").exists()
        else:
            assert target.startswith("https://") or target.removeprefix("#scrollTo=") in identifiers


def test_each_rewording_still_finds_its_sentence():
    cells = [cell for path in NOTEBOOKS for cell in json.loads(path.read_bytes())["cells"]]
    text = "\n".join("".join(cell["source"]) for cell in cells)
    assert [old for old in colab.REWORDED if old not in text] == []


def test_without_an_address_links_to_the_book_become_words_and_pictures_stay():
    notebook = colab.for_colab(LESSONS[0], None, WHEEL)
    assert "".join(notebook["cells"][0]["source"]).endswith(f"(None, '{WHEEL}')")
    assert "Next: 1. Fuel, speed and emissions." in prose(notebook)
    assert set(re.findall(r"\]\((\W?\w+)", prose(notebook))) == {"data", "#scrollTo"}


@pytest.mark.parametrize(
    "link", ["[a](nowhere.ipynb)", "[a](assignments/fuel.ipynb)", "[a](#No)", "![a](a.gif)"]
)
def test_a_link_that_would_be_dead_stops_the_build(link, tmp_path):
    nbformat.write(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(link)]), tmp_path / "a.ipynb"
    )
    with pytest.raises(ValueError, match=re.escape(link[link.index("(") + 1 : -1])):
        colab.for_colab(tmp_path / "a.ipynb", None, WHEEL)


class Machine:
    """The packages that the first cell sees, with a pip that only takes note. At first, every library is there."""

    def __init__(self):
        self.requirements = tomllib.loads((colab.ROOT / "pyproject.toml").read_text())["project"][
            "dependencies"
        ]
        lower_bounds = (re.match(r"([\w-]+)>=([^,]+)", line) for line in self.requirements)
        self.versions = dict(bound.groups() for bound in lower_bounds if bound)
        self.origin, self.installs, self.constraints, self.pip_error = None, [], "", ""

    def distribution(self, name):
        if self.origin is None:
            raise metadata.PackageNotFoundError(name)
        requires = [line for line in self.requirements if "darwin" not in line]  # Colab is not a Mac
        requires += ["absent<1; sys_platform == 'another'", "nbgrader>=0.9; extra == 'teach'"]
        return SimpleNamespace(read_text=lambda _: self.origin, requires=requires, version=__version__)

    def distributions(self):
        return [SimpleNamespace(metadata={"Name": name}, version=v) for name, v in self.versions.items()]

    def pip(self, command, **_):
        if not self.pip_error and "--no-deps" in command:
            assert "--no-index" in command
            wheel = Path(command[-1])
            self.origin = f"{wheel.as_uri()} {hashlib.sha256(wheel.read_bytes()).hexdigest()}"
            self.installs.append(wheel.name)
        elif not self.pip_error:
            constraints, *wanted = command[command.index("--constraint") + 1 :]
            self.constraints = Path(constraints).read_text()
            self.installs += [re.match(r"[\w-]+", line)[0] for line in wanted]
        return SimpleNamespace(returncode=bool(self.pip_error), stderr=self.pip_error)

    def run_first_cell(self, url, wheel=WHEEL, imported=()):
        """What the cell installs or, if it fails, the words that the student sees."""
        self.installs = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(metadata, "distribution", self.distribution)
            patch.setattr(metadata, "distributions", self.distributions)
            patch.setattr(subprocess, "run", self.pip)
            for name in list(sys.modules):
                if name in ("bacap_edu", "deap", "scipy") or name.startswith("chardet"):
                    patch.delitem(sys.modules, name)
            for name in imported:
                patch.setitem(sys.modules, name, SimpleNamespace())
            try:
                install_the_course(url, wheel)
            except Exception as error:
                return error._render_traceback_()[0]
            self.modules = set(sys.modules)
        return self.installs


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Machine()


def test_the_first_cell_installs_only_what_is_missing_or_too_old_and_holds_the_rest(book, machine, capsys):
    for name in "deap", "jupyterlab", "voila":
        del machine.versions[name]
    machine.versions |= {"chardet": "5.2.0", "numba": "9.0", "system-tool": "0.23ubuntu1", "PyYAML": "6.0"}
    kept = {
        "ipykernel": "6.17.1",
        "ipython": "7.34.0",
        "ipywidgets": "7.7.1",
        "numpy": "1.26",
        "psutil": "5.9.5",
    }
    machine.versions |= kept | {"traitlets": "5.7.1"}
    assert machine.run_first_cell(f"{book.url}/colab", imported=["chardet.enums"]) == [
        WHEEL,
        "chardet",
        "deap",
    ]
    held = dict(line.split("==") for line in machine.constraints.splitlines())
    assert held.items() >= (kept | {"pyyaml": "6.0", "numba": "9.0"}).items() and "chardet" not in held
    assert "chardet.enums" not in machine.modules
    assert "numba 9.0 is newer" in capsys.readouterr().out


def test_the_first_cell_installs_again_only_if_the_book_has_changed(book, machine, tmp_path, capsys):
    site = shutil.copytree(book.folder, tmp_path / "site", ignore=shutil.ignore_patterns("*.ipynb"))
    with serving(site) as url:
        assert machine.run_first_cell(url) == [WHEEL]
        assert machine.run_first_cell(url) == []
        with zipfile.ZipFile(site / WHEEL, "a") as wheel:
            wheel.writestr("bacap_edu/new.py", "")
        assert machine.run_first_cell(url, imported=["bacap_edu"]) == []
        assert "Restart session" in capsys.readouterr().out
        assert machine.run_first_cell(url) == [WHEEL]
        assert machine.run_first_cell(f"{url}/moved") == []  # what is installed goes on working
        machine.origin = None
        assert machine.run_first_cell(url, "bacap_edu-0.0.1-py3-none-any.whl") == [WHEEL]  # an old notebook
        machine.origin = '{"url": "file:///a/checkout"}'
        assert machine.run_first_cell(url) == []


def test_the_first_cell_says_what_went_wrong_and_works_once_that_is_mended(book, machine, tmp_path):
    url = f"{book.url}/colab"
    assert re.search(f"{url}s/{WHEEL}: the server answered 404", machine.run_first_cell(f"{url}s"))
    assert "the server sent something else" in machine.run_first_cell(url, "wheel.txt")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "The network may be down" in machine.run_first_cell(
            f"http://127.0.0.1:{deaf.getsockname()[1]}"
        )
    assert re.search(
        f"not know the book's address.\nGet the file {WHEEL}.*upload", machine.run_first_cell(None)
    )
    (tmp_path / WHEEL).write_bytes((book.folder / WHEEL).read_bytes()[:9999])
    assert "is incomplete" in machine.run_first_cell(None)
    shutil.copy(book.folder / WHEEL, tmp_path)
    machine.pip_error = "ERROR: No space left on device"
    assert re.search("pip failed.*\n.*No space left", machine.run_first_cell(None))
    machine.pip_error = ""
    assert machine.run_first_cell(None) == [WHEEL]
    machine.versions["scipy"] = "1.0"
    assert "old version of scipy. Choose Runtime > Restart" in machine.run_first_cell(
        None, imported=["scipy"]
    )


def test_on_colab_a_chart_is_html_with_its_tooltips(monkeypatch):
    from bacap_edu.views import bars

    chart = bars(pd.DataFrame({"ship": ["Ada", "Bo"], "hours": [1, 2]}), "ship", "hours")
    assert "text/html" not in chart._repr_mimebundle_()[0]
    monkeypatch.setitem(sys.modules, "google.colab", SimpleNamespace())
    data, _ = chart._repr_mimebundle_()
    assert data.keys() == {"text/html", "text/plain"} and re.search(
        "<svg.*<title>[^<]*Ada", data["text/html"]
    )


def test_on_colab_the_controls_stand_the_rounding_errors_of_its_sliders(monkeypatch):
    from bacap_edu.explorer.sliders import Sliders
    from bacap_edu.views import Panel, slider, steps

    monkeypatch.setitem(sys.modules, "google.colab", SimpleNamespace())
    panel = Panel(lambda n, k: repr(n * k), n=slider("N", 0, 12, 4), k=steps("K", [1, 10]))
    panel.controls["n"].set_state({"value": 6.999999999999999})
    assert panel.parts == "7"
    controls = [panel.controls["k"], *Sliders(print).sliders.values()]
    assert {type(control).__name__ for control in controls} == {"Dropdown"}


ASKED = os.environ.get("BACAP_COLAB", "")
CHOSEN = range(len(LESSONS)) if ASKED == "all" else [int(number) for number in ASKED.split(",") if number]
under_colabs_versions = pytest.mark.skipif(
    not ASKED, reason="BACAP_COLAB is not set (see docs/developing.md)"
)


@pytest.fixture(scope="module")
def before(public_data):
    """The versions in an environment that is as Colab starts."""
    requirements = public_data / "colab.txt"
    if not requirements.is_file():
        pytest.skip(f"there is no {requirements} with Colab's versions (see docs/data.md)")
    reset_environment(requirements)
    found = versions()
    assert "bacap-edu" not in found and found["ipywidgets"].startswith("7.")
    return found


@pytest.fixture
def kernel(before, tmp_path_factory):
    with Colab(tmp_path_factory.mktemp("content"), tmp_path_factory.mktemp("settings")) as kernel:
        yield kernel


@under_colabs_versions
def test_a_real_install_replaces_only_chardet_and_needs_no_restart(book, before, kernel):
    first = code_cells(book.folder / LESSONS[0].name)[0]
    assert kernel.text(first).endswith(f"The course is ready (bacap-edu {__version__}).\n")
    after = versions()
    assert {name for name in before if after.get(name) != before[name]} == {"chardet"}
    assert "voila" not in after
    assert kernel.text(first) == f"The course is ready (bacap-edu {__version__}).\n"
    assert versions() == after
    russian = "Судно пришло в порт вечером и встало на якорь".encode("cp1251")
    code = f"from bacap_edu.disk import decode_as; decode_as({russian!r}, None, lambda _: 0).text"
    assert kernel.text(code) == repr(russian.decode("cp1251"))


def screens(kernel, widget):
    """What the pictures in this widget show. Each drawing has new identifiers, so those are left out."""
    pages = [kernel.widgets[part].get("html", "") for part in kernel.inside(widget)]
    return re.sub(r"clip\d+-\d+", "", "".join(pages))


def move_every_control(kernel, panel):
    assert "<svg" in screens(kernel, panel)
    for control in kernel.inside(panel):
        state = kernel.widgets[control]
        if "_options_labels" in state:
            name, ends = "index", [0, len(state["_options_labels"]) - 1]
        elif "max" in state:
            name, ends = "value", [state["min"], state["max"]]
        elif "value" in state:
            name, ends = "value", [False, True]
        else:
            continue
        pages = set()
        for value in [*ends, state[name]]:
            kernel.change(control, **{name: value})
            pages.add(screens(kernel, panel))
        assert len(pages) > 1 or ends == [0, 0], f"{state['description']} changes nothing"
        assert not any('role="alert"' in page for page in pages), state["description"]


def use_the_explorer(kernel, page):
    def find(name, words):
        return next(part for part in kernel.inside(page) if words in kernel.widgets[part].get(name, ()))

    def shown():
        html = screens(kernel, page)
        assert PROVISIONAL not in html and 'role="alert"' not in html
        return html

    at_first, limit = shown(), find("_dom_classes", "bacap-max_speed_kn")
    kernel.change(limit, index=kernel.widgets[limit]["_options_labels"].index("14"))
    assert shown() != at_first
    kernel.tell(find("description", "Undo"), {"event": "click"})
    assert shown() == at_first
    tabs, pages = find("_dom_classes", "bacap-tabs"), set()
    for index in range(len(kernel.widgets[tabs]["_options_labels"])):
        kernel.change(tabs, index=index)
        pages.add(shown())
    assert len(pages) == index + 1

    calls = b"\n".join((CALLS / "generated-week.csv").read_bytes().replace(b"Auk", b"Mine").splitlines()[:5])
    upload = find("label", "Upload a call list")
    kernel.tell(upload, {"offset": 0}, [calls])
    kernel.tell(upload, {"name": "own.csv", "size": len(calls)})
    kernel.tell(find("labels", "Excel"), {"label": "CSV", "view": 1})
    file, (content,) = kernel.sent_to_browser[-1]
    assert file["name"] == "own-plan.csv" and b"Mine" in bytes(content)


@under_colabs_versions
@pytest.mark.parametrize("number", CHOSEN or [0], ids="lesson{:02}".format)
def test_a_lesson_runs_and_its_panels_move_and_its_solutions_pass(book, kernel, number):
    path = book.folder / LESSONS[number].name
    outputs = [output for source in code_cells(path) for output in kernel.run(source)]
    warnings = [output["stderr"] for output in outputs if "stderr" in output]
    assert all(words.startswith("Compiling the search") for words in warnings if words.strip()), warnings
    assert not {"SelectionSliderView", "IntSliderView"} & {
        state["_view_name"] for state in kernel.widgets.values()
    }
    assert all("<svg" in output["text/html"] for output in outputs if output.get("text/plain") == "<chart>")

    panels = [output[VIEW]["model_id"] for output in outputs if output.get("text/plain") == "(controls)"]
    assert len(panels) == LESSONS[number].read_text("utf-8").count("This is a saved picture") > 0
    for panel in panels:
        is_explorer = "bacap-page" in kernel.widgets[panel]["_dom_classes"]
        (use_the_explorer if is_explorer else move_every_control)(kernel, panel)
    for play in [name for name, state in kernel.widgets.items() if state["_model_name"] == "PlayModel"]:
        pages = [screens(kernel, panel) for panel in panels]
        kernel.change(play, value=77)
        assert [screens(kernel, panel) for panel in panels] != pages

    assert checks(path)
    for name, check in checks(path).items():
        assert kernel.text(check).startswith("Not attempted"), name
        kernel.run("_names = dict(globals())")
        kernel.run(ast.literal_eval(kernel.text(f"exercises.{name}.solution().message")))
        assert kernel.text(check).endswith("Passed: That is right."), name
        kernel.run("globals().update(_names)")
