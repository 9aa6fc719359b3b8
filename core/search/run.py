"""One run of the search, and its stages: serve the most must-go TEU, then make the cost least."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Protocol

from ..deadline import Deadline, OutOfTimeError
from ..errors import RailhaulError, refuse
from ..hooks import BetterBound, BetterPlan, ConfiguredCase, Event, ModelBuilt
from ..model import PluginModel, build_plugin_model
from ..plan import ExecutedPlan, PlannedOrder
from ..routing import last_useful_hour, latest_model_hour
from ..solvers import Goal, MipRequest, MipResult, MipSolver, Program, SolverError, solve_with_highs
from .arc import ArcMethod
from .background import Background, describe_failure
from .incumbent import Incumbent, Solution
from .itinerary import ItineraryMethod
from .parameters import Tuning

_SECONDS_BETWEEN_BOUNDS = 0.1
_LAST_RESORT_SECONDS = 1.0
# Timing, checking and explaining a plan take so many times as long as grouping its lots: for each
# lot, more for each that travels, and more again if it is like no other. The grouping is timed in
# each solve, so a busy machine keeps back more.
_CLOSING_TO_GROUPING = (3.0, 6.0, 8.0)


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """What a caller may choose about a search."""

    formulation: str = "auto"
    solver: MipSolver = solve_with_highs
    gap: float = 0.0
    silent: bool = False
    #: A plan that is late beats none, so the first may take this long whatever the deadline.
    seconds_for_first_plan: float = 0.0
    #: The most that is kept back from the deadline, for the work on each order of the plan.
    most_closing_seconds: float = 0.0
    tuning: Tuning = field(default_factory=Tuning)


class _UntilFirstPlan(Deadline):
    """A deadline that is put off, by up to so many seconds, until there is a first plan.

    From then on, it comes sooner by the seconds that are `kept_back`.
    """

    def __init__(self, deadline: Deadline, seconds: float) -> None:
        super().__init__(max(deadline.left, seconds))
        self.began, self._usual = deadline.began, deadline
        self.has_plan: Callable[[], bool] = lambda: False
        self.kept_back: Callable[[], float] = lambda: 0.0

    @property
    def left(self) -> float:
        if not self.has_plan():
            return super().left
        return min(super().left, max(0.0, self._usual.left - self.kept_back()))


class SearchRun:
    """One run of the search. Its model and `method` are None if time ran out first.

    `best` leaves out `best.dropped` TEU that must go, and `unservable_teu` more that have no
    itinerary. No plan drops fewer than `least_dropped`, or serves as much for less than `bound`.
    """

    def __init__(
        self,
        configured: ConfiguredCase,
        options: SearchOptions,
        deadline: Deadline,
        start: Sequence[PlannedOrder] | None = None,
        executed: ExecutedPlan | None = None,
    ) -> None:
        deadline = _UntilFirstPlan(deadline, options.seconds_for_first_plan)
        self.configured = configured
        self.options = options
        self.deadline = deadline
        self.executed = executed
        self.formulation = "arc" if options.formulation == "arc" else "itinerary"
        self.plugin_model: PluginModel | None = None
        self._method: ArcMethod | ItineraryMethod | None = None
        self._solver_failure: SolverError | None = None
        self._background = Background(deadline, None if options.silent else configured.hooks.emit)
        stages = Stages(options.gap, deadline, self._background.emit)
        deadline.has_plan = lambda: self._has_plan(stages)
        deadline.kept_back = self._closing_seconds
        try:
            self.plugin_model = plugin_model = self._build_model()
            self._background.run(lambda: self._search(plugin_model, stages, start))
        except OutOfTimeError:
            pass
        # Copied once and in this order, since a solver that overran may go on changing them.
        counted = stages.counted
        self.best, self.bound = stages.best, stages.bound
        self.fewest_dropped, self.least_dropped = stages.fewest_dropped, stages.least_dropped
        method = self._method
        self.method = method.snapshot() if isinstance(method, ItineraryMethod) else method
        self.unservable_teu = self.method.unservable_teu if self.method and counted else 0
        failure = self._background.failure
        if self.best and self.bound == -math.inf and isinstance(self.method, ItineraryMethod):
            self.bound = self.method.last_resort_bound(self.best, Deadline(_LAST_RESORT_SECONDS))
        if failure and (self.best is None or isinstance(failure, RailhaulError)):
            raise failure
        #: What failed on the way, and how the search did without it.
        self.notes = self._failure_notes()

    @property
    def interrupted(self) -> bool:
        return self._background.interrupted

    def routes(self) -> list[PlannedOrder] | None:
        """The decisions of the best plan, after its ties are broken."""
        if not (self.method and self.best):
            return None
        self.best = self.method.finished(self.best, Deadline(self.options.tuning.tie_break_seconds))
        return self.method.routes(self.best)

    def _has_plan(self, stages: "Stages") -> bool:
        """Before the itineraries are listed, a plan counts if most lots go, and all that must."""
        best, method = stages.best, self._method
        if best is None or stages.counted:
            return best is not None
        return (
            not best.dropped and isinstance(method, ItineraryMethod) and method.served_share > 0.5
        )

    def _closing_seconds(self) -> float:
        """What the work on the plan's orders will take, at the pace of this solve."""
        method, (listed, travelling, unlike) = self._method, _CLOSING_TO_GROUPING
        if not isinstance(method, ItineraryMethod):
            return 0.0
        lots = method.master.lots
        unlike_share = len(lots.members) / lots.commitments
        times = listed + method.served_share * (travelling + unlike * unlike_share)
        return min(lots.seconds * times, self.options.most_closing_seconds)

    def _failure_notes(self) -> list[str]:
        notes = list(self._background.notes)
        if isinstance(self.method, ItineraryMethod):
            notes += self.method.failure_notes(self.deadline.elapsed)
        if self._solver_failure:
            notes.append(f"{str(self._solver_failure).rstrip('.')}. The search went on with HiGHS.")
        if self._background.failure:
            cause = describe_failure(self._background.failure)
            notes.append(f"The search failed ({cause}): this is the best plan found by then.")
        return list(dict.fromkeys(notes))

    def _solve_or_fall_back(self, program: Program, request: MipRequest) -> MipResult:
        """The chosen solver's answer; or that of HiGHS, once the chosen one has failed."""
        if self._solver_failure is None:
            try:
                return self.options.solver(program, request)
            except SolverError as error:
                self._solver_failure = error
        return solve_with_highs(program, request)

    def _build_model(self) -> PluginModel:
        """Plugins are built without times first, which shows whether any of them reads one."""
        case, windows = self.configured.case, self.configured.windows
        hours = last_useful_hour(case, windows, self.executed.last_ready if self.executed else 0.0)
        latest_hour = latest_model_hour(case, windows, hours)
        check = self.deadline.check
        plugin_model = self.untimed_plugin_model = build_plugin_model(
            self.configured, latest_hour, executed=self.executed, checkpoint=check
        )
        if plugin_model.tying_times and self.options.formulation == "itinerary":
            name = plugin_model.tying_times[0].name
            raise refuse(
                f"cannot hold plugin {name}, which ties times together",
                "Use the formulation auto or arc.",
                file="--formulation",
                value="itinerary",
            )
        if plugin_model.tying_times or self.formulation == "arc":
            self.formulation = "arc"
            hours = latest_hour if plugin_model.tying_times else hours
            plugin_model = build_plugin_model(
                self.configured, hours, executed=self.executed, timed=True, checkpoint=check
            )
        return plugin_model

    def _search(
        self, plugin_model: PluginModel, stages: "Stages", start: Sequence[PlannedOrder] | None
    ) -> None:
        options, emit = self.options, self._background.emit
        solver = options.solver if options.solver is solve_with_highs else self._solve_or_fall_back
        if self.formulation == "arc":
            self._method = ArcMethod(plugin_model, solver, self.deadline)
        variables, constraints = (
            len(plugin_model.compiler.variables),
            len(plugin_model.compiler.constraints),
        )
        emit(
            ModelBuilt(
                formulation=self.formulation,
                variables=variables,
                constraints=constraints,
                seconds=self.deadline.elapsed,
            )
        )
        if self._method is None:
            self._method = ItineraryMethod(plugin_model, solver, options.tuning, emit)
        stages.run(self._method, start)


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
    """How far the bound lies below the objective, as a part of the objective."""
    return (objective - bound) / max(1.0, abs(objective))


class Stages:
    """The sequence of goals that a solve pursues, with the best plan and bound of them all.

    `best` and `bound` may be read from another thread at any moment.
    """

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
        bounds = (stage.bound for stage in self._incumbents if not stage.goal.cost_weight)
        return math.ceil(max((bound - 1e-4 for bound in bounds if math.isfinite(bound)), default=0))

    def run(self, method: SolutionMethod, start: Sequence[PlannedOrder] | None) -> None:
        """Try to serve all at a price. Failing that, serve the most, then make that cheapest."""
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
            self.fewest_dropped = self._stage(
                method, Goal(0.0, 1.0), 0.0, Tuning.service_stage_share
            ).closed
        if self.best:
            self._stage(method, Goal(most_dropped=self.best.dropped), self.gap, 1.0)

    def _stage(self, method: SolutionMethod, goal: Goal, gap: float, share: float) -> Incumbent:
        self.goal = goal
        incumbent = Incumbent(goal, gap, self.deadline.share(share), self._on_change)
        self._incumbents = [*self._incumbents, incumbent]
        incumbent.offer(self.best)
        with suppress(OutOfTimeError):
            method.search(incumbent)
        return incumbent

    def _keep(self, new: Solution | None) -> bool:
        """Keep the solution if it beats the best, and return whether it did."""
        old = self.best
        better = bool(new and (not old or (new.dropped, new.cost + 1e-7) < (old.dropped, old.cost)))
        self.best = new if better else old
        return better

    def _on_change(self, incumbent: Incumbent) -> None:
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
