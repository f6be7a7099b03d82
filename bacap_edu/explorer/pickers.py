"""Choosing a list's rows by their dates and by the values of any column."""

from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets

from ..calls.choose import Chooser, column_of, counts, offered, spelt
from ..calls.headers import Layout
from ..calls.reading import Reading
from ..port.values import InputError
from .form import flow

SLOTS = 3
MOST_LISTED = 500
ALL = "\0all"


class Pickers:
    """`dates` are named as in `Reading`. Each of `slots` is a list of columns, above a list of that column's values."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.changed, self._quiet = changed, False
        self.layout: Layout | None = None
        look = {"style": {"description_width": "90px"}, "layout": {"width": "250px"}}
        self.dates = {
            "from_date": widgets.DatePicker(description="Arrivals from", **look),
            "to_date": widgets.DatePicker(description="to", **look),
        }
        for picker in self.dates.values():
            picker.observe(lambda _: None if self._quiet else changed(), "value")
        self.period, self.slots = widgets.HTML(), list[tuple[Any, Any]]()
        self.widget = flow([widgets.VBox([*self.dates.values(), self.period])])
        self.widget.layout.align_items = "flex-start"

    def _add_slot(self) -> None:
        column = widgets.Dropdown(layout={"width": "290px"})
        values = widgets.SelectMultiple(rows=5, layout={"width": "290px"})

        def other_column(_: Any) -> None:
            if not self._quiet:
                narrowed = bool(set(values.value) - {ALL})
                self._list_values(column, values, ())
                if narrowed:
                    self.changed()

        column.observe(other_column, "value")
        values.observe(lambda _: None if self._quiet else self.changed(), "value")
        self.slots.append((column, values))
        self.widget.children += (widgets.VBox([column, values]).add_class(f"bacap-picker{len(self.slots)}"),)

    def _list_values(self, column: Any, values: Any, chosen: tuple[str, ...]) -> None:
        assert self.layout is not None
        there = counts(self.layout, self.layout.table.rows, column.value) if column.value is not None else {}
        picked = [found for value in chosen for found in spelt(value, there) or [value]]
        listed = dict.fromkeys([*sorted(there, key=lambda value: -there[value])[:MOST_LISTED], *picked])
        quiet, self._quiet = self._quiet, True
        values.options = [("(all)", ALL), *((f"{v or '(empty)'} ({there.get(v, 0):,})", v) for v in listed)]
        values.value, self._quiet = tuple(picked) or (ALL,), quiet

    def show(self, layout: Layout, reading: Reading) -> list[str]:
        """Offer this table's columns, set as the reading has them. Returns the headers that it does not have."""
        self.layout, chosen, lacking = layout, {}, []
        for header, values in reading.where.items():
            try:
                chosen[column_of(layout, header)] = values
            except InputError:
                lacking.append(header)
        columns = [*dict.fromkeys([*chosen, *offered(layout)[:SLOTS]])][: max(SLOTS, len(chosen))]
        self._quiet = True
        while len(self.slots) < max(SLOTS, len(columns)):
            self._add_slot()
        for n, (column, values) in enumerate(self.slots):
            column.options = [
                ("Choose by a column", None),
                *((name, k) for k, name in enumerate(layout.names)),
            ]
            column.index = columns[n] + 1 if n < len(columns) else 0
            self._list_values(column, values, chosen.get(column.value, ()))
        for name, picker in self.dates.items():
            picker.value = getattr(reading, name)
        self._quiet = False
        return lacking

    def show_period(self, chooser: Chooser | None) -> None:
        """Say which dates there are to choose from."""
        period = chooser and chooser.period()
        self.period.value = escape(f"The list runs from {period[0]} to {period[1]}.") if period else ""

    def options(self) -> dict[str, Any]:
        """The pickers as they stand, as fields of `Reading`."""
        where: dict[str, list[str]] = {}
        for column, values in self.slots:
            if self.layout and column.value is not None and ALL not in values.value:
                where.setdefault(self.layout.names[column.value], []).extend(values.value)
        return {"where": where, **{name: picker.value for name, picker in self.dates.items()}}
