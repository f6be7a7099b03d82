"""Data warnings: what can be read in a list, but cannot be true. Most are added to the records that they concern."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from .assumed import ListedCall
from .cells import squeeze
from .columns import PLACEHOLDER_NAMES
from .messages import MAX_ROWS_IN_WARNING, Finding, Proposal, name_rows
from .pairing import LONGEST_WAIT_H
from .records import Record
from .ships import DEEPEST_SHIP_M, LONGEST_SHIP_M, is_container_ship
from .stays import LONGEST_STAY_H

DAY_H = 24
SHORTEST_STAY_H = 1
LONGEST_GAP_H = 21 * DAY_H  # between one arrival and the next
HALF_YEAR_H = 180 * DAY_H


def row_warnings(records: list[Record]) -> list[tuple[str, list[int]]]:
    """Each warning of the usable records once, led by the rows that it concerns; and those rows."""
    rows_by_warning = defaultdict(list)
    for record in records:
        if not record.faults:
            for warning in dict.fromkeys(record.warnings):
                rows_by_warning[warning].append(record.row)
    return [
        (f"{name_rows(rows, MAX_ROWS_IN_WARNING)}: {text}", rows) for text, rows in rows_by_warning.items()
    ]


def in_unit(ours: str, problem: str, what: str, unit: str = "feet") -> Proposal:
    """The warning for a number that is too large or too small to be in our unit."""
    sentence = f"{problem}. If the {what} is in {unit}, say so"
    return Proposal(sentence, f"Read the {what} in {unit}", units={ours: unit.replace("feet", "ft")})


def without_repeats(records: list[Record]) -> list[Record]:
    """Each stay once. A port lists a stay again for each firm that works the ship, so their berths are pooled."""
    firsts: dict[tuple[Any, ...], Record] = {}
    for record in records:
        is_unnamed = squeeze(record.values["name"]) in PLACEHOLDER_NAMES  # two such rows are two ships
        stay = (_arrival_key(record), record.values.get("berthed"), record.known_handling_h)
        first = firsts.setdefault((record.row,) if is_unnamed else stay, record)
        if first is not record:
            record.warnings = ["an earlier row has the same ship and times, so the stay is planned once"]
            if first.terminals and record.terminals:
                first.terminals += record.terminals
    return list(firsts.values())


def mark_berth_shifts(records: list[Record]) -> None:
    """A second berthing after one arrival is a shift of berth. Its stay arrives when it berths, and so has no wait."""
    arrivals_seen = set()
    for record in sorted(records, key=lambda record: record.values.get("berthed", 0)):
        given, arrival = record.values, _arrival_key(record)
        if arrival in arrivals_seen and "berthed" in given:
            record.warnings.append(
                "the ship moves here from another berth, so no waiting is counted for this stay"
            )
            given["eta"] = given["ata"] = given["berthed"]
            given.pop("latest", None)
        arrivals_seen.add(arrival)


def _arrival_key(record: Record) -> tuple[str, float | None, float]:
    """What is equal for all rows on one arrival of one ship."""
    return record.values["name"].casefold(), record.values.get("length_m"), record.values["eta"]


def drop_early_due_times(records: list[Record]) -> None:
    """A due time before arrival is usually a cut-off for cargo. If most are, so is the rest of the column."""
    with_due_time = [record for record in records if "due" in record.values]
    early = [record for record in with_due_time if record.values["due"] <= record.values["eta"]]
    dropped = with_due_time if 2 * len(early) > len(with_due_time) else early
    before = "mostly before" if len(dropped) > len(early) else "before"
    for record in dropped:
        del record.values["due"]
        record.warnings.append(
            f"the column {record.headers['due']} is {before} the arrival, so it cannot be the due time for "
            "departure, and was not used. Is it a deadline for delivering cargo?"
        )


def check_calls(calls: list[ListedCall], scales: Mapping[str, float], has_dates: bool) -> list[Finding]:
    """Add warnings to the calls' records. Returns the warnings that are about no row in particular.

    `scales` are those of the `Layout`, and `has_dates` says that the times are calendar times.
    """
    for call in calls:
        _check_extremes(call, scales)
    _check_overlapping_stays(calls)
    _check_outlying_arrivals(calls, has_dates)
    return _yearly_arrivals(calls)


def _check_extremes(call: ListedCall, scales: Mapping[str, float]) -> None:
    vessel, warnings, stay_h = call.vessel, call.record.warnings, call.handling_h
    wait_h = call.start_h - (vessel.eta_h if vessel.ata_h is None else vessel.ata_h)
    for is_extreme, ours, problem, what, unit in (
        (stay_h < SHORTEST_STAY_H, "handling_h", "the stay is shorter than one hour", "stay", "days"),
        (stay_h > LONGEST_STAY_H, "handling_h", "the stay is four weeks or more", "stay", "minutes"),
        (wait_h > LONGEST_WAIT_H, "", "the wait is over two weeks", "", ""),
        (vessel.length_m > LONGEST_SHIP_M, "length_m", "no ship is so long", "length", "feet"),
        (vessel.draft_m > DEEPEST_SHIP_M, "draft_m", "no ship is so deep", "draft", "feet"),
    ):
        if is_extreme:
            is_in_our_unit = scales.get(ours) == 1 and ours in call.record.values
            warnings.append(in_unit(ours, problem, what, unit) if is_in_our_unit else problem)


def _check_overlapping_stays(calls: list[ListedCall]) -> None:
    calls_by_ship = defaultdict(list)
    for call in calls:
        name = call.record.values["name"].casefold()
        if squeeze(name) not in PLACEHOLDER_NAMES:
            calls_by_ship[name, call.vessel.length_m].append(call)
    for stays in calls_by_ship.values():
        last_to_leave, leaves_h = stays[0], -math.inf
        for call in sorted(stays, key=lambda call: (call.start_h, call.handling_h)):
            if call.start_h < leaves_h - 1e-6:
                for record in last_to_leave.record, call.record:
                    record.warnings.append("one ship is in two places at once. Both stays are planned")
            if call.start_h + call.handling_h > leaves_h:
                last_to_leave, leaves_h = call, call.start_h + call.handling_h


def _check_outlying_arrivals(calls: list[ListedCall], has_dates: bool) -> None:
    """Warn of arrivals far from the main group, which is over half of the calls with no long gap among them."""
    etas = sorted(call.vessel.eta_h for call in calls)
    groups = [[etas[0]]]
    for earlier, later in pairwise(etas):
        if later - earlier > LONGEST_GAP_H:
            groups.append([])
        groups[-1].append(later)
    main_group = max(groups, key=len)
    if 2 * len(main_group) <= len(calls):
        return
    first_h, last_h = main_group[0], main_group[-1]
    furthest_h = max(LONGEST_GAP_H, min(2 * (last_h - first_h), HALF_YEAR_H))
    by_date = "If the date is wrong or old, choose the period (--from DATE --to DATE)"
    advice = by_date if has_dates else "Is it right?"
    for call in calls:
        eta_h = call.vessel.eta_h
        apart_h = max(first_h - eta_h, eta_h - last_h)
        if apart_h > furthest_h:
            call.record.warnings.append(
                f"the arrival is {_roughly(apart_h)} {'before' if eta_h < first_h else 'after'} the other calls, and "
                f"makes the plan much longer. {advice}"
            )


def _roughly(hours: float) -> str:
    if hours < 90 * DAY_H:
        return "weeks"
    return "months" if hours < 700 * DAY_H else "years"


def _yearly_arrivals(calls: list[ListedCall]) -> list[Finding]:
    etas = sorted(call.vessel.eta_h for call in calls)
    if len(etas) > 1 and all(later - earlier > 2 * HALF_YEAR_H for earlier, later in pairwise(etas)):
        text = "every call is a year or more from the next; do the dates begin with the year?"
        return [Finding(text, [call.vessel.name for call in calls])]
    return []


def mixed_types(calls: list[ListedCall]) -> list[Finding]:
    """The one warning on a list with several types of ship."""
    types = Counter(call.vessel.ship_type for call in calls if call.vessel.ship_type)
    if len({squeeze(name) for name in types}) < 2:
        return []
    header = calls[0].record.headers["type"]
    listed = [f"{name} ({count})" for name, count in types.most_common(6)]
    if len(types) > len(listed):
        listed.append("...")
    others = {name: kind for name in types if not (kind := is_container_ship(name))}
    text = f"the calls are of {len(types)} types, and all of them use quay space and cranes: {', '.join(listed)}. "
    if False in others.values():
        text += "We have fuel figures only for container ships. "
    if None in others.values():
        text += "A type that we do not recognise is taken for a container ship. "
    text += f'Filter by the column {header} to plan only some types (--where or --without "{header}=VALUE")'
    return [Finding(text, [call.vessel.name for call in calls if call.vessel.ship_type in others])]
