"""What is kept of a table's own columns, so that a plugin can have them read later."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..parsing import Cell, Style, decimal_marks, split_numbers

_DATE_WITH_YEAR_LAST = re.compile(r"\d\d?([./-])\d\d?\1\d\d")
#: A number such as 1.250, whose sign may be a decimal mark or mark thousands.
_EITHER_WAY = re.compile(r"(?<![\d.,])([1-9]\d{0,2})([.,])(\d{3})(?![.,]?\d)")
_FIGURES = re.compile(r"[-+\d.,;|()\[\]\sh]+")
#: The orders' own column by which a CO2 statement groups them.
CUSTOMER = "customer"


class Concern(NamedTuple):
    """Why an unread column could change the plan, and whether another heading would help."""

    reason: str
    can_be_renamed: bool


@dataclass(frozen=True)
class OwnColumns:
    """Where the user's own columns of one table stood. Their text is in each record's `extra`."""

    label: str
    header_row: int | None = None
    #: The number of each row, and by heading the text that each row has there.
    rows: tuple[int, ...] = ()
    texts: Mapping[str, tuple[str | None, ...]] = field(default_factory=dict)
    #: The headings that the settings give as `note`, which nothing may read.
    notes: frozenset[str] = frozenset()
    #: By their text, the cells that were numbers or dates already, as in a workbook.
    typed_cells: Mapping[str, Cell] = field(default_factory=dict)
    #: How the table's other columns write numbers and dates.
    style: Style = field(default_factory=Style)
    #: The headings that the user was told are unread: in a warning if they have a concern.
    unread: Mapping[str, Concern | None] = field(default_factory=dict)
    #: The heading in the file of each column that the settings give another name.
    renamed: Mapping[str, str] = field(default_factory=dict)
    #: The headings that a saved case would take for Railhaul's, unless it gives them as notes.
    lookalikes: tuple[str, ...] = ()

    def rows_with(self, heading: str) -> dict[str | None, list[int]]:
        """For each text under that heading, the rows that have it."""
        rows: dict[str | None, list[int]] = {}
        for row, text in zip(self.rows, self.texts.get(heading, ()), strict=False):
            rows.setdefault(text, []).append(row)
        return rows

    def marks_of(self, texts: Iterable[str], declared: str | None) -> frozenset[str]:
        """A column's decimal marks: as the settings say, its cells prove or its table has."""
        written = (text for text in texts if text not in self.typed_cells)
        items = [str(item) for text in written for item in split_numbers(text)]
        marks = frozenset(declared or decimal_marks(items))
        if not marks and ("." not in self.style.marks or not any("," in item for item in items)):
            return self.style.marks
        return marks

    def doubtful_numbers(self, declared: str | None) -> dict[str, dict[str, str]]:
        """By heading, the cells such as 1.250, each with the decimal mark that it is read by."""
        doubtful: dict[str, dict[str, str]] = {}
        for heading, cells in self.texts.items():
            texts = set(filter(None, cells))
            numbers = [t for t in texts if _FIGURES.fullmatch(t) and _EITHER_WAY.search(t)]
            marks = self.marks_of(texts, declared) if numbers else ()
            for text in numbers:
                if text in self.typed_cells or len(marks) == 1:
                    mark = "." if text in self.typed_cells else min(marks)
                    doubtful.setdefault(heading, {})[text] = mark
        return doubtful


def decimal_mark_needed(tables: Iterable[OwnColumns], declared: str | None) -> str | None:
    """The `decimal_mark` that a saved case needs for its own columns. A comma goes first."""
    columns = (cells for table in tables for cells in table.doubtful_numbers(declared).values())
    return min((mark for cells in columns for mark in cells.values()), default=None)


def beyond_doubt(text: str) -> str:
    """Numbers with a decimal point, written so that they read the same under any `decimal_mark`."""
    return _EITHER_WAY.sub(lambda m: f"{m[0]}0" if m[2] == "." else m[1] + m[3], text)


def date_order_needed(tables: Iterable[OwnColumns]) -> str | None:
    """The `date_order` that a saved case needs, since its own columns are saved as they are."""
    orders = {
        order
        for table in tables
        for texts in table.texts.values()
        if any(_DATE_WITH_YEAR_LAST.match(text) for text in set(texts) if text)
        for order in table.style.date_orders
    }
    return orders.pop() if len(orders) == 1 else None
