"""From a row's times to its arrival, its hours of handling, and what really happened. All times are in hours."""

from ..port.instance import LAST_HOUR, MAX_CRANES
from .columns import ARRIVAL_COLUMNS
from .records import Record

FAR_FROM_ETA_H, STALE_H = 24, 28 * 24


def settle(record: Record) -> None:
    """Give the record an "eta" and, if its times allow, a "stay" with the words for it. Note what contradicts."""
    given = record.values
    record.require("name")
    if "eta" in given and abs(given.get("ata", given["eta"]) - given["eta"]) > STALE_H:
        record.fault("ata", "is over four weeks from the ETA")
    if (
        "etb" in given
        and not given.keys() & {"ata", "berthed"}
        and given["etb"] < given.get("etd", LAST_HOUR)
    ):
        given["berthed"], given["estimated"] = given["etb"], True  # a call that is still to come
    source = next((ours for ours in ARRIVAL_COLUMNS if ours in given), None)
    if source is None or "eta" in record.blamed:
        return record.require("eta")
    if source != "eta":
        given["eta"], record.cells["eta"] = given[source], record.cells[source]
        given["eta_from"] = record.headers[source]
        if source == "berthed":
            del given["berthed"]  # with no arrival, it tells of no wait
    _check_history(record)
    _check_values(record)
    arrival, left = given.get("ata", given["eta"]), given.get("atd", given.get("etd"))
    for begin, end, words in (
        (
            given.get("berthed"),
            left,
            "handling takes from berthing to departure; the time before that is waiting",
        ),
        (given["eta"], given.get("etd"), "handling takes from ETA to ETD"),
        (arrival, left, "handling takes from the arrival to the departure that the list gives"),
    ):
        if begin is not None and end is not None and end > begin:
            given["stay"] = end - begin, words
            break
    _check_handling(record, None if left is None else left - arrival)
    if record.faults and "beyond" in record.cells:
        record.faults.append(record.cells["beyond"])


def _check_history(record: Record) -> None:
    """Arrival, berthing and departure come in that order. What does not is passed over."""
    given = record.values
    for ours in "ata", "berthed", "atd":
        if abs(given.get(ours, 0)) > LAST_HOUR:
            record.fault(ours, "is too far from the other times")
    if "atd" in given and given["atd"] <= given.get("ata", given.get("berthed", given["eta"])):
        record.fault("atd", "is not after the arrival")
    if "berthed" in given and given["berthed"] < given.get("ata", given["berthed"]):
        record.fault("berthed", "is before the actual arrival")
    if (
        "berthed" in given
        and "estimated" not in given
        and given["berthed"] >= given.get("atd", given.get("etd", LAST_HOUR))
    ):
        record.fault("berthed", "is not before the departure")


def _check_handling(record: Record, in_port: float | None) -> None:
    given = record.values
    if "stay" not in given:
        return
    stay, stated = given["stay"][0], given.get("handling_h")
    if stated is None:
        if "berthed" not in given and "etd" in given and given.get("ata", 0) > given["eta"] + FAR_FROM_ETA_H:
            record.doubts.append(
                f"the ship arrived over {FAR_FROM_ETA_H} h after its ETA, so a handling time from ETA to ETD may be "
                "far off. Choosing the actual times as ETA and ETD avoids that"
            )
    elif (
        "berthed" in given
        and in_port
        and abs(stated - in_port) < min(abs(stated - stay) - 0.25, 0.05 * in_port)
    ):
        del given["handling_h"]  # the column counts the wait too
    elif not stay / 20 < stated < 10 * stay:
        record.doubts.append(
            f"{record.headers['handling_h']} is far from the stay that the times give; is it in hours?"
        )


def _check_values(record: Record) -> None:
    given = record.values
    eta, quoted = given["eta"], f"the ETA ({record.cells['eta']})"
    early = "berthed" in given  # a ship may come and go before an ETA that nobody corrected
    for ours, wrong, words in (
        ("eta", lambda x: x < 0, "is before hour 0"),
        ("eta", lambda x: x > LAST_HOUR, "is too far ahead"),
        ("etd", lambda x: x <= eta and not early, f"is not after {quoted}"),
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
        if ours in given and wrong(value := given[ours]):
            record.fault(ours, words)
            given[ours] = value
