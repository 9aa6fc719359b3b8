"""A file or sheet as rows of cells, before any of it is understood."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from ..domain import MAX_COLUMNS, MAX_ROWS
from ..errors import refuse
from ..parsing import Cell, tidy

#: The header is looked for in so many of a table's first rows.
HEADER_SEARCH_ROWS = 50

NumberedRow = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Grid:
    """A file or sheet as its filled rows, with the numbers that the user sees beside them."""

    label: str
    rows: list[NumberedRow]
    delimiter: str | None = None
    #: By row number, the columns of each range of cells that is merged across.
    merged: Mapping[int, list[range]] = field(default_factory=dict)

    def spread_over(self, row: NumberedRow, columns: Container[int]) -> NumberedRow:
        """The row with the value of each merged range in all of these columns that it covers."""
        number, cells = row
        for span in self.merged.get(number, ()):
            if span.start < len(cells) and span.start in columns:
                cells = cells + [None] * (span.stop - len(cells))
                for index in span:
                    if index in columns:
                        cells[index] = cells[span.start]
        return number, cells


def filled_rows(rows: Iterable[tuple[int, Sequence[Cell]]], label: str) -> list[NumberedRow]:
    """The rows that hold anything, with their text tidied and no empty cells at the end."""
    kept: list[NumberedRow] = []
    tidied = cache(lambda text: tidy(text) or None)  # most texts come many times
    for number, row in rows:
        cells = [tidied(cell) if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            kept.append((number, cells))
        if len(kept) > MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise refuse(
                f"passes the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns",
                "Split the case, or remove what planning does not need.",
                file=label,
            )
    return kept
