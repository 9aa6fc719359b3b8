"""A plan's itineraries in the terminal: a line for each leg, and its stops beneath."""

from collections.abc import Callable
from functools import cache

from ...core import Clock, Leg, Plan, PlannedOrder
from ...core.case.clock import TOLERANCE_HOURS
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
    # Under an order's dates a weekday is enough. A journey that could meet that day twice has
    # its dates beneath each leg, so that it does not widen the columns of all the others.
    brief = _labels(plan.clock, dated=False)
    cells = [_leg_cells(leg, brief) for entry in shown for leg in entry.legs]
    table = [("By", "To", "Leaves", "Arrives", "Buffer", "Slack"), *cells]
    if not any(leg.buffer_hours for entry in shown for leg in entry.legs):
        table = [(*row[:-2], row[-1]) for row in table]
    header, *rows = screen.layout(table, "<<".ljust(len(table[0]), ">"), 4)
    screen.heading("Itineraries")
    styled = [(line, "dim") for line in header]
    remaining = iter(rows)
    for entry in shown:
        styled += [(line, "cyan") for line in _heading(screen, entry, dated)]
        for leg in entry.legs:
            styled += [(line, "") for line in next(remaining)]
            if plan.clock.start and _hours(entry) >= _HOURS_IN_SIX_DAYS:
                dates = f"      {dated(leg.departure)} to {dated(leg.arrival)}"
                styled += [(line, "dim") for line in screen.wrapped(dates, 6)]
            if remarks := _remarks(leg, plan.clock):
                styled += [(line, "dim") for line in screen.wrapped(f"      {remarks}", 6)]
    screen.styled_lines(styled)
    show_rest(screen, entries, shown)
    if any(leg.run for entry in shown for leg in entry.legs):
        screen.paragraph("  For a run, Leaves is its cut-off, when loading closes.", "dim", 2)
    if any(leg.kept for entry in shown for leg in entry.legs):
        screen.line("  * This leg had begun, and is kept.", "dim")
    if estimates := estimates_text(plan):
        screen.paragraph(f"  ~ {estimates}", "dim", indent=4)


def _labels(clock: Clock, *, dated: bool) -> Label:
    return cache(lambda hours: "" if hours is None else when(clock, hours, dated=dated))


def _hours(entry: PlannedOrder) -> float:
    return (entry.legs[-1].arrival or 0.0) - (entry.pickup or 0.0)


def _heading(screen: Screen, entry: PlannedOrder, label: Label) -> list[str]:
    size = ", ".join((size_text(entry.boxes, entry.teu, entry.tonnes), *entry.tags))
    what = f"  {entry.order}, {size}, from {entry.legs[0].origin}:"
    end = "stranded" if entry.stranded else f"delivery {label(entry.delivery)}"
    late = f", {duration(entry.late_hours)} late" if entry.late_hours else ""
    times = f"pickup {label(entry.pickup)}, {end}{late}"
    if screen.fits(line := f"{what} {times}"):
        return screen.wrapped(line)
    return [*screen.wrapped(what, 4), *screen.wrapped(f"    {times}", 4)]


def _leg_cells(leg: Leg, label: Label) -> tuple[str, ...]:
    place = leg.destination + " ~" * leg.km_estimated
    buffer = _rough(leg.buffer_hours) if leg.buffer_hours else ""
    slack = "" if leg.slack_hours is None else _rough(leg.slack_hours)
    by = carrier(leg) + " *" * leg.kept
    return by, place, label(leg.departure), label(leg.arrival), buffer, slack


def _rough(hours: float) -> str:
    """Whole hours for a long time, which keeps its column narrow."""
    return duration(hours if hours < 10 else int(hours + TOLERANCE_HOURS))


def _remarks(leg: Leg, clock: Clock) -> str:
    parked = f"; parked {duration(leg.parked_hours)} in all" if leg.parked_hours else ""
    return (stops_text(clock, leg.stops) + parked).removeprefix("; ")
