"""A plan's tightest connections, and every leg as a table."""

from functools import cache

from ....core import Plan
from ...wording import (
    GLOSSARY,
    carrier,
    connections,
    counted,
    duration,
    estimates_text,
    slack_text,
    stops_text,
    when,
)
from .page import Section, Table

_TIGHTEST_LISTED = 5


def legs_section(plan: Plan) -> Section:
    """The tightest connections, and all legs folded beneath them."""
    tightest = [
        (link.order, link.place, link.next_step, duration(link.slack_hours))
        for link in connections(plan)[:_TIGHTEST_LISTED]
    ]
    header = ("Order", "Arrives at", "For", "Slack")
    tables = [Table(header, tightest, "<<<>", title="The tightest connections")] if tightest else []
    texts = [f"Slack: {GLOSSARY['Slack']}"] if tightest else []
    if any(leg.buffer_hours for entry in plan.orders for leg in entry.legs):
        texts.append(f"Buffer: {GLOSSARY['Buffer']}")
    if estimates := estimates_text(plan):
        estimates += " The table marks these with ≈."
    paragraphs = (" ".join([*texts, slack_text(plan)]).strip(), estimates)
    return Section("Legs", list(filter(None, paragraphs)), tables=[*tables, _all_legs(plan)])


def _all_legs(plan: Plan) -> Table:
    @cache
    def label(minutes: int) -> str:
        return when(plan.clock, minutes / 60)

    def time(hours: float | None) -> str:
        return "" if hours is None else label(round(60 * hours))

    own = list(dict.fromkeys(name for entry in plan.orders for name in entry.extra))
    rows = [
        (
            entry.order,
            f"{entry.boxes or ''}",
            f"{entry.teu or ''}",
            carrier(leg) + (" (kept)" if leg.kept else ""),
            leg.origin,
            leg.destination,
            "" if leg.km is None else f"{'≈ ' * leg.km_estimated}{leg.km:,.0f}",
            *map(time, (leg.load_start, leg.departure, leg.arrival, leg.unloaded)),
            duration(leg.buffer_hours) if leg.buffer_hours else "",
            "" if leg.slack_hours is None else duration(leg.slack_hours),
            stops_text(plan.clock, leg.stops),
            *(entry.extra.get(name, "") for name in own),
        )
        for entry in plan.orders
        for leg in entry.legs
    ]
    header = ["Order", "Boxes", "TEU", "By", "From", "To", "km", "Loading", "Leaves", "Arrives"]
    header += ["Unloaded", "Buffer", "Slack", "Stops", *own]
    folded = f"Show {counted(len(rows), 'leg')} as a table"
    return Table(header, rows, "<>><<<><<<<>><" + "<" * len(own), folded).without_empty_columns()
