"""`load`: an instance from a bundled name or from any file that we read."""

from pathlib import Path

from ..port.instance import Instance
from ..port.values import InputError
from .benchmark import parse_dat
from .disk import BUNDLED, PathLike, decode, read_bytes
from .saved import instance_from, loads, within

INSTANCES = BUNDLED / "data" / "instances"


def bundled_names() -> list[str]:
    """The names of the instances that come with the kit."""
    names = [path.stem for path in INSTANCES.glob("*.json")]
    return sorted(names, key=lambda name: (name.startswith("rajaee"), len(name), name))


def load(source: PathLike) -> Instance:
    """Read a bundled instance by name, a saved instance (.json) or a benchmark file (.dat)."""
    path = INSTANCES / f"{source}.json" if source in bundled_names() else Path(source)
    if not path.exists():
        names = ", ".join(name for name in bundled_names() if not name.startswith("rajaee"))
        raise InputError(f"{source}: no such file, and not a bundled name ({names}, rajaee-1 to rajaee-20)")
    with within(str(path)):
        content = decode(read_bytes(path))
        if path.suffix.lower() == ".dat":
            return parse_dat(content, path.stem)
        return instance_from(loads("instance", content))
