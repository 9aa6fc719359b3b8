"""A bundled case as a workbook to fill in, with notes on units and drop-down lists."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from ....core.case.choices import SINGLE_KINDS
from ....core.case.parsing.fields import SETTINGS, TABLES, Field
from ....core.case.parsing.settings import Entry, toml_entries
from ....core.hooks.discovery import Catalog, discover
from .book import Book, new_book

_ROWS_WITH_LISTS = 5000
_TIME_HINT = "Hours from the start (32), a day and clock (D2 08:00), or a date and time."
_PLACES = "=places!$A$2:$A$5000"
_LISTS: dict[tuple[str, str], str | list[str]] = {
    **{(table, end): _PLACES for table in ("trains", "roads", "orders") for end in ("from", "to")},
    ("trains", "mode"): ["rail", "barge"],
    ("windows", "order"): "=orders!$A$2:$A$5000",
    ("windows", "kind"): ["pickup", "delivery"],
}


def write_case_workbook(folder: Path, path: Path) -> None:
    with new_book(path) as book:
        for table in ("orders", "windows", "trains", "roads", "places"):
            _add_table(book, table, folder / f"{table}.csv")
        _add_settings(
            book, toml_entries((folder / "case.toml").read_text(encoding="utf-8"), "case.toml")
        )


def _add_table(book: Book, table: str, source: Path) -> None:
    with source.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    known = {field.name: field for field in TABLES[table]}
    fields = [
        known.get(name, Field(name, "text", "Your own column; it is kept in the output"))
        for name in header
    ]
    typed = ([_typed(cell, field) for cell, field in zip(row, fields, strict=True)] for row in rows)
    sheet = book.sheet(table, header, typed, rounded=False)
    for column, field in enumerate(fields):
        hint = f" {_TIME_HINT}" if field.kind == "time" else ""
        sheet.write_comment(
            0, column, f"{field.meaning}.{hint}", {"x_scale": 2, "author": "Railhaul"}
        )
        if field.kind == "text":  # so that an id typed as 007 stays 007
            sheet.set_column(column, column, 16, book.column_format(str))
        if choices := _LISTS.get((table, field.name)):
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
    if field.kind != "text":
        for read in (float, datetime.fromisoformat):
            with suppress(ValueError):
                return read(cell)
    return cell or None
