"""Replaying many scenarios, with as few replays as give the same results."""

import gc
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from time import perf_counter
from typing import Self

import numpy as np

from ...core import Case, PlannedOrder
from ...core.arrays import Flags, Floats, Groups, Ints
from ...core.domain import Choice
from ...core.hooks import (
    ConfiguredCase,
    PluginDispatcher,
    PluginSource,
    configure_case,
    configure_plugin,
    discover,
    hook_error,
)
from ...core.plan import ExecutedPlan, PlanEvaluation, Replanning, evaluate_plan
from ..sampling import Disruptions, RoadDelays, Sampling, Scenarios, Week
from ..workers import Workers, packed, unpacked
from .rebooking import Rebooking
from .replay import RecourseCaller, Replay, Trace, TraceStep
from .schedule import PlannedLot, Schedule
from .scoring import Figures, Score, Scorer, Unreplayed
from .setback import Rates, Recovery, Setback
from .state import Bookings

#: Replays some scenarios, and pauses at each ranking of routes that it lacks.
Task = Iterator[None]
_TASKS_AT_ONCE = 400
_OBJECTS_PER_COLLECTION = 1_000_000
_CELLS_AT_ONCE = 50_000
_NUMBERS_AT_ONCE = 2_000_000
# Large blocks share each search among many replays, and small ones show progress.
_SECONDS_PER_BLOCK = 3.0
_SECONDS_TO_JUDGE = 0.5
# Starting worker processes takes about a second, so shorter work stays here.
_SECONDS_WORTH_WORKERS = 3.0


@dataclass(frozen=True)
class Setup:
    """All that a worker needs to replay one plan."""

    case: Case
    orders: tuple[PlannedOrder, ...]
    replanned: Replanning | None
    plugins: tuple[PluginSource, ...]
    recourse: Choice
    rates: Rates
    disruptions: Disruptions
    #: The sampler and its seed, if it delays trucks by their road and time.
    road_sampler: tuple[Choice, int] | None = None

    def scorer(self) -> Scorer:
        """Evaluate the plan, and return the scorer of its replays."""
        executed = ExecutedPlan(self.case, self.replanned) if self.replanned else None
        configured = configure_case(executed.case if executed else self.case, self.plugins)
        return self.scorer_of(
            configured, evaluate_plan(configured, self.orders, executed), executed
        )

    def scorer_of(
        self, configured: ConfiguredCase, evaluation: PlanEvaluation, executed: ExecutedPlan | None
    ) -> Scorer:
        """Return the scorer, for a caller that has evaluated the plan already."""
        catalog = discover(self.plugins, ["recourse"])
        recourse = configure_plugin(catalog, "recourse", "recourse", self.recourse)
        hooks = PluginDispatcher([recourse])

        def recover(setback: Setback) -> Recovery:
            recovery = hooks.call(recourse, "recover", setback=setback)
            if not isinstance(recovery, Recovery) or not abs(recovery.cost) < math.inf:
                raise hook_error(recourse, "recover", "it must return a Recovery")
            return recovery

        road_delays = self._road_delays(configured.case)
        schedule = Schedule(
            configured, evaluation, executed, self.rates, self.disruptions, road_delays
        )
        return Scorer(RecourseCaller(schedule, recover, Rebooking(schedule, self.disruptions)))

    def _road_delays(self, case: Case) -> RoadDelays | None:
        if self.road_sampler is None:
            return None
        choice, seed = self.road_sampler
        catalog = discover(self.plugins, ["sampler"])
        sampler = configure_plugin(catalog, "sampler", "sampler", choice)
        hooks = PluginDispatcher([sampler])
        hooks.call(sampler, "prepare", case=case)
        return RoadDelays(sampler, hooks, seed)


@dataclass(frozen=True)
class Tally:
    """The results of many scenarios.

    `figures` has a row per scenario. `short` counts the scenarios in which each run was short of
    room; `upset` and `stranded` count those in which each order left its plan or was stranded,
    and `broken` those that break each rule.
    """

    price: Floats
    figures: Floats
    short: Ints
    upset: Ints
    stranded: Ints
    broken: Ints

    @classmethod
    def blank(cls, configured: ConfiguredCase, price: Floats) -> Self:
        case = configured.case
        return cls(
            price=price,
            figures=np.zeros((len(price), len(Figures._fields))),
            short=np.zeros(len(case.runs), np.int64),
            upset=np.zeros(len(case.orders), np.int64),
            stranded=np.zeros(len(case.orders), np.int64),
            broken=np.zeros(len(configured.rules), np.int64),
        )

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(
            price=np.concatenate([part.price for part in parts]),
            figures=np.concatenate([part.figures for part in parts]),
            short=np.sum([part.short for part in parts], axis=0),
            upset=np.sum([part.upset for part in parts], axis=0),
            stranded=np.sum([part.stranded for part in parts], axis=0),
            broken=np.sum([part.broken for part in parts], axis=0),
        )

    def column(self, name: str) -> Floats:
        """Return the cost, or one of the `Figures`, for each scenario."""
        if name == "cost":
            return self.column("fixed_cost") + self.price * self.column("paid_kg")
        return self.figures[:, Figures._fields.index(name)]

    def record(self, rows: Ints, score: Score) -> None:
        """Give those scenarios that score."""
        self.figures[rows], *concerned = score
        counts = self.short, self.upset, self.stranded, self.broken
        for count, numbers in zip(counts, concerned, strict=True):
            if numbers:
                count[numbers] += len(rows)


def replay_in_blocks(
    setup: Setup,
    scorer: Scorer,
    sampling: Sampling,
    count: int,
    workers: Workers,
    on_progress: Callable[[int], None],
) -> Tally:
    """Draw and replay `count` scenarios, block by block, and return their results.

    Blocks grow until they take a while. If much remains then, workers take the rest.
    """
    parts: list[Tally] = []
    largest = max(1, _NUMBERS_AT_ONCE // sampling.numbers_per_scenario)
    workers_requested = bool(workers.scheduler or (workers.count or 1) > 1)
    size = min(largest, max(1, count // 16) if workers_requested else 64)
    done = 0
    while done < count and not workers_requested:
        began = perf_counter()
        size = min(size, count - done)
        parts.append(replay_all(scorer, sampling.scenarios(done, size)))
        done += size
        on_progress(done)
        seconds = perf_counter() - began
        seconds_left = seconds / size * (count - done)
        if seconds < _SECONDS_PER_BLOCK:
            size = min(largest, size * 3)
        if (
            workers.parallel
            and seconds > _SECONDS_TO_JUDGE
            and seconds_left > _SECONDS_WORTH_WORKERS
        ):
            break
    if done < count:
        shipped = packed(setup)
        firsts = range(done, count, size)
        jobs = ((shipped, sampling.scenarios(first, min(size, count - first))) for first in firsts)
        finished = {}
        for number, tally in workers.map(replay_in_worker, jobs):
            finished[number] = tally
            done += len(tally.price)
            on_progress(done)
        parts += [finished[number] for number in sorted(finished)]
    return Tally.joined(parts)


def replay_all(scorer: Scorer, scenarios: Scenarios, *, share: bool = True) -> Tally:
    """Replay the scenarios in this process, and return their results.

    Without `share`, each scenario is replayed in full: slower, with the same results.
    """
    schedule = scorer.schedule
    tally = Tally.blank(schedule.configured, scenarios.price)
    tasks = _full_replays
    if share and schedule.lots and (scenarios.delayed or schedule.road_delays):
        tasks = _full_replays if scorer.needs_all_times else _partial_replays
    elif share:
        tasks = _shared_replays
    with _seldom_collecting():
        _side_by_side(scorer.caller.rebooking, tasks(scorer, scenarios, tally))
    return tally


def traced_replay(scorer: Scorer, week: Week) -> list[TraceStep]:
    """Return every step of one scenario."""
    trace = Trace()
    _side_by_side(scorer.caller.rebooking, [_replay_of_all_lots(scorer, week, trace).play()])
    return trace.steps()


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Paused replays hold many objects, and scanning them for garbage costs a third of the time."""
    thresholds = gc.get_threshold()
    if thresholds[0]:  # zero means that collection is switched off
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _side_by_side(rebooking: Rebooking, tasks: Iterable[Task]) -> None:
    """Run each task until it lacks a ranking, and then fetch all those in one search."""
    paused: list[Task] = []
    fresh = iter(tasks)
    while running := [*paused, *islice(fresh, _TASKS_AT_ONCE - len(paused))]:
        paused = [task for task in running if next(task, "finished") is None]
        rebooking.fetch()


def _replay_of_all_lots(scorer: Scorer, week: Week, trace: Trace | None = None) -> Replay:
    schedule = scorer.schedule
    return Replay(scorer.caller, week, schedule.lots, sorted(schedule.riders), trace)


def _full_replay(scorer: Scorer, scenarios: Scenarios, tally: Tally, row: int) -> Task:
    replay = _replay_of_all_lots(scorer, scenarios.week(row))
    yield from replay.play()
    tally.record(np.array([row]), scorer.score(replay))


def _full_replays(scorer: Scorer, scenarios: Scenarios, tally: Tally) -> Iterator[Task]:
    return (_full_replay(scorer, scenarios, tally, row) for row in range(len(scenarios)))


def _short_sections(schedule: Schedule, week: Week, absent: Iterable[PlannedLot]) -> list[int]:
    """The sections that have no room for all their planned lots that come."""
    loads = Bookings(schedule, week.capacity, absent).teu
    return sorted(section for section in schedule.riders if week.capacity[section] < loads[section])


def _partial_replays(scorer: Scorer, scenarios: Scenarios, tally: Tally) -> Iterator[Task]:
    """Yield a task per scenario, which replays only the lots that need it.

    With delays, a lot needs a replay if its slack is too small or a section of it is short.
    """
    schedule = scorer.schedule
    teu = scorer.slack.teu
    column = {planned: index for index, planned in enumerate(schedule.lots)}
    riders = {section: [column[lot] for lot in lots] for section, lots in schedule.riders.items()}
    orders = np.array([planned.order_number for planned in schedule.lots])

    def task(row: int, replayed: Flags, extra_cost: Floats, late_hours: Floats) -> Task:
        week = scenarios.week(row)
        absent = schedule.absence(week).lots
        sections = _short_sections(schedule, week, absent)
        for section in sections:
            replayed[riders[section]] = True
        replayed[[column[planned] for planned in absent]] = True  # so that they are not `others`
        lots = [schedule.lots[index] for index in np.flatnonzero(replayed).tolist()]
        late = np.flatnonzero((late_hours > 0) & ~replayed)
        others = Unreplayed(
            float(extra_cost[~replayed].sum()),
            float(teu[late].sum()),
            float((teu[late] * late_hours[late]).sum()),
            orders[late].tolist(),
        )
        replay = Replay(scorer.caller, week, lots, sections)
        yield from replay.play()
        if score := scorer.score_with(replay, others):
            tally.record(np.array([row]), score)
        else:
            yield from _full_replay(scorer, scenarios, tally, row)

    step = max(1, _CELLS_AT_ONCE // len(teu))
    for first in range(0, len(scenarios), step):
        effects = scorer.slack.effects(scenarios, slice(first, first + step))
        yield from map(task, range(first, len(scenarios)), *effects)


def _shared_replays(scorer: Scorer, scenarios: Scenarios, tally: Tally) -> Iterator[Task]:
    """Return a task for each group of scenarios in which the same sections are short.

    Without delays, only the lots on sections below their planned load can leave the plan.
    Scenarios are in one group only if the same lots come.
    """
    schedule = scorer.schedule
    used = np.array(sorted(schedule.riders), dtype=np.int64)
    short = scenarios.capacity[:, used] < np.array(schedule.loads, dtype=np.int64)[used]
    # Each row becomes a string of bits. One more column keeps it from being empty.
    padded = np.column_stack([short, scenarios.absent, np.ones(len(short), dtype=bool)])
    bits = np.ascontiguousarray(np.packbits(padded, axis=1))
    patterns, pattern_of = np.unique(bits.view(f"V{bits.shape[1]}").ravel(), return_inverse=True)
    groups = Groups(pattern_of, len(patterns))

    def task(rows: Ints) -> Task:
        sections = used[short[rows[0]]].tolist()
        while True:
            week = scenarios.week(rows[0])
            absent = set(schedule.absence(week).lots)
            at_risk = {
                lot
                for section in sections
                for lot in schedule.at_risk(section, week.capacity[section], absent)
            }
            lots = sorted(at_risk, key=lambda planned: planned.number)
            replay = Replay(scorer.caller, week, lots, sections)
            yield from replay.play()
            alike = replay.bookings.room.alike(scenarios.capacity, rows)
            for same, score in scorer.scores(replay, scenarios, alike):
                tally.record(same, score)
            if len(alike) == len(rows):
                return
            rows = np.delete(rows, np.searchsorted(rows, alike))

    return (task(groups.of(pattern)) for pattern in range(len(patterns)))


def replay_in_worker(job: tuple[bytes, Scenarios]) -> Tally:
    return replay_all(_scorer_for(job[0]), job[1])


@lru_cache(maxsize=2)
def _scorer_for(packed_setup: bytes) -> Scorer:
    setup: Setup = unpacked(packed_setup)
    return setup.scorer()
