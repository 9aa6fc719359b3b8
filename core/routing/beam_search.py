"""The itinerary search: all demands of a batch advance together, one train at a time."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Ints, Rows, expand_ranges, rank_in_group, slices_by_weight
from .completion import CompletionBound
from .itineraries import Itineraries
from .links import Links, TimedLinks, time_links
from .network import STAY

_CANDIDATES_AT_ONCE = 1_000_000
# Added for each hour, so that of equally cheap candidates a beam keeps the earlier.
_EARLIER_FIRST = 1e-10


@dataclass(frozen=True)
class BeamResult:
    """The itineraries found, and for each demand a floor under the value of all others.

    An infinite floor means that there are no others. Values are per TEU.
    """

    itineraries: Itineraries
    floor: Floats


@dataclass(frozen=True)
class _Frontier(Rows):
    """Where begun itineraries stand: each one's column in the batch, and its last train's row."""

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
) -> BeamResult:
    """Each demand's itineraries of value up to `limit`, as far as a beam of `width` holds them.

    A demand that overflows the beam goes on with `crowded_width`, if that is given.
    """
    return _BeamSearch(bound, width, limit, crowded_width or width).run()


class _BeamSearch:
    """One run of the search. `width`, `limit` and `floor` have an entry for each demand."""

    def __init__(
        self, bound: CompletionBound, width: int, limit: Floats | None, crowded_width: int
    ) -> None:
        self.bound = bound
        self.batch = bound.batch
        self.crowded_width = crowded_width
        self.demands, self.network = self.batch.demands, self.batch.network
        count = len(self.batch.demand)
        self.width = np.full(count, width)
        self.limit = np.full(count, np.inf) if limit is None else limit
        self.floor = np.full(count, np.inf)
        self.end_keys = self.batch.ends.column * len(self.batch.relation) + self.batch.ends.row

    def run(self) -> BeamResult:
        batch, bound = self.batch, self.bound
        direct, starts = batch.direct, batch.starts
        unstarted = Itineraries.unstarted(batch.demand)
        finished = [self._arrived(unstarted.take(direct.column), direct.column, direct.options)]
        columns, hours = [direct.column], [direct.options.start]
        estimate = (
            bound.of_links(starts.column, starts.options) + bound.through[starts.row, starts.column]
        )
        kept = self._admit_trains(starts.column, estimate, starts.row)
        frontier = _Frontier(starts.column[kept], starts.row[kept])
        paths = self._boarded(unstarted.take(frontier.column), frontier, starts.options.take(kept))
        while len(paths):
            keys = frontier.column * len(batch.relation) + frontier.row
            first_end = np.searchsorted(self.end_keys, keys, "left")
            path, end = expand_ranges(first_end, np.searchsorted(self.end_keys, keys, "right"))
            finished.append(
                self._arrived(paths.take(path), frontier.column[path], batch.ends.options.take(end))
            )
            columns.append(frontier.column[path])
            hours.append(batch.cut_off[frontier.row[path]])
            paths, frontier = self._extend(paths, frontier)
        complete = Itineraries.joined(finished)
        kept = np.flatnonzero(complete.undominated(self.demands))
        column, hour = np.concatenate(columns)[kept], np.concatenate(hours)[kept]
        kept = kept[self._admit(column, complete.value[kept], hour)]
        return BeamResult(complete.take(kept), self.floor)

    def _admit_trains(self, column: Ints, estimate: Floats, row: Ints) -> Ints:
        """The trains to go on with. One from which very many changes lead on counts as several."""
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
        crowded = counts > self.width
        if crowded.any():
            self.width[crowded] = self.crowded_width
            rows = np.flatnonzero(keep & crowded[column])
            rank = rank_in_group(column[rows], estimate[rows] + _EARLIER_FIRST * hours[rows])
            keep[rows] = rank < self.crowded_width
        dropped = ~keep & (estimate < self.floor[column])
        np.minimum.at(self.floor, column[dropped], estimate[dropped])
        return np.flatnonzero(keep)

    def _extend(self, paths: Itineraries, frontier: _Frontier) -> tuple[Itineraries, _Frontier]:
        """The paths that the beam keeps, each one train longer."""
        batch, offsets = self.batch, self.batch.change_offsets
        begin = offsets[frontier.row]
        arrived = batch.unloads_at[frontier.row] == batch.destination[frontier.column]
        end = np.where(arrived, begin, offsets[frontier.row + 1])
        if not (end > begin).any():
            return paths.take(slice(0)), frontier
        parts = slices_by_weight(end - begin, _CANDIDATES_AT_ONCE)
        hops = _Candidates.joined(
            [self._places(paths, frontier, part, begin, end) for part in parts]
        )
        end = batch.rows_from.offsets[self.network.hops.destination[hops.hop] + 1]
        # Each hop leads to many trains. Far too many make a demand crowded before they are listed.
        kept = self._admit(
            frontier.column[hops.path],
            hops.estimate,
            batch.cut_off[hops.row],
            1 + (end - hops.row) // 20,
        )
        if not len(kept):
            return paths.take(slice(0)), frontier
        hops, end = hops.take(kept), end[kept]
        parts = slices_by_weight(end - hops.row, _CANDIDATES_AT_ONCE)
        trains = _Candidates.joined(
            [self._trains(paths, frontier, hops.take(part), end[part]) for part in parts]
        )
        trains = trains.take(
            self._admit_trains(frontier.column[trains.path], trains.estimate, trains.row)
        )
        before, after = batch.relation[frontier.row[trains.path]], batch.relation[trains.row]
        links = Links(paths.demand[trains.path], self.network.hops.road[trains.hop], before, after)
        options = time_links(self.demands, links)
        trains = trains.take(options.link)
        frontier = _Frontier(frontier.column[trains.path], trains.row)
        return self._boarded(paths.take(trains.path), frontier, options), frontier

    def _places(
        self, paths: Itineraries, frontier: _Frontier, part: slice, begin: Ints, end: Ints
    ) -> _Candidates:
        """The places at which some of the paths might board next, each with its first train."""
        batch, bound = self.batch, self.bound
        bound.checkpoint()
        path, change = expand_ranges(begin[part], end[part])
        path += part.start
        hop, column, last = batch.changes.hop[change], frontier.column[path], frontier.row[path]
        first = batch.first_catchable(last, hop, batch.teu[column])
        place = self.network.hops.destination[hop]
        estimate = paths.value[path] + bound.of_hop(column, hop)
        estimate += bound.from_place(
            first, place, column, bound.free_until(last, hop, batch.teu[column])
        )
        candidates = self._live(_Candidates(path, hop, first, estimate), column)
        by_truck = self.network.hops.road[candidates.hop] != STAY
        again = self._visited(paths, candidates.path, self.network.hops.destination[candidates.hop])
        return candidates.take(~(by_truck & again))

    def _trains(
        self, paths: Itineraries, frontier: _Frontier, hops: _Candidates, end: Ints
    ) -> _Candidates:
        """The trains that might follow those hops, judged by a bound before any is timed."""
        batch, bound, relations = self.batch, self.bound, self.network.relations
        bound.checkpoint()
        column = frontier.column[hops.path]
        free_until = bound.free_until(frontier.row[hops.path], hops.hop, batch.teu[column])
        so_far = paths.value[hops.path] + bound.of_hop(column, hops.hop)
        owner, row = expand_ranges(hops.row, end)
        column = column[owner]
        estimate = (
            so_far[owner] + bound.through[row, column] + bound.of_storage(row, free_until[owner])
        )
        candidates = self._live(
            _Candidates(hops.path[owner], hops.hop[owner], row, estimate), column
        )
        again = self._visited(paths, candidates.path, batch.unloads_at[candidates.row])
        for earlier in paths.run.T:
            again |= (
                relations.run[earlier[candidates.path]]
                == relations.run[batch.relation[candidates.row]]
            )
        candidates = candidates.take(~again)
        return candidates.take(
            self._admit_trains(
                frontier.column[candidates.path], candidates.estimate, candidates.row
            )
        )

    def _live(self, candidates: _Candidates, column: Ints) -> _Candidates:
        """The candidates without those above both limit and floor, which can change nothing."""
        estimate = candidates.estimate
        return candidates.take(
            (estimate < np.inf) & (estimate <= np.maximum(self.limit, self.floor)[column])
        )

    def _visited(self, paths: Itineraries, path: Ints, place: Ints) -> Flags:
        """Whether each of these paths has already been at its place."""
        relations = self.network.relations
        again = place == self.demands.origin[paths.demand[path]]
        for earlier in paths.run.T:
            run = earlier[path]
            again |= (place == relations.origin[run]) | (place == relations.destination[run])
        return np.asarray(again)

    def _boarded(self, paths: Itineraries, frontier: _Frontier, link: TimedLinks) -> Itineraries:
        value = (
            paths.value
            + self.bound.of_links(frontier.column, link)
            + self.bound.ride[frontier.row, frontier.column]
        )
        return replace(
            paths.followed_by(self.demands, link, self.batch.relation[frontier.row]), value=value
        )

    def _arrived(self, paths: Itineraries, column: Ints, link: TimedLinks) -> Itineraries:
        value = paths.value + self.bound.of_links(column, link)
        return replace(paths.followed_by(self.demands, link), value=value)
