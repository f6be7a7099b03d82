"""The exact methods, which give a plan together with a lower bound on the value of every plan.

Start at prove.py, which holds `cat` and `vat`. docs/algorithms.md explains the methods at more length.

How is a bound obtained?
------------------------
Each bound comes from a relaxation: the problem with some rules left out. The highest one is reported, and a
plan is proven optimal when a bound reaches its value.

- Each vessel alone in the port: port/single_vessel.py. presolve.py also uses this to narrow each vessel's hours.
- The least LP bound among the open nodes of HiGHS or SCIP. milp.py builds the model, backends.py hands it to
  solvers.py, and readout.py turns the answer into a plan. decomposition.py solves groups of vessels apart and adds
  up their bounds.
- For one quay with fixed arrivals, our own branch and bound: russian_doll.py runs branch_and_bound.py, whose nodes
  are bounded in node_relaxation.py and node_positions.py.
- A Lagrangian relaxation: lagrangian.py. background_heuristic.py runs it on a second thread beside a long proof, and
  it is used only if that proof does not finish.

outcome.py keeps the best plan and bound, and tests every bound against that plan.

Where is a crane clash ruled out?
---------------------------------
- In the MILP, by the three functions for rule 5 in milp_rules.py: `cranes_fit_on_rail`, `cranes_do_not_cross` and
  `cranes_within_pool`.
- In the branch and bound, `find_crane_clash` in clashes.py finds one, and branching removes it.
- Both settle only counts and order. port/cranes.py then numbers the cranes, and port/checker.py tests every plan.

Where would a new rule go?
--------------------------
In this folder, it is one function in milp_rules.py, and `russian_doll.applies` must say no to a port that uses it.
"Adding a rule" in docs/contributing.md has all the steps, here and elsewhere.

How is a user's changed model solved?
-------------------------------------
named_milp.py is the MILP as `build_model` offers it, and changed_milp.py reads it back, with the user's additions, into
arrays.py. solve_changed.py runs the heuristic (improvement.py, with the steps in repair.py) and the proof.
pulp_solvers.py serves files and other solvers, and changed_infeasibility.py says why there is no plan.

The rest
--------
epsilon_constraint.py finds exact Pareto fronts (`augmecon`). cones.py has the second-order cones for the lessons.
fix_and_optimise_solver.py lends the branch and bound to `search`. deletion_filter.py finds why a port is infeasible.
cold_start.py spares a small solve the wait for the compiler, and child_process.py runs work that only a kill can
stop.
"""
