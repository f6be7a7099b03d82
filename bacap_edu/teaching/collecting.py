"""Collecting: a platform's download goes into the students' folders, and what cannot be placed is listed."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

import nbformat

from ..disk import read_bytes
from ..port.values import InputError, within
from .archive import Entry, entries
from .dates import moment
from .folder import ROSTER_FILE, TIME_FILE, Course, put, unused
from .roster import Student, read_list
from .senders import Sender, candidates, is_certain, sender_of
from .work import Work, read_notebook

ONE_DOWNLOAD = timedelta(minutes=10)  # files dated closer than this bear the time of the download


@dataclass
class _Parcel:
    """One sender's files, under the names that they will have here."""

    sender: Sender
    sent: list[tuple[Entry, str]] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    seeds: set[int | None] = field(default_factory=set)
    marked: bool = False  # whether it holds a notebook of the assignment


@dataclass
class Collected:
    """`unplaced` and `flagged` are sentences for the instructor."""

    placed: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)
    flagged: list[str] = field(default_factory=list)


def with_worksheet(course: Course, worksheet: Path | None) -> list[Student]:
    """The class, with the participant numbers and times of a Moodle grading worksheet, or a table of times."""
    course.students()
    students = read_list(course.root / ROSTER_FILE).students
    for student in students:
        student.values.pop("lastmodifiedsubmission", None)  # of whichever assignment the list came from
    for line in read_list(worksheet).students if worksheet else []:
        same = [student for student in students if student.aliases() & line.aliases()]
        same = same or [student for student in students if student.name and student.name == line.name]
        if len(same) == 1:
            given = {"identifier": line.values.get("identifier", "")}
            when = line.values.get("lastmodifiedsubmission") or line.values.get("submitted", "")
            with within(f"{worksheet}: {line.id}"):
                same[0].values |= given | {"handed in": f"{moment(when)} UTC" if when.strip("-") else ""}
    if worksheet and not any(s.values.get("identifier") or s.values.get("handed in") for s in students):
        raise InputError(
            f"{worksheet}: no student of this class has an Identifier or a time headed submitted"
        )
    return students


def collect(
    course: Course, assignment: str, download: Path, *, worksheet: Path | None = None, replace: bool = False
) -> Collected:
    """Place each student's files. An earlier submission stays, unless `replace` moves it aside."""
    students, report = with_worksheet(course, worksheet), Collected()
    owners = {course.seed(student.id, assignment): student for student in students}
    found = entries(download)
    if not found:
        raise InputError(f"{download} holds no files")
    parcels: dict[tuple[str, str], _Parcel] = {}
    for entry in found:
        if entry.fault:
            report.unplaced.append(f"{entry}: {entry.fault}")
        else:
            sender, name = sender_of(entry.parts, students)
            parcels.setdefault((sender.platform, sender.label), _Parcel(sender)).sent.append((entry, name))
    claims = defaultdict(list)
    for parcel in parcels.values():
        _sort_out(parcel, course, assignment, students)
        possible = candidates(parcel.sender, students)
        seeded = [owner for seed, owner in owners.items() if seed in parcel.seeds]
        if len(possible) == 1 and is_certain(parcel.sender, possible[0]):
            claims[possible[0].id].append((True, parcel))
        elif len(seeded) == 1 and seeded[0] in possible:
            claims[seeded[0].id].append((False, parcel))
        else:
            why = "no one student in the class list has this name or number"
            why += "".join(f"; it has the seed of {owner.id}" for owner in seeded)
            report.unplaced += [f"{entry}: {why}" for entry, _ in parcel.sent]
    times = [entry.time for entry in found if entry.time]
    dated = bool(times) and max(times) - min(times) > ONE_DOWNLOAD
    for student in (student for student in students if student.id in claims):
        rivals = [parcel for _, parcel in claims[student.id]]
        best = [parcel for certain, parcel in claims[student.id] if certain] or rivals
        for parcel in rivals:
            if any(other.files != parcel.files for other in best) or parcel not in best:
                why = f"more than one sender has the name or the seed of {student.id}"
                report.unplaced += [f"{entry}: {why}" for entry, _ in parcel.sent]
            elif parcel is best[0]:
                notes = [] if (True, parcel) in claims[student.id] else ["was matched by its seed"]
                if _place(course, assignment, student, parcel, notes, dated, replace, report):
                    for seed in parcel.seeds - {None, course.seed(student.id, assignment)}:
                        whose = (
                            f"the seed of {owners[seed].id}"
                            if seed in owners
                            else "a seed that is not its own"
                        )
                        report.flagged.append(f"{student.id}: has {whose}")
    return report


def _sort_out(parcel: _Parcel, course: Course, assignment: str, students: list[Student]) -> None:
    """Give the best version of each notebook its released name, and every other file a safe one."""
    own = {course.seed(student.id, assignment) for student in candidates(parcel.sender, students)}
    rest = list(parcel.sent)
    for path in sorted((course.root / "release" / assignment).glob("*.ipynb")):
        released, works = nbformat.read(path, 4), []
        for entry, name in rest:
            try:
                work = Work(name, notebook := read_notebook(entry.data), released)
            except InputError:
                continue
            if work.likeness > 0.5 or work.seed in own or (name == path.name and not work.likeness):
                works.append((work, entry, notebook))
        if works:
            work, entry, notebook = max(works, key=lambda found: found[0].rank(own))
            plain = entry.data.startswith(b"{") and entry.data.decode(errors="ignore").encode() == entry.data
            parcel.files[path.name] = entry.data if plain else nbformat.writes(notebook).encode()
            parcel.seeds.add(work.seed)
            parcel.marked = True
            rest = [(other, name) for other, name in rest if other is not entry]
    taken = {
        TIME_FILE,
        *(path.name.lower() for path in (course.root / "release" / assignment).glob("*.ipynb")),
    }
    for entry, name in rest:
        name = re.sub(r"[^\w.() -]", "_", name, flags=re.A)[-80:].strip(". ") or "file"
        while name.lower() in taken or re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name, re.I):
            name = f"other-{len(taken)}-{name[-80:]}"
        taken.add(name.lower())
        parcel.files[name] = entry.data


def _place(
    course: Course,
    assignment: str,
    student: Student,
    parcel: _Parcel,
    notes: list[str],
    dated: bool,
    replace: bool,
    report: Collected,
) -> bool:
    folder = course.root / "submitted" / student.id / assignment
    there = set(course.handed_in(student.id, assignment))
    same = all(name in there and read_bytes(folder / name) == data for name, data in parcel.files.items())
    stamp = student.values.get("handed in")
    if there and not same:
        if not replace:
            why = f"{student.id} has handed in something else; --replace marks this, and keeps that aside"
            report.unplaced += [f"{entry}: {why}" for entry, _ in parcel.sent]
            return False
        aside = unused(course.root / "earlier-submissions" / student.id / f"{assignment}.old")
        aside.parent.mkdir(parents=True, exist_ok=True)
        folder.rename(aside)
    if not same:
        for name, data in parcel.files.items():
            put(folder / name, data)
        times = [
            entry.time for entry, _ in parcel.sent if entry.time and dated and parcel.sender.late is None
        ]
        now, file_time = datetime.now(UTC).isoformat(), max(times).astimezone().isoformat() if times else None
        course.record(assignment, student.id, notes=notes, collected=now, file_time=file_time)
    if stamp and not (folder / TIME_FILE).exists():
        put(folder / TIME_FILE, stamp.encode())
    course.record(assignment, student.id, prefix=parcel.sender.prefix or None, late=parcel.sender.late)
    (report.unchanged if same else report.placed).append(student.id)
    if not parcel.marked:
        report.flagged.append(f"{student.id}: no notebook of {assignment} is among {', '.join(parcel.files)}")
    return True
