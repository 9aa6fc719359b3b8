"""The sections' room in one scenario, with a record of all that a replay learnt about it."""

import numpy as np

from ...core.arrays import Ints


class Room:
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
