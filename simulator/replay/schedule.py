"""A plan's decisions, lot by lot: what every replay of it starts from."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ...core import Leg, Order, PlannedOrder, Relation, Road, Storage, Window
from ...core.domain import CHECK_TOLERANCE_HOURS
from ...core.hooks import ConfiguredCase, DayPrices
from ...core.legs import Lot, Position, best_delivery, cheapest_window, lots_of
from ...core.plan import (
    ExecutedPlan,
    PlanEvaluation,
    find_service,
    pickup_of,
    position_after,
    tonnes_aboard,
)
from ..sampling import DelayColumns, Disruptions, RoadDelays, Week
from .setback import Booking, Rates


class Delivery(NamedTuple):
    """When a lot is delivered, and at what cost.

    Costs are per TEU, and `storage_cost` includes a truck that waits to unload live. A lot is late
    only if it is also later than the plan allowed for.
    """

    hours: float
    storage_cost: float
    window_cost: float
    late_hours: float


@dataclass(frozen=True, eq=False)
class DeliveryTerms:
    """A lot's delivery as `planned`, and the `windows` that hold once it is off that time.

    Any of those may be missed at a price. `excused` is the part of that price which is not
    charged, since the week was planned again with the lot late already.
    """

    planned: float
    #: The planned time, or the end of the last leg's buffer if that is later.
    allowed_for: float
    planned_cost: float
    pickup_cost: float
    windows: tuple[Window, ...]
    storage: Storage
    may_wait: bool
    excused: float
    by_day: DayPrices | None = None

    @classmethod
    def of(
        cls,
        configured: ConfiguredCase,
        order: Order,
        entry: PlannedOrder,
        executed: ExecutedPlan | None,
        rates: Rates,
    ) -> Self:
        stated = configured.windows[order.name, "delivery"]
        planned = entry.delivery or 0.0
        pickup = pickup_of(entry) or 0.0
        storage = configured.case.storage_at(order.destination)
        under_way = _is_under_way(entry, executed)
        may_wait = storage.wait_at_destination or under_way
        windows = _softened(stated, order, rates.late_cost, None if may_wait else storage)
        excused = 0.0
        if executed and under_way:
            agreed = {"late_cost_per_teu_hour": executed.record.late_cost or 0.0}
            stated = [
                w.model_copy(update=agreed) if w.late_cost_per_teu_hour is None else w
                for w in stated
            ]
            excused = _price(windows, planned) - _price(stated, planned)
        pickup_cost = _price(configured.windows[order.name, "pickup"], pickup)
        cost = _price(stated, planned)
        last = entry.legs[-1]
        allowed_for = max(planned, (last.unloaded or 0.0) + last.buffer_hours)
        lot, _ = lots_of(configured.case, order)
        by_day = configured.charges.day_prices(order, lot, "delivery")
        return cls(
            planned, allowed_for, cost, pickup_cost, windows, storage, may_wait, excused, by_day
        )

    def deliver(self, position: Position, *, rebooked: bool, live_rate: float = 0.0) -> Delivery:
        """Return the delivery. The lot keeps its planned time if it can, unless rebooked."""
        hours = position.ready
        if self.may_wait and hours <= self.planned and not rebooked:
            hours = self.planned
        elif self.may_wait:
            hours = best_delivery(
                self.windows,
                self.storage,
                position,
                preferred=self.planned,
                live_rate=live_rate,
                by_day=self.by_day,
            )
        storage = self.storage.cost_per_teu(position.wait_until(hours))
        storage += live_rate * (hours - position.ready)
        if abs(hours - self.planned) <= CHECK_TOLERANCE_HOURS:
            return Delivery(hours, storage, self.planned_cost, 0.0)
        begun = (w.close for w in self.windows if w.open <= hours + CHECK_TOLERANCE_HOURS)
        over = hours - max(begun, default=math.inf)
        is_late = min(over, hours - self.allowed_for) > CHECK_TOLERANCE_HOURS
        price = _price(self.windows, hours)
        if hours > self.planned:
            price -= self.excused
        return Delivery(hours, storage, price, over if is_late else 0.0)


def _is_under_way(entry: PlannedOrder, executed: ExecutedPlan | None) -> bool:
    return executed is not None and executed.commitment_of(entry).position is not None


def _price(windows: Sequence[Window], hours: float) -> float:
    use = cheapest_window(windows, hours)
    return use.cost_per_teu if use else 0.0


def _softened(
    windows: Sequence[Window], order: Order, late_cost: float, storage: Storage | None
) -> tuple[Window, ...]:
    """Return windows that may be missed, each at its row's late rate or else at `late_cost`.

    With `storage`, a lot that comes before the first pays that rate for being early.
    """
    first = min((window.open for window in windows), default=0.0)
    row_rates = {(w.open, w.close): w.late_cost_per_teu_hour for w in order.delivery_windows}
    lenient = []
    for window in windows:
        rate = row_rates.get((window.open, window.close))
        rates = {"late_cost_per_teu_hour": late_cost if rate is None else rate}
        if storage and window.open == first and window.early_cost_per_teu_hour is None:
            rates["early_cost_per_teu_hour"] = storage.cost_per_teu_hour
        lenient.append(window.model_copy(update=rates))
    return tuple(lenient)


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
        """The sort key of lots at a terminal: the last to come is the first left behind."""
        return -round(reached, 6), self.order.name, self.number


class Absence(NamedTuple):
    """The lots that do not come in one week: those of the plan, and what those left out cost."""

    lots: list[PlannedLot]
    unserved_cost: float
    teu: int


class Schedule:
    """A plan's decisions, without their outcome: pickups, runs, and trucks' starts and speeds.

    `loads`, `tonnes`, `weight_limits` and `riders` are by section, in the order of `Case.runs`.
    """

    def __init__(
        self,
        configured: ConfiguredCase,
        evaluation: PlanEvaluation,
        executed: ExecutedPlan | None,
        rates: Rates,
        disruptions: Disruptions,
        road_delays: RoadDelays | None = None,
    ) -> None:
        self.configured, self.evaluation, self.executed, self.rates = (
            configured,
            evaluation,
            executed,
            rates,
        )
        self.case = case = configured.case
        self.delays = DelayColumns(case, disruptions)
        self.road_delays = road_delays
        self._sections = {run.name: index for index, run in enumerate(case.runs)}
        #: By its number, the TEU and cost of each lot that the plan leaves where it is.
        self._left_out: dict[int, tuple[int, float]] = {}
        self.lots = list(self._lots())
        self._yet_to_come = {
            lot.number: lot for lot in self.lots if not _is_under_way(lot.entry, executed)
        }
        self.loads = [evaluation.outcome.load(run) for run in case.runs]
        aboard = tonnes_aboard(evaluation.outcome.trips)
        self.tonnes = [aboard.get(run.name, 0.0) for run in case.runs]
        limits = (run.capacity_tonnes for run in case.runs)
        self.weight_limits = [math.inf if limit is None else limit for limit in limits]
        self.riders: dict[int, list[PlannedLot]] = {}
        for planned in self.lots:
            for booking in planned.bookings:
                for section in booking.sections:
                    self.riders.setdefault(section, []).append(planned)
        self.instant_runs = sum(r.unload_open <= r.load_close + 1e-5 for r in case.relations)

    def booking(
        self, service: Road | Relation, start: float = 0.0, speed_kmh: float | None = None
    ) -> Booking:
        """Return the booking of a leg that is still to come."""
        names = service.sections if isinstance(service, Relation) else ()
        sections = tuple(self._sections[name] for name in names)
        co2 = self.configured.co2(service, speed_kmh)
        return Booking(service, start, speed_kmh, co2, sections, self.delays.kind(service))

    def absence(self, week: Week) -> Absence:
        """The lots that do not come in that week. One that is under way has come."""
        numbers = np.flatnonzero(week.absent).tolist()
        lots = [self._yet_to_come[number] for number in numbers if number in self._yet_to_come]
        left_out = [self._left_out[number] for number in numbers if number in self._left_out]
        teu = sum(planned.lot.teu for planned in lots) + sum(teu for teu, _ in left_out)
        return Absence(lots, math.fsum(cost for _, cost in left_out), teu)

    def at_risk(
        self, section: int, capacity: int, absent: Collection[PlannedLot]
    ) -> Sequence[PlannedLot]:
        """The lots that a section of that capacity may leave behind, if nothing is late."""
        if self.case.runs[section].part_of:
            return self.riders[section]
        queue, load = self._queues[section], self.loads[section]
        if absent:
            load -= sum(planned.lot.teu for planned in queue if planned in absent)
            queue = [planned for planned in queue if planned not in absent]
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
        for entry in self.evaluation.orders:
            entries.setdefault(entry.order, []).append(entry)
        first = 0
        seen = Counter[str]()
        for order_number, order in enumerate(self.case.orders):
            lot, count = lots_of(self.case, order)
            size = {"teu": lot.teu, "boxes": 1, "tonnes": lot.tonnes}
            lot_order = order.model_copy(update=size) if count > 1 else order
            for entry in entries[order.name]:
                if not entry.served or entry.pickup is None:
                    continue
                made = self._made_bookings(entry)
                bookings = (*made, *map(self._planned_booking, entry.legs[len(made) :]))
                terms = DeliveryTerms.of(self.configured, order, entry, self.executed, self.rates)
                for _ in range((entry.teu or 0) // lot.teu):
                    box = seen[order.name]
                    seen[order.name] += 1
                    name = f"{order.name} box {box + 1}" if count > 1 else order.name
                    yield PlannedLot(
                        first + box,
                        order_number,
                        lot_order,
                        lot,
                        name,
                        entry,
                        entry.pickup,
                        bookings,
                        terms,
                    )
            number = first + seen[order.name]
            for entry in entries[order.name]:
                if entry.pickup is None and not entry.stranded:
                    lots = (entry.teu or 0) // lot.teu
                    for _ in range(lots):
                        self._left_out[number] = lot.teu, (entry.cost or 0.0) / lots
                        number += 1
            first += count

    def _made_bookings(self, entry: PlannedOrder) -> list[Booking]:
        """The first legs, where they lead to a position or lie outside the case's timetable."""
        if self.executed is None:
            return []
        commitment = self.executed.commitment_of(entry)
        bookings = []
        for leg, timed_leg in zip(commitment.made, commitment.kept, strict=False):
            service, speed = timed_leg.service, timed_leg.speed_kmh
            co2, made = self.configured.co2(service, speed), (timed_leg, position_after(leg))
            bookings.append(
                Booking(service, timed_leg.load_start, speed, co2, (), None, True, made)
            )
        return bookings

    def _planned_booking(self, leg: Leg) -> Booking:
        service = find_service(self.case, leg)
        assert service, "the plan was checked against the case"
        booking = self.booking(service, leg.load_start or 0.0, leg.speed_kmh)
        if not (leg.kept and self.executed):
            return booking
        arrived = (leg.arrival or 0.0) <= self.executed.now + CHECK_TOLERANCE_HOURS
        return booking._replace(sections=(), delay=None if arrived else booking.delay, kept=True)
