"""From a grid to checked values by column."""

import re
from itertools import groupby
from typing import Any

from ..case.parsing.fields import WEEKDAY_COLUMNS, Field
from ..case.parsing.values import PARSERS, Style
from ..case.parsing.words import Cell, listing
from ..errors import BadValue, Problem
from .delimited import HEADER_SEARCH_ROWS
from .grid import Grid, NumberedRow
from .headings import Headings, factor_of
from .lines import Line, Table, renaming_remedy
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
        report.problems.append(_unknown_header(grid, headings))
        return None
    top = scores.index(max(scores))
    header = grid.rows[top]
    known = _without_half_a_week(headings.match(header[1]), grid.rows[top:])
    table = Table(
        grid.label, report, headings.table, columns=frozenset(known.values()), header_row=header[0]
    )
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
        factor = _factor(table, column.name, headings)
        for line in table.lines:
            if column.name not in line.cells:
                if column.required:
                    table.reject(line, column.name, "is empty", f"Fill it in. {column.meaning}.")
            elif parser:
                value = table.parse(line, column.name, parser)
                if value is not None or line.sound:
                    line.values[column.name] = value if factor == 1 else _scaled(value, factor)
    for line in table.lines if lacking else ():
        line.sound = False
    return table


def _unknown_header(grid: Grid, headings: Headings) -> Problem:
    """Why no row was taken for the header: it is in other words, or there is none."""
    needed = ", ".join(field.name for field in headings.fields.values() if field.required)
    rows = [(n, list(filter(None, cells))) for n, cells in grid.rows[:HEADER_SEARCH_ROWS]]
    widest = max((len(cells) for _, cells in rows), default=0)
    # A title above the header fills few cells.
    number, cells = next(((n, cells) for n, cells in rows if 2 * len(cells) > widest), (0, []))
    known = headings.match(cells)
    words = [cell for cell in cells if isinstance(cell, str) and not cell[0].isdigit()]
    unknown = [str(cell)[:40] for at, cell in enumerate(cells) if at not in known]
    if not unknown or 5 * len(words) <= 4 * len(cells):
        return Problem(message="has no header row", remedy=f"Head it: {needed}.", file=grid.label)
    return Problem(
        message=f"has headings that are not known: {listing(unknown, 20)}",
        remedy=f"{renaming_remedy(headings.table, unknown)} It needs at least: {needed}. "
        "If this row is data, put a header row above it.",
        file=grid.label,
        row=number,
    )


def _without_half_a_week(known: dict[int, str], rows: list[NumberedRow]) -> dict[int, str]:
    """Leave weekday columns unread if they only happen to be alike in an unknown language."""
    names = {column.name for column in WEEKDAY_COLUMNS}
    days = {at for at, name in known.items() if name in names}
    if not 0 < len(days) < len(names):
        return known
    header = rows[0][1]
    longest = max(3, *(len(str(header[at])) for at in days))

    def could_be_a_day(at: int) -> bool:
        cells = (str(cells[at] or "") for _, cells in rows[1:] if at < len(cells))
        short = bool(header[at]) and len(str(header[at])) <= longest
        return at in days or (at not in known and short and all(len(c) <= 4 for c in cells))

    for _, group in groupby(range(len(header)), could_be_a_day):
        block = list(group)
        if read := [at for at in block if at in days]:
            has_gap = read[-1] - read[0] >= len(read)
            if has_gap or len(read) < 5 <= len(block):
                return {at: name for at, name in known.items() if at not in days}
    return known


def _factor(table: Table, name: str, headings: Headings) -> float:
    """What turns a column's figures into the unit of its field."""
    field, factor = headings.converted(table.headed[name])
    return factor if field == name else 1.0


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, tuple):
        return tuple(_scaled(item, factor) for item in value)
    return value and round(value * factor, 9)


def _distinct_cells(table: Table, column: Field, headings: Headings) -> set[Cell]:
    """The cells of a column, once its own unit has been taken off each number, as in `630 km`."""
    name = column.name
    cells = {line.cells.get(name) for line in table.lines}
    if column.kind not in ("amount", "teu"):
        return cells
    matches = (_WITH_UNIT.fullmatch(cell) for cell in cells if isinstance(cell, str))
    factor = _factor(table, name, headings)
    bare: dict[Cell, Cell] = {
        m[0]: m[1]
        for m in matches
        if m and (1 if headings.fits(name, m[2]) else factor_of(name, m[2])) == factor
    }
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
        elif headings.converted(name)[0]:  # the same figure again, in another unit
            seen.add(name)
            extras[at] = name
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
            table.report.reject(bad.at(table.label, number, f"column {at + 1}", cell), "no heading")
    return line
