"""Methods that prove: CAT in PuLP, VAT in CVXPY, and the augmented epsilon constraint."""
