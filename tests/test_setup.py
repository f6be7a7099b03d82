"""run.py, the wheel, and the student's folder."""

import json
import os
import re
import subprocess
import sys
import tomllib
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
        if command[-1] in (run.SUPPORTED.format(run.VERSIONS), "import ensurepip, venv"):
            return subprocess.CompletedProcess(command, 0)
        commands.append(" ".join(command[1:]))
        if "venv" in command:
            venv.mkdir()
            run.PYTHON.touch()
        if failing & set(command):
            raise KeyboardInterrupt

    monkeypatch.setattr(run.subprocess, "run", start)
    monkeypatch.setattr(run, "WINDOWS_MAX_PATH", 1000)  # pytest's folders can be deep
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


def test_a_damaged_stamp_is_written_afresh(machine):
    commands, _ = machine
    run.set_up("")
    run.STAMP.write_bytes(b"\xff\x81")
    run.set_up("")
    run.set_up("")
    assert sum("install" in command for command in commands) == 2


def test_every_file_names_the_same_pythons():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    first, past = map(int, re.findall(r"3\.(\d+)", project["requires-python"]))
    assert f"VERSIONS = {json.dumps([f'3.{n}' for n in range(past - 1, first - 1, -1)])}" in (
        ROOT / "run.py"
    ).read_text(encoding="utf-8")


def old_pythons():
    versions = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    found = [path for minor in range(6, 11) for path in versions.glob(f"3.{minor}.*/bin/python")]
    return pytest.mark.parametrize("old", [pytest.param(path, id=path.parts[-3]) for path in found])


@pytest.mark.slow
@old_pythons()
def test_an_old_python_finds_a_supported_one_or_says_what_to_install(old, tmp_path):
    """The machine's own install folders are left out, so that only what the test lays out can be found."""
    home, name = tmp_path / "home [1]", "python{}.{}".format(*sys.version_info)
    code = "import run; run.PLACES = [p for p in run.PLACES if p[0] == '~']; print(*run.find_python())"

    def search():
        env = {"HOME": str(home), "PATH": str(tmp_path)}
        return subprocess.run([old, "-Bc", code], cwd=ROOT, env=env, capture_output=True, text=True)

    (tmp_path / "python3.14").symlink_to(old)  # a name proves nothing
    done = search()
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert f"This is {old.parts[-3]}" in done.stderr and f"Install Python {run.VERSIONS[0]}" in done.stderr
    (tmp_path / "python3.14").unlink()
    hidden = home / ".pyenv/versions" / f"{name[6:]}.0/bin/python"
    for path, command in (hidden, str(hidden)), (tmp_path / name, name):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to(Path(sys.executable).resolve())
        assert search().stdout.strip() == command


WHOLE_SET_UP = """
import run, subprocess

def start(command, **options):
    assert all(type(word) is str for word in [*command, options.get("cwd", "")])  # as Python 3.6 needs on Windows
    if "venv" in command:
        run.PYTHON.parent.mkdir(parents=True)
        run.PYTHON.touch()
    return subprocess.CompletedProcess(command, int("--version" in command and not run.PYTHON.exists()))

subprocess.run = start
run.os.execv = lambda _, line: exit(line[-1])
run.set_up("")
run.main(["course", "started"])
"""


@old_pythons()
def test_an_old_python_gets_through_the_whole_set_up(old, tmp_path):
    """Every step of run.py itself, with a recorder in place of the programs that it starts."""
    env = {**os.environ, "BACAP_VENV": str(tmp_path / "env")}
    done = subprocess.run([old, "-Bc", WHOLE_SET_UP], cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.stderr.count("Installing") == 2 and done.stderr.endswith("\nstarted\n"), done.stderr


def test_on_windows_the_launcher_is_asked(monkeypatch):
    monkeypatch.setattr(run.sys, "platform", "win32")
    monkeypatch.setattr(run, "works", lambda *command: command[:2] == ("py", "-3.12"))
    assert run.find_python() == ["py", "-3.12"]
    monkeypatch.setattr(run, "works", lambda *_: False)
    with pytest.raises(SystemExit, match="winget install Python.Python.3"):
        run.find_python()


def test_a_python_without_ensurepip_is_passed_over_or_named(monkeypatch):
    whole = ["python3.12"]
    monkeypatch.setattr(run, "works", lambda *command: command[0] in whole or "ensurepip" not in command[-1])
    assert run.find_python() == ["python3.12"]
    whole.clear()
    with pytest.raises(SystemExit, match="apt install python3-venv"):
        run.find_python()


def test_an_environment_with_an_unsupported_python_is_refused_and_kept(machine, monkeypatch):
    commands, _ = machine
    run.VENV.mkdir()
    run.PYTHON.touch()
    monkeypatch.setattr(run, "supported", lambda *_: False)
    with pytest.raises(SystemExit, match="choose another BACAP_VENV"):
        run.set_up("")
    assert run.PYTHON.exists() and not commands


@pytest.mark.slow
def test_a_folder_with_accents_works_in_a_locale_that_is_not_utf8(tmp_path):
    """The real run.py, pip and build backend, on a stand-in for the kit that has no dependencies."""
    kit = tmp_path / "Álvaro Müller"
    (kit / "bacap_edu").mkdir(parents=True)
    script = (ROOT / "run.py").read_text(encoding="utf-8")
    (kit / "run.py").write_text(script.replace(run.COMPILE, "import bacap_edu"), encoding="utf-8")
    backend = (ROOT / "pyproject.toml").read_text(encoding="utf-8").partition("[project]")[0]
    (kit / "pyproject.toml").write_text(f'{backend}[project]\nname = "bacap-edu"\nversion = "0"\n')
    (kit / "bacap_edu/__init__.py").touch()
    (kit / "bacap_edu/__main__.py").write_text("print('started')")
    env = {k: v for k, v in os.environ.items() if not k.startswith(("BACAP", "PYTHON"))} | {"LC_ALL": "C"}

    def start():
        line = [sys.executable, kit / "run.py", "solve"]
        done = subprocess.run(line, cwd=tmp_path, env=env, capture_output=True)
        assert done.stdout.strip() == b"started", done.stderr
        return done.stderr

    assert b"Installing" in start()
    (path_file,) = (kit / ".venv").resolve().glob("[Ll]ib/**/site-packages/*bacap_edu.pth")
    path_file.write_text(str(kit), encoding="utf-8")  # as pip leaves it
    assert start() == b"" and path_file.read_bytes().isascii()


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


@pytest.mark.slow
def test_the_wheel_works_outside_the_checkout(tmp_path):
    site = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, ROOT]
    subprocess.run(pip, check=True, capture_output=True)

    def python(*arguments):
        env = {**os.environ, "PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=env, text=True)

    code = "import pathlib, bacap_edu.launch as m; m.lay_out(pathlib.Path('course')); print(m.__file__)"
    assert Path(python("-c", code).strip()).is_relative_to(site.resolve())
    assert set(os.listdir(tmp_path / "course/notebooks")) == {p.name for p in ROOT.glob("notebooks/*.ipynb")}
    assert (tmp_path / "course/data/pictures/port.svg").exists()
    assert (site / "bacap_edu/cli/lab_settings/overrides.json").exists()
    answer = json.loads(python("-m", "bacap_edu", "solve", "validation", "--method", "fcfs", "--json"))
    assert len(answer["plans"][0]["calls"]) == 10
