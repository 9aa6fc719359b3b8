"""From a grid to a table: its header is found and checked, and its cells are parsed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from ...errors import BadValue, Problem, nearest
from ...parsing import (
    LIST_KINDS,
    NOTE,
    NUMERIC_KINDS,
    PARSERS,
    TABLES,
    WEEKDAY_COLUMNS,
    Cell,
    Field,
    Style,
    date_orders,
    decimal_marks,
    languages_of,
    parse_number,
    split_numbers,
    squeezed,
)
from ...wording import listing
from ..diagnostics import Diagnostics, rows_text
from ..grid import HEADER_SEARCH_ROWS, Grid, NumberedRow
from .described import apply_marks, mark_column, respell
from .headings import Headings, Meaning, factor_of, heading_text, unit_of
from .lines import Line, Table, column_line, renaming_remedy

_DATED_KINDS = frozenset({"time", "day", "date", "last_date", "dates"})
_WEEKDAY_KINDS = frozenset({"time", "day", "weekdays", "spans", "periods"})
_TOTALS = re.compile(
    r"(grand|sub)?(totals?|totaal|totaux|sum|summe|gesamt\w*|合计|总计)(general|teu|km|orders)?"
)
_UNIT = re.compile(r"[(\[]?(?:in )?([^\W\d][^\d()\[\]]{0,19}|[-€$£¥°%])[)\]]?")
_SIGNS = set("-€$£¥°%")
_OTHER_UNITS = {"mi", "mile", "miles", "mph", "m", "kg", "t", "lb", "lbs", "min", "minutes", "feu"}

# What a time means depends on the other cells of its row, so its table's reader parses it.
_READ_BY_ROW = ("time", "day")
_WITH_UNIT = re.compile(r"([\d.,' ]{0,20}\d) ?([^\d.,\s].{0,15})")


def read_table(
    grid: Grid, headings: Headings, style: Style, diagnostics: Diagnostics, least_columns: int = 2
) -> Table | None:
    """The table's lines, or None if its header is beyond use. `style` holds what was declared."""
    fields = list(headings.fields.values())
    scores = [headings.score(cells) for _, cells in grid.rows[:HEADER_SEARCH_ROWS]]
    if max(scores, default=0) < least_columns:
        diagnostics.problems.append(_unknown_header(grid, headings))
        return None
    top = scores.index(max(scores))
    header = grid.rows[top]
    described = headings.described_in(header[1])
    meanings = {index: headings.meanings[key] for index, key in described.items()}
    matched = headings.match(header[1])
    known = _without_half_a_week(matched, grid.rows[top:])
    known |= {index: name for index, name in matched.items() if index in described}
    table = Table(
        grid.label,
        diagnostics,
        headings.table,
        columns=frozenset(known.values()),
        header_row=header[0],
    )
    table.written_headings = {name: str(header[1][index]) for index, name in known.items()}
    table.labels = {known[i]: f"{key} ({known[i]})" for i, key in described.items() if i in known}
    extras, lacking = _check_header(header, known, meanings, headings, table)
    _check_description(table, header[1], described, headings)
    marks = {described[index]: each for index, each in meanings.items() if each.kind == "mark"}
    read = known | {index: mark_column(key) for index, key in described.items() if key in marks}
    above = [n for n, cells in grid.rows[:top] if len(cells) >= len(known) and None not in cells]
    if above:
        diagnostics.warnings.append(
            f"{grid.label}, {rows_text(above)}: above the header, so not read."
        )
    rows = (row for row in grid.rows[top + 1 :] if row[1] != header[1])  # pasted exports repeat it
    if grid.merged:
        rows = (grid.spread_over(row, read) for row in rows)
    table.lines = [_line(row, read, extras, table) for row in rows]
    _skip_units_and_totals(table, headings)
    respell(table, headings)
    factors = {name: _factor(table, name, headings) for name in table.columns}
    factors |= {known[index]: each.factor for index, each in meanings.items() if index in known}
    present = [field for field in fields if field.name in table.columns]
    cells = {f.name: _distinct_cells(table, f, headings, factors[f.name]) for f in present}
    table.styles = _styles_of(present, cells, style, grid.delimiter)
    for column in present:
        _parse_column(table, column, factors[column.name])
    apply_marks(table, marks, headings.refused)
    if lacking:
        for line in table.lines:
            line.is_valid = False
    return table


def _unknown_header(grid: Grid, headings: Headings) -> Problem:
    """Why no row was taken for the header: it is in other words, or there is none."""
    needed = ", ".join(field.name for field in headings.fields.values() if field.required)
    rows = [(n, list(filter(None, cells))) for n, cells in grid.rows[:HEADER_SEARCH_ROWS]]
    widest = max((len(cells) for _, cells in rows), default=0)
    # A title above the header fills few cells.
    number, cells = next(((n, cells) for n, cells in rows if 2 * len(cells) > widest), (0, []))
    known = headings.match(cells) | headings.described_in(cells)
    words = [cell for cell in cells if isinstance(cell, str) and not cell[0].isdigit()]
    unknown = [str(cell)[:40] for index, cell in enumerate(cells) if index not in known]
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
    days = {index for index, name in known.items() if name in names}
    if not 0 < len(days) < len(names):
        return known
    header = rows[0][1]
    longest = max(3, *(len(str(header[index])) for index in days))

    def could_be_a_day(index: int) -> bool:
        cells = (str(cells[index] or "") for _, cells in rows[1:] if index < len(cells))
        short = bool(header[index]) and len(str(header[index])) <= longest
        return index in days or (index not in known and short and all(len(c) <= 4 for c in cells))

    for _, group in groupby(range(len(header)), could_be_a_day):
        block = list(group)
        if read := [index for index in block if index in days]:
            has_gap = read[-1] - read[0] >= len(read)
            if has_gap or len(read) < 5 <= len(block):
                return {index: name for index, name in known.items() if index not in days}
    return known


def _check_header(
    header: NumberedRow,
    known: dict[int, str],
    meanings: Mapping[int, Meaning],
    headings: Headings,
    table: Table,
) -> tuple[dict[int, str], bool]:
    """Report the header's mistakes. Return the user's own columns, and whether one is lacking."""
    cells = header[1]
    absent = set(headings.fields) - set(known.values())
    extras: dict[int, str] = {}
    notes = _notes(cells, known, meanings, headings)
    marks = {index for index, meaning in meanings.items() if meaning.kind == "mark"}
    renamed = {index: meaning.name for index, meaning in meanings.items() if meaning.kind == "own"}
    table.renamed = {name: str(cells[index]) for index, name in renamed.items()}
    seen: set[str] = set()
    misspelt = False
    for index, cell in enumerate(cells):
        if cell is None or index in notes or index in marks:
            continue
        name = known.get(index) or renamed.get(index) or str(cell)
        where = str(index + 1)
        if name in seen:
            remedy = "Remove or rename one of them."
            if table.name in TABLES and cells.index(cell) < index:
                second = f"{cell} #{cells[: index + 1].count(cell)}"
                remedy += f" Or say what this one is: {column_line(table.name, second, NOTE)}."
            table.reject_column(where, f"is a second {name} column", remedy, cell)
        elif index in known:
            seen.add(name)
            if index not in meanings and headings.is_guess(cell):
                table.diagnostics.warnings.append(
                    f"{table.label}: the column '{cell}' was read as {name}. "
                    f"{headings.fields[name].meaning}. If that is right, head it {name}"
                    f"{_or_add(table, cell, name)}."
                )
        elif index in renamed or headings.converted(name)[0]:  # or a figure again, in another unit
            seen.add(name)
            extras[index] = name
        elif wrong := headings.in_other_unit(name, absent):
            match, unit = wrong
            message = f"is in {unit}, but {match} must be in {headings.units(match)[0]}"
            remedy = f"Did you mean '{match}'? Convert its figures and head it so, or rename it"
            remedy += f"{_or_add(table, cell, NOTE)}."
            table.reject_column(where, message, remedy, cell)
            absent.remove(match)
            misspelt = True
        elif match_name := headings.nearly(name, absent):
            remedy = (
                f"Did you mean '{match_name}'? Then head it so{_or_add(table, cell, match_name)}."
            )
            remedy += f" If not, rename it{_or_add(table, cell, NOTE)}."
            table.reject_column(where, "is not a known column", remedy, cell)
            absent.remove(match_name)
            misspelt = True
        else:
            seen.add(name)
            extras[index] = name
    missing = [f for name, f in headings.fields.items() if f.required and name in absent]
    table.own_headings = list(extras.values())
    for column in missing:
        remedy = f"Add it. {column.meaning}.{table.hint_for(column.name)}"
        table.reject_column(column.name, "is missing", remedy)
    unread = {index: "" for index, cell in enumerate(cells) if cell and index not in known}
    return unread | extras | notes, misspelt or bool(missing)


def _or_add(table: Table, heading: Cell, meaning: str) -> str:
    """The other remedy for a heading, where the table is one that a case can describe."""
    line = column_line(table.name, heading_text(heading), meaning)
    return f", or add {line}" if table.name in TABLES else ""


def _notes(
    cells: Sequence[Cell],
    known: dict[int, str],
    meanings: Mapping[int, Meaning],
    headings: Headings,
) -> dict[int, str]:
    """The columns that are given as notes, or whose field the case gives to another, by name."""
    proper = {squeezed(name) for name in headings.fields}
    notes: dict[int, str] = {}
    for index, cell in enumerate(cells):
        if cell is None or index in known:
            continue
        # Under a field's own name, it would be read as that field once the case is saved.
        is_field = squeezed(str(cell)) in proper and bool(meanings)
        if meanings[index].kind == "note" if index in meanings else is_field:
            name = f"{NOTE} {cell}" if is_field else str(cell)
            notes[index] = f"{NOTE} {cell} #{index + 1}" if name in notes.values() else name
    return notes


def _check_description(
    table: Table, cells: Sequence[Cell], described: Mapping[int, str], headings: Headings
) -> None:
    """Report the described headings that the table lacks, and units that they contradict."""
    found = {headings.meanings[key] for key in described.values()}
    for key, meaning in headings.meanings.items():
        # Exports differ, so a case may list several headings for one thing.
        if meaning in found or meaning.kind == "note":
            continue
        missing = f"has no column '{key}', which [columns.{table.name}] describes"
        if match := nearest(key, table.own_headings, 0.75):
            remedy = "If it is this one, correct the heading there. If not, remove that line."
            table.reject_column(key, f"is here, but the table {missing}", remedy, match)
        else:
            table.diagnostics.warnings.append(
                f"{table.label} {missing}. Correct that line, or remove it."
            )
    for index, key in described.items():
        meaning, unit = headings.meanings[key], unit_of(str(cells[index]))
        factor = factor_of("tonnes" if meaning.name == "kg" else meaning.name, unit)
        expected = 0.001 if meaning.name == "kg" else meaning.factor
        if meaning.kind == "field" and factor not in (None, expected):
            table.diagnostics.warnings.append(
                f"{table.label}: the column '{key}' was read as {meaning.name}, though its heading "
                f"says {unit}. To convert it, describe it as "
                f'"{"tonnes" if meaning.name == "kg" else meaning.name} ({unit})".'
            )


def _line(row: NumberedRow, known: dict[int, str], extras: dict[int, str], table: Table) -> Line:
    """A row's cells by column, not yet parsed. A cell under no heading is rejected."""
    number, cells = row
    line = Line(number, {}, {}, {})
    for index, cell in enumerate(cells):
        if cell is None:
            continue
        if index in known:
            line.cells[known[index]] = cell
        elif index in extras:
            line.extra[extras[index]] = str(cell)
            if not isinstance(cell, str):
                table.typed_cells[str(cell)] = cell
        elif line.is_valid:
            line.is_valid = False
            bad = BadValue(
                "stands under no heading",
                "Name the column, or put quotes round a cell that holds the delimiter.",
            )
            table.diagnostics.reject(
                bad.at(table.label, number, f"column {index + 1}", cell), "no heading"
            )
    return line


def _skip_units_and_totals(table: Table, headings: Headings) -> None:
    """Leave out a row of units under the header and rows of totals, with a notice."""
    needed = [field.name for field in headings.fields.values() if field.required]
    if not (needed and table.lines):
        return
    skipped = {}
    if _holds_units(table, table.lines[0], headings):
        skipped[table.lines[0].number] = "units"
    complete = set(needed)
    for line in table.lines:
        if not line.cells.keys() >= complete and _is_labelled_total(line):
            skipped[line.number] = "totals"
    last = table.lines[-1]
    could_be_total = _is_labelled_total(last) or needed[0] not in last.cells
    if could_be_total and _holds_sums(table, last):
        skipped[last.number] = "totals"
    for what in dict.fromkeys(skipped.values()):
        rows = rows_text([number for number in skipped if skipped[number] == what])
        table.diagnostics.notices.append(f"{table.label}, {rows}: taken for {what}, and not read.")
    table.lines = [line for line in table.lines if line.number not in skipped]


def _holds_units(table: Table, line: Line, headings: Headings) -> bool:
    """Whether a line gives the units of its columns. A foreign unit is rejected."""
    cells = {name: cell for name, cell in line.cells.items() if name in headings.fields}
    words = {name: _UNIT.fullmatch(str(cell)) for name, cell in cells.items()}
    units = {name: word[1].casefold() for name, word in words.items() if word}
    fitting = [name for name, unit in units.items() if headings.fits(name, unit) or unit in _SIGNS]
    foreign = [
        name
        for name, unit in units.items()
        if unit in _OTHER_UNITS
        and headings.units(name)
        and name not in fitting
        and unit not in name.split("_")
    ]
    # Beside a name, a dash is a cell left empty.
    named = any(headings.fields[name].kind == "text" and name not in fitting for name in units)
    if len(units) < len(words) or not (fitting or foreign):
        return False
    if named and not foreign and all(units[name] in _SIGNS for name in fitting):
        return False
    for name in foreign:
        message = f"is not the unit of this column, which is {headings.units(name)[0]}"
        table.reject(line, name, message, "Convert the column's figures, and delete this row.")
    return True


def _is_labelled_total(line: Line) -> bool:
    texts = (cell for cell in (*line.cells.values(), *line.extra.values()) if isinstance(cell, str))
    return any(_TOTALS.fullmatch(squeezed(text)) for text in texts)


def _holds_sums(table: Table, last: Line) -> bool:
    """Whether each cell of the last row, but for a label, is the sum of those above it."""
    columns = [
        name for name, cell in last.cells.items() if not _TOTALS.fullmatch(squeezed(str(cell)))
    ]
    try:
        sums = {
            n: sum(parse_number(line.cells.get(n, 0)) for line in table.lines[:-1]) for n in columns
        }
        return bool(sums) and all(abs(parse_number(last.cells[n]) - sums[n]) < 0.01 for n in sums)
    except BadValue:
        return False


def _styles_of(
    fields: Sequence[Field],
    columns: Mapping[str, set[Cell]],
    declared: Style,
    delimiter: str | None,
) -> dict[str, Style]:
    """A style for each field, from the distinct cells of its column. What is `declared` wins."""
    cells = dict(columns)
    for column in fields:
        if column.kind in LIST_KINDS:
            lists = cells[column.name]
            cells[column.name] = {str(item) for cell in lists for item in split_numbers(cell)}
    marks = {f.name: decimal_marks(cells[f.name]) for f in fields if f.kind in NUMERIC_KINDS}
    file_marks = set().union(*marks.values())
    orders = {f.name: date_orders(cells[f.name]) for f in fields if f.kind in _DATED_KINDS}
    file_orders = set().union(*orders.values())
    languages = languages_of(c for f in fields if f.kind in _WEEKDAY_KINDS for c in cells[f.name])
    styles = {}
    for column in fields:
        column_marks = marks.get(column.name, set())
        commas = any(isinstance(cell, str) and "," in cell for cell in cells[column.name])
        if column.kind == "speeds" and delimiter != ";" and not declared.marks:
            column_marks = (
                column_marks if sum("," in seen for seen in marks.values()) > 1 else {"."}
            )
        elif not column_marks and delimiter == ";" and file_marks == {","}:
            column_marks = file_marks
        elif not column_marks and not commas and "," not in file_marks:
            column_marks = file_marks or ({"."} if delimiter == "," else set())
        styles[column.name] = replace(
            declared,
            marks=declared.marks or frozenset(column_marks),
            date_orders=declared.date_orders or frozenset(orders.get(column.name) or file_orders),
            languages=languages,
        )
    return styles


def _parse_column(table: Table, column: Field, factor: float) -> None:
    """Put each line's value in that column among its values, in the unit of the field."""
    parser = None if column.kind in _READ_BY_ROW else PARSERS[column.kind]
    name = column.name
    parsed_texts: dict[Cell, Any] = {}
    for line in table.lines:
        cell = line.cells.get(name)
        if cell in parsed_texts:
            line.values[name] = parsed_texts[cell]
        elif name not in line.cells:
            if column.required:
                table.reject(line, name, "is empty", f"Fill it in. {column.meaning}.")
        elif parser:
            value = table.parse(line, name, parser)
            if value is not None or line.is_valid:
                line.values[name] = value if factor == 1 else _scaled(value, factor)
                if value is not None and isinstance(cell, str):  # 1 and True are one key
                    parsed_texts[cell] = line.values[name]


def _factor(table: Table, name: str, headings: Headings) -> float:
    """What turns a column's figures into the unit of its field."""
    field, factor = headings.converted(table.written_headings[name])
    return factor if field == name else 1.0


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, tuple):
        return tuple(_scaled(item, factor) for item in value)
    return value and round(value * factor, 9)


def _distinct_cells(table: Table, column: Field, headings: Headings, factor: float) -> set[Cell]:
    """The cells of a column, once its own unit has been taken off each number, as in `630 km`."""
    name = column.name
    cells = {line.cells.get(name) for line in table.lines}
    if column.kind not in ("amount", "teu"):
        return cells
    bare: dict[Cell, Cell] = {}
    for cell in cells:
        match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
        if match:
            number, unit = match.groups()
            cell_factor = 1 if headings.fits(name, unit) else factor_of(name, unit)
            if cell_factor == factor:
                bare[cell] = number
    if not bare:
        return cells
    for line in table.lines:
        if line.cells.get(name) in bare:
            line.cells[name] = bare[line.cells[name]]
    return {bare.get(cell, cell) for cell in cells}
