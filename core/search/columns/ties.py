"""Among plans of equal cost, the one on earlier runs; in a re-planned week, the one as it was."""

import numpy as np

from ...arrays import Floats, Groups, Ints
from ...deadline import Deadline
from ..incumbent import Solution
from .pool import ColumnPool
from .solutions import evaluate_assignment

_DIGITS = 5


def break_ties(
    pool: ColumnPool, solution: Solution, earlier_plan: Ints, deadline: Deadline
) -> Solution:
    """`earlier_plan` are the columns that the week had before it was planned again."""
    moves = _moves(pool, solution, earlier_plan)
    waiting = [moves] if len(moves) else []
    # The plugins may object to a move or charge for it. Halving finds the moves that are free.
    while waiting and not deadline.passed:
        some, choice = waiting.pop(), solution.choice.copy()
        choice[some[:, 0]] = some[:, 1]
        found = evaluate_assignment(pool, choice, deadline, solution)
        if (
            found
            and found.dropped <= solution.dropped
            and found.cost <= solution.cost + 1e-6 + 1e-12 * abs(solution.cost)
        ):
            solution = found
        elif len(some) > 1:
            waiting += [some[len(some) // 2 :], some[: len(some) // 2]]
    return solution


def _moves(pool: ColumnPool, solution: Solution, earlier_plan: Ints) -> Ints:
    """Rows of a lot and a column that is as cheap, comes sooner and has room."""
    columns, master, choice = pool.columns, pool.master, solution.choice
    key = np.round(columns.cost, _DIGITS) + 1j * columns.demand
    served = pool.itineraries.served[: len(columns)]
    cheapest = np.full(len(pool.is_open), np.inf)
    np.minimum.at(cheapest, columns.demand[choice], columns.cost[choice])
    dearest = np.zeros(len(cheapest))
    np.maximum.at(dearest, columns.demand[choice], columns.cost[choice])
    near = (columns.cost >= cheapest[columns.demand] - 1e-4) & (
        columns.cost <= dearest[columns.demand] + 1e-4
    )
    alike = np.flatnonzero(near & served)
    hours = np.full(len(columns), np.inf)
    hours[alike] = _hours(pool, alike)
    hours[earlier_plan] = -np.inf
    alike = alike[np.argsort(hours[alike], kind="stable")]
    keys, group = np.unique(key[alike], return_inverse=True)
    groups, lots = Groups(group, len(keys)), np.flatnonzero(served[choice])
    own = np.searchsorted(keys, key[choice[lots]])
    improvable = hours[alike[groups.members[groups.offsets[own]]]] < hours[choice[lots]] - 1e-6
    if not improvable.any():
        return np.zeros((0, 2), dtype=np.int64)
    spare = (
        pool.load_terms.costs(solution.values).room
        - np.append(master.activity(columns.take(choice)), 0)
        + 1e-6
    )
    co2, moves = pool.itineraries.co2, []
    for at in sorted(np.flatnonzero(improvable).tolist(), key=lambda at: hours[choice[lots[at]]]):
        now = choice[lots[at]]
        spare[columns.row[now]] += columns.value[now]
        others = alike[groups.of(own[at])]
        others = others[
            (hours[others] < hours[now] - 1e-6)
            & (columns.value[others] <= spare[columns.row[others]]).all(axis=1)
        ]
        if master.demands.price_range.low > 0:
            others = others[co2[others] <= co2[now] + 1e-9]
        if len(others):
            moves.append((lots[at], now := others[0]))
        spare[columns.row[now]] -= columns.value[now]
    return np.array(moves, dtype=np.int64).reshape(-1, 2)


def _hours(pool: ColumnPool, columns: Ints) -> Floats:
    """The cut-off of each column's last run and, far less, of the others; or its truck's start."""
    rows = pool.itineraries.take(columns)
    cut_off = np.append(pool.demands.network.relations.load_close, 0)[rows.run]
    return np.where(
        rows.run[:, 0] >= 0, cut_off.max(axis=1) + 1e-4 * cut_off.sum(axis=1), rows.start[:, 0]
    )
