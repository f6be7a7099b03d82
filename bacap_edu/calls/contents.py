"""What a column's values look like, judged from a sample. This helps where its header says too little."""

import math
import re
from contextlib import suppress
from datetime import datetime, time
from enum import Enum, auto
from itertools import pairwise
from statistics import median
from typing import Any

from ..port.values import InputError
from .cells import HOURS, METRES, is_blank, read_number, words
from .table import Table
from .times import Span, Style, is_time_of_day, read_time

SAMPLE_ROWS = 300  # at most so many rows of a table are sampled
TIME_SAMPLE_CELLS = 60  # reading a date is slow, so only so many sampled cells are tried as times
_NUMBER = re.compile(r"[-+]?\d[\d.,:]*( ?[a-z]+)?")
# A date is one long number, or has two numbers with a month between or before them. Other text is not worth parsing.
_MAY_BE_DATE = re.compile(r"^\W*\d{5}|\d\D+\d+\D+\d|\d\W*[^\W\d]{3}.*\d\d|[^\W\d]{3}\W*\d+\D+\d\d")


class Content(Enum):
    """What most cells of a column hold."""

    DATE_AND_TIME = auto()
    DATE = auto()
    TIME_OF_DAY = auto()  # or bare numbers that could be one, such as 630
    NUMBER = auto()
    OTHER = auto()


class Contents:
    """The values of a table's columns. Each method takes a column's index."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._kinds: dict[int, Content] = {}
        self._samples: dict[int, list[Any]] = {}
        self._rows = [row for _, row in table.rows[:: 1 + len(table.rows) // SAMPLE_ROWS]]

    def sample(self, k: int) -> list[Any]:
        """Some of the column's filled cells, from all through the table."""
        if k not in self._samples:
            cells = (self.table.cell(row, k) for row in self._rows)
            self._samples[k] = [cell for cell in cells if not is_blank(cell)]
        return self._samples[k]

    def kind(self, k: int) -> Content:
        """What most of the column holds."""
        if k not in self._kinds:
            cells, dates = self.sample(k)[:TIME_SAMPLE_CELLS], self._dates(k)
            if 2 * len(dates) > len(cells):
                all_at_midnight = all(moment.time() == time() for moment in dates)
                self._kinds[k] = Content.DATE if all_at_midnight else Content.DATE_AND_TIME
            elif 2 * sum(map(is_time_of_day, cells)) > len(cells):
                self._kinds[k] = Content.TIME_OF_DAY
            elif 2 * sum(bool(_NUMBER.fullmatch(words(cell))) for cell in cells) > len(cells):
                self._kinds[k] = Content.NUMBER
            else:
                self._kinds[k] = Content.OTHER
        return self._kinds[k]

    def has_dates(self, k: int) -> bool:
        """Whether the column holds dates, with or without times."""
        return self.kind(k) in (Content.DATE, Content.DATE_AND_TIME)

    def _dates(self, k: int) -> list[datetime]:
        moments = map(self._as_date, self.sample(k)[:TIME_SAMPLE_CELLS])
        return [moment for moment in moments if moment]

    def _as_date(self, cell: Any) -> datetime | None:
        if isinstance(cell, str) and not _MAY_BE_DATE.search(cell):
            return None
        for day_first in True, False:
            try:
                moment = read_time(cell, Style(day_first=day_first, zero=self.table.zero))
            except InputError:
                continue
            if isinstance(moment, Span):
                moment = moment.last
            return moment.replace(tzinfo=None) if isinstance(moment, datetime) else None
        return None

    def share_of_names(self, k: int) -> float:
        """The number of different names in the column, as a share of its cells. A mostly empty column scores low."""
        texts = [words(cell) for cell in self.sample(k)]
        names = set(filter(_could_be_name, texts))
        return len(names) / max(len(texts), len(self.table.rows[:SAMPLE_ROWS]) / 2, 1)

    def goes_with(self, k: int, name: int | None) -> bool:
        """Whether nearly every ship has one value in this column, as it has one length."""
        if name is None:
            return True
        pairs = {(self.table.cell(row, name), self.table.cell(row, k)) for row in self._rows}
        ships = [ship for ship, value in pairs if value is not None]
        return len(ships) <= 1.2 * len(set(ships))

    def has_numbers(self, k: int, least: float = 0, most: float = math.inf, limit: float = math.inf) -> bool:
        """Whether most cells are numbers up to `limit`, with a median in this range, and do not only count rows."""
        numbers = []
        for cell in self.sample(k):
            with suppress(InputError):
                numbers.append(read_number(cell, ".", HOURS if ":" in words(cell) else METRES))
        if not numbers or 2 * len(numbers) < len(self.sample(k)) or max(numbers) > limit:
            return False
        is_serial_number = len(numbers) > 2 and all(b - a == 1 for a, b in pairwise(sorted(numbers)))
        return least <= median(numbers) <= most and not is_serial_number


def _could_be_name(text: str) -> bool:
    """A name is short and has two letters in a row. It has no long number and no slash, as a code does."""
    return len(text) <= 40 and bool(re.search(r"[^\W\d_]{2}", text)) and not re.search(r"\d{4}|/", text)
