"""From a grid to checked values by column."""

import re

from ..case.parsing.fields import Field
from ..case.parsing.values import PARSERS, Style
from ..case.parsing.words import Cell
from ..errors import BadValue, Problem
from .delimited import HEADER_SEARCH_ROWS
from .grid import Grid, NumberedRow
from .headings import Headings
from .lines import Line, Table
from .report import Report, rows_text
from .stray_rows import skip_units_and_totals
from .styles import styles_of

__all__ = ["Headings", "Line", "Report", "Table", "read_table"]

# What a time means depends on the other cells of its row, so its table's reader parses it.
_READ_BY_ROW = ("time", "day")
_WITH_UNIT = re.compile(r"([\d.,' ]{0,20}\d) ?([^\d.,\s].{0,15})")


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
    skip_units_and_totals(table, headings)
    present = [field for field in fields if field.name in table.columns]
    cells = {field.name: _distinct_cells(table, field, headings) for field in present}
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


def _distinct_cells(table: Table, column: Field, headings: Headings) -> set[Cell]:
    """The cells of a column, once its own unit has been taken off each number, as in `630 km`."""
    name = column.name
    cells = {line.cells.get(name) for line in table.lines}
    if column.kind not in ("amount", "teu"):
        return cells
    matches = (_WITH_UNIT.fullmatch(cell) for cell in cells if isinstance(cell, str))
    bare: dict[Cell, Cell] = {m[0]: m[1] for m in matches if m and headings.fits(name, m[2])}
    for line in table.lines if bare else ():
        if line.cells.get(name) in bare:
            line.cells[name] = bare[line.cells[name]]
    return {bare.get(cell, cell) for cell in cells}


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
    table.own = list(extras.values())
    for column in missing:
        remedy = f"Add it. {column.meaning}.{table.renaming_hint}"
        table.reject_column(column.name, "is missing", remedy)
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
