"""Sampled weeks: their capacities, prices, cancellations, delays and no-shows."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from ...core import Case, Fuzzy, Order, Plugin, Relation, Road, Run
from ...core.arrays import Flags, Floats, Ints
from ...core.case import closing_times
from ...core.domain import CHECK_TOLERANCE_HOURS, MAX_HOURS, AnyDistribution, optional
from ...core.hooks import PluginDispatcher, hook_error
from ...core.legs import lots_of
from ...core.plan import ExecutedPlan
from .draws import Draws, Quantity, four_points

# A lot's first, second, ... truck each have their own delay; later ones start the list again.
TRUCKS_PER_LOT = 4
_MOST_TEU = 1e12
_NO_DELAYS = np.zeros(0)
_ALL_COME = np.zeros(0, dtype=bool)


class Disruptions(BaseModel):
    """What can go wrong beyond capacity and price. Delays are in hours; a row's own beats them."""

    model_config = ConfigDict(frozen=True)

    cancel_chance: float = 0.0
    train_delay: AnyDistribution | None = None
    truck_delay: AnyDistribution | None = None
    #: The chance that a lot comes, where its row does not say; None leaves it to the case.
    show_chance: float | None = optional(None)
    #: Whether the sampler has delays of its own, so that any run may be late.
    sampled_train_delays: bool = optional(False)

    def delay(self, service: Road | Relation) -> AnyDistribution | None:
        """How late that service may be; None if it is always on time."""
        default = self.truck_delay if isinstance(service, Road) else self.train_delay
        delay = service.delay_hours or default
        if self.sampled_train_delays and isinstance(service, Relation):
            return delay or Fuzzy.of([0])
        return delay if delay and delay.max else None


def named_lots(case: Case) -> Iterator[tuple[Order, str]]:
    """Each lot of the case in turn: its order, and the name of its random numbers."""
    for order in case.orders:
        yield order, order.name
        for box in range(1, lots_of(case, order)[1]):
            yield order, f"{order.name}, box {box + 1}"


class DelayColumns:
    """The columns of a scenario's delays, for runs and for trucks. They do not depend on the plan.

    A run whose rows state different delays is drawn once for each, under one name and so with the
    same random number. So is a truck, once for each delay that some road has.
    """

    def __init__(self, case: Case, disruptions: Disruptions) -> None:
        self._case, self._disruptions = case, disruptions
        self.of_runs: list[Quantity] = []
        self._of_run: dict[tuple[str, AnyDistribution], int] = {}
        for relation in case.relations:
            delay = disruptions.delay(relation)
            if delay and (relation.name, delay) not in self._of_run:
                self._of_run[relation.name, delay] = len(self.of_runs)
                run = case.run(relation.sections[0])
                name = f"delay of {relation.name}"
                self.of_runs.append(Quantity("delay", name, four_points(delay), run))
        of_roads = dict.fromkeys(filter(None, map(disruptions.delay, case.roads)))
        self._of_road = {delay: kind for kind, delay in enumerate(of_roads)}

    @cached_property
    def of_trucks(self) -> list[Quantity]:
        """The delays of trucks: for each lot of the case in turn, and each of its trucks."""
        if not self._of_road:
            return []
        delays = list(map(four_points, self._of_road))
        return [
            Quantity("delay", f"delay of {lot}, truck {truck + 1}", delay)
            for _, lot in named_lots(self._case)
            for truck in range(TRUCKS_PER_LOT)
            for delay in delays
        ]

    def kind(self, service: Road | Relation) -> int | None:
        """A relation's column, or what `truck` needs to know of a road; None with no delay."""
        delay = self._disruptions.delay(service)
        if delay is None:
            return None
        if isinstance(service, Road):
            return self._of_road[delay]
        return self._of_run[service.name, delay]

    def truck(self, lot: int, trucks_before: int, kind: int) -> int:
        """The column of one of a lot's trucks."""
        return (lot * TRUCKS_PER_LOT + trucks_before % TRUCKS_PER_LOT) * len(self._of_road) + kind


class Week(NamedTuple):
    """One scenario. Delays are in the columns of `DelayColumns`, and `absent` is by lot.

    The week in which nothing goes wrong has no `number`.
    """

    capacity: list[int]
    train_delay: Floats = _NO_DELAYS
    truck_delay: Floats = _NO_DELAYS
    absent: Flags = _ALL_COME
    price: float = 0.0
    number: int | None = None


@dataclass(frozen=True)
class Scenarios:
    """A block of sampled weeks from number `first`, with a row for each.

    A cancelled run has capacity 0. `absent` has no columns if every lot is sure to come.
    """

    price: Floats
    capacity: Ints
    train_delay: Floats
    truck_delay: Floats
    absent: Flags
    first: int

    def __len__(self) -> int:
        return len(self.price)

    @property
    def delayed(self) -> bool:
        return bool(self.train_delay.size or self.truck_delay.size)

    def week(self, row: int) -> Week:
        return Week(
            self.capacity[row].tolist(),
            self.train_delay[row],
            self.truck_delay[row],
            self.absent[row],
            float(self.price[row]),
            self.first + int(row),
        )


@dataclass(frozen=True)
class RoadDelays:
    """The delays that a sampler gives trucks by their road and time, which a replay asks for."""

    sampler: Plugin
    hooks: PluginDispatcher
    seed: int

    def hours(self, road: Road, departure: Floats, first: int) -> Floats:
        """The delay of a truck that leaves at those times, in the scenarios from number `first`."""
        hook, draws = "sample_road_delay", Draws(self.seed, first, len(departure))
        answer = self.hooks.call(self.sampler, hook, road=road, departure=departure, draws=draws)
        if answer is None:
            return np.zeros(draws.count)
        what = f"road from {road.origin} to {road.destination}"
        return np.minimum(_checked(answer, draws, self.sampler, hook, what), MAX_HOURS)


def _checked(answer: object, draws: Draws, sampler: Plugin, hook: str, what: str) -> Floats:
    """A sampler's answer, if it is a number of zero or more for each scenario."""
    values = np.asarray(answer)
    numbers = values.shape == (draws.count,) and values.dtype.kind in "fiu"
    if numbers and (np.isfinite(values) & (values >= 0)).all():
        return values.astype(float)
    problem = f"for the {what} it must return one number of zero or more per scenario"
    raise hook_error(sampler, hook, problem)


@dataclass(frozen=True)
class Sampling:
    """The source of a case's scenarios. In a re-planned week, `executed` says what is certain."""

    case: Case
    sampler: Plugin
    hooks: PluginDispatcher
    seed: int
    disruptions: Disruptions
    executed: ExecutedPlan | None = None
    skip: int = 0

    @property
    def numbers_per_scenario(self) -> int:
        delays = len(self._delays.of_runs) + len(self._delays.of_trucks)
        return 1 + len(self.case.runs) + delays + len(self._show_chances)

    def scenarios(self, first: int, count: int) -> Scenarios:
        """Draw `count` scenarios, from number `first` (counting from 0)."""
        draws = Draws(self.seed, self.skip + first, count)
        capacity = self._capacity(draws)
        trains = self._matrix(self._delays.of_runs, draws)
        trucks = self._matrix(self._delays.of_trucks, draws)
        price = self._sample(Quantity("price", "carbon price", self.case.carbon_price), draws)
        return Scenarios(price, capacity, trains, trucks, self._absent(draws), draws.first)

    @cached_property
    def _show_chances(self) -> list[tuple[str, float]]:
        """Each lot's name and its chance of coming; nothing if all are sure to."""
        # Of a split order that is partly under way, the other boxes may still stay away.
        given = self.executed.given_case if self.executed else self.case
        default = self.disruptions.show_chance
        chances = []
        for order, lot in named_lots(self.case):
            own = given.orders_by_name.get(order.name, order).show_chance
            stated = given.default_show_chance if default is None else default
            chances.append((lot, stated if own is None else own))
        return chances if any(chance < 1 for _, chance in chances) else []

    def _absent(self, draws: Draws) -> Flags:
        absent = np.zeros((draws.count, len(self._show_chances)), dtype=bool)
        for column, (lot, chance) in enumerate(self._show_chances):
            if chance < 1:
                absent[:, column] = draws.uniform(f"showing of {lot}") >= chance
        return absent

    @cached_property
    def _delays(self) -> DelayColumns:
        return DelayColumns(self.case, self.disruptions)

    def _capacity(self, draws: Draws) -> Ints:
        runs = self.case.runs
        quantities = [Quantity("capacity", f"capacity of {r.name}", r.capacity, r) for r in runs]
        capacity = np.floor(np.minimum(self._matrix(quantities, draws), _MOST_TEU)).astype(np.int64)
        begun = {run.whole_run for run in runs if self._has_closed(run)}
        for column, run in enumerate(runs):
            if run.whole_run not in begun:
                capacity[self._cancelled(run, draws), column] = 0
            if self._has_closed(run):
                capacity[:, column] = run.capacity.min
            elif aboard := self._aboard[run.name]:
                capacity[:, column] = np.maximum(capacity[:, column], aboard)
        return capacity

    def _cancelled(self, run: Run, draws: Draws) -> Flags:
        """The scenarios in which a section does not run. A run's sections share a random number."""
        stated = self.disruptions.cancel_chance if run.cancel_chance is None else run.cancel_chance
        answer = self.hooks.call(self.sampler, "sample_cancellation", run=run, draws=draws)
        chance = np.full(draws.count, stated)
        if answer is not None:
            given = np.asarray(answer)
            numbers = given.shape == (draws.count,) and given.dtype.kind in "fiub"
            if not numbers or ((given < 0) | (given > 1)).any():
                what = f"for {run.name} it must return None, or a chance from 0 to 1 per scenario"
                raise hook_error(self.sampler, "sample_cancellation", what)
            chance = np.where(np.isnan(given), stated, given)
        if not chance.any():
            return np.zeros(draws.count, dtype=bool)
        return draws.uniform(f"cancelling {run.whole_run}") < chance

    def _has_closed(self, run: Run) -> bool:
        if self.executed is None:
            return False
        return self._closing_times[run.name] < self.executed.now - CHECK_TOLERANCE_HOURS

    @cached_property
    def _closing_times(self) -> dict[str, float]:
        return closing_times(self.case.runs)

    @cached_property
    def _aboard(self) -> Counter[str]:
        """The TEU that kept legs put on each section."""
        teu: Counter[str] = Counter()
        if not self.executed:
            return teu
        for commitment in chain(*self.executed.commitments.values()):
            lot, _ = lots_of(self.case, commitment.order)
            for timed_leg in commitment.kept:
                for section in getattr(timed_leg.service, "sections", ()):
                    teu[section] += commitment.count * lot.teu
        return teu

    def _matrix(self, quantities: list[Quantity], draws: Draws) -> Floats:
        rows = [self._sample(quantity, draws) for quantity in quantities]
        return np.array(rows).reshape(len(rows), draws.count).T

    def _sample(self, quantity: Quantity, draws: Draws) -> Floats:
        answer = self.hooks.call(self.sampler, "sample", quantity=quantity, draws=draws)
        return _checked(answer, draws, self.sampler, "sample", quantity.name)
