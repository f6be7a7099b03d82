"""Call lists, terminals and delays share one reader, in every format, in dates and in hours."""

import io
import json
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from lists import facts, read, workbook

from bacap_edu import Delays, InputError, load, solve
from bacap_edu.cli import main
from bacap_edu.files.choices import terminals_text

ODS = "urn:oasis:names:tc:opendocument:xmlns"


def ods(rows):
    def cell(value):
        if isinstance(value, bytes):  # an error, with these attributes
            return f"<table:table-cell {value.decode()}><text:p>#N/A</text:p></table:table-cell>"
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        if isinstance(value, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{name}="{ODS}:{name}:1.0"' for name in ("office", "table", "text"))
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{ODS}:manifest:1.0"/>')
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="A">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def european(cell):
    if isinstance(cell, datetime):
        return f"{cell:%d.%m.%Y %H:%M}"
    return str(cell).replace(".", ",")


def milliseconds(moment):
    return (moment - datetime(1970, 1, 1)) // timedelta(milliseconds=1)


SAVED_AS = {
    "a.csv": lambda rows: "\r\n".join(["Week 9", *(";".join(map(european, row)) for row in rows)]).encode(
        "utf-16"
    ),
    "a.xlsx": lambda rows: workbook(About=[["Week 9"]], A=rows),
    "a.ods": ods,
    "a.json": lambda rows: json.dumps(records(rows), default=datetime.isoformat).encode(),
    "pandas.json": lambda rows: json.dumps(records(rows), default=milliseconds).encode(),
    "service.txt": lambda rows: json.dumps({"count": 2, "calls": records(rows)}, default=str).encode(),
}


@pytest.mark.parametrize("in_hours", [False, True])
@pytest.mark.parametrize("name", SAVED_AS)
def test_all_three_kinds_of_list(tmp_path, name, in_hours):
    def at(hour):
        return hour if in_hours else datetime(2027, 3, 13) + timedelta(hours=hour)

    calls = [
        ["Ship", "LOA", "ETA", "ATA", "ETD"],
        ["Tern", 180.5, at(6.5), at(9.75), at(20)],
        ["Skua", 260, at(30), at(29), at(41)],
    ]
    quays = [["Berth", "Length (m)", "Depth (m CD)", "Opens"], ["East", 400, 12.5, at(2)]]
    (path := tmp_path / name).write_bytes(SAVED_AS[name](calls))
    for terminals in SAVED_AS[name](quays), terminals_text(SAVED_AS[name](quays)).encode():
        instance = load(path, terminals=terminals)
        (east,) = instance.port.terminals
        assert (east.length_m, east.depth_m, east.opens_h) == (400, 12.5, 2)
    assert (
        facts(instance) == [("Tern", 180.5, 6.5, 13.5, 0), ("Skua", 260, 30, 11, 0)] and not instance.doubts
    )
    delays = Delays.from_list(path)
    assert delays.errors_h == (3.25, -1) and not delays.doubts


def test_an_xls_workbook():
    instance = load(Path(__file__).parent / "made-up-calls.xls")
    assert facts(instance) == [("Tern", 180.5, 6.5, 13.5, 0)] and instance.origin == datetime(2027, 3, 13)


@pytest.mark.parametrize(
    "error",
    [b'office:value-type="string" office:string-value=""', b'office:value-type="float" office:value="0"'],
)
def test_an_error_in_an_ods_workbook_is_no_empty_cell(error):
    calls = ods([["name", "loa", "eta", "etd", "draft"], ["Tern", 200, 5, 9, error], ["Skua", 200, 6, 9, 9]])
    terminals = ods([["name", "length", "depth"], ["North", 400, 12], ["South", 400, error]])
    on_draft, on_depth = read(calls, terminals=terminals).doubts
    assert "row 2: draft gives no number" in on_draft and "row 3: depth gives no number" in on_depth


@pytest.mark.parametrize("is_formula", [False, True])
def test_an_error_in_an_xls_workbook_is_no_empty_cell(is_formula):
    data = (Path(__file__).parent / "made-up-calls.xls").read_bytes()
    start = data.index(bytes.fromhex("03020e0001000200"))  # the records of the ETA and the ETD, 18 bytes each
    error = "0502 0800 0100 0300 1200 2a01 ff0f 0200 0000"  # #N/A for the ETD, and a record to fill the gap
    if is_formula:
        error = "0600 1800 0100 0300 1200 0200 2a00 0000 ffff 0000 0000 0000 0200 1c2a"
    error = bytes.fromhex(error)
    end = data.index(bytes.fromhex("3e021200"), start)
    changed = (data[: start + 18] + error + data[end : end + 26]).ljust(end + 60, b"\0") + data[end + 60 :]
    with pytest.raises(InputError, match="row 2, column ETD: '#ERROR'"):
        read(changed, handling_h=9)


@pytest.mark.parametrize("depths", [("5", "6", "16"), ("11", "n/k", "12"), ("36", "52", "40")])
def test_depths_and_drafts_under_unknown_headers_are_named(depths):
    terminals = "name,length,Cranes,Syvyys\n" + "".join(f"Q{n},400,8,{d}\n" for n, d in enumerate(depths))
    (doubt,) = read("name,loa,eta,etd,draft\nTern,200,5,19,14", terminals=terminals.encode()).doubts
    assert "If the column Syvyys holds the depths" in doubt
    (doubt,) = read(
        "name,loa,eta,etd,Syväys\nTern,200,5,19,14", terminals=b"name,length,depth\nA,400,11"
    ).doubts
    assert '--column "draft_m=Syväys"' in doubt


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Port,ETA,ATA\nNorthwick,5,6\nSouthwick,9,12", "Port has Northwick (1), Southwick (1)"),
        ("Segment,ETA,ATA\nContainer,5,6\nTug,9,12", '--column "type=Segment"'),
        ("ETA,ATA\n23:00,01:00\n10:00,11:00", "row 2: the times have no dates"),
        ("ETA,ATA\n5,5\n9,9", "every actual arrival equals its ETA"),
    ],
)
def test_delays_that_may_be_misread_get_a_warning(tmp_path, content, words):
    (tmp_path / "late.csv").write_text(content)
    (doubt,) = Delays.from_list(tmp_path / "late.csv").doubts
    assert words in doubt


def test_json_with_records_inside_records_and_faults_by_record():
    calls = [{"vessel": {"name": "Tern", "length": 200}, "eta": 5, "etd": 9, "tugs": ["A", "B"]}]
    assert facts(read(json.dumps(calls))) == [("Tern", 200, 5, 4, 0)]
    with pytest.raises(InputError, match="row 2, column etd: 'inf'"):
        read(json.dumps([*calls, calls[0] | {"etd": float("inf")}]))
    with pytest.raises(InputError, match="line 1, column 17: not valid JSON"):
        read('[{"name": "Tern"')


DEEP = "name,loa,draft,eta,etd\nTern,300,15,10,30\nSkua,280,15,14,32"


@pytest.mark.parametrize(
    ("header", "depths"),
    [
        ("depth_m\n,m,m", (16, 11)),
        ("Depth\n,m,m CD", (16, 11)),
        ("Depth (m CD)", (16, 11)),
        ("Depth at low water", (16, 11)),
        ("Depth alongside (ft below datum)", (52, 36)),
    ],
)
def test_a_deep_ship_stays_out_of_shallow_water(header, depths):
    instance = read(
        DEEP, terminals=f"name,length,{header}\nNorth,400,{depths[0]}\nSouth,400,{depths[1]}".encode()
    )
    assert [call.terminal for call in solve(instance, "fcfs").plan] == [
        "North",
        "North",
    ] and not instance.doubts


@pytest.mark.parametrize(
    ("header", "cell"), [("Depth (LAT)", 11), ("Syvyys", 11), ("Depth", "TBC"), ("Depth", 36)]
)
def test_a_depth_that_is_not_read_or_cannot_be_is_a_warning(header, cell):
    (doubt,) = read(DEEP, terminals=f"name,length,{header}\nSouth,400,{cell}".encode()).doubts
    assert doubt.startswith("Check: Terminals: ") and doubt.calls == ("Tern", "Skua")


def delays_of(tmp_path, content, **options):
    (path := tmp_path / "delays.csv").write_text(content)
    return Delays.from_list(path, **options)


@pytest.mark.parametrize(
    ("content", "errors_h", "words"),
    [
        ("ETA (UTC),ATA (local)\n2027-05-13 05:00,2027-05-13 14:00", (9,), "different time zones"),
        ("Date,ETA,ATA\n2027-05-13,22:00,01:00\n2027-05-14,11:00,10:00", (3, -1), "the next day"),
        ("ETA,ATA\n2027-05-13,2027-05-14\n2027-05-15,2027-05-15", (24, 0), "read as midnight"),
        ("name,eta,ata\nTern,5,7\nTern,5,7\nSkua,5,7", (2, 2), "counts once"),
        ("eta,ata\n5,7\n6,5000", (2,), "four weeks"),
    ],
)
def test_delays_get_the_warnings_of_a_call_list(tmp_path, content, errors_h, words):
    delays = delays_of(tmp_path, content)
    assert delays.errors_h == errors_h and words in delays.doubts[0] and delays.doubts[0] in delays.describe()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("ETA,ATA\n2027-05-13,2027-05-13 14:00", "ETA has a date without a time"),
        ("name,ATA\nTern,2027-05-13 14:00", "no column was recognised for eta"),
    ],
)
def test_delays_are_not_invented(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        delays_of(tmp_path, content)


def test_delays_take_the_options_of_a_list_and_keep_equal_rows_that_name_no_ship(tmp_path):
    content = "Due,Came,Quay\n5,7,A\n5,7,A\n6,20,B"
    delays = delays_of(
        tmp_path, content, columns={"eta": "Due", "ata": "Came"}, where={"Quay": "A"}, handling=0
    )
    assert delays.errors_h == (2, 2) and delays.handling == 0


@pytest.mark.slow
def test_the_command_shows_the_warnings_of_its_delays(tmp_path, capfd):
    (path := tmp_path / "late.csv").write_text("ETA (UTC),ATA (local)\n5,14")
    assert main(["stress", "one-quay", "--delays", str(path), "--runs=20", "--json"]) == 0
    printed = capfd.readouterr()
    assert json.loads(printed.out)["doubts"] == printed.err.splitlines() and "time zones" in printed.err
    assert main(["stress", "one-quay", "--delays-sheet=A"]) == 2
