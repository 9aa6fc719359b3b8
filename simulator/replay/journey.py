"""One lot's state in one replay."""

from dataclasses import dataclass, field
from typing import Self

from ...core import Case, Move
from ...core.legs import Position, TimedLeg, leg_costs, picked_up
from ...core.plan import Trip
from .schedule import Delivery, PlannedLot
from .setback import Booking


@dataclass(eq=False, slots=True)
class Journey:
    """It is free to move from `position`, and has the legs `ahead` of it booked.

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
        """At its pickup."""
        position = picked_up(planned.order.origin, planned.pickup)
        return cls(planned, position, planned.pickup, list(planned.bookings))

    def travel(self, case: Case, passage: TimedLeg) -> None:
        """Pay for the next leg, and stand at its far end."""
        self.cost += sum(leg_costs(case, passage, self.planned.lot))
        self.behind.append((self.ahead.pop(0), passage))
        self.position, self.reached = passage.after, passage.after.ready

    def wait_until(self, hours: float) -> None:
        """Stay in storage, and be unable to leave before then."""
        if hours > self.position.ready:
            waited = self.position.wait_until(hours)
            self.position = Position(self.position.place, hours, hours, waited)

    def delivery(self) -> Delivery:
        return self.planned.terms.deliver(self.position, rebooked=self.rebooked)

    def trip(self, case: Case, delivery: Delivery) -> Trip:
        """The finished journey, as plugins see it."""
        planned, legs = self.planned, []
        for at, (booking, passage) in enumerate(self.behind):
            as_planned = not self.rebooked and passage.load_start == booking.start
            day = planned.entry.legs[at].day if as_planned else None
            move = Move(booking.service, booking.speed_kmh, case.clock, passage.departure, day)
            legs.append((move, booking.co2))
        window_cost = planned.lot.teu * (planned.terms.pickup_cost + delivery.window_cost)
        return Trip(planned.lot, 1, planned.pickup, delivery.hours, tuple(legs), window_cost)
