"""Columns that nothing is read from, but that sort the calls into kinds which could change the answer."""

from collections import defaultdict
from typing import NamedTuple

from .assumed import ListedCall
from .cells import is_blank, squeeze, words
from .choose import Chooser, column_of
from .columns import PORT
from .headers import Layout
from .messages import Finding, Proposal
from .reading import ROW_OPTIONS, Reading
from .ships import SHORTEST_IN_TABLES_M, are_ship_types, is_container_ship

MAX_KINDS = 60  # a column with more different values does not sort the calls into kinds
MAX_UNEXPLAINED_KINDS = 4
SHORTEST_CARGO_STAY_H = 5  # if a kind of ship usually stays for less, it is not working cargo
VALUES_SHOWN = 6


class Kinds(NamedTuple):
    """The calls that have each value of a column, the commonest value first."""

    k: int
    header: str
    calls: dict[str, list[ListedCall]]

    def listed(self) -> str:
        """The values and their counts."""
        shown = [f"{value[:40]} ({len(calls):,})" for value, calls in list(self.calls.items())[:VALUES_SHOWN]]
        return ", ".join(shown + ["..."] * (len(self.calls) > VALUES_SHOWN))

    def names(self, values: list[str]) -> list[str]:
        """The names of the calls with these values."""
        return [call.vessel.name for value in values for call in self.calls[value]]


def check_unused(chooser: Chooser, calls: list[ListedCall], reading: Reading) -> list[Finding]:
    """At most one warning for each meaning that an unused column may have."""
    layout = chooser.layout
    decided = {column_of(layout, header) for name in ROW_OPTIONS for header in getattr(reading, name)}
    columns = [kinds for k in layout.free() if (kinds := _kinds(chooser, calls, k))]
    undecided = [kinds for kinds in columns if kinds.k not in decided]
    findings = [_ports(undecided)]
    if "type" not in layout.found and "type" not in layout.chosen:
        findings.append(_named_types(columns) or _unlike_ships(layout, undecided))
    if not any(findings):
        findings.append(_unexplained(layout, undecided, len(calls)))
    return [finding for finding in findings if finding]


def _kinds(chooser: Chooser, calls: list[ListedCall], k: int) -> Kinds | None:
    layout, groups = chooser.layout, defaultdict(list)
    if layout.contents.has_dates(k):
        return None
    for call in calls:
        cell = layout.table.cell(chooser.cells_by_row[call.record.row], k)
        if not is_blank(cell):
            groups[words(cell)].append(call)
            if len(groups) > MAX_KINDS:
                return None
    ordered = sorted(groups.items(), key=lambda item: -len(item[1]))
    return Kinds(k, layout.names[k], dict(ordered)) if groups else None


def _named_types(columns: list[Kinds]) -> Finding | None:
    """A column whose values are words for types of ship, not all of them container ships."""
    best: tuple[bool, Kinds, list[str]] | None = None
    for kinds in columns:
        if are_ship_types({value: len(calls) for value, calls in kinds.calls.items()}):
            others = [value for value in kinds.calls if is_container_ship(value) is False]
            names_containers = any(map(is_container_ship, kinds.calls))
            if others and (best is None or names_containers > best[0]):
                best = names_containers, kinds, others
    if best is None:
        return None
    _, kinds, others = best
    sentence = (
        f"every call is taken for a container ship, but the unused column {kinds.header} has {kinds.listed()}. "
        "If these are types of ship, use the column"
    )
    proposal = Proposal(sentence, f"Use {kinds.header} as the type of ship", columns={"type": kinds.header})
    return Finding(proposal, kinds.names(others))


def _unlike_ships(layout: Layout, columns: list[Kinds]) -> Finding | None:
    """A column of words or codes that we do not know, which sets apart the craft that work no containers."""
    best: tuple[tuple[bool, int], Kinds, list[str]] | None = None
    for kinds in columns:
        count = sum(map(len, kinds.calls.values()))
        is_headed_type = layout.mentions("type", kinds.k) and layout.mentions("name", kinds.k)
        if len(kinds.calls) < 2 or (len(kinds.calls) > count / 2 and not is_headed_type):
            continue
        small = [value for value, calls in kinds.calls.items() if _are_small_craft(calls)]
        small_count = len(kinds.names(small))
        if not 0 < small_count < count:
            small = (
                list(kinds.calls)[1:]
                if is_headed_type and not all(map(is_container_ship, kinds.calls))
                else []
            )
        if small and (best is None or (is_headed_type, small_count) > best[0]):
            best = (is_headed_type, small_count), kinds, small
    if best is None:
        return None
    _, kinds, small = best
    sentence = (
        f"every call is taken for a container ship, but the unused column {kinds.header} may tell types of ship "
        f"apart: {kinds.listed()}. If so, leave out the other types, for example"
    )
    proposal = Proposal(sentence, f"Leave out {', '.join(small)[:60]}", without={kinds.header: tuple(small)})
    return Finding(proposal, kinds.names(small))


def _are_small_craft(calls: list[ListedCall]) -> bool:
    """Whether there are several, and nearly all are too short for container ships or, without lengths, too brief."""
    small = 0
    for call in calls:
        if "length_m" in call.record.values:
            small += call.vessel.length_m < SHORTEST_IN_TABLES_M * 0.75
        else:
            small += (call.record.known_handling_h or SHORTEST_CARGO_STAY_H) < SHORTEST_CARGO_STAY_H
    return small >= max(2, 0.8 * len(calls))


def _ports(columns: list[Kinds]) -> Finding | None:
    """A column that is headed as the port of the call, and not as the last or the next one."""
    for kinds in columns:
        header = kinds.header
        has_few = 1 < len(kinds.calls) <= max(3, len(kinds.names(list(kinds.calls))) / 2)
        if has_few and PORT.fullmatch(squeeze(header)[:40]):
            first, *others = kinds.calls
            sentence = (
                f"all the calls are planned as one port's, but the unused column {header} has {kinds.listed()}. "
                "If these are different ports, choose one, for example"
            )
            return Finding(
                Proposal(sentence, f"Keep only {first[:60]}", where={header: (first,)}), kinds.names(others)
            )
    return None


def _unexplained(layout: Layout, columns: list[Kinds], call_count: int) -> Finding | None:
    """In a list whose language we do not know, any column with a few common values may matter."""
    headers = range(len(layout.names))
    if any(layout.mentions(ours, k) for ours in ("name", "eta", "ata", "berthed") for k in headers):
        return None
    few = [kinds for kinds in columns if 1 < len(kinds.calls) <= min(MAX_UNEXPLAINED_KINDS, call_count / 3)]
    few = [kinds for kinds in few if not all(value[0].isdigit() for value in kinds.calls)]
    if not few:
        return None
    listed = "; ".join(f"{kinds.header} has {kinds.listed()}" for kinds in few[:3])
    first, *others = few[0].calls
    sentence = (
        f"we do not know what some unused columns mean: {listed}. If one tells of types of ship, ports or "
        "cancelled calls, choose rows by it, for example"
    )
    proposal = Proposal(sentence, f"Keep only {first[:60]}", where={few[0].header: (first,)})
    return Finding(proposal, few[0].names(others))
