"""The parts of the book's build, each alone. test_book_site.py looks at a whole book."""

import re
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from bacap_edu import load, solve
from bacap_edu.drawing.html import to_html
from bacap_edu.views import Panel, berth_chart, choose, curves, slider
from tools.book import (
    ROOT,
    BookError,
    contents,
    folder,
    frames,
    lesson,
    links,
    panels,
    pictures,
    slides,
    stops,
)
from tools.lessons import LESSONS, code_cells


def site_of(path, files):
    for name, text in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_text(text, encoding="utf-8")
    return path


def files_in(path):
    found = {p.relative_to(path).as_posix(): p.read_text("utf-8") for p in path.rglob("*") if p.is_file()}
    found.pop(folder.RECORD, None)
    return found


def voyage():
    return Panel(
        lambda miles, speed: f"{int(miles) / speed:g} h",
        miles=choose("Miles", ["120", "240"], "240"),
        speed=slider("Speed <kn>", 10, 12, 12, 0.1),
    )


def test_every_page_of_the_docs_is_in_one_part():
    listed = [name for names in contents.PARTS.values() for name in names if name.startswith("docs/")]
    assert sorted(listed) == sorted(f"docs/{path.stem}" for path in ROOT.glob("docs/*.md"))


def test_fewer_stops_are_listed_only_for_panels_that_exist():
    for number, function in stops.FEWER_STOPS:
        assert re.search(rf"Panel\(\s*{function},", "\n".join(code_cells(LESSONS[number]))), function


def test_frames_are_what_the_panel_draws_at_each_setting():
    drawn = frames.of_panel(voyage(), {"speed": [10, 10.3, 12]})
    hours = [re.search(r">(.*) h<", picture)[1] for picture in drawn.pictures]
    assert hours == [f"{miles / speed:g}" for miles in (120, 240) for speed in (10, 10.3, 12)]
    assert [control.is_limited for control in drawn.controls] == [False, True]


@pytest.mark.parametrize(
    ("fewer", "words"),
    [({"sped": [12]}, "names sped"), ({"speed": [10]}, "include 12"), ({"speed": [12, 13]}, "among its own")],
)
def test_wrong_stops_are_refused(fewer, words):
    with pytest.raises(ValueError, match=words):
        frames.of_panel(voyage(), fewer)


def test_a_panel_with_too_many_settings_or_a_failing_one_names_its_cell(tmp_path):
    path = tmp_path / "77_new.ipynb"
    for panel, words in [
        ("Panel(lambda n: n, n=slider('n', 1, 999, 1))", "999 settings"),
        ("Panel(lambda n: 1 / (n - 3), n=slider('n', 1, 4, 1))", "ZeroDivisionError"),
    ]:
        cells = [new_code_cell("from bacap_edu.views import Panel, slider"), new_code_cell(panel)]
        nbformat.write(new_notebook(cells=cells), path)
        with pytest.raises(BookError, match=f"77_new.ipynb, code cell 2: .*{words}"):
            frames.of_lesson(path)


def test_a_panel_opens_at_its_own_setting_says_its_limits_and_stores_equal_frames_once(tmp_path):
    html = panels.write(frames.of_panel(voyage(), {"speed": [10, 12]}), "voyage", tmp_path)
    assert ">20 h<" in html
    assert "Speed &lt;kn&gt;: 10 or 12." in html
    assert "fewer values" not in panels.write(frames.of_panel(voyage(), {}), "whole", tmp_path)
    same = frames.of_panel(Panel(lambda n: n % 2, n=slider("n", 0, 4, 0)), {})
    assert 'data-frames="[0,1,0,1,0]"' in panels.write(same, "same", tmp_path)
    assert len(list(tmp_path.glob("frames/same/*"))) == 2


def test_a_text_alternative_gives_the_title_axes_legend_and_vessels():
    port = load("three-ships")
    words = pictures.in_words(to_html(berth_chart(port, solve(port, "fcfs").plan, title="A plan")))
    for part in ["A plan.", "Horizontal axis: Time (h), from ", "Legend: ", "Zephyr at"]:
        assert part in words


def test_a_title_stays_text_in_the_alternative():
    table = pd.DataFrame({"x": [0, 1], "y": [2, 3]})
    html = pictures.described(to_html(curves(table, "x", "y", title='<b> "role" & class="x"')), "name")
    assert "<b>" not in html
    assert 'aria-label="A chart with lines. &lt;b&gt; &quot;role&quot; &amp; class=&quot;x&quot;.' in html


def test_a_picture_that_the_book_cannot_describe_stops_the_build(tmp_path):
    cell = new_code_cell("plot()", outputs=[new_output("display_data", {"image/png": "AAAA"})])
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "77_new.ipynb")
    with pytest.raises(BookError, match="77_new.ipynb, code cell 1 shows a picture"):
        lesson.for_the_book(tmp_path / "77_new.ipynb", {}, tmp_path)


def test_slides_have_the_aims_models_figures_and_summary_and_nothing_that_is_folded():
    chart = new_output("display_data", {"text/html": '<div class="chart">FIGURE</div>'})
    cells = [
        new_markdown_cell("# 1. Title\n\nChat.\n\n**Aims.** You can\n\n- sail.\n\n**Time.** Long."),
        new_markdown_cell(
            "## Model\n\nChat.\n\n**Sets**\n\n| $V$ |\n|---|\n\nA cell has Chat. The cost is\n\n$$x+y$$\n\nChat."
        ),
        new_markdown_cell("**Predict:** which?"),
        new_code_cell("draw()", outputs=[chart]),
        new_markdown_cell("<details><summary>Answer</summary>\n\n$$secret$$\n\n</details>"),
        new_markdown_cell(
            "### Exercise 1.1\n\n$$task$$\n\n## Summary\n\n- One.\n- Two.\n\n## Further reading\n\n- Chat"
        ),
    ]
    text = slides.slides_of(new_notebook(cells=cells))
    assert re.findall(r"^#+ (.*)", text, re.M) == ["1. Title", "Aims", "Model", "Model", "Summary"]
    assert re.search(r"sail.*Sets.*\$V\$.*The cost is\s*\$\$x\+y.*which\?.*FIGURE.*One.*Two", text, re.S)
    assert not re.search("Chat|secret|task|Long", text)


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ('<a href="b/other.html#here"></a><a href="https://example.org"></a><a href="#"></a>', None),
        ('<a href="gone.html"></a>', "broken link to gone.html"),
        ('<a href="b/other.html#gone"></a>', "broken link to b/other.html#gone"),
        ('<a href="../outside.html"></a>', "broken link to ../outside.html"),
        ('<script src="//example.org/x.js"></script>', "from another site"),
        ('<img src="b/other.html" alt="other.html">', "without a text alternative"),
        ('<div class="chart"><svg></svg></div>', "without a text alternative"),
    ],
)
def test_the_check_of_the_site_finds_each_kind_of_fault(tmp_path, html, fault):
    site_of(tmp_path, {"site/index.html": html, "site/b/other.html": '<p id="here">', "outside.html": ""})
    found = list(links.faults(tmp_path / "site"))
    assert [fault in words for words in found] == ([True] if fault else [])


def test_a_second_build_removes_its_own_old_files_and_keeps_the_users(tmp_path):
    book = site_of(tmp_path / "book", {".git/HEAD": "mine", "CNAME": "mine", ".nojekyll": ""})
    folder.replace(book, site_of(tmp_path / "one", {"index.html": "1", "old/a.js": "1", ".nojekyll": ""}))
    site_of(book, {"notes.pdf": "mine"})
    folder.replace(book, site_of(tmp_path / "two", {"index.html": "2"}))
    assert files_in(book) == {".git/HEAD": "mine", "CNAME": "mine", "notes.pdf": "mine", "index.html": "2"}
    before = files_in(book)
    with pytest.raises(BookError, match="notes.pdf, but that is your own file"):
        folder.replace(book, site_of(tmp_path / "three", {"index.html": "3", "notes.pdf": "ours"}))
    assert files_in(book) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["mine"], "is not a book, and it has index.html"),
        (["mine/index.html/book"], "index.html is a file"),
        (["new", "--url", "no address"], "no address"),
    ],
)
@pytest.mark.slow
def test_the_command_refuses_a_mistake_before_it_builds(tmp_path, arguments, words):
    site_of(tmp_path, {"mine/index.html": "mine"})
    line = [sys.executable, "-P", "-m", "tools.book", *arguments]
    run = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode and words in run.stderr and "Traceback" not in run.stderr
    assert files_in(tmp_path) == {"mine/index.html": "mine"}
