"""A note keeps its kind, whatever its wording, through copies and saved files."""

import copy
import json
import pickle
from dataclasses import replace

import pytest
from lists import read, released_lists

from bacap_edu import Delays, InputError, load, save
from bacap_edu.files.scenario import Scenario
from bacap_edu.port.notes import Note, NoteKind, as_note
from bacap_edu.studies.journal import released_wording

TIDAL = load("tidal")
NOTES = [
    Note("Row 4 looks wrong.", NoteKind.WARNING),
    Note("Check: this is only a remark."),
    Note("We chose the cranes.", NoteKind.ASSUMED_CRANES, TIDAL.port.cranes),
    Note("Arrivals replace ETAs.", NoteKind.SUBSTITUTE_ETA),
]
REWORDED = replace(TIDAL, notes=NOTES)


def described(notes):
    return [(str(note), note.text, note.kind, note.value) for note in notes]


def edited(tmp_path, edit):
    path = save(REWORDED, tmp_path / "edited.json")
    data = json.loads(path.read_bytes())
    edit(data)
    path.write_text(json.dumps(data))
    return load(path)


def test_the_reader_gives_every_note_its_kind_without_the_migration(monkeypatch):
    def only_notes(note):
        assert isinstance(note, Note), note
        return note

    monkeypatch.setattr("bacap_edu.port.instance.as_note", only_notes)
    kinds = {note.kind for instance, _ in released_lists() for note in instance.notes}
    kinds |= {note.kind for note in read("name,loa,eta,etb,etd\nAda,200,5,6,9").notes}
    assert kinds == set(NoteKind)


def test_the_migration_gives_released_sentences_the_kinds_that_the_reader_gives():
    for instance, released in released_lists():
        today = [note for note in instance.notes if released_wording([note])]
        for sentence, note in zip(released, today, strict=True):
            # The first of these has become a warning, and the second a remark under the warning on mixed types.
            if not sentence.startswith("Terminals: the column") and not (note[:3] == "Row" != sentence[:3]):
                assert (as_note(sentence).kind, as_note(sentence).value) == (note.kind, note.value)


def test_copies_keep_the_kinds():
    for other in REWORDED.with_vessels(teu=1), copy.deepcopy(REWORDED), pickle.loads(pickle.dumps(REWORDED)):
        assert described(other.notes) == described(NOTES)


@pytest.mark.parametrize("as_scenario", [False, True])
def test_a_note_in_other_words_keeps_its_effect_after_saving(tmp_path, as_scenario):
    on_time = [replace(TIDAL.vessels[0], name=str(n), ata_h=TIDAL.vessels[0].eta_h) for n in range(10)]
    instance, path = replace(REWORDED, vessels=on_time), tmp_path / "saved.json"
    if as_scenario:
        path.write_text(Scenario(instance).dumps())
    else:
        save(instance, path)
    data, loaded = json.loads(path.read_bytes()), load(path)
    assert data["version"] == 3 and data.get("instance", data)["notes"] == NOTES
    assert described(loaded.notes) == described(NOTES)
    assert loaded.doubts == ["Check: Row 4 looks wrong."] and loaded.cranes_are_assumed
    assert Delays().or_own(loaded).errors_h is None
    assert Delays().or_own(replace(loaded, notes=[])).errors_h == (0,) * 10


@pytest.mark.parametrize(
    ("notes", "version"),
    [([], 1), (["Made up."], 1), ([Note("Check: a remark.")], 3), (["Check: a warning."], 3)],
)
def test_only_a_file_that_needs_kinds_is_of_version_3(tmp_path, notes, version):
    instance = replace(TIDAL, notes=notes)
    path = save(instance, tmp_path / "saved.json")
    assert json.loads(path.read_bytes())["version"] == version
    assert described(load(path).notes) == described(instance.notes)


def test_equal_sentences_may_differ_in_kind(tmp_path):
    instance = replace(TIDAL, notes=[Note("Twice.", NoteKind.ASSUMED_QUAYS), Note("Twice.")])
    assert described(load(save(instance, tmp_path / "saved.json")).notes) == described(instance.notes)


@pytest.mark.parametrize(
    ("sentences", "expected"),
    [
        (NOTES[::-1], NOTES[::-1]),
        (NOTES[2:], NOTES[2:]),
        ([], []),
        (["Check: mine.", *NOTES], [Note("Check: mine."), *NOTES]),
        (["Zeile 4.", *NOTES[1:]], [Note("Zeile 4.", NoteKind.WARNING), *NOTES[1:]]),
    ],
    ids=["moved", "removed", "all removed", "added", "reworded"],
)
def test_notes_that_were_edited_by_hand_keep_their_kinds(tmp_path, sentences, expected):
    assert described(edited(tmp_path, lambda data: data.update(notes=sentences)).notes) == described(expected)


def test_version_3_takes_no_kind_from_the_wording(tmp_path):
    instance = edited(tmp_path, lambda data: data.pop("note_kinds"))
    assert list(instance.notes) == NOTES and instance.doubts == []


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda data: data.update(notes=["Zeile 4.", *NOTES[2:]]), "note 1 is new or reworded"),
        (lambda data: data.update(notes=[7]), "A note must be some text"),
        (lambda data: data.update(note_kinds="warning"), "expected a list"),
        (
            lambda data: data["note_kinds"][1].update(kind="urgent"),
            "entry 2: kind must be one of remark, warning",
        ),
        (lambda data: data["note_kinds"][2].update(value="six"), "entry 3: value must be a number"),
        (lambda data: data["note_kinds"][0].update(checksum=[]), "entry 1: checksum must be some text"),
    ],
)
def test_an_edit_that_leaves_a_kind_open_is_refused(tmp_path, edit, words):
    with pytest.raises(InputError, match=f"edited.json: .*{words}"):
        edited(tmp_path, edit)


def test_a_warning_on_an_unused_cell_has_the_problem_without_the_advice():
    instance = read("name;loa;eta;handling;boiler\nAda;200;5;9;1,250")
    assert instance.doubts == ["Check: row 2: boiler may hold decimals or thousands, and was not used."]
