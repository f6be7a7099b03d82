"""Due dates, extensions and lateness. `parse_time` reads every time that an instructor gives.

nbgrader keeps times in UTC, without a zone, and its late plug-in sets the penalty. An extension is kept in the
course's records as the student's own due date, since it may be given before there is a submission to put it on.
"""

import re
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any, NamedTuple

from dateutil import parser, tz
from nbgrader.preprocessors import AssignLatePenalties
from traitlets import TraitError

from ..disk import decode, read_bytes
from ..port.values import InputError, within
from .decisions import score_of
from .draft import drafting
from .folder import CONFIG_FILE, ROSTER_FILE, TIME_FILE, Course
from .nbgrader_calls import find_assignment, load_settings, open_gradebook, silent_parent

# A plug-in that charges nothing for this much lateness is taken to charge for none.
VERY_LATE_S = 30 * 24 * 3600
# A time as Moodle's worksheet writes it, such as "Friday, 5 March 2027, 5:04 PM".
_MOODLE_TIME = re.compile(
    r"([A-Za-z]+,? )?(\d+ [A-Za-z]+|[A-Za-z]+ \d+,) \d{4},? \d+:\d\d(:\d\d)?(\s?[APap][Mm])?"
)
_DATE_ALONE = re.compile(r"[\d-]{8,10}")
# A time of day, and a zone after it: an offset such as "+0100" or "UTC+1", or a name such as "Europe/Berlin".
_WITH_ZONE = re.compile(
    r"(?P<time>.*\d:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?+) ?"
    r"((UTC|GMT)?(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>[0-5]\d)?|(?P<name>[A-Z][A-Z/_-]*))",
    re.IGNORECASE,
)
_OUTPUT_OF_DATE = re.compile(r"\w{3} (\w{3}) (\d+) (\S+) (\S+) (\d{4})")  # "Fri Mar 5 16:40:00 UTC 2027"


class Lateness(NamedTuple):
    """What is known of a submission's lateness."""

    late: str  # as in marks.csv: "yes", "no" or "unknown"; empty if nothing is due and the platform is silent
    hours: float | None = None
    notes: tuple[str, ...] = ()
    needs_review: bool = False  # a penalty may be due, but the time of handing in is not certain


def parse_time(text: str) -> datetime:
    """A time in UTC. Without a zone it is on this machine's clock, and a date alone means that day's end."""
    try:
        clock, zone = _split_zone(text)
        clock = re.sub(r"(?<=\d[ T])(?=\d:)", "0", clock)  # 9:30 for 09:30
        clock = re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", clock)  # with the year first, slashes need no guess
        moment = parser.parse(clock) if _MOODLE_TIME.fullmatch(clock) else datetime.fromisoformat(clock)
        if _DATE_ALONE.fullmatch(clock):
            moment = datetime.combine(moment, time(23, 59, 59))
        return moment.replace(tzinfo=zone or moment.tzinfo).astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"{text!r} is not a time; write it as 2027-03-05, 2027-03-05T17:00 or 2027-03-05T17:00+01:00"
        ) from None


def _split_zone(text: str) -> tuple[str, tzinfo | None]:
    text = _OUTPUT_OF_DATE.sub(r"\2 \1 \5 \3 \4", " ".join(text.split()))
    match = _WITH_ZONE.fullmatch(text)
    if not match:
        return text, None
    if match["sign"]:
        offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        return match["time"], timezone(offset if match["sign"] == "+" else -offset)
    name = match["name"]
    zone = UTC if name.upper() in ("Z", "UTC", "GMT") else None if name.startswith("/") else tz.gettz(name)
    if zone is None:
        raise ValueError(f"no time zone is called {name}")
    return match["time"], zone


def show_time(moment: datetime | None) -> str:
    """A time in UTC, on this machine's clock and in a form that `parse_time` reads."""
    if moment is None:
        return "none"
    local = moment.replace(tzinfo=UTC).astimezone()
    return f"{local:%Y-%m-%d %H:%M:%S %z}".replace(":00 ", " ")


def read_time_stamp(folder: Path) -> datetime | None:
    """The time in a submission's timestamp.txt, if it has one."""
    with within(str(folder / TIME_FILE)):
        text = _time_stamp_text(folder)
        return parse_time(text) if text else None


def _time_stamp_text(folder: Path) -> str:
    path = folder / TIME_FILE
    return decode(read_bytes(path)).strip() if path.exists() else ""


def set_due(course: Course, assignment: str, when: datetime | None, student: str | None = None) -> list[str]:
    """Set or remove the class's due date, or one student's.

    Returns the students whose own date is before the class's, and so has no effect.
    """
    with drafting(course) as draft, open_gradebook(draft) as gradebook:
        entry = find_assignment(gradebook, assignment)
        records = course.records(assignment)
        if student is None:
            entry.duedate = when
        elif when and entry.duedate is None:
            raise InputError(f"{assignment} has no due date to extend; set the class's first")
        else:
            student = _student_id(course, student)
            records[student]["due"] = f"{when.isoformat()}Z" if when else None
            draft.write_records(assignment, records)
            for submission in entry.submissions:
                if submission.student_id == student:
                    submission.extension = None  # `update_lateness` sets it from the record
        gradebook.db.commit()
        own_dates = {one: parse_time(record["due"]) for one, record in records.items() if record.get("due")}
        return [one for one, due in own_dates.items() if entry.duedate and due < entry.duedate]


def _student_id(course: Course, given: str) -> str:
    students = course.roster().students
    ids = [one.id for one in students if one.id == given]
    ids = ids or [one.id for one in students if given.lower() in one.aliases()]
    if len(ids) != 1:
        raise InputError(f"{ROSTER_FILE} has no id {given!r}")
    return ids[0]


def late_plugin(course: Course) -> Any:
    """nbgrader's plug-in for late penalties, as the course has set it."""
    try:
        step = AssignLatePenalties(parent=silent_parent(load_settings(course)))
        step.init_plugin()
    except (TraitError, ImportError) as error:
        raise InputError(f"{course.root / CONFIG_FILE}: {error}") from None
    return step.plugin_inst


def update_lateness(submission: Any, folder: Path, record: dict[str, Any], plugin: Any) -> Lateness:
    """Work out the time, extension and penalty of a submission in the gradebook, and say how late it is."""
    submission.timestamp = read_time_stamp(folder)
    by_file_date = submission.timestamp is None and "file_time" in record
    if by_file_date:
        submission.timestamp = min(parse_time(record["file_time"]), parse_time(record["collected"]))
    if not submission.assignment.duedate:
        submission.extension = None
    elif "due" in record:  # an extension never takes time away, even if the class's date has moved past it
        submission.extension = max(timedelta(0), parse_time(record["due"]) - submission.assignment.duedate)
    due, late_s = submission.duedate, submission.total_seconds_late
    for notebook in submission.notebooks:
        score = sum(map(score_of, notebook.grades))
        penalty = plugin.late_submission_penalty(submission.student_id, score, late_s) if late_s else None
        notebook.late_submission_penalty = None if penalty is None else min(max(penalty, 0), score)

    if not due:
        return Lateness(_platform_says(record, default=""))
    # A file's date can prove that work was in time, but not that it was late: copying a file changes its date.
    if submission.timestamp and not (by_file_date and late_s):
        notes: tuple[str, ...] = ()
        if late_s and _split_zone(_time_stamp_text(folder))[1] is None:  # another computer may disagree
            notes = (
                f"its {TIME_FILE} names no time zone, and was read as {show_time(submission.timestamp)}",
            )
        return Lateness("yes" if late_s else "no", round(late_s / 3600, 4), notes)
    if "collected" in record and parse_time(record["collected"]) <= due:
        return Lateness("no", 0.0)
    has_penalty = bool(
        plugin.late_submission_penalty(submission.student_id, submission.max_score, VERY_LATE_S)
    )
    return _uncertain_lateness(_platform_says(record, default="unknown"), late_s, has_penalty)


def _platform_says(record: dict[str, Any], default: str) -> str:
    """Whether the learning platform called the submission late."""
    if "late" not in record:
        return default
    if not record["late"]:
        return "no"
    return "unknown" if "due" in record else "yes"  # the platform may not know of an extension


def _uncertain_lateness(platform_says: str, late_by_file_s: float, has_penalty: bool) -> Lateness:
    needs_review = has_penalty and platform_says != "no"
    notes: tuple[str, ...] = ()
    if needs_review:
        notes = (f"a late penalty may be due, so put the time of handing in in its {TIME_FILE}",)
    if late_by_file_s:
        hours = round(late_by_file_s / 3600, 4)
        return Lateness("yes", hours, ("is late by its file's date", *notes), needs_review)
    return Lateness(platform_says, None, notes, needs_review)
