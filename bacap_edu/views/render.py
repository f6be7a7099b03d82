"""Draws Altair's charts without the network: as the output of a cell, and as HTML for a panel or a report."""

import base64
import re
from html import escape
from itertools import count
from typing import Any

import altair as alt
import pandas as pd
import vl_convert
from IPython.display import HTML, display

from ..drawing.colab import in_colab
from ..drawing.html import fit_to_page, to_html
from ..drawing.plot import Picture
from ..port import tables
from .charts import PLAN_TOOLTIP

PNG_SCALE = 1.5  # pixels of a stored picture for each pixel on the screen
# Vega-Lite's configuration. It states every colour, or JupyterLab's dark theme would put in its own.
STYLE: dict[str, dict[str, Any]] = {
    "view": {"stroke": "#ccc"},
    "axis": {
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#eee",
        "domainColor": "#888",
        "tickColor": "#888",
    },
    "legend": {"labelFontSize": 12, "orient": "bottom", "labelLimit": 260},
    "title": {"fontSize": 13, "anchor": "start", "limit": 700, "color": "black", "subtitleColor": "black"},
    "style": {"guide-label": {"fill": "black"}, "guide-title": {"fill": "black"}},
}
# In Vega's SVG: an attribute that holds coordinates, and a mark with a description for screen readers.
COORDINATES = re.compile(r' (?:d|transform)="[^"<>]*"(?=[^<>]*>)')
DESCRIBED_MARK = re.compile(r'<(path|line) aria-label="([^"]*)"( role="graphics-symbol"[^>]*)/>')

Spec = dict[str, Any]  # a chart in Vega-Lite's JSON
Output = tuple[dict[str, Any], dict[str, Any]]  # the data and the metadata of a cell's output, by MIME type

_chart_numbers = count()


def draw_offline() -> None:
    """Make Altair show charts through JupyterLab's own Vega, with pictures for other viewers."""
    alt.renderers.register("bacap", _cell_output)
    alt.renderers.enable("bacap")


def show_still(caption: str, parts: Any) -> None:
    """Display a caption, and then each part as an ordinary output that a notebook can store."""
    if caption:
        display(HTML(f"<p><i>{escape(caption)}</i></p>"))
    if isinstance(parts, list | tuple):
        for part in parts:
            show_still("", part)
    elif isinstance(parts, Picture):
        data, metadata = _picture_output(str(parts))
        display(data, metadata=metadata, raw=True)
    elif isinstance(parts, alt.TopLevelMixin):
        display(parts)
    else:
        display(HTML(to_html(parts)))


to_html.register(pd.DataFrame, tables.html)


@to_html.register(alt.TopLevelMixin)
def _chart_html(chart: Any) -> str:
    return spec_html(chart.to_dict(validate=False))


def spec_html(spec: Spec) -> str:
    """A chart as an SVG element, with tooltips."""
    spec = _styled(spec)
    # The title is a tooltip.
    svg = DESCRIBED_MARK.sub(r'<\1 aria-label="\2"\3><title>\2</title></\1>', _svg(spec))
    # An id must be unique on its page.
    svg = re.sub(r'(id="|url\(#)clip', rf"\1clip{next(_chart_numbers)}-", svg)
    return fit_to_page(_with_plan_numbers(svg, spec))


def _with_plan_numbers(svg: str, spec: Spec) -> str:
    """Give the points of a `front_chart` the attribute `data-plan`, by which `Screen` reports a click.

    Vega cannot write such an attribute. But it draws each layer in a group, with one path for each row, in order.
    """
    for n, layer in enumerate(spec.get("layer", ())):
        tooltip = layer.get("encoding", {}).get("tooltip")
        if not isinstance(tooltip, list) or PLAN_TOOLTIP not in tooltip:
            continue
        group = re.search(rf'<g class="mark-symbol role-mark layer_{n}_marks".*?</g>', svg)
        if not group:
            continue
        rows = spec.get("datasets", {}).get(layer.get("data", spec.get("data", {})).get("name"), ())
        numbered, *paths = group[0].split("<path ")
        if len(paths) != len(rows):  # some rows were not drawn, so the order says nothing
            continue
        for row, path in zip(rows, paths, strict=True):
            attribute = f'data-plan="{row["plan"]}" tabindex="0" ' if isinstance(row["plan"], int) else ""
            numbered += f"<path {attribute}{path}"
        svg = svg.replace(group[0], numbered)
    return svg


def _styled(spec: Spec) -> Spec:
    """The chart with our style, wherever it has none of its own."""
    config = dict(spec.get("config", {}))
    for part, our_style in STYLE.items():
        config[part] = our_style | config.get(part, {})
    return {**spec, "config": config}


def _svg(spec: Spec) -> str:
    """The chart as SVG, with its coordinates cut to two decimals, which halves its size."""
    svg = vl_convert.vegalite_to_svg(spec)
    return COORDINATES.sub(lambda attribute: re.sub(r"(?<=\.\d\d)\d+", "", attribute[0]), svg)


def _picture_output(svg: str) -> Output:
    """A picture as SVG and as PNG. A notebook that is not yet trusted shows only the PNG."""
    png = vl_convert.svg_to_png(svg, scale=PNG_SCALE)
    png_width = int.from_bytes(png[16:20], "big")  # where a PNG's header keeps it
    data = {"image/svg+xml": svg, "image/png": base64.b64encode(png).decode(), "text/plain": "<chart>"}
    return data, {"image/png": {"width": round(png_width / PNG_SCALE)}}


def _cell_output(spec: Spec, **_: Any) -> Output:
    if in_colab():  # HTML is sure to be drawn there, and keeps the tooltips
        return {"text/html": spec_html(spec), "text/plain": "<chart>"}, {}
    spec = {
        "background": "white",
        **_styled(spec),
        "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
    }
    pictures, metadata = _picture_output(_svg(spec))
    return {"application/vnd.vegalite.v5+json": spec, **pictures}, metadata
