"""The command line's flags for call lists, which `solve`, `saving`, `sweep`, `stress` and `explore` share."""

import argparse
import re
import sys
from typing import Any

from ..calls.cells import DECIMAL_MARKS
from ..calls.reading import PAIR_FLAGS, READING_OPTIONS, ROW_OPTIONS, SHIPS, SPEED_KN, VOYAGE_H
from ..disk import write_bytes
from ..files.choices import dump_choices
from ..files.sources import make_reading
from ..port.values import InputError

# For each option that is a mapping: the form of one entry, an example, and the help of its flag.
PAIR_HELP = {
    "columns": (
        "OURS=THEIRS",
        "eta=ATA_Berth",
        'the header of a column; "eta=Day+Hour" joins a date and its time',
    ),
    "units": ("OURS=UNIT", "length_m=ft", "the unit of a column"),
    "where": ("HEADER=VALUE", "Type=Container", "keep the rows with this value, or with any of several"),
    "without": ("HEADER=VALUE", "Type=Tug", "leave out the rows with this value"),
    "anchorage": (
        "HEADER=VALUE",
        "Berth=Roads",
        "these rows are waits at anchor, before the ship's next stay",
    ),
    "arrival_rows": ("HEADER=VALUE", "Move=In", "these rows are arrivals, which are paired with departures"),
    "departure_rows": ("HEADER=VALUE", "Move=Out", "these rows are departures"),
}


def add_list_flags(command: argparse.ArgumentParser) -> None:
    """Add the flags to a command. Most are named after a field of `Reading`."""
    group = command.add_argument_group("call lists")
    add = group.add_argument
    add("--terminals", metavar="FILE", help="a list with name, length_m and, if known, depth_m")
    add("--quay-length", type=float, metavar="M", help="instead, one quay of this length")
    add("--cranes", type=int, metavar="N", help="default: enough that no vessel has to wait for one")
    for name, (form, example, meaning) in PAIR_HELP.items():
        explained = f"{meaning}. For example, {example}; repeatable"
        add(PAIR_FLAGS[name], dest=name, action="append", default=[], metavar=form, help=explained)
    add("--from", dest="from_date", metavar="DATE", help="the first day of arrival, such as 2027-03-01")
    add("--to", dest="to_date", metavar="DATE", help="the last day of arrival")
    add("--length-m", type=float, metavar="M", help="for calls without a length")
    add(
        "--handling-h",
        type=float,
        metavar="H",
        help="for calls without a departure, a handling time or moves",
    )
    add("--ships", choices=SHIPS, help="sized from their length (default), or the paper's three classes")
    add("--speed-kn", type=float, metavar="KN", help=f"for calls without a speed (default: {SPEED_KN:g})")
    add("--voyage-h", type=float, metavar="H", help=f"for calls without a distance (default: {VOYAGE_H:g})")
    add("--flexible-cranes", action="store_const", const=True, help="let crane counts change handling times")
    add("--skip-bad-rows", action="store_const", const=True, help="go on without them; the notes list each")
    add("--day-first", action="store_const", const=True, help="03/04/2027 is 3 April")
    add("--month-first", action="store_const", const=False, dest="day_first", help="03/04/2027 is 4 March")
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, if it is not clear from the file")
    add("--encoding", metavar="NAME", help="such as cp1253, where the code page is detected wrongly")
    add("--sheet", metavar="NAME", help="default: the sheet with the most headers that are recognised")
    add(
        "--choices",
        metavar="FILE",
        help="the flags that were saved for an earlier export; others override them",
    )
    add("--save-choices", metavar="FILE", help="save these flags, except the dates, in a new file")


def add_delay_list_flags(command: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read the list of delays. Each is a call list's flag, with "delays-" in front."""
    add = command.add_argument_group("the list of delays").add_argument
    for name in "columns", "units", "where", "without":
        flag = PAIR_FLAGS[name]
        explained = f"as {flag}; repeatable"
        add(
            f"--delays{flag[1:]}",
            dest=f"delays_{name}",
            action="append",
            metavar=PAIR_HELP[name][0],
            help=explained,
        )
    for name in "sheet", "encoding":
        add(f"--delays-{name}", metavar="NAME", help=f"as --{name}")
    add("--delays-decimal", choices=DECIMAL_MARKS, help="default: as --decimal")
    for order, day_first in ("day", True), ("month", False):
        flag = f"--delays-{order}-first"
        add(flag, action="store_const", const=day_first, dest="delays_day_first", help=f"as --{order}-first")


def with_delay_flags(message: str) -> str:
    """A message about the list of delays, with the flags that apply to that list."""
    return re.sub(
        r"(?<=[( ])--(?=(column|unit|where|without|sheet|encoding|decimal|(day|month)-first)\b)",
        "--delays-",
        message,
    )


def list_options(args: argparse.Namespace, prefix: str = "") -> dict[str, Any]:
    """The flags that were given, as options of `load`. With a `prefix`, those whose names begin with it."""
    options: dict[str, Any] = {}
    for name in ["choices", *READING_OPTIONS]:
        given = getattr(args, prefix + name, None)
        if given not in (None, []):
            options[name] = _mapping(name, given) if name in PAIR_FLAGS else given
    return options


def _mapping(name: str, pairs: list[str]) -> dict[str, Any]:
    """The option that the LEFT=RIGHT of a repeated flag add up to."""
    entries: dict[str, Any] = {}
    for pair in pairs:
        left, equals, right = (part.strip() for part in pair.partition("="))
        if not equals:
            form, example, _ = PAIR_HELP[name]
            raise InputError(f"{PAIR_FLAGS[name]} takes {form}, such as {example}, not {pair!r}")
        if name in ROW_OPTIONS:
            entries.setdefault(left, []).append(right)
        else:
            entries[left.lower()] = right
    return entries


def save_choices(args: argparse.Namespace) -> None:
    """Write the file that --save-choices names, if it names one."""
    if args.save_choices:
        write_bytes(args.save_choices, dump_choices(make_reading(**list_options(args))))
        print(f"Wrote {args.save_choices}", file=sys.stderr)
