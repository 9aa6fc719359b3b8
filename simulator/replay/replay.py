"""One scenario on SimPy, where lots and the cut-offs of runs are processes, and its trace."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import simpy
from simpy.core import EmptySchedule
from simpy.events import EventPriority

from ...core import Relation, Road, Run
from ...core.domain import CHECK_TOLERANCE_HOURS
from ...core.legs import TimedLeg, drive, earliest_start, last_hand_in, ride
from ..sampling import Week
from .rebooking import Rebooking
from .schedule import PlannedLot, Schedule
from .setback import Booking, Cause, Recovery, Setback, Way
from .state import Bookings, Journey

_HALTS = {
    "break": "stops for a break",
    "rest": "stops for a rest",
    "ban": "is parked by a driving ban",
    "gate": "waits for the gate to open",
}
T = TypeVar("T")
Process = Generator[simpy.Event, Any, T]


class RecourseCaller(NamedTuple):
    """The plan's recourse, with the schedule and the search that all its replays share."""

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


class _Pause(simpy.Event):
    """An event that comes before all others, so that waiting for it changes the order of none."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(-1))


class Replay:
    """One scenario, played for the given lots and sections. All others that come go as planned.

    Each lot keeps its own exact times, and runs ahead of SimPy's clock until it depends on other
    lots: at a cut-off that may be short of room, or when it has missed a leg.
    """

    def __init__(
        self,
        caller: RecourseCaller,
        week: Week,
        lots: Iterable[PlannedLot],
        sections: Iterable[int],
        trace: "Trace | None" = None,
    ) -> None:
        self._caller = caller
        self._schedule = caller.schedule
        self._case = caller.schedule.case
        self.week = week
        self._trace = trace
        self.absence = self._schedule.absence(week)
        absent = set(self.absence.lots)
        self.bookings = Bookings(self._schedule, week.capacity, self.absence.lots)
        self.journeys = [Journey.of(planned) for planned in lots if planned not in absent]
        self.short_runs: set[int] = set()
        self._env = simpy.Environment()
        self._paused = False
        self._waiting: dict[int, dict[Journey, simpy.Event]] = {}
        self._missing: dict[float, dict[Journey, simpy.Event]] = {}
        if trace:
            for planned in self.absence.lots:
                trace.tell(Journey.of(planned), "no-show", "does not come")
        for section in sections:
            self._watch(section)
        for journey in self.journeys:
            self.bookings.register(journey)
            self._watch_stops(journey)
            self._env.process(self._travel(journey))

    def play(self) -> Iterator[None]:
        """Run to the end. It pauses whenever it needs `Rebooking.fetch` to go on."""
        step = self._env.step
        try:
            while True:
                step()
                if self._paused:
                    self._paused = False
                    yield
        except EmptySchedule:
            return

    def _travel(self, journey: Journey) -> Process[None]:
        if self._trace:
            self._trace.tell(journey, "pickup", "is ready")
        while journey.ahead and not journey.stranded:
            booking = journey.ahead[0]
            if booking.made:
                timed_leg, position = booking.made
                journey.travel(self._case, timed_leg)
                journey.position, journey.reached = position, position.ready
                journey.trucks += isinstance(booking.service, Road)
                if self._trace:
                    self._trace.tell_leg(journey, timed_leg, 0.0)
            elif isinstance(booking.service, Road):
                yield from self._drive(journey, booking, booking.service)
            else:
                yield from self._ride(journey, booking, booking.service)
        if self._trace and not journey.stranded:
            self._trace.tell(journey, "delivery", "is delivered", journey.delivery().hours)

    def _drive(self, journey: Journey, booking: Booking, road: Road) -> Process[None]:
        case, planned = self._case, journey.planned
        start = max(booking.start, journey.position.ready)
        is_late = start > booking.start + CHECK_TOLERANCE_HOURS
        is_shut_out = is_late and earliest_start(case, road, planned.lot, start) != start
        if is_shut_out and not (yield from self._miss(journey, booking)):
            return
        delay = 0.0
        if booking.delay is not None and len(self.week.truck_delay):
            truck = self._schedule.delays.truck(planned.number, journey.trucks, booking.delay)
            delay = float(self.week.truck_delay[truck])
        speed = booking.speed_kmh or 0.0
        timed_leg = drive(case, road, planned.lot, journey.position, start, speed, delay=delay)
        if held := self._road_delay(booking, road, timed_leg.departure):
            delay += held
            timed_leg = drive(case, road, planned.lot, journey.position, start, speed, delay=delay)
        journey.travel(case, timed_leg)
        journey.trucks += 1
        if self._trace:
            self._trace.tell_leg(journey, timed_leg, delay)

    def _road_delay(self, booking: Booking, road: Road, departure: float) -> float:
        delays, scenario = self._schedule.road_delays, self.week.number
        if delays is None or scenario is None or booking.kept:
            return 0.0
        return float(delays.hours(road, np.array([departure]), scenario)[0])

    def _ride(self, journey: Journey, booking: Booking, relation: Relation) -> Process[None]:
        lot, position = journey.planned.lot, journey.position
        start = max(position.ready, relation.load_open)
        if start > last_hand_in(relation, lot) + CHECK_TOLERANCE_HOURS and not booking.kept:
            if not (yield from self._miss(journey, booking)):
                return
        else:
            if self._trace:
                self._trace.tell(journey, "loading", f"is handed in for {relation.name}", start)
            if booking.sections and booking.sections[0] in self._waiting:
                self._waiting[booking.sections[0]][journey] = decided = simpy.Event(self._env)
                if not (yield decided):
                    return
        for section in booking.sections:
            journey.places.pop(section, None)
        delay = 0.0
        if booking.delay is not None and len(self.week.train_delay):
            delay = float(self.week.train_delay[booking.delay])
        # One that is carried on although it came too late cannot arrive before it was there.
        timed_leg = ride(relation, lot, position, delay=max(delay, start - relation.unload_open))
        journey.travel(self._case, timed_leg)
        if self._trace:
            self._trace.tell_leg(journey, timed_leg, delay)

    def _miss(self, journey: Journey, booking: Booking) -> Process[bool]:
        """Handle a lot that is too late for a leg. Return whether it takes the leg anyway."""
        hours = round(journey.position.ready, 9)
        teu = journey.planned.lot.teu
        if hours not in self._missing:
            self._missing[hours] = {}
            self._until(hours).callbacks.append(lambda _: self._take_turns(hours))
        self._missing[hours][journey] = turn = simpy.Event(self._env)
        self._caller.rebooking.expect(journey)
        yield turn
        run = self._case.runs[booking.sections[0]] if booking.sections else None
        if self._trace:
            leg = run.whole_run if run else "its truck's departure hours"
            self._trace.tell(journey, "missed", f"is too late for {leg}")
        self.bookings.release(journey, booking.sections)
        cause: Cause = "cut-off" if run else "departure"
        return (yield from self._recover(journey, cause, run, lambda: [teu]))

    def _take_turns(self, hours: float) -> None:
        missing = self._missing.pop(hours)
        for journey in sorted(missing, key=_first_off_first):
            missing[journey].succeed()

    def _watch(self, section: int) -> None:
        if section not in self._waiting:
            self._waiting[section] = {}
            self._env.process(self._close(section))

    def _watch_stops(self, journey: Journey) -> None:
        """Watch where the lot boards, since room on later sections is decided there."""
        for booking in journey.ahead:
            if len(booking.sections) > 1:
                self._watch(booking.sections[0])

    def _close(self, section: int) -> Process[None]:
        """Play a cut-off. What is aboard stays aboard; the last to come are the first left."""
        run = self._case.runs[section]
        waiting, bookings = self._waiting[section], self.bookings
        yield self._until(run.load_close + 2 * CHECK_TOLERANCE_HOURS)
        # A lot that came on a run which takes no time needs a few steps to get here.
        for _ in range(10 * self._schedule.instant_runs):
            yield self._env.timeout(0)
        for journey in bookings.holders(section):
            if journey not in waiting:
                bookings.release_boarding(journey, section)
        ridden = {section}.union(*(journey.ahead[0].sections for journey in waiting))
        loads = {index: bookings.load_from(section, index) for index in ridden}
        if self._trace:
            self._trace.tell_cut_off(run, loads[section], self.week.capacity[section])
        for journey in sorted(waiting, key=_last_come_first):
            sections = journey.ahead[0].sections
            short = {
                index: loads[index]
                for index in sections
                if not bookings.room.holds(index, loads[index])
            }
            travels = True
            if short:
                travels = yield from self._leave_behind(journey, run, short)
                for index in sections:
                    loads[index] -= journey.planned.lot.teu
            waiting[journey].succeed(travels)
        bookings.room.holds(section, loads[section])  # the lots that are not replayed rely on it
        del self._waiting[section]

    def _leave_behind(self, journey: Journey, run: Run, short: dict[int, int]) -> Process[bool]:
        """Apply the recourse to a lot that does not fit. Return whether it travels anyway.

        `short` has the load of each section that cannot hold it.
        """
        teu, room = journey.planned.lot.teu, self.bookings.room
        self.short_runs.update(short)
        journey.wait_until(run.load_close)
        if self._trace:
            full = [self._case.runs[index] for index in short]
            self._trace.tell_left_behind(journey, run, full)

        def overflow() -> list[int]:
            return [min(teu, load - room.capacity(index)) for index, load in short.items()]

        return (yield from self._recover(journey, "capacity", run, overflow))

    def _recover(
        self, journey: Journey, cause: Cause, run: Run | None, overflow: Callable[[], Sequence[int]]
    ) -> Process[bool]:
        """Apply the recourse. Returns whether the lot carries on with the same leg."""
        recovering = self._caller.recover(journey, self.bookings, cause, run, overflow)
        try:
            while True:
                next(recovering)
                self._paused = True
                yield _Pause(self._env)
        except StopIteration as finished:
            recovery = finished.value
        if recovery.way:
            self._watch_stops(journey)
        if self._trace:
            self._trace.tell_recovery(journey, recovery)
        return not (recovery.way or recovery.stranded)

    def _until(self, hours: float) -> simpy.Event:
        return simpy.Timeout(self._env, max(0.0, hours - self._env.now))


def _last_come_first(journey: Journey) -> tuple[float, str, int]:
    return journey.planned.turn_to_be_left(journey.reached)


def _first_off_first(journey: Journey) -> tuple[float, float, float, str, int]:
    """The sort key of lots that are ready together: the last on a train is the first off."""
    planned = journey.planned
    _, last = journey.behind[-1]
    boarded = -round(last.before.ready, 6)
    return last.arrival, last.departure, boarded, planned.order.name, planned.number


class TraceStep(NamedTuple):
    """One thing that happens to a lot or a run, which is its `subject`."""

    time: float
    kind: str
    subject: str
    place: str
    text: str


class Trace:
    """A record of one replay's steps in words, which it returns in the order of time."""

    def __init__(self) -> None:
        self._steps: list[TraceStep] = []

    def steps(self) -> list[TraceStep]:
        rounded = (step._replace(time=round(step.time, 4)) for step in self._steps)
        return sorted(rounded, key=lambda step: step.time)

    def tell(self, journey: Journey, kind: str, text: str, hours: float | None = None) -> None:
        """Record a step where the lot stands, at `hours` or else when it is ready there."""
        place, ready = journey.position.place, journey.position.ready
        time = ready if hours is None else hours
        self._steps.append(TraceStep(time, kind, journey.planned.name, place, text))

    def tell_leg(self, journey: Journey, timed_leg: TimedLeg, delay: float) -> None:
        name, origin, destination = (
            journey.planned.name,
            timed_leg.before.place,
            timed_leg.after.place,
        )
        if isinstance(timed_leg.service, Road):
            leaves = f"leaves for {destination} at {timed_leg.speed_kmh:g} km/h"
            self._steps.append(
                TraceStep(timed_leg.load_start, "loading", name, origin, "is loaded onto a truck")
            )
            self._steps.append(TraceStep(timed_leg.departure, "departure", name, origin, leaves))
        for kind, begin, end in timed_leg.halts:
            text = f"{_HALTS[kind]}, {end - begin:.1f} h"
            place = destination if kind == "gate" else ""
            self._steps.append(TraceStep(begin, kind, name, place, text))
        arrives = f"arrives {delay:.1f} h late" if delay else "arrives"
        self.tell(journey, "arrival", arrives, timed_leg.arrival)
        self.tell(journey, "unloaded", "is unloaded")

    def tell_cut_off(self, run: Run, load: int, capacity: int) -> None:
        text = f"closes with {load} TEU for a capacity of {capacity}"
        self._steps.append(TraceStep(run.load_close, "cut-off", run.name, run.origin, text))

    def tell_left_behind(self, journey: Journey, run: Run, full: Sequence[Run]) -> None:
        where = "" if run in full else f", which has no room from {full[0].origin}"
        self.tell(journey, "left-behind", f"is left behind by {run.whole_run}{where}")

    def tell_recovery(self, journey: Journey, recovery: Recovery) -> None:
        if recovery.way:
            way = " and ".join(recovery.way.runs) or "truck"
            self.tell(journey, "rebooked", f"is rebooked by {way}")
        elif recovery.stranded:
            self.tell(journey, "stranded", "is stranded")
        else:
            self.tell(journey, "carries-on", "goes on as planned")
