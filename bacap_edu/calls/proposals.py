"""A better reading for a list whose headers say too little. Only one that passes its `trial` is proposed."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from statistics import median
from typing import Any, NamedTuple

from ..port.values import InputError
from .cells import words
from .choose import Chooser
from .columns import CALL_COLUMNS, direction
from .headers import Layout
from .messages import Proposal, with_options
from .pairing import RowTimes, pair_movements, row_times
from .reading import Reading
from .records import RowReader
from .ships import LONGEST_SHIP_M
from .table import Row, Table
from .time_columns import TimeColumns
from .trial import Trial, is_believable, rows_to_try, try_reading

# A column may name the ships if it has this share of different names, or this many.
LEAST_SHARE_OF_NAMES, MANY_NAMES = 0.3, 15
LEAST_MEDIAN_LENGTH_M = 70  # a column whose median is lower does not hold ships' lengths
MAX_TRIALS = 3  # of sets of columns
MAX_DIRECTIONS = 8  # a column with more different values does not tell arrivals from departures
LEAST_SHARE_PAIRED = 0.5  # of the rows
LONGEST_USUAL_STAY_H = 5 * 24
NOTABLE_WAIT_H = 2  # a proposal that shows a longer mean wait is a data warning

Options = dict[str, dict[str, Any]]


class Better(NamedTuple):
    """A proposal, and whether the present reading is wrong without it, rather than incomplete."""

    proposal: Proposal
    is_needed: bool


def better_reading(layout: Layout, reading: Reading, chosen: list[Row] | None) -> Better | None:
    """The best reading that adds to this one, if any passes the test. `chosen` are the rows, if they are known."""
    rows = chosen or _rows_by_value(layout, reading)
    dates = TimeColumns(layout, rows, reading.day_first)
    sets = dates.better_sets()[:MAX_TRIALS]
    ships = _name_and_length(layout, reading, taken=sets[0].values() if sets else ())
    name = layout.index(ships["name"]) if "name" in ships else next(iter(layout.found.get("name", ())), None)
    lacks_departures = not ("handling_h" in layout.found or reading.arrival_rows or reading.departure_rows)
    if not sets and not ships and not (lacks_departures and _few_rows_have_both(layout, rows)):
        return None
    table = replace(layout.table, rows=rows_to_try(layout.table.rows, rows, name))
    without_name = {ours: theirs for ours, theirs in ships.items() if ours != "name"}
    for times in [*sets, {}] if "eta" in layout.found else sets:
        for others in [ships, without_name] if "name" in ships else [ships]:
            options: Options = {"columns": others | times} if others or times else {}
            if lacks_departures:
                for option, entries in _movements(table, with_options(reading, options)).items():
                    options[option] = options.get(option, {}) | entries
            trial = try_reading(table, with_options(reading, options)) if options else None
            if trial and trial.passes:
                is_needed = options.keys() != {"columns"} or bool(times and dates.present_fails())
                is_needed |= "berthed" in times and trial.mean_wait_h() > NOTABLE_WAIT_H
                return Better(_in_words(options, trial), is_needed)
    return None


def _rows_by_value(layout: Layout, reading: Reading) -> list[Row]:
    with suppress(InputError):
        filters = Reading(where=reading.where, without=reading.without)
        return Chooser(RowReader(layout, True, "point"), filters).rows
    return layout.table.rows


def _in_words(options: Options, trial: Trial) -> Proposal:
    sentences, label = [], "Use these columns"
    if columns := options.get("columns"):
        guesses = ", ".join(f"{theirs or 'no column'} for {ours}" for ours, theirs in columns.items())
        sentences.append(f"These columns were guessed from their values: {guesses}.")
    if "arrival_rows" in options:
        ((header, arriving),) = options["arrival_rows"].items()
        leaving = options["departure_rows"][header]
        sentences.append(
            f"The column {header} suggests that each call takes two rows: "
            f"an arrival ({' or '.join(arriving)}) and a departure ({' or '.join(leaving)})."
        )
        label = "Pair arrivals with departures"
    elif "where" in options:
        ((header, arriving),) = options["where"].items()
        sentences.append(
            f"The column {header} suggests that only some rows are arrivals "
            f"({' or '.join(arriving)}), and most of those have no departure to be paired with."
        )
        label = "Use only the arrivals"
    sentences.append(f"The first calls would be: {trial.first_calls()}.")
    return Proposal(f"{' '.join(sentences)} If they are right, confirm them", label, **options)


def _name_and_length(layout: Layout, reading: Reading, taken: Collection[str]) -> dict[str, str]:
    """Columns, other than those `taken`, that look like ships' names and lengths, if no header gave those."""
    contents, proposed = layout.contents, {}
    known = {k for ours in layout.known if ours != "name" for k in layout.candidates(ours)}
    known |= {k for k, header in enumerate(layout.names) if header in taken}
    unknown = [k for k in layout.free() if k not in known and not contents.has_dates(k)]
    name = next(iter(layout.found.get("name", ())), None)
    lacks_names = "name" not in layout.chosen and (name is None or not contents.share_of_names(name))
    if lacks_names and (names := [k for k in unknown if _could_name_ships(layout, k)]):
        name = max(names, key=lambda k: contents.share_of_names(k) + layout.mentions("name", k) / 4)
        proposed["name"] = layout.names[name]
    if "length_m" not in layout.found and "length_m" not in layout.chosen:
        limits = LEAST_MEDIAN_LENGTH_M, reading.quay_length or LONGEST_SHIP_M, LONGEST_SHIP_M
        lengths = [k for k in unknown if contents.has_numbers(k, *limits) and contents.goes_with(k, name)]
        if lengths:
            proposed["length_m"] = layout.names[max(lengths, key=lambda k: layout.mentions("length_m", k))]
    return proposed


def _could_name_ships(layout: Layout, k: int) -> bool:
    share, sample = layout.contents.share_of_names(k), layout.contents.sample(k)
    has_several = len(set(sample)) > 1 or len(layout.table.rows) == 1
    return has_several and (share >= LEAST_SHARE_OF_NAMES or share * len(sample) >= MANY_NAMES)


def _few_rows_have_both(layout: Layout, rows: list[Row]) -> bool:
    """Whether most rows lack an arrival or a departure."""
    if not layout.found.keys() >= {"eta", "etd"}:
        return True
    places, some = (layout.found["eta"][0], layout.found["etd"][0]), rows[:: 1 + len(rows) // 300]
    return 2 * sum(all(layout.table.cell(row, k) is not None for k in places) for _, row in some) <= len(some)


def _movements(table: Table, reading: Reading) -> Options:
    """The options for a list with a row for each movement, if some column's values sort its rows so."""
    try:
        layout = Layout(table, CALL_COLUMNS, reading.columns, reading.units)
        if not _few_rows_have_both(layout, table.rows):
            return {}
        rows = row_times(RowReader(layout, reading.day_first is not False, reading.decimal), table.rows)
    except InputError:
        return {}
    found = [
        ranked
        for k in [*layout.free(), *layout.found.get("type", ())]
        if not layout.contents.has_dates(k)
        for ranked in _movements_by_column(layout, k, rows, reading)
    ]
    return max(found, key=lambda ranked: ranked[0])[1] if found else {}


def _movements_by_column(
    layout: Layout, k: int, rows: list[RowTimes], reading: Reading
) -> Iterator[tuple[tuple[float, ...], Options]]:
    """Each way in which a column's values could mark arrivals and departures, after a rank to compare them by."""
    values = {row.number: words(layout.table.cell(row.cells, k)) for row in rows}
    kinds, header = Counter(values.values()), layout.names[k]
    if not 2 <= len(kinds) <= MAX_DIRECTIONS:
        return
    ins, outs = (tuple(value for value in kinds if direction(value) == way) for way in ("in", "out"))
    unknown = [(value,) for value, _ in kinds.most_common(4) if value and not direction(value)]
    not_the_type: Options = {"columns": {"type": ""}} if layout.found.get("type") == (k,) else {}
    for arriving, leaving in product([ins] if ins else unknown, [outs] if outs else unknown):
        stays_h = _paired_stays_h(rows, values, arriving, leaving) if arriving != leaving else []
        share = 2 * len(stays_h) / len(rows)
        # Values that we do not know must alternate more strictly than chance, or a liner's two directions, would.
        is_clear = len(stays_h) > 1 and median(stays_h) <= LONGEST_USUAL_STAY_H
        is_clear &= 2 * len(stays_h) >= 0.8 * sum(kinds[value] for value in arriving + leaving)
        if share >= LEAST_SHARE_PAIRED and (is_clear or (ins and outs)):
            rank = (bool(ins) + bool(outs), round(share, 1), -median(stays_h))
            pairing = {"arrival_rows": {header: arriving}, "departure_rows": {header: leaving}}
            yield rank, not_the_type | pairing
        elif ins and outs and header not in {*reading.where, *reading.without}:
            yield (-1,), {"where": {header: arriving}}


def _paired_stays_h(
    rows: list[RowTimes], values: dict[int, str], arriving: tuple[str, ...], leaving: tuple[str, ...]
) -> list[float]:
    """The believable stays, if the rows with these values are the arrivals and the departures."""
    arrivals = [row for row in rows if values[row.number] in arriving]
    paired = pair_movements(arrivals, [row for row in rows if values[row.number] in leaving])
    stays_h = [
        (paired[row.number].begin_h or 0) - (row.begin_h or 0) for row in arrivals if row.number in paired
    ]
    return [hours for hours in stays_h if is_believable(None, hours)]
