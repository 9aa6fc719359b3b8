"""A validation's workbook: its figures, what is most at risk, and the single scenarios."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ....core import RailhaulError
from ....simulator import PlanResult, Validation
from ...validation_wording import (
    ValidationFigure,
    method_text,
    rates_text,
    remarks,
    setting_text,
    validation_figures,
)
from .book import SHARE, WHOLE, Book, Styled, new_book

_MOST_SCENARIOS = 20_000


def write_validation_workbook(result: Validation, path: Path) -> list[str]:
    """Write the workbook, and return a note for each thing that had to be cut short."""
    runs = (
        (plan.name, risk.run, risk.load, Styled(risk.short, SHARE))
        for plan in result.plans
        for risk in plan.runs_at_risk
    )
    orders = (
        (plan.name, risk.order, risk.teu, Styled(risk.upset, SHARE), Styled(risk.stranded, SHARE))
        for plan in result.plans
        for risk in plan.orders_at_risk
    )
    with new_book(path) as book:
        header = ("item", *(plan.name for plan in result.plans), "meaning")
        book.sheet("Summary", header, _summary(result), prose=True)
        book.sheet("Runs at risk", ("plan", "run", "teu", "how often short"), runs)
        header = ("plan", "order", "teu", "how often off plan", "how often stranded")
        book.sheet("Orders at risk", header, orders)
        with suppress(RailhaulError):  # a stored report holds no single scenarios
            _add_scenarios(book, result)
    return book.notes


def _summary(result: Validation) -> Iterator[tuple[Any, ...]]:
    for figure in validation_figures(result):
        yield figure.name, *(_cell(figure, plan) for plan in result.plans), figure.meaning
    texts = [
        *(("Warning", warning) for warning in result.warnings),
        ("Case", result.case),
        ("Scenarios", f"{setting_text(result)} {method_text(result)}"),
        ("Rates", rates_text(result)),
        *(("Note", note) for note in (*remarks(result), *result.notes)),
    ]
    yield from ((item, *(None for _ in result.plans), text) for item, text in texts)


def _cell(figure: ValidationFigure, plan: PlanResult) -> Any:
    if (value := figure.value(plan)) is None:
        return figure.shown(plan)
    if figure.decimals is None:
        return Styled(value, SHARE)
    return value if figure.decimals else Styled(value, WHOLE)


def _add_scenarios(book: Book, result: Validation) -> None:
    table = result.scenarios_table()
    if result.scenarios > _MOST_SCENARIOS:
        table = table.filter(table["scenario"] <= _MOST_SCENARIOS)
        book.notes.append(
            f"Sheet Scenarios holds the first {_MOST_SCENARIOS:,} scenarios of each plan. "
            "A .csv or .parquet file has all of them."
        )
    book.sheet("Scenarios", table.columns, table.iter_rows())
