"""A batch of demands with the relations that they might use, and all that no price changes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import FAR, Flags, Floats, Groups, Ints, Rows, distinct, least_by_group
from ..domain import TOLERANCE_HOURS
from .demand import Demands
from .links import Links, TimedLinks, time_links
from .network import STAY

BATCH_CELLS = 3_000_000
_FEWEST_CELLS_PER_DEMAND = 3000


@dataclass(frozen=True)
class Access:
    """Timed links onto or off trains, or straight to the end, sorted by `column` and `row`."""

    options: TimedLinks
    column: Ints
    row: Ints


@dataclass(frozen=True)
class Transfers(Rows):
    """Changes of train: each `hop` by which a lot might go on from a `row`, sorted by row."""

    row: Ints
    hop: Ints


class Batch:
    """Demands that are searched together, and the relations that any of them might ride.

    Its matrices have a column for each of `demand` and a row for each of `relation`.

    Rows are sorted by where they load and then by cut-off, so the trains that a lot can still catch
    at a place are one slice. `most_teu` is the largest lot that each relation may carry.
    """

    def __init__(self, demands: Demands, demand: Ints, most_teu: Floats) -> None:
        self.demands = demands
        self.network = demands.network
        self.demand = demand
        self.teu = demands.teu[demand]
        relations = self.network.relations
        self.origin, self.destination = demands.origin[demand], demands.destination[demand]
        in_time = relations.load_close >= demands.earliest[demand].min() - TOLERANCE_HOURS
        in_time &= relations.unload_open <= demands.latest[demand].max() + TOLERANCE_HOURS
        relation = np.flatnonzero(in_time)
        relation = relation[
            np.lexsort((relations.load_close[relation], relations.origin[relation]))
        ]
        usable = self._usable(relation, most_teu)
        wanted = usable.any(axis=1)
        self.relation, self.usable = relation[wanted], usable[wanted]
        self.loads_at = relations.origin[self.relation]
        self.unloads_at = relations.destination[self.relation]
        self.cut_off = relations.load_close[self.relation]
        places = len(self.network.places.number)
        self.rows_from = Groups(self.loads_at, places)
        self._rows_to = Groups(self.unloads_at, places)

    def first_catchable(self, row: Ints, hop: Ints, teu: Ints) -> Ints:
        """The first row that a lot might catch after that row and hop, or the place's end."""
        network = self.network
        relations, roads = network.relations, network.roads
        relation, road = self.relation[row], network.hops.road[hop]
        place = network.hops.destination[hop]
        handling = relations.unloading[relation] + roads.loading[road] + roads.unloading[road]
        moving = (
            self.demands.moves.fastest_hours[road] + relations.buffer[relation] + roads.buffer[road]
        )
        hours = (
            relations.unload_open[relation]
            + moving
            + (handling + self._quickest_loading[place]) * teu
        )
        span, keys = self._keys
        hours = np.minimum(hours - 2 * TOLERANCE_HOURS, span - 0.5)
        return np.asarray(np.searchsorted(keys, place * span + hours))

    @cached_property
    def changes(self) -> Transfers:
        """The changes after which at least the smallest lot might catch another train."""
        hops, offsets = self.network.hops, self.rows_from.offsets
        to_trains = np.flatnonzero(np.diff(offsets)[hops.destination] > 0)
        row, hop = Groups(hops.origin[to_trains], len(offsets) - 1).expand(self.unloads_at)
        hop = to_trains[hop]
        first = self.first_catchable(row, hop, self.teu.min())
        useful = first < offsets[hops.destination[hop] + 1]
        useful &= hops.destination[hop] != self.loads_at[row]
        return Transfers(row[useful], hop[useful])

    @cached_property
    def change_offsets(self) -> Ints:
        """The changes of row `r` are those from entry `r` up to entry `r + 1`."""
        return np.searchsorted(self.changes.row, np.arange(len(self.relation) + 1))

    @cached_property
    def direct(self) -> Access:
        """The timed trucks that take a demand all the way."""
        column, options = direct_trucks(self.demands, self.demand)
        return Access(options, column, np.full(len(options), -1))

    @cached_property
    def starts(self) -> Access:
        """The timed links from where each demand starts to a first train."""
        hops = self.network.hops
        column, hop = hops.leaving.expand(self.origin)
        pair, row = self.rows_from.expand(hops.destination[hop])
        column, road = column[pair], hops.road[hop][pair]
        useful = self.usable[row, column]
        column, road, row = column[useful], road[useful], row[useful]
        useful = self.network.linked(self.destination[column], self.unloads_at[row], towards=True)
        column, road, row = column[useful], road[useful], row[useful]
        options = time_links(
            self.demands, Links(self.demand[column], road, after=self.relation[row])
        )
        return Access(options, column[options.link], row[options.link])

    @cached_property
    def ends(self) -> Access:
        """The timed links from a last train to each demand's delivery."""
        hops = self.network.hops
        column, hop = hops.entering.expand(self.destination)
        pair, row = self._rows_to.expand(hops.origin[hop])
        column, road = column[pair], hops.road[hop][pair]
        kept = np.flatnonzero(self.usable[row, column])
        kept = kept[
            self.network.linked(self.origin[column[kept]], self.loads_at[row[kept]], towards=False)
        ]
        kept = kept[np.argsort(column[kept] * len(self.relation) + row[kept], kind="stable")]
        column, road, row = column[kept], road[kept], row[kept]
        options = time_links(
            self.demands, Links(self.demand[column], road, before=self.relation[row])
        )
        return Access(options, column[options.link], row[options.link])

    def _usable(self, relation: Ints, most_teu: Floats) -> Flags:
        usable = may_ride(self.demands, self.demand, relation[:, None])
        usable &= most_teu[relation, None] >= self.teu
        return usable

    @cached_property
    def _keys(self) -> tuple[float, Floats]:
        """A span longer than any cut-off, and a key by place and cut-off that rises by row."""
        span = float(self.cut_off.max(initial=0)) + 1
        return span, self.loads_at * span + self.cut_off

    @cached_property
    def _quickest_loading(self) -> Floats:
        places = len(self.network.places.number)
        return np.minimum(
            least_by_group(self.loads_at, self.network.relations.loading[self.relation], places),
            FAR,
        )


def may_ride(demands: Demands, demand: Ints, relation: Ints) -> Flags:
    """Whether nothing about the demand alone keeps it off the relation. The two are broadcast."""
    relations, teu = demands.network.relations, demands.teu[demand]
    cut_off = relations.load_close[relation] + TOLERANCE_HOURS
    usable = relations.most_handled[relation] >= teu
    usable &= relations.origin[relation] != demands.destination[demand]
    usable &= relations.destination[relation] != demands.origin[demand]
    usable &= cut_off >= np.maximum(demands.earliest, demands.first_cut_off)[demand]
    usable &= relations.unload_open[relation] - TOLERANCE_HOURS <= demands.latest[demand]
    if demands.barred.any():
        usable &= ~demands.barred[demands.cargo_kind[demand], relation]
    if demands.under_way.any():
        run = relations.run[relation]
        loading = relations.loading[relation] * teu * (run != demands.booked[demand])
        usable &= cut_off - loading >= demands.now[demand]
        for shunned in demands.shunned.T:
            usable &= run != shunned[demand]
    return np.asarray(usable)


def direct_trucks(demands: Demands, demand: Ints) -> tuple[Ints, TimedLinks]:
    """The trucks that take these demands all the way, after each one's index in `demand`."""
    hops = demands.network.hops
    column, hop = hops.leaving.expand(demands.origin[demand])
    there = hops.destination[hop] == demands.destination[demand][column]
    there &= hops.road[hop] != STAY
    column = column[there]
    options = time_links(demands, Links(demand[column], hops.road[hop[there]]))
    return column[options.link], options


def batches(
    demands: Demands, demand: Ints, most_teu: Floats, cells: int = BATCH_CELLS
) -> Iterator[Batch]:
    """The demands in batches. Those of about the same days go together, and need few relations."""
    if not len(demand):
        return
    demand = demand[np.lexsort((demands.latest[demand], demands.earliest[demand] // 24))]
    size = max(1, cells // max(min(_FEWEST_CELLS_PER_DEMAND, cells // 1000), len(most_teu), 1))
    if len(distinct(demands.profile[demand])) * len(demands.moves) > 2 * cells:
        size = max(1, min(size, 2 * cells // len(demands.moves)))
    for part in np.array_split(demand, math.ceil(len(demand) / size)):
        yield Batch(demands, part, most_teu)
