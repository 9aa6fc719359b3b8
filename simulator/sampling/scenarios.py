"""Sampled weeks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from ...core import Case, Fuzzy, Plugin
from ...core.arrays import Floats, Ints
from ...core.hooks.calling import Hooked, misbehaved
from .draws import Draws, Quantity

# An order's first, second, ... truck each have their own delay; later ones start the list again.
TRUCKS_PER_ORDER = 4
_MOST_TEU = 1e12


class Disruptions(BaseModel):
    """What can go wrong beyond capacity and price. Delays are in hours."""

    model_config = ConfigDict(frozen=True)

    cancel_chance: float = 0.0
    train_delay: Fuzzy | None = None
    truck_delay: Fuzzy | None = None


class Week(NamedTuple):
    """One scenario, without its price. Lists are by run, and by order and truck."""

    capacity: list[int]
    train_delay: list[float] | None = None
    truck_delay: list[float] | None = None


@dataclass(frozen=True)
class Scenarios:
    """Matrices have a row per scenario. A cancelled run has capacity 0."""

    price: Floats
    capacity: Ints
    train_delay: Floats | None
    truck_delay: Floats | None

    def __len__(self) -> int:
        return len(self.price)

    @property
    def delayed(self) -> bool:
        return self.train_delay is not None or self.truck_delay is not None

    def week(self, row: int) -> Week:
        delays = (self.train_delay, self.truck_delay)
        return Week(
            self.capacity[row].tolist(), *(d if d is None else d[row].tolist() for d in delays)
        )


@dataclass(frozen=True)
class Sampling:
    case: Case
    sampler: Plugin
    hooks: Hooked
    seed: int
    disruptions: Disruptions

    @property
    def numbers_per_scenario(self) -> int:
        runs = len(self.case.runs) * (1 + bool(self.disruptions.train_delay))
        return (
            1 + runs + len(self.case.orders) * TRUCKS_PER_ORDER * bool(self.disruptions.truck_delay)
        )

    def scenarios(self, first: int, count: int) -> Scenarios:
        case, draws, extra = self.case, Draws(self.seed, first, count), self.disruptions
        capacity = self._matrix(
            [
                Quantity("capacity", f"capacity of {run.name}", run.capacity, run)
                for run in case.runs
            ],
            draws,
        )
        if extra.cancel_chance:
            for column, run in enumerate(case.runs):
                capacity[draws.uniform(f"cancelling {run.name}") < extra.cancel_chance, column] = 0
        trains = trucks = None
        if delay := extra.train_delay:
            late = [Quantity("delay", f"delay of {run.name}", delay, run) for run in case.runs]
            trains = self._matrix(late, draws)
        if delay := extra.truck_delay:
            names = (
                f"{o.name}, truck {n + 1}" for o in case.orders for n in range(TRUCKS_PER_ORDER)
            )
            trucks = self._matrix([Quantity("delay", f"delay of {n}", delay) for n in names], draws)
        price = self._sample(Quantity("price", "carbon price", case.carbon_price), draws)
        return Scenarios(
            price, np.floor(np.minimum(capacity, _MOST_TEU)).astype(np.int64), trains, trucks
        )

    def _matrix(self, quantities: list[Quantity], draws: Draws) -> Floats:
        rows = [self._sample(quantity, draws) for quantity in quantities]
        return np.array(rows).reshape(len(rows), draws.count).T

    def _sample(self, quantity: Quantity, draws: Draws) -> Floats:
        given = self.hooks.call(self.sampler, "sample", quantity=quantity, draws=draws)
        values = np.asarray(given)
        numbers = values.shape == (draws.count,) and values.dtype.kind in "fiu"
        if numbers and (np.isfinite(values) & (values >= 0)).all():
            return values.astype(float)
        what = f"for the {quantity.name} it must return one number of zero or more per scenario"
        raise misbehaved(self.sampler, "sample", what)
