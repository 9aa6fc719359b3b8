"""Better plans for large cases: simulated annealing, in which rows may overflow at a price."""

import numpy as np

from ..arrays import Ints
from ..deadline import Deadline
from .kernels import Kernels
from .landscape import Landscape

# From the start of a cycle to its end, in units of the landscape's typical loss.
_TEMPERATURE = (1.8, 0.02)
_OVERLOAD_PRICE = (1.2, 2.5)
# Lots on the dearest runs would be frozen from the start, so where a TEU of room costs more than
# this many units, both begin higher in proportion, up to a limit.
_USUAL_DEAREST_ROOM, _MOST_HEAT = 4.0, 5.0
# A limit that all lots share starts as a mere price, and hardens into a wall.
_SHARED_STIFFNESS = (0.01, 1.0)
_STEPS, _REPAIR_STEPS = 150, 12
# A row's price for overflowing rises while it overflows, and sinks back while it does not.
_RISE, _FALL = 1.3, 1.12


def anneal(
    landscape: Landscape,
    choice: Ints,
    kernels: Kernels,
    seconds: float,
    seed: int,
    deadline: Deadline,
) -> Ints | None:
    """Heat that choice and cool it for about so long. Returns the best that overfills no row."""
    state, unit = landscape.state(choice, seed), landscape.typical_loss
    pressure, best, least = np.ones(len(landscape.room)), None, np.inf
    heat = min(max(landscape.dearest_room / unit / _USUAL_DEAREST_ROOM, 1.0), _MOST_HEAT)
    began, moves = deadline.elapsed, 1000
    for step in range(_STEPS + _REPAIR_STEPS):
        if deadline.passed or not len(landscape.choices.movable):
            break
        progress, overfull = min(1.0, step / (_STEPS - 1)), state.level > landscape.room + 1e-6
        scale = unit * _between((heat, heat**0.5), progress)
        if step < _STEPS:
            pressure = np.where(overfull, pressure * _RISE, np.maximum(pressure / _FALL, 1))
            temperature = scale * _between(_TEMPERATURE, progress)
        else:
            pressure *= np.where(overfull, 4.0, 1.6)
            temperature *= 0.6
        overload = scale * _between(_OVERLOAD_PRICE, progress)
        idle = _between(
            (heat * unit * _OVERLOAD_PRICE[0], max(landscape.dearest_room, overload)), progress
        )
        energy = landscape.energy(idle, overload, _between(_SHARED_STIFFNESS, progress))
        energy = energy._replace(over=energy.over * pressure)
        before = deadline.elapsed
        kernels.anneal(landscape.choices, energy, state, landscape.best_level, temperature, moves)
        now = deadline.elapsed
        for_each_step = (seconds - (now - began)) / max(1, _STEPS + _REPAIR_STEPS - step - 1)
        moves = int(np.clip(moves * for_each_step / max(now - before, 1e-5), 1000, 4 * moves))
        if progress > 0.5 and (loss := landscape.loss(state.choice)) < least:
            best, least = landscape.column[state.choice], loss
    return best


def _between(ends: tuple[float, float], progress: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** progress)
