"""From a choice of itineraries to a solution, and from MIP values back to a choice."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..deadline import Deadline
from ..solvers.highs import WITHOUT_HEURISTICS, solve_with_highs
from ..solvers.mip import Request
from ..solvers.program import Goal
from .column_pool import Pool
from .incumbent import Solution

_NO_COLUMNS = np.zeros(0, dtype=np.int64)


def settle(pool: Pool, choice: Ints, deadline: Deadline) -> Solution | None:
    """The plugins' best response to these itineraries, or None if they forbid them."""
    master, fixed = pool.master, pool.columns.take(choice)
    program = master.program(Goal(), fixed.take(_NO_COLUMNS), fixed)
    # With the tied variables known, only the plugins' own whole variables need a MIP.
    whole = program.whole.copy()
    whole[master.tie_column] = False
    request = Request(deadline=deadline, options=WITHOUT_HEURISTICS)
    values = solve_with_highs(replace(program, whole=whole), request).values
    if values is None:
        return None
    cost = program.objective(values)
    return Solution(cost, round(values[master.dropped]), values, choice)


def chosen_columns(pool: Pool, candidates: Ints, values: Floats) -> Ints:
    return candidates[values[len(pool.master.base.cost) :] > 0.5]


def with_columns(pool: Pool, choice: Ints, columns: Ints) -> Ints:
    """The choice, with these columns for their orders."""
    changed = choice.copy()
    changed[pool.columns.order[columns]] = columns
    return changed


def as_values(pool: Pool, solution: Solution, candidates: Ints) -> Floats:
    """The solution in terms of a program whose free columns are `candidates`."""
    taken = solution.choice[pool.columns.order[candidates]] == candidates
    return np.concatenate([solution.values, taken])
