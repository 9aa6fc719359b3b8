"""A file or sheet as rows of cells, before any of it is understood."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..case.limits import MAX_COLUMNS, MAX_ROWS
from ..case.parsing.words import Cell, tidy
from ..errors import refuse

NumberedRow = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, with the numbers that the user sees beside them."""

    label: str
    rows: list[NumberedRow]
    delimiter: str | None = None


def filled_rows(rows: Iterable[tuple[int, Sequence[Cell]]], label: str) -> list[NumberedRow]:
    kept: list[NumberedRow] = []
    for number, row in rows:
        cells = [(tidy(cell) or None) if isinstance(cell, str) else cell for cell in row]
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
