"""The times of a row, each of which may lean on a date or another time beside it."""

import re
from datetime import date, time, timedelta
from typing import NamedTuple

from ...errors import BadValue
from ...parsing import (
    Cell,
    ClockTime,
    Style,
    format_clock,
    in_first_week,
    lacks_clock,
    names_days,
    on_day,
    parse_clock_time,
    parse_date,
    parse_date_time,
    parse_time,
    plain,
    within_range,
)
from .headings import DATE_SUFFIX
from .lines import Line, Table

NOT_A_CLOCK_TIME = ("is not a time of the clock", "Write it as 17:00, or 06:00+1 for a day later.")
_DAYS_LATER = re.compile(
    r"(?:[djt]|day|jour)?\s*[+-]\s*\d|(?:(?:jour|day|tag|dag) )?[a-gj]", re.IGNORECASE
)
_DAY_NUMBER = re.compile(r"(?:d|day)\s*\d+", re.IGNORECASE)


class Context(NamedTuple):
    """What a time's row and column say about it.

    `day` is the date from which a clock time counts. A date alone is the end of that day with
    `day_end`, and a weekday alone stands for its date with `whole_days`. `after` is another time
    of the row, from which a weekday or `+1` counts; if it is `dated`, so does a bare clock time.
    """

    case_format: int
    day: date | None = None
    day_end: bool = False
    before_start: bool = False
    whole_days: bool = False
    after: float | None = None
    dated: bool = False


def following(table: Table, line: Line, column: str, context: Context) -> Context:
    """The context of a time that may count from the one that was read from that column."""
    if context.case_format == 1 or column not in line.values:
        return context
    dated = column + DATE_SUFFIX in line.cells or (
        column in line.cells and table.parse(line, column, _holds_date)
    )
    return context._replace(after=line.values[column], dated=dated)


def join_days(table: Table, line: Line, column: str) -> None:
    """Make one cell of a time and the weekday or `+1` that has a column of its own beside it."""
    day = line.cells.get(column + DATE_SUFFIX)
    if isinstance(day, str) and column in line.cells and _is_relative(day):
        if shown := table.parse(line, column, clock_time):
            line.cells[column] = f"{day} {format_clock(shown.from_midnight)}"
        del line.cells[column + DATE_SUFFIX]


def read_time(
    table: Table, line: Line, column: str, context: Context, shared_day: str = ""
) -> None:
    """Put a time's hours among the line's values. `shared_day` is a column with its date."""
    join_days(table, line, column)
    dated = next((name for name in (column + DATE_SUFFIX, shared_day) if name in line.cells), None)
    hours = None
    if dated and column not in line.cells and dated != shared_day:
        hours = table.parse(line, dated, elapsed_hours, context)
    elif dated and (day := table.parse(line, dated, day_of)):
        if column in line.cells:
            hours = table.parse(line, column, elapsed_hours, context._replace(day=day))
        else:
            hours = table.parse(line, dated, _whole_day, context._replace(day=day))
    elif not dated and column in line.cells:
        hours = table.parse(line, column, elapsed_hours, context)
    if hours is not None:
        line.values[column] = hours


def clock_time(cell: Cell, style: Style) -> ClockTime:
    """A cell that can only be a time of the clock."""
    if not (shown := parse_clock_time(cell, style.languages)):
        raise BadValue(*NOT_A_CLOCK_TIME)
    return shown


def day_of(cell: Cell, style: Style) -> date:
    """The date in a column of days: a date, `D2`, or a weekday of the first week."""
    start = _start(style)
    if isinstance(cell, str) and _is_relative(cell):
        if not _names_a_day(cell):
            raise BadValue("counts from a day that is not given", "Write the date.")
        noon = elapsed_hours(f"{cell} 12:00", style, Context(case_format=2))
        return start + timedelta(days=style.clock.day(noon) - 1)
    return parse_date(cell, style.date_orders)


def elapsed_hours(cell: Cell, style: Style, context: Context) -> float:
    """The hours from 00:00 on day 1 that a cell stands for."""
    clock = style.clock
    if context.case_format > 1:
        if (hours := _by_the_clock(cell, style, context)) is not None:
            return within_range(hours, clock, context.before_start)
        named = context.whole_days and isinstance(cell, str) and _names_a_day(cell)
        if named or (context.day_end and lacks_clock(cell)):
            return _whole_day(cell, style, context._replace(day=day_of(cell, style)))
    return parse_time(cell, clock, style.marks, style.date_orders, context.before_start)


def _by_the_clock(cell: Cell, style: Style, context: Context) -> float | None:
    """The hours of a clock time that counts from a day; None if the cell stands on its own."""
    clock, shown = style.clock, parse_clock_time(cell, style.languages)
    if not shown:
        if context.day and not _holds_date(cell, style):
            raise BadValue(*NOT_A_CLOCK_TIME)
        return None
    day = 1 if context.after is None else clock.day(context.after)
    if context.day:
        day = (context.day - _start(style)).days + 1
    if shown.weekdays:
        hours = in_first_week(shown, clock)
        if context.day is None and context.after is None:
            return hours
        day += (clock.day(hours) - day) % 7
        passed = context.after is not None and on_day(day, shown.hours, clock) < context.after
        return on_day(day + 7 * passed, shown.hours, clock)
    bare = shown.hours <= 24 and (isinstance(cell, time) or bool(re.search(r"\d[:h]", str(cell))))
    if context.day or shown.days_later is not None or (context.dated and bare):
        return on_day(day, shown.from_midnight, clock)
    return None


def _whole_day(_: Cell, style: Style, context: Context) -> float:
    """The beginning of the context's day, or its end."""
    assert context.day
    midnight = 24 * ((context.day - _start(style)).days + context.day_end)
    return within_range(style.clock.when_showing(midnight), style.clock, context.before_start)


def _start(style: Style) -> date:
    if not style.clock.start:
        raise BadValue("names a day, but the case has no start", "Set start to the date of day 1.")
    return style.clock.start


def _holds_date(cell: Cell, style: Style) -> bool:
    if isinstance(cell, str):
        return parse_date_time(plain(cell), style.date_orders) is not None
    return isinstance(cell, date)


def _is_relative(day: str) -> bool:
    """Whether a day is given otherwise than by its date."""
    return bool(_DAYS_LATER.fullmatch(day)) or _names_a_day(day)


def _names_a_day(text: str) -> bool:
    """Whether the text is a weekday, or a day's number such as `D2`, and nothing more."""
    return bool(_DAY_NUMBER.fullmatch(text)) or (names_days(text) and not re.search(r"\d", text))
