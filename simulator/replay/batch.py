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
from ..sampling import Disruptions, Sampling, Scenarios, Week
from ..workers import Workers, packed, unpacked
from .rebooking import Rebooking
from .replay import RecourseCaller, Replay, Trace, TraceStep
from .schedule import Schedule
from .scoring import Figures, Score, Scorer, Unreplayed
from .setback import Rates, Recovery, Setback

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

        schedule = Schedule(configured, evaluation, executed, self.rates, self.disruptions)
        return Scorer(RecourseCaller(schedule, recover, Rebooking(schedule, self.disruptions)))


@dataclass(frozen=True)
class Tally:
    """The results of many scenarios.

    `figures` has a row per scenario. `short` counts the scenarios in which each run was short of
    room; `upset` and `stranded` count those in which each order left its plan or was stranded.
    """

    price: Floats
    figures: Floats
    short: Ints
    upset: Ints
    stranded: Ints

    @classmethod
    def blank(cls, case: Case, price: Floats) -> Self:
        return cls(
            price=price,
            figures=np.zeros((len(price), len(Figures._fields))),
            short=np.zeros(len(case.runs), np.int64),
            upset=np.zeros(len(case.orders), np.int64),
            stranded=np.zeros(len(case.orders), np.int64),
        )

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(
            price=np.concatenate([part.price for part in parts]),
            figures=np.concatenate([part.figures for part in parts]),
            short=np.sum([part.short for part in parts], axis=0),
            upset=np.sum([part.upset for part in parts], axis=0),
            stranded=np.sum([part.stranded for part in parts], axis=0),
        )

    def column(self, name: str) -> Floats:
        """Return the cost, or one of the `Figures`, for each scenario."""
        if name == "cost":
            return self.column("fixed_cost") + self.price * self.column("paid_kg")
        return self.figures[:, Figures._fields.index(name)]

    def record(self, rows: Ints, score: Score) -> None:
        """Give those scenarios that score."""
        self.figures[rows], *concerned = score
        for count, numbers in zip((self.short, self.upset, self.stranded), concerned, strict=True):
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
    tally = Tally.blank(scorer.schedule.case, scenarios.price)
    tasks = _full_replays
    if share:
        tasks = _partial_replays if scenarios.delayed and scorer.schedule.lots else _shared_replays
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


def _partial_replays(scorer: Scorer, scenarios: Scenarios, tally: Tally) -> Iterator[Task]:
    """Yield a task per scenario, which replays only the lots that need it.

    With delays, a lot needs a replay if its slack is too small or a section of it is short.
    """
    schedule = scorer.schedule
    teu, loads = scorer.slack.teu, np.array(schedule.loads)
    column = {planned: index for index, planned in enumerate(schedule.lots)}
    riders = {section: [column[lot] for lot in lots] for section, lots in schedule.riders.items()}
    orders = np.array([planned.order_number for planned in schedule.lots])

    def task(row: int, replayed: Flags, extra_cost: Floats, late_hours: Floats) -> Task:
        short = np.flatnonzero(scenarios.capacity[row] < loads).tolist()
        sections = [section for section in short if section in riders]
        for section in sections:
            replayed[riders[section]] = True
        lots = [schedule.lots[index] for index in np.flatnonzero(replayed).tolist()]
        late = np.flatnonzero((late_hours > 0) & ~replayed)
        others = Unreplayed(
            float(extra_cost[~replayed].sum()),
            float(teu[late].sum()),
            float((teu[late] * late_hours[late]).sum()),
            orders[late].tolist(),
        )
        replay = Replay(scorer.caller, scenarios.week(row), lots, sections)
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
    """
    schedule = scorer.schedule
    used = np.array(sorted(schedule.riders), dtype=np.int64)
    short = scenarios.capacity[:, used] < np.array(schedule.loads, dtype=np.int64)[used]
    # Each row becomes a string of bits. One more column keeps it from being empty.
    padded = np.column_stack([short, np.ones(len(short), dtype=bool)])
    bits = np.ascontiguousarray(np.packbits(padded, axis=1))
    patterns, pattern_of = np.unique(bits.view(f"V{bits.shape[1]}").ravel(), return_inverse=True)
    groups = Groups(pattern_of, len(patterns))

    def task(rows: Ints) -> Task:
        sections = used[short[rows[0]]].tolist()
        while True:
            week = scenarios.week(rows[0])
            at_risk = {
                lot
                for section in sections
                for lot in schedule.at_risk(section, week.capacity[section])
            }
            lots = sorted(at_risk, key=lambda planned: planned.number)
            replay = Replay(scorer.caller, week, lots, sections)
            yield from replay.play()
            alike = replay.bookings.room.alike(scenarios.capacity, rows)
            tally.record(alike, scorer.score(replay))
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
