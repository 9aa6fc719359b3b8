"""Replaying many scenarios, with as few replays as give the same results."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ...core import Case, PlannedOrder
from ...core.arrays import Floats, Groups, Ints
from ...core.case.choices import Choice
from ...core.hooks.chosen import choose, configure
from ...core.hooks.discovery import PluginSource, discover
from ..sampling.scenarios import Disruptions, Scenarios
from ..workers import unpacked
from .replay import Replay, Tracer
from .scoring import Figures, Scorer
from .setback import Rates
from .stage import Stage


@dataclass(frozen=True)
class Setup:
    """All that a worker needs to replay one plan."""

    case: Case
    orders: tuple[PlannedOrder, ...]
    plugins: tuple[PluginSource, ...]
    recourse: Choice
    rates: Rates
    disruptions: Disruptions

    def scorer(self) -> Scorer:
        catalog = discover(self.plugins, ["recourse"])
        recourse = configure(catalog, "recourse", "recourse", self.recourse)
        chosen = choose(self.case, self.plugins)
        return Scorer(Stage(chosen, self.orders, recourse, self.rates, self.disruptions))


@dataclass(frozen=True)
class Tally:
    """`figures` has a row per scenario; the counts are of scenarios, by run or by order."""

    price: Floats
    figures: Floats
    short: Ints
    upset: Ints
    stranded: Ints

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


def replay_in_worker(job: tuple[bytes, Scenarios]) -> Tally:
    return replay_all(_scorer_for(job[0]), job[1])


@lru_cache(maxsize=2)
def _scorer_for(packed_setup: bytes) -> Scorer:
    setup: Setup = unpacked(packed_setup)
    return setup.scorer()


def replay_all(scorer: Scorer, scenarios: Scenarios, *, share: bool = True) -> Tally:
    """Without `share`, each scenario is replayed in full: slower, with the same results."""
    stage = scorer.stage
    counts = [
        np.zeros(len(some), dtype=np.int64) for some in (stage.case.runs, *[stage.case.orders] * 2)
    ]
    figures = np.zeros((len(scenarios), len(Figures._fields)))
    shared = share and not scenarios.delayed
    for rows, replay in (_shared_replays if shared else _own_replays)(stage, scenarios):
        own, *concerned = scorer.score(replay)
        figures[rows] = own
        for count, numbers in zip(counts, concerned, strict=True):
            if numbers:
                count[numbers] += len(rows)
    return Tally(scenarios.price, figures, *counts)


def full_replay(
    stage: Stage, scenarios: Scenarios, row: int, tracer: Tracer | None = None
) -> Replay:
    return Replay(stage, scenarios.week(row), stage.decisions, sorted(stage.riders), tracer)


def _own_replays(stage: Stage, scenarios: Scenarios) -> Iterator[tuple[Ints, Replay]]:
    for row in range(len(scenarios)):
        yield np.array([row]), full_replay(stage, scenarios, row)


def _shared_replays(stage: Stage, scenarios: Scenarios) -> Iterator[tuple[Ints, Replay]]:
    """Without delays, only the orders on runs below their planned load can leave the plan."""
    used = np.array(sorted(stage.riders), dtype=np.int64)
    short = scenarios.capacity[:, used] < np.array(stage.loads, dtype=np.int64)[used]
    packed = np.ascontiguousarray(
        np.packbits(np.column_stack([short, short[:, :0].all(axis=1)]), axis=1)
    )
    patterns, pattern_of = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True
    )
    groups = Groups(pattern_of, len(patterns))
    for pattern in range(len(patterns)):
        rows = groups.of(pattern)
        runs = used[short[rows[0]]].tolist()
        orders = sorted({number for run in runs for number in stage.riders[run]})
        while len(rows):
            replay = Replay(stage, scenarios.week(rows[0]), orders, runs)
            alike = replay.room.alike(scenarios.capacity, rows)
            yield alike, replay
            rows = np.delete(rows, np.searchsorted(rows, alike))
