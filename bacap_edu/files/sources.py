"""`load`: an instance from a bundled name or from any file that we read."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..calls.json_records import START_OF_JSON
from ..calls.reader import parse_calls
from ..calls.reading import PAIR_FLAGS, READING_OPTIONS, Reading
from ..disk import BUNDLED, PathLike, decode, read_bytes
from ..port.instance import Instance
from ..port.values import InputError, choice, within
from .benchmark import parse_dat
from .choices import is_choices, parse_choices
from .saved import instance_from, loads_with_version
from .scenario import Scenario, parse_scenario
from .settings import NeverOpen

INSTANCES = BUNDLED / "data" / "instances"


def bundled_names() -> list[str]:
    """The names of the instances that come with the kit."""
    names = [path.stem for path in INSTANCES.glob("*.json")]
    return sorted(names, key=lambda name: (name.startswith("rajaee"), len(name), name))


def load(source: PathLike, **reading: Any) -> Instance:
    """Read an instance: one that comes with the course, or one from a file.

    Parameters
    ----------
    source : str or path
        The name of a bundled instance, such as "validation"; a saved instance or scenario (.json); a benchmark
        file (.dat); or a call list (CSV, .xlsx, .xls, .ods, or a JSON list of records).
    **reading
        How to read a call list, such as `quay_length=900` (m) or `columns={"eta": "Arrival"}`. docs/call-lists.md
        lists the options. `choices` names a file of saved options. `cranes` applies to any source.

    Returns
    -------
    Instance
        Its `notes` say what was assumed, and its `doubts` are warnings about the data.

    Raises
    ------
    InputError
        If the file cannot be read or used. The message names the place and the cause.

    Examples
    --------
    >>> from bacap_edu import load
    >>> len(load("validation").vessels)
    10
    >>> load("validation", cranes=12).port.cranes
    12
    """
    return load_scenario(source, **reading).instance


def load_scenario(source: PathLike, histories: bool = False, /, **options: Any) -> Scenario:
    """As `load`, but keeping a scenario's settings and plans apart from its instance.

    With `histories`, a list that has berthing times may be longer than can be planned.
    """
    reading, path = make_reading(**options), locate(source)
    return parse(read_bytes(path), str(path), reading, histories)


def make_reading(choices: PathLike | None = None, **options: Any) -> Reading:
    """The options of `load` as a `Reading`. They override those in the file of saved `choices`."""
    for name in options:
        choice("An option of load", name, ["choices", *READING_OPTIONS])
    if choices is None:
        return Reading(**options)
    with within(str(choices)):
        saved = parse_choices(decode(read_bytes(choices)))
    given = Reading(**options)
    if options.keys() & {"terminals", "quay_length"}:
        saved |= {"terminals": None, "quay_length": None}
    merged = saved | options
    for name in PAIR_FLAGS:  # these are overridden entry by entry
        merged[name] = {**saved.get(name, {}), **getattr(given, name)}
    return Reading(**merged)


def locate(source: PathLike) -> Path:
    """The file that a bundled name or a path stands for."""
    path = INSTANCES / f"{source}.json" if source in bundled_names() else Path(source)
    if not path.exists():
        names = ", ".join(name for name in bundled_names() if not name.startswith("rajaee"))
        raise InputError(f"{source}: no such file, and not a bundled name ({names}, rajaee-1 to rajaee-20)")
    return path


def is_call_list(data: bytes, filename: str) -> bool:
    """Whatever is neither a benchmark nor JSON is taken for a call list, and so is JSON that lists records."""
    suffix = Path(filename).suffix.lower()
    if suffix == ".dat":
        return False
    if suffix != ".json" and not START_OF_JSON.match(decode(data[:200])):
        return True
    content = decode(data)
    is_ours = re.search(r'"format"\s*:\s*"bacap-edu|"port"\s*:\s*\{[^{}]*"terminals"', content)
    return not is_ours and bool(START_OF_JSON.match(content) and re.search(r'\[\s*\{\s*"', content))


def parse(data: bytes, filename: str, reading: Reading, histories: bool = False) -> Scenario:
    """The scenario in a file's bytes. A file that holds only an instance gives one with no settings."""
    if is_call_list(data, filename):
        return Scenario(parse_calls(data, filename, reading, histories))
    with within(filename):
        _refuse_call_list_options(reading)
        if filename.lower().endswith(".dat"):
            scenario = Scenario(parse_dat(decode(data), Path(filename).stem))
        else:
            scenario = _parse_json(data)
        if reading.cranes:
            scenario = _with_cranes(scenario, reading.cranes)
        # So that a setting or an event that does not suit is reported with the file's name.
        with suppress(NeverOpen):  # that is a scenario without a plan, which the explorer can show and save
            _ = scenario.instance
        return scenario


def _with_cranes(scenario: Scenario, cranes: int) -> Scenario:
    """As for a call list, the option describes today's port. But if the scenario sets the cranes, it replaces that."""
    if scenario.settings.cranes:
        return scenario.with_settings(cranes=cranes)
    return replace(scenario, base=scenario.base.with_port(cranes=cranes), plans={}, chosen=None)


def _refuse_call_list_options(reading: Reading) -> None:
    allowed = Reading(cranes=reading.cranes)
    given = [name for name in READING_OPTIONS if getattr(reading, name) != getattr(allowed, name)]
    if given:
        raise InputError(f"this is not a call list, so it takes no {' or '.join(given).replace('_', ' ')}")


def _parse_json(data: bytes) -> Scenario:
    content = decode(data)
    if re.search(r'"format"\s*:\s*"bacap-edu scenario"', content):
        return parse_scenario(content)
    if is_choices(data):
        raise InputError("this holds the choices for a call list, and no calls. Give both (--choices FILE)")
    if not re.search(r'"format"\s*:\s*"bacap-edu', content) and re.match(r"\s*[\[{]", content):
        raise InputError(
            'this JSON was not saved by bacap-edu: it has no "format": "bacap-edu instance". Bring a call list '
            "instead: a CSV file, a workbook or a JSON list of records, with the ship's name, length, arrival and "
            "departure for each call"
        )
    fields, version = loads_with_version("instance", content)
    return Scenario(instance_from(fields, version))
