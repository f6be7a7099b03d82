"""Repeat the paper's experiments, and set each of its findings beside ours in docs/findings.md."""

import pandas as pd

from bacap_edu import load, solve
from bacap_edu.port.fuel import CLASS_LAWS
from bacap_edu.studies import whatif
from bacap_edu.studies.comparison import significance, stored_comparison
from bacap_edu.studies.generators import paper_table

from .pages import write_rows

NAMES = {"nsga2": "NSGA-II", "mosa": "MOSA", "undecided": "neither"}


def span(vat, cat):
    saved = 100 * (1 - vat / cat)
    return f"{saved.min():.0f} to {saved.max():.0f}%"


def validation():
    cat, vat = (solve(load("validation"), method) for method in ("cat", "vat"))
    assert cat.status == vat.status == "optimal"
    theirs = pd.DataFrame(paper_table(5)).set_index("arrivals").astype(float)
    cost, fuel, _ = 1 - theirs.loc["VAT"] / theirs.loc["CAT"]
    ours = f"{1 - vat.score.fuel_kg / cat.score.fuel_kg:.0%} and {1 - vat.score.cost / cat.score.cost:.0%}"
    yield "Table 5: fuel and cost saved by VAT, ten vessels", f"{fuel:.0%} and {cost:.0%}", f"{ours} (proven)"


def better(study):
    """The better method on each of lesson 9's seven metrics, after Holm's correction."""
    metrics = ["raw_diversity", "raw_sns", "raw_mid", "raw_ras", "hypervolume", "igd", "seconds"]
    table = significance(study, metrics).sort_values("paired_p")
    corrected = (table["paired_p"] * [7, 6, 5, 4, 3, 2, 1]).cummax()
    return table["better"].where(corrected < 0.05, "undecided").map(NAMES)


def methods():
    equal, table7 = better(stored_comparison(equal_budgets=True)), better(stored_comparison())
    yield "Table 8: better Diversity and SNS", "MOSA and MOSA", f"{equal.raw_diversity} and {equal.raw_sns}"
    yield "Table 8: better MID and RAS", "NSGA-II and NSGA-II", f"{equal.raw_mid} and {equal.raw_ras}"
    yield "Better hypervolume", "not measured", equal.hypervolume
    yield "Figure 9: faster", "NSGA-II", f"{equal.seconds}; with Table 7's unequal budgets, {table7.seconds}"


def fleets():
    nine, ten = (pd.DataFrame(paper_table(n)).astype(float) for n in (9, 10))
    table = whatif.fleet_size(whatif.study_port(50, 15, load=1.3), effort=5).set_index("vessels")
    table["emissions"] = table["sea_emissions_t"] + table["port_emissions_t"]
    cat, vat = table[table["case"] == "CAT"], table[table["case"] == "VAT"]
    yield (
        "Table 9: fuel saved by VAT, 10 to 50 vessels",
        span(nine.vat_fuel_1e7, nine.cat_fuel_1e7),
        span(vat.fuel_t, cat.fuel_t),
    )
    yield "Table 9: port cost saved", span(nine.vat_cost_1e5, nine.cat_cost_1e5), span(vat.cost, cat.cost)
    parts = f"at sea {span(vat.sea_emissions_t, cat.sea_emissions_t)}, "
    parts += f"in port {span(vat.port_emissions_t, cat.port_emissions_t)}"
    yield (
        "Table 10: emissions saved",
        span(ten.vat_emissions, ten.cat_emissions),
        f"{span(vat.emissions, cat.emissions)} ({parts})",
    )
    waits = [
        f"{c.iloc[-1]:.0f} h, {v.iloc[-1]:.0f} h"
        for c, v in [(ten.cat_wait_h, ten.vat_wait_h), (cat.wait_h, vat.wait_h)]
    ]
    yield "Table 10: waiting with 50 vessels, CAT and VAT", *waits


def cranes():
    theirs = pd.DataFrame(paper_table(11)).astype(float).set_index("cranes")
    ours = whatif.cranes(whatif.study_port(), effort=5).pivot(index="cranes", columns="case", values="cost")
    pairs = [(theirs.cat_cost_1e5, theirs.vat_cost_1e5), (ours.CAT, ours.VAT)]
    enough = [", ".join(f"{(cost <= 1.05 * cost.iloc[-1]).idxmax():.0f}" for cost in pair) for pair in pairs]
    yield "Table 11: fewest cranes within 5% of the cost with 30, CAT and VAT", *enough
    rises = [
        "CAT" if cat.iloc[0] - cat.iloc[-1] > vat.iloc[0] - vat.iloc[-1] else "VAT" for cat, vat in pairs
    ]
    yield "Table 11: whose cost rises more from 30 cranes to 10", *rises


def speeds_and_windows():
    best = ", ".join(f"{law.best_speed_kn:.1f}" for law in CLASS_LAWS.values())
    yield "5.5.1: best speed", "about 16 kn", f"{best} kn (feeder, medium, jumbo; closed form)"
    waiting = whatif.waiting_cost(whatif.study_port(), effort=5).query("case == 'CAT'")["wait_h"]
    ours = f"CAT waits {waiting.iloc[0]:.0f} h when it is free, {waiting.iloc[-1]:.0f} h at $800 an hour"
    yield "5.5: waiting cost", "named, but no result is given", ours
    table = whatif.time_window(whatif.study_port(load=1.0), effort=5)
    fuel = table.pivot(index="time_window_h", columns="case", values="fuel_t")
    falls = ", ".join(
        f"{case} {1 - fuel[case][480] / fuel[case][96]:.0%}" for case in ("slow down", "speed up", "both")
    )
    yield "5.5.3: fall in fuel from 96 to 480 h", 'slow down 50% (printed as "200%")', falls
    gap = fuel["speed up"] - fuel["slow down"]
    ours = f"{'narrows' if gap[480] < gap[96] else 'widens'}: {gap[96]:.0f} t to {gap[480]:.0f} t"
    yield "5.5.3: the gap between speeding up and slowing down", "narrows", ours


if __name__ == "__main__":
    rows = [row for part in (validation, methods, fleets, cranes, speeds_and_windows) for row in part()]
    write_rows("findings.md", ["Finding", "The paper", "Ours"], rows)
    print(*map(" | ".join, rows), sep="\n")
