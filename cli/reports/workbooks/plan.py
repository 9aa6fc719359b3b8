"""A plan's workbook, for those who act on it and may edit its itineraries and hand it back."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ....core import Case, Plan
from ....core.parsing import key_form
from ....core.plan import DECISION_COLUMNS, ITINERARIES_SHEET, RECORD_SHEET, pack_plan, what_to_do
from ....core.plan.views import (
    CAPACITY_COLUMNS,
    HeadlineFigure,
    ReportRow,
    co2_rows,
    co2_totals,
    connections,
    figures_by_run,
    leg_rows,
    order_rows,
    plan_figures,
    run_rows,
    slack_text,
    times_text,
)
from ....core.wording import duration
from ...wording import CO2_CAVEAT, estimates_text, nonzero_costs, plugin_descriptions
from .book import SHARE, WHOLE, Book, Styled, add_rows, add_to_do, new_book

_WORK = ("teu_km", "tonne_km", "emissions_kg", "kg_per_teu_km", "kg_per_tonne_km", "km_estimated")
_MOST_GROUPS = 1000
_TIGHTEST_SHOWN = 5
_SIZE = "part boxes size teu tonnes tags"
_SLOTS = "pickup_open pickup_close delivery delivery_open delivery_close"
_COLUMNS = {
    "Orders": f"order from to {_SIZE} served changed runs pickup delivery late_hours "
    "least_slack_hours cost emissions_kg reason why_by_road",
    ITINERARIES_SHEET: f"{' '.join(DECISION_COLUMNS)} "
    "teu tonnes kept departure arrival unloaded slack_hours buffer_hours km km_estimated "
    "wait_hours travel_cost handling_cost storage_cost parked_cost emissions_kg reason",
    "Truck dispatch": f"load_start departure from to order {_SIZE} road km km_estimated "
    f"speed_kmh stops parked_hours arrival unloaded {_SLOTS} buffer_hours slack_hours",
    "Train manifests": f"run mode from to cut_off order {_SIZE} sections km_estimated "
    f"load_start arrival unloaded {_SLOTS} buffer_hours slack_hours",
    "Train loads": f"run mode from to cut_off load {' '.join(CAPACITY_COLUMNS)} chance "
    "expected_short_teu tonnes capacity_tonnes",
}
_HOW_TO_EDIT = (
    "Change the columns with yellow headings on the sheet Itineraries, and add or delete rows. "
    "Then give this workbook to railhaul check, validate, replan or solve --start. "
    "Nothing else is read, and no figure here follows your changes."
)


def write_plan_workbook(plan: Plan, path: Path, case: Case | None = None) -> list[str]:
    """Write the workbook, and return a note for each text that had to be cut short."""
    legs = leg_rows(plan)
    # Dispatchers' lists hold what is still to do. The itineraries have the past too.
    to_come = [row for row in legs if not row.values.get("kept")]
    now = plan.replanned.now if plan.replanned else -math.inf
    loads = [row for row in run_rows(plan) if row.values["cut_off"] >= now]
    trucks = [row for row in to_come if "leg" in row.values and not row.values["run"]]
    trains = [
        row._replace(values={**row.values, "cut_off": row.values["departure"]})
        for row in to_come
        if row.values.get("run")
    ]
    with new_book(path) as book:

        def add(name: str, rows: Sequence[ReportRow], editable: Sequence[str] = ()) -> None:
            add_rows(book, name, rows, _COLUMNS[name].split(), plan.clock, editable)

        if to_do := what_to_do(plan):
            add_to_do(book, to_do, plan.clock)
        book.sheet("Summary", ("item", "value", "meaning"), _summary(plan), prose=True)
        add("Orders", order_rows(plan))
        add(ITINERARIES_SHEET, list(map(_with_decisions_only, legs)), _editable(plan, case))
        add("Truck dispatch", _sorted(trucks, "load_start", "from", "order"))
        add("Train manifests", _sorted(trains, "cut_off", "run", "order"))
        add("Train loads", _sorted(loads, "cut_off", "run"))
        if figures := figures_by_run(plan):
            rows = [ReportRow({"run": run}, figures=of_run) for run, of_run in figures.items()]
            add_rows(book, "Run figures", rows, ["run"], plan.clock)
        _add_co2(book, plan)
        _add_record(book, plan)
    return book.notes


def _add_co2(book: Book, plan: Plan) -> None:
    rows = [] if plan.emissions_kg is None else co2_rows(plan)
    if not rows:
        return
    add_rows(book, "CO2", rows, ("order", "mode", "teu", "tonnes", *_WORK, "factors"), plan.clock)
    totals = [*_totals("all orders", None, rows), *_totals_by_own_columns(rows)]
    totals[0] = ReportRow({**totals[0].values, "note": CO2_CAVEAT})
    add_rows(book, "CO2 totals", totals, ("by", "value", "mode", *_WORK, "note"), plan.clock)


def _totals_by_own_columns(rows: Sequence[ReportRow]) -> Iterator[ReportRow]:
    """CO2 totals for each value in the user's own columns.

    A column with a great many values is a reference, not a customer, and is passed over.
    """
    for column in dict.fromkeys(name for row in rows for name in row.own):
        groups: dict[str, list[ReportRow]] = {}
        for row in rows:
            groups.setdefault(row.own.get(column, "(empty)"), []).append(row)
        if len(groups) <= _MOST_GROUPS:
            for value in sorted(groups):
                yield from _totals(column, value, groups[value])


def _totals(by: str, value: str | None, rows: Sequence[ReportRow]) -> Iterator[ReportRow]:
    """A row of CO2 totals for all modes, and one for each mode."""
    modes = {"all modes": list(rows)}
    for row in rows:
        modes.setdefault(row.values["mode"], []).append(row)
    for mode, of_mode in modes.items():
        yield ReportRow(
            {"by": by, "value": value, "mode": mode} | co2_totals(row.values for row in of_mode)
        )


def _summary(plan: Plan) -> Iterator[tuple[str, Any, str]]:
    yield "Case", plan.case, times_text(plan)
    for figure in plan_figures(plan):
        yield figure.name, _cell(figure), figure.meaning
    yield from (("Warning", None, warning) for warning in plan.warnings)
    yield "Currency", plan.currency, ""
    yield from ((f"Cost: {name}", cost, "") for name, cost in nonzero_costs(plan))
    for item, text in (
        ("Delays", slack_text(plan)),
        ("Distances", estimates_text(plan)),
    ):
        if text:
            yield item, None, text
    for link in connections(plan, _TIGHTEST_SHOWN):
        where = f"The slack of {link.order} at {link.place}, for {link.next_step}."
        yield "Tight connection", duration(link.slack_hours), where
    for plugin in plugin_descriptions(plan):
        parameters = f" Parameters: {plugin.parameters}." if plugin.parameters else ""
        yield plugin.kind, plugin.name, plugin.meaning + parameters
    yield from (("Note", None, note) for note in plan.notes)
    yield "About CO2", None, CO2_CAVEAT
    yield "To edit the plan", None, _HOW_TO_EDIT


def _cell(figure: HeadlineFigure) -> Any:
    """A number that a formula can use, shown with its unit."""
    if figure.number is None:
        return figure.text
    if figure.unit == "%":
        return Styled(figure.number, SHARE) if figure.text[0].isdigit() else figure.text
    if not figure.unit:
        return figure.number
    digits = WHOLE if figure.unit == "kg" else "#,##0.00"
    unit = "".join(sign for sign in figure.unit[:12] if sign.isprintable() and sign not in '"\\')
    return Styled(figure.number, f'{digits} "{unit}"')


def _editable(plan: Plan, case: Case | None) -> list[str]:
    """The columns of decisions; those of boxes and named roads only where they can matter."""
    boxes = any(map(case.splits, case.orders)) if case else plan.format > 1
    roads = any(leg.road for entry in plan.orders for leg in entry.legs)
    roads = roads or bool(case and any(road.name for road in case.roads))
    optional = {"part": boxes, "boxes": boxes, "road": roads}
    return [column for column in DECISION_COLUMNS if optional.get(column, True)]


def _with_decisions_only(row: ReportRow) -> ReportRow:
    """The row without the times that follow from others, so that nobody edits them in vain."""
    values = dict(row.values)
    if values.get("run"):
        values["load_start"] = None
    elif values.get("pickup") == values.get("load_start"):
        values["pickup"] = None
    # A column of the user's own must not be read back as a decision.
    extra = {
        f"{name} (own)" if key_form(name) in DECISION_COLUMNS else name: value
        for name, value in row.own.items()
    }
    return ReportRow(values, extra)


def _sorted(rows: Sequence[ReportRow], time: str, *names: str) -> list[ReportRow]:
    return sorted(
        rows, key=lambda row: (row.values[time] or 0.0, *(row.values[name] for name in names))
    )


def _add_record(book: Book, plan: Plan) -> None:
    header = ("The plan's settings and exact times, which Railhaul reads back. Do not edit.",)
    book.sheet(RECORD_SHEET, header, [(piece,) for piece in pack_plan(plan)], rounded=False).hide()
