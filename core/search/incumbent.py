"""The best plan and bound of one stage, shared by the searches that work on it."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, upper_median
from ..deadline import Deadline
from ..solvers import Goal

# Closer than this, a plan and a bound differ only by rounding.
ABSOLUTE_GAP = 1e-5
# A lot that costs more than this many times the usual is an outlier, such as a huge penalty.
_OUTLIER = 20


@dataclass(frozen=True)
class Solution:
    """A plan as the search holds it.

    `values` are those of the Pyomo variables; `assignment` is each lot's itinerary, if listed.

    `ordinary_cost` leaves out plugins and outliers. `unbilled` is the part of `cost` that only
    steers the search.
    """

    cost: float
    dropped: int
    values: Floats
    assignment: Ints
    ordinary_cost: float = math.inf
    unbilled: float = 0.0

    def objective(self, goal: Goal) -> float:
        """The solution's value under that goal; infinite if it leaves out too much."""
        if self.dropped > goal.most_dropped:
            return math.inf
        return goal.cost_weight * self.cost + goal.price_of_dropped * self.dropped


def ordinary_cost(cost: Floats, size: Floats | Ints, typical: float) -> float:
    """The sum of these costs, none counted far above what is `typical` for its size.

    An outsize lot counts as one of the usual size, or it would raise its own ceiling.
    """
    size = np.minimum(size, upper_median(size.astype(float))) if len(size) else size
    return float(np.minimum(np.abs(cost), _OUTLIER * typical * size).sum()) or math.inf


class Incumbent:
    """The best solution and bound of one stage. Several threads may offer to it.

    Its deadline passes as soon as the gap is closed.
    """

    def __init__(
        self, goal: Goal, gap: float, deadline: Deadline, on_change: Callable[["Incumbent"], None]
    ) -> None:
        self.goal, self.gap, self.deadline = goal, gap, deadline
        self.best: Solution | None = None
        self.objective = math.inf
        self.bound = -math.inf
        #: Set by a search that leaves it to a later stage.
        self.abandoned = False
        self._on_change = on_change
        self._lock = threading.Lock()

    @property
    def tolerance(self) -> float:
        """How far the bound may stay below the objective.

        A huge cost that no plan avoids must not make every other saving look negligible, so the gap
        is taken of twice the ordinary cost where that is less than the plan's.
        """
        if not self.goal.cost_weight and self.goal.price_of_dropped:
            return 0.99  # only whole TEU are counted
        if self.best is None:
            return math.inf
        scale = min(abs(self.best.cost - self.best.unbilled), 2 * self.best.ordinary_cost)
        return self.gap * max(1.0, scale) + 1e-12 * abs(self.objective) + ABSOLUTE_GAP

    @property
    def solver_gap(self) -> float:
        """The relative gap at which a solver of the whole objective may stop."""
        if self.best is None or not self.gap:
            return self.gap
        return min(self.gap, self.tolerance / max(1.0, abs(self.objective)))

    @property
    def closed(self) -> bool:
        """Whether the best plan is proved good enough, or no plan is proved to exist."""
        if self.best is None:
            return self.bound == math.inf
        return self.objective - self.bound <= self.tolerance

    def offer(self, solution: Solution | None) -> bool:
        """Keep the solution if it is no worse, so that searches can cross level ground."""
        if solution is None:
            return False
        with self._lock:
            objective = solution.objective(self.goal)
            if objective > self.objective or objective == math.inf:
                return False
            self.best, self.objective = solution, objective
            self._changed()
        return True

    def prove(self, bound: float) -> None:
        """Record a lower bound. A known plan refutes one that says there is none."""
        with self._lock:
            refuted = bound == math.inf and self.best is not None
            if bound > self.bound and not refuted:
                self.bound = bound
                self._changed()

    def _changed(self) -> None:
        self._on_change(self)
        if self.closed:
            self.deadline.stop()
