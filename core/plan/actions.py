"""What to do to get from one plan to another: bookings, trucks, and whom to tell."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Literal

from ..case.clock import Clock
from ..case.records import Record
from .pairing import Match, Versions, instant, matched, matched_entries, versions
from .phrases import counted, duration, money, size_text, when

if TYPE_CHECKING:
    from .plan import Leg, Plan, PlannedOrder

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
#: In the sequence in which they are listed.
HEADINGS: dict[ActionKind, str] = {
    "cancel-booking": "Bookings to cancel",
    "book": "Bookings to make",
    "cancel-truck": "Trucks to cancel",
    "order-truck": "Trucks to order",
    "retime-truck": "Trucks to re-time",
    "late": "Who will be late",
    "left-out": "Who is left out",
    "move-pickup": "Hand-overs at a terminal to move",
    "move-delivery": "Deliveries to move",
}


class Action(Record):
    """One thing to do or to tell, which `text` says in full.

    `time` is a booking's cut-off, a truck's loading start, or the pickup or delivery.
    """

    kind: ActionKind
    order: str
    boxes: int | None = None
    teu: int | None = None
    run: str | None = None
    origin: str | None = None
    destination: str | None = None
    time: float | None = None
    earlier_time: float | None = None
    text: str


class ToDo(Record):
    """The actions, and in `summary` what they cost."""

    summary: str
    actions: tuple[Action, ...]

    def groups(self) -> list[tuple[str, list[Action]]]:
        """Each heading that has any actions, with them."""
        grouped: dict[str, list[Action]] = {}
        for action in self.actions:
            grouped.setdefault(HEADINGS[action.kind], []).append(action)
        return list(grouped.items())


def what_to_do(plan: "Plan") -> ToDo | None:
    """The steps from the earlier plan to a re-planned week; None for any other plan."""
    if not plan.replanned or plan.status == "failed":
        return None
    earlier, case = plan.replanned.earlier, plan.solved_case
    cancelled = {run.whole_run for run in case.cancelled_runs} if case else set()
    booked = {leg.run for entry in earlier for leg in entry.legs if leg.run}
    cancelled |= {run for run in booked if plan.overrides.get(f"runs.{run}.cancelled") is True}
    actions = actions_between(earlier, plan.orders, plan.clock, cancelled)
    costs = plan.replanned.earlier_cost, plan.objective
    return ToDo(
        summary=summary_text(actions, *costs, plan.costs.get("changes", 0.0), plan.currency),
        actions=actions,
    )


def actions_between(
    old: Iterable["PlannedOrder"],
    new: Iterable["PlannedOrder"],
    clock: Clock,
    cancelled: Collection[str] = (),
) -> tuple[Action, ...]:
    """By kind, and then by time. `cancelled` names the runs that no longer go."""
    found: list[Action] = []
    for order in versions(old, new):
        steps = _Steps(order, clock)
        found += [*steps.bookings(cancelled), *steps.trucks(), *steps.notices()]
    kinds = list(HEADINGS)
    found.sort(key=lambda a: (kinds.index(a.kind), a.time or a.earlier_time or 0.0, a.run or ""))
    return tuple(found)


def summary_text(
    actions: Collection[Action], old: float | None, new: float | None, changes: float, currency: str
) -> str:
    """How many orders are affected, and what that costs."""
    orders = len({action.order for action in actions})
    text = (
        f"The changes affect {counted(orders, 'order')}." if orders else "Nothing needs to change."
    )
    if old is None or new is None:
        return text
    if not (more := round(new - old, 2)):
        return f"{text} The total cost stays {money(new, currency)}."
    text += f" The total cost {'rises' if more > 0 else 'falls'} by {money(abs(more), currency)}"
    text += f", from {money(old, '')} to {money(new, '')}"
    return text + (f", with {money(changes, '')} charged for changes." if changes else ".")


class _Steps:
    """One order's actions. Its boxes are alike, so only the net change on each leg counts."""

    def __init__(self, order: Versions, clock: Clock) -> None:
        self._order, self._clock = order, clock

    def bookings(self, cancelled: Collection[str]) -> Iterator[Action]:
        def relation(leg: "Leg") -> Hashable:
            return leg.run, leg.origin, leg.destination

        for match in matched(*self._legs(on_runs=True), relation):
            if (leg := match.old) and not match.new:
                why = " (the run is cancelled)" if leg.run in cancelled else ""
                text = f"off {leg.run}, {_ends(leg)}{why}"
                yield self._on("cancel-booking", leg, match, text, earlier_time=leg.departure)
            elif (leg := match.new) and not match.old:
                by = "" if leg.departure is None else f", cut-off {self._when(leg.departure)}"
                text = f"on {leg.run}, {_ends(leg)}{by}"
                yield self._on("book", leg, match, text, time=leg.departure)

    def trucks(self) -> Iterator[Action]:
        def road(leg: "Leg") -> Hashable:
            return leg.origin, leg.destination, leg.road

        def drive(leg: "Leg") -> Hashable:
            return road(leg), instant(leg.load_start), leg.speed_kmh

        for match in matched(*self._legs(on_runs=False), drive, road):
            old, new = match.old, match.new
            if old and new and drive(old) != drive(new):
                text = f"{_ends(new)}, load {self._moved(old.load_start, new.load_start)}"
                if old.speed_kmh != new.speed_kmh:
                    text += f", at {new.speed_kmh or 0:g} km/h instead of {old.speed_kmh or 0:g}"
                times = {"time": new.load_start, "earlier_time": old.load_start}
                yield self._on("retime-truck", new, match, text, **times)
            elif old and not new:
                text = f"{_ends(old)}, was to load {self._when(old.load_start)}"
                yield self._on("cancel-truck", old, match, text, earlier_time=old.load_start)
            elif new and not old:
                text = f"{_ends(new)}, load {self._when(new.load_start)}"
                text += f", at {new.speed_kmh or 0:g} km/h"
                yield self._on("order-truck", new, match, text, time=new.load_start)

    def notices(self) -> Iterator[Action]:
        for match in matched_entries(self._order):
            old, new = match.old, match.new
            if new and new.served:
                yield from self._new_times(old if old and old.served else None, new, match.count)
            elif new and (old is None or old.served):
                stands = f"stranded at {new.legs[-1].destination}. " if new.legs else ""
                yield self._action("left-out", match.count, stands + (new.reason or "not served"))

    def _new_times(
        self, old: "PlannedOrder | None", new: "PlannedOrder", count: int
    ) -> Iterator[Action]:
        start, end = new.legs[0].origin, new.legs[-1].destination
        if old and new.legs[0].run and _differ(old.pickup, new.pickup):
            text = f"at {start} {self._moved(old.pickup, new.pickup)}"
            fields = {"origin": start, "time": new.pickup, "earlier_time": old.pickup}
            yield self._action("move-pickup", count, text, **fields)
        before = old.delivery if old else None
        text = f"at {end} {self._moved(before, new.delivery)}"
        fields = {"destination": end, "time": new.delivery, "earlier_time": before}
        if new.late_hours and _differ(old.late_hours if old else 0.0, new.late_hours):
            yield self._action("late", count, f"{duration(new.late_hours)} late, {text}", **fields)
        elif _differ(before, new.delivery):
            yield self._action("move-delivery", count, text, **fields)

    def _legs(self, *, on_runs: bool) -> tuple[list[tuple["Leg", int]], list[tuple["Leg", int]]]:
        old, new = (
            [(leg, n) for entry, n in side for leg in entry.legs if bool(leg.run) == on_runs]
            for side in (self._order.old, self._order.new)
        )
        return old, new

    def _on(
        self, kind: ActionKind, leg: "Leg", match: Match["Leg"], text: str, **times: float | None
    ) -> Action:
        ends = {"origin": leg.origin, "destination": leg.destination}
        return self._action(kind, match.count, text, run=leg.run, **ends, **times)

    def _action(self, kind: ActionKind, count: int, text: str, **fields: Any) -> Action:
        name, (boxes, teu) = self._order.order, self._order.size(count)
        subject = f"{name} ({size})" if (size := size_text(boxes, teu)) else name
        text = f"{subject}: {text}"
        return Action(kind=kind, order=name, boxes=boxes, teu=teu, text=text, **fields)

    def _moved(self, old: float | None, new: float | None) -> str:
        return self._when(new) + (f" instead of {self._when(old)}" if _differ(old, new) else "")

    def _when(self, hours: float | None) -> str:
        return "at no stated time" if hours is None else when(self._clock, hours)


def _ends(leg: "Leg") -> str:
    return f"{leg.origin} to {leg.destination}" + (f" by {leg.road}" if leg.road else "")


def _differ(old: float | None, new: float | None) -> bool:
    return old is not None and new is not None and instant(old) != instant(new)
