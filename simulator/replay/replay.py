"""One scenario on SimPy: orders and runs are processes."""

from collections.abc import Callable, Generator, Iterable
from typing import Any

import simpy

from ...core import Road, Run
from ...core.case.calendars import open_times
from ...core.case.clock import CHECK_TOLERANCE_HOURS
from ..sampling.scenarios import TRUCKS_PER_ORDER, Week
from .journey import Journey
from .room import Room
from .setback import Cause, Move, Setback, Way
from .stage import Stage

Process = Generator[simpy.Event, Any, None]
# Told the time, the kind of step, its subject, the place and a description.
Tracer = Callable[[float, str, str, str, str], None]


class Replay:
    """Plays the given orders and runs. All other orders keep their bookings and travel as planned.

    Each order keeps its own exact clock, since SimPy's gathers rounding from step to step.
    """

    def __init__(
        self,
        stage: Stage,
        week: Week,
        orders: Iterable[int],
        runs: Iterable[int],
        tracer: Tracer | None = None,
    ) -> None:
        self.stage, self.week, self.tracer = stage, week, tracer
        self.room = Room(week.capacity)
        self.journeys = [stage.journey(number) for number in orders]
        self.short_runs: list[int] = []
        self._env = simpy.Environment()
        self._booked = stage.loads.copy()
        self._waiting: dict[int, dict[Journey, simpy.Event]] = {run: {} for run in runs}
        self._expected: dict[int, list[Journey]] = {run: [] for run in self._waiting}
        for run in self._waiting:
            self._env.process(self._run(run))
        for journey in self.journeys:
            self._hold(journey)
            self._env.process(self._order(journey))
        self._env.run()

    def _order(self, journey: Journey) -> Process:
        yield self._until(journey.pickup)
        self._tell(journey, "pickup", "is ready")
        while journey.moves and not journey.stranded:
            move = journey.moves[0]
            if isinstance(move.service, Road):
                yield from self._drive(journey, move, move.service)
            else:
                yield from self._ride(journey, move, move.service)
        if not journey.stranded:
            self._tell(journey, "delivery", "is delivered")

    def _drive(self, journey: Journey, move: Move, road: Road) -> Process:
        case, teu = self.stage.case, journey.order.teu
        start = max(move.start, journey.now)
        departure = start + road.handling_hours_per_teu * teu
        delayed = start > move.start + CHECK_TOLERANCE_HOURS
        if delayed and not open_times(case.clock, road.departure_hours).allows(departure):
            self._tell(journey, "missed", "is too late for its truck's departure hours")
            if not self._recover(journey, "departure", None, lambda: teu):
                return
        delay = 0.0
        if self.week.truck_delay:
            truck = journey.number * TRUCKS_PER_ORDER + journey.trucks % TRUCKS_PER_ORDER
            delay = self.week.truck_delay[truck]
        yield self._until(start)
        self._tell(journey, "loading", "is loaded onto a truck")
        yield self._until(departure)
        if self.tracer:
            self._tell(
                journey, "departure", f"leaves for {road.destination} at {move.speed_kmh:g} km/h"
            )
        yield from self._arrive(journey, move, start, departure + road.km / move.speed_kmh, delay)

    def _ride(self, journey: Journey, move: Move, run: Run) -> Process:
        number, teu = self.stage.network.run_number[run.name], journey.order.teu
        start = max(journey.now, run.load_open)
        if start + run.handling_hours_per_teu * teu > run.load_close + CHECK_TOLERANCE_HOURS:
            self._tell(journey, "missed", f"is too late for {run.name}")
            self._release(journey, [number])
            if not self._recover(journey, "cut-off", run, lambda: teu):
                return
        else:
            decided = self._env.event()
            if number in self._waiting:
                self._waiting[number][journey] = decided
            else:
                decided.succeed(True)
            yield self._until(start)
            self._tell(journey, "loading", f"is handed in for {run.name}")
            if not (yield decided):
                return
        journey.bookings.discard(number)
        delay = self.week.train_delay[number] if self.week.train_delay else 0.0
        yield from self._arrive(journey, move, start, max(run.unload_open, start - delay), delay)

    def _arrive(
        self, journey: Journey, move: Move, start: float, due: float, delay: float
    ) -> Process:
        unloaded = due + delay + move.service.far_end_hours_per_teu * journey.order.teu
        yield self._until(due + delay)
        journey.travel(move, start, unloaded, self.stage.case.storage)
        self._tell(journey, "arrival", f"arrives {delay:.1f} h late" if delay else "arrives")
        yield self._until(unloaded)
        self._tell(journey, "unloaded", "is unloaded")

    def _run(self, number: int) -> Process:
        run, waiting = self.stage.case.runs[number], self._waiting[number]
        yield self._env.timeout(run.load_close + 2 * CHECK_TOLERANCE_HOURS)
        # An order that came on a run which takes no time needs a few steps to get here.
        for _ in range(10 * self.stage.instant_runs):
            yield self._env.timeout(0)
        for journey in self._expected[number]:
            if journey not in waiting:
                self._release(journey, [number])
        load = self._booked[number]
        if self.tracer:
            text = f"closes with {load} TEU for a capacity of {self.week.capacity[number]}"
            self.tracer(run.load_close, "cut-off", run.name, run.origin, text)
        if not self.room.holds(number, load):
            self.short_runs.append(number)
        for journey in sorted(
            waiting, key=lambda other: (-round(other.ready, 6), other.order.name)
        ):
            travels = self.room.holds(number, load) or self._leave_behind(journey, number, load)
            load -= journey.order.teu
            waiting[journey].succeed(travels)
        del self._waiting[number]

    def _leave_behind(self, journey: Journey, number: int, load: int) -> bool:
        run = self.stage.case.runs[number]
        journey.now = max(journey.now, run.load_close)
        self._tell(journey, "left-behind", f"is left behind by {run.name}")
        return self._recover(
            journey,
            "capacity",
            run,
            lambda: min(journey.order.teu, load - self.room.capacity(number)),
        )

    def _recover(
        self, journey: Journey, cause: Cause, run: Run | None, teu_short: Callable[[], int]
    ) -> bool:
        """Apply the recourse. Returns whether the order carries on with the same leg."""
        journey.left_behind |= cause == "capacity"
        journey.missed |= cause != "capacity"
        recovery = self.stage.recover(
            Setback(
                cause=cause,
                order=journey.order,
                place=journey.place,
                time=journey.now,
                run=run,
                rates=self.stage.rates,
                _teu_short=teu_short,
                _way_on=lambda trains: self._way_on(journey, trains),
            )
        )
        journey.fees += recovery.cost
        if recovery.way is None and not recovery.stranded:
            self._tell(journey, "carries-on", "goes on as planned")
            return True
        self._release(journey, list(journey.bookings))
        if recovery.way is None:
            journey.stranded = True
            self._tell(journey, "stranded", "is stranded")
        else:
            journey.moves, journey.rebooked = list(recovery.way._moves), True
            for number in self._hold(journey):
                self._booked[number] += journey.order.teu
            self._tell(
                journey, "rebooked", f"is rebooked by {' and '.join(recovery.way.runs) or 'truck'}"
            )
        return False

    def _way_on(self, journey: Journey, trains: bool) -> Way | None:
        def has_room(run: int) -> bool:
            more = 0 if run in journey.bookings else journey.order.teu
            return trains and self.room.holds(run, self._booked[run] + more)

        return self.stage.way_on(journey, has_room)

    def _hold(self, journey: Journey) -> set[int]:
        journey.bookings = set(self.stage.runs_of(journey.moves))
        for run in journey.bookings & self._expected.keys():
            self._expected[run].append(journey)
        return journey.bookings

    def _release(self, journey: Journey, runs: list[int]) -> None:
        for run in journey.bookings.intersection(runs):
            journey.bookings.remove(run)
            self._booked[run] -= journey.order.teu

    def _until(self, hours: float) -> simpy.Event:
        return self._env.timeout(max(0.0, hours - self._env.now))

    def _tell(self, journey: Journey, kind: str, text: str) -> None:
        if self.tracer:
            self.tracer(self._env.now, kind, journey.order.name, journey.place, text)
