"""The problem itself: instances, plans, objectives and rules. Imports no solver and no chart."""
