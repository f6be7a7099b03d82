"""Calling nbgrader with a course's settings, and turning its failures into an InputError."""

import logging
import sys
import warnings
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook, MissingEntry
from nbgrader.converters import BaseConverter, NbGraderException
from nbgrader.coursedir import CourseDirectory
from sqlalchemy import make_url
from traitlets import TraitError
from traitlets.config import Config, LoggingConfigurable
from traitlets.config.loader import PyFileConfigLoader

from ..port.values import InputError
from .draft import Draft
from .folder import CONFIG_FILE, Course


def load_settings(course: Course) -> Config:
    """What the course's nbgrader_config.py sets."""
    try:
        return PyFileConfigLoader(CONFIG_FILE, path=str(course.root)).load_config()
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{course.root / CONFIG_FILE}: {type(error).__name__}: {error}") from None


def gradebook_file(draft: Draft) -> Path:
    """The draft's copy of the gradebook."""
    url = make_url(CourseDirectory(config=load_settings(draft.course)).db_url)
    if url.get_backend_name() != "sqlite" or not url.database:
        raise InputError(f"{CONFIG_FILE}: the gradebook must be an SQLite file; remove the setting db_url")
    return draft.copy_of_gradebook(draft.course.root / url.database)


def open_gradebook(draft: Draft) -> Gradebook:
    """The draft's copy of the gradebook, to use in a `with` block."""
    course_id = CourseDirectory(config=load_settings(draft.course)).course_id
    return Gradebook(f"sqlite:///{gradebook_file(draft)}", course_id)


def find_assignment(gradebook: Gradebook, assignment: str) -> Any:
    """The gradebook's entry for an assignment that has been released."""
    try:
        return gradebook.find_assignment(assignment)
    except MissingEntry:
        raise InputError(
            f"the gradebook has no {assignment}; restore gradebook.db from your backup, or release it again"
        ) from None


def find_or_add_submission(gradebook: Gradebook, assignment: str, student: str) -> Any:
    """The gradebook's entry for a student's submission."""
    try:
        return gradebook.find_submission(assignment, student)
    except MissingEntry:
        with gradebook.db.no_autoflush:  # without this, SQLAlchemy warns of nbgrader's order of steps
            return gradebook.add_submission(assignment, student)


def silent_parent(config: Config, handler: logging.Handler | None = None) -> LoggingConfigurable:
    """A parent for one of nbgrader's objects. It gives the settings, and a log that goes only to the handler."""
    log = logging.Logger("nbgrader")
    log.addHandler(handler or logging.NullHandler())
    return LoggingConfigurable(config=config, log=log)


def convert(
    converter: type[BaseConverter],
    course: Course,
    assignment: str,
    student: str = "*",
    *,
    gradebook: Path,
    **steps: Path,
) -> None:
    """Run one of nbgrader's converters, such as Autograde, on this gradebook.

    `steps` names folders of a draft to use in place of the course's own, such as `autograded=...`.
    """
    config = load_settings(course)
    config.CourseDirectory.db_url = f"sqlite:///{gradebook}"
    for step, folder in steps.items():
        config.CourseDirectory[f"{step}_directory"] = folder.relative_to(course.root).as_posix()
    directory = CourseDirectory(config=config, assignment_id=assignment, student_id=student)
    logged = _LastError(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="nbgrader|nbformat")  # the instructor can act on none
            converter(coursedir=directory, parent=silent_parent(config, logged), force=True).start()
    except NbGraderException as error:
        # For an error that it expects, nbgrader raises advice while handling it. Any other error it only logs.
        cause = error if error.__context__ or logged.error is None else logged.error
        raise InputError(f"{assignment}: {cause}") from None
    except TraitError as error:
        raise InputError(f"{course.root / CONFIG_FILE}: {error}") from None


class _LastError(logging.Handler):
    """Keeps the last exception that was being handled when nbgrader logged an error."""

    error: BaseException | None = None

    def emit(self, record: logging.LogRecord) -> None:
        self.error = sys.exception() or self.error
