"""A bound that knows that lots are whole: Lagrangian decomposition, by subgradient steps.

The LP may load a run with a fraction of a lot. Here each run chooses whole lots, each lot chooses a
column, and a price on each *seat* (a demand on a run) stands in for their having to agree. All
other rows stay priced at the LP's duals. Any prices of zero or more then give a lower bound.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints, distinct, expand_ranges, least_by_group, upper_median
from ...deadline import Deadline
from ...model import LONGEST_TABLE, NO_ROW, Columns
from ...solvers import Inequalities, Program
from ..columns.generation import Duals, priced
from ..columns.pool import ColumnPool
from ..incumbent import Incumbent
from ..kernels.arrays import KnapsackTerms
from ..kernels.cache import Kernels

_ROUNDING = 1e-7


class Guide(NamedTuple):
    """What the bound's prices tell the heuristics, more truly than the LP's.

    `columns` are the pool's from the most promising down. `prices` are those of the joint `limits`.
    """

    columns: Ints
    limits: Ints
    prices: Floats


class KnapsackBound:
    """The Lagrangian bound, and the subgradient ascent that raises it.

    `bound` is the best so far, and `cuts` pass what it knows on to a MIP. Open demands get their
    itineraries up to a margin above their best, or up to their `rise` if that is more.
    """

    def __init__(
        self,
        pool: ColumnPool,
        duals: Duals,
        kernels: Kernels,
        deadline: Deadline,
        rise: Floats | float = 0.0,
    ) -> None:
        self._pool, self._least = pool, duals.least
        self._decomposition = decomposition = Decomposition(pool, duals)
        self._tuning = tuning = pool.tuning
        self._kernels = kernels
        unlisted = np.full(len(pool.is_open), np.inf)
        if pool.is_open.any():
            prices, fixed = pool.master.prices(duals.goal, decomposition.row_prices)
            limit = duals.least + np.maximum(tuning.knapsack_margin * np.abs(duals.least), rise)
            if pool.is_large:  # nothing that is dearer than a way without seats can be cheapest
                seated = pool.master.is_load[pool.columns.row].any(axis=1)
                columns = pool.columns.take(np.flatnonzero(~seated))
                value = priced(columns, duals.goal, decomposition.row_prices)
                limit = np.minimum(limit, least_by_group(columns.demand, value, len(limit)))
            narrowest, *wider = tuning.knapsack_listing_widths
            widest = tuning.most_knapsack_listing / pool.is_open.sum()
            widths = [narrowest, *(width for width in wider if width <= widest)]
            unlisted = pool.explore(prices, limit - fixed, widths, deadline) + fixed
        self._terms, self._price = terms, price = decomposition.terms(unlisted)
        self._joint_price = decomposition.joint_price
        lots = np.diff(np.concatenate([[0], np.cumsum(terms.copies)])[terms.first_seat])
        self._layers = np.zeros(int(((lots + 1) * np.diff(terms.first_cell)).max(initial=0)))
        typical = upper_median(price[price > 0]) if price.any() else 0.0
        share_of_teu = terms.teu / max(1.0, terms.teu.sum() / max(1, len(price)))
        self._scale = np.sqrt(
            typical * (price + typical * share_of_teu) / np.maximum(terms.copies, 1)
        )
        self.bound = -np.inf

    def ascend(self, incumbent: Incumbent, steps: int, deadline: Deadline) -> None:
        """Start from the best prices so far. The steps shrink sooner if time is short."""
        tuning = self._tuning
        price, joint_price, limit = self._price, self._joint_price, self._decomposition.joint_limit
        direction, joint_direction = np.zeros(len(price)), np.zeros(len(limit))
        began, seconds = deadline.elapsed, max(deadline.left, 1e-9)
        for step in range(steps if self._scale.any() else 1):
            bound, wanted, usage, _ = self._evaluate(price, joint_price)
            if bound > self.bound:
                self.bound, self._price, self._joint_price = bound, price, joint_price
                incumbent.prove(bound)
            if deadline.passed:
                return
            progress = max(step / steps, (deadline.elapsed - began) / seconds)
            size = (
                tuning.knapsack_first_step
                * (tuning.knapsack_last_step / tuning.knapsack_first_step) ** progress
            )
            direction += (1 - tuning.knapsack_momentum) * (wanted - direction)
            price = np.maximum(price + size * self._scale * direction, 0)
            overuse = np.clip((usage - limit) / np.maximum(np.abs(limit), 1e-9), -1, 1)
            joint_direction += (1 - tuning.knapsack_momentum) * (overuse - joint_direction)
            joint_price = joint_price * (1 + size * joint_direction / 2)

    def cuts(self, columns: Columns) -> Inequalities:
        """No run earns more than its knapsack. For a program whose last columns are these."""
        *_, profit = self._evaluate(self._price, self._joint_price)
        return self._decomposition.cuts(columns, self._price, self._joint_price, profit)

    def reduced_costs(self) -> Floats:
        """How much dearer each column is than its demand's best, at the seats' best prices."""
        value, least = self._priced_columns()
        return np.asarray(value - np.where(least < np.inf, least, 0.0)[self._pool.columns.demand])

    def guide(self) -> Guide:
        reduced = self.reduced_costs()
        ranked = np.argsort(reduced, kind="stable")[: int(np.isfinite(reduced).sum())]
        return Guide(ranked, self._decomposition.limits, self._joint_price[1:])

    def rise_to_list(self) -> Floats | None:
        """How far to list each demand's itineraries, if those not listed hold the bound down."""
        _, least = self._priced_columns()
        unlisted = self._terms.unlisted
        if not (unlisted < least - 1e-3).any():
            return None
        rise = np.minimum(least, unlisted) - self._least
        return np.asarray(self._tuning.knapsack_rise_factor * np.where(rise < np.inf, rise, 0.0))

    def _priced_columns(self) -> tuple[Floats, Floats]:
        """Each column's cost at the best prices, and each demand's least."""
        value, pool = self._decomposition.priced_columns(self._price), self._pool
        return value, least_by_group(pool.columns.demand, value, len(pool.is_open))

    def _evaluate(self, price: Floats, joint_price: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The bound, each seat's lots wanted but not taken, limits' usage, and runs' profits."""
        decomposition, terms, kernels = self._decomposition, self._terms, self._kernels
        wanted, usage, profit = (np.zeros(len(each)) for each in (price, joint_price, terms.joint))
        bound = decomposition.constant + kernels.cheapest_columns(terms, price, wanted)
        kernels.best_loads(terms, price, joint_price, wanted, usage, profit, self._layers)
        return (
            bound - float(profit.sum() + joint_price @ decomposition.joint_limit),
            wanted,
            usage,
            profit,
        )


class Decomposition:
    """The master problem, parted into a column for each lot and a knapsack for each run.

    `runs` are the tie rows that become knapsacks, and `row_prices` the duals of all others.

    The bound is `constant`, plus the lots' least costs, less the runs' profits and the joint
    limits at their prices.
    """

    def __init__(self, pool: ColumnPool, duals: Duals) -> None:
        self._pool, self._duals = pool, duals
        master, loads = pool.master, pool.load_terms
        base = duals.goal.applied(master.base, master.dropped)
        is_run = self._suitable_runs(base)
        self.runs = np.flatnonzero(is_run)
        self._run_of = np.where(is_run, np.cumsum(is_run) - 1, -1)
        self._load = master.tie_column[self.runs - master.first_tie]
        variable = loads.own_variable[self.runs]
        inside = np.zeros(len(base.cost), dtype=bool)
        inside[self._load] = inside[variable[variable >= 0]] = True
        prices = np.where(is_run, 0.0, duals.row)
        plugin_rows, owned = prices[: master.first_tie], is_run[loads.owner]
        plugin_rows[owned & loads.private] = 0
        # A joint limit's price is searched for as well, if it holds these runs' variables alone.
        joint = np.where(is_run, loads.joint, NO_ROW)
        rows = len(base.row_lower)
        alone = np.bincount(joint + 1, minlength=rows + 1)[1:] == np.bincount(
            base.row, minlength=rows
        )
        limits = np.intersect1d(joint, np.flatnonzero(alone & np.isinf(base.row_lower)))
        self.limits = limits
        self._joint = np.where(np.isin(joint, limits), np.searchsorted(limits, joint) + 1, 0)[
            self.runs
        ]
        self.joint_limit = np.append(0.0, base.row_upper[limits])
        self.joint_price = np.append(0.0, np.maximum(-prices[limits], 0))
        prices[limits] = 0
        plugin_rows[owned] *= _least_share(
            base, prices[:-1], np.append(owned, [False] * len(master.ties)), inside
        )
        self.row_prices = prices
        self._reduced = _reduced_costs(base, prices[:-1])
        self.constant = base.offset + _least(prices[:-1], base.row_lower, base.row_upper)
        self.constant += _least(
            *(array[~inside] for array in (self._reduced, base.lower, base.upper))
        )

    def terms(self, unlisted: Floats) -> tuple[KnapsackTerms, Floats]:
        """With the columns that the pool has now; and the seats' prices that give the LP bound."""
        master, columns = self._pool.master, self._pool.columns
        lots, demands = master.lots, len(unlisted)
        first_cell, table, usage = self._tables()
        room, run = np.append(np.diff(first_cell) - 1, np.inf), self._run_of[columns.row]
        cost = priced(columns, self._duals.goal, self.row_prices)
        seatless = (run < 0).all(axis=1)
        unlisted = np.minimum(
            unlisted, least_by_group(columns.demand[seatless], cost[seatless], demands)
        )
        column = np.flatnonzero(
            (cost < unlisted[columns.demand]) & (columns.value <= room[run] + 1e-6).all(axis=1)
        )
        column = column[np.lexsort((cost[column], columns.demand[column]))]
        owner, entry = np.nonzero(run[column] >= 0)
        seats, seat = np.unique(
            run[column[owner], entry] * demands + columns.demand[column[owner]], return_inverse=True
        )
        self._seats = seats
        seat_run, seat_demand = np.divmod(seats, demands)
        teu = lots.teu[seat_demand]
        terms = KnapsackTerms(
            lots=lots.count,
            unlisted=unlisted,
            first_column=np.searchsorted(columns.demand[column], np.arange(demands + 1)),
            cost=cost[column],
            first_entry=np.searchsorted(owner, np.arange(len(column) + 1)),
            seat=seat,
            first_seat=np.searchsorted(seat_run, np.arange(len(self.runs) + 1)),
            teu=teu,
            copies=np.minimum(lots.count[seat_demand], room[seat_run] // teu).astype(np.int64),
            first_cell=first_cell,
            table=table,
            usage=usage,
            joint=self._joint,
        )
        return terms, np.maximum(-self._duals.row[self.runs[seat_run]], 0) * teu

    def cuts(
        self, columns: Columns, price: Floats, joint_price: Floats, profit: Floats
    ) -> Inequalities:
        """For each run: its seats' prices, less what its load costs, are at most its `profit`."""
        master, loads = self._pool.master, self._pool.load_terms
        column, run, paid = self._seat_prices(columns, price, 0.0)
        variable, each = loads.own_variable[self.runs], np.arange(len(self.runs))
        variable_cost = (
            self._reduced[variable] + joint_price[self._joint] * loads.joint_weight[self.runs]
        ) * (variable >= 0)
        row = np.concatenate([run, each, each])
        value = np.concatenate([paid, -self._reduced[self._load], -variable_cost])
        # Scaled to its largest price. Runs that earn nothing give no cut worth having.
        size = -least_by_group(
            np.append(run, each), -np.append(paid, np.zeros(len(each))), len(each)
        )
        useful = size > 1e-3 * size.max(initial=0)
        kept = useful[row] & (value != 0)
        column = np.concatenate([len(master.base.cost) + column, self._load, variable])
        upper = profit[useful] / size[useful] + 1e-6
        return Inequalities(
            (np.cumsum(useful) - 1)[row[kept]], column[kept], value[kept] / size[row[kept]], upper
        )

    def priced_columns(self, price: Floats) -> Floats:
        """What the pool's columns cost with their seats. Infinite if a seat has no price."""
        columns = self._pool.columns
        column, _, paid = self._seat_prices(columns, price, np.inf)
        value = priced(columns, self._duals.goal, self.row_prices)
        return value + np.bincount(column, paid, len(columns))

    def _seat_prices(
        self, columns: Columns, price: Floats, otherwise: float
    ) -> tuple[Ints, Ints, Floats]:
        """For each seat that these columns take: the column, the run and the price."""
        column, entry = np.nonzero(self._run_of[columns.row] >= 0)
        run = self._run_of[columns.row[column, entry]]
        key = run * len(self._pool.is_open) + columns.demand[column]
        seat = np.searchsorted(self._seats, key)
        has_price = np.append(self._seats, -1)[seat] == key
        return column, run, np.where(has_price, np.append(price, 0)[seat], otherwise)

    def _suitable_runs(self, base: Program) -> Flags:
        """Loads of a modest size whose own variable, if any, is best kept as low as it can be."""
        master, loads = self._pool.master, self._pool.load_terms
        variable, duals = loads.own_variable, self._duals.row
        other_rows = np.append(~loads.private, [True] * len(master.ties)) & base.rows_of(
            np.isin(np.arange(len(base.cost)), variable)
        )
        is_joint = np.isin(np.arange(len(other_rows)), loads.joint)
        elsewhere = np.bincount(base.column, (other_rows & ~is_joint)[base.row], len(base.cost)) > 0
        in_limits = np.bincount(base.column, is_joint[base.row], len(base.cost))
        simple = (base.cost >= 0) & np.isfinite(base.lower) & ~elsewhere & (in_limits <= 1)
        rising = (loads.joint_weight >= 0) & (duals[loads.joint] <= _ROUNDING)
        return np.asarray(
            master.is_load
            & (master.room <= LONGEST_TABLE)
            & (master.room >= 0)
            & ((variable < 0) | simple[variable] & rising)
            & (duals <= _ROUNDING)
        )

    def _tables(self) -> tuple[Ints, Floats, Floats]:
        """A load's entry is the least of it and all greater, since unlisted lots may add to it."""
        master = self._pool.master
        costs = self._pool.load_terms.least_costs(self._reduced)
        width = costs.room[self.runs].astype(np.int64) + 1
        run, teu = expand_ranges(np.zeros_like(width), width)
        first = costs.table[self.runs][run]
        cell = np.where(first >= 0, first + teu, -1)
        table = np.append(costs.cost, 0)[cell] + self._reduced[self._load][run] * (
            teu + master.kept[self.runs][run]
        )
        usage = np.append(costs.usage, 0)[cell] * (self._joint[run] > 0)
        first_cell = np.concatenate([[0], np.cumsum(width)])
        for values in (table, usage):
            for falling in distinct(run[1:][(np.diff(values) < 0) & (teu[1:] > 0)]).tolist():
                backwards = values[first_cell[falling] : first_cell[falling + 1]][::-1]
                np.minimum.accumulate(backwards, out=backwards)
        return first_cell, table, usage


def _reduced_costs(program: Program, prices: Floats) -> Floats:
    return program.cost - np.bincount(
        program.column, program.value * prices[program.row], len(program.cost)
    )


def _least(price: Floats, lower: Floats, upper: Floats) -> float:
    """The least value of quantities at these prices, within their bounds."""
    end = np.where(price > 0, lower, upper)
    counted = np.isfinite(end) | (np.abs(price) > _ROUNDING)
    return float(price[counted] @ end[counted])


def _least_share(program: Program, prices: Floats, rows: Flags, inside: Flags) -> float:
    """How far the prices of those rows can be cut before a variable outside would leave its bound.

    A capacity that a knapsack enforces needs no price, but for what it says of a confidence level.
    """
    full, without = (
        _reduced_costs(program, prices),
        _reduced_costs(program, np.where(rows, 0.0, prices)),
    )
    flips = (
        ~inside
        & (np.abs(full - without) > _ROUNDING)
        & (full * without <= _ROUNDING * np.abs(without))
    )
    return float(np.clip((without[flips] / (without - full)[flips]).max(initial=0), 0, 1))
