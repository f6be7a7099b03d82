"""Run the stored comparisons again and store their tables. An interrupted run resumes.

Arguments choose the tables by parts of their names: `starts` runs one study. With none, all three are run.
"""

import sys

from lessons import LESSONS, run_lesson

from bacap_edu import load
from bacap_edu.studies.comparison import STORED, STORED_EQUAL, STORED_STARTS, compare_methods, significance

EQUAL = {"evaluations": 100_000, "iterations": 1000}


def main(chosen):
    textbook = run_lesson(LESSONS[15], "algorithm")[0]["methods"]
    studies = {
        STORED: {},
        STORED_EQUAL: {"methods": {"nsga2": EQUAL, "mosa": EQUAL}},
        STORED_STARTS: {"methods": textbook, "seeds": range(3), "evaluations": 10_000},
    }
    journal = STORED.parents[2] / "rajaee-study.journal"
    instances = [load(f"rajaee-{n}") for n in range(1, 21)]
    for path, options in studies.items():
        if not chosen or any(name in path.name for name in chosen):
            table = compare_methods(instances, **options, journal=journal, n_jobs=-1)
            table.to_csv(path, index=False, float_format="%.6g", lineterminator="\n")
            print(significance(table).to_string())
    journal.unlink(missing_ok=True)


if __name__ == "__main__":
    main(sys.argv[1:])
