"""The itinerary search: all orders of a batch advance together, one train at a time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Ints, rank_in_group, slices_by_weight, spread
from .access import Batch
from .itineraries import NO_RUN, Itineraries
from .pricing import Outlook
from .timing import Options, after_run, before_run, time_links

_CANDIDATES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Found:
    """Itineraries, and for each order of the batch a floor under the value of all others.

    An infinite floor means that there are no others. Values are per TEU.
    """

    itineraries: Itineraries
    floor: Floats


def search(
    outlook: Outlook, width: int, limit: Floats | None = None, crowded_width: int | None = None
) -> Found:
    """Each order's itineraries of value up to `limit`, as far as a beam of `width` holds them.

    An order that overflows the beam goes on with `crowded_width`, if that is given.
    """
    return _Search(outlook, width, limit, crowded_width or width).run()


class _Search:
    def __init__(
        self, outlook: Outlook, width: int, limit: Floats | None, crowded_width: int
    ) -> None:
        self.outlook, self.crowded_width = outlook, crowded_width
        self.batch: Batch = outlook.batch
        self.network = self.batch.network
        count = len(self.batch.orders)
        self.width = np.full(count, width)
        self.limit = np.full(count, np.inf) if limit is None else limit
        self.floor = np.full(count, np.inf)
        self.end_keys = self._key(self.batch.ends.order, self.batch.ends.run)

    def run(self) -> Found:
        direct, starts = self.batch.direct, self.batch.starts
        both_windows = direct.options.near_cost + direct.options.far_cost
        finished = [
            self._arrived(Itineraries.unstarted(direct.order), direct.options, both_windows)
        ]
        value = self.outlook.prices.of_links(self.network, starts.options)
        kept = self._admit(starts.order, value + self._through(starts.run, starts.order))
        first = starts.options.take(kept)
        paths = Itineraries.unstarted(starts.order[kept])
        paths = self._boarded(paths, first, starts.run[kept], first.near_cost)
        while len(paths):
            finished.append(self._finish(paths))
            paths = self._extend(paths)
        whole = Itineraries.joined(finished).undominated(self.batch.price_range)
        whole = whole.take(self._admit(whole.order, whole.value))
        return Found(replace(whole, order=self.batch.orders[whole.order]), self.floor)

    def _admit(self, order: Ints, estimate: Floats) -> Ints:
        """The rows to go on with. Those dropped lower their order's floor."""
        keep = (estimate <= self.limit[order]) & (estimate < np.inf)
        crowded = np.bincount(order[keep], minlength=len(self.width)) > self.width
        if crowded.any():
            self.width[crowded] = self.crowded_width
            rows = np.flatnonzero(keep & crowded[order])
            keep[rows] = rank_in_group(order[rows], estimate[rows]) < self.crowded_width
        dropped = ~keep & (estimate < self.floor[order])
        np.minimum.at(self.floor, order[dropped], estimate[dropped])
        return np.flatnonzero(keep)

    def _finish(self, paths: Itineraries) -> Itineraries:
        keys = self._key(paths.order, paths.run[:, -1])
        row, option = spread(
            np.searchsorted(self.end_keys, keys), np.searchsorted(self.end_keys, keys, "right")
        )
        last = self.batch.ends.options.take(option)
        return self._arrived(paths.take(row), last, last.far_cost)

    def _extend(self, paths: Itineraries) -> Itineraries:
        network, offsets = self.network, self.network.connection_offsets
        last = paths.run[:, -1]
        begin = offsets[last]
        arrived = network.run_to[last] == self.batch.destination[paths.order]
        end = np.where(arrived, begin, offsets[last + 1])
        parts = [
            self._promising(paths, some, begin, end)
            for some in slices_by_weight(end - begin, _CANDIDATES_AT_ONCE)
        ]
        row, connection, estimate = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        kept = self._admit(paths.order[row], estimate)
        row, connection = row[kept], connection[kept]
        road, run = network.connections.road[connection], network.connections.second[connection]
        teu = self.batch.teu[paths.order[row]]
        near, far = after_run(network, road, last[row], teu), before_run(network, run, teu)
        changes = time_links(network, road, teu, near, far, self.batch.price_range)
        return self._boarded(paths.take(row[changes.link]), changes, run[changes.link], 0.0)

    def _promising(
        self, paths: Itineraries, some: slice, begin: Ints, end: Ints
    ) -> tuple[Ints, Ints, Floats]:
        """Next trains for some of the paths, judged by optimistic terms before any is timed."""
        self.outlook.checkpoint()
        row, connection = spread(begin[some], end[some])
        row += some.start
        order, run = paths.order[row], self.network.connections.second[connection]
        estimate = paths.value[row] + self._through(run, order)
        live = np.flatnonzero(estimate < np.inf)
        row, connection, order, estimate = row[live], connection[live], order[live], estimate[live]
        estimate += self.outlook.of_change(connection, self.batch.teu[order])
        # Rows above both the limit and the floor can change nothing.
        live = np.flatnonzero(estimate <= np.maximum(self.limit, self.floor)[order])
        live = live[~self._revisits(paths, row[live], connection[live])]
        live = live[self._admit(order[live], estimate[live])]
        return row[live], connection[live], estimate[live]

    def _revisits(self, paths: Itineraries, row: Ints, connection: Ints) -> Flags:
        network = self.network
        run = network.connections.second[connection]
        boards, leaves = network.run_from[run], network.run_to[run]
        again = boards == self.batch.origin[paths.order[row]]
        for step in range(paths.run.shape[1] - 1):  # connections rule out the last run's places
            earlier = paths.run[row, step]
            for place in (network.run_from[earlier], network.run_to[earlier]):
                again |= (place == boards) | (place == leaves)
        return np.asarray(again)

    def _boarded(
        self, paths: Itineraries, link: Options, run: Ints, window_cost: Floats | float
    ) -> Itineraries:
        network = self.network
        value = paths.value + self.outlook.prices.of_links(network, link)
        paths = paths.followed_by(link, run, window_cost)
        return replace(
            paths,
            value=value + self.outlook.ride[run, paths.order],
            cost=paths.cost + network.run_cost[run],
            co2=paths.co2 + network.run_co2[run],
        )

    def _arrived(self, paths: Itineraries, link: Options, window_cost: Floats) -> Itineraries:
        value = paths.value + self.outlook.prices.of_links(self.network, link)
        return replace(
            paths.followed_by(link, np.full(len(link), NO_RUN), window_cost), value=value
        )

    def _through(self, run: Ints, order: Ints) -> Floats:
        return np.asarray(self.outlook.through[run, order])

    def _key(self, order: Ints, run: ArrayLike) -> Ints:
        return np.asarray(order * len(self.network.run_from) + np.asarray(run))
