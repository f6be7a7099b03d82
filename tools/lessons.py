"""Running a lesson's cells in this process, so that tests and benchmarks can reach what they define."""

from pathlib import Path

import nbformat

from bacap_edu.views import Panel

LESSONS = sorted((Path(__file__).resolve().parent.parent / "notebooks").glob("[0-9]*.ipynb"))


def code_cells(path, tag=None):
    cells = nbformat.read(path, as_version=4).cells
    return [
        c.source for c in cells if c.cell_type == "code" and (not tag or tag in c.metadata.get("tags", []))
    ]


def run_lesson(path, tag=None):
    """The names that the lesson defines, and the panels that it makes."""
    names, panels, make = {"__name__": "__main__", "display": lambda *_: None}, [], Panel.__init__

    def remembered(panel, *arguments, **controls):
        make(panel, *arguments, **controls)
        panels.append(panel)

    Panel.__init__ = remembered
    try:
        for n, source in enumerate(code_cells(path, tag)):
            exec(compile(source, f"{path.name}, code cell {n}", "exec"), names)
    finally:
        Panel.__init__ = make
    return names, panels


def ends(control):
    return (
        (control.options[0], control.options[-1])
        if hasattr(control, "options")
        else (control.min, control.max)
    )
