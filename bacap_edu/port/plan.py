"""What is decided: where and when each vessel lies, and with which cranes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import tables
from .values import InputError, label, number, text, whole

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Call:
    """One vessel's stay: position f, arrival a, berthing start s, departure r and crane count q.

    `position_m` is the hull's left end, from the start of its terminal. Cranes are numbered from 1 along
    the wharf, and the vessel holds `cranes` of them from `first_crane` on. The pool rule ignores the numbers.
    """

    vessel: str
    terminal: str
    position_m: float
    arrival_h: float
    start_h: float
    departure_h: float
    cranes: int
    first_crane: int = 1

    def __post_init__(self) -> None:
        text("A call's vessel", self.vessel)
        place = f"The call of {label('Vessel', self.vessel)}"
        text(f"{place}: terminal", self.terminal)
        for name in "position_m", "arrival_h", "start_h", "departure_h":
            object.__setattr__(self, name, number(f"{place}: {name}", getattr(self, name)))
        for name in "cranes", "first_crane":
            object.__setattr__(self, name, whole(f"{place}: {name}", getattr(self, name), least=0))


@dataclass(frozen=True)
class Plan:
    """A call for each vessel. A plan may break rules; `check` says which. `plan[name]` is that call."""

    calls: Sequence[Call]

    def __post_init__(self) -> None:
        object.__setattr__(self, "calls", tuple(self.calls))
        for call in self.calls:
            if not isinstance(call, Call):
                raise InputError(f"A plan is made of Call objects, not of {call!r}")

    def __iter__(self) -> Iterator[Call]:
        return iter(self.calls)

    def __len__(self) -> int:
        return len(self.calls)

    def __getitem__(self, vessel: str) -> Call:
        for call in self.calls:
            if call.vessel == vessel:
                return call
        raise KeyError(f"The plan has no call for a vessel named {vessel!r}")

    def to_frame(self) -> pd.DataFrame:
        """One row for each call."""
        return tables.frame(vars(call) for call in self.calls)

    def __repr__(self) -> str:
        return f"<Plan of {len(self)} calls>"

    def _repr_html_(self) -> str:
        return tables.html(self.to_frame())
