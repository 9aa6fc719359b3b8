"""Random numbers that depend on the seed, a name and the scenario's number alone."""

import hashlib
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core import Fuzzy, Run
from ...core.arrays import Floats, Ints


@dataclass(frozen=True)
class Quantity:
    """One uncertain number. `name` is unique to it; `run` is set if it belongs to a run."""

    kind: Literal["capacity", "price", "delay"]
    name: str
    fuzzy: Fuzzy
    run: Run | None = None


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


def membership_quantile(fuzzy: Fuzzy, share: Floats) -> Floats:
    """The values below which these shares of the area under the membership function lie."""
    least, low, high, most = fuzzy
    rising, level, falling = (low - least) / 2, high - low, (most - high) / 2
    total = rising + level + falling
    area = share * total
    on_rise = least + np.sqrt(4 * rising * area)
    on_fall = most - np.sqrt(4 * falling * (total - area))
    return np.where(
        area < rising, on_rise, np.where(area <= rising + level, low + area - rising, on_fall)
    )
