"""Prices on all that an itinerary uses, and the least price from each run to the destination."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from ..case.clock import TOLERANCE_HOURS
from .access import Batch
from .network import Network
from .timing import Options


@dataclass(frozen=True)
class Prices:
    """Weights per TEU on cost, CO2, road km and each run; `uses` is per order and run, whole."""

    cost: float = 1.0
    co2: float = 0.0
    road_km: float = 0.0
    run: Floats | float = 0.0
    uses: Mapping[tuple[int, int], float] = field(default_factory=dict)

    def of_links(self, network: Network, links: Options) -> Floats:
        km = network.road_km[links.road]
        return self.cost * links.cost + self.co2 * links.co2 + self.road_km * km


class Outlook:
    """Lower bounds on the price of finishing, with a row per run and a column per order.

    They ignore visits to a place twice and, for trucks between terminals, departure spans.
    `ride` is the price of the run itself, `onward` of all that follows, `through` of both.
    """

    def __init__(self, batch: Batch, prices: Prices, checkpoint: Callable[[], None]) -> None:
        self.batch, self.prices, self.checkpoint = batch, prices, checkpoint
        network = batch.network
        of_run = prices.cost * network.run_cost + prices.co2 * network.run_co2 + prices.run
        self.ride = np.where(batch.usable, of_run[:, None], np.inf)
        if prices.uses:
            column = {order: at for at, order in enumerate(batch.orders.tolist())}
            for (order, run), price in prices.uses.items():
                if order in column:
                    self.ride[run, column[order]] += price / batch.teu[column[order]]
        self.onward = np.full(self.ride.shape, np.inf)
        ends = batch.ends
        np.minimum.at(self.onward, (ends.run, ends.order), prices.of_links(network, ends.options))
        cleanest = (prices.co2 * network.road_co2).min(axis=1)
        self._of_road = (
            prices.cost * network.road_cost + prices.road_km * network.road_km + cleanest
        )
        self.through = self.ride + self.onward
        self._sweep_backwards()

    def of_change(self, connection: Ints | slice, teu: Ints) -> Floats:
        """A lower bound for each connection and size; a slice and a list of sizes give a matrix."""
        network = self.batch.network
        links = network.connections
        at = (connection, None) if isinstance(connection, slice) else connection
        hours = np.maximum(links.paid_hours[at] - links.moving_hours_per_teu[at] * teu, 0)
        rate = self.prices.cost * network.case.storage.cost_per_teu_hour
        in_time = links.spare_hours[at] + TOLERANCE_HOURS >= links.busy_hours_per_teu[at] * teu
        return np.where(in_time, self._of_road[links.road[at]] + rate * hours, np.inf)

    def _sweep_backwards(self) -> None:
        network = self.batch.network
        offsets, second = network.connection_offsets, network.connections.second
        latest_first = np.argsort(-network.load_close, kind="stable")
        changing = (np.diff(offsets) > 0) & self.batch.usable.any(axis=1)
        runs = latest_first[changing[latest_first]].tolist()
        sizes, size_of = np.unique(self.batch.teu, return_inverse=True)
        through = self.through
        # Only runs that take no time can follow one another out of cut-off order.
        instant = network.unload_open <= network.load_close + TOLERANCE_HOURS
        for _ in range(1 + min(int(instant.sum()), len(network.place))):
            improved = False
            for run in runs:
                self.checkpoint()
                own = slice(offsets[run], offsets[run + 1])
                options = self.of_change(own, sizes)[:, size_of]
                options += through[second[own]]
                best = options.min(axis=0)
                better = best < self.onward[run]
                better &= self.batch.destination != network.run_to[run]
                if better.any():
                    improved = True
                    np.copyto(self.onward[run], best, where=better)
                    through[run] = self.ride[run] + self.onward[run]
            if not improved:
                break
