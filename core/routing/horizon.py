"""How far ahead the search must look."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache

from ..case.calendars import Calendar, WeeklyHours, intervals_of
from ..case.case import Case
from ..case.clock import ALL_DAY, Clock, Span
from ..case.limits import MAX_HOURS
from ..case.records import Road
from ..hooks.quantities import WindowsByOrder
from ..legs.timing import buffer_hours, stints_of

DAY, WEEK, YEAR = 24, 168, 8760
_LAST_HOUR = 4 * MAX_HOURS
_PLAIN_CLOCK = Clock(start=date(2024, 1, 1))


def last_useful_hour(case: Case, windows: WindowsByOrder, now: float = 0.0) -> float:
    """The hour after which no truck gains by starting.

    Past the last window or train, one more drive suffices. Calendars repeat, so a later start is
    no better than its like in the first period that no holiday or clock change disturbs.
    """
    opens = (window.open for own in windows.values() for window in own)
    arrivals = (run.unload_open + buffer_hours(case, run) for run in case.relations)
    largest = max(order.teu for order in case.orders)
    unloading = max((run.far_end_hours_per_teu for run in case.relations), default=0) * largest
    trip = max((_longest_trip(case, road, largest) for road in case.roads), default=0)
    hour = max(now, *opens, *arrivals, 0) + unloading
    calendars = [calendar for calendar in calendars_of(case) if calendar != ALL_DAY]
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


def roomy_hour(case: Case, windows: WindowsByOrder, useful: float) -> float:
    """How late a plugin that reads times or days may push an order: an ordinary week more."""
    closes = (window.close for own in windows.values() for window in own)
    latest = max((close for close in closes if math.isfinite(close)), default=0.0)
    hour = max(useful, min(latest, useful + YEAR), case.horizon_hours)
    weekly = [calendar for calendar in calendars_of(case) if isinstance(calendar, WeeklyHours)]
    return (_undisturbed_from(case, weekly, hour, WEEK) if weekly else hour) + WEEK


def calendars_of(case: Case) -> Iterable[Calendar]:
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
    """On ordinary days, from the start of loading to the end of unloading, but for the far gate."""
    stints = stints_of(road, min(road.speeds_kmh))
    hours = sum(stint.hours + stint.stop_hours for stint in stints) + buffer_hours(case, road)
    if road.driving_hours != ALL_DAY:
        moving, banned = _open_and_shut_hours(road.driving_hours)
        hours += math.ceil(hours / moving) * banned
    return hours + (road.handling_hours_per_teu + road.far_end_hours_per_teu) * teu


@lru_cache(maxsize=1024)
def _open_and_shut_hours(calendar: Calendar) -> tuple[float, float]:
    """In each week of the calendar, or each day if all are alike."""
    period = WEEK if isinstance(calendar, WeeklyHours) else DAY
    spans = intervals_of(_PLAIN_CLOCK, calendar, period)
    hours = sum(max(0.0, min(end, period) - max(begin, 0.0)) for begin, end in spans)
    return max(hours, 1 / 60), period - hours
