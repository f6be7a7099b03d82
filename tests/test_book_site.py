"""A whole book: what is in it, what is not, and how it behaves in Chromium with no internet.

BACAP_BOOK names the folder of a book that is already built. Without it, these tests build one.
"""

import inspect
import os
import re
import subprocess
import sys
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib import import_module
from pathlib import Path

import pytest
from browser import offline_page
from bs4 import BeautifulSoup
from public_names import NAMES, find

from bacap_edu.exercises import Exercise
from tools.book import ROOT
from tools.book.frames import MAKES_PANEL
from tools.lessons import LESSONS, code_cells

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("book")]

EARLY = {"Birch starts (h)": "1", "Damson starts (h)": "7", "Damson position (m)": "0"}
# The settings that a "Predict" or its answer mentions: (lesson, panel, settings, what the lesson says is seen there).
ASKED_ABOUT = [
    (0, 0, {"Alder starts (h)": "14", "Elm starts (h)": "28", **EARLY}, r"Feasible\. It costs 1\d,\d00"),
    (1, 0, {"Speed (kn)": "10"}, "jumbo 63"),
    (1, 0, {"Speed (kn)": "25"}, "jumbo 96"),
    (1, 1, {"Noise (%)": "16"}, "c0 is 694"),
    (1, 1, {"Noise (%)": "8", "Slowest report (kn)": "22"}, "c0 is 928"),
    (1, 2, {"Delay of the berth (h)": "12"}, "which is 3[234]%"),
    (1, 2, {"Delay of the berth (h)": "25"}, r"sails at 14\.8 kn"),
    (2, 0, {"Pieces": "8"}, "error"),
    (2, 0, {"Pieces": "16"}, "error"),
    (3, 0, {"Quay length (m)": "510"}, "Cost: 7,400"),
    (3, 0, {"Quay length (m)": "520"}, "Cost: [1-6],"),
    (4, 0, {"Cranes": "2"}, "crane"),
    (4, 0, {"Cranes": "10", "Channel": "always open"}, "Cost: "),
    (5, 0, {"Fuel price (dollars/t)": "0"}, "Antares"),
    (6, 0, {"Plan": "6"}, "Sirocco"),
    (7, 0, {"Target start (h)": "20", "Target position (m)": "200"}, "Violated constraints: 0"),
    (7, 1, {"Generation": "20"}, "Generation 20"),
    (8, 0, {"Temperature (USD)": "1,000"}, r"accepted 37%.*0\.7%"),
    (8, 1, {"Cooling rate": "1"}, "last temperature is 30,000"),
    (8, 1, {"First temperature": "30", "Cooling rate": "0.97"}, "last temperature is 0"),
    (9, 0, {"Move B outwards (%)": "50", "Remove from each end": "0"}, "prefer B: .*diversity"),
    (9, 0, {"Move B outwards (%)": "0", "Remove from each end": "3"}, "prefer B: .*mid"),
    (10, 7, {"Fuel price (USD/t)": "150"}, "VAT: "),
    (10, 9, {"Cranes": "10"}, "With 10 cranes"),
    (10, 9, {"Cranes": "30"}, "With 30 cranes"),
    (10, 10, {"Speed limit (kn)": "12"}, "ust in time"),
    (
        11,
        0,
        {"Slider to move": "Speed limit (kn): 14", "Tab": "Curves (Vary: Speed limit)"},
        "less fuel.*more lateness",
    ),
    (11, 0, {"Slider to move": "Arrival window (ETA ± h): 0", "Tab": "Results"}, "saves nothing"),
    (11, 0, {"Slider to move": "Cranes: 6", "Tab": "Curves (Vary: Cranes)"}, "more waiting"),
    (11, 0, {"Slider to move": "None (Reset)", "Tab": "Ships"}, "Advice for each ship"),
    (12, 0, {"Tardiness (dollars/h)": "10,000"}, "more fuel than the baseline"),
    (12, 1, {"Grid (kg CO2 per kWh)": "0.75"}, "Shore power adds"),
    (13, 0, {"Late vessel": "Alder", "Hours late": "12"}, "5,000"),
    (13, 1, {"Knock-on price (USD/h)": "0"}, r"0\.0 h"),
    (13, 2, {"Tail (%)": "100"}, "Birch"),
    (14, 0, {"Nodes solved": "13"}, "5,000"),
    (14, 1, {"Cranes": "8"}, "uay"),
    (15, 0, {"Extra depth (m)": "1"}, "Saved by dredging: 9,"),
]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    if os.environ.get("BACAP_BOOK"):
        return Path(os.environ["BACAP_BOOK"]).resolve()
    folder = tmp_path_factory.mktemp("served")
    line = [sys.executable, "-P", "-m", "tools.book", "the book", "--url", "https://example.org/course"]
    subprocess.run(line, cwd=folder, check=True)
    return folder / "the book"


@pytest.fixture(scope="module")
def url(book):
    """The book is served from a subfolder, as on GitHub Pages."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=book.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{book.name}"
        server.shutdown()


@pytest.fixture
def page():
    errors = []
    with offline_page() as (page, outside):
        page.set_default_timeout(30_000)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("response", lambda response: response.ok or errors.append(response.url))
        yield page
    assert outside == [] and errors == []


def soup(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


def squeezed(text):
    return re.sub(r"\s+", "", text)


def exercises_of(number):
    module = import_module(f"bacap_edu.exercises.lesson{number}")
    return {name: thing for name, thing in vars(module).items() if isinstance(thing, Exercise)}


def move(panel, settings):
    """Set the controls as a reader would, and return the words of the new picture."""
    for label, value in settings.items():
        control = panel.locator(f'label:has(> span:text-is("{label}")) > :is(input, select)')
        if control.get_attribute("data-stops") is None:
            control.select_option(label=value)
        else:
            place = control.evaluate("(slider, v) => JSON.parse(slider.dataset.stops).indexOf(v)", value)
            assert place >= 0, f"{label} does not stop at {value}"
            control.fill(str(place))
    return panel.locator('.screen:not([aria-busy="true"])').text_content()


def typeset(page):
    page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }")


def test_the_book_is_small_and_names_no_folder_of_this_machine(book):
    files = [path for path in book.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 60e6
    assert [path.name for path in files if os.fsencode(ROOT) in path.read_bytes()] == []


def test_each_lesson_has_all_its_panels_and_hints_and_its_slides(book):
    for number, path in enumerate(LESSONS):
        page, cells = soup(book / "notebooks" / f"{path.stem}.html"), "\n".join(code_cells(path))
        assert len(page.select(".panel")) == len(MAKES_PANEL.findall(cells)) > 0, path.name
        asked = re.findall(r"^exercises\.(\w+)\.check", cells, re.M)
        hints = [hint.replace("`", "") for name in asked for hint in exercises_of(number)[name]._hints]
        folded = page.select("details.hint:not([open]) p")
        assert [squeezed(hint.text) for hint in folded] == list(map(squeezed, hints)) != []
        assert "$$" not in page.select_one("article").text
        deck = soup(book / "slides" / f"{path.stem}.html")
        titles = [title.text for title in deck.select(".slide h2")]
        assert (titles[0], titles[-1]) == ("Aims", "Summary")
        assert len(deck.select(".chart")) == len(page.select(".chart"))


def test_no_solution_and_no_answer_to_an_assignment_or_the_exam_is_in_the_book(book):
    secrets = [
        exercise.solution().message for n in range(len(LESSONS)) for exercise in exercises_of(n).values()
    ]
    answers = (ROOT / "notebooks/assignments/exam/answers.md").read_text(encoding="utf-8").splitlines()
    answers = [line for line in answers if "**" in line]
    for path in ROOT.glob("notebooks/assignments/*.ipynb"):
        answers += re.findall(r"### BEGIN SOLUTION\n(.*?)### END", "\n".join(code_cells(path)), re.S)
    assert len(secrets) > 50 and len(answers) > 50
    pages = squeezed("".join(soup(path).text for path in book.rglob("*.html")))
    pages += squeezed("".join(cell for path in book.rglob("*.ipynb") for cell in code_cells(path)))
    telling = [text.replace("**", "") for text in secrets + answers if len(squeezed(text)) > 60]
    assert [text for text in telling if squeezed(text) in pages.replace("**", "")] == []
    [wheel] = book.rglob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert [name for name in archive.namelist() if "assignments" in name] == []


def test_the_reference_has_every_public_function_and_class(book):
    documented = {tag["id"] for path in book.glob("api/*.html") for tag in soup(path).select("dt[id]")}
    expected = {name for name in NAMES if inspect.isclass(find(name)) or inspect.isfunction(find(name))}
    assert expected - documented == set() and "bacap_edu.Model.solve" in documented


@pytest.mark.parametrize("number", range(len(LESSONS)))
def test_a_lesson_loads_little_fits_a_phone_and_answers_its_questions(page, url, number):
    responses = []
    page.on("response", lambda response: responses.append(response))
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(f"{url}/notebooks/{LESSONS[number].stem}.html")
    typeset(page)
    assert sum(int(response.headers["content-length"]) for response in responses) < 2e6
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    for _, place, settings, words in [row for row in ASKED_ABOUT if row[0] == number]:
        assert re.search(words, move(page.locator(".panel").nth(place), settings)), settings


def test_from_a_disk_the_front_page_moves_mathematics_shows_and_search_finds(page, book):
    page.goto((book / "index.html").as_uri())
    assert "Cost: 7,400" in move(page.locator(".panel"), {})
    page.locator(".panel input").press("End")
    assert "Cost: 7,400" not in move(page.locator(".panel"), {})
    page.get_by_placeholder("Search").fill("nadir")
    page.keyboard.press("Enter")
    page.locator("#search-results").get_by_role("link", name="6. No single best plan").click()
    page.locator("mjx-container").first.wait_for()


def test_a_click_on_a_front_and_the_play_button_move_their_sliders(page, url):
    page.goto(f"{url}/notebooks/{LESSONS[6].stem}.html")
    page.locator('.panel [data-plan="6"]').click()
    assert page.locator(".panel output").text_content() == "6"
    page.goto(f"{url}/notebooks/{LESSONS[7].stem}.html")
    page.get_by_role("button", name="Play").click()
    page.wait_for_function("/Generation 1[2-9]/.test(document.querySelectorAll('.screen')[1].textContent)")


def test_a_frame_that_fails_to_load_is_reported_and_then_tried_again(page, url):
    page.goto(f"{url}/index.html")
    page.route("**/frames/**", lambda route: route.abort(), times=1)
    assert "could not be loaded" in move(page.locator(".panel"), {"Quay length (m)": "900"})
    move(page.locator(".panel"), {"Quay length (m)": "500"})
    assert "Cost: " in move(page.locator(".panel"), {"Quay length (m)": "900"})


def test_slides_fit_turn_and_keep_their_panels(page, url):
    page.goto(f"{url}/slides/{LESSONS[3].stem}.html")
    page.locator("body.ready").wait_for(state="attached")
    panels = 0
    for _ in range(page.locator(".slide, .fragment").count() - 1):
        page.keyboard.press("ArrowRight")
        slide = page.locator("section.present .slide")
        assert slide.evaluate("slide => slide.scrollHeight <= slide.clientHeight + 1")
        assert slide.locator(".math:not(:has(mjx-container))").count() == 0
        if slide.locator(".panel").count():
            panels += "Cost: 7,400" not in move(slide.locator(".panel"), {"Quay length (m)": "900"})
            page.evaluate("document.activeElement.blur()")
    assert panels == 1 and page.locator("section.present h2").text_content() == "Summary"


def test_printed_slides_have_one_page_each_so_that_no_chart_loses_its_clipping(page, url):
    page.goto(f"{url}/slides/{LESSONS[3].stem}.html?print-pdf")
    page.locator(".pdf-page").first.wait_for()
    ids = page.locator("clipPath").evaluate_all("paths => paths.map(path => path.id)")
    assert len(set(ids)) == len(ids) > 0
    assert page.locator(".pdf-page").count() == page.locator(".slide").count()
