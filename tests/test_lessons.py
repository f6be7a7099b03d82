"""Each lesson as a student meets it: its shape, its exercises and its panels. nbval runs it in a real kernel too."""

import json
import re
from dataclasses import replace

import altair as alt
import nbformat
import pandas as pd
import pytest
from course import checks, each_lesson, exercises, ran

from bacap_edu import NoPlan, Terminal, evaluate
from bacap_edu.cli.copies import STAMP, fingerprint
from bacap_edu.views import Panel
from tools.lessons import LESSONS, code_cells, ends, run_cell


@each_lesson()
def test_each_exercise_begins_blank_and_has_hints(number):
    found = checks(LESSONS[number])
    assert len(found) >= (4 if 2 <= number <= 8 else 3)
    for name, call in found.items():
        assert eval(call, ran(number)[0]).status == "not attempted", name
        assert "has none" not in exercises(number)[name].hint().message


@each_lesson()
def test_every_control_goes_to_both_ends(number):
    panels = ran(number)[1]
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


# Cells that go by the clock; and long, seeded studies by the package, whose own tests repeat them.
NOT_AGAIN = re.compile(r"seconds=|Explorer\(\)|tune\(|whatif\.(?!study_port)|figure5 =")


def as_text(shown):
    """What a cell showed, without the seconds that it took."""
    if isinstance(shown, Panel):
        shown = shown.parts
    if isinstance(shown, list | tuple):
        return [as_text(part) for part in shown]
    if isinstance(shown, alt.TopLevelMixin):
        return json.dumps(shown.to_dict(validate=False))
    return shown.to_csv() if isinstance(shown, pd.DataFrame) else re.sub(r"\([\d.]+ s\)", "", repr(shown))


@each_lesson()
def test_any_cell_gives_the_same_again_after_all_the_others_have_run(number):
    names, _, shown = ran(number)
    before, cells = dict(names), list(zip(code_cells(LESSONS[number]), shown, strict=True))
    try:
        for source, first in reversed(cells):
            if not NOT_AGAIN.search(source):
                assert as_text(run_cell(source, names)) == as_text(first), source
    finally:
        names.update(before)


@each_lesson([3, 4, 5, 6])
def test_an_infeasible_model_gets_a_sentence(number):
    names = ran(number)[0]
    pond = names["load"]("slow-steam").with_port(terminals=[Terminal("Pond", 50)])
    call = {5: "best_plan(build(pond, *RULES))", 6: "cheapest_under(0)"}.get(
        number, "plan_with(pond, *RULES)"
    )
    with pytest.raises(NoPlan) as caught:
        eval(call, names, {"pond": pond})
    assert caught.value._render_traceback_()[0].startswith("No plan keeps all these rules")


@each_lesson([5])
@pytest.mark.parametrize("later_h", [-20, 500])
def test_the_fuel_model_gives_the_same_plan_when_everything_happens_at_another_hour(number, later_h):
    names = ran(number)[0]
    steam, hours = names["steam"], ("sails_h", "eta_h", "due_h", "earliest_h", "latest_h")
    fleet = [replace(v, **{h: getattr(v, h) + later_h for h in hours}) for v in steam.vessels]
    moved = names["build"](port := replace(steam, vessels=fleet), *names["RULES"])
    plan = names["best_plan"](moved)
    assert moved.fuel.value == pytest.approx(evaluate(port, plan).fuel_kg, rel=1e-5)
    assert moved.problem.value == pytest.approx(names["score"].total(), rel=1e-5)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_is_stored_whole_executed_and_clean(path):
    text, notebook = path.read_text(encoding="utf-8"), nbformat.read(path, as_version=4)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert "Aims" in prose and "## Summary" in prose and "$$" in prose
    assert 950 <= len(prose.split()) <= 1600
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    charts = [output.data for output in outputs if output.get("data", {}).get("text/plain") == "<chart>"]
    assert charts and all("image/png" in chart for chart in charts)  # all that an untrusted notebook shows
    assert notebook.metadata[STAMP] == fingerprint(notebook), "run: python run.py refresh"
    assert "Run All Cells" in notebook.cells[0].source
    assert re.fullmatch(
        "(PA)+", "".join("PA"[m[0] == "<"] for m in re.findall(r"\*\*Predict|<details>", prose))
    )
    assert not any(output.get("name") == "stderr" or output.output_type == "error" for output in outputs)
    assert len(text.encode()) < 500_000 and "widget-state" not in text and "widget-view" not in text
    assert not re.search(r"/(tmp|home|root|work|Users)/", text)
    for link in re.findall(r"\]\(([^)#]+\.(?:ipynb|svg))\)", prose):
        assert (path.parent / link).exists(), link
