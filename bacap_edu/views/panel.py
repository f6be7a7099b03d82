"""Sliders above a picture that follows them."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import altair as alt
import anywidget
import ipywidgets as widgets
import traitlets
from altair.utils.schemapi import debug_mode
from IPython.display import HTML, display

from ..port.values import InputError, describe
from .render import to_html

STILLS = "BACAP_STILLS"  # when this is set, a panel shows as its first picture, for a stored notebook
_LOOK = {"style": {"description_width": "165px"}, "layout": {"width": "385px"}}


class Screen(anywidget.AnyWidget):
    """A page of HTML that fades while it is out of date, and reports clicks on a front's points and on calls."""

    _esm = """
    export default { render({ model, el }) {
      el.classList.add("bacap-screen", "jp-RenderedHTMLCommon", "tex2jax_ignore", "mathjax_ignore");
      const page = el.appendChild(document.createElement("div"));
      const fill = () => { page.innerHTML = model.get("html"); };
      const fade = () => { el.setAttribute("aria-busy", model.get("busy")); };
      model.on("change:html", fill);
      model.on("change:busy", fade);
      page.addEventListener("click", (event) => {
        const label = event.target.getAttribute("aria-label") || "";
        const found = /(?:^|; )Plan: (\\d+)/.exec(label);
        if (label.includes(" m: arrives ")) model.send({ call: label });
        else if (found) model.send({ plan: Number(found[1]) });
      });
      fill();
      fade();
    } };
    """
    _css = """
    .bacap-screen { position: relative; min-height: 2em; padding: 0; }
    .bacap-screen table { margin-left: 0; }
    .bacap-screen[aria-busy="true"] > div { opacity: 0.2; transition: opacity 0.1s 0.12s; }
    .bacap-screen::after { content: "Working…"; position: absolute; top: 0.5em; left: 1em; font-weight: bold;
                           visibility: hidden; }
    .bacap-screen[aria-busy="true"]::after { visibility: visible; transition: visibility 0s 0.12s; }
    .bacap-screen path[aria-label*="Plan: "] { cursor: pointer; }
    """
    html = traitlets.Unicode().tag(sync=True)
    busy = traitlets.Bool().tag(sync=True)
    error: Exception | None = None

    def show(self, draw: Callable[[], Any]) -> None:
        """Replace the page by what `draw` returns or, if that fails, by the reason. `error` keeps the exception."""
        with self.working():
            self.html = to_html(draw())

    @contextmanager
    def working(self) -> Iterator[None]:
        """Fade the page during the block. An error in it takes the page's place."""
        self.busy, self.error = True, None
        try:
            with debug_mode(False):  # Altair's checking of each chart takes longer than drawing it
                yield
        except (Exception, KeyboardInterrupt) as error:
            self.error = error if isinstance(error, Exception) else InputError("Interrupted.")
            words = escape(describe(self.error, named=not isinstance(self.error, InputError)))
            self.html = f'<p role="alert" style="color:var(--jp-error-color1,#c62828);white-space:pre-line">{words}</p>'
        finally:
            self.busy = False


def slider(label: str, low: float, high: float, value: float, step: float = 1) -> Any:
    """A slider; of whole numbers if all its numbers are."""
    numbers = {"min": low, "max": high, "value": value, "step": step}
    if all(isinstance(n, int) for n in numbers.values()):
        return widgets.IntSlider(description=label, **numbers, **_LOOK)
    decimals = len(f"{step:g}".partition(".")[2])
    return widgets.FloatSlider(description=label, readout_format=f".{decimals}f", **numbers, **_LOOK)


def steps(label: str, options: Sequence[Any], value: Any = None) -> Any:
    """A slider over a list, which starts at `value` or else at its first option."""
    return widgets.SelectionSlider(
        description=label, options=options, value=options[0] if value is None else value, **_LOOK
    )


def choose(label: str, options: Sequence[Any], value: Any = None) -> Any:
    """A drop-down list, which starts at `value` or else at its first option."""
    return widgets.Dropdown(
        description=label, options=options, value=options[0] if value is None else value, **_LOOK
    )


class Panel:
    """Calls `draw` with the controls' values, by name, and shows what it returns, each time that one moves.

    `draw` returns a chart, a table, a result or a sentence, or a list of them. A `slow` panel redraws when a
    slider is let go, not while it is dragged. `click` names the control that a click on a front's point sets.
    """

    def __init__(
        self, draw: Callable[..., Any], *, slow: bool = False, click: str = "", **controls: Any
    ) -> None:
        self.draw, self.slow, self.controls, self.screen = draw, slow, controls, Screen()
        self.parts: Any = None
        for control in controls.values():
            if control.has_trait("continuous_update"):
                control.continuous_update = not slow
            control.observe(lambda _: self.refresh(), "value")

        def clicked(_: Any, sent: dict[str, Any], __: Any) -> None:
            if click and "plan" in sent:
                controls[click].value = sent["plan"]

        self.screen.on_msg(clicked)
        row = widgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([row, self.screen])
        self.refresh()

    def refresh(self) -> None:
        """Draw again, from the controls as they stand."""
        self.parts = None
        with self.screen.working():
            self.parts = self.draw(**{name: control.value for name, control in self.controls.items()})
            self.screen.html = to_html(self.parts)

    def _ipython_display_(self) -> None:
        if not os.environ.get(STILLS):
            display(self.widget)
        elif self.screen.error:
            raise self.screen.error
        else:
            settings = ", ".join(f"{c.description} = {c.value}" for c in self.controls.values())
            show_still(f"Run this cell to get its controls. It starts at: {settings}.", self.parts)


def show_still(caption: str, parts: Any) -> None:
    """Display a caption, and then each part as an ordinary output."""
    if caption:
        display(HTML(f"<p><i>{escape(caption)}</i></p>"))
    for part in parts if isinstance(parts, list | tuple) else [parts]:
        if isinstance(part, list | tuple):
            show_still("", part)
        else:
            display(part if isinstance(part, alt.TopLevelMixin) else HTML(to_html(part)))
