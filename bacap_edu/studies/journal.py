"""A study's journal: a file with a line for each finished run, from which an interrupted study resumes.

A run is found by its key, which is a hash of the instance, the method, the seed and the options. The instance's notes
are no part of it, so they can be reworded. For a user's function, its fingerprint takes the place of the method.

The first two releases did hash the notes. A run that is not found by its key is therefore also looked for by its
*released key*, and is then added again under its key. Lines are only ever added, and all have the same form, so the
format's version is still 1.
"""

import hashlib
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, is_dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..disk import PathLike, write_bytes
from ..port.instance import Instance
from ..port.values import InputError, number, whole

HEADER = {"format": "bacap-edu journal", "version": 1}

# A released key needs the notes as they were then worded. Whoever rewords a note of the call list reader, of a
# generator or of a bundled instance adds {new phrase: released phrase} here. A whole new note is mapped to "".
# tests/test_journal.py fails until that is done.
RELEASED_PHRASES: dict[str, str] = {
    "is used as the ETA": "stands for the ETA",
    "only the figures in the list are used": "only the list's own figures count",
    "a capacity estimated from its length": "the capacity that goes with its length",
    "and are only rough estimates": "and rough",
    "or jumbo is replaced by": "or jumbo gives way to",
    "the handling rate is proportional to cranes": "speed of work goes as cranes",
    "costs the hourly charter cost of a ship": "costs the hire of a ship",
    "times the hourly charter cost": "hours' hire",
    "The fuel figures and savings depend on this": "Fuel and its savings rest on this",
    "towards a terminal's cargo bounds": "towards a terminal's bounds",
    "marks around any value that contains": "marks round any value that holds",
    "an earlier row has the same ship and times": "the same ship and times stand in an earlier row",
    "the ship moves here from another berth, so no waiting is counted for this stay": (
        "the ship shifts from an earlier berth, so this stay counts no wait"
    ),
    "it cannot be the due time for departure": "it is no time to leave by",
    "a deadline for delivering cargo": "a cut-off for cargo",
    "the stay is shorter than one hour": "the stay is a matter of minutes",
    "makes the plan much longer. If the date is wrong or old": "stretches the plan. If the date is stale",
    "all of them use quay space and cranes": "all take quay and cranes",
    "to assign ships to berths, because it": "to tie ships to berths, as it",
    "To use it anyway, choose it": "Choosing it does that",
    "enough that no vessel has to wait for one": "so many that no vessel need wait for one",
    "These columns were guessed from their values": "By their values, these columns may be right",
    "If they are right, confirm them": "Confirm them if so",
    "A repeated name is read as another call, and a number is added to the name": (
        "A name that comes again is a further call, and has a number added"
    ),
    "very inaccurate. To avoid that, choose the columns of actual times as ETA and ETD": (
        "far off. Choosing the actual times as ETA and ETD avoids that"
    ),
    "is very different from the stay": "is far from the stay",
    "because their terminals were removed": "as their terminals have gone",
    "according to its ": "by its ",
    ", this is not a container ship. The tables have no figures for its type": (
        " this is no container ship, and the tables have none of its kind"
    ),
    "we do not recognise this ": "we do not know this ",
    ", so the figures of a container ship are used": ", and sized it as a container ship",
    "Filter by the column ": "Choose by ",
    " to plan only some types (": " to plan only some (",
    "Each ship may use only the terminal": "Each ship keeps to the terminal",
    "The list has no ETAs, so the actual arrivals are used.": "",
    "We have fuel figures only for container ships. ": "",
    "A type that we do not recognise is taken for a container ship. ": "",
    "Check: Terminals: ": "Terminals: ",
}
# The same for wording that has a user's text in it, as {regular expression: replacement}. These are applied first.
RELEASED_PATTERNS: dict[str, str] = {
    r"set the unit \(--unit \w+=UNIT\) or ": "",
    r"\. If the (length|draft) is in feet, say so .*": r"; is the \1 in feet?",
    r"\. If the stay is in \w+, say so .*": ".",
    r'(column (.*) was not used, as .*), say so \(--unit "(\w+)=.*': r'\1, choose it (--column "\3=\2").',
    r"(The column (.*) was not used to assign .*)To use it, give .*": (
        r'\1To use it anyway, choose it (--column "terminal=\2").'
    ),
    r"longer\. Is it right\?": "longer. If the date is wrong or old, choose the period (--from DATE --to DATE).",
    r" The first calls would be: .*(?= If they are right)": "",
    r"^The times in .* look like berthing times.*": "",
    r"^Check: the rows where .* look like stays at anchor.*": "",
    r"^Check: (every call is taken for|.* names no container ship, but|the unused column|no draft was read).*": "",
    r"^Row(?=s? \d.*(this is not a container ship|so the figures of a container ship))": "Check: row",
    r"^Check: rows? [^:]*: (?!\S[^+]*\+).* has a date without a time, which was read as midnight\.": "",
}


@dataclass(frozen=True)
class Job:
    """One call of `solve`, or of a user's function. The last two fields are no part of its key."""

    instance: Instance
    method: str
    seed: int
    options: Mapping[str, Any]
    label: str | None = None  # what the user calls the method
    function: Callable[..., Any] | bytes | None = None  # packed into bytes on its way to another process

    def __str__(self) -> str:
        return f"{self.label or self.method} on {self.instance.name}, seed {self.seed}"


@dataclass(frozen=True)
class Run:
    """What a finished job gave: its front, as a row of objective values for each plan, and the work that it took."""

    points: list[list[float]]
    seconds: float
    evaluations: int | None  # a user's function need not report them


class Journal:
    """The finished runs of a study. They are kept in a file too, if there is a `path`."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = Path(path) if path else None
        self.runs = _read_runs(self.path) if self.path else {}

    def add(self, key: str, run: Run) -> None:
        """Keep a finished run."""
        self.runs[key] = run
        if self.path is None:
            return
        try:
            with open(self.path, "a", encoding="utf-8") as file:
                # Also ends a line that was cut short.
                file.write("\n" + json.dumps({"key": key, **asdict(run)}))
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None

    def adopt_released_run(self, key: str, job: Job) -> None:
        """If only an earlier release has recorded this job, add its run under the present key."""
        if key in self.runs or not self.runs or job.function is not None:
            return
        for old_key in released_keys(job, released_notes(job.instance.notes)):
            if run := self.runs.get(old_key):
                with suppress(InputError):  # a journal that cannot be written can still be read
                    self.add(key, run)
                return


def job_key(job: Job) -> str:
    """Equal for jobs that differ at most in their instance's notes."""
    data = _hashed_form(replace(job, label=None, function=None))
    del data["instance"]["notes"]
    return _digest(_as_text(data))


def released_keys(job: Job, choices: Iterable[Sequence[str]]) -> Iterator[str]:
    """The key that the first two releases gave to the job, for each choice of its instance's notes."""
    data = _hashed_form(replace(job, label=None))
    data["instance"]["notes"] = "\0notes"
    before, _, after = _as_text(data).partition(json.dumps("\0notes"))  # so the rest is written only once
    return (_digest(before + json.dumps(list(notes)) + after) for notes in choices)


def released_notes(notes: Sequence[str]) -> Iterator[Sequence[str]]:
    """The notes that the second release may have given to an instance that has these, the likeliest first.

    It guessed columns by other rules, and knew fewer cancelled calls, so each guess that it could make is tried.
    """
    yield notes  # an instance from a saved file still has the released notes
    worded = released_wording(notes)
    yield worded
    unused = next((note for note in worded if note.startswith("Columns not used: ")), "")
    without_guess = [note for note in worded if "Confirm them if so" not in note]
    without_cancelled = [note for note in without_guess if "seems to be cancelled" not in note]
    for others in dict.fromkeys(map(tuple, [without_guess, without_cancelled])) if unused else ():
        yield others
        place = others.index(unused) + 1
        for guess in _released_guesses(unused.partition(": ")[2][:-1].split(", "), "\n".join(worded)):
            listed = ", ".join(f"{theirs} for {ours}" for ours, theirs in guess)
            flags = " ".join(f'--column "{ours}={theirs}"' for ours, theirs in guess)
            note = f"By their values, these columns may be right: {listed}. Confirm them if so ({flags})."
            yield (*others[:place], note, *others[place:])


def _released_guesses(unused: list[str], notes: str) -> Iterator[list[tuple[str, str]]]:
    """A name, a length, or both as they are guessed today; with or without any one guess of times."""
    today = re.findall(r'--column "(name|length_m)=([^"]*)"', notes)
    eta = re.search(r"^Columns read: .*?\beta from (.*?)(, \w+ from |\.$)", notes, re.MULTILINE)
    times: list[list[tuple[str, str]]] = [[("etd", "+".join(pair))] for pair in pairwise(unused)]
    for header in unused:
        times += [
            [("etd", header)],
            [("berthed", header)],
            [("eta", header), ("berthed", eta[1] if eta else "eta")],
        ]
        yield from ([("name", header)], [("length_m", header)])
    for ships in dict.fromkeys(map(tuple, [today, today[:1], today[1:], []])):
        yield from ([*ships, *guess] for guess in [[], *times] if ships or guess)


def released_wording(notes: Sequence[str]) -> tuple[str, ...]:
    """The notes as the second release worded them."""
    restored = []
    for note in notes:
        for pattern, replacement in RELEASED_PATTERNS.items():
            note = re.sub(pattern, replacement, note)
        for phrase, released_phrase in RELEASED_PHRASES.items():
            note = note.replace(phrase, released_phrase)
        if note:
            restored.append(note)
    return tuple(restored)


def _hashed_form(item: Any) -> Any:
    """Plain JSON values, as the first two releases saved them.

    Every key depends on this function, so it must not change. That is why it does not call `files.saved.to_data`.
    """
    if is_dataclass(item):
        return {
            name: _hashed_form(value) for name, value in vars(item).items() if value not in (None, math.inf)
        }
    if isinstance(item, dict):
        return {str(key): value for key, value in item.items()}
    if isinstance(item, tuple | list):
        return [_hashed_form(value) for value in item]
    if isinstance(item, datetime):
        return item.isoformat()
    return item.item() if hasattr(item, "item") else item  # a NumPy number


def _as_text(data: Any) -> str:
    return json.dumps(data, sort_keys=True, default=repr)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _read_runs(path: Path) -> dict[str, Run]:
    """The runs in a journal, by key. A missing or empty file is made a journal."""
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").strip().splitlines()
    except FileNotFoundError:
        lines = []
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not lines:
        write_bytes(path, json.dumps(HEADER).encode(), overwrite=True)
        return {}
    if _json_or_none(lines[0]) != HEADER:
        raise InputError(f"{path} exists, and is not a version 1 study journal; choose another name")
    runs = {}
    for line in lines[1:]:
        with suppress(
            InputError, KeyError, TypeError
        ):  # the line was cut short or damaged, so its job runs again
            record = _json_or_none(line)
            runs[record["key"]] = _checked_run(record)
    return runs


def _json_or_none(line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _checked_run(record: dict[str, Any]) -> Run:
    points = [
        [number("An objective", value, most=sys.float_info.max) for value in row] for row in record["points"]
    ]
    if len({len(row) for row in points}) != 1 or not points[0]:
        raise InputError("a front needs points, all with the same objectives")
    evaluations = record["evaluations"]
    if evaluations is not None:
        evaluations = whole("evaluations", evaluations, least=0)
    return Run(points, number("seconds", record["seconds"]), evaluations)
