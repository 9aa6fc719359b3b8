"""The itinerary search: all demands of a batch advance together, one train at a time."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Ints, Rows, rank_in_group, slices_by_weight, spread
from .completion import CompletionBound
from .itineraries import Itineraries
from .links import Links, TimedLinks, time_links
from .network import STAY

_CANDIDATES_AT_ONCE = 1_000_000
# Added for each hour, so that of equally cheap candidates a beam keeps the earlier.
_EARLIER_FIRST = 1e-10


@dataclass(frozen=True)
class Found:
    """Itineraries, and for each demand of the batch a floor under the value of all others.

    An infinite floor means that there are no others. Values are per TEU.
    """

    itineraries: Itineraries
    floor: Floats


@dataclass(frozen=True)
class _Tips(Rows):
    """For each begun itinerary: its demand's column in the batch, and the row of its last train."""

    column: Ints
    row: Ints


@dataclass(frozen=True)
class _Candidates(Rows):
    """Ways to go on with a `path`: by a `hop` to a `row`, for at least `estimate` in all."""

    path: Ints
    hop: Ints
    row: Ints
    estimate: Floats


def find_itineraries(
    bound: CompletionBound,
    width: int,
    limit: Floats | None = None,
    crowded_width: int | None = None,
) -> Found:
    """Each demand's itineraries of value up to `limit`, as far as a beam of `width` holds them.

    A demand that overflows the beam goes on with `crowded_width`, if that is given.
    """
    return _BeamSearch(bound, width, limit, crowded_width or width).run()


class _BeamSearch:
    def __init__(
        self, bound: CompletionBound, width: int, limit: Floats | None, crowded_width: int
    ) -> None:
        self.bound, self.crowded_width, self.batch = bound, crowded_width, bound.batch
        self.demands, self.network = self.batch.demands, self.batch.network
        count = len(self.batch.demand)
        self.width = np.full(count, width)
        self.limit = np.full(count, np.inf) if limit is None else limit
        self.floor = np.full(count, np.inf)
        self.end_keys = self.batch.ends.column * len(self.batch.relation) + self.batch.ends.row

    def run(self) -> Found:
        batch, bound = self.batch, self.bound
        direct, starts = batch.direct, batch.starts
        unstarted = Itineraries.unstarted(batch.demand)
        finished = [self._arrived(unstarted.take(direct.column), direct.column, direct.options)]
        columns, hours = [direct.column], [direct.options.start]
        estimate = (
            bound.of_links(starts.column, starts.options) + bound.through[starts.row, starts.column]
        )
        kept = self._admit_trains(starts.column, estimate, starts.row)
        tips = _Tips(starts.column[kept], starts.row[kept])
        paths = self._boarded(unstarted.take(tips.column), tips, starts.options.take(kept))
        while len(paths):
            keys = tips.column * len(batch.relation) + tips.row
            path, end = spread(
                *(np.searchsorted(self.end_keys, keys, side) for side in ("left", "right"))
            )
            finished.append(
                self._arrived(paths.take(path), tips.column[path], batch.ends.options.take(end))
            )
            columns.append(tips.column[path])
            hours.append(batch.cut_off[tips.row[path]])
            paths, tips = self._extend(paths, tips)
        whole = Itineraries.joined(finished)
        kept = np.flatnonzero(whole.undominated(self.demands))
        kept = kept[
            self._admit(
                np.concatenate(columns)[kept], whole.value[kept], np.concatenate(hours)[kept]
            )
        ]
        return Found(whole.take(kept), self.floor)

    def _admit_trains(self, column: Ints, estimate: Floats, row: Ints) -> Ints:
        """A train from which very many changes lead on counts as several."""
        weight = 1 + np.diff(self.batch.change_offsets) // 8
        return self._admit(column, estimate, self.batch.cut_off[row], weight[row])

    def _admit(
        self, column: Ints, estimate: Floats, hours: Floats, weight: Ints | None = None
    ) -> Ints:
        """The candidates to go on with. Those dropped lower their demand's floor.

        `weight` says how many each stands for, in judging whether a demand is crowded.
        """
        keep = (estimate <= self.limit[column]) & (estimate < np.inf)
        counts = np.bincount(
            column[keep], None if weight is None else weight[keep], len(self.width)
        )
        if (crowded := counts > self.width).any():
            self.width[crowded] = self.crowded_width
            rows = np.flatnonzero(keep & crowded[column])
            keep[rows] = (
                rank_in_group(column[rows], estimate[rows] + _EARLIER_FIRST * hours[rows])
                < self.crowded_width
            )
        dropped = ~keep & (estimate < self.floor[column])
        np.minimum.at(self.floor, column[dropped], estimate[dropped])
        return np.flatnonzero(keep)

    def _extend(self, paths: Itineraries, tips: _Tips) -> tuple[Itineraries, _Tips]:
        batch, offsets = self.batch, self.batch.change_offsets
        begin = offsets[tips.row]
        arrived = batch.unloads_at[tips.row] == batch.destination[tips.column]
        end = np.where(arrived, begin, offsets[tips.row + 1])
        if not (end > begin).any():
            return paths.take(slice(0)), tips
        parts = slices_by_weight(end - begin, _CANDIDATES_AT_ONCE)
        hops = _Candidates.joined([self._places(paths, tips, some, begin, end) for some in parts])
        end = batch.rows_from.offsets[self.network.hops.destination[hops.hop] + 1]
        # Each hop leads to many trains. Far too many make a demand crowded before they are listed.
        kept = self._admit(
            tips.column[hops.path],
            hops.estimate,
            batch.cut_off[hops.row],
            1 + (end - hops.row) // 20,
        )
        if not len(kept):
            return paths.take(slice(0)), tips
        hops, end = hops.take(kept), end[kept]
        parts = slices_by_weight(end - hops.row, _CANDIDATES_AT_ONCE)
        trains = _Candidates.joined(
            [self._trains(paths, tips, hops.take(some), end[some]) for some in parts]
        )
        trains = trains.take(
            self._admit_trains(tips.column[trains.path], trains.estimate, trains.row)
        )
        before, after = batch.relation[tips.row[trains.path]], batch.relation[trains.row]
        links = Links(paths.demand[trains.path], self.network.hops.road[trains.hop], before, after)
        options = time_links(self.demands, links)
        trains = trains.take(options.link)
        tips = _Tips(tips.column[trains.path], trains.row)
        return self._boarded(paths.take(trains.path), tips, options), tips

    def _places(
        self, paths: Itineraries, tips: _Tips, some: slice, begin: Ints, end: Ints
    ) -> _Candidates:
        """The places at which some of the paths might board next, each with its first train."""
        batch, bound = self.batch, self.bound
        bound.checkpoint()
        path, change = spread(begin[some], end[some])
        path += some.start
        hop, column, last = batch.changes.hop[change], tips.column[path], tips.row[path]
        first, place = (
            batch.first_catchable(last, hop, batch.teu[column]),
            self.network.hops.destination[hop],
        )
        estimate = paths.value[path] + bound.of_hop(column, hop)
        estimate += bound.from_place(
            first, place, column, bound.free_until(last, hop, batch.teu[column])
        )
        found = self._live(_Candidates(path, hop, first, estimate), column)
        by_truck = self.network.hops.road[found.hop] != STAY
        return found.take(
            ~(by_truck & self._visited(paths, found.path, self.network.hops.destination[found.hop]))
        )

    def _trains(self, paths: Itineraries, tips: _Tips, hops: _Candidates, end: Ints) -> _Candidates:
        """The trains that might follow those hops, judged hopefully before any is timed."""
        batch, bound, relations = self.batch, self.bound, self.network.relations
        bound.checkpoint()
        column = tips.column[hops.path]
        free_until = bound.free_until(tips.row[hops.path], hops.hop, batch.teu[column])
        so_far = paths.value[hops.path] + bound.of_hop(column, hops.hop)
        owner, row = spread(hops.row, end)
        column = column[owner]
        estimate = (
            so_far[owner] + bound.through[row, column] + bound.of_storage(row, free_until[owner])
        )
        found = self._live(_Candidates(hops.path[owner], hops.hop[owner], row, estimate), column)
        again = self._visited(paths, found.path, batch.unloads_at[found.row])
        for earlier in paths.run.T:
            again |= relations.run[earlier[found.path]] == relations.run[batch.relation[found.row]]
        found = found.take(~again)
        return found.take(self._admit_trains(tips.column[found.path], found.estimate, found.row))

    def _live(self, candidates: _Candidates, column: Ints) -> _Candidates:
        """Without those above both the limit and the floor, which can change nothing."""
        estimate = candidates.estimate
        return candidates.take(
            (estimate < np.inf) & (estimate <= np.maximum(self.limit, self.floor)[column])
        )

    def _visited(self, paths: Itineraries, path: Ints, place: Ints) -> Flags:
        relations = self.network.relations
        again = place == self.demands.origin[paths.demand[path]]
        for earlier in paths.run.T:
            run = earlier[path]
            again |= (place == relations.origin[run]) | (place == relations.destination[run])
        return np.asarray(again)

    def _boarded(self, paths: Itineraries, tips: _Tips, link: TimedLinks) -> Itineraries:
        value = (
            paths.value
            + self.bound.of_links(tips.column, link)
            + self.bound.ride[tips.row, tips.column]
        )
        return replace(
            paths.followed_by(self.demands, link, self.batch.relation[tips.row]), value=value
        )

    def _arrived(self, paths: Itineraries, column: Ints, link: TimedLinks) -> Itineraries:
        value = paths.value + self.bound.of_links(column, link)
        return replace(paths.followed_by(self.demands, link), value=value)
