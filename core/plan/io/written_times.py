"""Times in a plan as people write them: hours, `D2 08:00`, or a date and a clock time."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from ...domain import Clock
from ...errors import BadValue, Problem
from ...parsing import AmbiguousDate, NoStartDate, parse_moment
from ..views.wording import when

_ENTRY_TIMES = ("pickup", "delivery")
_LEG_TIMES = ("load_start", "departure", "arrival", "unloaded")
_AS_PRINTED = re.compile(r"(?:([a-z]{3}) +)?(\d\d?) +([a-z]{3}) +(\d\d?:\d\d)", re.IGNORECASE)
_DAYS_SEARCHED = range(-31, 335)


def parse_plan_time(value: object, clock: Clock) -> float:
    """Hours from the start. Beside a case's forms it takes `Tue 02 Mar 08:00`, as printed."""
    printed = _AS_PRINTED.fullmatch(value.strip()) if isinstance(value, str) else None
    if printed and clock.start:
        weekday, day, month, time = printed.groups()
        noons = (24 * number + 12 for number in _DAYS_SEARCHED)
        wanted = f"{int(day):02} {month.title()}"
        noon = next((hours for hours in noons if wanted in when(clock, hours)), None)
        if noon is not None:
            if weekday and not when(clock, noon).startswith(weekday.title()):
                raise BadValue(f"is a {when(clock, noon)[:3]}", "Correct the weekday or the date.")
            value = f"{clock.moment(noon).date()} {time}"
    try:
        return parse_moment(value, clock)
    # The usual remedies for these two name a case's settings, which a plan does not have.
    except NoStartDate:
        raise BadValue(
            "is a date, but the date of day 1 is not known",
            "Give a case that has a start, in Python as load_plan(path, case), or write D2 08:00.",
        ) from None
    except AmbiguousDate as bad:
        raise BadValue(bad.message, "Write it as year-month-day.") from None


def cell_time(clock: Clock, hours: float) -> datetime | str:
    """A time as a cell shows it: to the minute, and by the local clock."""
    if not clock.start:
        return clock.label(hours)
    return clock.moment(round(hours * 60) / 60).replace(tzinfo=None)


def convert_times(document: dict[str, Any], clock: Clock, label: str) -> list[Problem]:
    """Turn each time that a plan's JSON gives as text into hours, and list those that are none."""
    problems = []
    for holder, key, place in _times_as_text(document):
        with suppress(ValueError):
            holder[key] = float(holder[key])
            continue
        try:
            holder[key] = parse_plan_time(holder[key], clock)
        except BadValue as bad:
            problems.append(bad.at(label, None, f"{place}.{key}", holder[key]))
    return problems


def _times_as_text(document: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str, str]]:
    for at, entry in _objects(document, "orders"):
        for key in _ENTRY_TIMES:
            if isinstance(entry.get(key), str):
                yield entry, key, f"orders[{at}]"
        for number, leg in _objects(entry, "legs"):
            for key in _LEG_TIMES:
                if isinstance(leg.get(key), str):
                    yield leg, key, f"orders[{at}].legs[{number}]"


def _objects(holder: dict[str, Any], key: str) -> list[tuple[int, dict[str, Any]]]:
    items = holder[key] if isinstance(holder.get(key), list) else []
    return [(at, item) for at, item in enumerate(items) if isinstance(item, dict)]
