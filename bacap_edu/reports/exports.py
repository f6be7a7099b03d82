"""Results as files: CSV, Excel, a scenario and an HTML report. Names stay text in all of them."""

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..files.scenario import Scenario
from ..port.result import Result
from ..port.values import InputError
from .figures import NAMES, Row, call_rows, standing, totals
from .page import report

FORMATS = (".csv", ".xlsx", ".json", ".html")


def check_target(path: Path) -> None:
    """Refuse a file that could not be written, before any time is spent on solving."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the name must end in one of {', '.join(FORMATS)}")
    if os.path.lexists(path):
        raise InputError(f"{path} already exists; choose another name, or remove it first")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: its folder does not exist, or cannot be written to")


def export(suffix: str, scenario: Scenario, results: Sequence[Result], extra: Sequence[Any] = ()) -> bytes:
    """A file's content. The last result is the plan, and any other its baseline. `extra` joins a report."""
    planned = [result for result in results if result.plans]
    if suffix == ".json":
        return replace(scenario, plans={r.goal.arrivals: r.plan for r in planned}).dumps().encode()
    if suffix == ".html":
        return report(scenario, results, extra).encode()
    if not planned:
        raise InputError("There is no plan to write at these settings.")
    return _csv(call_rows(planned[-1])) if suffix == ".csv" else _workbook(scenario, results)


def _csv(rows: list[Row]) -> bytes:
    def shown(value: Any) -> Any:
        if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
            return "'" + value  # or a spreadsheet would run it
        return round(value, 6) + 0.0 if isinstance(value, float) else value

    out = io.StringIO()
    csv.writer(out).writerows([list(rows[0]), *(map(shown, row.values()) for row in rows)])
    content = out.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")  # Excel needs the mark for accents


def _workbook(scenario: Scenario, results: Sequence[Result]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    planned = [result for result in results if result.plans]
    figures = {NAMES[r.goal.arrivals]: totals(r.score, scenario.settings.prices) for r in planned}
    if len(figures) == 2:
        figures["Difference"] = {name: x - figures["CAT"][name] for name, x in figures["VAT"].items()}
    sheets: dict[str, list[list[Any]]] = {}
    for result in reversed(planned):
        rows = call_rows(result)
        sheets[f"{NAMES[result.goal.arrivals]} plan"] = [list(rows[0]), *(list(row.values()) for row in rows)]
    names = next(iter(figures.values()))
    sheets["Totals"] = [
        ["Figure", *figures],
        *([name, *(f[name] for f in figures.values())] for name in names),
    ]
    notes = [*map(standing, results), scenario.settings.describe(), *scenario.base.notes]
    sheets["Notes"] = [
        [f"{scenario.base.name} (bacap-edu workbook, version 1)"],
        *([n] for n in notes),
    ]

    book = Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        page = book.create_sheet(title)
        page.freeze_panes = "A2"
        for r, values in enumerate(table, 1):
            for c, value in enumerate(values, 1):
                cell = page.cell(r, c)
                if isinstance(value, str):
                    cell.value = re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", " ", value)
                    cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
                elif isinstance(value, datetime):
                    cell.value, cell.number_format = value.replace(tzinfo=None), "yyyy-mm-dd hh:mm"
                else:
                    cell.value, cell.number_format = value, "#,##0.00" if isinstance(value, float) else "0"
                if r == 1:
                    cell.font = Font(bold=True)
                    page.column_dimensions[cell.column_letter].width = 30 if c == 1 else 17
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
