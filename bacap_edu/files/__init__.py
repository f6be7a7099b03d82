"""`load`; saved instances, plans and scenarios; benchmark files."""
