"""What is to be moved: lots, where they stand, and their windows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import (
    FAR,
    Floats,
    Ints,
    floats,
    ints,
    least_by_group,
    numbered,
    padded,
    shared,
    spread,
)
from ..domain import Order, Storage, Window
from ..hooks import PriceRange
from ..legs import ANY_TIME, Lot, Position
from .link_ends import Arrivals, Departures
from .moves import Moves
from .network import NO_RUN


@dataclass(frozen=True, kw_only=True)
class Demand:
    """A lot that needs a way to its order's destination, or several that are alike.

    With no `position` it awaits pickup at its origin. It starts nothing before `now`, except that
    it may still board the run `booked` until that closes. It rides none of the runs `shunned`, and
    none that closes before `first_cut_off`. Lateness at the `unbilled_rate` is kept apart.
    """

    order: Order
    lot: Lot
    pickups: Sequence[Window] = ()
    deliveries: Sequence[Window] = ()
    waits_at_destination: bool = False
    position: Position | None = None
    now: float = 0.0
    first_truck_may_wait: bool = False
    booked: str | None = None
    shunned: frozenset[str] = frozenset()
    first_cut_off: float = -math.inf
    unbilled_rate: float | None = None

    @property
    def place(self) -> str:
        return self.position.place if self.position else self.order.origin


class Demands:
    """Demands as arrays. Only speeds that pay at some carbon price in `price_range` are kept.

    Demands with the same `profile` pay the same for each move. `group` keeps apart those that a
    surcharge may tell apart. Without `one_price`, the carbon price may differ from road to road.
    """

    def __init__(
        self,
        moves: Moves,
        listed: Sequence[Demand],
        price_range: PriceRange,
        group: Ints | None = None,
        one_price: bool = True,
    ) -> None:
        self.one_price = one_price
        self.moves, self.network, self.listed = moves, moves.network, listed
        self.price_range, case, place = price_range, moves.case, moves.network.places.number
        self.teu = ints(demand.lot.teu for demand in listed)
        self.boxes_per_teu = floats(demand.lot.boxes for demand in listed) / self.teu
        self.tonnes_per_teu = floats(demand.lot.tonnes for demand in listed) / self.teu
        self.origin = ints(place[demand.place] for demand in listed)
        self.destination = ints(place[demand.order.destination] for demand in listed)
        self.now = floats(demand.now for demand in listed)
        self.first_cut_off = floats(demand.first_cut_off for demand in listed)
        self.under_way = np.array([demand.position is not None for demand in listed], dtype=bool)
        self.truck_may_wait = np.array([d.first_truck_may_wait for d in listed], dtype=bool)
        runs = self.network.relations.run_number
        self.booked = ints(runs.get(demand.booked or "", NO_RUN) for demand in listed)
        self.shunned = padded(
            [[runs.get(run, NO_RUN) for run in d.shunned] for d in listed], NO_RUN
        )
        self.cargo_kind = ints(moves.cargo_kind(demand.order, demand.lot) for demand in listed)
        self.barred = moves.barred()
        weight = self.tonnes_per_teu * moves.co2["per_tonne"].any()
        traits = (
            self.teu,
            self.boxes_per_teu,
            weight,
            self.cargo_kind,
            self.teu if group is None else group,
        )
        self.profile = numbered(zip(*(trait.tolist() for trait in traits), strict=True))
        #: Where each stands, as the columns of `Position` after `place`; zeros before a pickup.
        self.ready, self.safe, self.parked = (
            floats(getattr(demand.position, name, 0) for demand in listed)
            for name in Position._fields[1:]
        )
        self._pickups = _Pieces(
            [[_pickup(w, d.now) for w in d.pickups or (ANY_TIME,)] for d in listed]
        )
        self._deliveries = _Pieces(
            [
                [
                    _delivery(w, d, case.storage_at(d.order.destination))
                    for w in d.deliveries or (ANY_TIME,)
                ]
                for d in listed
            ]
        )
        self._departures = Departures(*self._pickups.columns())
        self._arrivals = Arrivals(*self._deliveries.columns())
        first_pickup = self._pickups.least(self._departures.earliest)
        #: No itinerary starts sooner or ends later.
        self.earliest = np.where(self.under_way, self.safe, first_pickup)
        self.latest = -self._deliveries.least(-self._arrivals.latest)

    def __len__(self) -> int:
        return len(self.listed)

    def cost(self, demand: Ints, move: Ints) -> Floats:
        """Travel and handling, per TEU."""
        moves = self.moves
        return moves.cost_per_teu[move] + self.boxes_per_teu[demand] * moves.cost_per_box[move]

    def co2(self, demand: Ints, move: Ints) -> Floats:
        """Kg per TEU."""
        co2 = self.moves.co2
        of_boxes = co2["per_teu"][move] + self.boxes_per_teu[demand] * co2["per_box"][move]
        return (
            of_boxes + self.tonnes_per_teu[demand] * co2["per_tonne"][move]
            if self._weighed
            else of_boxes
        )

    @cached_property
    def _weighed(self) -> bool:
        return bool(self.moves.co2["per_tonne"].any())

    def pickups(self, demand: Ints) -> Departures:
        """The pickup windows of each of these demands, which are the links."""
        link, piece = self._pickups.of(demand)
        return replace(self._departures.take(piece), link=link)

    def deliveries(self, demand: Ints) -> Arrivals:
        link, piece = self._deliveries.of(demand)
        return replace(self._arrivals.take(piece), link=link)


class _Pieces:
    """Some rows of numbers for each demand."""

    def __init__(self, rows: Sequence[Sequence[tuple[float, ...]]]) -> None:
        self._offsets = np.concatenate([[0], np.cumsum(ints(map(len, rows)))])
        self._owner = np.repeat(np.arange(len(rows)), np.diff(self._offsets))
        self._matrix = np.array([row for own in rows for row in own])

    def columns(self) -> list[Any]:
        return [self._owner, *(shared(np.ascontiguousarray(column)) for column in self._matrix.T)]

    def least(self, values: Floats) -> Floats:
        return least_by_group(self._owner, values, len(self._offsets) - 1)

    def of(self, demand: Ints) -> tuple[Ints, Ints]:
        return spread(self._offsets[demand], self._offsets[demand + 1])


def _pickup(window: Window, now: float) -> tuple[float, ...]:
    """The fields of `Departures`."""
    opens, closes = max(window.open, -FAR), min(window.close, FAR)
    early, late = window.early_cost_per_teu_hour, window.late_cost_per_teu_hour
    earliest = max(0.0, now, opens if early is None else 0.0)
    latest = closes if late is None else FAR
    return (
        earliest,
        opens,
        closes,
        latest,
        early or 0.0,
        late or 0.0,
        window.cost_per_teu,
        0,
        0,
        -FAR,
    )


def _delivery(window: Window, demand: Demand, storage: Storage) -> tuple[float, ...]:
    """The fields of `Arrivals`."""
    opens, closes = max(window.open, -FAR), min(window.close, FAR)
    early, late = window.early_cost_per_teu_hour, window.late_cost_per_teu_hour
    waits = demand.waits_at_destination
    earliest = opens if early is None and not waits else -FAR
    latest = closes if late is None else FAR
    rate, free = (storage.cost_per_teu_hour, storage.free_hours) if waits else (0.0, 0.0)
    # Where being early is cheaper than storage, it waits only while that is free.
    sits_out = waits and (early is None or early >= rate)
    unbilled = late is not None and late == demand.unbilled_rate
    early = 0.0 if sits_out else early or 0.0
    return (
        earliest,
        opens,
        closes,
        latest,
        early,
        late or 0.0,
        window.cost_per_teu,
        rate,
        free,
        FAR * sits_out,
        unbilled,
    )
