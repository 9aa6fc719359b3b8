"""Which boxes of one plan are which boxes of another."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from ..records import PlannedOrder
from ..services import route_key

T = TypeVar("T")


@dataclass(frozen=True)
class Match(Generic[T]):
    """A count of boxes that are `old` in one plan and `new` in the other, or None if absent."""

    old: T | None
    new: T | None
    count: int


class Versions(NamedTuple):
    """One order's entries in two plans, each with its count of boxes.

    Where neither plan states boxes, a TEU is one.
    """

    order: str
    old: list[tuple[PlannedOrder, int]]
    new: list[tuple[PlannedOrder, int]]

    def size(self, count: int) -> tuple[int | None, int | None]:
        """The boxes and TEU in that count, as far as the plans state them."""
        entries = [*self.new, *self.old]
        boxes = count if any(entry.boxes for entry, _ in entries) else None
        teus = (round(entry.teu * count / total) for entry, total in entries if entry.teu)
        return boxes, next(teus, None)


class _TracedEntry(NamedTuple):
    """An entry, with a key for where its boxes come from."""

    entry: PlannedOrder
    source: Hashable


def versions(old: Iterable[PlannedOrder], new: Iterable[PlannedOrder]) -> Iterator[Versions]:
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
    old_left = [count for _, count in old]
    new_left = [count for _, count in new]
    for likeness in likenesses:
        waiting: dict[Hashable, deque[int]] = {}
        for index, (thing, _) in enumerate(old):
            if old_left[index]:
                waiting.setdefault(likeness(thing), deque()).append(index)
        for index, (thing, _) in enumerate(new):
            alike = waiting.get(likeness(thing)) if new_left[index] else None
            while alike and new_left[index]:
                count = min(old_left[alike[0]], new_left[index])
                yield Match(old[alike[0]][0], thing, count)
                new_left[index] -= count
                old_left[alike[0]] -= count
                if not old_left[alike[0]]:
                    alike.popleft()
    yield from (Match(thing, None, n) for (thing, _), n in zip(old, old_left, strict=True) if n)
    yield from (Match(None, thing, n) for (thing, _), n in zip(new, new_left, strict=True) if n)


def matched_entries(order: Versions) -> Iterator[Match[PlannedOrder]]:
    """The order's boxes, paired so that as many as possible are unchanged."""
    return matched(order.old, order.new, journey, route_of, lambda _: None)


def traced_entries(
    order: Versions, before_old: Sequence[PlannedOrder], before_new: Sequence[PlannedOrder]
) -> Iterator[Match[PlannedOrder]]:
    """The order's boxes, each paired with itself where a plan says which entry it continues.

    `before_old` and `before_new` are the entries from which each plan was planned again, if it was.
    """
    if len(order.old) == len(order.new) == 1:
        return matched_entries(order)
    old, new = (
        [(journey(entry), count) for entry, count in side] for side in (order.old, order.new)
    )
    old_past = _continued(order.old, before_old)
    new_past = _continued(order.new, before_new)
    # One plan may continue the other, or both a third.
    for first, second in ((old, new_past), (old_past, new), (old_past, new_past)):
        if (boxes := _tally(first)) and boxes == _tally(second):
            break
    else:  # a box that is charged for a change is the last to be taken for one that stayed
        first, second = (
            [(id(entry) if entry.changed else route_of(entry), count) for entry, count in side]
            for side in (order.old, order.new)
        )
    matches = matched(
        _with_sources(order.old, first),
        _with_sources(order.new, second),
        lambda traced: (traced.source, journey(traced.entry)),
        lambda traced: (traced.source, route_of(traced.entry)),
        lambda traced: traced.source,
        lambda traced: journey(traced.entry),
        lambda traced: route_of(traced.entry),
        lambda _: None,
    )
    return (
        Match(m.old.entry if m.old else None, m.new.entry if m.new else None, m.count)
        for m in matches
    )


def _with_sources(
    entries: Sequence[tuple[PlannedOrder, int]], sources: Sequence[tuple[Hashable, int]]
) -> list[tuple[_TracedEntry, int]]:
    return [
        (_TracedEntry(entry, source), count)
        for (entry, count), (source, _) in zip(entries, sources, strict=True)
    ]


def _continued(
    entries: Sequence[tuple[PlannedOrder, int]], earlier: Sequence[PlannedOrder]
) -> list[tuple[Hashable, int]]:
    """The journey that each entry had in the earlier plan; None for boxes that are new."""
    journeys: list[tuple[Hashable, int]] = []
    for entry, count in entries:
        if entry.earlier is not None and 0 <= entry.earlier < len(earlier):
            journeys.append((journey(earlier[entry.earlier]), count))
        else:
            journeys.append((None, count))
    return journeys


def _tally(counted: Iterable[tuple[Hashable, int]]) -> Counter[Hashable]:
    boxes: Counter[Hashable] = Counter()
    for key, count in counted:
        if key is not None:
            boxes[key] += count
    return boxes


def journey(entry: PlannedOrder) -> Hashable:
    """A key for an entry's route and its times."""
    return route_of(entry), timing(entry)


def route_of(entry: PlannedOrder) -> Hashable:
    """A key for an entry's sequence of roads and relations."""
    return route_key(entry.legs)


def timing(entry: PlannedOrder) -> Hashable:
    """A key for an entry's times and speeds."""
    trucks = ((instant(leg.load_start), leg.speed_kmh) for leg in entry.legs if not leg.run)
    return (instant(entry.pickup), instant(entry.delivery), *trucks)


def instant(hours: float | None) -> int | None:
    """A time to the second: nobody can act on less."""
    return None if hours is None else round(hours * 3600)


def _counted(
    entries: Sequence[PlannedOrder], others: Sequence[PlannedOrder]
) -> list[tuple[PlannedOrder, int]]:
    """Each entry with its count of boxes. One that states no boxes is the whole order."""
    if len(entries) == 1 and entries[0].boxes:
        return [(entries[0], entries[0].boxes)]
    boxes = sum(other.boxes or 0 for other in others)
    teu = sum(other.teu or 0 for other in others)
    return [(entry, entry.boxes or boxes or entry.teu or teu or 1) for entry in entries]
