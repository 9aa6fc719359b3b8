"""The best start of a truck between two fixed points, at each speed worth keeping.

A link joins two fixed points: a pickup window or a train's arrival, and a train's cut-off or a
delivery window. For one pair of pieces its cost is convex in the start, so the best start is
the free minimum if trucks may leave then, and else the nearest allowed time on either side.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints, Rows, first_of_group, slices_by_weight, spread
from ..case.clock import TOLERANCE_HOURS
from ..hooks.results import PriceRange
from .demand import Sides
from .network import Calendar, Network, RoadKind

_FAR = 1e12
_CELLS_IN_CACHE = 30_000


@dataclass(frozen=True)
class Options(Rows):
    """Ways to make links, per TEU and sorted by link. `speed` indexes the road's speeds."""

    link: Ints
    road: Ints
    speed: Ints
    start: Floats
    cost: Floats
    near_cost: Floats
    far_cost: Floats
    co2: Floats


def after_waiting(network: Network, road: Ints, ready: Floats, now: Floats | float = 0.0) -> Sides:
    """The near side of an order that has been in storage since `ready` and cannot go till `now`."""
    storage = network.case.storage
    terms = np.zeros((len(road), 7))
    terms[:, 0] = np.maximum(ready, now)
    terms[:, 1] = ready
    terms[:, 2] = ready + storage.free_hours
    terms[:, 3] = np.where(network.may_wait[road], _FAR, terms[:, 0])
    terms[:, 5] = storage.cost_per_teu_hour
    return Sides(np.arange(len(road)), terms)


def after_run(network: Network, road: Ints, run: Ints, teu: Ints) -> Sides:
    return after_waiting(network, road, network.unload_open[run] + network.run_unloading[run] * teu)


def before_run(network: Network, run: Ints, teu: Ints) -> Sides:
    storage = network.case.storage
    terms = np.zeros((len(run), 7))
    terms[:, 1] = network.load_open[run] - storage.free_hours
    terms[:, 2] = _FAR
    terms[:, 3] = network.load_close[run] - network.run_loading[run] * teu
    terms[:, 4] = storage.cost_per_teu_hour
    return Sides(np.arange(len(run)), terms)


def time_links(
    network: Network, road: Ints, teu: Ints, near: Sides, far: Sides, prices: PriceRange
) -> Options:
    """Link `i` takes `teu[i]` TEU over `road[i]`, between its pieces of `near` and `far`."""
    offsets = np.searchsorted(far.link, np.arange(len(road) + 1))
    near_piece, far_piece = spread(offsets[near.link], offsets[near.link + 1])
    link = near.link[near_piece]
    handling = (network.road_loading[road] + network.road_unloading[road]) * teu
    shortest = (handling + network.fastest_hours[road] - TOLERANCE_HOURS)[link]
    longest = (handling + network.slowest_hours[road] + TOLERANCE_HOURS)[link]
    possible = (near.terms[near_piece, 0] + shortest <= far.terms[far_piece, 3]) & (
        near.terms[near_piece, 3] + longest >= far.terms[far_piece, 0]
    )
    kind_of = np.where(possible, network.road_kind[road][link], -1)
    parts = []
    for number, kind in enumerate(network.road_kinds):
        rows = np.flatnonzero(kind_of == number)
        for chunk in _whole_links(rows, link, _CELLS_IN_CACHE // kind.speeds):
            own = link[chunk]
            pieces = near.terms[near_piece[chunk]], far.terms[far_piece[chunk]]
            parts.append(_best_options(network, kind, own, road[own], teu[own], *pieces, prices))
    if not parts:
        none, nothing = np.zeros(0, dtype=np.int64), np.zeros(0)
        return Options(none, none, none, nothing, nothing, nothing, nothing, nothing)
    options = Options.joined(parts)
    return options.take(np.argsort(options.link, kind="stable"))


def _whole_links(rows: Ints, link: Ints, limit: int) -> list[Ints]:
    if len(rows) <= limit:
        return [rows] if len(rows) else []
    edges = np.append(np.flatnonzero(first_of_group(link[rows])), len(rows))
    return [rows[edges[s.start] : edges[s.stop]] for s in slices_by_weight(np.diff(edges), limit)]


def _best_options(
    network: Network,
    kind: RoadKind,
    link: Ints,
    road: Ints,
    teu: Ints,
    near: Floats,
    far: Floats,
    prices: PriceRange,
) -> Options:
    """Matrices here have a row per speed and a column per pair of pieces."""
    loading = network.road_loading[road] * teu
    trip = network.drive_hours[road, : kind.speeds].T + loading + network.road_unloading[road] * teu
    near, far = np.ascontiguousarray(near.T), np.ascontiguousarray(far.T)
    start, cost = _best_starts(near, far, trip, loading, kind.calendar)
    first = first_of_group(link)
    heads, group = np.flatnonzero(first), np.cumsum(first) - 1
    best = cost if len(heads) == len(link) else np.minimum.reduceat(cost, heads, axis=1)
    co2 = network.road_co2[road[heads], : kind.speeds].T
    speed, pair = np.nonzero(_undominated(best, co2, prices)[:, group] & (cost == best[:, group]))
    one_each = first_of_group(speed * len(heads) + group[pair])
    speed, pair = speed[one_each], pair[one_each]
    begins, road = start[speed, pair], road[pair]
    return Options(
        link[pair],
        road,
        speed,
        begins,
        cost=cost[speed, pair] + network.road_cost[road],
        near_cost=_side_cost(near[:, pair], begins),
        far_cost=_side_cost(far[:, pair], begins + trip[speed, pair]),
        co2=network.road_co2[road, speed],
    )


def _best_starts(
    near: Floats, far: Floats, trip: Floats, loading: Floats, calendar: Calendar | None
) -> tuple[Floats, Floats]:
    """The best start and its cost, which is infinite where no start is allowed."""
    earliest = np.maximum(near[0], far[0] - trip)
    latest = np.minimum(near[3], far[3] - trip)
    possible = earliest <= latest + TOLERANCE_HOURS
    earliest = np.minimum(earliest, np.maximum(near[0], near[3]))
    latest = np.maximum(latest, earliest)
    # Where the two sides' free hours do not meet, the side with the steeper cost gets its way.
    far_open, far_close = far[1] - trip, far[2] - trip
    ideal = np.maximum(near[1], far_open)
    ideal = np.where(near[5] >= far[4], np.minimum(ideal, near[2]), ideal)
    ideal = np.where(far[5] >= near[4], np.minimum(ideal, far_close), ideal)
    ideal = np.minimum(np.maximum(ideal, earliest), latest)

    def cost_at(start: Floats, allowed: Flags) -> Floats:
        return np.where(allowed, _side_cost(near, start) + _side_cost(far, start + trip), np.inf)

    if calendar is None:
        return ideal, cost_at(ideal, possible)
    span = np.searchsorted(calendar.end, ideal + (loading - TOLERANCE_HOURS))
    later = np.maximum(ideal, calendar.begin[span] - loading)
    sooner = calendar.end[span - 1] - loading
    later_allowed = possible & (later <= latest + TOLERANCE_HOURS)
    sooner_allowed = possible & (sooner >= earliest - TOLERANCE_HOURS)
    later, sooner = np.minimum(later, latest), np.maximum(sooner, earliest)
    later_cost, sooner_cost = cost_at(later, later_allowed), cost_at(sooner, sooner_allowed)
    return np.where(sooner_cost < later_cost, sooner, later), np.minimum(sooner_cost, later_cost)


def _side_cost(terms: Floats, hours: Floats) -> Floats:
    early, late = terms[4] * (terms[1] - hours), terms[5] * (hours - terms[2])
    return np.asarray(np.maximum(np.maximum(early, late), 0) + terms[6])


def _undominated(cost: Floats, co2: Floats, prices: PriceRange) -> Flags:
    """Speeds come cleanest first. One goes if another is as good at every carbon price."""
    keep = np.isfinite(cost)
    if len(cost) > 1:
        extra = co2 - co2[0]
        at_low = cost + max(prices.low, -_FAR) * extra
        at_high = cost + min(prices.high, _FAR) * extra
        keep[1:] &= at_low[1:] < np.minimum.accumulate(at_low, axis=0)[:-1]
        keep[:-1] &= at_high[:-1] <= np.minimum.accumulate(at_high[::-1], axis=0)[-2::-1]
    return keep
