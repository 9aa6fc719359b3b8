"""What a leg costs and emits, what a pickup or delivery time costs, and when to deliver."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from ..case import Case
from ..domain import CHECK_TOLERANCE_HOURS, Relation, Road, Storage, Window
from .lot import Lot, Position
from .timing import TimedLeg

ANY_TIME = Window(open=-math.inf, close=math.inf)


class LegCosts(NamedTuple):
    """What one leg costs one lot. `storage` is for the wait before the leg."""

    travel: float
    handling: float
    storage: float
    parking: float


class Co2(NamedTuple):
    """Kg of CO2 for each TEU, each box and each tonne carried. The three are added."""

    per_teu: float = 0.0
    per_box: float = 0.0
    per_tonne: float = 0.0

    def of(self, lot: Lot) -> float:
        return self.per_teu * lot.teu + self.per_box * lot.boxes + self.per_tonne * lot.tonnes


class WindowUse(NamedTuple):
    """The window that makes a time cheapest, its cost per TEU, and the hours after its close."""

    cost_per_teu: float
    late_hours: float
    window: Window


class PricesByDay(Protocol):
    """What plugins charge a lot for the day of its delivery."""

    def per_teu(self, hours: float) -> float: ...

    def times_to_try(self, first: float, windows: Sequence[Window]) -> Iterable[float]: ...


def leg_costs(case: Case, timed_leg: TimedLeg, lot: Lot) -> LegCosts:
    """What the leg costs the lot, which is handled once at each end."""
    service = timed_leg.service
    storage = case.storage_at(timed_leg.before.place)
    parked_rate = service.parked_cost_per_box_hour if isinstance(service, Road) else 0.0
    lift = lot.teu * service.handling_cost_per_teu + lot.boxes * service.handling_cost_per_box
    travel = lot.teu * service.travel_cost_per_teu + lot.boxes * service.travel_cost_per_box
    stored = lot.teu * storage.cost_per_teu(timed_leg.wait_hours)
    return LegCosts(travel, 2 * lift, stored, lot.boxes * parked_rate * timed_leg.after.parked)


def cheapest_window(
    windows: Sequence[Window], hours: float, safe: float = -math.inf
) -> WindowUse | None:
    """The window in which that time costs least, or None if all forbid it.

    Lateness counts from `safe`, where that is later.
    """
    best = None
    latest = max(hours, safe)
    for window in windows or (ANY_TIME,):
        early, late = window.open - hours, latest - window.close
        early_rate, late_rate = window.early_cost_per_teu_hour, window.late_cost_per_teu_hour
        if early_rate is None and early > CHECK_TOLERANCE_HOURS:
            continue
        if late_rate is None and late > CHECK_TOLERANCE_HOURS:
            continue
        cost = window.cost_per_teu
        if early_rate and early > 0:
            cost += early_rate * early
        if late_rate and late > 0:
            cost += late_rate * late
        # Of two that cost the same, the one that closes later leaves more slack.
        if best is None or (cost, -window.close) < (best.cost_per_teu, -best.window.close):
            best = WindowUse(cost, late if late > CHECK_TOLERANCE_HOURS else 0.0, window)
    return best


def live_unloading_rate(last_service: Road | Relation, lot: Lot) -> float:
    """What a last truck that stays with the lot costs per TEU, for each hour until delivery."""
    if isinstance(last_service, Road) and last_service.live_unloading:
        return last_service.parked_cost_per_box_hour * lot.boxes / lot.teu
    return 0.0


def best_delivery(
    windows: Sequence[Window],
    storage: Storage,
    position: Position,
    now: float = -math.inf,
    preferred: float | None = None,
    live_rate: float = 0.0,
    by_day: PricesByDay | None = None,
) -> float:
    """When a lot that may wait is delivered most cheaply, from `now` on.

    Of times that cost the same it takes the `preferred` one, or else the earliest. `live_rate`
    is the `live_unloading_rate` of its last leg.
    """
    first = max(position.ready, now)
    free_until = position.ready + storage.free_hours - position.parked
    times = {first, *(hours for w in windows for hours in (w.open, min(w.open, free_until)))}
    if by_day:
        times.update(by_day.times_to_try(first, windows))

    def cost(hours: float) -> float:
        use = cheapest_window(windows, hours, position.safe)
        waiting = storage.cost_per_teu(position.wait_until(hours))
        waiting += live_rate * (hours - position.ready)
        waiting += by_day.per_teu(hours) if by_day else 0.0
        return round(use.cost_per_teu + waiting, 9) if use else math.inf

    ranked = sorted(times) if preferred is None else [preferred, *sorted(times)]
    possible = [hours for hours in ranked if hours >= first]
    return possible[0] if len(possible) == 1 else min(possible, key=cost)
