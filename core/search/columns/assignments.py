"""Assignments, and their conversion to solutions, from MIP values, and to and from plans.

An assignment gives each lot its column of the pool. Lots are sorted by demand.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...arrays import Floats, Ints, distinct
from ...deadline import Deadline
from ...model import NO_ROW, Columns, entry_for
from ...plan import PlannedOrder, lots_in, pickup_of
from ...routing import Itineraries, Routes, legs_of, retimed, timed_as_given
from ...solvers import (
    WITHOUT_HEURISTICS,
    Goal,
    MipRequest,
    Program,
    solve_exactly,
    solve_with_highs,
)
from ..incumbent import Solution, ordinary_cost
from .pool import ColumnPool

_SAME_COST_PER_TEU = 1e-7


class Subproblem:
    """The master with some lots `fixed`. From a solution `near`, only what changes is free."""

    def __init__(
        self,
        pool: ColumnPool,
        goal: Goal,
        fixed: Columns,
        free: Columns,
        near: Solution | None = None,
    ) -> None:
        self._master = master = pool.master
        taken = master.activity(fixed)
        is_integer = master.base.is_integer.copy()
        is_integer[master.tie_column] = False  # they are whole anyway, and presolve does better
        base = replace(
            master.base,
            offset=master.base.offset + float(fixed.cost.sum()),
            is_integer=is_integer,
            row_lower=master.base.row_lower - taken,
            row_upper=master.base.row_upper - taken,
        )
        self._base, self._goal, self._columns = goal.applied(base, master.dropped), goal, free
        self._held = np.zeros(len(base.cost)) if near is None else near.values
        self._free = np.ones(len(base.cost), dtype=bool)
        if near is not None:
            moved = (taken + master.kept[:-1])[master.first_tie :] - near.values[master.tie_column]
            rows = distinct(
                free.row[free.row != NO_ROW] - master.first_tie,
                np.flatnonzero(np.abs(moved) > 1e-9),
            )
            self._free = master.base.reached_from(master.tie_column[rows], *master.local)
            number = np.append(np.cumsum(master.base.rows_of(self._free)) - 1, NO_ROW)
            self._columns = replace(free, row=number[free.row])
            self._base = self._base.restricted(self._free, near.values)

    def program(self, count: Ints | None = None) -> Program:
        return self._master.program(self._goal, self._columns, count, self._base)

    def start(self, solution: Solution, lots: Floats) -> Floats:
        """The values of a solution that has this many lots in each free column."""
        return np.concatenate([solution.values[self._free], lots])

    def plugin_values(self, values: Floats) -> Floats:
        """All the plugins' variables, from the values of this subproblem's program."""
        merged = self._held.copy()
        merged[self._free] = values[: len(self._base.cost)]
        return merged


def evaluate_assignment(
    pool: ColumnPool, assignment: Ints, deadline: Deadline, near: Solution | None = None
) -> Solution | None:
    """The plugins' best response to these itineraries, or None if they forbid them.

    With `near`, a solution that differs little, it changes only what it must, and is far quicker.
    """
    master, fixed = pool.master, pool.columns.take(assignment)
    problem = Subproblem(pool, Goal(), fixed, fixed.take(slice(0)), near)
    program = problem.program()
    free_values = np.zeros(0)
    if len(program.cost):
        answer = solve_exactly(
            solve_with_highs, program, MipRequest(deadline=deadline, options=WITHOUT_HEURISTICS)
        )
        if answer.values is None:
            return None
        free_values = answer.values
    values, teu = problem.plugin_values(free_values), master.lots.teu[fixed.demand]
    ordinary = ordinary_cost(fixed.cost - fixed.unbilled, teu, pool.typical_cost)
    return Solution(
        program.objective(free_values),
        round(values[master.dropped]),
        values,
        assignment,
        ordinary,
        float(fixed.unbilled.sum()),
    )


def assignment_of(pool: ColumnPool, candidates: Ints, values: Floats) -> Ints:
    """The columns of the lots that a program shared among `candidates`, its last columns."""
    taken = np.repeat(
        candidates, np.round(values[len(values) - len(candidates) :]).astype(np.int64)
    )
    return taken[np.argsort(pool.columns.demand[taken], kind="stable")]


def lot_counts(candidates: Ints, assignment: Ints) -> Floats:
    """How many lots of the assignment each of the sorted `candidates` has."""
    return np.bincount(np.searchsorted(candidates, assignment), minlength=len(candidates)).astype(
        float
    )


def entries_of(pool: ColumnPool, assignment: Ints) -> Iterator[PlannedOrder]:
    """The decisions only; checking derives the rest. Of alike orders, the first listed go first."""
    lots, used = pool.master.lots, distinct(assignment)
    rows = _finally_timed(pool, pool.itineraries.take(used))
    routes = dict(zip(used.tolist(), legs_of(pool.demands, rows), strict=True))
    position = np.searchsorted(used, assignment)
    in_turn = iter(
        assignment[
            np.lexsort(
                (assignment, rows.start[position, 0], ~rows.served[position], lots.demand_of)
            )
        ].tolist()
    )
    for demand, members in zip(lots.listed, lots.members, strict=True):
        for commitment in members:
            for column, count in Counter(islice(in_turn, commitment.count)).items():
                yield entry_for(commitment, count * demand.lot.boxes, *routes[column])


def columns_of(pool: ColumnPool, entries: Sequence[PlannedOrder]) -> Ints:
    """A column, timed anew, for each lot of another plan whose moves can be used."""
    lots = pool.master.lots
    demand_of = {
        c.order.name: number for number, members in enumerate(lots.members) for c in members
    }
    left = {c.order.name: c.count for members in lots.members for c in members}
    routes, counts = [], []
    for entry in entries:
        if entry.legs and left.get(entry.order):
            demand = demand_of[entry.order]
            counts.append(
                min(left[entry.order], lots_in(entry, lots.listed[demand].lot) or left[entry.order])
            )
            left[entry.order] -= counts[-1]
            routes.append((demand, pickup_of(entry), entry.legs))
    ways, offered = Routes.of_legs(pool.demands, routes)
    rows, timed = retimed(pool.demands, ways)
    return np.repeat(pool.add(rows), np.array(counts, dtype=np.int64)[offered[timed]])


def columns_as_before(pool: ColumnPool) -> Ints:
    """In a re-planned week, a column for each lot that can keep its roads, runs and speeds."""
    rows, _ = retimed(pool.demands, pool.master.own_ways)
    return np.repeat(pool.add(rows), pool.master.lots.count[rows.demand])


def _finally_timed(pool: ColumnPool, rows: Itineraries) -> Itineraries:
    """At no more cost: as in the earlier plan if they can be, or else with the most slack."""
    demands, start = pool.demands, rows.start.copy()
    travelling = np.flatnonzero((rows.moves >= 0).any(axis=1))
    timed, which = retimed(demands, Routes.of(rows.take(travelling)), for_slack=True)
    changes = [(timed, travelling[which])]
    if len(pool.master.own_ways):
        kept, _ = timed_as_given(demands, pool.master.own_ways)
        _, in_kept, in_rows = np.intersect1d(kept.keys(), rows.keys(), return_indices=True)
        changes.append((kept.take(in_kept), in_rows))
    for timed, position in changes:
        free = timed.cost <= rows.cost[position] + _SAME_COST_PER_TEU
        steps = min(start.shape[1], timed.start.shape[1])
        start[position[free], :steps] = timed.start[free, :steps]
    return replace(rows, start=start)
