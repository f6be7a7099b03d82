"""Files other than call lists, and `load`, which reads any file.

sources      `load`: tells what a file holds, and passes it to the right reader
saved        instances and plans as JSON, and the format versions
results      a whole result as JSON
note_kinds   the kinds of an instance's notes in that JSON
scenario     an instance with its settings, its events and the solutions found for it
settings     a scenario's assumptions and measures, and how they change an instance
choices      the options with which a call list was read
benchmark    the `.dat` files of a published benchmark
"""
