"""Writing a workbook in which text is never anything but text."""

import io
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter
from rich.cells import cell_len
from xlsxwriter.utility import xl_rowcol_to_cell

from ....core.errors import refuse
from ....core.escaping import write_text_cell
from ....core.files import replacing

_MOST_ROWS, _MOST_CHARACTERS = 1_048_575, 32_767
_WIDEST, _WIDEST_PROSE, _MARGIN = 60, 90, 3
_LINE_POINTS, _MOST_LINES = 15, 10
_CUT = " [cut short: see the sheet Notes]"
_PATTERNS = {str: "@", float: "#,##0.00", datetime: "ddd yyyy-mm-dd hh:mm", date: "ddd yyyy-mm-dd"}
SHARE, FACTOR, WHOLE = "0.0%", "0.0000", "#,##0"


class Styled(NamedTuple):
    """A number, and the pattern by which a spreadsheet shows it."""

    number: float
    pattern: str


class Book:
    """`notes` names each cell whose text was too long to hold."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._formats: dict[tuple[str, bool], Any] = {}
        self.notes: list[str] = []

    def sheet(
        self,
        name: str,
        header: Sequence[str],
        rows: Iterable[Sequence[Any]],
        *,
        rounded: bool = True,
        prose: bool = False,
        editable: Collection[str] = (),
        meanings: Mapping[str, str] | None = None,
    ) -> Any:
        """A sheet with a frozen header, whose `meanings` show as comments.

        Without `rounded`, numbers show as they are. A sheet of `prose` wraps its text.
        """
        sheet, number = self._workbook.add_worksheet(name), 0
        widths = [cell_len(title) + 4 for title in header]
        widest = _WIDEST_PROSE if prose else _WIDEST
        kinds: dict[int, type] = {}
        lines: dict[int, int] = {}
        for number, row in enumerate(rows, 1):
            if number > _MOST_ROWS:
                raise refuse(f"sheet {name} has more rows than a workbook holds", "Use .csv.")
            for column, value in enumerate(row):
                if value is not None and value != "":
                    kinds[column] = type(value)
                    width = self._cell(sheet, number, column, value, rounded, prose)
                    widths[column] = max(widths[column], width)
                    if width > widest:  # not every spreadsheet fits a row to its wrapped text
                        lines[number] = max(lines.get(number, 1), math.ceil(width / widest))
        for column, title in enumerate(header):
            self._head(sheet, column, title, kinds.get(column, str), title in editable, prose)
            # In a row that the user adds, an id typed as 007 must stay 007.
            typed = self.column_format(kinds.get(column, str)) if title in editable else None
            sheet.set_column(column, column, min(widths[column], widest), typed)
            if meaning := (meanings or {}).get(title):
                sheet.write_comment(0, column, meaning, {"x_scale": 2, "author": "Railhaul"})
        for at, count in lines.items():
            sheet.set_row(at, _LINE_POINTS * min(count, _MOST_LINES))
        sheet.freeze_panes(1, 0)
        if rounded and number and not prose:
            sheet.autofilter(0, 0, number, len(header) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        return sheet

    def column_format(self, kind: type) -> Any:
        return self._format(_PATTERNS.get(kind, "General"), False)

    def _format(self, pattern: str, prose: bool) -> Any:
        if (pattern, prose) not in self._formats:
            left = prose or pattern in (_PATTERNS[str], _PATTERNS[date], _PATTERNS[datetime])
            style = {"align": "left" if left else "right", "indent": 1, "valign": "top"}
            style |= {"num_format": pattern, "text_wrap": prose}
            self._formats[pattern, prose] = self._workbook.add_format(style)
        return self._formats[pattern, prose]

    def _head(
        self, sheet: Any, column: int, title: str, kind: type, editable: bool, prose: bool
    ) -> None:
        style = {"bold": True, "bottom": 1, "bg_color": "#FFE699" if editable else "#DCE6F1"}
        numbers = kind in (int, float, Styled) and not prose
        side = {"align": "right", "indent": 2} if numbers else {"align": "left", "indent": 1}
        self._text(sheet, 0, column, title, self._workbook.add_format(style | side))

    def _cell(
        self, sheet: Any, row: int, column: int, value: Any, rounded: bool, prose: bool
    ) -> int:
        """Write the value, and return the width that it needs."""
        if isinstance(value, bool):
            value = "yes" if value else "no"
        if isinstance(value, str):
            wraps = prose or len(value) + _MARGIN > _WIDEST
            # Some spreadsheets show a long cell of the text format as a row of # signs.
            style = self._format("@" if len(value) < 255 else "General", wraps)
            self._text(sheet, row, column, value, style)
            return (len(value) if value.isascii() else cell_len(value)) + _MARGIN
        if isinstance(value, date):
            sheet.write_datetime(row, column, value, self._format(_PATTERNS[type(value)], prose))
            return 23
        if isinstance(value, Styled):
            value, pattern = value
        else:
            pattern = _PATTERNS.get(type(value), "General") if rounded else "General"
        sheet.write_number(row, column, value, self._format(pattern, prose))
        return len(f"{value:,.2f}") + _MARGIN

    def _text(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        # Spreadsheets count in UTF-16, where some characters take two places.
        if (
            2 * len(text) > _MOST_CHARACTERS
            and len(text.encode("utf-16-le")) > 2 * _MOST_CHARACTERS
        ):
            self.notes.append(
                f"Sheet {sheet.name}, cell {xl_rowcol_to_cell(row, column)} is cut short: its text "
                f"has {len(text):,} characters, and a cell holds {_MOST_CHARACTERS:,}. "
                "A .json or .csv file has all of it."
            )
            kept = text.encode("utf-16-le")[: 2 * (_MOST_CHARACTERS - len(_CUT))]
            text = kept.decode("utf-16-le", "ignore") + _CUT
        write_text_cell(sheet, row, column, text, style)


@contextmanager
def new_book(path: Path) -> Iterator[Book]:
    """A workbook that takes the place of `path` once it is whole."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = Book(workbook)
        yield book
        if book.notes:
            book.sheet("Notes", ("note",), [(note,) for note in book.notes], prose=True)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())
