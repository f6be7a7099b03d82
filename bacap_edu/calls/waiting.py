"""Waiting that is not counted: rows that look like stays at anchor, and ETAs that look like berthing times."""

import re
from collections import Counter, defaultdict
from itertools import pairwise

from ..port.notes import Note, NoteKind
from .assumed import ListedCall
from .cells import squeeze, words
from .choose import Chooser
from .columns import ANCHORAGE_NAME, PLACE, PORT
from .headers import Layout
from .messages import Proposal, as_flags
from .pairing import RowTimes, by_ship, row_times
from .reading import Reading
from .trial import rows_to_try

PROMPT_H = 4  # a stay that begins within so many hours of the end of the ship's last one follows on from it
LEAST_SHARE_FOLLOWED = 0.6  # of the stays at a place, for that place to look like an anchorage
MAX_ANCHORAGES = 30
LEAST_EXPECTED_CLASHES = 4  # fewer say too little about whether the arrivals are berthing times


def propose_anchorage(chooser: Chooser, reading: Reading) -> Proposal | None:
    """The values of a column that mark stays at anchor: by their name, or because a stay elsewhere follows most."""
    layout, pairing = chooser.layout, chooser.pairing
    columns = [
        k for k in [*layout.found.get("terminal", ()), *layout.free()] if not layout.contents.has_dates(k)
    ]
    if reading.anchorage or "name" not in layout.found or not columns:
        return None
    # The chosen ships come first, but they alone may be so few that chance misleads.
    ships = chooser.rows + pairing.rows
    rows = row_times(chooser.row_reader, rows_to_try(pairing.rows, ships, layout.found["name"][0]))
    follow_ons = [
        (row, after)
        for own in by_ship(rows)
        for row, after in pairwise({row.begin_h: row for row in own}.values())  # a list may repeat a stay
        if (end_h := pairing.ends_h.get(row.number, row.end_h)) is not None
        and abs((after.begin_h or 0) - end_h) <= PROMPT_H
    ]
    chosen = {n for n, _ in chooser.rows} | {row.number for row in rows if row.number in pairing.left_over}
    found = []
    for k in columns:
        is_of_movements = k in map(layout.index, reading.arrival_rows)
        if ranked := _anchorages(layout, k, rows, follow_ons, chosen, is_of_movements):
            found.append((*ranked, k))
    if not found:
        return None
    _, values, k = max(found, key=lambda option: option[0])
    listed = " or ".join(value[:40] or "empty" for value in values[:6])
    sentence = (
        f"the rows where {layout.names[k]} is {listed} look like stays at anchor, and their waiting is not counted. "
        "If they are, join each to the ship's next stay at a quay"
    )
    return Proposal(
        sentence, "Count the stays at anchor as waiting", anchorage={layout.names[k]: tuple(values)}
    )


def _anchorages(
    layout: Layout,
    k: int,
    rows: list[RowTimes],
    follow_ons: list[tuple[RowTimes, RowTimes]],
    chosen: set[int],
    is_of_movements: bool,
) -> tuple[tuple[float, ...], list[str]] | None:
    """The values of one column that look like anchorages, after a rank by which columns are compared."""

    def value(row: RowTimes) -> str:
        return words(layout.table.cell(row.cells, k))

    moves = [(value(row), value(after)) for row, after in follow_ons]
    followed = Counter(before for before, after in moves if before != after)
    is_place = (
        any(map(PLACE.fullmatch, layout.words_of(k)))
        or is_of_movements
        or layout.mentions("terminal", k)
        or PORT.fullmatch(squeeze(layout.names[k])[:40])
    )
    if not followed and not is_place:
        return None
    stays = Counter(value(row) for row in {(row.ship, row.begin_h): row for row in rows}.values())
    named = [name for name in stays if ANCHORAGE_NAME.search(name) and (followed[name] or is_place)]
    # One move could be a ship that changes berth, so a place without a telling name needs two.
    usual: list[str] = []
    for name, _ in followed.most_common(MAX_ANCHORAGES):
        # A quay is no anchorage because its ships go on to one.
        onward = sum(before == name and after not in (name, *usual) for before, after in moves)
        if onward >= max(2, LEAST_SHARE_FOLLOWED * stays[name]):
            usual.append(name)
    values = [name for name in dict.fromkeys(usual + named) if not re.fullmatch(r"\d+:[\d:]+", name)]
    if not values or len(values) == len(stays):
        return None
    chosen_stays = {(row.ship, row.begin_h) for row in rows if row.number in chosen}
    is_felt = any(value(row) in values for row in rows if row.number in chosen) or any(
        value(row) in values and (after.ship, after.begin_h) in chosen_stays for row, after in follow_ons
    )
    is_felt |= not chosen <= {row.number for row in rows}  # the rows that were not looked at may have waited
    explained = sum(followed[name] for name in values)
    rank = (all(values), explained**2 / sum(stays[name] for name in values), bool(named))
    return (rank, values) if is_felt else None


def note_on_berthing_etas(
    chooser: Chooser, calls: list[ListedCall], anchorage: Proposal | None
) -> list[Note]:
    """A note if the list gives no berthing times, and its ETAs look like those."""
    layout = chooser.layout
    if any(call.vessel.berthed_h is not None for call in calls):
        return []
    start = f"The times in {layout.title('eta')} look like berthing times"
    if anchorage:
        sentence = f"{start}, and the waiting seems to be in other rows, which can be joined to them"
        return [Note(f"{sentence} ({as_flags(anchorage.options)}).", NoteKind.ETA_IS_BERTHING)]
    if not layout.eta_is_berthing and not _berths_never_clash(chooser, calls):
        return []
    text = (
        f"{start}, which hide any waiting unless the arrivals at the anchorage are given too "
        f"(--column eta=HEADER {as_flags({'columns': {'berthed': layout.title('eta')}})})."
    )
    return [Note(text, NoteKind.ETA_IS_BERTHING)]


def _berths_never_clash(chooser: Chooser, calls: list[ListedCall]) -> bool:
    """Ships that came when they liked would often find their berth taken. Whether hardly any of these does."""
    layout, by_berth = chooser.layout, defaultdict(list)
    for k in layout.found.get("terminal", ()):
        for call in calls:
            by_berth[layout.table.cell(chooser.cells_by_row[call.record.row], k)].append(call)
    by_berth.pop(None, None)
    clashes, expected = 0, 0.0
    for here in by_berth.values():
        here.sort(key=lambda call: call.start_h)
        period_h = here[-1].start_h - here[0].start_h
        for call, after in pairwise(here):
            clashes += after.start_h < call.start_h + call.handling_h - 1e-6
            expected += min(1, call.handling_h * (len(here) - 1) / period_h) if period_h else 1
    return expected >= LEAST_EXPECTED_CLASHES and clashes <= expected / 10
