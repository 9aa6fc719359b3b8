"""Time as whole ticks, and calendars as sets of them."""

import math
from bisect import bisect_left
from datetime import timedelta
from functools import cached_property

SUNDAY = 6
#: A window's end that is further off than this is no end.
FAR_HOURS = 5000


class Grid:
    """A case's time line. Tick `t` is the instant `t * step`, or the step that begins then."""

    def __init__(self, case, step, now=0.0):
        self.step, self._clock, self._calendars = step, case.clock, {}
        self.last_start = math.ceil((max(now, *_events(case)) + _period(case)) / step)
        ticks = range(-1, self.last_start + round(14 * 24 / step))
        self._moments = {tick: case.clock.moment((tick + 0.5) * step) for tick in ticks}

    def ticks(self, hours):
        if abs(hours) > FAR_HOURS:
            return math.copysign(math.inf, hours)
        ticks = round(hours / self.step)
        assert abs(ticks * self.step - hours) < 1e-5, f"{hours} h is off the grid of {self.step}"
        return ticks

    def days(self, tick):
        """The days, counted from 1, to which an instant belongs: two at midnight sharp."""
        first = self._moments[0].date()
        return sorted({(self._moments[t].date() - first).days + 1 for t in (tick - 1, tick)})

    @cached_property
    def midnights(self):
        return {tick for tick in self._moments if tick >= 0 and len(self.days(tick)) == 2}

    def calendar(self, hours):
        if hours not in self._calendars:
            steps = [t for t, moment in self._moments.items() if self._is_open(hours, moment)]
            self._calendars[hours] = OpenSteps(steps)
        return self._calendars[hours]

    def _is_open(self, hours, moment):
        clock_hours, today = moment.hour + moment.minute / 60, moment.date()
        return any(
            opens < since_midnight < closes
            for date, since_midnight in (
                (today, clock_hours),
                (today - timedelta(days=1), clock_hours + 24),
            )
            for opens, closes in self._spans(hours, date)
        )

    def _spans(self, hours, date):
        if not hasattr(hours, "days"):
            return hours
        return hours.days[SUNDAY if date in self._clock.holidays else date.weekday()]


class OpenSteps:
    """The steps in which something is open. Both ends of each count as open instants."""

    def __init__(self, steps):
        self._steps = steps
        self.instants = {*steps, *(step + 1 for step in steps)}

    def next_open(self, tick):
        return tick if tick in self.instants else self._steps[bisect_left(self._steps, tick)]

    def after(self, tick, steps):
        """The instant by which that many open steps have passed."""
        return self._steps[bisect_left(self._steps, tick) + steps - 1] + 1 if steps else tick


def _events(case):
    """The hours at which something happens that does not repeat."""
    yield case.horizon_hours
    yield from (relation.unload_open + 12 for relation in case.relations)
    for order in case.orders:
        for window in (*order.pickup_windows, *order.delivery_windows):
            yield from (end for end in (window.open, window.close) if end < FAR_HOURS)
    yield from (24 * (holiday - case.clock.start).days + 24 for holiday in case.clock.holidays)


def _period(case):
    """The hours after which the calendars repeat, and a day to spare."""
    calendars = [place.open_hours for place in case.places]
    calendars += [c for road in case.roads for c in (road.departure_hours, road.driving_hours)]
    return 24 + (168 if any(hasattr(calendar, "days") for calendar in calendars) else 24)
