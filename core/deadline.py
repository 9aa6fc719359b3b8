"""The time that a solve has left."""

import math
from time import perf_counter


class OutOfTimeError(Exception):
    """The error that ends a search at its deadline. The best plan so far is kept elsewhere."""


class Deadline:
    """A time limit. It passes at a set time, when stopped, or when the one above it passes."""

    def __init__(self, seconds: float, above: "Deadline | None" = None) -> None:
        self.began: float = above.began if above else perf_counter()
        self._ends = perf_counter() + seconds
        self._above = above

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.began

    @property
    def left(self) -> float:
        remaining = max(0.0, self._ends - perf_counter())
        return min(remaining, self._above.left) if self._above else remaining

    @property
    def passed(self) -> bool:
        return self.left <= 0

    def stop(self) -> None:
        self._ends = -math.inf

    def check(self) -> None:
        """Raise `OutOfTimeError` if it has passed."""
        if self.passed:
            raise OutOfTimeError

    def overtime(self) -> "Deadline":
        """A deadline for the short step that secures a solution found at the last moment."""
        return Deadline(self.left + 1.0)

    def share(self, part: float) -> "Deadline":
        """A deadline for a step that may use this part of the time left."""
        return Deadline(part * self.left, self)
