"""What the plugins make of each run's load, as tables that a heuristic can look up.

They are read off the compiled constraints, so they serve any plugin. What they miss makes a
heuristic weaker and no more, since each plan is settled against the whole model before it counts.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints, least_by_group, spread
from ..solvers.program import Program
from .master import NO_ROW, Master

_LONGEST_TABLE = 5_000
_SLACK = 1e-7


@dataclass(frozen=True)
class LoadCosts:
    """By row of the master, with a last entry for `NO_ROW`.

    A row holds at most `room`. If its `table` is not -1, a load of `n` costs `cost[table + n]`, and
    takes `usage[table + n]` of the limit that it shares with other runs: the row `joint`, whose
    `room` is given too.
    """

    room: Floats
    table: Ints
    joint: Ints
    cost: Floats
    usage: Floats


def load_costs(master: Master, values: Floats) -> LoadCosts:
    """With the variables that several runs share, such as a confidence level, held at `values`."""
    program, rows = master.plugins, len(master.room)
    load_row = np.full(len(program.cost), NO_ROW)
    load_row[master.tie_column] = np.where(
        master.is_load[master.first_tie : -1],
        master.first_tie + np.arange(len(master.ties)),
        NO_ROW,
    )
    owner, own_var = _own_rows_and_variables(master, load_row)
    is_own = np.zeros(len(program.cost), dtype=bool)
    is_own[own_var[own_var >= 0]] = True
    held = program.activity(np.where(is_own | (load_row != NO_ROW), 0.0, values))
    per_teu, per_own = (
        np.bincount(program.row, program.value * kind[program.column], len(held))
        for kind in (load_row != NO_ROW, is_own)
    )
    lower, upper = program.row_lower - held, program.row_upper - held
    lower, upper = (side - per_teu * master.kept[owner] for side in (lower, upper))
    room = master.room.copy()
    plain = np.flatnonzero((owner != NO_ROW) & (per_own == 0) & (per_teu != 0))
    most = np.where(per_teu > 0, upper, lower)[plain] / per_teu[plain]
    room = np.minimum(
        room, np.maximum(np.floor(least_by_group(owner[plain], most, rows) + 1e-6), 0)
    )
    tabled = np.flatnonzero((own_var >= 0) & (room <= _LONGEST_TABLE))
    length, table = np.zeros(rows, dtype=np.int64), np.full(rows, -1)
    length[tabled] = room[tabled] + 1
    table[tabled] = (np.cumsum(length) - length)[tabled]
    cell_row, teu = spread(np.zeros_like(length), length)
    least, greatest = program.lower[own_var[cell_row]], program.upper[own_var[cell_row]]
    limiting = np.flatnonzero((owner != NO_ROW) & (per_own != 0))
    at, cell = spread(table[owner[limiting]], (table + length)[owner[limiting]])
    row = limiting[at]
    ends = [(side[row] - per_teu[row] * teu[cell]) / per_own[row] for side in (lower, upper)]
    np.maximum.at(least, cell, np.minimum(*ends))
    np.minimum.at(greatest, cell, np.maximum(*ends))
    price = program.cost[own_var[cell_row]]
    best = np.where((price < 0) | np.isinf(least), greatest, least)
    best = np.where(program.whole[own_var[cell_row]], np.ceil(best - _SLACK), best)
    best = np.where(np.isfinite(best), best, 0.0)
    barred = best > greatest + _SLACK
    room = np.minimum(
        room, np.maximum(least_by_group(cell_row[barred], (teu[barred] - 1).astype(float), rows), 0)
    )
    joint, weight = _joint_limits(program, owner, own_var, is_own)
    shared = np.unique(joint[joint != NO_ROW])
    room[shared] = upper[shared]
    return LoadCosts(room, table, joint, price * best, weight[cell_row] * best)


def _own_rows_and_variables(master: Master, load_row: Ints) -> tuple[Ints, Ints]:
    """The load that each plugin row alone is about, and each load's one own variable, or -1."""
    program, rows = master.plugins, len(master.room)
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
    row[program.column[capping]], weight[program.column[capping]] = (
        program.row[capping],
        program.value[capping],
    )
    return row[own_var], weight[own_var]
