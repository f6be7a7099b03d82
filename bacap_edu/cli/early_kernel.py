"""A kernel that loads the search while the server starts, and not after the browser has asked for the page."""

import gc
import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

from ..calls.columns import CALL_COLUMNS
from ..files.sources import load
from ..methods import solve

USUAL = [sys.executable, "-m", "ipykernel_launcher"]
# Slow imports that Numba and the kernel do without. A page has no debugger and no completion.
UNUSED = ["coverage", "debugpy", "jedi"]
LOADING_S = 10  # any longer is compiling, which goes on beside the kernel, or the server would give up on it


@contextmanager
def started(folder: Path) -> Iterator[None]:
    """Start the process. It becomes the first kernel of this Python that Jupyter launches during the block."""
    waiting = [_launcher()([sys.executable, "-m", __name__], stdin=subprocess.PIPE, cwd=str(folder))]
    from jupyter_client.provisioning import local_provisioner

    launch = local_provisioner.launch_kernel

    def hand_over(cmd: list[str], **how: Any) -> subprocess.Popen[bytes]:
        if cmd[:3] != USUAL or not waiting or waiting[0].poll() is not None:
            return launch(cmd, **how)
        process = waiting.pop()
        assert process.stdin
        with process.stdin as orders:
            orders.write(json.dumps([cmd[3:], how.get("env") or {}]).encode())
        return process

    try:
        with patch.object(local_provisioner, "launch_kernel", hand_over):
            yield
    finally:
        for process in waiting:
            with process:
                process.kill()


def _launcher() -> Any:
    """Jupyter's own or, outside Windows, what it comes to, without the wait for its imports."""
    if os.name != "posix":
        return import_module("jupyter_client.launcher").launch_kernel
    env = {**os.environ, "JPY_PARENT_PID": str(os.getpid())}
    return partial(subprocess.Popen, env=env, start_new_session=True)


def _load_page() -> None:
    """Use the time in which the kernel and the server greet each other."""
    import_module("bacap_edu.explorer")
    import_module("ipywidgets").register_comm_target()  # its import does that only in a running kernel
    for column in CALL_COLUMNS.values():
        column.pattern  # noqa: B018


def _become_kernel() -> None:
    gc.disable()  # loading makes many objects and no garbage
    sys.modules.update(dict.fromkeys(UNUSED))  # type: ignore[arg-type]
    loading = threading.Thread(target=lambda: solve(load("one-quay"), evaluations=1), daemon=True)
    loading.start()
    loading.join(LOADING_S)
    kernelapp = import_module("ipykernel.kernelapp")
    threading.Thread(target=_load_page, daemon=True).start()
    gc.freeze()
    gc.enable()
    if orders := sys.stdin.buffer.read():  # there are none if the server has gone
        sys.argv[1:], environment = json.loads(orders)
        os.environ.update(environment)
        kernelapp.launch_new_instance()


if __name__ == "__main__":
    _become_kernel()
