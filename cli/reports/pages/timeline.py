"""The timeline's data, for `timeline.js`: a lane of bars for each entry of a plan."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Literal, NamedTuple

from ....core import Case, Clock, Leg, Order, Plan, PlannedOrder, RunLoad
from ....core.domain import MAX_HOURS, TOLERANCE_HOURS, Calendar, Span, merged_spans, open_intervals
from ....core.hooks import WINDOW_KINDS
from ....core.plan.views import carrier, size_text, times_text, when
from ....core.wording import counted, duration, percent
from .charts import GREY, mode_colours
from .network import stops_passed
from .page import Pool, Section, Spec

_TICK_HOURS = 2


class BarKind(NamedTuple):
    """A kind of bar. `shape` is a class of timeline.css; a `step` is listed when a lane opens."""

    name: str
    fill: str
    shape: Literal["", "thin", "halo", "above", "below", "backdrop"] = ""
    step: bool = True


class Bar(NamedTuple):
    """A stretch of time in a lane, with the text that explains it."""

    kind: BarKind
    begin: float
    end: float
    text: str


def _striped(colour: str, between: str) -> str:
    return f"repeating-linear-gradient(135deg, {colour} 0 2px, {between} 2px 4px)"


_CLOSED = BarKind("no truck departures", "#edf0f3", "backdrop", step=False)
_KEPT = BarKind("kept: already begun", "#f7d353", "halo", step=False)
_WINDOWS = {
    "pickup": BarKind("pickup window", "#9fd0a2", "above", step=False),
    "delivery": BarKind("delivery window", "#cdb2e2", "below", step=False),
}
_WAITING = BarKind("waiting", GREY, "thin")
_WAITING_AT_END = BarKind("waiting at the destination", "#7d5ba6", "thin")
_HANDLING = BarKind("handling", "#3e4c59")
_BEFORE_CUT_OFF = BarKind("loading, until the cut-off", "#bcd0e8")
_BUFFER = BarKind("buffer for delays", _striped("#6f8799", "#fff"), "halo")
_PARKED = BarKind("parked", _striped("#7a4a10", "#f6dcb6"))
_STOPS = {
    "break": (BarKind("driver's break", "#b3202c"), "the driver's break"),
    "rest": (BarKind("driver's rest", "#f3c3c7"), "the driver's rest"),
    "ban": (_PARKED, "parked for a driving ban"),
    "gate": (_PARKED, "parked until the gate opens"),
}


def timeline_section(case: Case | None, plan: Plan) -> Section:
    text = (
        "Each row is an order's journey. Click a row for its steps, or choose a day to enlarge it."
    )
    if len({entry.order for entry in plan.orders}) < len(plan.orders):
        text += " An order whose boxes go different ways has a row for each way."
    if any(entry.changed for entry in plan.orders):
        text += " Orders that change their way come first."
    return Section("Timeline", [f"{text} {times_text(plan)}"], timeline=timeline(case, plan))


def timeline(case: Case | None, plan: Plan) -> Spec:
    """Lanes and the days that they span. With no case there are no windows and no closed hours."""
    colours = mode_colours(plan)
    runs = {run.run: run for run in plan.runs}
    pools = _Pools(plan.clock, _all_kinds(colours))
    calendars = Pool[frozenset[Calendar]]()
    lanes = []
    for entry in sorted(plan.orders, key=lambda entry: not entry.changed):
        order = case.orders_by_name.get(entry.order) if case else None
        bars = [*(_window_bars(order) if order else ()), *_journey_bars(entry, colours, runs)]
        ridden = [name for leg in entry.legs if leg.run for name in (leg.run, *leg.sections)]
        size = ", ".join((size_text(entry.boxes, entry.teu), *entry.tags))
        texts = map(pools.texts.number, (size, _way(entry), _alert(entry), _keywords(entry, runs)))
        closure = calendars.number(_truck_calendars(case, entry))
        numbers = list(map(pools.texts.number, ridden))
        lanes.append((entry.order, *texts, numbers, closure, list(map(pools.bar, bars))))
    days = list(_days(plan))
    now = plan.replanned.now if plan.replanned else None
    return pools.spec() | {
        "lanes": lanes,
        "days": days,
        "closed": _CLOSED._asdict(),
        "closures": [_closed(plan.clock, group, days[-1]["end"]) for group in calendars.items],
        "now": None if now is None else {"hours": now, "label": when(plan.clock, now)},
    }


def _all_kinds(colours: Mapping[str, str]) -> list[BarKind]:
    """Every kind of bar, in the order of the legend."""
    modes = [_mode_kind(mode, colour) for mode, colour in colours.items()]
    standing = [_HANDLING, _BEFORE_CUT_OFF, _WAITING, _WAITING_AT_END]
    stops = dict.fromkeys(kind for kind, _ in _STOPS.values())
    return [*modes, *standing, *stops, _BUFFER, _KEPT, *_WINDOWS.values()]


def _mode_kind(mode: str, colour: str) -> BarKind:
    return BarKind(f"by {mode}", colour)


def _window_bars(order: Order) -> Iterator[Bar]:
    for kind in WINDOW_KINDS:
        for window in order.windows(kind):
            yield Bar(_WINDOWS[kind], window.open, window.close, f"{kind} window")


def _journey_bars(
    order: PlannedOrder, colours: Mapping[str, str], runs: Mapping[str, RunLoad]
) -> Iterator[Bar]:
    """An itinerary's bars, each after those that it covers."""
    timed = [leg for leg in order.legs if leg.unloaded is not None]
    if not timed or order.pickup is None:
        return
    if kept := [leg for leg in timed if leg.kept]:
        yield Bar(_KEPT, order.pickup, kept[-1].unloaded or 0.0, "kept: it had begun by now")
    ready = order.pickup
    for leg in timed:
        bars = _leg_bars(
            leg, ready, _mode_kind(leg.mode, colours[leg.mode]), _ride(order, leg, runs)
        )
        yield from (bar for bar in bars if bar.end > bar.begin + TOLERANCE_HOURS)
        ready = leg.unloaded or 0.0
    if order.delivery is not None and order.delivery > ready + TOLERANCE_HOURS:
        text = f"waiting at {timed[-1].destination} to be delivered"
        yield Bar(_WAITING_AT_END, ready, order.delivery, text)


def _leg_bars(leg: Leg, ready: float, mode: BarKind, ride: str) -> Iterator[Bar]:
    start, leaves, arrives, done = (
        hours or 0.0 for hours in (leg.load_start, leg.departure, leg.arrival, leg.unloaded)
    )
    yield Bar(_WAITING, ready, start, f"waiting at {leg.origin}")
    if leg.run:
        yield Bar(_BEFORE_CUT_OFF, start, leaves, f"loading at {leg.origin}, until the cut-off")
    else:
        yield Bar(_HANDLING, start, leaves, f"loading at {leg.origin}")
    yield Bar(mode, leaves, arrives, ride)
    # A rest may overlap a ban, and is drawn over it.
    for stop in sorted(leg.stops, key=lambda stop: _STOPS[stop.kind][0] is not _PARKED):
        kind, text = _STOPS[stop.kind]
        yield Bar(kind, stop.begin, stop.end, text)
    yield Bar(_HANDLING, arrives, done, f"unloading at {leg.destination}")
    if leg.buffer_hours:
        text = f"buffer of {duration(leg.buffer_hours)} for delays"
        yield Bar(_BUFFER, done, done + leg.buffer_hours, text)


def carriers(entry: PlannedOrder, leg: Leg) -> str:
    """What carries all of an entry's boxes on a leg: `rail X1#2`, or `7 trucks 60 km/h`."""
    return carrier(leg) if leg.run else _trucks(entry) + carrier(leg).removeprefix("truck")


def _trucks(entry: PlannedOrder) -> str:
    """The trucks of a leg by road, where each box takes one."""
    return counted(entry.boxes, "truck") if entry.boxes and entry.boxes > 1 else "truck"


def _ride(entry: PlannedOrder, leg: Leg, runs: Mapping[str, RunLoad]) -> str:
    parts = [f"{carriers(entry, leg)} from {leg.origin} to {leg.destination}"]
    if stops := stops_passed(leg, runs):
        parts.append(f"staying aboard at {' and '.join(stops)}")
    if leg.km:
        parts.append(f"{leg.km:,.0f} km" + (" (estimated)" if leg.km_estimated else ""))
    if leg.slack_hours is not None:
        parts.append(f"slack {duration(leg.slack_hours)}")
    ridden = (runs[name] for name in leg.sections or (leg.run or "",) if name in runs)
    least = min((run.chance for run in ridden), default=1.0)
    if least < 1:
        parts.append(f"risk of too little room {percent(1 - least)}")
    return ", ".join([*parts, "kept"] if leg.kept else parts)


class _Pools:
    """A numbering of bars and their parts: the boxes of a large plan share most of them."""

    def __init__(self, clock: Clock, kinds: list[BarKind]) -> None:
        self._clock = clock
        self._kinds = kinds
        self.texts = Pool[str]()
        self._moments = Pool[float]()
        self._bars = Pool[Bar]()

    def bar(self, bar: Bar) -> int:
        return self._bars.number(bar)

    def spec(self) -> Spec:
        bars = [
            (
                self._kinds.index(kind),
                self._moment_number(begin),
                self._moment_number(end),
                self.texts.number(text),
            )
            for kind, begin, end, text in self._bars.items
        ]
        return {
            "bars": bars,
            "texts": self.texts.items,
            "kinds": [kind._asdict() for kind in self._kinds],
            "moments": list(map(self._moment, self._moments.items)),
        }

    def _moment_number(self, hours: float) -> int:
        return self._moments.number(round(60 * hours) / 60 if math.isfinite(hours) else hours)

    def _moment(self, hours: float) -> tuple[float, str]:
        if math.isinf(hours):  # the open end of a window
            return math.copysign(3 * MAX_HOURS, hours), ""
        return round(hours, 3), when(self._clock, hours)


def _way(entry: PlannedOrder) -> str:
    """A lane's origin, destination, runs and trucks, as text."""
    legs = entry.legs
    origin = entry.origin or (legs[0].origin if legs else "")
    destination = entry.destination or (legs[-1].destination if legs else "")
    by = ", ".join(leg.run or _trucks(entry) for leg in legs)
    return f"{origin} → {destination} · {by}" if legs else f"{origin} → {destination}"


def _keywords(entry: PlannedOrder, runs: Mapping[str, RunLoad]) -> str:
    """What the search finds a lane by, beyond the text that the lane shows."""
    words = [entry.size, *entry.extra.values()]
    for leg in entry.legs:
        words += [leg.mode, leg.road, *stops_passed(leg, runs), leg.destination]
    return " ".join(filter(None, words))


def _alert(entry: PlannedOrder) -> str:
    alerts = {
        "not served": not entry.legs,
        "stranded": entry.stranded,
        "changed": entry.changed,
        f"{duration(entry.late_hours)} late": entry.late_hours,
    }
    return ", ".join(text for text, applies in alerts.items() if applies)


def _truck_calendars(case: Case | None, entry: PlannedOrder) -> frozenset[Calendar]:
    """The calendars that limit when the entry's trucks depart."""
    return frozenset(
        calendar
        for leg in entry.legs
        if case and not leg.run
        for road in case.roads_by_ends.get((leg.origin, leg.destination), ())
        if leg.road in (None, road.name)
        for calendar in (road.departure_hours, road.driving_hours)
    )


def _closed(clock: Clock, calendars: frozenset[Calendar], until: float) -> list[Span]:
    """The times at which one of the calendars is closed."""
    gaps = []
    for calendar in calendars:
        opened = [(0.0, 0.0), *open_intervals(clock, calendar, until), (until, until)]
        gaps += [(closes, opens) for (_, closes), (opens, _) in pairwise(opened) if opens > closes]
    return merged_spans(gaps)


def _days(plan: Plan) -> Iterator[Spec]:
    """The local days on which something happens, and those between them."""
    clock = plan.clock
    times = [hours for entry in plan.orders for hours in (entry.pickup, entry.delivery)]
    times += [
        leg.unloaded + leg.buffer_hours
        for entry in plan.orders
        for leg in entry.legs
        if leg.unloaded
    ]
    if plan.replanned:
        times.append(plan.replanned.now)
    known = [hours for hours in times if hours is not None] or [0.0]

    def elapsed(day: int, hour: int) -> float:
        shown = 24 * (day - 1) + hour
        return shown - clock.shift(shown - clock.shift(shown))

    for day in range(clock.day(min(known)), clock.day(max(known)) + 1):
        yield {
            "begin": elapsed(day, 0),
            "end": elapsed(day, 24),
            "label": when(clock, elapsed(day, 12)).removesuffix(" 12:00").replace(" ", "\n", 1),
            "ticks": [(elapsed(day, hour), f"{hour:02}:00") for hour in range(0, 24, _TICK_HOURS)],
        }
