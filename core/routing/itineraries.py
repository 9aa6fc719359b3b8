"""Timed itineraries, whole or begun, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Ints, Rows, first_of_group, widened
from ..hooks.results import PriceRange
from .network import STAY
from .timing import Options

NO_RUN = -1
_FAR = 1e12


@dataclass(frozen=True)
class Itineraries(Rows):
    """Each row is a chain of steps: a road (or `STAY`) with its speed and start, then a run.

    The last step has `NO_RUN`, and shorter rows are padded with empty steps. Costs and emissions
    are per TEU; `cost` includes `window_cost`. `value` is the cost under a search's prices.
    """

    order: Ints
    value: Floats
    cost: Floats
    window_cost: Floats
    co2: Floats
    run: NDArray[np.int32]
    road: NDArray[np.int32]
    speed: NDArray[np.int16]
    start: Floats

    @classmethod
    def unstarted(cls, order: Ints) -> Self:
        zeros, shape = np.zeros(len(order)), (len(order), 0)
        steps = np.zeros(shape, dtype=np.int32)
        return cls(
            order, zeros, zeros, zeros, zeros, steps, steps, steps.astype(np.int16), np.zeros(shape)
        )

    @classmethod
    def leaving_out(cls, order: Ints) -> Self:
        return cls.unstarted(order)._padded(1)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        width = max(part.run.shape[1] for part in parts)
        return super().joined([part._padded(width) for part in parts])

    @property
    def travels(self) -> Flags:
        """False for a row with no step at all, which stands for leaving the order out."""
        return np.asarray((self.run[:, 0] != NO_RUN) | (self.road[:, 0] != STAY))

    def followed_by(self, link: Options, run: Ints, window_cost: Floats | float) -> Self:
        """With one more step in each row. The run's own cost is for the caller to add."""
        return replace(
            self,
            cost=self.cost + link.cost,
            window_cost=self.window_cost + window_cost,
            co2=self.co2 + link.co2,
            run=np.column_stack([self.run, run.astype(np.int32)]),
            road=np.column_stack([self.road, link.road.astype(np.int32)]),
            speed=np.column_stack([self.speed, link.speed.astype(np.int16)]),
            start=np.column_stack([self.start, link.start]),
        )

    def keys(self, *, with_speeds: bool) -> NDArray[np.uint64]:
        """A 64-bit hash of each row's order, runs and roads, which ignores padding."""
        key = _mixed(self.order.astype(np.uint64) + np.uint64(1))
        for step in range(self.run.shape[1]):
            code = (self.run[:, step] + 1).astype(np.uint64) << np.uint64(32)
            code |= (self.road[:, step] + 1).astype(np.uint64) << np.uint64(8)
            if with_speeds:
                code |= self.speed[:, step].astype(np.uint64)
            key = np.where(code == 0, key, _mixed(key ^ code))
        return key

    def undominated(self, prices: PriceRange) -> Self:
        """Without rows that another on the same runs and roads matches at every carbon price."""
        route = self.keys(with_speeds=False)
        by_route = np.argsort(route, kind="stable")
        group = np.cumsum(first_of_group(route[by_route]))
        low, high = max(prices.low, -_FAR), min(prices.high, _FAR)
        keep = np.ones(len(self), dtype=bool)
        position, distance = np.arange(len(self) - 1), 1
        while len(position := position[group[position] == group[position + distance]]):
            one, other = by_route[position], by_route[position + distance]
            dearer, dirtier = self.cost[other] - self.cost[one], self.co2[other] - self.co2[one]
            at_low, at_high = dearer + low * dirtier, dearer + high * dirtier
            other_loses = (at_low >= 0) & (at_high >= 0)
            one_loses = (at_low <= 0) & (at_high <= 0)
            other_loses &= ~one_loses | (dirtier >= 0)
            keep[other[other_loses]] = False
            keep[one[one_loses & ~other_loses]] = False
            distance += 1
            position = position[position + distance < len(self)]
        return self.take(keep)

    def _padded(self, width: int) -> Self:
        return replace(
            self,
            run=widened(self.run, width, NO_RUN),
            road=widened(self.road, width, STAY),
            speed=widened(self.speed, width, 0),
            start=widened(self.start, width, 0),
        )


def _mixed(key: NDArray[np.uint64]) -> NDArray[np.uint64]:
    key = key * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ (key >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return key ^ (key >> np.uint64(29))
