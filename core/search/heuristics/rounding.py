"""First plans: by greed alone, and from the LP's solution."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...arrays import Floats, Groups, Ints, distinct
from ...deadline import Deadline
from ...model import LoadCosts
from ...solvers import Goal, MipRequest, solve_with_highs
from ..columns.assignments import assignment_of, evaluate_assignment
from ..columns.generation import Duals, LpSolution
from ..columns.pool import ColumnPool
from ..incumbent import Incumbent, Solution

_DEMANDS_AT_ONCE = 200


class Packing:
    """A plan in the making: lots are placed one by one in columns that have room."""

    def __init__(self, pool: ColumnPool, limits: LoadCosts) -> None:
        self._pool, self._columns, self._limits = pool, pool.columns, limits
        self._room = (limits.room + 1e-6).tolist()
        self._level = [0.0] * len(self._room)
        self._table = limits.table.tolist()
        self._joint = limits.joint.tolist()
        self._has_joints = bool((limits.joint >= 0).any())
        self._usage = limits.usage.tolist()
        self.waiting = pool.master.lots.count.copy()
        self._placed: list[int] = []

    def place(self, column: int, most: int = 1) -> int:
        """Place as many lots as fit, up to `most`, and return how many did."""
        columns, level, room = self._columns, self._level, self._room
        entries = list(
            zip(columns.row[column].tolist(), columns.value[column].tolist(), strict=True)
        )
        demand, placed = columns.demand[column], 0
        most = int(min(most, self.waiting[demand]))
        while placed < most and all(level[row] + value <= room[row] for row, value in entries):
            shared = self._shared_use(entries) if self._has_joints else {}
            if shared and any(level[row] + value > room[row] for row, value in shared.items()):
                break
            for row, value in (*entries, *shared.items()):
                level[row] += value
            placed += 1
        self.waiting[demand] -= placed
        self._placed += [column] * placed
        return placed

    def place_all(self, columns: Ints) -> bool:
        """Place a lot in each of these columns if they all fit, and return whether they did."""
        limits = self._limits
        level = np.array(self._level) + np.append(
            self._pool.master.activity(self._columns.take(columns)), 0
        )
        if (level > self._room).any():
            return False
        tabled = np.flatnonzero((limits.table >= 0) & (limits.joint >= 0))
        usage = limits.usage[limits.table[tabled] + np.round(level[tabled]).astype(np.int64)]
        level[limits.joint[tabled]] = np.bincount(limits.joint[tabled], usage, len(level))[
            limits.joint[tabled]
        ]
        if (level > self._room).any():
            return False
        self._level = level.tolist()
        self.waiting -= np.bincount(self._columns.demand[columns], minlength=len(self.waiting))
        self._placed += columns.tolist()
        return True

    def fill(self, goal: Goal, ranked: Ints, groups: Groups) -> Ints:
        """Give each waiting lot its first column in `ranked` that fits and pays; return all.

        Lots that are locked or must go choose first, and then the larger.
        """
        lots, cost = self._pool.master.lots, goal.cost_weight * self._columns.cost
        waiting = np.flatnonzero(self.waiting)
        waiting = waiting[
            np.lexsort((-lots.teu[waiting], ~lots.must_go[waiting], ~lots.locked[waiting]))
        ]
        for first in range(0, len(waiting), _DEMANDS_AT_ONCE):
            demands = waiting[first : first + _DEMANDS_AT_ONCE]
            owner, position = groups.expand(demands)
            options, own = ranked[position], demands[owner]
            useful = (options != own) & (lots.must_go[own] | (cost[options] < cost[own]))
            if first or self._placed:  # most runs are soon full, which arrays see far sooner
                spare = np.subtract(self._room, self._level)
                rows, values = self._columns.row[options], self._columns.value[options]
                useful &= (values <= spare[rows] + 1e-6).all(axis=1)
            ends = np.searchsorted(owner[useful], np.arange(len(demands) + 1)).tolist()
            columns = options[useful].tolist()
            for demand, (begin, end) in zip(demands.tolist(), pairwise(ends), strict=True):
                for column in columns[begin:end]:
                    if self.place(column, self.waiting[demand]) and not self.waiting[demand]:
                        break
        assignment = np.concatenate(
            [self._placed, np.repeat(np.arange(len(self.waiting)), self.waiting)]
        ).astype(np.int64)
        return assignment[np.argsort(self._columns.demand[assignment], kind="stable")]

    def _shared_use(self, entries: list[tuple[int, float]]) -> dict[int, float]:
        shared: dict[int, float] = {}
        for row, value in entries:
            if self._joint[row] >= 0 and self._table[row] >= 0:
                cell = self._table[row] + round(self._level[row])
                more = self._usage[cell + round(value)] - self._usage[cell]
                shared[self._joint[row]] = shared.get(self._joint[row], 0.0) + more
        return shared


def greedy_solutions(
    pool: ColumnPool, first: Ints, deadline: Deadline
) -> Iterator[Solution | None]:
    """Leave all out; place the columns `first`; give each other lot its cheapest that has room."""
    empty = evaluate_assignment(pool, pool.empty_assignment(), deadline)
    yield empty
    columns, master = pool.columns, pool.master
    if len(columns) == len(pool.is_open):
        return
    held = np.clip(0, master.plugins.lower, master.plugins.upper) if empty is None else empty.values
    ranked = np.argsort(columns.cost)
    groups = Groups(columns.demand[ranked], len(pool.is_open))
    for limits in _limits_to_try(pool, held):
        packing = Packing(pool, limits)
        if not packing.place_all(first):
            for column in first.tolist():
                packing.place(column)
        yield evaluate_assignment(pool, packing.fill(Goal(), ranked, groups), deadline)


def round_greedily(
    pool: ColumnPool, incumbent: Incumbent, duals: Duals, lp_solution: LpSolution
) -> bool:
    """Keep the LP's whole lots, then its surest fractions. False if the plugins forbid that."""
    allowed = False
    weights = lp_solution.weights
    whole_lots = np.floor(weights + 1e-6).astype(np.int64)
    served = pool.itineraries.served[: len(weights)]
    whole_lots *= served
    parts = np.flatnonzero((weights - whole_lots > 1e-6) & served)
    for limits in _limits_to_try(pool, lp_solution.values):
        packing = Packing(pool, limits)
        if not packing.place_all(np.repeat(np.arange(len(whole_lots)), whole_lots)):
            for column in np.flatnonzero(whole_lots).tolist():
                packing.place(column, whole_lots[column])
        for column in parts[np.argsort(-(weights[parts] % 1), kind="stable")].tolist():
            packing.place(column)
        solution = evaluate_assignment(
            pool, packing.fill(duals.goal, *duals.by_demand), incumbent.deadline
        )
        incumbent.offer(solution)
        allowed |= solution is not None
    return allowed


def round_by_mip(
    pool: ColumnPool, incumbent: Incumbent, duals: Duals, lp_solution: LpSolution
) -> None:
    """For constraints that greed cannot meet: keep the LP's whole choices, solve for the rest."""
    tuning, columns, count = pool.tuning, duals.columns, pool.master.lots.count
    used = np.flatnonzero(lp_solution.weights > 1e-6)
    sure = used[lp_solution.weights[used] > count[columns.demand[used]] - 1e-6]
    ranked, groups = duals.by_demand
    owner, position = groups.expand(np.setdiff1d(np.arange(len(count)), columns.demand[sure]))
    best_few = ranked[position][
        np.arange(len(owner)) - np.searchsorted(owner, owner) < tuning.rounding_mip_columns
    ]
    # Sure lots may still be left out, which gives most joint limits a way to be met.
    candidates = distinct(np.concatenate([best_few, used, np.arange(len(count))]))
    program = pool.master.program(incumbent.goal, columns.take(candidates))
    request = MipRequest(
        deadline=incumbent.deadline.share(tuning.rounding_mip_share),
        gap=tuning.rounding_mip_gap,
        options={"mip_max_nodes": 1},
    )
    values = solve_with_highs(program, request).values
    if values is not None:
        incumbent.offer(
            evaluate_assignment(pool, assignment_of(pool, candidates, values), incumbent.deadline)
        )


def _limits_to_try(pool: ColumnPool, values: Floats) -> Iterator[LoadCosts]:
    """With the plugins' shared variables as they are, and with the most that each run can take.

    The first keeps a choice such as one high confidence level, which no change of a few lots could
    win back.
    """
    master = pool.master
    limits = pool.load_terms.costs(values)
    limits.room[master.dropped_row] = np.inf
    yield limits
    if not (limits.joint >= 0).any() and (limits.room < master.room)[master.is_load].any():
        yield replace(limits, room=master.room, table=np.full(len(master.room), -1))
