"""Trapezoidal fuzzy numbers."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

from ..errors import BadValue


class Fuzzy(NamedTuple):
    """A value that is never outside `min` to `max`, and most likely from `low` to `high`."""

    min: float
    low: float
    high: float
    max: float

    @classmethod
    def of(cls, points: Sequence[float]) -> Self:
        """From one number (crisp), three (a triangle) or four."""
        picks = {1: (0, 0, 0, 0), 3: (0, 1, 1, 2), 4: (0, 1, 2, 3)}.get(len(points))
        if picks is None:
            raise BadValue(f"has {len(points)} numbers", "Give one, three or four.")
        if list(points) != sorted(points):
            raise BadValue("is not in rising order", "List the numbers from least to greatest.")
        return cls(*(float(points[pick]) for pick in picks))

    @property
    def mean(self) -> float:
        """The fuzzy expected value, as in Eq. 52."""
        return (self.min + self.low + self.high + self.max) / 4

    def chance_at_least(self, value: float) -> float:
        """P(X >= value), with the membership function, scaled to area 1, as the density."""
        if value <= self.min:
            return 1.0
        if value >= self.max:
            return 0.0
        area = (self.max + self.high - self.low - self.min) / 2
        if value < self.low:
            return 1 - (value - self.min) ** 2 / (2 * (self.low - self.min) * area)
        if value <= self.high:
            return (self.high - value + (self.max - self.high) / 2) / area
        return (self.max - value) ** 2 / (2 * (self.max - self.high) * area)

    def quantile(self, share: float) -> float:
        """The value below which that share of the same density lies."""
        rising, falling = (self.low - self.min) / 2, (self.max - self.high) / 2
        total = rising + self.high - self.low + falling
        area = share * total
        if area < rising:
            return self.min + math.sqrt(4 * rising * area)
        if area <= total - falling:
            return self.low + area - rising
        return self.max - math.sqrt(4 * falling * (total - area))
