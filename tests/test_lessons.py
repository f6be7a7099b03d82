"""Each lesson as a student meets it: its shape, its exercises and its panels. nbval runs it in a real kernel too."""

import re
from importlib import import_module

import nbformat
import pytest

from bacap_edu.exercises import Exercise
from tools.lessons import LESSONS, code_cells, ends, run_lesson

# For each exercise, a typical mistake as an edit to its solution, and words that the student should then read.
MISTAKES = {
    (0, "call_cost"): (
        "max(0, start + hours - due)",
        "(start + hours - due)",
        "the cost in dollars should be 0",
    ),
    (0, "overlap"): ("<= max(left1", "< max(left1", "hours of overlap should be 0"),
    (0, "by_hand"): (
        '"Alder": (14, 0)',
        '"Alder": (11, 0)',
        "Vessel Alder and Vessel Damson overlap for 3 h",
    ),
    (1, "speed"): ("/ usd_per_kg", "* usd_per_kg", "the speed in knots"),
    (1, "fit"): ("[hours, miles", "[hours**0, miles", "(c0, c1)"),
    (1, "saving"): ("min(berth_free, miles / law.best_speed_kn)", "berth_free", "the fuel saved"),
    (2, "in_time"): ("miles**0.5", "miles", "takes 20 kn"),
    (2, "cubic"): ('("u1", "Q", "1")', '("u1", "Q", "a")', "it should stop at 4"),
    (2, "tangent"): ("(1 - law.mu)", "law.mu", "(intercept, slope)"),
    (3, "single_berth"): ("m.r[j] <= m.s[i]", "m.s[j] <= m.s[i]", "overlap for"),
    (3, "big_m"): (" + hours_i", "", "smallest safe M"),
    (3, "favourite"): ("m.problem += away >= v.preferred_m - m.f[i]", "pass", "is possible"),
    (4, "peak"): ("moment < r", "moment <= r", "most cranes in use at once should be 5"),
    (4, "closing"): ("m.r[i] <=", "m.s[i] <=", "after it closes"),
    (4, "power"): (" + m.port.cranes * (1 - m.x[i, 1])", "", "is possible"),
    (5, "limits"): ("max(earliest, miles / fastest)", "miles / fastest", "first arrival"),
    (5, "promise"): ("m.r <=", "m.s <=", "after it is due"),
    (5, "carbon"): (" + 0.2 * co2_kg", " + 0.0002 * co2_kg", "is possible"),
    (6, "front"): ("x <= y", "x < y", "the front should be"),
    (6, "price"): ("1000 * ", "", "dollars a tonne should be 500"),
    (6, "cap"): ("p[1] <= cap", "p[1] < cap", "the point should be (40, 40)"),
    (7, "wishes"): ("[14, 0, 0, 4, 0]", "[0, 0, 0, 4, 0]", "Alder at 0 h"),
    (7, "tournament"): ("-crowding", "crowding", "the winner"),
    (7, "cut"): ("mother.copy()", "mother", "changes a parent"),
    (8, "temperature"): ("np.log(", "np.log10(", "the temperature"),
    (8, "cooling"): ("** (1 / rounds)", "/ rounds", "the rate R"),
    (8, "prune"): (" / np.ptp(line, axis=0)", "", "the point to drop"),
    (9, "hypervolume"): ("ceiling = y", "pass", "the hypervolume should be 6"),
    (9, "ratio"): ("np.log10", "np.log", "decibels"),
    (9, "signs"): ("2 * tail", "tail", "the p-value"),
    (10, "carry"): ("totals[: n + 1]", "totals[n:]", "the list"),
    (10, "buy"): ("rent * n", "rent", "the number of cranes"),
    (10, "percent"): ("/ before", "/ after", "per cent"),
    (11, "speed"): ("max(eta_h, berth_h)", "berth_h", "should be"),
    (11, "fuel"): ("notice_h + delay_h", "delay_h", "should be"),
    (11, "certainty"): ("max(0.0, cat_bound - vat)", "cat_bound - vat", "should be"),
    (12, "calibrate"): (" - c0", "", "c1 should be"),
    (12, "arrival"): ("law.c0 - anchor_kg", "law.c0", "the arrival should be"),
    (12, "shore"): ("berth_kw", "anchor_kw", "the CO2 avoided should be"),
}


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(n, id=f"lesson{n:02}", marks=pytest.mark.xdist_group(f"lesson{n}")) for n in range(13)
    ],
)
def lesson(request):
    return request.param, *run_lesson(LESSONS[request.param])


def test_each_exercise_passes_its_solution_and_tells_a_blank_from_a_mistake(lesson):
    number, names, _ = lesson
    module = import_module(f"bacap_edu.exercises.lesson{number}")
    exercises = {name: e for name, e in vars(module).items() if isinstance(e, Exercise)}
    cells = code_cells(LESSONS[number])
    checks = {
        m[1]: m[0] for cell in cells if (m := re.search(r"^exercises\.(\w+)\.check\(.*", cell, re.M | re.S))
    }
    assert checks.keys() == exercises.keys() and len(checks) >= 3
    for name, call in checks.items():
        solution, (old, new, words) = exercises[name].solution().message, MISTAKES[number, name]
        assert eval(call, names).status == "not attempted", name
        assert "has none" not in exercises[name].hint().message
        exec(solution, names)
        assert eval(call, names).status == "passed", (name, eval(call, names))
        assert old in solution, name
        exec(solution.replace(old, new), names)
        feedback = eval(call, names)
        assert feedback.status == "failed" and words in feedback.message, (name, feedback)


def test_every_control_goes_to_both_ends(lesson):
    number, _, panels = lesson
    assert panels or number == 11  # the explorer's controls have tests of their own
    for panel in panels:
        assert "<svg" in panel.screen.html
        for name, control in panel.controls.items():
            start, pages = control.value, set()
            for value in [*ends(control), start]:
                control.value = value
                assert panel.screen.error is None and not panel.screen.busy, (name, value, panel.screen.error)
                pages.add(re.sub(r"clip\d+-\d+", "", panel.screen.html))
            assert len(pages) > 1 or len(getattr(control, "options", "no")) == 1, f"{name} changes nothing"


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_is_stored_whole_executed_and_clean(path):
    text, notebook = path.read_text(encoding="utf-8"), nbformat.read(path, as_version=4)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert "Aims" in prose and "## Summary" in prose and "$$" in prose
    assert 950 <= len(prose.split()) <= 1600
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert any("image/svg+xml" in output.get("data", {}) for output in outputs)
    assert not any(output.get("name") == "stderr" or output.output_type == "error" for output in outputs)
    assert len(text.encode()) < 500_000 and "widget-state" not in text and "widget-view" not in text
    assert not re.search(r"/(tmp|home|root|work|Users)/", text)
    for link in re.findall(r"\]\(([^)#]+\.ipynb)\)", prose):
        assert (path.parent / link).exists(), link
