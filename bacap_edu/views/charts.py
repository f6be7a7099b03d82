"""Charts of curves, bars and fronts. Column names serve as the titles of axes, so give them their units."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..drawing.curves import CASE_COLOURS
from ..drawing.shapes import CLASS_COLOURS, DRIVERS_TITLE, Row, driver_bars
from ..port.fuel import CLASS_LAWS, FuelLaw
from ..port.objectives import Score
from ..port.result import Result
from ..port.values import choice

Span = Sequence[float] | None  # the two ends of an axis, or None to fit it to the data
# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ["#0072B2", "#D55E00", "#333333", "#CC79A7", "#009E73", "#E69F00", "#56B4E9", "#999999"]
# For each objective, the title of its axis, and how many dollars, kg or hours make one unit there.
OBJECTIVE_AXES = {
    "cost": ("Port cost (USD)", 1),
    "fuel_kg": ("Fuel (t)", 1000),
    "emissions_kg": ("Emissions (t)", 1000),
    "co2_kg": ("CO2 (t)", 1000),
    "wait_h": ("Waiting (h)", 1),
    "late_h": ("Lateness (h)", 1),
}
PLAN_TOOLTIP: dict[str, Any] = {"field": "plan", "title": "Plan", "type": "nominal"}  # marks a layer of plans
FRONT_SHAPES = ["circle", "cross", "diamond", "triangle", "square"]


def curves(
    table: pd.DataFrame | None,
    x: str,
    y: str,
    by: str | None = None,
    *,
    dots: pd.DataFrame | None = None,
    x_span: Span = None,
    y_span: Span = None,
    title: str = "",
    width: int = 560,
) -> Any:
    """Lines of one column against another, with dots if they are given.

    Parameters
    ----------
    table : pandas.DataFrame or None
        The points of the lines. Rows whose `y` is not finite are left out. None draws only the dots.
    x, y : str
        The columns for the two axes. Their names become the titles, so they should give the units.
    by : str, optional
        A column with one value for each line.
    dots : pandas.DataFrame, optional
        Points to mark, with the same columns. Without the column `by`, they are dark grey.
    x_span, y_span : (float, float), optional
        The ends of the axes, in the units of the columns. Give them to hold an axis still.
    title : str
        The words above the chart.
    width : int
        The width of the plot, in pixels.

    Returns
    -------
    altair.LayerChart

    Examples
    --------
    >>> table = pd.DataFrame({"Speed (kn)": [12, 16, 20], "Fuel (t)": [30, 45, 80]})
    >>> chart = curves(table, "Speed (kn)", "Fuel (t)", dots=table)
    >>> [layer.mark.type for layer in chart.layer]
    ['line', 'circle']
    """
    line_rows = [] if table is None else _rows(table, x, y, by)
    dot_rows: list[Row] = []
    dots_have_series = False
    if dots is not None:
        dot_rows = _rows(dots, x, y, by if by in dots else None)
        dots_have_series = bool(dot_rows) and (by is None or by in dots)
    coloured_rows = line_rows + dot_rows if dots_have_series else line_rows
    colour = colours([row["series"] for row in coloured_rows])
    channels = {
        "x": alt.X("x:Q", title=x, scale=scale(x_span)),
        "y": alt.Y("y:Q", title=y, scale=scale(y_span)),
        "tooltip": [alt.Tooltip("x:Q", title=x, format=",.5~r"), alt.Tooltip("y:Q", title=y, format=",.5~r")],
    }
    layers = []
    if line_rows:
        layers.append(source(line_rows).mark_line(clip=True).encode(**channels, color=colour))
    if dot_rows or not line_rows:  # a chart without data still needs a layer for its axes
        circles = source(dot_rows).mark_circle(size=70 if len(dot_rows) < 30 else 30, opacity=0.85, clip=True)
        layers.append(circles.encode(**channels, color=colour if dots_have_series else alt.value("#333")))
    return alt.layer(*layers).properties(width=width, height=260, title=title)


def bars(
    table: pd.DataFrame, name: str, amount: str, by: str | None = None, *, span: Span = None, title: str = ""
) -> Any:
    """Horizontal bars, which may be stacked.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each bar, or for each piece of a stacked bar.
    name : str
        The column that names the bars.
    amount : str
        The column of their lengths. Its name becomes the title of the axis, so it should give the unit.
    by : str, optional
        The column that names the pieces of a stacked bar.
    span : (float, float), optional
        The ends of the axis, in the unit of `amount`.
    title : str
        The words above the chart.

    Returns
    -------
    altair.Chart
    """
    rows = _rows(table, name, amount, by)
    chart = source(rows).mark_bar(clip=True).properties(width=460, height=alt.Step(26), title=title)
    return chart.encode(
        x=alt.X(
            "y:Q", title=amount, scale=scale(span) if span else alt.Undefined, axis=alt.Axis(tickCount=3)
        ),
        y=alt.Y("x:N", title=None, sort=None, axis=alt.Axis(labelLimit=260)),
        color=colours([row["series"] for row in rows]),
        tooltip=[alt.Tooltip("series:N", title=by or name), alt.Tooltip("y:Q", title=amount, format=",.5~r")],
    )


def fuel_chart(
    laws: Mapping[str, FuelLaw] = CLASS_LAWS, *, speed_kn: float | None = None, top: float = 200
) -> Any:
    """Fuel per nautical mile against speed, with a line and a dot for each fuel law.

    Parameters
    ----------
    laws : mapping of str to FuelLaw
        The laws, by name. By default, those of the three vessel classes.
    speed_kn : float, optional
        The speed of the dots, in knots. By default, each law's most economical speed.
    top : float
        The upper end of the fuel axis, in kg per nautical mile.

    Returns
    -------
    altair.LayerChart
    """
    x, y = "Speed (kn)", "Fuel (kg per nautical mile)"
    lines, dots = [], []
    for name, law in laws.items():
        lines += [(name, speed, law.kg_per_mile(speed)) for speed in np.arange(4, 30.1, 0.5)]
        dot_kn = speed_kn or law.best_speed_kn
        dots.append((name, dot_kn, law.kg_per_mile(dot_kn)))
    line_table = pd.DataFrame(lines, columns=["law", x, y])
    dot_table = pd.DataFrame(dots, columns=["law", x, y])
    return curves(line_table, x, y, "law", dots=dot_table, x_span=(4, 30), y_span=(0, top))


def drivers_chart(drivers: Iterable[tuple[str, str, float]], middle_kg: float) -> Any:
    """A tornado chart: for each assumption, a bar from the least to the most fuel that is saved.

    Parameters
    ----------
    drivers : iterable of (str, str, float)
        The name of an assumption, a case of it, and the fuel saved in that case in kg; as in a saving's `drivers`.
    middle_kg : float
        The fuel saved under the usual assumptions, in kg. A line marks it.

    Returns
    -------
    altair.LayerChart
    """
    rows, span = driver_bars(drivers)
    axis = alt.Axis(tickCount=6, labelExpr="datum.value < 0 ? '' : datum.label")
    x = alt.X("low:Q", title="Fuel saved (t)", scale=scale(span), axis=axis)
    base = source(rows).encode(y=alt.Y("name:N", title=None, sort=None, axis=alt.Axis(labelLimit=260)))
    return alt.layer(
        base.mark_bar(color="#56B4E9", height=14).encode(x=x, x2="high:Q"),
        base.mark_text(align="right", dx=-5).encode(x=x, text="left:N"),
        base.mark_text(align="left", dx=5).encode(x="high:Q", text="right:N"),
        source([{"low": middle_kg / 1000}]).mark_rule(color="#333").encode(x=x),
    ).properties(width=720, height=alt.Step(21), title=DRIVERS_TITLE)


def emissions_chart(scores: Mapping[str, Score]) -> Any:
    """The tonnes of each pollutant, at sea and in port. Every pollutant has an axis of its own.

    Parameters
    ----------
    scores : mapping of str to Score
        What `evaluate` gives for each plan, by the name to show.

    Returns
    -------
    altair.HConcatChart
    """
    table = pd.concat([score.emissions_frame().assign(plan=name) for name, score in scores.items()])
    table["phase"] = table["phase"].map({"sailing": "at sea", "mooring": "in port"})
    charts = []
    for pollutant, rows in table.groupby("pollutant", sort=False):
        amount = f"{pollutant} (t)"
        in_tonnes = rows.assign(**{amount: rows["kg"] / 1000})
        charts.append(bars(in_tonnes, "plan", amount, "phase").properties(width=130))
    for chart in charts[1:]:
        chart.encoding.y["axis"] = None  # the names of the plans appear once, on the left
    return alt.hconcat(*charts)


def front_chart(
    fronts: Mapping[str, Any],
    x: str = "cost",
    y: str = "fuel_kg",
    *,
    chosen: int | None = None,
    x_span: Span = None,
    y_span: Span = None,
    title: str = "",
) -> Any:
    """Pareto fronts in two objectives, with a point for each plan.

    The points of the first front carry the number of their plan, for the `click` of a `Panel`.

    Parameters
    ----------
    fronts : mapping of str to Result or to rows of (float, float)
        The fronts, by name. A row holds the two objectives, in dollars, kg or hours.
    x, y : {"cost", "fuel_kg", "emissions_kg", "co2_kg", "wait_h", "late_h"}
        The objectives on the two axes.
    chosen : int, optional
        The number of a plan to mark with a ring.
    x_span, y_span : (float, float), optional
        The ends of the axes, in dollars, kg or hours.
    title : str
        The words above the chart.

    Returns
    -------
    altair.LayerChart
    """
    choice("x", x, OBJECTIVE_AXES)
    choice("y", y, OBJECTIVE_AXES)
    x_title, x_unit = OBJECTIVE_AXES[x]
    y_title, y_unit = OBJECTIVE_AXES[y]
    rows = []
    for front_number, (name, front) in enumerate(fronts.items()):
        points = front
        if isinstance(front, Result):
            points = [(getattr(score, x), getattr(score, y)) for score in front.scores]
        for plan_number, (x_value, y_value) in enumerate(points):
            place = {"x": _rounded(float(x_value) / x_unit), "y": _rounded(float(y_value) / y_unit)}
            rows.append({**place, "series": name, "plan": plan_number if front_number == 0 else "-"})
    axes = {
        "x": alt.X("x:Q", title=x_title, scale=scale(x_span, padding=10, unit=x_unit)),
        "y": alt.Y("y:Q", title=y_title, scale=scale(y_span, padding=10, unit=y_unit)),
    }
    layers = []
    if chosen is not None:
        layers.append(source([rows[chosen]]).mark_point(size=320, color="black", aria=False).encode(**axes))
    # The first front is drawn last and smallest, so that a point which two fronts share shows both marks.
    marks = source(reversed(rows)).mark_point(filled=True, opacity=0.8, clip=True)
    layers.append(
        marks.encode(
            **axes,
            color=colours(list(fronts)),
            size=alt.condition("datum.plan === '-'", alt.value(150), alt.value(65)),
            shape=alt.Shape("series:N", scale=alt.Scale(domain=list(fronts), range=FRONT_SHAPES), title=None),
            tooltip=[
                alt.Tooltip(**PLAN_TOOLTIP),
                alt.Tooltip("x:Q", title=x_title, format=",.0f" if x == "cost" else ",.1f"),
                alt.Tooltip("y:Q", title=y_title, format=",.1f"),
            ],
        )
    )
    return alt.layer(*layers).properties(width=560, height=260, title=title)


def source(rows: Iterable[Row], **properties: Any) -> Any:
    """A chart of plain rows, which Altair takes much faster than a DataFrame."""
    return alt.Chart(alt.InlineData(values=list(rows)), **properties)


def colours(names: Sequence[Any], title: str | None = None) -> Any:
    """A colour channel for the field `series`. Vessel classes, and the cases of a sweep, keep their own colours."""
    names = list(dict.fromkeys(names))
    palette = [
        (CLASS_COLOURS | CASE_COLOURS).get(name, PALETTE[n % len(PALETTE)]) for n, name in enumerate(names)
    ]
    legend = alt.Legend(title=title, columns=4, symbolOpacity=1) if names != [""] else None
    return alt.Color("series:N", scale=alt.Scale(domain=names, range=palette), legend=legend)


def scale(span: Span, padding: int = 0, unit: float = 1) -> Any:
    """A scale over the span, divided by `unit`. Without a span it fits the data, with `padding` pixels to spare."""
    if span is None:
        return alt.Scale(zero=False, padding=padding)
    return alt.Scale(zero=False, domain=[float(end) / unit for end in span], nice=False)


def _rows(table: pd.DataFrame, x: str, y: str, by: str | None) -> list[Row]:
    """These columns under the names x, y and series, where y is finite."""
    series = table[by].astype(str).tolist() if by else [""] * len(table)
    return [
        {"x": _rounded(x_value), "y": _rounded(y_value), "series": name}
        for x_value, y_value, name in zip(table[x].tolist(), table[y].tolist(), series, strict=True)
        if np.isfinite(y_value)
    ]


def _rounded(value: Any) -> Any:
    """A float cut to seven digits, which keeps stored notebooks small. Anything else is left as it is."""
    return float(f"{value:.7g}") if isinstance(value, float) else value
