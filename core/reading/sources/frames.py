"""A case as data frames and a dict of settings."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from ...errors import refuse
from ...parsing import Cell, Entry, FileReference, as_builtin, tables_of
from ..diagnostics import Diagnostics
from ..grid import Grid, filled_rows
from ..tables.headings import Headings

_MISSING_TYPES = ("NAType", "NaTType")


class Frames:
    """A case as settings and tables in memory."""

    name = "case"
    location = ""
    settings_label = "settings"

    def __init__(
        self, entries: list[Entry], grids: Mapping[str, Grid], diagnostics: Diagnostics
    ) -> None:
        self._entries = entries
        self._grids = grids
        self._diagnostics = diagnostics

    def entries(self) -> list[Entry]:
        return self._entries

    def survey(
        self, case_format: int, encoding: str | None, named: Mapping[str, FileReference]
    ) -> None:
        for name in sorted(self._grids.keys() - set(tables_of(case_format))):
            self._diagnostics.warnings.append(
                f"The table {name} is not read. With format = 2 in the settings, it is."
            )

    def grid(self, table: str, headings: Headings) -> Grid | None:
        grid = self._grids.get(table)
        if grid and grid.rows:
            for index, name in headings.match(grid.rows[0][1]).items():
                if name.endswith("close") and _all_at_midnight(grid, index):
                    self._diagnostics.warnings.append(
                        f"{table}, column {name}: every time is 00:00, and was read so. "
                        "If these are dates with no time, pass them as dates or as text."
                    )
        return grid

    def label(self, table: str) -> str:
        return table


def frame_grid(name: str, frame: Any) -> Grid:
    """A copy of the cells of a data frame, or of a list with a dict for each row."""
    if isinstance(frame, list | tuple):
        headings, rows = _dict_rows(name, frame)
    else:
        headings, rows = _frame_rows(name, frame)
    cells = ([_cell(value) for value in row] for row in (list(map(str, headings)), *rows))
    return Grid(name, filled_rows(enumerate(cells, 1), name))


def _dict_rows(name: str, records: Sequence[Any]) -> tuple[list[Any], list[Sequence[Any]]]:
    """The headings and rows of a list of dicts."""
    if not all(isinstance(record, Mapping) for record in records):
        raise refuse("is a list, but not of dicts", "Give a dict for each row.", file=name)
    headings = list(dict.fromkeys(key for record in records for key in record))
    return headings, [[record.get(key) for key in headings] for record in records]


def _frame_rows(name: str, native: Any) -> tuple[list[Any], list[Sequence[Any]]]:
    """The headings and rows of a pandas or polars frame."""
    import narwhals  # noqa: PLC0415 - slow to import, and only frames need it
    from narwhals.exceptions import NarwhalsError  # noqa: PLC0415

    index_names = getattr(getattr(native, "index", None), "names", ())
    if any(index_names) and not set(index_names) & set(native.columns):
        native = native.reset_index()  # such as the ids, after set_index("order")
    try:
        frame: Any = narwhals.from_native(native)
        frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
        return frame.columns, list(frame.iter_rows())
    except TypeError:
        message = f"is not a data frame, but of the type {type(native).__name__}"
        remedy = "Give a pandas or polars frame, or a list with a dict for each row."
        raise refuse(message, remedy, file=name) from None
    except NarwhalsError as error:
        reason = re.sub(r"\s+", " ", str(error))
        raise refuse(f"cannot be read ({reason})", "Mend the frame.", file=name) from None


def _cell(value: Any) -> Any:
    """A frame's value as one of Python's own, and each library's missing value as None."""
    if value is None or type(value) is str:
        return value
    if type(value).__name__ in _MISSING_TYPES:
        return None
    for conversion in ("to_pydatetime", "to_pytimedelta"):
        if hasattr(value, conversion):
            return getattr(value, conversion)()
    value = as_builtin(value)
    if isinstance(value, list | tuple | set | frozenset):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return tuple(map(_cell, items)) or None
    if isinstance(value, float) and math.isnan(value):
        return None
    return value if isinstance(value, int | float | date | time | timedelta | None) else str(value)


def _all_at_midnight(grid: Grid, index: int) -> bool:
    """Whether a column may be one of dates, which a frame cannot tell from times at 00:00."""
    cells: list[Cell] = [
        row[index] for _, row in grid.rows[1:] if index < len(row) and row[index] is not None
    ]
    return bool(cells) and all(isinstance(c, datetime) and c.time() == time() for c in cells)
