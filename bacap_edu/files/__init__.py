"""Reading and writing instances, call lists and plans."""
