"""Quoting one more order beside a plan, and explaining why an order goes as it does."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count
from typing import Any

from ..case import Case, with_order
from ..domain import Order
from ..errors import BadValue, InputError, refuse, suggest
from ..hooks import PluginSource, configure_case
from ..legs import lots_of
from ..parsing import parse_moment
from ..plan import (
    Commitment,
    Merit,
    Plan,
    PlannedOrder,
    Quote,
    QuotedWay,
    Trip,
    as_continued,
    configure_for_plan,
    evaluate_plan,
    position_violations,
    route_key,
)
from ..plan.views import size_text, way_text, when
from ..reading import read_single_order
from ..wording import counted, listing, money, sentence
from .alternatives import Alternatives, JudgedWay
from .rest_of_plan import RestOfPlan

Time = float | str | datetime

_MOST_ROUTES = 6
_MOST_BLOCKED = 8
_CENT = 0.005
_OPTIONS = {
    **{column: f"--{column}" for column in ("from", "to", "boxes", "size", "tonnes", "tags")},
    "pickup_open": "--ready",
    "delivery_close": "--due",
}
_MERITS: dict[Merit, Callable[[JudgedWay], float]] = {
    "cheapest": lambda way: way.added_cost,
    "earliest": lambda way: way.delivery,
    "cleanest": lambda way: way.emissions_kg,
}
_NOT_PROVED = "There were too many ways to try them all, so a better one may exist."


def quote(
    case: Case,
    plan: Plan | None = None,
    *,
    origin: str,
    destination: str,
    boxes: int = 1,
    size: str | int = 20,
    tonnes: float | None = None,
    tags: Iterable[str] = (),
    ready: Time | None = None,
    due: Time | None = None,
    now: Time | None = None,
    plugins: Iterable[PluginSource] = (),
) -> Quote:
    """The ways for one more order that fit beside the plan, or beside an empty week."""
    return Quoter(case, plan, now=now, plugins=plugins).quote(
        origin, destination, boxes=boxes, size=size, tonnes=tonnes, tags=tags, ready=ready, due=due
    )


def explain(
    case: Case,
    plan: Plan,
    order: str,
    *,
    part: int | None = None,
    plugins: Iterable[PluginSource] = (),
) -> Quote:
    """The ways of a planned order with its booking set free, and what blocks better ones."""
    return Quoter(case, plan, plugins=plugins).explain(order, part=part)


class Quoter:
    """A plan that is worked out once, so that many orders can be quoted or explained beside it.

    No quote changes the plan. Nothing starts before `now`, or before the plan was last made.
    """

    def __init__(
        self,
        case: Case,
        plan: Plan | None = None,
        *,
        now: Time | None = None,
        plugins: Iterable[PluginSource] = (),
    ) -> None:
        plugins = tuple(plugins)
        if plan is None:
            self._configured, self._executed = configure_case(case, plugins), None
        elif plan.status == "failed":
            raise refuse("the plan holds no itineraries, since its solve failed", "Solve again.")
        else:
            plan = as_continued(case, plan, plugins)
            self._configured, self._executed = configure_for_plan(case, plan, plugins)
        self._evaluation = evaluate_plan(
            self._configured, plan.orders if plan else (), self._executed
        )
        self._now = self._hour(now)
        self._warnings = [*case.warnings, *(self._doubts(plan) if plan else ())]

    def quote(
        self,
        origin: str,
        destination: str,
        *,
        boxes: int = 1,
        size: str | int = 20,
        tonnes: float | None = None,
        tags: Iterable[str] = (),
        ready: Time | None = None,
        due: Time | None = None,
    ) -> Quote:
        """The ways for one more order. `tonnes` is the weight of all its boxes."""
        before = self._configured.case
        names = (f"Q{number}" for number in count(1))
        cells: dict[str, Any] = {
            "order": next(name for name in names if name not in before.orders_by_name),
            "from": origin,
            "to": destination,
            "boxes": boxes,
            "size": str(size),
            "tonnes": tonnes,
            "tags": (tags if isinstance(tags, str) else " ".join(tags)) or None,
            "pickup_open": ready,
            "delivery_close": due,
        }
        cells = {column: cell for column, cell in cells.items() if cell is not None}
        order = read_single_order(before, cells, _OPTIONS)
        if before.format == 1:  # it knows only TEU
            order = order.model_copy(
                update={"boxes": None, "size": None, "tonnes": 0.0, "tags": ()}
            )
        case, search = self._search_for(order)
        order = case.orders[-1]
        ways = search.open_ways()
        blocked = [] if ways else _worth_naming(search.blocked_ways())
        notes = list(case.notices[len(before.notices) :])
        return self._result(order, search, ways, None, blocked, notes).model_copy(
            update={
                "reason": None if ways else _why_none(order, blocked) + self._earliest(order),
                "warnings": (*self._warnings, *_unknown_tags(before, order)),
                **_rows(before, order, cells),
            }
        )

    def _search_for(self, order: Order) -> tuple[Case, Alternatives]:
        """The case with that new order as its last, and the search for the order's ways."""
        case = with_order(self._configured.case, order, ("--from", "--to"))
        configured = self._configured.with_case(case)
        order = configured.case.orders[-1]
        commitment = Commitment(order, lots_of(configured.case, order)[1])
        outcome = self._evaluation.outcome.in_case(configured.case, configured.windows)
        rest = RestOfPlan(configured, outcome, order.name)
        return case, Alternatives(configured, rest, commitment, self._executed, self._now)

    def _earliest(self, order: Order) -> str:
        """A sentence on the due time that could be met, if only that is in the way."""
        if not order.delivery_windows:
            return ""
        case, search = self._search_for(order.model_copy(update={"delivery_windows": ()}))
        if way := min(search.open_ways(), key=_MERITS["earliest"], default=None):
            time, legs = when(case.clock, way.delivery), way_text(way.entry.legs)
            return f" The earliest delivery that fits is {time}, by {legs}."
        return ""

    def explain(self, order: str, *, part: int | None = None) -> Quote:
        """The ways of an order of the plan. Of one that is split, it takes the first `part`."""
        configured, evaluation = self._configured, self._evaluation
        known = configured.case.orders_by_name
        order = self._order_named(order)
        entries = [entry for entry in evaluation.orders if entry.order == order]
        if part is not None and not 1 <= part <= len(entries):
            remedy = f"The plan has {order} in {counted(len(entries), 'part')}."
            raise refuse("is out of range", remedy, file="--part", value=part)
        number = (part or 1) - 1
        entry = entries[number]
        travelling = [at for at, other in enumerate(entries) if other.pickup is not None]
        own_trips = zip(travelling, evaluation.outcome.trips.get(order, ()), strict=True)
        others: list[Trip] = [trip for at, trip in own_trips if at != number]
        rest = RestOfPlan(configured, evaluation.outcome.with_trips({order: others}), order)
        commitment = self._commitment(entry)
        late_hours = entry.late_hours if entry.served else math.inf
        search = Alternatives(configured, rest, commitment, self._executed, self._now, late_hours)
        ways = search.open_ways()
        booked = search.judge(entry) if entry.served else None
        better = (way for way in search.blocked_ways() if _is_better(way, booked))
        blocked = _worth_naming(better)
        notes = []
        if len(entries) > 1:
            notes.append(
                f"This is part {number + 1} of {len(entries)}: choose another with --part."
            )
        reason = _why(known[order], entry, booked, ways, blocked, configured.case.currency)
        result = self._result(known[order], search, ways, booked, blocked, notes, entry)
        return result.model_copy(update={"reason": reason})

    def _order_named(self, name: str) -> str:
        """The one order that has this id, booking or container number."""
        known = self._configured.case.orders_by_name
        if name in known:
            return name

        def is_named(row: str) -> bool:
            return row == name or row.startswith(f"{name}/") or row.endswith(f"/{name}")

        meant = [
            order.name
            for order in known.values()
            if any(is_named(row.name) for row in (order, *order.members))
        ]
        if len(meant) == 1:
            return meant[0]
        if meant:
            remedy = f"Name one of its boxes: {listing(meant)}."
        elif self._executed and any(map(is_named, self._executed.record.closed)):
            remedy = "Give an earlier plan, with the case that it was made for."
            raise refuse("is delivered, and has left the plan", remedy, value=name)
        else:
            remedy = suggest(name, known, "Give an order's id.")
        raise refuse("is not an order of the case", remedy, value=name)

    def _commitment(self, entry: PlannedOrder) -> Commitment:
        order = self._configured.case.order(entry.order)
        lot, _ = lots_of(self._configured.case, order)
        commitment = Commitment(order, 1)
        if self._executed:
            commitments = self._executed.commitments[order.name]
            commitment = next(c for c in commitments if c.entry == entry.earlier)
        return replace(commitment, count=(entry.teu or lot.teu) // lot.teu)

    def _result(
        self,
        order: Order,
        search: Alternatives,
        ways: Sequence[JudgedWay],
        booked: JudgedWay | None,
        blocked: Sequence[JudgedWay],
        notes: list[str],
        entry: PlannedOrder | None = None,
    ) -> Quote:
        case = self._configured.case
        size = size_text(order.box_count, order.teu, order.tonnes)
        if entry:
            size = size_text(entry.boxes, entry.teu, entry.tonnes)
        return Quote(
            case=case.name,
            currency=case.currency,
            clock=case.clock,
            order=order.name,
            title=f"{order.name}: {order.origin} to {order.destination}, {size}",
            options=_options(ways, booked),
            blocked=tuple(_quoted(way) for way in blocked),
            notes=(*notes, *([] if search.is_proved else [_NOT_PROVED])),
            warnings=tuple(self._warnings),
        )

    def _hour(self, now: Time | None) -> float:
        planned = self._executed.now if self._executed else 0.0
        try:
            return (
                planned
                if now is None
                else max(planned, parse_moment(now, self._configured.case.clock))
            )
        except BadValue as bad:
            raise InputError(bad.at("--now", None, "", now)) from None

    def _doubts(self, plan: Plan) -> Iterable[str]:
        """Warnings where the plan is not one of the case as it is now."""
        breaches = self._evaluation.breaches
        missing = [breach.where for breach in breaches if breach.kind == "missing-order"]
        others = [breach for breach in breaches if breach.kind != "missing-order"]
        entries = self._evaluation.orders
        others += position_violations(plan, entries, self._configured, self._executed)
        if missing:
            yield f"The plan lacks {listing(missing)}, so no room is kept for them."
        if others:
            yield (
                f"The plan has {counted(len(others), 'problem')} in this case ({others[0].where}: "
                f"{others[0].message}). Plan again for a quote that you can rely on."
            )


def _unknown_tags(case: Case, order: Order) -> Iterable[str]:
    """A warning of tags that the case does not know, where services refuse others."""
    refused = {tag for row in (*case.trains, *case.roads) for tag in row.refuses}
    known = refused.union(*(other.tags for other in case.orders))
    if refused and (unknown := [f"'{tag}'" for tag in order.tags if tag not in known]):
        yield (
            f"No train or road refuses {listing(unknown)}, and no other order has such a tag. "
            f"If you mean one that is refused, give that word: {listing(sorted(refused))}."
        )


def _options(ways: Sequence[JudgedWay], booked: JudgedWay | None) -> tuple[QuotedWay, ...]:
    """The cheapest timing of the cheapest routes, and each way that is the best at something."""
    ranked = [booked, *ways] if booked else list(ways)
    ranked.sort(key=lambda way: (round(way.added_cost, 2), way is not booked, way.delivery))
    by_route: dict[object, JudgedWay] = {}
    for way in ranked:
        by_route.setdefault(route_key(way.entry.legs), way)
    routes = list(by_route.values())
    shown = [*routes[:_MOST_ROUTES], booked]
    shown.append(next((way for way in routes if way.by_road), None))
    shown.append(next((way for way in routes if not way.by_road), None))
    merits: dict[int, list[Merit]] = {}
    for merit, figure in _MERITS.items():
        if ranked:
            least = min(map(figure, ranked))
            shown.append(best := next(way for way in ranked if figure(way) <= least + 1e-4))
            merits.setdefault(id(best), []).append(merit)
    return tuple(
        _quoted(way, merits.get(id(way), ()), booked=way is booked)
        for way in ranked
        if any(way is other for other in shown)
    )


def _quoted(way: JudgedWay, best: Sequence[Merit] = (), *, booked: bool = False) -> QuotedWay:
    slacks = [leg.slack_hours for leg in way.entry.legs if leg.slack_hours is not None]
    return QuotedWay(
        added_cost=way.added_cost,
        pickup=way.entry.pickup or 0.0,
        delivery=way.delivery,
        emissions_kg=way.emissions_kg,
        slack_hours=None if way.obstacle else min(slacks, default=None),
        best=tuple(best),
        booked=booked,
        obstacle=way.obstacle.message if way.obstacle else None,
        obstacle_kind=way.obstacle.kind if way.obstacle else None,
        legs=way.entry.legs,
    )


def _is_better(way: JudgedWay, booked: JudgedWay | None) -> bool:
    """Whether it is another route that costs or emits less."""
    if booked is None:
        return True
    if route_key(way.entry.legs) == route_key(booked.entry.legs):
        return False
    return (
        way.added_cost < booked.added_cost - _CENT or way.emissions_kg < booked.emissions_kg - 0.5
    )


def _worth_naming(blocked: Iterable[JudgedWay]) -> list[JudgedWay]:
    """One way for each route and obstacle. Of a train's runs outside a window, the nearest."""
    nearest: dict[object, JudgedWay] = {}
    kept = [way for way in blocked if way.entry.legs]
    for way in sorted(kept, key=_distance_from_window):
        kind = way.obstacle.kind if way.obstacle else ""
        legs = [(leg.run or "", leg.destination) for leg in way.entry.legs]
        if kind != "full":
            legs = [(run.rpartition("#")[0], place) for run, place in legs]
        nearest.setdefault((kind, *legs), way)
    return sorted(nearest.values(), key=lambda way: way.added_cost)[:_MOST_BLOCKED]


def _distance_from_window(way: JudgedWay) -> tuple[float, float]:
    kind = way.obstacle.kind if way.obstacle else ""
    hours = {"too-late": way.delivery, "not-ready": -(way.entry.pickup or 0.0)}
    return hours.get(kind, 0.0), way.added_cost


def _why_none(order: Order, blocked: Sequence[JudgedWay]) -> str:
    if not blocked:
        return (
            f"No trains and trucks lead from {order.origin} to {order.destination} in time "
            "for such an order. Give it more time, or add a road or a train."
        )
    first = min(
        blocked, key=lambda way: way.obstacle is not None and way.obstacle.kind == "not-ready"
    )
    assert first.obstacle
    return f"No way fits. By {way_text(first.entry.legs)}, {first.obstacle.message}."


def _why(
    order: Order,
    entry: PlannedOrder,
    booked: JudgedWay | None,
    ways: Sequence[JudgedWay],
    blocked: Sequence[JudgedWay],
    currency: str,
) -> str:
    """In a sentence or two, why the plan treats the entry as it does."""
    cheapest = min((way.added_cost for way in ways), default=math.inf)
    if booked is None:
        if not ways:
            return f"It is not served. {_why_none(order, blocked)}"
        clause = f"it is not served, and its cheapest way would add {money(cheapest, currency)}"
        if not entry.must_go:
            leaving = (entry.teu or 0) * (order.unserved_cost_per_teu or 0.0)
            clause += f", against {money(leaving, currency)} for leaving it"
        return sentence(clause)
    if all(leg.kept for leg in booked.entry.legs):
        return "All its legs had begun when the plan was made."
    clauses = ["it takes the cheapest way that fits"]
    if cheapest < booked.added_cost - _CENT:
        saving = money(booked.added_cost - cheapest, currency)
        clauses = [f"another way fits for {saving} less, which a solve with a lower gap may find"]
    by_rail = [way.added_cost for way in ways if not way.by_road]
    if booked.by_road and by_rail and min(by_rail) >= booked.added_cost:
        dearer = money(min(by_rail) - booked.added_cost, currency)
        clauses.append(f"the cheapest way by rail that fits costs {dearer} more")
    elif booked.by_road and not by_rail:
        clauses.append("no way by rail fits")
    if blocked and blocked[0].obstacle and blocked[0].added_cost < booked.added_cost:
        way = way_text(blocked[0].entry.legs)
        saving = money(booked.added_cost - blocked[0].added_cost, currency)
        clauses.append(f"going by {way} would save {saving}, but {blocked[0].obstacle.message}")
    return " ".join(map(sentence, clauses))


def _rows(case: Case, order: Order, cells: dict[str, Any]) -> dict[str, Any]:
    """The rows that add the order to the case's tables."""
    row = {name: str(cell) if isinstance(cell, datetime) else cell for name, cell in cells.items()}
    row |= {"from": order.origin, "to": order.destination}
    if case.format > 1:
        return {"row": row}
    windows = [
        {"order": order.name, "kind": "pickup", "open": window.open, "close": None}
        for window in order.pickup_windows
    ]
    windows += [
        {"order": order.name, "kind": "delivery", "open": None, "close": window.close}
        for window in order.delivery_windows
    ]
    row = {"order": order.name, "from": order.origin, "to": order.destination, "teu": order.teu}
    return {"row": row, "window_rows": tuple(windows)}
