"""What is to be moved: lots, where they stand, and their windows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import (
    FAR,
    Flags,
    Floats,
    Ints,
    expand_ranges,
    floats,
    ints,
    least_by_group,
    numbered,
    padded,
    shared,
)
from ..domain import Order, Storage, Window
from ..hooks import OCCASIONS, PriceRange, last_hour_to_wait
from ..legs import ANY_TIME, Lot, Position
from ..plan import OverdueWindow
from .day_prices import DayCharges, DayTable
from .link_ends import Arrivals, Departures
from .moves import Moves
from .network import NO_RUN


@dataclass(frozen=True, kw_only=True)
class Demand:
    """A lot that needs a way to its order's destination, or several that are alike.

    With no `position` it awaits pickup at its origin. It starts nothing before `now`, except that
    it may still board the run `booked` until that closes. It rides none of the runs `shunned`, and
    none that closes before `first_cut_off`. A lot with a position has its first leg behind it,
    unless it `awaits_first_leg`.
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
    awaits_first_leg: bool = False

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
        self.moves = moves
        self.network = moves.network
        self.listed = listed
        self.price_range = price_range
        place = moves.network.places.number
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
        self.awaits_first_leg = ~self.under_way | [demand.awaits_first_leg for demand in listed]
        self._weights = np.array([moves.charged.weights(d.order, d.lot) for d in listed]).T
        traits = (
            *self._weights[moves.charged.on_all_legs],
            self.teu,
            self.boxes_per_teu,
            weight,
            self.cargo_kind,
            self.teu if group is None else group,
        )
        self.profile = numbered(zip(*(trait.tolist() for trait in traits), strict=True))
        #: The hours of each one's `Position`, which are zero before a pickup.
        self.ready = floats(d.position.ready if d.position else 0 for d in listed)
        self.safe = floats(d.position.safe if d.position else 0 for d in listed)
        self.parked = floats(d.position.parked if d.position else 0 for d in listed)
        self._pickups = _WindowTable([_pickups(demand) for demand in listed])
        self._deliveries = _WindowTable(
            [_deliveries(d, moves.case.storage_at(d.order.destination)) for d in listed]
        )
        self._departures = Departures(link=self._pickups.demand, **self._pickups.columns)
        self._arrivals = Arrivals(link=self._deliveries.demand, **self._deliveries.columns)
        first_pickup = self._pickups.least(self._departures.earliest)
        #: No itinerary starts sooner or ends later.
        self.earliest = np.where(self.under_way, self.safe, first_pickup)
        self.latest = -self._deliveries.least(-self._arrivals.latest)
        self.by_day = self._day_charges() if moves.charges.by_day else None

    def __len__(self) -> int:
        return len(self.listed)

    def cost(self, demand: Ints, move: Ints) -> Floats:
        """The cost per TEU of travel, handling and `leg_charges`, for each demand on its move."""
        moves = self.moves
        cost = moves.cost_per_teu[move] + self.boxes_per_teu[demand] * moves.cost_per_box[move]
        return cost + self.leg_charges(demand, move) if moves.charges else cost

    def co2(self, demand: Ints, move: Ints) -> Floats:
        """The kg of CO2 per TEU, for each demand on its move, with its `leg_charges`."""
        co2 = self.moves.co2
        of_boxes = co2["per_teu"][move] + self.boxes_per_teu[demand] * co2["per_box"][move]
        if self.moves.charged.emits:
            of_boxes = of_boxes + self.leg_charges(demand, move, emits=True)
        if not self._weight_emits:
            return of_boxes
        return of_boxes + self.tonnes_per_teu[demand] * co2["per_tonne"][move]

    def leg_charges(self, demand: Ints, move: Ints, *, emits: bool = False) -> Floats:
        """The cost or the CO2 per TEU of the charges that hold on every leg."""
        return self.moves.charged.amount(self._weights, demand, move, "legs", emits=emits)

    def end_charges(
        self, demand: Ints, move: Ints, *, first: Flags | bool, last: Flags | bool
    ) -> tuple[Floats, Floats]:
        """The cost and the CO2 per TEU that charges add where a move begins or ends a route."""
        amount, weights = self.moves.charged.amount, self._weights
        is_first = first & self.awaits_first_leg[demand]
        cost, co2 = (
            is_first * amount(weights, demand, move, "first", emits=emits)
            + last * amount(weights, demand, move, "last", emits=emits)
            for emits in (False, True)
        )
        return cost, co2

    def charged_co2(self, demand: Ints, move: Ints) -> Floats:
        """All the kg per TEU that charges add, for each demand on a move of its itinerary."""
        origin, destination = self.moves.ends
        # No itinerary comes to a place twice, so a leg's ends show whether it is first or last.
        first = origin[move] == self.origin[demand]
        last = destination[move] == self.destination[demand]
        _, at_ends = self.end_charges(demand, move, first=first, last=last)
        return at_ends + self.leg_charges(demand, move, emits=True)

    def _day_charges(self) -> DayCharges:
        charged, case = self.moves.charged, self.moves.case
        demands = list(zip(self.listed, self.latest.tolist(), strict=True))
        departure, delivery = (
            DayTable(
                [charged.prices_by_day(d.order, d.lot, occasion, latest) for d, latest in demands],
                charged.midnights,
            )
            for occasion in OCCASIONS
        )
        wait_limit = floats(last_hour_to_wait(case, d.deliveries) for d in self.listed)
        return DayCharges(departure, delivery, wait_limit)

    @cached_property
    def _weight_emits(self) -> bool:
        return bool(self.moves.co2["per_tonne"].any())

    def pickups(self, demand: Ints) -> Departures:
        """The pickup windows, as the near ends of one link for each of these demands."""
        link, piece = self._pickups.of(demand)
        return replace(self._departures.take(piece), link=link)

    def deliveries(self, demand: Ints) -> Arrivals:
        """The delivery windows, as the far ends of one link for each of these demands."""
        link, piece = self._deliveries.of(demand)
        return replace(self._arrivals.take(piece), link=link)


class _WindowTable:
    """The windows of all demands, with a row for each window and the `demand` that it is of."""

    def __init__(self, by_demand: Sequence[Sequence[dict[str, float]]]) -> None:
        self._offsets = np.concatenate([[0], np.cumsum(ints(map(len, by_demand)))])
        self.demand = np.repeat(np.arange(len(by_demand)), np.diff(self._offsets))
        rows = [row for windows in by_demand for row in windows]
        self.columns = {name: shared([row[name] for row in rows]) for name in rows[0]}

    def least(self, values: Floats) -> Floats:
        """For each demand, the least value of any of its windows."""
        return least_by_group(self.demand, values, len(self._offsets) - 1)

    def of(self, demand: Ints) -> tuple[Ints, Ints]:
        """For each window of these demands, its demand's index among them and its row."""
        return expand_ranges(self._offsets[demand], self._offsets[demand + 1])


def _pickups(demand: Demand) -> list[dict[str, float]]:
    return [_pickup(window, demand.now) for window in demand.pickups or (ANY_TIME,)]


def _deliveries(demand: Demand, storage: Storage) -> list[dict[str, float]]:
    waits = demand.waits_at_destination
    return [_delivery(window, storage, waits) for window in demand.deliveries or (ANY_TIME,)]


def _pickup(window: Window, now: float) -> dict[str, float]:
    """A pickup window as a row of `Departures`."""
    opens, closes = max(window.open, -FAR), min(window.close, FAR)
    early, late = window.early_cost_per_teu_hour, window.late_cost_per_teu_hour
    return {
        "earliest": max(0.0, now, opens if early is None else 0.0),
        "open": opens,
        "close": closes,
        "latest": closes if late is None else FAR,
        "early": early or 0.0,
        "late": late or 0.0,
        "fee": window.cost_per_teu,
        "buffer": 0.0,
        "waited": 0.0,
        "ready": -FAR,
    }


def _delivery(window: Window, storage: Storage, waits: bool) -> dict[str, float]:
    """A delivery window as a row of `Arrivals`, for a lot that `waits` in that storage or not."""
    opens, closes = max(window.open, -FAR), min(window.close, FAR)
    early, late = window.early_cost_per_teu_hour, window.late_cost_per_teu_hour
    # Where being early is cheaper than storage, it waits only while that is free.
    waits_until_open = waits and (early is None or early >= storage.cost_per_teu_hour)
    return {
        "earliest": opens if early is None and not waits else -FAR,
        "open": opens,
        "close": closes,
        "latest": closes if late is None else FAR,
        "early": 0.0 if waits_until_open or early is None else early,
        "late": late or 0.0,
        "fee": window.cost_per_teu,
        "storage": storage.cost_per_teu_hour if waits else 0.0,
        "free": storage.free_hours if waits else 0.0,
        "patience": FAR if waits_until_open else 0.0,
        "delivers": waits,
        "early_rate": FAR if early is None else early,
        "unbilled": late is not None and isinstance(window, OverdueWindow),
    }
