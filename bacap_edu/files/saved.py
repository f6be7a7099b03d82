"""Our own files: instances and plans as JSON with a format version, one vessel or call to a line."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from ..disk import PathLike, decode, read_bytes, write_bytes
from ..port.bookings import Closure, Fixed
from ..port.events import Events
from ..port.fuel import Engines, FuelLaw, Machinery
from ..port.instance import Instance, Port, Terminal, Vessel
from ..port.plan import Call, Plan
from ..port.values import InputError, within

VERSION = 2
# A file is of version 1, which every release reads, unless it has one of these fields.
SINCE_2 = {
    "vessels": {"terminals", "ship_type", "moves", "ata_h", "berthed_h", "departed_h", "machinery"}
    | {"arrived", "ready_h", "fixed"},
    "port": {"closures"},
    "": {"events"},
    "terminals": {"shore_power"},
    "settings": {"notice_h", "speed_kn", "no_faster", "shore_power", "grid_co2"},
}


def save(item: Instance | Plan, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write an instance or a plan. An existing file is kept, and refused, unless `overwrite` is set."""
    if not isinstance(item, Instance | Plan):
        raise InputError(f"save takes an Instance or a Plan (such as result.plan), not {type(item).__name__}")
    kind = "instance" if isinstance(item, Instance) else "plan"
    return write_bytes(path, dumps(kind, to_data(item)).encode(), overwrite=overwrite)


def load_plan(path: PathLike) -> Plan:
    """Read a plan that `save` wrote."""
    with within(str(path)):
        return plan_from(loads("plan", decode(read_bytes(path))))


def dumps(kind: str, data: dict[str, Any]) -> str:
    """The text of a file of this kind."""
    return _layout({"format": f"bacap-edu {kind}", "version": _version(data), **data}, "") + "\n"


def _version(data: Any, place: str = "") -> int:
    if isinstance(data, list):
        return max((_version(item, place) for item in data), default=1)
    if not isinstance(data, dict):
        return 1
    if data.keys() & SINCE_2.get(place, ()):
        return 2
    return max((_version(item, key) for key, item in data.items()), default=1)


def loads(kind: str, content: str) -> dict[str, Any]:
    """The data in a file of this kind, without its format and version."""
    try:
        data = json.loads(content, object_pairs_hook=_no_repeats)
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
    found = data.pop("format", None) if isinstance(data, dict) else None
    if found != f"bacap-edu {kind}":
        raise InputError(f'not a saved {kind}: its "format" is {found!r}, not "bacap-edu {kind}"')
    version = data.pop("version", None)
    if version not in range(1, VERSION + 1):
        raise InputError(f"format version {version!r}, but this release of bacap-edu reads 1 to {VERSION}")
    return data


def to_data(item: Any) -> Any:
    """Plain JSON values. Fields without a value or a limit are left out, and read back as such."""
    if is_dataclass(item):
        return {name: to_data(value) for name, value in vars(item).items() if value not in (None, math.inf)}
    if isinstance(item, dict):
        return {str(key): value for key, value in item.items()}
    if isinstance(item, tuple | list):
        return [to_data(value) for value in item]
    if isinstance(item, datetime):
        return item.isoformat()
    return item.item() if hasattr(item, "item") else item  # a NumPy number


def instance_from(data: Any) -> Instance:
    """The instance that `to_data` described."""
    return _build(Instance, data, port=_port, vessels=_each("vessel", _vessel), origin=_moment, notes=_list)


def plan_from(data: Any) -> Plan:
    """The plan that `to_data` described."""
    return _build(Plan, data, calls=_each("call", lambda call: _build(Call, call)))


def events_from(data: Any) -> Events:
    """The events that `to_data` described."""
    return _build(
        Events, data, closures=_closures, fixed=_each("fixed call", lambda call: _build(Call, call))
    )


def _port(data: Any) -> Port:
    return _build(Port, data, terminals=_each("terminal", lambda t: _build(Terminal, t)), closures=_closures)


def _closures(data: Any) -> list[Closure]:
    return _each("closure", lambda closed: _build(Closure, closed))(data)


def _vessel(data: Any) -> Vessel:
    return _build(
        Vessel,
        data,
        handling_h=_crane_table,
        fuel_law=lambda law: _build(FuelLaw, law),
        engines=lambda engines: _build(Engines, engines),
        machinery=lambda loads: _build(Machinery, loads),
        fixed=lambda fixed: _build(Fixed, fixed),
    )


def _crane_table(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    return {int(q) if q.strip().isdecimal() and len(q) < 20 else q: hours for q, hours in table.items()}


def _moment(value: Any) -> datetime:
    try:
        return datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f"origin must be a time such as 2027-03-01T00:00, not {value!r}") from None


def _list(items: Any) -> list[Any]:
    if not isinstance(items, list):
        raise InputError(f"expected a list in [ ], not {items!r:.60}")
    return items


def _each(kind: str, build: Callable[[Any], Any]) -> Callable[[Any], list[Any]]:
    def build_all(items: Any) -> list[Any]:
        built = []
        for n, item in enumerate(_list(items), 1):
            with within(f"{kind} entry {n}"):
                built.append(build(item))
        return built

    return build_all


def _build(cls: type, data: Any, **parts: Callable[[Any], Any]) -> Any:
    """A dataclass from a JSON object; `parts` convert the fields that are not plain values."""
    if not isinstance(data, dict):
        raise InputError(f"{cls.__name__} must be an object in {{ }}, not {data!r:.60}")
    known = {f.name: f for f in fields(cls)}
    for name in data.keys() - known:
        raise InputError(f"{cls.__name__} has no field {name!r}; its fields are {', '.join(known)}")
    given = {name: value for name, value in data.items() if value is not None}
    for name, f in known.items():
        if name not in given and f.default is MISSING and f.default_factory is MISSING:
            raise InputError(f"{cls.__name__} needs the field {name!r}")
    return cls(**{name: parts[name](value) if name in parts else value for name, value in given.items()})


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"the field {key!r} is given twice in one object")
        data[key] = value
    return data


def _layout(value: Any, indent: str) -> str:
    """JSON with each record of a list on one line, so that a file reads like a table."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_line(key)}: {_layout(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | str):
        return "[\n" + ",\n".join(inner + _line(item) for item in value) + f"\n{indent}]"
    return _line(value)


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
