"""Many calendars as one array of intervals, so that each row can ask its own."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, floats, ints
from ..domain import ALL_DAY, TOLERANCE_HOURS, Calendar, Clock, intervals_of

ALWAYS_OPEN = 0


class Moment(NamedTuple):
    """A time that depends on a truck's departure.

    If the departure is up to `steady` hours later, the time is as much later where it `follows`,
    and else the same.
    """

    hours: Floats
    follows: Flags
    steady: Floats


class Calendars:
    """Numbered calendars, laid out up to `until`. No caller goes further."""

    def __init__(self, clock: Clock, calendars: Iterable[Calendar], until: float) -> None:
        self.number = {c: at for at, c in enumerate(dict.fromkeys((ALL_DAY, *calendars)))}
        # Each has a last interval beyond `until`, so that no look-up runs into the next calendar.
        self._stride = 4 * until + 4
        laid_out = [[(-1.0, 4 * until)]]
        laid_out += [
            [*intervals_of(clock, calendar, until), (until + 1, 4 * until)]
            for calendar in list(self.number)[1:]
        ]
        self._latest = 3 * until
        self._begin = floats(begin for own in laid_out for begin, _ in own)
        self._end = floats(end for own in laid_out for _, end in own)
        owner = ints(at for at, own in enumerate(laid_out) for _ in own)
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
    return np.minimum(moment.steady, np.where(moment.follows, np.maximum(room, 0), np.inf))
