"""Run the lessons and store their outputs, with each panel as a still picture. Names choose some of them."""

import base64
import io
import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

from bacap_edu.cli.copies import STAMP, fingerprint
from bacap_edu.cli.launch import activate

NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
WIDGET = "application/vnd.jupyter.widget-view+json"


def in_few_colours(png):
    """The same picture at a quarter of the size."""
    picture, packed = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
    picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        packed, "PNG", optimize=True
    )
    return base64.b64encode(packed.getvalue()).decode()


def refresh(path):
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata = {"kernelspec": KERNEL}
    options = {"record_timing": False, "store_widget_state": False, "coalesce_streams": True}
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": NOTEBOOKS}}, **options).execute()
    notebook.metadata = {
        "kernelspec": KERNEL,
        "language_info": {"name": "python"},
        STAMP: fingerprint(notebook),
    }
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if WIDGET not in output.get("data", {})]
            for output in cell.outputs:
                if output.get("data", {}).pop("image/svg+xml", None):  # the PNG serves every viewer
                    output.data["image/png"] = in_few_colours(output.data["image/png"])
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["BACAP_STILLS"] = "1"
    activate()
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        if not sys.argv[1:] or any(name in path.name for name in sys.argv[1:]):
            began = time.perf_counter()
            refresh(path)
            print(f"{path.name}: {time.perf_counter() - began:.0f} s, {path.stat().st_size // 1000} kB")
