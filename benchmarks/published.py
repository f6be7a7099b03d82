"""`search` and CAT against the results of Correcher, Perea and Alvarez-Valdes (2024)."""

from statistics import mean

from joblib import Parallel, delayed

from bacap_edu import solve

from .common import published


def searched(instance):
    return solve(instance, "search", time_limit=10).objective


def run():
    cases = published()
    small = [(solve(instance, "cat"), best) for instance, best, _ in cases if len(instance.vessels) == 20]
    right = sum(r.status == "optimal" and round(r.objective) == best for r, best in small)
    slowest = max(r.seconds for r, _ in small)
    found = Parallel(n_jobs=-1)(delayed(searched)(instance) for instance, _, _ in cases)
    gaps = {True: [], False: []}
    for cost, (_, best, proven) in zip(found, cases, strict=True):
        gaps[proven].append(round(cost, 2) / best - 1)
    proven, open_ = gaps[True], gaps[False]
    assert min(proven) >= 0, "a plan beats a published optimum"
    return [
        (
            f"`search`, 10 s, on the {len(proven)} proven public instances",
            "published optima",
            "mean gap 1% or less",
            f"mean {mean(proven):.2%}, worst {max(proven):.1%}; {sum(g == 0 for g in proven)} optima reached",
            mean(proven) <= 0.01,
        ),
        (
            f"the same on the {len(open_)} unproven ones",
            "the authors' best after 3,600 s",
            "equal or better on half",
            f"better on {sum(g < 0 for g in open_)}, equal on {sum(g == 0 for g in open_)}; mean {mean(open_):+.1%}",
            sum(g <= 0 for g in open_) >= len(open_) / 2,
        ),
        (
            "`cat` on the 20-vessel public instances",
            "published optima",
            "all proven, each within 10 s",
            f"{right} of {len(small)} proven and equal; slowest {slowest:.1f} s",
            right == len(small) and slowest <= 10,
        ),
    ]
