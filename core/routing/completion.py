"""Prices on moves, and the completion bound: the least that finishing an itinerary can cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, distinct, least_by_group
from ..domain import TOLERANCE_HOURS
from .batch import Batch
from .demand import Demands
from .links import TimedLinks
from .network import STAY


@dataclass(frozen=True)
class Prices:
    """What a search minimises: weights on cost and CO2, and more for each move.

    `surcharge` takes demands and gives a row for each, with a price per TEU for each move.
    `co2_surcharge` likewise gives the price of each kg that a charge adds on a move.
    """

    cost: float = 1.0
    co2: float = 0.0
    surcharge: Callable[[Ints], Floats] | None = None
    co2_surcharge: Callable[[Ints], Floats] | None = None


def move_prices(demands: Demands, demand: Ints, prices: Prices) -> Floats:
    """The price per TEU of each move but for its `co2_surcharge`, with a row for each demand."""
    move = np.arange(len(demands.moves))
    table = prices.cost * demands.cost(demand[:, None], move)
    if prices.co2:
        table += prices.co2 * demands.co2(demand[:, None], move)
    if prices.surcharge:
        table += prices.surcharge(demand)
    return table


def cheapest_ways(demands: Demands, demand: Ints, of_move: Floats) -> Floats:
    """Each demand's shortest path at these prices of the moves, whatever their times."""
    places = len(demands.network.places.number)
    origin, destination = demands.moves.ends
    edges, edge = np.unique(origin * places + destination, return_inverse=True)
    # No itinerary makes a move twice, so none gains more than all that pay.
    length = least_by_group(edge, np.maximum(of_move[:-1], 0), len(edges))
    gain = float(np.minimum(of_move[:-1], 0).sum())
    goals, goal = np.unique(demands.destination[demand], return_inverse=True)
    distance = np.full((places, len(goals)), np.inf)
    distance[goals, np.arange(len(goals))] = 0
    first, ahead = np.searchsorted(edges, np.arange(places + 1) * places), edges % places
    changed = np.isfinite(distance).any(axis=1)
    while changed.any():  # Bellman and Ford's passes
        before = distance.copy()
        for place in distinct(edges[changed[ahead]] // places).tolist():
            out = slice(first[place], first[place + 1])
            onward = (length[out, None] + distance[ahead[out]]).min(axis=0)
            np.minimum(distance[place], onward, out=distance[place])
        changed = (distance < before).any(axis=1)
    return np.asarray(distance[demands.origin[demand], goal] + gain)


class CompletionBound:
    """Lower bounds per TEU for a batch, from one sweep backwards through its timetable.

    `ride` is the price of a relation, and `through` of that and all that follows. They ignore
    second visits and, for trucks between terminals, calendars.
    """

    def __init__(self, batch: Batch, prices: Prices, checkpoint: Callable[[], None]) -> None:
        self.batch = batch
        self.prices = prices
        self.checkpoint = checkpoint
        demands, network = batch.demands, batch.network
        _, typical, self._profile = np.unique(
            demands.profile[batch.demand], return_index=True, return_inverse=True
        )
        demand = batch.demand[typical]
        move = np.arange(len(demands.moves))
        table = move_prices(demands, demand, prices)
        self._of_kg = np.broadcast_to(prices.co2, table.shape)
        if prices.co2_surcharge:
            of_kg = prices.co2_surcharge(demand)
            table += of_kg * demands.leg_charges(demand[:, None], move, emits=True)
            self._of_kg = self._of_kg + of_kg
        self._of_move = np.where(demands.barred[demands.cargo_kind[demand]], np.inf, table)
        self._of_road = np.minimum.reduceat(self._of_move, demands.moves.first, axis=1).T
        self.ride = np.where(
            batch.usable, self._of_move.T[batch.relation][:, self._profile], np.inf
        )
        self._storage_rate = prices.cost * network.places.storage_rate
        self.through = np.full(self.ride.shape, np.inf)
        ends = batch.ends
        np.minimum.at(
            self.through.ravel(),
            ends.row * len(batch.demand) + ends.column,
            self.of_links(ends.column, ends.options),
        )
        self.through += self.ride
        if len(batch.changes):
            self._sweep()

    def of_links(self, column: Ints, options: TimedLinks) -> Floats:
        """The price of each timed link, for the demand in its column."""
        profile = self._profile[column]
        price = self.prices.cost * options.cost + self._of_move[profile, options.move]
        if options.co2.ndim:
            price += options.co2 * self._of_kg[profile, options.end_leg]
        return price

    def of_hop(self, column: Ints, hop: Ints) -> Floats:
        """The least price of each hop at any speed, without what its timing costs."""
        return np.asarray(self._of_road[self.batch.network.hops.road[hop], self._profile[column]])

    def from_place(self, first: Ints, place: Ints, column: Ints, free_until: Floats) -> Floats:
        """The bound for a lot that can catch the trains at `place` from the row `first` on."""
        node = (first + place) * len(self.batch.demand) + column
        paying = self._with_storage.ravel()[node] - self._storage_rate[place] * free_until
        return np.asarray(np.maximum(self._cheapest.ravel()[node], paying))

    def of_storage(self, row: Ints, free_until: Floats) -> Floats:
        """The price of a wait until that row's loading opens."""
        batch = self.batch
        hours = batch.network.relations.load_open[batch.relation[row]] - free_until
        return self._storage_rate[batch.loads_at[row]] * np.maximum(hours, 0)

    def free_until(self, row: Ints, hop: Ints, teu: Ints) -> Floats:
        """The latest time to which a lot can wait after that row and hop without paying.

        It is beyond the timetable where waiting before the truck is cheaper than after it.
        """
        batch, network = self.batch, self.batch.network
        roads, places, hops = network.roads, network.places, network.hops
        relation = batch.relation[row]
        road, near, far = hops.road[hop], hops.origin[hop], hops.destination[hop]
        handling = (
            network.relations.unloading[relation] + roads.loading[road] + roads.unloading[road]
        )
        hours = (
            network.relations.unload_open[relation]
            + handling * teu
            + batch.demands.moves.slowest_hours[road]
        )
        before_truck = np.where(
            places.storage_rate[near] < places.storage_rate[far],
            network.until,
            places.free_hours[near],
        )
        return np.asarray(
            hours + places.free_hours[far] + np.where(road == STAY, 0.0, before_truck)
        )

    def _sweep(self) -> None:
        """Lower `through` by every change of train, until it no longer falls.

        A node stands for all trains at a place from one row on. Each place ends in an empty one.

        `_cheapest` holds each node's least `through`, and `_with_storage` the least if the lot pays
        storage from hour 0 until loading opens.
        """
        batch, network = self.batch, self.batch.network
        rows, columns = len(batch.relation), len(batch.demand)
        shape = (rows + len(network.places.number), columns)
        self._cheapest, self._with_storage = np.full(shape, np.inf), np.full(shape, np.inf)
        # Only runs that take no time can follow one another out of cut-off order.
        instant = (
            network.relations.unload_open[batch.relation] <= batch.cut_off + 3 * TOLERANCE_HOURS
        )
        for _ in range(1 + min(int(instant.sum()), len(network.places.number))):
            before = self.through.copy() if instant.any() else self.through
            self._sweep_once()
            if before is self.through or np.array_equal(before, self.through):
                break

    def _sweep_once(self) -> None:
        """Visit the rows from the last cut-off to the first, and update the node of each."""
        batch, hops, changes = self.batch, self.batch.network.hops, self.batch.changes
        cheapest, with_storage, through = self._cheapest, self._with_storage, self.through
        columns = len(batch.demand)
        place = hops.destination[changes.hop]
        # Trucks are judged by the size of lot that suits them best, a change on the spot exactly.
        by_road = np.flatnonzero(hops.road[changes.hop] != STAY)
        trucks = changes.take(by_road)
        node = batch.first_catchable(trucks.row, trucks.hop, batch.teu.min()) + place[by_road]
        free_until = self.free_until(trucks.row, trucks.hop, batch.teu.max())
        free = (self._storage_rate[place[by_road]] * free_until)[:, None]
        roads, road = np.unique(hops.road[trucks.hop], return_inverse=True)
        of_road = self._of_road[roads][:, self._profile]
        offsets = np.searchsorted(trucks.row, np.arange(len(through) + 1)).tolist()
        stays = changes.take(hops.road[changes.hop] == STAY)
        sizes, size_of = np.unique(batch.teu, return_inverse=True)
        stay_row, hop = stays.row[:, None], stays.hop[:, None]
        stay_node = (
            batch.first_catchable(stay_row, hop, sizes) + batch.unloads_at[stay_row]
        ) * columns
        stay_free = self._storage_rate[batch.unloads_at[stay_row]] * self.free_until(
            stay_row, hop, sizes
        )
        stay_of = dict(zip(stays.row.tolist(), range(len(stays)), strict=True))
        first_column = batch.usable.argmax(axis=1).tolist()
        end_column = (columns - batch.usable[:, ::-1].argmax(axis=1)).tolist()
        onward_ride = np.where(batch.unloads_at[:, None] == batch.destination, np.inf, self.ride)
        load_open = batch.network.relations.load_open[batch.relation]
        opening = (self._storage_rate[batch.loads_at] * load_open).tolist()
        node_of_row = (np.arange(len(through)) + batch.loads_at).tolist()
        all_columns = np.arange(columns)
        for row in np.argsort(batch.cut_off, kind="stable")[::-1].tolist():
            if row % 64 == 0:
                self.checkpoint()
            riders = slice(first_column[row], end_column[row])
            onward = slice(offsets[row], offsets[row + 1])
            best = through[row, riders]
            if onward.stop > onward.start:
                options = with_storage[node[onward], riders]
                options -= free[onward]
                np.maximum(options, cheapest[node[onward], riders], out=options)
                options += of_road[road[onward], riders]
                np.minimum(best, options.min(axis=0) + onward_ride[row, riders], out=best)
            if row in stay_of:
                size = size_of[riders]
                cells = stay_node[stay_of[row]].take(size) + all_columns[riders]
                options = np.maximum(
                    cheapest.take(cells),
                    with_storage.take(cells) - stay_free[stay_of[row]].take(size),
                )
                np.minimum(best, options + onward_ride[row, riders], out=best)
            at_node = node_of_row[row]
            np.minimum(cheapest[at_node + 1], through[row], out=cheapest[at_node])
            np.minimum(
                with_storage[at_node + 1], through[row] + opening[row], out=with_storage[at_node]
            )
