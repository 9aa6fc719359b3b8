"""Sheets of named rows, and what their columns mean."""

from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from typing import Any

from ....core import Clock
from ....core.plan import HEADINGS, ToDo, cell_time
from ....core.plan.views import CAPACITY_COLUMNS, TIME_COLUMNS, ReportRow, columns_of
from ...wording import GLOSSARY
from .book import FACTOR, SHARE, Book, Styled

_TIMES = {*TIME_COLUMNS, "time", "earlier_time"}
_PATTERNS = {
    "chance": SHARE,
    **dict.fromkeys(("kg_per_teu_km", "kg_per_tonne_km"), FACTOR),
    **dict.fromkeys(("speed_kmh", *CAPACITY_COLUMNS), "General"),
}
_MEANINGS = {
    "part": "The boxes of a split order that travel together have the same number.",
    "teu": GLOSSARY["TEU"],
    "run": GLOSSARY["Run"],
    "sections": GLOSSARY["Section"],
    "cut_off": GLOSSARY["Cut-off"],
    "slack_hours": GLOSSARY["Slack"],
    "least_slack_hours": f"The least over its legs. {GLOSSARY['Slack']}",
    "buffer_hours": GLOSSARY["Buffer"],
    "pickup": "When the freight is handed over. A first truck's load_start is its pickup.",
    "load_start": "When loading starts.",
    "departure": "When a truck leaves; for a run, its cut-off.",
    "unloaded": "When the freight is ready at the far end.",
    "wait_hours": "The wait before this leg.",
    "stops": "The driver's breaks and rests, and stands for a driving ban or a closed gate.",
    "parked_hours": "Hours that bans and closed gates add to the drive.",
    "km_estimated": "The distance is estimated from coordinates.",
    "kept": "It had begun when the week was planned again.",
    "changed": "Its way is not that of the earlier plan.",
    "cost": "The order's own costs: all but carbon, fixed costs of runs and charges for risk.",
    "time": "A booking's cut-off, a truck's loading start, or the pickup or delivery.",
    "earlier_time": "The same in the earlier plan.",
    "load": "TEU booked.",
    "capacity_min": GLOSSARY["Capacity"],
    "chance": "The chance that it has room for its load.",
    "expected_short_teu": "The load expected to find no room.",
    "kg_per_tonne_km": "Over the freight whose weight is given.",
}


def add_rows(
    book: Book,
    name: str,
    rows: Sequence[ReportRow],
    names: Sequence[str],
    clock: Clock,
    editable: Collection[str] = (),
) -> None:
    """A sheet of the named columns and the user's own, without those that are empty."""
    used = [
        column
        for column in names
        if column in editable or not rows or any(row.values.get(column) is not None for row in rows)
    ]
    columns = columns_of(rows, used)
    shown_time = cache(partial(cell_time, clock))
    for column in used:
        if column.removeprefix("old_").removeprefix("new_") in _TIMES:
            columns[column] = _each(shown_time, columns[column])
        elif column in _PATTERNS:
            columns[column] = _each(partial(Styled, pattern=_PATTERNS[column]), columns[column])
    meanings = {column: _MEANINGS.get(column, "") for column in used}
    cells = zip(*columns.values(), strict=True)
    book.sheet(name, list(columns), cells, editable=editable, meanings=meanings)


def add_to_do(book: Book, to_do: ToDo, clock: Clock) -> None:
    """What it all costs, and then a row for each action."""
    rows = [ReportRow({"what": "In all", "detail": to_do.summary})]
    rows += [
        ReportRow(
            vars(action)
            | {"what": HEADINGS[action.kind], "detail": action.text}
            | {"from": action.origin, "to": action.destination}
        )
        for action in to_do.actions
    ]
    names = ("what", "detail", "order", "boxes", "teu", "run", "from", "to", "time", "earlier_time")
    add_rows(book, "What to do", rows, names, clock)


def _each(show: Callable[[Any], Any], values: Sequence[Any]) -> list[Any]:
    return [None if value is None else show(value) for value in values]
