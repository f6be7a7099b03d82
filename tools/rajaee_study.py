"""Run the full comparison of NSGA-II and MOSA again and store its table. An interrupted run resumes."""

from bacap_edu import load
from bacap_edu.studies.comparison import STORED, compare_methods, significance

if __name__ == "__main__":
    journal = STORED.parents[2] / "rajaee-study.journal"
    table = compare_methods([load(f"rajaee-{n}") for n in range(1, 21)], journal=journal, n_jobs=-1)
    table.to_csv(STORED, index=False, float_format="%.6g", lineterminator="\n")
    journal.unlink()
    print(significance(table).to_string())
