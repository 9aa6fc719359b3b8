"""Parting a plan's entries when their boxes get container numbers, and so rows of their own."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from ..case import Case, booking_of
from ..domain import Order
from .records import Leg, PlannedOrder

R = TypeVar("R", Leg, PlannedOrder)
_LEG_AMOUNTS = (
    "travel_cost",
    "handling_cost",
    "storage_cost",
    "parked_cost",
    "emissions_kg",
    "charged_kg",
)
_ENTRY_AMOUNTS = ("tonnes", "cost", "change_cost", "window_cost", "emissions_kg")


def with_container_numbers(case: Case, entries: Sequence[PlannedOrder]) -> list[PlannedOrder]:
    """The entries, with the boxes of an order that now have rows of their own under those names."""
    named = {entry.order for entry in entries}
    numbered: dict[str, list[Order]] = {}
    for order in case.orders:
        if order.name not in named and (booking := booking_of(order)) in named:
            numbered.setdefault(booking, []).append(order)
    spare = {}
    for booking in numbered:
        had = sum(entry.boxes or 1 for entry in entries if entry.order == booking)
        rest = case.orders_by_name.get(booking)
        spare[booking] = had - (rest.box_count if rest else 0)
    result = []
    for entry in entries:
        boxes = left = entry.boxes or 1
        waiting = numbered.get(entry.order, [])
        while waiting and waiting[0].box_count <= min(left, spare[entry.order]):
            order = waiting.pop(0)
            left -= order.box_count
            spare[entry.order] -= order.box_count
            result.append(part_of(entry, order.name, order.box_count))
        if left:
            result.append(entry if left == boxes else part_of(entry, entry.order, left))
    return result


def part_of(entry: PlannedOrder, name: str, boxes: int) -> PlannedOrder:
    """That many of the entry's boxes, as the order of that name."""
    share = boxes / (entry.boxes or boxes)
    legs, made = (tuple(share_of_leg(leg, share) for leg in of) for of in (entry.legs, entry.made))
    size = {"boxes": boxes, "teu": entry.teu and round(share * entry.teu)}
    part = _share_of(entry, _ENTRY_AMOUNTS, share)
    return part.model_copy(update={"order": name, "legs": legs, "made": made, **size})


def share_of_leg(leg: Leg, share: float) -> Leg:
    """The leg with that share of its costs and its CO2."""
    return _share_of(leg, _LEG_AMOUNTS, share)


def _share_of(record: R, amounts: Iterable[str], share: float) -> R:
    stated = {name: getattr(record, name) for name in amounts}
    return record.model_copy(update={name: v and share * v for name, v in stated.items()})
