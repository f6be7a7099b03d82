"""Writes the pages of the API reference, which Sphinx fills from the docstrings of the public names."""

import inspect
import runpy
from pathlib import Path
from typing import Any

from . import ROOT
from .pages import write

INTRODUCTION = (
    "These pages come from the docstrings. [API and command line](../docs/api.md) is a shorter guide."
)


def write_reference(source: Path) -> None:
    """One page for each module with public names. The lessons' exercises are left out."""
    public = runpy.run_path(str(ROOT / "tests" / "public_names.py"))
    things = {name: public["find"](name) for name in public["NAMES"] if not name.endswith("__")}
    modules, seen = [], [thing for thing in things.values() if inspect.isclass(thing)]
    for module in public["PUBLIC"]:
        entries = []
        for name, thing in things.items():
            if name.rpartition(".")[0] != module or inspect.ismodule(thing):
                continue
            entries.append(_entry(name, thing))
            returned = _returned_class(thing)  # a public function makes its result public too
            if returned and returned not in seen:
                seen.append(returned)
                entries.append(_entry(f"{returned.__module__}.{returned.__name__}", returned))
        if entries:
            modules.append(module)
            write(source, f"api/{module}.rst", f"{module}\n{'=' * len(module)}\n\n" + "\n".join(entries))
    toctree = "```{toctree}\n:maxdepth: 2\n\n" + "\n".join(modules) + "\n```\n"
    write(source, "api/index.md", f"# API reference\n\n{INTRODUCTION}\n\n{toctree}")


def _entry(name: str, thing: Any) -> str:
    if inspect.isclass(thing):
        return f".. autoclass:: {name}\n   :members:\n"
    if callable(thing):
        return f".. autofunction:: {name}\n"
    return f".. py:data:: {name}\n"


def _returned_class(thing: Any) -> type | None:
    returned = thing.__annotations__.get("return") if inspect.isfunction(thing) else None
    if isinstance(returned, str):
        returned = thing.__globals__.get(returned)
    return returned if inspect.isclass(returned) and returned.__module__.startswith("bacap_edu") else None
