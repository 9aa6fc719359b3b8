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
#: The gap of a solve that only has to show whether its treatment is worth more.
ROUGH_GAP = 0.004
#: A treatment is half as promising if its first try costs this much more than the leader.
_DOUBT = 0.01
_MOST_RIVALS = 3
_MOST_PARENTS = 3
#: A move whose promise is below this is not tried.
_LEAST_PROMISE = 0.12
#: The promise of a step, by the number of levels that it spans.
_PROMISES = {1: 1.0, 2: 0.6, 0.5: 0.6}
_PROMISES_OF_LEAPS = {1: 0.8, 2: 1.2, 0.5: 0.4}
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

    @cached_property
    def short_teu(self) -> float:
        """The TEU for which its runs are expected to lack room."""
        return sum(run.expected_short_teu or 0.0 for run in self.plan.runs)


class Race:
    """The candidates so far, compared scenario by scenario.

    The best is the cheapest of those that are shown to hold in a share `holds` of weeks.
    """

    def __init__(self, holds: float) -> None:
        self.holds = holds
        self.candidates: list[Candidate] = []
        self._moves: list[tuple[Candidate, Neighbour]] = []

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
        """All, from the most promising down, with their samples taken at face value."""
        costs = self._costs_if_solved()

        def rank(candidate: Candidate) -> tuple[float, ...]:
            shortfall = max(0.0, self.holds - candidate.sample.holding.share)
            return candidate.dropped_teu, shortfall, costs[candidate]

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

        A treatment with few tries gets the benefit of the doubt, and one whose moves fail waits
        its turn. No step goes past a neighbour that is worse, or is still being solved.
        """
        ranked, costs = self.ranked(), self._costs_if_solved()
        leader = ranked[0]
        gains = {
            (child.parent, child.move)
            for child in ranked
            if child.parent
            and child.sample is not child.parent.sample
            and ranked.index(child) < ranked.index(child.parent)
        }
        in_vain = [made for made in self._moves if made not in gains]
        tries = Counter(settings[TREATMENT] for settings in tried)
        by_treatment = Counter(move.treatment for _, move in in_vain)
        by_direction = Counter(_direction(move) for _, move in in_vain)
        worse = {(parent, _direction(move)): abs(move.step) for parent, move in in_vain}
        choice, most = None, _LEAST_PROMISE
        for weight, parent in _parents(ranked):
            name = parent.settings[TREATMENT]
            behind = abs(costs[parent] - costs[leader]) / max(1.0, abs(costs[leader]))
            weight /= (1 + behind * tries[name] / _DOUBT) * (1 + by_treatment[name] / 3)
            for move, settings in space.neighbours(parent.settings):
                stride, direction = abs(move.step), _direction(move)
                promise = weight * _promise(move, parent, leader) / (1 + by_direction[direction])
                beyond = stride > worse.get((parent, direction), stride)
                if promise > most and not beyond and settings not in tried:
                    choice, most = (parent, move, settings), promise
        if choice:
            self._moves.append(choice[:2])
        return choice

    def _costs_if_solved(self) -> dict[Candidate, float]:
        """Each one's mean cost, less the part of its plan's gap that a closer solve may save."""
        return {
            c: cost.mean - abs(c.plan.objective or 0) * min(c.plan.gap or 0, ROUGH_GAP) / 2
            for c, cost in self.estimates().items()
        }


def distinct_plans(candidates: list[Candidate]) -> list[Candidate]:
    """The first candidate with each plan."""
    firsts: dict[Sample, Candidate] = {}
    for candidate in candidates:
        firsts.setdefault(candidate.sample, candidate)
    return list(firsts.values())


def _direction(move: Neighbour) -> tuple[str, str, bool]:
    return move.treatment, move.key, move.step > 0


def _promise(move: Neighbour, parent: Candidate, leader: Candidate) -> float:
    """What a move promises before any is tried.

    Short steps suit the leading treatment. Another had best leap to about the leader's caution,
    and higher values are mostly the more cautious.
    """
    if move.treatment == leader.settings[TREATMENT]:
        goes_on = parent.move is not None and _direction(parent.move) == _direction(move)
        return _PROMISES[abs(move.step)] * (1.5 if goes_on else 1)
    bolder = parent.short_teu > leader.short_teu
    return _PROMISES_OF_LEAPS[abs(move.step)] * (1 if bolder == (move.step > 0) else 0.5)


def _parents(ranked: list[Candidate]) -> Iterator[tuple[float, Candidate]]:
    """The first of each treatment, and with less weight the others among the first few."""
    firsts: dict[str, Candidate] = {}
    for place, candidate in enumerate(ranked):
        if firsts.setdefault(candidate.settings[TREATMENT], candidate) is candidate:
            yield 1.0, candidate
        elif place < _MOST_PARENTS:
            yield 1 / (1 + 2 * place), candidate
