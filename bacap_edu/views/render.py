"""Charts, tables and sentences as HTML that needs no script and no network."""

import base64
import re
from html import escape
from itertools import count
from typing import Any

import altair as alt
import pandas as pd
import vl_convert

from ..port import tables

# The colours are all stated, or JupyterLab's dark theme would put in its own, and dark marks would vanish.
STYLE: dict[str, dict[str, Any]] = {
    "view": {"stroke": "#ccc"},
    "axis": {
        **{"labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal"},
        **{"gridColor": "#eee", "domainColor": "#888", "tickColor": "#888"},
    },
    "legend": {"labelFontSize": 12, "orient": "bottom", "labelLimit": 260},
    "title": {"fontSize": 13, "anchor": "start", "limit": 700, "color": "black", "subtitleColor": "black"},
    "style": {"guide-label": {"fill": "black"}, "guide-title": {"fill": "black"}},
}
PNG_SCALE = 1.5
_MARK = re.compile(r'<(path|line) aria-label="([^"]*)"( role="graphics-symbol"[^>]*)/>')
_drawings = count()


def draw_offline() -> None:
    """Show charts through JupyterLab's own Vega, with pictures for other viewers."""
    alt.renderers.register("bacap", _bundle)
    alt.renderers.enable("bacap")


def _styled(spec: dict[str, Any]) -> dict[str, Any]:
    own = spec.get("config", {})
    return {
        **spec,
        "config": {**own, **{part: {**look, **own.get(part, {})} for part, look in STYLE.items()}},
    }


def _svg(spec: dict[str, Any]) -> str:
    """The drawing, with its coordinates cut to two decimals, which halves its size."""
    drawn = vl_convert.vegalite_to_svg(spec)
    return re.sub(
        r' (?:d|transform)="[^"<>]*"(?=[^<>]*>)', lambda m: re.sub(r"(?<=\.\d\d)\d+", "", m[0]), drawn
    )


def _bundle(spec: dict[str, Any], **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """A notebook that is not yet trusted shows only the PNG."""
    spec = {
        "background": "white",
        **_styled(spec),
        "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
    }
    svg = _svg(spec)
    png = vl_convert.svg_to_png(svg, scale=PNG_SCALE)
    kinds = {
        "application/vnd.vegalite.v5+json": spec,
        "image/svg+xml": svg,
        "image/png": base64.b64encode(png).decode(),
        "text/plain": "<chart>",
    }
    return kinds, {"image/png": {"width": round(int.from_bytes(png[16:20], "big") / PNG_SCALE)}}


def to_html(part: Any) -> str:
    """A chart, table, result or sentence (escaped). A tuple of them lies side by side, a list in a column."""
    if isinstance(part, list | tuple):
        flow = "row wrap" if isinstance(part, tuple) else "column"
        grow = "flex:1 1 380px;" if isinstance(part, tuple) else ""
        items = "".join(f'<div style="{grow}min-width:0;overflow-x:auto">{to_html(p)}</div>' for p in part)
        return f'<div style="display:flex;flex-flow:{flow};gap:8px">{items}</div>'
    if isinstance(part, alt.TopLevelMixin):
        drawn = _svg(_styled(part.to_dict(validate=False)))
        drawn = _MARK.sub(r'<\1 aria-label="\2"\3><title>\2</title></\1>', drawn)  # tooltips
        drawn = re.sub(r'(id="|url\(#)clip', rf"\1clip{next(_drawings)}-", drawn)  # ids are shared by a page
        return drawn.replace("<svg ", '<svg style="max-width:100%;height:auto" ', 1)
    if isinstance(part, pd.DataFrame):
        return tables.html(part)
    if hasattr(part, "_repr_html_"):
        return part._repr_html_()
    return f'<p style="white-space:pre-line;margin:4px 0">{escape(str(part))}</p>'
