"""From a grid to checked values by column."""

import re
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ..case.parsing.numbers import parse_number
from ..case.parsing.values import PARSERS, Style
from ..case.parsing.words import Cell, squeezed
from ..errors import BadValue, Problem
from .delimited import HEADER_SEARCH_ROWS
from .grid import Grid, NumberedRow
from .headings import Headings
from .report import Report, rows_text
from .styles import styles_of

__all__ = ["Headings", "Line", "Report", "Table", "read_table"]

# What a time means depends on the other cells of its row, so its table's reader parses it.
_READ_BY_ROW = ("time", "day")
_TOTALS = re.compile(
    r"(grand|sub)?(totals?|totaal|totaux|sum|summe|gesamt\w*|合计|总计)(general|teu|km|orders)?"
)
_UNIT = re.compile(r"[(\[]?(?:in )?([^\W\d][^\d()\[\]]{0,19}|[-€$£¥°%])[)\]]?")
_OTHER_UNITS = {"mi", "mile", "miles", "mph", "m", "kg", "t", "lb", "lbs", "min", "minutes", "feu"}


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
    """A table's lines. `headed` has each known column's heading, and `own` the user's headings."""

    label: str
    report: Report
    lines: list[Line] = field(default_factory=list)
    columns: frozenset[str] = frozenset()
    header_row: int = 1
    headed: dict[str, str] = field(default_factory=dict)
    own: list[str] = field(default_factory=list)
    styles: dict[str, Style] = field(default_factory=dict)
    _parsed: dict[Hashable, Any] = field(default_factory=dict)

    def reject(self, line: Line, column: str, message: str, remedy: str) -> None:
        line.sound = False
        bad = BadValue(message, remedy)
        self.report.problems.append(
            bad.at(self.label, line.number, f"column {column}", line.cells.get(column))
        )

    def reject_column(self, column: str, message: str, remedy: str, heading: Cell = None) -> None:
        """Report a fault of the header, after which no line is of use."""
        bad = BadValue(message, remedy)
        self.report.problems.append(
            bad.at(self.label, self.header_row, f"column {column}", heading)
        )
        for line in self.lines:
            line.sound = False

    def parse(self, line: Line, column: str, parser: Callable[..., Any], *more: Hashable) -> Any:
        """`parser(cell, style, *more)` for a filled cell; None if that rejects the line."""
        cell = line.cells[column]
        key = (column, parser, type(cell), cell, more)
        try:
            if key not in self._parsed:
                self._parsed[key] = parser(cell, self.styles[column], *more)
        except BadValue as bad:
            self.reject(line, column, bad.message, bad.remedy)
        return self._parsed.get(key)


def read_table(
    grid: Grid, headings: Headings, style: Style, report: Report, least_columns: int = 2
) -> Table | None:
    """The table's lines, or None if its header is beyond use. `style` holds what was declared."""
    fields = list(headings.fields.values())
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
    table = Table(grid.label, report, columns=frozenset(known.values()), header_row=header[0])
    table.headed = {name: str(header[1][at]) for at, name in known.items()}
    extras, lacking = _check_header(header, known, headings, table)
    if above := [
        n for n, cells in grid.rows[:top] if len(cells) >= len(known) and None not in cells
    ]:
        report.warnings.append(f"{grid.label}, {rows_text(above)}: above the header, so not read.")
    for row in grid.rows[top + 1 :]:
        if row[1] != header[1]:  # pasted exports repeat the header
            table.lines.append(_line(grid.spread_over(row, known), known, extras, table))
    _skip_units_and_totals(table, headings)
    present = [field for field in fields if field.name in table.columns]
    cells = {f.name: {line.cells.get(f.name) for line in table.lines} for f in present}
    table.styles = styles_of(present, cells, style, grid.delimiter)
    for column in present:
        parser = None if column.kind in _READ_BY_ROW else PARSERS[column.kind]
        for line in table.lines:
            if column.name not in line.cells:
                if column.required:
                    table.reject(line, column.name, "is empty", f"Fill it in. {column.meaning}.")
            elif parser:
                value = table.parse(line, column.name, parser)
                if value is not None or line.sound:
                    line.values[column.name] = value
    for line in table.lines if lacking else ():
        line.sound = False
    return table


def _check_header(
    header: NumberedRow, known: dict[int, str], headings: Headings, table: Table
) -> tuple[dict[int, str], bool]:
    """Report what is wrong with the header. Gives the user's own columns, and if one is lacking."""
    cells = header[1]
    absent = set(headings.fields) - set(known.values())
    extras: dict[int, str] = {}
    seen: set[str] = set()
    meant = False
    for at, cell in enumerate(cells):
        if cell is None:
            continue
        name, where = known.get(at, str(cell)), str(at + 1)
        if name in seen:
            remedy = "Remove or rename one of them."
            table.reject_column(where, f"is a second {name} column", remedy, cell)
        elif at in known:
            seen.add(name)
            if headings.is_guess(cell):
                table.report.warnings.append(
                    f"{table.label}: the column '{cell}' was read as {name}. "
                    f"{headings.fields[name].meaning}. If that is right, head it {name}."
                )
        elif wrong := headings.in_other_unit(name, absent):
            match, unit = wrong
            message = f"is in {unit}, but {match} must be in {headings.units(match)[0]}"
            remedy = f"Did you mean '{match}'? Convert its figures and head it so, or rename it."
            table.reject_column(where, message, remedy, cell)
            absent.remove(match)
            meant = True
        elif match_name := headings.nearly(name, absent):
            remedy = f"Did you mean '{match_name}'? If not, rename it."
            table.reject_column(where, "is not a known column", remedy, cell)
            absent.remove(match_name)
            meant = True
        else:
            seen.add(name)
            extras[at] = name
    missing = [f for name, f in headings.fields.items() if f.required and name in absent]
    for column in missing:
        table.reject_column(column.name, "is missing", f"Add it. {column.meaning}.")
    table.own = list(extras.values())
    extras.update({at: "" for at, cell in enumerate(cells) if cell and at not in known | extras})
    return extras, meant or bool(missing)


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


def _skip_units_and_totals(table: Table, headings: Headings) -> None:
    """Leave out a row of units under the header, and rows of totals. Neither could be data."""
    names = [f.name for f in headings.fields.values() if f.required and f.kind == "text"]
    if not (names and table.lines):
        return
    skipped = {}
    if _holds_units(table, table.lines[0], headings):
        skipped[table.lines[0].number] = "units"
    for line in table.lines:
        if any(name not in line.cells for name in names) and _holds_totals(table, line):
            skipped[line.number] = "totals"
    for what in dict.fromkeys(skipped.values()):
        rows = rows_text([number for number in skipped if skipped[number] == what])
        table.report.notices.append(f"{table.label}, {rows}: taken for {what}, and not read.")
    table.lines = [line for line in table.lines if line.number not in skipped]


def _holds_units(table: Table, line: Line, headings: Headings) -> bool:
    words = {name: _UNIT.fullmatch(str(cell)) for name, cell in line.cells.items()}
    units = {name: word[1] for name, word in words.items() if word and headings.units(name)}
    wrong = [name for name, unit in units.items() if not headings.fits(name, unit)]
    other = [name for name in wrong if units[name].casefold() in _OTHER_UNITS]
    if not all(words.values()) or not (other or len(wrong) < len(units)):
        return False
    for name in other:
        message = f"is not the unit of this column, which is {headings.units(name)[0]}"
        table.reject(line, name, message, "Convert the column's figures, and delete this row.")
    return True


def _holds_totals(table: Table, line: Line) -> bool:
    """Whether a row is labelled as a total, or is the last and holds only its columns' sums."""
    texts = (cell for cell in (*line.cells.values(), *line.extra.values()) if isinstance(cell, str))
    if any(_TOTALS.fullmatch(squeezed(text)) for text in texts):
        return True
    if line is table.lines[-1] and line.cells and len(table.lines) > 2:
        with suppress(BadValue):
            return all(
                abs(
                    2 * parse_number(cell)
                    - sum(parse_number(o.cells.get(name, 0)) for o in table.lines)
                )
                < 1e-6
                for name, cell in line.cells.items()
            )
    return False
