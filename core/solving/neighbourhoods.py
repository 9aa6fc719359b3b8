"""Better plans: re-solve a few orders that compete for the same runs, again and again."""

import os
from collections.abc import Callable
from time import perf_counter

import numpy as np

from ..model.master import NO_ROW
from ..routing.arrays import Ints, rank_in_group
from .choosing import as_values, chosen_columns, settle, with_columns
from .deadline import Deadline
from .highs import solve_with_highs
from .mip import Request
from .pool import Pool
from .relaxation import Duals
from .standing import Solution, Standing

P = lambda name, default: float(os.environ.get(name, default))
_OPTIONS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": bool(P("RINS", 0)),
    "mip_heuristic_run_rens": bool(P("RENS", 0)),
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_max_nodes": int(P("NODES", 300)),
}
_COLUMNS_PER_ORDER = int(P("CPO", 12))
_SECONDS_PER_STEP = P("STEP", 0.15)


class Improver:
    """Several can work on one standing at once, each with its own seed."""

    def __init__(self, pool: Pool, standing: Standing, duals: Callable[[], Duals], seed: int):
        self.pool, self.standing, self.duals = pool, standing, duals
        self.random = np.random.default_rng(seed)
        self.size = float(pool.tuning.neighbourhood)
        self.is_load = np.zeros(len(pool.master.room), dtype=bool)
        self.is_load[pool.master.load_row] = True
        self.is_load[NO_ROW] = False

    def run(self, deadline: Deadline) -> None:
        while not deadline.passed and (best := self.standing.best):
            began = perf_counter()
            self.step(best, deadline)
            quick = perf_counter() - began < _SECONDS_PER_STEP
            self.size = float(np.clip(self.size * (1.05 if quick else 0.95), 8, 2000))

    def step(self, best: Solution, deadline: Deadline) -> None:
        pool, goal, duals = self.pool, self.standing.goal, self.duals()
        if best.choice.max() >= len(duals.columns):
            duals = duals.over(pool.columns)
        free = self._related_orders(best, duals)
        candidates = self._candidates(best, duals, free)
        fixed = pool.columns.take(np.delete(best.choice, free))
        program = pool.master.program(goal, pool.columns.take(candidates), fixed)
        request = Request(
            deadline=Deadline(10 * _SECONDS_PER_STEP, deadline),
            start=as_values(pool, best, candidates),
            options=_OPTIONS,
        )
        values = solve_with_highs(program, request).values
        if values is None:
            return
        columns = chosen_columns(pool, candidates, values)
        moved = columns[best.choice[pool.columns.order[columns]] != columns]
        if len(moved):
            # Another search may have moved other orders meanwhile, and both moves can often stand.
            latest = self.standing.best or best
            choice = with_columns(pool, latest.choice, moved)
            if not self.standing.offer(settle(pool, choice, deadline)) and latest is not best:
                self.standing.offer(settle(pool, with_columns(pool, best.choice, moved), deadline))

    def _related_orders(self, best: Solution, duals: Duals) -> Ints:
        """Grow a set of runs from one where the plan loses most against the LP; free their orders."""
        columns, random = duals.columns, self.random
        orders = len(best.choice)
        size = int(self.size)
        if size >= orders:
            return np.arange(orders)
        ranked, groups = duals.by_order
        on_rows = columns.row[best.choice]
        loads = self.pool.master.activity(columns.take(best.choice))
        room = self.pool.master.room[:-1]
        idle = np.where(self.is_load[:-1], np.minimum(room, 1e9) - loads, 0)
        waste = np.maximum(-duals.row[:-1], 0) * np.maximum(idle, 0)
        loss = np.concatenate([duals.excess[best.choice], waste]) + 1e-9
        scale = float(loss.sum()) / max(1, np.count_nonzero(loss > 1e-6))
        free: dict[int, None] = {}
        rows: list[int] = []
        seen: set[int] = set()

        def release(order: int) -> None:
            if order in free:
                return
            free[order] = None
            own = ranked[groups.of(order)[:6]]
            pick = own[
                np.argmin(
                    duals.excess[own] / scale
                    - np.log(random.random(len(own)))
                    + 1e9 * (own == best.choice[order])
                )
            ]
            for row in (*on_rows[order].tolist(), *columns.row[pick].tolist()):
                if self.is_load[row] and row not in seen:
                    seen.add(row)
                    rows.append(row)

        for _ in range(10 * size):
            if len(free) >= size:
                break
            if not rows:
                at = int(np.searchsorted(np.cumsum(loss), random.random() * loss.sum()))
                if at < orders:
                    release(at)
                elif self.is_load[min(at - orders, len(room))]:
                    rows.append(at - orders)
                continue
            row = rows.pop(int(len(rows) * random.random() ** 2))
            riders = np.flatnonzero((on_rows == row).any(axis=1))
            wanting = duals.on_row(row)[: 3 * int(P("WANT", 3))]
            wanting = columns.order[wanting[best.choice[columns.order[wanting]] != wanting]]
            for order in (
                *random.permutation(riders)[: max(4, size // 4)].tolist(),
                *random.permutation(wanting)[: int(P("WANT", 3))].tolist(),
            ):
                release(order)
        return np.array(sorted(free))

    def _candidates(self, best: Solution, duals: Duals, free: Ints) -> Ints:
        """The free orders' best columns among those that fit beside the fixed orders."""
        columns, master = duals.columns, self.pool.master
        ranked, groups = duals.by_order
        own = ranked[groups.expand(free)[1]]
        own = own[duals.excess[own] <= self.standing.objective - duals.bound]
        fixed = master.activity(columns.take(np.delete(best.choice, free)))
        room = master.room - np.append(fixed, 0) + 1e-6
        own = own[(columns.value[own] <= room[columns.row[own]]).all(axis=1)]
        own = own[rank_in_group(columns.order[own], duals.excess[own]) < _COLUMNS_PER_ORDER]
        return np.union1d(own, best.choice[free])
