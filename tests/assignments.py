"""The ready assignments, with their notebooks' cells run in this process."""

from contextlib import contextmanager
from functools import cache

import nbformat
import pytest

from bacap_edu.exercises import Mistake
from bacap_edu.teaching.cells import cell_id, is_setup, is_test, with_seed
from bacap_edu.teaching.folder import READY_ASSIGNMENTS
from bacap_edu.teaching.personal import personal_seed

SEEDS = [personal_seed("a secret", f"s{n:03}", "any") for n in range(1, 201)]


def marks_for(name):
    """A test of an assignment goes to the worker that has run it. Only `fuel` and `port` are quick."""
    group = pytest.mark.xdist_group(f"assignment-{name}")
    return [group] if name in ("fuel", "port") else [group, pytest.mark.slow]


@cache
def cells(name):
    return {cell_id(cell): cell for cell in nbformat.read(READY_ASSIGNMENTS / f"{name}.ipynb", 4).cells}


def answered(name, seed, old="", new=""):
    """The names after the set-up and the answers have run, with one piece of text replaced."""
    names, found = {}, not old
    for cell in cells(name).values():
        if is_setup(cell) or (cell.cell_type == "code" and cell.metadata.nbgrader.solution):
            found |= old in cell.source
            exec(with_seed(cell.source, seed).replace(old, new), names)
    assert found
    return names


def failures(name, names):
    failed = set()
    for cell in filter(is_test, cells(name).values()):
        try:
            exec(cell.source, names)
        except Mistake:
            failed.add(cell_id(cell))
    return failed


def complaints(name, answer, *tests):
    """What these test cells say against an answer that takes the place of the model answer."""
    messages = []
    with passed(name) as names:
        exec(answer, names)
        for test in tests:
            try:
                exec(cells(name)[test].source, names)
            except Mistake as mistake:
                messages.append(str(mistake))
    return messages


@cache
def _first_run(name):
    names = answered(name, SEEDS[0])
    assert failures(name, names) == set()
    return names


@contextmanager
def passed(name):
    """The names after the first student's answers have passed every test. They are put back afterwards."""
    names = _first_run(name)
    before = dict(names)
    try:
        yield names
    finally:
        names.clear()
        names.update(before)
