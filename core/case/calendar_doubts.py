"""Warnings of calendars and holidays that may not say what the user meant."""

from collections.abc import Iterator
from datetime import timedelta
from math import ceil

from .calendars import WeeklyHours
from .contents import Contents
from .holidays import regional_days
from .parsing.spans import format_spans
from .parsing.words import listing
from .runs import default_horizon

_SUNDAY = 6


def calendar_doubts(case: Contents) -> Iterator[str]:
    """Rules that partly overlap, and holidays that a country's code leaves out."""
    users: dict[tuple[str, WeeklyHours], list[str]] = {}
    for place in case.places:
        if isinstance(place.open_hours, WeeklyHours):
            users.setdefault(("open_hours", place.open_hours), []).append(place.name)
    for road in case.roads:
        for column in ("departure_hours", "driving_hours"):
            if isinstance(calendar := getattr(road, column), WeeklyHours):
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


def _missing_holidays(case: Contents) -> Iterator[str]:
    holidays, start = {**case.stated, **case.overrides}.get("holidays"), case.clock.start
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
