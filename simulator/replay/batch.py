"""Replaying many scenarios, with as few replays as give the same results."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from ...core import Case, PlannedOrder
from ...core.arrays import Floats, Groups, Ints
from ...core.case.choices import Choice
from ...core.hooks.calling import Hooked, misbehaved
from ...core.hooks.chosen import Chosen, choose, configure
from ...core.hooks.discovery import PluginSource, discover
from ...core.plan.costing import Costing, cost_plan
from ...core.plan.past import Past
from ...core.plan.plan import Replanning
from ..sampling.disruptions import Disruptions
from ..sampling.scenarios import Scenarios, Week
from .rebooking import Rebooking, Request
from .replay import Dispatcher, Replay, Tracer
from .schedule import Schedule
from .scoring import Figures, Score, Scorer
from .setback import Rates, Recovery, Setback

#: Replays some scenarios, and pauses at each ranking of routes that it lacks.
Task = Iterator[Request]
_TASKS_AT_ONCE = 400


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
        past = Past(self.case, self.replanned) if self.replanned else None
        chosen = choose(past.case if past else self.case, self.plugins)
        return self.scorer_of(chosen, cost_plan(chosen, self.orders, past), past)

    def scorer_of(self, chosen: Chosen, costing: Costing, past: Past | None) -> Scorer:
        """The same, for a caller that has costed the plan already."""
        catalog = discover(self.plugins, ["recourse"])
        recourse = configure(catalog, "recourse", "recourse", self.recourse)
        hooks = Hooked([recourse])

        def recover(setback: Setback) -> Recovery:
            recovery = hooks.call(recourse, "recover", setback=setback)
            if not isinstance(recovery, Recovery) or not abs(recovery.cost) < math.inf:
                raise misbehaved(recourse, "recover", "it must return a Recovery")
            return recovery

        schedule = Schedule(chosen, costing, past, self.rates, self.disruptions)
        return Scorer(Dispatcher(schedule, recover, Rebooking(schedule, self.disruptions)))


@dataclass(frozen=True)
class Tally:
    """`figures` has a row per scenario; the counts are of scenarios, by run or by order."""

    price: Floats
    figures: Floats
    short: Ints
    upset: Ints
    stranded: Ints

    @classmethod
    def blank(cls, case: Case, price: Floats) -> Self:
        counts = (np.zeros(len(some), np.int64) for some in (case.runs, case.orders, case.orders))
        return cls(price, np.zeros((len(price), len(Figures._fields))), *counts)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        rows = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("price", "figures")
        )
        counts = (
            np.sum([getattr(p, name) for p in parts], axis=0)
            for name in ("short", "upset", "stranded")
        )
        return cls(*rows, *counts)

    def column(self, name: str) -> Floats:
        if name == "cost":
            return self.column("fixed_cost") + self.price * self.column("paid_kg")
        return self.figures[:, Figures._fields.index(name)]

    def record(self, rows: Ints, score: Score) -> None:
        """Give those scenarios that score."""
        self.figures[rows], *concerned = score
        for count, numbers in zip((self.short, self.upset, self.stranded), concerned, strict=True):
            if numbers:
                count[numbers] += len(rows)


def replay_all(scorer: Scorer, scenarios: Scenarios, *, share: bool = True) -> Tally:
    """Without `share`, each scenario is replayed in full: slower, with the same results."""
    tally = Tally.blank(scorer.schedule.case, scenarios.price)
    tasks = _shared_replays if share and not scenarios.delayed else _full_replays
    _side_by_side(scorer.dispatcher.rebooking, tasks(scorer, scenarios, tally))
    return tally


def traced_replay(scorer: Scorer, week: Week, tracer: Tracer) -> None:
    """Tell every step of one scenario."""
    _side_by_side(scorer.dispatcher.rebooking, [_whole(scorer, week, tracer).play()])


def _side_by_side(rebooking: Rebooking, tasks: Iterable[Task]) -> None:
    """Run each task until it lacks a ranking, and then fetch all those in one search."""
    waiting: list[Task] = []
    fresh = iter(tasks)
    while running := [*waiting, *islice(fresh, _TASKS_AT_ONCE - len(waiting))]:
        requests = {task: request for task in running if (request := next(task, None))}
        rebooking.fetch(requests.values())
        waiting = list(requests)


def _whole(scorer: Scorer, week: Week, tracer: Tracer | None = None) -> Replay:
    schedule = scorer.schedule
    return Replay(scorer.dispatcher, week, schedule.lots, sorted(schedule.riders), tracer)


def _full_replays(scorer: Scorer, scenarios: Scenarios, tally: Tally) -> Iterator[Task]:
    def task(row: int) -> Task:
        replay = _whole(scorer, scenarios.week(row))
        yield from replay.play()
        tally.record(np.array([row]), scorer.score(replay))

    return map(task, range(len(scenarios)))


def _shared_replays(scorer: Scorer, scenarios: Scenarios, tally: Tally) -> Iterator[Task]:
    """Without delays, only the lots on sections below their planned load can leave the plan."""
    schedule = scorer.schedule
    used = np.array(sorted(schedule.riders), dtype=np.int64)
    short = scenarios.capacity[:, used] < np.array(schedule.loads, dtype=np.int64)[used]
    packed = np.ascontiguousarray(
        np.packbits(np.column_stack([short, short[:, :0].all(axis=1)]), axis=1)
    )
    patterns, pattern_of = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True
    )
    groups = Groups(pattern_of, len(patterns))

    def task(rows: Ints) -> Task:
        sections = used[short[rows[0]]].tolist()
        riders = {planned for section in sections for planned in schedule.riders[section]}
        lots = sorted(riders, key=lambda planned: planned.number)
        while len(rows):
            replay = Replay(scorer.dispatcher, scenarios.week(rows[0]), lots, sections)
            yield from replay.play()
            alike = replay.bookings.room.alike(scenarios.capacity, rows)
            tally.record(alike, scorer.score(replay))
            rows = np.delete(rows, np.searchsorted(rows, alike))

    return (task(groups.of(pattern)) for pattern in range(len(patterns)))
