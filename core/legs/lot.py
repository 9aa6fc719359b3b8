"""What travels, and where it stands."""

from typing import NamedTuple

from ..case import Case
from ..domain import Order
from ..parsing import refusable_tags


class Lot(NamedTuple):
    """Boxes that cannot be parted: a whole order, or one box of a split order."""

    teu: int
    boxes: int
    tonnes: float = 0.0
    tags: tuple[str, ...] = ()
    #: The weight of its heaviest box, where each was weighed on its own.
    heaviest: float = 0.0

    @property
    def box_tonnes(self) -> float:
        """What counts against a limit on the weight of one box."""
        return min(self.tonnes, max(self.heaviest, self.tonnes / self.boxes))


class Position(NamedTuple):
    """Where a lot stands: it is `ready` at `place` at that hour, and is counted on from `safe`.

    `parked` are hours that already count towards its wait there.
    """

    place: str
    ready: float
    safe: float
    parked: float = 0.0

    def wait_until(self, hours: float) -> float:
        """The hours of storage that it has used by then."""
        return self.parked + max(0.0, hours - self.ready)


def lots_of(case: Case, order: Order) -> tuple[Lot, int]:
    """The order's lot, and how many such it has."""
    if rows := order.members:
        names = (tag for row in (order, *rows) for tag in refusable_tags(row.tags, row.size))
        heaviest = max(row.tonnes for row in rows)
        return Lot(order.teu, len(rows), order.tonnes, tuple(dict.fromkeys(names)), heaviest), 1
    boxes, tags = order.box_count, refusable_tags(order.tags, order.size)
    if case.splits(order):
        return Lot(order.teu // boxes, 1, order.tonnes / boxes, tags), boxes
    return Lot(order.teu, boxes, order.tonnes, tags), 1


def picked_up(place: str, hours: float) -> Position:
    """The position of a lot that is picked up there and then."""
    return Position(place, hours, hours)
