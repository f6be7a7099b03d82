"""Pieces of wording that the stages of the reader share, and advice that a program can follow."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

from ..port.notes import Note, NoteKind
from .reading import PAIR_FLAGS, ROW_OPTIONS, Reading

MAX_ROWS_IN_WARNING = 40  # a data warning names so many rows, and counts the rest


class Finding(NamedTuple):
    """The text of a data warning, and the names of the calls that it puts in doubt."""

    text: str
    calls: Sequence[str] = ()
    is_covered: bool = False  # by another warning, so that this one only adds detail

    def as_note(self) -> Note:
        """A data warning, or a plain note if it is covered. A covered one begins with "row"."""
        return Note(f"R{self.text[1:]}.") if self.is_covered else data_warning(self.text, self.calls)


class Proposal(str):
    """A sentence that ends in the flags that would act on it.

    `options` are the same flags as fields of `Reading`, and `label` is a few words for a button that accepts them.
    """

    label: str
    options: dict[str, dict[str, Any]]

    def __new__(cls, sentence: str, label: str, **options: dict[str, Any]) -> Self:
        proposal = super().__new__(cls, f"{sentence} ({as_flags(options)})")
        proposal.label, proposal.options = label, options
        return proposal

    def applied_to(self, reading: Reading) -> Reading:
        """The reading that results if the flags are added to those of this one."""
        return with_options(reading, self.options)


def with_options(reading: Reading, options: dict[str, dict[str, Any]]) -> Reading:
    """The reading with further entries in its mappings. As with a repeated flag, values to choose rows by add up."""
    changes: dict[str, Any] = {}
    for name, entries in options.items():
        changes[name] = merged = dict(getattr(reading, name))
        for key, value in entries.items():
            merged[key] = (*merged.get(key, ()), *value) if name in ROW_OPTIONS else value
    return replace(reading, **changes)


def as_flags(options: dict[str, dict[str, Any]]) -> str:
    """Options such as `columns` and `where`, as they are typed in a shell."""
    flags = []
    for name, entries in options.items():
        for key, given in entries.items():
            for value in given if name in ROW_OPTIONS else [given]:
                pair = f"{key}={value}"
                is_special = re.search(r'["$`\\]|!.', pair)  # a shell acts on these even in double quotes
                flags += [PAIR_FLAGS[name], shlex.quote(pair) if is_special else f'"{pair}"']
    return " ".join(flags)


def name_rows(rows: Sequence[int | str], most: int = 12) -> str:
    """'row 4', or 'rows 4, 7, 9'. Rows beyond the first `most` are only counted."""
    noun = "rows" if len(rows) > 1 else "row"
    more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return f"{noun} {', '.join(map(str, rows[:most]))}{more}"


def data_warning(text: str, calls: Iterable[str] = ()) -> Note:
    """The text as a data warning about these calls, with a full stop unless it ends in a question."""
    return Note(f"{text}{'' if text.endswith('?') else '.'}", NoteKind.WARNING, calls=calls)
