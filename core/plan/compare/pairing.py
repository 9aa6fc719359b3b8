"""Which boxes of one plan are which boxes of another."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

if TYPE_CHECKING:
    from ..plan import PlannedOrder

T = TypeVar("T")


@dataclass(frozen=True)
class Match(Generic[T]):
    """So many boxes that are `old` in one plan and `new` in the other; None where it lacks them."""

    old: T | None
    new: T | None
    count: int


class Versions(NamedTuple):
    """One order's entries in two plans, each with its count of boxes.

    Where neither plan states boxes, a TEU is one.
    """

    order: str
    old: list[tuple["PlannedOrder", int]]
    new: list[tuple["PlannedOrder", int]]

    def size(self, count: int) -> tuple[int | None, int | None]:
        """The boxes and TEU in that count, as far as the plans state them."""
        entries = [*self.new, *self.old]
        boxes = count if any(entry.boxes for entry, _ in entries) else None
        teus = (round(entry.teu * count / own) for entry, own in entries if entry.teu)
        return boxes, next(teus, None)


def versions(old: Iterable["PlannedOrder"], new: Iterable["PlannedOrder"]) -> Iterator[Versions]:
    """Each order of either plan, in the new plan's sequence."""
    sides: dict[str, tuple[list[PlannedOrder], list[PlannedOrder]]] = {}
    for entry in new:
        sides.setdefault(entry.order, ([], []))[1].append(entry)
    for entry in old:
        sides.setdefault(entry.order, ([], []))[0].append(entry)
    for order, (before, after) in sides.items():
        yield Versions(order, _counted(before, after), _counted(after, before))


def matched(
    old: Sequence[tuple[T, int]],
    new: Sequence[tuple[T, int]],
    *likenesses: Callable[[T], Hashable],
) -> Iterator[Match[T]]:
    """Pair counted things that are alike, by each likeness in turn; the rest stand alone."""
    old_left, new_left = [count for _, count in old], [count for _, count in new]
    for likeness in likenesses:
        waiting: dict[Hashable, deque[int]] = {}
        for at, (thing, _) in enumerate(old):
            if old_left[at]:
                waiting.setdefault(likeness(thing), deque()).append(at)
        for at, (thing, _) in enumerate(new):
            alike = waiting.get(likeness(thing)) if new_left[at] else None
            while alike and new_left[at]:
                count = min(old_left[alike[0]], new_left[at])
                yield Match(old[alike[0]][0], thing, count)
                new_left[at] -= count
                old_left[alike[0]] -= count
                if not old_left[alike[0]]:
                    alike.popleft()
    yield from (Match(thing, None, n) for (thing, _), n in zip(old, old_left, strict=True) if n)
    yield from (Match(None, thing, n) for (thing, _), n in zip(new, new_left, strict=True) if n)


def matched_entries(order: Versions) -> Iterator[Match["PlannedOrder"]]:
    """The order's boxes, paired so that as many as possible are unchanged."""
    return matched(order.old, order.new, journey, way, lambda _: None)


def traced_entries(
    order: Versions, before_old: Sequence["PlannedOrder"], before_new: Sequence["PlannedOrder"]
) -> Iterator[Match["PlannedOrder"]]:
    """The order's boxes, each paired with itself where a plan says which entry it continues.

    `before_old` and `before_new` are the entries from which each plan was planned again, if it was.
    """
    if len(order.old) == len(order.new) == 1:
        return matched_entries(order)
    old, new = (
        [(journey(entry), count) for entry, count in side] for side in (order.old, order.new)
    )
    old_past, new_past = _continued(order.old, before_old), _continued(order.new, before_new)
    # One plan may continue the other, or both a third.
    for first, second in ((old, new_past), (old_past, new), (old_past, new_past)):
        if (boxes := _tally(first)) and boxes == _tally(second):
            break
    else:  # a box that is charged for a change is the last to be taken for one that stayed
        first, second = (
            [(id(entry) if entry.changed else way(entry), count) for entry, count in side]
            for side in (order.old, order.new)
        )
    # Two plans can share an entry, so each side has its own list.
    traced = (
        [((entry, source), count) for (entry, count), (source, _) in zip(side, own, strict=True)]
        for side, own in ((order.old, first), (order.new, second))
    )
    matches = matched(
        next(traced),
        next(traced),
        lambda own: (own[1], journey(own[0])),
        lambda own: (own[1], way(own[0])),
        lambda own: own[1],
        lambda own: journey(own[0]),
        lambda own: way(own[0]),
        lambda _: None,
    )
    return (
        Match(m.old[0] if m.old else None, m.new[0] if m.new else None, m.count) for m in matches
    )


def _continued(
    entries: Sequence[tuple["PlannedOrder", int]], earlier: Sequence["PlannedOrder"]
) -> list[tuple[Hashable, int]]:
    """The journey that each entry had in the earlier plan; None for boxes that are new."""
    return [
        (
            journey(earlier[at])
            if (at := e.earlier) is not None and 0 <= at < len(earlier)
            else None,
            n,
        )
        for e, n in entries
    ]


def _tally(counted: Iterable[tuple[Hashable, int]]) -> Counter[Hashable]:
    boxes: Counter[Hashable] = Counter()
    for key, count in counted:
        if key is not None:
            boxes[key] += count
    return boxes


def journey(entry: "PlannedOrder") -> Hashable:
    """Its way and its times."""
    return way(entry), timing(entry)


def way(entry: "PlannedOrder") -> Hashable:
    """Its sequence of roads and relations."""
    return tuple((leg.origin, leg.destination, leg.run or leg.road) for leg in entry.legs)


def timing(entry: "PlannedOrder") -> Hashable:
    """Its times and speeds."""
    trucks = ((instant(leg.load_start), leg.speed_kmh) for leg in entry.legs if not leg.run)
    return (instant(entry.pickup), instant(entry.delivery), *trucks)


def instant(hours: float | None) -> int | None:
    """A time to the second: nobody can act on less."""
    return None if hours is None else round(hours * 3600)


def _counted(
    entries: Sequence["PlannedOrder"], others: Sequence["PlannedOrder"]
) -> list[tuple["PlannedOrder", int]]:
    """An entry that states no boxes is the whole order."""
    boxes, teu = sum(other.boxes or 0 for other in others), sum(other.teu or 0 for other in others)
    return [(entry, entry.boxes or boxes or entry.teu or teu or 1) for entry in entries]
