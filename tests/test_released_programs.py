"""Programs written against a release keep working. Its lessons and its package come from git."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest

from tools.lessons import code_cells, ends, run_lesson

RELEASE = "39bdfff"
ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    try:
        archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"git cannot find the commit {RELEASE} here")
    folder = tmp_path_factory.mktemp("released")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


@pytest.mark.parametrize("number", range(12))
def test_a_students_copy_of_a_lesson_runs_and_its_answers_pass(released, number, monkeypatch):
    (path,) = released.glob(f"notebooks/{number:02}_*.ipynb")
    monkeypatch.chdir(path.parent)
    names, panels = run_lesson(path)
    for panel in panels:
        assert "<svg" in panel.screen.html
        control = next(iter(panel.controls.values()))
        control.value = next((end for end in ends(control) if end != control.value), control.value)
        assert panel.screen.error is None

    source = released / f"bacap_edu/exercises/lesson{number}.py"  # the answers as the student was shown them
    spec = spec_from_file_location(f"bacap_edu.exercises.released{number}", source)
    spec.loader.exec_module(then := module_from_spec(spec))
    checks = [re.search(r"^exercises\.(\w+)\.check\(.*", cell, re.M | re.S) for cell in code_cells(path)]
    assert sum(map(bool, checks)) >= 3
    for call in filter(None, checks):
        exec(getattr(then, call[1]).solution().message, names)
        assert eval(call[0], names).status == "passed", (call[1], eval(call[0], names))


def surface(root, modules):
    script = Path(__file__).with_name("surface.py")
    env = {**os.environ, "PYTHONPATH": str(root)}
    return json.loads(subprocess.check_output([sys.executable, script, *modules], cwd=root, env=env))


def test_every_name_argument_and_flag_that_the_release_named_is_still_there(released):
    texts = [p.read_text(encoding="utf-8") for p in [*released.glob("docs/*.md"), *released.rglob("*.ipynb")]]
    modules = {name for text in texts for name in re.findall(r"from (bacap_edu[\w.]*) import", text)}
    table = (released / "docs/api.md").read_text(encoding="utf-8").partition("## Other modules")[2]
    modules |= {f"bacap_edu.{name}" for name in re.findall(r"^\| `([\w.]+)`", table, re.M)}
    modules |= {
        "bacap_edu.cli",
        "bacap_edu.teaching.pipeline",
    }  # the command, and a course's settings, name these
    assert len(modules) > 15 and all(map(import_module, modules))
    then, now = surface(released, modules), surface(ROOT, modules)
    assert "--quay-length" in then["bacap-edu solve"]["named"] and "cranes" in then["bacap_edu.Port"]["named"]
    for name, old in then.items():
        assert name in now
        new = now[name]
        assert new["positional"][: len(old["positional"])] == old["positional"], name
        assert set(old["named"]) <= set(new["named"]) and set(new["needed"]) <= set(old["needed"]), name
