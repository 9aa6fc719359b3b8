"""Rows that are no data: the units under a header, and totals."""

import re

from ..case.parsing.numbers import parse_number
from ..case.parsing.words import squeezed
from ..errors import BadValue
from .headings import Headings
from .lines import Line, Table
from .report import rows_text

_TOTALS = re.compile(
    r"(grand|sub)?(totals?|totaal|totaux|sum|summe|gesamt\w*|合计|总计)(general|teu|km|orders)?"
)
_UNIT = re.compile(r"[(\[]?(?:in )?([^\W\d][^\d()\[\]]{0,19}|[-€$£¥°%])[)\]]?")
_SIGNS = set("-€$£¥°%")
_OTHER_UNITS = {"mi", "mile", "miles", "mph", "m", "kg", "t", "lb", "lbs", "min", "minutes", "feu"}


def skip_units_and_totals(table: Table, headings: Headings) -> None:
    """Leave those rows out, with a notice."""
    needed = [field.name for field in headings.fields.values() if field.required]
    if not (needed and table.lines):
        return
    skipped = {}
    if _holds_units(table, table.lines[0], headings):
        skipped[table.lines[0].number] = "units"
    for line in table.lines:
        incomplete = any(name not in line.cells for name in needed)
        if incomplete and _is_labelled_total(line):
            skipped[line.number] = "totals"
    last = table.lines[-1]
    if (_is_labelled_total(last) or not last.cells.keys() & needed[:1]) and _holds_sums(
        table, last
    ):
        skipped[last.number] = "totals"
    for what in dict.fromkeys(skipped.values()):
        rows = rows_text([number for number in skipped if skipped[number] == what])
        table.report.notices.append(f"{table.label}, {rows}: taken for {what}, and not read.")
    table.lines = [line for line in table.lines if line.number not in skipped]


def _holds_units(table: Table, line: Line, headings: Headings) -> bool:
    words = {name: _UNIT.fullmatch(str(cell)) for name, cell in line.cells.items()}
    units = {name: word[1].casefold() for name, word in words.items() if word}
    own = [name for name, unit in units.items() if headings.fits(name, unit) or unit in _SIGNS]
    other = [
        name
        for name, unit in units.items()
        if unit in _OTHER_UNITS
        and headings.units(name)
        and name not in own
        and unit not in name.split("_")
    ]
    # Beside a name, a dash is a cell left empty.
    named = any(headings.fields[name].kind == "text" and name not in own for name in units)
    if len(units) < len(words) or not (own or other):
        return False
    if named and not other and all(units[name] in _SIGNS for name in own):
        return False
    for name in other:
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
