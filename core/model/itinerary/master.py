"""The itinerary formulation: how many of each demand's lots take each timed itinerary.

Each shared variable that a plugin read gets one row that ties it to the itineraries. The duals
of those rows price new itineraries, whatever the plugins built on top.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Groups,
    Ints,
    Rows,
    distinct,
    expand_ranges,
    first_of_group,
    floats,
    ints,
    numbered,
    widened,
)
from ...hooks import TERMS, LegFilter, Measure, OrderFilter, size_of
from ...plan import pickup_of
from ...routing import Demand, Demands, Itineraries, Moves, Network, Prices, Routes
from ...solvers import Goal, Program, by_column, implied_upper_bounds
from ..plugin_model import PluginModel
from ..variables import DROPPED
from .lots import Lots
from .price_range import carbon_price_range, has_one_price

_Rate = tuple[LegFilter, str]
_NO_INTS = np.zeros(0, dtype=np.int64)
NO_ROW = -1
_MOST_ROWS_IF_LOCAL = 200
_MOST_VARIABLES_IF_LOCAL = 50


class _Coefficients:
    """What one lot of each demand adds to each tie row, on each move.

    Each term of a measure is a weight by demand times a rate by move. Terms with the same weights
    share a *basis*, such as the TEU of every order, and bases with the same rates share a *layout*.
    So neither a measure for each run nor one for each order needs a table of orders by moves.
    """

    def __init__(
        self, moves: Moves, demands: Sequence[Demand], rows: Mapping[Measure, int]
    ) -> None:
        self._moves = moves
        self._teu = floats(demand.lot.teu for demand in demands)
        self._rates: dict[_Rate, tuple[Ints, Floats]] = {}
        bases: dict[tuple[OrderFilter, str], list[tuple[int, _Rate]]] = {}
        dense = {name: moves.rate(name) for terms in TERMS.values() for _, name in terms}
        for measure, row in rows.items():
            for size, name in TERMS[measure.amount]:
                rate = (measure.legs, name)
                if rate not in self._rates:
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
        owner, cell = expand_ranges(
            np.searchsorted(self._keys, key), np.searchsorted(self._keys, key, "right")
        )
        row = self._rows[self._first_row[basis[owner]] + self._term[cell]]
        return pair[owner], row, np.asarray(self._weight[holding[owner]] * self._value[cell])

    def surcharge(self, duals: Floats, demand: Ints) -> Floats:
        """What the rows' duals add to each move's price per TEU, with a row for each demand."""
        count = len(self._moves)
        prices = np.zeros((len(demand), count))
        position, holding = self._holdings.expand(demand)
        by_basis = Groups(self._basis[holding], len(self._layout))
        for basis in distinct(self._basis[holding]).tolist():
            of_terms = -duals[self._rows[self._first_row[basis] : self._first_row[basis + 1]]]
            if of_terms.any():
                layout = self._layout[basis]
                cells = slice(*np.searchsorted(self._keys, [layout * count, (layout + 1) * count]))
                of_moves = np.bincount(
                    self._keys[cells] % count,
                    of_terms[self._term[cells]] * self._value[cells],
                    count,
                )
                holders = by_basis.of(basis)
                per_teu = self._weight[holding[holders]] / self._teu[demand[position[holders]]]
                prices[position[holders]] += per_teu[:, None] * of_moves
        return prices

    @property
    def group(self) -> Ints:
        """A number for each demand, which is equal for those with the same weights."""
        holdings = list(zip(self._basis.tolist(), self._weight.tolist(), strict=True))
        members, offsets = self._holdings.members.tolist(), self._holdings.offsets.tolist()
        return numbered(tuple(holdings[at] for at in members[a:b]) for a, b in pairwise(offsets))

    def _weigh(self, demands: Sequence[Demand], bases: list[tuple[OrderFilter, str]]) -> None:
        """Record each demand's *holdings*: its weight in each basis in which it has one."""
        of_order: dict[str, list[int]] = {}
        for at, demand in enumerate(demands):
            of_order.setdefault(demand.order.name, []).append(at)
        held = []
        for basis, (orders, size) in enumerate(bases):
            names = list(of_order) if orders.names is None else sorted(orders.names)
            for name in names:
                for at in of_order.get(name, ()):
                    order, lot = demands[at].order, demands[at].lot
                    weight = orders.factor(order) * size_of(order, lot, size)
                    if weight:
                        held.append((at, basis, weight))
        self._holdings = Groups(ints(at for at, _, _ in held), len(demands))
        self._basis, self._weight = ints(b for _, b, _ in held), floats(w for _, _, w in held)

    def _lay_out(self, bases: list[list[tuple[int, _Rate]]]) -> None:
        """Record each layout's rates, sorted by layout and move so that they can be looked up."""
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


@dataclass(frozen=True)
class Columns(Rows):
    """Itineraries as columns for one lot: their demand, cost, and entries in the tie rows (padded).

    `unbilled` is the part of `cost` that only steers the search.
    """

    demand: Ints
    cost: Floats
    unbilled: Floats
    row: Ints
    value: Floats

    def extended(self, more: "Columns") -> "Columns":
        width = max(self.row.shape[1], more.row.shape[1])
        parts = [
            replace(part, row=widened(part.row, width, NO_ROW), value=widened(part.value, width, 0))
            for part in (self, more)
        ]
        return Columns.joined(parts)


class MasterProblem:
    """The plugins' program, its tie rows, and the way from itineraries to columns."""

    def __init__(self, plugin_model: PluginModel) -> None:
        self.plugin_model = plugin_model
        configured, variables = plugin_model.configured, plugin_model.variables
        self.dropped = plugin_model.compiler.column(variables.dropped_teu())
        self.ties = list(variables.by_key)
        self.tie_column = ints(map(plugin_model.compiler.column, variables.by_key.values()))
        self.plugins = plugins = plugin_model.compiler.program()
        self.first_tie = len(plugins.row_lower)
        self._row_of = {key: self.first_tie + at for at, key in enumerate(self.ties)}
        measures = {measure: self._row_of[key] for measure, key in variables.measures.items()}
        self.moves = Moves(
            configured, Network(configured.case, variables.max_hours), (m.legs for m in measures)
        )
        apart = (key[1] for key in self.ties if key[0] == "served")
        self.lots = lots = Lots(
            configured, plugin_model.executed, self.moves, list(measures), apart
        )
        self._coefficients = _Coefficients(self.moves, lots.listed, measures)
        group = self._coefficients.group
        #: What each kg per TEU that a charge adds on a move puts in the rows that count CO2.
        self._per_charged_kg = None
        if self.moves.charged.emits:
            of_co2 = {
                replace(m, amount="teu"): row for m, row in measures.items() if m.amount == "co2_kg"
            }
            self._per_charged_kg = _Coefficients(self.moves, lots.listed, of_co2)
            group = numbered(zip(group.tolist(), self._per_charged_kg.group.tolist(), strict=True))
        price_range = carbon_price_range(plugin_model, self.moves, plugins, self.tie_column)
        self.demands = Demands(
            self.moves,
            lots.listed,
            price_range,
            group,
            has_one_price(measures, self.moves),
        )
        self.served_row = ints(self._row("served", demand.order.name) for demand in lots.listed)
        self.share = floats(demand.lot.boxes / demand.order.box_count for demand in lots.listed)
        self.dropped_row = self._row_of[DROPPED]
        #: What kept legs put in each row; here and below, a last entry answers for NO_ROW.
        self.kept = np.zeros(self.first_tie + len(self.ties) + 1)
        self.is_load = np.zeros(len(self.kept), dtype=bool)
        self.is_load[self.first_tie : -1] = [key[0] == "load" for key in self.ties]
        if lots.kept.trips:
            for measure, row in measures.items():
                run = measure.legs.run if self.is_load[row] else None
                self.kept[row] = lots.kept.load(run) if run else lots.kept.of(measure)
        implied = implied_upper_bounds(plugins)
        self.base = self._with_ties(
            replace(plugins, upper=np.where(plugins.is_integer, implied, plugins.upper))
        )
        #: The most that itineraries can put in each row. One that some of them lower has no limit.
        self.room = np.full(len(self.kept), np.inf)
        self.room[self.first_tie : -1] = implied[self.tie_column] - self.kept[self.first_tie : -1]
        for coefficients in filter(None, (self._coefficients, self._per_charged_kg)):
            self.room[coefficients.lowered_rows] = np.inf
        room = self.room.tolist()
        #: The largest lot that each relation can take.
        self.most_teu = floats(
            min(room[self._row("load", s)] for s in r.sections) for r in configured.case.relations
        )

    @cached_property
    def own_ways(self) -> Routes:
        """The open legs of the earlier plan, as far as the case still offers them."""
        ways = [
            (at, pickup_of(c.earlier), c.earlier.legs[len(c.kept) :])
            for at, c in enumerate(self.lots.typical)
            if c.earlier and c.way
        ]
        return Routes.of_legs(self.demands, ways)[0]

    @cached_property
    def local(self) -> tuple[Flags, Flags]:
        """The plugins' own variables that are in few rows, and the rows that hold few of those."""
        base = self.base
        variables = np.diff(base.start) <= _MOST_ROWS_IF_LOCAL
        variables[self.tie_column] = False
        counts = np.bincount(base.row, variables[base.column], len(base.row_lower))
        return variables, counts <= _MOST_VARIABLES_IF_LOCAL

    def columns(self, itineraries: Itineraries, cannot_go: Flags) -> Columns:
        """The itineraries as columns.

        Demands that `cannot_go` by any itinerary do not count as dropped: no choice helps.
        """
        lots = self.lots
        demand, served = itineraries.demand, itineraries.served
        teu = lots.teu[demand].astype(float)
        cost = np.where(served, teu * itineraries.cost, lots.unserved_cost[demand])
        cost += lots.sunk_cost[demand]
        if lots.change_cost.any():
            cost += np.where(self.keeps_way(itineraries), 0.0, lots.change_cost[demand])
        moves = itineraries.moves
        column, step = np.nonzero(moves >= 0)
        pair, row, value = self._entries(demand[column], moves[column, step].astype(np.int64))
        dropped = np.flatnonzero(~served & lots.must_go[demand] & ~cannot_go[demand])
        counted = np.flatnonzero(served & (self.served_row[demand] != NO_ROW))
        column = np.concatenate([column[pair], dropped, counted])
        row = np.concatenate(
            [row, np.full(len(dropped), self.dropped_row), self.served_row[demand[counted]]]
        )
        value = np.concatenate([value, teu[dropped], self.share[demand[counted]]])
        unbilled = teu * itineraries.unbilled + lots.sunk_unbilled[demand]
        return Columns(demand, cost, unbilled, *_as_matrices(len(demand), column, row, value))

    def keeps_way(self, itineraries: Itineraries) -> Flags:
        """Whether each itinerary keeps to the earlier plan's roads and runs."""
        same = np.isin(Routes.of(itineraries).keys(self.demands), self.own_ways.keys(self.demands))
        return np.where(itineraries.served, same, self.lots.was_stranded[itineraries.demand])

    def activity(self, columns: Columns) -> Floats:
        """What one lot in each of these columns adds to each row."""
        rows = len(self.base.row_lower)
        return np.asarray(np.bincount(columns.row.ravel() + 1, columns.value.ravel(), rows + 1)[1:])

    def program(
        self, goal: Goal, free: Columns, count: Ints | None = None, base: Program | None = None
    ) -> Program:
        """Share each demand's `count` lots among its `free` columns, beside `base` or the plugins.

        The plugins' variables come first, and the demands' rows last, by rising demand.
        """
        count = self.lots.count if count is None else count
        base = goal.applied(self.base, self.dropped) if base is None else base
        demands, demand_row = np.unique(free.demand, return_inverse=True)
        start, row, value = entries_of(free, len(base.row_lower) + demand_row)
        return Program(
            np.concatenate([base.cost, goal.cost_weight * free.cost]),
            base.offset,
            np.concatenate([base.lower, np.zeros(len(free))]),
            np.concatenate([base.upper, count[free.demand]]),
            np.concatenate([base.is_integer, np.ones(len(free), dtype=bool)]),
            np.concatenate([base.row_lower, count[demands]]),
            np.concatenate([base.row_upper, count[demands]]),
            np.concatenate([base.start[:-1], base.start[-1] + start]),
            np.concatenate([base.row, row]),
            np.concatenate([base.value, value]),
        )

    def prices(self, goal: Goal, duals: Floats) -> tuple[Prices, Floats]:
        """What the search must minimise, and what each demand's new columns cost beyond that.

        `duals` has one for each row, and a last 0 for NO_ROW.
        """
        fixed = goal.cost_weight * (self.lots.sunk_cost + self.lots.change_cost)
        per_kg = self._per_charged_kg
        prices = Prices(
            cost=goal.cost_weight,
            surcharge=partial(self._coefficients.surcharge, duals),
            co2_surcharge=partial(per_kg.surcharge, duals) if per_kg else None,
        )
        return prices, fixed - duals[self.served_row] * self.share

    def _entries(self, demand: Ints, move: Ints) -> tuple[Ints, Ints, Floats]:
        """What `_Coefficients.entries` gives, and the same for the CO2 that charges add."""
        pair, row, value = self._coefficients.entries(demand, move)
        if self._per_charged_kg is None:
            return pair, row, value
        kg = self.demands.charged_co2(demand, move)
        emitting = np.flatnonzero(kg)
        at, more_rows, per_kg = self._per_charged_kg.entries(demand[emitting], move[emitting])
        return (
            np.concatenate([pair, emitting[at]]),
            np.concatenate([row, more_rows]),
            np.concatenate([value, per_kg * kg[emitting[at]]]),
        )

    def _row(self, *key: str) -> int:
        return self._row_of.get(key, NO_ROW)

    def _with_ties(self, plugins: Program) -> Program:
        """The plugins' program with a tie row for each shared variable."""
        count = len(self.ties)
        start, row, value = by_column(
            np.concatenate([plugins.row, self.first_tie + np.arange(count)]),
            np.concatenate([plugins.column, self.tie_column]),
            np.concatenate([plugins.value, np.full(count, -1.0)]),
            len(plugins.cost),
        )
        row_lower, row_upper = (
            np.append(side, -self.kept[self.first_tie : -1])
            for side in (plugins.row_lower, plugins.row_upper)
        )
        return replace(
            plugins, row_lower=row_lower, row_upper=row_upper, start=start, row=row, value=value
        )


def entries_of(columns: Columns, demand_row: Ints) -> tuple[Ints, Ints, Floats]:
    """The `start`, `row` and `value` of these columns, each with a 1 in its demand's row."""
    row = np.column_stack([columns.row, demand_row])
    value = np.column_stack([columns.value, np.ones(len(columns))])
    present = row != NO_ROW
    return np.concatenate([[0], np.cumsum(present.sum(axis=1))]), row[present], value[present]


def _as_matrices(columns: int, column: Ints, row: Ints, value: Floats) -> tuple[Ints, Floats]:
    """Loose entries as a padded row for each column, with those in the same tie row added up."""
    key = column * (row.max(initial=0) + 1) + row
    order = np.argsort(key, kind="stable")
    heads = np.flatnonzero(first_of_group(key[order]))
    column, row = column[order[heads]], row[order[heads]]
    counts = np.bincount(column, minlength=columns)
    place = np.arange(len(column)) - (np.cumsum(counts) - counts)[column]
    rows = np.full((columns, max(1, counts.max(initial=0))), NO_ROW)
    values = np.zeros(rows.shape)
    rows[column, place], values[column, place] = row, np.add.reduceat(value[order], heads)
    return rows, values
