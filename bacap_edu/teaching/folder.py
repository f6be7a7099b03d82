"""The course folder: nbgrader's layout, with a class list, a secret and a handout for each student."""

import os
import re
import secrets
import shutil
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from ..disk import BUNDLED, decode, read_bytes, write_bytes
from ..files.saved import dumps, loads
from ..port.values import InputError, text, within
from .personal import personal_seed
from .roster import Roster, folder_name, read_roster

READY_ASSIGNMENTS = BUNDLED / "notebooks" / "assignments"  # a new course gets a copy of each
INSTRUCTOR_FOLDERS = ("projects", "exam")  # and of these folders beside them, which are never handed out
SECRET_FILE = "secret.json"
ROSTER_FILE = "students.csv"
CONFIG_FILE = "nbgrader_config.py"
TIME_FILE = "timestamp.txt"  # nbgrader's record, in a submission's folder, of when it was handed in
NEW_CONFIG = '''"""Settings for `bacap-edu course`, for Formgrader and for the nbgrader command."""

from bacap_edu.teaching.pipeline import configure

c = get_config()  # noqa: F821
configure(c, __file__, version=1)

c.Execute.timeout = 60  # seconds for each cell of a submission
c.HideTestCode.show_answers = True  # False: feedback says only that a test was not passed
# c.LateSubmissionPlugin.penalty_method = "zero"  # late work earns nothing
'''

Records = defaultdict[str, dict[str, Any]]  # see `Course.records`


class Course:
    """A folder that `create_course` made."""

    def __init__(self, root: Path) -> None:
        self.root = _usable_root(root)
        path = self.root / SECRET_FILE
        if not path.exists():
            raise InputError(
                f"{self.root} has no {SECRET_FILE}. If it is a course folder, restore that file from your "
                "backup; otherwise make one with: bacap-edu course new FOLDER"
            )
        with within(str(path)):
            self._secret = loads("course", decode(read_bytes(path))).get("secret", "")
            text("the secret", self._secret)

    def seed(self, student: str, assignment: str) -> int:
        """The seed of a student's instance."""
        return personal_seed(self._secret, student, assignment)

    def seed_owners(self, assignment: str) -> dict[int, str]:
        """The students' ids, by their seeds."""
        return {self.seed(student, assignment): student for student in self.students()}

    def roster(self) -> Roster:
        """The class list, which must not be empty."""
        roster = read_roster(self.root / ROSTER_FILE)
        if not roster.students:
            raise InputError(f"{self.root / ROSTER_FILE} lists no students yet; add one id to a line")
        return roster

    def students(self) -> dict[str, str]:
        """The students' names, by their ids."""
        return self.roster().names()

    def folder(self, step: str, student: str, assignment: str) -> Path:
        """Where a student's files are at a step such as "handouts", "submitted", "autograded" or "feedback"."""
        return self.root / step / student / assignment

    def notebooks(self, step: str, assignment: str) -> list[Path]:
        """An assignment's notebooks at the step "source" or "release"."""
        return sorted((self.root / step / assignment).glob("*.ipynb"))

    def handed_in(self, student: str, assignment: str) -> list[str]:
        """The names of a student's files. A time stamp alone is no work."""
        paths = self.folder("submitted", student, assignment).glob("[!.]*")
        return sorted(path.name for path in paths if path.name != TIME_FILE)

    def records_file(self, assignment: str) -> Path:
        """Where an assignment's records are kept."""
        return self.root / "records" / f"{assignment}.json"

    def records(self, assignment: str) -> Records:
        """What is known of each student's submission besides its files, by the student's id.

        A student of whom nothing is known has an empty record. docs/formats.md lists the keys.
        """
        path = self.records_file(assignment)
        with within(str(path)):
            records = loads("records", decode(read_bytes(path))).get("students") if path.exists() else {}
            if not isinstance(records, dict) or not all(isinstance(one, dict) for one in records.values()):
                raise InputError("the students' records are damaged; restore the file from your backup")
        return defaultdict(dict, records)

    def assignments(self, step: str, chosen: Sequence[str] = ()) -> list[str]:
        """The chosen assignments, or all, among those that have notebooks in "source" or in "release"."""
        found = sorted({path.parent.name for path in (self.root / step).glob("[!.]*/*.ipynb")})
        advice = "; run bacap-edu course release first" if step == "release" else ""
        if not found:
            raise InputError(f"{self.root / step} holds no assignment{advice}")
        for name in chosen:
            if name not in found:
                raise InputError(
                    f"{self.root / step} has no assignment {name!r}, only {', '.join(found)}{advice}"
                )
        return [folder_name("The assignment", name) for name in dict.fromkeys(chosen or found)]


def create_course(root: Path, roster: Path | None = None) -> Course:
    """Make a course in a folder that is new or empty."""
    if not READY_ASSIGNMENTS.is_dir():
        raise InputError(
            "This copy of the kit is the book's, which is for students and has no assignments. "
            "Nothing was changed; install the kit from its source, as its README says"
        )
    root = _usable_root(root)
    if root.exists() and (not root.is_dir() or any(path.name != ".DS_Store" for path in root.iterdir())):
        raise InputError(
            f"{root} exists and is not an empty folder. Nothing was changed; choose another name"
        )
    if roster:
        read_roster(roster)  # so that a bad list is refused before anything is written
    files = {
        ROSTER_FILE: read_bytes(roster) if roster else b"id,name\n",
        CONFIG_FILE: NEW_CONFIG.encode(),
        ".gitignore": b"# Answers, marks and the secret: keep them out of any repository.\n*\n",
        **{
            f"source/{path.stem}/{path.name}": path.read_bytes() for path in READY_ASSIGNMENTS.glob("*.ipynb")
        },
        **{
            path.relative_to(READY_ASSIGNMENTS).as_posix(): path.read_bytes()
            for folder in INSTRUCTOR_FOLDERS
            for path in (READY_ASSIGNMENTS / folder).glob("[!.]*.*")
        },
        SECRET_FILE: dumps("course", {"secret": secrets.token_hex(32)}).encode(),
    }
    try:
        for name, data in files.items():
            write_file(root / name, data)
        os.chmod(root / SECRET_FILE, 0o600)
    except BaseException:  # a part of a course would be refused the next time, as a folder that is not empty
        for made in filter(Path.exists, {root / Path(name).parts[0] for name in files}):
            if made.is_dir():
                shutil.rmtree(made)
            else:
                made.unlink()
        raise
    return Course(root)


def write_file(path: Path, data: bytes, *, overwrite: bool = False) -> None:
    """Write a file, and the folders above it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be made: {error.strerror}") from None
    write_bytes(path, data, overwrite=overwrite)


def unused_path(path: Path) -> Path:
    """This path with the first number that makes it new."""
    numbered = (path.with_name(f"{path.stem}-{n}{path.suffix}") for n in count(1))
    return next(candidate for candidate in numbered if not candidate.exists())


def _usable_root(root: Path) -> Path:
    root = root.expanduser().resolve()
    if re.search(r"[\[*?]", root.as_posix()):
        raise InputError(f"{root}: nbgrader cannot work in a path with [, * or ? in it; choose another")
    return root
