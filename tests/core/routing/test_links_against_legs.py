"""The rules of a leg on arrays, in `core.routing`, against the plain ones in `core.legs`.

Set `RAILHAUL_LINK_SEEDS=100:400` to try other seeds.
"""

import math
import os

import numpy as np
import pytest
from support.random_links import PlainLink, random_demands

from railhaul.core.routing.links import Links, time_links, time_moves
from railhaul.core.routing.network import STAY

SEEDS = range(*map(int, os.environ.get("RAILHAUL_LINK_SEEDS", "0:12").split(":")))
GRID_HOURS = 0.7
#: The plain functions forgive a few seconds at each edge, and those have a price.
SAME_COST = 2e-3


class Sample:
    """One link for each demand, at one speed. All start alike and end alike."""

    def __init__(self, dice, demands, off_train, onto_train):
        self.demands, self.plain = demands, []
        moves, case = demands.moves, demands.moves.case
        rows = []
        for at, demand in enumerate(demands.listed):
            before, after = sorted(
                dice.sample(range(len(case.relations)), 2),
                key=lambda run: case.relations[run].load_close,
            )
            runs = (
                case.relations[before] if off_train else None,
                case.relations[after] if onto_train else None,
            )
            origin = runs[0].destination if off_train else demand.place
            destination = runs[1].origin if onto_train else demand.order.destination
            road = demands.network.roads.number.get((origin, destination, None), STAY)
            move = moves.first[road] + dice.randrange(moves.speeds[road])
            rows.append((at, road, before, after, move))
            self.plain.append((demand, None if road == STAY else case.roads[road], *runs))
        demand, road, before, after, self.move = np.array(rows).T
        self.links = Links(
            demand, road, before if off_train else None, after if onto_train else None
        )

    def link(self, at, move=None):
        demand, road, before, after = self.plain[at]
        moves = self.demands.moves
        speed = float(moves.speed_kmh[self.move[at] if move is None else move])
        return PlainLink(moves.case, demand, road, speed, before, after)

    def timed(self, move=None, **how):
        """The start and cost of each link that has one."""
        found = time_moves(self.demands, self.links, self.move if move is None else move, **how)
        timings = zip(found.start.tolist(), found.cost.tolist(), strict=True)
        return dict(zip(found.link.tolist(), timings, strict=True))


@pytest.fixture(scope="module", params=SEEDS)
def samples(request, tmp_path_factory):
    dice, demands = random_demands(request.param, tmp_path_factory.mktemp("links"))
    return [Sample(dice, demands, off, onto) for off in (False, True) for onto in (False, True)]


def test_the_best_start_is_allowed_costs_the_same_and_cannot_be_beaten(samples):
    allowed = 0
    for sample in samples:
        timed = sample.timed()
        allowed += len(timed)
        for at in range(len(sample.plain)):
            link = sample.link(at)
            start, cost = timed.get(at, (None, math.inf))
            if at in timed:
                assert link.at(start).cost == pytest.approx(cost, abs=SAME_COST), (at, start)
            least, other = link.cheapest(sample.demands.network.until + 48, GRID_HOURS)
            assert cost <= least + SAME_COST, (at, start, other)
    assert allowed >= 8


def test_a_given_start_is_judged_alike(samples):
    for sample in samples:
        best = sample.timed()
        for shift in (-26.3, -5.0, -0.37, 0.0, 0.41, 3.0, 17.9):
            starts = np.array([best.get(at, (60,))[0] + shift for at in range(len(sample.plain))])
            timed = sample.timed(start=starts)
            for at, start in enumerate(starts.tolist()):
                link = sample.link(at)
                if (link.road or not link.position) and start <= sample.demands.network.until:
                    _, cost = timed.get(at, (None, math.inf))
                    assert link.at(start).cost == pytest.approx(cost, abs=SAME_COST), (at, start)


def test_timing_for_slack_costs_no_more_and_parks_no_more(samples):
    for sample in samples:
        earliest, roomy = sample.timed(), sample.timed(for_slack=True)
        assert roomy.keys() == earliest.keys()
        for at, (start, cost) in roomy.items():
            link = sample.link(at)
            own, other = link.at(start), link.at(earliest[at][0])
            assert own.cost == pytest.approx(cost, abs=SAME_COST), (at, start)
            assert own.cost == pytest.approx(other.cost, abs=SAME_COST), (at, start)
            if not (link.road and link.road.live_unloading):
                assert own.parked <= other.parked + 1e-4, (at, start)


def test_a_live_truck_comes_too_soon_only_if_later_starts_cost_more(samples):
    for sample in samples:
        for at, (start, _) in sample.timed(for_slack=True).items():
            link = sample.link(at)
            own = link.at(start)
            if own.too_soon > 1e-4:
                others = map(link.at, np.arange(start, start + own.too_soon + 48, GRID_HOURS))
                as_cheap = (other.too_soon for other in others if other.cost <= own.cost + 1e-9)
                assert own.too_soon <= min(as_cheap) + 1e-3, (at, start)


def test_the_speeds_that_are_kept_include_the_best(samples):
    for sample in samples:
        demands, moves, road = sample.demands, sample.demands.moves, sample.links.road
        price, every = demands.price_range.low, sample.links.demand
        least, kept = np.full((2, len(road)), np.inf)
        for speed in range(moves.speeds.max()):
            move = moves.first[road] + speed % moves.speeds[road]
            carbon = price * demands.co2(every, move)
            for at, (_, cost) in sample.timed(move).items():
                least[at] = min(least[at], cost + carbon[at])
        found = time_links(demands, sample.links)
        np.minimum.at(kept, found.link, found.cost + price * demands.co2(found.link, found.move))
        assert kept == pytest.approx(least, abs=1e-6)
        for at, move, start, cost in zip(
            found.link, found.move, found.start.tolist(), found.cost, strict=True
        ):
            assert sample.link(at, move).at(start).cost == pytest.approx(cost, abs=SAME_COST)
