"""Checks that span the cells of a row, or the rows of a table."""

from collections.abc import Collection, Sequence
from typing import Any

from ..errors import suggest
from .lines import Line, Table

_RENAMED = {"from": "origin", "to": "destination"}
# Looking for the nearest name is slow, and a user mends the first mistakes first.
_MAX_SUGGESTIONS = 30


def record_fields(line: Line, id_column: str, wanted: Collection[str]) -> dict[str, Any]:
    """Those of a line's values that a record has, under the record's names."""
    renamed = {**_RENAMED, id_column: "name"}
    fields = {renamed.get(column, column): value for column, value in line.values.items()}
    return {name: value for name, value in fields.items() if name in wanted} | {"extra": line.extra}


def require_unique(table: Table, column: str, remedy: str = "") -> None:
    first_rows: dict[str, int] = {}
    remedy = remedy or f"Give each {column} its own id, or delete the duplicate."
    for line in table.lines:
        if column in line.values:
            first = first_rows.setdefault(line.values[column], line.number)
            if first != line.number:
                table.reject(line, column, f"is already in row {first}", remedy, "duplicate")


def require_two_places(table: Table, line: Line) -> None:
    if "to" in line.values and line.values["to"] == line.values.get("from"):
        table.reject(line, "to", "is also where it starts", "Give two different places.")


def require_order(
    table: Table, line: Line, first: str, second: str, remedy: str, word: str = "before"
) -> None:
    values = line.values
    if first in values and second in values and values[second] < values[first]:
        shown = f" ({line.cells[first]})" if first in line.cells else ""
        table.reject(line, second, f"is {word} {first}{shown}", remedy, (first, second))


def require_known(
    table: Table, columns: Sequence[str], known: set[str], message: str, otherwise: str
) -> None:
    remedies: dict[str, str] = {}
    for line in table.lines:
        for column in columns:
            name = line.values.get(column)
            if name is not None and name not in known:
                if name not in remedies and len(remedies) < _MAX_SUGGESTIONS:
                    remedies[name] = suggest(name, sorted(known), otherwise)
                table.reject(line, column, message, remedies.get(name, otherwise))
