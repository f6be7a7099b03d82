"""A study's journal survives reworded notes, damaged lines and interrupts."""

import hashlib
import json
import multiprocessing
import shutil
import signal
import threading
from dataclasses import replace
from pathlib import Path

import joblib
import pytest
from lists import CORRECTED, RELEASED_NOTES, read, released_lists, workbook

from bacap_edu import InputError, load, solve, stopping
from bacap_edu.studies import jobs, journal
from bacap_edu.studies.comparison import compare_methods
from bacap_edu.studies.generators import generate, validation
from bacap_edu.studies.journal import released_wording
from bacap_edu.studies.tuning import tune

FORMAT_2 = Path(__file__).parent / "format2"
METHODS = {"nsga2": {"iterations": 3, "population": 8}, "mosa": {"iterations": 2, "population": 6}}


@pytest.fixture
def solves(monkeypatch):
    """The seed of each solve that a study begins."""
    seeds = []

    def counted(*arguments, **options):
        seeds.append(options["seed"])
        return solve(*arguments, **options)

    monkeypatch.setattr(jobs, "solve", counted)
    return seeds


@pytest.fixture
def released_journal(tmp_path):
    return Path(shutil.copy(FORMAT_2 / "study.jsonl", tmp_path))


def study(instance, path):
    return compare_methods([instance], [0, 1], METHODS, journal=path, progress=False)


def test_the_released_wording_of_every_note_can_be_restored():
    """If this fails after you reworded or added a note, add it to RELEASED_PHRASES in studies/journal.py."""
    for instance, released in released_lists():
        assert list(released_wording(instance.notes)) == released
    for name, released in RELEASED_NOTES["bundled"].items():
        assert list(released_wording(load(name).notes)) == released
    assert list(released_wording(validation().notes)) == RELEASED_NOTES["bundled"]["validation"]
    assert list(released_wording(generate(5, 2).notes)) == RELEASED_NOTES["generated"]
    sheets = workbook(About=[["Week 9"]], Calls=[["name", "loa", "eta", "etd"], ["Ada", 200, 5, 9]])
    assert "Read the sheet Calls, and not: About (--sheet chooses)." in released_wording(read(sheets).notes)


def test_a_released_run_is_found_whatever_columns_were_guessed_then():
    for instance, released in released_lists(skipped=CORRECTED):
        job = journal.Job(instance, "nsga2", 0, {})
        data = journal._hashed_form(job)
        data["instance"]["notes"] = released
        old_key = hashlib.sha256(json.dumps(data, sort_keys=True, default=repr).encode()).hexdigest()[:24]
        runs = journal.Journal(None)
        runs.add(old_key, journal.Run([[1.0]], 1, 1))
        runs.adopt_released_run("new", job)
        assert "new" in runs.runs


def test_a_proposal_to_pair_rows_was_not_in_the_released_notes():
    notes = read("name,loa,eta,Move\nAda,200,5,In\nAda,200,20,Out", handling_h=9).notes
    assert "--arrival-rows" in notes[0]
    assert released_wording(notes[1:]) in journal.released_notes(notes)


def test_only_the_notes_may_differ_between_jobs_of_one_key(tmp_path, solves):
    instance, path = load("three-ships"), tmp_path / "study.jsonl"
    first = study(instance, path)
    assert study(replace(instance, notes=["Other words."]), path).equals(first) and len(solves) == 4
    study(instance.with_vessels(wait_cost=1), path)
    assert len(solves) == 8


def test_a_released_journal_keeps_its_lines_and_then_outlives_any_rewording(released_journal, solves):
    instance, before = generate(5, 2, seed=1), released_journal.read_bytes()
    first = study(instance, released_journal)
    after = released_journal.read_bytes()
    assert after.startswith(before) and after.count(b"\n") == before.count(b"\n") + 4
    assert study(replace(instance, notes=["Other words."]), released_journal).equals(first)
    assert solves == [] and released_journal.read_bytes() == after


def test_a_released_journal_resumes_when_first_opened_after_a_rewording(
    released_journal, solves, monkeypatch
):
    instance = load(FORMAT_2 / "calls.csv", choices=FORMAT_2 / "choices.json")
    notes = [note.replace("Assumed for", "Taken for") for note in released_wording(instance.notes)]
    monkeypatch.setattr(journal, "RELEASED_PHRASES", {"Taken for": "Assumed for", "A new note.": ""})
    study(replace(instance, notes=[*notes, "A new note."]), released_journal)
    assert solves == []


def test_a_released_journal_that_cannot_be_written_is_still_read(released_journal, solves, monkeypatch):
    def read_only(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(journal, "open", read_only, raising=False)
    assert len(study(generate(5, 2, seed=1), released_journal)) == 4 and solves == []
    with pytest.raises(InputError, match="study.jsonl: cannot be written: Permission denied"):
        study(load("three-ships"), released_journal)


@pytest.mark.parametrize(
    "damage",
    [
        {"points": []},
        {"points": [[1, 2, 3], [1]]},
        {"points": [["1"]]},
        {"points": [[float("inf"), 1, 1]]},
        {"seconds": None},
        {"key": []},
    ],
)
def test_the_run_of_a_damaged_line_is_made_again(tmp_path, solves, damage):
    path = tmp_path / "study.jsonl"
    first = study(load("three-ships"), path)
    lines = path.read_text().splitlines()
    lines[1] = json.dumps(json.loads(lines[1]) | damage)
    path.write_text("\r\n\r\n".join(["", *lines]), newline="")
    assert study(load("three-ships"), path)["hypervolume"].equals(first["hypervolume"]) and len(solves) == 5


def test_a_folder_is_no_journal(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        study(load("three-ships"), tmp_path)


@pytest.fixture
def ctrl_c_raises():
    """A job in the background ignores Ctrl+C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_raises")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("kind", ["compare_methods", "tune"])
def test_one_interrupt_ends_a_study_and_only_finished_runs_are_kept(tmp_path, monkeypatch, kind, threads):
    instance, path, ended = load("three-ships"), tmp_path / "study.jsonl", []
    all_threads_busy = threading.Barrier(threads, lambda: signal.raise_signal(signal.SIGINT), timeout=120)

    def endless_after_seed_0(instance, method, seed, **options):
        if seed == 0:
            return solve(instance, method, evaluations=100)
        with stopping.catch_interrupt():
            all_threads_busy.wait()
            ended.append(solve(instance, method, iterations=10**9, time_limit=120))
        return ended[-1]

    monkeypatch.setattr(jobs, "solve", endless_after_seed_0)
    threads_before = set(threading.enumerate())
    with joblib.parallel_config("threading", n_jobs=threads), pytest.raises(KeyboardInterrupt) as caught:
        if kind == "tune":
            tune(instance, "mosa", {"archive": [2, 4, 8]}, range(5), journal=path)
        else:
            compare_methods([instance], range(5), {"mosa": {}}, journal=path)
    assert str(caught.value).startswith("Interrupted") and f"{path} keeps the finished runs" in str(
        caught.value
    )
    assert [result.interrupted for result in ended] == [True] * threads
    assert len(path.read_text().splitlines()) == 2  # the header, and seed 0
    new_threads = set(threading.enumerate()) - threads_before
    assert {thread.name for thread in new_threads} <= {"tqdm_monitor"}  # which only sleeps


def test_an_interrupt_mentions_no_journal_if_there_is_none(monkeypatch):
    monkeypatch.setattr(jobs, "solve", lambda *_, **__: stopping.request_stop())
    with pytest.raises(KeyboardInterrupt, match=r"the study was stopped, and has no result\.$"):
        study(load("three-ships"), None)


@pytest.mark.slow
def test_an_interrupt_between_two_results_ends_the_processes(monkeypatch):
    workers = []

    def interrupt(*_):
        workers.extend(multiprocessing.active_children())
        raise KeyboardInterrupt

    monkeypatch.setattr(journal.Journal, "add", interrupt)
    methods = {"nsga2": {"evaluations": 100}, "mosa": {"iterations": 10**9, "time_limit": 120}}
    with pytest.raises(KeyboardInterrupt, match="the study was stopped"):
        compare_methods([load("three-ships")], [0], methods, n_jobs=2, progress=False)
    assert workers and not any(worker.is_alive() for worker in workers)
