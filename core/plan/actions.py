"""What to do to get from one plan to another: bookings, trucks, and whom to tell."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, NamedTuple

from ..case.clock import Clock
from ..case.records import Record
from .pairing import Versions, timing, versions, way
from .phrases import counted, money, size_text
from .steps import ActionKind, Step, Steps

if TYPE_CHECKING:
    from .plan import Plan, PlannedOrder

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


class Bill(NamedTuple):
    """A plan's total cost, if known, and the part of it that is charged for changes."""

    total: float | None
    changes: float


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
    old = Bill(plan.replanned.earlier_cost, plan.replanned.earlier_changes)
    new = Bill(plan.objective, plan.costs.get("changes", 0.0))
    summary = summary_text(actions, old, new, plan.currency)
    return ToDo(summary=summary + carried_text(earlier, plan.orders), actions=actions)


def actions_between(
    old: Iterable["PlannedOrder"],
    new: Iterable["PlannedOrder"],
    clock: Clock,
    cancelled: Collection[str] = (),
) -> tuple[Action, ...]:
    """By kind, and then by time. `cancelled` names the runs that no longer go."""
    found: list[Action] = []
    for order in versions(old, new):
        if _is_undisturbed(order):
            continue
        counts: Counter[Step] = Counter()
        for step, count in Steps(order, clock).all(cancelled):
            counts[step] += count
        found += (_action(order, step, count) for step, count in counts.items())
    kinds = list(HEADINGS)
    found.sort(key=lambda a: (kinds.index(a.kind), a.time or a.earlier_time or 0.0, a.run or ""))
    return tuple(found)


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


def carried_text(old: Iterable["PlannedOrder"], new: Iterable["PlannedOrder"]) -> str:
    """A sentence to follow the costs if the plans deliver different freight, or else nothing."""
    gained = []
    for order in versions(old, new):
        before, after = (sum(n for e, n in side if e.served) for side in (order.old, order.new))
        if before != after:
            teu = order.size(abs(after - before))[1] or 0
            gained.append(teu if after > before else -teu)
    if not gained:
        return ""
    lost, won = -sum(teu for teu in gained if teu < 0), sum(teu for teu in gained if teu > 0)
    parts = (
        f"leaves out {lost:,} TEU that the earlier one delivered" if lost else "",
        f"delivers {won:,} TEU that the earlier one did not" if won else "",
    )
    how = " and ".join(filter(None, parts))
    return " The totals differ in what is carried" + (f": this plan {how}." if how else ".")


def _is_undisturbed(order: Versions) -> bool:
    """A quick answer for most orders of a large week: one entry, on time and as it was."""
    if len(order.old) != 1 or len(order.new) != 1:
        return False
    (old, old_count), (new, new_count) = order.old[0], order.new[0]
    alike = old_count == new_count and old.served == new.served and not new.late_hours
    return alike and way(old) == way(new) and timing(old) == timing(new)


def _trend(old: float, new: float, currency: str) -> str:
    if not (more := round(new - old, 2)):
        return f"stays {money(new, currency)}"
    verb = "rises" if more > 0 else "falls"
    return f"{verb} by {money(abs(more), currency)}, from {money(old, '')} to {money(new, '')}"


def _action(order: Versions, step: Step, count: int) -> Action:
    boxes, teu = order.size(count)
    subject = f"{order.order} ({size})" if (size := size_text(boxes, teu)) else order.order
    fields = step._replace(text=f"{subject}: {step.text}")._asdict()
    return Action(order=order.order, boxes=boxes, teu=teu, **fields)
