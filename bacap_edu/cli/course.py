"""`bacap-edu course`: its arguments and what it prints."""

import argparse
import os
import sys
from collections import Counter
from datetime import UTC
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..port.values import InputError, whole
from ..teaching.folder import ROSTER_FILE, Course, lay_out
from . import launch


def add_course_command(commands: Any) -> None:
    """Add `course` to the subcommands of bacap-edu."""
    course = commands.add_parser("course", help="set and mark assignments", epilog="See docs/teaching.md.")
    actions = course.add_subparsers(dest="action", required=True)

    def action(name: str, run: Any, words: str, assignments: bool = True) -> argparse.ArgumentParser:
        parser = actions.add_parser(name, help=words, description=words)
        parser.add_argument("folder", type=Path, help="the course folder")
        if assignments:
            parser.add_argument("assignments", nargs="*", metavar="assignment", help="default: all")
        parser.set_defaults(run=run)
        return parser

    new = action("new", _new, "lay out a course with the ready assignments", assignments=False)
    new.add_argument(
        "--students", type=Path, metavar="FILE", help="a CSV from Canvas or Moodle, or with a column id"
    )
    action("check", _check, "see that your answers earn every automatic mark and a blank earns none")
    release = action("release", _release, "write each student's handout, and a zip of them all")
    release.add_argument("--worksheet", type=Path, metavar="FILE", help="Moodle's grading worksheet")
    due = action("due", _due, "set a due date, or give one student an extension", assignments=False)
    due.add_argument("assignment")
    due.add_argument("when", help="such as 2027-03-05 or 2027-03-05T17:00+01:00; or none")
    due.add_argument("--student", metavar="ID", help="set it for this student alone")
    collect = action(
        "collect", _collect, "take the submissions from a platform's download", assignments=False
    )
    collect.add_argument("assignment")
    collect.add_argument("download", type=Path, metavar="ZIP_OR_FOLDER")
    collect.add_argument(
        "--worksheet", type=Path, metavar="FILE", help="Moodle's grading worksheet, or a CSV of id,submitted"
    )
    collect.add_argument(
        "--replace", action="store_true", help="move a student's earlier submission to earlier-submissions"
    )
    mark = action("mark", _mark, "run the submissions' code, and write feedback and marks.csv")
    mark.add_argument("--again", action="store_true", help="also run the submissions that have not changed")
    mark.add_argument("--jobs", type=int, metavar="N", help="how many to run at once; default: one to a core")
    lab = action("open", _open, "open JupyterLab, to edit assignments and mark written answers", False)
    lab.add_argument("--port", type=int, default=8888)
    lab.add_argument("--no-browser", action="store_true", help="only print the address")


def _say(words: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(words.encode(encoding, "replace").decode(encoding), flush=True)


def _course(args: argparse.Namespace) -> Course:
    if find_spec("nbgrader") is None:
        raise InputError(
            "this needs nbgrader, which comes with the teach extra. In the project's folder, "
            'use python run.py course ..., or install it with: pip install ".[teach]"'
        )
    return Course(args.folder)


def _new(args: argparse.Namespace) -> int:
    course = lay_out(args.folder, args.students)
    _say(f"{course.root} now holds the assignments {', '.join(course.assignments('source'))}.")
    _say("Back up its secret.json, and show it to no student.")
    first = "" if args.students else f"list your students in {course.root / ROSTER_FILE}, then "
    _say(f'Next, {first}run: bacap-edu course release "{args.folder}"')
    return 0


def _check(args: argparse.Namespace) -> int:
    course, failed = _course(args), False
    from ..teaching.marking import rehearse

    for name in course.assignments("source", args.assignments):
        marks, faults = rehearse(course, name)
        failed |= bool(faults)
        for words in faults or [f"your answers earn all {marks:g} automatic marks, and a blank earns none"]:
            _say(f"{name}: {words}")
    return int(failed)


def _release(args: argparse.Namespace) -> int:
    course = _course(args)
    from ..teaching.collecting import with_worksheet
    from ..teaching.handouts import release
    from ..teaching.outbox import handouts_zip

    names = course.assignments("source", args.assignments)
    if args.worksheet and len(names) > 1:
        raise InputError("a grading worksheet belongs to one assignment; name it")
    students = with_worksheet(course, args.worksheet)
    for name in names:
        kept = release(course, name)
        _say(f"{name}: {len(students)} handouts, in {handouts_zip(course, name, students)}")
        for path in kept:
            _say(f"  {path} has changes, and was left as it is; remove it to get a new one")
    _say(f'When the work comes back, run: bacap-edu course collect "{args.folder}" ASSIGNMENT ZIP_OR_FOLDER')
    return 0


def _due(args: argparse.Namespace) -> int:
    course = _course(args)
    from ..teaching.dates import moment, set_due

    (name,) = course.assignments("release", [args.assignment])
    when = None if args.when.lower() == "none" else moment(args.when)
    set_due(course, name, when, args.student)
    whose = f"{name}, for {args.student}," if args.student else name
    none = "has the class's due date" if args.student else "has no due date"
    _say(f"{whose} is due {when.replace(tzinfo=UTC).astimezone():%c %z}." if when else f"{whose} {none}.")
    _say("The marks follow at the next: bacap-edu course mark")
    return 0


def _collect(args: argparse.Namespace) -> int:
    course = _course(args)
    from ..teaching.collecting import collect

    (name,) = course.assignments("release", [args.assignment])
    done = collect(course, name, args.download, worksheet=args.worksheet, replace=args.replace)
    _say(f"{name}: {len(done.placed)} collected, {len(done.unchanged)} already here.")
    for heading, lines in ("Flagged", done.flagged), ("Not placed", done.unplaced):
        for line in lines:
            _say(f"{heading}: {line}")
    if done.unplaced:
        _say(f"To place a file yourself, put it in {course.root / 'submitted' / 'ID' / name}")
    if absent := [s for s in course.students() if not course.handed_in(s, name)]:
        _say(f"Nothing yet from: {', '.join(absent)}")
    _say(f'Next, run: bacap-edu course mark "{args.folder}" {name}')
    return 0


def _mark(args: argparse.Namespace) -> int:
    course = _course(args)
    from ..teaching.marking import mark
    from ..teaching.outbox import export, feedback_zip, platform_marks

    jobs = None if args.jobs is None else whole("--jobs", args.jobs, least=1)
    chosen, rows, failed = course.assignments("release", args.assignments), [], False
    for name in course.assignments("release"):
        run = name in chosen
        if run and _newest(course.root / "source" / name) > _newest(course.root / "release" / name):
            _say(
                f"{name}: its source was saved after its release. To mark by the new tests, release it again."
            )
        for row in mark(course, name, again=args.again and run, run=run, jobs=jobs):
            rows.append(row)
            if run and row.status != "not submitted":
                failed |= row.status == "not marked"
                marks = (
                    "" if row.automatic is None else f"{row.automatic:g}/{row.automatic_max:g} automatic, "
                )
                _say(f"{name} {row.student}: {marks}{row.status}" + (f" ({row.notes})" if row.notes else ""))
    for name in chosen:
        if any(row.automatic is not None for row in rows if row.assignment == name):
            own = [row for row in rows if row.assignment == name]
            table, warning = platform_marks(course, name, own)
            final = sum(row.status == "marked" for row in own)
            _say(f"{name}: {final} final, for the platform in {table} and {feedback_zip(course, name, own)}")
            if warning:
                _say(f"{name}: {warning}")
    counts = Counter(row.status for row in rows if row.assignment in chosen)
    _say(f"{', '.join(f'{n} {status}' for status, n in counts.items())}. Marks are in {export(course, rows)}")
    if counts["to read"]:
        _say(
            f'Read the notes and the written answers: bacap-edu course open "{args.folder}". Then run this again.'
        )
    return int(failed)


def _newest(folder: Path) -> float:
    return max((path.stat().st_mtime for path in folder.glob("*.ipynb")), default=0.0)


def _open(args: argparse.Namespace) -> int:
    course = _course(args)
    os.chdir(course.root)  # Formgrader reads its settings from the current folder
    options = [f"--ServerApp.root_dir={course.root}", f"--port={args.port}"]
    options += ["--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    return launch.jupyterlab(options, ["--no-browser"] * args.no_browser)
