"""Collecting: each file of a platform's download goes to its student's folder, or is listed as not placed.

The files are grouped by submitter, and each group is matched to a student by the name or number that the
platform gave it. Only where that does not decide is the seed in the notebook used. So a student who hands in a
classmate's notebook is flagged, and never replaces the classmate's work.
"""

import re
import shutil
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ..disk import read_bytes
from ..port.values import InputError, within
from .archive import Entry, read_download
from .dates import parse_time, read_time_stamp, show_time
from .draft import Draft, drafting
from .folder import TIME_FILE, Course, unused_path, write_file
from .review_flags import seed_flag
from .roster import WINDOWS_DEVICE, Student
from .submitted_notebook import SubmittedNotebook, is_damaged, read_notebook
from .submitters import Naming, Submitter, candidates, is_certain, submitters_of
from .worksheet import Line, class_with_worksheet

DOWNLOAD_DURATION = timedelta(minutes=10)  # files whose dates all lie within this bear the download's time
MAX_NAME_LENGTH = 80  # characters that are kept from the end of a file's name


@dataclass
class CollectionReport:
    """`placed` and `unchanged` hold students' ids. The others hold sentences for the instructor."""

    placed: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)
    flagged: list[str] = field(default_factory=list)
    new_times: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # lines of the worksheet


@dataclass(eq=False)
class _Upload:
    """One submitter's files."""

    submitter: Submitter
    # Each with the name that the student gave it.
    entries: list[tuple[Entry, str]] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)  # by the names that they will have in the course
    seeds: set[int] = field(default_factory=set)  # that its notebooks state
    notebooks: dict[str, Entry] = field(default_factory=dict)  # of this assignment, by their released names
    canvas_names: dict[tuple[str, ...], str] = field(default_factory=dict)  # by the entries' parts
    matched_by_seed: bool = False


def collect(
    course: Course, assignment: str, download: Path, *, worksheet: Path | None = None, replace: bool = False
) -> CollectionReport:
    """Place each student's files and time. An earlier submission stays, unless `replace` moves it aside."""
    entries = read_download(download)
    if not entries:
        raise InputError(f"{download} holds no files")
    with drafting(course) as draft:
        return _Collector(draft, assignment, entries, worksheet, replace).run()


class _Collector:
    """The collection of one download."""

    def __init__(
        self, draft: Draft, assignment: str, entries: list[Entry], worksheet: Path | None, replace: bool
    ) -> None:
        self.draft, self.course, self.assignment = draft, draft.course, assignment
        self.entries, self.replace = entries, replace
        self.records = self.course.records(assignment)
        self.students, self.worksheet = class_with_worksheet(draft, assignment, worksheet, self.records)
        self.seed_owners = self.course.seed_owners(assignment)
        self.released = {
            path.name: nbformat.read(path, 4) for path in self.course.notebooks("release", assignment)
        }
        times = [entry.time for entry in entries if entry.time]
        self.files_are_dated = bool(times) and max(times) - min(times) > DOWNLOAD_DURATION
        self.not_replaced: set[str] = set()  # students who have other work in the download than in the course
        self.report = CollectionReport()

    def run(self) -> CollectionReport:
        uploads_of: dict[str | None, list[_Upload]] = defaultdict(list)
        for upload in self._group_by_submitter():
            possible = candidates(upload.submitter, self.students)
            self._name_files(upload, {self.course.seed(student.id, self.assignment) for student in possible})
            uploads_of[self._match(upload, possible)].append(upload)
        for student in self.students:
            if student.id in uploads_of:
                self._place_best(student, uploads_of[student.id])
        self.report.unused += self.worksheet.skipped
        for line in self.worksheet.lines:
            if problem := self._use_time(line):
                self.report.unused.append(f"{line}: {problem}")
        self.draft.write_records(self.assignment, self.records)
        return self.report

    def _not_placed(self, upload: _Upload, reason: str) -> None:
        self.report.unplaced += [f"{entry}: {reason}" for entry, _ in upload.entries]

    def _group_by_submitter(self) -> list[_Upload]:
        uploads: dict[tuple[str, str], _Upload] = {}
        self.report.unplaced += [f"{entry}: {entry.problem}" for entry in self.entries if entry.problem]
        entries = [entry for entry in self.entries if not entry.problem]
        named = submitters_of([entry.parts for entry in entries], self.students) if entries else []
        for entry, (submitter, name) in zip(entries, named, strict=True):
            upload = uploads.setdefault((submitter.naming, submitter.label), _Upload(submitter))
            upload.entries.append((entry, name))
            upload.canvas_names[entry.parts] = submitter.canvas_name
        return list(uploads.values())

    def _name_files(self, upload: _Upload, possible_seeds: set[int]) -> None:
        """Give the best version of each notebook its released name, and every other file a safe name."""
        others = upload.entries
        for released_name, released in self.released.items():
            versions = _versions_among(others, released_name, released, possible_seeds)
            if not versions:
                continue
            best = max(versions, key=lambda version: version.rank(possible_seeds))
            upload.files[released_name] = _in_utf8(versions[best].data, best.notebook)
            upload.notebooks[released_name] = versions[best]
            if best.seed is not None:
                upload.seeds.add(best.seed)
            others = [(entry, name) for entry, name in others if entry is not versions[best]]
        taken = {TIME_FILE} | {name.lower() for name in self.released}
        for entry, name in others:
            # A damaged notebook keeps the name that it should have, so that marking reports it by that name.
            if name not in self.released or name in upload.files or not is_damaged(name, entry.data):
                name = _safe_name(name, taken)
            taken.add(name.lower())
            upload.files[name] = entry.data

    def _match(self, upload: _Upload, possible: list[Student]) -> str | None:
        """The id of the student whose upload this is. If that cannot be told, report it and return None."""
        if len(possible) == 1 and is_certain(upload.submitter, possible[0]):
            return possible[0].id
        owners = [owner for seed, owner in self.seed_owners.items() if seed in upload.seeds]
        if len(owners) == 1 and any(student.id == owners[0] for student in possible):
            upload.matched_by_seed = True
            return owners[0]
        seeds = "".join(f"; it has the seed of {owner}" for owner in owners)
        self._not_placed(upload, f"no one student in the class list has this name or number{seeds}")
        return None

    def _place_best(self, student: Student, uploads: list[_Upload]) -> None:
        """A match by name outranks one by seed. If the best matches hold different files, none is placed."""
        best = [upload for upload in uploads if not upload.matched_by_seed] or uploads
        best_agree = all(upload.files == best[0].files for upload in best)
        for upload in uploads:
            if not best_agree or upload not in best:
                self._not_placed(upload, f"more than one submitter has the name or the seed of {student.id}")
            elif upload is best[0]:
                self._place(student, upload)

    def _place(self, student: Student, upload: _Upload) -> None:
        folder = self.course.folder("submitted", student.id, self.assignment)
        present = self.course.handed_in(student.id, self.assignment)
        if _holds(folder, upload.files):
            self.report.unchanged.append(student.id)
        elif present and not self.replace:
            advice = "--replace marks this, and keeps that aside"
            self._not_placed(upload, f"{student.id} has handed in something else; {advice}")
            self.not_replaced.add(student.id)
            return
        else:
            self._write(student, upload, folder, is_replacement=bool(present))
        self._note_platform(student, upload)
        if damaged := [name for entry, name in upload.entries if is_damaged(name, entry.data)]:
            self.report.flagged.append(
                f"{student.id}: {', '.join(damaged)} is cut off or damaged; ask for it again"
            )
        elif not upload.notebooks:
            names = ", ".join(upload.files)
            self.report.flagged.append(f"{student.id}: no notebook of {self.assignment} is among {names}")
        for seed in upload.seeds - {self.course.seed(student.id, self.assignment)}:
            self.report.flagged.append(f"{student.id}: {seed_flag(self.seed_owners.get(seed))}")

    def _write(self, student: Student, upload: _Upload, folder: Path, is_replacement: bool) -> None:
        new = self.draft.empty_folder()
        record = self.records[student.id]
        if is_replacement:
            earlier = self.course.folder("earlier-submissions", student.id, f"{self.assignment}.old")
            if any(_holds(one, upload.files) for one in earlier.parent.glob(f"{self.assignment}-[0-9]*.old")):
                self.report.flagged.append(
                    f"{student.id}: this is a submission that was replaced before; is the download old?"
                )
            elif (
                0
                < _canvas_file_number(upload.submitter.prefix)
                < _canvas_file_number(record.get("prefix", ""))
            ):
                self.report.flagged.append(
                    f"{student.id}: Canvas received this before the submission that it replaces; is the download old?"
                )
            self.draft.replace(
                unused_path(earlier), shutil.copytree(folder, new.with_name("earlier"), symlinks=True)
            )
            record.update(time_given=None, prefix=None, canvas_names=None, late=None)
        elif folder.exists():  # it may hold a time stamp
            shutil.copytree(folder, new, dirs_exist_ok=True)
        for name, data in upload.files.items():
            write_file(new / name, data)
        self.draft.replace(folder, new)
        times = [entry.time for entry, _ in upload.entries if entry.time]
        # Where the platform says whether work is late, its word is used in place of the files' dates.
        use_dates = times and self.files_are_dated and upload.submitter.late is None
        record.update(
            notes=["was matched by its seed"] if upload.matched_by_seed else [],
            collected=datetime.now(UTC).isoformat(),
            file_time=max(times).astimezone().isoformat() if use_dates else None,
        )
        self.report.placed.append(student.id)

    def _note_platform(self, student: Student, upload: _Upload) -> None:
        """Record how the platform knows this submission, so that feedback and marks can go back to it."""
        submitter, record = upload.submitter, self.records[student.id]
        if submitter.prefix:
            record.update(prefix=submitter.prefix, late=submitter.late)
        if submitter.naming is Naming.CANVAS:
            record["canvas_names"] = {
                name: upload.canvas_names[entry.parts] for name, entry in upload.notebooks.items()
            }
        elif submitter.naming is Naming.MOODLE:
            record["participant"] = submitter.number
            for line in self.worksheet.lines:  # in anonymous marking, only the files tell whose line it is
                if (
                    line.moodle_number == submitter.number
                    and not line.student
                    and not self.worksheet.line_of(student.id)
                ):
                    line.student = student.id

    def _use_time(self, line: Line) -> str:
        """Put a line's time in its student's timestamp.txt. Returns the reason if it cannot be used."""
        with within(str(line)):
            given = parse_time(line.time) if line.time else None
        student = line.student
        if not student:
            return "no one student in the class list has this id, email or name"
        if student in self.not_replaced:
            return "its time belongs to work that was not placed" if given else ""
        is_new = student in self.report.placed
        if not is_new and not self.course.handed_in(student, self.assignment):
            return f"{student} has handed in nothing" if given else ""
        if given is None:
            return "it gives no time"
        folder = self.course.folder("submitted", student, self.assignment)
        try:
            before = read_time_stamp(folder)
        except InputError:
            before = None
        record = self.records[student]
        if before not in (None, given) and record.get("time_given") == f"{given} UTC":
            return f"you have since changed this time to {show_time(before)} in {TIME_FILE}, which stays"
        record["time_given"] = f"{given} UTC"
        if is_new:
            write_file(self.draft.latest(folder) / TIME_FILE, f"{given} UTC".encode(), overwrite=True)
        elif before != given:
            self.draft.write(folder / TIME_FILE, f"{given} UTC".encode())
        if before not in (None, given):
            self.report.new_times.append(f"{student}: from {show_time(before)} to {show_time(given)}")
            if is_new and before and given < before and self.course.handed_in(student, self.assignment):
                self.report.flagged.append(f"{student}: this is older than the submission that it replaces")
        return ""


def _canvas_file_number(prefix: str) -> int:
    """Canvas numbers files in the order of their upload. It is 0 for a file that is not from Canvas."""
    match = re.search(r"_(\d+)_$", prefix)
    return int(match[1]) if match else 0


def _holds(folder: Path, files: dict[str, bytes]) -> bool:
    """Whether a submission's folder holds these files, and no others."""
    paths = {path.name: path for path in folder.glob("[!.]*") if path.name != TIME_FILE}
    return paths.keys() == files.keys() and all(
        path.is_file() and read_bytes(path) == files[name] for name, path in paths.items()
    )


def _versions_among(
    entries: list[tuple[Entry, str]], released_name: str, released: NotebookNode, possible_seeds: set[int]
) -> dict[SubmittedNotebook, Entry]:
    """The files that are versions of the released notebook: by their cells, their seed, or else their name."""
    versions = {}
    for entry, name in entries:
        try:
            version = SubmittedNotebook(name, read_notebook(entry.data), released)
        except InputError:
            continue
        has_only_the_name = name == released_name and version.share_of_cells == 0
        if version.is_from_handout or version.seed in possible_seeds or has_only_the_name:
            versions[version] = entry
    return versions


def _in_utf8(data: bytes, notebook: NotebookNode) -> bytes:
    """The file as it came, if nbgrader can read that: UTF-8 without a byte-order mark. Otherwise, written anew."""
    is_utf8 = data.decode(errors="ignore").encode() == data
    return data if is_utf8 and data.startswith(b"{") else nbformat.writes(notebook).encode()


def _safe_name(name: str, taken: set[str]) -> str:
    """A name that every system allows, and that is not among the `taken` names, which are in lower case."""
    name = re.sub(r"[^\w.() -]", "_", name, flags=re.ASCII)[-MAX_NAME_LENGTH:].strip(". ") or "file"
    while name.lower() in taken or WINDOWS_DEVICE.match(name):
        name = f"other-{len(taken)}-{name[-MAX_NAME_LENGTH:]}"
    return name
