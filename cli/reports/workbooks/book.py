"""Writing a workbook in which text stays text, and in which columns say what they mean."""

import io
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter
from rich.cells import cell_len
from xlsxwriter.utility import xl_rowcol_to_cell

from ....core import Clock
from ....core.errors import refuse
from ....core.escaping import write_text_cell
from ....core.files import replacing
from ....core.plan import ACTION_HEADINGS, ToDo, cell_time
from ....core.plan.views import CAPACITY_COLUMNS, TIME_COLUMNS, ReportRow, columns_of
from ...wording import GLOSSARY

_MOST_ROWS = 1_048_575
_MOST_CHARACTERS = 32_767
# Widths of columns, in characters.
_WIDEST = 60
_WIDEST_PROSE = 90
_MARGIN = 3
_WIDEST_PAGE = 200  # more would print in type too small to read
_LINE_POINTS = 15
_MOST_LINES = 10
_CUT = " [cut short: see the sheet Notes]"
_PATTERNS = {str: "@", float: "#,##0.00", datetime: "ddd yyyy-mm-dd hh:mm", date: "ddd yyyy-mm-dd"}
SHARE = "0.0%"
FACTOR = "0.0000"
WHOLE = "#,##0"
_TIMES = {*TIME_COLUMNS, "time", "earlier_time"}
_COLUMN_PATTERNS = {
    "chance": SHARE,
    **dict.fromkeys(("kg_per_teu_km", "kg_per_tonne_km"), FACTOR),
    **dict.fromkeys(("speed_kmh", *CAPACITY_COLUMNS), "General"),
}
_MEANINGS = {
    "part": "The boxes of a split order that travel together have the same number.",
    "teu": GLOSSARY["TEU"],
    "run": GLOSSARY["Run"],
    "sections": GLOSSARY["Section"],
    "cut_off": GLOSSARY["Cut-off"],
    "slack_hours": GLOSSARY["Slack"],
    "least_slack_hours": f"The least over its legs. {GLOSSARY['Slack']}",
    "buffer_hours": GLOSSARY["Buffer"],
    "pickup": "When the freight is handed over. A first truck's load_start is its pickup.",
    "load_start": "When loading starts.",
    "departure": "When a truck leaves; for a run, its cut-off.",
    "unloaded": "When the freight is ready at the far end.",
    "wait_hours": "The wait before this leg.",
    "stops": "The driver's breaks and rests, and stands for a driving ban or a closed gate.",
    "parked_hours": "Hours that bans and closed gates add to the drive.",
    "km_estimated": "The distance is estimated from coordinates.",
    "kept": "It had begun when the week was planned again.",
    "changed": "Its way is not that of the earlier plan.",
    "cost": "The order's own costs: all but carbon, fixed costs of runs and charges for risk.",
    "time": "A booking's cut-off, a truck's loading start, or the pickup or delivery.",
    "earlier_time": "The same in the earlier plan.",
    "load": "TEU booked.",
    "capacity_min": GLOSSARY["Capacity"],
    "chance": "The chance that it has room for its load.",
    "expected_short_teu": "The load expected to find no room.",
    "kg_per_tonne_km": "Over the freight whose weight is given.",
}


class Styled(NamedTuple):
    """A number, and the pattern by which a spreadsheet shows it."""

    number: float
    pattern: str


class Book:
    """A workbook that is being written. `notes` names each cell whose text was too long."""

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
        sheet = self._workbook.add_worksheet(name)
        number = 0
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
        for row_number, count in lines.items():
            sheet.set_row(row_number, _LINE_POINTS * min(count, _MOST_LINES))
        sheet.freeze_panes(1, 0)
        if rounded and number and not prose:
            sheet.autofilter(0, 0, number, len(header) - 1)
        sheet.set_landscape()
        across = math.ceil(sum(min(width, widest) for width in widths) / _WIDEST_PAGE)
        sheet.fit_to_pages(1 if prose else across, 0)
        sheet.repeat_columns(0)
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


def add_rows(
    book: Book,
    name: str,
    rows: Sequence[ReportRow],
    names: Sequence[str],
    clock: Clock,
    editable: Collection[str] = (),
) -> None:
    """Add a sheet of the named columns and the user's own, without those that are empty."""
    used = [
        column
        for column in names
        if column in editable or not rows or any(row.values.get(column) is not None for row in rows)
    ]
    columns = columns_of(rows, used)
    shown_time = cache(partial(cell_time, clock))
    for column in used:
        if column.removeprefix("old_").removeprefix("new_") in _TIMES:
            columns[column] = _each(shown_time, columns[column])
        elif column in _COLUMN_PATTERNS:
            columns[column] = _each(
                partial(Styled, pattern=_COLUMN_PATTERNS[column]), columns[column]
            )
    meanings = {column: _MEANINGS.get(column, "") for column in used}
    cells = zip(*columns.values(), strict=True)
    book.sheet(name, list(columns), cells, editable=editable, meanings=meanings)


def add_to_do(book: Book, to_do: ToDo, clock: Clock) -> None:
    """Add the sheet of what to do: what it all costs, and then a row for each action."""
    rows = [ReportRow({"what": "In all", "detail": to_do.summary})]
    rows += [
        ReportRow(
            vars(action)
            | {"what": ACTION_HEADINGS[action.kind], "detail": action.text}
            | {"from": action.origin, "to": action.destination}
        )
        for action in to_do.actions
    ]
    names = ("what", "detail", "order", "boxes", "teu", "run", "from", "to", "time", "earlier_time")
    add_rows(book, "What to do", rows, names, clock)


def _each(show: Callable[[Any], Any], values: Sequence[Any]) -> list[Any]:
    return [None if value is None else show(value) for value in values]
