"""The LP bound over all itineraries, by column generation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import highspy
import numpy as np

from ...arrays import Floats, Groups, Ints, least_by_group, rank_in_group
from ...deadline import Deadline
from ...model import Columns, entries_of
from ...solvers import Goal, load_highs, run_highs
from ..incumbent import Incumbent
from .pool import ColumnPool

_PRIMAL_SIMPLEX = 4


@dataclass(frozen=True)
class Duals:
    """The dual solution of the LP, and the bound that it proves.

    A plan with a lot in column `j` costs at least `bound + reduced_cost[j]`.
    `row` has a dual per row of the master and a last 0; `least` is each demand's least priced
    value; `unseen` is the least reduced cost of an itinerary that is not among `columns`.
    """

    goal: Goal
    columns: Columns
    row: Floats
    least: Floats
    bound: float
    unseen: float

    @cached_property
    def reduced_cost(self) -> Floats:
        """How much dearer each column is than its demand's best, at these duals."""
        value = priced(self.columns, self.goal, self.row)
        return np.maximum(value - self.least[self.columns.demand], 0)

    @cached_property
    def by_demand(self) -> tuple[Ints, Groups]:
        """Columns by rising reduced cost, and each demand's positions in that list."""
        ranked = np.argsort(self.reduced_cost, kind="stable")
        return ranked, Groups(self.columns.demand[ranked], len(self.least))

    def on_row(self, row: int) -> Ints:
        """The columns with an entry in that row, by rising reduced cost."""
        ranked = self.by_demand[0]
        return np.asarray(ranked[self._entries.of(row + 1) // self.columns.row.shape[1]])

    def over(self, columns: Columns) -> "Duals":
        """The same duals for a pool that has grown."""
        return self if len(columns) == len(self.columns) else replace(self, columns=columns)

    @cached_property
    def _entries(self) -> Groups:
        return Groups(self.columns.row[self.by_demand[0]].ravel() + 1, len(self.row))


class LpSolution(NamedTuple):
    """The LP's solution: the plugins' variables, and each known column's weight."""

    values: Floats
    weights: Floats


def priced(columns: Columns, goal: Goal, duals: Floats) -> Floats:
    """Each column's reduced cost, but for the dual of its demand's row."""
    paid = np.einsum("ij,ij->i", duals[columns.row], columns.value)
    return np.asarray(goal.cost_weight * columns.cost - paid)


class ColumnGeneration:
    """The LP over the pool's columns, to which pricing adds those that can improve it.

    It starts with the `likely` columns, if they are given. They must hold a plan.
    """

    def __init__(self, pool: ColumnPool, incumbent: Incumbent, likely: Ints | None = None) -> None:
        self.pool, self.master, self.incumbent = pool, pool.master, incumbent
        self.goal, self.demand_count = incumbent.goal, len(pool.is_open)
        self.rows = len(self.master.base.row_lower)
        self.active = self._first_columns() if likely is None else likely
        program = self.master.program(self.goal, pool.columns.take(self.active))
        self.first_column = len(self.master.base.cost)
        program.upper[self.first_column :] = np.inf  # implied, and it would blur the duals
        # This is implied too, and would let the dual of an empty run pay lots to ride it.
        loads = self.master.tie_column[self.master.is_load[self.master.first_tie : -1]]
        program.lower[loads[program.lower[loads] == 0]] = -np.inf
        self.highs = load_highs(program, relaxed=True)
        self.highs.setOptionValue("presolve", "off")  # it finds little to remove
        self._elastic = False
        self._slack_columns = slice(0)
        #: Whether the plugins' constraints are proved to contradict each other.
        self.infeasible = False

    def rounds(self, deadline: Deadline) -> Iterator[tuple[Duals, LpSolution]]:
        """Yield ever better duals, the last of them optimal. Yields none if the LP fails."""
        while self._solve(deadline):
            solution = self.highs.getSolution()
            duals = np.array(solution.row_dual)
            row, of_demand = np.append(duals[: self.rows], 0.0), duals[self.rows :]
            objective = self.highs.getInfo().objective_function_value
            slack = 1e-7 + 1e-10 * np.abs(of_demand)
            floor = np.full(self.demand_count, np.inf)
            if self.pool.is_open.any():
                floor = self._explore(row, of_demand - slack, deadline)
            columns = self.pool.columns
            value = priced(columns, self.goal, row)
            least = np.minimum(least_by_group(columns.demand, value, self.demand_count), floor)
            bound = objective + float(np.minimum(least - of_demand, 0) @ self.master.lots.count)
            self.incumbent.prove(bound)
            least = np.minimum(least, of_demand)
            unseen = float((floor - least).min())
            yield Duals(self.goal, columns, row, least, bound, unseen), self._lp_solution(solution)
            reduced = value - (of_demand - slack)[columns.demand]
            reduced[self.active] = 0
            better = np.flatnonzero(reduced < 0)
            if not len(better):
                return
            rank = rank_in_group(columns.demand[better], reduced[better])
            self._activate(better[rank < self.pool.tuning.entering_columns])

    def widen(self, duals: Duals, reduced_cost: float, width: int, deadline: Deadline) -> Duals:
        """Add the open demands' itineraries up to that reduced cost, and return the same duals."""
        floor = self._explore(duals.row, duals.least + reduced_cost, deadline, width)
        return replace(duals, columns=self.pool.columns, unseen=float((floor - duals.least).min()))

    def _explore(self, row: Floats, limit: Floats, deadline: Deadline, width: int = 0) -> Floats:
        """Like `ColumnPool.explore`, with what every new column of a demand costs counted in."""
        prices, fixed = self.master.prices(self.goal, row)
        widths = [width] if width else self.pool.tuning.pricing_widths
        return (
            self.pool.explore(prices, limit - fixed, widths, deadline, one_suffices=not width)
            + fixed
        )

    def _first_columns(self) -> Ints:
        columns, tuning = self.pool.columns, self.pool.tuning
        if self.pool.suits_one_lp:
            return np.arange(len(columns))
        wanted = rank_in_group(columns.demand, columns.cost) < tuning.entering_columns
        wanted[: self.demand_count] = True
        if self.incumbent.best:
            wanted[self.incumbent.best.assignment] = True
        return np.flatnonzero(wanted)

    def _solve(self, deadline: Deadline) -> bool:
        status = run_highs(self.highs, deadline)
        if status != highspy.HighsModelStatus.kOptimal:
            deadline.check()
            if not self._elastic:
                self._loosen_ties()
                return self._solve(deadline)
        self.infeasible = status == highspy.HighsModelStatus.kInfeasible
        return bool(status == highspy.HighsModelStatus.kOptimal)

    def _loosen_ties(self) -> None:
        """Let tie rows be broken at a price. It stays a relaxation, and duals show what lacks."""
        self._elastic = True
        rows = np.repeat(np.arange(self.master.first_tie, self.rows), 2)
        price = 100 * max(1.0, self.goal.price_of_dropped, float(self.pool.columns.cost.max()))
        signs = np.tile([1.0, -1.0], len(rows) // 2)
        self._add(np.full(len(rows), price), np.arange(len(rows)), rows, signs)
        self._slack_columns = slice(len(self.active), len(self.active) + len(rows))
        self.highs.clearSolver()

    def _lp_solution(self, solution: highspy.HighsSolution) -> LpSolution:
        values, weights = np.array(solution.col_value), np.zeros(len(self.pool.columns))
        weights[self.active] = np.delete(values[self.first_column :], self._slack_columns)
        return LpSolution(values[: self.first_column], weights)

    def _activate(self, new: Ints) -> None:
        columns = self.pool.columns.take(new)
        start, row, value = entries_of(columns, self.rows + columns.demand)
        self._add(self.goal.cost_weight * columns.cost, start[:-1], row, value)
        self.active = np.concatenate([self.active, new])
        self.highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

    def _add(self, cost: Floats, start: Ints, row: Ints, value: Floats) -> None:
        lower, upper = np.zeros(len(cost)), np.full(len(cost), math.inf)
        indices = start.astype(np.int32), row.astype(np.int32)
        self.highs.addCols(len(cost), cost, lower, upper, len(value), *indices, value)
