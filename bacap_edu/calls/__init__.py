"""Call lists: cells, a table, its columns, the rows chosen, what is assumed, and an Instance."""
