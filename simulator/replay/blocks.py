"""Sharing the scenarios out in blocks, here or among workers."""

from collections.abc import Callable
from functools import lru_cache
from time import perf_counter

from ..sampling.scenarios import Sampling, Scenarios
from ..workers import Workers, packed, unpacked
from .batch import Setup, Tally, replay_all
from .scoring import Scorer

_NUMBERS_AT_ONCE = 2_000_000
# Large blocks share each search among many replays, and small ones show progress.
_SECONDS_PER_BLOCK = 3.0
_SECONDS_TO_JUDGE = 0.5
# Starting worker processes takes about a second, so shorter work stays here.
_SECONDS_WORTH_WORKERS = 3.0


def replay_in_blocks(
    setup: Setup,
    scorer: Scorer,
    source: Sampling,
    count: int,
    workers: Workers,
    report: Callable[[int], None],
) -> Tally:
    """Blocks grow until they take a while. If much remains then, workers take the rest."""
    parts: list[Tally] = []
    largest = max(1, _NUMBERS_AT_ONCE // source.numbers_per_scenario)
    asked_for = bool(workers.scheduler or (workers.count or 1) > 1)
    done, size = 0, min(largest, max(1, count // 16) if asked_for else 64)
    while done < count and not asked_for:
        began, size = perf_counter(), min(size, count - done)
        parts.append(replay_all(scorer, source.scenarios(done, size)))
        done += size
        report(done)
        seconds = perf_counter() - began
        to_come = seconds / size * (count - done)
        if seconds < _SECONDS_PER_BLOCK:
            size = min(largest, size * 3)
        if workers.parallel and seconds > _SECONDS_TO_JUDGE and to_come > _SECONDS_WORTH_WORKERS:
            break
    if done < count:
        shipped, firsts = packed(setup), range(done, count, size)
        jobs = ((shipped, source.scenarios(first, min(size, count - first))) for first in firsts)
        finished = {}
        for number, tally in workers.map(replay_in_worker, jobs):
            finished[number] = tally
            done += len(tally.price)
            report(done)
        parts += [finished[number] for number in sorted(finished)]
    return Tally.joined(parts)


def replay_in_worker(job: tuple[bytes, Scenarios]) -> Tally:
    return replay_all(_scorer_for(job[0]), job[1])


@lru_cache(maxsize=2)
def _scorer_for(packed_setup: bytes) -> Scorer:
    setup: Setup = unpacked(packed_setup)
    return setup.scorer()
