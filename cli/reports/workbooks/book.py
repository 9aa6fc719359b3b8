"""Writing a workbook in which text is never anything but text."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Any

import xlsxwriter
from rich.cells import cell_len

from ....core.errors import refuse
from ....core.files import replacing

_MOST_ROWS = 1_048_575
_WIDEST = 60


class Book:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._header = workbook.add_format({"bold": True, "bg_color": "#DCE6F1", "bottom": 1})
        self._formats: dict[type, Any] = {
            kind: workbook.add_format({"num_format": pattern})
            for kind, pattern in (
                (str, "@"),
                (float, "#,##0.00"),
                (datetime, "yyyy-mm-dd hh:mm"),
                (date, "yyyy-mm-dd"),
            )
        }

    def sheet(
        self,
        name: str,
        header: Sequence[str],
        rows: Iterable[Sequence[Any]],
        *,
        rounded: bool = True,
    ) -> Any:
        """A sheet with a frozen header. Without `rounded`, numbers show as they are."""
        sheet, number = self._workbook.add_worksheet(name), 0
        widths = [cell_len(title) + 4 for title in header]
        for column, title in enumerate(header):
            self._text(sheet, 0, column, title, self._header)
        for number, row in enumerate(rows, 1):
            if number > _MOST_ROWS:
                raise refuse(f"sheet {name} has more rows than a workbook holds", "Use .csv.")
            for column, value in enumerate(row):
                widths[column] = max(
                    widths[column], self._cell(sheet, number, column, value, rounded)
                )
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(width, _WIDEST))
        sheet.freeze_panes(1, 0)
        if rounded and number:
            sheet.autofilter(0, 0, number, len(header) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        return sheet

    def column_format(self, kind: type) -> Any:
        return self._formats[kind]

    def _cell(self, sheet: Any, row: int, column: int, value: Any, rounded: bool) -> int:
        """Write the value, and return the width that it needs."""
        if value is None:
            return 0
        if isinstance(value, str):
            self._text(sheet, row, column, value, self._formats[str])
            return cell_len(value) + 2
        if isinstance(value, date):
            sheet.write_datetime(row, column, value, self._formats[type(value)])
            return 18
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        else:
            sheet.write_number(
                row, column, value, self._formats.get(type(value)) if rounded else None
            )
        return len(f"{value:,.2f}") + 2

    def _text(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, unless it comes in pieces.
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)


@contextmanager
def new_book(path: Path) -> Iterator[Book]:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        yield Book(workbook)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())
