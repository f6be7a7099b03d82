"""Reading call lists from text, for the tests."""

import io
import json
from pathlib import Path

import openpyxl
import pytest

from bacap_edu import InputError
from bacap_edu.calls.reader import CallList, parse_calls
from bacap_edu.calls.reading import Reading

# The notes that commit b96d74a gave to made-up lists, which between them use nearly every phrase of the reader, and
# to the bundled and generated instances. Its journals' keys depend on this wording. Never write the file again.
RELEASED_NOTES = json.loads((Path(__file__).parent / "released_notes.json").read_bytes())
# The positions of the lists that it misread, and of those for which it guessed other columns.
CORRECTED, GUESSED_OTHERWISE = (2, 11), (1, 7, 13)


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return parse_calls(data, "calls.csv", Reading(**options))


def follow(content, **options):
    """The list as it is read once the first proposal has been accepted, again and again until none is left."""
    reading = Reading(**options)
    call_list = CallList(content.encode(), "calls.csv", reading)
    for _ in range(5):
        try:
            instance = call_list.instance(call_list.layout(reading), reading)
        except InputError:
            if not call_list.proposals:
                raise
        if not call_list.proposals:
            return instance
        reading = call_list.proposals[0].applied_to(reading)
    raise AssertionError(f"the proposals do not end: {call_list.proposals}")


def released_lists(skipped=CORRECTED + GUESSED_OTHERWISE):
    """Each list of RELEASED_NOTES as it is read today, with the notes that it had then."""
    for n, case in enumerate(RELEASED_NOTES["lists"]):
        if n in skipped:
            continue
        options = dict(case["options"])
        if "terminals" in options:
            options["terminals"] = options["terminals"].encode()
        yield read(case["list"].encode(case["encoding"]), **options), case["notes"]


def facts(instance):
    return [(v.name, v.length_m, v.eta_h, *v.handling_h.values(), v.teu) for v in instance.vessels]


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)


def workbook(edit=None, **sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    if edit:
        edit(book)
    book.save(out)
    return out.getvalue()
