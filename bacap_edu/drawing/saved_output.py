"""What a saved notebook shows in place of a widget, once the widget's kernel has gone.

A notebook stores only the identifier of a widget, so JupyterLab would say "model not found". A second output therefore
holds a picture and says what to do. Its style keeps it hidden for as long as the widget is live.
"""

import base64
import re
from html import escape
from typing import Any

from IPython.display import display

from .colab import in_colab

HOW_TO_REVIVE = "To use the controls, run the cells down to this one, or choose Run > Run All Cells."
# A notebook that is not trusted loses this style. It shows no widget either, so the picture is rightly visible there.
# The delay gives a live widget time to appear.
STYLE = """<style>
.bacap-saved { display: none; }
.jp-OutputArea:has(.bacap-saved):is(:not(:has(.bacap-screen)), :has(.jupyter-widgets-disconnected)) {
  & .bacap-saved { display: block; animation: bacap-delay 1.5s; }
  & .jupyter-widgets { display: none; }
}
@keyframes bacap-delay { from, to { visibility: hidden; height: 0; overflow: hidden; } }
</style>"""
SVG = re.compile(r"<svg\b.*?</svg>", re.DOTALL)


def show_live(widget: Any, caption: str, html: str) -> None:
    """Display a widget that has a `Screen` in it. A saved notebook shows the caption and the HTML in its place."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}  # for ipywidgets 7 and 8
    display({"application/vnd.jupyter.widget-view+json": view, "text/plain": "(controls)"}, raw=True)
    if in_colab():  # whose page has none of the classes that would reveal the picture
        return
    picture = SVG.sub(_as_image, html)
    page = f'{STYLE}<div class="bacap-saved"><p><i>{escape(caption)}</i></p>{picture}</div>'
    display({"text/html": page, "text/plain": caption}, raw=True)


def _as_image(svg: re.Match[str]) -> str:
    """An image element, since a notebook that is not trusted drops an svg element."""
    data = base64.b64encode(svg[0].encode()).decode()
    return f'<img alt="A saved chart" src="data:image/svg+xml;base64,{data}">'
