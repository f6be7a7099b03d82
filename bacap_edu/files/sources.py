"""`load`: an instance from a bundled name or from any file that we read."""

import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ..calls.reader import parse_calls
from ..calls.reading import Reading
from ..disk import BUNDLED, PathLike, decode, read_bytes
from ..port.instance import Instance
from ..port.values import InputError, choice, within
from .benchmark import parse_dat
from .choices import is_choices, parse_choices
from .saved import instance_from, loads
from .scenario import Scenario, parse_scenario

INSTANCES = BUNDLED / "data" / "instances"


def bundled_names() -> list[str]:
    """The names of the instances that come with the kit."""
    names = [path.stem for path in INSTANCES.glob("*.json")]
    return sorted(names, key=lambda name: (name.startswith("rajaee"), len(name), name))


def load(source: PathLike, **reading: Any) -> Instance:
    """Read a bundled instance by name, a saved instance or scenario, a benchmark (.dat) or a call list.

    The options are for call lists, such as `quay_length=900` or `columns={"eta": "Arrival"}`;
    docs/call-lists.md lists them. `choices` names a file of saved ones. `cranes` applies to any source.
    """
    return load_scenario(source, **reading).instance


def load_scenario(source: PathLike, histories: bool = False, /, **options: Any) -> Scenario:
    """As `load`, but keeping a scenario's settings and plans apart from its instance.

    With `histories`, a list that has berthing times may be longer than can be planned.
    """
    reading, path = make_reading(**options), locate(source)
    return parse(read_bytes(path), str(path), reading, histories)


def make_reading(choices: PathLike | None = None, **options: Any) -> Reading:
    """The options of `load`, over those in a file of saved choices."""
    for name in options:
        choice("An option of load", name, ["choices", *(f.name for f in fields(Reading))])
    if choices is None:
        return Reading(**options)
    with within(str(choices)):
        saved = parse_choices(decode(read_bytes(choices)))
    given = Reading(**options)
    if options.keys() & {"terminals", "quay_length"}:
        saved |= {"terminals": None, "quay_length": None}
    merged: dict[str, Any] = {
        name: {**saved.get(name, {}), **getattr(given, name)} for name in ("columns", "where", "without")
    }
    return Reading(**saved | options | merged)


def locate(source: PathLike) -> Path:
    """The file that a bundled name or a path stands for."""
    path = INSTANCES / f"{source}.json" if source in bundled_names() else Path(source)
    if not path.exists():
        names = ", ".join(name for name in bundled_names() if not name.startswith("rajaee"))
        raise InputError(f"{source}: no such file, and not a bundled name ({names}, rajaee-1 to rajaee-20)")
    return path


def is_call_list(data: bytes, filename: str) -> bool:
    """Whatever is neither JSON nor a benchmark is taken for a call list."""
    return Path(filename).suffix.lower() not in (".json", ".dat") and not re.match(
        r'\s*(\[\s*)?\{\s*"|\s*\[\s*\[\s*"', decode(data[:200])
    )


def parse(data: bytes, filename: str, reading: Reading, histories: bool = False) -> Scenario:
    """What a file's bytes hold."""
    if is_call_list(data, filename):
        return Scenario(parse_calls(data, filename, reading, histories))
    with within(filename):
        usual = Reading(cranes=reading.cranes)
        if given := [name for name, value in vars(reading).items() if value != getattr(usual, name)]:
            raise InputError(
                f"this is not a call list, so it takes no {' or '.join(given).replace('_', ' ')}"
            )
        content = decode(data)
        if filename.lower().endswith(".dat"):
            found = Scenario(parse_dat(content, Path(filename).stem))
        elif re.search(r'"format"\s*:\s*"bacap-edu scenario"', content):
            found = parse_scenario(content)
        elif is_choices(data):
            raise InputError(
                "this holds the choices for a call list, and no calls. Give both (--choices FILE)"
            )
        elif not re.search(r'"format"\s*:\s*"bacap-edu', content) and re.match(r"\s*[\[{]", content):
            raise InputError(
                'this JSON was not saved by bacap-edu: it has no "format": "bacap-edu instance". Bring a call list '
                "instead: a CSV file or an Excel workbook with a row for each call, and columns for the ship's name, "
                "length, arrival and departure"
            )
        else:
            found = Scenario(instance_from(loads("instance", content)))
        if reading.cranes:
            found = Scenario(found.base, replace(found.settings, cranes=reading.cranes), events=found.events)
        _ = (
            found.instance
        )  # so that a setting or an event that does not suit is reported with the file's name
        return found
