import codecs
import importlib.util
import io
import json
import subprocess
import sys
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lists import facts, read, refusal, workbook

from bacap_edu import InputError, check, load, solve
from bacap_edu.cli import main
from bacap_edu.disk import BUNDLED

CALLS = BUNDLED / "data" / "calls"
CLEAN = """name,length_m,eta,etd,teu
Müller,180.5,2027-03-01 06:00,2027-03-01 18:00,1200
Ada,260,2027-03-13 09:30,2027-03-14 00:00,800
"""
FACTS = [("Müller", 180.5, 6, 12, 1200), ("Ada", 260, 12 * 24 + 9.5, 14.5, 800)]


def dated(form):
    content = CLEAN
    for cell in {cell for line in CLEAN.splitlines()[1:] for cell in line.split(",")[2:4]}:
        content = content.replace(cell, f'"{datetime.fromisoformat(cell):{form}}"')
    return content


SAVED_AS = {
    "clean": CLEAN,
    "mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "stray byte": CLEAN.replace("teu", "teu,x").encode().replace(b"800", b"800,\xe9"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands": CLEAN.replace("1200", '"1,200"').replace("260", "260 m"),
    "title": "Calls, week 9\n\n" + CLEAN.replace("\nAda", "\n\n,,,\nAda") + ",,,,\n",
    "headers": CLEAN.replace("name,length_m,eta,etd", " VESSEL name , LOA (m),ETA_Berth,E.T.D."),
    "repeated": CLEAN.replace("teu", "teu,,TEU").replace("1200", "1200,late,1200").replace("800", "800,,800"),
    "header again": CLEAN.replace("Ada", CLEAN.splitlines()[0] + "\nAda"),
    "split times": CLEAN.replace("eta,etd", "ETA date,ETA time,Departure date,Departure time")
    .replace(" 0", ",0")
    .replace(" 1", ",1"),
    "24:00": CLEAN.replace("2027-03-14 00:00", "2027-03-13 24:00"),
    "serial day": CLEAN.replace("2027-03-01 06:00", "46447.25"),
    **{
        form: dated(form)
        for form in ("%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H.%M", "%d-%b-%y %H:%M", "%Y%m%d%H%M")
        + ("%a %d %B %Y %H%M LT", "%b %d, %Y %H:%M", "%Y/%m/%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ")
    },
    "workbook": workbook(
        About=[["Exported on Monday"]],
        Calls=[
            ["Week 9"],
            [None, "Ship", "Vessel Length", "ETA", "ETD", "TEU"],
            [None, "Müller", 180.5, datetime(2027, 3, 1, 6), datetime(2027, 3, 1, 18), 1200],
            [],
            [None, "Ada", "260", "13/03/2027 09:30", datetime(2027, 3, 14).date(), 800],
        ],
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_same_calls(form):
    instance = read(SAVED_AS[form])
    assert facts(instance) == FACTS
    assert instance.origin.replace(tzinfo=None) == datetime(2027, 3, 1)


@given(
    st.lists(
        st.tuples(st.integers(500, 4000), st.integers(0, 40_000), st.integers(15, 5000)),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("|", ".")]),
    st.sampled_from(["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%Y-%m-%d %H:%M", "%d %b %Y %H:%M"]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_random_lists_are_read_back_and_fit_the_default_port(calls, marks, form, encoding):
    zero, lines = datetime(2027, 12, 20), [["Vessel", "LOA", "ETA", "ETD"]]
    for n, (tenths, eta, stay) in enumerate(calls):
        times = (f"{zero + timedelta(minutes=m):{form}}" for m in (eta, eta + stay))
        lines.append([f"Skaø {n}", str(tenths / 10).replace(".", marks[1]), *times])
    instance = read("\n".join(map(marks[0].join, lines)).encode(encoding), day_first=form[1] != "m")
    for vessel, (tenths, eta, stay) in zip(instance.vessels, calls, strict=True):
        assert vessel.length_m == tenths / 10
        assert (instance.origin - zero).total_seconds() / 60 + 60 * vessel.eta_h == pytest.approx(eta)
        assert list(vessel.handling_h.values()) == pytest.approx([stay / 60])
    assert solve(instance, "fcfs").plans


@given(st.lists(st.text("0123456789.,:/-+ eTZh\"'", max_size=18), min_size=4, max_size=4))
def test_any_cell_is_read_or_refused_in_words(cells):
    try:
        instance = read("name;length;eta;etd;mu\nAda;" + ";".join(cells))
    except InputError as error:
        assert str(error).startswith("calls.csv: ")
    else:
        assert len(instance.vessels) == 1


def test_units_clock_times_and_zones():
    (v,) = read("name,LOA (ft),eta,Stay (min),distance km\nAda,1000,30:45,90,926").vessels
    assert (v.length_m, v.eta_h, *v.handling_h.values(), v.distance_nm) == pytest.approx(
        (304.8, 30.75, 1.5, 500)
    )
    (v,) = read("name,loa,eta,etd\nAda,100,2027-03-27 22:00 UTC+1,2027-03-28T08:00+02:00").vessels
    assert (v.eta_h, *v.handling_h.values()) == (22, 9)  # the clocks went forward in the night


def test_ambiguous_dates_and_numbers_ask_for_a_setting():
    content = "name,loa,eta,handling\nAda,100,03/04/2027 06:00,5"
    assert all(words in refusal(content) for words in ("row 2", "eta", "03/04/2027", "--day-first"))
    assert read(content, day_first=True).origin == datetime(2027, 4, 3)
    assert read(content, day_first=False).origin == datetime(2027, 3, 4)
    content = "name;loa;eta;handling\nAda;100;5;1,250"
    assert "--decimal" in refusal(content)
    assert [facts(read(content, decimal=mark))[0][3] for mark in ("comma", "point")] == [1.25, 1250]


@pytest.mark.parametrize(
    ("name", "page", "words"),
    [
        ("Skaø São Tomé", "cp1252", "Windows-1252"),
        ("Λεμεσός", "cp1253", "Greek"),
        ("Капитан Соколов", "cp1251", "Cyrillic"),
        ("부산 갈매기", "cp949", "Korean"),
        ("さくら丸", "cp932", "Japanese"),
        ("中远海运", "gb18030", "Chinese"),
        ("Łódź Świnoujście", "cp1250", "Central European"),
    ],
)
def test_a_code_page_is_detected_and_noted(name, page, words):
    instance = read(CLEAN.replace("Müller", name).encode(page))
    assert instance.vessels[0].name == name and any(words in note for note in instance.notes)


def test_a_code_page_can_be_set():
    assert read(CLEAN.replace("Müller", "Dağ").encode("cp1254"), encoding="cp1254").vessels[0].name == "Dağ"


def test_all_bad_rows_are_reported_together_and_skipped_only_on_request():
    content = CLEAN + "\nBo,long,2027-03-02,2027-03-03\nCy,90,2027-03-05,2027-03-04\n,90,7,2027-02-30\n"
    places = ["row 5, column length_m: 'long'", "row 6, column etd: '2027-03-04'", "row 7, column name"]
    places += ["row 7, column eta: '7'", "row 7, column etd: '2027-02-30'"]
    message, instance = refusal(content), read(content, skip_bad_rows=True)
    assert message.startswith("calls.csv: 3 rows")
    assert facts(instance) == FACTS
    for place in places:
        assert place in message and any(place in note for note in instance.notes)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("name,loa,eta,etd\n", "nothing under the header"),
        ("name,loa,when,etd\nAda,100,1,2", "--column eta=HEADER"),
        ("name,loa,eta,etd\nAda,100,5,1,8", "beyond the last column"),
        ('name,loa,eta,etd\n"Ada,100,1,2\nBo,100,1,2\n', "quotation mark"),
        ("name,loa,eta,etd,ETA\nAda,100,1,9,2", "eta and ETA #2 disagree"),
        ("name,loa,eta,handling\nAda,100,3 March 06:00,2", "needs a day, a month and a year"),
        ("name,loa,eta,handling\nAda,100,13/03/2027,2\nBo,100,03/14/2027,2", "row 3, column eta"),
        ("name,loa,eta,handling\nAda,nan,1,inf", "column handling: 'inf'"),
        ("name,loa,eta,handling\n" + "".join(f"Ada,100,{3 * n},2\n" for n in range(2001)), "limit of 2,000"),
        ("name,loa,eta,handling\n" + "Ada,100,1,2\n" * 100_001, "limit of 100,000"),
        ("<html><table><tr><td>name", "a web page"),
        ("name,loa,eta,handling\nAda,200 yd,1,2", "a unit that we know"),
        (
            "name,loa,eta,handling\nAda,200,2027-03-15 06:30 CET+3,2",
            "a time zone and an offset that disagree",
        ),
        ("name,loa,eta,handling\nAda,200,2027-03-15 06:30 PDT,2", "unknown time zone PDT"),
        ("name,loa,eta,handling\nAda,200,2027-03-15 25:30,2", "no such time of day"),
        (b"\xd0\xcf\x11\xe0 a locked workbook", "If it has a password"),
        (SAVED_AS["workbook"][:900], "cannot be read as an Excel"),
    ],
    ids=lambda x: x[:24] if isinstance(x, str) else "bytes",
)
def test_refusals_name_the_file_and_the_cause(content, words):
    message = refusal(content)
    assert message.startswith("calls.csv: ") and words in message


def test_a_workbook_that_unpacks_too_large_is_refused(monkeypatch):
    monkeypatch.setattr("bacap_edu.calls.workbook.MAX_UNPACKED_BYTES", 60_000_000)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(61_000_000))
    assert "unpacked" in refusal(out.getvalue())


def test_a_ship_that_calls_twice_keeps_both_calls():
    instance = read("name,loa,eta,handling\nAda,100,1,2\nAda,100,50,2\nAda (2),100,9,2")
    assert [(v.name, v.eta_h) for v in instance.vessels] == [("Ada", 1), ("Ada (3)", 50), ("Ada (2)", 9)]


def test_columns_can_be_chosen_or_left_out():
    content = "Boat,loa,eta,ETA,Hours,teu\nAda,100,1,2,7,many"
    instance = read(content, columns={"name": "boat", "eta": "ETA #2", "handling_h": "Hours", "teu": ""})
    assert facts(instance) == [("Ada", 100, 2, 7, 0)]
    assert "the columns are: Boat, loa" in refusal(content, columns={"name": "Ship"})


def test_defaults_are_noted_for_just_the_rows_that_use_them():
    notes = "\n".join(read("name,loa,eta,handling,draft,speed\nAda,100,9,2,7,14\nBo,100,9,2,,15").notes)
    assert "for row 3: no draft" in notes and "every call: a voyage of 48 h" in notes
    assert "one quay of 200 m" in notes and "16 kn" not in notes


def test_given_values_are_honoured_exactly():
    header = "name,length_m,eta,handling_h,due,distance_nm,speed_kn,c0,c1,mu\n"
    instance = read(
        header + "Ada,200,50,10,500,1000,,400,0.2,3\nBo,200,700,7,701,600,20,0,1,2", cranes=30, ships="paper"
    )
    ada, bo = solve(instance, "search", evaluations=2000).plan
    assert ada.arrival_h == pytest.approx(100, abs=0.01)  # 400/v + 0.2 v² is least at 10 kn
    assert [c.departure_h - c.start_h for c in (ada, bo)] == pytest.approx([10, 7])
    score = solve(instance, "fcfs").score
    assert score.fuel_kg == pytest.approx(50 * (400 + 0.2 * 20**3) + 30 * 20**2)
    assert score.late_h == pytest.approx(6)


def test_flexible_cranes_keep_the_stated_time_at_the_usual_count():
    (v,) = read("name,loa,eta,handling,cranes\nAda,250,9,12,3", flexible_cranes=True).vessels
    assert v.handling_h[3] == 12 and v.handling_h[4] < 12 < v.handling_h[2]


def test_terminals_come_from_a_file(tmp_path):
    path = tmp_path / "quays.csv"
    path.write_text("Quay;Quay length;Depth;Opens\nEast;400;12,5;2027-03-02 06:00\nWest;300;;\n")
    east, west = read(CLEAN, terminals=path).port.terminals
    assert (east.length_m, east.depth_m, east.opens_h, west.name) == (400, 12.5, 30, "West")
    path.write_text("name,length\nEast,-4\n")
    assert "row 2, column length: '-4'" in refusal(CLEAN, terminals=path)
    assert "not both" in refusal(CLEAN, terminals=path, quay_length=400)


def test_the_command_line_plans_a_bare_list_in_input_order(tmp_path, capfd):
    path = tmp_path / "calls.csv"
    path.write_text("Boat,LOA,ETA,handling\nZed,200,2027-03-01 08:00,5\nAda,200,2027-03-01 06:00,4\n")
    flags = ["--method", "fcfs", "--column", "name=Boat", "--quay-length", "250", "--cranes", "4"]
    assert main(["solve", str(path), *flags, "--json"]) == 0
    calls = json.loads(capfd.readouterr().out)["plans"][0]["calls"]
    starts = [(c["vessel"], c["start_h"], c["start"]) for c in calls]
    assert starts == [("Zed", 10, "2027-03-01T10:00:00"), ("Ada", 6, "2027-03-01T06:00:00")]
    assert main(["solve", str(path), *flags]) == 0
    assert "2027-03-01 15:00" in capfd.readouterr().out
    assert main(["solve", "validation", "--quay-length", "250"]) == 2
    assert "not a call list" in capfd.readouterr().err


def test_the_template_loads_and_the_example_is_what_its_generator_writes():
    assert len(load(CALLS / "template.csv").vessels) == 3
    spec = importlib.util.spec_from_file_location("example", BUNDLED / "tools" / "example_calls.py")
    spec.loader.exec_module(example := importlib.util.module_from_spec(spec))
    assert (CALLS / "generated-week.csv").read_text() == example.call_list()


def test_reading_csv_needs_no_heavy_library():
    code = f"import sys, bacap_edu; bacap_edu.load({str(CALLS / 'template.csv')!r}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "openpyxl", "altair", "chardet", "python_calamine"} & set(modules.split())


def test_limassol(public_data):
    (path,) = (public_data / "limassol").glob("*.xlsx")
    with pytest.raises(InputError, match=r"1 row cannot be used:\s+row 69, column ETD_Berth"):
        load(path)
    planned = load(path, skip_bad_rows=True)
    actual = load(path, columns={"eta": "ATA_Berth", "etd": "ATD_Berth"}, quay_length=1200, cranes=16)
    assert (len(planned.vessels), len(actual.vessels)) == (137, 138)
    rows = list(openpyxl.load_workbook(path).active.values)[1:139]
    assert [actual.origin + timedelta(minutes=round(60 * v.eta_h)) for v in actual.vessels] == [
        r[7] for r in rows
    ]
    for instance in planned, actual:
        assert check(instance, solve(instance, "search", evaluations=20_000).plan) == []
