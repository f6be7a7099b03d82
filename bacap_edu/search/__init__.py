"""The heuristics. They find good plans quickly, and prove nothing. docs/algorithms.md explains them.

The methods of `solve`:

    fcfs.py                first come, first served; plain Python that uses nothing else here
    single_objective.py    `search`; it sets the budget and chooses one of these three:
        annealing.py           simulated annealing, with segment_crossover.py, smiths_rule.py and cap_multipliers.py
        basin_hopping.py       for a small port under caps
        reheating.py           for a time limit at one quay with fixed arrivals, with fix_and_optimise.py
    nsga2.py, mosa.py      Pareto fronts; population.py has what the two share

The local search that they all use, from the top down. All but the first are compiled with Numba.

    decoder.py             `Decoder`, through which Python code works on a solution; genome.py is its compiled half
    construction.py        a first plan, built greedily
    moves.py               the moves, with block_shift.py; metropolis.py accepts them, and has the cooling schedule
    insertion.py           the best free slot for one vessel
    positions.py           where a vessel may lie at a given time: THE RULES OF THE PORT ARE KEPT HERE
    crane_chains.py        whether it can have its cranes there: A CRANE CLASH IS RULED OUT HERE
    placing.py             placing and lifting a vessel, and the undo log
    costs.py, timeline.py  the value of a call; looking things up by time
    state.py               the arrays that all of these work on

Also here: budget.py measures the progress of a search, fewest_changes.py makes a plan look like an earlier one, and
tie_breaking.py chooses among the plans with the least waiting or lateness.

A new rule goes in `positions.best_position` and in fcfs.py, and a new cost in `costs.evaluate_call`. "Adding a rule" in
docs/contributing.md has all the steps, here and elsewhere.
"""
