"""Starting Jupyter on a student's copy of the course."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from .copies import lay_out

FIRST_LESSON = "notebooks/00_the_port.ipynb"
DEFAULT_FOLDER = "bacap-course"


def lab(folder: Path | None, extra: list[str]) -> int:
    """Open JupyterLab at the first lesson. A student works on copies, so an update never meets their edits."""
    folder = (folder or Path(DEFAULT_FOLDER)).expanduser().resolve()
    print(f"Your course is in {folder} ({len(lay_out(folder))} files added or renewed).", file=sys.stderr)
    options = [
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}",
        f"--LabApp.app_settings_dir={Path(__file__).with_name('lab_settings')}",
    ]
    return jupyterlab(options, extra)


def jupyterlab(options: list[str], extra: list[str]) -> int:
    """Run JupyterLab on loopback with our options, and the user's."""
    root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    return serve(["jupyterlab", *overridden(["--ServerApp.ip=127.0.0.1", *options, *root], extra)])


def overridden(ours: list[str], theirs: list[str]) -> list[str]:
    """Both lists of a server's options. It refuses a setting that comes twice, so ours give way."""

    def setting(option: str) -> str:
        name = option.partition("=")[0].rpartition(".")[2].lstrip("-").replace("-", "_")
        return "root_dir" if name == "notebook_dir" else name

    given = set(map(setting, theirs))
    return [*(option for option in ours if setting(option) not in given), *theirs]


def activate() -> None:
    """Put this Python's programs and kernel first, as activating its environment would. nbgrader needs that too."""
    scripts, path = sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)
    if path.split(os.pathsep)[0] != scripts:
        os.environ["PATH"] = os.pathsep.join([scripts, path])
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"


def serve(arguments: list[str], **environment: str) -> int:
    """Run a Python module as a server until it is stopped, with this Python as its kernel."""
    command = [sys.executable, "-m", *arguments]
    env = {**os.environ, **environment}
    if os.name == "posix":
        sys.stderr.flush()
        os.execve(command[0], command, env)
    with subprocess.Popen(command, env=env) as server:
        while True:
            try:
                return server.wait()
            except KeyboardInterrupt:  # the server has had it too, and is shutting down
                continue
