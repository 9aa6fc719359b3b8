"""Improving the best plan, on a second core once a solve has proved to be a long one."""

import math
import threading

from ...deadline import Deadline, OutOfTimeError
from ...errors import RailhaulError
from ..background import dispensable, start_thread
from ..columns.generation import Duals, Vertex
from ..columns.pool import ColumnPool
from ..columns.solutions import evaluate_assignment
from ..incumbent import Incumbent, Solution
from ..kernels.cache import Kernels
from ..kernels.loading import UntilLoaded, kernels
from .annealing import Landscape, anneal
from .neighbourhood_search import NeighbourhoodSearch

_COLUMNS_PER_DEMAND = 24
# Work in Python would only slow down the fetching of stored loops. Compiling them takes longer.
_SECONDS_TO_FETCH_LOOPS = 0.6
# Each cycle of annealing is longer than the last. Small MIPs get a share of the time in between,
# which grows while the annealing finds nothing.
_FIRST_CYCLE_SECONDS, _GROWTH, _MIP_SHARE = 0.25, 4, 0.15
# A cycle gives nothing until it ends, so small MIPs close the last bit of a gap sooner.
_CLOSING_MIP_SHARE = 1.5
_SECOND_THREAD = "The thread that improves plans"


class Improvement:
    """Annealing and neighbourhood search in turn, guided by the latest solution of the LP."""

    def __init__(self, pool: ColumnPool, incumbent: Incumbent, notes: list[str]) -> None:
        self._pool, self._incumbent, self._notes = pool, incumbent, notes
        self._deadline = Deadline(math.inf, incumbent.deadline)
        self._thread: threading.Thread | None = None
        self._started, self._can_anneal = False, True
        self._finished = threading.Event()
        self._lock = threading.Lock()
        self._failure: RailhaulError | None = None

    def follow(self, duals: Duals, vertex: Vertex) -> None:
        """Take these as the guide, and have the second core start when it is due."""
        with self._lock:
            self._duals, self._vertex = duals, vertex
        if not self._started and self._incumbent.best:
            tuning, deadline = self._pool.tuning, self._deadline
            large = len(self._incumbent.best.choice) > tuning.most_small_lots
            delay = min(tuning.helper_delay * (not large), 0.1 * deadline.left) - deadline.elapsed
            self._started = True
            with dispensable(_SECOND_THREAD, self._notes):
                self._thread = start_thread(lambda: self._run_beside(max(0.0, delay)))

    @property
    def is_running(self) -> bool:
        """Whether the second core is at work, or will be."""
        return self._thread is not None and self._thread.is_alive()

    def finish(self) -> None:
        self._deadline.stop()
        self._finished.set()
        if self._thread:
            self._thread.join()
        if self._failure:
            raise self._failure

    def run(self, seed: int, deadline: Deadline) -> None:
        neighbourhoods = NeighbourhoodSearch(self._pool, self._incumbent, self._latest_duals, seed)
        seconds, misses = _FIRST_CYCLE_SECONDS * _GROWTH**seed, 0
        fetching = Deadline(_SECONDS_TO_FETCH_LOOPS, deadline)
        while not deadline.passed and (best := self._incumbent.best):
            if len(best.choice) <= self._pool.tuning.most_tiny_lots or not self._can_anneal:
                neighbourhoods.run(deadline, deadline)
                continue
            if not (loops := kernels(wait=fetching)):
                neighbourhoods.run(compiling := UntilLoaded(0.0, deadline), compiling)
                continue
            # The last cycle takes nearly all that is left, since a longer one gains more.
            seconds = seconds if deadline.left > 3 * seconds else 0.87 * deadline.left
            seed += 2
            found = self._anneal(best, loops, seconds, seed, deadline)
            rival = self._incumbent.best or best
            misses = 0 if self._incumbent.offer(found) else misses + 1
            if found:
                neighbourhoods.cross(rival, found, Deadline(0.05 + 0.1 * seconds, deadline))
            share = max(_MIP_SHARE * 3**misses, _CLOSING_MIP_SHARE * self._is_nearly_closed())
            neighbourhoods.run(Deadline(0.02 + share * seconds, deadline), deadline)
            seconds *= _GROWTH

    def _is_nearly_closed(self) -> bool:
        incumbent = self._incumbent
        return incumbent.objective - incumbent.bound < 2 * incumbent.tolerance

    def _anneal(
        self, best: Solution, loops: Kernels, seconds: float, seed: int, deadline: Deadline
    ) -> Solution | None:
        pool = self._pool
        landscape = Landscape(
            pool, self._latest_duals(), self._vertex, best.choice, _COLUMNS_PER_DEMAND
        )
        with dispensable("The annealing", self._notes):
            choice = anneal(landscape, best.choice, loops, seconds, seed, deadline)
            return (
                None if choice is None else evaluate_assignment(pool, choice, deadline.overtime())
            )
        self._can_anneal = False
        return None

    def _latest_duals(self) -> Duals:
        """Over all the columns that the pool has by now."""
        with self._lock:
            self._duals = self._duals.over(self._pool.columns)
            return self._duals

    def _run_beside(self, delay: float) -> None:
        if self._finished.wait(delay):
            return
        try:
            with dispensable(_SECOND_THREAD, self._notes):
                self.run(0, self._deadline)
        except OutOfTimeError:
            pass
        except RailhaulError as error:  # raised again in the thread that started the search
            self._failure = error
            self._incumbent.deadline.stop()
