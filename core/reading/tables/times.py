"""The times in a table: reading each beside its date, and checking for a second meaning."""

import re
from collections.abc import Iterator, Mapping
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

_NOT_A_CLOCK_TIME = ("is not a time of the clock", "Write it as 17:00, or 06:00+1 for a day later.")
_DAYS_LATER = re.compile(
    r"(?:[djt]|day|jour)?\s*[+-]\s*\d|(?:(?:jour|day|tag|dag) )?[a-gj]", re.IGNORECASE
)
_DAY_NUMBER = re.compile(r"(?:d|day)\s*\d+", re.IGNORECASE)

_A_DATE = re.compile(r"\d[./-]\d+[./-]\d")
_BARE_CLOCK = re.compile(r"\d\d?[:h]\d\d(:\d\d)?")
_DOTTED_CLOCK = re.compile(r".*[^\W\d].*\s\d\d?\.[0-5]\d|.*\d[./-]\d+[./-]\d+\s+\d\d?\.[0-5]\d")
_DOTTED_NUMBER = re.compile(r"([01]?\d|2[0-4])[.,]([0-5]\d)")
# Usual on a clock, and unusual as hundredths of an hour.
_CLOCK_MINUTES = (5, 10, 15, 20, 30, 35, 40, 45, 55)
_TIME_ENDINGS = ("open", "close")


class Context(NamedTuple):
    """The context in which a time is read: what its row and column say about it.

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


def read_time(
    table: Table, line: Line, column: str, context: Context, shared_day: str = ""
) -> None:
    """Put a time's hours among the line's values. `shared_day` is a column with its date."""
    join_days(table, line, column)
    day_columns = (column + DATE_SUFFIX, shared_day)
    day_column = next((name for name in day_columns if name in line.cells), None)
    has_time = column in line.cells
    hours = None
    if not day_column:
        if has_time:
            hours = table.parse(line, column, _elapsed_hours, context)
    elif not has_time and day_column != shared_day:
        hours = table.parse(line, day_column, _elapsed_hours, context)
    elif day := table.parse(line, day_column, _day_of):
        if has_time:
            hours = table.parse(line, column, _elapsed_hours, context._replace(day=day))
        else:
            hours = table.parse(line, day_column, _whole_day, context._replace(day=day))
    if hours is not None:
        line.values[column] = hours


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


def clock_time(cell: Cell, style: Style) -> ClockTime:
    """A cell that can only be a time of the clock."""
    shown = parse_clock_time(cell, style.languages)
    if not shown:
        raise BadValue(*_NOT_A_CLOCK_TIME)
    return shown


def _day_of(cell: Cell, style: Style) -> date:
    """The date in a column of days: a date, `D2`, or a weekday of the first week."""
    start = _start(style)
    if isinstance(cell, str) and _is_relative(cell):
        if not _names_a_day(cell):
            raise BadValue("counts from a day that is not given", "Write the date.")
        noon = _elapsed_hours(f"{cell} 12:00", style, Context(case_format=2))
        return start + timedelta(days=style.clock.day(noon) - 1)
    if re.fullmatch(r"[0-7](\.0)?", str(cell)):
        remedy = "Write the date, the weekday's name, or +1 for a day later."
        raise BadValue("is a number, which could be a weekday or a count of days", remedy)
    return parse_date(cell, style.date_orders)


def _elapsed_hours(cell: Cell, style: Style, context: Context) -> float:
    """The hours from 00:00 on day 1 that a cell stands for."""
    clock = style.clock
    if context.case_format > 1:
        hours = _by_the_clock(cell, style, context)
        if hours is not None:
            return within_range(hours, clock, context.before_start)
        named = context.whole_days and isinstance(cell, str) and _names_a_day(cell)
        if named or (context.day_end and lacks_clock(cell)):
            return _whole_day(cell, style, context._replace(day=_day_of(cell, style)))
    return parse_time(cell, clock, style.marks, style.date_orders, context.before_start)


def _by_the_clock(cell: Cell, style: Style, context: Context) -> float | None:
    """The hours of a clock time that counts from a day; None if the cell stands on its own."""
    clock = style.clock
    shown = parse_clock_time(cell, style.languages)
    if not shown:
        if context.day and not _holds_date(cell, style):
            raise BadValue(*_NOT_A_CLOCK_TIME)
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
        return on_day(day + 7 if passed else day, shown.hours, clock)
    bare = shown.hours <= 24 and (isinstance(cell, time) or bool(re.search(r"\d[:h]", str(cell))))
    if context.day or shown.days_later is not None or (context.dated and bare):
        return on_day(day, shown.from_midnight, clock)
    return None


def _whole_day(_: Cell, style: Style, context: Context) -> float:
    """The beginning of the context's day, or its end."""
    assert context.day
    midnight = 24 * (context.day - _start(style)).days
    if context.day_end:
        midnight += 24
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


def check_ambiguous_times(
    tables: Mapping[str, Table], case_format: int, horizon_hours: float
) -> None:
    """Refuse, or warn of, times that have a second reading."""
    distinct = {
        name: {line.cells[c] for line, c in _time_cells(table)} for name, table in tables.items()
    }
    texts = sorted(cell for cells in distinct.values() for cell in cells if isinstance(cell, str))
    dotted = next(filter(_DOTTED_CLOCK.fullmatch, texts), None)
    for name, table in tables.items():
        _check_dates_without_time(table, ends_of_days=case_format > 1 and name != "trains")
        clocks = {cell for cell in distinct[name] if _BARE_CLOCK.fullmatch(str(cell))}
        if clocks and any(
            _A_DATE.search(str(cell)) for cell in distinct[name] | _date_cells(table)
        ):
            _check_times_without_date(table, clocks)
        parsed = {cell: _bare_number(cell) for cell in distinct[name]}
        numbers = {cell: number for cell, number in parsed.items() if number is not None}
        with_dots = any(_DOTTED_NUMBER.fullmatch(str(cell)) for cell in numbers)
        if with_dots or (numbers and min(numbers.values()) > horizon_hours):
            hours = [
                (line, column)
                for line, column in _time_cells(table)
                if "days" not in line.values
                and line.values.get(column, -1) == numbers.get(line.cells[column])
            ]
            _check_dotted_times(table, hours, dotted)
            _check_four_digit_times(table, hours, horizon_hours)


def _time_cells(table: Table) -> Iterator[tuple[Line, str]]:
    """The line and column of each filled cell that holds a time."""
    columns = sorted(column for column in table.columns if column.endswith(_TIME_ENDINGS))
    return ((line, column) for line in table.lines for column in columns if column in line.cells)


def _bare_number(cell: Cell) -> float | None:
    """The number in a cell that holds nothing else."""
    if isinstance(cell, str) and re.fullmatch(r"[0-9]+([.,][0-9]+)?", cell):
        return float(cell.replace(",", "."))
    return cell if isinstance(cell, int | float) else None


def _check_dates_without_time(table: Table, ends_of_days: bool) -> None:
    """Warn of a date that is taken as 00:00, but could mean later in the day."""
    for column in sorted(table.columns):
        if ends_of_days or not column.endswith(("close", "unload_open")):
            continue
        cells = {
            line.cells.get(column) or line.cells.get(column + DATE_SUFFIX) for line in table.lines
        }
        if any(map(lacks_clock, cells)):
            ending = "" if "load" in column else " With format = 2 it is the end of that day."
            table.diagnostics.warnings.append(
                f"{table.label}, column {column}: a date with no time was read as 00:00 on that "
                f"day.{ending}"
            )


def _date_cells(table: Table) -> set[Cell]:
    columns = [column for column in table.columns if column.endswith("date")]
    return {line.cells.get(column) for line in table.lines for column in columns}


def _check_times_without_date(table: Table, clocks: set[Cell]) -> None:
    """Warn of a clock time that fell on day 1 for want of a date that its row suggests."""
    for line, column in _time_cells(table):
        day_columns = ("days", "date", column + DATE_SUFFIX, column.split("_")[0] + DATE_SUFFIX)
        if line.cells[column] not in clocks or not line.cells.keys().isdisjoint(day_columns):
            continue
        others = [
            v for name, v in line.values.items() if name.endswith(_TIME_ENDINGS) and name != column
        ]
        left_empty = not table.columns.isdisjoint(day_columns[2:])
        if line.values.get(column, 24) < 24 <= min(others, default=24 * left_empty):
            table.diagnostics.warnings.append(
                f"{table.label}, row {line.number}, column {column}: '{line.cells[column]}' has "
                "no date, and was read as a time on day 1. Write its date before it."
            )
            return


def _check_dotted_times(table: Table, times: list[tuple[Line, str]], dotted: Cell) -> None:
    """Refuse or warn of `8.45`, which is 8 hours and 27 minutes but may mean 08:45.

    `dotted` is a cell of the case, if any, that surely writes a clock time with a dot.
    """
    texts = {(line.number, column): str(line.cells[column]) for line, column in times}
    shapes = {key: _DOTTED_NUMBER.fullmatch(text) for key, text in texts.items()}
    typical = []
    for line, column in times:
        match = shapes[line.number, column]
        if not match or match[2] == "00":
            continue
        if dotted:
            clock = f"{int(match[1]):02}:{match[2]}"
            hours = line.values[column]
            table.reject(
                line,
                column,
                f"is ambiguous: it could mean {clock} by the clock, as in '{dotted}', "
                f"or hour {hours:g}",
                f"Write {clock} or {hours:.4f}.",
                "dotted clock",
            )
        elif int(match[2]) in _CLOCK_MINUTES:
            typical.append((line, match))
    if typical and all(shapes[key] or texts[key].isdigit() for key in texts):
        line, match = typical[0]
        table.diagnostics.warnings.append(
            f"{table.label}, row {line.number}: times such as {match[0]} were read as decimal "
            f"hours. If they are clock times, write {int(match[1]):02}:{match[2]}."
        )


def _check_four_digit_times(
    table: Table, times: list[tuple[Line, str]], horizon_hours: float
) -> None:
    """Refuse or warn of `1730`, which is hour 1,730 but may mean 17:30 if all are so late."""
    hours = [line.values[column] for line, column in times]
    as_clock = all(h % 1 == 0 and 400 <= h <= 2400 and h % 100 < 60 for h in hours)
    if not (hours and as_clock and min(hours) > horizon_hours):
        return
    line, column = times[0]
    first = int(hours[0])
    clock = f"{first // 100:02}:{first % 100:02}"
    readings = f"could mean {clock} by the clock or hour {first}, like the table's other times"
    remedy = f"Write them as {clock} or as {first}h."
    # One late deadline is no proof, but times that differ by the hundred are.
    if max(hours) - min(hours) >= 200:
        table.reject(line, column, f"is ambiguous: it {readings}", remedy)
    else:
        table.diagnostics.warnings.append(
            f"{table.label}, row {line.number}: '{first}' was read as hours, but {readings}. "
            + remedy
        )
