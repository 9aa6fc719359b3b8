"""The cheapest few itineraries of each demand, for callers that need no model."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, least_by_group
from ..hooks import PriceRange
from ..plan import Leg
from .batch import batches
from .beam_search import find_itineraries
from .completion import CompletionBound, Prices
from .demand import Demand, Demands
from .itineraries import Itineraries
from .moves import Moves
from .ways import legs_of

_SAME_VALUE = 1e-7


class Route(NamedTuple):
    """An itinerary's decisions. `value` is per TEU, with carbon; `start` is the pickup, if any."""

    value: float
    start: float
    legs: tuple[Leg, ...]


class Ranking(NamedTuple):
    """A demand's cheapest routes, the earlier of equals first; all of them if `complete`."""

    routes: list[Route]
    complete: bool


def cheapest_routes(
    moves: Moves,
    listed: Sequence[Demand],
    co2_price: float,
    *,
    count: int = 1,
    most_teu: Floats | None = None,
    checkpoint: Callable[[], None] = lambda: None,
) -> list[Ranking]:
    """Up to `count` routes for each demand, and at least one if it has any.

    Many demands in one call cost far less than one call each. `most_teu` is the largest lot that
    each relation may carry.
    """
    if not listed:
        return []
    demands = Demands(moves, listed, PriceRange(co2_price, co2_price))
    rows, complete = ranked_itineraries(demands, count, most_teu, checkpoint)
    rankings = [Ranking([], is_complete) for is_complete in complete.tolist()]
    for demand, value, (start, legs) in zip(
        rows.demand.tolist(), rows.value.tolist(), legs_of(demands, rows), strict=True
    ):
        rankings[demand].routes.append(Route(value, start, legs))
    return rankings


def ranked_itineraries(
    demands: Demands,
    count: int,
    most_teu: Floats | None = None,
    checkpoint: Callable[[], None] = lambda: None,
) -> tuple[Itineraries, Flags]:
    """The same as arrays, at the demands' lowest carbon price; and whose ranking is complete."""
    relations, prices = demands.network.relations, Prices(co2=demands.price_range.low)
    limits = np.full(len(relations.run), np.inf) if most_teu is None else most_teu
    cut_offs = np.append(relations.load_close, 0)
    parts, complete = [], np.ones(len(demands), dtype=bool)
    for batch in batches(demands, np.arange(len(demands)), limits):
        rows, floor = _proved_cheapest(CompletionBound(batch, prices, checkpoint), 2 * count + 2)
        rows = rows.take(
            np.lexsort((cut_offs[rows.run].max(axis=1), np.round(rows.value, 7), rows.demand))
        )
        rank = np.arange(len(rows)) - np.searchsorted(rows.demand, rows.demand)
        complete &= floor == np.inf
        complete[rows.demand[rank >= count]] = False
        parts.append(rows.take(rank < count))
    return Itineraries.joined(parts), complete


def _proved_cheapest(bound: CompletionBound, width: int) -> tuple[Itineraries, Floats]:
    """The itineraries that no missing one undercuts, and by demand the least that one can cost."""
    demand, count = bound.batch.demand, len(bound.batch.demands)
    limit, floor, parts = np.full(len(demand), np.inf), np.full(count, np.inf), []
    while (wanted := limit > -np.inf).any():
        found = find_itineraries(bound, width, limit)
        rows = found.itineraries
        floor[demand[wanted]] = found.floor[wanted]
        parts.append(rows.take(rows.value <= floor[rows.demand] + _SAME_VALUE))
        best = least_by_group(rows.demand, rows.value, count)[demand]
        limit = np.where(wanted & (best > found.floor + _SAME_VALUE), best + _SAME_VALUE, -np.inf)
        width *= 8
    return Itineraries.joined(parts), floor
