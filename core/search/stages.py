"""The stages of a solve: serve as many must-go TEU as possible, then make the cost least."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Protocol

from ..deadline import Deadline, OutOfTimeError
from ..hooks import BetterBound, BetterPlan, Event
from ..plan import PlannedOrder
from ..solvers import Goal
from .incumbent import Incumbent, Solution

_SECONDS_BETWEEN_BOUNDS = 0.1


class SolutionMethod(Protocol):
    """A formulation, and the way to solve it."""

    @property
    def price_of_dropped(self) -> float:
        """What the first stage charges for each must-go TEU left out."""

    def first_solutions(
        self, start: Sequence[PlannedOrder] | None, deadline: Deadline
    ) -> Iterator[Solution | None]:
        """Get ready to search, and yield the plans that come on the way."""

    def recounted(self, solution: Solution, deadline: Deadline) -> Solution | None:
        """One of the first solutions, with `dropped` counted as the search will count it."""

    def search(self, incumbent: Incumbent) -> None:
        """Improve the plan and the bound until they meet or time runs out."""


def relative_gap(objective: float, bound: float) -> float:
    return (objective - bound) / max(1.0, abs(objective))


class Stages:
    """`best` and `bound` may be read from another thread at any moment."""

    def __init__(self, gap: float, deadline: Deadline, emit: Callable[[Event], None]) -> None:
        self.gap, self.deadline, self.emit = gap, deadline, emit
        self.best: Solution | None = None
        self.goal = Goal()
        #: Whether it is proved that no plan leaves out fewer must-go TEU, or that none exists.
        self.fewest_dropped = False
        #: Whether `dropped` leaves out the lots that have no itinerary at all.
        self.counted = False
        self._incumbents: list[Incumbent] = []
        self._last_report = -math.inf
        self._lock = threading.Lock()

    @property
    def bound(self) -> float:
        """No plan that serves as much as the best one costs less."""
        dropped = self.best.dropped if self.best else 0
        bounds = (
            incumbent.bound - incumbent.goal.price_of_dropped * dropped
            for incumbent in self._incumbents
            if incumbent.goal.cost_weight
            and dropped <= incumbent.goal.most_dropped
            and incumbent.bound < math.inf  # a later plan shows that "infeasible" was wrong
        )
        return max(bounds, default=-math.inf) - (self.best.unbilled if self.best else 0)

    @property
    def least_dropped(self) -> int:
        """No plan leaves out fewer must-go TEU."""
        bounds = (own.bound for own in self._incumbents if not own.goal.cost_weight)
        return math.ceil(max((bound - 1e-4 for bound in bounds if math.isfinite(bound)), default=0))

    def run(self, method: SolutionMethod, start: Sequence[PlannedOrder] | None) -> None:
        for solution in method.first_solutions(start, self.deadline):
            if self._keep(solution):
                self._report(BetterPlan, self.deadline.elapsed)
        self.best = self.best and (method.recounted(self.best, self.deadline) or self.best)
        self.counted = True
        price = method.price_of_dropped
        first = Goal(most_dropped=0) if math.isinf(price) else Goal(price_of_dropped=price)
        incumbent = self._stage(method, first, self.gap, 1.0)
        complete = incumbent.best and not incumbent.best.dropped
        if self.deadline.passed or (complete and not incumbent.abandoned):
            return
        if not self.best or self.best.dropped:
            self.fewest_dropped = self._stage(method, Goal(0.0, 1.0), 0.0, 0.6).closed
        if self.best:
            self._stage(method, Goal(most_dropped=self.best.dropped), self.gap, 1.0)

    def _stage(self, method: SolutionMethod, goal: Goal, gap: float, share: float) -> Incumbent:
        self.goal = goal
        incumbent = Incumbent(goal, gap, self.deadline.share(share), self._note)
        self._incumbents = [*self._incumbents, incumbent]
        incumbent.offer(self.best)
        with suppress(OutOfTimeError):
            method.search(incumbent)
        return incumbent

    def _keep(self, new: Solution | None) -> bool:
        old = self.best
        better = bool(new and (not old or (new.dropped, new.cost + 1e-7) < (old.dropped, old.cost)))
        self.best = new if better else old
        return better

    def _note(self, incumbent: Incumbent) -> None:
        with self._lock:
            new, old = incumbent.best, self.best
            better = self._keep(new)
            if not better and new and old and new.dropped and not old.dropped:
                incumbent.abandoned = True  # the price was too low; the last stage forbids dropping
                incumbent.deadline.stop()
            now = self.deadline.elapsed
            if better or now - self._last_report >= _SECONDS_BETWEEN_BOUNDS:
                self._last_report = now
                self._report(BetterPlan if better else BetterBound, now)

    def _report(self, kind: type[BetterPlan] | type[BetterBound], seconds: float) -> None:
        objective = (
            self.best.cost - self.best.unbilled if self.best and not self.best.dropped else None
        )
        bound = min(self.bound, math.inf if objective is None else objective)
        if not math.isfinite(bound):
            self.emit(kind(objective=objective, bound=None, gap=None, seconds=seconds))
        else:
            gap = None if objective is None else min(1.0, relative_gap(objective, bound))
            self.emit(kind(objective=objective, bound=bound, gap=gap, seconds=seconds))
