"""Wrote the files in this folder, and the figures that they gave. It only means anything on commit 39bdfff:

mkdir old && git archive 39bdfff | tar -x -C old && PYTHONPATH=old python tests/format1/write.py NEW_FOLDER
"""

import csv
import json
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbgrader.api import Gradebook

from bacap_edu import evaluate, load, save, solve
from bacap_edu.cli import main
from bacap_edu.explorer import Explorer
from bacap_edu.studies.comparison import compare_methods
from bacap_edu.teaching.cells import cell_id

CALLS = """Vessel,LOA (m),Draught,ETA,ETD,Speed (kn),TEU,distance,c0
Auk,155,9.2,2027-03-01 08:30,2027-03-01 18:30,20,400,,
Brant,255,11.9,2027-03-01 10:30,2027-03-02 07:30,17,900,700,
Crâke,170,9.6,2027-03-01 12:30,2027-03-02 04:30,,,0,
Dunlin,345,14.3,2027-03-01 19:00,2027-03-02 23:00,18,2100,,720
Auk,155,9.2,2027-03-03 06:00,2027-03-03 17:00,,300,,
"""
TERMINALS = "name,length_m,depth_m,closes_h\nNorth,420,16,\nSouth,200,10,2027-03-05 00:00\n"


def figures(instance, plan):
    score = evaluate(instance, plan)
    return {name: getattr(score, name) for name in ("cost", "fuel_kg", "emissions_kg", "wait_h", "late_h")}


def write_course(out):
    root = Path(tempfile.mkdtemp()) / "course"
    (roster := root.with_name("class.csv")).write_text("id\ns1\ns2\n")
    assert main(["course", "new", str(root), "--students", str(roster)]) == 0
    assert main(["course", "release", str(root)]) == 0

    def hand_in(student, name, skipped=()):
        notebook = nbformat.read(root / "handouts" / student / name / f"{name}.ipynb", 4)
        answers = {
            cell_id(c): c.source for c in nbformat.read(root / "source" / name / f"{name}.ipynb", 4).cells
        }
        for cell in notebook.cells:
            if cell.metadata.nbgrader.solution and cell_id(cell) not in skipped:
                cell.source = "\n".join(x for x in answers[cell_id(cell)].splitlines() if "###" not in x)
        nbformat.write(notebook, root / "submitted" / student / name / f"{name}.ipynb")

    hand_in("s1", "fuel")
    assert main(["course", "mark", str(root)]) == 0  # one submission is marked already, and three are not
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}") as gradebook:
        grade = gradebook.find_grade("written", "fuel", "fuel", "s1")
        grade.manual_score, grade.needs_manual_grade = 3, False
        gradebook.db.commit()
    hand_in("s2", "fuel", skipped=["legs"])
    hand_in("s1", "modelling")
    hand_in("s2", "fronts")
    shutil.rmtree(root / "feedback")  # marking writes it anew
    marked = root / "autograded/s1/fuel/fuel.ipynb"  # a library's warning names the folder that it is in
    marked.write_bytes(marked.read_bytes().replace(sys.prefix.encode(), b"ENVIRONMENT"))
    shutil.make_archive(out / "course", "zip", root)
    assert main(["course", "mark", str(root)]) == 0
    rows = csv.DictReader((root / "marks.csv").read_text(encoding="utf-8-sig").splitlines())
    return {f"{r['student']} {r['assignment']}": [r["automatic"], r["total"], r["status"]] for r in rows}


def write(out):
    out.mkdir(exist_ok=True)
    (out / "calls.csv").write_text(CALLS, encoding="utf-8")
    (out / "terminals.csv").write_text(TERMINALS, encoding="utf-8")
    instance = load(out / "calls.csv", terminals=out / "terminals.csv", cranes=6, flexible_cranes=True)
    save(instance, out / "calls-instance.json")
    best = {method: solve(instance, method) for method in ("cat", "vat")}
    assert all(result.status == "optimal" for result in best.values())
    save(best["vat"].plan, out / "calls-plan.json")

    page = Explorer(out / "calls-instance.json")
    for name, value in {"carbon_price": 100, "max_speed_kn": 19, "channel_h": 8, "cranes": 5}.items():
        page.sliders[name].value = value
    (out / "scenario.json").write_bytes(page.download("Scenario")[1])

    options = {"nsga2": {"iterations": 3, "population": 8}, "mosa": {"iterations": 2, "population": 6}}
    study = compare_methods([instance, load("tidal")], [0, 1], options, journal=out / "study.jsonl")
    found = {
        "optima": {method: result.objective for method, result in best.items()},
        "plan": figures(instance, best["vat"].plan),
        "scenario": [figures(r.instance, r.plan) | {"objective": r.objective} for r in page.pair],
        "study": {name: study[name].tolist() for name in ("hypervolume", "seconds", "evaluations")},
        "marks": write_course(out),
    }
    (out / "figures.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
