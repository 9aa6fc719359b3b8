"""A plan's decisions, lot by lot: what every replay of it starts from."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...core import Order, PlannedOrder
from ...core.case.clock import CHECK_TOLERANCE_HOURS
from ...core.case.records import Relation, Road
from ...core.hooks.chosen import Chosen
from ...core.legs.lot import Lot, lots_of
from ...core.plan.costing import Costing, tonnes_aboard
from ...core.plan.past import Past
from ...core.plan.plan import Leg
from ...core.plan.services import find_service
from ..sampling.disruptions import DelayColumns, Disruptions
from .delivery import DeliveryTerms
from .setback import Booking, Rates


@dataclass(frozen=True, eq=False, slots=True)
class PlannedLot:
    """A whole order, or one box of a split order, that the plan delivers.

    `number` counts all lots of the case, and `order_number` its orders. `order` has the lot's size.
    """

    number: int
    order_number: int
    order: Order
    lot: Lot
    name: str
    entry: PlannedOrder
    pickup: float
    bookings: tuple[Booking, ...]
    terms: DeliveryTerms

    def turn_to_be_left(self, reached: float) -> tuple[float, str, int]:
        """Sorts the lots at a terminal: the last to come is the first to be left behind."""
        return -round(reached, 6), self.order.name, self.number


class Schedule:
    """Of the plan it keeps the decisions only: pickups, runs, and trucks' starts and speeds.

    `loads`, `tonnes`, `weight_limits` and `riders` are by section, in the order of `Case.runs`.
    """

    def __init__(
        self,
        chosen: Chosen,
        costing: Costing,
        past: Past | None,
        rates: Rates,
        disruptions: Disruptions,
    ) -> None:
        self.chosen, self.costing, self.past, self.rates = chosen, costing, past, rates
        self.case = case = chosen.case
        self.delays = DelayColumns(case, disruptions)
        self._sections = {run.name: at for at, run in enumerate(case.runs)}
        self.lots = list(self._lots())
        self.loads = [costing.outcome.load(run) for run in case.runs]
        aboard = tonnes_aboard(costing.outcome.trips)
        self.tonnes = [aboard.get(run.name, 0.0) for run in case.runs]
        limits = (run.capacity_tonnes for run in case.runs)
        self.weight_limits = [math.inf if limit is None else limit for limit in limits]
        self.riders: dict[int, list[PlannedLot]] = {}
        for planned in self.lots:
            for section in (at for booking in planned.bookings for at in booking.sections):
                self.riders.setdefault(section, []).append(planned)
        self.instant_runs = sum(r.unload_open <= r.load_close + 1e-5 for r in case.relations)

    def booking(
        self, service: Road | Relation, start: float = 0.0, speed_kmh: float | None = None
    ) -> Booking:
        """A leg that is still to come."""
        names = service.sections if isinstance(service, Relation) else ()
        sections = tuple(self._sections[name] for name in names)
        co2 = self.chosen.co2(service, speed_kmh)
        return Booking(service, start, speed_kmh, co2, sections, self.delays.kind(service))

    def at_risk(self, section: int, capacity: int) -> Sequence[PlannedLot]:
        """The lots that a section of that capacity may leave behind, if nothing is late."""
        if self.case.runs[section].part_of:
            return self.riders[section]
        queue, load = self._queues[section], self.loads[section]
        for count, planned in enumerate(queue):
            if load <= capacity:
                return queue[:count]
            load -= planned.lot.teu
        return queue

    @cached_property
    def _queues(self) -> dict[int, list[PlannedLot]]:
        turns = {}
        for planned in self.lots:
            reached = [planned.pickup, *(leg.unloaded or 0.0 for leg in planned.entry.legs)]
            for booking, hours in zip(planned.bookings, reached, strict=False):
                for section in booking.sections:
                    turns[section, planned] = planned.turn_to_be_left(hours)
        return {
            section: sorted(lots, key=lambda planned: turns[section, planned])
            for section, lots in self.riders.items()
        }

    def _lots(self) -> Iterator[PlannedLot]:
        entries: dict[str, list[PlannedOrder]] = {}
        for entry in self.costing.orders:
            entries.setdefault(entry.order, []).append(entry)
        first, seen = 0, Counter[str]()
        for order_number, order in enumerate(self.case.orders):
            lot, count = lots_of(self.case, order)
            size = {"teu": lot.teu, "boxes": 1, "tonnes": lot.tonnes}
            own = order.model_copy(update=size) if count > 1 else order
            for entry in entries[order.name]:
                if not entry.served or entry.pickup is None:
                    continue
                bookings = tuple(map(self._planned, entry.legs))
                terms = DeliveryTerms.of(self.chosen, order, entry, self.past, self.rates)
                for _ in range((entry.teu or 0) // lot.teu):
                    box = seen[order.name]
                    seen[order.name] += 1
                    name = f"{order.name} box {box + 1}" if count > 1 else order.name
                    yield PlannedLot(
                        first + box,
                        order_number,
                        own,
                        lot,
                        name,
                        entry,
                        entry.pickup,
                        bookings,
                        terms,
                    )
            first += count

    def _planned(self, leg: Leg) -> Booking:
        service = find_service(self.case, leg)
        assert service, "the plan was checked against the case"
        booking = self.booking(service, leg.load_start or 0.0, leg.speed_kmh)
        if not (leg.kept and self.past):
            return booking
        arrived = (leg.arrival or 0.0) <= self.past.now + CHECK_TOLERANCE_HOURS
        return booking._replace(sections=(), delay=None if arrived else booking.delay, kept=True)
