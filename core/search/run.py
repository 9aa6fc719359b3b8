"""One optimisation, from chosen plugins to the best solution in the time allowed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..deadline import Deadline, OutOfTimeError
from ..errors import RailhaulError, refuse
from ..hooks import ConfiguredCase, ModelBuilt
from ..model import PluginModel, build_plugin_model
from ..plan import ExecutedPlan, PlannedOrder
from ..routing import last_useful_hour, latest_model_hour
from ..solvers import MipRequest, MipResult, MipSolver, Program, SolverError, solve_with_highs
from .arc import ArcMethod
from .background import Background, describe_failure
from .itinerary import ItineraryMethod
from .parameters import Tuning
from .stages import Stages

_SECONDS_FOR_TIES = 0.5


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    formulation: str = "auto"
    solver: MipSolver = solve_with_highs
    gap: float = 0.0
    silent: bool = False
    #: A plan that is late beats none, so the first may take this long whatever the deadline.
    seconds_for_first_plan: float = 0.0
    tuning: Tuning = field(default_factory=Tuning)


class _UntilFirstPlan(Deadline):
    """Passes with the `deadline`, but not within so many seconds unless there is a first plan."""

    def __init__(self, deadline: Deadline, seconds: float) -> None:
        super().__init__(max(deadline.left, seconds))
        self.began, self._usual = deadline.began, deadline
        self.has_plan: Callable[[], bool] = lambda: False

    @property
    def left(self) -> float:
        return min(super().left, self._usual.left) if self.has_plan() else super().left


class SearchRun:
    """One run of the search. `frame` and `method` are None if time ran out before they were built.

    `best` leaves out `best.dropped` TEU that must go, and `unservable_teu` more that have no
    itinerary. No plan drops fewer than `least_dropped`, or serves as much for less than `bound`.
    """

    def __init__(
        self,
        chosen: ConfiguredCase,
        options: SearchOptions,
        deadline: Deadline,
        start: Sequence[PlannedOrder] | None = None,
        past: ExecutedPlan | None = None,
    ) -> None:
        deadline = _UntilFirstPlan(deadline, options.seconds_for_first_plan)
        self.chosen, self.options, self.deadline, self.past = chosen, options, deadline, past
        self.formulation = "arc" if options.formulation == "arc" else "itinerary"
        self.frame: PluginModel | None = None
        self._method: ArcMethod | ItineraryMethod | None = None
        self._solver_failure: SolverError | None = None
        self._background = Background(deadline, None if options.silent else chosen.hooks.emit)
        stages = Stages(options.gap, deadline, self._background.emit)
        deadline.has_plan = lambda: stages.counted and stages.best is not None
        try:
            self.frame = frame = self._build_frame()
            self._background.run(lambda: self._search(frame, stages, start))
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
        self.best = self.method.finished(self.best, Deadline(_SECONDS_FOR_TIES))
        return self.method.routes(self.best)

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

    def _build_frame(self) -> PluginModel:
        """Plugins are built without times first, which shows whether any of them reads one."""
        case, windows = self.chosen.case, self.chosen.windows
        hours = last_useful_hour(case, windows, self.past.now if self.past else 0.0)
        roomy, check = latest_model_hour(case, windows, hours), self.deadline.check
        frame = self.untimed_frame = build_plugin_model(
            self.chosen, roomy, past=self.past, checkpoint=check
        )
        if frame.tying_times and self.options.formulation == "itinerary":
            raise refuse(
                f"cannot hold plugin {frame.tying_times[0].name}, which ties times together",
                "Use the formulation auto or arc.",
                file="--formulation",
                value="itinerary",
            )
        if frame.tying_times or self.formulation == "arc":
            self.formulation = "arc"
            hours = roomy if frame.tying_times else hours
            frame = build_plugin_model(
                self.chosen, hours, past=self.past, timed=True, checkpoint=check
            )
        return frame

    def _search(
        self, frame: PluginModel, stages: Stages, start: Sequence[PlannedOrder] | None
    ) -> None:
        options, emit = self.options, self._background.emit
        solver = options.solver if options.solver is solve_with_highs else self._solve_or_fall_back
        if self.formulation == "arc":
            self._method = ArcMethod(frame, solver, self.deadline)
        variables, constraints = len(frame.compiler.variables), len(frame.compiler.constraints)
        emit(
            ModelBuilt(
                formulation=self.formulation,
                variables=variables,
                constraints=constraints,
                seconds=self.deadline.elapsed,
            )
        )
        if self._method is None:
            self._method = ItineraryMethod(frame, solver, options.tuning, emit)
        stages.run(self._method, start)
