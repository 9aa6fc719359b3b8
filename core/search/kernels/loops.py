"""The inner loops of the annealing and of the knapsack bound. No other file imports numba.

In the annealing, a move sends one lot to another column. If that overfills a row, a lot on that
row is sent on, and if it leaves dear room unused, another lot is drawn in; and so on, for a few
steps. This ejection chain is kept as soon as its change in cost is acceptable at the temperature,
and else undone.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit
from numba.extending import register_jitable

from ...arrays import Floats, Ints
from ..parameters import Tuning
from .arrays import AnnealingColumns, AnnealingState, KnapsackTerms, RowPenalties

Function = TypeVar("Function", bound=Callable[..., Any])

if config.DISABLE_JIT:  # as plain Python, the loops would only hold up the other searches
    raise ImportError("NUMBA_DISABLE_JIT is set")
# numba reads plain globals only.
_LONGEST_CHAIN = Tuning.longest_chain
_RIDERS_TRIED = Tuning.riders_tried
_RIVALS_TRIED = Tuning.rivals_tried
_HOPELESS = Tuning.hopeless_temperatures


def compiled(function: Function) -> Function:
    """A loop that is compiled on first use, and cached on disk if some folder allows."""
    try:
        return cast(Function, njit(function, nogil=True, error_model="numpy", cache=True))
    except RuntimeError:  # no folder can be written
        return cast(Function, njit(function, nogil=True, error_model="numpy"))


def inner(function: Function) -> Function:
    """A part of a loop. It is inlined, since a call counts a reference to each of its arrays."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True)(function))


@inner
def _uniform(state: AnnealingState) -> float:
    """A random number from 0 up to 1, by a linear congruential generator."""
    state.random[0] = state.random[0] * np.uint64(6364136223846793005) + np.uint64(
        1442695040888963407
    )
    return float(state.random[0] >> np.uint64(11)) / 2.0**53


@inner
def _penalty(penalties: RowPenalties, row: int, level: float) -> float:
    room = penalties.room[row]
    beyond = max(level - room, 0.0) * penalties.over[row]
    if penalties.table[row] >= 0:
        return float(beyond + penalties.tabled[penalties.table[row] + int(min(level, room) + 0.5)])
    return float(beyond + max(room - level, 0.0) * penalties.idle[row])


@inner
def _usage(penalties: RowPenalties, row: int, level: float, value: float) -> float:
    first, room = penalties.table[row], penalties.room[row]
    return float(
        penalties.usage[first + int(min(level + value, room) + 0.5)]
        - penalties.usage[first + int(min(level, room) + 0.5)]
    )


@inner
def _change(
    candidates: AnnealingColumns,
    penalties: RowPenalties,
    level: Floats,
    column: int,
    sign: float,
    apply: bool,
) -> float:
    """What adding or removing one lot in that column does to the penalised cost."""
    change = sign * candidates.reduced_cost[column]
    for entry in range(candidates.first_entry[column], candidates.first_entry[column + 1]):
        row, value = candidates.row[entry], sign * candidates.value[entry]
        change += _penalty(penalties, row, level[row] + value) - _penalty(
            penalties, row, level[row]
        )
        joint = penalties.joint[row]
        if joint >= 0:
            more = _usage(penalties, row, level[row], value)
            if more != 0:
                change += _penalty(penalties, joint, level[joint] + more) - _penalty(
                    penalties, joint, level[joint]
                )
                if apply:
                    level[joint] += more
        if apply:
            level[row] += value
    return float(change)


@inner
def _seat(
    candidates: AnnealingColumns, state: AnnealingState, lot: int, old: int, new: int
) -> None:
    """Keep the rows' lists of riders up to date."""
    width = len(state.seat_of) // len(state.assignment)
    for entry in range(candidates.first_entry[old], candidates.first_entry[old + 1]):
        row = candidates.row[entry]
        state.riders[row] -= 1
        freed, last = (
            state.seat_of[lot * width + entry - candidates.first_entry[old]],
            state.seats[state.first_seat[row] + state.riders[row]],
        )
        state.seats[freed], state.seat_of[last] = last, freed
    for entry in range(candidates.first_entry[new], candidates.first_entry[new + 1]):
        row, ticket = candidates.row[entry], lot * width + entry - candidates.first_entry[new]
        state.seat_of[ticket] = state.first_seat[row] + state.riders[row]
        state.seats[state.seat_of[ticket]] = ticket
        state.riders[row] += 1


@inner
def _in_chain(state: AnnealingState, length: int, lot: int) -> bool:
    for step in range(length):  # noqa: SIM110 - numba has no any() over a generator
        if state.chain[2 * step] == lot:
            return True
    return False


@inner
def _worst_row(
    candidates: AnnealingColumns,
    penalties: RowPenalties,
    state: AnnealingState,
    best_level: Floats,
    length: int,
) -> tuple[int, float]:
    """The row that the chain has left in the worst state, and the penalty of all its rows."""
    worst, most, total = -1, 0.0, 0.0
    for step in range(2 * length):
        was_left = step % 2 == 1
        column = state.chain[step] if was_left else state.assignment[state.chain[step]]
        for entry in range(candidates.first_entry[column], candidates.first_entry[column + 1]):
            row = candidates.row[entry]
            penalty = _penalty(penalties, row, state.level[row])
            total += penalty
            if penalty > most and (state.level[row] > best_level[row]) != was_left:
                worst, most = row, penalty
    return worst, total


@inner
def _eject(
    candidates: AnnealingColumns,
    penalties: RowPenalties,
    state: AnnealingState,
    row: int,
    length: int,
) -> tuple[int, int]:
    """Of a few lots on that row, the one that can best go elsewhere, and its column; or -1."""
    width, least, lot, new = len(state.seat_of) // len(state.assignment), np.inf, -1, -1
    for _ in range(min(_RIDERS_TRIED, state.riders[row])):
        rider = (
            state.seats[state.first_seat[row] + int(_uniform(state) * state.riders[row])] // width
        )
        if _in_chain(state, length, rider):
            continue
        old, demand = state.assignment[rider], candidates.demand_of_lot[rider]
        leaving = _change(candidates, penalties, state.level, old, -1.0, True)
        for column in range(candidates.first_column[demand], candidates.first_column[demand + 1]):
            if column != old:
                change = leaving + _change(candidates, penalties, state.level, column, 1.0, False)
                if change < least:
                    least, lot, new = change, rider, column
        _change(candidates, penalties, state.level, old, 1.0, True)
    return lot, new


@inner
def _draw_in(
    candidates: AnnealingColumns,
    penalties: RowPenalties,
    state: AnnealingState,
    row: int,
    length: int,
) -> tuple[int, int]:
    """Of a few lots that could use that row, the one that gains most, and its column; or -1."""
    least, lot, new = np.inf, -1, -1
    for _ in range(_RIVALS_TRIED):
        column = candidates.on_row[_among(candidates.first_on_row, row, _uniform(state) ** 2)]
        rival = _among(candidates.first_lot, candidates.demand[column], _uniform(state))
        old = state.assignment[rival]
        if old != column and not _in_chain(state, length, rival):
            change = _change(candidates, penalties, state.level, old, -1.0, True)
            change += _change(candidates, penalties, state.level, column, 1.0, False)
            _change(candidates, penalties, state.level, old, 1.0, True)
            if change < least:
                least, lot, new = change, rival, column
    return lot, new


@inner
def _among(first: Ints, owner: int, share: float) -> int:
    """The entry that lies that share of the way through an owner's entries."""
    return int(first[owner]) + int(share * (first[owner + 1] - first[owner]))


@compiled
def anneal(
    candidates: AnnealingColumns,
    penalties: RowPenalties,
    state: AnnealingState,
    best_level: Floats,
    temperature: float,
    moves: int,
) -> int:
    """Try that many moves, and return how many were kept."""
    level, assignment, chain, kept = state.level, state.assignment, state.chain, 0
    for _ in range(moves):
        lot = candidates.movable[int(_uniform(state) * len(candidates.movable))]
        new = _among(candidates.first_column, candidates.demand_of_lot[lot], _uniform(state) ** 2)
        if new == assignment[lot]:
            continue
        allowed, change = -temperature * np.log(1.0 - _uniform(state)), 0.0
        length = int(np.int64(0))  # numba would compile the callees again for a literal 0
        while lot >= 0:
            change += _change(candidates, penalties, level, assignment[lot], -1.0, True)
            change += _change(candidates, penalties, level, new, 1.0, True)
            chain[2 * length], chain[2 * length + 1], assignment[lot] = lot, assignment[lot], new
            length += 1
            if change <= allowed or length == _LONGEST_CHAIN:
                break
            row, mendable = _worst_row(candidates, penalties, state, best_level, length)
            if row < 0 or change - mendable > allowed + _HOPELESS * temperature:
                break
            if level[row] > best_level[row]:
                lot, new = _eject(candidates, penalties, state, row, length)
            else:
                lot, new = _draw_in(candidates, penalties, state, row, length)
        kept += change <= allowed
        for step in range(length):
            lot, old = chain[2 * step], chain[2 * step + 1]
            if change <= allowed:
                _seat(candidates, state, lot, old, assignment[lot])
            else:
                _change(candidates, penalties, level, assignment[lot], -1.0, True)
                _change(candidates, penalties, level, old, 1.0, True)
                assignment[lot] = old
    return kept


@compiled
def cheapest_columns(terms: KnapsackTerms, price: Floats, demand_for: Floats) -> float:
    """The cost of each lot's cheapest column. Adds the lots on each seat to `demand_for`."""
    total = 0.0
    for demand in range(len(terms.lots)):
        cheapest, best_column = terms.unlisted[demand], -1
        for column in range(terms.first_column[demand], terms.first_column[demand + 1]):
            value = terms.cost[column]
            if value >= cheapest:
                break  # columns are sorted by cost, and no price is negative
            for entry in range(terms.first_entry[column], terms.first_entry[column + 1]):
                value += price[terms.seat[entry]]
            if value < cheapest:
                cheapest, best_column = value, column
        total += terms.lots[demand] * cheapest
        for entry in range(
            terms.first_entry[max(best_column, 0)], terms.first_entry[best_column + 1]
        ):
            demand_for[terms.seat[entry]] += terms.lots[demand]
    return total


@compiled
def best_loads(
    terms: KnapsackTerms,
    price: Floats,
    joint_price: Floats,
    demand_for: Floats,
    usage: Floats,
    profit: Floats,
    layers: Floats,
) -> None:
    """Each run takes the lots that earn it most, and puts that in `profit`.

    Takes those lots off `demand_for`, and adds to the `usage` of the joint limits. `layers` is
    scratch space.
    """
    for run in range(len(terms.joint)):
        table, width = terms.first_cell[run], terms.first_cell[run + 1] - terms.first_cell[run]
        layers[:width] = 0.0
        top = 0
        for seat in range(terms.first_seat[run], terms.first_seat[run + 1]):
            for _ in range(terms.copies[seat] if price[seat] > 0 else 0):
                _add_lot(
                    layers[top : top + width],
                    layers[top + width : top + 2 * width],
                    terms.teu[seat],
                    price[seat],
                )
                top += width
        best, load = -np.inf, 0
        for teu in range(width):
            value = (
                layers[top + teu]
                - terms.table[table + teu]
                - joint_price[terms.joint[run]] * terms.usage[table + teu]
            )
            if value > best:
                best, load = value, teu
        profit[run] = best
        usage[terms.joint[run]] += terms.usage[table + load]
        for seat in range(terms.first_seat[run + 1] - 1, terms.first_seat[run] - 1, -1):
            for _ in range(terms.copies[seat] if price[seat] > 0 else 0):
                top -= width
                if layers[top + width + load] > layers[top + load]:
                    demand_for[seat] -= 1
                    load -= terms.teu[seat]


@inner
def _add_lot(before: Floats, after: Floats, teu: int, price: float) -> None:
    """From the most that each amount of room earns, to the same with one more lot on offer."""
    for room in range(teu):
        after[room] = before[room]
    shifted, target = before[teu:], after[teu:]
    for room in range(len(target)):
        target[room] = max(shifted[room], before[room] + price)
