"""Elapsed hours, and what the local clock and calendar show for them."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator

TOLERANCE_HOURS = 1e-6
# A shade wider, so that a time at the very edge is not lost to rounding on its way to the check.
CHECK_TOLERANCE_HOURS = TOLERANCE_HOURS + 1e-9

Span = tuple[float, float]
ALL_DAY: tuple[Span, ...] = ((0.0, 24.0),)


class ClockPeriod(NamedTuple):
    """Hours without a clock change, in which the clock shows `(hours + shift) % 24`."""

    begin: float
    end: float
    shift: float


class Clock(BaseModel):
    """Turns hours from 00:00 on day 1 into local times, and back."""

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
        midnight = self._midnight
        then = (midnight + timedelta(hours=clock_hours)).utcoffset() or timedelta()
        return clock_hours - (then - (midnight.utcoffset() or timedelta())) / timedelta(hours=1)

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


def merged(spans: Sequence[Span]) -> list[Span]:
    """The same set of times, as sorted spans that do not touch."""
    result: list[Span] = []
    for begin, end in sorted(spans):
        if result and begin <= result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        else:
            result.append((begin, end))
    return result
