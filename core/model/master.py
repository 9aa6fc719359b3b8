"""The itinerary formulation: pick one timed itinerary per order.

Each shared variable that a plugin read gets one row that ties it to the itineraries. The duals
of those rows price new itineraries, whatever the plugins built on top.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Ints, Rows, floats, ints, widened
from ..case.records import ROAD
from ..routing.itineraries import Itineraries
from ..routing.network import Network
from ..routing.pricing import Prices
from ..solvers.program import Goal, Program, by_column, implied_upper_bounds
from .frame import Frame

NO_ROW = -1


@dataclass(frozen=True)
class Columns(Rows):
    """Itineraries as columns: their order, cost, and entries in the tie rows (padded)."""

    order: Ints
    cost: Floats
    row: Ints
    value: Floats

    def extended(self, more: "Columns") -> "Columns":
        width = max(self.row.shape[1], more.row.shape[1])
        return Columns.joined(
            [
                replace(
                    part, row=widened(part.row, width, NO_ROW), value=widened(part.value, width, 0)
                )
                for part in (self, more)
            ]
        )


class Master:
    """The plugins' program, its tie rows, and the way from itineraries to columns."""

    def __init__(self, frame: Frame, network: Network) -> None:
        case = network.case
        self.network, self.frame = network, frame
        self.teu = ints(order.teu for order in case.orders)
        self.must_go = np.array([order.must_go for order in case.orders], dtype=bool)
        self.unserved_cost = floats(order.unserved_cost_per_teu or 0.0 for order in case.orders)
        self.dropped = frame.compiler.column(frame.model._dropped_teu())
        self.ties = list(frame.model._links)
        self.tie_column = ints(map(frame.compiler.column, frame.model._links.values()))
        self._plugins = plugins = frame.compiler.program()
        self.first_tie = len(plugins.row_lower)
        self._row_of = {key: self.first_tie + at for at, key in enumerate(self.ties)}
        # One extra entry each, so that NO_RUN finds NO_ROW.
        self.load_row = ints([*(self._row("load", run.name) for run in case.runs), NO_ROW])
        self.served_row = ints(self._row("served", order.name) for order in case.orders)
        self._index_uses()
        implied = implied_upper_bounds(plugins)
        upper = np.where(plugins.whole, implied, plugins.upper)
        self.base = self._with_ties(replace(plugins, upper=upper))
        #: The most that each tie row can hold, by row; the last entry answers for NO_ROW.
        self.room = np.full(len(self.base.row_lower) + 1, np.inf)
        self.room[self.first_tie : -1] = implied[self.tie_column]
        self.most_teu = self.room[self.load_row[:-1]]

    def room_at(self, values: Floats) -> Floats:
        """Like `room`, with the plugins' own variables held at these values if they limit loads."""
        plugins = self._plugins
        is_load = np.zeros(len(values), dtype=bool)
        is_load[self.tie_column[self.load_row[self.load_row != NO_ROW] - self.first_tie]] = True
        on_loads = np.bincount(plugins.row, is_load[plugins.column], self.first_tie) > 0
        held = np.bincount(plugins.column, on_loads[plugins.row], len(values)) > 0
        held[self.tie_column] = False
        lower = np.where(held, np.maximum(plugins.lower, values - 1e-7), plugins.lower)
        upper = np.where(held, np.minimum(plugins.upper, values + 1e-7), plugins.upper)
        whole = plugins.whole & ~held
        implied = implied_upper_bounds(replace(plugins, lower=lower, upper=upper, whole=whole))
        room = self.room.copy()
        room[self.first_tie : -1] = np.minimum(room[self.first_tie : -1], implied[self.tie_column])
        return room

    def columns(self, found: Itineraries, cannot_go: Flags) -> Columns:
        """Orders that `cannot_go` by any itinerary do not count as dropped: no choice helps."""
        order, travels = found.order, found.travels
        teu = self.teu[order].astype(float)
        cost = teu * np.where(travels, found.cost, self.unserved_cost[order])
        dropped = teu * (~travels & self.must_go[order] & ~cannot_go[order])
        entries: list[tuple[Ints | int, Floats]] = [
            (self._row("emissions_kg"), teu * found.co2),
            (self._row("window_cost"), teu * found.window_cost),
            (self._row("dropped_teu"), dropped),
            (self.served_row[order], travels.astype(float)),
        ]
        if self._row("window_cost") != NO_ROW:
            cost -= teu * found.window_cost
        for mode in self.network.case.modes:
            if self._row("teu_km", mode) != NO_ROW:
                entries.append((self._row("teu_km", mode), teu * self._km(found, mode)))
        for run in found.run.T:
            entries.append((self.load_row[run], teu))
            if len(self._use_keys):
                key = order * len(self.load_row) + run % len(self.load_row)
                at = np.minimum(np.searchsorted(self._use_keys, key), len(self._use_keys) - 1)
                row = np.where(self._use_keys[at] == key, self._use_rows[at], NO_ROW)
                entries.append((row, np.ones(len(order))))
        rows = np.column_stack([np.where(value != 0, row, NO_ROW) for row, value in entries])
        values = np.column_stack([value for _, value in entries]) * (rows != NO_ROW)
        filled = (rows != NO_ROW).any(axis=0)
        return Columns(order, cost, rows[:, filled], values[:, filled])

    def activity(self, columns: Columns) -> Floats:
        """What these columns add to each row."""
        rows = len(self.base.row_lower)
        return np.asarray(np.bincount(columns.row.ravel() + 1, columns.value.ravel(), rows + 1)[1:])

    def program(self, goal: Goal, free: Columns, fixed: Columns | None = None) -> Program:
        """Choose one of the `free` columns for each of their orders; `fixed` ones are taken.

        The plugins' variables come first, and the orders' rows last, by rising order.
        """
        base = self.base
        orders, order_row = np.unique(free.order, return_inverse=True)
        taken = self.activity(fixed) if fixed is not None else 0.0
        start, row, value = entries_of(free, len(base.row_lower) + order_row)
        ones = np.ones(len(orders))
        program = Program(
            np.concatenate([base.cost, free.cost]),
            base.offset + (float(fixed.cost.sum()) if fixed is not None else 0.0),
            np.concatenate([base.lower, np.zeros(len(free))]),
            np.concatenate([base.upper, np.ones(len(free))]),
            np.concatenate([base.whole, np.ones(len(free), dtype=bool)]),
            np.concatenate([base.row_lower - taken, ones]),
            np.concatenate([base.row_upper - taken, ones]),
            np.concatenate([base.start[:-1], base.start[-1] + start]),
            np.concatenate([base.row, row]),
            np.concatenate([base.value, value]),
        )
        return goal.applied(program, self.dropped)

    def prices(self, goal: Goal, duals: Floats) -> Prices:
        """What the search must minimise, given a dual for each row and a last 0 for NO_ROW."""
        case = self.network.case
        by_mode = floats(duals[self._row("teu_km", run.mode)] for run in case.runs)
        uses = zip(self._use_keys.tolist(), duals[self._use_rows].tolist(), strict=True)
        return Prices(
            cost=goal.cost_weight,
            co2=-duals[self._row("emissions_kg")],
            road_km=-duals[self._row("teu_km", ROAD)],
            run=-duals[self.load_row[:-1]] - by_mode * self.network.run_km,
            uses={divmod(key, len(self.load_row)): -dual for key, dual in uses if dual},
        )

    def _row(self, *key: str) -> int:
        return self._row_of.get(key, NO_ROW)

    def _km(self, found: Itineraries, mode: str) -> Floats:
        if mode == ROAD:
            return np.asarray(self.network.road_km[found.road].sum(axis=1))
        km = floats([*(run.km * (run.mode == mode) for run in self.network.case.runs), 0])
        return np.asarray(km[found.run].sum(axis=1))

    def _index_uses(self) -> None:
        case = self.network.case
        order_at = {order.name: at for at, order in enumerate(case.orders)}
        uses = sorted(
            (order_at[key[1]] * len(self.load_row) + self.network.run_number[key[2]], row)
            for key, row in self._row_of.items()
            if key[0] == "uses"
        )
        self._use_keys, self._use_rows = ints(key for key, _ in uses), ints(row for _, row in uses)

    def _with_ties(self, plugins: Program) -> Program:
        zeros = np.zeros(len(self.ties))
        start, row, value = by_column(
            np.concatenate([plugins.row, self.first_tie + np.arange(len(zeros))]),
            np.concatenate([plugins.column, self.tie_column]),
            np.concatenate([plugins.value, zeros - 1]),
            len(plugins.cost),
        )
        row_lower, row_upper = (
            np.append(plugins.row_lower, zeros),
            np.append(plugins.row_upper, zeros),
        )
        return replace(
            plugins, row_lower=row_lower, row_upper=row_upper, start=start, row=row, value=value
        )


def run_limits(frame: Frame) -> Floats:
    """The most that the plugins' constraints let each run carry."""
    links, runs = frame.model._links, frame.chosen.case.runs
    loads = {key[1]: frame.compiler.column(var) for key, var in links.items() if key[0] == "load"}
    upper = implied_upper_bounds(frame.compiler.program())
    return floats(upper[loads[run.name]] if run.name in loads else np.inf for run in runs)


def entries_of(columns: Columns, order_row: Ints) -> tuple[Ints, Ints, Floats]:
    """The `start`, `row` and `value` of these columns, each with a 1 in its order's row."""
    row = np.column_stack([columns.row, order_row])
    value = np.column_stack([columns.value, np.ones(len(columns))])
    present = row != NO_ROW
    return np.concatenate([[0], np.cumsum(present.sum(axis=1))]), row[present], value[present]
