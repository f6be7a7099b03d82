"""The lessons, each run once in this process for all the tests that look into it."""

import re
from functools import cache
from importlib import import_module

import pytest

from bacap_edu.exercises import Exercise
from tools.lessons import LESSONS, code_cells, run_lesson

NUMBERS = range(len(LESSONS))


def about(number):
    """The mark that sends a test to the worker that has run this lesson."""
    return pytest.mark.xdist_group(f"lesson{number}")


def each_lesson(numbers=NUMBERS):
    return pytest.mark.parametrize(
        "number", [pytest.param(n, id=f"lesson{n:02}", marks=about(n)) for n in numbers]
    )


@cache
def ran(number):
    """The lesson's names, its panels, and what each cell showed."""
    shown = []
    return *run_lesson(LESSONS[number], shown=shown), shown


def exercises(number):
    """All of a lesson's exercises by name, with those that only its earlier editions use."""
    module = import_module(f"bacap_edu.exercises.lesson{number}")
    return {name: e for name, e in vars(module).items() if isinstance(e, Exercise)}


def checks(path):
    """The line with which a lesson checks each of its exercises."""
    found = (re.search(r"^exercises\.(\w+)\.check\(.*", cell, re.M | re.S) for cell in code_cells(path))
    return {match[1]: match[0] for match in found if match}


def verdict(number, name, answer):
    """What a student hears who types this answer into the lesson. The lesson's names are then put back."""
    names = ran(number)[0]
    before = dict(names)
    try:
        exec(answer, names)
        return eval(checks(LESSONS[number])[name], names)
    finally:
        names.clear()
        names.update(before)
