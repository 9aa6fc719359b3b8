"""The runs' room in one scenario, with a record of all that a replay learnt about it."""

import math

import numpy as np

from ...core.arrays import Ints


class Room:
    """A replay sees capacities only through here.

    Any scenario whose capacities give the same answers would replay in the same way.
    """

    def __init__(self, capacity: list[int]) -> None:
        self._capacity = capacity
        self._known: dict[int, tuple[float, float]] = {}

    def holds(self, run: int, teu: int) -> bool:
        least, most = self._known.get(run, (0, math.inf))
        fits = teu <= self._capacity[run]
        self._known[run] = (max(least, teu), most) if fits else (least, min(most, teu - 1))
        return fits

    def capacity(self, run: int) -> int:
        self._known[run] = (self._capacity[run], self._capacity[run])
        return self._capacity[run]

    def alike(self, capacity: Ints, rows: Ints) -> Ints:
        """Those of the `rows` of a capacity matrix that give the same answers."""
        for run, (least, most) in self._known.items():
            if len(rows) <= 1:
                break  # the scenario that was replayed always matches itself
            values = capacity[rows, run]
            rows = rows[np.logical_and(values >= least, values <= most)]
        return rows
