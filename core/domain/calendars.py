"""Calendars: the hours of the local clock in which something is open.

The setting is a list of dates, or one text of codes and further dates: `DE, CH-BS, 2027-03-30`.
"""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from ..errors import BadValue
from .clock import ALL_DAY, CHECK_TOLERANCE_HOURS, Clock, Span, merged

_SUNDAY = 6
_WEEK_HOURS = 168

# Most weeks have a holiday in one region or another of a large country.
_SHARE_OF_REGIONS = Fraction(1, 6)


class WeeklyHours(BaseModel):
    """Spans for each of the seven days, Monday first. A span past midnight ends after hour 24."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    days: tuple[tuple[Span, ...], ...]
    #: The rules as they were written, if some partly overlap and so were added up.
    overlapping_rules: str = Field(default="", exclude=True, repr=False)


#: The same spans on every day, each within 0 to 24, or spans by weekday. It is never empty.
Calendar = tuple[Span, ...] | WeeklyHours


def intervals_of(clock: Clock, calendar: Calendar, until: float) -> list[Span]:
    """The calendar as disjoint intervals of elapsed hours, in order, from 0 up to `until`."""
    found: list[Span] = []
    for stretch in clock.stretches(until):
        for day in range(int(stretch.begin // 24) - 2, int(stretch.end // 24) + 2):
            for opens, closes in _spans_on(clock, calendar, day):
                begin = max(24 * day + opens - stretch.shift, stretch.begin)
                end = min(24 * day + closes - stretch.shift, stretch.end)
                if begin <= end:
                    found.append((begin, end))
    return merged(found)


def _spans_on(clock: Clock, calendar: Calendar, days_after_start: int) -> Sequence[Span]:
    if not isinstance(calendar, WeeklyHours):
        return calendar
    assert clock.start, "weekdays are refused in a case with no start"
    date = clock.start + timedelta(days=days_after_start)
    return calendar.days[_SUNDAY if date in clock.holidays else date.weekday()]


class OpenTimes:
    """One calendar on the line of elapsed hours, laid out as far as it is asked for."""

    def __init__(self, clock: Clock, calendar: Calendar) -> None:
        self._clock, self._calendar = clock, calendar
        self._intervals: list[Span] = []
        self._until = 0.0
        self.always = calendar == ALL_DAY

    def allows(self, hours: float) -> bool:
        """Whether it is open then."""
        return self.always or self.next_open(hours) <= hours + CHECK_TOLERANCE_HOURS

    def next_open(self, hours: float) -> float:
        """The first time from then on at which it is open."""
        return hours if self.always else max(hours, self._interval_at(hours)[0])

    def last_open(self, hours: float) -> float:
        """The last time up to then at which it is open; 0 if there is none."""
        if self.allows(hours):
            return hours
        before = bisect_left(self._intervals, hours, key=lambda span: span[1]) - 1
        return self._intervals[before][1] if before >= 0 else 0.0

    def spend(self, start: float, hours: float) -> Iterator[Span]:
        """The spans in which that many open hours pass, from `start` on."""
        while not self.always and hours > 0:
            begin, end = self._interval_at(start)
            start = max(start, begin)
            if start + hours <= end + CHECK_TOLERANCE_HOURS:
                break
            if end > start:
                yield start, end
                hours -= end - start
            start = end + 2 * CHECK_TOLERANCE_HOURS
        yield start, start + hours

    def _interval_at(self, hours: float) -> Span:
        """The first interval that has not ended by then."""
        while True:
            intervals = self._intervals
            at = bisect_left(intervals, hours - CHECK_TOLERANCE_HOURS, key=lambda span: span[1])
            if at < len(intervals):
                begin, end = intervals[at]
                if end < self._until:
                    return begin, end
                if self._until - max(hours, begin) > 60 * _WEEK_HOURS:
                    return begin, float("inf")  # open for more than a year: it never shuts
            until = 2 * max(self._until, hours) + 4 * _WEEK_HOURS
            self._intervals, self._until = intervals_of(self._clock, self._calendar, until), until


_ALWAYS = OpenTimes(Clock(), ALL_DAY)
_laid_out = lru_cache(maxsize=1024)(OpenTimes)


def open_times(clock: Clock, calendar: Calendar) -> OpenTimes:
    """A calendar's open times, which all who ask share. Most calendars never shut."""
    return _ALWAYS if calendar is ALL_DAY else _laid_out(clock, calendar)


class ServiceDays(BaseModel):
    """Weekdays, counting Monday as 0, within a period of validity and less some dates."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    weekdays: tuple[int, ...]
    valid_from: date | None = None
    valid_to: date | None = None
    exceptions: tuple[date, ...] = ()

    def include(self, day: date) -> bool:
        return (
            day.weekday() in self.weekdays
            and (self.valid_from or day) <= day <= (self.valid_to or day)
            and day not in self.exceptions
        )


def holiday_dates(
    holidays: str | Sequence[date], start: date | None, horizon_hours: float
) -> tuple[date, ...]:
    """The listed dates, and those of countries from the start to a year after the horizon."""
    if not isinstance(holidays, str):
        return tuple(holidays)
    if not start:
        return ()
    first, last = start - timedelta(days=7), start + timedelta(days=366, hours=horizon_hours)
    days: set[date] = set()
    for item in holidays.split(", "):
        if item[0].isdigit():
            days.add(date.fromisoformat(item))
        else:
            public = _calendar(item, range(first.year, last.year + 1))
            days.update(day for day in public if first <= day <= last)
    return tuple(sorted(days))


def country_codes(text: str) -> list[str]:
    """Checked codes: `DE`, `CH-BS` with a region, or several countries with spaces between."""
    whole = re.sub(r"[\s_/-]+", "-", text.upper())
    codes = [whole] if _is_known(whole) else re.sub("[_/]", "-", text.upper()).split()
    if unknown := [code for code in codes if not _is_known(code)]:
        raise BadValue(
            f"has '{unknown[0]}', which is not a known country or region",
            "Give a code such as DE or CH-BS, or list the dates.",
        )
    return codes


def regional_days(holidays: str, first: date, last: date) -> dict[str, list[date]]:
    """For each country named with no region, the days then that many of its regions keep."""
    codes = [code for code in holidays.split(", ") if code[0].isalpha()]
    with_region = {code.partition("-")[0] for code in codes if "-" in code}
    years = range(first.year, last.year + 1)
    return {
        code: [day for day in _widely_kept(code, years) if first <= day <= last]
        for code in codes
        if "-" not in code and code not in with_region
    }


@lru_cache(maxsize=64)
def _widely_kept(country: str, years: range) -> list[date]:
    regions = _calendar(country, years).subdivisions
    kept = Counter(day for region in regions for day in _calendar(f"{country}-{region}", years))
    return sorted(day for day, count in kept.items() if count >= _SHARE_OF_REGIONS * len(regions))


def _is_known(code: str) -> bool:
    try:
        _calendar(code, range(0))
    except NotImplementedError:
        return False
    return True


def _calendar(code: str, years: range) -> Any:
    import holidays  # noqa: PLC0415 - slow to import, and few cases need it

    country, _, region = code.partition("-")
    if not re.fullmatch("[A-Z]{2,3}", country):
        raise NotImplementedError(country)
    return holidays.country_holidays(country, subdiv=region or None, years=years)
