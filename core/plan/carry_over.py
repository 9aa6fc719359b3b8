"""From an earlier plan, and the case as it is now, to the record that a re-plan starts from.

Orders that are done are closed, positions are taken in, and where the case contradicts what the
plan says has happened, a warning says which reading was followed.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar

from ..case import Case, booking_of, names_of, positions_of
from ..domain import (
    CHECK_TOLERANCE_HOURS,
    Order,
    ReportedPosition,
    WindowKind,
    is_numbered,
    news_key,
    position_key,
    unvalidated,
)
from ..errors import InputError, Problem
from ..hooks import ConfiguredCase, Move, PluginSource, configure_case
from ..legs import Co2, Lot, cheapest_window, lots_of, picked_up
from ..parsing import storable
from ..wording import listing
from .containers import share_of_leg, with_container_numbers
from .evaluate.check import case_for
from .evaluate.itinerary import ItineraryEvaluation
from .evaluate.outcome import Outcome, Trip
from .history import ExecutedPlan, lots_in, names_in, pickup_of, with_made_legs
from .io.edited import with_written_figures
from .later_start import hours_later, on_clock
from .made_legs import has_figures, position_after, service_as_made
from .past_runs import PastRuns
from .records import LEG_DECISIONS, Leg, PlanData, PlannedOrder, Replanning
from .reported import REMEMBERED_HOURS, at_position, is_new, latest_rows, leaves_before, started_at
from .services import find_service, service_key

P = TypeVar("P", bound=PlanData)
_DECISIONS = (
    *("order", "boxes", "teu", "origin", "destination", "pickup", "delivery", "stranded"),
    *("late_hours", "waiting", "released", "start"),
)


class CarryOver:
    """The `executed` part of `plan` in a case that is under that plan's settings.

    `terms` give the present time and the prices of changes. With `new_positions` false, only the
    positions that the plan has taken in count.
    """

    def __init__(
        self,
        case: Case,
        plan: PlanData,
        terms: Replanning,
        plugins: Sequence[PluginSource] = (),
        *,
        new_positions: bool = True,
    ) -> None:
        self._case, self._plugins = case, plugins
        shift = hours_later(case.clock, plan.clock)
        self._warnings = list(_news_of_numbered_runs(plan) if shift else ())
        plan = on_clock(plan, case.clock)
        self._before = plan.replanned or Replanning(now=0, change_cost=0, earlier=())
        self._past = PastRuns(case, plan, terms.now, shift)
        self._closed = self._still_closed({entry.order for entry in plan.orders})
        self._stated: list[PlannedOrder] = []
        entries = with_container_numbers(case, [self._with_its_past(e) for e in plan.orders])
        if new_positions:
            entries = self._at_positions(entries)
        entries = self._without_gone(entries)
        early = {id(entry) for entry in self._picked_up_too_early(entries)}
        entries = [
            entry.model_copy(update={"waiting": True}) if id(entry) in early else self._made(entry)
            for entry in entries
        ]
        positions = tuple(positions_of(case)) if new_positions else self._before.positions
        terms = terms.model_copy(update={"positions": positions})
        executed = self._executed(case, terms, entries)
        if delivered := list(self._delivered_before_start(executed)):
            self._close(delivered)
            entries = [entry for entry in entries if entry.order not in self._closed]
            executed = self._executed(case, terms, entries)
        self._warnings += [*self._past.warnings, *self._doubts(executed, entries)]
        closed_cost = self._cost_of_closed()
        figures: dict[str, Any] = {"closed_cost": closed_cost, "positions": self._open(positions)}
        if terms.earlier_cost is not None and plan.objective is not None:
            figures["earlier_cost"] = terms.earlier_cost - closed_cost
        if self._warnings or self._closed:
            executed = self._executed(self._case_to_record(), terms, entries)
        executed.record = executed.record.model_copy(update=figures)
        self.executed = executed

    def _executed(
        self, case: Case, terms: Replanning, entries: Sequence[PlannedOrder]
    ) -> ExecutedPlan:
        fields = {"earlier": tuple(map(_decisions, entries)), "closed": dict(self._closed)}
        return ExecutedPlan(case, terms.model_copy(update=fields))

    def _open(self, rows: Sequence[ReportedPosition]) -> tuple[ReportedPosition, ...]:
        """The rows that a later plan must know to have been taken in."""
        done = {name for order in self._closed for name in names_in(self._case, order)}
        listed, recent = self._open_names(), self._past.now - REMEMBERED_HOURS
        return tuple(
            row
            for row in rows
            if row.order in listed or (row.order not in done and row.time >= recent)
        )

    def _open_names(self) -> set[str]:
        return {n for o in self._case.orders if o.name not in self._closed for n in names_of(o)}

    def _case_to_record(self) -> Case:
        """The case with the warnings, and without the `--at` of orders that have left the plan."""
        case = self._case
        names = self._open_names()
        overrides = {
            key: value
            for key, value in case.overrides.items()
            if not (parts := position_key(key)) or parts[0] in names
        }
        return case.replace(
            overrides=overrides, warnings=(*case.warnings, *dict.fromkeys(self._warnings))
        )

    def _still_closed(self, planned: set[str]) -> dict[str, float]:
        """The orders that were closed before, under their present names."""
        case, earlier = self._case, self._before.closed
        recent = self._past.now - REMEMBERED_HOURS
        closed = {name: time for name, time in earlier.items() if time >= recent}
        for order in case.orders if earlier else ():
            time = earlier.get(order.name, earlier.get(booking_of(order)))
            if time is not None and order.name not in planned:
                closed[order.name] = time
        return closed

    def _with_its_past(self, entry: PlannedOrder) -> PlannedOrder:
        """The entry with what earlier plans had found of it, and with its runs' present names."""
        legs = list(entry.legs)
        fields: dict[str, Any] = {}
        known = self._before.earlier
        if entry.earlier is not None and 0 <= entry.earlier < len(known):
            before = known[entry.earlier]
            fields = {"released": before.released, "start": before.start}
            # A workbook states no figures.
            for number, (leg, made) in enumerate(zip(entry.legs, before.made, strict=False)):
                if service_key(leg, self._case) != service_key(made, self._case):
                    break
                if not has_figures(leg) and entry.boxes:
                    share = entry.boxes / (before.boxes or entry.boxes)
                    legs[number] = share_of_leg(made, share)
        legs = [self._past.under_present_name(leg) for leg in legs]
        reported = [number for number, leg in enumerate(legs, 1) if leg.reported is not None]
        fields |= {"legs": tuple(legs), "made": tuple(legs[: max(reported, default=0)])}
        return entry.model_copy(update=fields)

    def _lots(self, entry: PlannedOrder) -> tuple[Lot, int]:
        """The entry's lot, and how many such it holds."""
        order = self._case.orders_by_name.get(entry.order)
        if order is None:
            return Lot(entry.teu or 1, entry.boxes or 1), 1
        lot, lots = lots_of(self._case, order)
        return lot, min(lots, lots_in(entry, lot) or lots)

    def _with_figures(self, entry: PlannedOrder) -> PlannedOrder:
        """The entry with the times and costs that it had, as far as these can be told."""
        if not entry.legs:
            return entry
        lot, count = self._lots(entry)
        legs = list(entry.legs)
        position = picked_up(legs[0].origin, pickup_of(entry) or 0.0)
        for number, leg in enumerate(entry.legs):
            figures = self._past.as_planned(leg, lot, count, position)
            if figures is None:
                break
            legs[number], position = figures, position_after(figures)
        return entry.model_copy(update={"legs": tuple(legs), "teu": entry.teu or count * lot.teu})

    def _at_positions(self, entries: list[PlannedOrder]) -> list[PlannedOrder]:
        case = self._case
        named = {row.order for row in positions_of(case)}
        if not named:
            return entries

        def is_named(name: str) -> bool:
            return not named.isdisjoint(names_in(case, name))

        had = {entry.order for entry in entries} | self._closed.keys()
        new = [PlannedOrder(order=order.name) for order in case.orders if order.name not in had]
        entries = [self._with_figures(e) if is_named(e.order) else e for e in entries] + new
        rows, problems = latest_rows(entries, self._past, {*self._before.positions}, self._closed)
        if problems:
            raise InputError(*problems)
        for number, row in rows.items():
            entries[number] = self._at(entries[number], row)
        return [
            entry
            for n, entry in enumerate(entries)
            if n < len(entries) - len(new) or not is_new(entry)
        ]

    def _at(self, entry: PlannedOrder, row: ReportedPosition) -> PlannedOrder:
        order = self._case.orders_by_name.get(entry.order)
        if pickup_of(entry) is not None:
            if order is None and leaves_before(entry, row, self._past) is not None:
                arrived = entry.served and row.place == entry.legs[-1].destination
                entry = entry.model_copy(update={"delivery": row.time if arrived else None})
            return at_position(entry, row, self._past, *self._lots(entry))
        if order and row.place == order.destination:
            self._closed[order.name] = row.time
            self._warnings.append(f"{order.name} is at its destination, so it is not planned.")
            return entry
        return started_at(order, entry, row) if order else entry

    def _without_gone(self, entries: list[PlannedOrder]) -> list[PlannedOrder]:
        """Close the orders whose rows have gone, if all of them was delivered."""
        gone: dict[str, list[PlannedOrder]] = {}
        for entry in entries:
            if entry.order not in self._case.orders_by_name:
                gone.setdefault(entry.order, []).append(entry)
        for parts in gone.values():
            delivered = [self._as_delivered(entry) for entry in parts]
            if all(
                e.served and not e.waiting and self._past.is_past(e.delivery) for e in delivered
            ):
                self._close(delivered)
        return [entry for entry in entries if entry.order not in self._closed]

    def _as_delivered(self, entry: PlannedOrder) -> PlannedOrder:
        if entry.made and len(entry.made) == len(entry.legs) and entry.served:
            last = entry.made[-1]
            if last.reported is not None and last.destination == entry.legs[-1].destination:
                return entry.model_copy(update={"delivery": last.reported})
        return entry

    def _close(self, entries: Iterable[PlannedOrder]) -> None:
        for entry in entries:
            delivery = self._closed.get(entry.order, -math.inf)
            self._closed[entry.order] = max(delivery, entry.delivery or 0.0)
            self._stated.append(entry)

    @cached_property
    def _configured(self) -> ConfiguredCase:
        return configure_case(self._case, self._plugins)

    def _picked_up_too_early(self, entries: Sequence[PlannedOrder]) -> Iterator[PlannedOrder]:
        """The entries whose release has moved past a pickup that is taken to have happened."""
        label = self._case.clock.label
        for entry in entries:
            order, pickup = self._case.orders_by_name.get(entry.order), pickup_of(entry)
            if not (order and pickup is not None and self._past.is_past(pickup)):
                continue
            is_done = entry.delivery is not None and entry.delivery < 0
            if is_done or entry.made or entry.released is not None:
                continue
            if cheapest_window(order.pickup_windows, pickup):
                continue
            windows = self._configured.windows[order.name, "pickup"]
            use = cheapest_window(windows, pickup)
            if use and (entry.window_cost != 0 or not use.cost_per_teu):
                continue  # it was planned outside its windows, at their price
            opens = min(window.open for window in windows)
            was = f"{order.name} was to be picked up at {label(pickup)}"
            if opens > pickup:
                self._warnings.append(
                    f"{was}, but is now released only at {label(opens)}. It is taken to be still "
                    f"at {order.origin}. If it has left, give its position with --at."
                )
                yield entry
            else:
                self._warnings.append(
                    f"{was}, which is no longer in its windows. It is taken to have left then. "
                    "If it has not, give its position with --at."
                )

    def _made(self, entry: PlannedOrder) -> PlannedOrder:
        """The entry with all the legs that it has made and that the case would not keep."""
        pickup = pickup_of(entry)
        rest = with_made_legs(entry).legs[len(entry.made) :]
        if pickup is None or entry.waiting or not (entry.made or self._past.is_past(pickup)):
            return entry
        if (
            pickup >= 0
            and all(find_service(self._case, leg) for leg in rest)
            and not self._past.renamed
        ):
            return entry
        lot, count = self._lots(entry)
        start = picked_up(entry.legs[0].origin if entry.legs else "", pickup)
        position = position_after(entry.made[-1]) if entry.made else start
        made = (*entry.made, *self._past.made(rest, lot, count, position))
        return entry.model_copy(update={"made": made, "teu": entry.teu or count * lot.teu})

    def _delivered_before_start(self, executed: ExecutedPlan) -> Iterator[PlannedOrder]:
        """The entries, as the case costs them, of the orders that were done when it starts."""
        for commitments in executed.commitments.values():
            if not all(c.delivered and c.position and c.position.ready < 0 for c in commitments):
                continue
            results = [
                ItineraryEvaluation(
                    self._configured, c.order, c.earlier, c.count, executed, c
                ).result
                for c in commitments
                if c.earlier
            ]
            if all((result.delivery or 0.0) < -CHECK_TOLERANCE_HOURS for result in results):
                yield from results

    def _cost_of_closed(self) -> float:
        """The own costs of the orders that were just closed, and the carbon that they add."""
        if uncosted := [entry.order for entry in self._stated if entry.cost is None]:
            self._warnings.append(
                f"The plan does not state what {listing(dict.fromkeys(uncosted))} cost, so "
                "closed_cost lacks that."
            )
        costed = [entry for entry in self._stated if entry.cost is not None]
        if not costed:
            return 0.0
        case, configured = self._case, self._configured
        gone = {e.order: _order_of(e) for e in costed if e.order not in case.orders_by_name}
        whole = case.with_fields(orders=(*case.orders, *gone.values()))
        trips: dict[str, list[Trip]] = {}
        for entry in costed:
            trips.setdefault(entry.order, []).append(_trip_of(case, entry))
        with_them, without = (
            configured.evaluate(configured.policy, Outcome(whole, configured.windows, of)).paid_kg
            for of in (trips, {})
        )
        carbon = case.carbon_price.mean * ((with_them or 0.0) - (without or 0.0))
        return math.fsum((entry.cost or 0.0) - entry.change_cost for entry in costed) + carbon

    def _doubts(self, executed: ExecutedPlan, entries: Sequence[PlannedOrder]) -> Iterator[str]:
        """Where the case, and no news or position, contradicts what had happened."""
        label = self._case.clock.label
        for name, delivery in self._closed.items():
            if self._opens_after(name, "pickup", delivery):
                yield (
                    f"{name} was delivered at {label(delivery)} and is closed, though its row "
                    "releases it later. If it is a new order, give it a new id."
                )
        for row in positions_of(self._case):
            row_order = self._case.orders_by_name.get(row.order)
            closed = self._closed.get(row.order, math.inf)
            if row_order and row.time > closed and row.place != row_order.destination:
                yield (
                    f"{row.order} was delivered at {label(closed)} and is closed, so its "
                    f"position at {row.place} is ignored. To move it on, give it a new id."
                )
        with_news = {item.run.partition("@")[0] for item in self._case.news}
        for commitment in chain.from_iterable(executed.commitments.values()):
            if commitment.entry is None or not commitment.position:
                continue
            entry, order, leg = entries[commitment.entry], commitment.order, commitment.next_leg
            if any(made.reported is not None for made in entry.made) or not entry.served:
                continue
            delivery, end = entry.delivery or 0.0, entry.legs[-1].destination
            if self._past.is_past(entry.delivery) and end != order.destination:
                yield (
                    f"{order.name} was delivered to {end}, but its row now says "
                    f"{order.destination}. It is planned on from where it is."
                )
            elif commitment.delivered and self._opens_after(order.name, "delivery", delivery):
                yield (
                    f"{order.name} was delivered at {label(delivery)}, before its window now "
                    "opens. It is taken to be delivered. If it is not, give its position with --at."
                )
            elif leg and with_news.isdisjoint(booked.run for booked in entry.legs):
                planned = entry.legs[len(commitment.kept)]
                begins = planned.departure if leg.run else leg.load_start
                if self._past.is_past(begins):
                    yield (
                        f"{order.name} was to have left {leg.origin} by {leg.run or 'truck'} at "
                        f"{label(begins or 0.0)}, but the case's times no longer allow that. It "
                        "is taken to be still there. If it has left, give its position with --at."
                    )

    def _opens_after(self, name: str, kind: WindowKind, hours: float) -> bool:
        """Whether the order is in the case, and that time is too early for all of those windows."""
        order, hours = self._case.orders_by_name.get(name), hours + CHECK_TOLERANCE_HOURS
        if not (order and any(window.open > hours for window in order.windows(kind))):
            return False
        windows = self._configured.windows[name, kind]
        return all(w.open > hours and w.early_cost_per_teu_hour is None for w in windows)


def first_record(case: Case, plugins: Sequence[PluginSource] = ()) -> ExecutedPlan | None:
    """Where the orders of a case start that no plan has had; None if all are at their origins."""
    reported = {row.order for row in positions_of(case)}
    if problems := list(_orders_before_start(case, reported)):
        raise InputError(*problems)
    if not reported:
        return None
    terms = Replanning(now=0, change_cost=0, earlier=(), first=True)
    return CarryOver(case, PlanData(orders=()), terms, plugins).executed


def _orders_before_start(case: Case, reported: set[str]) -> Iterator[Problem]:
    """The orders that only an earlier plan can have picked up or delivered, as one problem."""
    names = [
        order.name
        for order in case.orders
        for windows in (order.pickup_windows, order.delivery_windows)
        if windows and max(w.close for w in windows) < 0 and reported.isdisjoint(names_of(order))
    ]
    if names:
        yield Problem(
            message=f"the windows of {listing(dict.fromkeys(names))} close before the start, "
            f"{case.clock.start}",
            remedy="Correct them or set an earlier start. To go on from a plan, use replan.",
            file="orders",
        )


def as_continued(case: Case, plan: P, plugins: Iterable[PluginSource] = ()) -> P:
    """The plan as it goes on unchanged in a case that starts later, or has numbered its boxes.

    It then has no figures, and what was done before the start is closed.
    """
    if "start" in plan.overrides:
        case = case_for(case, plan)
    same_boxes = with_container_numbers(case, plan.orders) == list(plan.orders)
    if same_boxes and not hours_later(case.clock, plan.clock):
        return plan
    moved = on_clock(plan, case.clock)
    before = moved.replanned or Replanning(now=0, change_cost=0, earlier=())
    terms = before.model_copy(update={"now": max(0.0, before.now)})
    case = case_for(case, plan)
    record = CarryOver(
        case, with_written_figures(plan), terms, tuple(plugins), new_positions=False
    ).executed.record
    orders = tuple(_as_booked(entry, number) for number, entry in enumerate(record.earlier))
    unknown = dict.fromkeys(("objective", "bound", "expected_cost", "emissions_kg", "alpha"))
    fields = {"orders": orders, "replanned": record, "costs": {}, "runs": ()}
    return moved.model_copy(update=unknown | fields | {"overrides": storable(case.overrides)})


def _news_of_numbered_runs(plan: PlanData) -> Iterator[str]:
    runs = [parts[0] for key in plan.overrides if (parts := news_key(key))]
    if numbered := [run for run in dict.fromkeys(runs) if is_numbered(run)]:
        yield (
            f"Runs are numbered from the start, so the plan's news of {listing(numbered)} no "
            "longer applies. Give what still holds again, under the runs' present names."
        )


def _order_of(entry: PlannedOrder) -> Order:
    """An order whose row has gone, as far as its entry describes it."""
    first, last = entry.legs[0], entry.legs[-1]
    size = {"teu": entry.teu or 1, "boxes": entry.boxes, "tonnes": entry.tonnes}
    fields = {"origin": first.origin, "destination": last.destination, "extra": entry.extra}
    return Order.model_validate({"name": entry.order, **size, **fields})


def _trip_of(case: Case, entry: PlannedOrder) -> Trip:
    """A delivered entry as a policy sees it."""
    teu = entry.teu or 1
    legs = tuple(
        (
            Move(service_as_made(case, leg, teu), leg.speed_kmh, case.clock, leg.departure or 0.0),
            Co2(per_teu=(leg.emissions_kg or 0.0) / teu),
        )
        for leg in entry.legs
        if has_figures(leg)
    )
    lot = Lot(teu, entry.boxes or teu, entry.tonnes)
    return Trip(lot, 1, entry.pickup or 0.0, entry.delivery, legs)


def _decisions(entry: PlannedOrder) -> PlannedOrder:
    """The entry without the figures that follow from the case, as a re-planned week records it."""
    legs = tuple(unvalidated(Leg, _only(leg, LEG_DECISIONS)) for leg in entry.legs)
    made = tuple(
        leg.model_copy(update={"slack_hours": None, "kept": False, "extra": {}})
        for leg in entry.made
    )
    return unvalidated(PlannedOrder, {**_only(entry, _DECISIONS), "legs": legs, "made": made})


def _only(record: Leg | PlannedOrder, names: Iterable[str]) -> dict[str, Any]:
    fields = vars(record)
    return {name: fields[name] for name in names}


def _as_booked(earlier: PlannedOrder, number: int) -> PlannedOrder:
    """An entry that continues that one of a record, and states only its decisions."""
    entry = _decisions(with_made_legs(earlier))
    legs = (leg.model_copy(update={"load_start": None}) if leg.run else leg for leg in entry.legs)
    return entry.model_copy(update={"earlier": number, "legs": tuple(legs), "made": ()})
