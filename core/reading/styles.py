"""How each column writes numbers, dates and weekdays, as far as its table proves it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..case.parsing.dates import date_orders
from ..case.parsing.fields import Field
from ..case.parsing.numbers import decimal_marks, split_numbers
from ..case.parsing.values import LIST_KINDS, NUMERIC_KINDS, Style
from ..case.parsing.weekdays import languages_of
from ..case.parsing.words import Cell

_DATED_KINDS = frozenset({"time", "day", "date", "last_date", "dates"})
_WEEKDAY_KINDS = frozenset({"time", "day", "weekdays", "spans", "periods"})


def styles_of(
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
        own = marks.get(column.name, set())
        commas = any(isinstance(cell, str) and "," in cell for cell in cells[column.name])
        if column.kind == "speeds" and delimiter != ";" and not declared.marks:
            own = own if sum("," in found for found in marks.values()) > 1 else {"."}
        elif not own and delimiter == ";" and file_marks == {","}:
            own = file_marks
        elif not own and not commas and "," not in file_marks:
            own = file_marks or ({"."} if delimiter == "," else set())
        styles[column.name] = replace(
            declared,
            marks=declared.marks or frozenset(own),
            date_orders=declared.date_orders or frozenset(orders.get(column.name) or file_orders),
            languages=languages,
        )
    return styles
