"""Bookings whose containers stay together, and the names by which an order can be referred to."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence

from ..domain import Order

#: The heading under which reports list the containers of a booking that stays together.
CONTAINERS = "containers"


def booking_of(order: Order) -> str:
    """The id in the column `order` of its row or rows."""
    row = order.members[0] if order.members else order
    return row.name.removesuffix(f"/{row.container}") if row.container else row.name


def names_of(order: Order) -> tuple[str, ...]:
    """All that names it in a lock or a position: itself, its booking and each of its containers."""
    rows = (row.name for row in order.members)
    return tuple(dict.fromkeys((order.name, booking_of(order), *rows, *order.containers)))


def joined_bookings(rows: Sequence[Order], by_default: bool) -> tuple[Order, ...]:
    """The orders, with one for the containers of a booking that share their ends and windows.

    That order has the booking's id. Where the booking makes several, each is named after its first
    container and the count of its others, as `B7/MSKU1234565+2`.
    """
    lots: dict[Hashable, list[Order]] = {}
    for row in rows:
        key = _lot_key(row) if _stays_together(row, by_default) else row.name
        lots.setdefault(key, []).append(row)
    lots_by_booking = Counter(booking_of(members[0]) for members in lots.values())
    orders = []
    for members in lots.values():
        first = members[0]
        if _stays_together(first, by_default) and lots_by_booking[booking_of(first)] == 1:
            orders.append(_joined(booking_of(first), members))
        elif len(members) > 1:
            orders.append(_joined(f"{first.name}+{len(members) - 1}", members))
        else:
            orders.append(first)
    return tuple(orders)


def _stays_together(row: Order, by_default: bool) -> bool:
    """Whether it is a container of a booking, and is to travel with the others."""
    wanted = by_default if row.together is None else row.together
    return wanted and row.container is not None and row.name != row.container


def _lot_key(row: Order) -> Hashable:
    """What the rows of one lot share."""
    pickups, deliveries = (
        frozenset(
            (w.open, w.close, w.early_cost_per_teu_hour, w.late_cost_per_teu_hour) for w in ws
        )
        for ws in (row.pickup_windows, row.delivery_windows)
    )
    return booking_of(row), row.origin, row.destination, pickups, deliveries


def _joined(name: str, rows: Sequence[Order]) -> Order:
    """One lot of these containers. It must go if any of them must."""
    teu = sum(row.teu for row in rows)
    unserved = math.fsum((row.unserved_cost_per_teu or 0.0) * row.teu for row in rows) / teu
    sizes = {row.size for row in rows}
    chances = [row.show_chance for row in rows if row.show_chance is not None]
    texts: dict[str, dict[str, None]] = {}
    for row in rows:
        for heading, text in row.extra.items():
            texts.setdefault(heading, {})[text] = None
    extra = {heading: ", ".join(distinct) for heading, distinct in texts.items()}
    fields = {
        "name": name,
        "teu": teu,
        "boxes": len(rows),
        "tonnes": math.fsum(row.tonnes for row in rows),
        "tags": tuple(dict.fromkeys(tag for row in rows for tag in row.tags)),
        "size": sizes.pop() if len(sizes) == 1 else None,
        "unserved_cost_per_teu": None if any(row.must_go for row in rows) else unserved,
        "show_chance": min(chances, default=None),
        "container": None,
        "split": False,
        "together": True,
        "members": tuple(rows),
        "extra": {CONTAINERS: ", ".join(row.container or "" for row in rows), **extra},
    }
    return rows[0].model_copy(update=fields)
