"""From a call list's rows to vessels and a port: every default is here, and its use is noted."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from ..port.fuel import CLASS_LAWS, Engines, FuelLaw
from ..port.instance import MAX_CRANES, Vessel
from ..port.values import whole
from .records import Record

SPEED_KN = 16.0
VOYAGE_H = 48.0
CRANES = {"feeder": 2, "medium": 3, "jumbo": 4}
ENGINE_KW = {"feeder": 300.0, "medium": 600.0, "jumbo": 900.0}
CRANE_GAIN = 0.9  # q cranes work q**0.9 times as fast as one


class Defaults:
    """Builds vessels, and remembers which rows needed which default."""

    def __init__(self, speed_kn: float, voyage_h: float, port_cranes: int | None, flexible: bool) -> None:
        self.speed_kn, self.voyage_h, self.port_cranes, self.flexible = (
            speed_kn,
            voyage_h,
            port_cranes,
            flexible,
        )
        self.rows: dict[str, list[int]] = defaultdict(list)
        self._used: list[str] = []
        self._built = 0

    def notes(self) -> list[str]:
        """A sentence for each default that was used."""
        return [
            f"Assumed for {'every call' if len(rows) == self._built else name_rows(rows)}: {words}."
            for words, rows in self.rows.items()
        ]

    def vessel(self, record: Record, name: str) -> Vessel:
        """The vessel in a row whose times are in hours."""
        self._used = []
        given, eta, length = record.values, record.values["eta"], record.values["length_m"]
        voyage = self._voyage(given)
        kind = given.get("class", "").lower()
        if kind not in CLASS_LAWS:
            reason = "a class other than feeder, medium or jumbo gives way to " if kind else ""
            self._used.append(
                f"{reason}the class by length: feeder under 200 m, medium under 300 m, else jumbo"
            )
            kind = "feeder" if length < 200 else "medium" if length < 300 else "jumbo"
        hours = self._or(given, "handling_h", given.get("etd", eta) - eta, "handling takes from ETA to ETD")
        due = given.get("etd", eta + hours)
        due_words = (
            "due to leave at the ETD" if "etd" in given else "due to leave at the ETA plus the handling time"
        )
        power = "four auxiliary engines at half load, each of 300, 600 or 900 kW by class"
        vessel = Vessel(
            name,
            length_m=length,
            eta_h=eta,
            handling_h=self._crane_table(given, kind, hours),
            due_h=self._or(given, "due", due, due_words),
            vessel_class=kind,
            draft_m=self._or(given, "draft_m", 0.0, "no draft, so any terminal is deep enough"),
            teu=self._or(given, "teu", 0.0, "no cargo that counts towards a terminal's bounds"),
            wait_cost=self._or(
                given, "wait_cost", Vessel.wait_cost, f"waiting costs ${Vessel.wait_cost:g} an hour"
            ),
            late_cost=self._or(
                given, "late_cost", Vessel.late_cost, f"lateness costs ${Vessel.late_cost:g} an hour"
            ),
            engines=Engines(self._or(given, "engine_kw", ENGINE_KW[kind], power)),
            fuel_law=self._law(given, CLASS_LAWS[kind]) if voyage else None,
            **voyage,
        )
        self._built += 1
        for words in self._used:
            self.rows[words].append(record.row)
        return vessel

    def _or(self, given: dict[str, Any], ours: str, default: float, words: str) -> float:
        if ours not in given:
            self._used.append(words)
        return given.get(ours, default)

    def _voyage(self, given: dict[str, Any]) -> dict[str, Any]:
        eta, distance, speed = given["eta"], given.get("distance_nm"), given.get("speed_kn")
        if distance == 0 or (distance is None and self.voyage_h == 0):
            self._used.append("no voyage, so the arrival is fixed and no fuel is counted")
            return {}
        slowest, fastest = (
            given.get("min_speed_kn", Vessel.min_speed_kn),
            given.get("max_speed_kn", Vessel.max_speed_kn),
        )
        if speed is None and distance and given["in_hours"] and eta * slowest <= distance <= eta * fastest:
            self._used.append("the voyage begins at hour 0, so its speed is the distance over the ETA")
            speed = distance / eta
        elif speed is None:
            self._used.append(
                f"a speed of {self.speed_kn:g} kn to meet the ETA, or the nearest within its limits"
            )
            speed = min(max(self.speed_kn, given.get("min_speed_kn", 0)), given.get("max_speed_kn", math.inf))
        if distance is None:
            self._used.append(
                f"a voyage of {self.voyage_h:g} h before the ETA. Fuel and its savings rest on this"
            )
            distance = speed * self.voyage_h
        if "earliest" not in given or "latest" not in given:
            self._used.append(
                "no earliest or latest arrival, other than hour 0 and what the speed limits allow"
            )
        return {
            "distance_nm": distance,
            "sails_h": eta - distance / speed,
            "min_speed_kn": self._or(
                given, "min_speed_kn", min(slowest, speed), f"a lowest speed of {slowest:g} kn"
            ),
            "max_speed_kn": self._or(
                given, "max_speed_kn", max(fastest, speed), f"a top speed of {fastest:g} kn"
            ),
            "earliest_h": max(0.0, given.get("earliest", 0.0)),
            "latest_h": given.get("latest", math.inf),
        }

    def _law(self, given: dict[str, Any], usual: FuelLaw) -> FuelLaw | None:
        if not given.keys() & {"c0", "c1", "mu"}:
            self._used.append("the fuel law of its class, from Sharifi et al. (2023)")
            return None
        c0 = self._or(given, "c0", usual.c0, "the c0 of its class")
        law = replace(usual, mu=self._or(given, "mu", usual.mu, "the mu of its class"))
        c1 = c0 / ((law.mu - 1) * usual.best_speed_kn**law.mu)
        return FuelLaw(c0, self._or(given, "c1", c1, "a c1 that keeps the best speed of its class"), law.mu)

    def _crane_table(self, given: dict[str, Any], kind: str, hours: float) -> dict[int, float]:
        usual = min(CRANES[kind] if given["length_m"] >= 120 else 1, self.port_cranes or MAX_CRANES)
        words = "it works with 2, 3 or 4 cranes by class (1 under 120 m, and never more than the port has)"
        q = whole("cranes", self._or(given, "cranes", usual, words), least=1, most=MAX_CRANES)
        if not self.flexible:
            return {q: hours}
        self._used.append(
            f"it also accepts fewer cranes or one more; speed of work goes as cranes^{CRANE_GAIN}"
        )
        return {k: hours * (q / k) ** CRANE_GAIN for k in range(1, q + 2)}


def name_rows(rows: Sequence[int]) -> str:
    """'row 4', or 'rows 4, 7, 9'."""
    more = f" and {len(rows) - 12} more" if len(rows) > 12 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:12]))}{more}"


def busiest_quay_m(vessels: Sequence[Vessel]) -> float:
    """The hull length in port at the busiest moment, if all berth on arrival, rounded up to 50 m."""
    stays = [
        (v, list(v.handling_h.values())[-2:][0]) for v in vessels
    ]  # a flexible table ends one crane later
    events = sorted(e for v, hours in stays for e in ((v.eta_h, v.length_m), (v.eta_h + hours, -v.length_m)))
    return 50.0 * math.ceil(max(accumulate(change for _, change in events)) / 50 - 1e-9)


def ample_cranes(vessels: Sequence[Vessel], wharf_m: float) -> int:
    """So many cranes that each vessel finds its own alongside, wherever it lies."""
    spacing_m = min(v.length_m / max(v.handling_h) for v in vessels)
    most = min(math.ceil(wharf_m / spacing_m), sum(max(v.handling_h) for v in vessels), MAX_CRANES)
    return max(most, *(min(v.handling_h) for v in vessels))


def check_row(record: Record) -> None:
    """Note each value that contradicts another in its row."""
    given = record.values
    if "eta" not in given:
        return
    eta, quoted = given["eta"], f"the ETA ({record.cells['eta']})"
    for ours, wrong, words in (
        ("eta", lambda x: x < 0, "is before hour 0"),
        ("eta", lambda x: x > 1e6, "is too far ahead"),
        ("etd", lambda x: x <= eta, f"is not after {quoted}"),
        ("earliest", lambda x: x > eta, f"is after {quoted}"),
        ("latest", lambda x: x < eta, f"is before {quoted}"),
        ("speed_kn", lambda x: x > 100, "is not a ship's speed in knots"),
        ("min_speed_kn", lambda x: x > given.get("speed_kn", x), "is above the speed"),
        ("max_speed_kn", lambda x: x < given.get("speed_kn", x), "is below the speed"),
        ("max_speed_kn", lambda x: x < given.get("min_speed_kn", x), "is below the lowest speed"),
        ("length_m", lambda x: x > 2000, "is not a ship's length in metres"),
        ("cranes", lambda x: x % 1 or x > MAX_CRANES, f"must be a whole number up to {MAX_CRANES}"),
        ("mu", lambda x: not 1 < x <= 10, "must be above 1 and at most 10"),
    ):
        if ours in given and wrong(given[ours]):
            record.fault(ours, words)
