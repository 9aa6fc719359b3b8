"""From the table of trains to the rows of a timetable, their runs, and the news of those."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from itertools import pairwise

from ...case import DEFAULT_LOADING_HOURS, Coordinates, TimetableError, TooManyRunsError, runs_of
from ...domain import (
    Clock,
    Fuzzy,
    News,
    Run,
    ServiceDays,
    Train,
    news_key,
    require_known,
    updated_news,
    whole_runs,
)
from ...errors import BadValue
from ...parsing import (
    CAPACITY_POINTS,
    DAY_LETTER,
    RAIL_KEYS,
    SHORT_NAMES,
    WEEKDAY_COLUMNS,
    Cell,
    ClockTime,
    Style,
    format_clock,
    format_weekdays,
    parse_clock_time,
)
from ..diagnostics import Diagnostics, rows_text
from ..settings import Settings
from .headings import DATE_SUFFIX
from .lines import Line, Table, record_fields, require_order, require_two_places, require_unique
from .one_train import name_shared_trains
from .roads import apply_terms, fill_distances
from .times import Context, clock_time, following, join_days, read_time

_TIMES = ("load_open", "load_close", "unload_open", "unload_close")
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
# From cut-off to unloading. The fastest freight trains average well under this.
_FASTEST_KMH = 160
# A short shunt may be timed at no hours at all.
_SHUNT_KM = 30
# Slower than this for over two weeks, a date is more likely wrong than a barge slow.
_SLOWEST_KMH, _LONG_HOURS = 3, 336


def read_timetable(
    table: Table, settings: Settings, points: Coordinates, horizon_hours: float
) -> tuple[tuple[Train, ...], tuple[Run, ...] | None]:
    """The trains, and their runs before any news. The runs are None if a row is at fault."""
    if settings.format == 1:
        remedy = "Give each train its own id, or set format = 2 for a train with several stops."
        require_unique(table, "train", remedy)
    _read_times(table, settings)
    name_shared_trains(table, settings)
    apply_terms(table, "rail", RAIL_KEYS, settings, _shared_columns(table))
    fill_distances(table, "rail", settings, points)
    has_capacity = not table.columns.isdisjoint(("capacity", *CAPACITY_POINTS))
    has_default = "rail.capacity" in settings.stated or "rail.capacity" in settings.overrides
    if table.lines and not (has_capacity or has_default):
        remedy = "Add it, or set rail.capacity, with the TEU that each train has room for."
        table.reject_column("capacity", "is missing", remedy + table.hint_for("capacity"))
    for line in table.lines:
        require_two_places(table, line)
        if has_capacity:
            line.values["capacity"] = _capacity(table, line, settings.format > 1 or has_default)
        if line.is_valid:
            _warn_of_speed(table, line)
    lines = [line for line in table.lines if line.is_valid]
    _name_unnamed_trains(lines, settings.style.clock)
    if has_default:
        if "rail.capacity" not in settings.values:
            return (), None  # it was refused
        forced = "rail.capacity" in settings.overrides
        _fill_capacities(lines, settings.values["rail.capacity"], forced)
    trains = tuple(Train(**record_fields(line, "train", Train.model_fields)) for line in lines)
    if len(lines) < len(table.lines):
        return trains, None
    try:
        return trains, runs_of(trains, horizon_hours, settings.style.clock)
    except TooManyRunsError as bad:
        table.reject(lines[bad.row], bad.column, bad.message, bad.remedy)
    except TimetableError:
        _reject_faulty_trains(table, trains, horizon_hours, settings.style.clock)
    return trains, None


def read_news(
    table: Table | None, settings: Settings, runs: Sequence[Run], diagnostics: Diagnostics
) -> tuple[News, ...]:
    """The news of the table `runs`, beaten by that of the settings."""
    start = settings.style.clock.start
    names = whole_runs(runs) if table or any(map(news_key, settings.values)) else {}
    listed = _listed_news(table, names, start) if table else {}
    keys = {}
    for key in settings.values:
        if parts := news_key(key):
            keys[parts[0]] = key
    news = updated_news(listed.values(), settings.values)
    for item in news:
        if item.run not in keys:
            continue
        try:
            require_known(item, names, start)
        except BadValue as bad:
            key = keys[item.run]
            diagnostics.problems.append(bad.at(settings.source_of(key), None, key, item.run))
    return news


def _listed_news(table: Table, names: Mapping[str, str], start: date | None) -> dict[str, News]:
    """The news in the table `runs`, by run. Several rows may add to the news of one."""
    listed: dict[str, News] = {}
    for line in table.lines:
        if not line.is_valid:
            continue
        item = News(**line.values)
        known = listed.get(item.run, item)
        try:
            require_known(item, names, start)
            if any(getattr(known, key) not in (None, value) for key, value in line.values.items()):
                raise BadValue("has other news in an earlier row", "Keep only the latest.")
            listed[item.run] = known.model_copy(update=line.values)
        except BadValue as bad:
            table.reject(line, "run", bad.message, bad.remedy, bad.kind)
    return listed


def _read_times(table: Table, settings: Settings) -> None:
    """Put each line's times, and the days on which it runs, among its values."""
    on_day_one = []
    for line in table.lines:
        for column in _TIMES:
            join_days(table, line, column)
    if settings.format > 1:
        _read_day_d(table)
    for line in table.lines:
        _join_weekdays(table, line)
        cut_off = None
        if settings.format > 1 and "load_close" in line.cells:
            cut_off = table.parse(line, "load_close", _maybe_clock_time)
            if cut_off is None and not line.is_valid:
                continue
        if "days" in line.cells or (cut_off and cut_off.weekdays):
            _read_by_weekday(table, line, settings)
        else:
            _read_by_date(table, line, settings.format)
            if cut_off and not line.cells.keys() & {"date", "load_close" + DATE_SUFFIX}:
                on_day_one.append(line.number)
        hint = " Write 06:00+1 for a day later, or 22:00-1 for a day before." if cut_off else ""
        for (first, second), remedy in zip(pairwise(_TIMES), _REMEDIES, strict=True):
            require_order(table, line, first, second, remedy + hint)
        if "load_open" not in line.values and "load_close" in line.values:
            line.values["load_open"] = line.values["load_close"] - DEFAULT_LOADING_HOURS
            line.values["opens_day_before"] = True
    days_given = "load_close" + DATE_SUFFIX in table.columns or any(
        line.cells.keys() & {"days", "date"} for line in table.lines
    )
    if on_day_one and days_given:
        repeating = {line.number for line in table.lines if "repeat_hours" in line.cells}
        once = [number for number in on_day_one if number not in repeating]
        if once:
            table.diagnostics.warnings.append(
                f"{table.label}, {rows_text(once)}: clock times with no days or date, so read as "
                "one run on day 1. Fill in days or date in every row."
            )


def _read_day_d(table: Table) -> None:
    """Make `D` the fourth day where days are lettered A, B, C. Elsewhere it is the day itself."""
    rows = [_day_letters(line) for line in table.lines]
    lettered = any(letter not in "DJ" for letters in rows for letter in letters.values())
    for line, letters in zip(table.lines, rows, strict=True):
        if letters.get("load_close") == "D":
            continue
        for column, letter in letters.items():
            if letter != "D":
                continue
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


def _day_letters(line: Line) -> dict[str, str]:
    """The letter of the day in each of a line's times that has one, as in `B 06:00`."""
    letters = {}
    for column in _TIMES:
        for form in _LETTERED:
            if match := form.fullmatch(str(line.cells.get(column))[:60]):
                letters[column] = match["letter"].upper()
    return letters


def _join_weekdays(table: Table, line: Line) -> None:
    """Make `days` of the crosses under the weekdays, and drop a weekday that repeats the date."""
    names = [column.name for column in WEEKDAY_COLUMNS]
    crossed = tuple(day for day, name in enumerate(names) if line.values.get(name))
    if crossed:
        if line.values.setdefault("days", crossed) != crossed:
            table.reject(line, "days", "differs from the row's crosses", "Give one or the other.")
        line.cells.setdefault("days", format_weekdays(crossed))
    elif (
        line.is_valid
        and not table.columns.isdisjoint(names)
        and not line.cells.keys() & {"days", "date"}
    ):
        table.reject(line, "days", "has no cross under any weekday", "Add one, or delete the row.")
    if "date" in line.values and line.values.get("days") == (line.values["date"].weekday(),):
        del line.values["days"], line.cells["days"]


def _maybe_clock_time(cell: Cell, style: Style) -> ClockTime | None:
    return parse_clock_time(cell, style.languages)


def _read_by_date(table: Table, line: Line, case_format: int) -> None:
    """Read the times of a line that has no weekdays, as hours from 00:00 on day 1."""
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
    for column in _VALIDITY:
        if column in line.cells:
            remedy = "Fill in days, or empty it."
            table.reject(line, column, "limits a row that has no days", remedy)


def _read_by_weekday(table: Table, line: Line, settings: Settings) -> None:
    """Read the service days of a line, and its times as hours from 00:00 on each."""
    for column in ("repeat_hours", "date", *(time + DATE_SUFFIX for time in _TIMES)):
        if column in line.cells:
            table.reject(line, column, "stands beside weekdays", "Give one or the other.")
    shown = {name: table.parse(line, name, clock_time) for name in _TIMES if name in line.cells}
    require_order(table, line, "valid_from", "valid_to", "Give the first date, then the last.")
    if not settings.style.clock.start:
        if line.is_valid and "start" not in settings.stated:
            column = "days" if "days" in line.cells else "load_close"
            remedy = "Set start to the date of day 1."
            table.reject(line, column, "names weekdays, but the case has no start", remedy)
        line.is_valid = False
    if not line.is_valid:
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
    time = shown[column]
    cut_off = shown["load_close"]
    nearest = time.weekdays or (cut_off.weekdays and time.days_later is None and time.hours <= 24)
    if column == "load_close" or not nearest:
        return time.from_midnight
    hours = time.hours
    period = 24
    if time.weekdays:
        if len(time.weekdays) > 1 or len(days) > 1:
            raise BadValue(
                "names a weekday in a row that runs on several",
                "Write a later day as 06:00+1, or give each day its own row.",
            )
        hours += 24 * (time.weekdays[0] - days[0])
        period = _WEEK_HOURS
    if column == "load_open":
        return hours + period * ((cut_off.from_midnight - hours) // period)
    if column == "unload_open":
        return hours + period * ((cut_off.from_midnight - hours) // period + 1)
    return hours - period * ((hours - known["unload_open"]) // period)


def _shared_columns(table: Table) -> Callable[[Line], set[str]]:
    """For a row, the columns that it shares with a row of its train which fills them."""

    def owners(line: Line) -> dict[str, object]:
        train = line.values.get("train", line.number)
        return {"cost_per_run": train, "capacity_tonnes": (train, line.values.get("from"))}

    filled = {
        pair for line in table.lines for pair in owners(line).items() if pair[0] in line.cells
    }

    def shared(line: Line) -> set[str]:
        if not filled:
            return set()
        return {column for column, owner in owners(line).items() if (column, owner) in filled}

    return shared


def _capacity(table: Table, line: Line, may_be_empty: bool) -> Fuzzy | None:
    """A line's capacity, from one figure or from the four of a fuzzy one."""
    filled = [column for column in CAPACITY_POINTS if column in line.cells]
    remedy = f"Fill in either capacity, or all of {', '.join(CAPACITY_POINTS)}."
    if "capacity" in line.cells:
        if filled:
            table.reject(line, "capacity", f"stands beside {filled[0]}", remedy)
        return Fuzzy.of([line.values["capacity"]]) if line.is_valid else None
    if not filled and may_be_empty:
        return None
    if len(filled) < len(CAPACITY_POINTS):
        lacking = next(column for column in CAPACITY_POINTS if column not in filled)
        table.reject(line, lacking if filled else "capacity", "is empty", remedy)
    for lower, upper in pairwise(CAPACITY_POINTS):
        require_order(table, line, lower, upper, "Put the four in rising order.", "below")
    return Fuzzy.of([line.values[column] for column in filled]) if line.is_valid else None


def _fill_capacities(lines: Sequence[Line], capacity: Fuzzy, forced: bool) -> None:
    """Give that capacity to the rows that have none, not even through a row of their section."""
    given: dict[tuple[str, str], list[Line]] = {}
    for line in lines:
        if line.values.get("capacity"):
            given.setdefault((line.values["train"], line.values["from"]), []).append(line)
    for line in lines:
        others = given.get((line.values["train"], line.values["from"]), ())
        if forced or not any(_share_a_run(line, other) for other in others):
            line.values["capacity"] = capacity
        elif not line.values.get("capacity"):
            line.values.setdefault("fallbacks", {})["capacity"] = capacity


def _share_a_run(first: Line, second: Line) -> bool:
    """Whether two rows of one train have a service date in common, or neither has any."""
    days, dates = (
        [line.values[key] for line in (first, second) if key in line.values]
        for key in ("days", "service_date")
    )
    if len(days) == 2:
        begins = max(each.valid_from or date.min for each in days)
        ends = min(each.valid_to or date.max for each in days)
        return begins <= ends and not set(days[0].weekdays).isdisjoint(days[1].weekdays)
    if days and dates:
        return bool(days[0].include(dates[0]))
    return not days and (not dates or dates.count(dates[0]) == 2)


def _warn_of_speed(table: Table, line: Line) -> None:
    """Warn of a train whose distance and times make it too fast or too slow for freight."""
    km = line.values["km"]
    hours = line.values["unload_open"] - line.values["load_close"]
    too_fast = km > max(_FASTEST_KMH * hours, _SHUNT_KM)
    if too_fast or (hours > _LONG_HOURS and km < _SLOWEST_KMH * hours):
        speed = f", a speed of {km / hours:,.0f} km/h" if hours else ""
        table.warn(
            line,
            ("speed", too_fast),
            f"{km:,.0f} km from {line.values['from']} to {line.values['to']} take "
            f"{round(hours, 2):g} h{speed}, which is too {'fast' if too_fast else 'slow'} for "
            "freight. Check km and the day of arrival.",
        )


def _name_unnamed_trains(lines: Sequence[Line], clock: Clock) -> None:
    """Name a row with no train for its ends and its cut-off, as in `Basel-Köln-Mo-1700`."""
    taken = Counter(line.values["train"] for line in lines if "train" in line.values)
    for line in lines:
        values = line.values
        if "train" in values:
            continue
        if days := values.get("days"):
            cut_off = format_clock(values["load_close"])
            if len(days.weekdays) == 1:
                cut_off = f"{SHORT_NAMES[days.weekdays[0]]} {cut_off}"
        else:
            cut_off = clock.label(values["load_close"])
        name = f"{values['from']}-{values['to']}-{cut_off.replace(':', '').replace(' ', '-')}"
        taken[name] += 1
        values["train"] = name if taken[name] == 1 else f"{name}-{taken[name]}"


def _reject_faulty_trains(
    table: Table, trains: Sequence[Train], horizon_hours: float, clock: Clock
) -> None:
    """Report the first fault of each train."""
    rows_by_train: dict[str, list[int]] = {}
    for index, train in enumerate(trains):
        rows_by_train.setdefault(train.name, []).append(index)
    for rows in rows_by_train.values():
        try:
            runs_of([trains[index] for index in rows], horizon_hours, clock)
        except TimetableError as bad:
            line = table.lines[rows[bad.row]]
            also = "".join(
                f" (see also row {table.lines[rows[index]].number})" for index in bad.others
            )
            table.reject(line, bad.column, bad.message + also, bad.remedy, bad.kind)
