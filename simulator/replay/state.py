"""The state of one replay: each lot's journey, and what is booked on each section."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...core import Case, Move
from ...core.arrays import Ints
from ...core.legs import Lot, Position, TimedLeg, leg_costs, live_unloading_rate, picked_up
from ...core.plan import Trip
from .schedule import Delivery, PlannedLot, Schedule
from .setback import Booking

_TOLERANCE_TONNES = 1e-6


@dataclass(eq=False, slots=True)
class Journey:
    """One lot's state in one replay: its `position`, and the legs `ahead` that it has booked.

    `reached` is when it came to that place. `cost` is that of its legs so far, with the waits
    before them; `fees` are what recourses and rebooking added.
    """

    planned: PlannedLot
    position: Position
    reached: float
    ahead: list[Booking]
    behind: list[tuple[Booking, TimedLeg]] = field(default_factory=list)
    #: The sections on which it has a place that it has not yet taken, each with where it boards.
    places: dict[int, int] = field(default_factory=dict)
    cost: float = 0.0
    fees: float = 0.0
    trucks: int = 0
    left_behind: bool = False
    missed: bool = False
    rebooked: bool = False
    stranded: bool = False

    @classmethod
    def of(cls, planned: PlannedLot) -> Self:
        """Return the journey of a lot that stands at its pickup."""
        position = picked_up(planned.bookings[0].service.origin, planned.pickup)
        return cls(planned, position, planned.pickup, list(planned.bookings))

    def travel(self, case: Case, timed_leg: TimedLeg) -> None:
        """Pay for the next leg, and stand at its far end."""
        self.cost += sum(leg_costs(case, timed_leg, self.planned.lot))
        self.behind.append((self.ahead.pop(0), timed_leg))
        self.position, self.reached = timed_leg.after, timed_leg.after.ready

    def wait_until(self, hours: float) -> None:
        """Stay in storage, and be unable to leave before then."""
        if hours > self.position.ready:
            waited = self.position.wait_until(hours)
            self.position = Position(self.position.place, hours, hours, waited)

    @property
    def live_rate(self) -> float:
        """What its last truck costs per TEU and hour, if that stays until the delivery."""
        _, last = self.behind[-1]
        return live_unloading_rate(last.service, self.planned.lot)

    def delivery(self) -> Delivery:
        terms = self.planned.terms
        return terms.deliver(self.position, rebooked=self.rebooked, live_rate=self.live_rate)

    def trip(self, case: Case, delivery: Delivery) -> Trip:
        """The finished journey, as plugins see it."""
        planned = self.planned
        legs = []
        for index, (booking, timed_leg) in enumerate(self.behind):
            as_planned = not self.rebooked and timed_leg.load_start == booking.start
            day = planned.entry.legs[index].day if as_planned else None
            move = Move(booking.service, booking.speed_kmh, case.clock, timed_leg.departure, day)
            legs.append((move, booking.co2))
        window_cost = planned.lot.teu * (planned.terms.pickup_cost + delivery.window_cost)
        return Trip(planned.lot, 1, planned.pickup, delivery.hours, tuple(legs), window_cost)


class ScenarioCapacities:
    """One scenario's capacities, with a record of what a replay has asked about them.

    Any scenario whose capacities give the same answers would replay in the same way.
    """

    def __init__(self, capacity: list[int]) -> None:
        self._capacity = capacity
        self._asked: set[tuple[int, int]] = set()
        self._asked_of_all: list[list[int]] = []

    def holds(self, section: int, teu: int) -> bool:
        self._asked.add((section, teu))
        return teu <= self._capacity[section]

    def capacity(self, section: int) -> int:
        capacity = self._capacity[section]
        self._asked |= {(section, capacity), (section, capacity + 1)}
        return capacity

    def too_small_for(self, loads: list[int]) -> set[int]:
        """Return the sections that do not hold these loads."""
        self._asked_of_all.append(loads)
        return {
            section for section, capacity in enumerate(self._capacity) if loads[section] > capacity
        }

    def alike(self, capacity: Ints, rows: Ints) -> Ints:
        """Return those `rows` of a capacity matrix that give the same answers."""
        # The scenario that was replayed always matches itself.
        for section, teu in self._asked:
            if len(rows) > 1:
                rows = rows[(teu <= capacity[rows, section]) == (teu <= self._capacity[section])]
        for loads in map(np.array, self._asked_of_all):
            if len(rows) <= 1:
                break
            rows = rows[((loads <= capacity[rows]) == (loads <= self._capacity)).all(axis=1)]
        return rows


class Bookings:
    """The load of each section in one replay, and the lots that hold places there.

    It starts from the plan's loads, so lots that are not replayed keep their places, unless they
    are `absent`.
    """

    def __init__(
        self, schedule: Schedule, capacity: list[int], absent: Iterable[PlannedLot] = ()
    ) -> None:
        self.room = ScenarioCapacities(capacity)
        self.teu = schedule.loads.copy()
        self._tonnes = schedule.tonnes.copy()
        self._schedule = schedule
        self._holders: dict[int, list[Journey]] = {}
        for planned in absent:
            for booking in planned.bookings:
                for section in booking.sections:
                    self._add(planned.lot, section, -1)

    def register(self, journey: Journey) -> None:
        """Note the places of a journey's legs ahead, which the loads count already."""
        journey.places = {
            section: leg.sections[0] for leg in journey.ahead for section in leg.sections
        }
        for section in journey.places:
            self._holders.setdefault(section, []).append(journey)

    def book(self, journey: Journey) -> None:
        """Take places for a journey's legs ahead."""
        self.register(journey)
        for section in journey.places:
            self._add(journey.planned.lot, section, 1)

    def release(self, journey: Journey, sections: Iterable[int]) -> None:
        for section in sections:
            if journey.places.pop(section, None) is not None:
                self._add(journey.planned.lot, section, -1)

    def release_boarding(self, journey: Journey, section: int) -> None:
        """Give up the leg that the lot would have boarded at that section."""
        self.release(journey, [held for held, first in journey.places.items() if first == section])

    def holders(self, section: int) -> list[Journey]:
        """The replayed lots that have a place there, and have not boarded yet."""
        listed = dict.fromkeys(self._holders.get(section, ()))
        return [journey for journey in listed if section in journey.places]

    def load_from(self, boarding: int, section: int) -> int:
        """A section's load, without the replayed lots that board after the stop `boarding`."""
        later = (j for j in self.holders(section) if j.places[section] != boarding)
        return self.teu[section] - sum(journey.planned.lot.teu for journey in later)

    def has_room(self, journey: Journey, sections: Iterable[int]) -> bool:
        """Return whether all these sections have room for the lot, in TEU and in weight."""
        lot, limits = journey.planned.lot, self._schedule.weight_limits
        for section in sections:
            teu, tonnes = self.teu[section], self._tonnes[section]
            if section not in journey.places:
                teu += lot.teu
                tonnes += lot.tonnes
            if not self.room.holds(section, teu):
                return False
            if tonnes > limits[section] + _TOLERANCE_TONNES:
                return False
        return True

    def full_sections(self, journey: Journey) -> set[int]:
        """Return the sections that have no room for the lot's TEU."""
        teu = journey.planned.lot.teu
        return self.room.too_small_for([load + teu for load in self.teu]) - journey.places.keys()

    def _add(self, lot: Lot, section: int, sign: int) -> None:
        self.teu[section] += sign * lot.teu
        self._tonnes[section] += sign * lot.tonnes
