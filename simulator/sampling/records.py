"""Records: a table with a row for each past run or section, and the weeks that it makes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ...core import Case, InputError, Run
from ...core.arrays import Floats, floats
from ...core.case import given_settings
from ...core.domain import MAX_HOURS, MAX_TEU
from ...core.errors import BadValue, nearest, refuse, suggest
from ...core.files import StrPath
from ...core.parsing import COLUMNS, NOTE, PARSERS, RECORDS, Field, Spellings, Style, table_settings
from ...core.reading import (
    HEADER_SEARCH_ROWS,
    Diagnostics,
    Grid,
    Headings,
    Line,
    Meaning,
    NamedFiles,
    Table,
    read_table,
    style_beside,
)
from ...core.wording import listing

_FIGURES = frozenset({"capacity", "late_hours", "cancelled"})
RECORD_FIELDS = (
    Field("date", "date", "The run's service date", True, ("service_date", "day")),
    Field("train", "text", "The train's id", True, ("train_id", "train_no", "service")),
    Field("from", "text", "Where the section starts", synonyms=("origin",)),
    Field("capacity", "amount", "TEU that were to be had", synonyms=("capacity_teu",)),
    # The table reader leaves a time to its caller, who here allows a train to be early.
    Field("late_hours", "time", "Hours late", synonyms=("late", "delay", "delay_hours")),
    Field("cancelled", "flag", "yes if it did not run", synonyms=("canceled",)),
)


class PastSection(NamedTuple):
    """One row of the records. With no `origin` it holds for every section of its run."""

    origin: str | None
    capacity: float | None
    late_hours: float | None
    cancelled: bool


@dataclass(frozen=True)
class PastRun:
    """The rows of one past run. `turn` counts the train's earlier runs of that day."""

    day: date
    turn: int
    train: str
    sections: Sequence[PastSection]

    @property
    def cancelled(self) -> bool:
        """Whether it did not run at all. A cancelled section of a run that went has no room."""
        whole = any(row.cancelled and row.origin is None for row in self.sections)
        return whole or all(row.cancelled for row in self.sections)

    @property
    def late_hours(self) -> float | None:
        """The longest delay in its rows, since a delay hits the whole run."""
        delays = (row.late_hours for row in self.sections if not row.cancelled)
        return max((hours for hours in delays if hours is not None), default=None)

    def row(self, origin: str) -> PastSection | None:
        """The most particular row that says what room there was from that place."""
        rows = {r.origin: r for r in self.sections if r.cancelled or r.capacity is not None}
        return rows.get(origin) or rows.get(None)


@dataclass(frozen=True)
class Records:
    """The past runs of a case's trains, by date, and the remarks on reading them."""

    case: Case
    runs: Sequence[PastRun]
    columns: frozenset[str]
    notes: list[str]
    warnings: list[str]

    @cached_property
    def weeks(self) -> list[date]:
        """The first day of each week that has records."""
        return sorted({self.week_of(run.day) for run in self.runs})

    def week_of(self, day: date) -> date:
        return _week_of(day, self._first_weekday)

    def replayed(self) -> tuple[dict[str, Floats], dict[str, Floats], dict[str, Floats]]:
        """Each week's capacity by section, and its delay and cancellation by whole run.

        A week with no record of a figure has NaN, and a figure that no week has is left out.
        """
        capacity: dict[str, Floats] = {}
        late_hours: dict[str, Floats] = {}
        cancelled: dict[str, Floats] = {}
        by_train: dict[str, list[Run]] = defaultdict(list)
        for section in (*self.case.runs, *self.case.cancelled_runs):
            by_train[section.train].append(section)
        for train, past_runs in by_train_of(self.runs).items():
            matches = self._matches(by_train[train], past_runs)
            for section in by_train[train]:
                runs = matches[section.whole_run]
                _keep(capacity, section.name, (_room(run, section.origin) for run in runs))
            for name, runs in matches.items():
                _keep(late_hours, name, (run.late_hours if run else None for run in runs))
                if "cancelled" in self.columns:
                    _keep(cancelled, name, (run.cancelled if run else None for run in runs))
        return capacity, late_hours, cancelled

    @cached_property
    def _first_weekday(self) -> int:
        """The case's first weekday, unless another one cuts the records into fewer weeks."""
        days = {run.day for run in self.runs}
        start = self.case.clock.start
        candidates = [start.weekday() if start else 0, 0, min(days).weekday()]
        return min(candidates, key=lambda weekday: len({_week_of(day, weekday) for day in days}))

    def _matches(
        self, sections: Sequence[Run], past_runs: Sequence[PastRun]
    ) -> dict[str, list[PastRun | None]]:
        """For each of one train's runs, the past run that stands for it in each week."""
        days = _service_dates(self.case, sections)
        start = self.case.clock.start
        weekdays = {run.day.weekday() for run in past_runs}
        if not start or weekdays.isdisjoint(day.weekday() for day in days.values()):
            # With no weekdays in common, the runs of a week are paired in their order.
            by_week: dict[date, dict[int, PastRun]] = {week: {} for week in self.weeks}
            for run in past_runs:
                of_week = by_week[self.week_of(run.day)]
                of_week[len(of_week)] = run
            return {
                name: [runs.get(number) for runs in by_week.values()]
                for number, name in enumerate(days)
            }
        by_day = {(run.day, run.turn): run for run in past_runs}
        recorded = set(self.weeks)
        turns: Counter[date] = Counter()
        matches: dict[str, list[PastRun | None]] = {}
        for name, day in days.items():
            later, within = self.week_of(day) - self.week_of(start), day - self.week_of(day)
            # A run beyond the last recorded week meets its weekday of that week again.
            weeks = (week + later if week + later in recorded else week for week in self.weeks)
            matches[name] = [by_day.get((week + within, turns[day])) for week in weeks]
            turns[day] += 1
        return matches


def by_train_of(runs: Iterable[PastRun]) -> dict[str, list[PastRun]]:
    grouped: dict[str, list[PastRun]] = {}
    for run in runs:
        grouped.setdefault(run.train, []).append(run)
    return grouped


def record_headings(case: Case) -> Headings:
    """The headings of the records, with those that the case gives under `[columns.records]`."""
    headings = Headings(RECORD_FIELDS, table=RECORDS)
    meanings = {}
    for heading, text in table_settings(given_settings(case), f"{COLUMNS}.{RECORDS}").items():
        name, _ = headings.field_named(text)
        if not name and text.casefold() != NOTE:
            remedy = suggest(text, [*headings.fields, NOTE])
            key = f"{COLUMNS}.{RECORDS}.{heading}"
            raise refuse("is not a column of the records", remedy, file=key, value=text)
        meanings[heading] = Meaning("field", name) if name else Meaning("note")
    return headings.described(meanings, Spellings({}))


def are_records(grid: Grid, case: Case) -> bool:
    """Whether a history has a row for each run, rather than one for each week."""
    headings = record_headings(case)
    headers = (set(headings.match(cells).values()) for _, cells in grid.rows[:HEADER_SEARCH_ROWS])
    return any("train" in names and names & _FIGURES for names in headers)


def read_records(path: StrPath, case: Case) -> Records:
    """Read the records in a CSV file or a workbook."""
    file, diagnostics = Path(path), Diagnostics()
    grid = NamedFiles(file.parent, diagnostics).grid(file.name, record_headings(case))
    return records_in(grid, case, diagnostics)


def records_in(grid: Grid, case: Case, diagnostics: Diagnostics) -> Records:
    """The records in these cells. Raises `InputError` with every mistake found."""
    table = read_table(grid, record_headings(case), style_beside(case, grid), diagnostics)
    if table and not table.columns & _FIGURES and not diagnostics.problems:
        remedy = f"Add capacity, late_hours or cancelled.{table.renaming_hint}"
        raise refuse("has no column of figures", remedy, file=grid.label)
    runs = _past_runs(table, case) if table else []
    if diagnostics.problems or not table:
        raise InputError(*diagnostics.by_cause())
    if not runs:
        trains = listing((train.name for train in case.trains), 12)
        remedy = f"Give a row for each past run, named as in the case. Its trains are {trains}."
        raise refuse("holds no record of a train of this case", remedy, file=grid.label)
    if table.own_headings:
        named = listing((f"'{name}'" for name in table.own_headings), 12)
        diagnostics.notices.append(f"{grid.label}: columns not read: {named}.")
    return Records(case, runs, table.columns, diagnostics.notices, diagnostics.warnings)


def _past_runs(table: Table, case: Case) -> list[PastRun]:
    origins: dict[str, dict[str, str]] = defaultdict(dict)
    for row in case.trains:
        origins[row.name] |= _spellings([row.origin])
    trains, same_places = _spellings(origins), Spellings(given_settings(case))
    most_a_day = _most_runs_a_day(case)
    rows: dict[tuple[date, int, str], list[PastSection]] = defaultdict(list)
    earlier: dict[tuple[date, str, str | None], list[int]] = defaultdict(list)
    unknown: dict[tuple[str, str], list[Line]] = defaultdict(list)
    for line in table.lines:
        late_hours = table.parse(line, "late_hours", _late) if "late_hours" in line.cells else None
        if line.values.get("capacity", 0) > MAX_TEU:
            table.reject(line, "capacity", "is out of range", f"Give up to {MAX_TEU:,} TEU.")
        if not line.is_valid:
            continue
        day, name, place = line.values["date"], line.values["train"], line.values.get("from")
        train = trains.get(name) or trains.get(name.casefold())
        if train is None:
            unknown[name, ""].append(line)
            continue
        place = place and same_places.name(place)
        origin = place and (origins[train].get(place) or origins[train].get(place.casefold()))
        if place and not origin:
            unknown[train, place].append(line)
            continue
        same = earlier[day, train, origin]
        if len(same) >= most_a_day.get(train, 1):
            remedy = "Keep one row for each run, or tell its sections apart in a column 'from'."
            message = f"is already recorded for that date in row {same[0]}"
            table.reject(line, "train", message, remedy, "duplicate")
            continue
        cancelled = bool(line.values.get("cancelled"))
        section = PastSection(origin, line.values.get("capacity"), late_hours, cancelled)
        rows[day, len(same), train].append(section)
        same.append(line.number)
    for (name, place), lines in unknown.items():
        text = f"{name} does not load at '{place}'" if place else f"the case has no train '{name}'"
        near = nearest(place, origins[name].values()) if place else nearest(name, origins)
        text += ", so the row is left out." + (f" Did you mean '{near}'?" if near else "")
        for line in lines:
            table.warn(line, (name, place), text)
    return [PastRun(*key, rows[key]) for key in sorted(rows)]


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """Each name under itself and in small letters."""
    exact = {name: name for name in names}
    return {name.casefold(): name for name in exact} | exact


def _late(cell: object, style: Style) -> float:
    """Hours late. An early arrival counts as on time, as it does in a replay."""
    size = abs(cell) if isinstance(cell, int | float) else cell
    if isinstance(cell, str) and len(cell) > 1:
        size = cell.lstrip("-−")
    hours: float = PARSERS["hours"](size, style)
    if hours > MAX_HOURS:
        raise BadValue("is out of range", f"Give hours up to {MAX_HOURS:,}.")
    return hours if size == cell else 0.0


def _most_runs_a_day(case: Case) -> dict[str, int]:
    """How many rows a train may have for one date and place."""
    sections = (*case.runs, *case.cancelled_runs)
    days = _service_dates(case, sections)
    counts = Counter((run.train, run.origin, days[run.whole_run]) for run in sections)
    most = {t.name: math.ceil(24 / t.repeat_hours) for t in case.trains if t.repeat_hours}
    for (train, _, _), count in counts.items():
        most[train] = max(count, most.get(train, 1))
    return most


def _service_dates(case: Case, sections: Iterable[Run]) -> dict[str, date]:
    """The date of each whole run, earliest first: that in its name, or of its first cut-off."""
    days: dict[str, date] = {}
    for section in sorted(sections, key=lambda section: section.load_close):
        if section.whole_run not in days:
            key = section.whole_run.rpartition("#")[2]
            cut_off = case.clock.moment(section.load_close).date()
            days[section.whole_run] = cut_off if key.isdigit() else date.fromisoformat(key)
    return days


def _week_of(day: date, first_weekday: int) -> date:
    return day - timedelta(days=(day.weekday() - first_weekday) % 7)


def _room(run: PastRun | None, origin: str) -> float | None:
    row = run.row(origin) if run else None
    if (run and run.cancelled) or (row and row.cancelled):
        return 0.0
    return row.capacity if row else None


def _keep(columns: dict[str, Floats], name: str, values: Iterable[float | None]) -> None:
    weeks = list(values)
    if any(value is not None for value in weeks):
        columns[name] = floats(math.nan if value is None else value for value in weeks)
