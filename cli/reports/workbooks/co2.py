"""A plan's CO2 by order and mode, and its totals by mode and by the user's own columns."""

from collections.abc import Iterator, Sequence

from ....core import Plan
from ....core.plan.rows import Row, co2_rows, co2_totals
from ...wording import CO2_CAVEAT
from .book import Book
from .sheets import add_rows

_WORK = ("teu_km", "tonne_km", "emissions_kg", "kg_per_teu_km", "kg_per_tonne_km", "km_estimated")
_MOST_GROUPS = 1000


def add_co2(book: Book, plan: Plan) -> None:
    if plan.emissions_kg is None or not (rows := co2_rows(plan)):
        return
    add_rows(book, "CO2", rows, ("order", "mode", "teu", "tonnes", *_WORK, "factors"), plan.clock)
    totals = [*_totals("all orders", None, rows), *_totals_by_own_columns(rows)]
    totals[0] = Row({**totals[0].values, "note": CO2_CAVEAT})
    add_rows(book, "CO2 totals", totals, ("by", "value", "mode", *_WORK, "note"), plan.clock)


def _totals_by_own_columns(rows: Sequence[Row]) -> Iterator[Row]:
    """A column with a great many values is a reference, not a customer, and is passed over."""
    for column in dict.fromkeys(name for row in rows for name in row.own):
        groups: dict[str, list[Row]] = {}
        for row in rows:
            groups.setdefault(row.own.get(column, "(empty)"), []).append(row)
        if len(groups) <= _MOST_GROUPS:
            for value in sorted(groups):
                yield from _totals(column, value, groups[value])


def _totals(by: str, value: str | None, rows: Sequence[Row]) -> Iterator[Row]:
    """For all modes, and for each."""
    modes = {"all modes": list(rows)}
    for row in rows:
        modes.setdefault(row.values["mode"], []).append(row)
    for mode, own in modes.items():
        yield Row({"by": by, "value": value, "mode": mode} | co2_totals(row.values for row in own))
