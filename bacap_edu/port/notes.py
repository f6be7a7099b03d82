"""Notes on an instance: where its data came from, what was assumed, and what looks wrong.

A note is a sentence for people, with a kind for programs. Code goes by the kind, so any sentence can be reworded.
"""

import re
from collections.abc import Iterable
from enum import StrEnum
from typing import Self

WARNING_LABEL = "Check: "  # stands before a data warning wherever it is shown among other lines


class NoteKind(StrEnum):
    """What a note is about. Saved files hold these values, so they must not change."""

    REMARK = "remark"  # nothing depends on it
    WARNING = "warning"  # something in the data cannot be so
    ASSUMED_QUAYS = "assumed_quays"
    ASSUMED_CRANES = "assumed_cranes"  # its `value` is the number of cranes
    ASSUMED_NOTICE = "assumed_notice"
    ASSUMED_SPEED = "assumed_speed"
    GUESSED_COLUMNS = "guessed_columns"
    PLANNED_BERTHING = "planned_berthing"  # the berthing times are a schedule, and not what happened
    SUBSTITUTE_ETA = "substitute_eta"  # another time stands for a missing ETA
    ETA_IS_BERTHING = "eta_is_berthing"  # the ETAs look like berthing times, so any waiting is hidden


class Note(str):
    """A sentence about an instance. It is a string, and so can be printed, joined and compared as one.

    Parameters
    ----------
    text : str
        The sentence. The string is the same, except that a warning has its label in front.
    kind : NoteKind
        What it is about.
    value : float, optional
        The number that was assumed, so that a reader can tell whether it has been changed since.
    calls : iterable of str
        The names of the vessels whose figures a warning puts in doubt.
    """

    text: str
    kind: NoteKind
    value: float | None
    calls: tuple[str, ...]

    def __new__(
        cls,
        text: str,
        kind: NoteKind = NoteKind.REMARK,
        value: float | None = None,
        calls: Iterable[str] = (),
    ) -> Self:
        kind = NoteKind(kind)
        note = super().__new__(cls, WARNING_LABEL + text if kind is NoteKind.WARNING else text)
        note.text, note.kind, note.value, note.calls = text, kind, value, tuple(calls)
        return note


# Files of format versions 1 and 2, and programs written for them, give notes as plain strings. These are the
# sentences as those releases wrote them. Do not change them when a note is reworded.
_RELEASED_WORDING = {
    NoteKind.ASSUMED_QUAYS: r"Assumed: (?:one quay|the terminals)",
    NoteKind.ASSUMED_CRANES: r"Assumed: (?P<value>\d+) cranes",
    NoteKind.ASSUMED_NOTICE: r"Assumed for .*: a voyage of ",
    NoteKind.ASSUMED_SPEED: r"Assumed for .*: a speed of ",
    NoteKind.GUESSED_COLUMNS: r"By their values",
    NoteKind.PLANNED_BERTHING: r"Some or all of the berthing times are planned ones",
    NoteKind.SUBSTITUTE_ETA: r"Assumed for .* stands for the ETA",
}
_RELEASED_WARNING = "Check: "


def as_note(sentence: str) -> Note:
    """A note as it is, or a plain string migrated to a note of the kind that earlier releases took it for.

    Only old files and programs depend on the migration. Code in this package makes a `Note` with its kind.
    """
    if isinstance(sentence, Note):
        return sentence
    if sentence.startswith(_RELEASED_WARNING):
        return Note(sentence.removeprefix(_RELEASED_WARNING), NoteKind.WARNING)
    for kind, wording in _RELEASED_WORDING.items():
        if found := re.match(wording, sentence, re.DOTALL):
            value = found.groupdict().get("value")
            return Note(sentence, kind, None if value is None else float(value))
    return Note(sentence)
