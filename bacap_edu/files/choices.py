"""The choices made for one export, saved to be used on the next."""

import csv
import io
import math
import os
import re
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from ..calls.cells import words
from ..calls.columns import TERMINAL_COLUMNS
from ..calls.headers import likeness
from ..calls.reading import Reading
from ..calls.table import is_workbook, read_table, trimmed
from ..disk import PathLike, decode, decode_as, read_bytes
from ..port.instance import Terminal
from ..port.values import choice, text
from .saved import dumps, loads

SAVED = [f.name for f in fields(Reading) if not f.name.endswith("_date")]  # next week has other dates


def dump_choices(reading: Reading) -> bytes:
    """A file of the options that differ from the defaults, with the terminals in it."""
    data = {name: x for name in SAVED if (x := getattr(reading, name)) != getattr(Reading(), name)}
    if reading.terminals is not None:
        data["terminals"] = terminals_text(reading.terminals)
    return dumps("choices", data).encode()


def is_choices(data: bytes) -> bool:
    """Whether a file holds saved choices."""
    return bool(re.search(r'"format"\s*:\s*"bacap-edu choices"', decode(data[:400])))


def parse_choices(content: str) -> dict[str, Any]:
    """The options in a file of choices, checked."""
    options = loads("choices", content)
    for name in options:
        choice("A saved choice", name, SAVED)
    if "terminals" in options:
        text("The terminals", options["terminals"])
        options["terminals"] = options["terminals"].encode()
    Reading(**options)
    return options


def terminals_text(source: PathLike | bytes | Sequence[Terminal]) -> str:
    """Terminals, or a CSV file or workbook of them, as text to edit."""
    source = read_bytes(source) if isinstance(source, str | os.PathLike) else source
    if not isinstance(source, bytes):
        rows = [
            list(TERMINAL_COLUMNS),
            *(["" if x in (math.inf, None) else x for x in vars(t).values()] for t in source),
        ]
    elif is_workbook(source):
        table = read_table(source, likeness(TERMINAL_COLUMNS, {}))
        rows = [list(map(words, row)) for row in [table.header, *(trimmed(row) for _, row in table.rows)]]
    else:
        return decode_as(source, None, lambda _: 0)[0]
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue()
