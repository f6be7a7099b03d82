"""`bacap-edu stress`: the nominal plan and a robust one, simulated under the same delays."""

import argparse
import json
import sys
from dataclasses import replace
from typing import Any

from ..analysis.delays import Delays
from ..analysis.robust_candidates import NoNominalPlan, nominal_plan
from ..analysis.robustness import MEASURES, Stress, robust, stress
from ..files.scenario import Scenario
from ..port.goal import Goal, priced
from ..port.objectives import Prices
from ..port.result import Result
from ..port.values import InputError
from ..port.vessel import ARRIVALS
from ..reports import delays as delay_report
from ..reports import exports, terminal
from ..reports.figures import origin_json
from .list_flags import add_delay_list_flags, list_options, with_delay_flags
from .solving import deliver, read_scenario, show

# For each field of `Delays` that has a flag: the flag, the name of its value, and its help.
DELAY_FLAGS = {
    "late_h": ("--late-h", "H", "the mean error in arrival"),
    "spread_h": ("--spread-h", "H", "its standard deviation"),
    "handling": ("--handling-noise", "SHARE", "the standard deviation of handling times"),
    "breakdowns": ("--breakdowns", "N", f"of each crane in a week, for {Delays.repair_h:g} h each"),
    "storms": ("--storms", "N", f"closures for weather in a week, of {Delays.storm_h:g} h each"),
}


def add_stress_flags(command: argparse.ArgumentParser) -> None:
    """Add the flags that `stress` has and `solve` does not."""
    add = command.add_argument
    add("--delays", metavar="FILE", help="a list with eta and ata columns, whose differences are drawn from")
    add("--runs", type=int, default=1000, metavar="N", help="scenarios to judge by (default: 1000)")
    add("--arrivals", choices=ARRIVALS, default="fixed", help="default: fixed")
    add("--measure", choices=MEASURES, default="mean", help="what the robust plan minimises (default: mean)")
    add("--knock-on-price", type=float, metavar="USD_PER_H", help="default: the mean waiting plus late cost")
    for name, (flag, metavar, meaning) in DELAY_FLAGS.items():
        default = "the mean" if name == "spread_h" else f"{getattr(Delays, name):g}"
        add(flag, dest=name, type=float, metavar=metavar, help=f"{meaning} (default: {default})")
    add_delay_list_flags(command)


def run_stress(args: argparse.Namespace) -> int:
    """`bacap-edu stress`. If it is interrupted, it prints no figure and writes no file."""
    given = {name: getattr(args, name) for name in DELAY_FLAGS if getattr(args, name) is not None}
    has_distribution = "late_h" in given or "spread_h" in given
    if args.delays and has_distribution:
        raise InputError(
            "give the errors in arrival either as a list (--delays) or as a distribution (--late-h, --spread-h)"
        )
    delays = _read_delays(args, given)
    scenario = read_scenario(args)
    instance, prices = scenario.instance, scenario.settings.prices
    if not args.delays and not has_distribution:
        delays = delays.or_own(instance)

    try:
        plan = nominal_plan(instance, args.arrivals, prices, scenario.seed, scenario.plans.get(args.arrivals))
    except NoNominalPlan as error:
        show(
            json.dumps({"summary": str(error), "nominal": None, "robust": None}) if args.json else str(error)
        )
        return 1
    simulation: dict[str, Any] = {
        "runs": args.runs,
        "seed": scenario.seed,
        "knock_on_price": args.knock_on_price,
    }
    nominal_trial = stress(instance, plan, delays, **simulation)
    robust_trial = robust(
        instance,
        delays,
        arrivals=args.arrivals,
        measure=args.measure,
        prices=prices,
        start=plan,
        **simulation,
    )

    if args.json:
        text = _json(args, scenario.seed, nominal_trial, robust_trial, prices)
    else:
        text = terminal.render(delay_report.stress_for_terminal(nominal_trial, robust_trial, prices))
    deliver(text, args.out, _file(args, scenario, nominal_trial, robust_trial) if args.out else b"")
    return 0


def _read_delays(args: argparse.Namespace, given: dict[str, Any]) -> Delays:
    """The delays that the flags describe. A list of them has the call list's style of dates and numbers by default."""
    options = list_options(args, prefix="delays_")
    if not args.delays:
        if options:
            raise InputError("there are flags for reading a list of delays, but no such list (--delays FILE)")
        return Delays(**given)
    options = {"day_first": args.day_first, "decimal": args.decimal} | options
    try:
        delays = Delays.from_list(args.delays, **options, **given)
    except InputError as error:
        raise InputError(with_delay_flags(str(error))) from None
    doubts = tuple(map(with_delay_flags, delays.doubts))
    for warning in doubts if args.json else ():  # as for the call list's warnings
        print(warning, file=sys.stderr)
    return replace(delays, doubts=doubts)


def _json(
    args: argparse.Namespace, seed: int, nominal_trial: Stress, robust_trial: Stress, prices: Prices
) -> str:
    instance = nominal_trial.instance
    data = {
        "instance": instance.name,
        "arrivals": args.arrivals,
        "measure": args.measure,
        "runs": args.runs,
        "seed": seed,
        "knock_on_price": nominal_trial.knock_on_price,
        "summary": delay_report.verdict(nominal_trial, robust_trial, prices),
        "delays": nominal_trial.delays.describe(),
        "nominal": delay_report.stress_json(nominal_trial, prices),
        "robust": delay_report.stress_json(robust_trial, prices),
        **origin_json(instance),
        "doubts": [*instance.doubts, *nominal_trial.delays.doubts],
        "notes": list(instance.notes),
    }
    return json.dumps(data, allow_nan=False)


def _file(args: argparse.Namespace, scenario: Scenario, nominal_trial: Stress, robust_trial: Stress) -> bytes:
    """The content for `--out`: in HTML a report on both plans, and in any other format the robust plan."""
    suffix, instance, prices = args.out.suffix.lower(), nominal_trial.instance, scenario.settings.prices
    if suffix == ".html":
        from ..reports import page  # which loads the drawing code

        title = f"When ships are late: {instance.name}"
        return page.document(
            title, delay_report.stress_for_page(nominal_trial, robust_trial, prices, title)
        ).encode()
    message = f"{delay_report.verdict(nominal_trial, robust_trial, prices)} {robust_trial.summary()}"
    goal = Goal(priced(prices), args.arrivals)
    result = Result(instance, "robust", "feasible", [robust_trial.plan], goal, message=message)
    return exports.export_results(suffix, scenario, [result])
