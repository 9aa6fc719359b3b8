"""What is kept of a table's own columns, so that a plugin can have them read later."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..parsing import Cell, Style

_DATE_WITH_YEAR_LAST = re.compile(r"\d\d?([./-])\d\d?\1\d\d")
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

    def rows_with(self, heading: str) -> dict[str | None, list[int]]:
        """For each text under that heading, the rows that have it."""
        rows: dict[str | None, list[int]] = {}
        for row, text in zip(self.rows, self.texts.get(heading, ()), strict=False):
            rows.setdefault(text, []).append(row)
        return rows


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
