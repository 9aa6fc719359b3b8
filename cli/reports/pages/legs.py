"""A plan's tightest connections, and every leg as a table."""

from functools import cache

from ....core import Leg, Plan
from ....core.case.clock import merged
from ...wording import (
    GLOSSARY,
    carrier,
    connections,
    counted,
    duration,
    estimates_text,
    slack_text,
    when,
)
from .page import Section, Table

_TIGHTEST_LISTED = 5


def legs_section(plan: Plan) -> Section:
    """The tightest connections, and all legs folded beneath them."""
    tightest = _tightest(plan)
    header = ("Order", "Arrives at", "For", "Slack")
    tables = [Table(header, tightest, "<<<>", title="The tightest connections")] if tightest else []
    texts = [f"Slack: {GLOSSARY['Slack']}"] if tightest else []
    if any(leg.buffer_hours for entry in plan.orders for leg in entry.legs):
        texts.append(f"Buffer: {GLOSSARY['Buffer']}")
    if estimates := estimates_text(plan):
        estimates += " The table marks these with ≈."
    paragraphs = (" ".join([*texts, slack_text(plan)]).strip(), estimates)
    return Section("Legs", list(filter(None, paragraphs)), tables=[*tables, _all_legs(plan)])


def _tightest(plan: Plan) -> list[tuple[str, ...]]:
    """A row for each of the tightest connections; orders that share one share its row."""
    sharing: dict[tuple[str, str, int], dict[str, None]] = {}
    for link in connections(plan):
        key = (link.place, link.next_step, round(60 * link.slack_hours))
        if key in sharing or len(sharing) < _TIGHTEST_LISTED:
            sharing.setdefault(key, {})[link.order] = None
    return [
        (first + (f" and {len(more):,} more" if more else ""), place, step, duration(minutes / 60))
        for (place, step, minutes), (first, *more) in sharing.items()
    ]


def _all_legs(plan: Plan) -> Table:
    @cache
    def label(minutes: int, dated: bool) -> str:
        return when(plan.clock, minutes / 60, dated=dated)

    def time(hours: float | None, dated: bool = False) -> str:
        return "" if hours is None else label(round(60 * hours), dated)

    own = list(dict.fromkeys(name for entry in plan.orders for name in entry.extra))
    boxed = any(entry.boxes for entry in plan.orders)
    rows = [
        (
            entry.order,
            f"{entry.boxes or entry.teu or ''}" if boxed else "",
            f"{entry.teu or ''}",
            carrier(leg) + (" (kept)" if leg.kept else ""),
            leg.origin,
            leg.destination,
            "" if leg.km is None else f"{'≈ ' * leg.km_estimated}{leg.km:,.0f}",
            time(leg.load_start, dated=True),
            *map(time, (leg.departure, leg.arrival, leg.unloaded)),
            _standing(leg),
            duration(leg.buffer_hours) if leg.buffer_hours else "",
            "" if leg.slack_hours is None else duration(leg.slack_hours),
            *(entry.extra.get(name, "") for name in own),
        )
        for entry in plan.orders
        for leg in entry.legs
    ]
    header = ["Order", "Boxes", "TEU", "By", "From", "To", "km", "Loading", "Leaves", "Arrives"]
    header += ["Unloaded", "Stops", "Buffer", "Slack", *own]
    folded = f"Show {counted(len(rows), 'leg')} as a table"
    return Table(header, rows, "<>><<<><<<<>>>" + "<" * len(own), folded).without_empty_columns()


def _standing(leg: Leg) -> str:
    """How long a truck stands in all. A rest may overlap a ban."""
    spans = merged([(stop.begin, stop.end) for stop in leg.stops])
    return duration(sum(end - begin for begin, end in spans)) if spans else ""
