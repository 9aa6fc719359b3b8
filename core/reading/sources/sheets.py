"""The sheets of an .xlsx workbook as grids."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import builtin_format_code, is_datetime, is_timedelta_format
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from ...domain import MAX_COLUMNS
from ...errors import InputError, Problem, RailhaulError, refuse
from ...parsing import Cell, DateCell
from ..diagnostics import Diagnostics, rows_text
from ..grid import Grid, NumberedRow, filled_rows
from .encoding import read_bytes, require_small

_FORMULA = rb'<c r="([A-Z]+)(\d+)"%b[^>]*><f(?:[^<]*</f>|[^<>]*/>)%b</c>'
_WITH_NO_VALUE = re.compile(_FORMULA % (rb'(?![^>]*t="str")', rb"(?:<v ?/>|<v></v>)?"))
# Programs that cannot calculate store 0, and ask for the workbook to be calculated on opening.
_WITH_ZERO = re.compile(_FORMULA % (b"", rb"<v>0</v>"))
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_STRICT = b"http://purl.oclc.org/ooxml/spreadsheetml"
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*/>')
# The built-in East Asian and Thai formats, which openpyxl lacks, and a Western one of each kind.
# Some are dates in one country and times in another, but a number below 1 is read as a time anyway.
_WESTERN_FORMATS = {
    **dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 75), 81), 14),  # a date
    **dict.fromkeys((32, 33, 75, 76, 78, 80), 21),  # a time
    77: 22,  # both
    79: 46,  # a duration
}


def read_workbook(path: Path) -> dict[str, Grid]:
    """Every sheet, by its title."""
    sheets = Sheets(path, Diagnostics())
    return {title: sheets.grid(title) for title in sheets.titles}


class Sheets:
    """An open workbook. A sheet is parsed only when it is asked for."""

    def __init__(self, path: Path, report: Diagnostics) -> None:
        self._name, self._report = path.name, report
        data = read_bytes(path, path.name)
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            require_small(sum(part.file_size for part in self._archive.infolist()), path.name)
            parts = [name for name in self._archive.namelist() if name.endswith("workbook.xml")]
            summary = b"".join(map(self._archive.read, parts))
            if _STRICT in summary:
                raise refuse(
                    "is saved as a Strict Open XML Spreadsheet, a file type that cannot be read",
                    "Save it as an ordinary Excel Workbook (.xlsx).",
                    file=path.name,
                )
            self._uncalculated = bool(_TO_BE_CALCULATED.search(summary))
            self._book, self._strings, self._struck_strings = _open(data)
            self.titles: list[str] = [sheet.title for sheet in self._book.worksheets]

    def grid(self, title: str) -> Grid:
        """A sheet's cells, with a merged range's value in each of its rows."""
        label = f"{self._name}, sheet {title}"
        with self._reading():
            xml = self._xml(title)
            self._require_calculated(xml, label)
            parser = self._parser(xml)
            struck: list[int] = []
            rows = filled_rows(self._rows(title, parser, struck), label)
            ranges = parser.merged_cells.mergeCell if parser.merged_cells else ()
            merged = _fill_merged(rows, [cells.bounds for cells in ranges])
        hidden = {
            int(number)
            for number, shape in parser.row_dimensions.items()
            if shape.get("hidden") in ("1", "true")
        }
        if unseen := [number for number, _ in rows if number in hidden]:
            count = f"{len(unseen):,} hidden or filtered-out row{'s' * (len(unseen) > 1)}"
            self._report.warnings.append(
                f"{label}: {count} read like the others ({rows_text(unseen)}). "
                "Delete what should not count."
            )
        if struck:
            count = f"{len(struck):,} row{'s' * (len(struck) > 1)} with struck-through text"
            self._report.warnings.append(
                f"{label}: {count} read like the others ({rows_text(struck)}). "
                "Delete what should not count."
            )
        return Grid(label, rows, merged=merged)

    def first_rows(self, title: str) -> list[list[Cell]]:
        with self._reading():
            rows = self._rows(title, self._parser(self._xml(title)), [])
            return [cells for _, cells in islice(rows, 5)]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about features that do not hold values
                yield
        except RailhaulError:
            raise
        except Exception as error:  # a damaged archive fails in many ways, from zlib to XML
            raise refuse(
                f"is not a readable workbook ({error})",
                "Open it in a spreadsheet program and save it as .xlsx, with no password.",
                file=self._name,
            ) from error

    def _xml(self, title: str) -> bytes:
        """A sheet without its cells that are only formatted, of which there can be millions."""
        xml = self._archive.read(self._book[title]._worksheet_path)
        return xml if b"<c>" in xml or b"<c t=" in xml else _EMPTY_CELL.sub(b"", xml)

    def _parser(self, xml: bytes) -> Any:
        # The public rows of openpyxl are padded to their last cell, and know no merged ranges.
        book = self._book
        return WorkSheetParser(
            io.BytesIO(xml),
            self._strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )

    def _rows(self, title: str, parser: Any, struck: list[int]) -> Iterator[NumberedRow]:
        """The rows that hold anything. Those with struck-through text are added to `struck`."""
        sheet, fonts = self._book[title], self._book._fonts
        struck_fonts = {at for at, font in enumerate(fonts) if font.strike}
        struck_styles = {
            at for at, style in enumerate(self._book._cell_styles) if style.fontId in struck_fonts
        }
        for number, found in parser.parse():
            filled = [cell for cell in found if cell["value"] not in (None, "")]
            width = max((cell["column"] for cell in filled), default=0)
            cells: list[Cell] = [None] * min(width, MAX_COLUMNS + 1)
            for cell in filled:
                cells[min(cell["column"], len(cells)) - 1] = _value(ReadOnlyCell(sheet, **cell))
            if any(
                cell["style_id"] in struck_styles or cell["value"] in self._struck_strings
                for cell in filled
            ):
                struck.append(number)
            if cells:
                yield number, cells

    def _require_calculated(self, xml: bytes, label: str) -> None:
        formula = _WITH_NO_VALUE.search(xml) or (self._uncalculated and _WITH_ZERO.search(xml))
        if formula:
            raise InputError(
                Problem(
                    message="holds a formula that was never calculated",
                    remedy="Open the workbook in a spreadsheet program, calculate it, and save it.",
                    file=label,
                    row=int(formula[2]),
                    column=f"column {formula[1].decode()}",
                )
            )


def _open(data: bytes) -> tuple[Any, list[str], set[str]]:
    """The workbook, its shared strings still escaped, and those that are partly struck through."""
    reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
    # openpyxl's own reading makes the text `_x000D_` and an escaped carriage return look alike.
    reader.read_strings = lambda: None
    reader.read()
    strings, struck = [], set()
    if part := reader.package.find(SHARED_STRINGS):
        for _, node in iterparse(reader.archive.open(part.PartName[1:])):
            if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                text: Any = Text.from_tree(node)
                # Each piece has its own escapes, and none may form where two of them meet.
                pieces = (unescape(piece.t or "").replace("_", "_x005F_") for piece in text.r)
                strings.append((text.plain or "") + "".join(pieces))
                if any(run.rPr and run.rPr.strike for run in text.r):
                    struck.add(strings[-1])
                node.clear()
    for at, style in enumerate(reader.wb._cell_styles):
        if western := _WESTERN_FORMATS.get(style.numFmtId):
            style.numFmtId = western
            reader.wb._date_formats.add(at)
            if is_timedelta_format(builtin_format_code(western)):
                reader.wb._timedelta_formats.add(at)
    return reader.wb, strings, struck


def _fill_merged(rows: list[NumberedRow], ranges: list[tuple[int, ...]]) -> dict[int, list[range]]:
    """Copy each range's value down into its rows that hold anything. Gives the ranges across."""
    numbers = [number for number, _ in rows]
    across: dict[int, list[range]] = {}
    for left, top, right, bottom in ranges:
        covered = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not covered or covered[0][0] != top or len(covered[0][1]) < left:
            continue
        value = covered[0][1][left - 1]
        for number, cells in covered if value is not None else ():
            cells += [None] * (left - len(cells))
            cells[left - 1] = value
            if right > left:
                across.setdefault(number, []).append(range(left - 1, right))
    return across


def _value(cell: Any) -> Cell:
    value: Cell = cell.value
    if isinstance(value, str) and "_x" in value:
        # Escapes are UTF-16, in which a rare character takes two.
        return str(unescape(value)).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    if isinstance(value, datetime):
        # A day number holds a time only to about a microsecond.
        moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        shows_no_time = (
            moment.time() == time() and is_datetime(cell.number_format.lower()) == "date"
        )
        return DateCell.combine(moment, time()) if shows_no_time else moment
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # an id that the user sees as 007
    return value
