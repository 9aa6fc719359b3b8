"""What to do to get from one plan to another: bookings, trucks, and whom to tell."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import Literal, NamedTuple

from ...domain import Clock, Record
from ...wording import counted, duration, money
from ..records import Leg, PlanData, PlannedOrder
from ..services import service_key
from ..views.wording import size_text, when
from .pairing import Versions, instant, matched, matched_entries, route_of, timing, versions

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
_TRUCK_ACTIONS = ("cancel-truck", "order-truck", "retime-truck")

#: In the sequence in which they are listed.
ACTION_HEADINGS: dict[ActionKind, str] = {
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


class _Step(NamedTuple):
    """An action without its order and its count of boxes."""

    kind: ActionKind
    text: str
    run: str | None = None
    origin: str | None = None
    destination: str | None = None
    time: float | None = None
    earlier_time: float | None = None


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


class Bill(NamedTuple):
    """A plan's total cost, if known, and the part of it that is charged for changes."""

    total: float | None
    changes: float


class ToDo(Record):
    """A list of actions, with a `summary` of what they cost."""

    summary: str
    actions: tuple[Action, ...]

    def groups(self) -> list[tuple[str, list[Action]]]:
        """Each heading that has any actions, with them."""
        grouped: dict[str, list[Action]] = {}
        for action in self.actions:
            grouped.setdefault(ACTION_HEADINGS[action.kind], []).append(action)
        return list(grouped.items())


def what_to_do(plan: PlanData) -> ToDo | None:
    """The steps from the earlier plan to a re-planned week; None for any other plan."""
    if not plan.replanned or plan.status == "failed":
        return None
    if plan.replanned.first:
        return None
    earlier = plan.replanned.earlier
    case = plan.solved_case
    cancelled = {run.whole_run for run in case.cancelled_runs} if case else set()
    booked = {leg.run for entry in earlier for leg in entry.legs if leg.run}
    cancelled |= {run for run in booked if plan.overrides.get(f"runs.{run}.cancelled") is True}
    actions = actions_between(earlier, plan.orders, plan.clock, cancelled)
    old = Bill(plan.replanned.earlier_cost, plan.replanned.earlier_changes)
    new = Bill(plan.objective, plan.costs.get("changes", 0.0))
    summary = summary_text(actions, old, new, plan.currency)
    summary += carried_text(earlier, plan.orders) + closed_text(plan)
    return ToDo(summary=summary, actions=actions)


def closed_text(plan: PlanData) -> str:
    """A sentence on the orders that were closed when the plan was made, or else nothing."""
    if not (plan.replanned and plan.replanned.closed_cost):
        return ""
    cost = money(plan.replanned.closed_cost, plan.currency)
    return f" Delivered orders that had cost {cost} are closed, and count in neither total."


def actions_between(
    old: Iterable[PlannedOrder],
    new: Iterable[PlannedOrder],
    clock: Clock,
    cancelled: Collection[str] = (),
) -> tuple[Action, ...]:
    """The actions by kind, and then by time. `cancelled` names the runs that no longer go."""
    actions: list[Action] = []
    for order in versions(old, new):
        if _is_undisturbed(order):
            continue
        counts: Counter[_Step] = Counter()
        for step, count in _OrderSteps(order, clock).all(cancelled):
            counts[step] += count
        actions += (_action(order, step, count) for step, count in counts.items())
    kinds = list(ACTION_HEADINGS)
    actions.sort(key=lambda a: (kinds.index(a.kind), a.time or a.earlier_time or 0.0, a.run or ""))
    return tuple(actions)


def summary_text(actions: Collection[Action], old: Bill, new: Bill, currency: str) -> str:
    """How many orders are affected, and what that costs."""
    orders = len({action.order for action in actions})
    text = (
        f"The changes affect {counted(orders, 'order')}." if orders else "Nothing needs to change."
    )
    if old.total is None or new.total is None:
        return text
    if old.changes:  # they are not charged again, which must not look like a saving
        trend = _trend(old.total - old.changes, new.total - new.changes, currency)
        charges = f"{money(old.changes, '')} before and {money(new.changes, '')} now"
        return f"{text} Apart from the charges for changes, {charges}, the cost {trend}."
    charged = f", with {money(new.changes, '')} charged for changes" if new.changes else ""
    return f"{text} The total cost {_trend(old.total, new.total, currency)}{charged}."


def carried_text(old: Iterable[PlannedOrder], new: Iterable[PlannedOrder]) -> str:
    """A sentence to follow the costs if the plans deliver different freight, or else nothing."""
    gained = []
    for order in versions(old, new):
        before, after = (sum(n for e, n in side if e.served) for side in (order.old, order.new))
        if before != after:
            teu = order.size(abs(after - before))[1] or 0
            gained.append(teu if after > before else -teu)
    if not gained:
        return ""
    lost = -sum(teu for teu in gained if teu < 0)
    won = sum(teu for teu in gained if teu > 0)
    parts = (
        f"leaves out {lost:,} TEU that the earlier one delivered" if lost else "",
        f"delivers {won:,} TEU that the earlier one did not" if won else "",
    )
    how = " and ".join(filter(None, parts))
    return " The totals differ in what is carried" + (f": this plan {how}." if how else ".")


class _OrderSteps:
    """The steps from one version of an order to the other.

    Its boxes are alike, so only the net change on each leg counts.
    """

    def __init__(self, order: Versions, clock: Clock) -> None:
        self._order, self._clock = order, clock

    def all(self, cancelled: Collection[str]) -> Iterator[tuple[_Step, int]]:
        """Each step with a count of boxes. The same step may come more than once."""
        for legs in matched(*self._legs(on_runs=True), service_key):
            if step := self._booking(legs.old, legs.new, cancelled):
                yield step, legs.count
        for legs in matched(*self._legs(on_runs=False), _drive, service_key):
            if step := self._truck(legs.old, legs.new):
                yield step, legs.count
        for entries in matched_entries(self._order):
            if entries.new:
                yield from ((s, entries.count) for s in self._notices(entries.old, entries.new))

    def _booking(
        self, old: Leg | None, new: Leg | None, cancelled: Collection[str]
    ) -> _Step | None:
        if old and not new:
            why = " (the run is cancelled)" if old.run in cancelled else ""
            text = f"off {old.run}, {_ends(old)}{why}"
            return _on(old, "cancel-booking", text, None, old.departure)
        if new and not old:
            by = "" if new.departure is None else f", cut-off {self._when(new.departure)}"
            return _on(new, "book", f"on {new.run}, {_ends(new)}{by}", new.departure, None)
        return None

    def _truck(self, old: Leg | None, new: Leg | None) -> _Step | None:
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

    def _notices(self, old: PlannedOrder | None, new: PlannedOrder) -> Iterator[_Step]:
        """What the customer must be told."""
        if not new.served:
            if old is None or old.served:
                stands = f"stranded at {new.legs[-1].destination}. " if new.legs else ""
                yield _Step("left-out", stands + (new.reason or "not served"))
            return
        start, end = new.legs[0].origin, new.legs[-1].destination
        if old and new.legs[0].run and _differ(old.pickup, new.pickup):
            text = f"at {start} {self._moved(old.pickup, new.pickup)}"
            yield _Step("move-pickup", text, origin=start, time=new.pickup, earlier_time=old.pickup)
        before = old.delivery if old else None
        text = f"at {end} {self._moved(before, new.delivery)}"
        step = _Step("move-delivery", text, destination=end, time=new.delivery, earlier_time=before)
        if new.late_hours and not (old and _as_late(old, new)):
            yield step._replace(kind="late", text=f"{duration(new.late_hours)} late, {text}")
        elif _differ(before, new.delivery):
            yield step

    def _legs(self, *, on_runs: bool) -> tuple[list[tuple[Leg, int]], list[tuple[Leg, int]]]:
        old, new = (
            [(leg, n) for entry, n in side for leg in entry.legs if bool(leg.run) == on_runs]
            for side in (self._order.old, self._order.new)
        )
        return (_parted_where_left(old, new) if on_runs else old), new

    def _moved(self, old: float | None, new: float | None) -> str:
        return self._when(new) + (f" instead of {self._when(old)}" if _differ(old, new) else "")

    def _when(self, hours: float | None) -> str:
        return "at no stated time" if hours is None else when(self._clock, hours)


def _parted_where_left(
    old: list[tuple[Leg, int]], new: list[tuple[Leg, int]]
) -> list[tuple[Leg, int]]:
    """The old bookings, each cut in two where boxes left its run early.

    Such boxes have nothing to book, and give up only the rest of the run.
    """
    pairs = list(matched(old, new, service_key))
    parted = [(pair.old, pair.count) for pair in pairs if pair.old and pair.new]
    dropped = [(pair.old, pair.count) for pair in pairs if pair.old and not pair.new]
    begun = [
        (pair.new, pair.count) for pair in pairs if pair.new and pair.new.kept and not pair.old
    ]
    for ridden, count in begun:
        for number, (booked, boxes) in enumerate(dropped):
            if (booked.run, booked.origin) == (ridden.run, ridden.origin):
                left = min(count, boxes)
                rest = booked.model_copy(update={"origin": ridden.destination})
                parted += [(ridden, left), (rest, left)]
                dropped[number] = (booked, boxes - left)
                count -= left
    return [(leg, count) for leg, count in (*parted, *dropped) if count]


def _drive(leg: Leg) -> Hashable:
    return service_key(leg), instant(leg.load_start), leg.speed_kmh


def _is_retimed(old: Leg, new: Leg) -> bool:
    """Whether a driver would notice. Less than a minute is no news."""
    if old.speed_kmh != new.speed_kmh or old.load_start is None or new.load_start is None:
        return _drive(old) != _drive(new)
    return round(abs(new.load_start - old.load_start) * 3600) >= 60


def _on(leg: Leg, kind: ActionKind, text: str, time: float | None, earlier: float | None) -> _Step:
    return _Step(kind, text, leg.run, leg.origin, leg.destination, time, earlier)


def _ends(leg: Leg) -> str:
    return f"{leg.origin} to {leg.destination}" + (f" by {leg.road}" if leg.road else "")


def _as_late(old: PlannedOrder, new: PlannedOrder) -> bool:
    """Whether its lateness is no news. An entry by hand, with no `teu`, states none."""
    if instant(old.delivery) != instant(new.delivery):
        return False
    return old.teu is None or not _differ(old.late_hours, new.late_hours)


def _differ(old: float | None, new: float | None) -> bool:
    return old is not None and new is not None and instant(old) != instant(new)


def _is_undisturbed(order: Versions) -> bool:
    """A quick answer for most orders of a large week: one entry, on time and as it was."""
    if len(order.old) != 1 or len(order.new) != 1:
        return False
    (old, old_count), (new, new_count) = order.old[0], order.new[0]
    alike = old_count == new_count and old.served == new.served and not new.late_hours
    return alike and route_of(old) == route_of(new) and timing(old) == timing(new)


def _trend(old: float, new: float, currency: str) -> str:
    more = round(new - old, 2)
    if not more:
        return f"stays {money(new, currency)}"
    verb = "rises" if more > 0 else "falls"
    return f"{verb} by {money(abs(more), currency)}, from {money(old, '')} to {money(new, '')}"


def _action(order: Versions, step: _Step, count: int) -> Action:
    boxes, teu = order.size(count)
    size = size_text(boxes, teu)
    if step.kind in _TRUCK_ACTIONS and boxes and boxes > 1:  # each box takes a truck
        size = ", ".join(filter(None, (counted(boxes, "truck"), size_text(None, teu))))
    subject = f"{order.order} ({size})" if size else order.order
    fields = step._replace(text=f"{subject}: {step.text}")._asdict()
    return Action(order=order.order, boxes=boxes, teu=teu, **fields)
