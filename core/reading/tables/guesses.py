"""Warnings of times that may have been meant otherwise."""

import re
from collections.abc import Iterator, Mapping

from ...parsing import Cell, lacks_clock
from .headings import DATE_SUFFIX
from .lines import Line, Table

_A_DATE = re.compile(r"\d[./-]\d+[./-]\d")
_BARE_CLOCK = re.compile(r"\d\d?[:h]\d\d(:\d\d)?")
_DOTTED_CLOCK = re.compile(r".*[^\W\d].*\s\d\d?\.[0-5]\d|.*\d[./-]\d+[./-]\d+\s+\d\d?\.[0-5]\d")
_DOTTED_NUMBER = re.compile(r"([01]?\d|2[0-4])[.,]([0-5]\d)")
# Usual on a clock, and unusual as hundredths of an hour.
_CLOCK_MINUTES = (5, 10, 15, 20, 30, 35, 40, 45, 55)
_TIMES = ("open", "close")


def doubt_times(tables: Mapping[str, Table], case_format: int, horizon_hours: float) -> None:
    """Refuse, or warn of, times that have a second reading."""
    distinct = {
        name: {line.cells[c] for line, c in _times(table)} for name, table in tables.items()
    }
    texts = sorted(cell for cells in distinct.values() for cell in cells if isinstance(cell, str))
    dotted = next(filter(_DOTTED_CLOCK.fullmatch, texts), None)
    for name, table in tables.items():
        _doubt_dates(table, ends_of_days=case_format > 1 and name != "trains")
        clocks = {cell for cell in distinct[name] if _BARE_CLOCK.fullmatch(str(cell))}
        if clocks and any(_A_DATE.search(str(cell)) for cell in distinct[name] | _days(table)):
            _doubt_day_one(table, clocks)
        numbers = {cell: number for cell in distinct[name] if (number := _bare(cell)) is not None}
        with_dots = any(_DOTTED_NUMBER.fullmatch(str(cell)) for cell in numbers)
        if with_dots or (numbers and min(numbers.values()) > horizon_hours):
            hours = [
                (line, column)
                for line, column in _times(table)
                if "days" not in line.values
                and line.values.get(column, -1) == numbers.get(line.cells[column])
            ]
            _doubt_dots(table, hours, dotted)
            _doubt_digits(table, hours, horizon_hours)


def _times(table: Table) -> Iterator[tuple[Line, str]]:
    columns = sorted(column for column in table.columns if column.endswith(_TIMES))
    return ((line, column) for line in table.lines for column in columns if column in line.cells)


def _bare(cell: Cell) -> float | None:
    """The number in a cell that holds nothing else."""
    if isinstance(cell, str) and re.fullmatch(r"[0-9]+([.,][0-9]+)?", cell):
        return float(cell.replace(",", "."))
    return cell if isinstance(cell, int | float) else None


def _doubt_dates(table: Table, ends_of_days: bool) -> None:
    """A date with no time, where it is taken as 00:00 but could mean later in the day."""
    for column in sorted(table.columns):
        if ends_of_days or not column.endswith(("close", "unload_open")):
            continue
        cells = {
            line.cells.get(column) or line.cells.get(column + DATE_SUFFIX) for line in table.lines
        }
        if any(map(lacks_clock, cells)):
            ending = "" if "load" in column else " With format = 2 it is the end of that day."
            table.report.warnings.append(
                f"{table.label}, column {column}: a date with no time was read as 00:00 on that "
                f"day.{ending}"
            )


def _days(table: Table) -> set[Cell]:
    columns = [column for column in table.columns if column.endswith("date")]
    return {line.cells.get(column) for line in table.lines for column in columns}


def _doubt_day_one(table: Table, clocks: set[Cell]) -> None:
    """A clock time that fell on day 1 for want of a date, beside one on a later day."""
    for line, column in _times(table):
        own_days = ("days", "date", column + DATE_SUFFIX, column.split("_")[0] + DATE_SUFFIX)
        if line.cells[column] not in clocks or not line.cells.keys().isdisjoint(own_days):
            continue
        others = [v for name, v in line.values.items() if name.endswith(_TIMES) and name != column]
        if line.values.get(column, 24) < 24 <= min(others, default=0):
            table.report.warnings.append(
                f"{table.label}, row {line.number}, column {column}: '{line.cells[column]}' has "
                "no date, and was read as a time on day 1. Write its date before it."
            )
            return


def _doubt_dots(table: Table, times: list[tuple[Line, str]], dotted: Cell) -> None:
    """`8.45` is 8 hours and 27 minutes, unless it was meant as 08:45."""
    texts = {(line.number, column): str(line.cells[column]) for line, column in times}
    shapes = {key: _DOTTED_NUMBER.fullmatch(text) for key, text in texts.items()}
    odd = [(line, c, m) for line, c in times if (m := shapes[line.number, c]) and m[2] != "00"]
    for line, column, match in odd if dotted else ():
        clock, hours = f"{int(match[1]):02}:{match[2]}", line.values[column]
        table.reject(
            line,
            column,
            f"is ambiguous: it could mean {clock} by the clock, as in '{dotted}', "
            f"or hour {hours:g}",
            f"Write {clock} or {hours:.4f}.",
            "dotted clock",
        )
    typical = [(line, match) for line, _, match in odd if int(match[2]) in _CLOCK_MINUTES]
    if typical and not dotted and all(shapes[key] or texts[key].isdigit() for key in texts):
        line, match = typical[0]
        table.report.warnings.append(
            f"{table.label}, row {line.number}: times such as {match[0]} were read as decimal "
            f"hours. If they are clock times, write {int(match[1]):02}:{match[2]}."
        )


def _doubt_digits(table: Table, times: list[tuple[Line, str]], horizon_hours: float) -> None:
    """`1730` is hour 1,730, unless it was meant as 17:30, as is likely if all are far ahead."""
    hours = [line.values[column] for line, column in times]
    as_clock = all(h % 1 == 0 and 400 <= h <= 2400 and h % 100 < 60 for h in hours)
    if not (hours and as_clock and min(hours) > horizon_hours):
        return
    (line, column), first = times[0], int(hours[0])
    clock = f"{first // 100:02}:{first % 100:02}"
    readings = f"could mean {clock} by the clock or hour {first}, like the table's other times"
    remedy = f"Write them as {clock} or as {first}h."
    # One late deadline is no proof, but times that differ by the hundred are.
    if max(hours) - min(hours) >= 200:
        table.reject(line, column, f"is ambiguous: it {readings}", remedy)
    else:
        table.report.warnings.append(
            f"{table.label}, row {line.number}: '{first}' was read as hours, but {readings}. "
            + remedy
        )
