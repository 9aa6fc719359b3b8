"""Checks on a case as a whole, which hold however it was made or varied."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from math import ceil

from ..domain import (
    ALL_DAY,
    MAX_LOTS,
    Calendar,
    Clock,
    Timetabled,
    WeeklyHours,
    open_intervals,
    regional_days,
)
from ..errors import BadValue, Problem, nearest, refuse
from ..parsing import OVERRIDES, format_spans, length_in_feet, refusable_tags
from ..wording import listing
from .contents import CaseData, given_settings
from .geography import coordinates_of
from .timetable import default_horizon

_SUNDAY = 6
_ANY_WEEK = Clock(start=date(2001, 1, 1))
# Looking for the nearest name is slow, and a user mends the first mistakes first.
_MAX_SUGGESTIONS = 30
_MISSPELLING_SIMILARITY = 0.82
_FASTEST_TRUCK_KMH = 130


def case_errors(case: CaseData) -> list[Problem]:
    """The settings that cannot hold together."""
    return [
        Problem(
            message=message,
            remedy=remedy,
            file=OVERRIDES if key in case.overrides else case.settings_file,
            column=key,
        )
        for key, message, remedy in _contradictions(case)
    ]


def case_warnings(case: CaseData) -> list[str]:
    """Warnings of what is allowed, but is likely to be a mistake that changes the plan."""
    checks = (
        _shifted_trains,
        _idle_trains,
        _dead_ends,
        _unused_places,
        _unmatched_tags,
        _idle_weight_limits,
        _fast_trucks,
        _missing_coordinates,
        calendar_doubts,
    )
    return [warning for check in checks for warning in check(case)]


def lacks_weights(case: CaseData) -> bool:
    """Whether a weight limit is set, and no order has a weight."""
    return not any(order.tonnes for order in case.orders) and (
        any(train.capacity_tonnes is not None for train in case.trains)
        or any(road.max_tonnes_per_box is not None for road in case.roads)
    )


def unused_refusals(case: CaseData) -> list[str]:
    """The tags that a service refuses and no order has, but for sizes where orders state theirs."""
    refused = {tag for row in (*case.trains, *case.roads) for tag in row.refuses}
    kinds = {(order.tags, order.size) for order in case.orders}
    unused = refused - {tag for tags, size in kinds for tag in refusable_tags(tags, size)}
    sized = any(order.size for order in case.orders)
    return sorted(tag for tag in unused if not (sized and _is_size(tag)))


def _is_size(tag: str) -> bool:
    with suppress(BadValue):
        return tag in ("trailer", "semi-trailer") or bool(length_in_feet(tag))
    return False


def _contradictions(case: CaseData) -> Iterator[tuple[str, str, str]]:
    """The key, message and remedy of each setting that conflicts with the rest of the case."""
    pairs = {(road.departure_hours, road.driving_hours): road for road in case.roads}
    bans = {driving for _, driving in pairs} | {place.open_hours for place in case.places}
    calendars = bans | {departures for departures, _ in pairs}
    if not case.clock.start and any(isinstance(calendar, WeeklyHours) for calendar in calendars):
        yield "start", "is missing, and hours by weekday need it", "Set it to the date of day 1."
    if bans - {ALL_DAY} and not case.storage.wait_at_destination:
        yield (
            "storage.wait_at_destination",
            "is false, but with driving_hours or open_hours a truck cannot choose when to arrive",
            "Set it to true.",
        )
    uneven = (o for o in case.orders if o.teu % o.box_count and case.splits(o))
    if names := listing(order.name for order in uneven):
        yield (
            "orders.split",
            f"is true, but the boxes of {names} have no whole number of TEU each",
            "Give each size of box its own row, or set split to no in those rows.",
        )
    for (departures, driving), road in pairs.items():
        if not _overlap(departures, driving):
            yield (
                "road.driving_hours",
                f"never meet the departure_hours from {road.origin} to {road.destination}",
                "A truck leaves only within both, so widen one of them.",
            )


@lru_cache(maxsize=1024)
def _overlap(one: Calendar, other: Calendar) -> bool:
    """Whether two calendars are ever open at the same time."""
    first, second = (open_intervals(_ANY_WEEK, calendar, 2 * 168) for calendar in (one, other))
    return any(max(a, c) <= min(b, d) for a, b in first for c, d in second)


def calendar_doubts(case: CaseData) -> Iterator[str]:
    """Rules that partly overlap, and holidays that a country's code leaves out."""
    users: dict[tuple[str, WeeklyHours], list[str]] = {}
    for place in case.places:
        if isinstance(place.open_hours, WeeklyHours):
            users.setdefault(("open_hours", place.open_hours), []).append(place.name)
    for road in case.roads:
        for column in ("departure_hours", "driving_hours"):
            calendar = getattr(road, column)
            if isinstance(calendar, WeeklyHours):
                users.setdefault((column, calendar), []).append(
                    f"{road.origin} to {road.destination}"
                )
    for (column, calendar), names in users.items():
        if calendar.overlapping_rules:
            yield (
                f"The {column} of {listing(names, 3)} have rules that partly overlap, and so add "
                f"up: '{calendar.overlapping_rules}' is read as "
                f"'{format_spans(WeeklyHours(days=calendar.days))}'. Name each day once."
            )
    if users:
        yield from _missing_holidays(case)


def _missing_holidays(case: CaseData) -> Iterator[str]:
    holidays = given_settings(case).get("holidays")
    start = case.clock.start
    if not (start and isinstance(holidays, str)):
        return
    hours = max(case.horizon_hours, default_horizon(case.orders))
    last = start + timedelta(days=ceil(hours / 24) - 1)
    used = [day for day in case.clock.holidays if start <= day <= last]
    for country, days in regional_days(holidays, start, last).items():
        if lacking := [day for day in days if day not in used and day.weekday() != _SUNDAY]:
            yield (
                f"holidays: {country} gives only the days of the whole country, and lacks "
                f"{listing(map(str, lacking), 12)}, which some of its regions keep. The dates used "
                f"from {start} to {last} are: {listing(map(str, used), 12) or 'none'}. "
                "Add the region to the code, as in CH-BS or DE-BY, or list the dates."
            )


def _shifted_trains(case: CaseData) -> Iterator[str]:
    """Daily trains whose later runs show other clock times once the clocks have changed."""
    clock = case.clock
    if not (clock.start and clock.timezone):
        return
    daily = {
        train.name: train
        for train in case.trains
        if train.repeat_hours and train.repeat_hours % 24 == 0 and not train.keeps_clock
    }

    def shifts(row: Timetabled) -> tuple[float, float]:
        return clock.shift(row.load_close), clock.shift(row.unload_open)

    repeats = (run for run in case.runs if run.train in daily)
    shifted = [run for run in repeats if shifts(run) != shifts(daily[run.train])]
    if shifted:
        yield (
            f"The clocks change, and repeat_hours counts elapsed hours, so the later runs of "
            f"{listing(run.train for run in shifted)} show other clock times: {shifted[0].name} "
            f"closes at {clock.label(shifted[0].load_close)} and unloads from "
            f"{clock.label(shifted[0].unload_open)}. With format = 2 they keep their clock times."
        )


def _idle_trains(case: CaseData) -> Iterator[str]:
    if case.trains and not (case.runs or case.cancelled_runs):
        yield (
            f"No train runs between {case.clock.label(0)} and the horizon. "
            "Check start against the timetable's days, valid_from and valid_to."
        )


def _dead_ends(case: CaseData) -> Iterator[str]:
    """Places that freight can only reach, or only leave, though no order has an end there."""
    services = (*case.trains, *case.roads)
    left = {service.origin for service in services}
    reached = {service.destination for service in services}
    wanted = {place for order in case.orders for place in (order.origin, order.destination)}
    terminals = {place for train in case.trains for place in (train.origin, train.destination)}
    idle = sorted((left ^ reached) - wanted)
    alike = dict(_misspellings(idle[:_MAX_SUGGESTIONS], (left | reached | wanted) - set(idle)))
    # A customer with no order this week is no mistake.
    if places := [place for place in idle if place in terminals or place in alike]:
        names = (f"'{p}' (is it '{alike[p]}'?)" if p in alike else f"'{p}'" for p in places)
        yield (
            f"No order can use {listing(names)}: trains and roads only arrive there or only "
            "leave, so it leads nowhere. Check the spelling, or add the road that is missing."
        )


def _unused_places(case: CaseData) -> Iterator[str]:
    """Gate hours or storage rates under a name that is nearly that of a place which is used."""
    ends = {end for row in (*case.trains, *case.roads) for end in (row.origin, row.destination)}
    unused = [
        place.name
        for place in case.places
        if place.name not in ends
        and (place.open_hours != ALL_DAY or case.storage_at(place.name) != case.storage)
    ]
    for name, match in _misspellings(unused[:_MAX_SUGGESTIONS], ends - case.places_by_name.keys()):
        yield (
            f"No train or road names '{name}', so its gate hours and storage rates count for "
            f"nothing. Did you mean '{match}'?"
        )


def _unmatched_tags(case: CaseData) -> Iterator[str]:
    """A tag that is nearly one that a service refuses, and a refused one that nothing has."""
    refused = {tag for row in (*case.trains, *case.roads) for tag in row.refuses}
    tags = {tag for order in case.orders for tag in order.tags}
    misspelt = dict(_misspellings(sorted(tags - refused)[:_MAX_SUGGESTIONS], refused))
    for tag, match in misspelt.items():
        yield (
            f"The tag '{tag}' is not '{match}', so no service refuses it. "
            "If they are one, spell them alike."
        )
    if unused := [f"'{tag}'" for tag in unused_refusals(case) if tag not in misspelt.values()]:
        words = listing(sorted(tag for tag in tags - refused if not _is_size(tag)))
        in_use = f" The orders have: {words}." if words else ""
        yield (
            f"Services refuse {listing(unused)}, but no order has such a tag, so nothing is kept "
            f"off them.{in_use} Tag the orders that are "
            "meant, with the same word. If there are none, take it out of refuses."
        )


def _idle_weight_limits(case: CaseData) -> Iterator[str]:
    if lacks_weights(case):
        yield (
            "A weight limit is set (capacity_tonnes or max_tonnes_per_box), but no order has a "
            "weight, so it limits nothing. Give the orders a column tonnes or kg."
        )


def _fast_trucks(case: CaseData) -> Iterator[str]:
    if fast := [road for road in case.roads if max(road.speeds_kmh) > _FASTEST_TRUCK_KMH]:
        yield (
            f"No truck keeps up a speed of {max(fast[0].speeds_kmh):g} km/h. Check speeds_kmh for "
            f"{listing(f'{road.origin} to {road.destination}' for road in fast)}."
        )


def _misspellings(names: Iterable[str], known: set[str]) -> Iterator[tuple[str, str]]:
    """Each name that is nearly a known one with the same digits, paired with that one."""

    def digits(name: str) -> str:
        return "".join(filter(str.isdigit, name))

    for name in names:
        candidates = sorted(other for other in known if digits(other) == digits(name))
        if match := nearest(name, candidates, _MISSPELLING_SIMILARITY):
            yield name, match


def _missing_coordinates(case: CaseData) -> Iterator[str]:
    if given_settings(case).get("road.reach_km") is None:
        return
    points = coordinates_of(case.places)
    ends = [end for train in case.trains for end in (train.origin, train.destination)]
    ends += [end for order in case.orders for end in (order.origin, order.destination)]
    if lacking := [place for place in dict.fromkeys(ends) if place not in points]:
        yield (
            f"road.reach_km adds no roads at {listing(lacking)}, for lack of coordinates. "
            "Give lat and lon under places."
        )


def require_few_lots(case: CaseData) -> None:
    """Refuse a case with too many lots. One row of a split order can hold a million."""
    lots = {order.name: order.box_count if case.splits(order) else 1 for order in case.orders}
    if (total := sum(lots.values())) > MAX_LOTS:
        largest = max(lots, key=lots.__getitem__)
        raise refuse(
            f"they make {total:,} lots, and at most {MAX_LOTS:,} can be planned at once. Each box "
            f"of a split order is a lot, and {largest} has {lots[largest]:,}",
            "Check the column boxes, set split to no, or plan fewer orders at a time.",
            file="orders",
        )
