"""A student's first minutes, in a real JupyterLab with no internet."""

import re
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from browser import chromium, offline_page, run_all, served


def test_jupyterlab_runs_a_lesson_and_a_slider_changes_its_chart(tmp_path):
    chromium()
    with (
        served(["lab", "--ip=127.0.0.1", "course"], tmp_path) as (port, log),
        offline_page(1366, 9000) as (page, outside),
    ):
        with pytest.raises(HTTPError, match="403"):
            build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/api/contents")
        token = re.search(rf"http://127\.0\.0\.1:{port}/\S*token=(\w+)", log.read_text())[1]
        page.goto(f"http://127.0.0.1:{port}/?token={token}")
        page.get_by_role("heading", name="0. The port").wait_for()
        run_all(page)
        page.locator(".vega-embed canvas, .vega-embed svg.marks").first.wait_for()
        screen = page.locator(".bacap-screen")
        screen.get_by_text("Feasible. It costs 20,000 dollars").wait_for()
        alder = screen.locator('path[aria-label^="Alder at"]')
        before = alder.bounding_box()["x"]
        page.locator(".widget-slider", has_text="Alder starts").locator(".noUi-handle").press("ArrowRight")
        screen.get_by_text("Vessel Alder and Vessel Birch overlap for 1 h").wait_for()
        assert alder.bounding_box()["x"] > before + 5
        assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count() == 0
        assert outside == []
