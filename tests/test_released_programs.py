"""Programs written against a release keep working. Its lessons and its package come from git."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest
from course import checks, exercises

from bacap_edu.launch import lay_out
from tools.lessons import LESSONS, ends, run_lesson

RELEASE = "39bdfff"
ROOT = Path(__file__).parent.parent
# Wrong models, which those copies' checks see only by their plans.
SLIPS = {
    (3, "single_berth"): [("m.M", "40")],
    (3, "favourite"): [("v.position_cost * ", "")],
    (4, "closing"): [("m.r[i] <=", "m.s[i] <="), ("closes_h +", "closes_h - 1 +")],
    (4, "power"): [("<= 2", "<= 3"), (" + m.port.cranes * (1 - m.x[i, 1])", "")],
    (5, "promise"): [("+ 6", "+ 5"), ("+ 6", "+ 7")],
    (5, "carbon"): [(" + 0.683 * load_kw @ (m.r - m.a)", ""), ("m.r - m.a", "m.r - m.s")],
}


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
    assert len(checks(path)) >= 3
    for name, call in checks(path).items():
        solution = getattr(then, name).solution().message
        for answer in {solution, exercises(number)[name].solution().message}:
            exec(answer, names)
            assert eval(call, names).status == "passed", (name, eval(call, names))
        for old, new in SLIPS.get((number, name), []):
            exec(solution.replace(old, new), names)
            assert eval(call, names).status == "failed", (name, new)


def test_a_released_copy_is_renewed_unless_it_was_edited(released, tmp_path, capsys):
    shutil.copytree(released / "notebooks", tmp_path / "notebooks")
    edited = tmp_path / "notebooks/03_cat_in_pulp.ipynb"
    edited.write_bytes(mine := edited.read_bytes().replace(b"raise NotImplementedError", b"return 1", 1))
    lay_out(tmp_path)
    assert edited.read_bytes() == mine and edited.name in capsys.readouterr().err
    assert [p.name for p in LESSONS if p.read_bytes() != (edited.parent / p.name).read_bytes()] == [
        edited.name
    ]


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
