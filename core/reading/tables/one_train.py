"""The rows of a timetable that `rail.one_train` makes one train, though they name none."""

import re
from collections.abc import Hashable
from datetime import timedelta

from ...domain import Clock
from ...errors import BadValue, suggest
from ...parsing import format_clock, format_weekdays, squeezed, without_accents
from ..settings import Settings
from .headings import DATE_SUFFIX, headings_of
from .lines import Line, Table

_KEY = "rail.one_train"
_TIMES = ("load_open", "load_close", "unload_open", "unload_close")


def name_shared_trains(table: Table, settings: Settings) -> None:
    """Give one name to the unnamed rows that agree in those columns, as `Novex-Lyon-1700`.

    A run is a train on a service date, so rows on different dates stay different runs.
    """
    unnamed = [line for line in table.lines if "train" not in line.cells]
    if not (settings.values.get(_KEY) and unnamed):
        return
    try:
        columns = _columns(table, settings)
    except BadValue as bad:
        table.diagnostics.problems.append(settings.problem(_KEY, bad))
        return
    table.own_headings = [heading for heading in table.own_headings if heading not in columns]
    clock = settings.style.clock
    taken = {line.values["train"] for line in table.lines if "train" in line.values}
    names: dict[Hashable, str] = {}
    for line in unnamed:
        if not line.is_valid:
            continue
        parts = [_text(line, column, clock) for column in columns]
        if not any(parts):
            continue  # empty cells show no likeness
        parts += _set_service_date(line, clock)
        key = tuple(part.casefold() for part in parts)
        if key not in names:
            name = stem = re.sub(r"[#@=\s]+", " ", "-".join(filter(None, parts)))
            number = 1
            while name in taken:
                number += 1
                name = f"{stem}-{number}"
            taken.add(name)
            names[key] = name
        line.values["train"] = names[key]


def _columns(table: Table, settings: Settings) -> list[str]:
    """The fields and own columns that the setting names, by heading or by meaning."""
    own = dict.fromkeys(
        (*table.own_headings, *(name for line in table.lines for name in line.extra))
    )
    names = {name: name for name in own} | {v: k for k, v in table.renamed.items()}
    names |= {v: k for k, v in table.written_headings.items()} | {c: c for c in table.columns}
    by_letters = {_letters(name): column for name, column in names.items()}
    headings = headings_of("trains", settings.format)

    def find(name: str) -> str | None:
        field = headings.field_named(name)[0]
        column = names.get(name) or by_letters.get(_letters(name))
        return column or (field if field in table.columns or field in ("days", "date") else None)

    columns = []
    for item in settings.values[_KEY]:
        # A workbook's cell may have just spaces between the names.
        found = [find(item)] if find(item) else [find(word) for word in item.split()]
        if None in found:
            message = f"names '{item}', which is no column of {table.label}"
            raise BadValue(message, suggest(item, sorted(names)))
        columns += [name for name in found if name]
    times = {time + DATE_SUFFIX: time for time in _TIMES}
    return list(dict.fromkeys(times.get(column, column) for column in columns))


def _letters(name: str) -> str:
    return squeezed(without_accents(name))


def _text(line: Line, column: str, clock: Clock) -> str:
    """What a row has in a column, in one form however it is written."""
    value = line.values.get(column)
    if value is None:
        return line.extra.get(column, "")
    if column == "days":
        return format_weekdays(value.weekdays)
    if column in _TIMES:
        if "days" not in line.values:
            value += clock.shift(value) - 24 * _day(line, clock)
        days, hours = divmod(value, 24)
        return format_clock(hours).replace(":", "") + (f"{days:+.0f}" if days else "")
    return f"{value:g}" if isinstance(value, float) else str(value)


def _day(line: Line, clock: Clock) -> int:
    """The service date of a row with no weekdays, in days from the start."""
    if clock.start and "service_date" in line.values:
        return int((line.values["service_date"] - clock.start).days)
    return clock.day(line.values["load_close"]) - 1


def _set_service_date(line: Line, clock: Clock) -> list[str]:
    """Date a single run by its cut-off. Return the day of a row that cannot have a date."""
    if line.values.keys() & {"days", "service_date"}:
        return []
    day = _day(line, clock)
    if not clock.start or "repeat_hours" in line.values:
        return [f"D{day + 1}"]
    line.values["service_date"] = clock.start + timedelta(days=day)
    return []
