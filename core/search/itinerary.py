"""Solving the itinerary formulation: a first plan, the LP bound, then proof and improvement."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ..arrays import Floats, Ints, rank_in_group
from ..deadline import Deadline, OutOfTimeError
from ..errors import RailhaulError
from ..garbage import collector_paused
from ..hooks import Event, ItinerariesFound
from ..model import MasterProblem, PluginModel
from ..plan import PlannedOrder
from ..solvers import UNSOLVABLE, MipSolver, solve_with_highs
from .background import dispensable
from .bounds.knapsack import KnapsackBound
from .bounds.lagrangian import estimate, timeless_bound
from .bounds.restricted_mip import prove_by_mips
from .columns.assignments import columns_as_before, columns_of, entries_of, evaluate_assignment
from .columns.generation import ColumnGeneration, Duals, LpSolution
from .columns.pool import ColumnPool
from .columns.ties import break_ties
from .heuristics.improvement import Improvement
from .heuristics.rounding import greedy_solutions, round_by_mip, round_greedily
from .incumbent import Incumbent, Solution
from .kernels.cache import Kernels
from .kernels.loading import UntilLoaded, kernel_notes, kernels
from .parameters import Tuning


class ItineraryMethod:
    """The solution method of the itinerary formulation: column generation, then the proof."""

    @collector_paused()
    def __init__(
        self,
        plugin_model: PluginModel,
        solver: MipSolver,
        tuning: Tuning,
        emit: Callable[[Event], None],
    ) -> None:
        self.solver, self.tuning, self.emit = solver, tuning, emit
        self._notes: list[str] = []
        #: The share of the lots that travel in the fullest of the first plans so far.
        self.served_share = 0.0
        self.master = MasterProblem(plugin_model)
        self.pool = ColumnPool(self.master, tuning)
        self._as_before = (
            columns_as_before(self.pool) if plugin_model.executed else np.zeros(0, dtype=np.int64)
        )

    def failure_notes(self, seconds: float) -> list[str]:
        """A note for each part that a search of so many seconds had to do without."""
        wanted_kernels = len(self.master.lots.demand_of) > self.tuning.most_tiny_lots
        return self._notes + (kernel_notes(seconds) if wanted_kernels else [])

    def snapshot(self) -> "ItineraryMethod":
        """The method as it is now, with a pool that a search still running cannot change."""
        twin = copy.copy(self)
        twin.pool = self.pool.snapshot()
        return twin

    @property
    def price_of_dropped(self) -> float:
        """Dear enough that a must-go order is nearly always served if it can be."""
        rows, lots = self.pool.itineraries, self.master.lots
        co2_price = max((p for p in self.pool.demands.price_range if p < math.inf), default=0)
        dearest = float((rows.cost + max(0.0, co2_price) * rows.co2).max())
        other_ways = (lots.unserved_cost + lots.change_cost) / lots.teu
        return 10 * max(1.0, dearest, float(other_ways[~self.pool.cannot_go].max(initial=0)))

    @property
    def unservable_teu(self) -> int:
        """The must-go TEU that have no itinerary at all."""
        lots = self.master.lots
        return int((lots.teu * lots.count)[lots.must_go & self.pool.cannot_go].sum())

    def first_solutions(
        self, start: Sequence[PlannedOrder] | None, deadline: Deadline
    ) -> Iterator[Solution | None]:
        """A large case gets a plan before its itineraries are listed, and a better one after."""
        pool = self.pool
        first = self._as_before if start is None else columns_of(pool, start)
        large = len(pool.is_open) * len(self.master.most_teu) > self.tuning.small_cells
        early = large or len(first) or deadline.left < self.tuning.hurried_seconds
        if early:
            pool.add_direct_trucks()
            yield from self._greedy_solutions(first, deadline)
        pool.list_itineraries(deadline)
        count, still_open = len(pool.columns) - len(pool.is_open), int(pool.is_open.sum())
        self.emit(ItinerariesFound(count=count, open_orders=still_open, seconds=deadline.elapsed))
        if early:
            yield from self._greedy_solutions(first, deadline)

    def _greedy_solutions(self, first: Ints, deadline: Deadline) -> Iterator[Solution | None]:
        for solution in greedy_solutions(self.pool, first, deadline):
            yield solution
            if solution:
                share = float(self.pool.itineraries.served[solution.assignment].mean())
                self.served_share = max(self.served_share, share)

    def recounted(self, solution: Solution, deadline: Deadline) -> Solution | None:
        """The same plan, in which lots that have no itinerary do not count as dropped."""
        return (
            evaluate_assignment(self.pool, solution.assignment, deadline)
            if self.unservable_teu
            else solution
        )

    def finished(self, solution: Solution, deadline: Deadline) -> Solution:
        """The solution with its ties broken."""
        return break_ties(self.pool, solution, self._as_before, deadline)

    @collector_paused()
    def routes(self, solution: Solution) -> list[PlannedOrder]:
        return list(entries_of(self.pool, solution.assignment))

    def search(self, incumbent: Incumbent) -> None:
        """Solve the LP, then close the gap while the heuristics improve the plan."""
        generation = ColumnGeneration(self.pool, incumbent, self._likely_columns(incumbent))
        improvement = Improvement(self.pool, incumbent, self._notes)
        if len(self.master.lots.demand_of) > self.tuning.most_small_lots:
            kernels()  # they will be needed, and can load while HiGHS solves the LP
        try:
            last = self._relax(generation, improvement, incumbent)
            if last:
                with dispensable("The work on the proof", self._notes):
                    self._close_gap(generation, improvement, incumbent, last[0])
                    return
                improvement.run(1, incumbent.deadline)
        finally:
            improvement.finish()

    def last_resort_bound(self, plan: Solution, deadline: Deadline) -> float:
        """A bound on plans that serve as much, for a search that ended before it had one."""
        with suppress(OutOfTimeError):
            return timeless_bound(self.pool, plan, deadline) - plan.unbilled
        return -math.inf

    def _likely_columns(self, incumbent: Incumbent) -> Ints | None:
        """In a large case, estimated prices give a bound, a plan and the LP's first columns."""
        pool, goal, plan = self.pool, incumbent.goal, incumbent.best
        if not (pool.is_large and plan and goal.cost_weight):
            return None
        if goal.most_dropped < math.inf or pool.suits_one_lp:
            return None
        estimated = estimate(pool, goal, plan, incumbent.deadline)
        if estimated is None:
            return None
        duals, shares = estimated
        incumbent.prove(duals.bound)
        round_greedily(pool, incumbent, duals, shares)
        likely = shares.weights > self.tuning.least_starting_weight
        likely[(incumbent.best or plan).assignment] = True
        # With its best way that needs no room, no lot is worth more to the LP than its truck.
        roomless = np.flatnonzero(~self.master.is_load[duals.columns.row].any(axis=1))
        rank = rank_in_group(duals.columns.demand[roomless], duals.reduced_cost[roomless])
        likely[roomless[rank == 0]] = True
        return np.flatnonzero(likely)

    def _relax(
        self, generation: ColumnGeneration, improvement: Improvement, incumbent: Incumbent
    ) -> tuple[Duals, LpSolution] | None:
        """Solve the LP, with plans rounded from it on the way. None if this stage can end there."""
        deadline, goal = incumbent.deadline, incumbent.goal
        last = None
        next_rounding = deadline.elapsed + self.tuning.rounding_delay
        for last in generation.rounds(deadline):
            began = deadline.elapsed
            if began >= next_rounding:
                self._round(incumbent, *last, final=False)
                next_rounding = deadline.elapsed + self.tuning.rounding_pause * (
                    deadline.elapsed - began
                )
                improvement.follow(*last)
        if last is None:
            if not generation.infeasible:
                raise RailhaulError(UNSOLVABLE)
            incumbent.prove(math.inf)
            return None
        self._round(incumbent, *last, final=True)
        if (
            goal.cost_weight
            and goal.price_of_dropped
            and last[1].values[self.master.dropped] > 1e-6
        ):
            incumbent.abandoned = True  # not all go at this price: the next stage asks how many can
            return None
        improvement.follow(*last)
        return last

    def _close_gap(
        self,
        generation: ColumnGeneration,
        improvement: Improvement,
        incumbent: Incumbent,
        duals: Duals,
    ) -> None:
        """Raise the bound, by knapsacks and by ever larger MIPs, while the plan is improved."""
        pool, tuning, deadline = self.pool, self.tuning, incumbent.deadline
        demands, still_open = len(pool.is_open), int(pool.is_open.sum())

        few_lots = len(self.master.lots.demand_of) <= tuning.most_tiny_lots
        mip_pays = incumbent.best is None or (
            demands <= tuning.most_mip_orders and still_open <= tuning.most_open_mip_demands
        )
        mips = partial(prove_by_mips, generation, duals, self.solver)
        # Another solver could not go on from a first try, and a tiny MIP needs no help.
        if mip_pays and (few_lots or self.solver is not solve_with_highs):
            mips(deadline, tiny_first=self.solver is solve_with_highs)
            return
        if mip_pays and tuning.is_compact(demands, len(self.master.lots.demand_of)):
            turn = Deadline(tuning.compact_mip_seconds, deadline)
            if mips(turn, cold=True):
                return
        if not improvement.is_running:  # a MIP alone is slow to find good plans
            with dispensable("The improvement of plans", self._notes):
                improvement.run(0, deadline.share(tuning.lone_heuristics_share))
        first_try = UntilLoaded(
            min(tuning.first_mip_seconds, tuning.first_mip_share * deadline.left), deadline
        )
        if mip_pays and mips(first_try, tiny_first=True):
            return
        cuts = None
        loops = None if deadline.passed else kernels(wait=deadline)
        if loops:
            with dispensable("The knapsack bound", self._notes):
                knapsacks = self._bound_by_knapsacks(improvement, incumbent, duals, loops)
                cuts = knapsacks.cuts if knapsacks else None
        if mip_pays:
            mips(deadline, cuts=cuts)
        else:
            improvement.run(1, deadline)

    def _bound_by_knapsacks(
        self, improvement: Improvement, incumbent: Incumbent, duals: Duals, loops: Kernels
    ) -> KnapsackBound | None:
        """The knapsack bound, if it beats the LP's. It has a second try if it lacked columns."""
        tuning, deadline = self.tuning, incumbent.deadline
        best, known = None, incumbent.bound
        time_for_another = deadline.share(tuning.knapsack_again_share)
        rise: Floats | float | None = 0.0
        while rise is not None:
            knapsacks = KnapsackBound(self.pool, duals, loops, deadline, rise)
            steps = tuning.knapsack_steps
            knapsacks.ascend(incumbent, steps, deadline.share(tuning.knapsack_share))
            if knapsacks.bound <= known:
                break
            if incumbent.goal.cost_weight:  # where only TEU count, too many columns look alike
                improvement.prefer(knapsacks.guide())
            rise = None if best or time_for_another.passed else knapsacks.rise_to_list()
            best, known = knapsacks, knapsacks.bound
        return best

    def _round(
        self, incumbent: Incumbent, duals: Duals, lp_solution: LpSolution, *, final: bool
    ) -> None:
        allowed = round_greedily(self.pool, incumbent, duals, lp_solution)
        if incumbent.best is None:
            incumbent.offer(
                evaluate_assignment(self.pool, self.pool.empty_assignment(), incumbent.deadline)
            )
        if final and not allowed and len(duals.least) > self.tuning.neighbourhood:
            round_by_mip(self.pool, incumbent, duals, lp_solution)
