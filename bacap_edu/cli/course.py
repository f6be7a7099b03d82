"""`bacap-edu course`: its arguments and what it prints.

Each action imports its part of `teaching` only when it runs, since nbgrader is slow to import and may be missing.
"""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..port.values import InputError, whole
from ..teaching.exports import MARKS_FILE, Row, Status
from ..teaching.folder import ROSTER_FILE, Course, create_course
from ..teaching.roster import read_roster
from . import launch


def add_course_command(commands: Any) -> None:
    """Add `course` to the subcommands of bacap-edu."""
    course = commands.add_parser("course", help="set and mark assignments", epilog="See docs/teaching.md.")
    actions = course.add_subparsers(dest="action", required=True)

    def action(
        name: str, run: Callable[[argparse.Namespace], int], summary: str, assignments: bool = True
    ) -> argparse.ArgumentParser:
        parser = actions.add_parser(name, help=summary, description=summary)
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
    release.add_argument(
        "--change-cells",
        action="store_true",
        help="allow cells to be added, removed or renamed after marking",
    )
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
    lab = action(
        "open", _open, "open JupyterLab, to edit assignments and mark written answers", assignments=False
    )
    lab.add_argument("--port", type=int, default=8888)
    lab.add_argument("--no-browser", action="store_true", help="only print the address")


def _say(message: str) -> None:
    """Print at once. A letter of a student's name that the terminal cannot show is replaced."""
    encoding = sys.stdout.encoding or "utf-8"
    print(message.encode(encoding, "replace").decode(encoding), flush=True)


def _course(args: argparse.Namespace) -> Course:
    if find_spec("nbgrader") is None:
        raise InputError(
            "this needs nbgrader, which comes with the teach extra. In the project's folder, "
            'use python run.py course ..., or install it with: pip install ".[teach]"'
        )
    return Course(args.folder)


def _new(args: argparse.Namespace) -> int:
    course = create_course(args.folder, args.students)
    _say(f"{course.root} now holds the assignments {', '.join(course.assignments('source'))}.")
    if args.students:
        _say(f"Students in its class list: {len(read_roster(course.root / ROSTER_FILE).students)}.")
    _say("Its projects/ and exam/ have project briefs and exam questions, which are not handed out.")
    _say("Back up its secret.json, and show it to no student.")
    first = "" if args.students else f"list your students in {course.root / ROSTER_FILE}, then "
    _say(f'Next, {first}run: bacap-edu course release "{args.folder}"')
    return 0


def _check(args: argparse.Namespace) -> int:
    course = _course(args)
    from ..teaching.self_check import check_assignment

    exit_code = 0
    for name in course.assignments("source", args.assignments):
        marks, problems = check_assignment(course, name)
        for problem in problems:
            _say(f"{name}: {problem}")
            exit_code = 1
        if not problems:
            _say(f"{name}: your answers earn all {marks:g} automatic marks, and a blank earns none")
    return exit_code


def _release(args: argparse.Namespace) -> int:
    course = _course(args)
    from ..teaching.handouts import release

    names = course.assignments("source", args.assignments)
    if args.worksheet and len(names) > 1:
        raise InputError("a grading worksheet belongs to one assignment; name it")
    for sentence in release(course, names, worksheet=args.worksheet, change_cells=args.change_cells):
        _say(sentence)
    _say(f'When the work comes back, run: bacap-edu course collect "{args.folder}" ASSIGNMENT ZIP_OR_FOLDER')
    return 0


def _due(args: argparse.Namespace) -> int:
    course = _course(args)
    from ..teaching.dates import parse_time, set_due, show_time

    (name,) = course.assignments("release", [args.assignment])
    when = None if args.when.lower() == "none" else parse_time(args.when)
    overtaken = set_due(course, name, when, args.student)
    whose = f"{name}, for {args.student}," if args.student else name
    if when:
        _say(f"{whose} is due {show_time(when)}.")
    elif args.student:
        _say(f"{whose} has the class's due date.")
    else:
        _say(f"{whose} has no due date.")
    if overtaken:
        _say(f"The class's date is later than their own, so it counts for: {', '.join(overtaken)}")
    _say(f'To apply this to the marks, run: bacap-edu course mark "{args.folder}"')
    return 0


def _collect(args: argparse.Namespace) -> int:
    course = _course(args)
    from ..teaching.collecting import collect

    (name,) = course.assignments("release", [args.assignment])
    report = collect(course, name, args.download, worksheet=args.worksheet, replace=args.replace)
    _say(f"{name}: {len(report.placed)} collected, {len(report.unchanged)} already here.")
    for line in report.flagged:
        _say(f"Flagged: {line}")
    for line in report.new_times:
        _say(f"Time changed: {line}")
    for line in report.unused:
        _say(f"Not used: {line}")
    for line in report.unplaced:
        _say(f"Not placed: {line}")
    if report.unplaced:
        _say(f"To place a file yourself, put it in {course.folder('submitted', 'ID', name)}")
    students = [student.id for student in course.roster().students if not student.is_canvas_test_student]
    absent = [student for student in students if not course.handed_in(student, name)]
    if absent:
        _say(f"Nothing yet from: {', '.join(absent)}")
    _say(f'Next, run: bacap-edu course mark "{args.folder}" {name}')
    return 0


def _mark(args: argparse.Namespace) -> int:
    """Mark the chosen assignments. marks.csv also has the rows of the others, which are not run."""
    course = _course(args)
    from ..teaching.marking import mark

    jobs = None if args.jobs is None else whole("--jobs", args.jobs, least=1)
    chosen = course.assignments("release", args.assignments)
    for name in chosen:
        if _last_saved(course, "source", name) > _last_saved(course, "release", name):
            _say(
                f"{name}: its source was saved after its release. To mark by the new tests, release it again."
            )
    try:
        report = mark(course, chosen, again=args.again, jobs=jobs)
    except KeyboardInterrupt:
        _say("Marking was stopped, and the course is as it was.")
        raise
    rows = [row for row in report.rows if row.assignment in chosen]
    for row in rows:
        _say_row(row)
    if report.changes:
        _say("Final marks that changed since the last run; correct them on the platform too:")
    for sentence in [f"  {change}" for change in report.changes] + report.exports:
        _say(sentence)
    counts = Counter(row.status for row in rows if row not in report.former_students)
    summary = ", ".join(f"{count} {status}" for status, count in counts.items())
    _say(f"{summary}. Marks are in {course.root / MARKS_FILE}")
    if counts[Status.TO_READ]:
        _say(
            f'Read the notes and the written answers: bacap-edu course open "{args.folder}". Then run this again.'
        )
    return 1 if counts[Status.NOT_MARKED] else 0


def _last_saved(course: Course, step: str, assignment: str) -> float:
    return max((path.stat().st_mtime for path in course.notebooks(step, assignment)), default=0.0)


def _say_row(row: Row) -> None:
    if row.status == Status.NOT_SUBMITTED:
        return
    parts = [] if row.automatic is None else [f"{row.automatic:g}/{row.automatic_max:g} automatic"]
    if row.late == "yes":
        parts.append(f"{row.late_h:g} h late" if row.late_h else "late")
    if row.late_penalty:
        parts.append(f"late penalty {row.late_penalty:g}")
    if row.total is not None:
        parts.append(f"total {row.total:g}/{row.total_max:g}")
    notes = f" ({row.notes})" if row.notes else ""
    _say(f"{row.assignment} {row.student}: {', '.join([*parts, row.status])}{notes}")


def _open(args: argparse.Namespace) -> int:
    course = _course(args)
    os.chdir(course.root)  # Formgrader reads its settings from the current folder
    options = [f"--ServerApp.root_dir={course.root}", f"--port={args.port}"]
    options += ["--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    return launch.jupyterlab(options, ["--no-browser"] if args.no_browser else [])
