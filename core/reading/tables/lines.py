"""A table as lines of cells and checked values, and the checks that tables share."""

import json
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import BadValue, nearest
from ...parsing import RECORDS, TABLES, Cell, Style
from ...wording import listing
from ..diagnostics import Diagnostics

_RENAMED = {"from": "origin", "to": "destination"}
# Looking for the nearest name is slow, and a user mends the first mistakes first.
_MAX_SUGGESTIONS = 30


@dataclass(slots=True)
class Line:
    """One row of a table, by column.

    `cells` has the filled cells, `values` those that could be parsed, and `extra` the text in the
    user's own columns. A line is `is_valid` until a mistake is found in it.
    """

    number: int
    cells: dict[str, Cell]
    values: dict[str, Any]
    extra: dict[str, str]
    is_valid: bool = True


@dataclass
class Table:
    """A table that is being read, which reports the mistakes in its lines.

    `columns` are the known columns that it has, and `written_headings` says how each is headed.
    `own_headings` are the headings of the user's own columns, less those given as notes.
    `renamed` has the written heading of each own column that the case gives another name, and
    `labels` what messages call the columns that it describes.
    """

    label: str
    diagnostics: Diagnostics
    name: str = ""
    lines: list[Line] = field(default_factory=list)
    columns: frozenset[str] = frozenset()
    header_row: int = 1
    written_headings: dict[str, str] = field(default_factory=dict)
    own_headings: list[str] = field(default_factory=list)
    renamed: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    styles: dict[str, Style] = field(default_factory=dict)
    #: By their text, the cells of own columns that came as numbers or dates.
    typed_cells: dict[str, Cell] = field(default_factory=dict)
    _parsed: dict[tuple[object, ...], Any] = field(default_factory=dict)

    @property
    def renaming_hint(self) -> str:
        """What follows the remedy for a missing column, which may be there by another name."""
        return self.hint_for("FIELD")

    def hint_for(self, column: str) -> str:
        """The renaming hint, with the line that would make a heading stand for that column."""
        unknown = [heading for heading in self.own_headings if heading not in self.renamed]
        if not unknown:
            return ""
        remedy = renaming_remedy(self.name, unknown, column)
        return f" These headings are not known: {listing(unknown, 12)}. {remedy}"

    def reject(
        self, line: Line, column: str, message: str, remedy: str, kind: Hashable = None
    ) -> None:
        """Report a fault of a cell. One whose wording differs from row to row needs a `kind`."""
        line.is_valid = False
        bad = BadValue(message, remedy)
        where = f"column {self.labels.get(column, column)}"
        problem = bad.at(self.label, line.number, where, line.cells.get(column))
        self.diagnostics.reject(problem, kind or (column, bad.kind))

    def warn(self, line: Line, kind: Hashable, text: str) -> None:
        """Warn of a row, in one message with the other rows of that `kind`."""
        self.diagnostics.warn(self.label, line.number, kind, text)

    def reject_column(self, column: str, message: str, remedy: str, heading: Cell = None) -> None:
        """Report a fault of the header, after which no line is of use."""
        bad = BadValue(message, remedy)
        self.diagnostics.problems.append(
            bad.at(self.label, self.header_row, f"column {column}", heading)
        )
        for line in self.lines:
            line.is_valid = False

    def parse(self, line: Line, column: str, parser: Callable[..., Any], *more: Hashable) -> Any:
        """`parser(cell, style, *more)` for a filled cell; None if that rejects the line."""
        cell = line.cells[column]
        key = (column, parser, type(cell), cell, more)
        try:
            if key not in self._parsed:
                self._parsed[key] = parser(cell, self.styles[column], *more)
        except BadValue as bad:
            self.reject(line, column, bad.message, bad.remedy, bad.kind)
        return self._parsed.get(key)


def renaming_remedy(table: str, headings: Sequence[str], column: str = "FIELD") -> str:
    """The remedy for headings that are not known, as every message words it."""
    which = "each column" if len(headings) > 1 else "the column"
    if table not in (*TABLES, RECORDS):
        return f"To have it read, give {which} a heading that is known."
    # Beside a named column, any one of several headings would be a guess.
    heading = headings[0] if column == "FIELD" or len(headings) == 1 else "HEADING"
    line = column_line(table, heading, column)
    if column != "FIELD":
        return f"If {'one of them' if len(headings) > 1 else 'that'} is {column}, add {line}."
    return f"To have {which} read, add a line like {line}, with a FIELD from the case reference."


def column_line(table: str, heading: str, meaning: str) -> str:
    """The line of the settings that says what a heading is, and where it goes."""
    return f"{quoted(heading)} = {quoted(meaning)} under [columns.{table}]"


def quoted(text: str) -> str:
    """Text as TOML writes it, on one line."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def record_fields(line: Line, id_column: str, wanted: Collection[str]) -> dict[str, Any]:
    """Those of a line's values that a record has, under the record's names."""
    fields = {"extra": line.extra}
    for column, value in line.values.items():
        name = "name" if column == id_column else _RENAMED.get(column, column)
        if name in wanted:
            fields[name] = value
    return fields


def require_unique(table: Table, column: str, remedy: str = "") -> None:
    """Reject each line that repeats an earlier one's value in that column."""
    first_rows: dict[str, int] = {}
    remedy = remedy or f"Give each {column} its own id, or delete the duplicate."
    for line in table.lines:
        if column in line.values:
            first = first_rows.setdefault(line.values[column], line.number)
            if first != line.number:
                table.reject(line, column, f"is already in row {first}", remedy, "duplicate")


def require_two_places(table: Table, line: Line) -> None:
    """Reject a line that ends where it starts."""
    if "to" in line.values and line.values["to"] == line.values.get("from"):
        table.reject(line, "to", "is also where it starts", "Give two different places.")


def require_order(
    table: Table, line: Line, first: str, second: str, remedy: str, word: str = "before"
) -> None:
    """Reject a line whose `second` value is less than its `first`."""
    values = line.values
    if first in values and second in values and values[second] < values[first]:
        shown = f" ({line.cells[first]})" if first in line.cells else ""
        table.reject(line, second, f"is {word} {first}{shown}", remedy, (first, second))


def require_known(
    table: Table, columns: Sequence[str], known: set[str], message: str, otherwise: str
) -> None:
    """Reject each name that is not `known`. `otherwise` is the remedy if none is near it."""
    remedies: dict[str, str] = {}
    for line in table.lines:
        for column in columns:
            name = line.values.get(column)
            if name is not None and name not in known:
                if name not in remedies and len(remedies) < _MAX_SUGGESTIONS:
                    remedies[name] = _name_remedy(name, column, known, otherwise)
                table.reject(line, column, message, remedies.get(name, otherwise))


def _name_remedy(name: str, column: str, known: set[str], otherwise: str) -> str:
    """The remedy for an unknown name. That of a place may be a line under `[same]`."""
    match = nearest(name, sorted(known))
    if not match:
        return otherwise
    same = f" Then correct it, or add {quoted(name)} = {quoted(match)} under [same]."
    same += f" If it is another place, {otherwise[:1].lower()}{otherwise[1:]}"
    return f"Did you mean '{match}'?{same if column in ('from', 'to', 'place') else ''}"
