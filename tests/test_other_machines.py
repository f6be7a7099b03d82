"""run.py on a simulated Windows, and the files for Intel Macs, conda and Binder."""

import os
import re
import subprocess
import sys
import tomllib
from contextlib import nullcontext
from importlib.metadata import distributions
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from packaging.requirements import Requirement

import run

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
LONG_PATHS = "HKLM", r"SYSTEM\CurrentControlSet\Control\FileSystem", "LongPathsEnabled"
HOME = Path(ROOT.anchor, "Users", "ana")
SCRIPTS = "postBuild", "start"


class Windows:
    """What run.py sees of an ARM laptop: its registry, and its Pythons. The one that runs is built for ARM."""

    def __init__(self, monkeypatch):
        self.monkeypatch, self.registry, self.started = monkeypatch, {}, []
        self.builds = {"arm.exe": "win-arm64", "py": "win-arm64"}
        winreg = SimpleNamespace(
            HKEY_CURRENT_USER="HKCU",
            HKEY_LOCAL_MACHINE="HKLM",
            OpenKey=lambda *key: nullcontext(key),
            QueryValueEx=self.query,
        )
        monkeypatch.setitem(sys.modules, "winreg", winreg)
        system = SimpleNamespace(platform="win32", executable="arm.exe", exit=sys.exit, stderr=None)
        monkeypatch.setattr(run, "sys", system)
        monkeypatch.setattr(run, "sysconfig", SimpleNamespace(get_platform=lambda: self.builds["arm.exe"]))
        monkeypatch.setattr(run.platform, "machine", lambda: "ARM64")  # whichever build asks
        monkeypatch.setattr(run.subprocess, "run", self.start)
        monkeypatch.setattr(Path, "home", lambda: HOME)

    def query(self, key, name):
        if (*key, name) not in self.registry:
            raise FileNotFoundError
        return self.registry[*key, name], 0

    def start(self, command, **_):
        """Run run.py's own check of a Python, as that build would."""
        self.started.append(command)
        if command[0] not in self.builds:
            raise FileNotFoundError
        modules = {
            "sys": SimpleNamespace(**vars(sys) | {"platform": "win32", "version_info": (3, 13)}),
            "sysconfig": SimpleNamespace(get_platform=lambda: self.builds[command[0]], get_config_var={}.get),
        }
        try:
            if "-c" in command:
                exec(command[-1], {"__builtins__": {"__import__": lambda name, *_: modules.get(name)}})
        except AssertionError:
            return subprocess.CompletedProcess(command, 1)
        return subprocess.CompletedProcess(command, 0)

    def refusal(self, root, venv=".venv"):
        """What run.py says about these folders. It is empty if they will do."""
        self.monkeypatch.setattr(run, "ROOT", root)
        self.monkeypatch.setattr(run, "VENV", root / venv)
        try:
            run.check_path_length()
        except SystemExit as stop:
            return stop.code
        return ""


@pytest.fixture
def windows(monkeypatch):
    return Windows(monkeypatch)


def folder(length):
    return Path(ROOT.anchor, "x" * (length - len(ROOT.anchor)))


def test_a_python_for_arm_is_refused_with_advice_that_names_the_x64_build(windows):
    with pytest.raises(SystemExit, match=r"(?s)built for ARM.*--architecture x64.*installer \(64-bit\)"):
        run.find_python()


@pytest.mark.parametrize("hive", ["HKCU", "HKLM"])
def test_an_x64_python_is_used_although_the_launcher_prefers_arm(windows, hive, tmp_path, capsys):
    windows.builds["x64.exe"] = "win-amd64"
    windows.registry[hive, r"Software\Python\PythonCore\3.13\InstallPath", "ExecutablePath"] = "x64.exe"
    windows.monkeypatch.setattr(run, "VENV", tmp_path / ".venv")
    run.make_environment()
    assert windows.started[-1] == ["x64.exe", "-m", "venv", str(tmp_path / ".venv")]
    assert "for ARM, cannot run the kit. Using x64.exe" in capsys.readouterr().out


def test_an_emulated_python_is_accepted_although_it_reports_an_arm_machine(windows):
    windows.builds["arm.exe"] = "win-amd64"
    assert run.find_python() == ["arm.exe"]


def test_without_any_python_that_fits_winget_is_asked_for_x64(windows):
    windows.builds = {"arm.exe": "win32"}
    with pytest.raises(SystemExit, match="needs Python 3.11.*\n.*--architecture x64"):
        run.find_python()


def test_a_long_path_is_refused_before_anything_is_made(windows, tmp_path):
    root = tmp_path / ("x" * max(1, 104 - len(str(tmp_path))))
    root.mkdir()
    (root / "pyproject.toml").touch()
    for name, path in ("ROOT", root), ("VENV", root / ".venv"), ("STAMP", root / ".venv/stamp"):
        windows.monkeypatch.setattr(run, name, path)
    with pytest.raises(SystemExit, match="too long for Windows"):
        run.main(["lab"])
    assert os.listdir(root) == ["pyproject.toml"] and not windows.started


def test_the_limit_is_exact_and_long_paths_lift_it(windows):
    assert not windows.refusal(folder(97)) and not windows.refusal(folder(120), "../v")
    assert "260 characters, and the limit is 259" in windows.refusal(folder(98))
    windows.registry[LONG_PATHS] = 0
    assert windows.refusal(folder(98))
    windows.registry[LONG_PATHS] = 1
    assert not windows.refusal(folder(200))
    del windows.registry[LONG_PATHS]
    run.sys.platform = "darwin"
    assert not windows.refusal(folder(200))


@pytest.mark.parametrize("home", [HOME, folder(95)], ids=["short home", "long home"])
@pytest.mark.parametrize(
    ("root", "venv", "ways"),
    [
        pytest.param(folder(104), ".venv", 2, id="OneDrive"),
        pytest.param(folder(170), ".venv", 1, id="too long for the compiled code too"),
        pytest.param(folder(20), folder(110), 1, id="long BACAP_VENV"),
        pytest.param(folder(170), folder(20), 1, id="short BACAP_VENV"),
        pytest.param(folder(170), folder(110), 1, id="both long"),
    ],
)
def test_each_piece_of_advice_works_when_followed(windows, home, root, venv, ways):
    windows.monkeypatch.setattr(Path, "home", lambda: home)
    *advice, last = re.findall(r"^- (.*)", windows.refusal(root, venv), re.M)
    assert len(advice) == ways and "\\".join(LONG_PATHS[:2]) in last
    for way in advice:
        moved, chosen = re.search("becomes ([^;]*)", way), re.search('BACAP_VENV "(.*)"', way)
        assert not windows.refusal(Path(moved[1]) if moved else root, chosen[1] if chosen else venv)


@pytest.mark.parametrize(
    ("value", "meant"),
    [("", ROOT / ".venv"), ('"my env" ', ROOT / "my env"), ("~/env", Path.home() / "env")],
    ids=["empty", "quoted", "home"],
)
def test_bacap_venv_is_read_as_it_was_meant(monkeypatch, value, meant):
    monkeypatch.setenv("BACAP_VENV", value)
    names = {"__file__": run.__file__, "__name__": "run"}
    exec(Path(run.__file__).read_bytes(), names)
    assert names["VENV"] == meant


def test_no_installed_file_has_a_longer_path_than_run_py_allows_for():
    """If this fails after a library's update, raise LONGEST_IN_VENV, and the limits in docs/installing.md."""
    records = "\n".join(package.read_text("RECORD") or "" for package in distributions())
    paths = [line.partition(",")[0] for line in records.splitlines()]
    on_windows = [
        path.lstrip("./") if path.startswith("..") else f"Lib/site-packages/{path}" for path in paths
    ]
    assert 100 < len(max(on_windows, key=len)) <= run.LONGEST_IN_VENV


def test_the_docs_give_the_limits_that_run_py_applies(windows):
    page = (ROOT / "docs/installing.md").read_text("utf-8")
    kit, venv, moved = map(int, re.findall(r"at most\s+(\d+)\s+characters", page))
    for more in 0, 1:
        assert bool(windows.refusal(folder(kit + more))) == more
        assert bool(windows.refusal(folder(20), folder(venv + more))) == more
        assert bool(windows.refusal(folder(moved + more), folder(20))) == more


@pytest.mark.parametrize(
    ("system", "machine"),
    [("darwin", "x86_64"), ("darwin", "arm64"), ("linux", "x86_64"), ("win32", "AMD64")],
)
def test_only_an_intel_mac_is_held_to_the_last_releases_with_wheels_for_it(system, machine):
    """.ci/wheels.py asks the registry whether these bounds are still enough."""
    without_wheel = {
        "numba": "0.63.0",
        "scs": "3.2.9",
        "argon2-cffi-bindings": "26.2.0",
        "nbconvert": "7.18.0",
    }
    refused = {
        need.name
        for need in map(Requirement, PROJECT["dependencies"])
        if not need.marker or need.marker.evaluate({"sys_platform": system, "platform_machine": machine})
        if need.name in without_wheel and without_wheel[need.name] not in need.specifier
    }
    assert refused == (set(without_wheel) if (system, machine) == ("darwin", "x86_64") else set())


def test_binder_can_read_the_python_of_the_conda_environment():
    python, *_, pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    assert re.fullmatch(r"python=3\.\d+", python) and python[7:] in set(run.VERSIONS) - {"3.14"}
    assert "-e ." in pip["pip"]  # so Binder copies the whole folder before it installs


def test_binder_starts_with_the_processor_for_which_it_compiled():
    build, start = (re.findall(r"^export (\S+)", (ROOT / name).read_text("utf-8"), re.M) for name in SCRIPTS)
    assert build == start == ["NUMBA_CPU_NAME=generic"]
