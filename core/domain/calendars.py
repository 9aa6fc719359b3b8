"""The local clock, the hours in which something is open, and public holidays."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator

from ..errors import BadValue

TOLERANCE_HOURS = 1e-6
# A shade wider, so that a time at the very edge is not lost to rounding on its way to the check.
CHECK_TOLERANCE_HOURS = TOLERANCE_HOURS + 1e-9

Span = tuple[float, float]
ALL_DAY: tuple[Span, ...] = ((0.0, 24.0),)
_SUNDAY = 6
_WEEK_HOURS = 168
_END_OF_SPAN = itemgetter(1)

# Most weeks have a holiday in one region or another of a large country.
_SHARE_OF_REGIONS = Fraction(1, 6)


class ClockPeriod(NamedTuple):
    """Hours without a clock change, in which the clock shows `(hours + shift) % 24`."""

    begin: float
    end: float
    shift: float


class Clock(BaseModel):
    """A case's local clock, which turns hours from 00:00 on day 1 into local times, and back."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    start: date | None = None
    timezone: str | None = None
    #: Days that count as Sundays in calendars.
    holidays: tuple[date, ...] = Field(default=(), exclude_if=lambda days: not days)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, OSError) as error:
            raise ValueError("it is not a time zone") from error

    @property
    def zone(self) -> tzinfo:
        return ZoneInfo(self.timezone) if self.timezone and self.start else UTC

    @property
    def _midnight(self) -> datetime:
        return datetime.combine(self.start or date(2001, 1, 1), time(), self.zone)

    def moment(self, hours: float) -> datetime:
        """The local date and time, `hours` after the start."""
        return (self._midnight.astimezone(UTC) + timedelta(hours=hours)).astimezone(self.zone)

    def hours(self, moment: datetime) -> float:
        """True elapsed hours up to an aware `moment`."""
        return (moment.astimezone(UTC) - self._midnight.astimezone(UTC)) / timedelta(hours=1)

    def when_showing(self, clock_hours: float) -> float:
        """Elapsed hours when the clock has gone that far since 00:00 on day 1.

        A time that the clocks skip is taken after the change, and one shown twice the first time.
        """
        if not (self.start and self.timezone):
            return clock_hours
        return _elapsed_hours(self.start, self.timezone, clock_hours)

    def label(self, hours: float) -> str:
        """`D2 08:00`, or `2027-03-02 08:00` in a case with a start date."""
        minutes = round(hours * 60)
        if self.start:
            return f"{self.moment(minutes / 60):%Y-%m-%d %H:%M}"
        day, minute = divmod(minutes, 24 * 60)
        return f"D{day + 1} {minute // 60:02}:{minute % 60:02}"

    def shift(self, hours: float) -> float:
        """How far clock changes have moved the local clock by then."""
        if not (self.start and self.timezone):
            return 0.0
        shown = self.moment(hours).replace(tzinfo=None) - self._midnight.replace(tzinfo=None)
        return round((shown / timedelta(hours=1) - hours) * 60) / 60

    def day(self, hours: float) -> int:
        """The local day on which that hour falls, counting from 1."""
        return int((hours + self.shift(hours)) // 24) + 1

    def stretches(self, until: float) -> list[ClockPeriod]:
        """The hours from 0 to `until`, cut at each clock change."""
        edges = [0.0, *self._changes(until), until]
        return [ClockPeriod(a, b, self.shift(a)) for a, b in pairwise(edges)]

    def _changes(self, until: float) -> Iterator[float]:
        if not (self.start and self.timezone):
            return
        for day in range(int(until // 24) + 1):
            before = self.shift(24 * day)
            if self.shift(24 * day + 24) != before:
                quarters = (24 * day + quarter / 4 for quarter in range(1, 97))
                change = next(hours for hours in quarters if self.shift(hours) != before)
                if change < until:
                    yield change


@lru_cache(maxsize=16_384, typed=True)
def _elapsed_hours(start: date, timezone: str, clock_hours: float) -> float:
    midnight = datetime.combine(start, time(), ZoneInfo(timezone))
    then = (midnight + timedelta(hours=clock_hours)).utcoffset() or timedelta()
    return clock_hours - (then - (midnight.utcoffset() or timedelta())) / timedelta(hours=1)


def merged_spans(spans: Sequence[Span]) -> list[Span]:
    """The same set of times, as sorted spans that do not touch."""
    result: list[Span] = []
    for begin, end in sorted(spans):
        if result and begin <= result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        else:
            result.append((begin, end))
    return result


class WeeklyHours(BaseModel):
    """Spans for each of the seven days, Monday first. A span past midnight ends after hour 24."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    days: tuple[tuple[Span, ...], ...]
    #: The rules as they were written, if some partly overlap and so were added up.
    overlapping_rules: str = Field(default="", exclude=True, repr=False)


#: The same spans on every day, each within 0 to 24, or spans by weekday. It is never empty.
Calendar = tuple[Span, ...] | WeeklyHours


def open_intervals(clock: Clock, calendar: Calendar, until: float) -> list[Span]:
    """The calendar as disjoint intervals of elapsed hours, in order, from 0 up to `until`."""
    intervals: list[Span] = []
    for period in clock.stretches(until):
        for day in range(int(period.begin // 24) - 2, int(period.end // 24) + 2):
            for opens, closes in _spans_on(clock, calendar, day):
                begin = max(24 * day + opens - period.shift, period.begin)
                end = min(24 * day + closes - period.shift, period.end)
                if begin <= end:
                    intervals.append((begin, end))
    return merged_spans(intervals)


def _spans_on(clock: Clock, calendar: Calendar, days_after_start: int) -> Sequence[Span]:
    if not isinstance(calendar, WeeklyHours):
        return calendar
    assert clock.start, "weekdays are refused in a case with no start"
    date = clock.start + timedelta(days=days_after_start)
    return calendar.days[_SUNDAY if date in clock.holidays else date.weekday()]


class OpenTimes:
    """One calendar on the line of elapsed hours, laid out as far as it is asked for."""

    def __init__(self, clock: Clock, calendar: Calendar) -> None:
        self._clock = clock
        self._calendar = calendar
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
        before = bisect_left(self._intervals, hours, key=_END_OF_SPAN) - 1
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
            index = bisect_left(intervals, hours - CHECK_TOLERANCE_HOURS, key=_END_OF_SPAN)
            if index < len(intervals):
                begin, end = intervals[index]
                if end < self._until:
                    return begin, end
                if self._until - max(hours, begin) > 60 * _WEEK_HOURS:
                    return begin, float("inf")  # open for more than a year: it never shuts
            until = 2 * max(self._until, hours) + 4 * _WEEK_HOURS
            self._intervals = open_intervals(self._clock, self._calendar, until)
            self._until = until


_ALWAYS = OpenTimes(Clock(), ALL_DAY)
_cached_open_times = lru_cache(maxsize=1024)(OpenTimes)
# Hashing a clock and a calendar costs more than using them, so they are first looked up by id.
# An entry keeps both alive, so that no other object takes their ids.
_open_times_by_id: dict[tuple[int, int], tuple[OpenTimes, Clock, Calendar]] = {}
_MOST_IDS = 50_000


def open_times(clock: Clock, calendar: Calendar) -> OpenTimes:
    """A calendar's open times, which all who ask share. Most calendars never shut."""
    if calendar is ALL_DAY:
        return _ALWAYS
    key = id(clock), id(calendar)
    known = _open_times_by_id.get(key)
    if known is None:
        if len(_open_times_by_id) >= _MOST_IDS:
            _open_times_by_id.clear()
        known = _open_times_by_id[key] = _cached_open_times(clock, calendar), clock, calendar
    return known[0]


class ServiceDays(BaseModel):
    """Weekdays, counting Monday as 0, within a period of validity and less some dates."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    weekdays: tuple[int, ...]
    valid_from: date | None = None
    valid_to: date | None = None
    exceptions: tuple[date, ...] = ()

    def include(self, day: date) -> bool:
        """Whether the service runs on that day."""
        return (
            day.weekday() in self.weekdays
            and (self.valid_from or day) <= day <= (self.valid_to or day)
            and day not in self.exceptions
        )


def holiday_dates(
    holidays: str | Sequence[date], start: date | None, horizon_hours: float
) -> tuple[date, ...]:
    """The listed dates, and those of countries from the start to a year after the horizon.

    `holidays` is a list of dates, or one text of codes and further dates: `DE, CH-BS, 2027-03-30`.
    """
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
            public = _public_holidays(item, range(first.year, last.year + 1))
            days.update(day for day in public if first <= day <= last)
    return tuple(sorted(days))


def country_codes(text: str) -> list[str]:
    """Checked codes: `DE`, `CH-BS` with a region, or several countries with spaces between."""
    as_one_code = re.sub(r"[\s_/-]+", "-", text.upper())
    codes = [as_one_code] if _is_known(as_one_code) else re.sub("[_/]", "-", text.upper()).split()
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
    """The holidays that many of a country's regions keep."""
    regions = _public_holidays(country, years).subdivisions
    kept = Counter(
        day for region in regions for day in _public_holidays(f"{country}-{region}", years)
    )
    return sorted(day for day, count in kept.items() if count >= _SHARE_OF_REGIONS * len(regions))


def _is_known(code: str) -> bool:
    try:
        _public_holidays(code, range(0))
    except NotImplementedError:
        return False
    return True


def _public_holidays(code: str, years: range) -> Any:
    """The public holidays of a country or region, from the `holidays` package."""
    import holidays  # noqa: PLC0415 - slow to import, and few cases need it

    country, _, region = code.partition("-")
    if not re.fullmatch("[A-Z]{2,3}", country):
        raise NotImplementedError(country)
    return holidays.country_holidays(country, subdiv=region or None, years=years)
