"""A plan's itineraries in the terminal: a line for each leg, and its stops beneath."""

from collections.abc import Callable
from functools import cache

from ...core import Clock, Leg, Plan, PlannedOrder
from ..wording import carrier, duration, estimates_text, size_text, stops_text, when
from .lists import show_rest, some
from .text import Screen

_HOURS_IN_SIX_DAYS = 144

Label = Callable[[float | None], str]


def show_itineraries(screen: Screen, plan: Plan, show_all: bool) -> None:
    entries = [entry for entry in plan.orders if entry.legs]
    if not entries:
        return
    shown = some(entries, show_all)
    dated = _labels(plan.clock, dated=True)
    # Under an order's dates a weekday is enough, unless its journey could meet that day twice.
    brief = _labels(plan.clock, dated=False)
    cells = [
        _leg_cells(leg, brief if _hours(entry) < _HOURS_IN_SIX_DAYS else dated)
        for entry in shown
        for leg in entry.legs
    ]
    header, *rows = screen.layout([("By", "Leg", "Leaves", "Arrives", "Slack"), *cells], "<<>>>", 4)
    screen.heading("Itineraries")
    styled = [(header[0], "dim")]
    remaining = iter(rows)
    for entry in shown:
        styled += [(line, "cyan") for line in screen.wrapped(_heading(entry, dated), 4)]
        for leg in entry.legs:
            styled += [(line, "") for line in next(remaining)]
            if remarks := _remarks(leg, plan.clock):
                styled += [(line, "dim") for line in screen.wrapped(f"      {remarks}", 6)]
    screen.styled_lines(styled)
    show_rest(screen, entries, shown)
    if estimates := estimates_text(plan):
        screen.paragraph(f"  ~ {estimates}", "dim", indent=4)


def _labels(clock: Clock, *, dated: bool) -> Label:
    return cache(lambda hours: "" if hours is None else when(clock, hours, dated=dated))


def _hours(entry: PlannedOrder) -> float:
    return (entry.legs[-1].arrival or 0.0) - (entry.pickup or 0.0)


def _heading(entry: PlannedOrder, label: Label) -> str:
    end = "stranded" if entry.stranded else f"delivery {label(entry.delivery)}"
    late = f", {duration(entry.late_hours)} late" if entry.late_hours else ""
    size = size_text(entry.boxes, entry.teu, entry.tonnes)
    return f"  {entry.order}, {size}: pickup {label(entry.pickup)}, {end}{late}"


def _leg_cells(leg: Leg, label: Label) -> tuple[str, ...]:
    ends = f"{leg.origin} to {leg.destination}" + " ~" * leg.km_estimated
    slack = "begun" if leg.kept else "" if leg.slack_hours is None else duration(leg.slack_hours)
    return carrier(leg), ends, label(leg.departure), label(leg.arrival), slack


def _remarks(leg: Leg, clock: Clock) -> str:
    parts = (
        leg.stops and stops_text(clock, leg.stops),
        leg.parked_hours and f"parked {duration(leg.parked_hours)} in all",
        leg.buffer_hours and f"buffer {duration(leg.buffer_hours)}",
    )
    return "; ".join(part for part in parts if isinstance(part, str))
