"""A case's lots, with those that no rule or plugin can tell apart joined into one demand."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from time import perf_counter

import numpy as np

from ...arrays import floats, ints
from ...domain import Relation, Window
from ...hooks import WINDOW_KINDS, ConfiguredCase, Measure
from ...legs import lots_of
from ...plan import (
    Commitment,
    ExecutedPlan,
    ItineraryEvaluation,
    Leg,
    Outcome,
    PlannedOrder,
    Trip,
    pickup_of,
    route_key,
)
from ...routing import Demand, Moves, terms_of_window


class Lots:
    """A case's lots, grouped into demands.

    Each demand stands for `count` lots, from the commitments in `members`. Costs are per lot.

    `demand_of` lists the lots, demand by demand. `kept` is what has happened already, which costs
    each lot `sunk_cost`. A demand is `settled` if its kept legs end at its destination.
    """

    def __init__(
        self,
        configured: ConfiguredCase,
        executed: ExecutedPlan | None,
        moves: Moves,
        measures: Sequence[Measure],
        apart: Iterable[str],
    ) -> None:
        self._configured = configured
        self._executed = executed
        began = perf_counter()
        grouped: dict[Hashable, list[Commitment]] = {}
        for key, commitment in self._keyed(moves, measures, set(apart)):
            grouped.setdefault(key, []).append(commitment)
        #: How long the grouping took, which shows the pace of any work that goes order by order.
        self.seconds = perf_counter() - began
        self.members = list(grouped.values())
        self.commitments = sum(map(len, self.members))
        self.typical = typical = [members[0] for members in self.members]
        self.listed = [demand_for(configured, commitment, executed) for commitment in typical]
        self.count = ints(
            sum(commitment.count for commitment in members) for members in self.members
        )
        self.demand_of = np.repeat(np.arange(len(typical)), self.count)
        self.teu = ints(demand.lot.teu for demand in self.listed)
        self.must_go = np.array([commitment.must_go for commitment in typical], dtype=bool)
        self.locked = np.array([commitment.locked for commitment in typical], dtype=bool)
        self.was_stranded = np.array(
            [
                bool(c.position and c.way == route_key(_kept_legs(c), configured.case))
                for c in typical
            ],
            dtype=bool,
        )
        self.settled = np.array([d.place == d.order.destination for d in self.listed], dtype=bool)
        unserved = floats(d.order.unserved_cost_per_teu or 0.0 for d in self.listed)
        self.unserved_cost = np.where(self.must_go, 0.0, unserved * self.teu)
        has_way = np.array([bool(commitment.way) for commitment in typical], dtype=bool)
        change_rate = executed.record.change_cost if executed else 0.0
        self.change_cost = np.where(has_way & ~self.settled, change_rate * self.teu, 0.0)
        self.sunk_cost, self.sunk_unbilled = np.zeros(len(typical)), np.zeros(len(typical))
        self.kept = Outcome(configured.case, configured.windows, self._kept_trips())

    def _keyed(
        self, moves: Moves, measures: Sequence[Measure], apart: set[str]
    ) -> Iterator[tuple[Hashable, Commitment]]:
        """Each commitment, after a key that it shares with those that nothing tells apart."""
        configured, executed = self._configured, self._executed
        case = configured.case
        amounts = {measure.amount for measure in measures}
        weighed = bool(amounts & {"tonnes", "tonne_km"}) or moves.co2["per_tonne"].any()
        functions = list(dict.fromkeys(m.orders for m in measures if m.orders.function))
        named: dict[str, list[int]] = {}
        for number, names in enumerate(dict.fromkeys(m.orders.names for m in measures)):
            for name in names or ():
                named.setdefault(name, []).append(number)
        for order in case.orders:
            lot, count = lots_of(case, order)
            key = (
                order.origin,
                order.destination,
                order.unserved_cost_per_teu,
                order.name if order.name in apart else None,
                lot.teu,
                lot.boxes,
                lot.tonnes if weighed else None,
                count if "share" in amounts else None,
                moves.cargo_kind(order, lot),
                *(_window_terms(configured.windows[order.name, kind]) for kind in WINDOW_KINDS),
                tuple(named.get(order.name, ())),
                *(orders.factor(order) for orders in functions),
                moves.charged.key(order, lot, configured.windows[order.name, "delivery"]),
            )
            commitments = (
                executed.commitments[order.name] if executed else [Commitment(order, count)]
            )
            for commitment in commitments:
                # A lot with a way or a position of its own is like no lot of another entry.
                if commitment.way or commitment.position or commitment.pickups:
                    yield (key, commitment.entry), commitment
                else:
                    yield (key,), commitment

    def _kept_trips(self) -> dict[str, list[Trip]]:
        """The trips that have happened, by order. It also fills in each demand's sunk costs."""
        trips: dict[str, list[Trip]] = {}
        for at, commitment in enumerate(self.typical):
            if commitment.position:
                count = commitment.count
                kept = ItineraryEvaluation(
                    self._configured,
                    commitment.order,
                    entry_for(commitment, count * self.listed[at].lot.boxes),
                    count,
                    self._executed,
                    commitment,
                )
                assert kept.trip, "kept legs can be timed"
                trips.setdefault(commitment.order.name, []).append(kept.trip)
                change = 0.0 if self.settled[at] else kept.result.change_cost
                self.sunk_unbilled[at] = kept.overdue_cost / count
                sunk = (kept.result.cost or 0.0) - change + kept.overdue_cost
                self.sunk_cost[at] = sunk / count
        return trips


def demand_for(
    configured: ConfiguredCase, commitment: Commitment, executed: ExecutedPlan | None = None
) -> Demand:
    """What the search needs to know of a commitment's lots."""
    order, position, next_leg = commitment.order, commitment.position, commitment.next_leg
    deliveries = configured.windows[order.name, "delivery"]
    return Demand(
        order=order,
        lot=lots_of(configured.case, order)[0],
        pickups=commitment.pickups or configured.windows[order.name, "pickup"],
        deliveries=executed.lenient(deliveries) if executed and position else deliveries,
        waits_at_destination=configured.case.storage.wait_at_destination or bool(position),
        position=position,
        now=executed.now if executed else 0.0,
        first_truck_may_wait=True,
        awaits_first_leg=not commitment.kept,
        booked=next_leg.run if next_leg else None,
        shunned=frozenset(
            p.service.name for p in commitment.kept if isinstance(p.service, Relation)
        ),
    )


def entry_for(
    commitment: Commitment, boxes: int, start: float | None = None, legs: tuple[Leg, ...] = ()
) -> PlannedOrder:
    """The decisions for those boxes, which go on by these legs, after those that are kept."""
    order, earlier = commitment.order, commitment.earlier
    pickup = start if legs else None
    if commitment.position and earlier:
        pickup = pickup_of(earlier)
        legs = (*_kept_legs(commitment), *legs)
    return PlannedOrder(
        order=order.name,
        boxes=boxes,
        earlier=commitment.entry,
        pickup=pickup,
        legs=legs,
        stranded=pickup is not None and not legs,
    )


def _kept_legs(commitment: Commitment) -> tuple[Leg, ...]:
    return commitment.earlier.legs[: len(commitment.kept)] if commitment.earlier else ()


def _window_terms(windows: Sequence[Window]) -> Hashable:
    return tuple(map(terms_of_window, windows))
