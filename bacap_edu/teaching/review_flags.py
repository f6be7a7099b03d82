"""Review flags, and the record of a run that holds them.

A review flag says that an automatic mark may be unfair. The question then awaits the instructor in Formgrader, and
the student has no total until it is resolved. Code goes by a flag's kind, so its sentence can be reworded.
"""

import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, Self

import nbformat
from nbformat import NotebookNode

from .cells import cell_id, has_marks

RECORD_VERSION = 2


class FlagKind(StrEnum):
    """Why a mark needs review. Autograded notebooks hold these values, so they must not change."""

    CLASSMATES_SEED = "classmates_seed"
    UNKNOWN_SEED = "unknown_seed"
    OTHER_VERSION = "other_version"
    DAMAGED_FILE = "damaged_file"
    OTHER_FILES = "other_files"
    TEXT_ELSEWHERE = "text_elsewhere"
    ANSWER_ELSEWHERE = "answer_elsewhere"
    BROKEN_TEST = "broken_test"
    MISSING_HERE = "missing_here"  # a module, a file or a name that the student's own machine may have had


_SENTENCES = {
    FlagKind.CLASSMATES_SEED: "has the seed of {}",
    FlagKind.UNKNOWN_SEED: "has a seed that is not its own",
    FlagKind.OTHER_VERSION: "{} holds other answers, and was not marked",
    FlagKind.DAMAGED_FILE: "{} is cut off or damaged, and was not marked",
    FlagKind.OTHER_FILES: "{} is blank, but other files came with it",
    FlagKind.TEXT_ELSEWHERE: "cell {} is blank, but there is text elsewhere",
    FlagKind.ANSWER_ELSEWHERE: "an answer was found outside its cell, and credited",
    FlagKind.BROKEN_TEST: "our own code failed in {} ({})",
    FlagKind.MISSING_HERE: "cell {} raised {} here ({})",
}
# A record of version 1 holds only a flag's sentence. These are all that it can hold, so they never change.
_VERSION_1_SENTENCES = {
    FlagKind.CLASSMATES_SEED: r"has the seed of (\S+)",
    FlagKind.UNKNOWN_SEED: r"has a seed that is not its own",
    FlagKind.OTHER_VERSION: r"(.*) holds other answers, and was not marked",
    FlagKind.OTHER_FILES: r"(.*) is blank, but other files came with it",
    FlagKind.TEXT_ELSEWHERE: r"cell (.*) is blank, but there is text elsewhere",
    FlagKind.ANSWER_ELSEWHERE: r"an answer was found outside its cell, and credited",
    FlagKind.BROKEN_TEST: r"our own code failed in (.*?) \((.*)\)",
    FlagKind.MISSING_HERE: r"cell (.*?) raised (\w+) here \((.*)\)",
}


class ReviewFlag(NamedTuple):
    """A reason to review the mark of the cell with this id. Without a `cell`, it is about the whole notebook."""

    kind: FlagKind
    details: tuple[str, ...] = ()  # the names that its sentence mentions
    cell: str = ""

    def __str__(self) -> str:
        return _SENTENCES[self.kind].format(*self.details)


def seed_flag(owner: str | None) -> ReviewFlag:
    """The flag for a notebook with the seed of this classmate, or of nobody in the class."""
    return ReviewFlag(FlagKind.CLASSMATES_SEED, (owner,)) if owner else ReviewFlag(FlagKind.UNKNOWN_SEED)


@dataclass
class RunRecord:
    """What marking has found out about a notebook. It passes from step to step in the notebook's metadata."""

    seed: int | None = None  # the one that the student's notebook states
    has_answers: bool = False
    fingerprint: str = ""  # of the submission that was run; see `fingerprints`
    finished: bool = False  # whether the run came to its end, and its marks are in the gradebook
    notes: list[str] = field(default_factory=list)  # for marks.csv, with the flags' sentences among them
    flags: list[ReviewFlag] = field(default_factory=list)
    result: str = ""  # a digest of the cells and their marks when the run ended

    def add_note(self, note: str) -> None:
        """Add a sentence for the instructor, unless it is there already."""
        if note not in self.notes:
            self.notes.append(note)

    def add_flag(self, flag: ReviewFlag) -> None:
        """Hold a mark for review, and note the reason."""
        if flag not in self.flags:
            self.flags.append(flag)
        self.add_note(str(flag))

    def save_in(self, notebook: NotebookNode) -> None:
        """Put this record in a notebook's metadata."""
        flags = [[flag.kind.value, list(flag.details), flag.cell] for flag in self.flags]
        notebook.metadata["bacap_edu"] = asdict(self) | {"version": RECORD_VERSION, "flags": flags}

    @classmethod
    def of(cls, notebook: NotebookNode) -> Self:
        """The record in a notebook's metadata. It is an empty one if the notebook has not been run."""
        saved = notebook.metadata.get("bacap_edu", {})
        if saved.get("version") == RECORD_VERSION:
            flags = [
                ReviewFlag(FlagKind(kind), tuple(details), cell) for kind, details, cell in saved["flags"]
            ]
            return cls(
                saved["seed"],
                saved["has_answers"],
                saved["fingerprint"],
                saved["finished"],
                saved["notes"],
                flags,
                saved.get("result", ""),
            )
        # The first release had no flags. It only noted a wrong seed, and the mark was final all the same.
        seed_notes = [("", note) for note in saved.get("notes", []) if re.match("has (the|a) seed", note)]
        return cls(
            fingerprint=saved.get("of", ""),
            finished="of" in saved,
            notes=saved.get("notes", []),
            flags=[_version_1_flag(cell, sentence) for cell, sentence in saved.get("doubts", seed_notes)],
        )


def _version_1_flag(cell: str, sentence: str) -> ReviewFlag:
    for kind, pattern in _VERSION_1_SENTENCES.items():
        if match := re.fullmatch(pattern, sentence, re.DOTALL):
            return ReviewFlag(kind, match.groups(), cell)
    return ReviewFlag(FlagKind.BROKEN_TEST, (cell, sentence), cell)  # someone has edited the record


def read_autograded(folder: Path) -> dict[str, NotebookNode]:
    """A submission's autograded notebooks, by their names without .ipynb. One that is half written is left out."""
    notebooks = {}
    for path in sorted(folder.glob("*.ipynb")):
        with suppress(ValueError):
            notebooks[path.stem] = nbformat.read(path, 4)
    return notebooks


def flags_by_cell(notebook: NotebookNode) -> dict[str, list[ReviewFlag]]:
    """The flags of each cell that has marks. The first such cell also carries those about the whole notebook."""
    graded = [cell_id(cell) for cell in notebook.cells if has_marks(cell)]
    flags = RunRecord.of(notebook).flags
    return {name: [flag for flag in flags if (flag.cell or graded[0]) == name] for name in graded}
