"""A quick plan from the LP's solution."""

import numpy as np

from ..routing.arrays import Floats, Ints
from .pool import Pool
from .relaxation import Duals


def rounded(pool: Pool, duals: Duals, weights: Floats) -> Ints:
    """Orders that the LP is surest of choose first; each takes its best column that has room."""
    columns, orders = duals.columns, len(duals.least)
    room = (pool.master.room + 1e-6).tolist()
    choice = np.arange(orders)
    placed = np.zeros(orders, dtype=bool)

    def place(column: int) -> bool:
        entries = list(
            zip(columns.row[column].tolist(), columns.value[column].tolist(), strict=True)
        )
        if any(value > room[row] for row, value in entries):
            return False
        for row, value in entries:
            room[row] -= value
        choice[columns.order[column]] = column
        placed[columns.order[column]] = True
        return True

    used = np.flatnonzero(weights > 1e-6)
    for column in used[np.argsort(-weights[used], kind="stable")].tolist():
        if column >= orders and not placed[columns.order[column]]:
            place(column)
    ranked, groups = duals.by_order
    waiting = np.flatnonzero(~placed)
    teu = pool.master.teu[waiting]
    cost = duals.goal.cost_weight * columns.cost
    for order in waiting[np.lexsort((-teu, ~pool.master.must_go[waiting]))].tolist():
        own = ranked[groups.of(order)]
        own = own[own != order]
        if not pool.master.must_go[order]:
            own = own[cost[own] < cost[order]]
        any(map(place, own.tolist()))
    return choice
