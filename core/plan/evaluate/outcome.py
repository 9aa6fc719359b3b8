"""A finished plan as plugins see it: the model's quantities, in plain numbers."""

import math
from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from itertools import chain
from typing import Any, NamedTuple, Self

from ...case import Case
from ...domain import Order, Relation, Run
from ...hooks import Evaluation, Measure, Move, Quantities, Violation, WindowsByOrder
from ...legs import Breach, Co2, Lot


class Trip(NamedTuple):
    """The journey of `count` lots of one order. With no `delivery` they are stranded on the way.

    `window_cost` is for all of them, and `outside` says which windows they miss.
    """

    lot: Lot
    count: int  # type: ignore[assignment]
    pickup: float
    delivery: float | None
    legs: tuple[tuple[Move, Co2], ...]
    window_cost: float = 0.0
    outside: tuple[Breach, ...] = ()


Trips = Mapping[str, Sequence[Trip]]


class Outcome(Quantities):
    """A finished plan's quantities: those of `Model`, as numbers.

    `paid_kg` is 0 until the policy has been evaluated.
    """

    def __init__(self, case: Case, windows: WindowsByOrder, trips: Trips) -> None:
        super().__init__(case, windows)
        self.emissions_kg = 0.0
        self.paid_kg = 0.0
        #: By order. An order that stays where it is has none.
        self.trips: Trips = trips
        self._loads: dict[str, int] = {}
        self._sums: dict[Measure, float] = {}
        self._varies: tuple[Outcome, Trips] | None = None
        self._count(chain.from_iterable(trips.values()), 1)

    @property
    def days(self) -> range:
        """The days up to the last on which a leg departs, counting from 1."""
        trips = chain.from_iterable(self.trips.values())
        last = (trip.legs[-1][0].day for trip in trips if trip.legs)
        return range(1, max(last, default=0) + 1)

    def load(self, run: Run | str) -> int:
        return self._loads.get(self._section(run), 0)

    def room(self, run: Run | str, up_to: float = math.inf) -> float:
        """The TEU that a run had room for in a simulated week, or `up_to` if that is less.

        Outside a simulation it is `up_to`. A low `up_to` lets more weeks share their figures.
        """
        self._section(run)
        return up_to

    @property
    def carbon_price(self) -> float:
        """The price of a kg of CO2: the one drawn in a simulated week, and else the mean."""
        return self.case.carbon_price.mean

    def uses(self, order: Order | str, run: Run | str) -> Any:
        return _share(super().uses(order, run))

    def served(self, order: Order | str) -> Any:
        """Whether the order travels; of a split order, the share of its boxes."""
        order = self._order(order)
        boxes = sum(trip.count * trip.lot.boxes for trip in self._delivered(order))
        return _share(boxes / order.box_count)

    def pickup_time(self, order: Order | str) -> float | None:
        """None if the order is not served; of a split order, its first box's."""
        return min((trip.pickup for trip in self._delivered(order)), default=None)

    def delivery_time(self, order: Order | str) -> float | None:
        """None if the order is not served; of a split order, its last box's."""
        return max((trip.delivery or 0.0 for trip in self._delivered(order)), default=None)

    def window_evaluation(self) -> Evaluation:
        """What the pickups and deliveries cost, and which of them are in no window."""
        cost = 0.0
        violations: list[Violation] = []
        for order, trips in self.trips.items():
            for trip in trips:
                cost += trip.window_cost
                violations += (Violation(kind, order, message) for kind, message in trip.outside)
        return Evaluation(costs={"windows": cost}, violations=violations)

    def in_case(self, case: Case, windows: WindowsByOrder) -> Self:
        """The same trips in a case that has further orders."""
        other = self.with_trips({})
        Quantities.__init__(other, case, windows)
        return other

    def with_trips(self, trips: Trips) -> Self:
        """A copy in which these orders travel otherwise. It costs only as much as they do."""
        other = copy(self)
        other.trips = ChainMap(trips, self.trips)  # type: ignore[arg-type]
        other._loads = self._loads.copy()
        other._sums = {}
        other._varies = (self, trips)
        other._count((trip for order in trips for trip in self.trips.get(order, ())), -1)
        other._count(chain.from_iterable(trips.values()), 1)
        return other

    def _sum(self, measure: Measure, *name: str) -> float:
        return self.of(measure)

    def of(self, measure: Measure) -> float:
        """The sum of a measure that the model has."""
        if measure.calls_plugin:  # each call brings new functions, so there is nothing to keep
            return self._over(measure, self.trips)
        if measure not in self._sums:
            if self._varies is None:
                self._sums[measure] = self._over(measure, self.trips)
            else:
                base, changed = self._varies
                change = self._over(measure, changed) - base._over(measure, changed)
                self._sums[measure] = base.of(measure) + change
        return self._sums[measure]

    def _over(self, measure: Measure, orders: Trips) -> float:
        """The measure's sum over this plan's trips of those orders."""
        named = measure.orders.names
        return sum(
            trip.count * measure.of(self.case.order(name), trip.lot, move, co2)
            for name in (orders if named is None else sorted(n for n in named if n in orders))
            for trip in self.trips.get(name, ())
            for move, co2 in trip.legs
        )

    def _delivered(self, order: Order | str) -> list[Trip]:
        trips = self.trips.get(self._order(order).name, ())
        return [trip for trip in trips if trip.delivery is not None]

    def _count(self, trips: Iterable[Trip], sign: int) -> None:
        for trip in trips:
            count = sign * trip.count
            for move, co2 in trip.legs:
                self.emissions_kg += count * co2.of(trip.lot)
                if isinstance(move.service, Relation):
                    for section in move.service.sections:
                        self._loads[section] = self._loads.get(section, 0) + count * trip.lot.teu


def _share(share: float) -> float | bool:
    """True or False where all boxes or none are meant."""
    return bool(round(share)) if abs(share - round(share)) < 1e-9 else share
