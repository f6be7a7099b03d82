"""A port's questions: what just-in-time arrival saves, what a setting changes, and what delays do to a plan.

One scenario and its figures (docs/saving.md)
    outcome               the one function behind every figure; start here
    savings               `saving`, which calls it
    problem, solutions    one optimisation problem, and the solutions that a scenario keeps
    baselines             the plan that a saving is measured from; ties finds those that are as good
    just_in_time          each ship's best arrival for its berthing time
    replanning            the re-planned port, with variable arrivals
    proofs                asks the exact solvers about those plans
    saving_figures        the figures of a saving; saving_wording puts them into sentences
    ranking               the fuel that each ship saves, and the waiting that it causes
    warned_calls          the calls that have data warnings, and whether the saving may depend on them
    account               the port's whole account of energy and CO2
    disruption            what is left of a saving when ships are late
What a setting changes
    sweeps                `sweep`: the outcome at each value of a setting; ranges has the usual values
    series                solves related problems together, for sweeps and for the what-if studies
What delays do (docs/delays.md)
    robustness            `stress` and `robust`
    delays                the laws of delays, and scenarios drawn from them
    simulator             runs a plan in those scenarios, keeping the rules; stress_result has the statistics
    robust_candidates     the starts of the search for a robust plan
    robust_search         anneals the places, the order and the cranes of one start
    robust_timing         gives such a layout its times and buffers
    rescheduling          `replan`, after new ETAs, fixed calls and closures
"""
