"""Print the oldest release that pyproject.toml allows of each package that a student or an instructor installs."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["teach"]:
    if re.fullmatch(r"[\w.-]+<[\w.]+;.+", requirement):  # only an upper bound, for one kind of machine
        continue
    if not (found := re.fullmatch(r"([\w.-]+)>=([\w.]+)(,<[\w.]+)?", requirement)):
        sys.exit(
            f"pyproject.toml: write {requirement!r} as NAME>=OLDEST,<LIMIT, so that its oldest can be tested."
        )
    print(f"{found[1]}=={found[2]}")
