"""From the rows of a timetable to their runs."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

from .calls import Departure, TimetableError
from .clock import Clock
from .limits import MAX_RUNS
from .records import Order, Run, Timetabled, Train
from .stops import sections_of

DEFAULT_LOADING_HOURS = 24.0
_LEAST_DEFAULT_HORIZON = 168.0
_TIMES = ("load_open", "load_close", "unload_open", "unload_close")
#: What tells one run of a train from the next: its service date, or its number.
RunKey = date | int


class TooManyRunsError(TimetableError):
    """The timetable as a whole passes the limit. `row` is the one that makes the most runs."""


def default_horizon(orders: Sequence[Order]) -> float:
    """The latest time in any window, and at least a week."""
    windows = (w for order in orders for w in (*order.pickup_windows, *order.delivery_windows))
    times = (time for window in windows for time in (window.open, window.close))
    return max([_LEAST_DEFAULT_HORIZON, *filter(math.isfinite, times)])


def run_count(train: Train, horizon_hours: float) -> int:
    """The listed run, and one more per repeat that opens before the horizon; by weekday, about."""
    if train.days:
        return math.ceil(horizon_hours / 168 * len(train.days.weekdays))
    if train.repeat_hours is None:
        return 1
    repeats = min((horizon_hours - train.load_open) / train.repeat_hours, 1e18)
    return max(1, math.ceil(repeats - 1e-9))


def runs_of(
    trains: Sequence[Train], horizon_hours: float, clock: Clock | None = None
) -> tuple[Run, ...]:
    """Every section of every run, train by train. Raises `TimetableError`."""
    _require_few(trains, horizon_hours)
    by_name: dict[str, list[int]] = {}
    for at, train in enumerate(trains):
        by_name.setdefault(train.name, []).append(at)
    runs: list[Run] = []
    for name, rows in by_name.items():
        by_run: dict[RunKey, list[Departure]] = {}
        for at in rows:
            shared = {field: getattr(trains[at], field) for field in Timetabled.model_fields}
            for key, times in _departures(trains[at], horizon_hours, clock or Clock()):
                by_run.setdefault(key, []).append(Departure(at, shared | times))
        for key in sorted(by_run, key=lambda key: (isinstance(key, date), key)):
            terms = {at: trains[at] for at in rows if _belongs(trains[at], key)}
            runs += sections_of(f"{name}#{key}", by_run[key], terms)
    return tuple(runs)


def _require_few(trains: Sequence[Train], horizon_hours: float) -> None:
    counts = [run_count(train, horizon_hours) for train in trains]
    if sum(counts) > MAX_RUNS:
        at = counts.index(max(counts))
        raise TooManyRunsError(
            f"makes {sum(counts):,} runs in all, and the limit is {MAX_RUNS:,}",
            "Raise repeat_hours (it is in hours) or lower horizon_hours.",
            at,
            "days" if trains[at].days else "repeat_hours",
        )


def _belongs(train: Train, key: RunKey) -> bool:
    """Whether a row is part of that run, even if it leaves before hour 0 or after the horizon."""
    if isinstance(key, date):
        return train.days.include(key) if train.days else train.service_date == key
    return not (train.days or train.service_date) and (key == 1 or bool(train.repeat_hours))


def _departures(
    train: Train, horizon_hours: float, clock: Clock
) -> Iterator[tuple[RunKey, dict[str, Any]]]:
    """The times of a row in each run that it counts in."""
    listed = {name: time for name in _TIMES if (time := getattr(train, name)) is not None}
    if train.days:
        assert clock.start, "weekdays are refused in a case with no start"
        first = -int(train.load_close // 24) - 1
        for day in range(first, int((horizon_hours - train.load_open) // 24) + 2):
            if train.days.include(service_date := clock.start + timedelta(days=day)):
                times = _by_the_clock(train, listed, 24 * day, clock)
                if times["load_close"] >= 0 and times["load_open"] < horizon_hours - 1e-9:
                    yield service_date, times
    elif train.keeps_clock and train.repeat_hours:
        yield 1, listed
        shown = {name: time + clock.shift(time) for name, time in listed.items()}
        for index in range(1, run_count(train, horizon_hours) + 1):
            times = _by_the_clock(train, shown, index * train.repeat_hours, clock)
            if times["load_open"] < horizon_hours - 1e-9:
                yield index + 1, times
    else:
        for index in range(run_count(train, horizon_hours)):
            shift = index * (train.repeat_hours or 0.0)
            times = {name: time + shift for name, time in listed.items()}
            if times["load_close"] >= 0 or not train.service_date:
                yield train.service_date or index + 1, times


def _by_the_clock(
    train: Train, shown: dict[str, float], later: float, clock: Clock
) -> dict[str, float]:
    """Elapsed times for those clock times, so many hours of the clock later."""
    times, latest = {}, -math.inf
    for name, time in shown.items():
        # A skipped hour must not put the times out of order.
        times[name] = latest = max(latest, clock.when_showing(time + later))
    if train.opens_day_before:
        times["load_open"] = times["load_close"] - DEFAULT_LOADING_HOURS
    return times
