"""No check can be fooled by a mistake in its solution: each mutant fails, or is shown to be right after all.

A function that survives must agree with the solution on hundreds of random cases. A plan or a genome that
survives is judged again, by other code. A model that survives must be listed as equivalent, with the reason: a lesson's
in `by_lesson`, and an assignment's in `equivalents.py`.

A model's mutant costs several solves, so only every fourth is tried unless BACAP_ALL_MUTANTS is set.
"""

import ast
import os
import re
from itertools import combinations

import numpy as np
import pytest
from assignments import cells, marks_for, passed
from by_lesson import by_number
from course import checks, exercises, ran, verdict
from equivalents import EQUIVALENT
from lesson_tiers import lesson_marks
from mutants import cpu_limit, mutants
from random_cases import RANDOM_CASE, rng

from bacap_edu import evaluate
from bacap_edu.exercises.answers import close
from bacap_edu.teaching.cells import is_test
from tools.lessons import LESSONS

pytestmark = pytest.mark.filterwarnings("ignore")
STRIDE = 1 if os.environ.get("BACAP_ALL_MUTANTS") else 4
# Any operator that wins the paired comparison is right, so a mutant of one need not be wrong.
# test_exercises.py has operators that lose.
OPEN_ENDED = {(7, "mutation"), (8, "move")}
# Only a released copy has the cells that this check needs. test_lesson3.py tries its wrong answers.
RETIRED_MODELS = {(3, "one_binary")}
# Models of the cheap lessons whose mutants take seconds to solve.
SLOW_MODELS = {"storm", "supply", "jetties", "tide", "carbon_price", "six_hours", "shifts"}


def defined(source, names):
    """The function or the value that an answer defines."""
    first, names = ast.parse(source).body[0], dict(names)
    exec(source, names)
    return names[getattr(first, "name", None) or first.targets[0].id]


def agree(right, other, case):
    rng.seed(0)
    for _ in range(400):
        arguments = case()
        try:
            if not close(other(*arguments), right(*arguments), 1e-6, 1e-6):
                return False
        except Exception:
            return False
    return True


def is_best_by_hand(plan, names):
    lengths = {v.name: v.length_m for v in names["harbour"].vessels}
    boxes = [(c.start_h, c.departure_h, c.position_m, c.position_m + lengths[c.vessel]) for c in plan]
    apart = all(
        a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2] for a, b in combinations(boxes, 2)
    )
    inside = all(b[2] >= 0 and b[3] <= 500 and b[0] >= c.arrival_h for b, c in zip(boxes, plan, strict=True))
    return apart and inside and evaluate(names["harbour"], plan).cost == 7400


RIGHT_VALUE = {
    "by_hand": is_best_by_hand,
    "wishes": lambda genome, names: is_best_by_hand(names["decode"]([(g[0], g[2]) for g in genome]), names),
    "cubic": lambda links, names: all(abs(names["least_q"](links, a) - a**-2) < 1e-5 for a in (0.7, 1.9)),
}


def assert_explained(reasons, survivors):
    """Each survivor has a reason, and each reason a survivor."""
    patterns = [pattern for found in reasons.values() for pattern in found]
    loose = [label for label in survivors if not any(re.search(p, label) for p in patterns)]
    loose += [
        f"no survivor is {p}" for p in patterns if STRIDE == 1 and not any(re.search(p, s) for s in survivors)
    ]
    assert not loose, "\n".join(["", *loose])


def lesson_exercises():
    for number, path in enumerate(LESSONS):
        for name, exercise in exercises(number).items():
            old_model = "(m):" in exercise.solution().message  # it shares its check with a newer one
            if (number, name) not in OPEN_ENDED | RETIRED_MODELS and not old_model:
                in_lesson = name in checks(path)
                marks = lesson_marks(number) if in_lesson else []
                if name in SLOW_MODELS:
                    marks.append(pytest.mark.slow)
                yield pytest.param(number, name, in_lesson, id=f"{number}-{name}", marks=marks)


@pytest.mark.parametrize(("number", "name", "in_lesson"), list(lesson_exercises()))
def test_every_mistake_in_a_lessons_solution_fails_or_is_equivalent(number, name, in_lesson):
    exercise = exercises(number)[name]
    solution, names = exercise.solution().message, ran(number)[0] if in_lesson else {"np": np}
    title = getattr(ast.parse(solution).body[0], "name", "")
    case = RANDOM_CASE.get(title) or RANDOM_CASE.get((number, title))

    def passes(answer):
        try:
            with cpu_limit(3 if case or name == "air" else 20):
                return verdict(number, name, answer) if in_lesson else exercise.check(defined(answer, names))
        except Exception:
            return False

    def is_right(answer):
        if name in RIGHT_VALUE:
            return RIGHT_VALUE[name](defined(answer, names), names)
        return case and agree(defined(solution, names), defined(answer, names), case)

    assert verdict(number, name, solution) if in_lesson else passes(solution)
    tried = list(mutants(solution, model=not case))[:: 1 if case or name in RIGHT_VALUE else STRIDE]
    passing = [(label, answer) for label, answer in tried if passes(answer)]
    assert len(passing) < len(tried)
    reasons = by_number("EQUIVALENT").get(number, {}).get(name, {})
    assert_explained(reasons, [label for label, answer in passing if not is_right(answer)])


def assignment_answers():
    for name in "fuel", "modelling", "fronts", "port":
        for key, cell in cells(name).items():
            if cell.cell_type == "code" and cell.metadata.nbgrader.solution:
                yield pytest.param(name, key, id=f"{name}-{key}", marks=marks_for(name))


@pytest.fixture
def names(name):
    with passed(name) as names:
        yield names


@pytest.mark.parametrize(("name", "key"), list(assignment_answers()))
def test_every_mistake_in_an_assignments_answer_loses_marks_or_is_equivalent(name, key, names):
    book = cells(name)
    later = list(book)[list(book).index(key) :]
    question = later[: next(n for n, k in enumerate(later) if k.startswith("ask"))]
    tests = [book[k].source for k in question if is_test(book[k])]
    solution, before = book[key].source, dict(names)
    if "\n### BEGIN SOLUTION\ndef " in solution and "(port):  # noqa" in solution:
        solution = solution.partition("### BEGIN SOLUTION")[2]  # not the faulty model, which it replaces
    title = getattr(ast.parse(solution).body[0], "name", "")
    case = RANDOM_CASE.get(title)
    values = re.findall(r"^(\w+) = None", solution, re.M)

    def passes(answer):
        names.update(before)
        try:
            with cpu_limit(8):
                for source in answer, *tests:
                    exec(source, names)
        except Exception:
            return False
        return True

    def is_right(answer):
        if values:
            return all(names[v] == before[v] or close(names[v], before[v], 1e-6) for v in values)
        return case and agree(before[title], names[title], case)

    assert passes(solution)
    model = not case and name != "fronts"
    tried = list(mutants(solution, model))[:: 1 if case else STRIDE]
    assert_explained(
        EQUIVALENT.get((name, key), {}),
        [s for s, answer in tried if passes(answer) and not is_right(answer)],
    )
