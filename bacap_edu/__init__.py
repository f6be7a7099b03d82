"""Berth allocation and quay crane assignment, with ship speed and emissions.

>>> from bacap_edu import load, solve
>>> print(solve(load("validation"), "vat").summary())  # doctest: +SKIP

Solvers, pandas and charts are imported when they are first used.
"""

from .files.saved import load_plan, save
from .files.sources import load
from .methods import solve
from .port.checker import check
from .port.fuel import Engines, FuelLaw, Machinery
from .port.instance import Instance, Port, Terminal, Vessel
from .port.objectives import Prices, evaluate
from .port.plan import Call, Plan
from .port.result import Result
from .port.values import InputError, NoPlan
from .studies.savings import saving

__all__ = [
    "Call",
    "Engines",
    "FuelLaw",
    "InputError",
    "Instance",
    "Machinery",
    "NoPlan",
    "Plan",
    "Port",
    "Prices",
    "Result",
    "Terminal",
    "Vessel",
    "check",
    "evaluate",
    "load",
    "load_plan",
    "save",
    "saving",
    "solve",
]
