"""The itineraries known so far, and the search for more."""

import copy
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...arrays import Floats, Ints, least_by_group, upper_median
from ...deadline import Deadline
from ...model import Columns, LoadTerms, MasterProblem
from ...routing import (
    Batch,
    CompletionBound,
    Itineraries,
    Prices,
    at_every_speed,
    batches,
    direct_trucks,
    find_itineraries,
    move_prices,
)
from ..background import on_both_cores
from ..parameters import Tuning

_SAMPLED_DEMANDS = 60
# Per TEU, so that rounding cannot bring a floor below the truck.
_ABOVE_TRUCK = 1e-3


class ColumnPool:
    """The itineraries known so far, each with its column of the master problem.

    Row `d` leaves demand `d` out, if it can be. Rows are only added, so numbers stay valid.

    Each row has the best timing of its moves, so no two have the same moves. A demand is open while
    it may have itineraries that are not here.
    """

    def __init__(self, master: MasterProblem, tuning: Tuning) -> None:
        self.master = master
        self.tuning = tuning
        self.demands = master.demands
        lots = master.lots
        everyone = np.arange(len(self.demands))
        self.is_open = ~lots.settled & ~lots.locked
        self.cannot_go = np.zeros(len(everyone), dtype=bool)
        self.is_large = int(self.is_open.sum()) > tuning.most_mip_orders
        self._open_batches: list[Batch] = []
        self._in_batch = np.zeros(len(everyone), dtype=bool)
        self._nominal = Prices(co2=float(np.clip(0, *self.demands.price_range)))
        #: Per TEU, no missing itinerary costs less at the nominal prices.
        self._listed_floor = np.full(len(everyone), -np.inf)
        self._lock = threading.Lock()
        self.itineraries = Itineraries.joined(
            [replace(Itineraries.unstarted(everyone), served=lots.settled)]
        )
        self.columns: Columns = master.columns(self.itineraries, self.cannot_go)
        self._keys, self._rows = np.zeros(0, dtype=np.uint64), np.zeros(0, dtype=np.int64)
        if len(master.own_ways):
            self._hold_locked(self.add(at_every_speed(self.demands, master.own_ways)))

    @cached_property
    def load_terms(self) -> LoadTerms:
        return LoadTerms(self.master)

    @property
    def typical_cost(self) -> float:
        """Per TEU, of the itineraries known."""
        cost = self.itineraries.cost[len(self.is_open) :]
        return upper_median(cost[:: 1 + len(cost) // 200]) if len(cost) else np.inf

    @property
    def suits_one_lp(self) -> bool:
        """Whether the columns are so few that an LP had best start with all of them."""
        scale = max(1, len(self.is_open) / self.tuning.small_lp_demands)
        return len(self.columns) <= self.tuning.whole_lp_columns * scale

    def snapshot(self) -> "ColumnPool":
        """A pool of the same rows, which no later change to this one touches."""
        with self._lock:
            twin = copy.copy(self)
        vars(twin).update(_lock=threading.Lock(), _open_batches=list(self._open_batches))
        return twin

    def empty_assignment(self) -> Ints:
        """The assignment that leaves every lot out."""
        return self.master.lots.demand_of.copy()

    def add(self, itineraries: Itineraries) -> Ints:
        """The numbers of these rows, which are appended unless they are known."""
        keys, first, position = np.unique(
            itineraries.keys(), return_index=True, return_inverse=True
        )
        with self._lock:
            slot = np.searchsorted(self._keys, keys)
            known = np.append(self._keys, np.uint64(0))[slot] == keys
            rows = np.append(self._rows, 0)[slot]
            new = np.flatnonzero(~known)
            if len(new):
                in_order = new[np.argsort(first[new])]
                rows[in_order] = len(self.itineraries) + np.arange(len(new))
                self._keys, self._rows = (
                    np.insert(self._keys, slot[new], keys[new]),
                    np.insert(self._rows, slot[new], rows[new]),
                )
                itineraries = itineraries.take(first[in_order])
                self.itineraries = Itineraries.joined([self.itineraries, itineraries])
                self.columns = self.columns.extended(
                    self.master.columns(itineraries, self.cannot_go)
                )
        return np.asarray(rows[position])

    def _hold_locked(self, own_ways: Ints) -> None:
        """A locked demand cannot be left out, so its first row takes its way.

        That does not hold where locked lots overfill a row: there the search decides who goes.
        """
        columns, lots, past = self.columns, self.master.lots, self.master.plugin_model.executed
        room, level = self.master.room + 1e-6, np.zeros(len(self.master.room))
        wanted: dict[int, int] = {}
        for row in own_ways[lots.locked[columns.demand[own_ways]]].tolist():
            demand, rows = columns.demand[row], columns.row[row]
            if demand not in wanted and (columns.value[row] <= room[rows]).all():
                wanted[demand] = row
                level[rows] += columns.value[row] * lots.count[demand]
        first_rows, fits = np.arange(len(columns)), level <= room
        for demand, row in wanted.items():
            if past and past.holds_locked and fits[columns.row[row]].all():
                first_rows[demand] = row
        self.itineraries, self.columns = self.itineraries.take(first_rows), columns.take(first_rows)

    def add_direct_trucks(self) -> None:
        """The itineraries that need no timetable, and so come at once."""
        demand = np.flatnonzero(self.is_open)
        position, options = direct_trucks(self.demands, demand)
        self.add(Itineraries.unstarted(demand[position]).followed_by(self.demands, options))

    def list_itineraries(self, deadline: Deadline) -> None:
        """All of each demand's, or the cheapest few if it has too many.

        If that is common in a large case, only those that beat the truck are listed.
        """
        tuning, everyone = self.tuning, np.flatnonzero(self.is_open)
        parts: dict[int, Itineraries] = {}
        floor, crowded = np.full(len(self.is_open), np.inf), np.zeros_like(self.is_open)
        kept: dict[int, Batch] = {}

        def list_batch(batch: Batch, *, up_to_truck: bool = False) -> None:
            deadline.check()
            bound = CompletionBound(batch, self._nominal, deadline.check)
            limit = np.full(len(batch.demand), np.inf)
            if up_to_truck:
                by_truck = bound.of_links(batch.direct.column, batch.direct.options)
                limit = least_by_group(batch.direct.column, by_truck, len(limit)) + _ABOVE_TRUCK
            listing = find_itineraries(bound, tuning.listing_width, limit, tuning.pricing_width)
            floor[batch.demand], crowded[batch.demand] = listing.floor, listing.floor < limit
            parts[batch.demand[0]] = listing.itineraries
            if 2 * crowded[batch.demand].sum() > len(batch.demand):
                kept[batch.demand[0]] = batch

        try:
            if self.is_large:
                sample = everyone[:: 1 + len(everyone) // _SAMPLED_DEMANDS]
                for batch in self._batches(sample):
                    list_batch(batch)
                up_to_truck = 3 * crowded.sum() > len(sample)
                parts.clear()
                kept.clear()
                on_both_cores(partial(list_batch, up_to_truck=up_to_truck), self._batches(everyone))
            else:
                for batch in self._batches(everyone):
                    list_batch(batch)
        finally:
            # Once time is up, a large case's would only hold up the checking of its plan.
            if parts and not (self.is_large and deadline.passed):
                self.add(Itineraries.joined([parts[first] for first in sorted(parts)]))
        if self.is_large:
            deadline.check()
        self._open_batches = [kept[first] for first in sorted(kept)]
        self._in_batch = np.zeros_like(crowded)
        for batch in self._open_batches:
            self._in_batch[batch.demand] = True
        is_open = floor < np.inf
        self._listed_floor = floor
        with self._lock:
            self.is_open = is_open
            served = self.itineraries.demand[self.itineraries.served]
            self.cannot_go = (np.bincount(served, minlength=len(is_open)) == 0) & ~is_open
            if self.cannot_go.any():
                first_rows = slice(len(is_open))
                left_out = self.master.columns(self.itineraries.take(first_rows), self.cannot_go)
                self.columns = left_out.extended(self.columns.take(slice(len(is_open), None)))

    def explore(
        self,
        prices: Prices,
        limit: Floats,
        widths: Sequence[int],
        deadline: Deadline,
        *,
        one_suffices: bool = False,
    ) -> Floats:
        """Add the open demands' itineraries of value up to `limit`, for one lot.

        A demand's beam takes one of the `widths` after another while some may be missing, or until
        it has found any if `one_suffices`. Returns a floor under the value of those still missing.
        """
        floor = np.where(self.is_open, -np.inf, np.inf)
        if self.is_large:
            floor = self.known_floor(prices)
        needed = self.is_open & (floor < limit)
        self._open_batches += self._batches(np.flatnonzero(needed & ~self._in_batch))
        self._in_batch = self._in_batch | needed
        parts: dict[int, list[Itineraries]] = {}

        def explore_batch(batch: Batch) -> None:
            bound = CompletionBound(batch, prices, deadline.check)
            wanted, per_teu = needed[batch.demand], limit[batch.demand] / batch.teu
            for width in widths:
                listing = find_itineraries(bound, width, np.where(wanted, per_teu, -np.inf))
                parts.setdefault(batch.demand[0], []).append(listing.itineraries)
                floor[batch.demand[wanted]] = (listing.floor * batch.teu)[wanted]
                wanted &= listing.floor < per_teu
                if one_suffices:
                    wanted &= ~np.isin(batch.demand, listing.itineraries.demand)
                if not wanted.any():
                    break

        searched = [batch for batch in self._open_batches if needed[batch.demand].any()]
        if self.is_large and len(searched) > 1:
            on_both_cores(explore_batch, searched)
        else:
            for batch in searched:
                explore_batch(batch)
        if parts:
            self.add(Itineraries.joined([rows for at in sorted(parts) for rows in parts[at]]))
        return floor

    def known_floor(self, prices: Prices) -> Floats:
        """A floor under the value of each demand's missing itineraries, for one lot, at once.

        It is the floor from the listing, less all by which any moves have become cheaper since.
        """
        demands, demand = self.demands, np.flatnonzero(self.is_open)
        floor = np.where(self.is_open, -np.inf, np.inf)
        _, typical, profile = np.unique(
            demands.profile[demand], return_index=True, return_inverse=True
        )
        if prices.cost != self._nominal.cost or prices.co2_surcharge:
            return floor
        if len(typical) * len(demands.moves) > self.tuning.most_compared_prices:
            return floor
        now, then = (move_prices(demands, demand[typical], p) for p in (prices, self._nominal))
        fall = np.maximum(then - now, 0).sum(axis=1)
        floor[demand] = (self._listed_floor[demand] - fall[profile]) * demands.teu[demand]
        return floor

    def _batches(self, demand: Ints) -> Iterator[Batch]:
        tuning, most_teu = self.tuning, self.master.most_teu
        cells = tuning.batch_cells * tuning.large_batch_factor
        if len(demand) * len(most_teu) < 2 * tuning.fewest_large_batches * cells:
            cells = tuning.batch_cells
        return batches(self.demands, demand, most_teu, cells)
