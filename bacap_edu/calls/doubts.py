"""What cannot be so in a list whose every row can be read. Each finding goes into its rows' `doubts`."""

from collections import Counter, defaultdict
from itertools import pairwise

from ..port.instance import Vessel
from .cells import squeeze
from .records import Record, name_rows

SHORT_H, LONG_H = 1.0, 28 * 24.0
LONG_WAIT_H, LONG_GAP_H = 14 * 24.0, 21 * 24.0
LONGEST_SHIP_M, DEEPEST_SHIP_M = 460, 25

UNNAMED = {"tbn", "tba", "tbc", "tbd", "unknown", "미정"}

Calls = list[tuple[Record, Vessel]]


def gathered(records: list[Record]) -> list[str]:
    """A sentence for each kind of doubt, with its rows."""
    rows = defaultdict(list)
    for record in records:
        for words in dict.fromkeys(record.doubts):
            rows[words].append(record.row)
    return [f"{name_rows(found, 40)}: {words}" for words, found in rows.items()]


def without_repeats(records: list[Record]) -> list[Record]:
    """Each stay once. A port lists a stay again for each firm that works the ship, so their berths are pooled."""
    firsts: dict[tuple[object, ...], Record] = {}
    for record in records:
        given = record.values
        stay = given.get("handling_h") or given.get("stay", [None])[0]
        call = given["name"].casefold(), given.get("length_m"), given["eta"]
        unnamed = record.row * (squeeze(given["name"]) in UNNAMED)  # two such are two ships
        first = firsts.setdefault((*call, given.get("berthed"), stay, unnamed), record)
        if first is not record:
            record.doubts = ["the same ship and times stand in an earlier row, so the stay is planned once"]
            if "terminals" in given and "terminals" in first.values:
                first.values["terminals"] += given["terminals"]
    berthed = set()
    for key, record in sorted(firsts.items(), key=lambda item: item[1].values.get("berthed", 0)):
        if key[:3] in berthed and "berthed" in record.values:
            record.doubts.append("the ship shifts from an earlier berth, so this stay counts no wait")
            record.values["eta"] = record.values["ata"] = record.values["berthed"]
            record.values.pop("latest", None)
        berthed.add(key[:3])
    return list(firsts.values())


def drop_early_due_times(records: list[Record]) -> None:
    """A due time before arrival is usually a cut-off for cargo. If most are, so is the rest of the column."""
    dated = [record for record in records if "due" in record.values]
    early = [record for record in dated if record.values["due"] <= record.values["eta"]]
    whole = 2 * len(early) > len(dated)
    for record in dated if whole else early:
        del record.values["due"]
        record.doubts.append(
            f"the column {record.headers['due']} is {'mostly ' * (len(early) < len(dated) and whole)}before the "
            "arrival, so it is no time to leave by, and was not used. Is it a cut-off for cargo?"
        )


def doubt_calls(calls: Calls) -> list[str]:
    """Look over the calls together. Returns the doubts that are not about particular rows."""
    by_ship = defaultdict(list)
    for record, vessel in calls:
        hours = record.values["hours"]
        start = vessel.eta_h if vessel.berthed_h is None else vessel.berthed_h
        by_ship[record.values["name"].casefold(), vessel.length_m].append(
            (start, start + hours, record.row, record)
        )
        for wrong, words in (
            (hours < SHORT_H, "the stay is a matter of minutes"),
            (hours > LONG_H, "the stay is four weeks or more"),
            (
                start - (vessel.eta_h if vessel.ata_h is None else vessel.ata_h) > LONG_WAIT_H,
                "the wait is over two weeks",
            ),
            (vessel.length_m > LONGEST_SHIP_M, "no ship is so long; is the length in feet?"),
            (vessel.draft_m > DEEPEST_SHIP_M, "no ship is so deep; is the draft in feet?"),
        ):
            record.doubts += [words] * wrong
    for stays in (stays for (name, _), stays in by_ship.items() if squeeze(name) not in UNNAMED):
        ends, holder = -float("inf"), stays[0][3]
        for start, end, _, record in sorted(stays):
            for one in (holder, record) if start < ends - 1e-6 else ():
                one.doubts.append("one ship is in two places at once. Both stays are planned")
            ends, holder = (end, record) if end > ends else (ends, holder)
    _stale_dates(calls)
    etas = sorted(vessel.eta_h for _, vessel in calls)
    yearly = len(etas) > 1 and all(b - a > 360 * 24 for a, b in pairwise(etas))
    return [
        "every call is a year or more from the next; do the dates begin with the year?"
    ] * yearly + _mixed_types(calls)


def _stale_dates(calls: Calls) -> None:
    """A few arrivals, further from all the others than twice the span of those."""
    ordered = sorted(calls, key=lambda call: call[1].eta_h)
    hours = [vessel.eta_h for _, vessel in ordered]
    cuts = [0, *(n for n, (a, b) in enumerate(pairwise(hours), 1) if b - a > LONG_GAP_H), len(hours)]
    first, stop = max(pairwise(cuts), key=lambda cut: cut[1] - cut[0])
    low, high = hours[first], hours[stop - 1]
    for record, vessel in ordered if 2 * (stop - first) > len(calls) else ():
        if (apart := max(low - vessel.eta_h, vessel.eta_h - high)) > max(
            LONG_GAP_H, min(2 * (high - low), 180 * 24)
        ):
            far = "weeks" if apart < 90 * 24 else "months" if apart < 700 * 24 else "years"
            record.doubts.append(
                f"the arrival is {far} {'before' if vessel.eta_h < low else 'after'} the other calls, and stretches "
                "the plan. If the date is stale, choose the period (--from DATE --to DATE)"
            )


def _mixed_types(calls: Calls) -> list[str]:
    types = Counter(vessel.ship_type for _, vessel in calls if vessel.ship_type)
    if len({squeeze(name) for name in types}) < 2:
        return []
    header, listed = (
        calls[0][0].headers["type"],
        ", ".join(f"{name} ({n})" for name, n in types.most_common(6)),
    )
    return [
        f"the calls are of {len(types)} types, and all take quay and cranes: {listed}{', ...' * (len(types) > 6)}. "
        f'Choose by {header} to plan only some (--where or --without "{header}=VALUE")'
    ]
