"""A bundled case as a workbook to fill in, with notes on units and drop-down lists."""

import csv
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

from ....core.case import CaseSheet, DropDown, write_sheets
from ....core.domain import SINGLE_KINDS
from ....core.hooks import Catalog, declared_columns, discover
from ....core.parsing import SETTINGS, Entry, Field, columns_of, toml_entries

_ROWS_WITH_LISTS = 5000
_TABLES = ("orders", "windows", "trains", "runs", "roads", "tariffs", "places", "positions")
_TEXT_KINDS = ("text", "weekdays", "dates", "size", "tags", "spans", "periods")
_HINTS = {
    "time": " Write a date and time, a day and clock (D2 08:00) or hours from the start (32); "
    "in a row with days, a clock time, or 06:00+1 for the day after.",
}
_USER_COLUMN_NOTE = "Your own column; it is kept in the output"
_PLUGIN_NOTE = "Choose from the list; 'railhaul plugins list' shows each one's keys"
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
    """Write the case in `folder` as a workbook, with its cells as its files have them."""
    entries = toml_entries((folder / "case.toml").read_text(encoding="utf-8"), "case.toml")
    case_format = next((entry.value for entry in entries if entry.key == "format"), 1)
    tables = [table for table in _TABLES if (folder / f"{table}.csv").exists()]
    sheets = {
        table: _table_sheet(folder / f"{table}.csv", _fields(table, case_format), tables)
        for table in tables
    }
    write_sheets(path, {**sheets, "settings": _settings_sheet(entries)})


def _fields(table: str, case_format: int) -> list[Field]:
    """A table's columns, with the shipped rules', which stay text so that the case is the same."""
    of_rules = (
        Field(column.name, "text", f"{column.meaning} (rule {name})")
        for (_, name), offer in discover(installed=False).offers.items()
        for column in declared_columns(offer.plugin)
        if column.table == table
    )
    return [*columns_of(table, case_format), *of_rules]


def _table_sheet(source: Path, known: Sequence[Field], tables: Sequence[str]) -> CaseSheet:
    with source.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    by_name = {field.name: field for field in known}
    columns, notes, text_columns, drop_downs = {}, {}, [], []
    for column, heading in enumerate(header):
        field = by_name.get(heading, Field(heading, "text", _USER_COLUMN_NOTE))
        columns[heading] = [_typed(row[column], field) for row in rows]
        notes[heading] = f"{field.meaning}.{_HINTS.get(field.kind, '')}"
        if field.kind in _TEXT_KINDS:  # so that 007 stays 007, and 1-5 does not become a date
            text_columns.append(heading)
        choices = _LISTS.get((source.stem, heading))
        if choices and (choices != _PLACES or "places" in tables):
            drop_downs.append(DropDown(heading, 1, _ROWS_WITH_LISTS, choices))
    return CaseSheet(columns, notes, text_columns, drop_downs)


def _settings_sheet(entries: Sequence[Entry]) -> CaseSheet:
    catalog = discover()
    notes = _setting_notes(catalog)
    columns = {
        "key": [entry.key for entry in entries],
        "value": [_setting_cell(entry.value) for entry in entries],
        "note": [notes.get(entry.key) or None for entry in entries],
    }
    drop_downs = []
    for row, entry in enumerate(entries, 1):
        kind, _, key = entry.key.partition(".")
        if kind in SINGLE_KINDS and key == "name":
            shipped = [name for name in catalog.names(kind) if catalog.offers[kind, name].shipped]
            drop_downs.append(DropDown("value", row, row, shipped))
    return CaseSheet(columns, drop_downs=drop_downs)


def _setting_notes(catalog: Catalog) -> dict[str, str]:
    """What each setting and each plugin's parameter means, by dotted key."""
    notes = {key: field.meaning for key, field in SETTINGS.items()}
    for (kind, _), offer in catalog.offers.items():
        notes[f"{kind}.name"] = _PLUGIN_NOTE
        for key, field in offer.plugin.Params.model_fields.items():
            notes.setdefault(f"{kind}.{key}", field.description or "")
    return notes


def _setting_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(map(str, value)) if isinstance(value, list) else value


def _typed(cell: str, field: Field) -> Any:
    """A cell as a number, a date or text.

    A date stays one with no time, since a window that closes on it lasts to its end.
    """
    if field.kind not in _TEXT_KINDS:
        for read in (float, date.fromisoformat, datetime.fromisoformat):
            with suppress(ValueError):
                return read(cell)
    return cell or None
