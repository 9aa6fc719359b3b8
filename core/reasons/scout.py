"""Searches for a few orders, under their own terms or under relaxed ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, rank_in_group
from ..case.records import Order
from ..deadline import Deadline
from ..hooks.results import PriceRange
from ..hooks.window_terms import WindowsByOrder
from ..plan.derive import Derivation
from ..plan.plan import PlannedOrder
from ..routing.access import Batch, in_batches
from ..routing.demand import Demand
from ..routing.itineraries import Itineraries
from ..routing.network import Network
from ..routing.pricing import Outlook, Prices
from ..routing.search import search
from ..search.routes import as_routes

_BEAMS = (4, 64, 4096)


@dataclass(frozen=True)
class Scout:
    """`limits` is the most that the plugins let each run carry."""

    network: Network
    windows: WindowsByOrder
    limits: Floats
    co2_price: float
    deadline: Deadline

    def outlooks(
        self,
        orders: Sequence[Order],
        windows: WindowsByOrder,
        most_teu: Floats,
        *,
        missed_runs: bool = False,
    ) -> Iterator[Outlook]:
        """With `missed_runs`, runs that close before an order's first pickup count as usable."""
        demand = Demand(self.network, orders, windows)
        if missed_runs:
            demand.pickup.earliest[:] = 0
        price = PriceRange(self.co2_price, self.co2_price)
        for some in in_batches(np.arange(len(orders)), len(most_teu)):
            self.deadline.check()
            batch = Batch(self.network, demand, some, most_teu, price)
            yield Outlook(batch, Prices(co2=self.co2_price), self.deadline.check)

    def cheapest(
        self,
        orders: Sequence[Order],
        *,
        windows: WindowsByOrder | None = None,
        most_teu: Floats | None = None,
    ) -> dict[str, PlannedOrder]:
        """The decisions of the cheapest itinerary of each order that has one."""
        most_teu = self.limits if most_teu is None else most_teu
        found: dict[str, PlannedOrder] = {}
        for outlook in self.outlooks(orders, windows or self.windows, most_teu):
            for rows in _cheapest_rows(outlook):
                found |= {route.order: route for route in as_routes(self.network, rows, orders)}
        return found

    def derived(self, order: Order, route: PlannedOrder) -> PlannedOrder:
        return Derivation(self.network.case, self.windows, order, route).result


def _cheapest_rows(outlook: Outlook) -> Iterator[Itineraries]:
    orders = outlook.batch.orders
    wanted = np.ones(len(orders), dtype=bool)
    for width in _BEAMS:
        found = search(outlook, width, np.where(wanted, np.inf, -np.inf))
        rows = found.itineraries
        yield rows.take(rank_in_group(rows.order, rows.value) == 0)
        wanted &= ~np.isin(orders, rows.order) & (found.floor < np.inf)
        if not wanted.any():
            return
