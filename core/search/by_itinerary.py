"""Solving the itinerary formulation: LP bound, a first plan, then proof and improvement at once."""

import math
import threading
from collections.abc import Callable, Sequence

from ..deadline import Deadline, OutOfTimeError
from ..errors import RailhaulError
from ..hooks.events import Event, ItinerariesFound
from ..model.frame import Frame
from ..model.master import Master
from ..plan.plan import PlannedOrder
from ..routing.demand import Demand, last_useful_hour
from ..routing.network import Network
from ..solvers.highs import UNSOLVABLE
from ..solvers.mip import Solver
from .column_generation import Duals, Relaxation, Vertex
from .column_pool import Pool
from .incumbent import Solution, Standing
from .neighbourhood_search import Improver
from .restricted_mip import prove
from .rounding import round_by_mip, round_greedily
from .routes import as_itineraries, as_routes
from .solutions import settle, with_columns
from .tuning import Tuning


class ItineraryMethod:
    def __init__(
        self,
        frame: Frame,
        solver: Solver,
        tuning: Tuning,
        deadline: Deadline,
        emit: Callable[[Event], None],
    ) -> None:
        self.solver, self.tuning = solver, tuning
        case, windows = frame.chosen.case, frame.chosen.windows
        network = Network(case, last_useful_hour(case, windows))
        self.master = Master(frame, network)
        self.pool = Pool(self.master, Demand(network, case.orders, windows), tuning, deadline)
        count, open_orders = len(self.pool.columns) - len(case.orders), int(self.pool.is_open.sum())
        emit(ItinerariesFound(count=count, open_orders=open_orders, seconds=deadline.elapsed))

    @property
    def price_of_dropped(self) -> float:
        """Dear enough that a must-go order is nearly always served if it can be."""
        rows = self.pool.itineraries
        co2_price = max(
            (price for price in self.master.frame.price_range if price < math.inf), default=0
        )
        dearest = float((rows.cost + max(0.0, co2_price) * rows.co2).max())
        return 10 * max(1.0, dearest, float(self.master.unserved_cost.max()))

    def start_from(self, orders: Sequence[PlannedOrder], deadline: Deadline) -> Solution | None:
        rows = self.pool.add(as_itineraries(self.master.network, orders))
        return settle(self.pool, with_columns(self.pool, self.pool.nobody(), rows), deadline)

    def routes(self, solution: Solution) -> list[PlannedOrder]:
        rows = self.pool.itineraries.take(solution.choice)
        return as_routes(self.master.network, rows, self.pool.demand.orders)

    def search(self, standing: Standing) -> None:
        relaxation = Relaxation(self.pool, standing)
        helper = _Helper(self.pool, standing)
        try:
            self._bound_and_prove(relaxation, helper, standing)
        finally:
            helper.finish()

    def _bound_and_prove(
        self, relaxation: Relaxation, helper: "_Helper", standing: Standing
    ) -> None:
        pool, deadline, last = self.pool, standing.deadline, None
        next_rounding = deadline.elapsed + 0.1
        for last in relaxation.rounds(deadline):
            if (began := deadline.elapsed) >= next_rounding:
                self._round(standing, *last, final=False)
                helper.follow(last[0])
                next_rounding = deadline.elapsed + 10 * (deadline.elapsed - began)
        if last is None:
            if not relaxation.infeasible:
                raise RailhaulError(UNSOLVABLE)
            standing.prove(math.inf)
            return
        duals, orders = last[0], len(pool.is_open)
        self._round(standing, *last, final=True)
        helper.follow(duals)
        if orders > self.tuning.most_mip_orders and standing.best:
            Improver(pool, standing, helper.duals, seed=1).run(deadline)
        columns = self.tuning.mip_columns + self.tuning.mip_columns_per_order * orders
        while not deadline.passed:
            if pool.is_open.any():
                width = max(2, columns // int(pool.is_open.sum()))
                duals = relaxation.widen(duals, standing.objective - duals.bound, width, deadline)
                helper.follow(duals)
            if not prove(pool, standing, duals, columns, self.solver):
                return
            columns *= 4

    def _round(self, standing: Standing, duals: Duals, vertex: Vertex, *, final: bool) -> None:
        allowed = round_greedily(self.pool, standing, duals, vertex)
        if standing.best is None:
            standing.offer(settle(self.pool, self.pool.nobody(), standing.deadline))
        if final and not allowed and len(duals.least) > self.tuning.neighbourhood:
            round_by_mip(self.pool, standing, duals, vertex)


class _Helper:
    """Improves the plan on a second core, once the solve has proved to be a long one."""

    def __init__(self, pool: Pool, standing: Standing) -> None:
        self._pool, self._standing = pool, standing
        self._deadline = Deadline(math.inf, standing.deadline)
        self._timer: threading.Timer | None = None
        self._failure: Exception | None = None

    def duals(self) -> Duals:
        return self._duals

    def follow(self, duals: Duals) -> None:
        self._duals = duals
        if self._timer is None and self._standing.best:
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
            Improver(self._pool, self._standing, self.duals, seed=0).run(self._deadline)
        except OutOfTimeError:
            pass
        except Exception as error:  # raised again in the thread that started the search
            self._failure = error
