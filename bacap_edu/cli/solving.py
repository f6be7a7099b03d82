"""`bacap-edu solve`: planning, printing and writing."""

import argparse
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..disk import write_bytes
from ..files.scenario import Scenario
from ..files.sources import load_scenario
from ..methods import solve
from ..port import clock
from ..port.checker import check
from ..port.result import Result
from ..reports import figures
from .list_flags import list_options, save_choices


def run(args: argparse.Namespace) -> int:
    if args.out:
        from ..reports import exports  # which brings in the charts

        exports.check_target(args.out)
    scenario = load_scenario(args.instance, **list_options(args))
    save_choices(args)
    for doubt in scenario.base.doubts if args.json else ():
        print(doubt, file=sys.stderr)
    prices = {name: x for name in ("fuel_price", "carbon_price") if (x := getattr(args, name)) is not None}
    scenario = replace(scenario, settings=replace(scenario.settings, **prices))
    instance = scenario.instance
    options: dict[str, Any] = {"progress": sys.stderr.isatty()} if args.method in ("nsga2", "mosa") else {}
    saved = scenario.plans.get("fixed" if args.method == "cat" else args.arrivals or "variable")
    if saved and args.method in ("search", "cat", "vat") and not check(instance, saved):
        options["start"] = saved
    with _solvers_talk_on_stderr():
        result = solve(
            instance,
            args.method,
            arrivals=args.arrivals,
            prices=scenario.settings.prices,
            time_limit=args.time_limit,
            seed=args.seed,
            **options,
        )
    try:
        _print(result, args.json)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough; the file is still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if args.out:
        _write(args.out, scenario, result)
    return 0 if result.plans else 1


def _print(result: Result, as_json: bool) -> None:
    instance = result.instance
    if as_json:
        print(json.dumps(figures.to_dict(result), allow_nan=False))
    else:
        table = result.to_frame().dropna(axis="columns", how="all").round(1)
        if instance.origin and result.plans and not result.objectives:
            for name in "arrival", "start", "departure":
                times = (figures.moment(instance, getattr(call, f"{name}_h")) for call in result.plan)
                table[f"{name}_h"] = [f"{when:%Y-%m-%d %H:%M}" for when in times]
                table = table.rename(columns={f"{name}_h": name})
        notes = [note for note in instance.notes if note not in instance.doubts]
        lines = [
            "\n".join(instance.doubts),
            result.summary(),
            *([table.to_string(index=False, na_rep="")] if result.plans else []),
            "\n".join(notes),
        ]
        encoding = sys.stdout.encoding or "utf-8"
        print("\n\n".join(filter(None, lines)).encode(encoding, "replace").decode(encoding))


def _write(path: Path, scenario: Scenario, result: Result) -> None:
    """As in the explorer, a plan with variable arrivals is set beside one with fixed arrivals."""
    from ..reports import exports

    if not result.plans:
        print(f"bacap-edu: there is no plan, so {path} was not written", file=sys.stderr)
        return
    results, suffix = [result], path.suffix.lower()
    if result.goal.arrivals == "variable" and suffix != ".csv":
        instance, prices = result.instance, scenario.settings.prices
        seconds: float | None = 10 if len(instance.vessels) > 150 else None  # the usual budget is slow there
        seconds = 0.2 if result.message.startswith(clock.INTERRUPTED) else seconds
        results.insert(
            0, solve(instance, arrivals="fixed", prices=prices, time_limit=seconds, start=result.plan)
        )
    write_bytes(path, exports.export(suffix, scenario, results))
    print(f"Wrote {path}", file=sys.stderr)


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
