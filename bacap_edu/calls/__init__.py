"""Reading a port's call list, a CSV file, a workbook or JSON, into an Instance. docs/call-lists.md describes the lists.

`reader` takes a list through these stages, with the options in a `reading.Reading`:

    1. table             bytes -> a header and rows of cells, with `workbook` and `json_records`
    2. headers           which column of the file is which of our `columns`, judged also by its `contents`
    3. pairing, choose   one row for each call, and then the rows that the user asked for
    4. records           a row -> numbers (`cells`) and times (`times`), or the faults that make it unusable
    5. stays             a record's times -> its arrival and its stay at berth
    6. assumed           a record -> a Vessel, with defaults for the gaps, many of them by size from `ships`
    7. quays             the port: its terminals and cranes, given or assumed
    8. data_warnings     what can be read, but cannot be true
    9. in_port           ships that are in port now are fixed

It also checks its own reading. `proposals` looks for a better one among the `time_columns`, and offers only what passes
a `trial`. `waiting` looks for stays at anchor, and `unused` for columns that could change the answer.

Terminals use stages 1, 2 and 4, and `arrival_errors` uses 1 to 4 to read observed delays. `messages` has wording that
the stages share.

Throughout, `ours` is our name for a column, such as "eta", and `theirs` is its header in the file. `k` is the index
of a column in the file.
"""
