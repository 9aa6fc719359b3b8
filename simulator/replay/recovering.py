"""Putting a lot's setback to the recourse, and carrying out the answer."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from ...core.case.records import Run
from .bookings import Bookings
from .journey import Journey
from .rebooking import Rebooking
from .schedule import Schedule
from .setback import Cause, Recovery, Setback, Way


class Dispatcher(NamedTuple):
    """What all replays of one plan share: its decisions, its recourse and the search."""

    schedule: Schedule
    recourse: Callable[[Setback], Recovery]
    rebooking: Rebooking

    def recover(
        self,
        journey: Journey,
        bookings: Bookings,
        cause: Cause,
        run: Run | None,
        overflow: Callable[[], Sequence[int]],
    ) -> Generator[None, None, Recovery]:
        """Rebook or strand the lot, if the recourse says so. Pauses as `Rebooking.search` does."""
        rebooking, rates = self.rebooking, self.schedule.rates
        ways: dict[bool, Way | None] = {}
        for trains in sorted(rebooking.asked):
            ways[trains] = yield from rebooking.search(journey, bookings, trains)

        def find_way(trains: bool) -> Way | None:
            return ways[trains] if trains in ways else rebooking.way_on(journey, bookings, trains)

        recovery = self.recourse(
            Setback(
                cause=cause,
                order=journey.planned.order,
                place=journey.position.place,
                time=journey.position.ready,
                run=run,
                rates=rates,
                find_overflow=overflow,
                find_way=find_way,
            )
        )
        journey.left_behind |= cause == "capacity"
        journey.missed |= cause != "capacity"
        journey.fees += recovery.cost
        if recovery.way or recovery.stranded:
            bookings.release(journey, list(journey.places))
        if recovery.way:
            journey.ahead, journey.rebooked = list(recovery.way.bookings), True
            journey.fees += journey.planned.lot.teu * rates.rebook_cost
            bookings.book(journey)
        else:
            journey.stranded = recovery.stranded
        return recovery
