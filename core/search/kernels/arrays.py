"""The arrays that the compiled loops work on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints

RandomBits = NDArray[np.uint64]


class AnnealingColumns(NamedTuple):
    """The columns on offer, sorted by demand and then by reduced cost.

    Demand `d` has the columns from `first_column[d]`, and the lots from `first_lot[d]`, each up to
    those of the next. Column `c` has the entries from `first_entry[c]`, and `on_row` lists the
    columns of row `r` from `first_on_row[r]`, by rising reduced cost.
    """

    first_column: Ints
    first_lot: Ints
    demand_of_lot: Ints
    demand: Ints
    reduced_cost: Floats
    first_entry: Ints
    row: Ints
    value: Floats
    first_on_row: Ints
    on_row: Ints
    movable: Ints


class RowPenalties(NamedTuple):
    """What each row's level costs: `idle` for each unit below `room`, and `over` for each above.

    A row whose `table` is not -1 looks its level up in `tabled` instead of paying `idle`, and puts
    its `usage` on the row `joint` unless that is -1.
    """

    room: Floats
    idle: Floats
    over: Floats
    table: Ints
    tabled: Floats
    joint: Ints
    usage: Floats


class AnnealingState(NamedTuple):
    """The annealing's current plan: each lot's column and each row's level.

    Row `r` has `riders[r]` lots, from `first_seat[r]`.
    `chain` is scratch space for the lots of one move and the columns that they left.
    """

    assignment: Ints
    level: Floats
    first_seat: Ints
    riders: Ints
    seats: Ints
    seat_of: Ints
    random: RandomBits
    chain: Ints


class KnapsackTerms(NamedTuple):
    """The decomposed problem as arrays, for the compiled loops.

    Arrays named `first_...` say where each demand's columns, and so on, begin and the next's do.

    A demand's columns are sorted by `cost`, and one that is not listed costs at least `unlisted`.
    A seat can be taken `copies` times. A run's `table` and `usage` go by its load; `joint` numbers
    the limit that it uses, 0 being none.
    """

    lots: Ints
    unlisted: Floats
    first_column: Ints
    cost: Floats
    first_entry: Ints
    seat: Ints
    first_seat: Ints
    teu: Ints
    copies: Ints
    first_cell: Ints
    table: Floats
    usage: Floats
    joint: Ints
