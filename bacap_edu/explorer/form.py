"""The form in which an analyst sees and corrects a call list's columns, terminals and assumptions."""

import csv
import io
import math
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ..calls.columns import CALL_COLUMNS, TERMINAL_COLUMNS, match, titles
from ..calls.reader import Reading
from ..calls.records import open_sheet
from ..disk import decode, read_bytes
from ..port.instance import MAX_CRANES, Instance
from ..port.values import InputError
from ..reports.page import table

ENCODINGS = {
    "detect": None,
    "Western": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Turkish": "cp1254",
    "Arabic and Persian": "cp1256",
    "Chinese": "gb18030",
    "Japanese": "cp932",
    "Korean": "cp949",
    "Mac": "mac_roman",
}


def _look(label_px: int = 150, width_px: int = 300) -> dict[str, Any]:
    return {"style": {"description_width": f"{label_px}px"}, "layout": {"width": f"{width_px}px"}}


def flow(children: list[Any]) -> Any:
    """Widgets in a row that wraps."""
    return widgets.Box(
        children, layout={"flex_flow": "row wrap", "align_items": "center", "overflow": "visible"}
    )


def terminals_text(instance: Instance) -> str:
    """The instance's terminals as a terminal list."""
    out = io.StringIO()
    rows = [["" if x == math.inf else x for x in vars(t).values()] for t in instance.port.terminals]
    csv.writer(out, lineterminator="\n").writerows([list(TERMINAL_COLUMNS), *rows])
    return out.getvalue()


class Form:
    """`fields` are named as in `Reading`; `columns` has a drop-down list for each of our columns."""

    def __init__(self) -> None:
        self.columns = {
            ours: widgets.Dropdown(description=column.label, options=[("(none)", "")], **_look(110, 290))
            for ours, column in CALL_COLUMNS.items()
        }
        dates = [("as the file shows", None), ("day first", True), ("month first", False)]
        marks = [("as the file shows", None), ("point: 1.5", "point"), ("comma: 1,5", "comma")]
        self.fields = {
            "day_first": widgets.Dropdown(description="Dates", options=dates, **_look(110, 290)),
            "decimal": widgets.Dropdown(description="Decimal mark", options=marks, **_look(110, 290)),
            "encoding": widgets.Dropdown(
                description="Encoding", options=list(ENCODINGS.items()), **_look(110, 290)
            ),
            "sheet": widgets.Text(description="Sheet", placeholder="the likeliest", **_look(110, 290)),
            "speed_kn": widgets.BoundedFloatText(
                description="Assumed speed (kn)", min=5, max=40, **_look(170, 260)
            ),
            "voyage_h": widgets.BoundedFloatText(
                description="Assumed voyage (h)", max=1000, **_look(170, 260)
            ),
            "cranes": widgets.BoundedIntText(
                description="Cranes (0 for ample)", max=MAX_CRANES, **_look(170, 260)
            ),
            "flexible_cranes": widgets.Checkbox(description="Cranes change handling times", indent=False),
            "skip_bad_rows": widgets.Checkbox(description="Leave out bad rows", indent=False),
            "terminals": widgets.Textarea(
                placeholder="name,length_m,depth_m\nNorth,650,14\nSouth,400,11",
                rows=5,
                layout={"width": "600px"},
            ),
        }
        for field in self.fields.values():
            if field.has_trait("continuous_update"):
                field.continuous_update = False
        self.preview = widgets.HTML(layout={"overflow": "auto"})
        self._guessed: dict[str, str] = {}
        boxes = list(self.fields.values())
        self.list_part = widgets.VBox(
            [
                widgets.HTML("<b>Assumptions</b>, for calls that do not say"),
                flow(boxes[4:9]),
                widgets.HTML(
                    "<b>Columns.</b> A name, a length, an ETA, and a handling time or an ETD are enough."
                ),
                self.preview,
                flow([*self.columns.values(), *boxes[:4]]),
            ]
        )

    def reading(self) -> Reading:
        """The form as it stands. A column counts as chosen only where it differs from the guess."""
        values = {name: field.value for name, field in self.fields.items()}
        values["terminals"] = values["terminals"].strip().encode() or None
        values["cranes"], values["sheet"] = values["cranes"] or None, values["sheet"].strip() or None
        chosen = {
            ours: box.value for ours, box in self.columns.items() if box.value != self._guessed.get(ours, "")
        }
        return Reading(columns=chosen, **values)

    def fill(self, reading: Reading) -> None:
        """Show these options. The columns wait for `show_columns`."""
        values = dict(vars(reading), cranes=reading.cranes or 0, sheet=reading.sheet or "", terminals="")
        if reading.quay_length:
            values["terminals"] = f"name,length_m\nQuay,{reading.quay_length:g}"
        elif isinstance(reading.terminals, str | Path):
            values["terminals"] = list_text(read_bytes(reading.terminals))
        elif isinstance(reading.terminals, bytes):
            values["terminals"] = list_text(reading.terminals)
        elif reading.terminals is not None:
            raise InputError("The explorer takes its terminals as a file")
        if reading.encoding not in ENCODINGS.values():
            self.fields["encoding"].options = [*ENCODINGS.items(), (reading.encoding, reading.encoding)]
        for name in "speed_kn", "voyage_h":
            field = self.fields[name]
            field.min, field.max = min(field.min, values[name]), max(field.max, values[name])
        for name, field in self.fields.items():
            field.value = values[name]

    def show_columns(self, data: bytes, reading: Reading) -> None:
        """List the file's headers and first rows. Choices of headers that this file has are kept."""
        sheet = open_sheet(data, CALL_COLUMNS, reading.columns, reading.encoding, reading.sheet)
        names = titles(sheet.header[1])
        chosen = {}
        for ours, theirs in reading.columns.items():
            try:
                match(names, CALL_COLUMNS, {ours: theirs})
                chosen[ours] = theirs
            except InputError:
                continue  # it was chosen for an earlier file
        found = {ours: names[k] for ours, k in match(names, CALL_COLUMNS, chosen).items()}
        self._guessed = {**found, **dict.fromkeys(chosen, "\0")}  # what was chosen stays chosen
        for ours, box in self.columns.items():
            box.options = [("(none)", ""), *((name, name) for name in names)]
            box.value = found.get(ours, "")
        rows = [[str(n), *("" if c is None else str(c)[:40] for c in row)] for n, row in sheet.rows[:3]]
        self.preview.value = table("", ["Row", *names], rows)._repr_html_()


def list_text(data: bytes) -> str:
    """A CSV file or a workbook of terminals, as text to edit."""
    if not data.startswith((b"PK", b"\xd0\xcf")):
        return decode(data)
    sheet, out = open_sheet(data, TERMINAL_COLUMNS, {}), io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(row for _, row in [sheet.header, *sheet.rows])
    return out.getvalue()
