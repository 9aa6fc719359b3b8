"""Random numbers that depend on the seed, a name and the scenario's number alone."""

import hashlib
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from ...core import Fuzzy, Percentiles, Run
from ...core.arrays import Floats, Ints
from ...core.domain import AnyDistribution


class _Quartiles(Fuzzy):
    """Percentiles as four points: their ends and quartiles. Chances follow the percentiles."""

    percentiles: Percentiles

    @classmethod
    def from_percentiles(cls, percentiles: Percentiles) -> Self:
        points = cls(*map(percentiles.quantile, (0, 0.25, 0.75, 1)))
        points.percentiles = percentiles
        return points

    @property
    def mean(self) -> float:
        return _distribution(self).mean

    def chance_at_least(self, value: float) -> float:
        return _distribution(self).chance_at_least(value)

    def quantile(self, share: float) -> float:
        return _distribution(self).quantile(share)


def _distribution(points: AnyDistribution) -> AnyDistribution:
    """The percentiles that four points stand for. Points that a sampler has changed have none."""
    if isinstance(points, _Quartiles):
        return getattr(points, "percentiles", None) or Fuzzy(*points)
    return points


def four_points(distribution: AnyDistribution) -> Fuzzy:
    """A distribution as `Quantity.fuzzy` gives it."""
    if isinstance(distribution, Percentiles):
        return _Quartiles.from_percentiles(distribution)
    return distribution


@dataclass(frozen=True)
class Quantity:
    """One uncertain number. `name` is unique to it; `run` is set if it belongs to a run.

    `fuzzy` has four points even if the case gave percentiles; `membership_quantile` follows those.
    """

    kind: Literal["capacity", "price", "delay"]
    name: str
    fuzzy: Fuzzy
    run: Run | None = None

    @property
    def distribution(self) -> AnyDistribution:
        """The four points or the percentiles, as the case gave them."""
        return _distribution(self.fuzzy)


@dataclass(frozen=True)
class Draws:
    """The random numbers of `count` scenarios in a row, from number `first` (counting from 0)."""

    seed: int
    first: int
    count: int

    @property
    def scenarios(self) -> Ints:
        return np.arange(self.first, self.first + self.count)

    def uniform(self, stream: str) -> Floats:
        """One number from [0, 1) per scenario. Streams of different names are independent."""
        digest = hashlib.sha256(f"{self.seed} {stream}".encode()).digest()
        generator = np.random.PCG64(int.from_bytes(digest[:16], "little")).advance(self.first)
        return np.random.Generator(generator).random(self.count)


def membership_quantile(fuzzy: AnyDistribution, share: Floats) -> Floats:
    """The values below which these shares lie: by percentiles, or of the membership's area."""
    fuzzy = _distribution(fuzzy)
    if isinstance(fuzzy, Percentiles):
        percents, values = zip(*fuzzy.points, strict=True)
        return np.asarray(np.interp(100 * share, percents, values))
    least, low, high, most = fuzzy
    rising, level, falling = (low - least) / 2, high - low, (most - high) / 2
    total = rising + level + falling
    area = share * total
    on_rise = least + np.sqrt(4 * rising * area)
    on_fall = most - np.sqrt(4 * falling * (total - area))
    return np.where(
        area < rising, on_rise, np.where(area <= rising + level, low + area - rising, on_fall)
    )
