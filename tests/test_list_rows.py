"""Choosing rows, filling gaps, histories, berths, data warnings and saved choices."""

import json
from datetime import date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lists import read, refusal

from bacap_edu import InputError, Terminal, load, save, saving, solve
from bacap_edu.cli import main

ZERO = datetime(2027, 1, 1)
KINDS = ["Contêiner", "Tanker", "Tug"]
LONG = "Ship,LOA,ETA,handling,Type,Agent\n" + "".join(
    f"S{n},200,{ZERO + timedelta(hours=n, minutes=59)},5,{KINDS[n % 3]},A{n % 2}\n" for n in range(7200)
)


def names(instance):
    return [v.name for v in instance.vessels]


@pytest.mark.slow
@given(st.integers(0, 290), st.integers(0, 9), st.sets(st.sampled_from(KINDS), min_size=1), st.booleans())
def test_rows_are_chosen_by_both_days_and_by_values(first, more, kinds, one_agent):
    days = {"from_date": ZERO + timedelta(first), "to_date": f"{ZERO + timedelta(first + more):%Y-%m-%d}"}
    instance = read(
        LONG, where={"type": [k.upper() for k in kinds]}, without={"Agent": ["A1"] * one_agent}, **days
    )
    hours = range(24 * first, 24 * (first + more + 1))
    assert names(instance) == [f"S{n}" for n in hours if KINDS[n % 3] in kinds and not (one_agent and n % 2)]
    assert instance.origin == ZERO + timedelta(first)


def test_past_the_limit_the_dates_and_values_are_offered():
    message = refusal(LONG)
    for words in (
        "7,200 calls",
        "limit of 2,000",
        "2027-01-01 to 2027-10-27",
        "2027-02 (672)",
        '"Tug" (2,400)',
        "Agent",
    ):
        assert words in message
    assert "2,400 calls" in refusal(LONG, where={"Type": "conteiner"})
    assert len(read(LONG, where={"Type": "conteiner", "Agent": "A0"}).vessels) == 1200


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": {"Type": "Ferry"}}, 'Type is Ferry. The values are: "Contêiner" (2,400)'),
        ({"where": {"Flag": "PA"}}, "no column 'Flag' to choose rows by"),
        ({"from_date": date(2028, 1, 1)}, "no arrivals from 2028-01-01. Arrivals run from 2027-01-01"),
        ({"from_date": "03/04/2027"}, "with the year first"),
        ({"from_date": "2027-03-04", "to_date": "2027-03-01"}, "before the first"),
    ],
)
def test_a_choice_that_leaves_nothing_says_what_there_is(options, words):
    assert words in refusal(LONG, **options)


def test_bad_rows_that_were_not_chosen_do_not_matter_and_undated_ones_are_named():
    content = "name,loa,eta,handling\nA,long,2027-03-01,5\nB,100,2027-03-08,5\nC,100,soon,5"
    instance = read(content, from_date="2027-03-02")
    assert names(instance) == ["B"] and "row 4: no arrival date could be read" in instance.doubts[0]


def test_a_length_is_asked_for_and_handling_is_assumed_in_words():
    content = "SHIP_NAME,ETA_TIME,ETD_TIME,Discharge,Load\nA,5,21,,\nB,9,,,\nC,25,39,,\nD,30,,900,600"
    assert "--length-m" in refusal(content)
    for options, usual in ({}, 15), ({"handling_h": 7}, 7):
        instance = read(content, length_m=250, **options)
        assert [(v.length_m, v.handling_h) for v in instance.vessels] == [
            (250, {3: h}) for h in (16, usual, 14, 20)
        ]
        notes = "\n".join(instance.notes)
        assert "every call: a length of 250 m" in notes and f"row 3: a handling time of {usual} h" in notes
        assert "row 5: a handling time from its moves" in notes and instance.vessels[3].moves == 1500
    assert all(flag in refusal("name,eta\nA,5") for flag in ("--length-m", "--handling-h"))
    gaps = "name,loa,eta,handling\nA,90,5,3\nB,,5,3\nC,0,5,3"
    assert "--length-m" in refusal(gaps) and [v.length_m for v in read(gaps, length_m=70).vessels] == [
        90,
        70,
        70,
    ]


def history(v):
    return v.eta_h, v.ata_h, v.berthed_h, v.departed_h, *v.handling_h.values()


def test_waiting_is_not_handling_and_what_happened_is_kept(tmp_path):
    content = "name,loa,ETA,ATA,ATB,ETD,ATD,Stay\nA,100,5,7,30,20,42,35\nB,100,,8,9,,15,\nC,100,6,,,18,,\n"
    content += "D,100,6,9,4,18,20,"
    instance = read(content)
    assert [history(v) for v in instance.vessels] == [
        (5, 7, 30, 42, 12),  # its Stay counts the wait too
        (8, 8, 9, 15, 6),
        (6, None, None, None, 12),
        (6, 9, None, 20, 12),
    ]
    assert instance.doubts == ["Check: row 5: ATB is before the actual arrival, and was not used."]
    assert load(save(instance, tmp_path / "kept.json")) == instance


def test_a_shift_of_berth_a_stale_arrival_and_a_call_still_to_come():
    rows = [
        "A,200,6,6,,7,,30",
        "A,200,6,6,,31,,54",
        "B,200,900,10,,901,,920",
        "C,200,920,,944,,968,",
        "D,200,1,1,,400,,410",
    ]
    instance = read("\n".join(["name,loa,ETA,ATA,ETB,ATB,ETD,ATD", *rows]))
    assert [history(v) for v in instance.vessels][:4] == [
        (6, 6, 7, 30, 23),
        (31, 31, 31, 54, 23),
        (900, None, 901, 920, 19),
        (920, None, 944, 968, 24),
    ]
    doubts = "\n".join(instance.doubts)
    for words in (
        "row 3: the ship moves here from another berth",
        "row 4: ATA is over four weeks",
        "row 6: the wait is over two weeks",
    ):
        assert words in doubts
    assert "the schedule in the list" in saving(instance).footing()


BERTHS = "name,loa,eta,etd,Berth\nAuk,200,6,22,Box\nBrant,200,8,20,box (port side)\nCrake,150,40,54,Oil\n"
BERTHS += "Dunlin,100,60,64,Oil/Box"
QUAYS = [Terminal("Box", 300), Terminal("Oil", 250)]


def test_a_berth_column_that_names_the_terminals_is_honoured():
    instance = read(BERTHS, terminals=QUAYS)
    assert [v.terminals for v in instance.vessels] == [("Box",), ("Box",), ("Oil",), ("Oil", "Box")]
    assert solve(instance, "cat").score.wait_h == 14
    for options in {"terminals": QUAYS, "columns": {"terminal": ""}}, {"terminals": [Terminal("N", 500)]}, {}:
        assert not any(v.terminals for v in read(BERTHS, **options).vessels)


def test_a_berth_that_was_not_given_is_a_data_warning_or_if_mapped_a_bad_row():
    content = BERTHS + "\nEider,100,70,74,Slipway"
    assert "row 6: Berth names no terminal" in read(content, terminals=QUAYS).doubts[0]
    assert "row 6, column Berth: 'Slipway' is not one of Box, Oil" in refusal(
        content, terminals=QUAYS, columns={"terminal": "Berth"}
    )
    assert "a quay length gives one quay" in refusal(content, quay_length=900, columns={"terminal": "Berth"})


def test_terminals_are_inferred_from_a_mapped_column_and_stated():
    content = "name,loa,eta,etd,Where\nA,200,6,22,Box\nB,210,8,20,BOX\nC,120,6,9,Ro/Ro\nD,500,50,60,"
    instance = read(content, columns={"terminal": "Where"})
    assert [(t.name, t.length_m) for t in instance.port.terminals] == [("Box", 500), ("Ro/Ro", 150)]
    assert any("the terminals Box (500 m), Ro/Ro (150 m), inferred" in note for note in instance.notes)
    assert solve(instance, "cat").score.wait_h == 0


WEEK = "name,loa,eta,etd,deadline\n" + "".join(
    f"S{n},200,2027-03-1{n} 06:00,2027-03-1{n} 20:00,\n" for n in range(5)
)


@pytest.mark.parametrize(
    ("row", "calls", "words"),
    [
        (
            "X,200,2027-03-12 06:00,2027-03-12 20:00,2027-03-10 12:00",
            6,
            "row 7: the column deadline is before the arrival",
        ),
        ("S1,200,2027-03-11 06:00,2027-03-11 20:00,", 5, "row 7: an earlier row has the same ship and times"),
        ("S1,200,2027-03-11 10:00,2027-03-11 23:00,", 6, "rows 3, 7: one ship is in two places at once"),
        ("X,200,2021-03-12 06:00,2021-03-12 20:00,", 6, "row 7: the arrival is years before the other calls"),
        ("X,200,2027-03-12 06:00,2027-03-12 06:05,", 6, "row 7: the stay is shorter than one hour"),
        ("X,200,2027-03-12 06:00,2027-06-12 06:00,", 6, "row 7: the stay is four weeks or more"),
        ("X,984,2027-03-12 06:00,2027-03-12 20:00,", 6, "row 7: no ship is so long"),
    ],
)
def test_what_cannot_be_so_is_named_with_its_rows(row, calls, words):
    assert read(WEEK).doubts == []
    instance = read(WEEK + row, ships="paper")
    assert len(instance.doubts) == 1 and words in instance.doubts[0] and len(instance.vessels) == calls
    assert solve(instance, "fcfs").score.late_h == pytest.approx(0, abs=1e-6)


def test_two_ships_that_are_still_to_be_named_are_two():
    instance = read("name,loa,eta,handling\nTBN,200,5,9\nTBN,200,5,9")
    assert names(instance) == ["TBN", "TBN (2)"] and not instance.doubts


def test_data_warnings_come_before_the_results(tmp_path, capfd):
    (path := tmp_path / "week.csv").write_text(WEEK + "X,200,2027-03-12 06:00,2027-03-12 06:05,")
    assert main(["solve", str(path)]) == 0 and capfd.readouterr().out.startswith("Check: row 7")
    assert main(["solve", str(path), "--json"]) == 0
    printed = capfd.readouterr()
    assert json.loads(printed.out)["doubts"] == printed.err.splitlines() == load(path).doubts
    page = solve(load(path))._repr_html_()
    assert page.index("Check: row 7") < page.index("<table")


@pytest.mark.parametrize("name", ["calls.json", "calls.txt"])
@pytest.mark.parametrize("content", ['{"vessels": ["A"]}', '{"a": 1}\n{"a": 2}'])
def test_another_programs_json_is_told_what_to_bring(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match="not saved by bacap-edu.*a CSV file, a workbook or a JSON list"):
        load(tmp_path / name)


def test_choices_are_saved_and_used_on_next_weeks_export(tmp_path, monkeypatch, capfd):
    def solved(*flags):
        assert main(["solve", *flags, "--method=fcfs", "--json"]) == 0
        return [
            (c["vessel"], c["terminal"], c["start"])
            for c in json.loads(capfd.readouterr().out)["plans"][0]["calls"]
        ]

    monkeypatch.chdir(tmp_path)
    week = "Alus,Day,Klo,Genre\nAda,03/04/2027,06:00,box\nTug,03/04/2027,07:00,tug\nBo,03/04/2027,08:00,box\n"
    (tmp_path / "1.csv").write_text(week)
    (tmp_path / "2.csv").write_text(week.replace("03/04", "10/04"))
    (quays := tmp_path / "quays.csv").write_text("name,length\nPier,250")
    flags = "--column name=Alus --column eta=Day+Klo --without Genre=tug --length-m 200 --handling-h 9 --day-first"
    solved("1.csv", *flags.split(), "--terminals=quays.csv", "--to=2027-04-03", "--save-choices=mine.json")
    quays.unlink()
    assert solved("2.csv", "--choices=mine.json") == [
        ("Ada", "Pier", "2027-04-10T06:00:00"),
        ("Bo", "Pier", "2027-04-10T15:00:00"),
    ]
    assert solved("2.csv", "--choices=mine.json", "--quay-length=400")[1] == (
        "Bo",
        "Quay",
        "2027-04-10T08:00:00",
    )
    assert names(load("2.csv", choices="mine.json")) == ["Ada", "Bo"]
    saved = (tmp_path / "mine.json").read_text()
    assert main(["solve", "2.csv", "--choices=mine.json", "--cranes=9", "--save-choices=mine.json"]) == 2
    assert (tmp_path / "mine.json").read_text() == saved and json.loads(saved)["version"] == 1
    (tmp_path / "mine.json").write_text(saved.replace("200.0", '"long"'))
    with pytest.raises(InputError, match="mine.json: The assumed length must be a number"):
        load("2.csv", choices="mine.json")
