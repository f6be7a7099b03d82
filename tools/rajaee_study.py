"""Run both full comparisons of NSGA-II and MOSA again and store their tables. An interrupted run resumes."""

from bacap_edu import load
from bacap_edu.studies.comparison import STORED, STORED_EQUAL, compare_methods, significance

BUDGETS = {STORED: {}, STORED_EQUAL: {"evaluations": 100_000, "iterations": 1000}}

if __name__ == "__main__":
    journal = STORED.parents[2] / "rajaee-study.journal"
    instances = [load(f"rajaee-{n}") for n in range(1, 21)]
    for path, budget in BUDGETS.items():
        methods = {"nsga2": budget, "mosa": budget}
        table = compare_methods(instances, methods=methods, journal=journal, n_jobs=-1)
        table.to_csv(path, index=False, float_format="%.6g", lineterminator="\n")
        print(significance(table).to_string())
    journal.unlink()
