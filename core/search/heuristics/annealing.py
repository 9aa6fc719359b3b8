"""Better plans for large cases: simulated annealing, in which rows may overflow at a price.

A plan costs the bound, plus its columns' reduced costs, plus what each limited row loses by not
being at the level that its dual pays for.
"""

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Groups,
    Ints,
    expand_ranges,
    first_of_group,
    least_by_group,
    rank_in_group,
    upper_median,
)
from ...deadline import Deadline
from ...model import NO_ROW, Columns, MasterProblem
from ..background import dispensable
from ..bounds.knapsack import Guide
from ..columns.assignments import evaluate_assignment
from ..columns.generation import Duals, LpSolution
from ..columns.pool import ColumnPool
from ..incumbent import Solution
from ..kernels.arrays import AnnealingColumns, AnnealingState, RowPenalties
from ..kernels.cache import Kernels
from ..kernels.loading import UntilLoaded, kernels
from .protocol import Cycle, SearchState


class Annealing:
    """The heuristic that heats the best plan and cools it, for longer in each cycle."""

    def __init__(self, state: SearchState, seed: int) -> None:
        self._state = state
        self._tuning = tuning = state.pool.tuning
        self._seed = seed
        self._seconds = tuning.first_cooling_seconds * tuning.cooling_growth**seed
        self._misses = 0
        left = state.incumbent.deadline.left
        if left >= tuning.seconds_worth_compiling:
            self._fetching = Deadline(tuning.compiler_share * left)
        else:
            self._fetching = Deadline(tuning.kernel_wait_seconds)

    def improve(self, cycle: Cycle) -> None:
        """Cool once, or leave the time to the others while that is impossible."""
        tuning, incumbent, deadline = self._tuning, self._state.incumbent, cycle.deadline
        if len(cycle.start.assignment) <= tuning.most_tiny_lots or Annealing in self._state.failed:
            cycle.spare_time = deadline
            return
        loops = kernels(wait=Deadline(self._fetching.left, deadline))
        if not loops:
            cycle.spare_time = UntilLoaded(0.0, deadline)
            return
        if deadline.left <= tuning.last_cooling_fits * self._seconds:
            self._seconds = tuning.last_cooling_share * deadline.left
        self._seed += 2  # one thread has the even seeds, and the other the odd
        cooled = self._cool(cycle.start, loops, deadline)
        if cooled:
            cycle.parents = (incumbent.best or cycle.start, cooled)
        self._misses = 0 if incumbent.offer(cooled) else self._misses + 1
        cycle.misses = self._misses
        cycle.seconds = self._seconds
        self._seconds *= tuning.cooling_growth

    def _cool(self, start: Solution, loops: Kernels, deadline: Deadline) -> Solution | None:
        state, tuning = self._state, self._tuning
        guide = state.guide
        if guide:
            each = tuning.promising_columns_per_demand * tuning.promising_growth**self._misses
            guide = guide._replace(columns=guide.columns[: int(each * len(state.pool.is_open))])
        problem = AnnealingProblem(
            state.pool, state.duals(), state.lp_solution, start.assignment, guide
        )
        with dispensable("The annealing", state.notes):
            assignment = anneal(
                problem, start.assignment, loops, self._seconds, self._seed, deadline
            )
            if assignment is None:
                return None
            return evaluate_assignment(state.pool, assignment, deadline.overtime())
        state.failed.add(Annealing)
        return None


class AnnealingProblem:
    """The master problem as the annealing sees it: a few columns per demand, and priced rows.

    `column` gives the pool's number for each of the `candidates`. Those that are `known` are kept,
    beside those of the `guide`, or else each demand's best at the LP's duals.
    """

    def __init__(
        self,
        pool: ColumnPool,
        duals: Duals,
        lp_solution: LpSolution,
        known: Ints,
        guide: Guide | None = None,
    ) -> None:
        self.tuning = pool.tuning
        per_demand = pool.tuning.annealing_columns_per_demand
        master = pool.master
        columns, lots = duals.columns, master.lots
        limits = pool.load_terms.costs(lp_solution.values)
        limits.room[master.dropped_row] = duals.goal.most_dropped
        self.room, self._table, self._joint = limits.room, limits.table, limits.joint
        self._usage = limits.usage
        self._price(master, duals, lp_solution, duals.goal.cost_weight * limits.cost, guide)
        limited = (
            (self._table >= 0)
            | (self._idle > 0)
            | (_most_wanted(columns, lots.count, len(self.room)) > self.room)
        )
        limited[NO_ROW] = False
        self._stands_for = _cheapest_alike(duals, limited)
        eligible = self._stands_for == np.arange(len(columns))
        eligible &= (columns.value <= self.room[columns.row] + 1e-6).all(axis=1)
        reduced_cost = np.where(eligible, duals.reduced_cost, np.inf)
        hottest, coldest = self.tuning.temperature
        if guide:
            # A lot that is pushed off its run needs a way that is always open.
            roomless = np.where(master.is_load[columns.row].any(axis=1), np.inf, reduced_cost)
            wanted = (rank_in_group(columns.demand, roomless) == 0) & (roomless < np.inf)
            wanted[self._stands_for[guide.columns]] = True
            hottest *= self.tuning.promising_temperature
        else:
            wanted = rank_in_group(columns.demand, reduced_cost) < per_demand
        wanted &= eligible
        self.temperature = hottest, coldest
        left_out = np.arange(len(lots.count))
        must_go = lots.must_go & ~pool.cannot_go
        if duals.goal.cost_weight and not must_go[known[known < len(left_out)]].any():
            # A cooling that ended with one of them left out would be of no use.
            wanted[left_out[must_go]] = False
            left_out = left_out[~must_go]
        wanted[self._stands_for[known]] = wanted[self._stands_for[left_out]] = True
        column = np.flatnonzero(wanted)
        self.column = column = column[
            np.lexsort((duals.reduced_cost[column], columns.demand[column]))
        ]
        selected = columns.take(column)
        first_column = np.searchsorted(selected.demand, np.arange(len(lots.count) + 1))
        owner, entry = np.nonzero(limited[selected.row])
        row, value = selected.row[owner, entry], selected.value[owner, entry]
        by_reduced_cost = np.argsort(duals.reduced_cost[column][owner], kind="stable")
        on_row = Groups(row[by_reduced_cost], len(self.room))
        self.candidates = AnnealingColumns(
            first_column=first_column,
            first_lot=np.concatenate([[0], np.cumsum(lots.count)]),
            demand_of_lot=lots.demand_of,
            demand=selected.demand,
            reduced_cost=duals.reduced_cost[column],
            first_entry=np.searchsorted(owner, np.arange(len(column) + 1)),
            row=row,
            value=value,
            first_on_row=on_row.offsets,
            on_row=owner[by_reduced_cost][on_row.members],
            movable=np.flatnonzero(np.diff(first_column)[lots.demand_of] > 1),
        )
        #: How much of each row a TEU takes, so that rows of different units can be compared.
        teu = np.bincount(row, lots.teu[selected.demand[owner]], len(self.room))
        self._per_teu = np.where(
            teu > 0, np.bincount(row, np.abs(value), len(teu)) / np.maximum(teu, 1), 1.0
        )
        self._is_load = master.is_load
        self._seats = np.bincount(row, lots.count[selected.demand[owner]], len(teu)).astype(
            np.int64
        )
        dearer = np.where(reduced_cost > 1e-6, reduced_cost, np.inf)
        self._measure(least_by_group(columns.demand, dearer, len(lots.count)))

    def state(self, assignment: Ints, seed: int) -> AnnealingState:
        """The loop's starting state, with each lot in its column of the pool."""
        candidates, by_number = self.candidates, np.argsort(self.column)
        position = by_number[np.searchsorted(self.column[by_number], self._stands_for[assignment])]
        width = max(1, int(np.diff(candidates.first_entry).max()))
        lot, entry = expand_ranges(
            candidates.first_entry[position], candidates.first_entry[position + 1]
        )
        ticket, row = (
            lot * width + entry - candidates.first_entry[position[lot]],
            candidates.row[entry],
        )
        first_seat, aboard = np.cumsum(self._seats) - self._seats, Groups(row, len(self.room))
        ticket, row = ticket[aboard.members], row[aboard.members]
        seats = np.zeros(self._seats.sum(), dtype=np.int64)
        seat_of = np.zeros(len(position) * width, dtype=np.int64)
        seat_of[ticket] = first_seat[row] + np.arange(len(row)) - aboard.offsets[row]
        seats[seat_of[ticket]] = ticket
        random = np.array([seed], dtype=np.uint64)
        chain = np.zeros(2 * self.tuning.longest_chain, dtype=np.int64)
        riders = np.diff(aboard.offsets)
        return AnnealingState(
            position, self.levels(position), first_seat, riders, seats, seat_of, random, chain
        )

    def levels(self, assignment: Ints) -> Floats:
        """What the lots in these candidates put in each row."""
        candidates = self.candidates
        _, entry = expand_ranges(
            candidates.first_entry[assignment], candidates.first_entry[assignment + 1]
        )
        level = np.bincount(candidates.row[entry], candidates.value[entry], len(self.room))
        using = np.flatnonzero((self._table >= 0) & (self._joint >= 0))
        usage = self._usage[
            self._table[using] + np.round(np.minimum(level, self.room)[using]).astype(np.int64)
        ]
        # With nothing to count, bincount gives integers, for which numba would compile anew.
        return np.asarray(level + np.bincount(self._joint[using], usage, len(level)), dtype=float)

    def penalties(self, most_for_idle: float, overload: float, stiffness: float) -> RowPenalties:
        """The rows' penalties: at most so much for an idle TEU, and `overload` for one too many.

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
        return RowPenalties(
            room,
            idle,
            over,
            self._table,
            tabled,
            np.where(self._table >= 0, self._joint, -1),
            self._usage,
        )

    def loss(self, assignment: Ints) -> float:
        """What that assignment costs above the bound, as far as the annealing knows."""
        level = self.levels(assignment)
        if (level > self.room + 1e-6).any():
            return np.inf
        tabled = self._table >= 0
        of_tables = self._tabled[
            self._table[tabled] + np.round(level[tabled]).astype(np.int64)
        ].sum()
        paid = self._idle > 0
        return float(
            self.candidates.reduced_cost[assignment].sum()
            + of_tables
            + self._idle[paid] @ (self.room - level)[paid]
        )

    def _measure(self, second: Floats) -> None:
        """The size of a step: between a lot's `second` choice, and an empty TEU of dear room."""
        room = self._idle * self._is_load
        room[self._cell_row[self._distance == -1]] = self._tabled[self._distance == -1]
        sizes = [
            upper_median(losses)
            for losses in (second[second < np.inf], room[room > 1e-6])
            if len(losses)
        ]
        self.typical_loss = float(np.prod(sizes) ** (1 / len(sizes))) if sizes else 1.0
        self.dearest_room = float(room.max(initial=0))
        #: Overloading a run is the harder to mend, the dearer its room is.
        self._firmness = np.clip(room / (sizes[-1] if sizes else 1), 0.5, 100) ** 0.7

    def _price(
        self,
        master: MasterProblem,
        duals: Duals,
        lp_solution: LpSolution,
        cost: Floats,
        guide: Guide | None,
    ) -> None:
        """Derive from the duals what each row loses at each level."""
        ties, rows = slice(master.first_tie, -1), len(self.room)
        price, level = np.maximum(-duals.row, 0), np.full(rows, np.inf)
        if guide:
            price[guide.limits] = guide.prices
        price[ties] = (
            -duals.row[ties]
            - duals.goal.applied(master.base, master.dropped).cost[master.tie_column]
        )
        level[ties] = lp_solution.values[master.tie_column] - master.kept[ties]
        binding = np.isfinite(self.room) & (level >= self.room - 1e-5) & (self._table < 0)
        self._idle = np.where(binding, np.maximum(price, 0), 0.0)
        tabled = np.flatnonzero(self._table >= 0)
        ends = np.append(self._table[tabled][1:], len(cost))[: len(tabled)]
        table, teu = expand_ranges(np.zeros_like(tabled), ends - self._table[tabled])
        self._cell_row = row = tabled[table]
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
    order = np.lexsort((np.round(duals.reduced_cost, 6), signature, columns.demand))
    first = first_of_group(signature[order]) | first_of_group(columns.demand[order])
    best = np.empty(len(order), dtype=np.int64)
    best[order] = order[first][np.cumsum(first) - 1]
    return best


def anneal(
    problem: AnnealingProblem,
    assignment: Ints,
    loops: Kernels,
    seconds: float,
    seed: int,
    deadline: Deadline,
) -> Ints | None:
    """Heat the assignment and cool it for about so long. Return the best that overfills no row."""
    tuning = problem.tuning
    state = problem.state(assignment, seed)
    unit = problem.typical_loss
    pressure = np.ones(len(problem.room))
    best, least = None, np.inf
    heat = min(max(problem.dearest_room / unit / tuning.usual_dearest_room, 1.0), tuning.most_heat)
    began = deadline.elapsed
    moves = tuning.fewest_moves_per_step
    steps = tuning.cooling_steps + tuning.repair_steps
    for step in range(steps):
        if deadline.passed or not len(problem.candidates.movable):
            break
        progress = min(1.0, step / (tuning.cooling_steps - 1))
        overfull = state.level > problem.room + 1e-6
        scale = unit * _between((heat, heat**0.5), progress)
        if step < tuning.cooling_steps:
            pressure = np.where(
                overfull,
                pressure * tuning.penalty_rise,
                np.maximum(pressure / tuning.penalty_fall, 1),
            )
            temperature = scale * _between(problem.temperature, progress)
        else:
            pressure *= np.where(overfull, tuning.repair_overfull_rise, tuning.repair_rise)
            temperature *= tuning.repair_cooling
        overload = scale * _between(tuning.overload_price, progress)
        idle = _between(
            (heat * unit * tuning.overload_price[0], max(problem.dearest_room, overload)), progress
        )
        penalties = problem.penalties(idle, overload, _between(tuning.shared_stiffness, progress))
        penalties = penalties._replace(over=penalties.over * pressure)
        before = deadline.elapsed
        loops.anneal(problem.candidates, penalties, state, problem.best_level, temperature, moves)
        now = deadline.elapsed
        for_each_step = (seconds - (now - began)) / max(1, steps - step - 1)
        affordable = moves * for_each_step / max(now - before, 1e-5)
        moves = int(np.clip(affordable, tuning.fewest_moves_per_step, 4 * moves))
        if progress > 0.5:
            loss = problem.loss(state.assignment)
            if loss < least:
                best, least = problem.column[state.assignment], loss
    return best


def _between(ends: tuple[float, float], progress: float) -> float:
    """The value that lies so far between the ends, on a geometric scale."""
    return float(ends[0] * (ends[1] / ends[0]) ** progress)
