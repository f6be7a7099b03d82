"""The widget that shows a panel's picture, or the explorer's page."""

import os
from collections.abc import Callable
from html import escape
from typing import Any, TypeVar

import anywidget
import traitlets

from ..port.values import InputError, describe, interruption
from ..stopping import raise_if_stopped
from .html import to_html
from .interrupts import listen_to_kernel, run_whole

ERROR_STYLE = "color:var(--jp-error-color1,#c62828);white-space:pre-line"

T = TypeVar("T")


def stills_wanted() -> bool:
    """Whether widgets should show only their first picture, as a stored notebook needs. BACAP_STILLS asks for that."""
    return bool(os.environ.get("BACAP_STILLS"))


class Screen(anywidget.AnyWidget):
    """A page of HTML that fades while it is out of date.

    The browser sends these messages, which `on_msg` receives:

    - `{"shown": True}` when it shows the screen, and `{"shown": False}` when it removes it;
    - `{"vessel": name}` for a click on a mark with the attribute `data-vessel`;
    - `{"plan": number}` for a click on a mark with the attribute `data-plan`;
    - `{"settings": {...}}` for a click on a mark with the attribute `data-settings`, which holds that as JSON.

    Enter or the space bar on a mark counts as a click. New HTML keeps the focus, and the folds that were open.
    """

    _esm = """
    export default { render({ model, el }) {
      el.classList.add("bacap-screen", "jp-RenderedHTMLCommon", "tex2jax_ignore", "mathjax_ignore");
      const page = el.appendChild(document.createElement("div"));
      const fill = () => {
        const folds = () => [...page.querySelectorAll("details[data-fold]")];
        const open = folds().filter((fold) => fold.open).map((fold) => fold.dataset.fold);
        const stops = () => [...page.querySelectorAll("[tabindex], summary")];
        const focus = stops().indexOf(document.activeElement);
        page.innerHTML = model.get("html");
        for (const fold of folds()) fold.open = open.includes(fold.dataset.fold);
        stops()[focus]?.focus({ preventScroll: true });
      };
      const fade = () => { el.setAttribute("aria-busy", model.get("busy")); };
      model.on("change:html", fill);
      model.on("change:busy", fade);
      const choose = (event) => {
        const { vessel, plan, settings } = event.target.dataset;
        if (vessel !== undefined) model.send({ vessel });
        else if (plan !== undefined) model.send({ plan: Number(plan) });
        else if (settings !== undefined) model.send({ settings: JSON.parse(settings) });
        else return;
        event.preventDefault();
      };
      page.addEventListener("click", choose);
      page.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && choose(event));
      fill();
      fade();
      model.send({ shown: true });
      return () => model.send({ shown: false });
    } };
    """
    _css = """
    .bacap-screen { position: relative; min-height: 2em; padding: 0; }
    .bacap-screen table { margin-left: 0; }
    .bacap-screen[aria-busy="true"] > div { opacity: 0.2; transition: opacity 0.1s 0.12s; }
    .bacap-screen::after { content: "Working…"; position: absolute; top: 0.5em; left: 1em; font-weight: bold;
                           visibility: hidden; }
    .bacap-screen[aria-busy="true"]::after { visibility: visible; transition: visibility 0s 0.12s; }
    .bacap-screen :is([data-plan], [data-vessel], [data-settings]) { cursor: pointer; }
    .bacap-screen [data-settings]:is(:hover, :focus) { fill: #0072B222; }
    """
    html = traitlets.Unicode().tag(sync=True)
    busy = traitlets.Bool().tag(sync=True)
    error: Exception | None = None  # why the last `run` or `show` failed

    def __init__(self) -> None:
        super().__init__()
        listen_to_kernel()

    def show(self, draw: Callable[[], Any]) -> Any:
        """Replace the page by the parts that `draw` returns, and return them. A failure is treated as in `run`."""

        def draw_and_show() -> Any:
            parts = draw()
            html = to_html(parts)
            raise_if_stopped()  # so that a partial result is never on show
            self.html = html
            return parts

        return self.run(draw_and_show)

    def run(self, work: Callable[[], T]) -> T | None:
        """Fade the page while `work` runs, and return its result. If it fails, show the reason and return None.

        An interrupt is shown too, and is then raised again. That ends a cell, and a kernel's answer to a slider.
        """
        self.busy, self.error = True, None
        try:
            return run_whole(work)
        except KeyboardInterrupt:
            self.show_error(InputError("Interrupted. Move a control to try again."))
            raise interruption() from None
        except Exception as error:
            self.show_error(error)
            return None
        finally:
            self.busy = False

    def show_error(self, error: Exception) -> None:
        """Replace the page by this error, in words."""
        self.error = error
        words = describe(error, named=not isinstance(error, InputError))
        self.html = f'<p role="alert" style="{ERROR_STYLE}">{escape(words)}</p>'
