"""Among plans of equal cost, the one on earlier runs; in a re-planned week, the one as it was."""

import numpy as np

from ...arrays import Floats, Groups, Ints
from ...deadline import Deadline
from ..incumbent import Solution
from .assignments import evaluate_assignment
from .pool import ColumnPool

_DIGITS = 5


def break_ties(
    pool: ColumnPool, solution: Solution, earlier_plan: Ints, deadline: Deadline
) -> Solution:
    """Return the solution with every move made that costs nothing and comes sooner.

    `earlier_plan` are the columns that the week had before it was planned again.
    """
    moves = _moves(pool, solution, earlier_plan)
    waiting = [moves] if len(moves) else []
    # The plugins may object to a move or charge for it. Halving finds the moves that are free.
    while waiting and not deadline.passed:
        batch, assignment = waiting.pop(), solution.assignment.copy()
        assignment[batch[:, 0]] = batch[:, 1]
        moved = evaluate_assignment(pool, assignment, deadline, solution)
        if (
            moved
            and moved.dropped <= solution.dropped
            and moved.cost <= solution.cost + 1e-6 + 1e-12 * abs(solution.cost)
        ):
            solution = moved
        elif len(batch) > 1:
            waiting += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
    return solution


def _moves(pool: ColumnPool, solution: Solution, earlier_plan: Ints) -> Ints:
    """Rows of a lot and a column that is as cheap, comes sooner and has room."""
    columns, master, assignment = pool.columns, pool.master, solution.assignment
    key = np.round(columns.cost, _DIGITS) + 1j * columns.demand
    served = pool.itineraries.served[: len(columns)]
    cheapest = np.full(len(pool.is_open), np.inf)
    np.minimum.at(cheapest, columns.demand[assignment], columns.cost[assignment])
    dearest = np.zeros(len(cheapest))
    np.maximum.at(dearest, columns.demand[assignment], columns.cost[assignment])
    near = (columns.cost >= cheapest[columns.demand] - 1e-4) & (
        columns.cost <= dearest[columns.demand] + 1e-4
    )
    alike = np.flatnonzero(near & served)
    hours = np.full(len(columns), np.inf)
    hours[alike] = _hours(pool, alike)
    hours[earlier_plan] = -np.inf
    alike = alike[np.argsort(hours[alike], kind="stable")]
    keys, group = np.unique(key[alike], return_inverse=True)
    groups, lots = Groups(group, len(keys)), np.flatnonzero(served[assignment])
    group_of_lot = np.searchsorted(keys, key[assignment[lots]])
    improvable = (
        hours[alike[groups.members[groups.offsets[group_of_lot]]]] < hours[assignment[lots]] - 1e-6
    )
    if not improvable.any():
        return np.zeros((0, 2), dtype=np.int64)
    spare = (
        pool.load_terms.costs(solution.values).room
        - np.append(master.activity(columns.take(assignment)), 0)
        + 1e-6
    )
    co2, moves = pool.itineraries.co2, []
    for position in sorted(
        np.flatnonzero(improvable).tolist(), key=lambda position: hours[assignment[lots[position]]]
    ):
        current = assignment[lots[position]]
        spare[columns.row[current]] += columns.value[current]
        others = alike[groups.of(group_of_lot[position])]
        others = others[
            (hours[others] < hours[current] - 1e-6)
            & (columns.value[others] <= spare[columns.row[others]]).all(axis=1)
        ]
        if master.demands.price_range.low > 0:
            others = others[co2[others] <= co2[current] + 1e-9]
        if len(others):
            current = others[0]
            moves.append((lots[position], current))
        spare[columns.row[current]] -= columns.value[current]
    return np.array(moves, dtype=np.int64).reshape(-1, 2)


def _hours(pool: ColumnPool, columns: Ints) -> Floats:
    """The cut-off of each column's last run and, far less, of the others; or its truck's start."""
    rows = pool.itineraries.take(columns)
    cut_off = np.append(pool.demands.network.relations.load_close, 0)[rows.run]
    return np.where(
        rows.run[:, 0] >= 0, cut_off.max(axis=1) + 1e-4 * cut_off.sum(axis=1), rows.start[:, 0]
    )
