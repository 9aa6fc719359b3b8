"""The arrays that the annealing's compiled loop works on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints

LONGEST_CHAIN = 4
RandomBits = NDArray[np.uint64]


class AnnealingColumns(NamedTuple):
    """The columns on offer, sorted by demand and then by excess.

    Demand `d` has the columns from `first_column[d]`, and the lots from `first_lot[d]`, each up to
    those of the next. Column `c` has the entries from `first_entry[c]`, and `on_row` lists the
    columns of row `r` from `first_on_row[r]`, by rising excess.
    """

    first_column: Ints
    first_lot: Ints
    demand_of_lot: Ints
    demand: Ints
    excess: Floats
    first_entry: Ints
    row: Ints
    value: Floats
    first_on_row: Ints
    on_row: Ints
    movable: Ints


class Energy(NamedTuple):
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


class State(NamedTuple):
    """Each lot's column and each row's level. Row `r` has `riders[r]` lots, from `first_seat[r]`.

    `chain` is scratch space for the lots of one move and the columns that they left.
    """

    choice: Ints
    level: Floats
    first_seat: Ints
    riders: Ints
    seats: Ints
    seat_of: Ints
    random: RandomBits
    chain: Ints
