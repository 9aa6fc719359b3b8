"""How a batch of orders gets onto trains, off them, or straight there by truck."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..case.clock import TOLERANCE_HOURS
from ..hooks.results import PriceRange
from .demand import Demand
from .network import Network
from .timing import Options, after_run, before_run, time_links

BATCH_CELLS = 3_000_000


@dataclass(frozen=True)
class Access:
    """Options, each with its order (numbered within the batch) and its run."""

    options: Options
    order: Ints
    run: Ints


class Batch:
    """Some of the orders, with all that does not depend on prices worked out once.

    `most_teu` is the largest order that each run may carry.
    """

    def __init__(
        self, network: Network, demand: Demand, orders: Ints, most_teu: Floats, prices: PriceRange
    ) -> None:
        self.network, self.demand, self.orders, self.price_range = network, demand, orders, prices
        self.teu = demand.teu[orders]
        self.origin, self.destination = demand.origin[orders], demand.destination[orders]
        self.usable = self._usable_runs(most_teu)

    def _usable_runs(self, most_teu: Floats) -> Flags:
        """A row per run, a column per order."""
        network = self.network
        usable = np.minimum(most_teu, network.most_handled)[:, None] >= self.teu
        usable &= network.run_from[:, None] != self.destination
        usable &= network.run_to[:, None] != self.origin
        first_pickup = self.demand.pickup.earliest[self.orders]
        usable &= network.load_close[:, None] >= first_pickup - TOLERANCE_HOURS
        last_delivery = self.demand.delivery.latest[self.orders]
        usable &= network.unload_open[:, None] <= last_delivery + TOLERANCE_HOURS
        return usable

    @cached_property
    def direct(self) -> Access:
        network = self.network
        order, hop = network.hops_from.expand(self.origin)
        there = network.hop_to[hop] == self.destination[order]
        order, road = order[there], network.hop_road[hop[there]]
        near = self.demand.pickup.sides(self.orders[order])
        far = self.demand.delivery.sides(self.orders[order])
        options = time_links(network, road, self.teu[order], near, far, self.price_range)
        return Access(options, order[options.link], np.full(len(options), -1))

    @cached_property
    def starts(self) -> Access:
        network = self.network
        order, hop = network.hops_from.expand(self.origin)
        pair, run = network.runs_from.expand(network.hop_to[hop])
        order, road = order[pair], network.hop_road[hop][pair]
        useful = self.usable[run, order]
        useful &= network.linked(self.destination[order], network.run_to[run], towards=True)
        order, road, run = order[useful], road[useful], run[useful]
        teu = self.teu[order]
        near, far = self.demand.pickup.sides(self.orders[order]), before_run(network, run, teu)
        options = time_links(network, road, teu, near, far, self.price_range)
        return Access(options, order[options.link], run[options.link])

    @cached_property
    def ends(self) -> Access:
        """Sorted by order and then run."""
        network = self.network
        order, hop = network.hops_to.expand(self.destination)
        pair, run = network.runs_to.expand(network.hop_from[hop])
        order, road = order[pair], network.hop_road[hop][pair]
        useful = self.usable[run, order]
        useful &= network.linked(self.origin[order], network.run_from[run], towards=False)
        kept = np.flatnonzero(useful)
        kept = kept[np.lexsort((run[kept], order[kept]))]
        order, road, run = order[kept], road[kept], run[kept]
        teu = self.teu[order]
        near, far = (
            after_run(network, road, run, teu),
            self.demand.delivery.sides(self.orders[order]),
        )
        options = time_links(network, road, teu, near, far, self.price_range)
        return Access(options, order[options.link], run[options.link])


def in_batches(orders: Ints, runs: int, cells: int = BATCH_CELLS) -> Iterator[Ints]:
    """The orders in parts, so that a batch's matrices of runs by orders stay within `cells`."""
    size = max(1, min(1000, cells // max(1, runs)))
    return (orders[first : first + size] for first in range(0, len(orders), size))
