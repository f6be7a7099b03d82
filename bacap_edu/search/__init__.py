"""Methods that search: first-come-first-served, annealing for one plan, NSGA-II and MOSA."""
