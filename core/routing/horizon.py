"""How far ahead the search must look."""

import math
from collections.abc import Iterable

from ..case.calendars import Calendar, WeeklyHours
from ..case.case import Case
from ..case.clock import ALL_DAY
from ..case.limits import MAX_HOURS
from ..case.records import Road
from ..hooks.quantities import WindowsByOrder
from ..legs.timing import buffer_hours, stints_of

DAY, WEEK, YEAR = 24, 168, 8760


def last_useful_hour(case: Case, windows: WindowsByOrder, now: float = 0.0) -> float:
    """No order gains by being later: past the last window or train, one more drive suffices."""
    opens = (window.open for own in windows.values() for window in own)
    arrivals = (run.unload_open + buffer_hours(case, run) for run in case.relations)
    largest = max(order.teu for order in case.orders)
    unloading = max((run.far_end_hours_per_teu for run in case.relations), default=0) * largest
    trips = (_longest_trip(case, road, largest) for road in case.roads)
    # Two days cover any wait for a daily span, across a clock change too. Holidays can shut
    # the only open day of a week, as at Christmas and New Year.
    weekly = any(isinstance(calendar, WeeklyHours) for calendar in calendars_of(case))
    waiting = DAY + WEEK * (1 + min(2, len(case.clock.holidays))) if weekly else 2 * DAY
    return min(
        max(now, *opens, *arrivals, 0) + unloading + max(trips, default=0) + waiting, 4 * MAX_HOURS
    )


def roomy_hour(case: Case, windows: WindowsByOrder, useful: float) -> float:
    """How late a plugin that reads times or days may push an order."""
    closes = (window.close for own in windows.values() for window in own)
    latest = max((close for close in closes if math.isfinite(close)), default=0.0)
    return max(useful, min(latest, useful + YEAR), case.horizon_hours) + WEEK


def calendars_of(case: Case) -> Iterable[Calendar]:
    of_roads = (c for road in case.roads for c in (road.departure_hours, road.driving_hours))
    return dict.fromkeys((*of_roads, *(place.open_hours for place in case.places)))


def _longest_trip(case: Case, road: Road, teu: int) -> float:
    stints = stints_of(road, min(road.speeds_kmh))
    moving = sum(stint.hours for stint in stints) + buffer_hours(case, road)
    if road.driving_hours != ALL_DAY:
        moving = moving * WEEK / _open_hours_a_week(road.driving_hours) + DAY * len(stints)
    handling = (road.handling_hours_per_teu + road.far_end_hours_per_teu) * teu
    return moving + sum(stint.stop_hours for stint in stints) + handling


def _open_hours_a_week(calendar: Calendar) -> float:
    days = calendar.days if isinstance(calendar, WeeklyHours) else (calendar,) * 7
    return max(1.0, sum(end - begin for spans in days for begin, end in spans))
