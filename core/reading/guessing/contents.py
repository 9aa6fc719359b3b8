"""What each column of an unknown table holds, as its cells and its heading show."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property

from ...errors import BadValue, refuse
from ...parsing import (
    Cell,
    date_orders,
    folded,
    lacks_clock,
    languages_of,
    length_in_feet,
    parse_clock_time,
    parse_date_time,
    parse_number,
    parse_weekdays,
    squeezed,
    without_accents,
    yes_or_no,
)
from ..grid import HEADER_SEARCH_ROWS, Grid
from ..tables.headings import Headings, heading_text

_SAMPLE = 500
_MOSTLY = 0.8
_CONTAINER = re.compile(r"[a-z]{3}[ujz]\d{6,7}")
_LATER_DAY = re.compile(r"(?:(?:jour|day|tag|dag) )?[a-gj]|(?:[djt] ?)?\+ ?\d", re.IGNORECASE)
_CLOCK = re.compile(r"\d ?[:hu] ?\d\d|\dh|^0\d[.]?[0-5]\d$", re.IGNORECASE)
_USUAL_FEET = {20, 30, 40, 45}


@dataclass(eq=False)
class SampledColumn:
    """A column of the user's, with what it has been taken for so far."""

    #: As `[columns.TABLE]` names it.
    heading: str
    position: int
    cells: list[Cell]
    meaning: str = ""
    #: Why it was taken so. A heading that Railhaul knows needs no reason, and no line.
    reason: str = ""

    def take(self, meaning: str, reason: str) -> None:
        self.meaning, self.reason = meaning, reason

    def says(self, stems: str) -> bool:
        """Whether the heading, without its accents, matches that pattern."""
        return bool(re.search(stems, without_accents(folded(self.heading)).replace("_", " ")))

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell is not None]

    @cached_property
    def distinct(self) -> list[Cell]:
        return list(dict.fromkeys(self.filled))

    @cached_property
    def numbers(self) -> list[float]:
        """The numbers in its first cells. Only their magnitude need be right."""
        return [n for n in map(_number, self.filled[:_SAMPLE]) if n is not None]

    @cached_property
    def moments(self) -> list[datetime]:
        """Its dates and times, read with the day first unless it proves otherwise."""
        orders = frozenset({"mdy" if date_orders(self.distinct) == {"mdy"} else "dmy"})
        return list(filter(None, (_moment(cell, orders) for cell in self.distinct)))

    @cached_property
    def holds(self) -> str:
        """What its cells are, in words for the user."""
        if not self.filled:
            return "nothing"
        languages = languages_of(self.distinct[:_SAMPLE])
        if self._mostly(lambda cell: _CONTAINER.fullmatch(squeezed(str(cell)))):
            return "container numbers"
        if len(self.moments) >= _MOSTLY * len(self.distinct):
            return "dates" if self._mostly(_is_date_alone) else "dates and times"
        if self._mostly(_is_clock):
            return "clock times"
        if self._mostly(lambda cell: _LATER_DAY.fullmatch(str(cell))):
            return "days from departure"
        if self._mostly(lambda cell: yes_or_no(cell) is not None, 1):
            return "numbers" if set(self.numbers) == {1} else "yes or no"
        if self._mostly(lambda cell: _number(cell) is not None):
            return "sizes" if set(self.numbers) <= _USUAL_FEET else "numbers"
        if self._mostly(lambda c: _LATER_DAY.fullmatch(str(c)) or parse_weekdays(c, languages)):
            return "weekdays"
        return "sizes" if self._mostly(length_in_feet, 0.5) else "text"

    def _mostly(self, test: Callable[[Cell], object], share: float = _MOSTLY) -> bool:
        sample = self.filled[:_SAMPLE]
        return sum(passes(test, cell) for cell in sample) >= share * len(sample)


def columns_in(grid: Grid, headings: Headings) -> list[SampledColumn]:
    """A table's columns. Those whose headings are known already have their meaning."""
    first = [cells for _, cells in grid.rows[:HEADER_SEARCH_ROWS]]
    words = [
        sum(isinstance(cell, str) and not cell[0].isdigit() for cell in cells) for cells in first
    ]
    # A title above the header fills few cells.
    top = next((index for index, count in enumerate(words) if count > _MOSTLY * max(words)), None)
    if top is None or len(grid.rows) < top + 2:
        raise refuse("has no header with rows below it", "Give a filled table.", file=grid.label)
    header = first[top]
    rows = [cells for _, cells in grid.rows[top + 1 :] if cells != header]
    known = headings.match(header)
    columns = []
    for index, cell in enumerate(header):
        if cell is None:
            continue
        count = header[: index + 1].count(cell)
        heading = " ".join(heading_text(cell).split()) + (f" #{count}" if count > 1 else "")
        column = SampledColumn(
            heading, index, [row[index] if index < len(row) else None for row in rows]
        )
        if index in known and not headings.is_guess(cell):
            column.meaning = known[index]
        columns.append(column)
    return columns


def holding(columns: Sequence[SampledColumn], *contents: str) -> list[SampledColumn]:
    """The columns with no meaning yet that hold one of these things."""
    return [column for column in columns if not column.meaning and column.holds in contents]


def passes(test: Callable[[Cell], object], cell: Cell) -> bool:
    """Whether a test, which may be a parser, holds for a cell."""
    with suppress(BadValue):
        return bool(test(cell))
    return False


def _number(cell: Cell) -> float | None:
    with suppress(BadValue):
        # Three digits after a mark are more often thousands than decimals.
        return parse_number(cell, frozenset("." if "," in str(cell) else ","))
    return None


def _moment(cell: Cell, orders: frozenset[str]) -> datetime | None:
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return moment.replace(tzinfo=None) if moment.year > 1900 else None
    with suppress(BadValue):
        parsed = parse_date_time(cell, orders) if isinstance(cell, str) else None
        return parsed.replace(tzinfo=None) if parsed else None
    return None


def _is_date_alone(cell: Cell) -> bool:
    return lacks_clock(cell) or (isinstance(cell, datetime) and cell.time() == time())


def _is_clock(cell: Cell) -> bool:
    if isinstance(cell, int | float) or (isinstance(cell, str) and not _CLOCK.search(cell)):
        return False
    return parse_clock_time(cell) is not None
