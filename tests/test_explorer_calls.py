"""The explorer's tab for the calls: uploads, corrections, and what survives them."""

import io
from dataclasses import replace
from datetime import date, datetime

import pytest
from openpyxl import load_workbook

from bacap_edu.explorer import Explorer
from bacap_edu.files.choices import dump_choices
from bacap_edu.port.times import moment

LIST = b"""Boat;LOA;ETA;ETD
=1+1;200;03/04/2027 06:00;03/04/2027 18:00
<b>;210,5;03/04/2027 07:00;03/04/2027 20:00
Cy;190;03/04/2027 09:00;03/04/2027 19:00
Di;190;03/04/2027 09:00;03/04/2027 08:00
"""
TWO_WEEKS = b"""name,loa,eta,handling,type
Ada,300,2027-03-01 06:00,20,box
Bo,280,2027-03-01 10:00,18,box
Tug,30,2027-03-02 10:00,2,tug
Cy,200,2027-03-06 16:00,14,box
Di,250,2027-03-08 05:00,14,box
Ed,260,2027-03-12 09:00,14,box
"""
PNG = b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256))


def press(loader, label):
    (found,) = [button for button in loader.proposals.children if label in button.description]
    found.click()


def test_an_upload_is_corrected_step_by_step(short_searches):
    explorer = Explorer("one-quay")
    loader, controls = explorer.loader, explorer.controls
    loader.upload("week.csv", LIST.replace(b"ETA", b"Tulo"))
    assert "recognised for eta" in loader.message.value and "Nothing has changed" in loader.message.value
    loader.by_hand.click()
    assert loader.details.toggle.value  # the controls for the columns are in there
    assert "recognised for eta" in loader.message.value and "still those of one-quay" in loader.message.value
    controls["column_name"].value = "Boat"
    controls["column_eta"].value = "Tulo"
    assert "day or the month" in loader.message.value
    controls["list_day_first"].value = True
    assert "row 5, column ETD" in loader.message.value
    loader.go_on.click()
    assert loader.error is None and explorer.pair.cat.score.wait_h == 0
    explorer.sliders["fuel_price"].value = 900
    loader.upload_terminals("quays.csv", b"name,length\n<i>,250\n")
    assert explorer.pair.cat.score.wait_h == pytest.approx(9 + 21) and explorer.settings.fuel_price == 900
    assert "&lt;i&gt;" in explorer.screen.html and "<i>" not in explorer.screen.html

    controls["calls"].value = "validation"
    controls["calls"].value = "your file"
    assert [t.name for t in explorer.session.scenario.base.port.terminals] == ["<i>"] and loader.error is None
    loader.upload("huge.csv", None)
    assert "limit of 50 MB" in loader.message.value


def test_columns_are_proposed_and_a_length_is_asked_for(short_searches):
    explorer = Explorer("one-quay")
    loader = explorer.loader
    loader.upload(
        "odd.csv",
        b"Alus,Tulo,Lahto\nAda,2027-03-01 06:00,2027-03-01 18:00\nBo,2027-03-02 06:00,2027-03-02 09:00",
    )
    assert (
        "Alus for name, Tulo for eta, Lahto for etd" in loader.message.value
        and "--column" not in loader.message.value
    )
    press(loader, "Use these columns")
    assert (
        "say what length to assume" in loader.message.value
        and explorer.session.scenario.base.name == "one-quay"
    )
    explorer.controls["list_length_m"].value = 180
    assert loader.error is None and "01 Mar 2027 06:00" in loader.first_calls.value
    assert [(v.length_m, *v.handling_h.values()) for v in explorer.session.scenario.base.vessels] == [
        (180, 12),
        (180, 3),
    ]


STAYS = b"""name,loa,place,eta,etd
Auk,250,BAY,2027-05-03 01:00,2027-05-03 09:59
Brant,200,B1,2027-05-02 12:00,2027-05-03 09:00
Auk,250,B1,2027-05-03 10:00,2027-05-04 06:00
Crake,220,BAY,2027-05-04 02:00,2027-05-04 06:59
Crake,220,B2,2027-05-04 07:00,2027-05-04 23:00
"""
MOVEMENTS = b"""name,loa,eta,move
Auk,250,2027-05-03 01:00,In
Auk,250,2027-05-04 03:00,Out
Brant,200,2027-05-05 12:00,In
Brant,200,2027-05-06 02:00,Out
"""


def test_stays_at_anchor_are_joined_by_a_button_and_that_is_kept_and_undone(short_searches):
    def waiting_h():
        return explorer.session.outcome.saving.scores["baseline"].wait_h

    explorer = Explorer("one-quay")
    loader = explorer.loader
    loader.upload("stays.csv", STAYS)
    assert waiting_h() == 0 and "check the list before you use this result" in explorer.banner.html
    press(loader, "anchor")
    assert waiting_h() == pytest.approx(9 + 5) and not loader.proposals.children
    explorer.controls["list_speed_kn"].value = 18  # reading again, from the controls, keeps it
    assert waiting_h() == pytest.approx(14) and loader.reading.anchorage == {"place": ("BAY",)}

    choices = dump_choices(loader.reading)
    loader.pickers.filters[0].use.value = "without"
    assert waiting_h() == 0 and loader.reading.without == {"place": ("BAY",)}
    explorer.undo()
    assert waiting_h() == pytest.approx(14) and loader.pickers.filters[0].use.value == "anchorage"

    explorer = Explorer("one-quay")
    explorer.loader.upload("choices.json", choices)
    explorer.loader.upload("next.csv", STAYS)
    assert (
        waiting_h() == pytest.approx(14)
        and "stays at anchor where place is BAY" in explorer.loader.message.value
    )


def test_arrivals_and_departures_are_paired_by_the_controls_or_by_a_button(short_searches):
    def stays_h():
        return [min(vessel.handling_h.values()) for vessel in explorer.session.scenario.base.vessels]

    explorer = Explorer("one-quay")
    explorer.loader.upload("moves.csv", MOVEMENTS)
    explorer.loader.proposals.children[0].click()
    assert stays_h() == [26, 14]

    explorer = Explorer("one-quay")
    explorer.loader.upload("moves.csv", MOVEMENTS)
    for row_filter, use, value in zip(
        explorer.loader.pickers.filters, ["arrival_rows", "departure_rows"], ["In", "Out"], strict=False
    ):
        row_filter.column.value, row_filter.use.value = 3, use
        row_filter.values.value = (value,)
    assert stays_h() == [26, 14] and explorer.loader.error is None


def test_a_unit_is_set_by_a_button_and_shown_in_the_form(short_searches):
    explorer = Explorer("one-quay")
    explorer.loader.upload("feet.csv", b"name,loa,eta,handling\nAuk,1000,20,9\nBrant,800,50,9\n")
    press(explorer.loader, "feet")
    assert explorer.controls["unit_length_m"].value == "ft"
    assert explorer.session.scenario.base.vessels[0].length_m == pytest.approx(304.8)
    explorer.controls["unit_length_m"].value = "dm"
    assert explorer.session.scenario.base.vessels[0].length_m == pytest.approx(100)


def test_an_error_that_the_visible_controls_answer_leaves_the_details_folded(short_searches):
    loader = Explorer("one-quay").loader
    many = "".join(f"S{n},100,{n},5,{'box' if n % 2 else 'tug'}\n" for n in range(2100))
    for rows, words in [
        ("name,eta,handling\nAda,20,5\n", "say what length to assume"),
        ("name,loa,eta,handling\nAda,100,20,5\nBo,100,soon,5\n", "go on with the other 1 calls"),
        (f"name,loa,eta,handling,type\n{many}", "calls.csv: 2,100 calls are more than the limit of 2,000"),
    ]:
        loader.upload("calls.csv", rows.encode())
        assert words in loader.message.value and not loader.details.toggle.value
    assert "Choose dates or values below" in loader.message.value and "tug" not in loader.message.value


def test_the_last_ports_quay_is_never_kept_unannounced(short_searches):
    def port():
        return explorer.session.scenario.base.port.length_m, explorer.session.scenario.base.port.cranes

    explorer, week = Explorer("one-quay"), b"name,loa,eta,handling,type\nAda,100,20,5,box\nTug,30,20,5,tug\n"
    loader = explorer.loader
    loader.upload("week1.csv", week)
    loader.upload_terminals("quays.csv", b"name,length\nPier,777\n")
    explorer.controls["list_cranes"].value = 7
    loader.pickers.filters[0].values.value = ("box",)
    choices = dump_choices(loader.reading)
    loader.upload("week2.csv", week.replace(b"Ada", b"Bo"))
    assert port() == (777, 7) and [v.name for v in explorer.session.scenario.base.vessels] == ["Bo"]
    assert "(Pier,777), 7 cranes, rows where type is box" in loader.message.value
    loader.forget.click()
    assert port() == (150, 2) and "Pier" not in loader.message.value
    loader.upload("choices.json", choices)
    assert port() == (777, 7) and "choices.json are in use" in loader.message.value
    loader.upload("other.csv", b"Buque,Eslora,Llegada,Estancia\nAda,100,20,5\n")
    assert port() == (100, 1)

    explorer = Explorer("one-quay")  # next week: the choices first, and then the list
    explorer.loader.upload("choices.json", choices)
    explorer.loader.upload("week3.csv", week)
    assert port() == (777, 7) and len(explorer.session.scenario.base.vessels) == 1


@pytest.fixture
def set_up(short_searches):
    """An explorer with a list of the user's, a filter, dates, a quay, an assumed speed and a late ship."""
    explorer = Explorer("one-quay")
    loader, controls = explorer.loader, explorer.controls
    loader.upload("march.csv", TWO_WEEKS)
    loader.pickers.filters[0].values.value = ("box",)
    loader.pickers.dates["to_date"].value = date(2027, 3, 10)
    controls["list_terminals"].value = "BEST,400"
    controls["list_speed_kn"].value = 18
    controls["ship"].value = "Bo"
    explorer.buttons["eta"].click()
    assert loader.error is None and explorer.session.scenario.events.etas == {"Bo": 16}
    return explorer


def all_controls(explorer):
    pickers = explorer.loader.pickers
    return {name: control.value for name, control in explorer.controls.items()}, pickers.options()


@pytest.mark.parametrize(
    ("button", "name", "data", "words"),
    [
        ("upload", "odd.csv", b"a,b,c\n1,2,3\n", "odd.csv: row 1: no column was recognised for eta"),
        ("upload", "other.json", b'{"ships": []}', "other.json: this JSON was not saved by bacap-edu"),
        ("upload", "photo.png", PNG, "photo.png"),
        ("upload", "empty.csv", b"", "empty.csv"),
        ("upload_terminals", "photo.png", PNG, "photo.png"),
        ("upload_terminals", "calls.csv", TWO_WEEKS, "calls.csv: this is a list of calls"),
        ("upload_terminals", "quays.csv", b"name,length\nPier,long\n", "quays.csv: 1 row cannot be used"),
    ],
)
def test_a_bad_upload_is_an_error_and_changes_nothing(set_up, button, name, data, words):
    before = set_up.session.scenario, set_up.banner.html, all_controls(set_up)
    getattr(set_up.loader, button)(name, data)
    message = set_up.loader.message.value
    assert (
        words in message
        and "Nothing has changed" in message
        and "march" not in message
        and "--" not in message
    )
    assert (set_up.session.scenario, set_up.banner.html, all_controls(set_up)) == before


def test_one_can_go_back_from_a_list_that_needs_correcting_and_undo_one_that_does_not(set_up):
    before = set_up.banner.html, all_controls(set_up)
    set_up.loader.upload("next.csv", b"Vessel,LOA,ETA,ETD\nAda,100,20,30\nBo,100,soon,40\n")
    assert "still those of march.csv" in set_up.loader.message.value and set_up.banner.html == before[0]
    set_up.loader.go_back.click()
    assert (
        set_up.banner.html,
        all_controls(set_up),
    ) == before and set_up.loader.go_back.layout.display == "none"

    set_up.loader.upload("next.csv", b"Vessel,LOA,ETA,ETD\nAda,100,20,30\n")
    assert "next" in set_up.banner.html and set_up.controls["list_terminals"].value == ""
    set_up.undo()
    assert set_up.banner.html == before[0] and set_up.loader.pickers.options() == before[1][1]
    set_up.controls["list_cranes"].value = 5  # a correction goes on from the list that is back
    instance = set_up.saving.instance
    assert (instance.port.length_m, len(instance.vessels), set_up.whatif.events.etas) == (400, 4, {"Bo": 16})


def test_a_delay_and_a_date_outlast_corrections_or_the_page_says_why_not(set_up):
    def when(hours):
        return moment(set_up.session.scenario.base, hours)

    controls, dates = set_up.controls, set_up.loader.pickers.dates
    controls["opens_h"].label = "02 Mar 00:00"
    controls["list_speed_kn"].value = 14
    controls["list_terminals"].value = "North;400\nSouth;300;12"
    assert when(set_up.saving.baseline["Bo"].arrival_h) == datetime(2027, 3, 1, 16)

    set_up.loader.upload("choices.json", dump_choices(replace(set_up.loader.reading, cranes=9)))
    assert set_up.saving.instance.port.cranes == 9 and set_up.whatif.events.etas and set_up.settings.opens_h

    dates["from_date"].value = date(202, 3, 6)  # half typed
    assert set_up.loader.error is None and len(set_up.saving.baseline) == 4
    dates["from_date"].value = date(2027, 3, 11)  # after the last day
    assert set_up.loader.error and not set_up.loader.details.toggle.value
    dates["to_date"].value = None
    assert (
        when(set_up.settings.opens_h) == datetime(2027, 3, 2) and controls["opens_h"].label == "02 Mar 00:00"
    )
    assert "The new ETA of Bo was dropped" in set_up.loader.message.value and set_up.saving.baseline["Ed"]


def test_no_flag_of_the_command_line_reaches_the_page_or_its_files(short_searches):
    explorer = Explorer("one-quay")
    explorer.loader.upload("march.csv", TWO_WEEKS)
    notes = load_workbook(io.BytesIO(explorer.download("Excel")[1]))["Notes"].values
    pages = [
        explorer.banner.html,
        explorer.screen.html,
        explorer.loader.message.value,
        *(line for (line,) in notes),
    ]
    assert any("--cranes" in note for note in explorer.saving.instance.notes)
    assert [page for page in pages if "(--" in page] == []
