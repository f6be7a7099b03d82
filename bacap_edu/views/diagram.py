"""The space-time diagram of a plan, and its use of cranes."""

import math
import re
import textwrap
from collections.abc import Iterator
from datetime import UTC, timedelta
from typing import Any

import altair as alt

from ..port.checker import check
from ..port.instance import Instance
from ..port.plan import Call, Plan
from .charts import CLASS_COLOURS, Span, scale, source

KEY = CLASS_COLOURS | {
    "waiting": "#444444",
    "slower at sea": "#0072B2",
    "late": "#8B0A50",
    "no berthing": "#DDDDDD",
    "closed": "#8C8C8C",
    "may enter": "#0072B2",
    "may leave": "#CC79A7",
    "fixed": "#000000",
    "breaks a rule": "#E60000",
}
CHARACTER_PX = 6.2
Row = dict[str, Any]


def time_span(*plans: Plan) -> tuple[float, float]:
    """Hours that hold all these plans, with a margin."""
    first = min((min(c.arrival_h, c.start_h) for plan in plans for c in plan), default=0.0)
    last = max((c.departure_h for plan in plans for c in plan), default=1.0)
    margin = max(0.03 * (last - first), 0.5)
    return max(0.0, first - margin), last + margin


def _time_axis(instance: Instance, hours: Span) -> Any:
    if instance.origin is None or hours is None:
        return alt.X("x:Q", title="Time (h)", scale=scale(hours), axis=alt.Axis(grid=False, tickCount=7))
    wanted = (hours[1] - hours[0]) / 7.5
    step = next((h for h in (3, 6, 12) if h >= wanted), 24 * math.ceil(wanted / 24))
    ticks = list(range(step * math.ceil(hours[0] / step), int(hours[1]) + 1, step))
    zero_ms = 1000 * instance.origin.replace(tzinfo=UTC).timestamp()  # so the reader's own zone plays no part
    when = f"{zero_ms:.0f} + 3600000 * datum.value"
    words = f"utcFormat({when}, utchours({when}) || utcminutes({when}) ? '%H:%M' : '%d %b')"
    title = f"Date and time ({instance.origin + timedelta(hours=hours[0]):%Y})"
    return alt.X(
        "x:Q", title=title, scale=scale(hours), axis=alt.Axis(grid=False, values=ticks, labelExpr=words)
    )


def berth_chart(
    instance: Instance,
    plan: Plan,
    *,
    hours: Span = None,
    title: str = "",
    width: int = 600,
    before: Plan | None = None,
    judged: bool = True,
) -> Any:
    """Time runs to the right and the wharf upwards. A vessel is a box, with its name and cranes if they fit.

    A dashed line shows waiting and a dark bar lateness. A vessel that breaks a rule is outlined in red.
    Give `hours` to hold the time axis still. A blue line runs from an earlier arrival in the plan `before`.
    A plan that is not `judged`, such as a record of what happened, gets no outlines and no cranes.
    """
    port, hours = instance.port, hours or time_span(plan, before or plan)
    vessels, offsets = {v.name: v for v in instance.vessels}, port.offsets_m
    known = [call for call in plan if call.vessel in vessels and call.terminal in offsets]
    hull_ends = (offsets[c.terminal] + c.position_m + vessels[c.vessel].length_m for c in known)
    reach_m = max([port.length_m, *hull_ends])
    typical_m = sorted(v.length_m for v in instance.vessels)[len(vessels) // 2]
    height = round(
        min(620, max(250, max(26, width // 10 - 34) * port.length_m / typical_m, 18 * len(offsets)))
    )
    metres, hour_px = reach_m / height, width / (hours[1] - hours[0])  # per pixel; pixels per hour
    came = {call.vessel: call.arrival_h for call in before or ()}
    known = [
        c
        for c in known
        if c.departure_h >= hours[0] and min(came.get(c.vessel, math.inf), c.arrival_h, c.start_h) <= hours[1]
    ]
    faults = check(instance, plan) if judged else []
    heaped = {name for v in faults if v.rule == "overlap" for name in v.vessels}
    broken = {name for v in faults if v.rule not in ("cargo", "calls") for name in v.vessels}

    ground, boxes, marks, waits, labels = list(_ground(instance, hours, metres)), [], [], [], []
    slower = []
    for call in known:
        vessel, low = vessels[call.vessel], offsets[call.terminal] + call.position_m
        box = _box(call.start_h, call.departure_h, low, low + vessel.length_m, vessel.vessel_class)
        middle, late_h = low + vessel.length_m / 2, max(0.0, call.departure_h - vessel.due_h)
        boxes.append({**box, "tip": _tip(instance, call, late_h)})
        bow = low + 0.88 * vessel.length_m
        if came.get(call.vessel, math.inf) < call.arrival_h - 1e-3:
            slower.append(_box(came[call.vessel], call.arrival_h, bow, bow, "slower at sea"))
        if call.start_h > call.arrival_h + 1e-3:
            waits.append(_box(call.arrival_h, call.start_h, bow, bow, "waiting"))
        if late_h > 1e-3:
            bar = min(5 * metres, vessel.length_m / 5)
            marks.append(_box(max(vessel.due_h, call.start_h), call.departure_h, low, low + bar, "late"))
        if call.vessel in broken or vessel.fixed:
            marks.append({**box, "series": "breaks a rule" if call.vessel in broken else "fixed"})
        shown = max(call.start_h, hours[0]), min(call.departure_h, hours[1])
        size = (shown[1] - shown[0]) * hour_px, vessel.length_m / metres
        lines, upright = _label(call.vessel, _cranes(instance, call) if judged else "", *size)
        if call.vessel in heaped:  # boxes may lie on top of each other, so keep to a name, near the top
            lines, middle = lines[:1], max(middle, low + vessel.length_m - 8 * metres)
        for n, line in enumerate(lines):
            off = (len(lines) / 2 - n - 0.5) * 12
            across, up = (-off / hour_px, 0.0) if upright else (0.0, off * metres)
            labels.append({"x": sum(shown) / 2 + across, "y": middle + up, "text": line, "upright": upright})

    used = {row["series"] for row in ground + boxes + marks + waits + slower}
    key = alt.Scale(domain=[k for k in KEY if k in used], range=[c for k, c in KEY.items() if k in used])
    colour = alt.Color(
        "series:N",
        scale=key,
        legend=alt.Legend(title=None, symbolType="square", symbolOpacity=1, columns=width // 120),
    )
    top = reach_m + (14 * metres if port.entering or port.leaving else 0)
    y = alt.Y(
        "y:Q",
        title="Position on the wharf (m)",
        scale=scale((0, top)),
        axis=alt.Axis(grid=False, tickCount=7),
    )
    point = {"x": _time_axis(instance, hours), "y": y}
    area = {**point, "x2": "x2:Q", "y2": "y2:Q", "color": colour}
    outlines = [row for row in marks if row["series"] != "late"]
    edges = [_box(hours[0], hours[1], m, m, "") for m in [*offsets.values(), port.length_m][1:]]
    names = [
        {"x": hours[1], "y": offsets[t.name] + t.length_m / 2, "text": t.name}
        for t in port.terminals
        if t.length_m / metres >= 9
    ]
    quiet = {"clip": True, "aria": False}
    layers: list[tuple[list[Row], Any]] = [
        (ground, lambda c: c.mark_rect(**quiet).encode(**area)),
        (edges, lambda c: c.mark_rule(color="#999", **quiet).encode(**point, x2="x2:Q")),
        (
            boxes,
            lambda c: c.mark_rect(clip=True, opacity=0.8, stroke="white").encode(
                **area, tooltip="tip:N", description="tip:N"
            ),
        ),
        ([row for row in marks if row["series"] == "late"], lambda c: c.mark_rect(**quiet).encode(**area)),
        (
            outlines,
            lambda c: c.mark_rect(filled=False, strokeWidth=2.5, **quiet).encode(
                **point, x2="x2:Q", y2="y2:Q", stroke=alt.Stroke("series:N", scale=key, legend=None)
            ),
        ),
        (
            waits,
            lambda c: c.mark_rule(strokeDash=[3, 3], opacity=0.8, **quiet).encode(
                **point, x2="x2:Q", color=colour
            ),
        ),
        (slower, lambda c: c.mark_rule(strokeWidth=2.5, **quiet).encode(**point, x2="x2:Q", color=colour)),
        *(
            (
                [row for row in labels if row["upright"] == upright],
                lambda c, angle=270 * upright: c.mark_text(fontSize=11, angle=angle, **quiet).encode(
                    **point, text="text:N"
                ),
            )
            for upright in (False, True)
        ),
        (
            names,
            lambda c: c.mark_text(align="left", dx=5, limit=80, aria=False).encode(**point, text="text:N"),
        ),
    ]
    chart = alt.layer(*(draw(source(rows)) for rows, draw in layers if rows))
    return chart.properties(width=width, height=height, title=title)


def _box(x: float, x2: float, y: float, y2: float, series: str) -> Row:
    return {"x": round(x, 3), "x2": round(x2, 3), "y": round(y, 1), "y2": round(y2, 1), "series": series}


def _ground(instance: Instance, hours: Any, metres: float) -> Iterator[Row]:
    """The hours in which a terminal takes no new vessel, and the channel's windows as strips on top."""
    port = instance.port
    for terminal, low in zip(port.terminals, port.offsets_m.values(), strict=True):
        for begin, end in (hours[0], terminal.opens_h), (terminal.closes_h, hours[1]):
            if begin < end:
                yield _box(begin, end, low, low + terminal.length_m, "no berthing")
    for closed in port.closures or ():
        yield _box(closed.from_h, closed.to_h, closed.from_m, closed.to_m, "closed")
    for lane, name, windows in (2, "may enter", port.entering), (8, "may leave", port.leaving):
        for opens, closes in windows:
            if closes >= hours[0] and opens <= hours[1]:
                yield _box(
                    opens, closes, port.length_m + lane * metres, port.length_m + (lane + 5) * metres, name
                )


def _cranes(instance: Instance, call: Call) -> str:
    if instance.port.crane_rule == "pool":
        return f"{call.cranes} crane{'s' * (call.cranes != 1)}"
    last = call.first_crane + call.cranes - 1
    return f"crane {last}" if call.cranes == 1 else f"cranes {call.first_crane}-{last}"


def _tip(instance: Instance, call: Call, late_h: float) -> str:
    origin = instance.origin
    times = ", ".join(
        f"{verb} {origin + timedelta(minutes=round(60 * h)):%d %b %H:%M}" if origin else f"{verb} {h:.1f} h"
        for verb, h in (("arrives", call.arrival_h), ("berths", call.start_h), ("leaves", call.departure_h))
    )
    late = f" ({late_h:.1f} h late)" if late_h > 0.05 else ""
    return (
        f"{call.vessel} at {call.terminal}, {call.position_m:.0f} m: {times}{late}, {_cranes(instance, call)}"
    )


def _label(name: str, cranes: str, width_px: float, height_px: float) -> tuple[list[str], bool]:
    """As much of the name and the cranes as fits in the box, and whether it has to stand upright for that."""
    letter_px = CHARACTER_PX * (1.2 if name.isupper() else 1)
    short = ("#" if cranes.startswith("crane") else "x") + re.sub(r"[a-z ]", "", cranes) if cranes else ""
    for upright, along, across in (False, width_px, height_px), (True, height_px, width_px):
        room, rows = int((along - 1) / letter_px), max(int((across - 1) / 12), across >= 8)
        lines = textwrap.wrap(name, max(room, 1), break_long_words=False)
        if len(lines) <= rows and max(map(len, lines)) <= room:
            if len(lines) < rows:
                return [*lines, *[words for words in (cranes, short) if 0 < len(words) <= room][:1]], upright
            return [f"{name} {short}"] if len(name) + len(short) < room else lines, upright
    upright = height_px > width_px
    room = int((max(width_px, height_px) - 1) / letter_px)
    if min(width_px, height_px) < 8 or room < 4:
        return [], False
    # Call numbers differ at their ends, and so do the ships of one line.
    return ["…" + name[1 - room :] if name[-3:].isdigit() or " " in name else name[: room - 1] + "…"], upright


def crane_chart(
    instance: Instance, plan: Plan, *, hours: Span = None, title: str = "", width: int = 600
) -> Any:
    """The cranes in use over time, under a line at the number that the port has."""
    hours, cranes = hours or time_span(plan), instance.port.cranes
    moments = sorted({round(t, 4) for call in plan for t in (call.start_h, call.departure_h)})
    rows = [
        _box(begin, end, sum(c.cranes for c in plan if c.start_h < (begin + end) / 2 < c.departure_h), 0, "")
        for begin, end in zip(moments, moments[1:], strict=False)
    ]
    top = max([cranes, *(row["y"] for row in rows)]) + 1
    y = alt.Y("y:Q", title="Cranes in use", scale=scale((0, top)), axis=alt.Axis(tickMinStep=1, format="d"))
    use = source(rows).mark_rect(color="#0072B2", stroke="#0072B2", strokeWidth=0.6, clip=True)
    limit = source([{"y": cranes}]).mark_rule(color=KEY["breaks a rule"], strokeDash=[5, 3]).encode(y=y)
    drawn = use.encode(
        x=_time_axis(instance, hours), x2="x2:Q", y=y, y2="y2:Q", tooltip=alt.Tooltip("y:Q", title="Cranes")
    )
    return alt.layer(drawn, limit).properties(width=width, height=110, title=title)
