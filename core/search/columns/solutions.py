"""From a choice of itineraries to a solution, and from a MIP's values back to a choice.

A choice gives each lot its column of the pool. Lots are sorted by demand.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, distinct
from ...deadline import Deadline
from ...model import NO_ROW, Columns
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
        whole = master.base.whole.copy()
        whole[master.tie_column] = False  # they are whole anyway, and presolve does better
        base = replace(
            master.base,
            offset=master.base.offset + float(fixed.cost.sum()),
            whole=whole,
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
        whole = self._held.copy()
        whole[self._free] = values[: len(self._base.cost)]
        return whole


def evaluate_assignment(
    pool: ColumnPool, choice: Ints, deadline: Deadline, near: Solution | None = None
) -> Solution | None:
    """The plugins' best response to these itineraries, or None if they forbid them.

    With `near`, a solution that differs little, it changes only what it must, and is far quicker.
    """
    master, fixed = pool.master, pool.columns.take(choice)
    problem = Subproblem(pool, Goal(), fixed, fixed.take(slice(0)), near)
    program = problem.program()
    found = np.zeros(0)
    if len(program.cost):
        answer = solve_exactly(
            solve_with_highs, program, MipRequest(deadline=deadline, options=WITHOUT_HEURISTICS)
        )
        if answer.values is None:
            return None
        found = answer.values
    values, teu = problem.plugin_values(found), master.lots.teu[fixed.demand]
    ordinary = ordinary_cost(fixed.cost - fixed.unbilled, teu, pool.typical_cost)
    return Solution(
        program.objective(found),
        round(values[master.dropped]),
        values,
        choice,
        ordinary,
        float(fixed.unbilled.sum()),
    )


def choice_of(pool: ColumnPool, candidates: Ints, values: Floats) -> Ints:
    """The columns of the lots that a program shared among `candidates`, its last columns."""
    taken = np.repeat(
        candidates, np.round(values[len(values) - len(candidates) :]).astype(np.int64)
    )
    return taken[np.argsort(pool.columns.demand[taken], kind="stable")]


def lots_in(candidates: Ints, choice: Ints) -> Floats:
    """How many lots of the choice each of the sorted `candidates` has."""
    return np.bincount(np.searchsorted(candidates, choice), minlength=len(candidates)).astype(float)
