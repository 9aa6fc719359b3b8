"""Distributions: four points or percentiles. Both have a quantile, a chance and a mean."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

from ..errors import BadValue


class Fuzzy(NamedTuple):
    """A trapezoidal fuzzy number: never outside `min` to `max`, most likely `low` to `high`."""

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


@dataclass(frozen=True)
class Percentiles:
    """A distribution that is linear between its `points`: pairs of a percent and a value.

    The points run from 0 to 100 percent. `of` and `of_records` make them.
    """

    points: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        percents, values = ([point[side] for point in self.points] for side in (0, 1))
        if not all(0 <= percent <= 100 for percent in percents):
            raise BadValue("has a percent out of range", "Give percents from 0% to 100%.")
        if len(set(percents)) < len(percents):
            raise BadValue("gives a percent twice", "Keep one value for each percent.")
        for end, value in ((100, "greatest value, as in 100%:150"), (0, "least value, as in 0%:0")):
            if end not in percents:
                raise BadValue(f"has no {end}%", f"Add the {value}.")
        if not all(map(math.isfinite, values)):
            raise BadValue("has a value that is not finite", "Give a number for each percent.")
        if percents != sorted(percents) or values != sorted(values):
            raise BadValue("is not in rising order", "A higher percent cannot have a lower value.")

    @classmethod
    def of(cls, values: Mapping[float, float] | Iterable[tuple[float, float]]) -> Self:
        """From the value at each percent, as in `{50: 0.5, 100: 150}`. At 0 it is 0 by default."""
        pairs = values.items() if isinstance(values, Mapping) else values
        points = sorted((float(percent), float(value)) for percent, value in pairs)
        if not points or points[0][0] > 0:
            points.insert(0, (0.0, 0.0))
        return cls(tuple(points))

    @classmethod
    def of_records(cls, values: Iterable[float]) -> Self:
        """From observed values, each of which stands in the middle of its equal share."""
        seen = sorted(values)
        if not seen:
            raise BadValue("has no records", "Give at least one value.")
        inner = ((100 * (rank + 0.5) / len(seen), value) for rank, value in enumerate(seen))
        return cls.of([(0, seen[0]), *inner, (100, seen[-1])])

    def __str__(self) -> str:
        """The text of a cell or setting, such as `50%:0.5 100%:150`."""
        points = self.points if self.min else self.points[1:]
        return " ".join(
            "%:".join(repr(number).removesuffix(".0") for number in point) for point in points
        )

    @property
    def min(self) -> float:
        return self.points[0][1]

    @property
    def max(self) -> float:
        return self.points[-1][1]

    @property
    def mean(self) -> float:
        pieces = pairwise(self.points)
        return sum((end - begin) * (low + high) / 200 for (begin, low), (end, high) in pieces)

    def chance_at_least(self, value: float) -> float:
        """P(X >= value)."""
        if value <= self.min:
            return 1.0
        for (begin, low), (end, high) in pairwise(self.points):
            if value <= high:
                return 1 - (begin + (end - begin) * (value - low) / (high - low)) / 100
        return 0.0

    def quantile(self, share: float) -> float:
        """The value below which that share lies."""
        for (begin, low), (end, high) in pairwise(self.points):
            if 100 * share < end:
                return low + (high - low) * (100 * share - begin) / (end - begin)
        return self.max


#: What a delay may be.
AnyDistribution = Fuzzy | Percentiles
