"""The rows of a workbook's sheet of itineraries, by column."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ..case.parsing.numbers import decimal_marks, parse_number
from ..case.parsing.words import Cell, key_form, parse_text
from ..errors import BadValue, InputError, Problem
from ..reading.grid import Grid
from .record import DECISIONS

T = TypeVar("T")
_NEEDED = ("order", "from", "to", "run", "load_start", "speed_kmh")
_HEADER_SEARCH_ROWS = 20


@dataclass(frozen=True)
class SheetRow:
    """One row's filled cells. Its mistakes go to `problems`, which the whole sheet shares."""

    label: str
    number: int
    cells: dict[str, Cell]
    problems: list[Problem]

    def reject(self, column: str, message: str, remedy: str) -> None:
        bad = BadValue(message, remedy)
        self.problems.append(
            bad.at(self.label, self.number, f"column {column}", self.cells.get(column))
        )

    def read(self, column: str, parse: Callable[[Cell], T], needed: str = "") -> T | None:
        """None if the cell is wrong or empty. `needed` is the remedy if it must be filled."""
        if column not in self.cells:
            if needed:
                self.reject(column, "is empty", needed)
            return None
        try:
            return parse(self.cells[column])
        except BadValue as bad:
            self.reject(column, bad.message, bad.remedy)
            return None

    def text(self, column: str, needed: str = "") -> str | None:
        return self.read(column, parse_text, needed)

    def count(self, column: str) -> int | None:
        return self.read(column, _count)

    def speed(self) -> float | None:
        return self.read("speed_kmh", _number, "Give the truck's speed, or fill in a run.")


def sheet_rows(grid: Grid, problems: list[Problem]) -> list[SheetRow]:
    """The rows under the header that hold any decision."""
    headers = [
        [key_form(str(cell or "")) for cell in cells]
        for _, cells in grid.rows[:_HEADER_SEARCH_ROWS]
    ]
    header = max(headers, key=lambda names: len(set(names) & set(_NEEDED)), default=[])
    top = headers.index(header) if headers else 0
    number = grid.rows[top][0] if headers else 1
    mistakes = [
        *(
            (name, "is missing", "Add it, under that heading.")
            for name in _NEEDED
            if name not in header
        ),
        *(
            (name, "is there twice", "Remove or rename one.")
            for name in DECISIONS
            if header.count(name) > 1
        ),
    ]
    if mistakes:
        raise InputError(
            *(
                BadValue(message, remedy).at(grid.label, number, f"column {name}", None)
                for name, message, remedy in mistakes
            )
        )
    columns = {at: name for at, name in enumerate(header) if name in DECISIONS}
    rows = []
    for number, cells in grid.rows[top + 1 :]:
        filled = {name: cells[at] for at, name in columns.items() if at < len(cells)}
        filled = {name: cell for name, cell in filled.items() if cell is not None}
        if filled and cells != grid.rows[top][1]:
            rows.append(SheetRow(grid.label, number, filled, problems))
    return rows


def _number(cell: Cell) -> float:
    return parse_number(cell, frozenset(decimal_marks([cell])))


def _count(cell: Cell) -> int:
    number = _number(cell)
    if number < 1 or number != int(number):
        raise BadValue("is not a count", "Give a whole number from 1.")
    return int(number)
