"""What happens to an order and when, as the bars of its lane in the timeline."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from ....core import Leg, Order, PlannedOrder
from ....core.case.clock import TOLERANCE_HOURS
from ....core.hooks.chosen import KINDS
from ...wording import carrier, duration, percent
from .charts import GREY


class Kind(NamedTuple):
    """How bars look. `shape` is a class of timeline.css; a `step` is listed when a lane opens."""

    name: str
    fill: str
    shape: Literal["", "thin", "halo", "above", "below", "backdrop"] = ""
    step: bool = True


class Bar(NamedTuple):
    kind: Kind
    begin: float
    end: float
    text: str


def _striped(colour: str, between: str) -> str:
    return f"repeating-linear-gradient(135deg, {colour} 0 2px, {between} 2px 4px)"


CLOSED = Kind("no truck departures", "#edf0f3", "backdrop", step=False)
_KEPT = Kind("kept: already begun", "#f7d353", "halo", step=False)
_WINDOWS = {
    "pickup": Kind("pickup window", "#9fd0a2", "above", step=False),
    "delivery": Kind("delivery window", "#cdb2e2", "below", step=False),
}
_WAITING = Kind("waiting", GREY, "thin")
_WAITING_AT_END = Kind("waiting at the destination", "#7d5ba6", "thin")
_HANDLING = Kind("handling", "#3e4c59")
_BEFORE_CUT_OFF = Kind("loading, until the cut-off", "#bcd0e8")
_BUFFER = Kind("buffer for delays", _striped("#6f8799", "#fff"), "halo")
_PARKED = Kind("parked", _striped("#7a4a10", "#f6dcb6"))
_STOPS = {
    "break": (Kind("driver's break", "#b3202c"), "the driver's break"),
    "rest": (Kind("driver's rest", "#f3c3c7"), "the driver's rest"),
    "ban": (_PARKED, "parked for a driving ban"),
    "gate": (_PARKED, "parked until the gate opens"),
}


def all_kinds(colours: Mapping[str, str]) -> list[Kind]:
    """Every kind of bar, in the order of the legend."""
    modes = [_mode_kind(mode, colour) for mode, colour in colours.items()]
    standing = [_HANDLING, _BEFORE_CUT_OFF, _WAITING, _WAITING_AT_END]
    stops = dict.fromkeys(kind for kind, _ in _STOPS.values())
    return [*modes, *standing, *stops, _BUFFER, _KEPT, *_WINDOWS.values()]


def _mode_kind(mode: str, colour: str) -> Kind:
    return Kind(f"by {mode}", colour)


def window_bars(order: Order) -> Iterator[Bar]:
    for kind in KINDS:
        for window in order.windows(kind):
            yield Bar(_WINDOWS[kind], window.open, window.close, f"{kind} window")


def journey_bars(
    order: PlannedOrder, colours: Mapping[str, str], chances: Mapping[str, float]
) -> Iterator[Bar]:
    """An itinerary's bars, each after those that it covers. `chances` has each used section's."""
    timed = [leg for leg in order.legs if leg.unloaded is not None]
    if not timed or order.pickup is None:
        return
    if kept := [leg for leg in timed if leg.kept]:
        yield Bar(_KEPT, order.pickup, kept[-1].unloaded or 0.0, "kept: it had begun by now")
    ready = order.pickup
    for leg in timed:
        bars = _leg_bars(leg, ready, _mode_kind(leg.mode, colours[leg.mode]), chances)
        yield from (bar for bar in bars if bar.end > bar.begin + TOLERANCE_HOURS)
        ready = leg.unloaded or 0.0
    if order.delivery is not None and order.delivery > ready + TOLERANCE_HOURS:
        text = f"waiting at {timed[-1].destination} to be delivered"
        yield Bar(_WAITING_AT_END, ready, order.delivery, text)


def _leg_bars(leg: Leg, ready: float, mode: Kind, chances: Mapping[str, float]) -> Iterator[Bar]:
    start, leaves, arrives, done = (
        hours or 0.0 for hours in (leg.load_start, leg.departure, leg.arrival, leg.unloaded)
    )
    yield Bar(_WAITING, ready, start, f"waiting at {leg.origin}")
    if leg.run:
        yield Bar(_BEFORE_CUT_OFF, start, leaves, f"loading at {leg.origin}, until the cut-off")
    else:
        yield Bar(_HANDLING, start, leaves, f"loading at {leg.origin}")
    yield Bar(mode, leaves, arrives, _ride(leg, chances))
    # A rest may overlap a ban, and is drawn over it.
    for stop in sorted(leg.stops, key=lambda stop: _STOPS[stop.kind][0] is not _PARKED):
        kind, text = _STOPS[stop.kind]
        yield Bar(kind, stop.begin, stop.end, text)
    yield Bar(_HANDLING, arrives, done, f"unloading at {leg.destination}")
    if leg.buffer_hours:
        text = f"buffer of {duration(leg.buffer_hours)} for delays"
        yield Bar(_BUFFER, done, done + leg.buffer_hours, text)


def _ride(leg: Leg, chances: Mapping[str, float]) -> str:
    parts = [f"{carrier(leg)} from {leg.origin} to {leg.destination}"]
    if leg.km:
        parts.append(f"{leg.km:,.0f} km" + (" (estimated)" if leg.km_estimated else ""))
    if leg.slack_hours is not None:
        parts.append(f"slack {duration(leg.slack_hours)}")
    least = min(chances.get(section, 1.0) for section in leg.sections or (leg.run or "",))
    if least < 1:
        parts.append(f"risk of too little room {percent(1 - least)}")
    return ", ".join([*parts, "kept"] if leg.kept else parts)
