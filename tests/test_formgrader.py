"""The steps of docs/teaching.md in Formgrader, in a real browser without the internet; and how its pages show text."""

import re

import pytest
from browser import offline_page, served
from classroom import answered, collect_own, course, decide, marks, quick_course

from bacap_edu.teaching import autograding
from bacap_edu.teaching.markdown import markdown_to_html

pytestmark = pytest.mark.xdist_group("formgrader")


@pytest.mark.slow
def test_the_documented_steps_settle_a_flag_a_stale_mark_and_a_written_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(autograding, "_compile_search", lambda: None)
    root = quick_course(tmp_path / "course", "id,name\ns1,Grey Plover\ns2,Arctic Tern")
    collect_own(root, {"s1/own.ipynb": answered(root, "s1", "a, b = 1, 0")})
    course("mark", root)
    decide(root, "s1", "second", 1)
    borrowed = answered(root, "s2", why="If x<y then start[i](t) is $v^3$.")
    collect_own(root, {"s1/own.ipynb": borrowed}, "--replace")
    course("mark", root)
    settings = root / "nbgrader_config.py"
    quick = settings.read_text()
    settings.write_text(quick.partition("from classroom")[0])  # the server cannot import the tests

    with served(["course", "open", str(root)], tmp_path) as (port, log), offline_page() as (page, outside):
        page.goto(f"http://127.0.0.1:{port}/lab?token={re.search('token=([0-9a-f]+)', log.read_text())[1]}")
        page.get_by_role("menuitem", name="Nbgrader").click()
        page.locator(".lm-Menu-item", has_text="Formgrader").first.click()
        frame = page.frame_locator("iframe")
        frame.get_by_role("link", name="Manual Grading").click()
        frame.locator("td a", has_text="own").click()
        frame.get_by_text("Notebook ID").first.wait_for()
        frame.locator("td a", has_text="own").click()
        frame.get_by_role("link", name="Submission #1").click()
        frame.locator("#why.needs_manual_grade").wait_for()

        assert frame.get_by_text("Plover, Grey").is_visible()
        flag, stale = frame.locator(".review-note.alert-warning").all_inner_texts()
        assert "has the seed of s2" in flag and "1/2 was set aside" in stale and "now 2/2" in stale
        assert "If x<y then start[i](t) is" in frame.locator(".nbgrader_cell").last.inner_text()
        assert frame.locator("math msup").is_visible()
        for name in "first", "second":
            frame.locator(".panel-heading", has=frame.locator(f"#{name}")).get_by_text("Resolve").click()
            frame.locator(f"#{name}:not(.needs_manual_grade)").wait_for()
        frame.locator("#why").fill("1.5")
        frame.locator("#why").press("Tab")
        frame.locator("#why:not(.needs_manual_grade)").wait_for()

        settings.write_text(quick)
        assert course("mark", root) == 0  # while Formgrader is still open
        assert not outside
    assert marks(root)["s1"]["total"] == "6.5"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("x<y and y>z", "<p>x&lt;y and y&gt;z</p>"),
        ("start[i](t)", "<p>start[i](t)</p>"),
        ("[i]: late", "<p>[i]: late</p>"),
        ("`a<b` **c**", "<p><code>a&lt;b</code> <strong>c</strong></p>"),
        ("[a](https://example.org)", '<p><a href="https://example.org">a</a></p>'),
        ("![a](attachment:gone.png)", "<p>![a](attachment:gone.png)</p>"),
        ("<script>alert(1)</script>", "<p>&lt;script&gt;alert(1)&lt;/script&gt;</p>"),
        ("[a](javascript:b)", "<p>[a](javascript:b)</p>"),
        ("$5 or $6", "<p>$5 or $6</p>"),
        ("$x^$", "<p>$x^$</p>"),
    ],
)
def test_a_students_text_stays_as_it_was_written(text, shown):
    assert markdown_to_html({}, text).strip() == shown


def test_a_formula_holds_no_markup_of_the_students():
    page = markdown_to_html({}, r"$\text{<img src=x>} \href{javascript:b}{c} \le 1$")
    assert "<math" in page and "≤" in page and "<img" not in page and "javascript" not in page
