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
    clock = clock or Clock()
    by_name: dict[str, list[int]] = {}
    for at, train in enumerate(trains):
        by_name.setdefault(train.name, []).append(at)
    runs: list[Run] = []
    for name, rows in by_name.items():
        by_run: dict[RunKey, list[Departure]] = {}
        shared = {at: {f: getattr(trains[at], f) for f in Timetabled.model_fields} for at in rows}
        for at in rows:
            for key, times in _departures(trains[at], horizon_hours, clock):
                by_run.setdefault(key, []).append(Departure(at, shared[at] | times))
        for key in sorted(by_run, key=lambda key: (isinstance(key, date), key)):
            terms = {at: trains[at] for at in rows if _belongs(trains[at], key)}
            counted = {departure.row for departure in by_run[key]}
            outside = [
                Departure(at, shared[at] | _times_in(train, key, clock), counts=False)
                for at, train in terms.items()
                if at not in counted
            ]
            runs += sections_of(f"{name}#{key}", [*by_run[key], *outside], terms)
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
    if train.days:
        assert clock.start, "weekdays are refused in a case with no start"
        first = -int(train.load_close // 24) - 1
        for day in range(first, int((horizon_hours - train.load_open) // 24) + 2):
            if train.days.include(service_date := clock.start + timedelta(days=day)):
                times = _times_in(train, service_date, clock)
                if times["load_close"] >= 0 and times["load_open"] < horizon_hours - 1e-9:
                    yield service_date, times
    elif train.keeps_clock and train.repeat_hours:
        for number in range(1, run_count(train, horizon_hours) + 2):
            times = _times_in(train, number, clock)
            if number == 1 or times["load_open"] < horizon_hours - 1e-9:
                yield number, times
    else:
        for number in range(1, run_count(train, horizon_hours) + 1):
            times = _times_in(train, number, clock)
            if times["load_close"] >= 0 or not train.service_date:
                yield train.service_date or number, times


def _times_in(train: Train, key: RunKey, clock: Clock) -> dict[str, float]:
    """The times of a row in one of its runs."""
    listed = {name: time for name in _TIMES if (time := getattr(train, name)) is not None}
    if isinstance(key, date):
        if not (train.days and clock.start):
            return listed
        return _by_the_clock(train, listed, 24 * (key - clock.start).days, clock)
    later = (key - 1) * (train.repeat_hours or 0.0)
    if train.keeps_clock and later:
        shown = {name: time + clock.shift(time) for name, time in listed.items()}
        return _by_the_clock(train, shown, later, clock)
    return {name: time + later for name, time in listed.items()}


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
