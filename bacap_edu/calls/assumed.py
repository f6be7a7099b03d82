"""From a call list's rows to vessels: every default is here, and its use is noted."""

import math
from collections import defaultdict
from dataclasses import replace
from statistics import median
from typing import Any

from ..port.fuel import CLASS_LAWS, Engines, FuelLaw, Machinery
from ..port.instance import MAX_CRANES, Vessel
from ..port.values import InputError, whole
from . import ships
from .doubts import Calls
from .reading import Reading
from .records import Record, name_rows

CRANES = {"feeder": 2, "medium": 3, "jumbo": 4}
ENGINE_KW = {"feeder": 300.0, "medium": 600.0, "jumbo": 900.0}
CRANE_GAIN = 0.9  # q cranes work q**0.9 times as fast as one
MOVES_PER_CRANE_H = 25  # OpenTISim's quay crane


class Defaults:
    """Builds vessels, and remembers which rows needed which default.

    A `rehearsal` stands in for a length and a handling time that are still to be asked for, to find other faults.
    """

    def __init__(self, reading: Reading, records: list[Record], in_hours: bool, rehearsal: bool) -> None:
        self.reading, self.in_hours = reading, in_hours
        self.length_m = reading.length_m or (100.0 if rehearsal else None)
        stays = [
            hours for r in records if (hours := r.values.get("handling_h") or r.values.get("stay", [0])[0])
        ]
        self.usual_h = reading.handling_h or (median(stays) if stays else 1.0 if rehearsal else None)
        self.rows: dict[str, list[int]] = defaultdict(list)
        self._used: list[str] = []
        self._built = 0

    def calls(self, records: list[Record]) -> tuple[Calls, list[int]]:
        """Each record that makes a vessel, with it; and the rows whose name came before, and got a number."""
        calls, again = [], []
        taken, counts = {record.values["name"] for record in records}, defaultdict[str, int](int)
        for record in records:
            name = first = record.values["name"]
            count = counts[first] + 1
            while count > 1 and (name := f"{first} ({count})") in taken:
                count += 1
            try:
                if vessel := self._vessel(record, name):
                    calls.append((record, vessel))
                    counts[first] = count
                    again += [record.row] * (count > 1)
            except InputError as error:
                record.faults.append(f"row {record.row}: {error}")
        return calls, again

    def notes(self) -> list[str]:
        """A sentence for each default that was used."""
        return [
            f"Assumed for {'every call' if len(rows) == self._built else name_rows(rows)}: {words}."
            for words, rows in self.rows.items()
        ]

    def _vessel(self, record: Record, name: str) -> Vessel | None:
        given, eta = record.values, record.values["eta"]
        self._used = [f"the time in {given['eta_from']} stands for the ETA"] if "eta_from" in given else []
        if "length_m" not in given and not self.length_m:
            record.require("length_m")
            return None
        length = self._or(given, "length_m", self.length_m or 0, f"a length of {self.length_m or 0:g} m")
        size = self._size(record, length) if self.reading.ships == "sized" else None
        unknown = self.reading.ships == "sized" and not size
        voyage = {} if unknown and not given.keys() >= {"c0", "c1", "mu"} else self._voyage(given, size)
        kind = given.get("class", "").lower()
        if kind not in CLASS_LAWS:
            reason = "a class other than feeder, medium or jumbo gives way to " if kind else ""
            self._used.append(
                f"{reason}the class by length: feeder under 200 m, medium under 300 m, else jumbo"
            )
            kind = "feeder" if length < 200 else "medium" if length < 300 else "jumbo"
        usual = min(CRANES[kind] if length >= 120 else 1, self.reading.cranes or MAX_CRANES)
        words = "it works with 2, 3 or 4 cranes by class (1 under 120 m, and never more than the port has)"
        cranes = whole("cranes", self._or(given, "cranes", usual, words), least=1, most=MAX_CRANES)
        hours = given["hours"] = self._handling(given, cranes)
        left = given.get("atd", given.get("etd") if "berthed" in given else None)
        due, due_words = given.get("etd", 0), "due to leave at the ETD"
        if due <= eta:
            due, due_words = eta + hours, "due to leave at the ETA plus the handling time"
        vessel = Vessel(
            name,
            length_m=length,
            eta_h=eta,
            handling_h=self._crane_table(cranes, hours),
            due_h=self._or(given, "due", due, due_words),
            vessel_class=kind,
            draft_m=self._or(given, "draft_m", 0.0, "no draft, so any terminal is deep enough"),
            teu=self._or(given, "teu", 0.0, "no cargo that counts towards a terminal's bounds"),
            **self._costs(given, size),
            **self._in_port(given, kind, size),
            fuel_law=self._law(given, size, kind, voyage, eta) if voyage else None,
            preferred_m=given.get("preferred_m"),
            terminals=given.get("terminals"),
            ship_type=given.get("type"),
            moves=given.get("moves"),
            ata_h=given.get("ata"),
            berthed_h=given.get("berthed"),
            departed_h=given["berthed"] + hours if left is None and "berthed" in given else left,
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

    def _size(self, record: Record, length_m: float) -> ships.Size | None:
        """The ship's figures by its size; None for what is not a container ship."""
        given = record.values
        container = ships.is_container_ship(given["type"]) if "type" in given else True
        if container is False:
            own = (
                "only the list's own figures count"
                if given.keys() >= {"c0", "c1", "mu"}
                else "no fuel is counted"
            )
            record.doubts.append(
                f"by its {record.headers['type']} this is no container ship, and the tables have none of its kind, "
                f"so {own}. Columns c0, c1 and mu can give a ship's own fuel law"
            )
            return None
        if container is None:
            record.doubts.append(
                f"we do not know this {record.headers['type']}, and sized it as a container ship"
            )
        words = "a container ship, with the capacity that goes with its length (OpenTISim; our own rule under 215 m)"
        teu = self._or(given, "capacity_teu", ships.capacity_teu(length_m), words)
        if length_m < ships.SHORTEST_M or teu > ships.MOST_TEU:
            which, way = ("larger", "up") if teu > ships.MOST_TEU else ("smaller", "down")
            record.doubts.append(
                f"the ship is {which} than any container ship in the tables, so its figures are scaled {way} and rough"
            )
        return ships.sized(teu)

    def _costs(self, given: dict[str, Any], size: ships.Size | None) -> dict[str, Any]:
        wait = Vessel.wait_cost, f"waiting costs ${Vessel.wait_cost:g} an hour"
        late = Vessel.late_cost, f"lateness costs ${Vessel.late_cost:g} an hour"
        if size:
            wait = (
                round(size.hire_per_h, 2),
                "an hour of waiting costs the hire of a ship of its size (LINERLIB)",
            )
            late = (
                ships.LATE_OVER_WAIT * wait[0],
                f"an hour of lateness costs {ships.LATE_OVER_WAIT} hours' hire",
            )
        return {
            "wait_cost": self._or(given, "wait_cost", *wait),
            "late_cost": self._or(given, "late_cost", *late),
        }

    def _in_port(self, given: dict[str, Any], kind: str, size: ships.Size | None) -> dict[str, Any]:
        if self.reading.ships == "paper":
            power = "four auxiliary engines at half load, each of 300, 600 or 900 kW by class"
            return {"engines": Engines(self._or(given, "engine_kw", ENGINE_KW[kind], power))}
        loads = size.machinery if size else Machinery(0.0, 0.0)
        if size and not given.keys() >= {"engine_kw", "boiler_kw"}:
            self._used.append("the auxiliary and boiler loads of its size (US EPA)")
        if "engine_kw" in given:
            kw = Engines(given["engine_kw"]).load_kw
            loads = replace(loads, anchor_kw=kw, berth_kw=kw)
        self._used += ["fuel with 0.5% sulphur at sea and 0.1% in port"] * bool(size)
        return {"machinery": replace(loads, boiler_kw=given["boiler_kw"]) if "boiler_kw" in given else loads}

    def _handling(self, given: dict[str, Any], cranes: int) -> float:
        if "handling_h" in given:
            return given["handling_h"]
        if "stay" in given:
            hours, words = given["stay"]
        elif given.get("moves"):
            hours = given["moves"] / (MOVES_PER_CRANE_H * cranes)
            words = f"a handling time from its moves, at {MOVES_PER_CRANE_H} an hour for each of its cranes"
        elif self.usual_h:
            hours, words = self.usual_h, f"a handling time of {self.usual_h:.3g} h"
            words += ", the median of the other calls (--handling-h)" * (not self.reading.handling_h)
        else:
            raise InputError(
                "there is no departure, handling time or moves; assume a handling time (--handling-h H)"
            )
        self._used.append(words)
        return hours

    def _voyage(self, given: dict[str, Any], size: ships.Size | None) -> dict[str, Any]:
        eta, distance, speed = given["eta"], given.get("distance_nm"), given.get("speed_kn")
        if distance == 0 or (distance is None and self.reading.voyage_h == 0):
            self._used.append("no voyage, so the arrival is fixed and no fuel is counted")
            return {}
        slowest, fastest = (
            given.get("min_speed_kn", size.lowest_kn if size else Vessel.min_speed_kn),
            given.get("max_speed_kn", size.top_kn if size else Vessel.max_speed_kn),
        )
        if speed is None and distance and self.in_hours and eta * slowest <= distance <= eta * fastest:
            self._used.append("the voyage begins at hour 0, so its speed is the distance over the ETA")
            speed = distance / eta
        elif speed is None:
            self._used.append(
                f"a speed of {self.reading.speed_kn:g} kn to meet the ETA, or the nearest within its limits"
            )
            speed = min(
                max(self.reading.speed_kn, given.get("min_speed_kn", 0)), given.get("max_speed_kn", math.inf)
            )
        if distance is None:
            self._used.append(
                f"a voyage of {self.reading.voyage_h:g} h before the ETA. Fuel and its savings rest on this"
            )
            distance = speed * self.reading.voyage_h
        if "earliest" not in given or "latest" not in given:
            self._used.append(
                "no earliest or latest arrival, other than hour 0 and what the speed limits allow"
            )
        lowest = (
            "the lowest speed of its size, 10 to 12 kn (LINERLIB)"
            if size
            else f"a lowest speed of {slowest:g} kn"
        )
        top = "the top speed of its size (US EPA)" if size else f"a top speed of {fastest:g} kn"
        return {
            "distance_nm": distance,
            "sails_h": eta - distance / speed,
            "min_speed_kn": self._or(given, "min_speed_kn", min(slowest, speed), lowest),
            "max_speed_kn": self._or(given, "max_speed_kn", max(fastest, speed), top),
            "earliest_h": max(0.0, given.get("earliest", 0.0)),
            "latest_h": given.get("latest", math.inf),
        }

    def _sized_law(self, given: dict[str, Any], usual: FuelLaw, speed_kn: float) -> FuelLaw:
        """Whatever the list leaves out keeps what a ship of this size burns at its speed."""
        if not given.keys() >= {"c0", "c1", "mu"}:
            self._used.append("a cubic fuel law from the engine and top speed of its size (US EPA)")
        mu = given.get("mu", usual.mu)
        return FuelLaw(given.get("c0", usual.c0), given.get("c1", usual.c1 * speed_kn ** (usual.mu - mu)), mu)

    def _law(
        self, given: dict[str, Any], size: ships.Size | None, kind: str, voyage: dict[str, Any], eta: float
    ) -> FuelLaw | None:
        if size:
            return self._sized_law(given, size.law, voyage["distance_nm"] / (eta - voyage["sails_h"]))
        usual = CLASS_LAWS[kind]
        if not given.keys() & {"c0", "c1", "mu"}:
            self._used.append("the fuel law of its class, from Sharifi et al. (2023)")
            return None
        c0 = self._or(given, "c0", usual.c0, "the c0 of its class")
        law = replace(usual, mu=self._or(given, "mu", usual.mu, "the mu of its class"))
        c1 = c0 / ((law.mu - 1) * usual.best_speed_kn**law.mu)
        return FuelLaw(c0, self._or(given, "c1", c1, "a c1 that keeps the best speed of its class"), law.mu)

    def _crane_table(self, q: int, hours: float) -> dict[int, float]:
        if not self.reading.flexible_cranes:
            return {q: hours}
        self._used.append(
            f"it also accepts fewer cranes or one more; speed of work goes as cranes^{CRANE_GAIN}"
        )
        return {k: hours * (q / k) ** CRANE_GAIN for k in range(1, q + 2)}
