"""A container ship's figures from its length, by the tables in data/ships. docs/saving.md states the rules."""

import csv
import re
from bisect import bisect
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from ..disk import BUNDLED
from ..port.fuel import AUXILIARY_KG_PER_KWH, FuelLaw, Machinery
from .cells import squeeze

SEA_MARGIN = 1.1  # the factor by which wind and waves raise the power needed in calm water
LATE_OVER_WAIT_COST = 1.5  # as the paper's $300 is to its $200
# Beyond these two, a ship's figures are extrapolated.
SHORTEST_IN_TABLES_M = 100.0
LARGEST_IN_TABLES_TEU = 14_500.0
# No real ship is longer or deeper.
LONGEST_SHIP_M = 460
DEEPEST_SHIP_M = 25
HULL_AREA_EXPONENT = 2 / 3  # a hull's wetted area grows as its capacity to this power

# Parts of squeezed words for container ships, and for other ships.
_CONTAINER = re.compile(r"contain|conten|contein|cntr|^cont$|cellular|feeder|panamax|ulcv|^box|컨테이너")
_OTHER = re.compile(
    r"tank|tanc|tanq|petrol|citerne|chemi|quimi|^l[np]g|gas|bulk|granel|vraq|massengut|roro|ropax|roll|roulier|ferr"
    r"|transbord|fahre|passa|passe|pasaj|cruise|cruce|creuer|cruzeiro|croisi|paquebot|kreuzfahrt|carcarrier|vehic|cargo"
    r"|carga|carrega|stuckgut|reefer|tug|remol|remor|reboc|schlepp|fish|pesc|pesq|peche|yacht|yate|barge|dredg|drag"
    r"|offshore|supply|milit|naval|pilot|launch|research|유조|탱커|벌크|산물|여객|예선|자동차|화물|어선"
)
OTHER_TRADE = re.compile(r"roro|ropax|barge|tanker|(dry|break|liquid)?bulk|cruise|ferry")  # under any header


class Size(NamedTuple):
    """What a container ship of some size is taken to have."""

    law: FuelLaw
    machinery: Machinery
    lowest_kn: float
    top_kn: float
    charter_cost_per_h: float  # US dollars


@cache
def table(name: str) -> dict[str, list[float]]:
    """The columns of one of the tables."""
    rows = list(csv.DictReader((BUNDLED / "data" / "ships" / f"{name}.csv").read_text("utf-8").splitlines()))
    return {column: [float(row[column]) for row in rows] for column in rows[0]}


def _interpolate(xs: list[float], ys: list[float], x: float, exponent: float) -> float:
    """Linear interpolation in a table. Beyond its ends, y grows as x to the `exponent`."""
    k = bisect(xs, x)
    if k in (0, len(xs)):
        end = 0 if k == 0 else -1
        return ys[end] * (x / xs[end]) ** exponent
    return ys[k - 1] + (ys[k] - ys[k - 1]) * (x - xs[k - 1]) / (xs[k] - xs[k - 1])


def capacity_teu(length_m: float) -> float:
    """The table ends at 400 m, which the longest ships have; below 215 m, capacity goes as length to the 2.5."""
    rows = table("capacity")
    return _interpolate(rows["length_m"], rows["teu"], length_m, 2.5 if length_m < 400 else 0.0)


@lru_cache(maxsize=4096)
def sized(teu: float) -> Size:
    """The figures for a capacity. Beyond the tables, power and charter cost follow hull area, and speeds stay."""
    power, liners = table("power"), table("liners")

    def look_up(rows: dict[str, list[float]], column: str, exponent: float = HULL_AREA_EXPONENT) -> float:
        return _interpolate(rows["teu"], rows[column], teu, exponent)

    # The cubic law's c1 is such that the main engine runs at full power, with the sea margin, at the top speed.
    engines = zip(power["main_kw"], power["main_g_per_kwh"], power["top_kn"], strict=True)
    c1_by_row = [SEA_MARGIN * kw * g_per_kwh / 1000 / top_kn**3 for kw, g_per_kwh, top_kn in engines]
    c1 = _interpolate(power["teu"], c1_by_row, teu, HULL_AREA_EXPONENT)
    return Size(
        law=FuelLaw(AUXILIARY_KG_PER_KWH * look_up(power, "sea_kw"), c1, 3.0),
        machinery=Machinery(
            look_up(power, "anchor_kw"), look_up(power, "berth_kw"), look_up(power, "boiler_kw")
        ),
        lowest_kn=look_up(liners, "lowest_kn", exponent=0.0),
        top_kn=look_up(power, "top_kn", exponent=0.0),
        charter_cost_per_h=look_up(liners, "hire_usd_per_day") / 24,
    )


def are_ship_types(counts: Mapping[str, int]) -> bool:
    """Whether a column with so many rows of each value holds types of ship: we know most rows, and half the values."""
    known = [count for value, count in counts.items() if _is_clearly_a_type(value)]
    return 2 * sum(known) > sum(counts.values()) and 2 * len(known) >= len(counts)


def _is_clearly_a_type(value: str) -> bool:
    """Outside a column of types, only the start of a word counts: Portugal is no tug, and Carga is an operation."""
    parts = [squeeze(part) for part in [value, *re.split(r"[\s/,]+", value)]]
    is_other = any(_OTHER.match(part) and not re.match("carga|carrega", part) for part in parts)
    return is_other or any(map(_CONTAINER.search, parts[1:]))


@lru_cache(maxsize=4096)
def is_container_ship(ship_type: str) -> bool | None:
    """Whether a list's word for a type of ship means a container ship; None if we do not know the word."""
    word = squeeze(ship_type)
    is_other = bool(_OTHER.search(word))
    is_size_class = bool(re.search(r"panamax|feeder", word))  # a Panamax bulk carrier is no container ship
    if _CONTAINER.search(word) and not (is_other and is_size_class):
        return True
    return False if is_other else None
