"""Cancellations and delays, and which draw belongs to which leg."""

from functools import cached_property

from pydantic import BaseModel, ConfigDict

from ...core import Case, Fuzzy, Relation, Road
from ...core.legs import lots_of
from .draws import Quantity

# A lot's first, second, ... truck each have their own delay; later ones start the list again.
TRUCKS_PER_LOT = 4


class Disruptions(BaseModel):
    """What can go wrong beyond capacity and price. Delays are in hours; a row's own beats them."""

    model_config = ConfigDict(frozen=True)

    cancel_chance: float = 0.0
    train_delay: Fuzzy | None = None
    truck_delay: Fuzzy | None = None

    def delay(self, service: Road | Relation) -> Fuzzy | None:
        """How late that service may be; None if it is always on time."""
        default = self.truck_delay if isinstance(service, Road) else self.train_delay
        delay = service.delay_hours or default
        return delay if delay and delay.max else None


class DelayColumns:
    """The delays of a scenario, in two lists. Neither depends on the plan.

    A run whose rows state different delays is drawn once for each, under one name and so with the
    same luck. So is a truck, once for each delay that some road has.
    """

    def __init__(self, case: Case, disruptions: Disruptions) -> None:
        self._case, self._disruptions = case, disruptions
        self.of_runs: list[Quantity] = []
        self._of_run: dict[tuple[str, Fuzzy], int] = {}
        for relation in case.relations:
            delay = disruptions.delay(relation)
            if delay and (relation.name, delay) not in self._of_run:
                self._of_run[relation.name, delay] = len(self.of_runs)
                run = case.run(relation.sections[0])
                self.of_runs.append(Quantity("delay", f"delay of {relation.name}", delay, run))
        of_roads = dict.fromkeys(filter(None, map(disruptions.delay, case.roads)))
        self._of_road = {delay: kind for kind, delay in enumerate(of_roads)}

    @cached_property
    def of_trucks(self) -> list[Quantity]:
        """For each lot of the case in turn, and each of its trucks."""
        lots = []
        for order in self._case.orders if self._of_road else ():
            _, count = lots_of(self._case, order)
            lots += [order.name, *(f"{order.name}, box {box + 1}" for box in range(1, count))]
        return [
            Quantity("delay", f"delay of {lot}, truck {truck + 1}", delay)
            for lot in lots
            for truck in range(TRUCKS_PER_LOT)
            for delay in self._of_road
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
