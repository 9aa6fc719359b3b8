"""Solving the itinerary formulation: a first plan, the LP bound, then proof and improvement."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..deadline import Deadline, OutOfTimeError
from ..errors import RailhaulError
from ..hooks.events import Event, ItinerariesFound
from ..model.frame import Frame
from ..model.master import Master
from ..plan.plan import PlannedOrder
from ..solvers.highs import UNSOLVABLE
from ..solvers.mip import Solver
from .column_generation import ColumnGeneration, Duals, Vertex
from .column_pool import ColumnPool
from .incumbent import Incumbent, Solution
from .neighbourhood_search import NeighbourhoodSearch
from .restricted_mip import prove
from .rounding import greedy_solutions, round_by_mip, round_greedily
from .routes import columns_as_before, columns_of, entries_of
from .solutions import settle
from .ties import break_ties
from .tuning import Tuning


class ItineraryMethod:
    def __init__(
        self, frame: Frame, solver: Solver, tuning: Tuning, emit: Callable[[Event], None]
    ) -> None:
        self.solver, self.tuning, self.emit = solver, tuning, emit
        self.master = Master(frame)
        self.pool = ColumnPool(self.master, tuning)
        self._as_before = (
            columns_as_before(self.pool) if frame.past else np.zeros(0, dtype=np.int64)
        )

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
        lots = self.master.lots
        return int((lots.teu * lots.count)[lots.must_go & self.pool.cannot_go].sum())

    def first_solutions(
        self, start: Sequence[PlannedOrder] | None, deadline: Deadline
    ) -> Iterator[Solution | None]:
        """A large case gets a plan before its itineraries are listed, and a better one after."""
        pool = self.pool
        first = self._as_before if start is None else columns_of(pool, start)
        large = len(pool.is_open) * len(self.master.most_teu) > self.tuning.small_cells
        early = large or len(first)
        if early:
            pool.add_direct_trucks()
            yield from greedy_solutions(pool, first, deadline)
        pool.list_itineraries(deadline)
        count, still_open = len(pool.columns) - len(pool.is_open), int(pool.is_open.sum())
        self.emit(ItinerariesFound(count=count, open_orders=still_open, seconds=deadline.elapsed))
        if early:
            yield from greedy_solutions(pool, first, deadline)

    def recounted(self, solution: Solution, deadline: Deadline) -> Solution | None:
        """The same plan, in which lots that have no itinerary do not count as dropped."""
        return settle(self.pool, solution.choice, deadline) if self.unservable_teu else solution

    def finished(self, solution: Solution, deadline: Deadline) -> Solution:
        return break_ties(self.pool, solution, self._as_before, deadline)

    def routes(self, solution: Solution) -> list[PlannedOrder]:
        return list(entries_of(self.pool, solution.choice))

    def search(self, incumbent: Incumbent) -> None:
        generation = ColumnGeneration(self.pool, incumbent)
        helper = _Helper(self.pool, incumbent)
        try:
            self._bound_and_prove(generation, helper, incumbent)
        finally:
            helper.finish()

    def _bound_and_prove(
        self, generation: ColumnGeneration, helper: "_Helper", incumbent: Incumbent
    ) -> None:
        pool, deadline, last = self.pool, incumbent.deadline, None
        next_rounding = deadline.elapsed + 0.1
        for last in generation.rounds(deadline):
            if (began := deadline.elapsed) >= next_rounding:
                self._round(incumbent, *last, final=False)
                helper.follow(last[0])
                next_rounding = deadline.elapsed + 10 * (deadline.elapsed - began)
        if last is None:
            if not generation.infeasible:
                raise RailhaulError(UNSOLVABLE)
            incumbent.prove(math.inf)
            return
        duals, demands, goal = last[0], len(pool.is_open), incumbent.goal
        self._round(incumbent, *last, final=True)
        if (
            goal.cost_weight
            and goal.price_of_dropped
            and last[1].values[self.master.dropped] > 1e-6
        ):
            incumbent.abandoned = True  # not all go at this price: the next stage asks how many can
            return
        helper.follow(duals)
        if demands > self.tuning.most_mip_orders and incumbent.best:
            NeighbourhoodSearch(pool, incumbent, helper.duals, seed=1).run(deadline)
        columns = self.tuning.mip_columns + self.tuning.mip_columns_per_order * demands
        while not deadline.passed:
            if pool.is_open.any():
                width = max(2, columns // int(pool.is_open.sum()))
                duals = generation.widen(duals, incumbent.objective - duals.bound, width, deadline)
                helper.follow(duals)
            if not prove(pool, incumbent, duals, columns, self.solver):
                return
            columns *= 4

    def _round(self, incumbent: Incumbent, duals: Duals, vertex: Vertex, *, final: bool) -> None:
        allowed = round_greedily(self.pool, incumbent, duals, vertex)
        if incumbent.best is None:
            incumbent.offer(settle(self.pool, self.pool.nobody(), incumbent.deadline))
        if final and not allowed and len(duals.least) > self.tuning.neighbourhood:
            round_by_mip(self.pool, incumbent, duals, vertex)


class _Helper:
    """Improves the plan on a second core, once the solve has proved to be a long one."""

    def __init__(self, pool: ColumnPool, incumbent: Incumbent) -> None:
        self._pool, self._incumbent = pool, incumbent
        self._deadline = Deadline(math.inf, incumbent.deadline)
        self._timer: threading.Timer | None = None
        self._failure: Exception | None = None

    def duals(self) -> Duals:
        return self._duals

    def follow(self, duals: Duals) -> None:
        self._duals = duals
        if self._timer is None and self._incumbent.best:
            delay = self._pool.tuning.helper_delay - self._deadline.elapsed
            self._timer = threading.Timer(max(0.0, delay), self._improve)
            self._timer.daemon = True
            self._timer.start()

    def finish(self) -> None:
        self._deadline.stop()
        if self._timer:
            self._timer.cancel()
            self._timer.join()
        if self._failure:
            raise self._failure

    def _improve(self) -> None:
        try:
            NeighbourhoodSearch(self._pool, self._incumbent, self.duals, seed=0).run(self._deadline)
        except OutOfTimeError:
            pass
        except Exception as error:  # raised again in the thread that started the search
            self._failure = error
