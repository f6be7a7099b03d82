"""Ports' own exports, untouched. pandas reads each a second time."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from browser import offline_page, served

from bacap_edu import check, load, solve
from bacap_edu.cli import main

CATALUNYA = "TERMINAL CATALUNYA SA"


def etas(instance):
    return [instance.origin + timedelta(minutes=round(60 * v.eta_h)) for v in instance.vessels]


def test_busan_needs_no_flag(public_data):
    path = public_data / "ports" / "busan.csv"
    instance, frame = load(path, quay_length=1150, cranes=12), pd.read_csv(path)
    assert len(instance.vessels) == 28 and etas(instance) == list(pd.to_datetime(frame["접안예정일시"]))
    assert [v.length_m for v in instance.vessels] == list(frame["LOA"])
    first = instance.vessels[0]
    assert (first.length_m, *first.handling_h.values()) == (294, 17) and first.name == frame["선명"][0]
    assert len(instance.doubts) == 1 and "row 22: the arrival is weeks after" in instance.doubts[0]
    tied = solve(load(path, columns={"terminal": "선석"}), evaluations=2000)
    assert [call.terminal for call in tied.plan] == list(frame["선석"])


def test_one_terminals_week_at_barcelona(public_data, capfd):
    path = public_data / "ports" / "barcelona.csv"
    assert main(["solve", str(path)]) == 2
    assert f'"{CATALUNYA}" (465)' in capfd.readouterr().err
    flags = ["--where", f"TERMINALNOM={CATALUNYA}", "--from", "2023-03-06", "--to", "2023-03-12", "--json"]
    assert main(["solve", str(path), *flags]) == 0
    calls = json.loads(capfd.readouterr().out)["plans"][0]["calls"]
    frame = pd.read_csv(path, decimal=",", parse_dates=["ETA", "ETD"])
    week = frame[(frame.TERMINALNOM == CATALUNYA) & frame.ETA.between("2023-03-06", "2023-03-13")]
    instance = load(path, where={"TERMINALNOM": CATALUNYA}, from_date="2023-03-06", to_date="2023-03-12")
    assert len(calls) == len(week) == 26 and etas(instance) == list(week.ETA)
    assert not any(
        "guessed from their values" in note for note in instance.notes
    )  # ETDUTC is no berthing time
    assert min(etas(instance)) == datetime(2023, 3, 6, 4, 35)
    assert [(v.length_m, v.draft_m) for v in instance.vessels] == list(
        zip(week.ESLORA_METRES, week.CALAT_METRES, strict=True)
    )
    assert [min(v.handling_h.values()) for v in instance.vessels] == pytest.approx(
        list((week.ETD - week.ETA) / timedelta(hours=1))
    )
    january = frame[frame.ETA < "2023-02-01"].drop_duplicates(["VAIXELLNOM", "ETA"])
    assert len(load(path, to_date="2023-01-31").vessels) == len(january)


def test_barcelonas_stays_at_anchor_are_its_waiting(public_data, capfd):
    path = public_data / "ports" / "barcelona.csv"
    week = {"where": {"TERMINALNOM": CATALUNYA}, "from_date": "2023-03-06", "to_date": "2023-03-12"}
    assert '--anchorage "MOLLCODI=90A"' in load(path, **week).doubts[0]
    flags = ["--where", f"TERMINALNOM={CATALUNYA}", "--from=2023-03-06", "--to=2023-03-12", "--json"]
    assert main(["saving", str(path), "--anchorage", "MOLLCODI=90A", *flags]) == 0
    today = json.loads(capfd.readouterr().out)["today"]
    assert len(today["calls"]) == 26 and today["wait_h"] == pytest.approx(70.08, abs=0.005)

    # The port's own numbers for its calls, which the reader does not use, give the same waits for all four months.
    stays = pd.read_csv(path, parse_dates=["ETA"]).drop_duplicates("ESCALANUM").sort_values("ETA")
    before = stays.groupby(stays.ESCALANUM.str.split("-").str[0]).shift()
    waits = (stays.ETA - before.ETA)[before.MOLLCODI.eq("90A") & stays.TERMINALNOM.eq(CATALUNYA)]
    vessels = load(path, where={"TERMINALNOM": CATALUNYA}, anchorage={"MOLLCODI": "90A"}).vessels
    found = [v.berthed_h - v.eta_h for v in vessels if v.berthed_h > v.eta_h]
    assert sorted(found) == pytest.approx(sorted(waits / timedelta(hours=1)))


def test_hong_kongs_container_ships_with_an_assumed_length(public_data, capfd):
    path = public_data / "ports" / "hongkong.csv"
    assert main(["solve", str(path), "--where", "SHIP_TYPE=CONTAINER"]) == 2
    asked = capfd.readouterr().err
    assert "--length-m" in asked and "--skip-bad-rows" in asked
    instance = load(path, where={"SHIP_TYPE": "CONTAINER"}, length_m=250, skip_bad_rows=True)
    frame = pd.read_csv(path).query("SHIP_TYPE == 'CONTAINER'")
    eta, etd = pd.to_datetime(frame.ETA_TIME.fillna(frame.ATA_TIME)), pd.to_datetime(frame.ETD_TIME)
    assert etas(instance) == list(eta[eta.notna() & ~(etd <= eta)]) and {
        v.length_m for v in instance.vessels
    } == {250}
    late = [v.ata_h - v.eta_h for v in instance.vessels if v.ata_h not in (None, v.eta_h)]
    assert np.median(late) == pytest.approx(1.4, abs=0.2)
    assert check(instance, solve(instance, evaluations=2000).plan) == []


@pytest.mark.slow
def test_from_the_raw_barcelona_file_to_a_plan_in_a_browser(public_data, tmp_path):
    with served(["explore"], tmp_path) as (port, _), offline_page(1366, 1400) as (page, outside):
        from playwright.sync_api import expect

        expect.set_options(timeout=120_000)
        errors = []
        page.on("pageerror", lambda error: errors.append(error.message))
        page.goto(f"http://127.0.0.1:{port}/")
        page.get_by_role("button", name="Calls", exact=True).click()
        page.get_by_title("Upload a call list").set_input_files(public_data / "ports" / "barcelona.csv")
        expect(page.get_by_role("alert")).to_contain_text("3,207 calls are more than the limit")
        page.locator(".bacap-picker2 select[multiple]").select_option(label=f"{CATALUNYA} (465)")
        expect(page.get_by_text("The first of 465 calls")).to_be_visible()
        for n, day in enumerate(["2023-03-06", "2023-03-12"]):
            page.locator("input[type=date]").nth(n).fill(day)
        expect(page.get_by_text("The first of 26 calls")).to_be_visible()
        page.get_by_role("button", name="Curves").click()
        page.locator(".bacap-vary select").select_option(label="Traffic")
        page.get_by_role("button", name="Traffic (% of today's): 120").press("Enter")
        expect(page.locator(".headline")).to_contain_text("more fuel")
        page.get_by_role("button", name="Undo", exact=True).click()
        page.get_by_role("button", name="Results").click()
        page.get_by_text("All other assumptions").press("Enter")
        expect(page.get_by_text("Chose 26 of 3,246 rows")).to_be_visible()
        page.get_by_role("button", name="Calls", exact=True).click()
        with page.expect_download() as started:
            page.get_by_role("button", name="CSV", exact=True).click()
        plan = pd.read_csv(started.value.path())
        assert len(plan) == 26 and plan.eta.min() == "2023-03-06 04:35:00"
        with page.expect_download() as started:
            page.get_by_role("button", name="Save these choices").click()
        april = load(
            public_data / "ports" / "barcelona.csv", choices=started.value.path(), from_date="2023-04-01"
        )
        assert 80 < len(april.vessels) < 150 and outside == []

        rows = (public_data / "ports" / "barcelona.csv").read_bytes().splitlines(keepends=True)
        large = tmp_path / "large.csv"
        large.write_bytes(rows[0] + 12 * b"".join(rows[1:]))  # several messages long
        page.get_by_title("Upload a call list").set_input_files(large)
        expect(page.get_by_text("The list runs from 2023-01-01")).to_be_visible()
        expect(page.get_by_text(f"rows where TERMINALNOM is {CATALUNYA}")).to_be_visible()
        page.get_by_role("button", name="Results").click()
        expect(page.get_by_text("Chose 5,580 of 38,952 rows")).to_be_attached()
        assert errors == []
