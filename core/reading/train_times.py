"""The times of a timetable's rows: by weekday and clock, or as moments."""

import re
from collections.abc import Mapping
from itertools import pairwise

from ..case.parsing.clock_times import DAY_LETTER, ClockTime, format_clock, parse_clock_time
from ..case.parsing.fields import WEEKDAY_COLUMNS
from ..case.parsing.values import Style
from ..case.parsing.weekdays import format_weekdays
from ..case.parsing.words import Cell
from ..case.runs import DEFAULT_LOADING_HOURS
from ..case.service_days import ServiceDays
from ..errors import BadValue
from .checks import require_order
from .headings import DATE_SUFFIX
from .lines import Line, Table
from .report import rows_text
from .row_times import Context, clock_time, following, join_days, read_time
from .settings import Settings

TIMES = ("load_open", "load_close", "unload_open", "unload_close")
_REMEDIES = (
    "Loading must open, then close.",
    "It must leave before it arrives.",
    "It must open, then close.",
)
_VALIDITY = ("valid_from", "valid_to", "except")
_WEEK_HOURS = 168
_LETTERED = (
    re.compile(rf"{DAY_LETTER}[\s,]+\d[^+-]*", re.IGNORECASE),
    re.compile(rf"[^+-]*\d(?:\s*(?:h|uhr))?[\s,/]*\(?{DAY_LETTER}\)?", re.IGNORECASE),
)


def read_train_times(table: Table, settings: Settings) -> None:
    """Put each line's times, and the days on which it runs, among its values."""
    on_day_one = []
    for line in table.lines:
        for column in TIMES:
            join_days(table, line, column)
    if settings.format > 1:
        _read_day_d(table)
    for line in table.lines:
        _join_weekdays(table, line)
        cut_off = None
        if settings.format > 1 and "load_close" in line.cells:
            cut_off = table.parse(line, "load_close", _maybe_clock_time)
            if cut_off is None and not line.sound:
                continue
        if "days" in line.cells or (cut_off and cut_off.weekdays):
            _read_by_weekday(table, line, settings)
        else:
            _read_moments(table, line, settings.format)
            if cut_off and not line.cells.keys() & {"date", "load_close" + DATE_SUFFIX}:
                on_day_one.append(line.number)
        hint = " Write 06:00+1 for a day later, or 22:00-1 for a day before." * bool(cut_off)
        for (first, second), remedy in zip(pairwise(TIMES), _REMEDIES, strict=True):
            require_order(table, line, first, second, remedy + hint)
        if "load_open" not in line.values and "load_close" in line.values:
            line.values["load_open"] = line.values["load_close"] - DEFAULT_LOADING_HOURS
            line.values["opens_day_before"] = True
    if on_day_one and any(line.cells.keys() & {"days", "date"} for line in table.lines):
        repeating = {line.number for line in table.lines if "repeat_hours" in line.cells}
        if once := [number for number in on_day_one if number not in repeating]:
            table.report.warnings.append(
                f"{table.label}, {rows_text(once)}: clock times with no days or date, so read as "
                "one run on day 1. Fill in days or date in every row."
            )


def _read_day_d(table: Table) -> None:
    """Make `D` the fourth day where days are lettered A, B, C. Elsewhere it is the day itself."""
    rows = [
        {
            column: found["letter"].upper()
            for column in TIMES
            for form in _LETTERED
            if (found := form.fullmatch(str(line.cells.get(column))[:60]))
        }
        for line in table.lines
    ]
    lettered = any(letter not in "DJ" for letters in rows for letter in letters.values())
    for line, letters in zip(table.lines, rows, strict=True):
        if letters.get("load_close") == "D":
            continue
        for column in (column for column, letter in letters.items() if letter == "D"):
            shown = table.parse(line, column, _maybe_clock_time)
            if not shown or shown.days_later != 0:
                continue
            if lettered:
                line.cells[column] = f"{format_clock(shown.hours)}+3"
            elif column.startswith("unload"):
                table.warn(
                    line,
                    "day D",
                    f"'{line.cells[column]}' was read as the day of departure. If D is the fourth "
                    f"day, after A, B and C, write {format_clock(shown.hours)}+3.",
                )


def _join_weekdays(table: Table, line: Line) -> None:
    """Make `days` of the crosses under the weekdays, and drop a weekday that repeats the date."""
    names = [column.name for column in WEEKDAY_COLUMNS]
    if crossed := tuple(day for day, name in enumerate(names) if line.values.get(name)):
        if line.values.setdefault("days", crossed) != crossed:
            table.reject(line, "days", "differs from the row's crosses", "Give one or the other.")
        line.cells.setdefault("days", format_weekdays(crossed))
    elif (
        line.sound
        and not table.columns.isdisjoint(names)
        and not line.cells.keys() & {"days", "date"}
    ):
        table.reject(line, "days", "has no cross under any weekday", "Add one, or delete the row.")
    if "date" in line.values and line.values.get("days") == (line.values["date"].weekday(),):
        del line.values["days"], line.cells["days"]


def _maybe_clock_time(cell: Cell, style: Style) -> ClockTime | None:
    return parse_clock_time(cell, style.languages)


def _read_moments(table: Table, line: Line, case_format: int) -> None:
    values = line.values
    repeat = values.get("repeat_hours")
    # Like a run by weekday, one on a date that has passed simply does not count.
    context = Context(case_format, values.get("date"), before_start="date" in values and not repeat)
    read_time(table, line, "load_close", context)
    context = following(table, line, "load_close", context)
    read_time(table, line, "load_open", context._replace(before_start=case_format > 1))
    for column in ("unload_open", "unload_close"):
        read_time(table, line, column, context)
    if case_format > 1 and repeat and repeat % 24 == 0:
        values["keeps_clock"] = True
    if "date" in values and not repeat:
        values["service_date"] = values["date"]
    for column in (column for column in _VALIDITY if column in line.cells):
        table.reject(line, column, "limits a row that has no days", "Fill in days, or empty it.")


def _read_by_weekday(table: Table, line: Line, settings: Settings) -> None:
    for column in ("repeat_hours", "date", *(time + DATE_SUFFIX for time in TIMES)):
        if column in line.cells:
            table.reject(line, column, "stands beside weekdays", "Give one or the other.")
    shown = {name: table.parse(line, name, clock_time) for name in TIMES if name in line.cells}
    require_order(table, line, "valid_from", "valid_to", "Give the first date, then the last.")
    if not settings.style.clock.start:
        if line.sound and "start" not in settings.stated:
            column = "days" if "days" in line.cells else "load_close"
            remedy = "Set start to the date of day 1."
            table.reject(line, column, "names weekdays, but the case has no start", remedy)
        line.sound = False
    if not line.sound:
        return
    named = shown["load_close"].weekdays
    weekdays = line.values.get("days", named)
    if named and named != weekdays:
        remedy = "Give the weekdays in one of the two, and write a later day as 06:00+1."
        table.reject(line, "load_close", f"is not on the days {line.cells['days']}", remedy, "days")
        return
    for column in shown:
        try:
            line.values[column] = _from_service_date(column, shown, line.values, weekdays)
        except BadValue as bad:
            table.reject(line, column, bad.message, bad.remedy, bad.kind)
            return
    line.values["days"] = ServiceDays(
        weekdays=weekdays,
        valid_from=line.values.get("valid_from"),
        valid_to=line.values.get("valid_to"),
        exceptions=line.values.get("except", ()),
    )


def _from_service_date(
    column: str, shown: Mapping[str, ClockTime], known: Mapping[str, float], days: tuple[int, ...]
) -> float:
    """Hours of the clock from 00:00 on the service date. `known` has the row's earlier times."""
    own, cut_off = shown[column], shown["load_close"]
    nearest = own.weekdays or (cut_off.weekdays and own.days_later is None and own.hours <= 24)
    if column == "load_close" or not nearest:
        return own.from_midnight
    hours, period = own.hours, 24
    if own.weekdays:
        if len(own.weekdays) > 1 or len(days) > 1:
            raise BadValue(
                "names a weekday in a row that runs on several",
                "Write a later day as 06:00+1, or give each day its own row.",
            )
        hours, period = own.hours + 24 * (own.weekdays[0] - days[0]), _WEEK_HOURS
    if column == "load_open":
        return hours + period * ((cut_off.from_midnight - hours) // period)
    if column == "unload_open":
        return hours + period * ((cut_off.from_midnight - hours) // period + 1)
    return hours - period * ((hours - known["unload_open"]) // period)
