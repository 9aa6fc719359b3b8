"""From the rows of a timetable to their runs."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from ..domain import MAX_RUNS, Clock, Order, Relation, Run, Timetabled, Train
from .calls import Call, Departure, Fields, TimetableError, calls_aboard, calls_of

DEFAULT_LOADING_HOURS = 24.0
_LEAST_DEFAULT_HORIZON = 168.0
TIME_FIELDS = ("load_open", "load_close", "unload_open", "unload_close")
#: What tells one run of a train from the next: its service date, or its number.
RunKey = date | int


class TooManyRunsError(TimetableError):
    """The error of a timetable with too many runs. `row` is the one that makes the most."""


def runs_of(
    trains: Sequence[Train], horizon_hours: float, clock: Clock | None = None, since: float = 0.0
) -> tuple[Run, ...]:
    """Every section that closes from the hour `since` on, train by train.

    Raises `TimetableError`.
    """
    _require_few_runs(trains, horizon_hours)
    clock = clock or Clock()
    by_name: dict[str, list[int]] = {}
    for index, train in enumerate(trains):
        by_name.setdefault(train.name, []).append(index)
    runs: list[Run] = []
    for name, rows in by_name.items():
        by_run: dict[RunKey, list[Departure]] = {}
        shared = {
            index: {f: getattr(trains[index], f) for f in Timetabled.model_fields} for index in rows
        }
        for index in rows:
            for key, times in _departures(trains[index], horizon_hours, clock, since):
                by_run.setdefault(key, []).append(Departure(index, shared[index] | times))
        for key in sorted(by_run, key=lambda key: (isinstance(key, date), key)):
            terms = {index: trains[index] for index in rows if _belongs(trains[index], key)}
            counted = {departure.row for departure in by_run[key]}
            outside = [
                Departure(index, shared[index] | _times_in(train, key, clock), counts=False)
                for index, train in terms.items()
                if index not in counted
            ]
            runs += sections_of(f"{name}#{key}", [*by_run[key], *outside], terms)
    return tuple(runs)


def closing_times(sections: Iterable[Run]) -> dict[str, float]:
    """The last cut-off by which freight can join each section, at its start or an earlier stop."""
    times: dict[str, float] = {}
    for section in sections:
        times[section.name] = max(times.get(section.name, section.load_close), section.load_close)
        for relation in section.relations:
            for name in relation.sections[1:]:
                times[name] = max(times.get(name, relation.load_close), relation.load_close)
    return times


def default_horizon(orders: Sequence[Order]) -> float:
    """The latest time in any window, and at least a week."""
    windows = (w for order in orders for w in (*order.pickup_windows, *order.delivery_windows))
    times = (time for window in windows for time in (window.open, window.close))
    return max([_LEAST_DEFAULT_HORIZON, *filter(math.isfinite, times)])


def run_count(train: Train, horizon_hours: float) -> int:
    """How many runs a row makes before the horizon. For a row by weekday, it is an estimate."""
    if train.days:
        return math.ceil(horizon_hours / 168 * len(train.days.weekdays))
    if train.repeat_hours is None:
        return 1
    repeats = min((horizon_hours - train.load_open) / train.repeat_hours, 1e18)
    return max(1, math.ceil(repeats - 1e-9))


def sections_of(name: str, departures: Sequence[Departure], rows: Mapping[int, Train]) -> list[Run]:
    """The sections of one run, in order. `rows` are all that state its capacities and its cost."""
    train = rows[departures[0].row].name
    common = {
        "name": name,
        "train": train,
        "cost_per_run": _common_value(name, rows, "cost_per_run", 0),
        "cancel_chance": _common_value(name, rows, "cancel_chance", None),
    }
    if len(departures) == 1:
        (only,) = departures
        return [Run(**only.fields | common | _capacities(name, rows, Call(only.origin, [only])))]
    calls = calls_of(name, departures)
    counted = [departure for departure in departures if departure.counts]
    starts = {row.row: position for position, call in enumerate(calls) for row in call.loading}
    capacities = {
        position: _capacities(name, rows, calls[position])
        for position in sorted({starts[d.row] for d in counted})
    }
    for position in capacities:
        _share_own_cells(rows, calls[position])
    if len(counted) == 1:
        return [Run(**counted[0].fields | common | capacities[starts[counted[0].row]])]
    part_of = name if len(capacities) > 1 else None
    names = _section_names(name, calls) if part_of else [name] * len(calls)
    loading: dict[int, list[Relation]] = {position: [] for position in capacities}
    for chain in (*([departure] for departure in counted), *_chains(name, calls)):
        fields = _through_relation(chain, rows) if len(chain) > 1 else chain[0].fields
        first, last = starts[chain[0].row], starts[chain[-1].row]
        aboard = range(first, last + calls_aboard(chain[-1], calls[last:]))
        sections = tuple(names[position] for position in aboard if position in capacities)
        loading[first].append(Relation(**fields | common | capacities[first], sections=sections))
    return [
        _section(names[position], part_of, relations) for position, relations in loading.items()
    ]


def _section_names(name: str, calls: Sequence[Call]) -> list[str]:
    """`X#1@Basel`, and `X#1@Basel/2` for a second call there."""
    places = {call.place for call in calls}
    labels: list[str] = []
    for call in calls:
        label, number = call.place, 1
        while label in labels or (number > 1 and label in places):
            number += 1
            label = f"{call.place}/{number}"
        labels.append(label)
    return [f"{name}@{label}" for label in labels]


def _section(name: str, part_of: str | None, relations: list[Relation]) -> Run:
    """The section in which these relations load. It takes its terms from the shortest."""
    relations.sort(key=lambda relation: (relation.unload_open, relation.km))
    shortest: Fields = {field: value for field, value in relations[0] if field != "sections"}
    section_fields: Fields = {
        "name": name,
        "load_close": max(relation.load_close for relation in relations),
    }
    return Run(**shortest | section_fields, part_of=part_of, relations=tuple(relations))


def _capacities(name: str, rows: Mapping[int, Train], call: Call) -> Fields:
    """The capacities of a call's rows, or where they give none, of the place's other rows."""
    place = call.place
    loading = {index: row for index, row in rows.items() if row.origin == place}
    shared = {index: rows[index] for index in sorted(row.row for row in call.loading)}
    limits = {
        key: _common_value(name, shared, key, None) for key in ("capacity", "capacity_tonnes")
    }
    if limits["capacity"] is None:
        limits["capacity"] = _common_value(name, loading, "capacity", None)
        if limits["capacity_tonnes"] is None:
            limits["capacity_tonnes"] = _common_value(name, loading, "capacity_tonnes", None)
    if limits["capacity"] is None:
        raise TimetableError(
            f"is empty in every row of the run {name} that loads at {place}",
            "Fill in either capacity, or all of capacity_min, _low, _high and _max.",
            next(iter(loading)),
            "capacity",
        )
    return limits


def _share_own_cells(rows: Mapping[int, Train], call: Call) -> None:
    """Fill the own columns that a call leaves empty, from the rows that may give its capacity."""
    givers = [rows[departure.row] for departure in call.loading]
    if not any(row.capacity or "capacity" in row.fallbacks for row in givers):
        givers = [row for row in rows.values() if row.origin == call.place]
    counted = [departure.fields for departure in call.loading if departure.counts]
    filled = {heading for fields in counted for heading in fields["extra"]}
    cells = {h: text for row in givers for h, text in row.extra.items() if h not in filled}
    agreed = {h: t for h, t in cells.items() if all(row.extra.get(h, t) == t for row in givers)}
    for fields in counted if agreed else ():
        fields["extra"] = {**fields["extra"], **agreed}


def _common_value(name: str, rows: Mapping[int, Train], column: str, empty: float | None) -> Any:
    """The one value that these rows give, or else the setting that they all leave it to."""
    common = empty
    for index, row in rows.items():
        value = getattr(row, column)
        if value != empty and common not in (empty, value):
            which = f" that loads at {row.origin}" if column.startswith("capacity") else ""
            raise TimetableError(
                f"differs from that of another row of the run {name}{which}",
                "They share it, so make them agree or leave all but one empty.",
                index,
                column,
            )
        if value != empty:
            common = value
    if common == empty and all(column in row.fallbacks for row in rows.values()):
        return next(iter(rows.values())).fallbacks[column]
    return common


def _chains(name: str, calls: Sequence[Call]) -> Iterator[list[Departure]]:
    """The chain of rows behind each through relation that no row lists."""
    listed = {(row.origin, row.destination) for c in calls for row in c.loading if row.counts}
    chain_by_ends: dict[tuple[str, str], list[Departure]] = {}
    ending: dict[int, list[list[Departure]]] = {}
    for call in calls:
        # Freight from here boards here, rather than ride a loop from an earlier call.
        aboard: dict[str, list[list[Departure]]] = {}
        for before in (chain for row in call.unloading for chain in ending.get(row.row, ())):
            alike = aboard.setdefault(before[0].origin, [])
            # Two chains from one place are enough to show a clash further on.
            if before[0].origin != call.place and len(alike) < 2:
                alike.append(before)
        for last in (row for row in call.loading if row.counts):
            chains = [[*before, last] for alike in aboard.values() for before in alike]
            ending[last.row] = [[last], *chains]
            for chain in chains:
                ends = chain[0].origin, last.destination
                # Likewise it gets off at the first call at its destination.
                if ends in listed or any(row.origin == last.destination for row in chain):
                    continue
                other = chain_by_ends.setdefault(ends, chain)
                if other is not chain:
                    raise _two_chains_error(name, other, chain)
    yield from chain_by_ends.values()


def _two_chains_error(name: str, one: list[Departure], other: list[Departure]) -> TimetableError:
    origin, destination = one[0].origin, one[-1].destination
    by = [", ".join(row.origin for row in chain[1:]) for chain in (one, other)]
    return TimetableError(
        f"has two chains of rows from {origin} to {destination} in the run {name}: "
        f"by {by[0]}, and by {by[1]}",
        f"Add a row from {origin} to {destination} with its own price, or delete a row.",
        other[-1].row,
        "train",
    )


def _through_relation(chain: Sequence[Departure], rows: Mapping[int, Train]) -> Fields:
    """A relation that loads as the first row does, unloads as the last, and adds up between."""
    parts = [rows[departure.row] for departure in chain]
    first, last = parts[0], parts[-1]
    km = sum(part.km for part in parts)
    arrival = ("destination", "unload_open", "unload_close", "delay_hours")
    return {
        **chain[0].fields,
        **{field: chain[-1].fields[field] for field in arrival},
        "km": km,
        "km_estimated": any(part.km_estimated for part in parts),
        "cost_per_teu": sum(part.travel_cost_per_teu for part in parts),
        "cost_per_teu_km": 0.0,
        "cost_per_box": sum(part.travel_cost_per_box for part in parts),
        "cost_per_box_km": 0.0,
        # A leg pays handling twice, so the mean pays each end's once.
        "handling_cost_per_teu": (first.handling_cost_per_teu + last.handling_cost_per_teu) / 2,
        "handling_cost_per_box": (first.handling_cost_per_box + last.handling_cost_per_box) / 2,
        "unload_hours_per_teu": last.far_end_hours_per_teu,
        "co2_kg_per_teu_km": sum(part.co2_kg_per_teu for part in parts) / km if km else 0.0,
        "refuses": tuple(dict.fromkeys(tag for part in parts for tag in part.refuses)),
    }


def _require_few_runs(trains: Sequence[Train], horizon_hours: float) -> None:
    counts = [run_count(train, horizon_hours) for train in trains]
    if sum(counts) > MAX_RUNS:
        busiest = counts.index(max(counts))
        raise TooManyRunsError(
            f"makes {sum(counts):,} runs in all, and the limit is {MAX_RUNS:,}",
            "Raise repeat_hours (it is in hours) or lower horizon_hours.",
            busiest,
            "days" if trains[busiest].days else "repeat_hours",
        )


def _belongs(train: Train, key: RunKey) -> bool:
    """Whether a row is part of that run, even if it leaves before hour 0 or after the horizon."""
    if isinstance(key, date):
        return train.days.include(key) if train.days else train.service_date == key
    return not (train.days or train.service_date) and (key == 1 or bool(train.repeat_hours))


def _departures(
    train: Train, horizon_hours: float, clock: Clock, since: float
) -> Iterator[tuple[RunKey, dict[str, Any]]]:
    """The times of a row in each run that it counts in."""
    if train.days:
        assert clock.start, "weekdays are refused in a case with no start"
        first = -int((train.load_close - since) // 24) - 1
        for day in range(first, int((horizon_hours - train.load_open) // 24) + 2):
            if train.days.include(service_date := clock.start + timedelta(days=day)):
                times = _times_in(train, service_date, clock)
                if times["load_close"] >= since and times["load_open"] < horizon_hours - 1e-9:
                    yield service_date, times
    elif train.keeps_clock and train.repeat_hours:
        for number in range(1, run_count(train, horizon_hours) + 2):
            times = _times_in(train, number, clock)
            if number == 1 or times["load_open"] < horizon_hours - 1e-9:
                yield number, times
    else:
        for number in range(1, run_count(train, horizon_hours) + 1):
            times = _times_in(train, number, clock)
            if times["load_close"] >= since or not train.service_date:
                yield train.service_date or number, times


def _times_in(train: Train, key: RunKey, clock: Clock) -> dict[str, float]:
    """The times of a row in one of its runs."""
    listed = {name: time for name in TIME_FIELDS if (time := getattr(train, name)) is not None}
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
    times = {}
    latest = -math.inf
    for name, time in shown.items():
        # A skipped hour must not put the times out of order.
        times[name] = latest = max(latest, clock.when_showing(time + later))
    if train.opens_day_before:
        times["load_open"] = times["load_close"] - DEFAULT_LOADING_HOURS
    return times
