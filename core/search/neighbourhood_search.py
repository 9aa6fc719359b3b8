"""Better plans: re-solve a few orders with the others fixed, again and again."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from ..arrays import Floats, Ints, rank_in_group
from ..deadline import Deadline
from ..solvers.highs import WITHOUT_HEURISTICS, solve_with_highs
from ..solvers.mip import Request
from .column_generation import Duals
from .column_pool import Pool
from .incumbent import Solution, Standing
from .neighbourhoods import Neighbourhood
from .solutions import as_values, chosen_columns, settle, with_columns

_OPTIONS = WITHOUT_HEURISTICS | {
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_max_nodes": 300,
}
_COLUMNS_PER_ORDER = 12
# Many small steps gain most at first. Longer ones take over as those stop finding anything.
_SHORTEST_STEP, _LONGEST_STEP = 0.05, 0.6


class Improver:
    """Several can work on one standing at once, each with its own seed."""

    def __init__(
        self, pool: Pool, standing: Standing, duals: Callable[[], Duals], seed: int
    ) -> None:
        self.pool, self.standing, self.duals = pool, standing, duals
        self.random = np.random.default_rng(seed)
        self.size = float(pool.tuning.neighbourhood)
        self.seconds = _SHORTEST_STEP

    def run(self, deadline: Deadline) -> None:
        while not deadline.passed and (best := self.standing.best):
            before = self.standing.objective
            self.step(best, deadline)
            change = 0.85 if self.standing.objective < before - 1e-6 else 1.04
            self.seconds = min(max(self.seconds * change, _SHORTEST_STEP), _LONGEST_STEP)

    def step(self, best: Solution, deadline: Deadline) -> None:
        pool, master, duals, began = self.pool, self.pool.master, self.duals(), perf_counter()
        if best.choice.max() >= len(duals.columns):
            duals = duals.over(pool.columns)
        around = Neighbourhood(master, duals, best.choice, self.random)
        free = around.orders(int(self.size))
        candidates = self._candidates(best, duals, free, around.activity)
        fixed = pool.columns.take(np.delete(best.choice, free))
        program = master.program(self.standing.goal, pool.columns.take(candidates), fixed)
        program.whole[master.tie_column] = False  # they are whole anyway, and presolve does better
        # A large model costs time whatever is free, so its steps may be longer.
        wanted = self.seconds + 5 * (perf_counter() - began)
        start = as_values(pool, best, candidates)
        request = Request(deadline=Deadline(10 * wanted, deadline), start=start, options=_OPTIONS)
        values = solve_with_highs(program, request).values
        growth = 1.05 if perf_counter() - began < wanted else 0.95
        self.size = min(
            max(self.size * growth, min(8, pool.tuning.neighbourhood)), len(best.choice)
        )
        if values is not None:
            self._offer(best, chosen_columns(pool, candidates, values), deadline)

    def _offer(self, best: Solution, columns: Ints, deadline: Deadline) -> None:
        pool = self.pool
        moved = columns[best.choice[pool.columns.order[columns]] != columns]
        if len(moved):
            # Another search may have moved other orders meanwhile, and often both moves can stand.
            latest = self.standing.best or best
            for base in (latest,) if latest is best else (latest, best):
                if self.standing.offer(
                    settle(pool, with_columns(pool, base.choice, moved), deadline)
                ):
                    return

    def _candidates(self, best: Solution, duals: Duals, free: Ints, activity: Floats) -> Ints:
        """The free orders' best columns, among those that fit beside the fixed orders."""
        columns, master = duals.columns, self.pool.master
        ranked, groups = duals.by_order
        own = ranked[groups.expand(free)[1]]
        own = own[duals.excess[own] <= self.standing.objective - duals.bound]
        freed = np.append(master.activity(columns.take(best.choice[free])), 0)
        room = master.room - activity + freed + 1e-6
        own = own[(columns.value[own] <= room[columns.row[own]]).all(axis=1)]
        own = own[rank_in_group(columns.order[own], duals.excess[own]) < _COLUMNS_PER_ORDER]
        return np.union1d(own, best.choice[free])
