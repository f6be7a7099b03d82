"""Advice works when it is followed. Each message that names a flag has a case here, or the last test fails."""

import ast
import re
import shlex
import sys
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import pytest
from lists import workbook

import bacap_edu
from bacap_edu import InputError
from bacap_edu.calls import messages
from bacap_edu.cli import _parse
from bacap_edu.cli.list_flags import list_options
from bacap_edu.cli.stressing import _read_delays
from bacap_edu.files.sources import load_scenario

PACKAGE = Path(bacap_edu.__file__).parent
SOURCES = [*PACKAGE.glob("calls/*.py"), PACKAGE / "files" / "sources.py", PACKAGE / "files" / "choices.py"]
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")


def day(hours):
    return f"{datetime(2027, 3, 13) + timedelta(hours=hours):%Y-%m-%d %H:%M}"


def stays(header, *further, count=6):
    """A list of calls that do not overlap, with these further cells in turn."""
    rows = [
        f"Bird {chr(97 + n)},{200 + 7 * n},{day(24 * n + 1)},{day(24 * n + 15 + n)},{further[n % len(further)]}"
        for n in range(count)
    ]
    return "\n".join([header, *rows])


PLAIN = "name,loa,eta,handling\nAda,200,5,9"
ANCHORED = f"name,loa,Place,eta,etd\nAda,200,Roads,{day(1)},{day(6)}\nAda,200,Q1,{day(7)},{day(20)}"
MOVES = f"name,loa,eta,Move\nAda,200,{day(1)},In\nAda,200,{day(20)},Out"
BERTHS = "name,loa,eta,etd,Berth\nAda,200,5,9,North\nBo,200,6,9,South"
DRAFT = "name,loa,eta,handling,draft\nAda,200,5,9,12"
MANY = "name,loa,eta,handling,Agent\n" + "".join(f"S{n},200,{day(n + 0.5)},5,A{n % 9}\n" for n in range(6001))
FILES = {
    "quays.csv": "name,length\nNorth,400\nSouth,400",
    "others.csv": "name,length,depth\nEast,400,14",
    "fathoms.csv": "name,length,depth (fathoms)\nEast,400,14",
    "feet.csv": "name,length,depth\nEast,400,46",
    "choices.json": '{"format": "bacap-edu choices", "version": 1, "length_m": 200}',
}


class Case(NamedTuple):
    """A list, and `words` of the message that it gets with `flags`.

    Each of `answers` is a way to follow the message, in which a flag that is led by - is taken away. Without any,
    the flags of the message are used as they stand.
    """

    words: str
    content: str | bytes
    answers: tuple[str, ...] = ()
    flags: str = ""
    is_of_delays: bool = False


CASES = [
    Case("Rename one, or choose it", "name,loa,when,handling\nAda,200,5,9", ("--column eta=when",)),
    Case("no lengths", "name,eta,handling\nAda,5,9", ("--length-m 200",)),
    Case("no departures", "name,loa,eta\nAda,200,5", ("--handling-h 9",)),
    Case("where there is none", PLAIN + "\nBo,,6,9", ("--length-m 200", "--skip-bad-rows")),
    Case("assume a handling time", "name,loa,eta,etd\nAda,200,5,", ("--handling-h 9",)),
    Case("median of the other", PLAIN + "\nBo,200,6,", ("--handling-h 7",)),
    Case("no vessel has to wait", PLAIN, ("--cranes 5",)),
    Case("one quay of", PLAIN, ("--terminals quays.csv", "--quay-length 300")),
    Case("inferred from the list", BERTHS, ("--terminals quays.csv",), "--column terminal=Berth"),
    Case("To use it anyway", BERTHS),
    Case("have its names", BERTHS, ("--terminals quays.csv",), "--terminals others.csv"),
    Case(
        "gives one quay",
        BERTHS,
        ("---quay-length=500 --terminals quays.csv",),
        "--column terminal=Berth --quay-length=500",
    ),
    Case(
        "may have the day",
        "name,loa,eta,handling\nAda,200,03/04/2027 06:00,9",
        ("--day-first", "--month-first"),
    ),
    Case(
        "with the year first",
        "name,loa,eta,handling\n" + "".join(f"S{n},200,27/03/{n} 06:30,5\n" for n in (13, 14, 15)),
        ("--day-first",),
    ),
    Case("decimals or thousands", "name;loa;eta;handling\nAda;200;5;1,250", ("--decimal comma",)),
    Case("names look wrong", PLAIN.replace("Ada", "Müller").encode("cp1252"), ("--encoding cp1252",)),
    Case(
        "Read the sheet",
        workbook(
            A=[["name", "loa", "eta", "etd"], ["Ada", 200, 5, 9]],
            B=[["name", "loa", "eta", "etd"], ["Bo", 90, 5, 9]],
        ),
        ("--sheet B",),
    ),
    Case("disagree", "name,loa,eta,etd,ETA\nAda,200,1,9,2", ("--column eta=eta", '--column "eta=ETA #2"')),
    Case("By date", MANY, ("--from 2027-03-13 --to 2027-03-13",)),
    Case("By Agent", MANY, ("--where Agent=A1",)),
    Case(
        "much longer",
        stays("name,loa,eta,etd,", "") + f"\nLate,200,{day(9001)},{day(9010)},",
        ("--from 2027-03-01 --to 2027-03-31",),
    ),
    Case(
        "of 2 types",
        stays("name,loa,eta,etd,Type", "Container", "Tug"),
        ("--where Type=Container", "--without Type=Tug"),
    ),
    Case("seems to be cancelled", stays("name,loa,eta,etd,Remark", "", '"Cancelled, $5 ""fee"""')),
    Case("join them", "name,loa,handling,ETA,Klo\nAda,200,9,2027-03-13,06:30"),
    Case("and read it as m", PLAIN.replace("loa", "LOA (yd)"), ("--unit length_m=ft",)),
    Case("Draft (fathoms) was not used", DRAFT.replace("draft", "Draft (fathoms)")),
    Case("shorter than one hour", PLAIN.replace(",9", ",0.5")),
    Case("four weeks or more", PLAIN.replace(",9", ",900")),
    Case("no ship is so long", PLAIN.replace("200", "950")),
    Case("no ship is so deep", DRAFT.replace("12", "40")),
    Case("Terminals: the column depth", DRAFT, flags="--terminals fathoms.csv"),
    Case("hardly any berth", DRAFT, flags="--terminals feet.csv"),
    Case("no draft was read", DRAFT.replace("draft", "Draft on arrival"), flags="--terminals others.csv"),
    Case("guessed from their values", stays("Alus,Pituus,Tulo,Lähtö,", "")),
    Case("guessed from their values", stays("name,loa,Tulo,etd,", "")),
    Case("takes two rows", MOVES),
    Case("takes two rows", MOVES, flags="--handling-h 5"),
    Case("only some rows are arrivals", MOVES.replace("\nAda", "\nBo", 1), flags="--handling-h 5"),
    Case(
        "paired by their ship",
        MOVES.replace("name", "Alus"),
        ("--column name=Alus",),
        "--arrival-rows Move=In",
    ),
    Case("look like stays at anchor", ANCHORED),
    Case("seems to be in other rows", ANCHORED),
    Case(
        "hide any waiting",
        f"name,loa,Redillä,ATB,ATD\nAda,200,{day(1)},{day(6)},{day(20)}",
        ("--column eta=Redillä --column berthed=ATB",),
    ),
    Case("If these are types of ship", stays("name,loa,eta,etd,Segment", "Container", "Tanker")),
    Case("Trade has", stays("name,loa,eta,etd,Trade", "North", "South", "Ro-Ro")),
    Case("Ship type code has", stays("name,loa,eta,etd,Ship type code", "70", "70", "80")),
    Case("Port has Northwick", stays("name,loa,eta,etd,Port", "Northwick", "Southwick")),
    Case(
        "Tila has Valmis",
        stays("Alus,loa,Tulo,etd,Tila", "Valmis", "Valmis", "Peruttu"),
        flags="--column name=Alus --column eta=Tulo",
    ),
    Case("holds the choices", FILES["choices.json"], ("-calls.csv plain.csv --choices calls.csv",)),
    Case("needs eta and ata", "eta,came\n5,7", ("--delays-column ata=came",), is_of_delays=True),
    Case(
        "may have the day",
        "eta,ata\n03/04/2027 06:00,03/04/2027 08:00",
        ("--delays-day-first", "--delays-month-first"),
        is_of_delays=True,
    ),
    Case("decimals or thousands", "eta;ata\n1,250;2", ("--delays-decimal comma",), is_of_delays=True),
    Case("seems to be cancelled", "eta,ata,Status\n5,7,Done\n6,9,Cancelled", is_of_delays=True),
    Case("and read it as h", "eta,ata (watches)\n5,7", ("--delays-unit ata=h",), is_of_delays=True),
    Case("join them", "ETA,Klo,ATA\n2027-03-13,06:30,2027-03-13 08:00", is_of_delays=True),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in (FILES | {"plain.csv": PLAIN}).items():
        Path(name).write_text(content)


def said(words):
    """Whether the command could read its lists, and the lines of its error or else its notes."""
    args = _parse(words)
    try:
        if words[0] == "stress":
            return True, list(_read_delays(args, {}).doubts)
        return True, list(load_scenario(args.instance, **list_options(args)).base.notes)
    except InputError as error:
        return False, str(error).splitlines()


def first_attempt(case):
    """The command's words, and the message that it gets."""
    Path("calls.csv").write_bytes(case.content.encode() if isinstance(case.content, str) else case.content)
    start = ["stress", "tidal", "--delays", "calls.csv"] if case.is_of_delays else ["solve", "calls.csv"]
    words = start + shlex.split(case.flags)
    lines = said(words)[1]
    matching = [line for line in lines if case.words in line]
    assert len(matching) == 1, lines
    return words, matching[0]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.words)
def test_following_a_message_reads_the_list_and_ends_the_message(case):
    words, message = first_attempt(case)
    answers = case.answers or [message[message.index("(--") + 1 : message.rindex(")")]]
    given = [word for answer in answers for word in shlex.split(answer)]
    assert set(FLAG.findall(message)) == {word for word in given if FLAG.fullmatch(word)}
    for answer in map(shlex.split, answers):
        removed = [word for word in answer if word[1:] in words]
        is_read, lines = said(
            [w for w in words if f"-{w}" not in removed] + [w for w in answer if w not in removed]
        )
        assert is_read and message not in lines, lines


def advice_in(path):
    """The texts in a module that name a flag, and the lines at which it builds flags from options."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    not_messages = [node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)]
    not_messages = [node for node in not_messages if isinstance(node, ast.Constant)]  # docstrings
    lines = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("re."):
            not_messages.append(node.args[0])
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("Proposal", "as_flags"):
            lines.append(node.lineno)
    constants = [
        node for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in not_messages
    ]
    return [
        node.value for node in constants if isinstance(node.value, str) and FLAG.search(node.value)
    ], lines


@pytest.mark.slow
def test_every_message_that_names_a_flag_has_a_case():
    built = []  # the place and the result of each call that gives flags

    def watch(frame, event, result):
        if event == "return" and frame.f_code in (
            messages.Proposal.__new__.__code__,
            messages.as_flags.__code__,
        ):
            built.append((Path(frame.f_back.f_code.co_filename), frame.f_back.f_lineno, result))

    followed, places = [], set()
    for case in CASES:
        built.clear()
        sys.setprofile(None if case.content is MANY else watch)
        try:
            message = first_attempt(case)[1].replace("--delays-", "--")
        finally:
            sys.setprofile(None)
        followed.append(message)
        places |= {(path, line) for path, line, text in built if text in message}
    for path in SOURCES:
        texts, lines = advice_in(path)
        assert [line for line in lines if (path, line) not in places] == [], path.name
        unfollowed = [text for text in texts if not any(text.strip() in message for message in followed)]
        assert unfollowed == [], path.name
