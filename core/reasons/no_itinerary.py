"""Why an order has no itinerary at all. Each cause is shown by relaxing it and finding one."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..case.records import Order, Window, WindowKind
from ..hooks.window_terms import KINDS, WindowsByOrder, cheapest_window
from ..plan.plan import PlannedOrder
from .cut_offs import narrowest_miss
from .reason import Reason, hours
from .scout import Scout

_PER_HOUR_OUTSIDE = 1e7
Finding = tuple[str, Reason]


def without_itinerary(scout: Scout, orders: Sequence[Order]) -> Iterator[Finding]:
    waiting = {order.name: order for order in orders}
    for find in (_too_large, _mistimed, _mistimed_at_both_ends, _too_large_and_mistimed):
        for name, reason in list(find(scout, list(waiting.values()))) if waiting else ():
            del waiting[name]
            yield name, reason
    for order in waiting.values():
        ends = f"from {order.origin} to {order.destination}"
        text = (
            f"There is no connection {ends}. Add a road {ends}, or trains that link them in time."
        )
        yield order.name, Reason("no-connection", text)


def _too_large(
    scout: Scout, orders: Sequence[Order], windows: WindowsByOrder | None = None
) -> Iterator[Finding]:
    """Finds the largest size that has an itinerary, by halving."""
    fits = dict.fromkeys((order.name for order in orders), 0)
    fails = {order.name: order.teu for order in orders}
    routes: dict[str, PlannedOrder] = {}
    trial = {order.name: 1 for order in orders if order.teu > 1}
    while trial:
        smaller = [o.model_copy(update={"teu": trial[o.name]}) for o in orders if o.name in trial]
        found = scout.cheapest(smaller, windows=windows)
        routes |= found
        for name, size in trial.items():
            (fits if name in found else fails)[name] = size
        trial = {n: (fits[n] + fails[n]) // 2 for n in trial if fits[n] and fails[n] - fits[n] > 1}
    for order in orders:
        runs = [leg.run for leg in routes[order.name].legs if leg.run] if fits[order.name] else []
        if tight := [run for run in runs if _most_on(scout, run) < order.teu]:
            also = " Its windows do not fit the timetable either." if windows else ""
            text = (
                f"At {order.teu} TEU it is larger than any train on its way can take: "
                f"{tight[0]} takes {_most_on(scout, tight[0]):.0f}. "
                f"Split it into orders of at most {fits[order.name]} TEU.{also}"
            )
            yield order.name, Reason("too-large", text)


def _too_large_and_mistimed(scout: Scout, orders: Sequence[Order]) -> Iterator[Finding]:
    yield from _too_large(scout, orders, _relaxed(scout, orders, KINDS))


def _most_on(scout: Scout, run: str) -> float:
    at = scout.network.run_number[run]
    return float(np.floor(min(scout.limits[at], scout.network.most_handled[at])))


def _mistimed(scout: Scout, orders: Sequence[Order]) -> Iterator[Finding]:
    """Of a cut-off, a delivery window and a pickup window, names the one that need move least."""
    moved = {
        kind: scout.cheapest(orders, windows=_relaxed(scout, orders, [kind])) for kind in KINDS
    }
    for outlook in scout.outlooks(orders, scout.windows, scout.limits, missed_runs=True):
        for column, at in enumerate(outlook.batch.orders.tolist()):
            scout.deadline.check()
            order, options = orders[at], []
            offsets = {
                kind: _offset(scout, order, moved[kind][order.name], kind)
                for kind in KINDS
                if order.name in moved[kind]
            }
            if miss := narrowest_miss(outlook, column):
                late, run = miss
                text = f"It misses the cut-off of {run.name} by {hours(late)}. "
                text += f"Move that cut-off {hours(late)} later"
                text += (
                    f", or {_remedy('pickup', *offsets['pickup'])}." if "pickup" in offsets else "."
                )
                options.append((late - 1e-6, Reason("cut-off", text)))
            options += [
                (abs(offset[0]), _outside(kind, *offset)) for kind, offset in offsets.items()
            ]
            if options:
                yield order.name, min(options)[1]


def _mistimed_at_both_ends(scout: Scout, orders: Sequence[Order]) -> Iterator[Finding]:
    routes = scout.cheapest(orders, windows=_relaxed(scout, orders, KINDS))
    for order in orders:
        if order.name in routes:
            remedies = (_remedy(k, *_offset(scout, order, routes[order.name], k)) for k in KINDS)
            text = f"No connection fits either of its windows: {' and '.join(remedies)}."
            yield order.name, Reason("windows", text)


def _relaxed(scout: Scout, orders: Sequence[Order], kinds: Sequence[WindowKind]) -> WindowsByOrder:
    def loose(window: Window) -> Window:
        sides = ("early_cost_per_teu_hour", "late_cost_per_teu_hour")
        rates = {side: _PER_HOUR_OUTSIDE for side in sides if getattr(window, side) is None}
        return window.model_copy(update=rates)

    return {
        (order.name, kind): [
            loose(w) if kind in kinds else w for w in scout.windows[order.name, kind]
        ]
        for order in orders
        for kind in KINDS
    }


def _offset(scout: Scout, order: Order, route: PlannedOrder, kind: WindowKind) -> tuple[float, str]:
    """Hours after (positive) or before the nearest window, and the time itself."""
    time = getattr(scout.derived(order, route), kind)
    windows, label = scout.windows[order.name, kind], scout.network.case.clock.label(time)
    if cheapest_window(windows, time):
        return 0.0, label
    return min((time - min(max(time, w.open), w.close) for w in windows), key=math.fabs), label


def _remedy(kind: WindowKind, offset: float, label: str) -> str:
    move = f"close {hours(offset)} later" if offset > 0 else f"open {hours(-offset)} earlier"
    return f"let a {kind} window {move}, to take in {label}"


def _outside(kind: WindowKind, offset: float, label: str) -> Reason:
    side = "late" if offset > 0 else "early"
    action = "arrive" if kind == "delivery" else "be picked up"
    remedy = _remedy(kind, offset, label)
    text = f"It can only {action} {hours(abs(offset))} {side}. {remedy[0].upper()}{remedy[1:]}."
    return Reason(side if kind == "delivery" else "pickup", text)
