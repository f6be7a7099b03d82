"""run.py, the wheel, and the student's folder."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import run
from bacap_edu.cli.copies import STAMP, fingerprint
from bacap_edu.cli.launch import FIRST_LESSON, lay_out

ROOT = Path(__file__).parent.parent


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """run.py with a recorder in place of the programs that it starts."""
    venv, commands, failing = tmp_path / ".venv", [], set()
    for name, path in [("VENV", venv), ("PYTHON", venv / "python"), ("STAMP", venv / "stamp")]:
        monkeypatch.setattr(run, name, path)

    def start(command, **_):
        if "--version" in command:
            return subprocess.CompletedProcess(command, int(not run.PYTHON.exists()))
        commands.append(" ".join(command[1:]))
        if "venv" in command:
            venv.mkdir()
            run.PYTHON.touch()
        if failing & set(command):
            raise KeyboardInterrupt

    monkeypatch.setattr(run.subprocess, "run", start)
    return commands, failing


def test_a_second_start_installs_nothing(machine):
    commands, _ = machine
    run.set_up("")
    assert len(commands) == 3 and commands[1].endswith("--editable .")
    run.set_up("")
    assert len(commands) == 3
    run.set_up("test")
    assert commands[3].endswith(".[test]")
    for extra in "", "teach", "test":
        run.set_up(extra)
    assert len(commands) == 5


def test_an_interrupted_install_is_repaired(machine, capsys):
    commands, failing = machine
    failing.add("install")
    assert run.main(["solve"]) == 1
    assert capsys.readouterr().out == ""
    failing.clear()
    run.set_up("")
    assert "--force-reinstall" in commands[-2] and run.STAMP.exists()


def test_laying_out_never_overwrites_and_restores_what_was_deleted(tmp_path):
    lay_out(tmp_path)
    (tmp_path / FIRST_LESSON).write_text("my notes")
    (tmp_path / "data/instances/tidal.json").unlink()
    assert lay_out(tmp_path) == [tmp_path / "data/instances/tidal.json"]
    assert (tmp_path / FIRST_LESSON).read_text() == "my notes"


def test_an_unedited_lesson_is_renewed_and_an_edited_one_is_kept_with_a_word(tmp_path, capsys):
    lay_out(tmp_path)
    paths = sorted(tmp_path.glob("notebooks/0*.ipynb"))[:5]
    newest = [path.read_bytes() for path in paths]
    books = [json.loads(data) for data in newest]
    for book in books[:2]:  # an earlier edition
        book["cells"][0]["source"] = "# An older title"
        book["metadata"][STAMP] = fingerprint(book)
    for book in books[0], books[3]:  # run to its end, but not edited
        book["cells"][1].update(outputs=[], execution_count=99)
        book["cells"].append({"cell_type": "code", "source": []})
    for book in books[1], books[2]:
        book["cells"][-2]["source"] = "my_answer = 42"
    books[4] = {"cells": 7}
    for path, book in zip(paths, books, strict=True):
        path.write_text(json.dumps(book))
    assert lay_out(tmp_path) == paths[:1] and paths[0].read_bytes() == newest[0]
    assert [json.loads(path.read_text()) for path in paths[1:]] == books[1:]
    words = capsys.readouterr().err
    assert [path.name in words for path in paths] == [False, True, False, False, False] and "rename" in words


def test_the_wheel_works_outside_the_checkout(tmp_path):
    site = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, ROOT]
    subprocess.run(pip, check=True, capture_output=True)

    def python(*arguments):
        env = {**os.environ, "PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=env, text=True)

    code = "import pathlib, bacap_edu.launch as m; m.lay_out(pathlib.Path('course')); print(m.__file__)"
    assert Path(python("-c", code).strip()).is_relative_to(site.resolve())
    assert len(list((tmp_path / "course/notebooks").iterdir())) == 15
    assert (tmp_path / "course/data/pictures/port.svg").exists()
    assert (site / "bacap_edu/cli/lab_settings/overrides.json").exists()
    answer = json.loads(python("-m", "bacap_edu", "solve", "validation", "--method", "fcfs", "--json"))
    assert len(answer["plans"][0]["calls"]) == 10
