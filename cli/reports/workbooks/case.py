"""A bundled case as a workbook to fill in, with notes on units and drop-down lists."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

from ....core.domain import SINGLE_KINDS
from ....core.hooks import Catalog, discover
from ....core.parsing import SETTINGS, Entry, Field, columns_of, toml_entries
from .book import Book, new_book

_ROWS_WITH_LISTS = 5000
_TABLES = ("orders", "windows", "trains", "runs", "roads", "places")
_TEXT_KINDS = ("text", "weekdays", "dates", "size", "tags", "spans", "periods")
_HINTS = {
    "time": " Write a date and time, a day and clock (D2 08:00) or hours from the start (32); "
    "in a row with days, a clock time, or 06:00+1 for the day after.",
}
_PLACES = "=places!$A$2:$A$5000"
_LISTS: dict[tuple[str, str], str | list[str]] = {
    **{(table, end): _PLACES for table in ("trains", "roads", "orders") for end in ("from", "to")},
    ("trains", "mode"): ["rail", "barge"],
    ("orders", "size"): ["20", "40", "40HC", "45"],
    ("orders", "split"): ["yes", "no"],
    ("runs", "cancelled"): ["yes", "no"],
    ("windows", "order"): "=orders!$A$2:$A$5000",
    ("windows", "kind"): ["pickup", "delivery"],
}


def write_case_workbook(folder: Path, path: Path) -> None:
    entries = toml_entries((folder / "case.toml").read_text(encoding="utf-8"), "case.toml")
    case_format = next((entry.value for entry in entries if entry.key == "format"), 1)
    tables = [table for table in _TABLES if (folder / f"{table}.csv").exists()]
    with new_book(path) as book:
        for table in tables:
            _add_table(book, folder / f"{table}.csv", columns_of(table, case_format), tables)
        _add_settings(book, entries)


def _add_table(book: Book, source: Path, known: Sequence[Field], tables: Sequence[str]) -> None:
    with source.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    by_name = {field.name: field for field in known}
    own = "Your own column; it is kept in the output"
    fields = [by_name.get(name, Field(name, "text", own)) for name in header]
    typed = ([_typed(cell, field) for cell, field in zip(row, fields, strict=True)] for row in rows)
    meanings = {field.name: f"{field.meaning}.{_HINTS.get(field.kind, '')}" for field in fields}
    sheet = book.sheet(source.stem, header, typed, rounded=False, meanings=meanings)
    for column, field in enumerate(fields):
        if field.kind in _TEXT_KINDS:  # so that 007 stays 007, and 1-5 does not become a date
            width = max([18, *(len(row[column]) + 3 for row in rows)])
            sheet.set_column(column, column, width, book.column_format(str))
        choices = _LISTS.get((source.stem, field.name))
        if choices and (choices != _PLACES or "places" in tables):
            _offer(sheet, 1, _ROWS_WITH_LISTS, column, choices)


def _add_settings(book: Book, entries: list[Entry]) -> None:
    catalog = discover()
    sheet = book.sheet(
        "settings", ("key", "value", "note"), _setting_rows(entries, catalog), rounded=False
    )
    for row, entry in enumerate(entries, 1):
        kind, _, key = entry.key.partition(".")
        if kind in SINGLE_KINDS and key == "name":
            _offer(
                sheet,
                row,
                row,
                1,
                [name for name in catalog.names(kind) if catalog.offers[kind, name].shipped],
            )


def _setting_rows(entries: list[Entry], catalog: Catalog) -> Iterator[tuple[str, Any, str]]:
    notes = {key: field.meaning for key, field in SETTINGS.items()}
    for (kind, _), offer in catalog.offers.items():
        notes[f"{kind}.name"] = (
            "Choose from the list; 'railhaul plugins list' shows each one's keys"
        )
        for key, field in offer.plugin.Params.model_fields.items():
            notes.setdefault(f"{kind}.{key}", field.description or "")
    for key, value, _ in entries:
        yield (
            key,
            " ".join(map(str, value)) if isinstance(value, list) else value,
            notes.get(key, ""),
        )


def _offer(sheet: Any, first: int, last: int, column: int, choices: str | list[str]) -> None:
    """A drop-down list that warns of other values but allows them."""
    rule = {"validate": "list", "source": choices, "error_type": "warning"}
    sheet.data_validation(first, column, last, column, rule)


def _typed(cell: str, field: Field) -> Any:
    """A date stays one with no time, since a window that closes on it lasts to its end."""
    if field.kind not in _TEXT_KINDS:
        for read in (float, date.fromisoformat, datetime.fromisoformat):
            with suppress(ValueError):
                return read(cell)
    return cell or None
