"""Improving the best plan, on a second core once a solve has proved to be a long one."""

import math
import threading
from collections.abc import Callable

from ...deadline import Deadline, OutOfTimeError
from ...errors import RailhaulError
from ..background import dispensable, start_thread
from ..bounds.knapsack import Guide
from ..columns.generation import Duals, LpSolution
from ..columns.pool import ColumnPool
from ..incumbent import Incumbent
from .annealing import Annealing
from .neighbourhood_search import NeighbourhoodSearch
from .protocol import Cycle, Heuristic, SearchState

#: In the order of their turns. The neighbourhood search uses up any spare time, so it stays last.
HEURISTICS: list[Callable[[SearchState, int], Heuristic]] = [Annealing, NeighbourhoodSearch]

_SECOND_THREAD = "The thread that improves plans"


class Improvement:
    """The loop that runs the `HEURISTICS` in turn, and the thread in which it does so."""

    def __init__(self, pool: ColumnPool, incumbent: Incumbent, notes: list[str]) -> None:
        self._state = SearchState(pool, incumbent, notes)
        self._tuning = pool.tuning
        self._is_compact = pool.tuning.is_compact(
            len(pool.is_open), len(pool.master.lots.demand_of)
        )
        self._incumbent = incumbent
        self._notes = notes
        self._deadline = Deadline(math.inf, incumbent.deadline)
        self._thread: threading.Thread | None = None
        self._started = False
        self._finished = threading.Event()
        self._failure: RailhaulError | None = None

    def follow(self, duals: Duals, lp_solution: LpSolution) -> None:
        """Take these as the guide, and have the second core start when it is due."""
        self._state.follow(duals, lp_solution)
        if not self._started and self._incumbent.best:
            tuning, deadline = self._tuning, self._deadline
            delay = 0.0
            if len(self._incumbent.best.assignment) <= tuning.most_small_lots:
                due = min(tuning.helper_delay, tuning.helper_delay_share * deadline.left)
                if self._is_compact:
                    seconds = min(tuning.compact_mip_seconds, deadline.left)
                    due = tuning.compact_helper_delay_share * seconds
                delay = due - deadline.elapsed
            self._started = True
            with dispensable(_SECOND_THREAD, self._notes):
                self._thread = start_thread(lambda: self._run_beside(max(0.0, delay)))

    def prefer(self, guide: Guide) -> None:
        """Follow that guide where it differs from the LP."""
        self._state.guide = guide

    @property
    def is_running(self) -> bool:
        """Whether the second core is at work, or will be."""
        return self._thread is not None and self._thread.is_alive()

    def finish(self) -> None:
        """Stop the thread and wait for it. Raise the error that ended it, if one did."""
        self._deadline.stop()
        self._finished.set()
        if self._thread:
            self._thread.join()
        if self._failure:
            raise self._failure

    def run(self, seed: int, deadline: Deadline) -> None:
        """Give each heuristic its turn, over and over, until the deadline passes."""
        heuristics = [create(self._state, seed) for create in HEURISTICS]
        while not deadline.passed and self._incumbent.best:
            cycle = Cycle(self._incumbent.best, deadline)
            for heuristic in heuristics:
                heuristic.improve(cycle)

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
