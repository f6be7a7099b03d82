"""Set up .venv when it needs it, then run the kit.

python run.py            open the course in JupyterLab
python run.py ARGS       run bacap-edu ARGS
python run.py book       build the course as a website in build/book, or in a folder that you name; --help says more
python run.py test       run the quick tests and the notebooks; --all adds the slow tests; other arguments go to pytest
python run.py lint       run ruff and mypy
python run.py refresh    run the lessons again and store their outputs; names choose some
python run.py study      regenerate the stored comparisons of NSGA-II and MOSA; names choose some
python run.py findings   regenerate the table in docs/findings.md
python run.py savings    regenerate the table in docs/saving.md
python run.py bench      run the benchmarks; names choose some
python run.py records    check our plans that beat the published ones, and write them into a folder
"""

# Keep to what Python 3.6 can run: whichever Python starts this file has to find one that the kit supports.

import glob
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# The Windows command `set` keeps the quotation marks around a value.
VENV = ROOT / os.path.expanduser(os.environ.get("BACAP_VENV", "").strip('" ') or ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "bacap-installed.txt"  # written last, so an install that was interrupted is done again
TOOLS = {
    "test": ["-m", "pytest"],
    "lint": ["-m", "tools.lint"],
    "book": ["-P", "-m", "tools.book"],
    "refresh": [str(ROOT / "tools" / "refresh.py")],
    "study": [str(ROOT / "tools" / "rajaee_study.py")],
    "findings": ["-m", "tools.findings"],
    "savings": ["-m", "tools.savings"],
    "records": ["-m", "benchmarks.records"],
    "bench": ["-m", "benchmarks"],
}
WHOLE_SUITE = (
    "--nbval-lax --nbval-current-env --doctest-modules -n 2 --dist loadgroup tests notebooks bacap_edu"
)
EXTRAS = {"test": "test", "lint": "test", "refresh": "test", "book": "book", "course": "teach"}
# Run once after an install, so that no lesson waits for the compiler.
COMPILE = """
from bacap_edu import load, robust, solve
from bacap_edu.exact import prove
from bacap_edu.port.goal import Goal

instance = load("one-quay")
solve(instance)
robust(instance)
prove.prepare(instance, Goal(arrivals="fixed"), always_compile=True)
"""
VERSIONS = ["3.14", "3.13", "3.12", "3.11"]
if sys.platform == "darwin" and platform.machine() == "x86_64":
    VERSIONS.remove("3.14")  # Numba has no wheel for it on an Intel Mac
# The solvers have no wheels for PyPy, for a 32-bit or free-threaded Python, or for one that is built for ARM Windows.
# An x64 Python works there, under emulation. platform.machine() cannot tell the two apart.
SUPPORTED = (
    "import sys, sysconfig; assert '%d.%d' % sys.version_info[:2] in {} and sys.maxsize > 2**32"
    " and sys.implementation.name == 'cpython' and not sysconfig.get_config_var('Py_GIL_DISABLED')"
    " and (sys.platform != 'win32' or sysconfig.get_platform() == 'win-amd64')"
)
WINDOWS_MAX_PATH = 259  # characters, unless long paths are enabled
LONGEST_IN_VENV = 155  # a script of JupyterLab; no extra installs a longer path
LONGEST_IN_ROOT = 110  # a file of compiled code, while Numba writes it
# Where installers put a Python without putting it on the PATH.
PLACES = [
    "$PYENV_ROOT/versions/{version}*/bin/python",
    "~/.pyenv/versions/{version}*/bin/python",
    "~/.pyenv/pyenv-win/versions/{version}*/python.exe",
    "~/.local/share/uv/python/cpython-{version}*/bin/python",
    "$APPDATA/uv/python/cpython-{version}*/python.exe",
    "$LOCALAPPDATA/Programs/Python/Python{digits}/python.exe",
    "$LOCALAPPDATA/Python/pythoncore-{version}-64/python.exe",
    "$PROGRAMFILES/Python{digits}/python.exe",
    "$SYSTEMDRIVE/Python{digits}/python.exe",
    "/Library/Frameworks/Python.framework/Versions/{version}/bin/python3",
    "/opt/homebrew/bin/python{version}",
    "/usr/local/bin/python{version}",
    "/usr/bin/python{version}",
    "~/*conda3/bin/python{version}",
    "~/miniforge3/bin/python{version}",
    "~/*conda3/python.exe",
    "~/miniforge3/python.exe",
]


def say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)


def works(*command: str) -> bool:
    nothing = subprocess.DEVNULL
    try:
        return subprocess.run(command, stdin=nothing, stdout=nothing, stderr=nothing).returncode == 0
    except OSError:
        return False


def supported(*python: str) -> bool:
    return works(*python, "-I", "-c", SUPPORTED.format(VERSIONS))


def registry(hive: str, key: str, name: str) -> object:
    """A value in the Windows registry, or None."""
    if sys.platform == "win32":
        try:
            import winreg

            with winreg.OpenKey(getattr(winreg, hive), key) as opened:
                return winreg.QueryValueEx(opened, name)[0]
        except (ImportError, OSError):
            pass
    return None


def pythons() -> "list[list[str]]":
    """Commands that may start a Python: this one, and then the machine's others, newest first."""
    found = [[sys.executable]]
    for version in VERSIONS:
        found.append([f"python{version}"])
        if sys.platform == "win32":
            found.append(["py", f"-{version}"])
            # The launcher may choose an ARM build. The x64 one is registered under the plain version.
            for hive in "HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE":
                path = registry(hive, rf"Software\Python\PythonCore\{version}\InstallPath", "ExecutablePath")
                found += [[str(path)]] if path else []
        for place in PLACES:
            base, _, rest = place.format(version=version, digits=version.replace(".", "")).partition("/")
            base = glob.escape(os.path.expanduser(os.path.expandvars(base)))
            found += [[path] for path in sorted(glob.glob(f"{base}/{rest}"), reverse=True)]
    return [*found, ["python3"], ["python"]]


def is_for_arm_windows() -> bool:
    return sysconfig.get_platform() == "win-arm64"


def what_to_install() -> str:
    newest = VERSIONS[0]
    winget = f"winget install Python.Python.{newest} --architecture x64"
    if is_for_arm_windows():
        return (
            f"This Python, {platform.python_version()}, is built for ARM. Some of the solvers have no such build.\n"
            "Windows 11 on ARM can also run the x64 build of Python, and the kit can use that. None was found.\n"
            f"Install Python {newest} for x64, beside the one that you have. Run `{winget} --force`, or take "
            '"Windows installer (64-bit)", and not "ARM64", from https://www.python.org/downloads/windows/\n'
            "Then run this command again. It finds the new Python by itself."
        )
    if sys.platform == "win32":
        how = f"Run `{winget}`, or take its 64-bit installer from"
    elif sys.platform == "darwin":
        how = "Take its macOS installer from"
    else:
        how = f"Use your package manager, or `uv python install {newest}`, or `pyenv install {newest}`, or"
    return (
        f"bacap-edu needs Python {VERSIONS[-1]} to {newest} (the standard 64-bit build). "
        f"This is {platform.python_version()}, and no other that fits was found.\n"
        f"Install Python {newest}. {how} https://www.python.org/downloads/\n"
        "Then run this command again."
    )


def find_python() -> "list[str]":
    """A supported Python that can make an environment."""
    incomplete = ""
    for python in pythons():
        if supported(*python):
            if works(*python, "-c", "import ensurepip, venv"):
                return python
            incomplete = incomplete or python[0]
    if incomplete:
        sys.exit(
            f"{incomplete} cannot make an environment: ensurepip is not available.\n"
            "On Debian or Ubuntu, run `sudo apt install python3-venv`, and then this command again."
        )
    sys.exit(what_to_install())


def check_path_length() -> None:
    """Stop if Windows would refuse some of the files. pip would fail on them only after minutes of work."""
    file_system = r"SYSTEM\CurrentControlSet\Control\FileSystem"
    if sys.platform != "win32" or registry("HKEY_LOCAL_MACHINE", file_system, "LongPathsEnabled") == 1:
        return

    def excess(folder: Path, longest_inside: int) -> int:
        return len(os.path.normpath(folder)) + 1 + longest_inside - WINDOWS_MAX_PATH

    in_root, in_venv = excess(ROOT, LONGEST_IN_ROOT), excess(VENV, LONGEST_IN_VENV)
    if in_root <= 0 and in_venv <= 0:
        return
    short = Path.home()
    if excess(short / "bacap-edu" / ".venv", LONGEST_IN_VENV) > 0:
        short = Path(short.anchor)
    move = f"move the folder {ROOT.name} so that it becomes {short / 'bacap-edu'}"
    setx = f'run `setx BACAP_VENV "{short / "bacap-venv"}"`, and then close and reopen the terminal'
    if VENV == ROOT / ".venv":
        ways = [move] if in_root > 0 else [move, setx]
    else:  # the user has chosen the folder, and moving the kit may not shorten it
        ways = ["; also ".join(way for way, over in [(move, in_root), (setx, in_venv)] if over > 0)]
    ways.append(
        f"ask an administrator to set LongPathsEnabled to 1, in the registry under HKLM\\{file_system}"
    )
    sys.exit(
        f"Nothing was installed, because this path is too long for Windows:\n{ROOT if in_root > 0 else VENV}\n"
        f"Some files in it would have a path of {WINDOWS_MAX_PATH + max(in_root, in_venv)} characters, "
        f"and the limit is {WINDOWS_MAX_PATH}. Do one of these, and then run this command again:\n"
        + "\n".join(f"- {way}" for way in ways)
    )


def make_environment() -> None:
    if VENV.exists() and any(VENV.iterdir()) and not (VENV / "pyvenv.cfg").exists() and VENV.name != ".venv":
        sys.exit(f"{VENV} is not a virtual environment, and is not empty. Choose another BACAP_VENV.")
    python = find_python()
    if python != [sys.executable]:
        this = platform.python_version() + (" for ARM" if is_for_arm_windows() else "")
        say(f"This Python, {this}, cannot run the kit. Using {' '.join(python)}.")
    shutil.rmtree(VENV, ignore_errors=True)
    subprocess.run([*python, "-m", "venv", str(VENV)], stdout=sys.stderr, check=True)


def repair_path_file() -> None:
    """Spell this folder in ASCII in the editable install's .pth file.

    It is written in UTF-8, but Python 3.11 reads it in the locale's encoding, and then dies or misses the folder.
    """
    for packages in "lib/python*/site-packages", "Lib/site-packages":
        for path in VENV.glob(f"{packages}/*bacap_edu.pth"):
            if any(byte > 127 for byte in path.read_bytes()):
                line = f"import os, sys; sys.path.append(os.fsdecode({os.fsencode(ROOT)!r}))\n"
                path.write_text(line, encoding="ascii")


def set_up(extra: str) -> None:
    """Install the kit, with an optional extra, unless this pyproject.toml is installed here already."""
    repair_path_file()
    mark = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    done = STAMP.read_text("ascii", "ignore").split() if STAMP.exists() and PYTHON.exists() else []
    if mark in done and (not extra or extra in done or "test" in done):
        return
    check_path_length()
    if not works(str(PYTHON), "-m", "pip", "--version"):
        make_environment()
    elif not supported(str(PYTHON)):
        sys.exit(
            f"The Python in {VENV} cannot run the kit. Delete that folder, or choose another BACAP_VENV."
        )
    say(f"Installing into {VENV}. The first time, this takes a few minutes.")
    started = VENV / "bacap-installing.txt"
    repair = ["--force-reinstall"] if started.exists() else []  # a package may be half written
    if STAMP.exists():
        STAMP.unlink()
    started.touch()
    target = f".[{extra}]" if extra else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--quiet", "--prefer-binary"]
    subprocess.run([*pip, *repair, "--editable", target], cwd=str(ROOT), stdout=sys.stderr, check=True)
    repair_path_file()
    started.unlink()
    subprocess.run([str(PYTHON), "-c", COMPILE], cwd=str(ROOT), stdout=sys.stderr, check=True)
    STAMP.write_text(" ".join([mark, extra, *(done[1:] if mark in done else [])]), encoding="ascii")


def main(arguments: "list[str]") -> int:
    command, *rest = arguments or ["lab"]
    try:
        set_up(EXTRAS.get(command, ""))
    except (subprocess.CalledProcessError, KeyboardInterrupt):
        say("The set-up did not finish. Run this again to repair it; docs/troubleshooting.md has more help.")
        return 1
    if command in TOOLS and command != "book":  # the book's folder is relative to where the user is
        os.chdir(ROOT)
    if command == "test" and rest in ([], ["--all"]):
        rest += WHOLE_SUITE.split()
    line = [str(PYTHON), *TOOLS.get(command, ["-m", "bacap_edu", command]), *rest]
    if os.name == "posix":
        os.execv(line[0], line)
    with subprocess.Popen(line) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # it has had the interrupt too
                continue


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
