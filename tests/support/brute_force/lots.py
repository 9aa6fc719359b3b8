"""What travels: whole orders, or the single boxes of split ones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .plugins import parameters_of


class Replanning(NamedTuple):
    """The terms of planning again. With no `late_cost`, hard windows stay hard."""

    earlier: Any
    now: float
    change_cost: float
    late_cost: float | None = None
    locks: Sequence[str] = ()


class Lot(NamedTuple):
    """`count` alike loads, each of which travels whole. `earlier` is their entry in a plan."""

    order: Any
    count: int
    boxes: int
    teu: int
    tonnes: float
    earlier: Any = None


def lots_of(case, replanning):
    entries = replanning.earlier.orders if replanning else ()
    for order in case.orders:
        travelled = [e for e in entries if e.order == order.name and e.pickup is not None]
        boxes = order.box_count
        if not case.splits(order):
            yield Lot(order, 1, boxes, order.teu, order.tonnes, *travelled)
            continue
        box = Lot(order, boxes, 1, order.teu // boxes, order.tonnes / boxes)
        groups = [box._replace(count=entry.boxes or boxes, earlier=entry) for entry in travelled]
        yield from groups
        if others := boxes - sum(group.count for group in groups):
            yield box._replace(count=others)


def windows_of(case, order, kind):
    """The windows that count in the case's window mode, with their rates."""
    mode, windows = case.choices.windows, order.windows(kind)
    given = parameters_of(mode)
    if mode.name == "single":
        return windows[: given.get("index", 1)][-1:]
    return [with_rates(window, given) for window in windows] if mode.name == "soft" else windows


def with_rates(window, rates):
    """The window, with these rates for the sides that have none of their own."""
    missing = {side: rate for side, rate in rates.items() if getattr(window, side) is None}
    return window.model_copy(update=missing)
