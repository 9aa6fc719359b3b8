"""What the plugins make of each run's load, as tables that a heuristic can look up.

They are read off the compiled constraints, so they serve any plugin. What they miss makes a
heuristic weaker and no more, since each plan is evaluated against the whole model before it counts.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats, Ints, distinct, expand_ranges, least_by_group
from ...solvers import Program
from .master import NO_ROW, MasterProblem

LONGEST_TABLE = 5_000
_SLACK = 1e-7


@dataclass(frozen=True)
class LoadCosts:
    """The room and the cost of each load, by the master's row and with a last entry for `NO_ROW`.

    A row holds at most `room`. If its `table` is not -1, a load of `n` costs `cost[table + n]`, and
    takes `usage[table + n]` of the limit that it shares with other runs: the row `joint`, whose
    `room` is given too.
    """

    room: Floats
    table: Ints
    joint: Ints
    cost: Floats
    usage: Floats


class LoadTerms:
    """The plugins' program, sorted by what each part has to do with the runs' loads.

    `owner` gives, for each plugin row that holds one load and no other shared variable, that load's
    tie row. `own_variable` gives, for each tie row, the one variable that occurs in such rows of no
    other load, or -1. A row is `private` if it holds nothing but a load and its own variable.
    """

    def __init__(self, master: MasterProblem) -> None:
        self._master = master
        program = master.plugins
        self._load_row = np.full(len(program.cost), NO_ROW)
        loads = np.flatnonzero(master.is_load)
        self._load_row[master.tie_column[loads - master.first_tie]] = loads
        self.owner, self.own_variable = _own_rows_and_variables(master, self._load_row)
        self._is_own = np.zeros(len(program.cost), dtype=bool)
        self._is_own[self.own_variable[self.own_variable >= 0]] = True
        self._is_local = self._is_own | (self._load_row != NO_ROW)
        self.private = (self.owner != NO_ROW) & ~program.rows_of(~self._is_local)
        self.joint, self.joint_weight = _joint_limits(
            program, self.owner, self.own_variable, self._is_own
        )

    def costs(self, values: Floats) -> LoadCosts:
        """The tables, with what runs share, such as a confidence level, held at these values."""
        program = self._master.plugins
        held = program.activity(np.where(self._is_local, 0.0, values))
        return self._tables(self.owner != NO_ROW, held, program.cost)

    def least_costs(self, prices: Floats) -> LoadCosts:
        """Tables that no plan undercuts: of the private rows alone, at these `prices`."""
        return self._tables(self.private, np.zeros(len(self.owner)), prices)

    def _tables(self, counted: Flags, held: Floats, prices: Floats) -> LoadCosts:
        """The tables by the `counted` rows, in which other variables add up to `held`."""
        master, program, owner = self._master, self._master.plugins, self.owner
        rows = len(master.room)
        per_teu = program.activity((self._load_row != NO_ROW).astype(float))
        per_own = program.activity(self._is_own.astype(float))
        kept = per_teu * master.kept[owner]
        lower = program.row_lower - held - kept
        upper = program.row_upper - held - kept
        plain = np.flatnonzero(counted & (per_own == 0) & (per_teu != 0))
        most = np.where(per_teu > 0, upper, lower)[plain] / per_teu[plain]
        room = np.minimum(master.room, np.floor(least_by_group(owner[plain], most, rows) + 1e-6))
        room = np.where(master.is_load, np.maximum(room, 0), room)
        has_table = (self.own_variable >= 0) & (room <= LONGEST_TABLE)
        length = np.where(has_table, room + 1, 0).astype(np.int64)
        table = np.where(length > 0, np.cumsum(length) - length, -1)
        load, teu = expand_ranges(np.zeros_like(length), length)
        variable = self.own_variable[load]
        least, greatest = program.lower[variable], program.upper[variable]
        limiting = np.flatnonzero(counted & (per_own != 0))
        at, cell = expand_ranges(table[owner[limiting]], (table + length)[owner[limiting]])
        row = limiting[at]
        ends = [(side[row] - per_teu[row] * teu[cell]) / per_own[row] for side in (lower, upper)]
        np.maximum.at(least, cell, np.minimum(*ends))
        np.minimum.at(greatest, cell, np.maximum(*ends))
        best = np.where((prices[variable] < 0) | np.isinf(least), greatest, least)
        best = np.where(program.is_integer[variable], np.ceil(best - _SLACK), best)
        best = np.where(np.isfinite(best), best, 0.0)
        allowed = least <= greatest + _SLACK
        most_allowed = -least_by_group(load[allowed], -teu[allowed].astype(float), rows)
        room = np.where(length > 0, np.maximum(most_allowed, 0), room)
        shared = distinct(self.joint[self.joint != NO_ROW])
        room[shared] = upper[shared]
        return LoadCosts(
            room, table, self.joint, prices[variable] * best, self.joint_weight[load] * best
        )


def _own_rows_and_variables(master: MasterProblem, load_row: Ints) -> tuple[Ints, Ints]:
    """The load that each plugin row alone is about, and each load's one own variable, or -1."""
    program = master.plugins
    rows = len(master.room)
    is_tie = np.zeros(len(program.cost), dtype=bool)
    is_tie[master.tie_column] = True
    ties = np.bincount(program.row, is_tie[program.column], master.first_tie)
    owner = np.full(master.first_tie, NO_ROW)
    of_load = (load_row[program.column] != NO_ROW) & (ties[program.row] == 1)
    owner[program.row[of_load]] = load_row[program.column[of_load]]
    entries = (owner[program.row] != NO_ROW) & ~is_tie[program.column]
    column, load = program.column[entries], owner[program.row[entries]].astype(float)
    first = least_by_group(column, load, len(is_tie))
    alone = np.flatnonzero(first == -least_by_group(column, -load, len(is_tie)))
    loads = first[alone].astype(np.int64)
    single = np.bincount(loads, minlength=rows)[loads] == 1
    own_var = np.full(rows, -1)
    own_var[loads[single]] = alone[single]
    return owner, own_var


def _joint_limits(
    program: Program, owner: Ints, own_var: Ints, is_own: Flags
) -> tuple[Ints, Floats]:
    """For each load, a row that caps its own variable with others, and its weight there."""
    capping = (
        is_own[program.column]
        & (owner[program.row] == NO_ROW)
        & np.isfinite(program.row_upper[program.row])
    )
    row, weight = np.full(len(is_own) + 1, NO_ROW), np.zeros(len(is_own) + 1)
    row[program.column[capping]] = program.row[capping]
    weight[program.column[capping]] = program.value[capping]
    return row[own_var], weight[own_var]
