"""The two ends of an itinerary: what a pickup or delivery time costs, and when to deliver."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..domain import CHECK_TOLERANCE_HOURS, Storage, Window
from .lot import Position

ANY_TIME = Window(open=-math.inf, close=math.inf)


class WindowUse(NamedTuple):
    """The window that makes a time cheapest, its cost per TEU, and the hours after its close."""

    cost_per_teu: float
    late_hours: float
    window: Window


def cheapest_window(
    windows: Sequence[Window], hours: float, safe: float = -math.inf
) -> WindowUse | None:
    """None if that time is forbidden. Lateness counts from `safe`, where that is later."""
    uses = []
    for window in windows or (ANY_TIME,):
        cost, late = window.cost_per_teu, max(hours, safe) - window.close
        for miss, rate in (
            (window.open - hours, window.early_cost_per_teu_hour),
            (late, window.late_cost_per_teu_hour),
        ):
            if rate is not None:
                cost += rate * max(0.0, miss)
            elif miss > CHECK_TOLERANCE_HOURS:
                break
        else:
            uses.append(WindowUse(cost, late if late > CHECK_TOLERANCE_HOURS else 0.0, window))
    # Of two that cost the same, the one that closes later leaves more slack.
    return min(uses, key=lambda use: (use.cost_per_teu, -use.window.close), default=None)


def best_delivery(
    windows: Sequence[Window],
    storage: Storage,
    position: Position,
    now: float = -math.inf,
    preferred: float | None = None,
) -> float:
    """When a lot that may wait is delivered most cheaply, from `now` on.

    Of times that cost the same it takes the `preferred` one, or else the earliest.
    """
    first = max(position.ready, now)
    free_until = position.ready + storage.free_hours - position.parked
    times = {first, *(hours for w in windows for hours in (w.open, min(w.open, free_until)))}

    def cost(hours: float) -> float:
        use = cheapest_window(windows, hours, position.safe)
        waiting = storage.cost_per_teu(position.wait_until(hours))
        return round(use.cost_per_teu + waiting, 9) if use else math.inf

    ranked = sorted(times) if preferred is None else [preferred, *sorted(times)]
    return min((hours for hours in ranked if hours >= first), key=cost)
