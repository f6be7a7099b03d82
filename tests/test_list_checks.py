"""The reader's checks of its own reading: headers, proposed columns, unused columns, and times that cannot be so."""

from datetime import datetime, timedelta
from random import Random

import pytest
from lists import follow, read, refusal, workbook

from bacap_edu import Delays, Terminal, saving
from bacap_edu.port.notes import NoteKind

BIRDS = [
    "Auk",
    "Brant",
    "Crake",
    "Dunlin",
    "Eider",
    "Fulmar",
    "Gannet",
    "Heron",
    "Ibis",
    "Jaeger",
    "Knot",
    "Loon",
]


def made_up(seed=0):
    """Calls as dicts. Besides a call's own three times there are others that exports often have."""
    rng, calls = Random(seed), []
    lengths = {bird: rng.randint(140, 360) for bird in BIRDS}
    for n, bird in enumerate(2 * BIRDS):
        came = datetime(2027, 5, 3) + timedelta(minutes=600 * n + rng.randint(1, 300))
        berthed = came + timedelta(minutes=rng.choice([30, 60, 200, 900]) + rng.randint(0, 59))
        calls.append(
            {
                "name": bird,
                "length": lengths[bird],
                "came": came,
                "berthed": berthed,
                "left": berthed + timedelta(minutes=rng.randint(600, 2000)),
                "left last port": came - timedelta(minutes=rng.randint(1800, 6000)),
                "booked": came - timedelta(minutes=rng.randint(9000, 20000)),
                "cut-off": berthed - timedelta(hours=12),
                "moves": rng.randint(70, 450),
            }
        )
    return calls


def table(calls, headers):
    """The list with these {header: key or function of a call's position}."""
    rows = [
        [call[key] if isinstance(key, str) else key(n) for key in headers.values()]
        for n, call in enumerate(calls)
    ]
    return "\n".join(";".join(map(str, row)) for row in [headers, *rows])


def history(instance):
    def moment(hour):
        return instance.origin + timedelta(minutes=round(60 * hour))

    return [
        (v.length_m, moment(v.eta_h), moment(v.berthed_h), moment(v.departed_h)) for v in instance.vessels
    ]


def truth(calls):
    return [(call["length"], call["came"], call["berthed"], call["left"]) for call in calls]


@pytest.mark.parametrize("seed", range(8))
def test_columns_in_any_order_under_meaningless_headers_are_found_by_their_calls(seed):
    calls = made_up(seed)
    keys = [key for key in calls[0] if key != "cut-off"]
    Random(seed).shuffle(keys)
    assert history(follow(table(calls, dict(zip("QWXZKVJY", keys, strict=True))))) == truth(calls)


def test_the_departure_from_the_last_port_is_no_arrival_and_the_berth_is_left_before_the_port():
    calls = [call | {"out": call["left"] + timedelta(minutes=20 + n)} for n, call in enumerate(made_up()[:4])]
    headers = {"Tied Stamp": "berthed", "Untied Stamp": "left", "Ship": "name", "LOA": "length"}
    headers |= {"Here Ata": "came", "Here Atd": "out", "Before Atd": "left last port"}
    assert history(follow(table(calls, headers))) == truth(calls)


def test_a_recognised_column_that_fails_the_test_is_replaced():
    headers = {
        "Ship": "name",
        "LOA": "length",
        "Departure": "left last port",
        "Arrival": "berthed",
        "Off": "left",
    }
    assert '(--column "etd=Off")' in refusal(table(made_up(), headers))


@pytest.mark.parametrize("other", ["left last port", "booked", "cut-off"])
def test_an_earlier_time_that_is_no_arrival_is_not_proposed(other):
    instance = read(
        table(made_up(), {"Ship": "name", "LOA": "length", "X": other, "ATB": "berthed", "ATD": "left"})
    )
    assert not instance.notes_of(NoteKind.GUESSED_COLUMNS)


def test_nothing_is_proposed_that_gives_impossible_calls():
    calls = [call | {"far": call["came"] + timedelta(days=400)} for call in made_up()]
    assert "guessed" not in refusal(table(calls, {"Ship": "name", "LOA": "length", "X": "came", "Y": "far"}))
    times = {"Ship": "name", "ETA": "came", "ETD": "left"}
    assert "guessed" not in refusal(table(calls, times | {"X": "moves"}))  # a ship has one length
    assert "X for length_m" in refusal(table(calls, times | {"X": "length"}))
    assert "guessed" not in refusal(table(calls, times | {"X": "length"}), quay_length=120)


@pytest.mark.parametrize(
    ("above", "row"),
    [("", 1), ("Terminal;North;Alukset;Kaikki\nPeriod;2027-05-01;2027-05-31\n\n", 4), ("Arrival\n", 2)],
)
def test_the_header_is_the_row_that_describes_the_calls(above, row):
    headers = {
        "Alus": "name",
        "Suunta": lambda n: "Arrival",
        "Paikka": lambda n: ["Quay", "Anchorage"][n % 2],
    }
    message = refusal(above + table(made_up(), headers | {"Aika": "came"}))
    assert f"row {row}: no column" in message and "Alus, Suunta, Paikka, Aika" in message


def test_a_list_without_a_header_loses_no_call():
    calls = made_up()
    content = table(calls, {key: key for key in ("name", "length", "came", "berthed", "left")})
    assert history(follow(content.partition("\n")[2])) == truth(calls)


USUAL = {"Ship": "name", "LOA": "length", "ETA": "came", "ATB": "berthed", "ATD": "left"}


def cycle(*values):
    return lambda n: values[n % len(values)]


def test_columns_that_cannot_change_the_answer_raise_no_warning():
    harmless = {
        "Flag": cycle("Portugal", "Madagascar"),
        "Port agent": cycle("Oak Cargo", "Elm", "Ash"),
        "Last port": cycle("Ferrol", "Las Vegas", "Hook Anchorage", "Dolomite Bay"),
        "Port of call": cycle("Northwick"),
        "Operation": cycle("Carga", "Descarga"),
        "Trade": cycle("Import", "Export"),
        "Side": cycle("Port", "Starboard"),
        "Status": cycle("Departed"),
        "Berth": cycle("Q1", "Q2", "Q3"),
        "Cut-off": "cut-off",
        "Destination": cycle("Ferrol", "Pasajes"),
        "To port": cycle("Northwick", "Southwick"),
        "Agent": cycle("Cargowick", "Ferrywick"),
        "Tug 1": cycle("Tug Auk", "Tug Jay"),
        "Kausi": lambda n: "Kevät" if n < 9 else "Kesä",  # a season
    }
    instance = read(table(made_up(), USUAL | harmless))
    assert instance.doubts == [] and not instance.notes_of(NoteKind.GUESSED_COLUMNS)


@pytest.mark.parametrize(
    ("header", "values", "words", "left"),
    [
        ("Segment", ("Containers", "Dry bulk"), "Containers (12), Dry bulk (12)", 24),
        ("vesselTypeCode", ("70", "70", "80"), "70 (16), 80 (8)", 16),
        ("Porto Atracação", ("Vila Nova", "Vila Nova", "Belo Cais"), "Vila Nova (16), Belo Cais (8)", 16),
        ("Where", ("Northwick", "Northwick", "Southwick"), "Northwick (16), Southwick (8)", 16),
        ("Site", ("XXNOR", "XXNOR", "XXSOU"), '--where "Site=XXNOR"', 16),
        ("Soort", ("Containerschip", "Sleepboot"), '--where "Soort=Containerschip"', 12),
        ("Cargo", ("Containers", "Coal"), '--where "Cargo=Containers"', 12),
        ("Class", ("Container", "Tug"), '--column "type=Class"', 24),
        ("Service", ("AB1", "CD2", "BARGE"), '--without "Service=BARGE"', 16),
        ("Status", ("Done", "Done", "No show"), '--without "Status=No show"', 16),
        ("Remarks", ("", "", "Call omitted"), '--without "Remarks=Call omitted"', 16),
        ("Cancelled", ("N", "N", "Y"), '--without "Cancelled=Y"', 16),
    ],
)
def test_an_unused_column_that_could_change_the_answer_is_named_with_its_calls(header, values, words, left):
    content = table(made_up(), USUAL | {header: cycle(*values)})
    instance = read(content)
    (doubt,) = instance.doubts
    assert header in doubt and words in doubt
    assert doubt.calls == tuple(v.name for v in instance.vessels[len(values) - 1 :: len(values)])
    assert len(follow(content).vessels) == left


@pytest.mark.parametrize("has_lengths", [True, False])
def test_small_craft_under_a_word_that_we_do_not_know_are_told_by_their_size_or_stay(has_lengths):
    calls = [call | {"kind": "Kontti"} for call in made_up()]
    for n, call in enumerate(calls[:5]):
        calls.append(
            call
            | {
                "name": f"Push {n}",
                "length": 30,
                "left": call["berthed"] + timedelta(hours=2),
                "kind": "Hinaaja",
            }
        )
    headers = {header: key for header, key in USUAL.items() if has_lengths or key != "length"}
    content = table(calls, headers | {"Laji": "kind"})
    assert read(content, length_m=200).doubts[-1].calls == tuple(f"Push {n}" for n in range(5))
    assert len(follow(content, length_m=200).vessels) == 24


def test_a_column_that_says_no_ship_is_a_container_ship_is_named():
    (doubt,) = read(table(made_up(), USUAL | {"X": cycle("Tanker")})).doubts
    assert "X has Tanker (24)" in doubt and len(doubt.calls) == 24


def test_ports_are_named_although_their_column_also_marks_the_anchorage():
    rows = ["Auk,Northwick Roads,1,5", "Auk,Northwick,6,20", "Jay,Southwick,7,22", "Jay,Northwick,90,99"]
    content = "\n".join(["name,Port,eta,etd", *rows])
    (doubt,) = read(content, length_m=200, anchorage={"Port": "Northwick Roads"}).doubts
    assert "Port has Northwick (2), Southwick (1)" in doubt


def test_a_column_that_names_container_ships_is_offered_if_the_type_names_none():
    content = table(
        made_up(), USUAL | {"Type": cycle("Cargo"), "Market": cycle("Container ships", "Dry bulk")}
    )
    instance = follow(content)
    assert [v.ship_type for v in instance.vessels[:2]] == ["Container ships", "Dry bulk"]
    (doubt,) = instance.doubts  # and not a second one on the bulk carriers' fuel
    assert "of 2 types" in doubt and "only for container ships" in doubt and len(doubt.calls) == 12


@pytest.mark.parametrize("known", [{}, {"Ship": "name", "LOA": "length", "Arrival": "came"}])
def test_times_in_hours_under_meaningless_headers_are_found(known):
    calls = made_up()
    for call in calls:
        for key in "came", "berthed", "left":
            call[key] = round((call[key] - datetime(2027, 5, 3)) / timedelta(hours=1), 2)
    keys = [
        key for key in ("left", "moves", "name", "berthed", "length", "came") if key not in known.values()
    ]
    instance = follow(table(calls, known | dict(zip("QWXZKV", keys, strict=False))))
    assert [(v.length_m, v.eta_h, v.berthed_h, v.departed_h) for v in instance.vessels] == truth(calls)


def test_numbers_that_are_in_order_are_not_therefore_times():
    headers = {"Ship": "name", "LOA": "length", "X": lambda n: 8 + n % 7, "Y": "moves"}
    assert "guessed" not in refusal(table(made_up(), headers))


def test_waiting_in_an_unused_column_gets_a_warning():
    calls, ship = made_up(), {"Ship": "name", "LOA": "length", "ETD": "left"}
    for times in {"ETA": "came", "First line": "berthed"}, {"ETA": "berthed", "At anchor since": "came"}:
        assert read(table(calls, ship | times)).doubts
        assert history(follow(table(calls, ship | times))) == truth(calls)
    (doubt,) = read(table(calls, ship | {"ETA": "came", "Waiting (h)": lambda n: n % 7})).doubts
    assert "Waiting (h) seems to hold waiting times" in doubt


def test_a_longer_header_over_types_of_ship_is_read_so_tugs_save_no_fuel():
    rows = ["Tern,Container Ship,2,3,28", "Push,Tug,6,16,20", "Skua,Container Ship,54,55,71"]
    content = "\n".join(["Vessel,Ship category - main,ATA,ATB,ATD", *rows])
    with_tug, without = (
        read(content, length_m=250, **options) for options in ({}, {"without": {"type": "Tug"}})
    )
    assert saving(with_tug).saved.fuel_kg == pytest.approx(saving(without).saved.fuel_kg)
    assert saving(without).saved.fuel_kg > 0


@pytest.mark.parametrize("columns", ["etb", "etb,atb"])
def test_a_planned_berthing_before_the_eta_is_not_used(columns):
    gap = "," * columns.count(",")
    instance = read(f"name,loa,eta,etd,{columns}\nTern,200,6,20,8{gap}\nSkua,200,70,78,34{gap}")
    assert [min(v.handling_h.values()) for v in instance.vessels] == [12, 8]
    (doubt,) = instance.doubts
    assert "row 3: etb is before the arrival" in doubt and doubt.calls == ("Skua",)


@pytest.mark.parametrize("header", ["ETA;ATA", "ATA;ETA", "x;ATA", "x;ETA"])
@pytest.mark.parametrize("in_workbook", [False, True])
def test_a_date_without_a_time_invents_no_waiting(header, in_workbook):
    days = [datetime(2027, 5, day) for day in (13, 15)]
    rows = [["A", 200, d.replace(hour=18), d.date(), d.replace(hour=19), d.replace(hour=23)] for d in days]
    rows = [f"name;loa;{header};ATB;ATD".split(";"), *rows]
    instance = read(
        workbook(Calls=rows) if in_workbook else "\n".join(";".join(map(str, row)) for row in rows)
    )
    assert "has a date without a time, and was not used" in instance.doubts[0]
    for v in instance.vessels:
        assert v.eta_h % 24 == (19 if "x" in header else 18) and v.ata_h in (None, v.eta_h)


def test_times_that_share_a_date_pass_midnight():
    instance = read(
        "name,loa,Date,ETA,ATA,ETD\nA,200,2027-05-13,23:00,01:00,09:00\nB,200,2027-05-15,00:30,23:30,09:00"
    )
    assert [(v.eta_h, v.ata_h, v.due_h) for v in instance.vessels] == [(23, 25, 33), (48.5, 47.5, 57)]
    assert instance.doubts


def test_actual_arrivals_in_hours():
    assert [
        v.ata_h for v in read("name,loa,eta,ata,etd\nA,200,100,103.25,120\nB,200,3000,3001,3020").vessels
    ] == [103.25, 3001]


def test_actual_arrivals_that_stand_for_the_etas_are_no_measured_delays():
    instance = read(table(made_up(), {"Ship": "name", "LOA": "length", "ATA": "came", "ATD": "left"}))
    assert Delays().or_own(instance).errors_h is None


def test_a_unit_overrides_the_header_but_not_a_cell():
    content = "name,LOA (m),eta,Stay\nA,1000,120,90\nB,200 m,180,2 h"
    instance = read(content, units={"length_m": "feet", "eta": "min", "handling_h": "min"})
    assert [(v.length_m, v.eta_h, *v.handling_h.values()) for v in instance.vessels] == [
        (304.8, 2, 1.5),
        (200, 3, 2),
    ]
    assert "cm, dm, ft, m" in refusal(content, units={"length_m": "yd"})
    assert "A column with a unit" in refusal(content, units={"name": "m"})


@pytest.mark.parametrize(("header", "cells"), [("Porto", ["Vila Nova"] * 2), ("IMO", ["", "9000001"])])
def test_calls_without_names_are_named_by_their_rows(header, cells):
    instance = read(
        "\n".join([f"{header},eta,atb,atd", *(f"{cell},6,16,30" for cell in cells)]), length_m=200
    )
    assert [v.name for v in instance.vessels] == ["Row 2", "Row 3" if header == "Porto" else "9000001"]
    assert not instance.doubts


@pytest.mark.parametrize(
    ("header", "cell"), [("Draft", "TBC"), ("Draft (fathoms)", "7"), ("Draft aft", "14")]
)
def test_a_draft_that_is_not_read_is_named_where_depths_matter(header, cell):
    instance = read(
        f"name,loa,eta,etd,{header}\nTern,200,5,9,{cell}", terminals=[Terminal("A", 300, depth_m=11)]
    )
    (doubt,) = instance.doubts
    assert header in doubt and doubt.calls == ("Tern",)
