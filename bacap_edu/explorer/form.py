"""The form in which an analyst sees and corrects a call list's columns, terminals and assumptions."""

import re
from typing import Any

import ipywidgets as widgets

from ..calls.cells import squeeze, words
from ..calls.columns import CALL_COLUMNS
from ..calls.headers import Layout
from ..calls.reading import UNIT_COLUMNS, Reading
from ..calls.table import trimmed
from ..disk import CODE_PAGES
from ..files.choices import terminals_text
from ..port.instance import Instance
from ..port.port import MAX_CRANES
from ..port.times import clock
from ..port.vessel import Vessel
from ..reports.markup import table
from .controls import set_options, set_visible, widths, wrapping_row

ENCODINGS = {"detect": None} | {name: code_page for code_page, name in CODE_PAGES.items()}
# These may take their time of day from a second column.
TIME_COLUMNS = (
    "eta",
    "etd",
    "ata",
    "berthed",
    "atd",
)
ZERO_MEANS_NONE = ("cranes", "length_m", "handling_h")  # a box for a number cannot be empty
NO_COLUMN = ("(none)", "")
COLUMN_WIDTHS = widths(130, 310)
NUMBER_WIDTHS = widths(170, 260)


class Form:
    """The controls for a `Reading`, apart from those that choose rows.

    `fields` are named as in `Reading`. For each of our columns, `columns` has a drop-down list of the file's headers.
    For a time, `times_of_day` has a second one, and for a quantity, `units` has its unit. The widgets to show
    are `gaps`, `list_part`, and the fields "terminals" and "cranes".
    """

    def __init__(self) -> None:
        self.columns = {ours: _header_list(column.label) for ours, column in CALL_COLUMNS.items()}
        self.times_of_day = {ours: _header_list("and its time") for ours in TIME_COLUMNS}
        self.units = {ours: _unit_list(ours) for ours in UNIT_COLUMNS}
        self._guessed: dict[str, str | None] = {}  # the header that was recognised for each of our columns
        formats, gaps, assumptions = _format_fields(), _gap_fields(), _assumption_fields()
        example = "North,650,14\nSouth,400"
        terminals = widgets.Textarea(placeholder=example, rows=3, layout={"width": "600px"})
        self.fields = formats | gaps | assumptions | {"terminals": terminals}
        for field in self.fields.values():
            if field.has_trait("continuous_update"):
                field.continuous_update = False
        self.controls = [*self.fields.values(), *self.columns.values(), *self.times_of_day.values()]
        self.controls += self.units.values()

        self.preview = widgets.HTML(layout={"overflow": "auto"})
        self.gaps = wrapping_row([*gaps.values(), widgets.Label("for calls that give none (0: not set)")])
        times = [widgets.VBox([self.columns[ours], self.times_of_day[ours]]) for ours in TIME_COLUMNS]
        others = [control for ours, control in self.columns.items() if ours not in TIME_COLUMNS]
        self.list_part = widgets.VBox(
            [
                widgets.HTML("<b>Assumptions</b>, for calls that do not say"),
                wrapping_row([field for name, field in assumptions.items() if name != "cranes"]),
                widgets.HTML("<b>Columns.</b> An ETA is needed. The file begins like this:"),
                self.preview,
                wrapping_row(times),
                wrapping_row([*others, *formats.values()]),
                widgets.HTML("<b>Units</b> of the columns that hold plain numbers"),
                wrapping_row(list(self.units.values())),
            ]
        )

    def add_terminals_header(self) -> None:
        """If the first line in the box is a terminal, put a header above it, for a name, a length and a depth."""
        box = self.fields["terminals"]
        if first_line := re.match(r"[^,;\t\n]+([,;\t])\s*\d", box.value.strip()):
            box.value = first_line[1].join(["name", "length_m", "depth_m"]) + f"\n{box.value.strip()}"

    def options(self) -> dict[str, Any]:
        """The form's values, as fields of `Reading`. A column counts as chosen only where it is not the guess."""
        values = {name: field.value for name, field in self.fields.items()}
        for name in ZERO_MEANS_NONE:
            values[name] = values[name] or None
        values["terminals"] = values["terminals"].strip().encode() or None
        values["sheet"] = values["sheet"].strip() or None
        values["units"] = {ours: unit.value for ours, unit in self.units.items() if unit.value}
        values["columns"] = {}
        for ours in self.columns:
            header = self._header(ours)
            if header is not None and header != self._guessed.get(ours, ""):
                values["columns"][ours] = header
        return values

    def fill(self, reading: Reading) -> None:
        """Show these options, except for the columns, which `show_columns` fills in."""
        values = dict(vars(reading))
        for name in ZERO_MEANS_NONE:
            values[name] = values[name] or 0
        values["sheet"] = reading.sheet or ""
        if reading.terminals is not None:
            values["terminals"] = terminals_text(reading.terminals)
        elif reading.quay_length:
            values["terminals"] = f"name,length_m\nQuay,{reading.quay_length:g}"
        else:
            values["terminals"] = ""
        # The command line accepts more than the form offers, so make room for what it was given.
        if reading.encoding not in ENCODINGS.values():
            self.fields["encoding"].options = [*ENCODINGS.items(), (reading.encoding, reading.encoding)]
        for name in "speed_kn", "voyage_h":
            field = self.fields[name]
            field.min = min(field.min, values[name])
            field.max = max(field.max, values[name])
        for name, field in self.fields.items():
            field.value = values[name]
            if (
                values[name] is None
            ):  # a drop-down list takes None for "nothing chosen", not for its first option
                field.index = 0
        for ours, unit in self.units.items():
            known = UNIT_COLUMNS[ours].units
            worth = known.get(squeeze(reading.units.get(ours, "")))  # the same unit may have another spelling
            unit.value = next((name for _, name in unit.options[1:] if known[name] == worth), "")

    def show_columns(self, layout: Layout) -> None:
        """List the file's headers and its first rows, and show which header is read as which of our columns."""
        for ours in self.columns:
            self._show_column(ours, layout)
            self._guessed[ours] = None if ours in layout.chosen else self._header(ours)
        for ours, unit in self.units.items():
            is_used = ours in layout.found or ours not in self.columns  # the depth is among the terminals
            set_visible(unit, bool(unit.value) or (is_used and len(unit.options) > 2))
        rows = [
            [str(number)] + [words(cell)[:40] for cell in trimmed(row)]
            for number, row in layout.table.rows[:3]
        ]
        self.preview.value = table("", ["Row", *layout.names], rows)._repr_html_()

    def _show_column(self, ours: str, layout: Layout) -> None:
        options: list[tuple[str, str | None]] = [NO_COLUMN, *((name, name) for name in layout.names)]
        headers = [layout.names[k] for k in layout.found.get(ours, ())]
        if ours in TIME_COLUMNS:
            set_options(self.times_of_day[ours], list(options), "".join(headers[1:]))
            headers = headers[:1]
        joined = "+".join(headers)
        shown: str | None = joined
        if ours == "terminal":  # this column ties ships to terminals only if it names them, or is chosen here
            options.append(("where it names my terminals", None))
            if ours not in layout.chosen:
                shown = None
        elif len(headers) > 1:
            options.append((joined, joined))
        set_options(self.columns[ours], options, shown)

    def _header(self, ours: str) -> str | None:
        """The header on show for one of our columns, or "DATE+TIME" if it has two."""
        header = self.columns[ours].value
        time_of_day = self.times_of_day[ours].value if ours in TIME_COLUMNS else ""
        return f"{header}+{time_of_day}" if header and time_of_day else header


def _header_list(label: str) -> Any:
    return widgets.Dropdown(description=label, options=[NO_COLUMN], **COLUMN_WIDTHS)


def _unit_list(ours: str) -> Any:
    column = UNIT_COLUMNS[ours]
    one_name_each = {worth: name for name, worth in reversed(list(column.units.items()))}
    options = [("as the file shows", ""), *((name, name) for name in sorted(one_name_each.values()))]
    return widgets.Dropdown(description=column.label, options=options, **COLUMN_WIDTHS)


def _format_fields() -> dict[str, Any]:
    """How the file is written."""
    dates = [("as the file shows", None), ("day first", True), ("month first", False)]
    marks = [("as the file shows", None), ("point: 1.5", "point"), ("comma: 1,5", "comma")]
    return {
        "day_first": widgets.Dropdown(description="Dates", options=dates, **COLUMN_WIDTHS),
        "decimal": widgets.Dropdown(description="Decimal mark", options=marks, **COLUMN_WIDTHS),
        "encoding": widgets.Dropdown(
            description="Encoding", options=list(ENCODINGS.items()), **COLUMN_WIDTHS
        ),
        "sheet": widgets.Text(description="Sheet", placeholder="the likeliest", **COLUMN_WIDTHS),
    }


def _gap_fields() -> dict[str, Any]:
    """The assumptions without which some lists cannot be read at all."""
    return {
        "length_m": widgets.BoundedFloatText(description="Assumed length (m)", max=2000, **NUMBER_WIDTHS),
        "handling_h": widgets.BoundedFloatText(
            description="Assumed handling (h)", max=10_000, **NUMBER_WIDTHS
        ),
    }


def _assumption_fields() -> dict[str, Any]:
    """The assumptions that have a default."""
    ships = [("sized from their length", "sized"), ("the paper's classes", "paper")]
    return {
        "speed_kn": widgets.BoundedFloatText(
            description="Assumed speed (kn)", min=5, max=40, **NUMBER_WIDTHS
        ),
        "voyage_h": widgets.BoundedFloatText(description="Assumed voyage (h)", max=1000, **NUMBER_WIDTHS),
        "cranes": widgets.BoundedIntText(
            description="Cranes today (0: enough)", max=MAX_CRANES, **NUMBER_WIDTHS
        ),
        "ships": widgets.Dropdown(description="Ships", options=ships, **widths(60, 260)),
        "flexible_cranes": widgets.Checkbox(description="Cranes change handling times", indent=False),
        "skip_bad_rows": widgets.Checkbox(description="Leave out bad rows", indent=False),
    }


def first_calls_table(instance: Instance, rows: list[int]) -> str:
    """The first four calls as they were read, as HTML. `rows` has the row of each call in the file."""
    calls = [
        _call_in_words(instance, vessel, row) for vessel, row in zip(instance.vessels[:4], rows, strict=False)
    ]
    header = [name for name in calls[0] if any(call[name] for call in calls)]
    lines = [[call[name] for name in header] for call in calls]
    caption = f"The first of {len(instance.vessels):,} calls, as they were understood"
    return table(caption, header, lines)._repr_html_()


def _call_in_words(instance: Instance, vessel: Vessel, row: int) -> dict[str, str]:
    def when(hour: float | None) -> str:
        return "" if hour is None else clock(instance, hour, year=True)

    shortest = f"{min(vessel.handling_h.values()):.1f}"
    longest = f"{max(vessel.handling_h.values()):.1f}"
    return {
        "Row": str(row),
        "Ship": vessel.name,
        "Type": vessel.ship_type or "",
        "Length (m)": f"{vessel.length_m:g}",
        "Draft (m)": f"{vessel.draft_m:g}" if vessel.draft_m else "",
        "ETA": when(vessel.eta_h),
        "Arrived": when(vessel.ata_h),
        "Berthed": when(vessel.berthed_h),
        "Handling (h)": shortest if shortest == longest else f"{shortest} to {longest}",
        "Due to leave": when(vessel.due_h),
        "Tied to": ", ".join(vessel.terminals or ()),
    }
