"""A plan's times on the clock of a case whose `start` has moved."""

from datetime import datetime, time
from typing import Any, TypeVar

from ..domain import Clock
from .records import Leg, PlanData, PlannedOrder, PlanRecord

P = TypeVar("P", bound=PlanData)
R = TypeVar("R", bound=PlanRecord)
_LEG_TIMES = ("load_start", "departure", "arrival", "unloaded", "reported")


def hours_later(clock: Clock, earlier: Clock) -> float:
    """By how many hours that clock starts after the earlier one; 0 unless both have a date."""
    if not (clock.start and earlier.start):
        return 0.0
    return -clock.hours(datetime.combine(earlier.start, time(), clock.zone)) + 0.0


def on_clock(plan: P, clock: Clock) -> P:
    """The plan with its entries and its past in hours from that clock's start."""
    hours = hours_later(clock, plan.clock)
    if not hours:
        return plan
    fields: dict[str, Any] = {
        "clock": clock,
        "orders": tuple(_entry_earlier(entry, hours) for entry in plan.orders),
        "runs": tuple(_earlier(run, hours, "cut_off") for run in plan.runs),
    }
    if record := plan.replanned:
        fields["replanned"] = _earlier(
            record,
            hours,
            "now",
            earlier=tuple(_entry_earlier(entry, hours) for entry in record.earlier),
            closed={order: delivery - hours for order, delivery in record.closed.items()},
            positions=tuple(
                row.model_copy(update={"time": row.time - hours}) for row in record.positions
            ),
        )
    return plan.model_copy(update=fields)


def leg_earlier(leg: Leg, hours: float) -> Leg:
    """The leg, with that many hours taken off each of its times."""
    stops = tuple(_earlier(stop, hours, "begin", "end") for stop in leg.stops)
    day = None if leg.day is None else leg.day - round(hours / 24)
    return _earlier(leg, hours, *_LEG_TIMES, stops=stops, day=day)


def _entry_earlier(entry: PlannedOrder, hours: float) -> PlannedOrder:
    legs, made = (tuple(leg_earlier(leg, hours) for leg in of) for of in (entry.legs, entry.made))
    return _earlier(entry, hours, "pickup", "delivery", "released", legs=legs, made=made)


def _earlier(record: R, hours: float, *times: str, **others: Any) -> R:
    stated = {name: getattr(record, name) for name in times}
    moved = {name: value - hours for name, value in stated.items() if value is not None}
    return record.model_copy(update=moved | others)
