"""Exercises with a check, hints and a solution. docs/exercises.md shows how to write one.

What an exercise is
    exercise              Exercise, its Feedback, and the Mistake that a check raises
Ready checks
    checks                of a number, a function and a front
    plan_checks           of a plan and a model, against the optimum
    paired_comparison     of a search operator, against the lesson's own
What the checks are made of
    answers               calls a student's function, and compares and quotes what it returns
    models                solves a student's model, and says what kind of fault it has
    decisions             turns a solved model's decisions into a plan, to be checked
    interrupts            recognises an interrupt, so that a check gives no verdict
    cases                 small generated ports to try a model on
The lessons' own
    lesson0 to lesson15   one module for each lesson

A function that is given as a `solution` is shown to students, and is run among the names of their copy of the
lesson. So it uses only what the lesson imports, and it has no docstring. An exercise keeps its name for good.
"""

from .checks import same_front, same_function, same_number
from .exercise import Exercise, Feedback, Mistake
from .plan_checks import best_model, best_plan

__all__ = [
    "Exercise",
    "Feedback",
    "Mistake",
    "best_model",
    "best_plan",
    "same_front",
    "same_function",
    "same_number",
]
