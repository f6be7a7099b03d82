"""Who submitted a file, as far as its name in a platform's download tells."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from os.path import commonprefix

from .roster import CANVAS_ONLY_COLUMN, Student, whole_word

# Such as "lovelaceada_LATE_5001_95001_fuel.ipynb", or "anon_aB3d9_95001_fuel.ipynb" in anonymous marking.
_CANVAS_NAME = re.compile(
    r"(?P<prefix>(?:(?P<name>.*?)_)??(?P<late>LATE_)?(?:(?P<number>\d+)|anon_\w{5})_\d+)_(?P<file>.+)"
)
# Such as "Ada Lovelace_33_assignsubmission_file_fuel.ipynb", or the same without the file, for a folder.
_MOODLE_NAME = re.compile(r"(?P<prefix>(?P<name>.*)_(?P<number>\d+)_assignsubmission_[a-z]+_?)(?P<file>.*)")
_DATE = re.compile(r"(20\d\d_\d\d?_\d\d?|\d\d?_\d\d?_20\d\d)(?!\d)")  # as in "waiting_2026_12_20"
MIN_ALIAS_LENGTH = 3  # of an id that is looked for within a name; a shorter one would match "fuel (1).ipynb"


class Naming(StrEnum):
    """How a file's name identifies its submitter."""

    CANVAS = "canvas"
    MOODLE = "moodle"
    STUDENT_ID = "student_id"  # the path holds an id or an alias from the class list
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Submitter:
    """What a file's name says about the person who submitted it."""

    label: str  # the same for all of one submitter's files
    naming: Naming
    prefix: str = ""  # feedback goes back to the platform under a name that begins with this
    name: str = ""
    number: str = ""  # on the platform
    late: bool | None = None  # only Canvas says
    canvas_name: str = ""  # of this file, or of the zip that held it


def submitters_of(paths: list[tuple[str, ...]], students: list[Student]) -> list[tuple[Submitter, str]]:
    """`submitter_of` for each file of a download. Folders that hold several students' files name none of them."""
    shared = len(commonprefix([parts[:-1] for parts in paths]))
    inside = [submitter_of(parts[shared:], students) for parts in paths]
    known = {submitter.label for submitter, _ in inside if submitter.naming is not Naming.UNKNOWN}
    is_one_upload = any(_MOODLE_NAME.fullmatch(part) or _is_canvas_zip(part) for part in paths[0][:shared])
    return (
        inside if len(known) > 1 and not is_one_upload else [submitter_of(parts, students) for parts in paths]
    )


def _is_canvas_zip(name: str) -> bool:
    match = _CANVAS_NAME.fullmatch(name)
    return match is not None and name.lower().endswith(".zip") and not _only_resembles_canvas(match, {})


def submitter_of(parts: tuple[str, ...], students: list[Student]) -> tuple[Submitter, str]:
    """The submitter of the file with these folders and this name, and the name that the submitter gave it."""
    file_name = parts[-1]
    for part in parts:
        if match := _MOODLE_NAME.fullmatch(part):
            number = match["number"]
            submitter = Submitter(number, Naming.MOODLE, match["prefix"] + "/", match["name"], number)
            return submitter, match["file"] if part == file_name else file_name
    ids = {alias: student.id for student in students for alias in student.aliases()}
    ids |= {student.id.lower(): student.id for student in students}
    for part in parts:
        if part.lower() in ids:
            return Submitter(ids[part.lower()], Naming.STUDENT_ID), file_name
        match = _CANVAS_NAME.fullmatch(part)
        if match and not _only_resembles_canvas(match, ids):
            is_file = part == file_name or part.lower().endswith(".zip")
            submitter = _canvas_submitter(match, is_file)
            if is_file or any(is_certain(submitter, student) for student in students):
                return submitter, match["file"] if part == file_name else file_name
    return _submitter_within("/".join(parts), ids), file_name


def _only_resembles_canvas(match: re.Match[str], ids: dict[str, str]) -> bool:
    """Whether the two numbers in a name are part of a date, or of an id such as CSC_2021_001."""
    if not match["number"]:
        return False
    from_number = match.string[match.start("number") :]
    in_alias = (alias for alias in ids if "_" in alias and match["number"] in alias)
    return bool(_DATE.match(from_number)) or any(alias in match["prefix"].lower() for alias in in_alias)


def _canvas_submitter(match: re.Match[str], is_file: bool) -> Submitter:
    without_file_number = match["prefix"].rpartition("_")[0]
    return Submitter(
        label=without_file_number.replace("LATE_", ""),
        naming=Naming.CANVAS,
        prefix=match["prefix"] + "_",
        name=match["name"] or "",
        number=match["number"] or "",
        late=bool(match["late"]),
        canvas_name=match.string if is_file else f"{match.string}.zip",  # someone has unpacked it
    )


def _submitter_within(path: str, ids: dict[str, str]) -> Submitter:
    """The one student whose alias is a word in the path, if there is just one. `ids` has the ids by alias."""
    aliases = [alias for alias in ids if len(alias) >= MIN_ALIAS_LENGTH]
    named = {ids[alias] for alias in aliases if re.search(whole_word(alias), path.lower())}
    return Submitter(named.pop(), Naming.STUDENT_ID) if len(named) == 1 else Submitter(path, Naming.UNKNOWN)


def candidates(submitter: Submitter, students: list[Student]) -> list[Student]:
    """The students who could be this submitter. One about whom the list says too little cannot be ruled out."""
    if submitter.naming is Naming.STUDENT_ID:
        return [student for student in students if student.id == submitter.label]
    is_anonymous = not submitter.number or _letters(submitter.name) == "participant"
    if is_anonymous:
        return students
    by_number = [student for student in students if _same_number(submitter, student)]
    if by_number or _list_has_every_number(submitter, students):
        return by_number
    by_name = [student for student in students if has_name(student, submitter.name)]
    return by_name or [student for student in students if not student.name]


def is_certain(submitter: Submitter, candidate: Student) -> bool:
    """Whether the submitter has this candidate's id, number or name, and is not merely possible."""
    has_id = submitter.naming is Naming.STUDENT_ID
    return has_id or _same_number(submitter, candidate) or has_name(candidate, submitter.name)


def _list_has_every_number(submitter: Submitter, students: list[Student]) -> bool:
    """Whether both the file and the class list come from Canvas."""
    return submitter.naming is Naming.CANVAS and all(
        CANVAS_ONLY_COLUMN in student.values for student in students
    )


def _same_number(submitter: Submitter, student: Student) -> bool:
    if not submitter.number:
        return False
    if submitter.naming is Naming.CANVAS:
        return submitter.number in (student.id, student.values.get("id"))
    return submitter.number == student.moodle_number


def has_name(student: Student, name: str) -> bool:
    """Platforms drop spaces and punctuation, put the family name first or last, and may put a group in front."""
    words = student.name.replace(",", " ").split()
    listed = {_letters("".join(words[n:] + words[:n])) for n in range(len(words))}
    submitted = [name]
    without_group = name.partition("-")[2]  # as in "Lab A-Ada Lovelace"
    if " " in without_group:
        submitted.append(without_group)
    return any(letters in listed for letters in map(_letters, submitted) if letters)


def _letters(text: str) -> str:
    """The letters and digits alone, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))
