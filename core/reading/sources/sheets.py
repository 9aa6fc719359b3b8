"""A case as an .xlsx workbook, and the sheets of any workbook as grids."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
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
from ...files import same_file
from ...parsing import (
    REQUIRED_TABLES,
    Cell,
    DateCell,
    Entry,
    Field,
    FileReference,
    dotted_key,
    holds_toml,
    key_form,
    parse_typed_value,
    tables_of,
)
from ...wording import counted
from ..diagnostics import Diagnostics, rows_text
from ..grid import Grid, NumberedRow, filled_rows
from ..tables.headings import Headings
from .encoding import read_bytes, require_small
from .unread import survey_unread, table_meant

_SETTINGS_COLUMNS = (
    Field("key", "text", "", synonyms=("setting", "name")),
    Field("value", "text", ""),
)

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


class Workbook:
    """A case as a sheet for each table, and one of settings."""

    def __init__(self, path: Path, diagnostics: Diagnostics) -> None:
        self._file_name = path.name
        self._diagnostics = diagnostics
        self._sheets = Sheets(path, diagnostics)
        self.name = path.resolve().name.removesuffix(".xlsx")
        self.location = str(path.resolve())
        self.settings_label = self.label("settings")
        diagnostics.files.append(self.location)
        self._titles: dict[str, str] = {}
        for title in self._sheets.titles:
            other = self._titles.setdefault(key_form(title), title)
            if other != title:
                raise refuse(f"is there twice, also as '{other}'", "Keep one sheet.", value=title)

    def entries(self) -> list[Entry]:
        if "settings" not in self._titles:
            lacking = (name for name in ("settings", *REQUIRED_TABLES) if name not in self._titles)
            raise InputError(*map(self._missing_sheet, lacking))
        headings = Headings(_SETTINGS_COLUMNS)
        rows = self._sheets.grid(self._titles["settings"]).rows
        top = next((index for index, row in enumerate(rows) if headings.score(row[1]) == 2), None)
        if top is None:
            raise refuse(
                "has no header", "Head its columns key and value.", file=self.settings_label
            )
        columns = headings.match(rows[top][1])
        entries = []
        for number, cells in rows[top + 1 :]:
            pair = {columns[index]: cell for index, cell in enumerate(cells) if index in columns}
            key = str(pair.get("key") or "key")
            value = pair.get("value")
            if isinstance(value, str) and value[0] in "[{" and holds_toml(dotted_key(key)):
                value = parse_typed_value(value)
            if value is not None:
                entries.append(Entry(key, value, number))
        return entries

    def survey(
        self, case_format: int, encoding: str | None, named: Mapping[str, FileReference]
    ) -> None:
        sheets = {
            key_form(reference.sheet or table)
            for table, reference in named.items()
            if same_file(reference.path, self.location)
        }
        self._titles = {name: title for name, title in self._titles.items() if name not in sheets}
        tables = [table for table in tables_of(case_format) if table not in named]
        known = (*tables, "settings")
        unread = [title for name, title in self._titles.items() if name not in known]
        label = f"{self._file_name}: "
        survey_unread(
            unread,
            tables,
            self._titles,
            self._sheets.first_rows,
            case_format,
            self._diagnostics,
            label,
        )

    def grid(self, table: str, headings: Headings) -> Grid | None:
        return self._sheets.grid(self._titles[table]) if table in self._titles else None

    def label(self, table: str) -> str:
        return f"{self._file_name}, sheet {table}"

    def _missing_sheet(self, name: str) -> Problem:
        titles = self._sheets.titles
        near = [title for title in titles if table_meant(title, [name])]
        remedy = (
            f"Did you mean the sheet '{near[0]}'? Rename it."
            if near
            else f"Add it; the sheets are {', '.join(titles)}. 'railhaul init FILE.xlsx' shows how."
        )
        return Problem(message="is missing", remedy=remedy, file=self.label(name))


class Sheets:
    """An open workbook. A sheet is parsed only when it is asked for."""

    def __init__(self, path: Path, diagnostics: Diagnostics) -> None:
        self._name = path.name
        self._diagnostics = diagnostics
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
        unseen = [number for number, _ in rows if number in hidden]
        for numbers, description in (
            (unseen, counted(len(unseen), "hidden or filtered-out row")),
            (struck, f"{counted(len(struck), 'row')} with struck-through text"),
        ):
            if numbers:
                self._diagnostics.warnings.append(
                    f"{label}: {description} read like the others ({rows_text(numbers)}). "
                    "Delete what should not count."
                )
        return Grid(label, rows, merged=merged)

    def first_rows(self, title: str) -> list[list[Cell]]:
        """The first few filled rows of a sheet, which tell what it holds."""
        with self._reading():
            rows = self._rows(title, self._parser(self._xml(title)), [])
            return [cells for _, cells in islice(rows, 5)]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Turn any failure to read the archive into an `InputError`."""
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
        sheet = self._book[title]
        struck_fonts = {index for index, font in enumerate(self._book._fonts) if font.strike}
        struck_styles = {
            index
            for index, style in enumerate(self._book._cell_styles)
            if style.fontId in struck_fonts
        }
        for number, parsed in parser.parse():
            filled = [cell for cell in parsed if cell["value"] not in (None, "")]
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
    strings = []
    struck = set()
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
    for index, style in enumerate(reader.wb._cell_styles):
        if western := _WESTERN_FORMATS.get(style.numFmtId):
            style.numFmtId = western
            reader.wb._date_formats.add(index)
            if is_timedelta_format(builtin_format_code(western)):
                reader.wb._timedelta_formats.add(index)
    return reader.wb, strings, struck


def _fill_merged(rows: list[NumberedRow], ranges: list[tuple[int, ...]]) -> dict[int, list[range]]:
    """Copy each range's value down its filled rows. Return the ranges that go across, by row."""
    numbers = [number for number, _ in rows]
    across: dict[int, list[range]] = {}
    for left, top, right, bottom in ranges:
        covered = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not covered or covered[0][0] != top or len(covered[0][1]) < left:
            continue
        value = covered[0][1][left - 1]
        if value is None:
            continue
        for number, cells in covered:
            cells += [None] * (left - len(cells))
            cells[left - 1] = value
            if right > left:
                across.setdefault(number, []).append(range(left - 1, right))
    return across


def _value(cell: Any) -> Cell:
    """A cell's value as the user sees it."""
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
