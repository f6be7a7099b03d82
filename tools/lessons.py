"""Running a lesson's cells in this process, so that tests and benchmarks can reach what they define."""

import ast
import contextlib
import io
from pathlib import Path

import nbformat

from bacap_edu.views import Panel

LESSONS = sorted((Path(__file__).resolve().parent.parent / "notebooks").glob("[0-9]*.ipynb"))


def code_cells(path, tag=None):
    cells = nbformat.read(path, as_version=4).cells
    return [
        c.source for c in cells if c.cell_type == "code" and (not tag or tag in c.metadata.get("tags", []))
    ]


def run_lesson(path, tag=None, shown=None):
    """The names that the lesson defines, and the panels that it makes. `shown` gets what each cell shows."""
    names, panels, make = {"__name__": "__main__"}, [], Panel.__init__

    def remembered(panel, *arguments, **controls):
        make(panel, *arguments, **controls)
        panels.append(panel)

    Panel.__init__ = remembered
    try:
        for n, source in enumerate(code_cells(path, tag)):
            seen = run_cell(source, names, f"{path.name}, code cell {n}")
            if shown is not None:
                shown.append(seen)
    finally:
        Panel.__init__ = make
    return names, panels


def run_cell(source, names, place="a cell"):
    """What the cell prints, and then what it displays or ends in."""
    tree, printed, values = ast.parse(source), io.StringIO(), []
    last = (
        tree.body.pop().value
        if tree.body and isinstance(tree.body[-1], ast.Expr)
        else ast.parse("None").body[0].value
    )
    names["display"] = values.append
    with contextlib.redirect_stdout(printed):
        exec(compile(tree, place, "exec"), names)
        values.append(eval(compile(ast.Expression(last), place, "eval"), names))
    return [printed.getvalue(), *values]


def ends(control):
    return (
        (control.options[0], control.options[-1])
        if hasattr(control, "options")
        else (control.min, control.max)
    )
