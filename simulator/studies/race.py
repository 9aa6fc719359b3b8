"""A race of plans on common scenarios: who leads, who may yet win, and whom to try next."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core import Plan
from ...core.arrays import Floats
from ..results import Difference, Share, mean_of, share_of
from .points import dropped_teu
from .search_space import TREATMENT, CandidateSettings, Neighbour, SearchSpace

#: A rival that can save less than this part of the cost is not worth more scenarios.
_INDIFFERENCE = 1e-4
#: The gap of a treatment's first solve, which only has to show whether it is worth more.
ROUGH_GAP = 0.01
_MOST_RIVALS = 3
_MOST_PARENTS = 3
#: A move whose promise is below this is not tried.
_LEAST_PROMISE = 0.12
#: The promise of a step, by the number of levels that it spans.
_PROMISES = {1: 1.0, 2: 0.7, 0.5: 0.6}
#: Each block has a cost of its own, so twice the time replays more than twice the scenarios.
_ECONOMY_OF_SCALE = 1.4


@dataclass(eq=False)
class Sample:
    """One plan's results in the first scenarios of a seed. More come in blocks, in any order.

    `ordered` also counts those still being replayed, and `pace` is the seconds that one takes.
    """

    cost: Floats = field(default_factory=lambda: np.zeros(0))
    held: Floats = field(default_factory=lambda: np.zeros(0))
    ordered: int = 0
    pace: float = 0.0
    _latest_count: int = 0
    _early: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.cost)

    def add(self, first: int, cost: Floats, held: Floats, seconds: float) -> None:
        """Take in the block that begins with scenario `first`."""
        self.pace, self._latest_count = seconds / len(cost), len(cost)
        self._early[first] = cost, held
        while len(self) in self._early:
            cost, held = self._early.pop(len(self))
            self.cost, self.held = np.append(self.cost, cost), np.append(self.held, held)
        self.ordered = max(self.ordered, len(self))

    def count_within(self, seconds: float) -> int:
        """About how many scenarios a block of that many seconds holds, judged by the latest."""
        ratio = seconds / (self.pace * self._latest_count)
        return int(self._latest_count * ratio**_ECONOMY_OF_SCALE)

    @property
    def holding(self) -> Share:
        return share_of(int(self.held.sum()), len(self))

    def less(self, other: "Sample") -> Difference:
        """Its cost less the other's, in the scenarios that both have met."""
        count = min(len(self), len(other))
        return mean_of(self.cost[:count] - other.cost[:count])


@dataclass(eq=False)
class Candidate:
    """Some settings with their plan. Candidates with the same itineraries share one `sample`."""

    settings: CandidateSettings
    plan: Plan
    sample: Sample
    parent: "Candidate | None" = None
    move: Neighbour | None = None

    @cached_property
    def dropped_teu(self) -> int:
        """What it leaves out that must go. That costs nothing in a replay, so it ranks first."""
        return dropped_teu(self.plan)


class Race:
    """The candidates so far, compared scenario by scenario.

    The best is the cheapest of those that are shown to hold in a share `holds` of weeks.
    """

    def __init__(self, holds: float) -> None:
        self.holds = holds
        self.candidates: list[Candidate] = []

    def estimates(self) -> dict[Candidate, Difference]:
        """Each one's mean cost, by its difference from the plan that has met the most scenarios.

        Luck in the scenarios that they share then cancels out.
        """
        longest = max((candidate.sample for candidate in self.candidates), key=len)
        level = float(longest.cost.mean())
        return {
            candidate: Difference(**{k: level + v for k, v in candidate.sample.less(longest)})
            for candidate in self.candidates
        }

    def best(self) -> Candidate:
        """The one to keep. Doubt counts against a candidate, so that no lucky start wins."""
        estimates = self.estimates()

        def rank(candidate: Candidate) -> tuple[float, ...]:
            cost, holding = estimates[candidate], candidate.sample.holding
            shortfall = max(0.0, self.holds - holding.share)
            unproved = holding.low < self.holds
            return candidate.dropped_teu, shortfall, unproved, (cost.mean + cost.high) / 2

        return min(self.candidates, key=rank)

    def ranked(self) -> list[Candidate]:
        """All, from the most promising down, with their samples taken at face value.

        A closer solve would save a part of a plan's gap, so half of that counts in its favour.
        """
        estimates = self.estimates()

        def rank(candidate: Candidate) -> tuple[float, ...]:
            shortfall = max(0.0, self.holds - candidate.sample.holding.share)
            plan = candidate.plan
            gap = abs(plan.objective or 0) * min(plan.gap or 0, ROUGH_GAP)
            return candidate.dropped_teu, shortfall, estimates[candidate].mean - gap / 2

        return sorted(self.candidates, key=rank)

    def rivals(self, best: Candidate) -> list[Candidate]:
        """The few that may yet beat the best. All others have dropped out."""
        margin = _INDIFFERENCE * abs(float(best.sample.cost.mean()))
        unproved = best.sample.holding.low < self.holds
        return [
            candidate
            for candidate in distinct_plans(self.ranked())
            if candidate.sample is not best.sample
            and candidate.dropped_teu == best.dropped_teu
            and candidate.sample.holding.high >= self.holds
            and (unproved or candidate.sample.less(best.sample).low < -margin)
        ][:_MOST_RIVALS]

    def next_move(
        self, space: SearchSpace, tried: list[CandidateSettings]
    ) -> tuple[Candidate, Neighbour, CandidateSettings] | None:
        """The most promising untried neighbour of a good candidate, as in a pattern search.

        A kind of move that has failed waits its turn, and no step goes past a worse neighbour.
        """
        ranked = self.ranked()
        failures: Counter[tuple[str, str, bool]] = Counter()
        worse: dict[tuple[Candidate, tuple[str, str, bool]], float] = {}
        for child in ranked:
            if child.move and child.parent:
                if child.sample is child.parent.sample:
                    failures[_direction(child.move)] += 2
                elif ranked.index(child.parent) < ranked.index(child):
                    failures[_direction(child.move)] += 1
                    worse[child.parent, _direction(child.move)] = abs(child.move.step)
        choice, most = None, _LEAST_PROMISE
        for weight, parent in _parents(ranked):
            for move, settings in space.neighbours(parent.settings):
                stride, direction = abs(move.step), _direction(move)
                promise = weight * _PROMISES[stride] / (1 + failures[direction])
                beyond = stride > worse.get((parent, direction), stride)
                if promise > most and not beyond and settings not in tried:
                    choice, most = (parent, move, settings), promise
        return choice


def distinct_plans(candidates: list[Candidate]) -> list[Candidate]:
    """The first candidate with each plan."""
    firsts: dict[Sample, Candidate] = {}
    for candidate in candidates:
        firsts.setdefault(candidate.sample, candidate)
    return list(firsts.values())


def _direction(move: Neighbour) -> tuple[str, str, bool]:
    return move.treatment, move.key, move.step > 0


def _parents(ranked: list[Candidate]) -> Iterator[tuple[float, Candidate]]:
    """The first few, and the first of each treatment, each with a weight that falls with rank."""
    firsts: dict[str, Candidate] = {}
    for candidate in ranked:
        firsts.setdefault(candidate.settings[TREATMENT], candidate)
    for place, candidate in enumerate(ranked[:_MOST_PARENTS]):
        yield 1 / (1 + 2 * place), candidate
    for place, candidate in enumerate(firsts.values()):
        yield 1 / (1 + place), candidate
