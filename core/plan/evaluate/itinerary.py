"""One entry's times and costs, worked out leg by leg from the case with no help from the search."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from operator import attrgetter, itemgetter
from typing import Any

from ...case import Case
from ...domain import (
    CHECK_TOLERANCE_HOURS,
    ROAD,
    Order,
    Relation,
    Road,
    Window,
    WindowKind,
    unvalidated,
)
from ...hooks import ConfiguredCase, Move, Violation
from ...legs import (
    Breach,
    Co2,
    Lot,
    Position,
    TimedLeg,
    best_delivery,
    boarding_breaches,
    buffer_hours,
    cargo_breaches,
    cheapest_window,
    drive,
    last_hand_in,
    leg_costs,
    live_unloading_rate,
    lots_of,
    picked_up,
    ride,
    slack_hours,
    start_breaches,
)
from ..history import Commitment, ExecutedPlan, OverdueWindow, pickup_of
from ..records import LEG_DECISIONS, Leg, PlannedOrder, Stop
from ..services import can_be_timed, day_breach, find_service, offer_breach, route_key
from .outcome import Trip

_decisions_of = attrgetter(*LEG_DECISIONS)
_costs_in = itemgetter("travel_cost", "handling_cost", "storage_cost", "parked_cost")


class ItineraryEvaluation:
    """The derived form of a plan's entry for `count` lots of an order.

    `result` has no legs if the given ones cannot be followed. `overdue_cost` is what the search
    counted for lateness that is not charged. `known` collects the sound entries of one plan, so
    that a journey which alike lots share is worked out once.
    """

    def __init__(
        self,
        configured: ConfiguredCase,
        order: Order,
        given: PlannedOrder,
        count: int = 1,
        executed: ExecutedPlan | None = None,
        commitment: Commitment | None = None,
        known: "dict[Hashable, ItineraryEvaluation] | None" = None,
    ) -> None:
        self.configured = configured
        self.case = configured.case
        self.order = order
        self.given = given
        self.lot, _ = lots_of(self.case, order)
        self.count = count
        self.executed = executed
        self.commitment = commitment or Commitment(order, count)
        self.now = executed.now if executed else -math.inf
        self.violations: list[Violation] = []
        self.trip: Trip | None = None
        self.overdue_cost = 0.0
        self._teu = count * self.lot.teu
        self._fields: dict[str, Any] = {
            "order": order.name,
            "origin": order.origin,
            "destination": order.destination,
            "boxes": count * self.lot.boxes,
            "teu": self._teu,
            "tonnes": count * self.lot.tonnes,
            "size": order.size,
            # Its length is a tag too, which the size says already.
            "tags": tuple(tag for tag in order.tags if not (order.size and tag.isdigit())),
            "must_go": self.commitment.must_go,
            "earlier": self.commitment.entry,
            "extra": order.extra,
        }
        key = None if known is None else self._likeness()
        alike = known.get(key) if known and key else None
        if alike and alike.trip and self._travels_as(alike.trip):
            self.trip = alike.trip._replace(lot=self.lot)
            self._fields = vars(alike.result) | self._fields
        else:
            self._fields["cost"] = 0.0
            self._charge_change()
            self._follow_legs()
            is_plain = self.trip and not self.violations and self._fields["extra"] is order.extra
            if known is not None and key and is_plain:
                known[key] = self
        self.result: PlannedOrder = unvalidated(PlannedOrder, self._fields)
        self._fields.clear()

    def _likeness(self) -> Hashable:
        """All that its journey depends on, cargo aside; None where each order is judged alone."""
        configured, order, given = self.configured, self.order, self.given
        if self.executed or configured.bans or configured.charges:
            return None
        return (
            (order.origin, order.destination, self.lot.teu, self.lot.boxes, self.count),
            tuple(map(id, configured.windows[order.name, "pickup"])),
            tuple(map(id, configured.windows[order.name, "delivery"])),
            (given.pickup, given.delivery, *map(_decisions_of, given.legs)),
        )

    def _travels_as(self, trip: Trip) -> bool:
        """Whether its own weight and tags make no difference on that sound trip."""
        return self.lot == trip.lot or not any(
            co2.per_tonne or any(cargo_breaches(move.service, self.lot)) for move, co2 in trip.legs
        )

    def _flag(self, breaches: Iterable[Breach | None]) -> None:
        for breach in breaches:
            if breach:
                self.violations.append(Violation(breach.kind, self.order.name, breach.message))

    def _charge_change(self) -> None:
        way = self.commitment.way
        if self.executed and way and way != route_key(self.given.legs, self.case):
            cost = self._teu * self.executed.record.change_cost
            self._fields |= {"changed": True, "change_cost": cost, "cost": cost}
            if self.commitment.locked and len(self.given.legs) > len(self.commitment.kept):
                self._flag([Breach("locked", "it is locked, but takes another way")])

    def _follow_legs(self) -> None:
        given, commitment = self.given, self.commitment
        pickup = pickup_of(given)
        kept = len(commitment.kept)
        services: list[Road | Relation | None] = [
            leg.service for leg in commitment.kept[: len(given.legs)]
        ]
        self._flag(_shape_breaches(self.order, given.legs, commitment))
        for leg in given.legs[kept:]:
            services.append(find_service(self.case, leg))
            if breach := offer_breach(self.case, leg, services[-1]):
                self._flag([breach])
        rewritten = list(past_breaches(self.case, given, commitment, self.now))
        self._flag(rewritten)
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
        if pickup < -CHECK_TOLERANCE_HOURS and not commitment.position:
            self._flag([Breach("pickup", "its pickup is before the start of day 1")])
        passages = list(commitment.kept)
        position = commitment.position or picked_up(self.order.origin, pickup)
        for number in range(len(passages), len(legs)):
            passages.append(self._open_leg(number, services[number], position))
            position = passages[-1].after
        self._fields |= {"pickup": pickup, "window_cost": 0.0}
        outside: list[Breach] = []
        self._use_window("pickup", pickup, pickup, outside)
        delivery = None
        live_rate = live_unloading_rate(passages[-1].service, self.lot) if passages else 0.0
        due = math.inf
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
            delivery = self._deliver(position, live_rate)
            due = self._use_window("delivery", delivery, position.safe, outside)
        needed_by = [*map(self._needed_by, passages[1:]), due]
        carried = tuple(map(self._carried, range(len(legs)), passages))
        emitted = [float(self.count * co2.of(self.lot)) for _, co2 in carried]
        self._fields["emissions_kg"] = sum(emitted, 0.0)
        self._fields["legs"] = tuple(
            map(self._record, range(len(legs)), passages, needed_by, emitted)
        )
        if live_rate and delivery is not None:
            self._charge_live_unloading(live_rate * max(0.0, delivery - position.ready))
        if self.configured.charges and carried:
            carried = self._add_charges(carried, passages[0].departure, delivery)
        window_cost = self._fields["window_cost"]
        self.trip = Trip(self.lot, self.count, pickup, delivery, carried, window_cost, (*outside,))

    def _add_charges(
        self, legs: Sequence[tuple[Move, Co2]], departure: float, delivery: float | None
    ) -> tuple[tuple[Move, Co2], ...]:
        """Add what plugins charge, and return the legs with the CO2 that they add."""
        fields, count = self._fields, self.count
        charged = self.configured.charges.of_journey(
            self.order, self.lot, legs, departure, delivery
        )
        fields["charges"] = {name: float(count * cost) for name, cost in charged.costs.items()}
        fields["cost"] += sum(fields["charges"].values())
        fields["figures"] = charged.labels
        emitted = [count * co2.of(self.lot) for _, co2 in charged.legs]
        fields["legs"] = tuple(
            leg
            if kg == leg.emissions_kg
            else leg.model_copy(update={"emissions_kg": kg, "charged_kg": kg - leg.emissions_kg})
            for leg, kg in zip(fields["legs"], emitted, strict=True)
        )
        fields["emissions_kg"] = sum(emitted)
        return charged.legs

    def _open_leg(self, number: int, service: Road | Relation, position: Position) -> TimedLeg:
        """Time a leg that has not begun, and flag the rules that it breaks."""
        case, lot = self.case, self.lot
        leg = self.given.legs[number]
        buffer = buffer_hours(case, service)
        resumes = self.commitment.position is not None and number == len(self.commitment.kept)
        self._flag(cargo_breaches(service, lot))
        if isinstance(service, Relation):
            self._flag(boarding_breaches(service, lot, position))
            planned = self.commitment.next_leg
            booked = resumes and planned is not None and planned.run == leg.run
            closes = service.load_close if booked else last_hand_in(service, lot)
            if closes < self.now - CHECK_TOLERANCE_HOURS:
                self._flag([Breach("before-now", f"it is too late to board {leg.run}")])
            return ride(service, lot, position, buffer=buffer)
        start = leg.load_start or 0.0
        self._flag(start_breaches(case, service, lot, position, start, may_wait=resumes))
        if start < self.now - CHECK_TOLERANCE_HOURS:
            self._flag([Breach("before-now", f"its truck from {leg.origin} loads in the past")])
        if not (number or resumes) and start > position.ready + CHECK_TOLERANCE_HOURS:
            when = case.clock.label(position.ready)
            self._flag([Breach("pickup", f"its first truck must load at pickup, {when}")])
        timed_leg = drive(case, service, lot, position, start, leg.speed_kmh or 0.0, buffer=buffer)
        if breach := day_breach(case, leg, timed_leg.departure):
            self._flag([breach])
        return timed_leg

    def _charge_live_unloading(self, cost_per_teu: float) -> None:
        """Add the last truck's wait for the delivery to its parking."""
        *before, last = self._fields["legs"]
        parking = {"parked_cost": last.parked_cost + self._teu * cost_per_teu}
        self._fields["legs"] = (*before, last.model_copy(update=parking))
        self._fields["cost"] += self._teu * cost_per_teu

    def _deliver(self, position: Position, live_rate: float) -> float:
        """Charge the wait at the destination, and return the time of delivery."""
        storage = self.case.storage_at(self.order.destination)
        commitment = self.commitment
        delivery = self.given.delivery
        if commitment.reported_delivered:
            opens = (w.open for w in self.configured.windows[self.order.name, "delivery"])
            delivery = max(position.ready, min(opens, default=position.ready))
        elif commitment.delivered and commitment.earlier:
            delivery = max(position.ready, commitment.earlier.delivery or 0.0)
        elif not (storage.wait_at_destination or commitment.position):
            delivery = position.ready
        elif delivery is None or delivery < max(position.ready, self.now) - CHECK_TOLERANCE_HOURS:
            # A stated time that cannot be met is reported as misstated.
            same_way = commitment.earlier and not self._fields.get("changed")
            earlier = commitment.earlier.delivery if commitment.earlier and same_way else None
            by_day = self.configured.charges.day_prices(self.order, self.lot, "delivery")
            delivery = best_delivery(
                self._windows("delivery"), storage, position, self.now, earlier, live_rate, by_day
            )
        wait = position.wait_until(delivery)
        cost = self._teu * storage.cost_per_teu(wait)
        self._fields |= {"delivery": delivery, "wait_hours": wait, "storage_cost": cost}
        self._fields["cost"] += cost
        return delivery

    def _windows(self, kind: WindowKind) -> Sequence[Window]:
        windows = self.configured.windows[self.order.name, kind]
        position = self.commitment.position
        if kind == "pickup":
            return self.commitment.pickups or windows
        if position and windows and self.commitment.reported_delivered:
            # Between two windows it is late for the earlier, and not early for the later.
            time = max(position.ready, min(window.open for window in windows))
            windows = [w for w in windows if w.open <= time + CHECK_TOLERANCE_HOURS]
        return self.executed.lenient(windows) if self.executed and position else windows

    def _use_window(
        self, kind: WindowKind, hours: float, safe: float, outside: list[Breach]
    ) -> float:
        """Charge the cheapest window, and return its close. What is past breaks none."""
        use = cheapest_window(self._windows(kind), hours, safe)
        if use is None:
            happened = self.commitment.position if kind == "pickup" else self.commitment.delivered
            if not happened:
                buffered = (
                    ", with its buffer," if cheapest_window(self._windows(kind), hours) else ""
                )
                message = (
                    f"{kind} at {self.case.clock.label(hours)}{buffered} is in none of its windows"
                )
                outside.append(Breach(f"{kind}-window", message))
            return hours
        window = use.window
        opens = window.open if math.isfinite(window.open) else None
        closes = window.close if math.isfinite(window.close) else None
        if opens is not None or closes is not None:
            self._fields[f"{kind}_slot"] = (opens, closes)
        cost = self._teu * use.cost_per_teu
        if self.executed and isinstance(window, OverdueWindow):
            self.overdue_cost = (
                self._teu * self.executed.overdue_rate * max(0.0, max(hours, safe) - window.close)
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

    def _needed_by(self, timed_leg: TimedLeg) -> float:
        service = timed_leg.service
        return (
            timed_leg.load_start if isinstance(service, Road) else last_hand_in(service, self.lot)
        )

    def _carried(self, number: int, timed_leg: TimedLeg) -> tuple[Move, Co2]:
        """The leg as plugins see it, and what it emits. One that they forbid is flagged."""
        day = self.given.legs[number].day if isinstance(timed_leg.service, Road) else None
        move = Move(
            timed_leg.service, timed_leg.speed_kmh, self.case.clock, timed_leg.departure, day
        )
        if self.configured.bans and number >= len(self.commitment.kept):
            bans = (ban for ban in self.configured.bans if ban.forbids(self.order, move))
            self._flag(
                Breach("forbidden", f"its leg from {move.origin} is forbidden: {ban.reason}")
                for ban in bans
            )
        return move, self.configured.co2(timed_leg.service, timed_leg.speed_kmh)

    def _record(self, number: int, timed_leg: TimedLeg, needed_by: float, kg: float) -> Leg:
        """The leg's record, whose costs are added to the entry's."""
        fields = _leg_fields(self.case, timed_leg, self.lot, self.count, needed_by)
        fields["emissions_kg"] = kg
        fields["day"] = self.given.legs[number].day
        fields["kept"] = number < len(self.commitment.kept)
        if fields["kept"] and (made := self.commitment.made[number : number + 1]):
            fields.update(reported=made[0].reported, sections=_sections_made(made[0]))
        elif isinstance(timed_leg.service, Relation):
            fields.update(load_start=self._hand_in(number, timed_leg, timed_leg.service), day=None)
        self._fields["cost"] += sum(_costs_in(fields))
        return unvalidated(Leg, fields)

    def _hand_in(self, number: int, timed_leg: TimedLeg, relation: Relation) -> float:
        """When loading onto a run starts: not before now, unless the earlier plan had it so."""
        not_before = self.now
        earlier = self.commitment.earlier
        if earlier and number <= len(self.commitment.kept) and number < len(earlier.legs):
            planned = earlier.legs[number]
            if self.commitment.position and planned.run == relation.name:
                not_before = min(not_before, planned.load_start or 0.0)
        return max(timed_leg.load_start, min(not_before, last_hand_in(relation, self.lot)))


def _leg_fields(
    case: Case, timed_leg: TimedLeg, lot: Lot, count: int, needed_by: float
) -> dict[str, Any]:
    """The fields of a `Leg` for `count` lots, whose next step needs them by that hour."""
    service, after = timed_leg.service, timed_leg.after
    costs = leg_costs(case, timed_leg, lot)
    fields: dict[str, Any] = {
        "origin": service.origin,
        "destination": service.destination,
        "load_start": timed_leg.load_start,
        "km": service.km,
        "km_estimated": service.km_estimated,
        "wait_hours": timed_leg.wait_hours,
        "departure": timed_leg.departure,
        "arrival": timed_leg.arrival,
        "unloaded": after.ready,
        "parked_hours": after.parked,
        "buffer_hours": after.safe - after.ready,
        "travel_cost": count * costs.travel,
        "handling_cost": count * costs.handling,
        "storage_cost": count * costs.storage,
        "parked_cost": count * costs.parking,
        "extra": service.extra,
    }
    if needed_by < math.inf:
        fields["slack_hours"] = slack_hours(case, timed_leg, lot, needed_by)
    if timed_leg.halts:
        fields["stops"] = tuple(unvalidated(Stop, halt._asdict()) for halt in timed_leg.halts)
    if isinstance(service, Road):
        fields.update(mode=ROAD, road=service.name, speed_kmh=timed_leg.speed_kmh)
    else:
        sections = () if service.sections == (service.name,) else service.sections
        fields.update(mode=service.mode, run=service.name, sections=sections)
    return fields


def _sections_made(leg: Leg) -> tuple[str, ...]:
    """All the sections that it rode, also those that the case no longer has."""
    return () if leg.sections == (leg.run,) else leg.sections


def _shape_breaches(order: Order, legs: Sequence[Leg], commitment: Commitment) -> Iterator[Breach]:
    """How the open legs fail to form one path from the end of the kept legs to the destination."""
    kept = len(commitment.kept)
    place = commitment.position.place if commitment.position else order.origin
    seen = {place}
    runs = {leg.run for leg in legs[:kept]}
    for number, leg in enumerate(legs[kept:], kept):
        if leg.origin != place:
            yield Breach("broken-chain", f"a leg starts at {leg.origin}, but it is at {place}")
        if leg.destination in seen:
            yield Breach("repeated-place", f"it visits {leg.destination} twice")
        if leg.run is not None and leg.run in runs:
            yield Breach("repeated-run", f"it has two legs on {leg.run}; book it through instead")
        if number > kept and leg.run is None and legs[number - 1].run is None:
            yield Breach("two-roads", f"it has two road legs in a row, at {leg.origin}")
        place = leg.destination
        seen.add(place)
        runs.add(leg.run)
    if legs[kept:] and place != order.destination:
        yield Breach("broken-chain", f"it ends at {place}, not at {order.destination}")


def past_breaches(
    case: Case, given: PlannedOrder, commitment: Commitment, now: float
) -> Iterator[Breach]:
    """How the entry rewrites what has happened, or adds to it."""
    pickup = pickup_of(given)
    earlier = commitment.earlier
    kept = len(commitment.kept)
    if not (commitment.position and earlier):
        if pickup is not None and pickup < now - CHECK_TOLERANCE_HOURS:
            yield Breach("before-now", f"its pickup at {case.clock.label(pickup)} is in the past")
        return
    left = pickup_of(earlier) or 0.0
    if not _same(pickup, left):
        yield Breach("past", f"it was picked up at {case.clock.label(left)}, which cannot change")
    elif route_key(given.legs[:kept], case) != route_key(earlier.legs[:kept], case) or not all(
        new.run or (_same(new.load_start, old.load_start) and new.speed_kmh == old.speed_kmh)
        for new, old in zip(given.legs[:kept], earlier.legs, strict=False)
    ):
        yield Breach(
            "past", f"its legs up to {commitment.position.place} have begun, and must stay"
        )


def _same(hours: float | None, other: float | None) -> bool:
    return hours is not None and other is not None and abs(hours - other) <= CHECK_TOLERANCE_HOURS
