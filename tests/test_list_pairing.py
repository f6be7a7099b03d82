"""Calls that take several rows: stays at anchor, and arrivals with their departures."""

import json
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lists import follow, read, refusal

from bacap_edu import load, saving
from bacap_edu.cli import main
from bacap_edu.port.notes import NoteKind

STAYS = """Ship,LOA,Place,Terminal,ETA,ETD
Tern,260,OUTER,,2027-05-14 03:00,2027-05-14 12:59
Skua,210,Q1,East,2027-05-13 20:00,2027-05-14 12:00
Tern,260,Q1,East,2027-05-14 13:00,2027-05-15 10:00
Loon,180,OUTER,,2027-05-15 01:00,2027-05-15 09:00
Rail,200,OUTER,,2027-05-14 23:00,2027-05-15 04:30
Rail,200,Q7,West,2027-05-15 05:00,2027-05-15 22:00
"""
OUTER = {"Place": "outer"}


def waits(instance):
    return {v.name: v.berthed_h - v.eta_h for v in instance.vessels}


def test_a_stay_at_anchor_is_the_wait_of_the_next_stay_at_a_quay():
    instance = read(STAYS, anchorage=OUTER)
    assert waits(instance) == {"Skua": 0, "Tern": 10, "Rail": 6}
    assert [min(v.handling_h.values()) for v in instance.vessels] == [16, 21, 17]
    (doubt,) = instance.doubts
    assert "row 5 (Loon): at anchor, and never berthed" in doubt and doubt.calls == ()
    assert saving(instance).scores["baseline"].wait_h == pytest.approx(16)


def test_rows_are_paired_before_they_are_chosen():
    east = read(STAYS, anchorage=OUTER, where={"Terminal": "East"})
    assert waits(east) == {"Skua": 0, "Tern": 10} and not east.doubts and any("Loon" in n for n in east.notes)
    assert waits(read(STAYS, anchorage=OUTER, from_date="2027-05-14", to_date="2027-05-14")) == {
        "Tern": 10,
        "Rail": 6,
    }
    assert waits(read(STAYS, anchorage=OUTER, without=OUTER))["Tern"] == 10


@pytest.mark.parametrize("options", [{}, {"where": {"Terminal": "East"}}])
def test_the_anchorage_is_proposed_from_how_the_stays_follow_on(options):
    instance = read(STAYS, **options)
    assert '(--anchorage "Place=OUTER")' in instance.doubts[0]
    assert instance.doubts[0].calls == tuple(v.name for v in instance.vessels)
    assert instance.notes_of(NoteKind.ETA_IS_BERTHING)
    assert waits(follow(STAYS, **options))["Tern"] == 10


def test_repeats_several_anchorages_and_an_old_stay_at_anchor():
    rows = [
        "A,R1,1,3",
        "A,R2,3,6",
        "A,R2,3,6",
        "A,Q,6,20",
        "A,Q,6,20",
        "A,Q2,21,30",
        "B,R1,1,2",
        "B,Q,100,120",
    ]
    rows += ["C,R1,5,", "C,Q,40,50", "TBN,R1,5,6", "TBN,Q,6,9"]
    instance = read("\n".join(["name,Place,eta,etd", *rows]), anchorage={"Place": ["R1", "R2"]}, length_m=200)
    assert waits(instance) == {"A": 5, "A (2)": 0, "B": 0, "C": 35, "TBN": 0}
    assert "rows 8 (B), 12 (TBN): at anchor" in instance.doubts[0]


def test_a_quay_is_not_proposed_because_its_ships_go_on_to_the_anchorage():
    stays = [("Z", 0, 5), ("Q1", 5, 20), ("Z", 20, 25), ("Q2", 25, 40)]
    rows = [f"Bird {ship},200,{place},{begin},{end}" for ship in "ab" for place, begin, end in stays]
    assert read("\n".join(["name,loa,Code,eta,etd", *rows])).doubts[0].endswith('(--anchorage "Code=Z").')


def test_an_anchorage_is_found_in_each_of_its_spellings():
    assert waits(read(STAYS.replace("OUTER", "Outer.", 1), anchorage=OUTER))["Tern"] == 10


def test_mistakes_in_the_option_are_named():
    assert (
        'no row has "Roads" under Place. The values are: "OUTER"'
        in read(STAYS, anchorage={"Place": "Roads"}).doubts[0]
    )
    assert "no column 'Zone'" in refusal(STAYS, anchorage={"Zone": "OUTER"})
    assert "no call is left" in refusal(STAYS, anchorage={"Place": ["OUTER", "Q1", "Q7"]})


MOVES = "dia,barco,mov,eslora\n" + "".join(
    f"2027-05-{when},{ship},{way},{length}\n"
    for when, ship, way, length in [
        ("13 08:00", "Grulla", "Salida", 150),
        ("14 06:00", "Alca", "Entrada", ""),
        ("15 12:00", "Alca", "Salida", 210),
        ("16 09:00", "Focha", "Entrada", 180),
        ("18 10:00", "Focha", "Salida", 180),
        ("19 10:00", "Alca", "Entrada", 210),
    ]
)


def test_an_arrival_row_and_a_departure_row_are_one_call():
    assert "Alca (210 m) arrives on 2027-05-14 at 06:00 and stays 30.0 h" in refusal(MOVES)
    instance = follow(MOVES)
    assert [(v.name, v.length_m, *v.handling_h.values()) for v in instance.vessels] == [
        ("Alca", 210, 30),
        ("Focha", 180, 49),
    ]
    assert "row 2 (Grulla): a departure with no" in instance.doubts[0]
    assert "row 7 (Alca): an arrival with no" in instance.doubts[1]
    for option, value in ("arrival_rows", "Entrada"), ("departure_rows", "Salida"):
        assert read(MOVES, columns={"eta": "dia"}, **{option: {"mov": value}}).vessels == instance.vessels


CALLS = st.lists(
    st.tuples(st.integers(0, 3), st.sampled_from([0, 0, 2, 9, 30]), st.integers(6, 40)),
    min_size=4,
    max_size=9,
)


@given(CALLS, st.randoms(), st.booleans(), st.booleans())
@settings(max_examples=40)
def test_calls_that_are_split_into_rows_in_any_order_are_put_together_again(calls, rng, as_moves, in_hours):
    def when(hour):
        return hour if in_hours else datetime(2027, 5, 1) + timedelta(hours=hour, minutes=7)

    rows = []
    for n, (ship, wait_h, stay_h) in enumerate(calls):
        came, berthed = 100 * n, 100 * n + wait_h
        for place, begin, end in [("Z", came, berthed)] * bool(wait_h) + [("Q", berthed, berthed + stay_h)]:
            times = [f"{when(begin)},,1", f"{when(end)},,2"] if as_moves else [f"{when(begin)},{when(end)},"]
            rows += [f"Bird {ship},200,{place},{cells}" for cells in times]
    rng.shuffle(rows)
    moves = {"arrival_rows": {"Way": 1}, "departure_rows": {"Way": 2}} if as_moves else {}
    instance = read("\n".join(["name,loa,Place,eta,etd,Way", *rows]), anchorage={"Place": "Z"}, **moves)
    found = [
        (v.berthed_h - v.eta_h, *v.handling_h.values())
        for v in sorted(instance.vessels, key=lambda v: v.eta_h)
    ]
    assert found == [pytest.approx(call[1:]) for call in calls]


def test_a_log_of_three_events_is_read_by_following_the_proposals():
    events = [("Anchored", 0), ("Berthed", 5), ("Departed", 25)]
    rows = [
        f"Bird {ship},200,{event},{datetime(2027, 5, 1, 1) + timedelta(hours=30 * n + hour + n * (hour > 0))}"
        for n, ship in enumerate("abc")
        for event, hour in events
    ]
    instance = follow("\n".join(["Vessel,LOA,Event,Stamp", *rows]))
    assert list(waits(instance).values()) == [5, 6, 7] and not instance.doubts


def test_a_liners_two_directions_are_not_arrivals_and_departures():
    rows = [
        f"Bird {n % 2},200,{datetime(2027, 5, 1, 6) + timedelta(days=5 * n)},{'NS'[n // 2 % 2]}"
        for n in range(8)
    ]
    assert not read("\n".join(["name,loa,eta,Bound", *rows]), handling_h=9).doubts


def test_etas_that_never_find_their_berth_taken_look_like_berthing_times():
    def note(hours_apart):
        rows = [f"S{n},200,{hours_apart(n)},{hours_apart(n) + 16},Q" for n in range(12)]
        return read("\n".join(["name,loa,eta,etd,Berth", *rows])).notes_of(NoteKind.ETA_IS_BERTHING)

    assert note(lambda n: 20 * n) and not note(lambda n: 20 * n + 9 * (n % 2)) and not note(lambda n: 200 * n)


def test_saved_choices_carry_the_pairing_and_the_units_in_a_new_version(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(STAYS)
    flags = ["--anchorage=Place=OUTER", "--unit=length_m=ft", "--save-choices=port.json", "--method=fcfs"]
    assert main(["solve", "a.csv", *flags]) == 0
    assert json.loads((tmp_path / "port.json").read_text())["version"] == 3
    assert load("a.csv", choices="port.json") == load(
        "a.csv", anchorage={"Place": "OUTER"}, units={"length_m": "ft"}
    )
    assert load("a.csv", choices="port.json", units={"length_m": "m"}).vessels[0].length_m == 210
