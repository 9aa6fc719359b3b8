"""First plans from the LP's solution."""

import numpy as np

from ..arrays import Floats, Ints
from ..solvers.highs import solve_with_highs
from ..solvers.mip import Request
from .column_generation import Duals, Vertex
from .column_pool import Pool
from .incumbent import Standing
from .solutions import chosen_columns, settle, with_columns


def round_greedily(pool: Pool, standing: Standing, duals: Duals, vertex: Vertex) -> bool:
    """Offer two plans: within the most that each run can take, and within what the LP gave it.

    The second keeps what the LP chose for the plugins, such as one high confidence level, which
    no change of a few orders could win back. Returns whether the plugins allowed either.
    """
    allowed = False
    for limits in (pool.master.room, pool.master.room_at(vertex.values)):
        solution = settle(pool, _rounded(pool, duals, vertex.weights, limits), standing.deadline)
        standing.offer(solution)
        allowed |= solution is not None
    return allowed


def round_by_mip(pool: Pool, standing: Standing, duals: Duals, vertex: Vertex) -> None:
    """For constraints that greed cannot meet: keep the LP's whole choices, solve for the rest."""
    columns, orders = duals.columns, len(duals.least)
    sure = np.flatnonzero(vertex.weights > 1 - 1e-6)
    free = np.setdiff1d(np.arange(orders), columns.order[sure])
    ranked, groups = duals.by_order
    owner, position = groups.expand(free)
    best_few = ranked[position][np.arange(len(owner)) - np.searchsorted(owner, owner) < 6]
    # Sure orders may still be left out, which gives most joint limits a way to be met.
    candidates = np.unique(np.concatenate([best_few, sure, pool.nobody()]))
    program = pool.master.program(standing.goal, columns.take(candidates))
    request = Request(deadline=standing.deadline.share(0.2), gap=0.01, options={"mip_max_nodes": 1})
    if (values := solve_with_highs(program, request).values) is not None:
        choice = with_columns(pool, pool.nobody(), chosen_columns(pool, candidates, values))
        standing.offer(settle(pool, choice, standing.deadline))


def _rounded(pool: Pool, duals: Duals, weights: Floats, limits: Floats) -> Ints:
    """Orders that the LP is surest of choose first; each takes its best column that has room."""
    columns, orders = duals.columns, len(duals.least)
    room = (limits + 1e-6).tolist()
    choice = pool.nobody()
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
