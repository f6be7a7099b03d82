"""Running a submission: each test sees the student's true instance, and a bad cell spoils only itself."""

import ast
import os
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from typing import Any

from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat.v4 import new_code_cell, new_output
from nbgrader.preprocessors import Execute

from .cells import cell_id, is_setup, is_test, seed_in, set_seed, with_seed

MAX_OUTPUT = 2_000_000  # characters that are kept from one cell
_PRIVATE = re.compile(r"TOKEN|SECRET|PASSWORD|CREDENTIAL|_KEY|^(OLD)?PWD$|^JPY_SESSION", re.IGNORECASE)
_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)


def _definitions(source: str) -> str:
    """Only the functions, classes and imports of a cell, which later cells may need."""
    try:
        return "\n".join(
            ast.unparse(part) for part in ast.parse(source).body if isinstance(part, _DEFINITIONS)
        )
    except SyntaxError:
        return ""


class _Restart(Exception):
    """The kernel is dead, or cannot be interrupted."""


class RunSubmission(Execute):
    """nbgrader's Execute, in a scratch folder. If a cell takes the kernel with it, start again and skip it.

    The student's cells run with the seed of the handout that was handed in. The set-up runs again with the
    student's true seed before each test, so answers worked out for anyone else's instance fail.
    """

    def preprocess(self, nb: Any, resources: Any = None, km: Any = None) -> tuple[Any, Any]:
        self._own, self._stated = resources["seeds"]
        self._notes, self._fatal = nb.metadata["bacap_edu"]["notes"], Counter[int]()
        self._setup = [(n, cell.source) for n, cell in enumerate(nb.cells) if is_setup(cell)]
        self.shutdown_kernel = "immediate"
        if seed_in(nb) is not None:
            set_seed(nb, self._stated)
        while True:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
                ignore = shutil.ignore_patterns("*.ipynb")
                shutil.copytree(resources["metadata"]["path"], scratch, ignore=ignore, dirs_exist_ok=True)
                self._scratch = scratch
                try:
                    return super().preprocess(nb, resources)
                except _Restart:
                    continue

    def start_new_kernel(self, **options: Any) -> None:
        env = {name: value for name, value in os.environ.items() if not _PRIVATE.search(name)}
        super().start_new_kernel(**{**options, "cwd": self._scratch, "env": env, **_QUIET})

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> tuple[Any, Any]:
        if self._fatal[index] > 1 or cell.cell_type != "code":
            return cell, resources
        try:
            if self._fatal[index]:
                self._run(new_code_cell(_definitions(cell.source)), index)
                return cell, resources
            if is_test(cell):
                self._set_up(index, self._own)
            self._run(cell, index)
            if is_test(cell) and self._stated != self._own:
                self._set_up(index, self._stated)
        except (DeadKernelError, CellTimeoutError) as error:
            what = "ended the kernel" if isinstance(error, DeadKernelError) else "could not be stopped"
            words = f"This cell {what}, so only its definitions were kept."
            cell.outputs = [new_output("error", ename="CellLeftOut", evalue=words, traceback=[words])]
            self._note(cell, index, what)
            self._fatal[index] += 1
            raise _Restart from None
        finally:
            self.nb.cells[index] = cell  # nbclient puts whatever it ran in this place
        for output in cell.outputs:
            if output.get("name") == "stderr":
                output.name = "stdout"  # nbgrader would give nothing for a right answer that warns
            if output.get("ename") == "CellTimeoutError":
                self._note(cell, index, f"was stopped after {self.timeout} s")
        return cell, resources

    def on_cell_executed(self, **event: Any) -> None:
        super().on_cell_executed(**event)
        payloads = event["execute_reply"]["content"].get("payload", [])
        if any(payload.get("source") == "ask_exit" for payload in payloads):
            raise DeadKernelError("exit() was called")  # or else the next cell would get the blame

    def output(self, outs: Any, msg: Any, display_id: Any, cell_index: int) -> Any:
        if msg["msg_type"] in ("stream", "display_data"):
            self._room -= len(str(msg["content"]))
            if self._room < 0:
                return None
        return super().output(outs, msg, display_id, cell_index)

    def _run(self, cell: Any, index: int) -> None:
        self._room = MAX_OUTPUT
        self.execute_cell(cell, index)

    def _set_up(self, index: int, seed: int) -> None:
        if sources := [with_seed(source, seed) for n, source in self._setup if n < index]:
            self._run(new_code_cell("\n".join([*sources, "pass"])), index)

    def _note(self, cell: Any, index: int, what: str) -> None:
        if (words := f"cell {cell_id(cell) or index + 1} {what}") not in self._notes:
            self._notes.append(words)
