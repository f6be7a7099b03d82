"""The paper's experiments.

    generators         instances from the paper's tables
    metrics            how good a front is, and picking a plan from it
    comparison         methods compared over instances and seeds
    competitors        the methods of a comparison, as the user gives them
    functions          running a user's own function as a method, and checking its plans
    fingerprint        telling whether such a function has changed
    hypothesis_tests   tests of significance
    tuning             Taguchi tuning of a method's parameters
    whatif             what-if studies
    jobs               running the many solves of a comparison or a tuning
    journal            the file from which an interrupted study resumes

`account`, `changes` and `just_in_time` only keep released import paths working.
"""
