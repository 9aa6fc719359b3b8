"""Each order's windows, waits and legs as bars; the page draws them a few orders at a time."""

import math
from collections.abc import Iterator
from itertools import pairwise

from ....core import Case, Clock, Plan, PlannedOrder, Road
from ....core.hooks.window_terms import KINDS
from ....core.plan.derive import find_service
from ...wording import carrier
from .charts import mode_colours
from .page import Spec, literal

Bar = tuple[str, float, float, str]
_BAN, _WAIT, _HANDLING = "no truck departures", "waiting", "handling"
_THINNEST_HOURS, _MOST_TICKS = 0.2, 12


def timeline(case: Case, plan: Plan) -> Spec:
    times = [time for o in plan.orders for time in (o.pickup, o.delivery) if time is not None]
    begin = 24 * (min(times, default=0) // 24)
    end = 24 * (max(times, default=case.horizon_hours) // 24 + 1)
    ban_sets: dict[frozenset[tuple[tuple[float, float], ...]], int] = {}
    orders = []
    for order in plan.orders:
        roads = (find_service(case, leg) for leg in order.legs)
        spans = frozenset(road.departure_hours for road in roads if isinstance(road, Road))
        names = (
            name or "" for leg in order.legs for name in (leg.origin, leg.destination, leg.run)
        )
        label = order.order if len(order.order) <= 30 else f"{order.order[:29]}…"
        orders.append(
            {
                "label": literal(
                    f"{label} · {order.teu} TEU" + ("" if order.legs else " · not served")
                ),
                "words": " ".join([order.order, *names, *order.extra.values()]).lower(),
                "bans": ban_sets.setdefault(spans, len(ban_sets)),
                "bars": [*_windows(case, order, end), *_legs(plan.clock, order)],
            }
        )
    bans = [
        [bar for own in spans for bar in _bans(plan.clock, own, begin, end)] for spans in ban_sets
    ]
    return {
        "orders": orders,
        "bans": bans,
        "styles": _styles(case),
        "axis": _axis(plan.clock, begin, end),
    }


def _styles(case: Case) -> list[Spec]:
    """In drawing order, from the back."""
    styles = [
        (_BAN, "#edf0f3", 1.0),
        ("pickup window", "rgba(106, 178, 110, 0.55)", 0.44),
        ("delivery window", "rgba(171, 128, 204, 0.55)", 0.44),
        (_WAIT, "#9aa5b1", 0.14),
        (_HANDLING, "#3e4c59", 0.34),
        *((_by(mode), colour, 0.34) for mode, colour in mode_colours(case.modes).items()),
    ]
    # Pickup windows lie above a row's middle and delivery windows below, since they may overlap.
    own: dict[str, Spec] = {
        _BAN: {"hoverinfo": "skip"},
        "pickup window": {"offset": -0.44},
        "delivery window": {"offset": 0},
    }
    return [
        {"name": name, "marker": {"color": colour}, "width": width} | own.get(name, {})
        for name, colour, width in styles
    ]


def _by(mode: str) -> str:
    return literal(f"by {mode}")


def _axis(clock: Clock, begin: float, end: float) -> Spec:
    step = 24 * math.ceil((end - begin) / 24 / _MOST_TICKS)
    ticks = [hours - clock.shift(hours) for hours in range(int(begin), int(end), step)]
    labels = [clock.label(hours).removesuffix(" 00:00") for hours in ticks]
    return {
        "range": [begin, end],
        "tickvals": ticks,
        "ticktext": labels,
        "gridcolor": "#cbd2d9",
        "ticks": "outside",
    }


def _bar(clock: Clock, kind: str, begin: float, end: float, text: str) -> Bar:
    hover = f"{literal(text)}<br>{clock.label(begin)} to {clock.label(end)}"
    return kind, round(begin, 3), round(max(end, begin + _THINNEST_HOURS), 3), hover


def _bans(
    clock: Clock, spans: tuple[tuple[float, float], ...], begin: float, end: float
) -> Iterator[Bar]:
    for (_, closes), (opens, _) in pairwise([(0.0, 0.0), *clock.intervals(spans, end), (end, end)]):
        if opens > max(closes, begin):
            yield _BAN, closes, opens, ""


def _windows(case: Case, order: PlannedOrder, end: float) -> Iterator[Bar]:
    for kind in KINDS:
        for window in case.order(order.order).windows(kind):
            name, begin, closes, text = _bar(
                case.clock, f"{kind} window", window.open, window.close, f"{kind} window"
            )
            yield name, begin, min(closes, max(begin, end) + 24), text


def _legs(clock: Clock, order: PlannedOrder) -> Iterator[Bar]:
    ready = order.pickup or 0.0
    for leg in order.legs:
        start, leaves, arrives, done = (
            t or 0.0 for t in (leg.load_start, leg.departure, leg.arrival, leg.unloaded)
        )
        loading = f"loading at {leg.origin}" + (", until the cut-off" if leg.run else "")
        for kind, begin, end, text in (
            (_WAIT, ready, start, f"waiting at {leg.origin}"),
            (_HANDLING, start, leaves, loading),
            (_by(leg.mode), leaves, arrives, f"{carrier(leg)}: {leg.origin} to {leg.destination}"),
            (_HANDLING, arrives, done, f"unloading at {leg.destination}"),
        ):
            if end > begin + 1e-6:
                yield _bar(clock, kind, begin, end, f"{order.order}, {text}")
        ready = done
