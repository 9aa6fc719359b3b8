"""What a heuristic is, and what it is given to work with."""

import threading
from dataclasses import dataclass
from typing import Protocol

from ...deadline import Deadline
from ..bounds.knapsack import Guide
from ..columns.generation import Duals, LpSolution
from ..columns.pool import ColumnPool
from ..incumbent import Incumbent, Solution


class Heuristic(Protocol):
    """A way to improve the best plan. Each thread makes its own, from a `SearchState` and a seed.

    To add one, write such a class and list it in `improvement.HEURISTICS`.
    """

    def improve(self, cycle: "Cycle") -> None:
        """Take one turn, and offer each plan found to the incumbent."""


@dataclass
class Cycle:
    """One turn of each heuristic. The annealing fills in the defaults for those that follow it."""

    #: The best plan when the cycle began.
    start: Solution
    #: No turn may last beyond this.
    deadline: Deadline
    #: How long the annealing was given. The others measure their turns by it.
    seconds: float = 0.0
    #: How many cycles in a row the annealing has found nothing.
    misses: int = 0
    #: Two good plans, whose best mix may beat both.
    parents: tuple[Solution, Solution] | None = None
    #: Set if the annealing cannot run. It passes when that may have changed.
    spare_time: Deadline | None = None


class SearchState:
    """What the heuristics of all threads share: the columns, the best plan and the latest LP."""

    lp_solution: LpSolution

    def __init__(self, pool: ColumnPool, incumbent: Incumbent, notes: list[str]) -> None:
        self.pool = pool
        self.incumbent = incumbent
        self.notes = notes
        #: The heuristics that have failed, and are not to be tried again.
        self.failed: set[type[Heuristic]] = set()
        #: Set once the knapsack bound has its prices.
        self.guide: Guide | None = None
        self._lock = threading.Lock()

    def follow(self, duals: Duals, lp_solution: LpSolution) -> None:
        """Take this solution of the LP as the guide."""
        with self._lock:
            self._duals = duals
            self.lp_solution = lp_solution

    def duals(self) -> Duals:
        """The latest duals, over all the columns that the pool has by now."""
        with self._lock:
            self._duals = self._duals.over(self.pool.columns)
            return self._duals
