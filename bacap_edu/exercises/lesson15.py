"""Exercises of lesson 15, your own project."""

from collections.abc import Callable
from typing import Any

from ..open_model import Model, build_model
from ..port.checker import TOLERANCE
from ..port.instance import Instance
from ..port.plan import Plan
from ..port.result import Result
from .answers import attempt
from .cases import crowded, uneven, with_each
from .checks import function_exercise
from .exercise import Check, Exercise
from .plan_checks import best_model


def wait_for_tide(hour: float, high_water: float, period: float, margin: float) -> float:
    since_opening = (hour - (high_water - margin)) % period  # the hours since a window last opened
    if since_opening <= 2 * margin:
        return 0
    return period - since_opening


def daylight_plan(port: Instance) -> Result:
    model = build_model(port)
    for v in port.vessels:
        if v.length_m > 200:
            day = model.problem.add_variable(f"day_{v.name}", cat="Integer")
            model.problem += model.start[v.name] >= 24 * day + 6
            model.problem += model.start[v.name] <= 24 * day + 18
    return model.solve()


def fairest_plan(port: Instance) -> Result:
    model = build_model(port)
    longest = model.problem.add_variable("longest_wait")
    for v in port.vessels:
        model.problem += longest >= model.start[v.name] - v.eta_h
    model.problem.setObjective(longest)
    return model.solve()


def mean_ranks(scores: list[list[float]]) -> list[float]:
    totals = [0.0] * len(scores[0])
    for row in scores:
        for method, score in enumerate(row):
            better = sum(other > score for other in row)
            equal = sum(other == score for other in row)  # this counts the method itself too
            totals[method] += better + (equal + 1) / 2
    return [total / len(scores) for total in totals]


def _berths_at_night(port: Instance, plan: Plan) -> str | None:
    for vessel in port.vessels:
        start_h = plan[vessel.name].start_h
        if vessel.length_m > 200 and not 6 - TOLERANCE <= start_h % 24 <= 18 + TOLERANCE:
            return (
                f"{vessel} is {vessel.length_m:g} m long, but berths at hour {start_h:g}, which is "
                f"{start_h % 24:g} hours after midnight"
            )
    return None


def _longest_wait(port: Instance, plan: Plan) -> float:
    return max(plan[vessel.name].start_h - vessel.eta_h for vessel in port.vessels)


def _solved_model(cases: list[Instance], **options: Any) -> Check:
    """As `best_model`, for a function that returns the result of a `Model`, or else the model itself."""
    check = best_model(cases, **options)

    def judge(function: Callable[[Instance], Any]) -> None:
        def solved(port: Instance) -> Any:
            answer = attempt(function, port)
            return answer.solve() if isinstance(answer, Model) else answer

        check(solved)

    return judge


waiting = function_exercise(
    wait_for_tide,
    [
        (6, 3, 12, 2),
        (4, 3, 12, 2),
        (5, 3, 12, 2),
        (1, 3, 12, 2),
        (0.25, 3, 12.4, 1.5),
        (40.5, 3, 12.4, 1.25),
        (29.5, 3, 12.4, 1.25),
        (2, 11, 12, 3.5),
        (5.25, 3, 12, 2),
    ],
    what="the wait in hours",
    hints=[
        "A window opens at high_water - margin, and it is 2 * margin hours long. It opens again after each period.",
        "x % period is the remainder when x is divided by period. In Python it is never negative, even if x is.",
        "(hour - (high_water - margin)) % period gives the hours since a window last opened. Is it still open?",
    ],
)

daylight = Exercise(
    _solved_model(
        [
            with_each(
                crowded(1, quay_m=1500),
                eta_h=[2, 17.5, 18.5, 20, 67],
                due_h=[90] * 5,
                length_m=[250, 250, 201, 200, 300],
            ),
            with_each(crowded(1, quay_m=1500), eta_h=[41.5, 42.5, 90], due_h=[99] * 3, length_m=[230] * 3),
            with_each(uneven(crowded(2), 2), eta_h=[34.5, 35.25, 38], length_m=[280, 260, 190]),
        ],
        reference=daylight_plan,
        rule=_berths_at_night,
    ),
    hints=[
        "Follow add_tide. Daylight is a window that comes every 24 hours, so each long vessel needs an integer "
        "variable: the number of the day on which it berths.",
        "On day number d, the window runs from hour 24 * d + 6 to hour 24 * d + 18. The first day has the number 0.",
        "Give each variable a name of its own, such as f'day_{v.name}'. The rule does not apply to departures.",
    ],
    solution=daylight_plan,
)

fairness = Exercise(
    _solved_model(
        [
            with_each(
                uneven(crowded(3, quay_m=300), 3), eta_h=[30, 30.5, 33, 41], late_cost=[0, 0, 900, 900]
            ),
            with_each(crowded(4, quay_m=300, length_m=250), eta_h=[30, 36], handling_h=[{2: 10}, {2: 1}]),
            with_each(uneven(crowded(5, quay_m=400), 5), eta_h=[36, 30, 31.5, 30.5]),
        ],
        reference=fairest_plan,
        value=_longest_wait,
    ),
    hints=[
        "A linear model cannot use max(). Add one continuous variable that stands for the longest wait.",
        "For each vessel, add a constraint that the new variable is at least model.start[v.name] - v.eta_h.",
        "Minimise the new variable with model.problem.setObjective. The solver pushes it down to the longest wait.",
    ],
    solution=fairest_plan,
)

ranks = function_exercise(
    mean_ranks,
    [
        [[0.9, 0.5, 0.7], [0.8, 0.8, 0.1]],
        [[1, 2, 3], [1, 3, 2], [2, 1, 3]],
        [[0.5, 0.5, 0.5, 0.25]],
        [[0, 0], [0.25, 1], [3, -1], [0, 2]],
    ],
    what="the list of mean ranks",
    hints=[
        "Work on one row at a time. Without ties, a method's rank is 1 plus the number of higher scores in its row.",
        "If 2 scores are higher and 3 methods are equal, those three share the ranks 3, 4 and 5. Each gets the mean.",
        "Add up each method's ranks over the rows, and divide by the number of rows.",
    ],
)
