"""Set up .venv when it needs it, then run the kit.

python run.py            open the course in JupyterLab
python run.py ARGS       run bacap-edu ARGS
python run.py test       run pytest and nbval; any further arguments go to pytest
python run.py refresh    run the lessons again and store their outputs; names choose some
python run.py study      regenerate the stored comparisons of NSGA-II and MOSA
python run.py findings   regenerate the table in docs/findings.md
python run.py savings    regenerate the table in docs/saving.md
python run.py bench      run the benchmarks; names choose some
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / os.environ.get("BACAP_VENV", ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "bacap-installed.txt"  # written last, so an install that was interrupted is done again
TOOLS = {
    "test": ["-m", "pytest"],
    "refresh": [str(ROOT / "tools" / "refresh.py")],
    "study": [str(ROOT / "tools" / "rajaee_study.py")],
    "findings": ["-m", "tools.findings"],
    "savings": ["-m", "tools.savings"],
    "bench": ["-m", "benchmarks"],
}
EXTRAS = {"test": "test", "refresh": "test", "course": "teach"}
COMPILE = "import bacap_edu as b; b.solve(port := b.load('one-quay')); b.robust(port)"


def say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)


def works(*arguments: str) -> bool:
    """Whether the environment's Python runs these arguments."""
    try:
        return subprocess.run([str(PYTHON), *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def set_up(extra: str) -> None:
    """Install the kit, with an optional extra, unless this pyproject.toml is installed here already."""
    mark = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    done = STAMP.read_text().split() if STAMP.exists() and PYTHON.exists() else []
    if mark in done and (not extra or extra in done or "test" in done):
        return
    if not works("-m", "pip", "--version"):
        if not (3, 11) <= sys.version_info[:2] <= (3, 13):
            sys.exit(f"bacap-edu needs Python 3.11, 3.12 or 3.13; this is {sys.version.split()[0]}.")
        if (
            VENV.exists()
            and any(VENV.iterdir())
            and not (VENV / "pyvenv.cfg").exists()
            and VENV.name != ".venv"
        ):
            sys.exit(f"{VENV} is not a virtual environment, and is not empty. Choose another BACAP_VENV.")
        shutil.rmtree(VENV, ignore_errors=True)
        subprocess.run([sys.executable, "-m", "venv", str(VENV)], stdout=sys.stderr, check=True)
    say(f"Installing into {VENV}. The first time, this takes a few minutes.")
    started = VENV / "bacap-installing.txt"
    repair = ["--force-reinstall"] if started.exists() else []  # a package may be half written
    STAMP.unlink(missing_ok=True)
    started.touch()
    target = f".[{extra}]" if extra else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--quiet"]
    subprocess.run([*pip, *repair, "--editable", target], cwd=ROOT, stdout=sys.stderr, check=True)
    started.unlink()
    subprocess.run([str(PYTHON), "-c", COMPILE], cwd=ROOT, stdout=sys.stderr, check=True)
    STAMP.write_text(" ".join([mark, extra, *(done[1:] if mark in done else [])]))


def main(arguments: list[str]) -> int:
    command, *rest = arguments or ["lab"]
    try:
        set_up(EXTRAS.get(command, ""))
    except (subprocess.CalledProcessError, KeyboardInterrupt):
        say("The set-up did not finish. Run this again to repair it; docs/troubleshooting.md has more help.")
        return 1
    if command in TOOLS:
        os.chdir(ROOT)
        if command == "test" and not rest:
            rest = [
                "--nbval-lax",
                "--nbval-current-env",
                "-n",
                "2",
                "--dist",
                "loadgroup",
                "tests",
                "notebooks",
            ]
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
