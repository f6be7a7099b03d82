"""The headline says when its figure depends on calls that have data warnings."""

import json
from dataclasses import replace

import pytest
from lists import read

from bacap_edu import InputError, load, save, saving
from bacap_edu.analysis.outcome import outcome
from bacap_edu.cli import main
from bacap_edu.files.scenario import Scenario
from bacap_edu.port.events import Events
from bacap_edu.port.notes import Note, NoteKind

RECORDED = "name,loa,ata,atb,atd\nAuk,300,50,51,70\nBrant,300,60,72,90\nCrake,300,100,110,130"
# Auk never waits, but Brant waits for it.
PLANNED = "name,loa,eta,handling\nAuk,300,50,30\nBrant,300,68,20\nCrake,300,150,10\nDiver,300,158,10"


def warned(instance, *names):
    return replace(instance, notes=[Note("Something is odd.", NoteKind.WARNING, calls=names)])


def without(instance, *names):
    return replace(instance, vessels=[vessel for vessel in instance.vessels if vessel.name not in names])


def test_the_figure_without_warned_calls_is_that_of_the_list_without_them(short_searches):
    calls = read(RECORDED)
    expected_kg = saving(without(calls, "Brant", "Crake")).saved.fuel_kg
    headline = saving(warned(calls, "Brant", "Crake")).headline()
    assert "depends on 2 calls that have warnings" in headline
    assert headline.endswith(f"Without them, arriving just in time saves {expected_kg / 1000:.1f} t of fuel.")


def test_a_warned_call_that_saves_nothing_itself_counts_if_others_wait_for_it(short_searches):
    calls = read(PLANNED, quay_length=300)
    found = saving(warned(calls, "Auk"))
    assert found.baseline["Auk"].start_h == 50
    assert found.without_warned.saved == pytest.approx(saving(without(calls, "Auk")).saved)
    assert "depends on 1 call that has a warning. Without it," in found.headline()


def test_a_warning_that_changes_little_leaves_the_headline_alone(short_searches):
    calls = read(RECORDED)
    for names in (), ("Auk",), ("no such ship",):
        assert saving(warned(calls, *names)).headline() == saving(calls).headline()


def test_a_warning_on_the_whole_list_is_in_the_headline_even_if_no_ship_waits(short_searches):
    assert "every call has a warning" in saving(warned(read(RECORDED), "Auk", "Brant", "Crake")).headline()
    roomy = read(PLANNED, quay_length=900)
    assert (
        "no ship waits. But 2 of the 4 calls have warnings"
        in saving(warned(roomy, "Auk", "Diver")).headline()
    )


def test_etas_that_look_like_berthing_times_are_said_beside_no_ship_waits(short_searches):
    calls = replace(read(PLANNED, quay_length=900), notes=[Note("They look so.", NoteKind.ETA_IS_BERTHING)])
    assert saving(calls).headline().endswith("no ship waits. They look so.")


def test_measures_and_events_apply_to_the_figure_without_warned_calls_too(short_searches):
    calls = read(PLANNED, quay_length=300)

    def figures(instance, etas):
        scenario = Scenario(instance, events=Events(etas=etas)).with_settings(max_speed_kn=15.5)
        return outcome(scenario).saving

    found = figures(warned(calls, "Auk"), {"Auk": 52, "Crake": 151})
    expected = figures(without(calls, "Auk"), {"Crake": 151})
    assert found.without_warned.against_today == pytest.approx(expected.against_today)
    assert "Without it, the scenario saves" in found.headline()


def test_a_saved_instance_and_a_saved_scenario_keep_the_sentence(tmp_path, capsys, short_searches):
    calls = warned(read(PLANNED, quay_length=300), "Auk")
    path = save(calls, tmp_path / "calls.json")
    assert load(path).doubts[0].calls == ("Auk",)
    assert main(["saving", str(path), "--json", "--out", str(tmp_path / "scenario.json")]) == 0
    printed, found = json.loads(capsys.readouterr().out), saving(calls)
    assert printed["warned_calls"] == ["Auk"]
    assert printed["without_warned"] == pytest.approx(found.without_warned.saved._asdict())
    assert saving(tmp_path / "scenario.json").headline() == found.headline()

    path.write_text(path.read_text().replace('["Auk"]', '"Auk"'))
    with pytest.raises(InputError, match="calls must be a list of the names of vessels"):
        load(path)
