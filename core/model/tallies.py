"""Measures as arrays: what each demand adds to each tie row on each move.

Each term of a measure is a weight by demand times a rate by move. Terms with the same weights
share a *basis*, such as the TEU of every order, and bases with the same rates share a *layout*.
So neither a measure for each run nor one for each order needs a table of orders by moves.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Groups, Ints, distinct, floats, ints, numbered, spread
from ..hooks.measures import TERMS, LegFilter, Measure, OrderFilter, size_of
from ..routing.demand import Demand
from ..routing.moves import Moves

_Rate = tuple[LegFilter, str]
_NO_INTS = np.zeros(0, dtype=np.int64)


class Tallies:
    def __init__(
        self, moves: Moves, demands: Sequence[Demand], rows: Mapping[Measure, int]
    ) -> None:
        self._moves, self._teu = moves, floats(demand.lot.teu for demand in demands)
        self._rates: dict[_Rate, tuple[Ints, Floats]] = {}
        bases: dict[tuple[OrderFilter, str], list[tuple[int, _Rate]]] = {}
        dense = {name: moves.rate(name) for terms in TERMS.values() for _, name in terms}
        for measure, row in rows.items():
            for size, name in TERMS[measure.amount]:
                if (rate := (measure.legs, name)) not in self._rates:
                    move, factor = moves.factors(measure.legs)
                    value = factor * dense[name][move]
                    self._rates[rate] = move[value != 0], value[value != 0]
                if len(self._rates[rate][0]):
                    bases.setdefault((measure.orders, size), []).append((row, rate))
        self._weigh(demands, list(bases))
        self._lay_out(list(bases.values()))
        negative = set(self._basis[self._weight < 0].tolist())
        #: The rows to which some leg adds less than nothing.
        self.lowered_rows = ints(
            row
            for basis, terms in enumerate(bases.values())
            for row, rate in terms
            if basis in negative or (rate[0].legs and self._rates[rate][1].min() < 0)
        )

    def entries(self, demand: Ints, move: Ints) -> tuple[Ints, Ints, Floats]:
        """For one lot of each demand on its move: that pair's position, a row, and what it adds."""
        pair, holding = self._holdings.expand(demand)
        basis = self._basis[holding]
        key = self._layout[basis] * len(self._moves) + move[pair]
        own, cell = spread(
            np.searchsorted(self._keys, key), np.searchsorted(self._keys, key, "right")
        )
        row = self._rows[self._first_row[basis[own]] + self._term[cell]]
        return pair[own], row, np.asarray(self._weight[holding[own]] * self._value[cell])

    def surcharge(self, duals: Floats, demand: Ints) -> Floats:
        """What the rows' duals add to each move's price per TEU, with a row for each demand."""
        count = len(self._moves)
        prices = np.zeros((len(demand), count))
        position, holding = self._holdings.expand(demand)
        by_basis = Groups(self._basis[holding], len(self._layout))
        for basis in distinct(self._basis[holding]).tolist():
            of_terms = -duals[self._rows[self._first_row[basis] : self._first_row[basis + 1]]]
            if of_terms.any():
                cells = slice(
                    *np.searchsorted(self._keys, (self._layout[basis] + np.arange(2)) * count)
                )
                of_moves = np.bincount(
                    self._keys[cells] % count,
                    of_terms[self._term[cells]] * self._value[cells],
                    count,
                )
                own = by_basis.of(basis)
                per_teu = self._weight[holding[own]] / self._teu[demand[position[own]]]
                prices[position[own]] += per_teu[:, None] * of_moves
        return prices

    @property
    def group(self) -> Ints:
        """Equal for demands with the same weights."""
        holdings = list(zip(self._basis.tolist(), self._weight.tolist(), strict=True))
        members, offsets = self._holdings.members.tolist(), self._holdings.offsets.tolist()
        return numbered(tuple(holdings[at] for at in members[a:b]) for a, b in pairwise(offsets))

    def _weigh(self, demands: Sequence[Demand], bases: list[tuple[OrderFilter, str]]) -> None:
        of_order: dict[str, list[int]] = {}
        for at, demand in enumerate(demands):
            of_order.setdefault(demand.order.name, []).append(at)
        held = [
            (at, basis, weight)
            for basis, (orders, size) in enumerate(bases)
            for name in (of_order if orders.names is None else sorted(orders.names))
            for at in of_order.get(name, ())
            if (
                weight := orders.factor(demands[at].order)
                * size_of(demands[at].order, demands[at].lot, size)
            )
        ]
        self._holdings = Groups(ints(at for at, _, _ in held), len(demands))
        self._basis, self._weight = ints(b for _, b, _ in held), floats(w for _, _, w in held)

    def _lay_out(self, bases: list[list[tuple[int, _Rate]]]) -> None:
        self._rows = ints(row for terms in bases for row, _ in terms)
        self._first_row = np.concatenate([[0], np.cumsum(ints(map(len, bases)))])
        layouts = [tuple(rate for _, rate in terms) for terms in bases]
        self._layout = numbered(layouts)
        keys, terms, values = [_NO_INTS], [_NO_INTS], [np.zeros(0)]
        for layout, rates in enumerate(dict.fromkeys(layouts)):
            for term, rate in enumerate(rates):
                move, value = self._rates[rate]
                keys.append(layout * len(self._moves) + move)
                terms.append(np.full(len(move), term))
                values.append(value)
        order = np.argsort(np.concatenate(keys), kind="stable")
        self._keys: Ints = np.concatenate(keys)[order]
        self._term: Ints = np.concatenate(terms)[order]
        self._value: Floats = np.concatenate(values)[order]
