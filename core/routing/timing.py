"""The best start of each truck: the rules of `legs.timing`, on arrays.

Between two edges of its calendars, a truck's cost is convex in its start and has few corners. Most
trucks can take the best start that ignores calendars. The others walk from edge to edge.
"""

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from ..arrays import FAR, Flags, Floats, Ints, shared
from ..case.clock import TOLERANCE_HOURS
from .calendars import Moment
from .link_ends import Arrivals, Departures
from .moves import Moves

_SAME_COST = 1e-9
_PAST_AN_EDGE = 3 * TOLERANCE_HOURS
# How far before its ideal start a truck's walk begins. If that may not be enough, it looks again.
_LOOK_BACK_HOURS = (14.0, 100.0, FAR)
# More slack than this is no reason to keep a truck waiting.
_AMPLE_SLACK_HOURS = 24.0


class Stretch(NamedTuple):
    """Starts from `first` to `last`, over which nothing on the way changes.

    `ready` and `safe` are those of the first. A later start moves each only if it `follows`.
    """

    first: Floats
    last: Floats
    ready: Floats
    safe: Floats
    ready_follows: Flags | bool = True
    safe_follows: Flags | bool = True


class Timing(NamedTuple):
    """Starts, with a `cost` per TEU that is infinite where none is allowed."""

    start: Floats
    cost: Floats
    ready: Floats
    safe: Floats


@dataclass(frozen=True)
class Trucks:
    """A column for each pair of pieces of a link. `move` may have a row for each of its speeds.

    `trip` is the unhindered time from the start of loading to the end of unloading.
    """

    moves: Moves
    near: Departures
    far: Arrivals
    road: Ints
    move: Ints
    loading: Floats
    trip: Floats
    buffer: Floats
    parked_rate: Floats

    @classmethod
    def of(
        cls,
        moves: Moves,
        near: Departures,
        far: Arrivals,
        road: Ints,
        move: Ints,
        teu: Ints,
        boxes_per_teu: Floats,
    ) -> Self:
        roads = moves.network.roads
        loading = roads.loading[road] * teu
        trip = moves.hours[move] + (loading + roads.unloading[road] * teu)
        far = replace(far, free=far.free - near.waited)
        buffer, parked_rate = (
            roads.buffer[road] + near.buffer,
            roads.parked_rate[road] * boxes_per_teu,
        )
        return cls(moves, near, far, road, move, loading, trip, buffer, shared(parked_rate))

    def take(self, column: Ints, cell: Ints | None = None) -> "Trucks":
        """Those columns; with `cell`, which numbers the cells of a matrix, one speed of each."""
        cell = column if cell is None else cell
        parked_rate = self.parked_rate[column] if self.parked_rate.ndim else self.parked_rate
        ends = self.near.take(column), self.far.take(column)
        move, trip = self.move.ravel()[cell], self.trip.ravel()[cell]
        return Trucks(
            self.moves,
            *ends,
            self.road[column],
            move,
            self.loading[column],
            trip,
            self.buffer[column],
            parked_rate,
        )

    def best_starts(self, *, for_slack: bool = False) -> Timing:
        """Of equally cheap starts the earliest; `for_slack`, the least parked with most slack."""
        free = self._unhindered()
        start = self._best_on(free)
        ready = start + self.trip
        safe = ready + self.buffer
        possible = free.first <= free.last + TOLERANCE_HOURS
        timing = Timing(
            start, np.where(possible, self._cost(start, ready, safe), np.inf), ready, safe
        )
        cell = np.flatnonzero(possible if for_slack else possible & self._is_hindered(start))
        for look_back in _LOOK_BACK_HOURS[-1:] if for_slack else _LOOK_BACK_HOURS:
            if not len(cell):
                break
            trucks = self.take(cell % len(self.road), cell)
            first, last, ideal = (times.ravel()[cell] for times in (free.first, free.last, start))
            begin = np.maximum(first, ideal - look_back)
            found = trucks._walk(begin, last, ideal, for_slack)
            done = (begin == first) | (found.cost <= trucks._unhindered_cost(begin) + _SAME_COST)
            for whole, part in zip(timing, found, strict=True):
                whole.ravel()[cell[done]] = part[done]
            cell = cell[~done]
        return timing

    def _unhindered(self) -> Stretch:
        first = np.maximum(self.near.earliest, self.far.earliest - self.trip)
        last = np.minimum(self.near.latest, self.moves.network.until)
        last = np.minimum(last, self.far.latest - self.buffer - self.trip)
        return Stretch(first, last, first + self.trip, first + self.trip + self.buffer)

    def _unhindered_cost(self, start: Floats) -> Floats:
        """A lower bound on the cost of that start, which is convex in it."""
        return self._cost(start, start + self.trip, start + self.trip + self.buffer)

    def _cost(self, start: Floats, ready: Floats, safe: Floats) -> Floats:
        unhindered = start + self.trip
        cost = self.near.cost(start) + self.far.cost(unhindered, ready, safe)
        return cost + self.parked_rate * (ready - unhindered) if self.parked_rate.any() else cost

    def _is_hindered(self, start: Floats) -> Flags:
        """Whether any calendar is shut when a truck that starts then needs it."""
        network, road = self.moves.network, self.road
        roads, departure = network.roads, start + self.loading
        hindered = np.zeros(start.shape, dtype=bool)
        for calendar, begins, ends in (
            (roads.near_gate[road], start, start),
            (roads.departure_hours[road], departure, departure),
            (roads.driving_hours[road], departure, None),
            (roads.far_gate[road], None, None),
        ):
            if calendar.any():
                arrival = departure + self.moves.hours[self.move]
                begins = arrival if begins is None else begins
                opens, closes = network.calendars.interval(calendar, begins)
                hindered |= opens > begins + TOLERANCE_HOURS
                if ends is None:
                    hindered |= closes < arrival + self.buffer - TOLERANCE_HOURS
        return hindered

    def _corners(self, stretch: Stretch) -> tuple[list[Floats], list[Floats]]:
        """The starts up to which some cost falls, and those from which some cost rises."""
        near, far, trip = self.near, self.far, self.trip
        falling, rising = [], []
        if near.early.any():
            falling.append(np.where(near.early > 0, near.open, -FAR))
        waiting = (far.storage > 0) | (far.early > 0)
        if waiting.any():
            parked = stretch.ready - stretch.first - trip
            falling.append(np.where(waiting, far.open - trip - np.maximum(parked, far.free), -FAR))
        if not np.all(stretch.ready_follows):  # a later start only shortens the parking
            fixed = ~np.asarray(stretch.ready_follows)
            falling += [
                np.where(fixed, hours - far.free - trip, -FAR)
                for hours in (stretch.ready, far.open)
            ]
            falling.append(np.where(fixed, stretch.last, -FAR))
        if near.late.any():
            rising.append(np.where(near.late > 0, near.close, FAR))
        if far.late.any():
            rising.append(
                np.where(
                    (far.late > 0) & stretch.safe_follows,
                    stretch.first + far.close - stretch.safe,
                    FAR,
                )
            )
        return falling, rising

    def _best_on(self, stretch: Stretch) -> Floats:
        falling, rising = self._corners(stretch)
        if not falling:
            return stretch.first.copy()
        start = _within(stretch, reduce(np.maximum, falling))
        if not rising or not (reduce(np.minimum, rising) < start).any():
            return start
        # Some costs rise before others stop falling, so any corner can be the best.
        cost = self._cost(start, *_ends(stretch, start))
        for corner in (*rising, *(falling if len(falling) > 1 else ())):
            other = _within(stretch, corner)
            other_cost = self._cost(other, *_ends(stretch, other))
            better = other_cost < cost + np.where(other < start, _SAME_COST, -_SAME_COST)
            start, cost = np.where(better, other, start), np.where(better, other_cost, cost)
        return start

    def _walk(self, start: Floats, last: Floats, ideal: Floats, for_slack: bool) -> Timing:
        """Try one stretch after another from `start`, until no later start can be better."""
        count = len(start)
        best, least_flaw = (
            Timing(start.copy(), np.full(count, np.inf), start.copy(), start.copy()),
            np.zeros(count),
        )
        row, trucks = np.arange(count), self
        while len(row):
            stretch, steady_until = trucks._stretch_from(start, last)
            allowed = stretch.first <= stretch.last + TOLERANCE_HOURS
            for candidate in (
                trucks._for_slack(stretch) if for_slack else [trucks._best_on(stretch)]
            ):
                ready, safe = _ends(stretch, candidate)
                cost = np.where(allowed, trucks._cost(candidate, ready, safe), np.inf)
                better = cost < best.cost[row] - _SAME_COST
                if for_slack:
                    flaw = trucks.flaw(candidate, ready)
                    better |= (
                        allowed
                        & (cost <= best.cost[row] + _SAME_COST)
                        & (flaw < least_flaw[row] - 1e-7)
                    )
                    least_flaw[row[better]] = flaw[better]
                for whole, part in zip(best, (candidate, cost, ready, safe), strict=True):
                    whole[row[better]] = part[better]
            start = np.clip(steady_until + _PAST_AN_EDGE, stretch.first, FAR)
            floor = trucks._unhindered_cost(np.maximum(start, ideal))
            hopeful = floor < best.cost[row] - _SAME_COST
            if for_slack:
                hopeful |= (floor <= best.cost[row] + _SAME_COST) & (
                    trucks.flaw(start, None) < least_flaw[row]
                )
            # Trucks never overtake each other, so one that is too late ends the walk.
            hopeful &= (start <= last + TOLERANCE_HOURS) & (
                stretch.safe <= trucks.far.latest + TOLERANCE_HOURS
            )
            going = np.flatnonzero(hopeful)
            row, trucks, start, last, ideal = (
                row[going],
                trucks.take(going),
                start[going],
                last[going],
                ideal[going],
            )
        return best

    def _stretch_from(self, start: Floats, last: Floats) -> tuple[Stretch, Floats]:
        """The first stretch from then on, which may be empty, and the start that ends it."""
        network, road = self.moves.network, self.road
        roads, calendars = network.roads, network.calendars
        first, edge = start, np.full(len(start), np.inf)
        for calendar, after in (
            (roads.near_gate[road], 0.0),
            (roads.departure_hours[road], self.loading),
            (roads.driving_hours[road], self.loading),
        ):
            if calendar.any():
                opens, closes = calendars.interval(calendar, start + after)
                first, edge = np.maximum(first, opens - after), np.minimum(edge, closes - after)
        ready, safe = self._arrive(first)
        edge = np.minimum(edge, first + np.minimum(ready.steady, safe.steady))
        to_spare = self.far.latest - safe.hours
        in_time = np.where(safe.follows | (to_spare < -TOLERANCE_HOURS), first + to_spare, np.inf)
        last = np.minimum(np.minimum(last, edge), in_time)
        return Stretch(first, last, ready.hours, safe.hours, ready.follows, safe.follows), edge

    def _arrive(self, start: Floats) -> tuple[Moment, Moment]:
        """When the lot is ready, and when it is safe."""
        moves, network = self.moves, self.moves.network
        calendars, hours = network.calendars, moves.hours[self.move]
        driving, gate = network.roads.driving_hours[self.road], network.roads.far_gate[self.road]
        driven = Moment(
            start + self.loading, np.ones(len(start), dtype=bool), np.full(len(start), np.inf)
        )
        if driving.any():
            for stint, stop in zip(
                moves.stint_hours[:, self.move], moves.stop_hours[:, self.move], strict=True
            ):
                if stint.any():
                    driven = _later(calendars.spend(driving, driven, stint), stop)
            delayed = calendars.spend(driving, driven, self.buffer)
        else:
            driven = _later(driven, hours)
            delayed = _later(driven, self.buffer)
        if gate.any():
            driven, delayed = calendars.wait_for(gate, driven), calendars.wait_for(gate, delayed)
        unloading = self.trip - self.loading - hours
        return _later(driven, unloading), _later(delayed, unloading)

    def _for_slack(self, stretch: Stretch) -> list[Floats]:
        """Each corner, and where the slack before the truck meets that after it or is ample."""
        falling, rising = self._corners(stretch)
        since, after = self.near.ready, self._due - stretch.ready
        balanced = stretch.first + (after - (stretch.first - since)) / np.where(
            stretch.ready_follows, 2, 1
        )
        ample = np.minimum(balanced, since + _AMPLE_SLACK_HOURS)
        return [
            _within(stretch, corner)
            for corner in (stretch.first, *falling, *rising, ample, stretch.last)
        ]

    def flaw(self, start: Floats, ready: Floats | None) -> Floats:
        """Less is better: parking first, then the lesser slack. With no `ready`, the least that any later start can have."""
        unhindered = start + self.trip
        slack = np.minimum(self._due - (unhindered if ready is None else ready), _AMPLE_SLACK_HOURS)
        if ready is None:
            return 1e-6 - slack
        return 1e4 * np.round(ready - unhindered, 8) - np.minimum(slack, start - self.near.ready)

    @property
    def _due(self) -> Floats:
        return np.minimum(self.far.close, self.far.latest)


def _within(stretch: Stretch, start: Floats) -> Floats:
    return np.maximum(np.minimum(start, stretch.last), stretch.first)


def _ends(stretch: Stretch, start: Floats) -> tuple[Floats, Floats]:
    later = start - stretch.first
    return (
        stretch.ready + later * stretch.ready_follows,
        stretch.safe + later * stretch.safe_follows,
    )


def _later(moment: Moment, hours: Floats) -> Moment:
    return moment._replace(hours=moment.hours + hours)
