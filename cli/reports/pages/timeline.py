"""The timeline's data, for `timeline.js`: a lane of bars for each entry of a plan."""

import math
from collections.abc import Iterator
from itertools import pairwise

from ....core import Case, Clock, Plan, PlannedOrder
from ....core.case.calendars import Calendar, intervals_of
from ....core.case.clock import Span, merged
from ....core.case.limits import MAX_HOURS
from ...wording import duration, size_text, times_text, when
from .charts import mode_colours
from .page import Pool, Section, Spec
from .steps import CLOSED, Bar, Kind, all_kinds, journey_bars, window_bars

_TICK_HOURS = 2


def timeline(case: Case | None, plan: Plan) -> Spec:
    """Lanes and the days that they span. With no case there are no windows and no closed hours."""
    colours, chances = mode_colours(plan), {run.run: run.chance for run in plan.runs}
    pools, calendars = _Pools(plan.clock, all_kinds(colours)), Pool[frozenset[Calendar]]()
    lanes = []
    for entry in sorted(plan.orders, key=lambda entry: not entry.changed):
        order = case.orders_by_name.get(entry.order) if case else None
        bars = [*(window_bars(order) if order else ()), *journey_bars(entry, colours, chances)]
        own = " ".join(entry.extra.values())
        size = ", ".join((size_text(entry.boxes, entry.teu), *entry.tags))
        texts = map(pools.texts.number, (size, _way(entry), _alert(entry), own))
        closure = calendars.number(_truck_calendars(case, entry))
        lanes.append((entry.order, *texts, closure, list(map(pools.bar, bars))))
    days = list(_days(plan))
    now = plan.replanned.now if plan.replanned else None
    return pools.spec() | {
        "lanes": lanes,
        "days": days,
        "closed": CLOSED._asdict(),
        "closures": [_closed(plan.clock, own, days[-1]["end"]) for own in calendars.items],
        "now": None if now is None else {"hours": now, "label": when(plan.clock, now)},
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


class _Pools:
    """Bars and their parts by number: the boxes of a large plan share most of them."""

    def __init__(self, clock: Clock, kinds: list[Kind]) -> None:
        self._clock, self._kinds = clock, kinds
        self.texts = Pool[str]()
        self._moments, self._bars = Pool[float](), Pool[Bar]()

    def bar(self, bar: Bar) -> int:
        return self._bars.number(bar)

    def spec(self) -> Spec:
        bars = [
            (self._kinds.index(kind), self._at(begin), self._at(end), self.texts.number(text))
            for kind, begin, end, text in self._bars.items
        ]
        return {
            "bars": bars,
            "texts": self.texts.items,
            "kinds": [kind._asdict() for kind in self._kinds],
            "moments": list(map(self._moment, self._moments.items)),
        }

    def _at(self, hours: float) -> int:
        return self._moments.number(round(60 * hours) / 60 if math.isfinite(hours) else hours)

    def _moment(self, hours: float) -> tuple[float, str]:
        if math.isinf(hours):  # the open end of a window
            return math.copysign(3 * MAX_HOURS, hours), ""
        return round(hours, 3), when(self._clock, hours)


def _way(entry: PlannedOrder) -> str:
    """Origin, destination and runs."""
    legs = entry.legs
    origin = entry.origin or (legs[0].origin if legs else "")
    destination = entry.destination or (legs[-1].destination if legs else "")
    by = ", ".join(leg.run for leg in legs if leg.run) or "truck"
    return f"{origin} → {destination} · {by}" if legs else f"{origin} → {destination}"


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
        opened = [(0.0, 0.0), *intervals_of(clock, calendar, until), (until, until)]
        gaps += [(closes, opens) for (_, closes), (opens, _) in pairwise(opened) if opens > closes]
    return merged(gaps)


def _days(plan: Plan) -> Iterator[Spec]:
    """The local days on which something happens, and those between them."""
    clock = plan.clock
    times = [hours for entry in plan.orders for hours in (entry.pickup, entry.delivery)]
    times += [
        leg.unloaded + leg.buffer_hours for e in plan.orders for leg in e.legs if leg.unloaded
    ]
    times += [plan.replanned.now] if plan.replanned else []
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
