"""The completion bound and the search, against a list of every itinerary."""

import math
import os
from functools import cache

import numpy as np
import pytest
from support.random_links import random_demands

from railhaul.core.routing import Batch, CompletionBound, Prices, cheapest_routes, cheapest_steps
from railhaul.core.routing.batch import may_ride
from railhaul.core.routing.links import Links, time_links
from railhaul.core.routing.network import STAY

SEEDS = range(*map(int, os.environ.get("RAILHAUL_LINK_SEEDS", "0:12").split(":")))


def every_itinerary(demands, at):
    """Each itinerary's runs, and what it costs from each of them on; the whole comes first."""
    case, own, price = demands.moves.case, demands.listed[at], demands.price_range.low
    runs = np.flatnonzero(may_ride(demands, at, np.arange(len(case.relations)))).tolist()

    def value(move):
        return demands.cost(at, move) + price * demands.co2(at, move)

    def road(before, after):
        origin = own.place if before is None else case.relations[before].destination
        to = own.order.destination if after is None else case.relations[after].origin
        return demands.network.roads.number.get((origin, to, None), STAY)

    @cache
    def links_from(before):
        least = {}
        for afters in filter(None, (runs, [None])):
            links = Links(
                np.full(len(afters), at),
                np.array([road(before, after) for after in afters]),
                None if before is None else np.full(len(afters), before),
                np.array(afters) if afters is runs else None,
            )
            found = time_links(demands, links)
            for link, cost in zip(found.link, found.cost + value(found.move), strict=True):
                least[afters[link]] = min(cost, least.get(afters[link], math.inf))
        return least

    def onward(before, visited):
        for after, cost in links_from(before).items():
            run = None if after is None else case.relations[after]
            stop = run.origin if run else own.order.destination
            places = [
                *visited,
                *[stop] * (stop != visited[-1]),
                *([run.destination] if run else ()),
            ]
            if len(set(places)) < len(places):
                continue
            if run is None:
                yield [], [cost]
                continue
            for later, (rest, *costs) in onward(after, places):
                through = value(after) + rest
                yield [after, *later], [cost + through, through, *costs]

    return list(onward(None, [own.place]))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_is_never_above_an_itinerary_and_the_search_finds_the_cheapest(seed, tmp_path):
    _, demands = random_demands(seed, tmp_path, count=6, trains=20)
    price, unlimited = demands.price_range.low, np.full(20, np.inf)
    batch = Batch(demands, np.arange(len(demands)), unlimited)
    through = CompletionBound(batch, Prices(co2=price), lambda: None).through
    row_of = {run: row for row, run in enumerate(batch.relation.tolist())}
    rankings = cheapest_routes(demands.moves, demands.listed, price)
    assert any(ranking.routes for ranking in rankings)
    for at, ranking in enumerate(rankings):
        itineraries = every_itinerary(demands, at)
        for runs, (_, *rests) in itineraries:
            for run, rest in zip(runs, rests, strict=True):
                assert through[row_of[run], at] <= rest + 1e-6, (at, runs, run)
        least = min((costs[0] for _, costs in itineraries), default=math.inf)
        assert (ranking.routes[0].value if ranking.routes else math.inf) == pytest.approx(least)
    as_steps = cheapest_steps(demands.moves, demands.listed, price)
    for ranking, twin in zip(rankings, as_steps, strict=True):
        assert twin.complete == ranking.complete
        assert [(r.value, r.starts[0]) for r in twin.routes] == [r[:2] for r in ranking.routes]
