"""A case as settings and data frames, as a folder, or as a workbook."""

import csv
import io
import json
import re
from collections.abc import Mapping
from datetime import date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import refuse
from ..files import StrPath, create_folder, require_writable, write_bytes, write_text
from .choices import RULES, SINGLE_KINDS, Choice, is_plugin_key
from .contents import Contents
from .news import RUNS, news_key
from .parsing.fields import SETTINGS, tables_of
from .parsing.settings import INHERITED, storable
from .records import Delays
from .rows import Columns, as_text, columns_by_table
from .runs import default_horizon
from .text_cells import write_text_cell

if TYPE_CHECKING:
    import polars as pl

_OF_FILES = ("encoding", "decimal_mark", "date_order")
_OTHER_ENDINGS = (".xls", ".xlsm", ".ods", ".csv", ".json", ".toml", ".html")
_LONGEST_CELL = 32_767


def settings_of(case: Contents) -> dict[str, Any]:
    """Every setting that holds, by dotted key, as text, numbers and lists."""
    given = {**case.stated, **case.overrides}
    settings = {k: v for k, v in given.items() if not (is_plugin_key(k) or news_key(k))}
    own = {
        "format": case.format,
        "name": case.name,
        "currency": case.currency or None,
        "start": case.clock.start,
        "timezone": case.clock.timezone,
        "carbon.price_per_kg": case.carbon_price,
        "orders.split": case.split_orders or None,
        **{f"storage.{key}": value for key, value in case.storage},
        **{f"validation.{key}": value for key, value in case.failure_rates},
        **{f"delays.{k}": v if case.delays != Delays() else None for k, v in case.delays},
        **dict.fromkeys(_OF_FILES),
    }
    if not isinstance(given.get("holidays"), str):
        own["holidays"] = case.clock.holidays or None
    derived = case.format > 1 and case.horizon_hours == default_horizon(case.orders)
    if "horizon_hours" in given or not derived:
        own["horizon_hours"] = case.horizon_hours
    settings = {k: v for k, v in (settings | own).items() if v is not None or k not in own}
    keys = sorted(SETTINGS, key=lambda key: ("." in key, not key.startswith(("rail.", "road."))))
    ordered = storable({key: settings[key] for key in keys if key in settings})
    for item in case.news if case.format == 1 else ():
        facts = item.model_dump(exclude={"run"}, exclude_none=True)
        ordered |= {f"{RUNS}.{item.run}.{key}": value for key, value in facts.items()}
    for kind in SINGLE_KINDS:
        choice = getattr(case.choices, kind)
        ordered |= {f"{kind}.name": choice.name, **_parameters(kind, choice)}
    for rule in case.choices.rules:
        table = f"{RULES}.{rule.name}"
        ordered |= _parameters(table, rule) or {table: True}
    return ordered


def frames_of(case: Contents) -> "dict[str, pl.DataFrame]":
    import polars as pl  # noqa: PLC0415 - slow to import, and most commands never need it

    return {
        name: pl.DataFrame({column: _of_one_type(cells) for column, cells in columns.items()})
        for name, columns in columns_by_table(case).items()
    }


def save_case(case: Contents, path: StrPath, overwrite: bool) -> None:
    target = Path(path)
    if target.suffix.lower() in _OTHER_ENDINGS:
        raise refuse(
            "is no form of a case", "Give a folder, or a name ending in .xlsx.", value=path
        )
    settings, tables = settings_of(case), columns_by_table(case)
    if target.suffix.lower() == ".xlsx":
        if target.exists() and not overwrite:
            raise refuse(
                "exists already", "Choose another name, or pass overwrite=True.", value=path
            )
        write_bytes(target, _workbook(settings, tables))
        return
    texts = {"case.toml": _toml(settings)} | {f"{n}.csv": _csv(own) for n, own in tables.items()}
    ours = {"case.toml", *(f"{name}.csv" for name in tables_of(case.format))}
    earlier = [f for f in target.iterdir() if f.name.casefold() in ours] if target.is_dir() else []
    if not earlier:
        create_folder(target, texts)
        return
    if not overwrite:
        remedy = "Choose another folder, or pass overwrite=True."
        raise refuse(f"already holds {min(earlier).name}", remedy, value=path)
    for file in earlier:
        require_writable(file)
    for file in earlier:
        if file.name.casefold() in texts:
            write_text(file, texts.pop(file.name.casefold()))
        else:
            file.unlink()  # a table that this case lacks must not stay behind as part of it
    create_folder(target, texts)


def _parameters(table: str, choice: Choice) -> dict[str, Any]:
    offered = {k: value for k, value in choice.inherited.items() if k not in choice.parameters}
    return {f"{table}.{key}": value for key, value in choice.parameters.items()} | {
        f"{table}.{INHERITED}.{key}": value for key, value in offered.items()
    }


def _of_one_type(cells: list[Any]) -> list[Any]:
    """A column's cells, as text if they differ in type."""
    filled = [cell for cell in cells if cell is not None]
    # As text, midnight cannot be mistaken for a date that was given with no time.
    at_midnight = all(isinstance(cell, datetime) and cell.time() == time() for cell in filled)
    if len(set(map(type, filled))) == 1 and not at_midnight:
        return cells
    return [None if cell is None else as_text(cell) for cell in cells]


def _csv(columns: Columns) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow("" if cell is None else as_text(cell) for cell in row)
    return text.getvalue()


def _toml(settings: Mapping[str, Any]) -> str:
    lines_by_table: dict[str, list[str]] = {"": []}
    for key, value in settings.items():
        news = news_key(key)
        parts = [RUNS, *news] if news else key.split(".")
        depth = min(len(parts) - 1, 2 if parts[0] in (RULES, RUNS) else 1)
        table, name = (".".join(map(_toml_key, own)) for own in (parts[:depth], parts[depth:]))
        if value is not None:
            lines_by_table.setdefault(table, []).append(f"{name} = {_toml_value(value)}\n")
    return "\n".join(f"[{t}]\n" * bool(t) + "".join(lines) for t, lines in lines_by_table.items())


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml_value(key)


def _toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml_key(str(key))} = {_toml_value(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    text = json.dumps(value if isinstance(value, int) else str(value), ensure_ascii=False)
    return text.replace("\x7f", "\\u007f")


def _workbook(settings: Mapping[str, Any], tables: Mapping[str, Columns]) -> bytes:
    import xlsxwriter  # noqa: PLC0415 - slow to import, and most commands never need it

    def setting(key: str, value: Any) -> Any:
        if not isinstance(value, list | tuple | Mapping):
            return value
        return _toml_value(value) if is_plugin_key(key) else as_text(value)

    values = [setting(key, value) for key, value in settings.items()]
    sheets = {**tables, "settings": {"key": list(settings), "value": values}}
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        formats = {
            "heading": book.add_format({"bold": True}),
            str: book.add_format({"num_format": "@"}),
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
        }
        for name, columns in sheets.items():
            _add_sheet(book.add_worksheet(name), columns, formats)
    return content.getvalue()


def _add_sheet(sheet: Any, columns: Columns, formats: Mapping[Any, Any]) -> None:
    sheet.freeze_panes(1, 0)
    for at, (heading, cells) in enumerate(columns.items()):
        write_text_cell(sheet, 0, at, heading, formats["heading"])
        widths = (len(as_text(cell)) for cell in (heading, *cells[:200]) if cell is not None)
        sheet.set_column(at, at, min(max(widths) + 2, 50))
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, str) and len(cell) > _LONGEST_CELL:
                raise refuse(
                    f"is longer than the {_LONGEST_CELL:,} characters that a workbook's cell holds",
                    "Shorten it, or save the case as a folder.",
                    file=f"{sheet.name}, row {row + 1}, column {heading}",
                    value=cell,
                )
            if isinstance(cell, bool | int | float | date):
                sheet.write(row, at, cell, formats.get(type(cell)))
            elif cell is not None:
                write_text_cell(sheet, row, at, str(cell), formats[str])
