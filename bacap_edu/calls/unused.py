"""Columns that nothing is read from, but that sort the calls into kinds which could change the answer."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from .cells import is_blank, squeeze, words
from .choose import Chooser, column_of
from .columns import ANCHORAGE_NAME, CANCELLED, HARMLESS_HEADER, HARMLESS_VALUE, KIND, PLACE, PORT, WAIT
from .contents import Content
from .headers import Layout
from .messages import Finding, Proposal
from .reading import ROW_OPTIONS, Reading
from .records import Record
from .ships import OTHER_TRADE, SHORTEST_IN_TABLES_M, are_ship_types, is_container_ship

MAX_KINDS = 60  # a column with more different values does not sort the calls into kinds
MAX_UNEXPLAINED_KINDS = 5  # if nothing else hints at its meaning
SHORTEST_CARGO_STAY_H = 5  # if a kind of ship usually stays for less, it is not working cargo
VALUES_SHOWN, COLUMNS_SHOWN = 6, 3

Calls = dict[str, Record]  # by name


class Kinds(NamedTuple):
    """The calls that have each value of a column, the commonest value first."""

    k: int
    header: str
    calls: dict[str, Calls]

    def __str__(self) -> str:
        shown = [f"{value[:40]} ({len(calls):,})" for value, calls in list(self.calls.items())[:VALUES_SHOWN]]
        return f"{self.header} has {', '.join(shown + ['...'] * (len(self.calls) > VALUES_SHOWN))}"

    def names(self, values: list[str]) -> list[str]:
        """The names of the calls with these values."""
        return [name for value in values for name in self.calls[value]]


def check_unused(chooser: Chooser, calls: Calls, reading: Reading) -> list[Finding]:
    """At most three warnings: on a column of types, on one of waiting times, and on all the others together.

    `reading` includes the options that other warnings propose, since those account for their columns.
    """
    layout = chooser.layout
    types = {call.values.get("type", "") for call in calls.values()}
    has_types = "type" in layout.chosen or any(map(is_container_ship, types))
    columns = [kinds for k in layout.free() if (kinds := _kinds(chooser, calls, k))]
    classes = [kinds for k in layout.found.get("class", ()) if (kinds := _kinds(chooser, calls, k))]
    on_types = None if has_types else _named_types(layout, columns + classes)
    decided = {column_of(layout, header) for name in ROW_OPTIONS for header in getattr(reading, name)}
    decided -= {column_of(layout, h) for h in reading.anchorage if PORT.fullmatch(squeeze(h)[:40])}
    has_types |= bool(on_types or layout.found.keys() & {"type", "moves"})  # only container ships have moves
    if has_types:
        decided |= {kinds.k for kinds in columns if KIND.search(squeeze(kinds.header)) or _has_types(kinds)}
    unexplained = _unexplained(layout, [kinds for kinds in columns if kinds.k not in decided], has_types)
    return [finding for finding in (on_types, _waiting_times(layout, calls), unexplained) if finding]


def _kinds(chooser: Chooser, calls: Calls, k: int) -> Kinds | None:
    layout, groups = chooser.layout, defaultdict[str, Calls](dict)
    if layout.contents.has_dates(k):
        return None
    for name, call in calls.items():
        cell = layout.table.cell(chooser.cells_by_row[call.row], k)
        if not is_blank(cell):
            groups[words(cell)][name] = call
            if len(groups) > MAX_KINDS:
                return None
    ordered = sorted(groups.items(), key=lambda item: -len(item[1]))
    return Kinds(k, layout.names[k], dict(ordered)) if groups else None


def _has_types(kinds: Kinds) -> bool:
    return are_ship_types({value: len(calls) for value, calls in kinds.calls.items()})


def _has_harmless_header(layout: Layout, k: int) -> bool:
    """Whether the header says that the column holds something else, such as the agent or the last port."""
    is_ours = any(layout.mentions(ours, k) for ours in ("terminal", "berthed", "cranes"))
    return is_ours or bool(HARMLESS_HEADER.search(" ".join(layout.words_of(k))))


def _named_types(layout: Layout, columns: list[Kinds]) -> Finding | None:
    """A column whose values are words for types of ship. Unless it names container ships, it is a weaker sign."""
    columns = [kinds for kinds in columns if _has_types(kinds)]
    with_containers = [kinds for kinds in columns if any(map(is_container_ship, kinds.calls))]
    weaker = [kinds for kinds in columns if not _has_harmless_header(layout, kinds.k)]
    for kinds in with_containers + weaker * ("type" not in layout.found):
        others = [value for value in kinds.calls if is_container_ship(value) is False]
        if others or "type" in layout.found:
            start = "every call is taken for a container ship"
            if "type" in layout.found:
                start = f"{layout.title('type')} names no container ship"
            sentence = f"{start}, but the unused column {kinds}. If these are types of ship, use the column"
            label = f"Use {kinds.header} as the type of ship"
            return Finding(Proposal(sentence, label, columns={"type": kinds.header}), kinds.names(others))
    return None


def _waiting_times(layout: Layout, calls: Calls) -> Finding | None:
    has_waits = "berthed" in layout.chosen or any("berthed" in call.values for call in calls.values())
    for k in () if has_waits else layout.free():
        is_number = layout.contents.kind(k) in (Content.NUMBER, Content.TIME_OF_DAY)
        if is_number and WAIT.search(squeeze(layout.names[k])):
            text = (
                f"the unused column {layout.names[k]} seems to hold waiting times, which are not counted. To count "
                "them, give each call its arrival at the anchorage under ATA, and its berthing time under ATB"
            )
            return Finding(text, list(calls))
    return None


def _unexplained(layout: Layout, columns: list[Kinds], has_types: bool) -> Finding | None:
    """One warning for all the columns that may matter. Its flag is for the likeliest."""
    ranked = [(*sign, kinds) for kinds in columns if (sign := _odd_values(layout, kinds, has_types))]
    if not ranked:
        return None
    ranked.sort(key=lambda entry: entry[0])
    _, odd, first = ranked[0]
    usual = [value for value in first.calls if value not in odd]
    listed = "; the unused column ".join(str(kinds) for *_, kinds in ranked[:COLUMNS_SHOWN])
    sentence = (
        f"the unused column {listed}. If these are types of ship, ports or cancelled calls, choose rows by them, "
        "for example"
    )
    proposal = Proposal(sentence, f"Leave out {', '.join(odd)[:60]}", without={first.header: tuple(odd)})
    if len(usual) == 1:
        proposal = Proposal(sentence, f"Keep only {usual[0][:60]}", where={first.header: tuple(usual)})
    return Finding(proposal, first.names(odd))


def _odd_values(layout: Layout, kinds: Kinds, has_types: bool) -> tuple[int, list[str]] | None:
    """The rank of the strongest sign that a column matters, and the values of the calls that may not belong."""
    values, header = list(kinds.calls), squeeze(kinds.header)
    calls_per_value = len(kinds.names(values)) / len(values)
    is_kind = bool(KIND.search(header))
    is_ship_type = is_kind and layout.mentions("name", kinds.k)
    if len(values) < 2 or (calls_per_value < 2 and len(values) > 3 and not is_ship_type):
        return None
    if any(ANCHORAGE_NAME.search(value) or CANCELLED.search(value.lower()) for value in values):
        return None  # these have warnings of their own
    others = [value for value in values if not is_container_ship(value)]
    small = [
        value
        for value, calls in kinds.calls.items()
        if not has_types and sum(map(_is_small_craft, calls.values())) >= max(2, 0.8 * len(calls))
    ]
    is_place = any(map(PLACE.fullmatch, layout.words_of(kinds.k)))
    is_place |= all(re.fullmatch("[A-Z]{2} ?[A-Z]{3}", value) for value in values)  # UN/LOCODE
    says_little = all(map(HARMLESS_VALUE.search, values))
    may_matter = bool(others) and not says_little and (is_kind or not _has_harmless_header(layout, kinds.k))
    is_few = len(values) <= MAX_UNEXPLAINED_KINDS and calls_per_value >= 3 and not _says_when_or_who(kinds)
    rest = others if len(others) < len(values) else values[1:]
    signs = [
        small,
        rest if PORT.fullmatch(header[:40]) or (is_ship_type and others) else [],
        [value for value in values if OTHER_TRADE.fullmatch(squeeze(value)) and not has_types],
        rest if may_matter and calls_per_value >= 2 and (is_kind or is_place or rest is others) else [],
        rest if may_matter and is_few and not all(value[0].isdigit() for value in values) else [],
    ]
    return next(((rank, odd) for rank, odd in enumerate(signs) if 0 < len(odd) < len(values)), None)


def _says_when_or_who(kinds: Kinds) -> bool:
    """Whether each value has a period of its own, as a season has, or a ship of its own, as a call sign has."""
    groups = [[call.values for call in calls.values()] for calls in kinds.calls.values()]
    etas = sorted(sorted(given["eta"] for given in group) for group in groups)
    are_periods = all(earlier[-1] < later[0] for earlier, later in pairwise(etas))
    return are_periods or all(len({given.get("name") for given in group}) == 1 for group in groups)


def _is_small_craft(call: Record) -> bool:
    """Whether a ship is too short for a container ship or, without a length, stays too briefly."""
    if "length_m" in call.values:
        return call.values["length_m"] < SHORTEST_IN_TABLES_M * 0.75
    return (call.known_handling_h or SHORTEST_CARGO_STAY_H) < SHORTEST_CARGO_STAY_H
