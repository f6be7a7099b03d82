"""The controls that choose a call list's rows, by their dates and by the values of any column, and pair them."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets

from ..calls.choose import Chooser, column_of, counts, offered, spelt
from ..calls.headers import Layout
from ..calls.reading import ROW_OPTIONS, Reading
from ..port.values import InputError
from .controls import Watcher, set_options, widths, wrapping_row

USUAL_FILTERS = 3  # the page has more only if all of these are in use
MOST_LISTED = 500  # values of one column
ALL_VALUES = "\0all"  # the value of the option "(all)", which no cell can hold
# What can be done with the chosen rows, and the field of `Reading` that does it.
USES = [
    ("Keep only these rows", "where"),
    ("Leave these rows out", "without"),
    ("These are stays at anchor", "anchorage"),
    ("These rows are arrivals", "arrival_rows"),
    ("These rows are departures", "departure_rows"),
]


class Filter(NamedTuple):
    """A drop-down list of the file's columns, a list of the values in the chosen column, and what to do with them."""

    column: Any
    values: Any
    use: Any

    @property
    def is_set(self) -> bool:
        """Whether it chooses any rows."""
        return (
            self.column.value is not None and bool(self.values.value) and ALL_VALUES not in self.values.value
        )


def _is_half_typed(picker: Any) -> bool:
    """While the year 2023 is typed, a browser reports the years 2, 20 and 202."""
    return picker.value is not None and picker.value.year < 1000


class Pickers:
    """Two `dates`, named as in `Reading`, and some `filters`. `changed` is called when they choose other rows."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._layout: Layout | None = None
        self._watcher = Watcher()
        self.filters: list[Filter] = []
        self.dates = {
            "from_date": widgets.DatePicker(description="Arrivals from", **widths(90, 250)),
            "to_date": widgets.DatePicker(description="to", **widths(90, 250)),
        }
        self._watcher.watch(self.dates.values(), self._on_date)
        self.period = widgets.HTML(layout={"width": "250px"})
        self.widget = wrapping_row([widgets.VBox([*self.dates.values(), self.period])])
        self.widget.layout.align_items = "flex-start"

    def show(self, layout: Layout, reading: Reading) -> list[str]:
        """Offer this table's columns, set as the reading has them. Returns the chosen headers that it does not have."""
        self._layout = layout
        chosen: dict[tuple[int | None, str], tuple[str, ...]] = {}
        missing = []
        for use in ROW_OPTIONS:
            for header, values in getattr(reading, use).items():
                try:
                    chosen[column_of(layout, header), use] = values
                except InputError:
                    missing.append(header)
        count = max(USUAL_FILTERS, len(chosen) + 1)
        suggested = [(k, "where") for k in offered(layout)[:USUAL_FILTERS]]
        settings = list(dict.fromkeys([*chosen, *suggested]))[:count]
        while len(self.filters) < count:
            self._add_filter()
        with self._watcher.paused():
            for n, row_filter in enumerate(self.filters):
                k, row_filter.use.value = settings[n] if n < len(settings) else (None, "where")
                set_options(row_filter.column, self._columns(), k)
                self._list_values(row_filter, chosen.get((k, row_filter.use.value), ()))
            for name, picker in self.dates.items():
                picker.value = getattr(reading, name)
        return missing

    def show_period(self, chooser: Chooser | None) -> None:
        """Say which dates there are to choose from."""
        period = chooser.period() if chooser else None
        self.period.value = escape(f"The list runs from {period[0]} to {period[1]}.") if period else ""

    def options(self) -> dict[str, Any]:
        """The pickers' values, as fields of `Reading`."""
        rows: dict[str, dict[str, list[str]]] = {use: {} for use in ROW_OPTIONS}
        for row_filter in self.filters:
            if self._layout and row_filter.is_set:
                header = self._layout.names[row_filter.column.value]
                rows[row_filter.use.value].setdefault(header, []).extend(row_filter.values.value)
        dates = {
            name: None if _is_half_typed(picker) else picker.value for name, picker in self.dates.items()
        }
        return {**rows, **dates}

    def _columns(self) -> list[tuple[str, int | None]]:
        names = self._layout.names if self._layout else []
        return [("Choose by a column", None), *((name, k) for k, name in enumerate(names))]

    def _on_date(self) -> None:
        if not any(map(_is_half_typed, self.dates.values())):
            self._changed()

    def _add_filter(self) -> None:
        row_filter = Filter(
            column=widgets.Dropdown(options=self._columns(), layout={"width": "228px"}),
            values=widgets.SelectMultiple(rows=4, layout={"width": "228px"}),
            use=widgets.Dropdown(options=USES, layout={"width": "228px"}),
        )
        self._watcher.watch([row_filter.column], partial(self._on_other_column, row_filter))
        self._watcher.watch([row_filter.values], self._on_values)
        self._watcher.watch([row_filter.use], partial(self._on_other_use, row_filter))
        self.filters.append(row_filter)
        box = widgets.VBox(list(row_filter)).add_class(f"bacap-picker{len(self.filters)}")
        self.widget.children = (*self.widget.children, box)

    def _on_values(self) -> None:
        if all(row_filter.is_set for row_filter in self.filters):
            self._add_filter()
        self._changed()

    def _on_other_use(self, row_filter: Filter) -> None:
        if row_filter.is_set:
            self._changed()

    def _on_other_column(self, row_filter: Filter) -> None:
        had_values = any(value != ALL_VALUES for value in row_filter.values.value)
        self._list_values(row_filter, ())
        if had_values:
            self._changed()

    def _list_values(self, row_filter: Filter, chosen: tuple[str, ...]) -> None:
        """List the most frequent values of the filter's column, with their counts, and select the chosen ones."""
        present: Counter[str] = Counter()
        if self._layout and row_filter.column.value is not None:
            present = counts(self._layout, self._layout.table.rows, row_filter.column.value)
        selected = []
        for value in chosen:
            selected += spelt(value, present) or [value]
        frequent = [value for value, _ in present.most_common(MOST_LISTED)]
        listed = dict.fromkeys(frequent + selected)
        options = [(f"{value or '(empty)'} ({present[value]:,})", value) for value in listed]
        with self._watcher.paused():
            set_options(row_filter.values, [("(all)", ALL_VALUES), *options], selected or [ALL_VALUES])
