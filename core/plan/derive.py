"""One entry's times and costs, worked out leg by leg from the case with no help from the search."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ..case.clock import CHECK_TOLERANCE_HOURS
from ..case.records import Order, Relation, Road, Window, WindowKind
from ..hooks.chosen import Chosen
from ..hooks.measures import Move
from ..hooks.results import Violation
from ..legs.delivery import best_delivery, cheapest_window
from ..legs.limits import Breach, boarding_breaches, cargo_breaches, start_breaches
from ..legs.lot import Position, lots_of, picked_up
from ..legs.timing import Passage, buffer_hours, drive, last_hand_in, ride
from .leg_fields import LEG_COSTS, leg_fields
from .outcome import Trip
from .past import Commitment, Past, pickup_of
from .plan import Leg, PlannedOrder
from .services import can_be_timed, day_breach, find_service, offer_breach, way_of
from .shape import past_breaches, shape_breaches


class Derivation:
    """The derived form of a plan's entry for `count` lots of an order.

    `result` has no legs if the given ones cannot be followed. `overdue_cost` is what the search
    counted for lateness that is not charged.
    """

    def __init__(
        self,
        chosen: Chosen,
        order: Order,
        given: PlannedOrder,
        count: int = 1,
        past: Past | None = None,
        commitment: Commitment | None = None,
    ) -> None:
        self.chosen, self.case, self.order, self.given = chosen, chosen.case, order, given
        self.lot, self.count, self.past = lots_of(self.case, order)[0], count, past
        self.commitment = commitment or Commitment(order, count)
        self.now = past.now if past else -math.inf
        self.violations: list[Violation] = []
        self.trip: Trip | None = None
        self.overdue_cost = 0.0
        self._teu = count * self.lot.teu
        self._fields: dict[str, Any] = {
            "order": order.name,
            "from": order.origin,
            "to": order.destination,
            "boxes": count * self.lot.boxes,
            "teu": self._teu,
            "tonnes": count * self.lot.tonnes,
            "size": order.size,
            # Its length is a tag too, which the size says already.
            "tags": tuple(tag for tag in order.tags if not (order.size and tag.isdigit())),
            "must_go": self.commitment.must_go,
            "earlier": self.commitment.entry,
            "extra": order.extra,
            "cost": 0.0,
        }
        self._charge_change()
        self._follow_legs()
        self.result = PlannedOrder.model_validate(self._fields)

    def _flag(self, breaches: Iterable[Breach | None]) -> None:
        for breach in breaches:
            if breach:
                self.violations.append(Violation(breach.kind, self.order.name, breach.message))

    def _charge_change(self) -> None:
        way = self.commitment.way
        if self.past and way and way != way_of(self.case, self.given.legs):
            cost = self._teu * self.past.record.change_cost
            self._fields |= {"changed": True, "change_cost": cost, "cost": cost}
            if self.commitment.locked and len(self.given.legs) > len(self.commitment.kept):
                self._flag([Breach("locked", "it is locked, but takes another way")])

    def _follow_legs(self) -> None:
        given, commitment = self.given, self.commitment
        pickup, kept = pickup_of(given), len(commitment.kept)
        services = [find_service(self.case, leg) for leg in given.legs]
        self._flag(shape_breaches(self.order, given.legs, commitment))
        self._flag(
            map(offer_breach, [self.case] * len(services), given.legs[kept:], services[kept:])
        )
        self._flag(rewritten := list(past_breaches(self.case, given, commitment, self.now)))
        if given.legs and pickup is None:
            self._flag([Breach("pickup", "it travels but has no pickup time")])
        timeable = [
            s for s, leg in zip(services, given.legs, strict=True) if s and can_be_timed(leg, s)
        ]
        if pickup is not None and len(timeable) == len(services) and not rewritten:
            self._travel(pickup, timeable)
            return
        self._fields |= {"reason": given.reason, "reason_kind": given.reason_kind}
        if not (given.legs or commitment.must_go):
            self._fields["cost"] += self._teu * (self.order.unserved_cost_per_teu or 0.0)

    def _travel(self, pickup: float, services: Sequence[Road | Relation]) -> None:
        commitment, legs = self.commitment, self.given.legs
        if pickup < -CHECK_TOLERANCE_HOURS:
            self._flag([Breach("pickup", "its pickup is before the start of day 1")])
        passages = list(commitment.kept)
        position = commitment.position or picked_up(self.order.origin, pickup)
        for number in range(len(passages), len(legs)):
            passages.append(self._open_leg(number, services[number], position))
            position = passages[-1].after
        self._fields |= {"pickup": pickup, "window_cost": 0.0}
        outside: list[Breach] = []
        self._use_window("pickup", pickup, pickup, outside)
        delivery, due = None, math.inf
        if (
            commitment.position
            and len(legs) == len(commitment.kept)
            and position.place != self.order.destination
        ):
            self._fields |= {
                "stranded": True,
                "reason": self.given.reason,
                "reason_kind": self.given.reason_kind,
            }
        else:
            delivery = self._deliver(position)
            due = self._use_window("delivery", delivery, position.safe, outside)
        needed_by = [*map(self._needed_by, passages[1:]), due]
        moves = [self._move(number, passage) for number, passage in enumerate(passages)]
        self._fields["emissions_kg"] = 0.0
        self._fields["legs"] = tuple(map(self._record, range(len(legs)), passages, needed_by))
        carried = tuple((move, self.chosen.co2(move.service, move.speed_kmh)) for move in moves)
        window_cost = self._fields["window_cost"]
        self.trip = Trip(self.lot, self.count, pickup, delivery, carried, window_cost, (*outside,))

    def _open_leg(self, number: int, service: Road | Relation, position: Position) -> Passage:
        case, lot, leg, buffer = (
            self.case,
            self.lot,
            self.given.legs[number],
            buffer_hours(self.case, service),
        )
        resumes = self.commitment.position is not None and number == len(self.commitment.kept)
        self._flag(cargo_breaches(service, lot))
        if isinstance(service, Relation):
            self._flag(boarding_breaches(service, lot, position))
            booked = resumes and (planned := self.commitment.next_leg) and planned.run == leg.run
            if (
                service.load_close if booked else last_hand_in(service, lot)
            ) < self.now - CHECK_TOLERANCE_HOURS:
                self._flag([Breach("before-now", f"it is too late to board {leg.run}")])
            return ride(service, lot, position, buffer=buffer)
        start = leg.load_start or 0.0
        self._flag(start_breaches(case, service, lot, position, start, may_wait=resumes))
        if start < self.now - CHECK_TOLERANCE_HOURS:
            self._flag([Breach("before-now", f"its truck from {leg.origin} loads in the past")])
        if not (number or resumes) and start > position.ready + CHECK_TOLERANCE_HOURS:
            when = case.clock.label(position.ready)
            self._flag([Breach("pickup", f"its first truck must load at pickup, {when}")])
        passage = drive(case, service, lot, position, start, leg.speed_kmh or 0.0, buffer=buffer)
        self._flag([day_breach(case, leg, passage.departure)])
        return passage

    def _deliver(self, position: Position) -> float:
        storage, commitment = self.case.storage_at(self.order.destination), self.commitment
        delivery = self.given.delivery
        if commitment.delivered and commitment.earlier:
            delivery = max(position.ready, commitment.earlier.delivery or 0.0)
        elif not (storage.wait_at_destination or commitment.position):
            delivery = position.ready
        elif delivery is None or delivery < max(position.ready, self.now) - CHECK_TOLERANCE_HOURS:
            # A stated time that cannot be met is reported as misstated.
            same_way = commitment.earlier and not self._fields.get("changed")
            earlier = commitment.earlier.delivery if commitment.earlier and same_way else None
            delivery = best_delivery(
                self._windows("delivery"), storage, position, self.now, earlier
            )
        wait = position.wait_until(delivery)
        cost = self._teu * storage.cost_per_teu(wait)
        self._fields |= {"delivery": delivery, "wait_hours": wait, "storage_cost": cost}
        self._fields["cost"] += cost
        return delivery

    def _windows(self, kind: WindowKind) -> Sequence[Window]:
        windows = self.chosen.windows[self.order.name, kind]
        if self.past and self.commitment.position and kind == "delivery":
            return self.past.lenient(windows)
        return windows

    def _use_window(
        self, kind: WindowKind, hours: float, safe: float, outside: list[Breach]
    ) -> float:
        """Charge the cheapest window, and return its close. What is past breaks none."""
        use = cheapest_window(self._windows(kind), hours, safe)
        if use is None:
            if not (self.commitment.position if kind == "pickup" else self.commitment.delivered):
                buffered = (
                    ", with its buffer," if cheapest_window(self._windows(kind), hours) else ""
                )
                message = (
                    f"{kind} at {self.case.clock.label(hours)}{buffered} is in none of its windows"
                )
                outside.append(Breach(f"{kind}-window", message))
            return hours
        cost, window = self._teu * use.cost_per_teu, use.window
        if self.past and window.late_cost_per_teu_hour == self.past.overdue_rate:
            self.overdue_cost = (
                self._teu * self.past.overdue_rate * max(0.0, max(hours, safe) - window.close)
            )
            cost -= self.overdue_cost
        self._fields["window_cost"] += cost
        self._fields["cost"] += cost
        if kind == "delivery":
            self._fields["late_hours"] = max(0.0, hours - window.close) if use.late_hours else 0.0
        if window.extra:
            self._fields["extra"] = {
                **self._fields["extra"],
                **{f"{kind} {k}": v for k, v in window.extra.items()},
            }
        return window.close

    def _needed_by(self, passage: Passage) -> float:
        service = passage.service
        return passage.load_start if isinstance(service, Road) else last_hand_in(service, self.lot)

    def _move(self, number: int, passage: Passage) -> Move:
        day = self.given.legs[number].day if isinstance(passage.service, Road) else None
        move = Move(passage.service, passage.speed_kmh, self.case.clock, passage.departure, day)
        if self.chosen.bans and number >= len(self.commitment.kept):
            bans = (ban for ban in self.chosen.bans if ban.forbids(self.order, move))
            self._flag(
                Breach("forbidden", f"its leg from {move.origin} is forbidden: {ban.reason}")
                for ban in bans
            )
        return move

    def _record(self, number: int, passage: Passage, needed_by: float) -> Leg:
        service, start, day = passage.service, passage.load_start, self.given.legs[number].day
        if isinstance(service, Relation):
            start, day = self._hand_in(number, passage, service), None
        fields = leg_fields(self.chosen, passage, self.lot, self.count, needed_by)
        fields.update(load_start=start, day=day, kept=number < len(self.commitment.kept))
        self._fields["cost"] += sum(fields[name] for name in LEG_COSTS)
        self._fields["emissions_kg"] += fields["emissions_kg"]
        return Leg.model_validate(fields)

    def _hand_in(self, number: int, passage: Passage, relation: Relation) -> float:
        """When loading onto a run starts: not before now, unless the earlier plan had it so."""
        not_before, earlier = self.now, self.commitment.earlier
        if earlier and number <= len(self.commitment.kept) and number < len(earlier.legs):
            planned = earlier.legs[number]
            if self.commitment.position and planned.run == relation.name:
                not_before = min(not_before, planned.load_start or 0.0)
        return max(passage.load_start, min(not_before, last_hand_in(relation, self.lot)))
