"""Saved choices: the options with which one call list was read, kept for the port's next export."""

import csv
import io
import math
import os
import re
from collections.abc import Sequence
from typing import Any

from ..calls.cells import words
from ..calls.columns import TERMINAL_COLUMNS, header_scorer
from ..calls.json_records import START_OF_JSON
from ..calls.reading import READING_OPTIONS, Reading
from ..calls.table import is_workbook, read_table, trimmed
from ..disk import PathLike, decode, decode_as, read_bytes
from ..port.port import Terminal
from ..port.values import InputError, choice, text
from .saved import dumps, loads

# The dates are not saved, because the next export covers another period.
SAVED_OPTIONS = [name for name in READING_OPTIONS if name not in ("from_date", "to_date")]
# A file with any of these has format version 3, which earlier releases refuse. Any other has version 1.
ADDED_IN_VERSION_3 = {"units", "anchorage", "arrival_rows", "departure_rows"}


def dump_choices(reading: Reading) -> bytes:
    """A file of the options that differ from the defaults, with the terminals in it."""
    defaults = Reading()
    changed = [name for name in SAVED_OPTIONS if getattr(reading, name) != getattr(defaults, name)]
    data = {name: getattr(reading, name) for name in changed}
    if reading.terminals is not None:
        data["terminals"] = terminals_text(reading.terminals)
    return dumps("choices", data, least_version=3 if data.keys() & ADDED_IN_VERSION_3 else 1).encode()


def is_choices(data: bytes) -> bool:
    """Whether a file holds saved choices."""
    return bool(re.search(r'"format"\s*:\s*"bacap-edu choices"', decode(data[:400])))


def parse_choices(content: str) -> dict[str, Any]:
    """The options in a file of choices, checked."""
    options = loads("choices", content)
    for name in options:
        choice("A saved choice", name, SAVED_OPTIONS)
    for name in "flexible_cranes", "skip_bad_rows", "day_first":
        if options.get(name) not in (None, True, False):  # the text "false" would count as true
            raise InputError(f"The saved choice {name} must be true or false, not {options[name]!r}")
    if "terminals" in options:
        text("The terminals", options["terminals"])
        options["terminals"] = options["terminals"].encode()
    Reading(**options)  # raises InputError for a bad value
    return options


def terminals_text(source: PathLike | bytes | Sequence[Terminal]) -> str:
    """Terminals, or a CSV file or workbook of them, as text to edit."""
    if isinstance(source, str | os.PathLike):
        source = read_bytes(source)
    rows: list[list[Any]]
    if not isinstance(source, bytes):
        rows = [list(TERMINAL_COLUMNS)]
        for terminal in source:
            rows.append(["" if value in (math.inf, None) else value for value in vars(terminal).values()])
    elif is_workbook(source) or START_OF_JSON.match(decode(source[:200])):
        table = read_table(source, header_scorer(TERMINAL_COLUMNS))
        rows = [table.header] + [trimmed(cells) for _, cells in table.rows]
        rows = [[words(cell) for cell in row] for row in rows]
    else:
        return decode_as(source, None, lambda _: 0).text
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue()
