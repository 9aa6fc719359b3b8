"""A comparison's workbook: what to do, the totals, and each order in both plans."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ....core import Diff
from ....core.plan import OrderChange
from ....core.plan.views import ReportRow
from ...wording import changes_text, compared_text, diff_figures
from .book import add_rows, add_to_do, new_book


def write_diff_workbook(diff: Diff, path: Path) -> list[str]:
    """Write the workbook, and return a note for each text that had to be cut short."""
    orders = sorted(diff.orders, key=lambda order: order.change == "same")
    with new_book(path) as book:
        add_to_do(book, diff.to_do, diff.clock)
        book.sheet("Summary", ("item", "old", "new", "difference"), _summary(diff), prose=True)
        rows = [ReportRow(vars(order)) for order in orders]
        add_rows(book, "Orders", rows, list(OrderChange.model_fields), diff.clock)
    return book.notes


def _summary(diff: Diff) -> Iterator[tuple[Any, ...]]:
    for name, old, new in diff_figures(diff):
        yield name, old, new, None if old is None or new is None else new - old
    yield (f"Case: {diff.case}",)
    yield (f"Plans: {compared_text(diff)}",)
    yield (f"Orders: {changes_text(diff)}",)
    yield from ((f"Warning: {warning}",) for warning in diff.warnings)
    yield from ((f"Note: {note}",) for note in diff.notes)
