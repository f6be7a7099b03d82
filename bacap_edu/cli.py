"""The `bacap-edu` command."""

import argparse
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import launch
from .files.sources import load
from .methods import METHODS, solve
from .port.instance import ARRIVALS
from .port.objectives import Prices
from .port.values import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 0 for success, 1 when there is no plan and 2 for bad input."""
    parser = _parser()
    args, extra = parser.parse_known_args(argv)
    if extra and args.command not in ("lab", "explore"):
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    args.extra = extra
    try:
        return args.run(args)
    except InputError as error:
        print(f"bacap-edu: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("bacap-edu: interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bacap-edu", description="Berths, cranes, ship speed and emissions."
    )
    commands = parser.add_subparsers(dest="command", required=True)

    lab = commands.add_parser(
        "lab",
        help="open the course in JupyterLab",
        epilog="Other options, such as --port=8890, go to JupyterLab.",
    )
    lab.add_argument(
        "folder", nargs="?", type=Path, help=f"where your copy is kept (default: {launch.DEFAULT_FOLDER})"
    )
    lab.set_defaults(run=lambda args: launch.lab(args.folder, args.extra))

    plan = commands.add_parser("solve", help="plan an instance")
    plan.add_argument(
        "instance", help="a bundled name, a saved instance, a benchmark .dat file or a call list"
    )
    plan.add_argument("--method", choices=METHODS, default="search", help="default: search")
    plan.add_argument("--arrivals", choices=ARRIVALS, help="default: variable, except for fcfs and cat")
    plan.add_argument("--time-limit", type=float, metavar="S")
    plan.add_argument("--seed", type=int, default=0, metavar="N")
    plan.add_argument("--fuel-price", type=float, default=Prices.fuel, metavar="USD_PER_T")
    plan.add_argument("--carbon-price", type=float, default=Prices.carbon, metavar="USD_PER_T")
    plan.add_argument("--json", action="store_true", help="print one JSON object instead of a summary")
    plan.set_defaults(run=_solve)
    return parser


def _solve(args: argparse.Namespace) -> int:
    instance = load(args.instance)
    options: dict[str, Any] = {"progress": sys.stderr.isatty()} if args.method in ("nsga2", "mosa") else {}
    with _solvers_talk_on_stderr():
        result = solve(
            instance,
            args.method,
            arrivals=args.arrivals,
            prices=Prices(args.fuel_price, args.carbon_price),
            time_limit=args.time_limit,
            seed=args.seed,
            **options,
        )
    if args.json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        table = result.to_frame().dropna(axis="columns", how="all").round(1)
        lines = [
            result.summary(),
            *([table.to_string(index=False, na_rep="")] if result.plans else []),
            *instance.notes,
        ]
        encoding = sys.stdout.encoding or "utf-8"
        print("\n\n".join(lines).encode(encoding, "replace").decode(encoding))
    return 0 if result.plans else 1


@contextmanager
def _solvers_talk_on_stderr() -> Iterator[None]:
    """A solver's C library can print a warning, which must not get into the JSON."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
