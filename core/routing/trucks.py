"""Trucks on their way: the rules of `legs.timing`, on arrays."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..arrays import FAR, Flags, Floats, Ints, shared
from ..domain import TOLERANCE_HOURS
from .calendars import Moment
from .link_ends import Arrivals, Departures
from .moves import Moves


class StartInterval(NamedTuple):
    """Starts from `first` to `last`, over which nothing on the way changes.

    `ready` and `safe` are those of the first. A later start moves each only if it `follows`.
    """

    first: Floats
    last: Floats
    ready: Floats
    safe: Floats
    ready_follows: Flags | bool = True
    safe_follows: Flags | bool = True

    def within(self, start: Floats) -> Floats:
        """The nearest of its starts."""
        return np.maximum(np.minimum(start, self.last), self.first)

    def ends(self, start: Floats) -> tuple[Floats, Floats]:
        """When the lot is ready and safe after one of its starts."""
        later = start - self.first
        return self.ready + later * self.ready_follows, self.safe + later * self.safe_follows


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

    def unhindered(self) -> StartInterval:
        first = np.maximum(self.near.earliest, self.far.earliest - self.trip)
        last = np.minimum(self.near.latest, self.moves.network.until)
        last = np.minimum(last, self.far.latest - self.buffer - self.trip)
        return StartInterval(first, last, first + self.trip, first + self.trip + self.buffer)

    def unhindered_cost(self, start: Floats) -> Floats:
        """A lower bound on the cost of that start, which is convex in it."""
        return self.cost(start, start + self.trip, start + self.trip + self.buffer)

    def cost(self, start: Floats, ready: Floats, safe: Floats) -> Floats:
        unhindered = start + self.trip
        cost = self.near.cost(start) + self.far.cost(unhindered, ready, safe)
        return cost + self.parked_rate * (ready - unhindered) if self.parked_rate.any() else cost

    def is_hindered(self, start: Floats) -> Flags:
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

    def stretch_from(self, start: Floats, last: Floats) -> tuple[StartInterval, Floats]:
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
        return StartInterval(
            first, last, ready.hours, safe.hours, ready.follows, safe.follows
        ), edge

    def clear_until(self, ready: Floats) -> Floats:
        """How late a lot that is ready then could be without being late.

        A truck that waits to give the leg before it slack must not wait itself into being parked.
        """
        network = self.moves.network
        unloading, due = self.trip - self.loading - self.moves.hours[self.move], self.far.due
        for calendar in (network.roads.driving_hours[self.road], network.roads.far_gate[self.road]):
            if calendar.any():
                _, closes = network.calendars.interval(calendar, ready - unloading)
                due = np.where(self.near.ready > -FAR, np.minimum(due, closes + unloading), due)
        return due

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


def _later(moment: Moment, hours: Floats) -> Moment:
    return moment._replace(hours=moment.hours + hours)
