"""A damaged cache, a disk that cannot be written and the ways of typing an option give no traceback."""

import os
import subprocess
import sys

import pytest

from bacap_edu import cli
from bacap_edu.cli import launch

# Compiling the whole search takes up to a minute, so these tests use a kernel of their own.
PROGRAM = """from bacap_edu.jit import compiled

@compiled
def square(number):
    return number * number

print(square(12))"""


def run_kernel(folder, **environment):
    """Run the program in a new process, and return what it wrote to stderr."""
    program = folder / "program.py"
    if not program.exists():
        program.write_text(PROGRAM)
    env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")} | environment
    done = subprocess.run([sys.executable, program], env=env, capture_output=True, text=True)
    assert done.stdout.strip() == "144" and "Traceback" not in done.stderr, done.stderr
    return done.stderr


def flipped(data):
    middle = len(data) // 4
    return data[:middle] + bytes(255 - byte for byte in data[middle : middle + 64]) + data[middle + 64 :]


@pytest.fixture(scope="module")
def cached(tmp_path_factory):
    """A folder with the program and its compiled kernel."""
    folder = tmp_path_factory.mktemp("cached")
    assert "Compiling" in run_kernel(folder, NUMBA_CACHE_DIR=str(folder))
    return folder


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        pytest.param("nbi", lambda data: data[:40], id="index cut short", marks=pytest.mark.slow),
        pytest.param("nbc", lambda data: b"", id="code empty", marks=pytest.mark.slow),
        pytest.param("nbc", flipped, id="code changed"),
    ],
)
def test_a_damaged_cache_is_rebuilt(cached, ending, damage):
    (path,) = cached.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert "Compiling" in run_kernel(cached, NUMBA_CACHE_DIR=str(cached))
    assert run_kernel(cached, NUMBA_CACHE_DIR=str(cached)) == ""


@pytest.mark.skipif(sys.platform == "win32", reason="there, no variable can hide the user's cache from Numba")
def test_with_nowhere_to_write_a_kernel_runs_uncached(tmp_path):
    """Root may write anywhere, so a file stands where each folder would have to be."""
    for path in tmp_path / "__pycache__", tmp_path / "home":
        path.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "home"))
    assert "set NUMBA_CACHE_DIR" in run_kernel(tmp_path, **homes)


@pytest.mark.parametrize(
    ("words", "folder", "options"),
    [
        ("--port 8924", "bacap-course", ["--port=8924", "--ServerApp.ip=127.0.0.1"]),
        ("--no-browser mine --ip 127.0.0.1", "mine", ["--no-browser", "--ip=127.0.0.1"]),
        (
            "--ServerApp.base_url /x/ --ip=127.0.0.1 mine",
            "mine",
            ["--ServerApp.base_url=/x/", "--ip=127.0.0.1"],
        ),
    ],
)
def test_an_options_value_is_not_a_folder_and_no_setting_comes_twice(
    tmp_path, monkeypatch, words, folder, options
):
    started = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(launch, "serve", lambda arguments, **_: started.extend(arguments) or 0)
    assert cli.main(["lab", *words.split()]) == 0
    assert [path.name for path in tmp_path.iterdir()] == [folder]
    assert set(options) <= set(started) and sum("ip=" in word for word in started) == 1
