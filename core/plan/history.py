"""What has happened by the time that a week is planned again."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from ..case import Case, closing_times, names_of
from ..domain import CHECK_TOLERANCE_HOURS, Fuzzy, Order, Relation, Road, Run, Window
from ..errors import InputError, Problem
from ..legs import (
    Lot,
    Position,
    TimedLeg,
    boarding_breaches,
    buffer_hours,
    drive,
    lots_of,
    picked_up,
    ride,
)
from .made_legs import as_made, position_after
from .records import Leg, PlannedOrder, Replanning
from .services import RouteKey, can_be_timed, find_service, route_key

# Times the mean cost of moving a TEU: dear enough that no saving is worth an hour of lateness.
_OVERDUE_WEIGHT = 200


class OverdueWindow(Window):
    """A delivery window of a lot under way, whose late cost only steers and is not charged."""


@dataclass(frozen=True)
class Commitment:
    """A group of `count` lots of an order, and what the earlier plan holds them to.

    `entry` is their position in that plan, or None if they are new. A lot that is under way has a
    `position`, which its `kept` legs lead to. It is `delivered` if nothing about it is open.
    `way` is what it had booked, and `earlier` has the legs that it has made in their place.
    """

    order: Order
    count: int
    entry: int | None = None
    earlier: PlannedOrder | None = None
    way: RouteKey = ()
    locked: bool = False
    kept: tuple[TimedLeg, ...] = ()
    position: Position | None = None
    delivered: bool = False

    @property
    def must_go(self) -> bool:
        return self.order.must_go or self.locked or self.position is not None

    @property
    def pickups(self) -> tuple[Window, ...]:
        """The window that a position puts in the place of its pickup windows, if one does."""
        released = self.earlier.released if self.earlier else None
        return () if released is None else (Window(open=released, close=math.inf),)

    @property
    def made(self) -> tuple[Leg, ...]:
        """The first of its kept legs, whose figures no news can change."""
        return self.earlier.made if self.earlier and self.position else ()

    @property
    def reported_delivered(self) -> bool:
        """Whether a position has it at its destination."""
        last = self.made[-1] if self.delivered and len(self.made) == len(self.kept) > 0 else None
        return last is not None and last.reported is not None

    @property
    def next_leg(self) -> Leg | None:
        """The first leg of the earlier plan that is open, if it is under way."""
        legs = self.earlier.legs[len(self.kept) :] if self.earlier and self.position else ()
        return legs[0] if legs else None


class ExecutedPlan:
    """The earlier plan, cut at `now`. `case` has the capacities that follow from what is kept,
    and lacks the orders that are closed.

    While it `holds_locked`, a locked lot is not left out if its way has room for all locked lots.
    """

    def __init__(self, case: Case, record: Replanning) -> None:
        self.record = record
        self.now = record.now
        self.given_case = case
        self.holds_locked = True
        self._lenient: dict[int, tuple[Window, Window]] = {}
        entries: dict[str, list[int]] = {}
        for number, earlier in enumerate(record.earlier):
            entries.setdefault(earlier.order, []).append(number)
        if problems := list(self._misfits(entries)):
            raise InputError(*problems)
        orders = [order for order in case.orders if order.name not in record.closed]
        self.commitments = {
            order.name: list(self._commitments(order, entries.get(order.name, [])))
            for order in orders
        }
        self.case = case.replace(
            runs=self._runs_as_now(), orders=tuple(map(self._order_as_now, orders))
        )

    def commitment_of(self, entry: PlannedOrder) -> Commitment:
        """The commitment that a derived entry continues."""
        return next(c for c in self.commitments[entry.order] if c.entry == entry.earlier)

    @cached_property
    def last_ready(self) -> float:
        """`now`, or the latest position if that is later: the search must look beyond it."""
        return max([self.now, *(row.time for row in self.record.positions)])

    @cached_property
    def overdue_rate(self) -> float:
        """The rate that stands in for a missing late cost. It steers, and is never charged."""
        services: list[Road | Relation] = [*self.given_case.roads, *self.given_case.relations]
        costs = [service.leg_cost_per_teu + service.leg_cost_per_box for service in services]
        return _OVERDUE_WEIGHT * max(1.0, sum(costs) / max(1, len(costs)))

    def lenient(self, windows: Sequence[Window]) -> list[Window]:
        """The delivery windows of a lot under way, which must go even if it is late."""
        return [self._lenient_of(window) for window in windows]

    def _lenient_of(self, window: Window) -> Window:
        """The window with a late cost. Orders that share a window share its copy too."""
        if window.late_cost_per_teu_hour is not None:
            return window
        if id(window) not in self._lenient:
            if self.record.late_cost is None:
                fields = dict(window, late_cost_per_teu_hour=self.overdue_rate)
                lenient: Window = OverdueWindow.model_construct(None, **fields)
            else:
                late_cost = self.record.late_cost
                lenient = window.model_copy(update={"late_cost_per_teu_hour": late_cost})
            # The original is kept alive, so that no other window takes its id.
            self._lenient[id(window)] = (window, lenient)
        return self._lenient[id(window)][1]

    def _has_left(self, earlier: PlannedOrder) -> bool:
        pickup = pickup_of(earlier)
        if pickup is None or earlier.waiting:
            return False
        return bool(earlier.made or earlier.start) or self._is_past(pickup)

    def _is_past(self, hours: float) -> bool:
        return hours < self.now - CHECK_TOLERANCE_HOURS

    def _misfits(self, entries: dict[str, list[int]]) -> Iterator[Problem]:
        """A problem for each order that has left, and has since been changed in the case."""
        case = self.given_case
        for name, numbers in entries.items():
            parts = [self.record.earlier[number] for number in numbers]
            moving = [earlier for earlier in parts if self._has_left(earlier)]
            difference = _difference(case, name, parts, moving[0]) if moving else None
            if difference:
                remedy = (
                    "Put its row back as it was. If it never left, or has been delivered, "
                    "give its position with --at."
                )
                yield Problem(
                    message=f"is under way, but {difference}",
                    remedy=remedy,
                    file="orders",
                    value=name,
                )

    def _commitments(self, order: Order, numbers: list[int]) -> Iterator[Commitment]:
        lot, left = lots_of(self.given_case, order)
        # If the order has shrunk, the boxes that did not travel are the ones that have gone.
        for number in sorted(numbers, key=lambda n: not self.record.earlier[n].legs):
            earlier = self.record.earlier[number]
            count = min(left, lots_in(earlier, lot) or left)
            if count:
                left -= count
                way = route_key(earlier.legs, self.given_case)
                locked = bool(way) and self._is_locked(order)
                earlier = with_made_legs(earlier)
                commitment = Commitment(order, count, number, earlier, way, locked)
                if self._has_left(earlier):
                    commitment = self._under_way(commitment, lot, earlier)
                yield commitment
        if left:
            yield Commitment(order, left)

    def _is_locked(self, order: Order) -> bool:
        return bool(self._locks) and not self._locks.isdisjoint(names_of(order))

    @cached_property
    def _locks(self) -> frozenset[str]:
        return frozenset(self.record.locks)

    def _under_way(self, commitment: Commitment, lot: Lot, earlier: PlannedOrder) -> Commitment:
        """The commitment with the legs that have begun, and the position that they lead to."""
        case, order = self.given_case, commitment.order
        position = picked_up(earlier.start or order.origin, pickup_of(earlier) or 0.0)
        kept: list[TimedLeg] = []
        for leg in earlier.made:
            kept.append(as_made(case, leg, earlier.teu or order.teu, position))
            position = position_after(leg)
        for leg in earlier.legs[len(kept) :]:
            timed_leg = begun_leg(case, self.now, leg, lot, position)
            if timed_leg is None:
                break
            kept.append(timed_leg)
            position = timed_leg.after
        last = earlier.legs[len(kept) - 1] if kept else None
        reported = last is not None and last.reported is not None
        if last and not reported and kept[-1].arrival > self.now + CHECK_TOLERANCE_HOURS:
            kept[-1] = self._buffered(last, kept[-1], lot, made=len(kept) == len(earlier.made))
            position = kept[-1].after
        arrived = position.place == order.destination
        delivery = position.ready if earlier.delivery is None else earlier.delivery
        delivered = (
            len(kept) == len(earlier.legs)
            and self._is_past(delivery)
            and position.ready <= delivery + CHECK_TOLERANCE_HOURS
        )
        delivered = arrived and (delivered or reported)
        return replace(commitment, kept=(*kept,), position=position, delivered=delivered)

    def _buffered(self, leg: Leg, timed_leg: TimedLeg, lot: Lot, *, made: bool) -> TimedLeg:
        """A kept leg that has yet to arrive, with its buffer."""
        case, after = self.given_case, timed_leg.after
        if made:
            return timed_leg._replace(after=after._replace(safe=after.ready + leg.buffer_hours))
        buffer = buffer_hours(case, timed_leg.service)
        return begun_leg(case, self.now, leg, lot, timed_leg.before, buffer) or timed_leg

    def _order_as_now(self, order: Order) -> Order:
        """The order, which is sure to come once it is under way, and is released when reported."""
        commitments = self.commitments[order.name]
        fields: dict[str, object] = {}
        if self.given_case.show_chance(order) < 1 and any(c.position for c in commitments):
            fields["show_chance"] = 1.0
        pickups = commitments[0].pickups
        if pickups and all(commitment.pickups == pickups for commitment in commitments):
            fields["pickup_windows"] = pickups
        return order.model_copy(update=fields) if fields else order

    def _runs_as_now(self) -> tuple[Run, ...]:
        """The runs, each with room for what is aboard, and for no more if it has closed."""
        teu: Counter[str] = Counter()
        tonnes: dict[str, float] = {}
        for commitment in chain.from_iterable(self.commitments.values()):
            lot, _ = lots_of(self.given_case, commitment.order)
            for timed_leg in commitment.kept:
                for section in getattr(timed_leg.service, "sections", ()):
                    teu[section] += commitment.count * lot.teu
                    tonnes[section] = tonnes.get(section, 0.0) + commitment.count * lot.tonnes
        closes = closing_times(self.given_case.runs)
        return tuple(
            self._holding(run, closes[run.name], teu[run.name], tonnes.get(run.name, 0.0))
            for run in self.given_case.runs
        )

    def _holding(self, run: Run, closes: float, teu: int, tonnes: float) -> Run:
        gone = self._is_past(closes)
        if not (gone or teu):
            return run
        points = [teu if gone else max(point, teu) for point in run.capacity]
        weight = None if run.capacity_tonnes is None else max(run.capacity_tonnes, tonnes)
        return run.model_copy(update={"capacity": Fuzzy.of(points), "capacity_tonnes": weight})


def begun_leg(
    case: Case, now: float, leg: Leg, lot: Lot, position: Position, buffer: float = 0.0
) -> TimedLeg | None:
    """The leg, if it has begun by `now` and could be made."""
    service = find_service(case, leg)
    if service is None or leg.origin != position.place or not can_be_timed(leg, service):
        return None
    past = now - CHECK_TOLERANCE_HOURS
    if isinstance(service, Relation):
        if service.load_close >= past or any(boarding_breaches(service, lot, position)):
            return None
        return ride(service, lot, position, buffer=buffer)
    start = leg.load_start or 0.0
    if start >= past or start < position.ready - CHECK_TOLERANCE_HOURS:
        return None
    return drive(case, service, lot, position, start, leg.speed_kmh or 0.0, buffer=buffer)


def with_made_legs(entry: PlannedOrder) -> PlannedOrder:
    """The entry with the legs that it has made in the place of those that it had booked."""
    if not entry.made:
        return entry
    legs = (*entry.made, *entry.legs[len(entry.made) :])
    if entry.made[-1].destination != entry.legs[len(entry.made) - 1].destination:
        legs = entry.made  # it left its run early
    return entry.model_copy(update={"legs": legs})


def names_in(case: Case, name: str) -> tuple[str, ...]:
    """All that names an order in a lock or a position, even if its row has gone."""
    order = case.orders_by_name.get(name)
    return names_of(order) if order else tuple(dict.fromkeys((name, *name.rsplit("/", 1))))


def pickup_of(planned: PlannedOrder) -> float | None:
    """The stated pickup of an entry that travels, or else its first truck's loading start."""
    if planned.pickup is None and planned.legs and planned.legs[0].run is None:
        return planned.legs[0].load_start
    return planned.pickup if planned.legs or planned.stranded else None


def lots_in(planned: PlannedOrder, lot: Lot) -> int | None:
    """How many such lots an entry says that it holds, if it says."""
    if planned.boxes is not None:
        return max(1, planned.boxes // lot.boxes)
    return None if planned.teu is None else max(1, planned.teu // lot.teu)


def _difference(
    case: Case, name: str, entries: list[PlannedOrder], moving: PlannedOrder
) -> str | None:
    """How the case's order is no longer the one that left."""
    order = case.orders_by_name.get(name)
    if order is None:
        return "is no longer in the case"
    origin = moving.legs[0].origin if moving.legs else moving.origin
    if origin not in (None, order.origin, moving.start):
        return f"left from {origin}, not from {order.origin}"
    for unit, size, stated in (
        ("TEU", order.teu, [entry.teu for entry in entries]),
        ("boxes", order.box_count, [entry.boxes for entry in entries]),
    ):
        total = sum(filter(None, stated))
        if None not in stated and total != size:
            return f"left with {total} {unit}, not with {size}"
    if len(entries) > 1 and not case.splits(order):
        return "its boxes left apart, and it may no longer be split"
    return None
