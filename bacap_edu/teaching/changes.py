"""Which final marks have changed since the last run of `course mark`, and why.

A student's record keeps the last mark that was final, with the facts that it followed from.
"""

import csv
from contextlib import suppress
from typing import Any, NamedTuple

from ..disk import decode, read_bytes
from ..port.values import InputError
from .dates import parse_time
from .exports import MARKS_FILE, Row, Status
from .folder import Course, Records

# The columns of marks.csv that can explain a change, where an earlier release has left nothing else.
_COLUMNS = {
    "automatic": "the automatic mark",
    "written": "the written mark",
    "late_penalty": "the late penalty",
}


class Facts(NamedTuple):
    """What a mark follows from, each under the words that name it in a sentence."""

    digests: dict[str, str]  # of which it can only be said that they have changed
    values: dict[str, str]


def changed_marks(
    course: Course, assignment: str, rows: list[Row], facts: dict[str, Facts], records: Records
) -> list[str]:
    """A sentence for each final mark that is now different, no longer final, or final again. Updates the records."""
    has_history = any("final" in record for record in records.values())
    in_marks_file = {} if has_history else _final_in_marks_file(course, assignment)
    sentences = []
    without_row = sorted((records.keys() | in_marks_file.keys()) - {row.student for row in rows})
    note = "the submission has been removed"
    for row in [*rows, *(Row(one, "", assignment, Status.NOT_MARKED, notes=note) for one in without_row)]:
        last = records[row.student].get("final") or in_marks_file.get(row.student)
        now = f"{row.total:g}/{row.total_max:g}" if row.status == Status.MARKED else None
        if last and now != last["mark"] and (now or not last.get("withdrawn")):
            reasons = _reasons(last, row, facts[row.student]) if row.student in facts else [row.notes]
            why = "; ".join(filter(None, reasons))
            change = f"{assignment} {row.student}: was {last['mark']}, is now {now or row.status}"
            sentences.append(f"{change} ({why})" if why else change)
        elif last and now and last.get("withdrawn"):
            sentences.append(f"{assignment} {row.student}: is final again, and still {now}")
        if now:
            records[row.student]["final"] = {"mark": now, **facts[row.student]._asdict()}
        elif last:
            records[row.student]["final"] = last | {"withdrawn": True}
    return sentences


def _reasons(last: dict[str, Any], row: Row, now: Facts) -> list[str]:
    if "columns" in last:
        before = last["columns"]
        after = {
            name: f"{value:g}"
            for column, name in _COLUMNS.items()
            if (value := getattr(row, column)) is not None
        }
        after = before | after
    else:
        before, after = last["values"], now.values
    reasons = [
        f"{name} changed" for name, value in last.get("digests", {}).items() if now.digests.get(name) != value
    ]
    for name in before | after:
        if name not in before or name not in after:
            reasons.append(f"{name} was {'added' if name in after else 'removed'}")
        elif _differ(before[name], after[name]) and (
            row.status == Status.MARKED or not name.startswith("cell ")
        ):
            reasons.append(f"{name} went from {before[name]} to {after[name]}")
    return reasons if row.status == Status.MARKED else [*reasons, row.notes or "an answer needs a mark"]


def _differ(before: str, after: str) -> bool:
    """A time stays the same if it is only shown in another zone."""
    with suppress(InputError):
        return parse_time(before) != parse_time(after)
    return before != after


def _final_in_marks_file(course: Course, assignment: str) -> dict[str, dict[str, Any]]:
    """Earlier releases left their final marks only in marks.csv, which someone may since have edited or removed."""
    with suppress(InputError, KeyError, csv.Error):
        lines = csv.DictReader(decode(read_bytes(course.root / MARKS_FILE)).splitlines())
        return {
            line["student"]: {
                "mark": f"{line['total']}/{line['total_max']}",
                "columns": {name: line.get(column) or "0" for column, name in _COLUMNS.items()},
            }
            for line in lines
            if line["assignment"] == assignment and line["status"] == Status.MARKED
        }
    return {}
