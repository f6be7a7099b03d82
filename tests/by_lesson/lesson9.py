"""What the shared tests need to know about lesson 9."""

CLAIMS = {
    "The next cell confirms our four results":
        "near([f(example) for f in (mid, sns, diversity, ras)], [12, 1.73, 9.90, 1.04], 0.005)",
    "So Diversity and SNS prefer B": "indicators_that_prefer(worse_copy(20, 0)) == ['diversity', 'sns']",
    "So MID and RAS prefer B": "indicators_that_prefer(worse_copy(0, 2)) == ['mid', 'ras']",
    "IGD passes the test in this panel": [
        "copies = [worse_copy(percent, removed) for percent in (0, 5, 50) for removed in range(4)]",
        "not {'hypervolume', 'igd'} & {name for copy in copies for name in indicators_that_prefer(copy)}",
    ],
    "They are rows 0, 3 and 6": "list(l9_array.query('A == 0').index) == [0, 3, 6]",
    "every pair of levels occurs equally often":
        "all(len(set(zip(l9_array[a], l9_array[b]))) == 9 for a in 'ABCD' for b in 'ABCD' if a < b)",
    "MOSA does best with 20": "{tunings['mosa', label].best['population'] for label in seed_sets} == {20}",
    "NSGA-II does worst with 120": [
        "effects = [tunings['nsga2', label].effects.query('factor == \"population\"') for label in seed_sets]",
        "all(table.level[table.sn_db.idxmin()] == 120 for table in effects)",
    ],
    "clearly worse than its prediction": "(confirmed['tuned, predicted'] - confirmed['tuned, measured']).mean() > 0.15",
    "a little better than the default one":
        "0 < (confirmed['tuned, measured'] - confirmed['default, measured']).mean() < 1",
    "Wilcoxon's p-value is below 0.05, but ANOVA's is far above it":
        "stats.wilcoxon(scores_a - scores_b).pvalue < 0.05 < 0.5 < stats.f_oneway(scores_a, scores_b).pvalue",
    "or from 1.3 to 6.7": [
        "gaps = scores_a - scores_b",
        "near(stats.t.interval(0.95, 5, gaps.mean(), stats.sem(gaps)), (1.3, 6.7), 0.05)",
    ],
    "only the first is still significant after the correction":
        "near(list(holm(pd.Series([0.04, 0.01, 0.03]))), [0.06, 0.03, 0.06], 1e-9)",
    "a budget of 100,000 evaluations": "set(study.evaluations) == {100_000} and len(study) == 200",
    "about twice as many evaluations as NSGA-II": [
        "evaluations = unequal_study.groupby('method').evaluations.mean()",
        "near(evaluations.mosa / evaluations.nsga2, 2, 0.1)",
    ],
    "so it needs about 55,000 in total": [
        "evaluations = unequal_study.groupby('method').evaluations.mean()",
        "near(evaluations.nsga2, 55_000, 1000) and near(evaluations.mosa, 110_000, 1000)",
    ],
    "because MOSA took a little longer": "-15 < comparison_table(study).iloc[:, 0].seconds < 0",
    "the instances differ much more than the methods do": "hypervolumes.mosa.std() > 3 * differences.abs().mean()",
    "Again ANOVA finds no significant difference, and the paired test does find one":
        "anova.pvalue > 0.05 > stats.wilcoxon(differences).pvalue and (differences > 0).mean() > 0.5",
    "about 2% more hypervolume": "near(comparison_table(study).iloc[0, 0], 2, 0.3)",
    "but by less than 0.3%": "0 < comparison_table(study).to.raw_mid < 0.3",
    "On the small ones, there is almost no difference": [
        "by_size = study.pivot_table('hypervolume', 'vessels', 'method')",
        "lead = by_size.mosa - by_size.nsga2",
        "lead.loc[:20].abs().max() < 0.02 < lead.loc[35:].mean()",
    ],
    "the later instances have more vessels":
        "study.groupby('instance', sort=False).vessels.first().corr(pd.Series(range(20), hypervolumes.index)) > 0.9",
    "No other difference is significant":
        "list(comparison_table(study).query('`corrected p` < 0.05').index) == ['hypervolume', 'raw_mid']",
    "more than doubles, and NSGA-II now looks much faster": [
        "equal, unequal = (comparison_table(results).iloc[:, 0] for results in (study, unequal_study))",
        "unequal.hypervolume > 2 * equal.hypervolume and unequal.seconds < -30",
    ],
    "not significant after Holm's correction": [
        "row = comparison_table(unequal_study).loc['raw_ras']",
        "row.to < 0 and row.p < 0.05 < row['corrected p']",
    ],
    "neither of our tables confirms any of these four findings": [
        "in_paper = {'raw_mid': -1, 'raw_ras': -1, 'raw_diversity': 1, 'raw_sns': 1}",
        "rows = pd.concat(map(comparison_table, [study, unequal_study])).query('`corrected p` < 0.05')",
        "all(in_paper.get(name, 0) * lead <= 0 for name, lead in rows.iloc[:, 0].items())",
    ],
    "the same twenty instances, three seeds, a population of 20 and a budget of 10,000 evaluations":
        "set(starts.instance) == set(study.instance) and len(starts) == 20 * 3 * 3"
        " and starts.plans.max() == 20 and starts.evaluations.max() == 10_000",
    "The start alone gives about 70% of the package's lead": "near(share['constructed start'], 70, 4)",
}  # fmt: skip

EDITS = [
    ("hypervolume", "f1 < reference[0] and ", "", "the hypervolume should be"),
    ("hypervolume", "top = reference[1]", "top = max(reference[1], *(f2 for _, f2 in points))", "should be"),
]

RIGHT_FORMS = {
    "signs": [
        "def sign_test(wins, contests):\n    return stats.binomtest(wins, contests).pvalue",
        """
def sign_test(wins, contests):
    from math import comb
    tail = sum(comb(contests, k) for k in range(min(wins, contests - wins) + 1))
    return min(1, 2 * tail / 2**contests)
""",
    ],
}
