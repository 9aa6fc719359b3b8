"""The sheets of an .xlsx workbook as grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import openpyxl

from ..case.parsing.words import Cell
from ..errors import InputError, Problem, RailhaulError, refuse
from .decoding import read_bytes, require_small
from .grid import Grid, filled_rows

_LAST_SHEET_ROW = 1_048_576
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f(?:[^<]*</f>|[^<>]*/>)(?:<v ?/>|<v></v>)?</c>'
)


def read_workbook(path: Path) -> dict[str, Grid]:
    data = read_bytes(path, path.name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that do not hold values
            require_small(sum(part.file_size for part in archive.infolist()), path.name)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return {sheet.title: _grid(sheet, archive, path.name) for sheet in book.worksheets}
    except RailhaulError:
        raise
    except Exception as error:  # a damaged archive fails in many ways, from zlib to XML
        raise refuse(
            f"is not a readable workbook ({error})",
            "Open it in a spreadsheet program and save it as .xlsx, with no password.",
            file=path.name,
        ) from error


def _grid(sheet: Any, archive: zipfile.ZipFile, book_name: str) -> Grid:
    label = f"{book_name}, sheet {sheet.title}"
    if formula := _UNCALCULATED.search(archive.read(sheet._worksheet_path)):
        raise InputError(
            Problem(
                message="holds a formula that was never calculated",
                remedy="Open the workbook in a spreadsheet program and save it again.",
                file=label,
                row=int(formula[2]),
                column=f"column {formula[1].decode()}",
            )
        )
    sheet.reset_dimensions()  # writers often state them wrongly
    return Grid(label, filled_rows(_rows(sheet), label))


def _rows(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _LAST_SHEET_ROW:
            raise ValueError("a sheet has more rows than the format allows")
        yield number, [_value(cell) for cell in row]


def _value(cell: Any) -> Cell:
    value: Cell = cell.value
    if isinstance(value, datetime):
        # A day number holds a time only to about a microsecond.
        return (value + timedelta(milliseconds=500)).replace(microsecond=0)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # an id that the user sees as 007
    return value
