"""Windows, from the columns of an order or from their own table."""

import math
from collections.abc import Mapping

from ..case.limits import MAX_WINDOWS
from ..case.records import Window
from .checks import require_known, require_order
from .headings import DATE_SUFFIX
from .lines import Line, Table
from .row_times import Context, following, read_time

KINDS = ("pickup", "delivery")
_RATES = ("early_cost_per_teu_hour", "late_cost_per_teu_hour")


class WindowReader:
    """Reads the window in the columns `open` and `close` of a table, or in those with a prefix."""

    def __init__(self, table: Table, case_format: int, prefix: str = "") -> None:
        self._table, self._format, self._prefix = table, case_format, prefix
        beginnings = prefix or ("open", "close", "date")
        self._times = [column for column in table.columns if column.startswith(beginnings)]
        self._columns = [*self._times, *table.columns.intersection(_RATES)]
        self._known: dict[tuple[object, ...], Window | None] = {}

    def __call__(self, line: Line) -> Window | None:
        """A line's window; None if it has none, or is at fault."""
        # Most orders share their windows with many others.
        cells = (*map(line.cells.get, self._columns),)
        key = (*cells, *map(type, cells), *(() if self._prefix else line.extra.items()))
        if line.sound and key in self._known:
            return self._known[key]
        window = None
        if any(column in line.cells for column in self._times):
            window = _window_of(self._table, line, self._format, self._prefix)
        if line.sound:
            self._known[key] = window
        return window


def _window_of(table: Table, line: Line, case_format: int, prefix: str) -> Window | None:
    opens, closes, day = (prefix + column for column in ("open", "close", "date"))
    context = Context(case_format, whole_days=True)
    read_time(table, line, opens, context._replace(before_start=True), day)
    read_time(
        table, line, closes, following(table, line, opens, context._replace(day_end=True)), day
    )
    dated = line.cells.keys() & {day, closes + DATE_SUFFIX}
    hint = " Write 06:00+1 for the next day." * bool(dated)
    require_order(table, line, opens, closes, f"A window must open, then close.{hint}")
    if not line.sound:
        return None
    return Window(
        open=line.values.get(opens, -math.inf),
        close=line.values.get(closes, math.inf),
        extra={} if prefix else line.extra,
        **{rate: line.values[rate] for rate in _RATES if rate in line.values},
    )


def read_windows(
    table: Table, orders: set[str] | None, case_format: int
) -> Mapping[tuple[str, str], list[Window]]:
    """The windows by order and kind. `orders` is None if their names could not be read."""
    if orders is not None:
        remedy = "Add the order, or delete this row."
        require_known(table, ("order",), orders, "is not a known order", remedy)
    absent = [column for column in ("open", "close") if column not in table.columns]
    if "date" not in table.columns and (len(absent) == 2 or (absent and table.own)):
        # One of the user's own columns is likely to be the missing end.
        for column in absent:
            remedy = "Add it, and leave a cell empty where the window has no such end."
            table.reject_column(column, "is missing", remedy + table.renaming_hint)
    grouped: dict[tuple[str, str], list[Window]] = {}
    window_of = WindowReader(table, case_format)
    for line in table.lines:
        if window := window_of(line):
            own = grouped.setdefault((line.values["order"], line.values["kind"]), [])
            own.append(window)
            if len(own) == MAX_WINDOWS + 1:
                message = (
                    f"has more than the limit of {MAX_WINDOWS:,} {line.values['kind']} windows"
                )
                table.reject(line, "order", message, "Join those that overlap, or drop the last.")
        elif line.sound:
            table.reject(line, "close", "is empty, and so is open", "Fill in one or both.")
    return grouped
