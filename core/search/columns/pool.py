"""The itineraries known so far, and the search for more."""

import copy
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, upper_median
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
)
from ..parameters import Tuning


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
        self._open_batches: list[Batch] = []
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
        """All of each demand's, or the cheapest few if it has too many."""
        tuning, most_teu = self.tuning, self.master.most_teu
        nominal = Prices(co2=float(np.clip(0, *self.demands.price_range)))
        parts, is_open = [], np.zeros(len(self.is_open), dtype=bool)
        try:
            for batch in batches(
                self.demands, np.flatnonzero(self.is_open), most_teu, tuning.batch_cells
            ):
                deadline.check()
                bound = CompletionBound(batch, nominal, deadline.check)
                listing = find_itineraries(bound, tuning.listing_width, None, tuning.pricing_width)
                parts.append(listing.itineraries)
                crowded = batch.demand[listing.floor < np.inf]
                is_open[crowded] = True
                if 2 * len(crowded) > len(batch.demand):
                    self._open_batches.append(batch)
                else:
                    self._open_batches += batches(
                        self.demands, crowded, most_teu, tuning.batch_cells
                    )
        finally:
            if parts:
                self.add(Itineraries.joined(parts))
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
        floor, parts = np.full(len(limit), np.inf), []
        for batch in self._open_batches:
            bound = CompletionBound(batch, prices, deadline.check)
            wanted, per_teu = self.is_open[batch.demand], limit[batch.demand] / batch.teu
            for width in widths:
                listing = find_itineraries(bound, width, np.where(wanted, per_teu, -np.inf))
                parts.append(listing.itineraries)
                floor[batch.demand[wanted]] = (listing.floor * batch.teu)[wanted]
                wanted &= listing.floor < per_teu
                if one_suffices:
                    wanted &= ~np.isin(batch.demand, listing.itineraries.demand)
                if not wanted.any():
                    break
        if parts:
            self.add(Itineraries.joined(parts))
        return floor
