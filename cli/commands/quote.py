"""`railhaul quote` and `explain`: the ways that one order can take beside a plan."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ...core import Case, Quote, QuotedWay, explain, quote
from ...core.case import given_settings
from ...core.parsing import COLUMNS, table_settings
from ...core.plan import OPTION_HEADINGS
from ..options import CaseOptions, QuoteOptions
from ..stopping import FAILED
from ..terminal.screen import Screen, show_warnings
from .inputs import open_with_plans
from .output import command


def run_quote(
    name: str, file: str | None, order: QuoteOptions, case_options: CaseOptions, *, as_json: bool
) -> None:
    with command(as_json) as output:
        case, plans = open_with_plans(name, [file] if file else [], case_options, output)
        terms: dict[str, Any] = asdict(order) | {"tags": order.tags or ()}
        with output.progress.during("looking for ways"):
            result = quote(case, next(iter(plans), None), plugins=case_options.plugins, **terms)
        output.result(result, lambda screen: show_quote(screen, _with_own_headings(result, case)))
        output.notes(result.notes)
        if not result.options:
            output.status = FAILED


def run_explain(
    name: str, file: str, order: str, part: int | None, case_options: CaseOptions, *, as_json: bool
) -> None:
    with command(as_json) as output:
        case, (plan,) = open_with_plans(name, [file], case_options, output)
        with output.progress.during("looking for ways"):
            result = explain(case, plan, order, part=part, plugins=case_options.plugins)
        output.result(result, lambda screen: show_quote(screen, result))
        output.notes(result.notes)


def _with_own_headings(result: Quote, case: Case) -> Quote:
    """The quote with its row headed as in the user's file of orders."""
    meanings = table_settings(given_settings(case), f"{COLUMNS}.orders")
    headings = {meaning: heading for heading, meaning in meanings.items()}
    row = {headings.get(name, name): cell for name, cell in (result.row or {}).items()}
    return result.model_copy(update={"row": row})


def show_quote(screen: Screen, result: Quote) -> None:
    """Print the reason, the options, the ways that are blocked, and the row to add."""
    screen.paragraph(result.title, "bold")
    if result.reason:
        screen.paragraph(result.reason)
    show_warnings(screen, result.warnings)
    if result.options:
        screen.heading("Options")
        _show_ways(screen, result, result.options)
    if result.blocked:
        screen.heading("Ways that it cannot have")
        _show_ways(screen, result, result.blocked)
    if result.row and result.options:
        _show_rows(screen, "To book it, add this row to the orders and plan again", [result.row])
        if result.window_rows:
            _show_rows(screen, "Add these to the windows", result.window_rows)


def _show_ways(screen: Screen, result: Quote, ways: Sequence[QuotedWay]) -> None:
    """Print the figures side by side, with each way's legs and remark beneath them."""
    rows = [result.cells(way, str(number)) for number, way in enumerate(ways, 1)]
    header, *figures = screen.layout([row[:-2] for row in (OPTION_HEADINGS, *rows)], ">><<>>", 2)
    screen.lines(header, "dim")
    for lines, (*_, way, remark) in zip(figures, rows, strict=True):
        screen.lines(lines)
        screen.paragraph(f"     {way}", "dim", 5)
        if remark:
            screen.paragraph(f"     {remark}", "cyan", 5)


def _show_rows(screen: Screen, heading: str, rows: Sequence[Mapping[str, Any]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([list(rows[0]), *(row.values() for row in rows)])
    screen.heading(heading)
    for line in text.getvalue().splitlines():
        screen.line(line)
