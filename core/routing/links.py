"""Timing links: the best start at each speed, and on each day, that is worth keeping."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ..arrays import FAR, Flags, Floats, Ints, Rows, expand_ranges, first_of_group, slices_by_weight
from ..domain import TOLERANCE_HOURS
from ..hooks import PriceRange
from .day_prices import NO_PRICES
from .demand import Demands
from .link_ends import Arrivals, Departures, off_trains, onto_trains, standing
from .moves import NO_TRUCK
from .network import STAY
from .trucks import Timing, Trucks, best_starts, tie_break_score

_CELLS_IN_CACHE = 30_000


class Links(NamedTuple):
    """Links, each of a `demand` over a `road`, from the relation `before` to that `after`.

    With no `before` they start where the demands do, and with no `after` they deliver them.
    """

    demand: Ints
    road: Ints
    before: Ints | None = None
    after: Ints | None = None


@dataclass(frozen=True)
class TimedLinks(Rows):
    """Timings of links, each a `move` and its `start`, sorted by `link`.

    `cost` is what the timing costs per TEU, in storage, parking and windows. `unbilled` is the part
    of it that only steers the search.

    A link that begins or ends an itinerary also bears the charges on its first or last leg, which
    is the move `end_leg`: their price is in `cost`, and `co2` is what they emit per TEU.
    """

    link: Ints
    move: Ints
    start: Floats
    cost: Floats
    unbilled: Floats
    co2: Floats = field(default_factory=lambda: np.asarray(0.0))
    end_leg: Ints = field(default_factory=lambda: np.asarray(NO_TRUCK))

    @classmethod
    def sorted(cls, parts: list[Self]) -> Self:
        none = np.zeros(0, dtype=np.int64)
        if not parts:
            return cls(none, none, np.zeros(0), np.zeros(0), np.zeros(0))
        timed = ("link", "move", "start", "cost", "unbilled")
        options = cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in timed))
        return options.take(np.argsort(options.link, kind="stable"))


@dataclass(frozen=True)
class _Pairs(Rows):
    """Pairs of a piece from each end of a link. Those of one `choice` differ only in pieces."""

    choice: Ints
    link: Ints
    near: Ints
    far: Ints
    first_move: Ints


def time_links(demands: Demands, links: Links) -> TimedLinks:
    """Each link's cheapest timing at each speed that can pay, and on each day of a dated road."""
    moves = demands.moves
    parts = []
    for picked, near, far in _ends(demands, links):
        demand, road = links.demand[picked], links.road[picked]
        pairs = _possible_pairs(demands, demand, road, near, far)
        speeds = moves.speeds[road[pairs.link]]
        for count in np.flatnonzero(np.bincount(speeds)).tolist():
            for chunk in _whole_choices(pairs.take(speeds == count), _CELLS_IN_CACHE // count):
                move = chunk.first_move + np.arange(count)[:, None]
                trucks = _trucks(demands, demand, road, near, far, chunk, move)
                options = _best_options(demands, links, chunk, demand, trucks)
                parts.append(replace(options, link=picked[options.link]))
    return _with_end_charges(demands, links, TimedLinks.sorted(parts))


def time_moves(
    demands: Demands,
    links: Links,
    move: Ints,
    *,
    start: Floats | None = None,
    for_slack: bool = False,
) -> TimedLinks:
    """Each link's cheapest timing by its given move, or its cost at the given start, unless NaN."""
    parts = []
    for picked, near, far in _ends(demands, links):
        if start is not None:
            wanted = start[picked][near.link]
            near = replace(
                near, earliest=np.fmax(near.earliest, wanted), latest=np.fmin(near.latest, wanted)
            )
        link, near_piece, far_piece = _all_pairs(near, far, len(picked))
        pairs = _Pairs(link, link, near_piece, far_piece, move[picked][link])
        trucks = _trucks(
            demands, links.demand[picked], links.road[picked], near, far, pairs, pairs.first_move
        )
        timing = _best_starts(demands, links, links.demand[picked][link], trucks, for_slack)
        scores = tie_break_score(trucks, timing.start, timing.ready) if for_slack else timing.start
        ranked = np.lexsort((timing.start, np.round(scores, 6), np.round(timing.cost, 7), link))
        best = ranked[first_of_group(link[ranked])]
        barred = demands.barred[demands.cargo_kind[links.demand[picked]], move[picked]]
        best = best[(timing.cost[best] < np.inf) & ~barred[link[best]]]
        unbilled = np.broadcast_to(
            trucks.far.unbilled * trucks.far.lateness(timing.safe), len(link)
        )
        parts.append(
            TimedLinks(
                picked[link[best]],
                pairs.first_move[best],
                timing.start[best],
                timing.cost[best],
                unbilled[best],
            )
        )
    return _with_end_charges(demands, links, TimedLinks.sorted(parts))


def _best_starts(
    demands: Demands, links: Links, demand: Ints, trucks: Trucks, for_slack: bool = False
) -> Timing:
    """The trucks' cheapest starts, with what the days of a departure and a delivery cost."""
    begins, ends = links.before is None, links.after is None
    if demands.by_day is None or not (begins or ends):
        return best_starts(trucks, for_slack=for_slack)
    first_leg = begins & demands.awaits_first_leg[demand] & (trucks.road != STAY)
    departs, delivers = np.where(first_leg, demand, NO_PRICES), np.where(ends, demand, NO_PRICES)
    return demands.by_day.best_starts(trucks, departs, delivers, for_slack=for_slack)


def _with_end_charges(demands: Demands, links: Links, options: TimedLinks) -> TimedLinks:
    """The timings with the charges on a first or last leg: their truck, or else the train."""
    begins, ends = links.before is None, links.after is None
    if not (demands.moves.charges and (begins or ends)):
        return options
    demand, leg = links.demand[options.link], options.move
    train = links.after if begins else links.before
    by_train = demands.moves.road[leg] == STAY
    if train is not None:
        leg = np.where(by_train, train[options.link], leg)
    cost, co2 = demands.end_charges(demand, leg, first=begins, last=ends)
    if demands.by_day and links.after is not None and begins:
        departs = np.where(by_train & demands.awaits_first_leg[demand], demand, NO_PRICES)
        cut_off = demands.network.relations.load_close[links.after[options.link]]
        cost = cost + demands.by_day.departure.at(departs, cut_off)
    if co2.any():
        options = replace(options, co2=co2, end_leg=leg)
    return replace(options, cost=options.cost + cost)


def _ends(demands: Demands, links: Links) -> Iterator[tuple[Ints, Departures, Arrivals]]:
    """The links in parts that start alike, each with its two ends."""
    network = demands.network
    under_way = demands.under_way[links.demand] & (links.before is None)
    for resumes in (False, True):
        picked = np.flatnonzero(under_way == resumes)
        if not len(picked):
            continue
        demand, road = links.demand[picked], links.road[picked]
        teu = demands.teu[demand]
        if resumes:
            near = standing(
                network,
                demands.origin[demand],
                road,
                ready=demands.ready[demand],
                safe=demands.safe[demand],
                parked=demands.parked[demand],
                now=demands.now[demand],
                may_wait=demands.truck_may_wait[demand],
            )
        elif links.before is None:
            near = demands.pickups(demand)
        else:
            near = off_trains(network, links.before[picked], road, teu)
        if links.after is None:
            yield picked, near, demands.deliveries(demand)
        else:
            yield picked, near, onto_trains(network, links.after[picked], teu)


def _all_pairs(near: Departures, far: Arrivals, links: int) -> tuple[Ints, Ints, Ints]:
    """The link, the near piece and the far piece of every pair."""
    offsets = np.searchsorted(far.link, np.arange(links + 1))
    near_piece, far_piece = expand_ranges(offsets[near.link], offsets[near.link + 1])
    return near.link[near_piece], near_piece, far_piece


def _possible_pairs(
    demands: Demands, demand: Ints, road: Ints, near: Departures, far: Arrivals
) -> _Pairs:
    """The pairs that some speed might join, on a dated road once for each possible day."""
    moves, roads = demands.moves, demands.network.roads
    teu = demands.teu[demand]
    link, near_piece, far_piece = _all_pairs(near, far, len(road))
    handling = (roads.loading[road] + roads.unloading[road]) * teu
    shortest = (handling + moves.fastest_hours[road] + roads.buffer[road])[link]
    longest = (handling + moves.slowest_hours[road])[link]
    first = np.maximum(_at(near.earliest, near_piece), _at(far.earliest, far_piece) - longest)
    last = np.minimum(_at(near.latest, near_piece), _at(far.latest, far_piece) - shortest)
    possible = first <= last + TOLERANCE_HOURS
    pairs = _Pairs(link, link, near_piece, far_piece, moves.first[road][link]).take(possible)
    dated = moves.dated[road][pairs.link]
    if not dated.any():
        return pairs
    loading = (roads.loading[road] * teu)[pairs.link]
    days = len(moves.midnights) - 1
    first_day = np.searchsorted(moves.midnights[1:], first[possible] + loading - TOLERANCE_HOURS)
    end_day = np.searchsorted(
        moves.midnights[:-1], last[possible] + loading + TOLERANCE_HOURS, "right"
    )
    end_day = np.where(dated, np.maximum(end_day, first_day), 1)
    pair, day = expand_ranges(np.where(dated, first_day, 0), end_day)
    pairs = pairs.take(pair)
    first_move = pairs.first_move + day * moves.speeds[road[pairs.link]]
    pairs = replace(pairs, choice=pairs.link * days + day, first_move=first_move)
    return pairs.take(np.argsort(pairs.choice, kind="stable"))


def _whole_choices(pairs: _Pairs, limit: int) -> Iterator[_Pairs]:
    """The pairs in chunks of about `limit`, none of which splits a choice."""
    edges = np.append(np.flatnonzero(first_of_group(pairs.choice)), len(pairs))
    for part in slices_by_weight(np.diff(edges), max(1, limit)):
        yield pairs.take(slice(edges[part.start], edges[part.stop]))


def _trucks(
    demands: Demands,
    demand: Ints,
    road: Ints,
    near: Departures,
    far: Arrivals,
    pairs: _Pairs,
    move: Ints,
) -> Trucks:
    """A truck for each pair, which on a dated road must leave on the day of its move."""
    moves = demands.moves
    demand, road = demand[pairs.link], road[pairs.link]
    near = near.take(pairs.near)
    teu = demands.teu[demand]
    dated = moves.dated[road]
    if dated.any():
        day = moves.day[pairs.first_move]
        loading = demands.network.roads.loading[road] * teu
        earliest = np.maximum(near.earliest, np.where(dated, moves.midnights[day] - loading, 0))
        latest = np.minimum(near.latest, np.where(dated, moves.midnights[day + 1] - loading, FAR))
        near = replace(near, earliest=earliest, latest=latest)
    return Trucks.of(
        moves, near, far.take(pairs.far), road, move, teu, demands.boxes_per_teu[demand]
    )


def _best_options(
    demands: Demands, links: Links, pairs: _Pairs, demand: Ints, trucks: Trucks
) -> TimedLinks:
    """The cheapest timing of each choice, at each speed that is worth keeping.

    Matrices here have a row for each speed, and a column for each pair or each choice.
    """
    timing = _best_starts(demands, links, demand[pairs.link], trucks)
    first = first_of_group(pairs.choice)
    heads, group = np.flatnonzero(first), np.cumsum(first) - 1
    best = timing.cost
    if len(heads) < len(pairs):
        best = np.minimum.reduceat(timing.cost, heads, axis=1)
    owner, move = demand[pairs.link[heads]], trucks.move[:, heads]
    if demands.barred.any():
        best = np.where(demands.barred[demands.cargo_kind[owner], move], np.inf, best)
    keep = np.isfinite(best)
    if len(best) > 1:
        every_speed = demands.moves.every_speed[trucks.road[heads]]
        cost, co2 = best, demands.co2(owner, move)
        if demands.moves.charges:
            at_ends = demands.end_charges(
                owner, move, first=links.before is None, last=links.after is None
            )
            cost, co2 = cost + demands.leg_charges(owner, move) + at_ends[0], co2 + at_ends[1]
        keep &= _undominated(cost, co2, demands.price_range) | every_speed
    speed, pair = np.nonzero(keep[:, group] & (timing.cost == best[:, group]))
    one_each = first_of_group(speed * len(heads) + group[pair])
    speed, pair = speed[one_each], pair[one_each]
    far = trucks.far.take(pair)
    unbilled = np.broadcast_to(far.unbilled * far.lateness(timing.safe[speed, pair]), len(pair))
    return TimedLinks(
        pairs.link[pair],
        trucks.move[speed, pair],
        timing.start[speed, pair],
        timing.cost[speed, pair],
        unbilled,
    )


def _undominated(cost: Floats, co2: Floats, prices: PriceRange) -> Flags:
    """False for a speed if another is as good at every carbon price. The cleanest come first."""
    keep = np.ones(cost.shape, dtype=bool)
    extra = co2 - co2[0]
    at_low, at_high = cost + max(prices.low, -FAR) * extra, cost + min(prices.high, FAR) * extra
    keep[1:] &= at_low[1:] < np.minimum.accumulate(at_low, axis=0)[:-1]
    keep[:-1] &= at_high[:-1] <= np.minimum.accumulate(at_high[::-1], axis=0)[-2::-1]
    return np.asarray(keep | (co2[1:] < co2[:-1]).any(axis=0))


def _at(values: Floats, picks: Ints) -> Floats:
    """The picked values, of an array that may be one number shared by all."""
    return values[picks] if values.ndim else values
