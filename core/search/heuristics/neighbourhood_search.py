"""Better plans: solve a few lots again with the others fixed, over and over."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from ...arrays import Floats, Ints, distinct, rank_in_group
from ...deadline import Deadline
from ...model import MasterProblem
from ...solvers import WITHOUT_HEURISTICS, MipRequest, solve_with_highs
from ..columns.generation import Duals
from ..columns.pool import ColumnPool
from ..columns.solutions import Subproblem, choice_of, evaluate_assignment, lots_in
from ..incumbent import Incumbent, Solution

_ALTERNATIVES_SEEN = 6
_RIVALS_PER_RUN = 6
_OPTIONS = WITHOUT_HEURISTICS | {
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_max_nodes": 300,
}
_COLUMNS_PER_DEMAND, _MOST_CROSSED_LOTS = 12, 600
# Many small steps gain most at first. Longer ones take over as those stop finding anything.
_SHORTEST_STEP, _LONGEST_STEP = 0.05, 0.6


class Neighbourhood:
    """Grows from where the plan loses most against the LP: a dear choice, or dear room unused.

    Each run that it reaches frees lots on that run and lots that want it, and each freed
    lot leads on to its own runs and to those of one good alternative.
    """

    def __init__(
        self, master: MasterProblem, duals: Duals, choice: Ints, random: np.random.Generator
    ) -> None:
        self.duals, self.choice, self.random = duals, choice, random
        self.is_load, self.demand_of, self.count = (
            master.is_load,
            master.lots.demand_of,
            master.lots.count,
        )
        taken = duals.columns.take(choice)
        self.rows_of = taken.row
        #: What the plan puts in each row, with a last 0 for NO_ROW.
        self.activity: Floats = np.append(master.activity(taken), 0)
        idle = np.clip(master.room - self.activity, 0, 1e9) * self.is_load
        loss = np.concatenate([duals.excess[choice], np.maximum(-duals.row, 0) * idle])
        self.typical_loss = max(1e-6, float(loss.sum()) / max(1, int((loss > 1e-6).sum())))
        loss[: len(choice)] += 0.1 * self.typical_loss / len(choice)  # no lot is out of reach
        self.cumulative_loss = np.cumsum(loss)
        self.free: set[int] = set()
        self.reached: set[int] = set()
        self.frontier: list[int] = []

    def lots(self, size: int) -> Ints:
        if size >= len(self.choice):
            return np.arange(len(self.choice))
        for _ in range(10 * size):
            if len(self.free) >= size:
                break
            if self.frontier:
                older_first = int(len(self.frontier) * self.random.random() ** 2)
                self._free_lots_of(self.frontier.pop(older_first), max(4, size // 4))
            else:
                self._seed()
        return np.array(sorted(self.free), dtype=np.int64)

    def _seed(self) -> None:
        draw = self.random.random() * self.cumulative_loss[-1]
        at = int(np.searchsorted(self.cumulative_loss, draw))
        if at < len(self.choice):
            self._free(at)
        else:
            self.frontier.append(at - len(self.choice))

    def _free_lots_of(self, row: int, most_riders: int) -> None:
        riders = np.flatnonzero(self.rows_of.ravel() == row) // self.rows_of.shape[1]
        wanting = self.duals.on_row(row)[: 3 * _RIVALS_PER_RUN]
        demand = self.duals.columns.demand[wanting]
        rivals = np.searchsorted(self.demand_of, demand) + self.random.integers(self.count[demand])
        rivals = rivals[self.choice[rivals] != wanting]
        for lots, most in ((riders, most_riders), (rivals, _RIVALS_PER_RUN)):
            for lot in self.random.permutation(lots)[:most].tolist():
                self._free(lot)

    def _free(self, lot: int) -> None:
        if lot in self.free:
            return
        self.free.add(lot)
        ranked, groups = self.duals.by_demand
        own = ranked[groups.of(self.demand_of[lot])[:_ALTERNATIVES_SEEN]]
        noisy = self.duals.excess[own] / self.typical_loss + self.random.exponential(size=len(own))
        alternative = own[np.where(own == self.choice[lot], np.inf, noisy).argmin()]
        for row in (*self.rows_of[lot].tolist(), *self.duals.columns.row[alternative].tolist()):
            if self.is_load[row] and row not in self.reached:
                self.reached.add(row)
                self.frontier.append(row)


class NeighbourhoodSearch:
    """Several can work on one incumbent at once, each with its own seed."""

    def __init__(
        self, pool: ColumnPool, incumbent: Incumbent, duals: Callable[[], Duals], seed: int
    ) -> None:
        self.pool, self.incumbent, self.duals = pool, incumbent, duals
        self.random = np.random.default_rng(seed)
        self.size = float(pool.tuning.neighbourhood)
        self.seconds = _SHORTEST_STEP

    def run(self, turn: Deadline, deadline: Deadline) -> None:
        """Begin steps until the `turn` is over. Only the `deadline` cuts one short."""
        while not turn.passed and (best := self.incumbent.best):
            before = self.incumbent.objective
            self.step(best, deadline)
            change = 0.85 if self.incumbent.objective < before - 1e-6 else 1.04
            self.seconds = min(max(self.seconds * change, _SHORTEST_STEP), _LONGEST_STEP)

    def step(self, best: Solution, deadline: Deadline) -> None:
        pool, master, duals, began = self.pool, self.pool.master, self.duals(), perf_counter()
        around = Neighbourhood(master, duals, best.choice, self.random)
        free = around.lots(int(self.size))
        candidates = self._candidates(best, duals, free, around.activity)
        # A large model costs time whatever is free, so its steps may be longer.
        wanted = self.seconds + 8 * (perf_counter() - began)
        self._solve(best, free, candidates, Deadline(5 * wanted, deadline))
        growth = 1.05 if perf_counter() - began < wanted else 0.95
        self.size = min(
            max(self.size * growth, min(8, pool.tuning.neighbourhood)), len(best.choice)
        )

    def cross(self, one: Solution, other: Solution, deadline: Deadline) -> None:
        """Solve for the best mix of two plans. Each tends to be good in other places."""
        best, rest = sorted((one, other), key=lambda own: own.objective(self.incumbent.goal))
        free = np.flatnonzero(best.choice != rest.choice)
        if 0 < len(free) <= _MOST_CROSSED_LOTS:
            self._solve(best, free, distinct(best.choice[free], rest.choice[free]), deadline)

    def _solve(self, best: Solution, free: Ints, candidates: Ints, deadline: Deadline) -> None:
        pool, fixed = self.pool, self.pool.columns.take(np.delete(best.choice, free))
        problem = Subproblem(pool, self.incumbent.goal, fixed, pool.columns.take(candidates), best)
        program = problem.program(
            np.bincount(pool.master.lots.demand_of[free], minlength=len(pool.is_open))
        )
        lots = lots_in(candidates, best.choice[free])
        request = MipRequest(deadline=deadline, start=problem.start(best, lots), options=_OPTIONS)
        values = solve_with_highs(program, request).values
        if values is not None and not np.allclose(values[-len(candidates) :], lots):
            self._offer(best, free, choice_of(pool, candidates, values), deadline.overtime())

    def _offer(self, best: Solution, free: Ints, columns: Ints, deadline: Deadline) -> None:
        moved = best.choice[free] != columns
        # Another search may have moved other lots meanwhile, and often both moves can stand.
        latest = self.incumbent.best or best
        for base in (latest,) if latest is best else (latest, best):
            choice = base.choice.copy()
            choice[free[moved]] = columns[moved]
            if self.incumbent.offer(evaluate_assignment(self.pool, choice, deadline, base)):
                return

    def _candidates(self, best: Solution, duals: Duals, free: Ints, activity: Floats) -> Ints:
        """The free lots' best columns, among those that fit beside the fixed lots."""
        columns, master = duals.columns, self.pool.master
        ranked, groups = duals.by_demand
        own = ranked[groups.expand(distinct(master.lots.demand_of[free]))[1]]
        own = own[duals.excess[own] <= self.incumbent.objective - duals.bound]
        freed = np.append(master.activity(columns.take(best.choice[free])), 0)
        room = master.room - activity + freed + 1e-6
        own = own[(columns.value[own] <= room[columns.row[own]]).all(axis=1)]
        own = own[rank_in_group(columns.demand[own], duals.excess[own]) < _COLUMNS_PER_DEMAND]
        return distinct(own, best.choice[free])
