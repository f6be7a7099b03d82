"""A student's copy of the lessons: what is missing is added, and what they have not edited is renewed."""

import hashlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from ..disk import BUNDLED, write_bytes
from ..port.values import InputError

STAMP = "bacap_edu_cells"  # in a lesson's metadata: the fingerprint of its cells as we wrote them
# The fingerprints of the lessons that were released without a stamp.
UNSTAMPED = """
3b61f4218052 d4f79f14ac6c 5ab4be3fb2aa c660c301e6d6 453ae2ad0f07 c1ecbee5269e
c12f5991247c ee25dd905584 c4ecb0127875 bbfde419267c 2865faaf51eb b060ca351d2e
""".split()  # noqa: SIM905


def fingerprint(notebook: Any) -> str:
    """The same for two notebooks whose cells say the same. Running one, which can add a blank cell, keeps it."""
    cells = [(cell["cell_type"], "".join(cell["source"]).strip()) for cell in notebook["cells"]]
    return hashlib.sha256(json.dumps([cell for cell in cells if cell[1]]).encode()).hexdigest()[:12]


def lay_out(folder: Path) -> list[Path]:
    """Copy the lessons and data that the folder lacks, renew unedited lessons, and return both.

    An edited lesson is left, with a word if there is a newer one. The assignments stay behind.
    """
    data = (path for path in (BUNDLED / "data").rglob("*") if path.is_file())
    written, behind = [], []
    for source in sorted([*(BUNDLED / "notebooks").glob("*.ipynb"), *data]):
        target = folder / source.relative_to(BUNDLED)
        state = _state(source, target) if os.path.lexists(target) else "missing"
        if state in ("missing", "old"):
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"{target}: cannot be written: {error.strerror}") from None
            written.append(write_bytes(target, source.read_bytes(), overwrite=True))
        elif state == "old and edited":
            behind.append(target.name)
    if behind:
        print(
            f"These lessons have a newer version, but your copies have changes and are kept: {', '.join(behind)}.\n"
            f"To get a new one, rename your copy in {folder / 'notebooks'}, and start the course again.",
            file=sys.stderr,
        )
    return written


def _state(source: Path, target: Path) -> str:
    if source.suffix != ".ipynb" or target.is_symlink() or not os.access(target.parent, os.W_OK):
        return "to keep"
    newest = fingerprint(json.loads(source.read_bytes()))
    try:
        theirs = json.loads(target.read_bytes())
        cells, stamp = fingerprint(theirs), theirs["metadata"].get(STAMP)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return "to keep"  # not a notebook, or not ours to read
    if newest in (cells, stamp):
        return "to keep"
    return "old" if cells == stamp or cells in UNSTAMPED else "old and edited"
