"""Instances and plans as JSON files, with one vessel or call to a line. docs/formats.md describes them.

Each file states its format version, and is given the lowest version that can hold it. A file that uses nothing new
therefore still opens in an older release.
"""

import json
import math
import re
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from datetime import datetime
from functools import partial, singledispatch
from pathlib import Path
from typing import Any, TypeVar

from ..disk import PathLike, decode, read_bytes, write_bytes
from ..port.bookings import Closure, Fixed
from ..port.events import Events
from ..port.fuel import Engines, FuelLaw, Machinery
from ..port.instance import Instance
from ..port.plan import Call, Plan
from ..port.port import Port, Terminal
from ..port.result import Result
from ..port.values import InputError, within
from ..port.vessel import Vessel
from .note_kinds import NoteEntry, entries_to_save, restore_notes

LATEST_VERSION = 3
NOTE_KINDS_VERSION = 3  # from this version on, no note's kind is taken from its wording
# The fields that each version added, under the key of the object that holds them. "" is the file's top level.
ADDED_FIELDS = {
    2: {
        "": ["events"],
        "vessels": ["terminals", "ship_type", "moves", "ata_h", "berthed_h", "departed_h", "machinery"]
        + ["arrived", "ready_h", "fixed"],
        "port": ["closures"],
        "terminals": ["shore_power"],
        "settings": ["notice_h", "speed_kn", "no_faster", "shore_power", "grid_co2"],
    },
    3: {
        "": ["note_kinds", "seed", "chosen", "solutions"],
        "instance": ["note_kinds"],
        "settings": ["traffic"],
    },
}

T = TypeVar("T")


def save(item: Instance | Plan | Result, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write an instance, a plan or a result to a JSON file.

    Parameters
    ----------
    item : Instance, Plan or Result
        What to save. `load` reads an instance back, `load_plan` a plan, and `load_result` a result.
    path : str or path
        The file to write.
    overwrite : bool
        Whether to replace a file that exists.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    InputError
        If the file cannot be written, or if it exists and `overwrite` is not set.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from bacap_edu import load, save
    >>> with TemporaryDirectory() as folder:
    ...     path = save(load("tidal"), f"{folder}/port.json")
    ...     load(path) == load("tidal")
    True
    """
    return write_bytes(path, file_text(item).encode(), overwrite=overwrite)


@singledispatch
def file_text(item: object) -> str:
    """What `save` writes. results.py adds the case of a Result."""
    if not isinstance(item, Instance | Plan):
        raise InputError(f"save takes an Instance, a Plan or a Result, not {type(item).__name__}")
    return dumps("instance" if isinstance(item, Instance) else "plan", to_data(item))


def load_plan(path: PathLike) -> Plan:
    """Read a plan that `save` wrote.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    Plan
        The plan as it was saved. Use `check` to test it against an instance.

    Raises
    ------
    InputError
        If the file cannot be read, or holds no plan. The message names the place.
    """
    with within(str(path)):
        return plan_from(loads("plan", decode(read_bytes(path))))


def dumps(kind: str, data: dict[str, Any], least_version: int = 1) -> str:
    """The text of a file of this kind, such as "instance" or "plan"."""
    version = max(least_version, _lowest_version(data))
    return _indented({"format": f"bacap-edu {kind}", "version": version, **data}) + "\n"


def _lowest_version(data: Any, key: str = "") -> int:
    """The lowest format version that can hold the data, which stands under this key."""
    if isinstance(data, list):
        return max((_lowest_version(item, key) for item in data), default=1)
    if not isinstance(data, dict):
        return 1
    own = [version for version, added in ADDED_FIELDS.items() if data.keys() & added.get(key, ())]
    nested = [_lowest_version(item, inner_key) for inner_key, item in data.items()]
    return max(own + nested, default=1)


def loads(kind: str, content: str) -> dict[str, Any]:
    """The data in a file of this kind, without its format and version."""
    return loads_with_version(kind, content)[0]


def loads_with_version(kind: str, content: str) -> tuple[dict[str, Any], int]:
    """The data in a file of this kind, and its format version."""
    data = _parse_json(content)
    found = data.pop("format", None) if isinstance(data, dict) else None
    if found != f"bacap-edu {kind}":
        raise InputError(f'not a saved {kind}: its "format" is {found!r}, not "bacap-edu {kind}"')
    version = data.pop("version", None)
    if isinstance(version, str):
        raise InputError(f"the format version must be a number without quotation marks, not {version!r}")
    if version not in range(1, LATEST_VERSION + 1):
        raise InputError(
            f"format version {version!r}, but this release of bacap-edu reads 1 to {LATEST_VERSION}"
        )
    return data, version


def _parse_json(content: str) -> Any:
    try:
        return json.loads(content, object_pairs_hook=_refuse_repeated_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:  # Python will not convert a whole number of thousands of digits
        digits = re.search(r"\d{640}", content)
        line = content.count("\n", 0, digits.start()) + 1 if digits else 1
        raise InputError(f"line {line}: a number has far too many digits") from None
    except RecursionError:
        raise InputError("nested too deeply to be a saved file") from None


def to_data(item: Any) -> Any:
    """Plain JSON values. Fields without a value or a limit are left out, and read back as such."""
    if is_dataclass(item):
        data = {name: to_data(value) for name, value in vars(item).items() if value not in (None, math.inf)}
        if isinstance(item, Instance) and (entries := entries_to_save(item.notes)):
            data["note_kinds"] = to_data(entries)
        return data
    if isinstance(item, dict):
        return {str(key): value for key, value in item.items()}
    if isinstance(item, tuple | list):
        return [to_data(value) for value in item]
    if isinstance(item, datetime):
        return item.isoformat()
    return item.item() if hasattr(item, "item") else item  # a NumPy number


def instance_from(data: Any, version: int) -> Instance:
    """The instance that `to_data` described, in a file of this format version."""
    read_notes: Callable[[Any], list[Any]] = _list
    if version >= NOTE_KINDS_VERSION and isinstance(data, dict):
        data = dict(data)
        entries = list_of("note_kinds", partial(build, NoteEntry))(data.pop("note_kinds", None) or [])
        read_notes = partial(_notes, entries)
    vessels = list_of("vessel", _vessel)
    return build(Instance, data, port=_port, vessels=vessels, origin=_origin, notes=read_notes)


def plan_from(data: Any) -> Plan:
    """The plan that `to_data` described."""
    return build(Plan, data, calls=list_of("call", partial(build, Call)))


def events_from(data: Any) -> Events:
    """The events that `to_data` described."""
    return build(Events, data, closures=_closures, fixed=list_of("fixed call", partial(build, Call)))


def _notes(entries: list[NoteEntry], sentences: Any) -> list[Any]:
    return restore_notes(_list(sentences), entries)


def _port(data: Any) -> Port:
    return build(Port, data, terminals=list_of("terminal", partial(build, Terminal)), closures=_closures)


def _closures(data: Any) -> list[Closure]:
    return list_of("closure", partial(build, Closure))(data)


def _vessel(data: Any) -> Vessel:
    return build(
        Vessel,
        data,
        handling_h=_handling_times,
        fuel_law=partial(build, FuelLaw),
        engines=partial(build, Engines),
        machinery=partial(build, Machinery),
        fixed=partial(build, Fixed),
    )


def _handling_times(table: Any) -> Any:
    """JSON's keys are text, so make numbers of the crane counts. `Vessel` reports whatever else is there."""
    if not isinstance(table, dict):
        return table
    return {int(q) if q.strip().isdecimal() and len(q) < 20 else q: hours for q, hours in table.items()}


def _origin(value: Any) -> datetime:
    try:
        return datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f"origin must be a time such as 2027-03-01T00:00, not {value!r}") from None


def _list(items: Any) -> list[Any]:
    if not isinstance(items, list):
        raise InputError(f"expected a list in [ ], not {items!r:.60}")
    return items


def list_of(kind: str, build_one: Callable[[Any], T]) -> Callable[[Any], list[T]]:
    """A function that builds each item of a list, and names the entry in an error."""

    def build_all(items: Any) -> list[T]:
        built = []
        for n, item in enumerate(_list(items), 1):
            with within(f"{kind} entry {n}"):
                built.append(build_one(item))
        return built

    return build_all


def build(cls: Any, data: Any, **converters: Callable[[Any], Any]) -> Any:
    """A dataclass from a JSON object. `converters` are for the fields that are not plain values."""
    if not isinstance(data, dict):
        raise InputError(f"{cls.__name__} must be an object in {{ }}, not {data!r:.60}")
    known = {field.name: field for field in fields(cls)}
    for name in data:
        if name not in known:
            raise InputError(f"{cls.__name__} has no field {name!r}; its fields are {', '.join(known)}")
    given = {name: value for name, value in data.items() if value is not None}
    for name, field in known.items():
        if name not in given and field.default is MISSING and field.default_factory is MISSING:
            raise InputError(f"{cls.__name__} needs the field {name!r}")
    for name, value in given.items():
        if name in converters:
            given[name] = converters[name](value)
    return cls(**given)


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"the field {key!r} is given twice in one object")
        data[key] = value
    return data


def _indented(value: Any, indent: str = "") -> str:
    """JSON with each record of a list on one line, so that a file reads like a table."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_one_line(key)}: {_indented(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | str):
        return "[\n" + ",\n".join(inner + _one_line(item) for item in value) + f"\n{indent}]"
    return _one_line(value)


def _one_line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
