"""Results as CSV, Excel and HTML."""
