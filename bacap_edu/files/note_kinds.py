"""The kinds of an instance's notes, as format version 3 saves them.

`notes` is a list of sentences, and `note_kinds` has an entry for each. An entry holds a checksum of its sentence.
The kinds therefore stay with the right notes when someone moves, adds or removes notes in an editor.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from ..port.notes import WARNING_LABEL, Note, NoteKind, as_note
from ..port.values import InputError, choice, number, text


@dataclass(frozen=True)
class NoteEntry:
    """One entry of `note_kinds`: the kind, value and calls of a `Note`, and the checksum of its sentence."""

    kind: str = NoteKind.REMARK
    value: float | None = None
    checksum: str = ""
    calls: Sequence[str] | None = None

    def __post_init__(self) -> None:
        choice("kind", self.kind, list(NoteKind))
        if self.value is not None:
            number("value", self.value)
        if self.checksum != "":
            text("checksum", self.checksum)
        if not isinstance(self.calls, list | tuple | None):
            raise InputError(f"calls must be a list of the names of vessels, not {self.calls!r:.60}")
        for name in self.calls or ():
            text("A name in calls", name)


def entries_to_save(sentences: Sequence[str]) -> list[NoteEntry]:
    """An entry for each note. The list is empty if all are remarks, and would be read back as remarks without it."""
    notes = [as_note(sentence) for sentence in sentences]
    migrated = [as_note(str(note)) for note in notes]
    if all(note.kind is NoteKind.REMARK for note in notes + migrated):
        return []
    return [NoteEntry(note.kind, note.value, _checksum(note), note.calls or None) for note in notes]


def restore_notes(sentences: Sequence[str], entries: Sequence[NoteEntry]) -> list[Note]:
    """The notes of a version 3 file. No kind is taken from the wording."""
    notes = []
    for sentence, entry in zip(sentences, _match_entries(sentences, entries), strict=True):
        kind = NoteKind(entry.kind)
        wording = sentence.removeprefix(WARNING_LABEL) if kind is NoteKind.WARNING else sentence
        notes.append(Note(wording, kind, entry.value, entry.calls or ()))
    return notes


def _match_entries(sentences: Sequence[str], entries: Sequence[NoteEntry]) -> list[NoteEntry]:
    """The entry of each sentence: that with its checksum or, if it was reworded, that in the same position."""
    for sentence in sentences:
        text("A note", sentence)
    checksums = [_checksum(sentence) for sentence in sentences]
    by_checksum = {entry.checksum: entry for entry in entries}
    unmatched = [entry for entry in entries if entry.checksum not in checksums]
    kind_at_stake = any(entry.kind != NoteKind.REMARK for entry in unmatched)

    matched = []
    for n, checksum in enumerate(checksums):
        beside = entries[n] if len(entries) == len(sentences) else None
        if beside and beside.checksum == checksum:  # two notes may have the same sentence
            matched.append(beside)
        elif checksum in by_checksum:
            matched.append(by_checksum[checksum])
        elif beside and beside in unmatched:
            matched.append(beside)
        elif kind_at_stake:
            raise InputError(
                f"note {n + 1} is new or reworded, and other notes were moved, added or removed, so its kind is not "
                'known. Give "note_kinds" one entry for each note, in the same order, such as {"kind": "remark"}'
            )
        else:
            matched.append(NoteEntry())
    return matched


def _checksum(sentence: str) -> str:
    return f"{zlib.crc32(sentence.encode(errors='replace')):08x}"
