"""From the table of trains to the rows of a timetable, their runs, and the news of those."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from ..case.clock import Clock
from ..case.fuzzy import Fuzzy
from ..case.geography import Points
from ..case.news import News, news_key, require_known, updated_news, whole_runs
from ..case.parsing.clock_times import format_clock
from ..case.parsing.fields import CAPACITY_POINTS, RAIL_KEYS
from ..case.parsing.weekdays import SHORT_NAMES
from ..case.records import Run, Train
from ..case.runs import TooManyRunsError, runs_of
from ..case.stops import TimetableError
from ..errors import BadValue
from .checks import record_fields, require_order, require_two_places, require_unique
from .lines import Line, Table
from .report import Report
from .services import apply_terms, fill_distances
from .settings import Settings
from .train_times import read_train_times

# From cut-off to unloading. The fastest freight trains average well under this.
_FASTEST_KMH = 160
# A short shunt may be timed at no hours at all.
_SHUNT_KM = 30
# Slower than this for over two weeks, a date is more likely wrong than a barge slow.
_SLOWEST_KMH, _LONG_HOURS = 3, 336


def read_timetable(
    table: Table, settings: Settings, points: Points, horizon_hours: float
) -> tuple[tuple[Train, ...], tuple[Run, ...] | None]:
    """The rows, and their runs before any news; no runs if a row is at fault."""
    if settings.format == 1:
        remedy = "Give each train its own id, or set format = 2 for a train with several stops."
        require_unique(table, "train", remedy)
    apply_terms(table, "rail", RAIL_KEYS, settings, _shared_columns(table))
    fill_distances(table, "rail", settings, points)
    read_train_times(table, settings)
    has_capacity = not table.columns.isdisjoint(("capacity", *CAPACITY_POINTS))
    if table.lines and not has_capacity:
        remedy = f"Add it, with the TEU that each train has room for.{table.renaming_hint}"
        table.reject_column("capacity", "is missing", remedy)
    for line in table.lines:
        require_two_places(table, line)
        if has_capacity:
            line.values["capacity"] = _capacity(table, line, may_be_empty=settings.format > 1)
        if line.sound:
            _doubt_speed(table, line)
    lines = [line for line in table.lines if line.sound]
    _name_the_nameless(lines, settings.style.clock)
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
    table: Table | None, settings: Settings, runs: Sequence[Run], report: Report
) -> tuple[News, ...]:
    """The news of the table `runs`, beaten by that of the settings."""
    names = whole_runs(runs) if table or any(map(news_key, settings.values)) else {}
    listed: dict[str, News] = {}
    for line in (line for line in table.lines if line.sound) if table else ():
        assert table
        item = News(**line.values)
        known = listed.get(item.run, item)
        try:
            require_known(item, names)
            if any(getattr(known, key) not in (None, value) for key, value in line.values.items()):
                raise BadValue("has other news in an earlier row", "Keep only the latest.")
            listed[item.run] = known.model_copy(update=line.values)
        except BadValue as bad:
            table.reject(line, "run", bad.message, bad.remedy, bad.kind)
    keys = {parts[0]: key for key in settings.values if (parts := news_key(key))}
    news = updated_news(listed.values(), settings.values)
    for item in (item for item in news if item.run in keys):
        try:
            require_known(item, names)
        except BadValue as bad:
            key = keys[item.run]
            report.problems.append(bad.at(settings.source_of(key), None, key, item.run))
    return news


def _shared_columns(table: Table) -> Callable[[Line], set[str]]:
    """For a row, the columns that it shares with a row of its train which fills them."""

    def owners(line: Line) -> dict[str, object]:
        train = line.values.get("train", line.number)
        return {"cost_per_run": train, "capacity_tonnes": (train, line.values.get("from"))}

    filled = {
        pair for line in table.lines for pair in owners(line).items() if pair[0] in line.cells
    }
    return lambda line: (
        {pair[0] for pair in owners(line).items() if pair in filled} if filled else set()
    )


def _capacity(table: Table, line: Line, may_be_empty: bool) -> Fuzzy | None:
    given = [column for column in CAPACITY_POINTS if column in line.cells]
    remedy = f"Fill in either capacity, or all of {', '.join(CAPACITY_POINTS)}."
    if "capacity" in line.cells:
        if given:
            table.reject(line, "capacity", f"stands beside {given[0]}", remedy)
        return Fuzzy.of([line.values["capacity"]]) if line.sound else None
    if not given and may_be_empty:
        return None
    if len(given) < len(CAPACITY_POINTS):
        lacking = next(column for column in CAPACITY_POINTS if column not in given)
        table.reject(line, lacking if given else "capacity", "is empty", remedy)
    for lower, upper in pairwise(CAPACITY_POINTS):
        require_order(table, line, lower, upper, "Put the four in rising order.", "below")
    return Fuzzy.of([line.values[column] for column in given]) if line.sound else None


def _doubt_speed(table: Table, line: Line) -> None:
    km, hours = line.values["km"], line.values["unload_open"] - line.values["load_close"]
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


def _name_the_nameless(lines: Sequence[Line], clock: Clock) -> None:
    """Name a row with no train for its ends and its cut-off, as in `Basel-Köln-Mo-1700`."""
    taken = Counter(line.values["train"] for line in lines if "train" in line.values)
    for values in (line.values for line in lines if "train" not in line.values):
        if days := values.get("days"):
            weekdays = "".join(SHORT_NAMES[day] for day in days.weekdays)
            cut_off = f"{weekdays} " * (len(days.weekdays) == 1) + format_clock(
                values["load_close"]
            )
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
    for at, train in enumerate(trains):
        rows_by_train.setdefault(train.name, []).append(at)
    for rows in rows_by_train.values():
        try:
            runs_of([trains[at] for at in rows], horizon_hours, clock)
        except TimetableError as bad:
            line = table.lines[rows[bad.row]]
            also = "".join(f" (see also row {table.lines[rows[at]].number})" for at in bad.others)
            table.reject(line, bad.column, bad.message + also, bad.remedy, bad.kind)
