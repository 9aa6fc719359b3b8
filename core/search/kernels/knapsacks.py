"""The knapsack bound's inner loop, compiled by numba."""

import numpy as np

from ...arrays import Floats
from ..bounds.decomposition import KnapsackTerms
from .compiling import compiled, inner


@compiled
def cheapest_columns(terms: KnapsackTerms, price: Floats, demand_for: Floats) -> float:
    """The cost of each lot's cheapest column. Adds the lots on each seat to `demand_for`."""
    total = 0.0
    for demand in range(len(terms.lots)):
        cheapest, chosen = terms.unlisted[demand], -1
        for column in range(terms.first_column[demand], terms.first_column[demand + 1]):
            value = terms.cost[column]
            if value >= cheapest:
                break  # columns are sorted by cost, and no price is negative
            for entry in range(terms.first_entry[column], terms.first_entry[column + 1]):
                value += price[terms.seat[entry]]
            if value < cheapest:
                cheapest, chosen = value, column
        total += terms.lots[demand] * cheapest
        for entry in range(terms.first_entry[max(chosen, 0)], terms.first_entry[chosen + 1]):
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
