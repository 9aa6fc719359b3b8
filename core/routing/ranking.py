"""The cheapest few itineraries of each demand, for callers that need no model."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..arrays import Flags, Floats, least_by_group
from ..hooks import PriceRange
from ..plan import Leg
from .batch import batches
from .beam_search import find_itineraries
from .completion import CompletionBound, Prices
from .demand import Demand, Demands
from .itineraries import Itineraries, legs_of
from .moves import Moves

_SAME_VALUE = 1e-7
_R = TypeVar("_R")


class Route(NamedTuple):
    """An itinerary as legs. `value` is per TEU, with carbon; `start` is the pickup, if any."""

    value: float
    start: float
    legs: tuple[Leg, ...]


class RouteSteps(NamedTuple):
    """An itinerary as the numbers of one row of `Itineraries`, which are quick to make.

    Each step is a truck, or none, and then a relation, or none. `value` is per TEU, with carbon.
    """

    value: float
    trucks: list[int]
    starts: list[float]
    relations: tuple[int, ...]


class Ranking(NamedTuple, Generic[_R]):
    """A demand's cheapest routes, the earlier of equals first; all of them if `complete`."""

    routes: list[_R]
    complete: bool


def cheapest_routes(
    moves: Moves,
    listed: Sequence[Demand],
    co2_price: float,
    *,
    count: int = 1,
    most_teu: Floats | None = None,
    checkpoint: Callable[[], None] = lambda: None,
) -> list[Ranking[Route]]:
    """Up to `count` routes for each demand, and at least one if it has any.

    Many demands in one call cost far less than one call each. `most_teu` is the largest lot that
    each relation may carry.
    """
    if not listed:
        return []
    demands = Demands(moves, listed, PriceRange(co2_price, co2_price))
    rows, complete = _ranked_itineraries(demands, count, most_teu, checkpoint)
    routes = (
        Route(value, start, legs)
        for value, (start, legs) in zip(rows.value.tolist(), legs_of(demands, rows), strict=True)
    )
    return _by_demand(routes, rows, complete)


def cheapest_steps(
    moves: Moves,
    listed: Sequence[Demand],
    co2_price: float,
    *,
    count: int = 1,
    most_teu: Floats | None = None,
) -> list[Ranking[RouteSteps]]:
    """What `cheapest_routes` finds, without legs, for a caller that takes few of many routes."""
    if not listed:
        return []
    demands = Demands(moves, listed, PriceRange(co2_price, co2_price))
    rows, complete = _ranked_itineraries(demands, count, most_teu)
    values, trucks, starts = rows.value.tolist(), rows.truck.tolist(), rows.start.tolist()
    routes = map(RouteSteps, values, trucks, starts, map(tuple, rows.run.tolist()))
    return _by_demand(routes, rows, complete)


def _by_demand(routes: Iterable[_R], rows: Itineraries, complete: Flags) -> list[Ranking[_R]]:
    """A ranking for each demand, from a route for each of the rows."""
    rankings: list[Ranking[_R]] = [Ranking([], is_complete) for is_complete in complete.tolist()]
    for demand, route in zip(rows.demand.tolist(), routes, strict=True):
        rankings[demand].routes.append(route)
    return rankings


def _ranked_itineraries(
    demands: Demands,
    count: int,
    most_teu: Floats | None = None,
    checkpoint: Callable[[], None] = lambda: None,
) -> tuple[Itineraries, Flags]:
    """Each demand's cheapest itineraries in order, and whether it has no others."""
    relations = demands.network.relations
    prices = Prices(co2=demands.price_range.low)
    if most_teu is None:
        most_teu = np.full(len(relations.run), np.inf)
    cut_offs = np.append(relations.load_close, 0)
    complete = np.ones(len(demands), dtype=bool)
    parts = []
    for batch in batches(demands, np.arange(len(demands)), most_teu):
        rows, floor = _proved_cheapest(CompletionBound(batch, prices, checkpoint), 2 * count + 2)
        last_cut_off = cut_offs[rows.run].max(axis=1)
        rows = rows.take(np.lexsort((last_cut_off, np.round(rows.value, 7), rows.demand)))
        rank = np.arange(len(rows)) - np.searchsorted(rows.demand, rows.demand)
        complete &= floor == np.inf
        complete[rows.demand[rank >= count]] = False
        parts.append(rows.take(rank < count))
    return Itineraries.joined(parts), complete


def _proved_cheapest(bound: CompletionBound, width: int) -> tuple[Itineraries, Floats]:
    """The itineraries that no missing one undercuts, and by demand the least that one can cost."""
    demand = bound.batch.demand
    floor = np.full(len(bound.batch.demands), np.inf)
    limit = np.full(len(demand), np.inf)
    unproved = np.ones(len(demand), dtype=bool)
    parts = []
    while unproved.any():
        result = find_itineraries(bound, width, limit)
        rows = result.itineraries
        floor[demand[unproved]] = result.floor[unproved]
        parts.append(rows.take(rows.value <= floor[rows.demand] + _SAME_VALUE))
        best = least_by_group(rows.demand, rows.value, len(floor))[demand]
        unproved &= best > result.floor + _SAME_VALUE
        limit = np.where(unproved, best + _SAME_VALUE, -np.inf)
        width *= 8
    return Itineraries.joined(parts), floor
