"""The analyst's explorer: a call list, sliders, and the plans with and without just-in-time arrival."""

from .loader import CALLS
from .page import Explorer
from .planner import Planner

__all__ = ["CALLS", "Explorer", "Planner"]
