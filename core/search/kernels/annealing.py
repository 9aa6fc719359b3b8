"""The annealing's inner loop, compiled by numba.

A move sends one lot to another column. If that overfills a row, a lot on that row is sent on, and
if it leaves dear room unused, another lot is drawn in; and so on, for a few steps. The chain is
kept as soon as its change in energy is acceptable at the temperature, and else undone.
"""

import numpy as np

from ...arrays import Floats, Ints
from .annealing_arrays import LONGEST_CHAIN, AnnealingColumns, Energy, State
from .compiling import compiled, inner

_RIDERS_TRIED, _RIVALS_TRIED = 2, 8
# A chain is given up once even mending all its rows would leave it this many temperatures short.
_HOPELESS = 3.0


@inner
def _uniform(state: State) -> float:
    state.random[0] = state.random[0] * np.uint64(6364136223846793005) + np.uint64(
        1442695040888963407
    )
    return float(state.random[0] >> np.uint64(11)) / 2.0**53


@inner
def _energy(energy: Energy, row: int, level: float) -> float:
    room = energy.room[row]
    beyond = max(level - room, 0.0) * energy.over[row]
    if energy.table[row] >= 0:
        return float(beyond + energy.tabled[energy.table[row] + int(min(level, room) + 0.5)])
    return float(beyond + max(room - level, 0.0) * energy.idle[row])


@inner
def _usage(energy: Energy, row: int, level: float, value: float) -> float:
    first, room = energy.table[row], energy.room[row]
    return float(
        energy.usage[first + int(min(level + value, room) + 0.5)]
        - energy.usage[first + int(min(level, room) + 0.5)]
    )


@inner
def _change(
    choices: AnnealingColumns, energy: Energy, level: Floats, column: int, sign: float, apply: bool
) -> float:
    """What adding or removing one lot in that column does to the energy."""
    change = sign * choices.excess[column]
    for entry in range(choices.first_entry[column], choices.first_entry[column + 1]):
        row, value = choices.row[entry], sign * choices.value[entry]
        change += _energy(energy, row, level[row] + value) - _energy(energy, row, level[row])
        joint = energy.joint[row]
        if joint >= 0:
            more = _usage(energy, row, level[row], value)
            if more != 0:
                change += _energy(energy, joint, level[joint] + more) - _energy(
                    energy, joint, level[joint]
                )
                if apply:
                    level[joint] += more
        if apply:
            level[row] += value
    return float(change)


@inner
def _seat(choices: AnnealingColumns, state: State, lot: int, old: int, new: int) -> None:
    """Keep the rows' lists of riders up to date."""
    width = len(state.seat_of) // len(state.choice)
    for entry in range(choices.first_entry[old], choices.first_entry[old + 1]):
        row = choices.row[entry]
        state.riders[row] -= 1
        freed, last = (
            state.seat_of[lot * width + entry - choices.first_entry[old]],
            state.seats[state.first_seat[row] + state.riders[row]],
        )
        state.seats[freed], state.seat_of[last] = last, freed
    for entry in range(choices.first_entry[new], choices.first_entry[new + 1]):
        row, ticket = choices.row[entry], lot * width + entry - choices.first_entry[new]
        state.seat_of[ticket] = state.first_seat[row] + state.riders[row]
        state.seats[state.seat_of[ticket]] = ticket
        state.riders[row] += 1


@inner
def _in_chain(state: State, length: int, lot: int) -> bool:
    for step in range(length):  # noqa: SIM110 - numba has no any() over a generator
        if state.chain[2 * step] == lot:
            return True
    return False


@inner
def _worst_row(
    choices: AnnealingColumns, energy: Energy, state: State, best_level: Floats, length: int
) -> tuple[int, float]:
    """The row that the chain has left in the worst state, and the energy of all its rows."""
    worst, most, total = -1, 0.0, 0.0
    for step in range(2 * length):
        was_left = step % 2 == 1
        column = state.chain[step] if was_left else state.choice[state.chain[step]]
        for entry in range(choices.first_entry[column], choices.first_entry[column + 1]):
            row = choices.row[entry]
            own = _energy(energy, row, state.level[row])
            total += own
            if own > most and (state.level[row] > best_level[row]) != was_left:
                worst, most = row, own
    return worst, total


@inner
def _eject(
    choices: AnnealingColumns, energy: Energy, state: State, row: int, length: int
) -> tuple[int, int]:
    """Of a few lots on that row, the one that can best go elsewhere, and its column; or -1."""
    width, least, lot, new = len(state.seat_of) // len(state.choice), np.inf, -1, -1
    for _ in range(min(_RIDERS_TRIED, state.riders[row])):
        rider = (
            state.seats[state.first_seat[row] + int(_uniform(state) * state.riders[row])] // width
        )
        if _in_chain(state, length, rider):
            continue
        old, demand = state.choice[rider], choices.demand_of_lot[rider]
        leaving = _change(choices, energy, state.level, old, -1.0, True)
        for column in range(choices.first_column[demand], choices.first_column[demand + 1]):
            if column != old:
                change = leaving + _change(choices, energy, state.level, column, 1.0, False)
                if change < least:
                    least, lot, new = change, rider, column
        _change(choices, energy, state.level, old, 1.0, True)
    return lot, new


@inner
def _draw_in(
    choices: AnnealingColumns, energy: Energy, state: State, row: int, length: int
) -> tuple[int, int]:
    """Of a few lots that could use that row, the one that gains most, and its column; or -1."""
    least, lot, new = np.inf, -1, -1
    for _ in range(_RIVALS_TRIED):
        column = choices.on_row[_among(choices.first_on_row, row, _uniform(state) ** 2)]
        rival = _among(choices.first_lot, choices.demand[column], _uniform(state))
        old = state.choice[rival]
        if old != column and not _in_chain(state, length, rival):
            change = _change(choices, energy, state.level, old, -1.0, True)
            change += _change(choices, energy, state.level, column, 1.0, False)
            _change(choices, energy, state.level, old, 1.0, True)
            if change < least:
                least, lot, new = change, rival, column
    return lot, new


@inner
def _among(first: Ints, owner: int, share: float) -> int:
    """The entry that lies that share of the way through an owner's entries."""
    return int(first[owner]) + int(share * (first[owner + 1] - first[owner]))


@compiled
def anneal(
    choices: AnnealingColumns,
    energy: Energy,
    state: State,
    best_level: Floats,
    temperature: float,
    moves: int,
) -> int:
    """Try that many moves, and return how many were kept."""
    level, choice, chain, kept = state.level, state.choice, state.chain, 0
    for _ in range(moves):
        lot = choices.movable[int(_uniform(state) * len(choices.movable))]
        new = _among(choices.first_column, choices.demand_of_lot[lot], _uniform(state) ** 2)
        if new == choice[lot]:
            continue
        allowed, change = -temperature * np.log(1.0 - _uniform(state)), 0.0
        length = int(np.int64(0))  # numba would compile the callees again for a literal 0
        while lot >= 0:
            change += _change(choices, energy, level, choice[lot], -1.0, True)
            change += _change(choices, energy, level, new, 1.0, True)
            chain[2 * length], chain[2 * length + 1], choice[lot] = lot, choice[lot], new
            length += 1
            if change <= allowed or length == LONGEST_CHAIN:
                break
            row, mendable = _worst_row(choices, energy, state, best_level, length)
            if row < 0 or change - mendable > allowed + _HOPELESS * temperature:
                break
            if level[row] > best_level[row]:
                lot, new = _eject(choices, energy, state, row, length)
            else:
                lot, new = _draw_in(choices, energy, state, row, length)
        kept += change <= allowed
        for step in range(length):
            lot, old = chain[2 * step], chain[2 * step + 1]
            if change <= allowed:
                _seat(choices, state, lot, old, choice[lot])
            else:
                _change(choices, energy, level, choice[lot], -1.0, True)
                _change(choices, energy, level, old, 1.0, True)
                choice[lot] = old
    return kept
