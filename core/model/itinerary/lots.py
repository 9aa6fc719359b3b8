"""A case's lots, with those that no rule or plugin can tell apart joined into one demand."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from ...arrays import floats, ints
from ...domain import Relation, Window
from ...hooks import KINDS, ConfiguredCase, Measure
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
)
from ...routing import Demand, Moves


class Lots:
    """Each demand stands for `count` lots, from the commitments in `members`. Costs are per lot.

    `demand_of` lists the lots, demand by demand. `kept` is what has happened already, which costs
    each lot `sunk_cost`. A demand is `settled` if its kept legs end at its destination.
    """

    def __init__(
        self,
        chosen: ConfiguredCase,
        past: ExecutedPlan | None,
        moves: Moves,
        measures: Sequence[Measure],
        apart: Iterable[str],
    ) -> None:
        self._chosen, self._past = chosen, past
        grouped: dict[Hashable, list[Commitment]] = {}
        for key, commitment in self._keyed(moves, measures, set(apart)):
            grouped.setdefault(key, []).append(commitment)
        self.members = list(grouped.values())
        self.typical = typical = [own[0] for own in self.members]
        self.listed = [demand_for(chosen, commitment, past) for commitment in typical]
        self.count = ints(sum(commitment.count for commitment in own) for own in self.members)
        self.demand_of = np.repeat(np.arange(len(typical)), self.count)
        self.teu = ints(demand.lot.teu for demand in self.listed)
        self.must_go = np.array([commitment.must_go for commitment in typical], dtype=bool)
        self.locked = np.array([commitment.locked for commitment in typical], dtype=bool)
        self.was_stranded = np.array(
            [bool(c.position and not c.next_leg) for c in typical], dtype=bool
        )
        self.settled = np.array([d.place == d.order.destination for d in self.listed], dtype=bool)
        self.unserved_cost = (
            floats(d.order.unserved_cost_per_teu or 0.0 for d in self.listed)
            * self.teu
            * ~self.must_go
        )
        self.change_cost = (
            floats(bool(c.way) for c in typical)
            * self.teu
            * ~self.settled
            * (past.record.change_cost if past else 0)
        )
        self.sunk_cost, self.sunk_unbilled = np.zeros(len(typical)), np.zeros(len(typical))
        self.kept = Outcome(chosen.case, chosen.windows, self._kept_trips())

    def _keyed(
        self, moves: Moves, measures: Sequence[Measure], apart: set[str]
    ) -> Iterator[tuple[Hashable, Commitment]]:
        chosen, case = self._chosen, self._chosen.case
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
                (
                    order.origin,
                    order.destination,
                    order.unserved_cost_per_teu,
                    order.name in apart and order.name,
                ),
                (
                    lot.teu,
                    lot.boxes,
                    weighed and lot.tonnes,
                    "share" in amounts and count,
                    moves.cargo_kind(order, lot),
                ),
                *(_terms(chosen.windows[order.name, kind]) for kind in KINDS),
                (*named.get(order.name, ()),),
                *(orders.factor(order) for orders in functions),
            )
            for commitment in (
                self._past.commitments[order.name] if self._past else [Commitment(order, count)]
            ):
                held = bool(commitment.way or commitment.position)
                yield (key, held and (commitment.entry,)), commitment

    def _kept_trips(self) -> dict[str, list[Trip]]:
        trips: dict[str, list[Trip]] = {}
        for at, commitment in enumerate(self.typical):
            if commitment.position:
                count = commitment.count
                kept = ItineraryEvaluation(
                    self._chosen,
                    commitment.order,
                    entry_for(commitment, count * self.listed[at].lot.boxes),
                    count,
                    self._past,
                    commitment,
                )
                assert kept.trip, "kept legs can be timed"
                trips.setdefault(commitment.order.name, []).append(kept.trip)
                change = 0.0 if self.settled[at] else kept.result.change_cost
                self.sunk_unbilled[at] = kept.overdue_cost / count
                self.sunk_cost[at] = (
                    (kept.result.cost or 0.0) - change + kept.overdue_cost
                ) / count
        return trips


def demand_for(
    chosen: ConfiguredCase, commitment: Commitment, past: ExecutedPlan | None = None
) -> Demand:
    """What the search needs to know of a commitment's lots."""
    order, position, next_leg = commitment.order, commitment.position, commitment.next_leg
    deliveries = chosen.windows[order.name, "delivery"]
    return Demand(
        order=order,
        lot=lots_of(chosen.case, order)[0],
        pickups=chosen.windows[order.name, "pickup"],
        deliveries=past.lenient(deliveries) if past and position else deliveries,
        waits_at_destination=chosen.case.storage.wait_at_destination or bool(position),
        position=position,
        now=past.now if past else 0.0,
        first_truck_may_wait=True,
        booked=next_leg.run if next_leg else None,
        shunned=frozenset(
            p.service.name for p in commitment.kept if isinstance(p.service, Relation)
        ),
    )


def entry_for(
    commitment: Commitment, boxes: int, start: float | None = None, legs: tuple[Leg, ...] = ()
) -> PlannedOrder:
    """The decisions for those boxes, which go on by these legs, after those that are kept."""
    order, earlier, pickup = commitment.order, commitment.earlier, start if legs else None
    if commitment.position and earlier:
        pickup, legs = pickup_of(earlier), (*earlier.legs[: len(commitment.kept)], *legs)
    return PlannedOrder(
        order=order.name,
        boxes=boxes,
        earlier=commitment.entry,
        pickup=pickup,
        legs=legs,
        stranded=pickup is not None and not legs,
    )


def _terms(windows: Sequence[Window]) -> Hashable:
    return tuple(
        (w.open, w.close, w.early_cost_per_teu_hour, w.late_cost_per_teu_hour, w.cost_per_teu)
        for w in windows
    )
