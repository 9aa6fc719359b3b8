"""What is to be moved: lots, where they stand, and their windows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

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
from ..domain import Order, Window
from ..hooks import OCCASIONS, PriceRange, last_hour_to_wait
from ..legs import ANY_TIME, Lot, Position
from ..plan import OverdueWindow
from .day_prices import DayCharges, DayTable
from .link_ends import Arrivals, Departures
from .moves import Moves
from .network import NO_RUN

#: All that the search reads of a window.
terms_of_window = attrgetter(
    "open", "close", "early_cost_per_teu_hour", "late_cost_per_teu_hour", "cost_per_teu"
)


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
        self._pickups = _WindowTable([demand.pickups or (ANY_TIME,) for demand in listed])
        self._deliveries = _WindowTable([demand.deliveries or (ANY_TIME,) for demand in listed])
        self._departures = self._pickups.as_departures(self.now)
        waits = np.array([demand.waits_at_destination for demand in listed], dtype=bool)
        places = self.network.places
        self._arrivals = self._deliveries.as_arrivals(
            waits, places.storage_rate[self.destination], places.free_hours[self.destination]
        )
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
    """The windows of all demands as arrays, with a row for each and the `demand` that it is of.

    Where a window `allows_early` or `allows_late`, the rate of that is `early` or `late`.
    """

    def __init__(self, by_demand: Sequence[Sequence[Window]]) -> None:
        self._offsets = np.concatenate([[0], np.cumsum(ints(map(len, by_demand)))])
        self.demand = np.repeat(np.arange(len(by_demand)), np.diff(self._offsets))
        # Most windows are shared by many demands, so each is read once.
        by_id = {id(window): window for windows in by_demand for window in windows}
        number = numbered(id(window) for windows in by_demand for window in windows)
        terms = np.array(list(map(terms_of_window, by_id.values())), dtype=float)[number]
        opens, closes, early, late, self.fee = terms.T
        self.open, self.close = np.maximum(opens, -FAR), np.minimum(closes, FAR)
        self.allows_early, self.allows_late = ~np.isnan(early), ~np.isnan(late)
        self.early, self.late = np.nan_to_num(early), np.nan_to_num(late)
        self.is_overdue = np.array([isinstance(w, OverdueWindow) for w in by_id.values()])[number]

    def least(self, values: Floats) -> Floats:
        """For each demand, the least value of any of its windows."""
        return least_by_group(self.demand, values, len(self._offsets) - 1)

    def of(self, demand: Ints) -> tuple[Ints, Ints]:
        """For each window of these demands, its demand's index among them and its row."""
        return expand_ranges(self._offsets[demand], self._offsets[demand + 1])

    def as_departures(self, now: Floats) -> Departures:
        """The windows as those of pickups. `now` is by demand."""
        opens = np.where(self.allows_early, 0.0, np.maximum(self.open, 0.0))
        columns = {
            "earliest": np.maximum(opens, now[self.demand]),
            "early": self.early,
            "buffer": 0.0,
            "waited": 0.0,
            "ready": -FAR,
        }
        return Departures(link=self.demand, **self._with_own(columns))

    def as_arrivals(self, waits: Flags, storage_rate: Floats, free_hours: Floats) -> Arrivals:
        """The windows as those of deliveries. By demand: whether it `waits`, and on what terms."""
        waits, storage_rate = waits[self.demand], storage_rate[self.demand]
        # Where being early is cheaper than storage, it waits only while that is free.
        waits_until_open = waits & (~self.allows_early | (self.early >= storage_rate))
        columns = {
            "earliest": np.where(self.allows_early | waits, -FAR, self.open),
            "early": np.where(waits_until_open, 0.0, self.early),
            "storage": np.where(waits, storage_rate, 0.0),
            "free": np.where(waits, free_hours[self.demand], 0.0),
            "patience": np.where(waits_until_open, FAR, 0.0),
            "delivers": waits,
            "early_rate": np.where(self.allows_early, self.early, FAR),
            "unbilled": self.allows_late & self.is_overdue,
        }
        return Arrivals(link=self.demand, **self._with_own(columns))

    def _with_own(self, columns: Mapping[str, Any]) -> dict[str, Floats]:
        """Those columns, and the ones that pickups and deliveries have alike."""
        latest = np.where(self.allows_late, FAR, self.close)
        own = {"open": self.open, "close": self.close, "latest": latest}
        own |= {"late": self.late, "fee": self.fee}
        return {name: shared(values) for name, values in {**own, **columns}.items()}
