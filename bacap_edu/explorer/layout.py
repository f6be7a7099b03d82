"""Where the explorer's widgets lie: the sliders on the left, and on the right the headline above a row of tabs."""

from typing import Any

import ipywidgets as widgets

from .controls import wrapping_row

STYLE = """<style>
.bacap-page button.jupyter-button { width: auto; padding: 0 12px; }
.bacap-page :is(button, .noUi-handle, summary, [tabindex]):focus-visible { outline: 2px solid #0072B2 !important; }
.bacap-page .bacap-side { flex: 0 0 262px; margin-right: 10px; }
.bacap-page .bacap-side, .bacap-page .bacap-columns, .bacap-page { overflow: visible; }
:is(.jp-OutputArea, .jp-OutputArea-child, .jp-OutputArea-output):has(.bacap-page) { overflow: visible !important; }
.bacap-page h3.bacap-group { font-size: 15px; line-height: 22px; margin: 10px 0 0; border-bottom: 1px solid #ccc; }
.bacap-page .bacap-slider { flex-wrap: wrap; width: 252px; height: 46px; margin: 0 2px; overflow: visible; }
.bacap-page .bacap-slider .widget-label { width: 100%; text-align: left; margin: 0;
                                          height: 18px; line-height: 20px; }
.bacap-page .bacap-slider select { height: 24px; margin-top: 2px; padding-block: 0; }
.bacap-page .bacap-slider .slider-container { flex: 1 1 100px; }
.bacap-page .bacap-slider .widget-readout { flex: 0 0 112px; max-width: none; font-weight: bold; }
.bacap-page button.bacap-fold { background: none; box-shadow: none; color: #0b5f94; text-align: left; padding: 0 2px; }
.bacap-page .bacap-bar { justify-content: space-between; border-bottom: 1px solid #ccc; margin: 0 0 4px; }
.bacap-page .bacap-tabs button.jupyter-button { background: none; box-shadow: none; margin: 0; height: 32px;
                                                font-size: 14px; border-bottom: 3px solid transparent; }
.bacap-page .bacap-tabs button.jupyter-button.mod-active { font-weight: bold; border-bottom-color: #0072B2; }
.bacap-page .bacap-tabs { margin: 0; }
.bacap-page .bacap-tabs button:focus:not(:focus-visible) { outline: none; }
.bacap-page svg text, .bacap-page svg .mark-rule { pointer-events: none; }
</style>"""


def whole_page(side: list[Any], banner: Any, tabs: Any, downloads: Any, below: list[Any]) -> Any:
    """One widget that holds all the others."""
    label = widgets.Label("Download:", layout={"margin": "0 4px 0 0"})
    bar = wrapping_row([tabs.add_class("bacap-tabs"), widgets.HBox([label, downloads])]).add_class(
        "bacap-bar"
    )
    main = widgets.VBox([banner, bar, *below], layout={"flex": "1 1 0", "min_width": "0"})
    columns = widgets.HBox([widgets.VBox(side).add_class("bacap-side"), main.add_class("bacap-columns")])
    style = widgets.HTML(STYLE, layout={"display": "none"})
    return widgets.VBox([style, columns.add_class("bacap-columns")]).add_class("bacap-page")
