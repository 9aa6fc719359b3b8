"""A plan for the people who act on it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from ....core import Clock, Plan
from ....core.csv_output import write_csv
from ....core.plan.tables import TIME_COLUMNS
from ...wording import cost_name, plugins_text, status_text
from .book import Book, new_book

_DISPATCH = (
    "load_start",
    "departure",
    "from",
    "to",
    "order",
    "teu",
    "road",
    "km",
    "speed_kmh",
    "arrival",
    "unloaded",
)
_MANIFEST = (
    "run",
    "mode",
    "from",
    "to",
    "departure",
    "order",
    "teu",
    "load_start",
    "arrival",
    "unloaded",
)


def write_legs_csv(plan: Plan, path: Path) -> None:
    """Times as the clock shows them, and again as hours at the end of the row."""
    legs = plan.legs_table()
    times = [name for name in legs.columns if name in TIME_COLUMNS]
    labels = (
        pl.Series(n, [None if h is None else plan.clock.label(h) for h in legs[n]], pl.String)
        for n in times
    )
    hours = (
        legs[name].alias(f"{name}_hours") for name in times if f"{name}_hours" not in legs.columns
    )
    write_csv(legs.with_columns(*labels, *hours), path)


def write_plan_workbook(plan: Plan, path: Path) -> None:
    legs = plan.legs_table()
    own = legs.columns[legs.columns.index("reason") + 1 :]
    trucks = legs.filter(pl.col("leg").is_not_null() & pl.col("run").is_null())
    trains = legs.filter(pl.col("run").is_not_null())
    tables = {
        "Orders": plan.orders_table(),
        "Itineraries": legs.filter(pl.col("leg").is_not_null()).drop("reason"),
        "Truck dispatch": trucks.sort("load_start", "from", "order")[[*_DISPATCH, *own]],
        "Train manifests": trains.sort("departure", "run", "order")[[*_MANIFEST, *own]].rename(
            {"departure": "cut_off"}
        ),
        "Train loads": plan.runs_table().sort("cut_off", "run"),
    }
    with new_book(path) as book:
        book.sheet("Summary", ("item", "value"), _summary(plan))
        for name, table in tables.items():
            _add_table(book, name, table, plan.clock)


def _summary(plan: Plan) -> Iterator[tuple[str, Any]]:
    yield from (("Case", plan.case), ("Status", status_text(plan)), ("Currency", plan.currency))
    yield from (("Total cost", plan.objective), ("Expected cost", plan.expected_cost))
    yield from (("CO2, kg", plan.emissions_kg), ("Confidence level", plan.alpha))
    yield "Orders served", len(plan.orders) - len(plan.unserved)
    yield "Orders not served", len(plan.unserved)
    yield from ((f"Cost: {cost_name(term)}", cost) for term, cost in plan.costs.items())
    yield "Planned with", plugins_text(plan)
    if plan.clock.timezone and plan.clock.start:
        yield "Times are local to", plan.clock.timezone
    yield from (("Note", note) for note in plan.notes)


def _add_table(book: Book, name: str, table: pl.DataFrame, clock: Clock) -> None:
    def shown(hours: float | None) -> Any:
        if hours is None:
            return None
        return (
            clock.moment(round(hours * 60) / 60).replace(tzinfo=None)
            if clock.start
            else clock.label(hours)
        )

    columns = [
        list(map(shown, column)) if column.name in TIME_COLUMNS else column.to_list()
        for column in table
        if not len(table) or column.null_count() < len(table)
    ]
    header = [column.name for column in table if not len(table) or column.null_count() < len(table)]
    book.sheet(name, header, zip(*columns, strict=True))
