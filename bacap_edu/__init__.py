"""Berth allocation and quay crane assignment, with ship speed and emissions.

>>> from bacap_edu import load, solve
>>> solve(load("validation"), "vat").status
'optimal'

Solvers, pandas and charts are imported when they are first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .analysis.rescheduling import replan
from .analysis.savings import saving
from .analysis.sweeps import sweep
from .files.results import load_result
from .files.saved import load_plan, save
from .files.sources import load
from .methods import raise_on_interrupt, solve
from .port.bookings import Closure, Fixed
from .port.checker import check
from .port.fuel import Engines, FuelLaw, Machinery
from .port.instance import Instance
from .port.objectives import Prices, evaluate
from .port.plan import Call, Plan
from .port.port import Port, Terminal
from .port.result import Result
from .port.values import InputError, NoPlan
from .port.vessel import Vessel
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .analysis.delays import Delays
    from .analysis.robustness import robust, stress
    from .open_model import Model, build_model

_WITH_NUMPY = {
    "Delays": "analysis.delays",
    "Model": "open_model",
    "build_model": "open_model",
    "robust": "analysis.robustness",
    "stress": "analysis.robustness",
}


def __getattr__(name: str) -> Any:
    if name not in _WITH_NUMPY:
        raise AttributeError(f"module 'bacap_edu' has no attribute {name!r}")
    return getattr(import_module(f".{_WITH_NUMPY[name]}", __name__), name)


__all__ = [
    "Call",
    "Closure",
    "Delays",
    "Engines",
    "Fixed",
    "FuelLaw",
    "InputError",
    "Instance",
    "Machinery",
    "Model",
    "NoPlan",
    "Plan",
    "Port",
    "Prices",
    "Result",
    "Terminal",
    "Vessel",
    "build_model",
    "check",
    "evaluate",
    "load",
    "load_plan",
    "load_result",
    "raise_on_interrupt",
    "replan",
    "robust",
    "save",
    "saving",
    "solve",
    "stress",
    "sweep",
]
