"""From a record's times to its arrival and its stay at berth, with checks that its values agree.

All times are in hours by this stage.
"""

import math
from collections.abc import Callable

from ..port.bookings import LAST_HOUR
from ..port.port import MAX_CRANES
from .reading import MAX_LENGTH_M, MAX_SPEED_KN
from .records import Record, Stay

LONGEST_STAY_H = 28 * 24
LATE_ARRIVAL_H = 24  # a ship that came later than this after its ETA gets a data warning
MAX_ARRIVAL_ERROR_H = 28 * 24


def derive_stay(record: Record, planned: str = "etb") -> None:
    """Give the record an ETA and, if its times allow, a stay. Record the faults and warnings that this shows.

    `planned` is the column of ours that holds planned berthing times.
    """
    given = record.values
    record.require("name")
    drop_far_arrival(record)
    is_in_use = planned == "berthed" or not given.keys() & {"ata", "berthed"}
    if is_in_use and given.get(planned, math.inf) < given.get("ata", given.get("eta", -math.inf)):
        record.reject(planned, "is before the arrival")
    still_to_come = "ata" not in given and "berthed" not in given
    if still_to_come and "etb" in given and given["etb"] < given.get("etd", LAST_HOUR):
        given["berthed"], record.berthing_is_planned = given["etb"], True

    source = record.arrival_column()
    if source is None or "eta" in record.faulty_columns:
        record.require("eta")
        return
    if source != "eta":
        given["eta"], record.cells["eta"] = given[source], record.cells[source]
        record.eta_substitute = record.headers[source]
    if source == "berthed":
        del given["berthed"]  # with no arrival, it tells of no wait

    _check_order_of_events(record)
    _check_ranges(record)
    record.stay = _stay(given)
    if record.stay:
        _check_handling(record, record.stay.hours)
    if record.faults and record.overflow:
        record.faults.append(record.overflow)


def drop_far_arrival(record: Record) -> None:
    """An actual arrival that is very far from the ETA is taken for a mistake."""
    given = record.values
    if "eta" in given and "ata" in given and abs(given["ata"] - given["eta"]) > MAX_ARRIVAL_ERROR_H:
        record.reject("ata", "is over four weeks from the ETA")


def _stay(given: dict[str, float]) -> Stay | None:
    """The first of three pairs of times that the row has in the right order."""
    departure = given.get("atd", given.get("etd"))
    pairs = {
        "handling takes from berthing to departure; the time before that is waiting": (
            given.get("berthed"),
            departure,
        ),
        "handling takes from ETA to ETD": (given["eta"], given.get("etd")),
        "handling takes from the arrival to the departure that the list gives": (_arrival(given), departure),
    }
    for explanation, (begin, end) in pairs.items():
        if begin is not None and end is not None and end > begin:
            return Stay(end - begin, explanation)
    return None


def _arrival(given: dict[str, float]) -> float:
    return given.get("ata", given["eta"])


def _check_order_of_events(record: Record) -> None:
    """Arrival, berthing and departure come in that order. A time that does not is dropped."""
    given = record.values
    for ours in "ata", "berthed", "atd":
        if abs(given.get(ours, 0)) > LAST_HOUR:
            record.reject(ours, "is too far from the other times")
    if "atd" in given and given["atd"] <= given.get("ata", given.get("berthed", given["eta"])):
        record.reject("atd", "is not after the arrival")
    if "berthed" in given and "ata" in given and given["berthed"] < given["ata"]:
        record.reject("berthed", "is before the actual arrival")
    departure = given.get("atd", given.get("etd", LAST_HOUR))
    if "berthed" in given and not record.berthing_is_planned and given["berthed"] >= departure:
        record.reject("berthed", "is not before the departure")


def _check_handling(record: Record, stay_h: float) -> None:
    """Compare the stay that the times imply with the handling time that the row states."""
    given = record.values
    stated_h = given.get("handling_h")
    if stated_h is None:
        if "berthed" not in given and "etd" in given and given.get("ata", 0) > given["eta"] + LATE_ARRIVAL_H:
            record.warnings.append(
                f"the ship arrived over {LATE_ARRIVAL_H} h after its ETA, so a handling time from ETA to ETD may be "
                "very inaccurate. To avoid that, choose the columns of actual times as ETA and ETD"
            )
        return
    in_port_h = given["atd" if "atd" in given else "etd"] - _arrival(given)
    # The stated time includes the wait if it is within 5% of the time in port, and clearly nearer that than the stay.
    includes_wait = abs(stated_h - in_port_h) < min(abs(stated_h - stay_h) - 0.25, 0.05 * in_port_h)
    if "berthed" in given and includes_wait:
        del given["handling_h"]
    elif not stay_h / 20 < stated_h < 10 * stay_h:
        record.warnings.append(
            f"{record.headers['handling_h']} is very different from the stay that the times give; is it in hours?"
        )


def _check_ranges(record: Record) -> None:
    given = record.values
    eta, the_eta = given["eta"], f"the ETA ({record.cells['eta']})"
    is_recorded = "berthed" in given  # such a ship may have come and gone before an ETA that nobody corrected
    checks: list[tuple[str, Callable[[float], bool], str]] = [
        ("eta", lambda hour: hour < 0, "is before hour 0"),
        ("eta", lambda hour: hour > LAST_HOUR, "is too far ahead"),
        ("etd", lambda hour: hour <= eta and not is_recorded, f"is not after {the_eta}"),
        ("earliest", lambda hour: hour > eta, f"is after {the_eta}"),
        ("latest", lambda hour: hour < eta, f"is before {the_eta}"),
        ("speed_kn", lambda knots: knots > MAX_SPEED_KN, "is not a ship's speed in knots"),
        ("min_speed_kn", lambda knots: knots > given.get("speed_kn", knots), "is above the speed"),
        ("max_speed_kn", lambda knots: knots < given.get("speed_kn", knots), "is below the speed"),
        ("max_speed_kn", lambda knots: knots < given.get("min_speed_kn", knots), "is below the lowest speed"),
        ("length_m", lambda metres: metres > MAX_LENGTH_M, "is not a ship's length in metres"),
        (
            "cranes",
            lambda count: count % 1 != 0 or count > MAX_CRANES,
            f"must be a whole number up to {MAX_CRANES}",
        ),
        ("mu", lambda mu: not 1 < mu <= 10, "must be above 1 and at most 10"),
    ]
    for ours, is_wrong, problem in checks:
        value = given.get(ours)
        if value is not None and is_wrong(value):
            record.reject(ours, problem)
            given[ours] = value  # the later checks still need it
