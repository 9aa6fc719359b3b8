"""A case's places, relations, roads and calendars as arrays, and how far in time they reach."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Groups, Ints, floats, ints
from ..case import Case
from ..domain import (
    ALL_DAY,
    MAX_HOURS,
    TOLERANCE_HOURS,
    Calendar,
    Clock,
    Relation,
    Road,
    Span,
    WeeklyHours,
    open_intervals,
)
from ..hooks import WindowsByOrder
from ..legs import buffer_hours, stints_of

_ALWAYS_OPEN = 0
DAY, WEEK, YEAR = 24, 168, 8760
_LAST_HOUR = 4 * MAX_HOURS
_PLAIN_CLOCK = Clock(start=date(2024, 1, 1))
#: The road of a lot that changes trains, starts or ends without a truck: the last of `Roads`.
STAY = -1
NO_RUN = -1
_MAX_TERMINALS_FOR_REACH = 2000


class Network:
    """All that the search needs of a case. No truck leaves after the hour `until`."""

    def __init__(self, case: Case, until: float) -> None:
        self.case, self.until = case, until
        # A truck that leaves at the last moment still needs its calendars on the way.
        self.calendars = Calendars(case.clock, _calendars_of(case), 2 * until)
        self.places = Places(case, self.calendars)
        self.relations = Relations(case, self.places)
        self.roads = Roads(case, self.places, self.calendars)
        self.hops = Hops(self.roads, len(self.places.number))

    def linked(self, places: Ints, terminals: Ints, *, towards: bool) -> Flags:
        """Whether each terminal leads `towards` its place, or else is reached from it.

        Time is ignored, so a True proves nothing. A False spares the timing of a truck.
        """
        if self._reach is None or not len(places):
            return np.ones(len(places), dtype=bool)
        hops, (number, reach) = self.hops, self._reach
        present = np.zeros(len(number), dtype=bool)
        present[places] = True
        distinct = np.flatnonzero(present)
        owner, hop = (hops.entering if towards else hops.leaving).expand(distinct)
        beside = np.zeros((len(distinct), len(reach) + 1), dtype=np.float32)
        beside[owner, number[(hops.origin if towards else hops.destination)[hop]]] = 1
        linked = beside[:, :-1] @ (reach.T if towards else reach) > 0
        return np.asarray(linked[(np.cumsum(present) - 1)[places], number[terminals]])

    @cached_property
    def _reach(self) -> tuple[Ints, np.ndarray] | None:
        """Each place's number among the terminals (-1 if none), and which leads to which."""
        relations, hops = self.relations, self.hops
        is_terminal = np.zeros(len(self.places.number), dtype=bool)
        is_terminal[relations.origin] = is_terminal[relations.destination] = True
        count = int(is_terminal.sum())
        if count > _MAX_TERMINALS_FOR_REACH:
            return None
        number = np.where(is_terminal, np.cumsum(is_terminal) - 1, -1)
        steps = np.zeros((count + 1, count + 1), dtype=np.float32)
        steps[number[relations.origin], number[relations.destination]] = 1
        steps[number[hops.origin], number[hops.destination]] = 1
        reach = steps[:-1, :-1]
        for _ in range(count.bit_length()):
            reach = np.minimum(reach @ reach, 1)
        return number, reach


class Moment(NamedTuple):
    """A time that depends on a truck's departure.

    If the departure is up to `steady` hours later, the time is as much later where it `follows`,
    and else the same.
    """

    hours: Floats
    follows: Flags
    steady: Floats


class Calendars:
    """Numbered calendars as one array of intervals, so that each row can ask its own.

    They are laid out up to `until`, and no caller goes further.
    """

    def __init__(self, clock: Clock, calendars: Iterable[Calendar], until: float) -> None:
        self.number = {c: at for at, c in enumerate(dict.fromkeys((ALL_DAY, *calendars)))}
        # Each has a last interval beyond `until`, so that no look-up runs into the next calendar.
        self._stride = 4 * until + 4
        laid_out = [[(-1.0, 4 * until)]]
        laid_out += [
            [*open_intervals(clock, calendar, until), (until + 1, 4 * until)]
            for calendar in list(self.number)[1:]
        ]
        self._latest = 3 * until
        self._begin = floats(begin for intervals in laid_out for begin, _ in intervals)
        self._end = floats(end for intervals in laid_out for _, end in intervals)
        owner = ints(at for at, intervals in enumerate(laid_out) for _ in intervals)
        self._keys = self._end + self._stride * owner + TOLERANCE_HOURS
        self._open_by_end = np.cumsum(self._end - self._begin)

    def interval(self, calendar: Ints, hours: Floats) -> tuple[Floats, Floats]:
        """The begin and end of the first interval that has not ended by then."""
        at = self._find(calendar, hours)
        return self._begin[at], self._end[at]

    def wait_for(self, calendar: Ints, moment: Moment) -> Moment:
        """The first time from then on at which the calendar is open."""
        begin, end = self.interval(calendar, moment.hours)
        shut = moment.hours < begin - TOLERANCE_HOURS
        steady = _steady(moment, np.where(shut, begin, end) - moment.hours)
        return Moment(np.where(shut, begin, moment.hours), moment.follows & ~shut, steady)

    def spend(self, calendar: Ints, moment: Moment, hours: Floats) -> Moment:
        """When that many open hours have passed."""
        first = self._find(calendar, moment.hours)
        begin, end = self._begin[first], self._end[first]
        shut, idle = moment.hours < begin, hours <= 0
        target = self._open_by_end[first] - (end - np.clip(moment.hours, begin, end)) + hours
        last = np.searchsorted(self._open_by_end, target - TOLERANCE_HOURS)
        last = np.clip(last, first, len(self._end) - 1)
        to_spare = self._open_by_end[last] - target
        room = np.where(shut, begin - moment.hours, np.minimum(end - moment.hours, to_spare))
        return Moment(
            np.where(idle, moment.hours, self._end[last] - to_spare),
            moment.follows & (idle | ~shut),
            _steady(moment, np.where(idle, np.inf, room)),
        )

    def _find(self, calendar: Ints, hours: Floats) -> Ints:
        return np.searchsorted(
            self._keys, np.clip(hours, 0, self._latest) + self._stride * calendar
        )


def _steady(moment: Moment, room: Floats) -> Floats:
    """The `steady` hours of a moment that has only this much room before something changes."""
    return np.minimum(moment.steady, np.where(moment.follows, np.maximum(room, 0), np.inf))


class Places:
    """The places by number, each with its storage terms and the calendar of its `gate`."""

    def __init__(self, case: Case, calendars: Calendars) -> None:
        services: Sequence[Road | Relation] = (*case.relations, *case.roads)
        ends = (name for service in services for name in (service.origin, service.destination))
        wanted = (name for order in case.orders for name in (order.origin, order.destination))
        self.number = {name: at for at, name in enumerate(dict.fromkeys((*ends, *wanted)))}
        self.storage_rate = floats(case.storage_at(name).cost_per_teu_hour for name in self.number)
        self.free_hours = floats(case.storage_at(name).free_hours for name in self.number)
        self.gate = ints(calendars.number[case.open_hours(name)] for name in self.number)


class Relations:
    """The relations as arrays, in the case's order.

    `run` numbers the whole run that each is part of. Handling is in hours per TEU.
    """

    def __init__(self, case: Case, places: Places) -> None:
        relations = case.relations
        self.number = {(r.name, r.origin, r.destination): at for at, r in enumerate(relations)}
        self.run_number = {name: at for at, name in enumerate(case.relations_by_run)}
        self.run = ints(self.run_number[relation.name] for relation in relations)
        self.origin = ints(places.number[relation.origin] for relation in relations)
        self.destination = ints(places.number[relation.destination] for relation in relations)
        self.load_open = floats(relation.load_open for relation in relations)
        self.load_close = floats(relation.load_close for relation in relations)
        self.unload_open = floats(relation.unload_open for relation in relations)
        self.loading = floats(relation.handling_hours_per_teu for relation in relations)
        self.unloading = floats(relation.far_end_hours_per_teu for relation in relations)
        self.buffer = floats(buffer_hours(case, relation) for relation in relations)
        unload_close = floats(
            np.inf if r.unload_close is None else r.unload_close for r in relations
        )
        with np.errstate(divide="ignore"):
            #: The largest lot that there is time to load and unload.
            self.most_handled = np.minimum(
                (self.load_close - self.load_open + TOLERANCE_HOURS) / self.loading,
                (unload_close - self.unload_open + TOLERANCE_HOURS) / self.unloading,
            )


class Roads:
    """The roads as arrays, in the case's order.

    Each array has one more entry, for `STAY`. Calendars are given by their numbers.
    """

    def __init__(self, case: Case, places: Places, calendars: Calendars) -> None:
        roads = case.roads
        self.number = {(r.origin, r.destination, r.name): at for at, r in enumerate(roads)}
        self.origin = ints(places.number[road.origin] for road in roads)
        self.destination = ints(places.number[road.destination] for road in roads)
        self.loading = floats([*(road.handling_hours_per_teu for road in roads), 0])
        self.unloading = floats([*(road.far_end_hours_per_teu for road in roads), 0])
        self.buffer = floats([*(buffer_hours(case, road) for road in roads), 0])
        self.parked_rate = floats([*(road.parked_cost_per_box_hour for road in roads), 0])
        self.live_unloading = np.array([*(road.live_unloading for road in roads), False])
        self.may_wait = np.array([*(road.plan_departures for road in roads), False])
        number = calendars.number
        self.departure_hours = ints([*(number[r.departure_hours] for r in roads), number[ALL_DAY]])
        self.driving_hours = ints([*(number[r.driving_hours] for r in roads), number[ALL_DAY]])
        self.near_gate = np.append(places.gate[self.origin], _ALWAYS_OPEN)
        self.far_gate = np.append(places.gate[self.destination], _ALWAYS_OPEN)


class Hops:
    """The ways from one place to the next without a train: each road, and staying at each place."""

    def __init__(self, roads: Roads, places: int) -> None:
        here = np.arange(places)
        self.road = np.concatenate([np.arange(len(roads.origin)), np.full(places, STAY)])
        self.origin = np.concatenate([roads.origin, here])
        self.destination = np.concatenate([roads.destination, here])
        self.leaving, self.entering = Groups(self.origin, places), Groups(self.destination, places)


def last_useful_hour(case: Case, windows: WindowsByOrder, now: float = 0.0) -> float:
    """The hour after which no truck gains by starting.

    Past the last window or train, one more drive suffices. Calendars repeat, so a later start is
    no better than its like in the first period that no holiday or clock change disturbs.
    """
    opens = (window.open for choices in windows.values() for window in choices)
    arrivals = (run.unload_open + buffer_hours(case, run) for run in case.relations)
    largest = max(order.teu for order in case.orders)
    unloading = max((run.far_end_hours_per_teu for run in case.relations), default=0) * largest
    trip = max((_longest_trip(case, road, largest) for road in case.roads), default=0)
    hour = max(now, *opens, *arrivals, 0) + unloading
    calendars = [calendar for calendar in _calendars_of(case) if calendar != ALL_DAY]
    weekly = [calendar for calendar in calendars if isinstance(calendar, WeeklyHours)]
    period = WEEK if weekly else DAY
    if calendars:
        if now > 0:  # a truck that is under way must first get in at its gate
            arrived = _undisturbed_from(case, weekly, now, trip + period) + trip + period
            hour = max(hour, arrived)
        hour = max(hour, _end_of_extra_hours(case, weekly))
        # A period to start in, the trip, and a period at the far gate.
        hour = _undisturbed_from(case, weekly, hour, 2 * period + trip)
    elif now > 0:
        hour = max(hour, now + trip)
    return min(hour + period + DAY + trip, _LAST_HOUR)


def latest_model_hour(case: Case, windows: WindowsByOrder, useful: float) -> float:
    """How late a plugin that reads times or days may push an order: an ordinary week more."""
    closes = (window.close for choices in windows.values() for window in choices)
    latest = max((close for close in closes if math.isfinite(close)), default=0.0)
    hour = max(useful, min(latest, useful + YEAR), case.horizon_hours)
    weekly = [calendar for calendar in _calendars_of(case) if isinstance(calendar, WeeklyHours)]
    return (_undisturbed_from(case, weekly, hour, WEEK) if weekly else hour) + WEEK


def _calendars_of(case: Case) -> Iterable[Calendar]:
    """The distinct calendars of the roads and gates."""
    of_roads = (c for road in case.roads for c in (road.departure_hours, road.driving_hours))
    return dict.fromkeys((*of_roads, *(place.open_hours for place in case.places)))


def _undisturbed_from(case: Case, weekly: Sequence[WeeklyHours], hour: float, span: float) -> float:
    """The first time from `hour` on that is followed by `span` hours of ordinary days."""
    disturbed = [hours for _, hours in _holidays(case)] if weekly else []
    until = min(max([hour, *(end for _, end in disturbed)]) + YEAR, _LAST_HOUR)
    changes = [stretch.begin for stretch in case.clock.stretches(until)][1:]
    for begin, end in sorted([*disturbed, *((change, change + 1) for change in changes)]):
        if begin < hour + span:
            hour = max(hour, end)
    return hour


def _end_of_extra_hours(case: Case, weekly: Sequence[WeeklyHours]) -> float:
    """The end of the last holiday that, as a Sunday, opens something which its weekday does not."""
    opened = {
        weekday
        for calendar in weekly
        for weekday, spans in enumerate(calendar.days)
        for opens, closes in calendar.days[-1]
        if not any(begin <= opens and closes <= end for begin, end in spans)
    }
    return max((end for day, (_, end) in _holidays(case) if day.weekday() in opened), default=0.0)


def _holidays(case: Case) -> list[tuple[date, Span]]:
    """Each holiday and the hours it bears on, with its night and an hour for a changed clock."""
    if not (start := case.clock.start):
        return []
    begins = {day: DAY * (day - start).days for day in case.clock.holidays}
    return [(day, (begin - 1, begin + 2 * DAY + 1)) for day, begin in begins.items()]


def _longest_trip(case: Case, road: Road, teu: int) -> float:
    """The most hours from loading to the end of unloading, on ordinary days and with no gate."""
    stints = stints_of(road, min(road.speeds_kmh))
    hours = sum(stint.hours + stint.stop_hours for stint in stints) + buffer_hours(case, road)
    if road.driving_hours != ALL_DAY:
        moving, banned = _open_and_shut_hours(road.driving_hours)
        hours += math.ceil(hours / moving) * banned
    return hours + (road.handling_hours_per_teu + road.far_end_hours_per_teu) * teu


@lru_cache(maxsize=1024)
def _open_and_shut_hours(calendar: Calendar) -> tuple[float, float]:
    """The hours open and shut in each week of the calendar, or each day if all are alike."""
    period = WEEK if isinstance(calendar, WeeklyHours) else DAY
    spans = open_intervals(_PLAIN_CLOCK, calendar, period)
    hours = sum(max(0.0, min(end, period) - max(begin, 0.0)) for begin, end in spans)
    return max(hours, 1 / 60), period - hours
