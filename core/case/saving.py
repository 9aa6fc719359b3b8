"""Writing a case as a folder or as a workbook."""

import csv
import io
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from ..domain import RULES, RUNS
from ..errors import refuse
from ..escaping import write_text_cell
from ..files import StrPath, create_folder, require_writable, same_file, write_bytes, write_text
from ..parsing import COLUMNS, holds_toml, key_parts, tables_of
from .contents import CaseData
from .export import TableColumns, as_text, columns_by_table, named_files, settings_of

_OTHER_SUFFIXES = (".xls", ".xlsm", ".ods", ".csv", ".json", ".toml", ".html")
_LONGEST_CELL = 32_767
# A column's width, in characters, follows its first rows.
_MEASURED_ROWS, _MARGIN, _WIDEST = 200, 4, 60
_LEAST_TEXT_WIDTH, _DATE_WIDTH = 18, 23
_LEFT = {"align": "left", "indent": 1}
_STYLES: dict[str | type, dict[str, Any]] = {
    "heading": {"bold": True, "bottom": 1, "bg_color": "#DCE6F1", **_LEFT},
    str: {"num_format": "@", **_LEFT},
    date: {"num_format": "ddd yyyy-mm-dd", **_LEFT},
    datetime: {"num_format": "ddd yyyy-mm-dd hh:mm", **_LEFT},
}


class DropDown(NamedTuple):
    """A list to choose from in some rows of a column. It warns of other values but allows them."""

    heading: str
    first_row: int
    last_row: int
    #: The values, or a formula for the cells that hold them.
    choices: str | list[str]


@dataclass(frozen=True)
class CaseSheet:
    """One sheet of a case's workbook, with any help for whoever fills it in."""

    columns: TableColumns
    #: Comments, by heading.
    notes: Mapping[str, str] = field(default_factory=dict)
    #: The columns in which whatever is typed later stays text.
    text_columns: Collection[str] = ()
    drop_downs: Sequence[DropDown] = ()


def save_case(case: CaseData, path: StrPath, overwrite: bool) -> None:
    """Write the case as a workbook if the name ends in `.xlsx`, and else as a folder."""
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_SUFFIXES:
        raise refuse(
            "is no form of a case", "Give a folder, or a name ending in .xlsx.", value=path
        )
    _require_unnamed(case, Path(path))
    settings, tables = settings_of(case), columns_by_table(case)
    if suffix != ".xlsx":
        texts = {f"{name}.csv": _csv(columns) for name, columns in tables.items()}
        _write_folder(path, {"case.toml": _toml(settings), **texts}, case.format, overwrite)
        return
    if Path(path).exists() and not overwrite:
        raise refuse("exists already", "Choose another name, or pass overwrite=True.", value=path)
    values = [_setting_cell(key, value) for key, value in settings.items()]
    sheets = {name: CaseSheet(columns) for name, columns in tables.items()}
    sheets["settings"] = CaseSheet({"key": list(settings), "value": values})
    write_sheets(Path(path), sheets)


def _require_unnamed(case: CaseData, path: Path) -> None:
    """Refuse to save where that would replace or remove a file that the case's settings name."""
    written = _case_files(path, case.format) if path.is_dir() else [path]
    for file in written:
        if any(same_file(file, named) for named in named_files(case)):
            raise refuse("is a file that the case names", "Save it elsewhere.", value=file)


def _case_files(folder: Path, case_format: int) -> list[Path]:
    """The files in a folder that are read as a case."""
    names = {"case.toml", *(f"{name}.csv" for name in tables_of(case_format))}
    return [file for file in folder.iterdir() if file.name.casefold() in names]


def write_sheets(path: Path, sheets: Mapping[str, CaseSheet]) -> None:
    """Write a case's workbook, with these sheets by name."""
    import xlsxwriter  # noqa: PLC0415 - slow to import, and most commands never need it

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        formats = {kind: book.add_format(style) for kind, style in _STYLES.items()}
        for name, sheet in sheets.items():
            _fill_worksheet(book.add_worksheet(name), sheet, formats)
    write_bytes(path, content.getvalue())


def _fill_worksheet(worksheet: Any, sheet: CaseSheet, formats: Mapping[str | type, Any]) -> None:
    worksheet.freeze_panes(1, 0)
    worksheet.set_landscape()
    worksheet.fit_to_pages(1, 0)
    worksheet.repeat_rows(0)
    for column, (heading, cells) in enumerate(sheet.columns.items()):
        write_text_cell(worksheet, 0, column, heading, formats["heading"])
        if heading in sheet.notes:
            options = {"x_scale": 2, "author": "Railhaul"}
            worksheet.write_comment(0, column, sheet.notes[heading], options)
        width = max(_width(cell) for cell in (heading, *cells[:_MEASURED_ROWS]) if cell is not None)
        if heading in sheet.text_columns:
            worksheet.set_column(column, column, max(width, _LEAST_TEXT_WIDTH), formats[str])
        else:
            worksheet.set_column(column, column, width)
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, str) and len(cell) > _LONGEST_CELL:
                raise refuse(
                    f"is longer than the {_LONGEST_CELL:,} characters that a workbook's cell holds",
                    "Shorten it, or save the case as a folder.",
                    file=f"{worksheet.name}, row {row + 1}, column {heading}",
                    value=cell,
                )
            if isinstance(cell, bool | int | float | date):
                worksheet.write(row, column, cell, formats.get(type(cell)))
            elif cell is not None:
                write_text_cell(worksheet, row, column, str(cell), formats[str])
    for heading, first_row, last_row, choices in sheet.drop_downs:
        column = list(sheet.columns).index(heading)
        rule = {"validate": "list", "source": choices, "error_type": "warning"}
        worksheet.data_validation(first_row, column, last_row, column, rule)


def _width(cell: Any) -> int:
    return _DATE_WIDTH if isinstance(cell, date) else min(len(as_text(cell)) + _MARGIN, _WIDEST)


def _setting_cell(key: str, value: Any) -> Any:
    if not isinstance(value, list | tuple | Mapping):
        return value
    return _toml_value(value) if holds_toml(key) else as_text(value)


def _write_folder(path: StrPath, texts: dict[str, str], case_format: int, overwrite: bool) -> None:
    """Write these texts by file name, in the place of any case that the folder holds."""
    folder = Path(path)
    earlier = _case_files(folder, case_format) if folder.is_dir() else []
    if earlier and not overwrite:
        remedy = "Choose another folder, or pass overwrite=True."
        raise refuse(f"already holds {min(earlier).name}", remedy, value=path)
    for file in earlier:
        require_writable(file)
    for file in earlier:
        if file.name.casefold() in texts:
            write_text(file, texts.pop(file.name.casefold()))
        else:
            file.unlink()  # a table that this case lacks must not stay behind as part of it
    create_folder(folder, texts)


def _csv(columns: TableColumns) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow("" if cell is None else as_text(cell) for cell in row)
    return text.getvalue()


def _toml(settings: Mapping[str, Any]) -> str:
    """The text of `case.toml`, with one line for each setting."""
    lines_by_table: dict[str, list[str]] = {"": []}
    for key, value in settings.items():
        if value is None:
            continue
        parts = key_parts(key)
        depth = min(len(parts) - 1, 2 if parts[0] in (RULES, RUNS, COLUMNS) else 1)
        table, name = _toml_key(*parts[:depth]), _toml_key(*parts[depth:])
        lines = lines_by_table.setdefault(table, [f"[{table}]\n"])
        lines.append(f"{name} = {_toml_value(value)}\n")
    return "\n".join("".join(lines) for lines in lines_by_table.values())


def _toml_key(*parts: str) -> str:
    return ".".join(tomli_w.dumps({part: 0}).removesuffix(" = 0\n") for part in parts)


def _toml_value(value: Any) -> str:
    """A value on one line, as a cell needs it. tomli-w would give each item of a list its own."""
    if isinstance(value, Mapping):
        pairs = (f"{_toml_key(str(key))} = {_toml_value(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    scalar = value if isinstance(value, int | float) else str(value)
    return tomli_w.dumps({"value": scalar}).removeprefix("value = ").rstrip().removesuffix(".0")
