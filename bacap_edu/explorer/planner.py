"""Quick CAT and VAT plans for one instance under changing settings, with search noise kept out.

A short search is a little lucky or unlucky, and the difference could pass for the effect of a slider. So
plans are remembered, and no answer is worse than a remembered plan that still keeps the rules. A CAT plan is
also a VAT plan, so VAT is never worse. CAT in turn tries the order that VAT found, so that a lucky order is
not counted as a saving.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from ..files.scenario import Scenario, Settings
from ..methods import solve
from ..port.checker import TOLERANCE, check
from ..port.clock import INTERRUPTED
from ..port.goal import Goal, priced
from ..port.instance import ARRIVALS, Instance
from ..port.objectives import evaluate
from ..port.plan import Plan
from ..port.result import Result

REMEMBERED = 100


def search_seconds(vessels: int) -> float:
    """The time for each of the two searches, which leaves enough for drawing."""
    return min(1.5, max(0.12, 0.007 * vessels))


class Pair(NamedTuple):
    """The results with arrivals at the ETA, and with arrivals free to move."""

    cat: Result
    vat: Result


class Planner:
    """Plans an instance again and again: `Planner(instance).plan(cranes=8, carbon_price=100)`."""

    def __init__(self, source: Instance | Scenario) -> None:
        scenario = source if isinstance(source, Scenario) else Scenario(source)
        self.base = scenario.base
        self.seconds = search_seconds(len(self.base.vessels))
        instance = scenario.instance
        self._plans = dict.fromkeys(plan for plan in scenario.plans.values() if not check(instance, plan))
        self._known: dict[Settings, Pair] = {}
        if scenario.plans.keys() == set(
            ARRIVALS
        ):  # a saved scenario shows the figures that it was saved with
            saved = Pair(*map(self._improved, self._unplanned(scenario.settings)))
            if saved.cat.plans:
                self._known[scenario.settings] = saved

    def plan(self, **settings: Any) -> Pair:
        """The best plans known under these `Settings`. Settings seen before are not searched again."""
        key = Settings(**settings)
        if key not in self._known:
            self._known[key] = self._search(key)
        self._known[key] = Pair(*map(self._improved, self._known[key]))
        return self._known[key]

    def prove(self, seconds: float, **settings: Any) -> Pair:
        """Give the exact solvers these seconds in all to prove the plans, better them, or bound the gap."""
        key, (cat, vat) = Settings(**settings), self.plan(**settings)
        cat = self._solve(cat, key, "cat", time_limit=seconds / 2)
        if not cat.message.startswith(INTERRUPTED):
            left = max(seconds / 2, seconds - cat.seconds)
            vat = self._solve(self._improved(vat), key, "vat", time_limit=left)
        self._known[key] = Pair(cat, vat)
        return self.plan(**settings)

    def remember(self, plans: Iterable[Plan]) -> None:
        """Keep plans for later answers to draw on."""
        self._plans = dict.fromkeys(list({**self._plans, **dict.fromkeys(plans)})[-REMEMBERED:])

    def _unplanned(self, settings: Settings) -> Pair:
        instance, weights = settings.apply(self.base), priced(settings.prices)
        return Pair(*(Result(instance, "search", "unknown", goal=Goal(weights, a)) for a in ARRIVALS))

    def _search(self, settings: Settings) -> Pair:
        cat, vat = self._unplanned(settings)
        instance = cat.instance
        cat = self._solve(self._improved(cat), settings, "search", self.seconds).unless_interrupted()
        vat = self._solve(self._improved(vat), settings, "search", self.seconds).unless_interrupted()
        if vat.plans:
            echo = solve(instance, arrivals="fixed", prices=settings.prices, start=vat.plan, evaluations=1)
            if echo.plans and (not cat.plans or echo.objective < cat.objective):
                self.remember(echo.plans)
                self.remember(solve(instance, prices=settings.prices, start=echo.plan, evaluations=1).plans)
        return Pair(cat, vat)

    def _solve(self, known: Result, settings: Settings, method: str, time_limit: float) -> Result:
        if known.status in ("optimal", "infeasible"):
            return known
        start = known.plan if known.plans else None
        arrivals, prices = known.goal.arrivals, settings.prices
        result = solve(
            known.instance, method, arrivals=arrivals, prices=prices, time_limit=time_limit, start=start
        )
        self.remember(result.plans)
        if result.status == "unknown" and method == "search" and not result.message.startswith(INTERRUPTED):
            return replace(result, message="Loosen a limit, or ask the exact solver whether there is one.")
        return result

    def _improved(self, result: Result) -> Result:
        """The result, with the best remembered plan that keeps its rules."""
        instance, goal = result.instance, result.goal
        if result.status == "infeasible":
            return result
        ranges = {v.name: v.arrival_range(goal.arrivals) for v in instance.vessels}
        values = {
            plan: goal.value(evaluate(instance, plan))
            for plan in self._plans
            if all(
                ranges[c.vessel][0] - TOLERANCE <= c.arrival_h <= ranges[c.vessel][1] + TOLERANCE
                for c in plan
            )
        }
        for plan in sorted(values, key=values.__getitem__):
            if result.plans and values[plan] >= result.objective - 1e-6:
                break
            if goal.admits(instance, plan):  # a Result refuses a plan that undercuts its bound
                status = "optimal" if result.status == "optimal" else "feasible"
                return replace(result, status=status, plans=[plan], proven=(), message="")
        return result
