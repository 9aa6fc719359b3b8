"""The itineraries known so far, and the search for more."""

import threading
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints, least_by_group
from ..deadline import Deadline
from ..model.master import Columns, Master
from ..routing.access import Batch, in_batches
from ..routing.demand import Demand
from ..routing.itineraries import Itineraries
from ..routing.pricing import Outlook, Prices
from ..routing.search import search
from .tuning import Tuning


class Pool:
    """Row `o` leaves order `o` out. Rows are only ever added, so their numbers stay valid.

    An order is open while it may have itineraries that are not here.
    """

    def __init__(self, master: Master, demand: Demand, tuning: Tuning, deadline: Deadline) -> None:
        self.master, self.demand, self.tuning = master, demand, tuning
        everyone = np.arange(len(demand.teu))
        self.is_open = np.zeros(len(everyone), dtype=bool)
        self._open_batches: list[Batch] = []
        self._lock = threading.Lock()
        nominal = Prices(co2=float(np.clip(0, *master.frame.price_range)))
        parts = [Itineraries.leaving_out(everyone)]
        for batch in self._batches(everyone, deadline):
            outlook = Outlook(batch, nominal, deadline.check)
            found = search(outlook, tuning.listing_width, None, tuning.pricing_width)
            parts.append(found.itineraries)
            crowded = batch.orders[found.floor < np.inf]
            self.is_open[crowded] = True
            if 2 * len(crowded) > len(batch.orders):
                self._open_batches.append(batch)
            else:
                self._open_batches += self._batches(crowded, deadline)
        self.itineraries = Itineraries.joined(parts)
        self.cannot_go = (np.bincount(self.itineraries.order) == 1) & ~self.is_open
        self.columns: Columns = master.columns(self.itineraries, self.cannot_go)

    def nobody(self) -> Ints:
        """The choice that leaves every order out."""
        return np.arange(len(self.is_open))

    def add(self, found: Itineraries) -> Ints:
        """Append these rows, and return their numbers."""
        with self._lock:
            first = len(self.itineraries)
            self.itineraries = Itineraries.joined([self.itineraries, found])
            self.columns = self.columns.extended(self.master.columns(found, self.cannot_go))
        return first + np.arange(len(found))

    def explore(
        self, prices: Prices, limit: Floats, width: int, deadline: Deadline, *, widen: bool
    ) -> Floats:
        """Add the open orders' itineraries of value up to `limit`, for the whole order.

        Returns a floor under the value of each order's itineraries that are still missing. With
        `widen`, an order's beam grows while it finds nothing and its floor is below the limit.
        """
        floor = np.full(len(limit), np.inf)
        for batch in self._open_batches:
            outlook = Outlook(batch, prices, deadline.check)
            wanted = self.is_open[batch.orders]
            per_teu, beam, parts = limit[batch.orders] / batch.teu, width, []
            while wanted.any():
                found = search(outlook, beam, np.where(wanted, per_teu, -np.inf))
                parts.append(found.itineraries)
                floor[batch.orders[wanted]] = (found.floor * batch.teu)[wanted]
                best = least_by_group(found.itineraries.order, found.itineraries.value, len(limit))
                wanted &= (best[batch.orders] == np.inf) & (found.floor < per_teu)
                beam *= 8
                if not widen or beam > self.tuning.widest_beam:
                    break
            if parts:
                self._add_unknown(Itineraries.joined(parts))
        return floor

    def _add_unknown(self, found: Itineraries) -> None:
        known = self.itineraries.take(self.is_open[self.itineraries.order])
        unknown = ~np.isin(found.keys(with_speeds=True), known.keys(with_speeds=True))
        if unknown.any():
            self.add(found.take(unknown))

    def _batches(self, orders: Ints, deadline: Deadline) -> Iterator[Batch]:
        master = self.master
        for some in in_batches(orders, len(master.most_teu), self.tuning.batch_cells):
            deadline.check()
            yield Batch(
                master.network, self.demand, some, master.most_teu, master.frame.price_range
            )
