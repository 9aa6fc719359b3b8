"""A table that is no part of a case: a CSV file, or a sheet of a workbook."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ..case import Case
from ..case.contents import given_settings
from ..errors import refuse, suggest
from ..files import StrPath
from ..parsing import Cell, Style
from .diagnostics import Diagnostics
from .grid import Grid
from .sources.encoding import read_text
from .sources.folder import read_delimited

_WORKBOOKS = (".xlsx", ".xlsm")


def file_and_sheet(path: StrPath) -> tuple[Path, str]:
    """The file that a name such as `past.xlsx#Runs` means, and its sheet if it names one."""
    file, _, sheet = str(path).rpartition("#")
    return (Path(file), sheet) if file.casefold().endswith(_WORKBOOKS) else (Path(path), "")


def read_grid(
    path: StrPath, header_score: Callable[[Sequence[Cell]], int], diagnostics: Diagnostics
) -> Grid:
    """The cells of a CSV file, or of the sheet that is named or else has the best header."""
    file, sheet = file_and_sheet(path)
    if file.suffix.casefold() not in _WORKBOOKS:
        text = read_text(file, str(file), None, diagnostics.notices)
        return read_delimited(text, str(file), header_score)
    from .sources.sheets import Sheets  # noqa: PLC0415 - slow to import, often not needed

    sheets = Sheets(file, diagnostics)
    if sheet and sheet not in sheets.titles:
        raise refuse("is not a sheet", suggest(sheet, sheets.titles), file=file, value=sheet)
    if not sheets.titles:
        raise refuse("has no sheet with cells", "Give another file.", file=file)

    def score(title: str) -> int:
        return max(map(header_score, sheets.first_rows(title)), default=0)

    return sheets.grid(sheet or max(sheets.titles, key=score))


def style_beside(case: Case) -> Style:
    """How to read a table that goes with the case: its dates are in the order that it declares."""
    order = given_settings(case).get("date_order")
    return Style(date_orders=frozenset([order] if order else ()), clock=case.clock)
