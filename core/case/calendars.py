"""Calendars: the hours of the local clock in which something is open."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import lru_cache

from pydantic import BaseModel, ConfigDict, Field

from .clock import ALL_DAY, CHECK_TOLERANCE_HOURS, Clock, Span, merged

_SUNDAY = 6
_WEEK_HOURS = 168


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
