"""From records to vessels. Every default for a gap in a row is here, and each use of one is noted."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from statistics import median
from typing import Any, NamedTuple

from ..port.fuel import CLASS_LAWS, Engines, FuelLaw, Machinery
from ..port.notes import Note, NoteKind
from ..port.port import MAX_CRANES
from ..port.values import InputError, whole
from ..port.vessel import Vessel
from . import ships
from .messages import name_rows
from .reading import Reading
from .records import Record

CRANES = {"feeder": 2, "medium": 3, "jumbo": 4}  # that work on a ship of each class
ONE_CRANE_BELOW_M = 120  # a shorter ship gets one crane
ENGINE_KW = {"feeder": 300.0, "medium": 600.0, "jumbo": 900.0}  # of each auxiliary engine in the paper
CRANE_EXPONENT = 0.9  # q cranes work q**0.9 times as fast as one
MOVES_PER_CRANE_H = 25  # OpenTISim's quay crane
FUEL_LAW_COLUMNS = {"c0", "c1", "mu"}
ON_OTHER_TYPES = "this is not a container ship", "so the figures of a container ship are used"  # in warnings


class ListedCall(NamedTuple):
    """A record, the vessel that was made of it, and its hours at berth with its usual number of cranes."""

    record: Record
    vessel: Vessel
    handling_h: float

    @property
    def start_h(self) -> float:
        """When the ship berths, as listed or else on arrival."""
        return self.vessel.eta_h if self.vessel.berthed_h is None else self.vessel.berthed_h


class VesselBuilder:
    """Builds vessels, and remembers which rows needed which default.

    In a `dry_run`, a length and a handling time that the user has yet to give are made up, to find the other faults.
    `in_hours` says that the list's times are hours from the start, and not calendar times.
    """

    def __init__(self, reading: Reading, records: list[Record], *, in_hours: bool, dry_run: bool) -> None:
        self.reading, self.in_hours = reading, in_hours
        known_hours = [record.known_handling_h for record in records if record.known_handling_h]
        self.default_length_m = reading.length_m
        self.default_handling_h = reading.handling_h or (median(known_hours) if known_hours else None)
        if dry_run:
            self.default_length_m = self.default_length_m or 100.0
            self.default_handling_h = self.default_handling_h or 1.0
        self.calls: list[ListedCall] = []
        self.renamed_rows: list[int] = []  # those whose name came before, and got a number
        self._rows_by_assumption: dict[tuple[str, NoteKind], list[int]] = defaultdict(list)
        self._assumptions: list[tuple[str, NoteKind]] = []  # for the row in hand
        self._build_all(records)

    def notes(self) -> list[Note]:
        """A note for each default that was used."""
        notes = []
        for (assumption, kind), rows in self._rows_by_assumption.items():
            which = "every call" if len(rows) == len(self.calls) else name_rows(rows)
            notes.append(Note(f"Assumed for {which}: {assumption}.", kind))
        return notes

    def _build_all(self, records: list[Record]) -> None:
        listed_names = {record.values["name"] for record in records}
        last_number = Counter[str]()
        for record in records:
            name = record.values["name"]
            if "length_m" not in record.values and not self.default_length_m:
                record.require("length_m")
                continue
            number = last_number[name] + 1
            while number > 1 and f"{name} ({number})" in listed_names:
                number += 1
            self._assumptions = []
            try:
                self.calls.append(self._build(record, f"{name} ({number})" if number > 1 else name))
            except InputError as error:
                record.faults.append(f"row {record.row}: {error}")
                continue
            last_number[name] = number
            if number > 1:
                self.renamed_rows.append(record.row)
            for assumption in self._assumptions:
                self._rows_by_assumption[assumption].append(record.row)

    def _assume(self, assumption: str, kind: NoteKind = NoteKind.REMARK) -> None:
        self._assumptions.append((assumption, kind))

    def _given_or(self, given: dict[str, Any], ours: str, default: float, assumption: str) -> float:
        """The row's value or else the default, whose use is then noted in these words."""
        if ours not in given:
            self._assume(assumption)
        return given.get(ours, default)

    def _build(self, record: Record, name: str) -> ListedCall:
        given = record.values
        if record.eta_substitute:
            self._assume(f"the time in {record.eta_substitute} is used as the ETA", NoteKind.SUBSTITUTE_ETA)
        default_m = self.default_length_m or 0
        length_m = self._given_or(given, "length_m", default_m, f"a length of {default_m:g} m")
        size = self._size(record, length_m) if self.reading.ships == "sized" else None
        has_fuel_law = size or self.reading.ships == "paper" or given.keys() >= FUEL_LAW_COLUMNS
        voyage = self._voyage(given, size) if has_fuel_law else {}
        vessel_class = self._vessel_class(given, length_m)
        cranes = self._cranes(given, vessel_class, length_m)
        handling_h = self._handling_h(record, cranes)
        vessel = Vessel(
            name,
            length_m=length_m,
            eta_h=given["eta"],
            handling_h=self._handling_times(cranes, handling_h),
            due_h=self._due_h(given, handling_h),
            vessel_class=vessel_class,
            draft_m=self._given_or(given, "draft_m", 0.0, "no draft, so any terminal is deep enough"),
            teu=self._given_or(given, "teu", 0.0, "no cargo that counts towards a terminal's cargo bounds"),
            **self._costs(given, size),
            **self._loads_in_port(given, vessel_class, size),
            fuel_law=self._fuel_law(given, size, vessel_class, voyage) if voyage else None,
            preferred_m=given.get("preferred_m"),
            terminals=record.terminals,
            ship_type=given.get("type"),
            moves=given.get("moves"),
            ata_h=given.get("ata"),
            berthed_h=given.get("berthed"),
            departed_h=_departed_h(given, handling_h),
            **voyage,
        )
        return ListedCall(record, vessel, handling_h)

    def _size(self, record: Record, length_m: float) -> ships.Size | None:
        """The ship's figures by its size; None for what is not a container ship."""
        given = record.values
        is_container_ship = ships.is_container_ship(given["type"]) if "type" in given else True
        if is_container_ship is False:
            outcome = (
                "only the figures in the list are used"
                if given.keys() >= FUEL_LAW_COLUMNS
                else "no fuel is counted"
            )
            record.warnings.append(
                f"according to its {record.headers['type']}, this is not a container ship. The tables have no "
                f"figures for its type, so {outcome}. Columns c0, c1 and mu can give a ship's own fuel law"
            )
            return None
        if is_container_ship is None:
            record.warnings.append(
                f"we do not recognise this {record.headers['type']}, "
                "so the figures of a container ship are used"
            )
        by_length = (
            "a container ship, with a capacity estimated from its length "
            "(OpenTISim; our own rule under 215 m)"
        )
        teu = self._given_or(given, "capacity_teu", ships.capacity_teu(length_m), by_length)
        if length_m < ships.SHORTEST_IN_TABLES_M or teu > ships.LARGEST_IN_TABLES_TEU:
            which, way = ("larger", "up") if teu > ships.LARGEST_IN_TABLES_TEU else ("smaller", "down")
            record.warnings.append(
                f"the ship is {which} than any container ship in the tables, "
                f"so its figures are scaled {way} and are only rough estimates"
            )
        return ships.sized(teu)

    def _vessel_class(self, given: dict[str, Any], length_m: float) -> str:
        listed = given.get("class", "").lower()
        if listed in CLASS_LAWS:
            return listed
        reason = "a class other than feeder, medium or jumbo is replaced by " if listed else ""
        self._assume(f"{reason}the class by length: feeder under 200 m, medium under 300 m, else jumbo")
        if length_m < 200:
            return "feeder"
        return "medium" if length_m < 300 else "jumbo"

    def _cranes(self, given: dict[str, Any], vessel_class: str, length_m: float) -> int:
        usual = CRANES[vessel_class] if length_m >= ONE_CRANE_BELOW_M else 1
        by_class = "it works with 2, 3 or 4 cranes by class (1 under 120 m, and never more than the port has)"
        cranes = self._given_or(given, "cranes", min(usual, self.reading.cranes or MAX_CRANES), by_class)
        return whole("cranes", cranes, least=1, most=MAX_CRANES)

    def _handling_h(self, record: Record, cranes: int) -> float:
        given = record.values
        if "handling_h" in given:
            return given["handling_h"]
        if record.stay:
            self._assume(record.stay.explanation)
            return record.stay.hours
        if given.get("moves"):
            self._assume(
                f"a handling time from its moves, at {MOVES_PER_CRANE_H} an hour for each of its cranes"
            )
            return given["moves"] / (MOVES_PER_CRANE_H * cranes)
        if not self.default_handling_h:
            raise InputError(
                "there is no departure, handling time or moves; assume a handling time (--handling-h H)"
            )
        source = "" if self.reading.handling_h else ", the median of the other calls (--handling-h)"
        self._assume(f"a handling time of {self.default_handling_h:.3g} h{source}")
        return self.default_handling_h

    def _handling_times(self, cranes: int, hours: float) -> dict[int, float]:
        """The hours at berth for each number of cranes that the vessel accepts."""
        if not self.reading.flexible_cranes:
            return {cranes: hours}
        self._assume(
            f"it also accepts fewer cranes or one more; the handling rate is proportional to cranes^{CRANE_EXPONENT}"
        )
        return {q: hours * (cranes / q) ** CRANE_EXPONENT for q in range(1, cranes + 2)}

    def _due_h(self, given: dict[str, Any], handling_h: float) -> float:
        if given.get("etd", 0) > given["eta"]:
            return self._given_or(given, "due", given["etd"], "due to leave at the ETD")
        return self._given_or(
            given, "due", given["eta"] + handling_h, "due to leave at the ETA plus the handling time"
        )

    def _costs(self, given: dict[str, Any], size: ships.Size | None) -> dict[str, Any]:
        """The vessel's fields for the costs of an hour's waiting and lateness."""
        if size:
            wait_cost = round(size.charter_cost_per_h, 2)
            late_cost = ships.LATE_OVER_WAIT_COST * wait_cost
            on_waiting = "an hour of waiting costs the hourly charter cost of a ship of its size (LINERLIB)"
            on_lateness = (
                f"an hour of lateness costs {ships.LATE_OVER_WAIT_COST} times the hourly charter cost"
            )
        else:
            wait_cost, late_cost = Vessel.wait_cost, Vessel.late_cost
            on_waiting = f"waiting costs ${wait_cost:g} an hour"
            on_lateness = f"lateness costs ${late_cost:g} an hour"
        return {
            "wait_cost": self._given_or(given, "wait_cost", wait_cost, on_waiting),
            "late_cost": self._given_or(given, "late_cost", late_cost, on_lateness),
        }

    def _loads_in_port(
        self, given: dict[str, Any], vessel_class: str, size: ships.Size | None
    ) -> dict[str, Any]:
        """The vessel's field for what it burns in port: the paper's `engines`, or a real ship's `machinery`."""
        if self.reading.ships == "paper":
            by_class = "four auxiliary engines at half load, each of 300, 600 or 900 kW by class"
            return {"engines": Engines(self._given_or(given, "engine_kw", ENGINE_KW[vessel_class], by_class))}
        machinery = size.machinery if size else Machinery(0.0, 0.0)
        if size:
            if not given.keys() >= {"engine_kw", "boiler_kw"}:
                self._assume("the auxiliary and boiler loads of its size (US EPA)")
            self._assume("fuel with 0.5% sulphur at sea and 0.1% in port")
        if "engine_kw" in given:
            load_kw = Engines(given["engine_kw"]).load_kw
            machinery = replace(machinery, anchor_kw=load_kw, berth_kw=load_kw)
        if "boiler_kw" in given:
            machinery = replace(machinery, boiler_kw=given["boiler_kw"])
        return {"machinery": machinery}

    def _voyage(self, given: dict[str, Any], size: ships.Size | None) -> dict[str, Any]:
        """The vessel's fields for its voyage; none if it has no voyage."""
        distance_nm, voyage_h = given.get("distance_nm"), self.reading.voyage_h
        if distance_nm == 0 or (distance_nm is None and voyage_h == 0):
            self._assume("no voyage, so the arrival is fixed and no fuel is counted")
            return {}
        if size:
            slowest, fastest = size.lowest_kn, size.top_kn
            on_slowest = "the lowest speed of its size, 10 to 12 kn (LINERLIB)"
            on_fastest = "the top speed of its size (US EPA)"
        else:
            slowest, fastest = Vessel.min_speed_kn, Vessel.max_speed_kn
            on_slowest, on_fastest = f"a lowest speed of {slowest:g} kn", f"a top speed of {fastest:g} kn"
        speed_kn = self._speed_kn(
            given, given.get("min_speed_kn", slowest), given.get("max_speed_kn", fastest)
        )
        if distance_nm is None:
            on_notice = (
                f"a voyage of {voyage_h:g} h before the ETA. The fuel figures and savings depend on this"
            )
            self._assume(on_notice, NoteKind.ASSUMED_NOTICE)
            distance_nm = speed_kn * voyage_h
        if "earliest" not in given or "latest" not in given:
            self._assume("no earliest or latest arrival, other than hour 0 and what the speed limits allow")
        return {
            "distance_nm": distance_nm,
            "sails_h": given["eta"] - distance_nm / speed_kn,
            "min_speed_kn": self._given_or(given, "min_speed_kn", min(slowest, speed_kn), on_slowest),
            "max_speed_kn": self._given_or(given, "max_speed_kn", max(fastest, speed_kn), on_fastest),
            "earliest_h": max(0.0, given.get("earliest", 0.0)),
            "latest_h": given.get("latest", math.inf),
        }

    def _speed_kn(self, given: dict[str, Any], slowest: float, fastest: float) -> float:
        """The speed at which the ship meets its ETA."""
        if "speed_kn" in given:
            return given["speed_kn"]
        eta, distance_nm = given["eta"], given.get("distance_nm")
        if distance_nm and self.in_hours and eta * slowest <= distance_nm <= eta * fastest:
            self._assume("the voyage begins at hour 0, so its speed is the distance over the ETA")
            return distance_nm / eta
        usual = self.reading.speed_kn
        on_speed = f"a speed of {usual:g} kn to meet the ETA, or the nearest within its limits"
        self._assume(on_speed, NoteKind.ASSUMED_SPEED)
        return min(max(usual, given.get("min_speed_kn", 0)), given.get("max_speed_kn", math.inf))

    def _fuel_law(
        self, given: dict[str, Any], size: ships.Size | None, vessel_class: str, voyage: dict[str, Any]
    ) -> FuelLaw | None:
        if not size:
            return self._fuel_law_by_class(given, CLASS_LAWS[vessel_class])
        if not given.keys() >= FUEL_LAW_COLUMNS:
            self._assume("a cubic fuel law from the engine and top speed of its size (US EPA)")
        speed_kn = voyage["distance_nm"] / (given["eta"] - voyage["sails_h"])
        mu = given.get("mu", size.law.mu)
        # With another mu, it still burns the same at its speed.
        c1 = size.law.c1 * speed_kn ** (size.law.mu - mu)
        return FuelLaw(given.get("c0", size.law.c0), given.get("c1", c1), mu)

    def _fuel_law_by_class(self, given: dict[str, Any], usual: FuelLaw) -> FuelLaw | None:
        """The row's own law, completed from that of its class; None if the class's law applies as it is."""
        if not given.keys() & FUEL_LAW_COLUMNS:
            self._assume("the fuel law of its class, from Sharifi et al. (2023)")
            return None
        c0 = self._given_or(given, "c0", usual.c0, "the c0 of its class")
        mu = self._given_or(given, "mu", usual.mu, "the mu of its class")
        c1 = c0 / ((mu - 1) * usual.best_speed_kn**mu)
        return FuelLaw(c0, self._given_or(given, "c1", c1, "a c1 that keeps the best speed of its class"), mu)


def _departed_h(given: dict[str, Any], handling_h: float) -> float | None:
    """When the ship left. For a ship with a berthing time, the ETD or the end of handling is used as the ATD."""
    if "atd" in given or "berthed" not in given:
        return given.get("atd")
    return given.get("etd", given["berthed"] + handling_h)
