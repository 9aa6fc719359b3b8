"""Better plans: solve a few lots again with the others fixed, over and over."""

from time import perf_counter

import numpy as np

from ...arrays import Floats, Ints, distinct, rank_in_group
from ...deadline import Deadline
from ...solvers import WITHOUT_HEURISTICS, MipRequest, solve_with_highs
from ..columns.assignments import Subproblem, assignment_of, evaluate_assignment, lot_counts
from ..columns.generation import Duals
from ..columns.pool import ColumnPool
from ..incumbent import Solution
from .protocol import Cycle, SearchState

_OPTIONS = WITHOUT_HEURISTICS | {
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


class NeighbourhoodSearch:
    """The heuristic of large neighbourhood search. Several can work on one incumbent at once."""

    def __init__(self, state: SearchState, seed: int) -> None:
        self.pool = state.pool
        self.tuning = state.pool.tuning
        self.incumbent = state.incumbent
        self.duals = state.duals
        self.random = np.random.default_rng(seed)
        self.size = float(self.tuning.neighbourhood)
        self.seconds = self.tuning.shortest_step_seconds

    def improve(self, cycle: Cycle) -> None:
        """Cross the cycle's parents, then take steps for a share of its time, or its spare time."""
        tuning, incumbent, deadline = self.tuning, self.incumbent, cycle.deadline
        if cycle.spare_time:
            self.run(cycle.spare_time, cycle.spare_time)
            return
        if cycle.parents:
            seconds = tuning.crossover_seconds + tuning.crossover_share * cycle.seconds
            self.cross(*cycle.parents, Deadline(seconds, deadline))
        share = tuning.neighbourhood_share * tuning.neighbourhood_share_growth**cycle.misses
        if incumbent.objective - incumbent.bound < 2 * incumbent.tolerance:
            share = max(share, tuning.closing_neighbourhood_share)
        self.run(Deadline(tuning.neighbourhood_seconds + share * cycle.seconds, deadline), deadline)

    def run(self, turn: Deadline, deadline: Deadline) -> None:
        """Begin steps until the `turn` is over. Only the `deadline` cuts one short."""
        tuning = self.tuning
        while not turn.passed and self.incumbent.best:
            before = self.incumbent.objective
            self.step(self.incumbent.best, deadline)
            improved = self.incumbent.objective < before - 1e-6
            seconds = self.seconds * (tuning.step_shrinkage if improved else tuning.step_growth)
            self.seconds = min(
                max(seconds, tuning.shortest_step_seconds), tuning.longest_step_seconds
            )

    def step(self, best: Solution, deadline: Deadline) -> None:
        """Solve one neighbourhood, and fit the size of the next to the time that it took."""
        tuning = self.tuning
        duals = self.duals()
        began = perf_counter()
        neighbourhood = Neighbourhood(self.pool, duals, best.assignment, self.random)
        free = neighbourhood.lots(int(self.size))
        candidates = self._candidates(best, duals, free, neighbourhood.activity)
        # A large model costs time whatever is free, so its steps may be longer.
        wanted = self.seconds + 8 * (perf_counter() - began)
        self._solve(best, free, candidates, Deadline(5 * wanted, deadline))
        quick = perf_counter() - began < wanted
        growth = tuning.neighbourhood_growth if quick else tuning.neighbourhood_shrinkage
        smallest = min(tuning.smallest_neighbourhood, tuning.neighbourhood)
        self.size = min(max(self.size * growth, smallest), len(best.assignment))

    def cross(self, one: Solution, other: Solution, deadline: Deadline) -> None:
        """Solve for the best mix of two plans. Each tends to be good in other places."""
        best, rest = sorted((one, other), key=lambda plan: plan.objective(self.incumbent.goal))
        free = np.flatnonzero(best.assignment != rest.assignment)
        if 0 < len(free) <= self.tuning.most_crossed_lots:
            self._solve(
                best, free, distinct(best.assignment[free], rest.assignment[free]), deadline
            )

    def _solve(self, best: Solution, free: Ints, candidates: Ints, deadline: Deadline) -> None:
        pool, fixed = self.pool, self.pool.columns.take(np.delete(best.assignment, free))
        problem = Subproblem(pool, self.incumbent.goal, fixed, pool.columns.take(candidates), best)
        program = problem.program(
            np.bincount(pool.master.lots.demand_of[free], minlength=len(pool.is_open))
        )
        lots = lot_counts(candidates, best.assignment[free])
        options = _OPTIONS | {"mip_max_nodes": self.tuning.neighbourhood_nodes}
        request = MipRequest(deadline=deadline, start=problem.start(best, lots), options=options)
        values = solve_with_highs(program, request).values
        if values is not None and not np.allclose(values[-len(candidates) :], lots):
            self._offer(best, free, assignment_of(pool, candidates, values), deadline.overtime())

    def _offer(self, best: Solution, free: Ints, columns: Ints, deadline: Deadline) -> None:
        moved = best.assignment[free] != columns
        # Another search may have moved other lots meanwhile, and often both moves can stand.
        latest = self.incumbent.best or best
        bases = [latest] if latest is best else [latest, best]
        for base in bases:
            assignment = base.assignment.copy()
            assignment[free[moved]] = columns[moved]
            if self.incumbent.offer(evaluate_assignment(self.pool, assignment, deadline, base)):
                return

    def _candidates(self, best: Solution, duals: Duals, free: Ints, activity: Floats) -> Ints:
        """The free lots' best columns, among those that fit beside the fixed lots."""
        columns, master = duals.columns, self.pool.master
        ranked, groups = duals.by_demand
        usable = ranked[groups.expand(distinct(master.lots.demand_of[free]))[1]]
        usable = usable[duals.reduced_cost[usable] <= self.incumbent.objective - duals.bound]
        freed = np.append(master.activity(columns.take(best.assignment[free])), 0)
        room = master.room - activity + freed + 1e-6
        usable = usable[(columns.value[usable] <= room[columns.row[usable]]).all(axis=1)]
        usable = usable[
            rank_in_group(columns.demand[usable], duals.reduced_cost[usable])
            < self.tuning.neighbourhood_columns_per_demand
        ]
        return distinct(usable, best.assignment[free])


class Neighbourhood:
    """A set of related lots, which one small MIP may move.

    It grows from where the plan loses most against the LP: a dear column, or dear room unused.
    Each run that it reaches frees lots on that run and lots that want it, and each freed
    lot leads on to its own runs and to those of one good alternative.
    """

    def __init__(
        self, pool: ColumnPool, duals: Duals, assignment: Ints, random: np.random.Generator
    ) -> None:
        master = pool.master
        self.tuning = pool.tuning
        self.duals = duals
        self.assignment = assignment
        self.random = random
        self.is_load = master.is_load
        self.demand_of = master.lots.demand_of
        self.count = master.lots.count
        taken = duals.columns.take(assignment)
        self.rows_of = taken.row
        #: What the plan puts in each row, with a last 0 for NO_ROW.
        self.activity: Floats = np.append(master.activity(taken), 0)
        idle = np.clip(master.room - self.activity, 0, 1e9) * self.is_load
        loss = np.concatenate([duals.reduced_cost[assignment], np.maximum(-duals.row, 0) * idle])
        self.typical_loss = max(1e-6, float(loss.sum()) / max(1, int((loss > 1e-6).sum())))
        loss[: len(assignment)] += (
            0.1 * self.typical_loss / len(assignment)
        )  # no lot is out of reach
        self.cumulative_loss = np.cumsum(loss)
        self.free: set[int] = set()
        self.reached: set[int] = set()
        self.frontier: list[int] = []

    def lots(self, size: int) -> Ints:
        """Grow to about so many lots, and return them."""
        if size >= len(self.assignment):
            return np.arange(len(self.assignment))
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
        drawn = int(np.searchsorted(self.cumulative_loss, draw))
        if drawn < len(self.assignment):
            self._free(drawn)
        else:
            self.frontier.append(drawn - len(self.assignment))

    def _free_lots_of(self, row: int, most_riders: int) -> None:
        riders = np.flatnonzero(self.rows_of.ravel() == row) // self.rows_of.shape[1]
        wanting = self.duals.on_row(row)[: 3 * self.tuning.rivals_per_run]
        demand = self.duals.columns.demand[wanting]
        rivals = np.searchsorted(self.demand_of, demand) + self.random.integers(self.count[demand])
        rivals = rivals[self.assignment[rivals] != wanting]
        for lots, most in ((riders, most_riders), (rivals, self.tuning.rivals_per_run)):
            for lot in self.random.permutation(lots)[:most].tolist():
                self._free(lot)

    def _free(self, lot: int) -> None:
        if lot in self.free:
            return
        self.free.add(lot)
        ranked, groups = self.duals.by_demand
        cheapest = ranked[groups.of(self.demand_of[lot])[: self.tuning.alternatives_seen]]
        noisy = self.duals.reduced_cost[cheapest] / self.typical_loss + self.random.exponential(
            size=len(cheapest)
        )
        alternative = cheapest[np.where(cheapest == self.assignment[lot], np.inf, noisy).argmin()]
        for row in (*self.rows_of[lot].tolist(), *self.duals.columns.row[alternative].tolist()):
            if self.is_load[row] and row not in self.reached:
                self.reached.add(row)
                self.frontier.append(row)
