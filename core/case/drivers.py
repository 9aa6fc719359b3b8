"""Rules on drivers' hours."""

import math
from typing import Literal, NamedTuple

from .clock import TOLERANCE_HOURS


class Stint(NamedTuple):
    """Hours at the wheel, and the stop that follows them. The last stint has none."""

    hours: float
    stop: Literal["break", "rest"] | None = None
    stop_hours: float = 0.0


class DriverHours(NamedTuple):
    """After how many hours of driving a break and a rest are due, and how long each lasts."""

    break_after: float
    break_hours: float
    rest_after: float = math.inf
    rest_hours: float = 0.0

    def stints(self, hours: float) -> list[Stint]:
        """One fresh driver's way through a drive of that length. A rest also counts as a break."""
        stints, to_rest = [], self.rest_after
        while hours > (stint := min(self.break_after, to_rest)) + TOLERANCE_HOURS:
            hours, to_rest = hours - stint, to_rest - stint
            if to_rest <= TOLERANCE_HOURS:
                stints.append(Stint(stint, "rest", self.rest_hours))
                to_rest = self.rest_after
            else:
                stints.append(Stint(stint, "break", self.break_hours))
        return [*stints, Stint(hours)]


DRIVER_RULES = {
    "eu": DriverHours(4.5, 0.75, 9, 11),
    "us": DriverHours(8, 0.5, 11, 10),
    "cn": DriverHours(4, 1 / 3),
}
