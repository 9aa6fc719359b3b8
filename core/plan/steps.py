"""What changes for one order from one plan to another."""

from collections.abc import Collection, Hashable, Iterator
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..case.clock import Clock
from .pairing import Versions, instant, matched, matched_entries
from .phrases import duration, when

if TYPE_CHECKING:
    from .plan import Leg, PlannedOrder

ActionKind = Literal[
    "cancel-booking",
    "book",
    "cancel-truck",
    "order-truck",
    "retime-truck",
    "late",
    "left-out",
    "move-pickup",
    "move-delivery",
]


class Step(NamedTuple):
    """An action, before it is said of which order and of how many boxes."""

    kind: ActionKind
    text: str
    run: str | None = None
    origin: str | None = None
    destination: str | None = None
    time: float | None = None
    earlier_time: float | None = None


class Steps:
    """An order's boxes are alike, so only the net change on each leg counts."""

    def __init__(self, order: Versions, clock: Clock) -> None:
        self._order, self._clock = order, clock

    def all(self, cancelled: Collection[str]) -> Iterator[tuple[Step, int]]:
        """Each step with a count of boxes. The same step may come more than once."""
        for legs in matched(*self._legs(on_runs=True), _service):
            if step := self._booking(legs.old, legs.new, cancelled):
                yield step, legs.count
        for legs in matched(*self._legs(on_runs=False), _drive, _service):
            if step := self._truck(legs.old, legs.new):
                yield step, legs.count
        for entries in matched_entries(self._order):
            if entries.new:
                yield from ((s, entries.count) for s in self._notices(entries.old, entries.new))

    def _booking(
        self, old: "Leg | None", new: "Leg | None", cancelled: Collection[str]
    ) -> Step | None:
        if old and not new:
            why = " (the run is cancelled)" if old.run in cancelled else ""
            text = f"off {old.run}, {_ends(old)}{why}"
            return _on(old, "cancel-booking", text, None, old.departure)
        if new and not old:
            by = "" if new.departure is None else f", cut-off {self._when(new.departure)}"
            return _on(new, "book", f"on {new.run}, {_ends(new)}{by}", new.departure, None)
        return None

    def _truck(self, old: "Leg | None", new: "Leg | None") -> Step | None:
        if old and not new:
            text = f"{_ends(old)}, was to load {self._when(old.load_start)}"
            return _on(old, "cancel-truck", text, None, old.load_start)
        if new and not old:
            text = (
                f"{_ends(new)}, load {self._when(new.load_start)}, at {new.speed_kmh or 0:g} km/h"
            )
            return _on(new, "order-truck", text, new.load_start, None)
        if old and new and _is_retimed(old, new):
            text = f"{_ends(new)}, load {self._moved(old.load_start, new.load_start)}"
            if old.speed_kmh != new.speed_kmh:
                text += f", at {new.speed_kmh or 0:g} km/h instead of {old.speed_kmh or 0:g}"
            return _on(new, "retime-truck", text, new.load_start, old.load_start)
        return None

    def _notices(self, old: "PlannedOrder | None", new: "PlannedOrder") -> Iterator[Step]:
        """What the customer must be told."""
        if not new.served:
            if old is None or old.served:
                stands = f"stranded at {new.legs[-1].destination}. " if new.legs else ""
                yield Step("left-out", stands + (new.reason or "not served"))
            return
        start, end = new.legs[0].origin, new.legs[-1].destination
        if old and new.legs[0].run and _differ(old.pickup, new.pickup):
            text = f"at {start} {self._moved(old.pickup, new.pickup)}"
            yield Step("move-pickup", text, origin=start, time=new.pickup, earlier_time=old.pickup)
        before = old.delivery if old else None
        text = f"at {end} {self._moved(before, new.delivery)}"
        step = Step("move-delivery", text, destination=end, time=new.delivery, earlier_time=before)
        if new.late_hours and not (old and _as_late(old, new)):
            yield step._replace(kind="late", text=f"{duration(new.late_hours)} late, {text}")
        elif _differ(before, new.delivery):
            yield step

    def _legs(self, *, on_runs: bool) -> tuple[list[tuple["Leg", int]], list[tuple["Leg", int]]]:
        old, new = (
            [(leg, n) for entry, n in side for leg in entry.legs if bool(leg.run) == on_runs]
            for side in (self._order.old, self._order.new)
        )
        return old, new

    def _moved(self, old: float | None, new: float | None) -> str:
        return self._when(new) + (f" instead of {self._when(old)}" if _differ(old, new) else "")

    def _when(self, hours: float | None) -> str:
        return "at no stated time" if hours is None else when(self._clock, hours)


def _service(leg: "Leg") -> Hashable:
    return leg.origin, leg.destination, leg.run or leg.road


def _drive(leg: "Leg") -> Hashable:
    return _service(leg), instant(leg.load_start), leg.speed_kmh


def _is_retimed(old: "Leg", new: "Leg") -> bool:
    """Whether a driver would notice. Less than a minute is no news."""
    if old.speed_kmh != new.speed_kmh or old.load_start is None or new.load_start is None:
        return _drive(old) != _drive(new)
    return round(abs(new.load_start - old.load_start) * 3600) >= 60


def _on(leg: "Leg", kind: ActionKind, text: str, time: float | None, earlier: float | None) -> Step:
    return Step(kind, text, leg.run, leg.origin, leg.destination, time, earlier)


def _ends(leg: "Leg") -> str:
    return f"{leg.origin} to {leg.destination}" + (f" by {leg.road}" if leg.road else "")


def _as_late(old: "PlannedOrder", new: "PlannedOrder") -> bool:
    """Whether its lateness is no news. An entry by hand, with no `teu`, states none."""
    if instant(old.delivery) != instant(new.delivery):
        return False
    return old.teu is None or not _differ(old.late_hours, new.late_hours)


def _differ(old: float | None, new: float | None) -> bool:
    return old is not None and new is not None and instant(old) != instant(new)
