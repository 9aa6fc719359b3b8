"""A mixed-integer program as arrays, what a solver is asked to do with it, and its answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, least_by_group
from ..deadline import Deadline
from ..errors import RailhaulError

HighsOptions = dict[str, bool | int | float | str]
_MOST_BRANCHINGS = 6
_LEAK = 5e-6


class Inequalities(NamedTuple):
    """Rows as loose entries, each row at most its `upper`."""

    row: Ints
    column: Ints
    value: Floats
    upper: Floats


@dataclass(frozen=True)
class Program:
    """A mixed-integer linear program.

    Minimise `offset + cost x` with `row_lower <= A x <= row_upper`; `A` is stored by column.
    """

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    is_integer: Flags
    row_lower: Floats
    row_upper: Floats
    start: Ints
    row: Ints
    value: Floats

    def objective(self, values: Floats) -> float:
        return self.offset + float(self.cost @ values)

    @cached_property
    def column(self) -> Ints:
        """The column of each stored entry."""
        return np.repeat(np.arange(len(self.cost)), np.diff(self.start))

    def activity(self, values: Floats) -> Floats:
        """The value of each row at these values of the columns."""
        return np.asarray(
            np.bincount(self.row, self.value * values[self.column], len(self.row_lower))
        )

    def with_rows(self, more: Inequalities) -> "Program":
        """The program with these rows added."""
        start, row, value = by_column(
            np.concatenate([self.row, len(self.row_lower) + more.row]),
            np.concatenate([self.column, more.column]),
            np.concatenate([self.value, more.value]),
            len(self.cost),
        )
        lower = np.append(self.row_lower, np.full(len(more.upper), -np.inf))
        return replace(
            self,
            row_lower=lower,
            row_upper=np.append(self.row_upper, more.upper),
            start=start,
            row=row,
            value=value,
        )

    def rows_of(self, columns: Flags) -> Flags:
        """The rows in which any of those columns has an entry."""
        return np.bincount(self.row[columns[self.column]], minlength=len(self.row_lower)) > 0

    def reached_from(self, first: Ints, allowed: Flags, through: Flags | None = None) -> Flags:
        """The `allowed` columns that a chain of rows links to the `first`, by rows in `through`."""
        reached = np.zeros(len(self.cost), dtype=bool)
        reached[first] = True
        new = reached
        while new.any():
            rows = self.rows_of(new) & (True if through is None else through)
            new = (
                (np.bincount(self.column[rows[self.row]], minlength=len(reached)) > 0)
                & allowed
                & ~reached
            )
            reached = reached | new
        return reached

    def restricted(self, free: Flags, values: Floats) -> "Program":
        """The `free` columns and their rows alone, with all other columns at these values."""
        held, rows = np.where(free, 0.0, values), self.rows_of(free)
        taken, entries = self.activity(held)[rows], free[self.column]
        return Program(
            self.cost[free],
            self.objective(held),
            self.lower[free],
            self.upper[free],
            self.is_integer[free],
            self.row_lower[rows] - taken,
            self.row_upper[rows] - taken,
            np.concatenate([[0], np.cumsum(np.diff(self.start)[free])]),
            (np.cumsum(rows) - 1)[self.row[entries]],
            self.value[entries],
        )


@dataclass(frozen=True)
class Goal:
    """What one stage of a solve minimises, and how many must-go TEU it may leave out."""

    cost_weight: float = 1.0
    price_of_dropped: float = 0.0
    most_dropped: float = float("inf")

    def applied(self, program: Program, dropped: int) -> Program:
        """`program` minimises cost, and its column `dropped` counts the TEU left out."""
        cost, upper = self.cost_weight * program.cost, program.upper.copy()
        cost[dropped] += self.price_of_dropped
        upper[dropped] = min(upper[dropped], self.most_dropped)
        return replace(program, cost=cost, offset=self.cost_weight * program.offset, upper=upper)


def by_column(row: Ints, column: Ints, value: Floats, columns: int) -> tuple[Ints, Ints, Floats]:
    """Loose entries as the `start`, `row` and `value` of a `Program`."""
    order = np.argsort(column, kind="stable")
    return np.searchsorted(column[order], np.arange(columns + 1)), row[order], value[order]


def implied_upper_bounds(program: Program, rounds: int = 4) -> Floats:
    """Upper bounds that follow from single rows, rounded down for integer variables.

    This is how the search learns each run's limit from whatever constraints a plugin wrote.
    """
    rows, columns = len(program.row_lower), len(program.cost)
    row = np.concatenate([program.row, program.row + rows])
    column = np.tile(program.column, 2)
    value = np.concatenate([program.value, -program.value])
    limit = np.concatenate([program.row_upper, -program.row_lower])
    binding = np.isfinite(limit[row])
    row, column, value = row[binding], column[binding], value[binding]
    lower, upper = program.lower, program.upper
    for _ in range(rounds):
        least = value * np.where(value > 0, lower[column], upper[column])
        unbounded = np.isinf(least)
        least[unbounded] = 0
        others = np.bincount(row, least, 2 * rows)[row] - least
        known = np.bincount(row, unbounded, 2 * rows)[row] == unbounded
        bound = (limit[row] - others) / value
        slack = 1e-7 + 1e-12 * (np.abs(limit[row]) + np.abs(others) + np.abs(least)) / np.abs(value)
        above, below = known & (value > 0), known & (value < 0)
        upper = np.minimum(upper, least_by_group(column[above], (bound + slack)[above], columns))
        lower = np.maximum(lower, -least_by_group(column[below], (slack - bound)[below], columns))
        upper = np.where(program.is_integer, np.floor(upper), upper)
        lower = np.where(program.is_integer, np.ceil(lower), lower)
        if (lower > upper).any():
            return program.upper  # contradictory rows: leave the verdict to the solver
    return upper


class SolverError(RailhaulError):
    """An outside solver, or the process in which it runs, has failed."""


@dataclass(frozen=True, kw_only=True)
class MipRequest:
    """The limits, hints and callbacks of one solve.

    A solver must honour the deadline and the gaps. It may ignore the rest.
    `start` may hold NaN for unknown values. `outside_solution` gives a better solution found
    elsewhere, or None. `options` are HiGHS options.
    """

    deadline: Deadline
    gap: float = 0.0
    absolute_gap: float = 1e-6
    start: Floats | None = None
    on_solution: Callable[[Floats], object] | None = None
    on_bound: Callable[[float], object] | None = None
    outside_solution: Callable[[], Floats | None] | None = None
    options: HighsOptions = field(default_factory=dict)


@dataclass(frozen=True)
class MipResult:
    """A solver's answer: its best values, if any, and its bound.

    `finished` means solved within the gap, or proved infeasible (then `bound` is infinite).
    """

    values: Floats | None = None
    bound: float = -math.inf
    finished: bool = False


MipSolver = Callable[[Program, MipRequest], MipResult]


def solve_exactly(
    solver: MipSolver, program: Program, request: MipRequest, depth: int = 0
) -> MipResult:
    """Solve like `solver`, but branch on an integer variable whose rounding breaks a constraint.

    A solver takes 1e-7 for 0. Times a large constant, that can be room enough to dodge a cost.
    """
    answer = solver(program, request)
    if not answer.finished or answer.values is None or depth >= _MOST_BRANCHINGS:
        return answer
    column = _leaking(program, answer.values)
    if column is None:
        return answer
    value = float(np.round(answer.values[column]))
    answers = []
    # A bound found within one branch does not hold for the others.
    inner = replace(request, start=None, on_bound=None, outside_solution=None)
    for least, most in ((value, value), (-np.inf, value - 1), (value + 1, np.inf)):
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[column], upper[column] = max(least, lower[column]), min(most, upper[column])
        if lower[column] <= upper[column]:
            answers.append(
                solve_exactly(solver, replace(program, lower=lower, upper=upper), inner, depth + 1)
            )
    solutions = [branch.values for branch in answers if branch.values is not None]
    bound = max(answer.bound, min(branch.bound for branch in answers))
    return MipResult(
        min(solutions, key=program.objective, default=None),
        bound,
        all(branch.finished for branch in answers),
    )


def _leaking(program: Program, values: Floats) -> int | None:
    """The variable whose rounding does most to break a constraint, if any does."""
    rounded = np.where(program.is_integer, np.round(values), values)
    activity = program.activity(rounded)
    broken = np.maximum(activity - program.row_upper, program.row_lower - activity) > _LEAK
    leak = np.abs((values - rounded)[program.column] * program.value) * broken[program.row]
    leak *= (program.lower < program.upper)[program.column]
    return int(program.column[leak.argmax()]) if leak.max(initial=0) > _LEAK else None
