"""Timed itineraries, whole or begun, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import FAR, Flags, Floats, Ints, Rows, first_of_group, widened
from .demand import Demands
from .links import TimedLinks
from .moves import NO_TRUCK
from .network import NO_RUN


@dataclass(frozen=True)
class Itineraries(Rows):
    """Each row is a chain of steps: a `truck` (a move or `NO_TRUCK`) and `start`, then a `run`.

    A run is a relation's number. The last step has `NO_RUN`, and shorter rows are padded with empty
    steps. A row that is not `served` stands for leaving its lot out. Amounts are per TEU: `cost`
    includes `unbilled`, and `value` is the cost under a search's prices.
    """

    demand: Ints
    served: Flags
    value: Floats
    cost: Floats
    unbilled: Floats
    co2: Floats
    truck: NDArray[np.int32]
    start: Floats
    run: NDArray[np.int32]

    @classmethod
    def unstarted(cls, demand: Ints, *, served: bool = True) -> Self:
        zeros, shape = np.zeros(len(demand)), (len(demand), 0)
        steps, flags = np.zeros(shape, dtype=np.int32), np.full(len(demand), served)
        return cls(demand, flags, zeros, zeros, zeros, zeros, steps, np.zeros(shape), steps)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        width = max(1, *(part.run.shape[1] for part in parts))
        return super().joined([part._padded(width) for part in parts])

    @property
    def moves(self) -> NDArray[np.int32]:
        """Each row's trucks and runs, in no order, and -1 for each that it lacks."""
        return np.hstack([self.truck, self.run[:, :-1]])

    def followed_by(self, demands: Demands, link: TimedLinks, run: Ints | None = None) -> Self:
        """With one more step in each row. `value` is for the caller to raise."""
        run = np.full(len(link), NO_RUN) if run is None else run
        cost = demands.cost(self.demand, link.move) + demands.cost(self.demand, run)
        return replace(
            self,
            cost=self.cost + link.cost + cost,
            unbilled=self.unbilled + link.unbilled,
            co2=self.co2 + demands.co2(self.demand, link.move) + demands.co2(self.demand, run),
            truck=np.column_stack(
                [
                    self.truck,
                    np.where(link.move == len(demands.moves) - 1, NO_TRUCK, link.move).astype(
                        np.int32
                    ),
                ]
            ),
            start=np.column_stack([self.start, link.start]),
            run=np.column_stack([self.run, run.astype(np.int32)]),
        )

    def keys(self, truck_as: Ints | None = None) -> NDArray[np.uint64]:
        """A 64-bit hash of each row's demand and moves. `truck_as` lets trucks count as one."""
        trucks = (
            self.truck if truck_as is None else np.where(self.truck < 0, -1, truck_as[self.truck])
        )
        return keys_of(self.demand * 2 + self.served, trucks, self.run)

    def undominated(self, demands: Demands) -> Flags:
        """False for rows that another on the same runs and roads matches at every carbon price."""
        route = self.keys(demands.moves.family if demands.one_price else None)
        by_route = np.argsort(route)
        group = np.cumsum(first_of_group(route[by_route]))
        low, high = max(demands.price_range.low, -FAR), min(demands.price_range.high, FAR)
        keep = np.ones(len(self), dtype=bool)
        position, distance = np.arange(len(self) - 1), 1
        while len(position := position[group[position] == group[position + distance]]):
            one, other = by_route[position], by_route[position + distance]
            one, other = np.minimum(one, other), np.maximum(one, other)
            dearer, dirtier = self.cost[other] - self.cost[one], self.co2[other] - self.co2[one]
            at_low, at_high = dearer + low * dirtier, dearer + high * dirtier
            other_loses = (at_low >= 0) & (at_high >= 0)
            one_loses = (at_low <= 0) & (at_high <= 0)
            other_loses &= ~one_loses | (dirtier >= 0)
            keep[other[other_loses]] = False
            keep[one[one_loses & ~other_loses]] = False
            distance += 1
            position = position[position + distance < len(self)]
        return keep

    def _padded(self, width: int) -> Self:
        return replace(
            self,
            truck=widened(self.truck, width, NO_TRUCK),
            start=widened(self.start, width, 0),
            run=widened(self.run, width, NO_RUN),
        )


def keys_of(owner: Ints, trucks: NDArray[Any], runs: NDArray[Any]) -> NDArray[np.uint64]:
    """A 64-bit hash of each owner with its steps, which ignores padding."""
    key = _mixed(owner.astype(np.uint64) + np.uint64(1))
    for truck, run in zip(trucks.T, runs.T, strict=True):
        code = (run + 1).astype(np.uint64) << np.uint64(32) | (truck + 1).astype(np.uint64)
        key = np.where(code == 0, key, _mixed(key ^ code))
    return key


def _mixed(key: NDArray[np.uint64]) -> NDArray[np.uint64]:
    key = key * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ (key >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return key ^ (key >> np.uint64(29))
