"""From a grid to checked values by column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..case.parsing.fields import Field
from ..case.parsing.numbers import decimal_marks, split_numbers
from ..case.parsing.times import date_orders, lacks_clock
from ..case.parsing.values import NUMERIC_KINDS, PARSERS, Style
from ..case.parsing.words import Cell, key_form, plain, squeezed
from ..errors import BadValue, Problem, nearest
from .delimited import HEADER_SEARCH_ROWS
from .grid import Grid, NumberedRow

_UNIT = re.compile(r"\s*[(\[]\s*(h|hrs?|hours?|km|km/h|teu|kg|deg|degrees)\s*[)\]]$", re.I)
_NEARLY = 0.8


@dataclass
class Report:
    """All that reading has to tell the user."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


@dataclass
class Line:
    """One row. `values` lacks the cells that are empty or wrong; `cells` lacks only the empty."""

    number: int
    cells: dict[str, Cell]
    values: dict[str, Any]
    extra: dict[str, str]
    sound: bool = True


@dataclass
class Table:
    label: str
    report: Report
    lines: list[Line] = field(default_factory=list)
    columns: frozenset[str] = frozenset()

    def reject(self, line: Line, column: str, message: str, remedy: str) -> None:
        line.sound = False
        bad = BadValue(message, remedy)
        self.report.problems.append(
            bad.at(self.label, line.number, f"column {column}", line.cells.get(column))
        )


class Headings:
    """Recognises the columns of one table under their many spellings."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields = {field.name: field for field in fields}
        self._exact = {squeezed(field.name): field.name for field in fields}
        self._synonyms = {squeezed(word): f.name for f in fields for word in f.synonyms}

    def score(self, cells: Sequence[Cell]) -> int:
        return len(self.match(cells))

    def match(self, cells: Sequence[Cell]) -> dict[int, str]:
        """The field at each position. A synonym counts only if the proper name is absent."""
        words = [squeezed(_UNIT.sub("", plain(str(cell or ""))[:200])) for cell in cells]
        exact = {at: self._exact[word] for at, word in enumerate(words) if word in self._exact}
        return exact | {
            at: self._synonyms[word]
            for at, word in enumerate(words)
            if word in self._synonyms and self._synonyms[word] not in exact.values()
        }

    def nearly(self, heading: str, absent: set[str]) -> str | None:
        """The absent column that this heading is probably meant to be."""
        word = key_form(heading)
        without_unit = key_form(re.sub(r"[(\[].*", "", heading))
        # In a short name, two swapped letters are too large a share for a similarity score.
        same = (
            name for name in sorted(absent) if without_unit == name or sorted(word) == sorted(name)
        )
        return nearest(word, absent, _NEARLY) or next(same, None)


def read_table(
    grid: Grid, headings: Headings, style: Style, report: Report, least_columns: int = 2
) -> Table | None:
    """The table's lines, or None if its header is beyond use. `style` holds what was declared."""
    fields = list(headings.fields.values())
    table = Table(grid.label, report)
    scores = [headings.score(cells) for _, cells in grid.rows[:HEADER_SEARCH_ROWS]]
    if max(scores, default=0) < least_columns:
        needed = ", ".join(field.name for field in fields if field.required)
        report.problems.append(
            Problem(message="has no header row", remedy=f"Head it: {needed}.", file=grid.label)
        )
        return None
    top = scores.index(max(scores))
    header = grid.rows[top]
    known = headings.match(header[1])
    extras = _check_header(header, known, headings, table)
    table.columns = frozenset(known.values())
    for number, cells in grid.rows[:top]:
        if len(cells) >= len(known) and None not in cells:
            report.notices.append(f"{grid.label}, row {number} is above the header: not read.")
    for row in grid.rows[top + 1 :]:
        if row[1] != header[1]:  # pasted exports repeat the header
            table.lines.append(_line(row, known, extras, table))
    present = [field for field in fields if field.name in table.columns]
    for column, column_style in _styles(table, present, style, grid.delimiter):
        _parse_column(table, column, column_style)
    if any(field.required and field.name not in table.columns for field in fields):
        for line in table.lines:
            line.sound = False
    return table


def _check_header(
    header: NumberedRow, known: dict[int, str], headings: Headings, table: Table
) -> dict[int, str]:
    """Report what is wrong with the header, and return the user's own columns."""
    number, cells = header

    def reject(at: int, message: str, remedy: str) -> None:
        bad = BadValue(message, remedy)
        table.report.problems.append(bad.at(table.label, number, f"column {at + 1}", cells[at]))

    absent = set(headings.fields) - set(known.values())
    extras: dict[int, str] = {}
    seen: set[str] = set()
    for at, cell in enumerate(cells):
        if cell is None:
            continue
        name = known.get(at, str(cell))
        if name in seen:
            reject(at, f"is a second {name} column", "Remove or rename one of them.")
        elif at in known:
            seen.add(name)
        elif match := headings.nearly(name, absent):
            reject(at, "is not a known column", f"Did you mean '{match}'? If not, rename it.")
            absent.remove(match)
        else:
            seen.add(name)
            extras[at] = name
    for name, column in headings.fields.items():
        if column.required and name in absent:
            bad = BadValue("is missing", f"Add it. {column.meaning}.")
            table.report.problems.append(bad.at(table.label, number, f"column {name}", None))
    if extras:
        table.report.notices.append(
            f"{table.label}: not used in planning, but kept: {', '.join(extras.values())}."
        )
    extras.update({at: "" for at, cell in enumerate(cells) if cell and at not in known | extras})
    return extras


def _line(row: NumberedRow, known: dict[int, str], extras: dict[int, str], table: Table) -> Line:
    number, cells = row
    line = Line(number, {}, {}, {})
    for at, cell in enumerate(cells):
        if cell is None:
            continue
        if at in known:
            line.cells[known[at]] = cell
        elif at in extras:
            line.extra[extras[at]] = str(cell)
        elif line.sound:
            line.sound = False
            bad = BadValue(
                "stands under no heading",
                "Name the column, or put quotes round a cell that holds the delimiter.",
            )
            table.report.problems.append(bad.at(table.label, number, f"column {at + 1}", cell))
    return line


def _styles(
    table: Table, fields: list[Field], declared: Style, delimiter: str | None
) -> list[tuple[Field, Style]]:
    """How each column writes numbers and dates, as far as its own cells or the file prove it."""
    cells = {f.name: {line.cells.get(f.name) for line in table.lines} for f in fields}
    for column in fields:
        if column.kind == "speeds":
            lists = cells[column.name]
            cells[column.name] = {str(item) for cell in lists for item in split_numbers(cell)}
    marks = {f.name: decimal_marks(cells[f.name]) for f in fields if f.kind in NUMERIC_KINDS}
    file_marks = set().union(*marks.values())
    orders = {f.name: date_orders(cells[f.name]) for f in fields if f.kind == "time"}
    file_orders = set().union(*orders.values())
    styles = []
    for column in fields:
        own = marks.get(column.name, set())
        commas = any(isinstance(cell, str) and "," in cell for cell in cells[column.name])
        if column.kind == "speeds" and delimiter != ";" and not declared.marks:
            own = own if len(_columns_with_commas(marks)) > 1 else {"."}
        elif not own and delimiter == ";" and file_marks == {","}:
            own = file_marks
        elif not own and not commas and "," not in file_marks:
            own = file_marks or ({"."} if delimiter == "," else set())
        style = replace(
            declared,
            marks=declared.marks or frozenset(own),
            date_orders=declared.date_orders or frozenset(orders.get(column.name) or file_orders),
        )
        styles.append((column, style))
    return styles


def _columns_with_commas(marks: dict[str, set[str]]) -> list[str]:
    return [name for name, found in marks.items() if "," in found]


def _parse_column(table: Table, column: Field, style: Style) -> None:
    parse, name = PARSERS[column.kind], column.name
    parsed: dict[tuple[type, Cell], Any] = {}
    for line in table.lines:
        cell = line.cells.get(name)
        if cell is None:
            if column.required:
                table.reject(line, name, "is empty", f"Fill it in. {column.meaning}.")
            continue
        key = (type(cell), cell)
        try:
            if key not in parsed:
                parsed[key] = parse(cell, style)
            line.values[name] = parsed[key]
        except BadValue as bad:
            table.reject(line, name, bad.message, bad.remedy)
    if name.endswith("close") and any(lacks_clock(cell) for _, cell in parsed):
        table.report.notices.append(
            f"{table.label}, column {name}: a date with no time was read as 00:00 on that day."
        )
