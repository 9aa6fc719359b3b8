"""The routes that the solve already holds, which spare a search for most entries."""

from collections.abc import Sequence

import numpy as np

from ..arrays import first_of_group
from ..routing.cheapest import Route
from ..routing.ways import legs_of
from ..search.column_pool import ColumnPool
from .left_out import LeftOut
from .terms import Terms, Trial


class KnownRoutes:
    """The pool's itineraries for some entries. The arc formulation has no pool, and knows none."""

    def __init__(self, pool: ColumnPool | None, entries: Sequence[LeftOut]) -> None:
        self._pool, self._demand = pool, {}
        if pool:
            members = enumerate(pool.master.lots.members)
            demand = {(c.order.name, c.entry): at for at, own in members for c in own}
            self._demand = {e: demand[e.order.name, e.commitment.entry] for e in entries}

    def are_all(self, left: LeftOut) -> bool:
        """Whether the entry has no other itineraries."""
        return bool(self._pool and not self._pool.is_open[self._demand[left]])

    def cheapest(self, terms: Terms, entries: Sequence[LeftOut]) -> dict[LeftOut, Trial]:
        """For each entry, the cheapest that fits in the terms' room."""
        if not (self._pool and entries):
            return {}
        demands, rows = self._pool.demands, self._pool.itineraries
        wanted = np.zeros(len(demands), dtype=bool)
        wanted[[self._demand[left] for left in entries]] = True
        rows = rows.take(rows.served & wanted[rows.demand])
        teu = demands.teu[rows.demand]
        fits = np.ones(len(rows), dtype=bool)
        for most, size in (
            (terms.room.most_teu(terms.case), teu),
            (terms.room.most_tonnes(terms.case), teu * demands.tonnes_per_teu[rows.demand]),
        ):
            fits &= np.append(most, np.inf)[rows.run].min(axis=1) >= size
        value = rows.cost + terms.co2_price * rows.co2
        best = np.flatnonzero(fits)
        best = best[np.lexsort((np.round(value[best], 7), rows.demand[best]))]
        best = best[first_of_group(rows.demand[best])]
        routes = {
            demand: Route(price, *decisions)
            for demand, price, decisions in zip(
                rows.demand[best].tolist(),
                value[best].tolist(),
                legs_of(demands, rows.take(best)),
                strict=True,
            )
        }
        return {
            left: Trial(terms, left, routes[self._demand[left]])
            for left in entries
            if self._demand[left] in routes
        }
