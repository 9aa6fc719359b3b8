"""One scenario on SimPy: lots and the cut-offs of runs are processes."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import simpy
from simpy.core import EmptySchedule
from simpy.events import EventPriority

from ...core.case.clock import CHECK_TOLERANCE_HOURS
from ...core.case.records import Relation, Road, Run
from ...core.legs.timing import Passage, drive, earliest_start, last_hand_in, ride
from ..sampling.scenarios import Week
from .bookings import Bookings
from .journey import Journey
from .rebooking import Rebooking, Request
from .schedule import PlannedLot, Schedule
from .setback import Booking, Cause, Recovery, Setback

T = TypeVar("T")
Process = Generator[simpy.Event, Any, T]
# Told the time, the kind of step, its subject, the place and a description.
Tracer = Callable[[float, str, str, str, str], None]


class Dispatcher(NamedTuple):
    """What all replays of one plan share: its decisions, its recourse and the search."""

    schedule: Schedule
    recover: Callable[[Setback], Recovery]
    rebooking: Rebooking


class _Pause(simpy.Event):
    """Comes before all other events, so that waiting for it changes the order of none."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(-1))


class Replay:
    """Plays the given lots and sections. All other lots keep their bookings and their way.

    Each lot keeps its own exact clock, since SimPy's gathers rounding from step to step.
    """

    def __init__(
        self,
        dispatcher: Dispatcher,
        week: Week,
        lots: Iterable[PlannedLot],
        sections: Iterable[int],
        tracer: Tracer | None = None,
    ) -> None:
        self.schedule, self._recourse, self._rebooking = dispatcher
        self.week, self._case, self._tracer = week, self.schedule.case, tracer
        self.bookings = Bookings(self.schedule, week.capacity)
        self.journeys = list(map(Journey.of, lots))
        self.short_runs: set[int] = set()
        self._env = simpy.Environment()
        self._lacking: Request | None = None
        self._waiting: dict[int, dict[Journey, simpy.Event]] = {}
        for section in sections:
            self._watch(section)
        for journey in self.journeys:
            self.bookings.register(journey)
            self._watch_stops(journey)
            self._env.process(self._travel(journey))

    def play(self) -> Iterator[Request]:
        """Run to the end. It pauses at each ranking that it lacks, which the caller may fetch."""
        step = self._env.step
        try:
            while True:
                step()
                if self._lacking:
                    request, self._lacking = self._lacking, None
                    yield request
        except EmptySchedule:
            return

    def _travel(self, journey: Journey) -> Process[None]:
        yield self._until(journey.position.ready)
        self._tell(journey, "pickup", "is ready")
        while journey.ahead and not journey.stranded:
            booking = journey.ahead[0]
            if isinstance(booking.service, Road):
                yield from self._drive(journey, booking, booking.service)
            else:
                yield from self._ride(journey, booking, booking.service)
        if self._tracer and not journey.stranded:
            yield self._until(journey.delivery().hours)
            self._tell(journey, "delivery", "is delivered")

    def _drive(self, journey: Journey, booking: Booking, road: Road) -> Process[None]:
        case, lot = self._case, journey.planned.lot
        start, delay = max(booking.start, journey.position.ready), 0.0
        is_late = start > booking.start + CHECK_TOLERANCE_HOURS
        if is_late and earliest_start(case, road, lot, start) != start:
            self._tell(journey, "missed", "is too late for its truck's departure hours")
            if not (yield from self._recover(journey, "departure", None, lambda: [lot.teu])):
                return
        if booking.delay is not None and self.week.truck_delay:
            truck = self.schedule.delays.truck(
                journey.planned.number, journey.trucks, booking.delay
            )
            delay = self.week.truck_delay[truck]
        speed = booking.speed_kmh or 0.0
        passage = drive(case, road, lot, journey.position, start, speed, delay=delay)
        yield self._until(start)
        self._tell(journey, "loading", "is loaded onto a truck")
        yield self._until(passage.departure)
        if self._tracer:
            self._tell(journey, "departure", f"leaves for {road.destination} at {speed:g} km/h")
        yield from self._arrive(journey, passage, delay)

    def _ride(self, journey: Journey, booking: Booking, relation: Relation) -> Process[None]:
        lot, position, delay = journey.planned.lot, journey.position, 0.0
        start = max(position.ready, relation.load_open)
        if booking.kept:
            pass
        elif start > last_hand_in(relation, lot) + CHECK_TOLERANCE_HOURS:
            self._tell(journey, "missed", f"is too late for {relation.name}")
            self.bookings.release(journey, booking.sections)
            run = self._case.runs[booking.sections[0]]
            if not (yield from self._recover(journey, "cut-off", run, lambda: [lot.teu])):
                return
        else:
            decided = self._env.event()
            if booking.sections[0] in self._waiting:
                self._waiting[booking.sections[0]][journey] = decided
            else:
                decided.succeed(True)
            yield self._until(start)
            self._tell(journey, "loading", f"is handed in for {relation.name}")
            if not (yield decided):
                return
        for section in booking.sections:
            journey.places.pop(section, None)
        if booking.delay is not None and self.week.train_delay:
            delay = self.week.train_delay[booking.delay]
        # One that is carried on although it came too late cannot arrive before it was there.
        passage = ride(relation, lot, position, delay=max(delay, start - relation.unload_open))
        yield from self._arrive(journey, passage, delay)

    def _arrive(self, journey: Journey, passage: Passage, delay: float) -> Process[None]:
        yield self._until(passage.arrival)
        journey.travel(self._case, passage)
        if self._tracer:
            self._tell(journey, "arrival", f"arrives {delay:.1f} h late" if delay else "arrives")
        yield self._until(passage.after.ready)
        self._tell(journey, "unloaded", "is unloaded")

    def _watch(self, section: int) -> None:
        if section not in self._waiting:
            self._waiting[section] = {}
            self._env.process(self._close(section))

    def _watch_stops(self, journey: Journey) -> None:
        """Room on a later section is settled where the lot boards."""
        for booking in journey.ahead:
            if len(booking.sections) > 1:
                self._watch(booking.sections[0])

    def _close(self, section: int) -> Process[None]:
        """A cut-off. What is aboard stays aboard, and the last to come are the first to be left."""
        run, waiting, bookings = self._case.runs[section], self._waiting[section], self.bookings
        yield self._until(run.load_close + 2 * CHECK_TOLERANCE_HOURS)
        # A lot that came on a run which takes no time needs a few steps to get here.
        for _ in range(10 * self.schedule.instant_runs):
            yield self._env.timeout(0)
        for journey in bookings.holders(section):
            if journey not in waiting:
                bookings.release_boarding(journey, section)
        ridden = {section}.union(*(journey.ahead[0].sections for journey in waiting))
        loads = {at: bookings.load_from(section, at) for at in ridden}
        if self._tracer:
            capacity = self.week.capacity[section]
            text = f"closes with {loads[section]} TEU for a capacity of {capacity}"
            self._tracer(run.load_close, "cut-off", run.name, run.origin, text)
        for journey in sorted(waiting, key=_last_come_first):
            sections = journey.ahead[0].sections
            short = {at: loads[at] for at in sections if not bookings.room.holds(at, loads[at])}
            travels = not short or (yield from self._leave_behind(journey, run, short))
            for at in sections if short else ():
                loads[at] -= journey.planned.lot.teu
            waiting[journey].succeed(travels)
        del self._waiting[section]

    def _leave_behind(self, journey: Journey, run: Run, short: dict[int, int]) -> Process[bool]:
        """`short` has the load of each section that cannot hold it."""
        teu, room = journey.planned.lot.teu, self.bookings.room
        self.short_runs.update(short)
        journey.wait_until(run.load_close)
        self._tell(journey, "left-behind", f"is left behind by {run.whole_run}")

        def overflow() -> list[int]:
            return [min(teu, load - room.capacity(at)) for at, load in short.items()]

        return (yield from self._recover(journey, "capacity", run, overflow))

    def _recover(
        self, journey: Journey, cause: Cause, run: Run | None, overflow: Callable[[], Sequence[int]]
    ) -> Process[bool]:
        """Apply the recourse. Returns whether the lot carries on with the same leg."""
        bookings, rebooking, rates = self.bookings, self._rebooking, self.schedule.rates
        journey.left_behind |= cause == "capacity"
        journey.missed |= cause != "capacity"
        while request := rebooking.lacking(journey, bookings):
            self._lacking = request
            yield _Pause(self._env)
        recovery = self._recourse(
            Setback(
                cause=cause,
                order=journey.planned.order,
                place=journey.position.place,
                time=journey.position.ready,
                run=run,
                rates=rates,
                find_overflow=overflow,
                find_way=lambda trains: rebooking.way_on(journey, bookings, trains),
            )
        )
        journey.fees += recovery.cost
        if recovery.way is None and not recovery.stranded:
            self._tell(journey, "carries-on", "goes on as planned")
            return True
        bookings.release(journey, list(journey.places))
        if recovery.way is None:
            journey.stranded = True
            self._tell(journey, "stranded", "is stranded")
            return False
        journey.ahead, journey.rebooked = list(recovery.way.bookings), True
        journey.fees += journey.planned.lot.teu * rates.rebook_cost
        bookings.book(journey)
        self._watch_stops(journey)
        if self._tracer:
            way = " and ".join(recovery.way.runs) or "truck"
            self._tell(journey, "rebooked", f"is rebooked by {way}")
        return False

    def _until(self, hours: float) -> simpy.Event:
        return simpy.Timeout(self._env, max(0.0, hours - self._env.now))

    def _tell(self, journey: Journey, kind: str, text: str) -> None:
        if self._tracer:
            self._tracer(self._env.now, kind, journey.planned.name, journey.position.place, text)


def _last_come_first(journey: Journey) -> tuple[float, str, int]:
    return -round(journey.reached, 6), journey.planned.order.name, journey.planned.number
