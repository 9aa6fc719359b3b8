"""What is booked on each section in one replay, and whether there is room for more."""

from collections.abc import Iterable

import numpy as np

from ...core.arrays import Ints
from .journey import Journey
from .schedule import Schedule

_TOLERANCE_TONNES = 1e-6


class ScenarioCapacities:
    """A replay sees capacities only through here.

    Any scenario whose capacities give the same answers would replay in the same way.
    """

    def __init__(self, capacity: list[int]) -> None:
        self._capacity = capacity
        self._asked: set[tuple[int, int]] = set()
        self._asked_of_all: list[list[int]] = []

    def holds(self, section: int, teu: int) -> bool:
        self._asked.add((section, teu))
        return teu <= self._capacity[section]

    def capacity(self, section: int) -> int:
        capacity = self._capacity[section]
        self._asked |= {(section, capacity), (section, capacity + 1)}
        return capacity

    def too_small_for(self, loads: list[int]) -> set[int]:
        """The sections that do not hold these loads."""
        self._asked_of_all.append(loads)
        return {at for at, capacity in enumerate(self._capacity) if loads[at] > capacity}

    def alike(self, capacity: Ints, rows: Ints) -> Ints:
        """Those of the `rows` of a capacity matrix that give the same answers."""
        # The scenario that was replayed always matches itself.
        for section, teu in self._asked:
            if len(rows) > 1:
                rows = rows[(teu <= capacity[rows, section]) == (teu <= self._capacity[section])]
        for loads in map(np.array, self._asked_of_all if len(rows) > 1 else ()):
            rows = rows[((loads <= capacity[rows]) == (loads <= self._capacity)).all(axis=1)]
        return rows


class Bookings:
    """Starts from the plan's loads, so lots that are not replayed keep their places."""

    def __init__(self, schedule: Schedule, capacity: list[int]) -> None:
        self.room, self.teu = ScenarioCapacities(capacity), schedule.loads.copy()
        self._schedule, self._tonnes = schedule, schedule.tonnes.copy()
        self._holders: dict[int, list[Journey]] = {}

    def register(self, journey: Journey) -> None:
        """Note the places of its legs ahead, which are counted in the loads already."""
        journey.places = {at: leg.sections[0] for leg in journey.ahead for at in leg.sections}
        for section in journey.places:
            self._holders.setdefault(section, []).append(journey)

    def book(self, journey: Journey) -> None:
        """Take places for its legs ahead."""
        self.register(journey)
        for section in journey.places:
            self._add(journey, section, 1)

    def release(self, journey: Journey, sections: Iterable[int]) -> None:
        for section in sections:
            if journey.places.pop(section, None) is not None:
                self._add(journey, section, -1)

    def release_boarding(self, journey: Journey, section: int) -> None:
        """Give up the leg that it would have boarded there."""
        self.release(journey, [at for at, first in journey.places.items() if first == section])

    def holders(self, section: int) -> list[Journey]:
        """The replayed lots that have a place there, and have not boarded yet."""
        listed = dict.fromkeys(self._holders.get(section, ()))
        return [journey for journey in listed if section in journey.places]

    def load_from(self, boarding: int, section: int) -> int:
        """A section's load, without the replayed lots that board after the stop `boarding`."""
        later = (j for j in self.holders(section) if j.places[section] != boarding)
        return self.teu[section] - sum(journey.planned.lot.teu for journey in later)

    def has_room(self, journey: Journey, sections: Iterable[int]) -> bool:
        """Whether all would hold it too, in TEU and in weight."""
        lot, limits = journey.planned.lot, self._schedule.weight_limits
        for section in sections:
            more = section not in journey.places
            if not self.room.holds(section, self.teu[section] + more * lot.teu):
                return False
            if self._tonnes[section] + more * lot.tonnes > limits[section] + _TOLERANCE_TONNES:
                return False
        return True

    def full_sections(self, journey: Journey) -> set[int]:
        """Those with no room for its TEU."""
        teu = journey.planned.lot.teu
        return self.room.too_small_for([load + teu for load in self.teu]) - journey.places.keys()

    def _add(self, journey: Journey, section: int, sign: int) -> None:
        self.teu[section] += sign * journey.planned.lot.teu
        self._tonnes[section] += sign * journey.planned.lot.tonnes
