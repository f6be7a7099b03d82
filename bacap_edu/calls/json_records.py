"""The rows of a JSON list of records, as a web service or pandas writes it."""

import json
import re
from datetime import datetime, timedelta
from typing import Any

from ..port.values import InputError

START_OF_JSON = re.compile(r'\s*(\[\s*)?\{\s*"|\s*\[\s*\[\s*"')  # {" or [{" or [["
# pandas writes a date as milliseconds since 1970. These are the years 2000 to 2100.
MILLISECONDS = range(946_684_800_000, 4_102_444_800_000)


def json_rows(content: str, most_columns: int) -> tuple[list[str], list[list[Any]]]:
    """The keys, and each record's values under them. The records may be the longest list in an outer object."""
    try:
        data = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError("this JSON has a number that is too long, or is nested too deeply") from None
    lists = [part for part in (data.values() if isinstance(data, dict) else [data]) if _holds_records(part)]
    if not lists:
        raise InputError('this JSON holds no list of records, such as [{"name": "Ada", "eta": 6}]')
    records = [_flattened(record) for record in max(lists, key=len)]
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) > most_columns:
        raise InputError(f"the records have more than the limit of {most_columns} keys")
    return keys, [[record.get(key) for key in keys] for record in records]


def _holds_records(part: Any) -> bool:
    return isinstance(part, list) and bool(part) and all(isinstance(item, dict) for item in part)


def _flattened(record: dict[str, Any], levels: int = 3) -> dict[str, Any]:
    """A cell for each key. A record inside another gives its own cells, under keys such as "vessel.name"."""
    cells: dict[str, Any] = {}
    for key, value in record.items():
        if _holds_records(value) and len(value) == 1:
            value = value[0]
        if isinstance(value, dict) and levels:
            cells |= {f"{key}.{inner}": cell for inner, cell in _flattened(value, levels - 1).items()}
        elif isinstance(value, int) and value in MILLISECONDS:
            cells[key] = datetime(1970, 1, 1) + timedelta(milliseconds=value)
        elif isinstance(value, list):
            cells[key] = "; ".join(map(str, value))
        else:  # as text, a number cannot be infinite or too large unnoticed
            cells[key] = None if value is None else str(value)
    return cells
