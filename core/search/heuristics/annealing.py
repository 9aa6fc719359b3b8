"""Better plans for large cases: simulated annealing, in which rows may overflow at a price.

A plan costs the bound, plus its columns' excess, plus what each limited row loses by not being
at the level that its dual pays for.
"""

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Groups,
    Ints,
    first_of_group,
    least_by_group,
    middle,
    rank_in_group,
    spread,
)
from ...deadline import Deadline
from ...model import NO_ROW, Columns, MasterProblem
from ..columns.generation import Duals, Vertex
from ..columns.pool import ColumnPool
from ..kernels.annealing_arrays import LONGEST_CHAIN, AnnealingColumns, Energy, State
from ..kernels.cache import Kernels

# From the start of a cycle to its end, in units of the landscape's typical loss.
_TEMPERATURE = (1.8, 0.02)
_OVERLOAD_PRICE = (1.2, 2.5)
# Lots on the dearest runs would be frozen from the start, so where a TEU of room costs more than
# this many units, both begin higher in proportion, up to a limit.
_USUAL_DEAREST_ROOM, _MOST_HEAT = 4.0, 5.0
# A limit that all lots share starts as a mere price, and hardens into a wall.
_SHARED_STIFFNESS = (0.01, 1.0)
_STEPS, _REPAIR_STEPS = 150, 12
# A row's price for overflowing rises while it overflows, and sinks back while it does not.
_RISE, _FALL = 1.3, 1.12


class Landscape:
    """`column` gives the pool's number for each of the `choices`."""

    def __init__(
        self, pool: ColumnPool, duals: Duals, vertex: Vertex, known: Ints, per_demand: int
    ) -> None:
        master = pool.master
        columns, lots = duals.columns, master.lots
        limits = pool.load_terms.costs(vertex.values)
        limits.room[master.dropped_row] = duals.goal.most_dropped
        self.room, self._table, self._joint = limits.room, limits.table, limits.joint
        self._usage = limits.usage
        self._price(master, duals, vertex, duals.goal.cost_weight * limits.cost)
        limited = (
            (self._table >= 0)
            | (self._idle > 0)
            | (_most_wanted(columns, lots.count, len(self.room)) > self.room)
        )
        limited[NO_ROW] = False
        self._stands_for = _cheapest_alike(duals, limited)
        worthy = self._stands_for == np.arange(len(columns))
        worthy &= (columns.value <= self.room[columns.row] + 1e-6).all(axis=1)
        wanted = worthy & (
            rank_in_group(columns.demand, np.where(worthy, duals.excess, np.inf)) < per_demand
        )
        wanted[self._stands_for[known]] = wanted[self._stands_for[: len(lots.count)]] = True
        column = np.flatnonzero(wanted)
        self.column = column = column[np.lexsort((duals.excess[column], columns.demand[column]))]
        own = columns.take(column)
        first_column = np.searchsorted(own.demand, np.arange(len(lots.count) + 1))
        owner, at = np.nonzero(limited[own.row])
        row, value = own.row[owner, at], own.value[owner, at]
        by_excess = np.argsort(duals.excess[column][owner], kind="stable")
        on_row = Groups(row[by_excess], len(self.room))
        self.choices = AnnealingColumns(
            first_column=first_column,
            first_lot=np.concatenate([[0], np.cumsum(lots.count)]),
            demand_of_lot=lots.demand_of,
            demand=own.demand,
            excess=duals.excess[column],
            first_entry=np.searchsorted(owner, np.arange(len(column) + 1)),
            row=row,
            value=value,
            first_on_row=on_row.offsets,
            on_row=owner[by_excess][on_row.members],
            movable=np.flatnonzero(np.diff(first_column)[lots.demand_of] > 1),
        )
        #: How much of each row a TEU takes, so that rows of different units can be compared.
        teu = np.bincount(row, lots.teu[own.demand[owner]], len(self.room))
        self._per_teu = np.where(
            teu > 0, np.bincount(row, np.abs(value), len(teu)) / np.maximum(teu, 1), 1.0
        )
        self._is_load = master.is_load
        self._seats = np.bincount(row, lots.count[own.demand[owner]], len(teu)).astype(np.int64)
        self._measure(duals.excess[column])

    def state(self, choice: Ints, seed: int) -> State:
        """With each lot in its column of the pool."""
        choices, by_number = self.choices, np.argsort(self.column)
        own = by_number[np.searchsorted(self.column[by_number], self._stands_for[choice])]
        width = max(1, int(np.diff(choices.first_entry).max()))
        lot, entry = spread(choices.first_entry[own], choices.first_entry[own + 1])
        ticket, row = lot * width + entry - choices.first_entry[own[lot]], choices.row[entry]
        first_seat, aboard = np.cumsum(self._seats) - self._seats, Groups(row, len(self.room))
        ticket, row = ticket[aboard.members], row[aboard.members]
        seats = np.zeros(self._seats.sum(), dtype=np.int64)
        seat_of = np.zeros(len(own) * width, dtype=np.int64)
        seat_of[ticket] = first_seat[row] + np.arange(len(row)) - aboard.offsets[row]
        seats[seat_of[ticket]] = ticket
        random, chain = (
            np.array([seed], dtype=np.uint64),
            np.zeros(2 * LONGEST_CHAIN, dtype=np.int64),
        )
        riders = np.diff(aboard.offsets)
        return State(own, self.levels(own), first_seat, riders, seats, seat_of, random, chain)

    def levels(self, choice: Ints) -> Floats:
        choices = self.choices
        _, entry = spread(choices.first_entry[choice], choices.first_entry[choice + 1])
        level = np.bincount(choices.row[entry], choices.value[entry], len(self.room))
        using = np.flatnonzero((self._table >= 0) & (self._joint >= 0))
        usage = self._usage[
            self._table[using] + np.round(np.minimum(level, self.room)[using]).astype(np.int64)
        ]
        # With nothing to count, bincount gives integers, for which numba would compile anew.
        return np.asarray(level + np.bincount(self._joint[using], usage, len(level)), dtype=float)

    def energy(self, most_for_idle: float, overload: float, stiffness: float) -> Energy:
        """Softened: a TEU of idle room costs at most so much, and one too many `overload`.

        A binding limit that is no run's load has its dual times `stiffness` on both sides.
        """
        shared = ~self._is_load & (self._idle > 0)
        idle = np.where(shared, stiffness * self._idle, np.minimum(self._idle, most_for_idle))
        over = np.where(shared, idle, overload * self._firmness / self._per_teu) * np.isfinite(
            self.room
        )
        below = np.minimum(self._tabled, most_for_idle * -self._distance)
        tabled = np.where(self._distance < 0, below, self._tabled)
        room = np.where(np.isfinite(self.room), self.room + 1e-7, 0.0)
        return Energy(
            room,
            idle,
            over,
            self._table,
            tabled,
            np.where(self._table >= 0, self._joint, -1),
            self._usage,
        )

    def loss(self, choice: Ints) -> float:
        """What that choice costs above the bound, as far as the landscape knows."""
        level = self.levels(choice)
        if (level > self.room + 1e-6).any():
            return np.inf
        tabled = self._table >= 0
        of_tables = self._tabled[
            self._table[tabled] + np.round(level[tabled]).astype(np.int64)
        ].sum()
        paid = self._idle > 0
        return float(
            self.choices.excess[choice].sum()
            + of_tables
            + self._idle[paid] @ (self.room - level)[paid]
        )

    def _measure(self, excess: Floats) -> None:
        """The size of a step: between a lot's second choice, and a TEU of dear room left empty."""
        second = np.minimum.reduceat(
            np.where(excess > 1e-6, excess, np.inf), self.choices.first_column[:-1]
        )
        room = self._idle * self._is_load
        room[self._cell_row[self._distance == -1]] = self._tabled[self._distance == -1]
        sizes = [middle(own) for own in (second[second < np.inf], room[room > 1e-6]) if len(own)]
        self.typical_loss = float(np.prod(sizes) ** (1 / len(sizes))) if sizes else 1.0
        self.dearest_room = float(room.max(initial=0))
        #: Overloading a run is the harder to mend, the dearer its room is.
        self._firmness = np.clip(room / (sizes[-1] if sizes else 1), 0.5, 100) ** 0.7

    def _price(self, master: MasterProblem, duals: Duals, vertex: Vertex, cost: Floats) -> None:
        ties, rows = slice(master.first_tie, -1), len(self.room)
        price, level = np.maximum(-duals.row, 0), np.full(rows, np.inf)
        price[ties] = (
            -duals.row[ties]
            - duals.goal.applied(master.base, master.dropped).cost[master.tie_column]
        )
        level[ties] = vertex.values[master.tie_column] - master.kept[ties]
        binding = np.isfinite(self.room) & (level >= self.room - 1e-5) & (self._table < 0)
        self._idle = np.where(binding, np.maximum(price, 0), 0.0)
        tabled = np.flatnonzero(self._table >= 0)
        ends = np.append(self._table[tabled][1:], len(cost))[: len(tabled)]
        at, teu = spread(np.zeros_like(tabled), ends - self._table[tabled])
        self._cell_row = row = tabled[at]
        loss = cost + self._idle[self._joint[row]] * self._usage - price[row] * teu
        loss[teu > self.room[row]] = np.inf
        self._tabled = loss - least_by_group(row, loss, rows)[row]
        #: Each row's highest level that loses nothing, and each table entry's distance from it.
        self.best_level = np.where(
            self._table >= 0,
            -least_by_group(row, np.where(self._tabled < 1e-6, -teu, 0.0), rows),
            self.room,
        )
        self._distance = teu - self.best_level[row]


def _most_wanted(columns: Columns, count: Ints, rows: int) -> Floats:
    """What each row would hold if every lot took the column that puts most in it."""
    keys, pair = np.unique(columns.demand[:, None] * rows + columns.row % rows, return_inverse=True)
    most = -least_by_group(pair.ravel(), -columns.value.ravel(), len(keys))
    return np.asarray(np.bincount(keys % rows, np.maximum(most, 0) * count[keys // rows], rows))


def _cheapest_alike(duals: Duals, limited: Flags) -> Ints:
    """For each column, the best of its demand's that put the same in the limited rows."""
    columns = duals.columns
    weights = np.random.default_rng(0).random(len(limited)) * limited
    signature = np.einsum("ij,ij->i", weights[columns.row], columns.value)
    order = np.lexsort((np.round(duals.excess, 6), signature, columns.demand))
    first = first_of_group(signature[order]) | first_of_group(columns.demand[order])
    best = np.empty(len(order), dtype=np.int64)
    best[order] = order[first][np.cumsum(first) - 1]
    return best


def anneal(
    landscape: Landscape,
    choice: Ints,
    kernels: Kernels,
    seconds: float,
    seed: int,
    deadline: Deadline,
) -> Ints | None:
    """Heat that choice and cool it for about so long. Returns the best that overfills no row."""
    state, unit = landscape.state(choice, seed), landscape.typical_loss
    pressure, best, least = np.ones(len(landscape.room)), None, np.inf
    heat = min(max(landscape.dearest_room / unit / _USUAL_DEAREST_ROOM, 1.0), _MOST_HEAT)
    began, moves = deadline.elapsed, 1000
    for step in range(_STEPS + _REPAIR_STEPS):
        if deadline.passed or not len(landscape.choices.movable):
            break
        progress, overfull = min(1.0, step / (_STEPS - 1)), state.level > landscape.room + 1e-6
        scale = unit * _between((heat, heat**0.5), progress)
        if step < _STEPS:
            pressure = np.where(overfull, pressure * _RISE, np.maximum(pressure / _FALL, 1))
            temperature = scale * _between(_TEMPERATURE, progress)
        else:
            pressure *= np.where(overfull, 4.0, 1.6)
            temperature *= 0.6
        overload = scale * _between(_OVERLOAD_PRICE, progress)
        idle = _between(
            (heat * unit * _OVERLOAD_PRICE[0], max(landscape.dearest_room, overload)), progress
        )
        energy = landscape.energy(idle, overload, _between(_SHARED_STIFFNESS, progress))
        energy = energy._replace(over=energy.over * pressure)
        before = deadline.elapsed
        kernels.anneal(landscape.choices, energy, state, landscape.best_level, temperature, moves)
        now = deadline.elapsed
        for_each_step = (seconds - (now - began)) / max(1, _STEPS + _REPAIR_STEPS - step - 1)
        moves = int(np.clip(moves * for_each_step / max(now - before, 1e-5), 1000, 4 * moves))
        if progress > 0.5 and (loss := landscape.loss(state.choice)) < least:
            best, least = landscape.column[state.choice], loss
    return best


def _between(ends: tuple[float, float], progress: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** progress)
