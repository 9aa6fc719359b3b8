"""Sampled weeks."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...core import Case, Plugin, Run
from ...core.arrays import Floats, Ints
from ...core.case import closing_times
from ...core.domain import CHECK_TOLERANCE_HOURS
from ...core.hooks import PluginDispatcher, hook_error
from ...core.legs import lots_of
from ...core.plan import ExecutedPlan
from .disruptions import DelayColumns, Disruptions
from .draws import Draws, Quantity

_MOST_TEU = 1e12
_NO_DELAYS = np.zeros(0)


class Week(NamedTuple):
    """One scenario, without its price. Delays are in the columns of `DelayColumns`."""

    capacity: list[int]
    train_delay: Floats = _NO_DELAYS
    truck_delay: Floats = _NO_DELAYS


@dataclass(frozen=True)
class Scenarios:
    """Matrices have a row per scenario. A cancelled run has capacity 0."""

    price: Floats
    capacity: Ints
    train_delay: Floats
    truck_delay: Floats

    def __len__(self) -> int:
        return len(self.price)

    @property
    def delayed(self) -> bool:
        return bool(self.train_delay.size or self.truck_delay.size)

    def week(self, row: int) -> Week:
        return Week(self.capacity[row].tolist(), self.train_delay[row], self.truck_delay[row])


@dataclass(frozen=True)
class Sampling:
    """Draws a case's scenarios. In a week that was planned again, `past` says what is certain."""

    case: Case
    sampler: Plugin
    hooks: PluginDispatcher
    seed: int
    disruptions: Disruptions
    past: ExecutedPlan | None = None

    @property
    def numbers_per_scenario(self) -> int:
        return 1 + len(self.case.runs) + len(self._delays.of_runs) + len(self._delays.of_trucks)

    def scenarios(self, first: int, count: int) -> Scenarios:
        draws = Draws(self.seed, first, count)
        capacity = self._capacity(draws)
        trains = self._matrix(self._delays.of_runs, draws)
        trucks = self._matrix(self._delays.of_trucks, draws)
        price = self._sample(Quantity("price", "carbon price", self.case.carbon_price), draws)
        return Scenarios(price, capacity, trains, trucks)

    @cached_property
    def _delays(self) -> DelayColumns:
        return DelayColumns(self.case, self.disruptions)

    def _capacity(self, draws: Draws) -> Ints:
        runs, chance = self.case.runs, self.disruptions.cancel_chance
        quantities = [Quantity("capacity", f"capacity of {r.name}", r.capacity, r) for r in runs]
        capacity = np.floor(np.minimum(self._matrix(quantities, draws), _MOST_TEU)).astype(np.int64)
        begun = {run.whole_run for run in runs if self._has_closed(run)}
        for column, run in enumerate(runs):
            if chance and run.whole_run not in begun:
                capacity[draws.uniform(f"cancelling {run.whole_run}") < chance, column] = 0
            if self._has_closed(run):
                capacity[:, column] = run.capacity.min
            elif aboard := self._aboard[run.name]:
                capacity[:, column] = np.maximum(capacity[:, column], aboard)
        return capacity

    def _has_closed(self, run: Run) -> bool:
        if self.past is None:
            return False
        return self._closing_times[run.name] < self.past.now - CHECK_TOLERANCE_HOURS

    @cached_property
    def _closing_times(self) -> dict[str, float]:
        return closing_times(self.case.runs)

    @cached_property
    def _aboard(self) -> Counter[str]:
        """The TEU that kept legs put on each section."""
        teu: Counter[str] = Counter()
        for commitment in chain(*self.past.commitments.values()) if self.past else ():
            lot, _ = lots_of(self.case, commitment.order)
            for passage in commitment.kept:
                for section in getattr(passage.service, "sections", ()):
                    teu[section] += commitment.count * lot.teu
        return teu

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
        raise hook_error(self.sampler, "sample", what)
