"""The form in which an analyst sees and corrects a call list's columns, terminals and assumptions."""

from typing import Any

import ipywidgets as widgets

from ..calls.cells import words
from ..calls.columns import CALL_COLUMNS
from ..calls.headers import Layout
from ..calls.reading import Reading
from ..calls.table import trimmed
from ..disk import CODE_PAGES
from ..files.choices import terminals_text
from ..port.instance import MAX_CRANES, Instance
from ..reports.markup import table
from ..reports.page import clock

ENCODINGS = {"detect": None, **{name: page for page, name in CODE_PAGES.items()}}
TIMED = "eta", "etd", "ata", "berthed", "atd"  # these may take their time of day from a second column
ZERO_IS_NONE = "cranes", "length_m", "handling_h"


def _look(label_px: int = 130, width_px: int = 310) -> dict[str, Any]:
    return {"style": {"description_width": f"{label_px}px"}, "layout": {"width": f"{width_px}px"}}


def flow(children: list[Any]) -> Any:
    """Widgets in a row that wraps."""
    return widgets.Box(
        children, layout={"flex_flow": "row wrap", "align_items": "center", "overflow": "visible"}
    )


class Form:
    """`fields` are named as in `Reading`. `columns` and `clocks` have a drop-down list for each of ours."""

    def __init__(self) -> None:
        none = [("(none)", "")]
        self.columns = {
            ours: widgets.Dropdown(description=column.label, options=none, **_look())
            for ours, column in CALL_COLUMNS.items()
        }
        self.clocks = {
            ours: widgets.Dropdown(description="and its time", options=none, **_look()) for ours in TIMED
        }
        dates = [("as the file shows", None), ("day first", True), ("month first", False)]
        marks = [("as the file shows", None), ("point: 1.5", "point"), ("comma: 1,5", "comma")]
        style = {
            "day_first": widgets.Dropdown(description="Dates", options=dates, **_look()),
            "decimal": widgets.Dropdown(description="Decimal mark", options=marks, **_look()),
            "encoding": widgets.Dropdown(description="Encoding", options=list(ENCODINGS.items()), **_look()),
            "sheet": widgets.Text(description="Sheet", placeholder="the likeliest", **_look()),
        }
        gaps = {
            "length_m": widgets.BoundedFloatText(
                description="Assumed length (m)", max=2000, **_look(170, 260)
            ),
            "handling_h": widgets.BoundedFloatText(
                description="Assumed handling (h)", max=10_000, **_look(170, 260)
            ),
        }
        assumed = {
            "speed_kn": widgets.BoundedFloatText(
                description="Assumed speed (kn)", min=5, max=40, **_look(170, 260)
            ),
            "voyage_h": widgets.BoundedFloatText(
                description="Assumed voyage (h)", max=1000, **_look(170, 260)
            ),
            "cranes": widgets.BoundedIntText(
                description="Cranes (0 for ample)", max=MAX_CRANES, **_look(170, 260)
            ),
            "ships": widgets.Dropdown(
                description="Ships",
                options=[("sized from their length", "sized"), ("the paper's classes", "paper")],
                **_look(60, 260),
            ),
            "flexible_cranes": widgets.Checkbox(description="Cranes change handling times", indent=False),
            "skip_bad_rows": widgets.Checkbox(description="Leave out bad rows", indent=False),
        }
        example = "name,length_m,depth_m\nNorth,650,14\nSouth,400,11"
        terminals = widgets.Textarea(placeholder=example, rows=5, layout={"width": "600px"})
        self.fields = {**style, **gaps, **assumed, "terminals": terminals}
        for field in self.fields.values():
            if field.has_trait("continuous_update"):
                field.continuous_update = False
        self.preview = widgets.HTML(layout={"overflow": "auto"})
        self._guessed: dict[str, str | None] = {}
        self.gaps = flow([*gaps.values(), widgets.Label("for calls that give none (0: not set)")])
        timed = [widgets.VBox([self.columns[ours], self.clocks[ours]]) for ours in TIMED]
        others = [box for ours, box in self.columns.items() if ours not in TIMED]
        self.list_part = widgets.VBox(
            [
                widgets.HTML("<b>Assumptions</b>, for calls that do not say"),
                flow(list(assumed.values())),
                widgets.HTML("<b>Columns.</b> A name and an ETA are needed. The file begins like this:"),
                self.preview,
                flow(timed),
                flow([*others, *style.values()]),
            ]
        )

    def options(self) -> dict[str, Any]:
        """The form as it stands, as fields of `Reading`. A column counts as chosen only where it is not the guess."""
        values = {name: field.value for name, field in self.fields.items()}
        values |= {name: values[name] or None for name in ZERO_IS_NONE}
        values["terminals"], values["sheet"] = (
            values["terminals"].strip().encode() or None,
            values["sheet"].strip() or None,
        )
        shown = {ours: self._header(ours) for ours in self.columns}
        values["columns"] = {
            ours: h for ours, h in shown.items() if h is not None and h != self._guessed.get(ours, "")
        }
        return values

    def _header(self, ours: str) -> str | None:
        day, time = self.columns[ours].value, self.clocks[ours].value if ours in TIMED else ""
        return f"{day}+{time}" if day and time else day

    def fill(self, reading: Reading) -> None:
        """Show these options. The columns wait for `show_columns`."""
        values = vars(reading) | {name: getattr(reading, name) or 0 for name in ZERO_IS_NONE}
        values["sheet"] = reading.sheet or ""
        values["terminals"] = f"name,length_m\nQuay,{reading.quay_length:g}" if reading.quay_length else ""
        if reading.terminals is not None:
            values["terminals"] = terminals_text(reading.terminals)
        if reading.encoding not in ENCODINGS.values():
            self.fields["encoding"].options = [*ENCODINGS.items(), (reading.encoding, reading.encoding)]
        for name in "speed_kn", "voyage_h":
            field = self.fields[name]
            field.min, field.max = min(field.min, values[name]), max(field.max, values[name])
        for name, field in self.fields.items():
            field.value = values[name]
            if values[name] is None:  # to a drop-down list, that means no option, and not the first
                field.index = 0

    def show_columns(self, layout: Layout) -> None:
        """List the file's headers and first rows, and which is read as what."""
        names = layout.names
        options: list[tuple[str, str | None]] = [("(none)", ""), *((name, name) for name in names)]
        for ours, box in self.columns.items():
            parts = [names[k] for k in layout.found.get(ours, ())]
            if ours in TIMED:
                self.clocks[ours].options = options
                self.clocks[ours].value, parts = "".join(parts[1:]), parts[:1]
            header: str | None = "+".join(parts)
            more: list[tuple[str, str | None]] = [(header or "", header)] if len(parts) > 1 else []
            if ours == "terminal":  # it ties ships only if it names the terminals, or is chosen here
                more, header = (
                    [("where it names my terminals", None)],
                    header if ours in layout.chosen else None,
                )
            box.options = [*options, *more]
            box.index = [value for _, value in box.options].index(header)
            self._guessed[ours] = None if ours in layout.chosen else self._header(ours)  # a choice stays one
        rows = [[str(n), *(words(cell)[:40] for cell in trimmed(row))] for n, row in layout.table.rows[:3]]
        self.preview.value = table("", ["Row", *names], rows)._repr_html_()


def understood(instance: Instance, rows: list[int]) -> str:
    """The first calls as they were read, with the row of each."""

    def when(hours: float | None) -> str:
        return "" if hours is None else clock(instance, hours, year=True)

    calls = [
        {
            "Row": str(row),
            "Ship": v.name,
            "Type": v.ship_type or "",
            "Length (m)": f"{v.length_m:g}",
            "Draft (m)": f"{v.draft_m:g}" if v.draft_m else "",
            "ETA": when(v.eta_h),
            "Arrived": when(v.ata_h),
            "Berthed": when(v.berthed_h),
            "Handling (h)": " to ".join(dict.fromkeys(f"{f(v.handling_h.values()):.1f}" for f in (min, max))),
            "Due to leave": when(v.due_h),
            "Tied to": ", ".join(v.terminals or ()),
        }
        for row, v in zip(rows[:4], instance.vessels, strict=False)
    ]
    header = [name for name in calls[0] if any(call[name] for call in calls)]
    caption = f"The first of {len(instance.vessels):,} calls, as they were understood"
    return table(caption, header, ([call[name] for name in header] for call in calls))._repr_html_()
