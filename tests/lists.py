"""Reading call lists from text, for the tests."""

import io

import openpyxl
import pytest

from bacap_edu import InputError
from bacap_edu.calls.reader import parse_calls
from bacap_edu.calls.reading import Reading


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return parse_calls(data, "calls.csv", Reading(**options))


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
