"""The plugins' charges as arrays: what each lot pays or emits on each move, and on each day."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints, floats
from ..domain import Order, Window
from ..hooks import (
    OCCASIONS,
    TERMS,
    LegFilter,
    LegScope,
    Occasion,
    OrderFilter,
    latest_allowed,
    size_of,
)
from ..legs import Lot

if TYPE_CHECKING:
    from .moves import Moves

_Rates = tuple[tuple[LegFilter, str, float], ...]


class MoveCharges:
    """The charges on legs, for any lot.

    Each is a weight by lot times a rate by move. Those with the same weights are added into one
    array of rates, and those with the same rates share it. Such an array is a *layer*.
    """

    def __init__(self, moves: "Moves") -> None:
        self._moves = moves
        by_weight: dict[tuple[str, bool, OrderFilter, str], _Rates] = {}
        for charge in moves.charges.on_legs:
            for size, rate in TERMS[charge.per]:
                key = (charge.on, charge.co2, charge.orders, size)
                by_weight[key] = (*by_weight.get(key, ()), (charge.legs, rate, charge.rate))
        layers: dict[tuple[str, bool, _Rates], list[tuple[OrderFilter, str]]] = {}
        for (scope, emits, orders, lot_size), rates in by_weight.items():
            layers.setdefault((scope, emits, rates), []).append((orders, lot_size))
        self._kinds: list[tuple[str, bool]] = []
        self._rates: list[Floats] = []
        self._weights: list[list[tuple[OrderFilter, str]]] = []
        for (scope, emits, rates), weights in layers.items():
            by_move = self._added(rates)
            if by_move.any():
                self._kinds.append((scope, emits))
                self._rates.append(by_move)
                self._weights.append(weights)
        #: Whether any charge adds CO2.
        self.emits = any(emits for _, emits in self._kinds)
        #: Which layers are on every leg, and so belong to a demand's profile.
        self.on_all_legs = np.array([scope == "legs" for scope, _ in self._kinds], dtype=bool)

    def weights(self, order: Order, lot: Lot) -> tuple[float, ...]:
        """The lot's weight in each layer, per TEU."""
        order = self._moves.charges.stated(order)
        return tuple(
            sum(orders.factor(order) * size_of(order, lot, size) for orders, size in weights)
            / lot.teu
            for weights in self._weights
        )

    def amount(
        self, weights: Floats, demand: Ints, move: Ints, scope: LegScope, *, emits: bool
    ) -> Floats:
        """The cost, or the CO2, per TEU in that scope. `weights` has a row for each layer."""
        total = np.asarray(0.0)
        for kind, by_demand, by_move in zip(self._kinds, weights, self._rates, strict=True):
            if kind == (scope, emits):
                total = total + by_demand[demand] * by_move[move]
        return total

    def prices_by_day(self, order: Order, lot: Lot, occasion: Occasion, latest: float) -> Floats:
        """The lot's price per TEU on each day from day 0 to that of `latest`; or just one 0."""
        moves = self._moves
        prices = moves.charges.day_prices(order, lot, occasion)
        if prices is None:
            return np.zeros(1)
        last = moves.charges.day_of(min(latest, 2 * moves.network.until))
        return floats(map(prices.of_day, range(max(last, 0) + 1))) / lot.teu

    def key(self, order: Order, lot: Lot, deliveries: Sequence[Window]) -> Hashable:
        """A key that is equal for lots which pay alike, as long as those windows allow."""
        if not self._moves.charges:
            return None
        latest = latest_allowed(deliveries)
        by_day = (self.prices_by_day(order, lot, on, latest).tobytes() for on in OCCASIONS)
        return self.weights(order, lot), *by_day

    @cached_property
    def midnights(self) -> Floats:
        """The hour at which each day ends, from day 0 to the last that the calendars reach."""
        case = self._moves.case
        days = range(self._moves.charges.day_of(2 * self._moves.network.until) + 1)
        return floats(case.clock.when_showing(24 * day) for day in days)

    def _added(self, rates: _Rates) -> Floats:
        by_move = np.zeros(len(self._moves))
        for legs, rate, price in rates:
            move, factor = self._moves.factors(legs)
            by_move[move] += price * factor * self._moves.rate(rate)[move]
        return by_move
