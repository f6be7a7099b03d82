"""Serves lesson 11's cells that are tagged "page" through Voila. `bacap-edu explore` runs this module."""

import os
import sys
import tempfile
from pathlib import Path

import nbformat
from voila.app import Voila
from voila.paths import collect_template_paths

from ..disk import BUNDLED
from .launch import overridden

LESSON = BUNDLED / "notebooks" / "11_explorer.ipynb"
OPTIONS = [
    "--Voila.ip=127.0.0.1",
    "--MappingKernelManager.cull_idle_timeout=3600",  # a page that was closed gives back its memory
]


def lay_out(folder: Path) -> Path:
    """Write the page, and Voila's template without the fonts that it would fetch from the internet."""
    notebook = nbformat.read(LESSON, as_version=4)
    notebook.cells = [cell for cell in notebook.cells if "page" in cell.metadata.get("tags", ())]
    notebook.metadata["title"] = "Berth explorer"
    page = folder / "page" / "explorer.ipynb"
    page.parent.mkdir()
    nbformat.write(notebook, page)

    candidates = (Path(path, "index.html.j2") for path in collect_template_paths(["voila"], "lab"))
    lines = next(path for path in candidates if path.is_file()).read_text(encoding="utf-8").splitlines()
    template = folder / "voila" / "templates" / "lab" / "index.html.j2"
    template.parent.mkdir(parents=True)
    template.write_text("\n".join(line for line in lines if 'href="https://' not in line), encoding="utf-8")
    return page


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="bacap-explore-") as scratch:
        served = lay_out(Path(scratch))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [scratch, os.environ.get("JUPYTER_PATH")]))
        local_only = {"allow_remote_access": False}  # refuse requests that name another host
        Voila.launch_instance([str(served), *overridden(OPTIONS, sys.argv[1:])], tornado_settings=local_only)
