"""The columns of call lists and terminal lists, and the headers that people give them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..port.values import InputError, choice
from .cells import HOURS, METRES


@dataclass(frozen=True)
class Column:
    """`kind` is "text", "time", "positive" or "amount" (which may be zero). The best `headers` come first."""

    label: str
    kind: str
    headers: str
    units: Mapping[str, float] = field(default_factory=dict)


KNOTS = {"kn": 1.0, "kt": 1.0, "kts": 1.0, "knots": 1.0}
MILES = {"nm": 1.0, "nmi": 1.0, "km": 1 / 1.852}
CALL_COLUMNS = {
    "name": Column(
        "Name",
        "text",
        "name vesselname shipname vessel ship nameofvessel callid portcallid localportcallid vesselid shipid "
        "id imo imonumber shipimo",
    ),
    "length_m": Column(
        "Length", "positive", "length loa vessellength shiplength lengthoverall vesselloa lengthloa", METRES
    ),
    "eta": Column(
        "ETA",
        "time",
        "eta etaberth arrival arrivaltime estimatedarrival expectedarrival estimatedtimeofarrival etadate "
        "arrivaldate etb ata ataberth",
        HOURS,
    ),
    "etd": Column(
        "ETD",
        "time",
        "etd etdberth departure departuretime estimateddeparture expecteddeparture estimatedtimeofdeparture "
        "etddate departuredate ets atd atdberth",
        HOURS,
    ),
    "handling_h": Column(
        "Handling time", "positive", "handling handlingtime servicetime processingtime duration stay", HOURS
    ),
    "due": Column("Due time", "time", "due duetime duedate deadline requesteddeparture", HOURS),
    "draft_m": Column(
        "Draft", "amount", "draft draught vesseldraft vesseldraught maxdraft maxdraught", METRES
    ),
    "teu": Column("Cargo (TEU)", "amount", "teu teus cargoteu cargo", {"teu": 1.0}),
    "class": Column("Class", "text", "class vesselclass shipclass sizeclass"),
    "distance_nm": Column("Distance", "amount", "distance voyagedistance distancetogo dist", MILES),
    "speed_kn": Column("Speed", "positive", "speed servicespeed plannedspeed vesselspeed", KNOTS),
    "min_speed_kn": Column("Lowest speed", "positive", "minspeed minimumspeed speedmin", KNOTS),
    "max_speed_kn": Column("Highest speed", "positive", "maxspeed maximumspeed speedmax", KNOTS),
    "earliest": Column("Earliest arrival", "time", "earliest earliestarrival", HOURS),
    "latest": Column("Latest arrival", "time", "latest latestarrival", HOURS),
    "cranes": Column("Cranes", "positive", "cranes quaycranes cranecount"),
    "wait_cost": Column("Waiting cost", "amount", "waitcost waitingcost"),
    "late_cost": Column("Late cost", "amount", "latecost delaycost"),
    "engine_kw": Column(
        "Engine power", "amount", "engine enginepower auxiliarypower", {"kw": 1.0, "hp": 0.7457}
    ),
    "c0": Column("Fuel law: c0", "amount", "c0"),
    "c1": Column("Fuel law: c1", "positive", "c1"),
    "mu": Column("Fuel law: mu", "positive", "mu μ"),
}
TERMINAL_COLUMNS = {
    "name": Column("Name", "text", "name terminal terminalname quay quayname berth berthname id"),
    "length_m": Column("Length", "positive", "length quaylength berthlength terminallength", METRES),
    "depth_m": Column("Depth", "positive", "depth waterdepth maxdraft maxdraught draft draught", METRES),
    "opens_h": Column("Opens", "time", "opens open opening", HOURS),
    "closes_h": Column("Closes", "time", "closes close closing", HOURS),
    "min_teu": Column("Least cargo", "amount", "minteu"),
    "max_teu": Column("Most cargo", "amount", "maxteu"),
}
# A date in one column, and its time of day in another.
CLOCK_HEADERS = {"eta": ("etatime", "arrivaltime"), "etd": ("etdtime", "departuretime")}


def squeeze(header: Any) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(header or "")[:200]).casefold())


def spellings(column: Column) -> list[str]:
    """The squeezed headers that stand for this column, with and without a unit."""
    endings = ["", *column.units, *(["utc", "lt", "local"] if column.kind == "time" else [])]
    return [header + ending for header in column.headers.split() for ending in endings]


def scale(column: Column, title: str) -> float:
    """What the unit at the end of a header, as in "LOA (ft)" or "StayMinutes", is worth in ours."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", title) or [""]
    endings = [unit for unit in column.units for h in column.headers.split() if squeeze(title) == h + unit]
    return column.units.get(endings[0] if endings else words[-1].lower(), 1.0)


def titles(header: list[Any]) -> list[str]:
    """A name for each column: "ETA", "ETA #2" for a second of that name, "#7" for an unnamed seventh."""
    names, keys = [], [squeeze(cell) for cell in header]
    for k, cell in enumerate(header):
        count = keys[: k + 1].count(keys[k])
        names.append(f"#{k + 1}" if cell is None else str(cell) if count == 1 else f"{cell} #{count}")
    return names


def match(names: list[str], known: Mapping[str, Column], chosen: Mapping[str, str]) -> dict[str, int]:
    """Where each of our columns is. `chosen` gives their header for ours, or "" to leave ours out."""
    keys, found = [squeeze(name) for name in names], {}
    for ours, theirs in chosen.items():
        choice("A column of ours", ours, known)
        if theirs and squeeze(theirs) not in keys and theirs not in names:
            raise InputError(f"there is no column {theirs!r} for {ours}; the columns are: {', '.join(names)}")
        if theirs:
            found[ours] = names.index(theirs) if theirs in names else keys.index(squeeze(theirs))
    for ours, column in known.items():
        order = [squeeze(ours), *spellings(column)]
        order.sort(key=lambda s: s in CLOCK_HEADERS.get(ours, ()) and s.replace("time", "date") in keys)
        free = [keys.index(s) for s in order if s in keys and keys.index(s) not in found.values()]
        if free and ours not in chosen:
            found[ours] = free[0]
    return found
