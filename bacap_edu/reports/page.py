"""What an analyst is shown of a CAT and a VAT result: on the explorer's page, and in the one-file report."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from ..files.scenario import Scenario
from ..port.instance import DOUBT, Instance
from ..port.objectives import Prices
from ..port.result import Result
from ..views import berth_chart, front_chart
from ..views.diagram import time_span
from ..views.render import to_html
from .figures import NAMES, TOTAL, moment, standing, totals

TITLES = {"fixed": "CAT: ships keep their ETAs", "variable": "VAT: ships adjust their speed"}
WEEK_H = 168
STYLE = """<style>
.bacap { font-size: 13px; line-height: 1.4; overflow-wrap: break-word; }
div.bacap p, div.bacap ul { margin: 4px 0; }
div.bacap p.headline { font-size: 16px; padding: 6px 10px; background: #0072B214;
                       border-left: 4px solid #0072B2; }
div.bacap div.doubts { padding: 2px 10px; background: #E69F0018; border-left: 4px solid #E69F00; }
div.bacap table.figures { border-collapse: collapse; margin: 4px 0; font-size: 13px;
                          table-layout: auto; width: 100%; }
div.bacap table.figures :is(td, th) { padding: 2px 8px; text-align: right; max-width: none; }
div.bacap table.figures td { white-space: nowrap; font-variant-numeric: tabular-nums; }
div.bacap table.figures :is(td, th):first-child { text-align: left; white-space: normal; }
div.bacap table.figures thead th { border-bottom: 1px solid #999; vertical-align: bottom; }
div.bacap table.figures tbody tr:nth-child(even) { background: #8881; }
</style>"""


class Markup(str):
    """HTML in which all of the user's text has been escaped."""

    def _repr_html_(self) -> str:
        return f'<div class="bacap tex2jax_ignore mathjax_ignore">{self}</div>'


def table(caption: str, header: Iterable[str], rows: Iterable[Iterable[str]]) -> Markup:
    """A table of text."""
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows)
    heading = f"<p><b>{escape(caption)}</b></p>" if caption else ""
    return Markup(
        f'{heading}<table class="figures"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    )


def bullets(caption: str, lines: Iterable[str]) -> Markup:
    """A list of sentences."""
    heading = f"<p><b>{escape(caption)}</b></p>" if caption else ""
    return Markup(f"{heading}<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>")


def without_flags(words: str) -> str:
    """A note or an error, without its pointers to the command line."""
    return re.sub(r' \(--(?:"[^"]*"|[^()"])*\)', "", words)


def _amount(name: str, x: float, sign: str = "") -> str:
    digits = 1 if name.endswith(("(t)", "(h)")) else 0
    return f"{x:{sign},.{digits}f}" if round(x, digits) else "0"


def figure_rows(results: Sequence[Result], prices: Prices) -> dict[str, dict[str, float]]:
    """The totals of each result that has a plan, by "CAT" or "VAT"."""
    return {NAMES[r.goal.arrivals]: totals(r.score, prices) for r in results if r.plans}


def comparison(
    caption: str, rows: Mapping[str, Mapping[str, float]], pairs: Iterable[tuple[str, str]]
) -> Markup:
    """Named totals, and the difference from the first to the second of each pair."""
    names = list(next(iter(rows.values())))
    lines = [[label, *(_amount(n, x) for n, x in row.items())] for label, row in rows.items()]
    pairs = [pair for pair in pairs if set(pair) <= rows.keys()]
    for old, new in pairs:
        change = {n: rows[new][n] - rows[old][n] for n in names}
        lines.append([f"{new} − {old}", *(_amount(n, x, "+") for n, x in change.items())])
        if len(pairs) == 1:
            shares = (
                f"{round(x / rows[old][n], 3) + 0.0:+.1%}" if rows[old][n] > 1e-3 else ""
                for n, x in change.items()
            )
            lines.append(["as a share", *shares])
    return table(caption, ["", *names], lines)


def headline(name: str, rows: Mapping[str, Mapping[str, float]]) -> Markup:
    """One sentence on what just-in-time arrival would save."""
    if len(rows) < 2:
        words = f"a plan with {' '.join(rows)} arrivals only." if rows else "no plan at these settings."
    else:
        saved = {n: x - rows["VAT"][n] for n, x in rows["CAT"].items()}

        def change(figure: str, unit: str) -> str:
            x = round(saved[figure], 1)
            return (
                f"{abs(x):,.1f} {unit.format('less' if x > 0 else 'more')}"
                if x
                else f"the same {unit.split()[-1]}"
            )

        share = saved[TOTAL] / max(rows["CAT"][TOTAL], 1e-9)
        words = (
            f"just-in-time arrival {'saves' if saved[TOTAL] > -0.5 else 'as planned here costs'} "
            f"${abs(saved[TOTAL]):,.0f} ({abs(share):.1%}), with {change('Fuel (t)', 't {} fuel')}, "
            f"{change('CO2 (t)', 't {} CO2')} and {change('Waiting (h)', 'h {} waiting')}."
        )
    return Markup(f'<p class="headline"><b>{escape(name)}</b>: {words}</p>')


def clock(instance: Instance, hours: float, year: bool = False) -> str:
    """A time for reading: on the calendar, if the instance has one."""
    if not instance.origin:
        return f"{hours:.1f} h"
    return moment(instance, round(hours * 60) / 60).strftime("%d %b %Y %H:%M" if year else "%d %b %H:%M")


def advice(results: Sequence[Result]) -> Markup:
    """For each vessel, the speed and the arrival of the last plan, and what they change from the first."""
    result, instance = results[-1], results[-1].instance
    calls, rows = {call.vessel: call for call in result.plan}, []
    for v in instance.vessels:
        call, now, before = calls[v.name], result.score.by_vessel[v.name], results[0].score.by_vessel[v.name]
        speeds = [f"{v.speed_kn(h):.1f}" if v.distance_nm else "" for h in (v.eta_h, call.arrival_h)]
        rows.append(
            [
                v.name,
                clock(instance, v.eta_h),
                speeds[0],
                clock(instance, call.arrival_h),
                speeds[1],
                call.terminal,
            ]
            + [clock(instance, call.start_h), clock(instance, call.departure_h), str(call.cranes)]
            + [" → ".join(f"{a.wait_h:.1f}" for a in (before, now)[-len(results) :])]
            + [_amount("(t)", (v.fuel_kg(v.eta_h) - now.fuel_kg) / 1000)]
        )
    header = ["Vessel", "ETA", "Speed for ETA (kn)", "Advised arrival", "Advised speed (kn)", "Terminal"]
    header += ["Berths", "Leaves", "Cranes", "Waiting (h)", "Fuel saved (t)"]
    return table(f"Advice for each vessel ({NAMES[result.goal.arrivals]} plan)", header, rows)


def weeks(span: tuple[float, float]) -> list[tuple[float, float]]:
    """The span in pieces short enough to read: itself, or else the weeks of the plan that it touches."""
    if span[1] - span[0] <= 2 * WEEK_H:
        return [span]
    return [
        (WEEK_H * k, WEEK_H * (k + 1)) for k in range(int(span[0] // WEEK_H), math.ceil(span[1] / WEEK_H))
    ]


def diagrams(results: Sequence[Result], hours: tuple[float, float]) -> tuple[Any, ...]:
    """The plans side by side, on the same axes."""
    width = 400 if len(results) > 1 else 800
    return tuple(
        berth_chart(r.instance, r.plan, hours=hours, title=TITLES[r.goal.arrivals], width=width)
        if r.plans
        else standing(r)
        for r in results
    )


def doubts(instance: Instance) -> str:
    """What in the data cannot be so, to stand above the results."""
    lines = [without_flags(note.removeprefix(DOUBT)) for note in instance.doubts]
    listed = bullets("Check these in the list first", (line[0].upper() + line[1:] for line in lines if line))
    return f'<div class="doubts">{listed}</div>' if lines else ""


def summary(scenario: Scenario, results: Sequence[Result]) -> list[Any]:
    """The headline, the totals, and how far each result can be trusted."""
    rows = figure_rows(results, scenario.settings.prices)
    assumed = sum("Assumed" in note for note in scenario.base.notes)
    pointer = f" <b>Assumptions behind these figures: {assumed}, listed at the end.</b>" if assumed else ""
    return [
        Markup(STYLE + doubts(scenario.base) + headline(scenario.base.name, rows)),
        *([comparison("", rows, [("CAT", "VAT")])] if rows else []),
        Markup(f"<p>{escape(' '.join(map(standing, results)))}{pointer}</p>"),
    ]


def details(scenario: Scenario, results: Sequence[Result]) -> list[Any]:
    """What the figures rest on, and the advice for each vessel."""
    planned = [r for r in results if r.plans]
    rest = [without_flags(note) for note in scenario.base.notes if not note.startswith(DOUBT)]
    notes = bullets("What these figures rest on", [*rest, scenario.settings.describe()])
    return [*([advice(planned)] if planned else []), notes]


def report(scenario: Scenario, results: Sequence[Result], extra: Sequence[Any] = ()) -> str:
    """A page that needs no script, no network and no other file."""
    plans = [r.plan for r in results if r.plans]
    spans = weeks(time_span(*plans)) if plans else []
    busy = [(a, b) for a, b in spans if any(c.start_h < b and c.departure_h > a for p in plans for c in p)]
    parts = [
        *summary(scenario, results),
        *(front_chart({r.method: r}, title="The front") for r in results if r.objectives and r.plans),
        *extra,
        *(diagrams(results, hours) for hours in (busy if len(busy) <= 14 else [time_span(*plans)])),
        *details(scenario, results),
    ]
    title = escape(f"Berth plan: {scenario.base.name}")
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="generator" content="bacap-edu report, version 1"><title>{title}</title></head>
<body style="font-family:system-ui,sans-serif;max-width:1120px;margin:1em auto;padding:0 1em">
<h1>{title}</h1>
<p>CAT (constant arrival times) holds each ship to its announced ETA. VAT (variable arrival times) lets it
change speed to arrive just in time. Port cost is waiting, lateness and any tariffs.</p>
{to_html(parts)}
</body></html>
"""
