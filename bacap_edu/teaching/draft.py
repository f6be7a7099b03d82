"""All or nothing: a command prepares its changes in a draft, and they reach the course together at its end.

The draft is the hidden folder .draft in the course. A command that is refused or interrupted only removes it. If a
process is killed while it moves the files into place, the next command moves the earlier ones back.
"""

import json
import os
import shutil
import sqlite3
import stat
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from .. import stopping
from ..disk import cannot_write
from ..files.saved import dumps
from ..port.values import InputError
from .folder import Course, Records

DRAFT_FOLDER = ".draft"
GRADEBOOK_WAIT_S = 120  # how long to wait while another process, such as Formgrader, writes to the gradebook


class _Move(NamedTuple):
    """`new` takes the place of `target`, which is kept as `old` until the end. Without `new`, `target` is removed."""

    target: Path
    new: Path | None
    old: Path

    def do(self) -> None:
        if self.target.is_file() and self.new:
            shutil.copy2(self.target, self.old)
        elif self.target.exists():
            self.target.rename(self.old)
        if self.new:
            self.new.replace(self.target)

    def undo(self) -> None:
        if self.new and not self.new.exists() and self.target.exists():
            self.target.replace(self.new)
        if self.old.exists() and not self.target.exists():
            self.old.replace(self.target)


class _GradebookCopy(NamedTuple):
    """The course's gradebook and a copy of it, with what each file held when the copy was made."""

    original: Path
    copy: Path
    original_then: bytes
    copy_then: bytes


class Draft:
    """The changes that a command will make to a course. Get one from `drafting`."""

    def __init__(self, course: Course) -> None:
        self.course = course
        self._folder = course.root / DRAFT_FOLDER / "work"
        self._moves: dict[Path, _Move] = {}
        self._gradebook: _GradebookCopy | None = None

    def scratch(self) -> Path:
        """A new, empty folder, which lasts as long as the draft."""
        self._folder.mkdir(exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="", dir=self._folder))

    def empty_folder(self) -> Path:
        """An empty folder for `replace`. Unlike a `scratch` folder, it has the usual permissions."""
        (folder := self.scratch() / "new").mkdir()
        return folder

    def replace(self, target: Path, new: Path | None) -> None:
        """Have a file or a folder of the course replaced by one from a `scratch` folder, or else removed."""
        if new and not self.latest(target.parent).exists():
            self.replace(target.parent, self.empty_folder())
        self._moves.pop(target, None)  # so that it comes after its folder
        self._moves[target] = _Move(target, new, self.scratch() / "old")

    def write(self, target: Path, data: bytes) -> None:
        """Have a file of the course written, unless it holds this already."""
        self._moves.pop(target, None)
        if target.is_dir():
            raise InputError(f"{target} is a folder, but a file belongs there; move the folder away")
        if not target.exists() or target.read_bytes() != data:
            new = self.scratch() / "new"
            new.write_bytes(data)
            self.replace(target, new)

    def write_records(self, assignment: str, records: Records) -> None:
        """Have an assignment's records written. A fact that is None is left out."""
        known = {student: _without_none(record) for student, record in records.items()}
        text = dumps(
            "records", {"students": {student: record for student, record in known.items() if record}}
        )
        self.write(self.course.records_file(assignment), text.encode())

    def latest(self, target: Path) -> Path:
        """Where a file or a folder of the course is, as the draft has it so far."""
        move = self._moves.get(target)
        return target if move is None else move.new or move.old

    def copy_of_gradebook(self, original: Path) -> Path:
        """The copy that the command works on. It is made on first use, and after `forget_gradebook`."""
        if self._gradebook is None:
            copy, original_then = self.scratch() / original.name, _content(original)
            if original.exists():
                _copy_database(original, copy)
            self._gradebook = _GradebookCopy(original, copy, original_then, _content(copy))
        return self._gradebook.copy

    def gradebook_is_outdated(self) -> bool:
        """Whether someone has changed the course's gradebook since it was copied, for example in Formgrader."""
        return (
            self._gradebook is not None
            and _content(self._gradebook.original) != self._gradebook.original_then
        )

    def forget_gradebook(self) -> None:
        """Drop the copy of the gradebook, and what was done to it."""
        self._gradebook = None

    def _apply(self) -> None:
        journal = self._folder / "moves.json"
        root = self.course.root
        moves = [
            [path and path.relative_to(root).as_posix() for path in move] for move in self._moves.values()
        ]
        self._folder.mkdir(exist_ok=True)
        journal.write_text(json.dumps(moves))
        for move in self._moves.values():
            try:
                move.do()
            except OSError as error:
                raise InputError(f"{cannot_write(move.target, error)}. Nothing was changed") from None
        if self._gradebook and _content(self._gradebook.copy) != self._gradebook.copy_then:
            if self.gradebook_is_outdated():
                raise InputError("the gradebook was changed meanwhile, so nothing was done; run this again")
            _copy_database(self._gradebook.copy, self._gradebook.original)
        journal.unlink()

    def _discard(self) -> None:
        """Take back any moves that did not all succeed, and remove the draft's files."""
        journal = self._folder / "moves.json"
        moves = []
        with suppress(FileNotFoundError, ValueError):  # no move begins until the journal is whole
            moves = json.loads(journal.read_text())
        for move in reversed(moves):
            _Move(*(path and self.course.root / path for path in move)).undo()
        journal.unlink(missing_ok=True)
        if os.name == "nt":  # which cannot remove the read-only files that nbgrader makes
            for path in self._folder.rglob("*"):
                path.chmod(stat.S_IWRITE)
        shutil.rmtree(self._folder, ignore_errors=True)


@contextmanager
def drafting(course: Course) -> Iterator[Draft]:
    """A draft, which is applied if the block ends normally. Only one command at a time can have one."""
    draft = Draft(course)
    try:
        with _lock(course.root / DRAFT_FOLDER):
            draft._discard()  # that of a process that was killed
            try:
                yield draft
                with stopping.catch_interrupt():  # it is too late to stop now
                    draft._apply()
                    draft._discard()
            except BaseException:
                with stopping.catch_interrupt():
                    draft._discard()
                raise
    except OSError as error:
        raise InputError(f"{error.filename or course.root}: {error.strerror or error}") from None


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and ends with the process that holds it."""
    folder.mkdir(exist_ok=True)
    with closing(sqlite3.connect(folder / "lock", timeout=0)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            raise InputError(
                f"another course command is at work in {folder.parent}; wait for its end"
            ) from None
        try:
            yield
        finally:
            lock.close()
            with suppress(OSError):
                (folder / "lock").unlink()
                folder.rmdir()


def _without_none(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if value is not None}


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""


def _copy_database(source: Path, target: Path) -> None:
    """Copy in one transaction, and into the same file, so that a Formgrader that has it open sees the change."""
    try:
        with (
            closing(sqlite3.connect(source, GRADEBOOK_WAIT_S)) as original,
            closing(sqlite3.connect(target, GRADEBOOK_WAIT_S)) as copy,
        ):
            original.backup(copy)
    except sqlite3.Error as error:
        raise InputError(f"the gradebook cannot be used: {error}") from None
