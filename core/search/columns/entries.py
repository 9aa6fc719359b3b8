"""Between a choice of columns and the entries of a plan."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...arrays import Ints, distinct
from ...model import entry_for
from ...plan import PlannedOrder, lots_in, pickup_of
from ...routing import Itineraries, Routes, as_given, legs_of, retimed
from .pool import ColumnPool

_SAME_COST_PER_TEU = 1e-7


def entries_of(pool: ColumnPool, choice: Ints) -> Iterator[PlannedOrder]:
    """The decisions only; checking derives the rest. Of alike orders, the first listed go first."""
    lots, used = pool.master.lots, distinct(choice)
    rows = _finally_timed(pool, pool.itineraries.take(used))
    routes = dict(zip(used.tolist(), legs_of(pool.demands, rows), strict=True))
    at = np.searchsorted(used, choice)
    in_turn = iter(
        choice[np.lexsort((choice, rows.start[at, 0], ~rows.served[at], lots.demand_of))].tolist()
    )
    for demand, members in zip(lots.listed, lots.members, strict=True):
        for commitment in members:
            for column, count in Counter(islice(in_turn, commitment.count)).items():
                yield entry_for(commitment, count * demand.lot.boxes, *routes[column])


def columns_of(pool: ColumnPool, entries: Sequence[PlannedOrder]) -> Ints:
    """A column, timed anew, for each lot of another plan whose moves can be used."""
    lots = pool.master.lots
    demand_of = {c.order.name: at for at, members in enumerate(lots.members) for c in members}
    left = {c.order.name: c.count for members in lots.members for c in members}
    given, counts = [], []
    for entry in entries:
        if entry.legs and left.get(entry.order):
            demand = demand_of[entry.order]
            counts.append(
                min(left[entry.order], lots_in(entry, lots.listed[demand].lot) or left[entry.order])
            )
            left[entry.order] -= counts[-1]
            given.append((demand, pickup_of(entry), entry.legs))
    ways, offered = Routes.of_legs(pool.demands, given)
    rows, timed = retimed(pool.demands, ways)
    return np.repeat(pool.add(rows), np.array(counts, dtype=np.int64)[offered[timed]])


def columns_as_before(pool: ColumnPool) -> Ints:
    """In a re-planned week, a column for each lot that can keep its roads, runs and speeds."""
    rows, _ = retimed(pool.demands, pool.master.own_ways)
    return np.repeat(pool.add(rows), pool.master.lots.count[rows.demand])


def _finally_timed(pool: ColumnPool, rows: Itineraries) -> Itineraries:
    """At no more cost: as in the earlier plan if they can be, or else with the most slack."""
    demands, start = pool.demands, rows.start.copy()
    travelling = np.flatnonzero((rows.moves >= 0).any(axis=1))
    timed, which = retimed(demands, Routes.of(rows.take(travelling)), for_slack=True)
    changes = [(timed, travelling[which])]
    if len(pool.master.own_ways):
        kept, _ = as_given(demands, pool.master.own_ways)
        _, in_kept, in_rows = np.intersect1d(kept.keys(), rows.keys(), return_indices=True)
        changes.append((kept.take(in_kept), in_rows))
    for timed, own in changes:
        free = timed.cost <= rows.cost[own] + _SAME_COST_PER_TEU
        steps = min(start.shape[1], timed.start.shape[1])
        start[own[free], :steps] = timed.start[free, :steps]
    return replace(rows, start=start)
