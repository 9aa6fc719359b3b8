"""`tune`: the settings whose plan costs least when simulated, found within a time limit."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

from ...core import Case, Event, Plan, RailhaulError
from ...core.arrays import Floats
from ...core.deadline import Deadline
from ...core.errors import NoPlanError
from ...core.files import StrPath
from ...core.hooks import PluginSource, Subscriber, configure_case, discover, portable_plugins
from ...core.planning import checked_options
from ...core.wording import counted, percent
from ..hooks import WorkDone
from ..options import MAX_SCENARIOS, require_range
from ..results import mean_of, paired_shares, share_of
from ..workers import Workers
from .points import Point, PointMethod, rates_of, require_replay, solve_point, validate_point
from .race import ROUGH_GAP, Candidate, Race, Sample, distinct_plans
from .search_space import TREATMENT, CandidateSettings, Neighbour, SearchSpace
from .tuned import Tuned, TunedPlan

# When two stages end, as shares of the time after the first plan. Fresh scenarios get the rest.
_SEARCH_ENDS, _RACE_ENDS = 0.6, 0.86
# The shares of that time for one job: a first solve, a first replay, a close solve, a block.
_SOLVE, _SCREEN, _CLOSE_SOLVE, _BLOCK = 0.05, 0.02, 0.1, 0.07
_GAP, _CLOSE_GAP = 1e-3, 2e-4
#: A solve that runs out of time further from its bound than this shows that solves need more.
_POOR_GAP = 0.004
_FINALISTS = 2
#: During the search, the race begins after some moves, and gets one second for so many.
_MOVES_BEFORE_RACING, _SEARCH_PER_RACE = 4, 5
_FEWEST_SCENARIOS, _MOST_FIRST_SCENARIOS = 24, 400
#: Even a leader without rivals meets this many scenarios, since failures may be rare.
_LEADERS_SCENARIOS = 1000
#: The race draws from another seed than the user's, whose scenarios so stay fresh.
_RACE_SEED = 1_000_003


def tune(
    case: Case,
    *,
    holds: float | None = None,
    time_limit: float = 60.0,
    scenarios: int = 10_000,
    seed: int = 0,
    sampling: str = "membership",
    history: StrPath | None = None,
    recourse: str = "rebook",
    sampler_parameters: Mapping[str, Any] | None = None,
    recourse_parameters: Mapping[str, Any] | None = None,
    late_cost: float | None = None,
    stranded_cost: float | None = None,
    shortfall_cost: float | None = None,
    rebook_cost: float | None = None,
    cancel_chance: float | None = None,
    plugins: Iterable[PluginSource] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    on_event: Subscriber | None = None,
) -> Tuned:
    """Find the plan of least mean realised cost, among those that hold in a share `holds` of weeks.

    It varies the treatment, its parameters and the cover of delays. No plan meets more than
    `scenarios` scenarios, which are drawn and priced as in `validate`. `time_limit` is for all the
    work, and Ctrl-C ends it early with the best plan so far.
    """
    deadline = Deadline(time_limit)
    checked_options("auto", "highs", 0, time_limit)
    require_range("--holds", holds, 0, 1)
    require_range("--scenarios", scenarios, 1, MAX_SCENARIOS)
    pool = Workers(workers, scheduler)
    method = PointMethod(
        plugins=portable_plugins(plugins),
        scenarios=scenarios,
        seed=seed,
        replay={
            "sampling": sampling,
            "history": history,
            "recourse": recourse,
            "sampler_parameters": sampler_parameters,
            "recourse_parameters": recourse_parameters,
            "late_cost": late_cost,
            "stranded_cost": stranded_cost,
            "shortfall_cost": shortfall_cost,
            "rebook_cost": rebook_cost,
            "cancel_chance": cancel_chance,
        },
    )
    configure_case(case, method.plugins)  # a mistake in the case's own plugins is the user's
    sampler = require_replay(case, method)
    # Left to their defaults, the rates would follow each candidate's own parameters.
    method = replace(method, replay={**method.replay, **dict(rates_of(case, method))})
    tuner = _Tuner(case, method, holds, deadline, on_event or (lambda event: None))
    if sampler.name == "history":
        tuner.notes.append(
            "All scenarios repeat the same past weeks: the intervals are too narrow."
        )
    try:
        for take, result in pool.on_demand(_run_trial, tuner.next_job, tuner.cut_off):
            take(result)
    except KeyboardInterrupt:
        if not tuner.race.candidates:
            raise
        return tuner.result(interrupted=True)
    return tuner.result(interrupted=False)


@dataclass(frozen=True)
class _Trial:
    """A job: to solve a point unless its `plan` is given, and replay the scenarios after `skip`.

    A new plan whose digest is `known` is not replayed.
    """

    point: Point
    plan: Plan | None = None
    skip: int = 0
    known: frozenset[str] = frozenset()


class _Block(NamedTuple):
    """The results of some scenarios, the seconds that they took, and the validation's warnings."""

    cost: Floats
    held: Floats
    seconds: float
    warnings: tuple[str, ...]


class _Result(NamedTuple):
    """What came of a trial: a new plan with its digest, a block, or the reason for a failure."""

    plan: Plan | None = None
    digest: str = ""
    block: _Block | None = None
    failure: str | None = None


_Job = tuple[Callable[[_Result], None], _Trial]


def _run_trial(trial: _Trial) -> _Result:
    point, result = trial.point, _Result()
    try:
        case = point.varied_case()
        plan = trial.plan or solve_point(case, point.method, point.start)
        if plan.status == "failed":
            return _Result(failure=plan.orders[0].reason)
        if trial.plan is None:
            result = _Result(plan, _digest(plan))
            if result.digest in trial.known:
                return result
        began = perf_counter()
        validation = validate_point(case, plan, point.method, skip=trial.skip)
    except RailhaulError as error:
        return _Result(failure=" ".join(str(error).split()))
    cost, held = validation.scenarios_table().select("cost", "feasible").to_numpy().T
    return result._replace(block=_Block(cost, held, perf_counter() - began, validation.warnings))


def _digest(plan: Plan) -> str:
    """What tells plans apart in a replay: their itineraries, with all times and buffers."""
    return hashlib.sha256(plan.model_dump_json(include={"orders"}).encode()).hexdigest()


class _Tuner:
    """The schedule of one tuning. It sizes each job by what the earlier ones took.

    Settings are searched and raced side by side. Then the finalists are solved closely and raced
    again, and at last the winner and the case's own plan meet fresh scenarios.
    """

    def __init__(
        self,
        case: Case,
        method: PointMethod,
        holds: float | None,
        deadline: Deadline,
        emit: Callable[[Event], None],
    ) -> None:
        self._case, self._method, self._holds, self._emit = case, method, holds, emit
        self._deadline, self._seconds = deadline, min(deadline.left, 1e6)
        self.race = Race(holds or 0.0)
        self.notes: list[str] = []
        self._catalog = discover(method.plugins)
        self._space = self._space_for(None)
        self._own_settings = self._space.own_settings()
        self._own: Candidate | None = None
        self._tried: list[CandidateSettings] = []
        self._failures: list[str] = []
        self._samples: dict[str, Sample] = {}
        #: For each new plan, how many scenarios its first block could have had in its time.
        self._first_counts: list[int] = []
        self._solve_seconds = _SOLVE * self._seconds
        self._solving = self._racing = 0
        self._searched = self._raced = 0.0
        self._finalists: list[Candidate] | None = None
        self._winner: Candidate | None = None
        self._fresh: dict[Sample, Sample] = {}
        self._warnings: dict[Sample, tuple[str, ...]] = {}
        #: When running jobs are given up. A late plan beats none, so the first is waited for.
        self.cut_off = _AfterFirstPlan(deadline, self.race)

    def next_job(self) -> _Job | None:
        """The job for a free worker, or None if it should wait."""
        if not self._tried:
            seconds = max(1.0, 3 * self._solve_seconds)  # all else starts from this plan
            return self._solve(self._own_settings, gap=ROUGH_GAP, seconds=seconds)
        if not self.race.candidates:
            return None if self._deadline.passed else self._first_try(after_own=not self._solving)
        if self._winner is None and self._left_until(_RACE_ENDS) > 0:
            job = self._search() or self._solve_finalist() or self._race()
            if job or self._solving or self._racing:
                return job
        self._winner = self._winner or self.race.best()
        return self._fresh_block(self._winner)

    def _left_until(self, share: float) -> float:
        return self._deadline.left - (1 - share) * self._seconds

    def _space_for(self, plan: Plan | None) -> SearchSpace:
        teu = sum(order.teu for order in self._case.orders)
        cost_per_teu = abs(plan.expected_cost or 0) / max(1, teu) if plan else 0
        cautious = bool(self._holds)
        return SearchSpace(self._case, self._catalog, cost_per_teu or 1.0, cautious=cautious)

    def _first_try(self, *, after_own: bool) -> _Job | None:
        """Try another treatment. One that needs the scale of costs waits for the first plan."""
        untried = [s for s in self._space.first_settings() if s not in self._tried]
        scaled = [s for s in untried if self._space.needs_scale(s[TREATMENT])]
        plain = [s for s in untried if s not in scaled]
        settings = next(iter(scaled + plain if after_own else plain), None)
        leader = self.race.best() if self.race.candidates else None
        return self._solve(settings, leader, gap=ROUGH_GAP) if settings else None

    def _search(self) -> _Job | None:
        """Try new settings; or race the old, so that the search goes on from the truly best."""
        if self._finalists is not None or self._left_until(_SEARCH_ENDS) < self._solve_seconds / 2:
            return None
        if job := self._first_try(after_own=True):
            return job
        moves = sum(candidate.move is not None for candidate in self.race.candidates)
        due = moves >= _MOVES_BEFORE_RACING and _SEARCH_PER_RACE * self._raced < self._searched
        if due and not self._racing and (job := self._race()):
            return job
        if choice := self.race.next_move(self._space, self._tried):
            parent, move, settings = choice
            leads = move.treatment == self.race.ranked()[0].settings[TREATMENT]
            return self._solve(settings, parent, move, _GAP if leads else ROUGH_GAP)
        return None

    def _solve_finalist(self) -> _Job | None:
        """Solve one of the best, or the case's own settings, closely and from its own plan."""
        if self._finalists is None:
            if self._solving and self._left_until(_SEARCH_ENDS) >= self._solve_seconds / 2:
                return None
            leaders = distinct_plans([self.race.best(), *self.race.ranked()])[:_FINALISTS]
            finalists = dict.fromkeys(filter(None, [leaders[0], self._own, *leaders[1:]]))
            self._finalists = [
                c for c in finalists if c.plan.gap is None or c.plan.gap > _CLOSE_GAP
            ]
        seconds = min(_CLOSE_SOLVE * self._seconds, self._left_until(_RACE_ENDS) / 3)
        if not self._finalists or seconds < self._solve_seconds / 2:
            return None
        finalist = self._finalists.pop(0)
        return self._solve(finalist.settings, finalist, gap=_CLOSE_GAP, seconds=seconds)

    def _solve(
        self,
        settings: CandidateSettings,
        parent: Candidate | None = None,
        move: Neighbour | None = None,
        gap: float = _GAP,
        seconds: float | None = None,
    ) -> _Job:
        """A job that solves these settings from the parent's plan, and replays a few scenarios."""
        self._tried.append(settings)
        self._solving += 1
        # Safe plans replay far quicker than risky ones, so the slowest of late sets the count.
        count = min(_MOST_FIRST_SCENARIOS, *self._first_counts[-5:] or [0])
        method = replace(
            self._method,
            gap=gap,
            time_limit=seconds or self._solve_seconds,
            scenarios=min(self._method.scenarios, max(_FEWEST_SCENARIOS, count)),
            seed=self._method.seed + _RACE_SEED,
        )
        point = Point(self._case, method, settings, start=parent.plan if parent else None)
        take = partial(self._take_plan, settings, parent, move)
        return take, _Trial(point, known=frozenset(self._samples))

    def _take_plan(
        self,
        settings: CandidateSettings,
        parent: Candidate | None,
        move: Neighbour | None,
        result: _Result,
    ) -> None:
        self._solving -= 1
        plan, block = result.plan, result.block
        if plan is None:
            self._failures.append(f"{settings[TREATMENT]}: {result.failure}")
            return
        self._searched += plan.seconds or 0.0
        if plan.status != "optimal" and (plan.gap is None or plan.gap > _POOR_GAP):
            self._solve_seconds = min(1.3 * self._solve_seconds, 2 * _SOLVE * self._seconds)
        if block and result.digest not in self._samples:
            sample = self._samples[result.digest] = Sample()
            sample.add(0, block.cost, block.held, block.seconds)
            self._warnings[sample] = block.warnings
            self._first_counts.append(sample.count_within(_SCREEN * self._seconds))
            self._searched += block.seconds
        candidate = Candidate(settings, plan, self._samples[result.digest], parent, move)
        if not self.race.candidates:
            self._space = self._space_for(plan)
            self._seconds = min(self._seconds, self._deadline.left)  # workers were slow to start
        if parent and parent.settings == settings and parent.sample is candidate.sample:
            parent.plan = plan  # the same plan, now with a closer bound
            return
        self.race.candidates.append(candidate)
        if settings == self._own_settings:
            self._own = candidate
        done = len(self._tried) - self._solving
        self._emit(WorkDone(what="settings tried so far", done=done, total=len(self._tried)))

    def _race(self) -> _Job | None:
        """More scenarios for whichever of the leader and its rivals has met the fewest."""
        best = self.race.best()
        rivals = self.race.rivals(best)
        unproved = best.sample.holding.low < self.race.holds <= best.sample.holding.high
        if not (rivals or unproved or best.sample.ordered < _LEADERS_SCENARIOS):
            return None
        runners = [c for c in (best, *rivals) if c.sample.ordered < self._method.scenarios]
        if not runners:
            return None
        runner = min(runners, key=lambda candidate: candidate.sample.ordered)
        sample = runner.sample
        seconds = min(_BLOCK * self._seconds, self._left_until(_RACE_ENDS))
        count = min(5 * sample.ordered, sample.count_within(seconds))
        if count < min(_FEWEST_SCENARIOS, sample.ordered):
            return None
        self._raced += min(seconds, count * sample.pace)
        return self._replay(runner, sample, count, self._method.seed + _RACE_SEED)

    def _fresh_block(self, winner: Candidate) -> _Job | None:
        """Fresh scenarios for whichever of the winner and the case's own plan has met fewer."""
        pair = [winner, self._own or winner]
        for candidate in pair:
            self._fresh.setdefault(candidate.sample, Sample(pace=candidate.sample.pace))
        runner = min(pair, key=lambda candidate: self._fresh[candidate.sample].ordered)
        sample = self._fresh[runner.sample]
        # Half of what is left, so that a block that takes longer than foreseen is not lost.
        seconds = min(self._deadline.left / 2, 2 * _BLOCK * self._seconds)
        slowest = max(fresh.pace for fresh in self._fresh.values())
        behind = max(fresh.ordered for fresh in self._fresh.values()) - sample.ordered
        count = min(behind or int(seconds / slowest), int(1.5 * seconds / sample.pace))
        too_few = count < _FEWEST_SCENARIOS and not 0 < behind <= count
        if sample.ordered >= self._method.scenarios or too_few:
            return None
        return self._replay(runner, sample, count, self._method.seed)

    def _replay(self, candidate: Candidate, sample: Sample, count: int, seed: int) -> _Job:
        """A job that adds the next `count` scenarios of that seed to the sample."""
        first = sample.ordered
        sample.ordered = min(first + count, self._method.scenarios)
        self._racing += 1
        method = replace(self._method, scenarios=sample.ordered - first, seed=seed)

        def take(result: _Result) -> None:
            self._racing -= 1
            if result.block is None:
                raise RailhaulError(result.failure)
            sample.add(first, result.block.cost, result.block.held, result.block.seconds)
            self._warnings[candidate.sample] = result.block.warnings
            what = "scenarios of the race" if sample is candidate.sample else "fresh scenarios"
            self._emit(WorkDone(what=what, done=len(sample), total=self._method.scenarios))

        return take, _Trial(Point(self._case, method, candidate.settings), candidate.plan, first)

    def result(self, *, interrupted: bool) -> Tuned:
        """The winner so far, on fresh scenarios if it and the case's own plan have met any."""
        if not self.race.candidates:
            raise NoPlanError(f"No settings gave a plan. With {self._failures[0]}")
        winner, own = self._winner or self.race.best(), self._own
        pair = [winner, own or winner]
        fresh = all(len(self._fresh.get(candidate.sample, ())) for candidate in pair)
        of_best, of_own = (self._fresh[c.sample] if fresh else c.sample for c in pair)
        count = min(len(of_best), len(of_own))
        best = _tuned_plan(winner, of_best, count)
        estimates = self.race.estimates()
        holds, raced = self.race.holds, winner.sample.holding
        # No number of scenarios proves that a plan always holds.
        shown = (
            max(raced.low, best.feasible.low) >= holds or raced.share == best.feasible.share == 1
        )
        holds_met = shown and best.feasible.high >= holds
        held = (sample.held[:count] > 0 for sample in (of_own, of_best))
        warnings = list(self._warnings[winner.sample])
        if not holds_met:
            warnings.append(
                f"No plan is shown to hold in {percent(holds)} of weeks; this one comes nearest. "
                "Lower --holds, or raise --time-limit or --scenarios."
            )
        return Tuned(
            case=self._case.name,
            currency=self._case.currency,
            holds=self._holds,
            holds_met=holds_met,
            fresh=fresh,
            best=best,
            own=_tuned_plan(own, of_own, count) if own else None,
            cost_difference=of_best.less(of_own) if own else None,
            feasible_difference=paired_shares(*held) if own else None,
            rates=rates_of(self._case, self._method),
            candidates=tuple(
                _tuned_plan(c, c.sample, len(c.sample)).model_copy(update={"cost": estimates[c]})
                for c in self.race.ranked()
            ),
            interrupted=interrupted,
            notes=tuple(self._all_notes(fresh=fresh, interrupted=interrupted)),
            warnings=tuple(warnings),
            plan=winner.plan,
        )

    def _all_notes(self, *, fresh: bool, interrupted: bool) -> Iterable[str]:
        if interrupted:
            yield "Interrupted: this is the best plan found by then."
        if not fresh:
            yield "No time was left for fresh scenarios, so the figures may flatter the winner."
        if self._own and (gap := self._own.plan.gap or 0) > _POOR_GAP:
            yield f"The case's own plan has a gap of {percent(gap)}: a longer solve may improve it."
        entered = {settings[TREATMENT] for settings in self._tried}
        if missed := [name for name in self._space.factors if name not in entered]:
            yield f"Time ran out before these treatments were tried: {', '.join(missed)}."
        if self._failures:
            yield f"{counted(len(self._failures), 'setting')} failed. With {self._failures[0]}"
        yield from (*self.notes, *self._space.notes, *map(str, self._catalog.refusals))


class _AfterFirstPlan(Deadline):
    """A deadline that does not pass while the race is empty."""

    def __init__(self, deadline: Deadline, race: Race) -> None:
        super().__init__(math.inf, deadline)
        self._race = race

    @property
    def left(self) -> float:
        return super().left if self._race.candidates else math.inf


def _tuned_plan(candidate: Candidate, sample: Sample, count: int) -> TunedPlan:
    return TunedPlan(
        settings=dict(candidate.settings),
        scenarios=count,
        cost=mean_of(sample.cost[:count]),
        feasible=share_of(int(sample.held[:count].sum()), count),
        dropped_teu=candidate.dropped_teu,
    )
