"""The stages of a solve: serve as many must-go TEU as possible, then make the cost least."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Protocol

from ..deadline import Deadline, OutOfTimeError
from ..hooks.events import BetterBound, BetterPlan, Event
from ..plan.plan import PlannedOrder
from ..solvers.program import Goal
from .incumbent import Solution, Standing

_SECONDS_BETWEEN_BOUNDS = 0.1


class Method(Protocol):
    @property
    def price_of_dropped(self) -> float: ...

    def start_from(self, orders: Sequence[PlannedOrder], deadline: Deadline) -> Solution | None: ...

    def search(self, standing: Standing) -> None: ...

    def routes(self, solution: Solution) -> list[PlannedOrder]: ...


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
        self._standings: list[Standing] = []
        self._last_report = -math.inf
        self._lock = threading.Lock()

    @property
    def bound(self) -> float:
        """No plan that serves as much as the best one costs less."""
        dropped = self.best.dropped if self.best else 0
        bounds = (
            standing.bound - standing.goal.price_of_dropped * dropped
            for standing in self._standings
            if standing.goal.cost_weight and dropped <= standing.goal.most_dropped
        )
        return max(bounds, default=-math.inf)

    def run(self, method: Method, start: Sequence[PlannedOrder] | None) -> None:
        if start is not None:
            self.best = method.start_from(start, self.deadline)
        price = method.price_of_dropped
        first = Goal(most_dropped=0) if math.isinf(price) else Goal(price_of_dropped=price)
        standing = self._stage(method, first, self.gap, 1.0)
        if self.deadline.passed or (standing.best and not standing.best.dropped):
            return
        if not self.best or self.best.dropped:
            self.fewest_dropped = self._stage(method, Goal(0.0, 1.0), 0.0, 0.5).closed
        if self.best:
            self._stage(method, Goal(most_dropped=self.best.dropped), self.gap, 1.0)

    def _stage(self, method: Method, goal: Goal, gap: float, share: float) -> Standing:
        self.goal = goal
        standing = Standing(goal, gap, self.deadline.share(share), self._note)
        self._standings = [*self._standings, standing]
        standing.offer(self.best)
        with suppress(OutOfTimeError):
            method.search(standing)
        return standing

    def _note(self, standing: Standing) -> None:
        with self._lock:
            new, old = standing.best, self.best
            better = new and (not old or (new.dropped, new.cost + 1e-7) < (old.dropped, old.cost))
            if better:
                self.best = new
            elif new and old and new.dropped and not old.dropped:
                standing.deadline.stop()  # the price was too low; the last stage forbids dropping
            now = self.deadline.elapsed
            if better or now - self._last_report >= _SECONDS_BETWEEN_BOUNDS:
                self._last_report = now
                self._report(BetterPlan if better else BetterBound, now)

    def _report(self, kind: type[BetterPlan] | type[BetterBound], seconds: float) -> None:
        objective = self.best.cost if self.best and not self.best.dropped else None
        bound = min(self.bound, math.inf if objective is None else objective)
        if not math.isfinite(bound):
            self.emit(kind(objective=objective, bound=None, gap=None, seconds=seconds))
        else:
            gap = None if objective is None else relative_gap(objective, bound)
            self.emit(kind(objective=objective, bound=bound, gap=gap, seconds=seconds))
