"""A mixed-integer program as arrays, the form in which solvers are given it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, least_by_group


class Inequalities(NamedTuple):
    """Rows as loose entries, each row at most its `upper`."""

    row: Ints
    column: Ints
    value: Floats
    upper: Floats


@dataclass(frozen=True)
class Program:
    """Minimise `offset + cost x` with `row_lower <= A x <= row_upper`; `A` is stored by column."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    whole: Flags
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
        return np.asarray(
            np.bincount(self.row, self.value * values[self.column], len(self.row_lower))
        )

    def with_rows(self, more: Inequalities) -> "Program":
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
            self.whole[free],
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
    """Upper bounds that follow from single rows, rounded down for whole variables.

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
        upper = np.where(program.whole, np.floor(upper), upper)
        lower = np.where(program.whole, np.ceil(lower), lower)
        if (lower > upper).any():
            return program.upper  # contradictory rows: leave the verdict to the solver
    return upper
