"""The command line's flags for call lists, which `solve` and `explore` share."""

import argparse
from dataclasses import fields
from typing import Any

from ..calls.assumed import SPEED_KN, VOYAGE_H
from ..calls.reader import Reading
from ..calls.records import DECIMAL_MARKS
from ..port.values import InputError


def add_list_flags(command: argparse.ArgumentParser) -> None:
    """Each flag is named after a field of `Reading`."""
    group = command.add_argument_group("call lists")
    add = group.add_argument
    add("--terminals", metavar="FILE", help="a CSV or Excel list with name, length_m and, if known, depth_m")
    add("--quay-length", type=float, metavar="M", help="instead, one quay of this length")
    add("--cranes", type=int, metavar="N", help="default: so many that no vessel need wait for one")
    add(
        "--column",
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="such as eta=ATA_Berth; repeatable",
    )
    add("--speed-kn", type=float, metavar="KN", help=f"for calls without a speed (default: {SPEED_KN:g})")
    add("--voyage-h", type=float, metavar="H", help=f"for calls without a distance (default: {VOYAGE_H:g})")
    add("--flexible-cranes", action="store_const", const=True, help="let crane counts change handling times")
    add("--skip-bad-rows", action="store_const", const=True, help="go on without them; the notes list each")
    add("--day-first", action="store_const", const=True, help="03/04/2027 is 3 April")
    add("--month-first", action="store_const", const=False, dest="day_first", help="03/04/2027 is 4 March")
    add("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, where the file leaves it open")
    add("--encoding", metavar="NAME", help="a legacy code page other than Windows-1252, such as cp1253")
    add("--sheet", metavar="NAME", help="default: the sheet with the most headers that are recognised")


def list_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as options of `load`."""
    options = {f.name: value for f in fields(Reading) if (value := getattr(args, f.name, None)) is not None}
    for pair in args.column:
        ours, equals, theirs = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes OURS=THEIRS, such as eta=ATA_Berth, not {pair!r}")
        options.setdefault("columns", {})[ours.strip().lower()] = theirs.strip()
    return options
