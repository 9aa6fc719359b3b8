"""Making a case from data frames and a dict of settings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from ...case import Case, merged_entries
from ...errors import refuse
from ...parsing import Cell, Entry, built_in, tables_of
from ..diagnostics import Diagnostics
from ..grid import Grid, filled_rows
from ..load import read_case, without_warnings
from ..tables.headings import Headings

_SETTINGS = "settings"
_MISSING_TYPES = ("NAType", "NaTType")


def make_case(
    settings: Mapping[str, Any],
    *,
    trains: Any,
    orders: Any,
    roads: Any = None,
    windows: Any = None,
    places: Any = None,
    runs: Any = None,
    strict: bool = False,
) -> Case:
    """A case from tables in memory, with the same checks and messages as from files.

    `settings` has the keys of `case.toml`, nested or dotted. Each table is a pandas or polars
    frame, or a list with a dict for each row. Messages count the headings as row 1.
    """
    if not isinstance(settings, Mapping):
        raise refuse(
            "is not a dict", "Give the keys of case.toml, nested or dotted.", file=_SETTINGS
        )
    given = {
        "trains": trains,
        "roads": roads,
        "orders": orders,
        "windows": windows,
        "places": places,
        "runs": runs,
    }
    grids = {name: _grid(name, frame) for name, frame in given.items() if frame is not None}
    entries = [entry for entry in merged_entries(settings, _SETTINGS) if entry.value is not None]
    case = FrameReader(entries, grids)({})
    return without_warnings(case) if strict else case


@dataclass(frozen=True)
class FrameReader:
    """Reads a case from a copy of its frames, with the checked overrides that it is called with."""

    entries: list[Entry]
    grids: Mapping[str, Grid]

    def __call__(self, overrides: Mapping[str, Any]) -> Case:
        report = Diagnostics()
        return read_case(_Frames(self, report), report, overrides, self)


class _Frames:
    """Those frames as the source of one reading."""

    name, location, settings_label = "case", "", _SETTINGS

    def __init__(self, reader: FrameReader, report: Diagnostics) -> None:
        self._reader, self._report = reader, report

    def entries(self) -> list[Entry]:
        return self._reader.entries

    def survey(self, case_format: int, encoding: str | None) -> None:
        for name in sorted(self._reader.grids.keys() - set(tables_of(case_format))):
            self._report.warnings.append(
                f"The table {name} is not read. With format = 2 in the settings, it is."
            )

    def grid(self, table: str, headings: Headings) -> Grid | None:
        grid = self._reader.grids.get(table)
        if grid and grid.rows:
            for at, name in headings.match(grid.rows[0][1]).items():
                if name.endswith("close") and _all_at_midnight(grid, at):
                    self._report.warnings.append(
                        f"{table}, column {name}: every time is 00:00, and was read so. "
                        "If these are dates with no time, pass them as dates or as text."
                    )
        return grid

    def label(self, table: str) -> str:
        return table


def _grid(name: str, frame: Any) -> Grid:
    headings, rows = (
        _records(name, frame) if isinstance(frame, list | tuple) else _frame(name, frame)
    )
    cells = ([_cell(value) for value in row] for row in (list(map(str, headings)), *rows))
    return Grid(name, filled_rows(enumerate(cells, 1), name))


def _records(name: str, records: Sequence[Any]) -> tuple[list[Any], list[Sequence[Any]]]:
    if not all(isinstance(record, Mapping) for record in records):
        raise refuse("is a list, but not of dicts", "Give a dict for each row.", file=name)
    headings = list(dict.fromkeys(key for record in records for key in record))
    return headings, [[record.get(key) for key in headings] for record in records]


def _frame(name: str, native: Any) -> tuple[list[Any], list[Sequence[Any]]]:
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
    value = built_in(value)
    if isinstance(value, list | tuple | set | frozenset):
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return tuple(map(_cell, items)) or None
    if isinstance(value, float) and value != value:
        return None
    return value if isinstance(value, int | float | date | time | timedelta | None) else str(value)


def _all_at_midnight(grid: Grid, at: int) -> bool:
    """Whether a column may be one of dates, which a frame cannot tell from times at 00:00."""
    cells: list[Cell] = [
        row[at] for _, row in grid.rows[1:] if at < len(row) and row[at] is not None
    ]
    return bool(cells) and all(isinstance(c, datetime) and c.time() == time() for c in cells)
