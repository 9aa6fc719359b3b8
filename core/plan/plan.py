"""The plan that users hold: its records, with the ways to load, show and save them."""

from typing import TYPE_CHECKING

from ..case import Case
from ..files import StrPath
from ..notebook import html_paragraphs, html_summary, html_table
from .compare.actions import what_to_do
from .io.file import read_plan
from .io.saving import save_as
from .records import PlanData, PlannedOrder
from .views.figures import plan_figures, slack_text
from .views.wording import size_text, way_text, when

if TYPE_CHECKING:
    import polars as pl

_MOST_ORDERS_SHOWN = 10
_ORDER_HEADINGS = ("Order", "Size", "Pickup", "Delivery", "Way")


class Plan(PlanData):
    """The result of a solve, as stored in a plan file. `costs` sums to `objective`.

    The figures are None in a `failed` plan, and in a file that gives only the itineraries.
    """

    def save(self, path: StrPath) -> None:
        """Write it as its name ends: `.json`, `.xlsx`, `.csv` or `.html`; whole or not at all."""
        save_as(self, path)

    def __str__(self) -> str:
        return plan_text(self)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return plan_html(self)

    def orders_table(self) -> "pl.DataFrame":
        """A row per order."""
        from .views.tables import orders_table  # noqa: PLC0415 - polars is slow to import

        return orders_table(self)

    def legs_table(self) -> "pl.DataFrame":
        """A row per leg, and one for each unserved order."""
        from .views.tables import legs_table  # noqa: PLC0415 - polars is slow to import

        return legs_table(self)

    def runs_table(self) -> "pl.DataFrame":
        """A row per used run."""
        from .views.tables import runs_table  # noqa: PLC0415 - polars is slow to import

        return runs_table(self)

    def co2_table(self) -> "pl.DataFrame":
        """A row per order and mode, with its CO2, TEU-km and tonne-km."""
        from .views.tables import co2_table  # noqa: PLC0415 - polars is slow to import

        return co2_table(self)

    def costs_table(self) -> "pl.DataFrame":
        """A row per named cost."""
        from .views.tables import costs_table  # noqa: PLC0415 - polars is slow to import

        return costs_table(self)


def load_plan(path: StrPath, case: Case | None = None) -> Plan:
    """Read a plan file, or the itineraries of a plan's workbook.

    No code is run, and the plan is not yet checked. `case` says which date is day 1, for a plan
    that is written by hand with dates.
    """
    stored = read_plan(path, case)
    plan = Plan.model_construct(stored.model_fields_set, **vars(stored))
    return plan.written_as(stored.as_written)


def plan_text(plan: Plan) -> str:
    """The headline figures, and what a reader must know beside them."""
    status, *figures = plan_figures(plan)
    width = max((len(figure.name) for figure in figures), default=0)
    lines = [f"{plan.case or 'Plan'}: {status.text}"]
    lines += [f"  {figure.name:{width}}  {figure.text}" for figure in figures]
    return "\n".join([*lines, *_remarks(plan)])


def plan_html(plan: Plan) -> str:
    """The figures with their meanings, and the first orders."""
    figures = [(figure.name, figure.text, figure.meaning) for figure in plan_figures(plan)]
    parts = [html_table(figures), html_paragraphs(_remarks(plan))]
    if plan.status != "failed":
        shown = plan.orders[:_MOST_ORDERS_SHOWN]
        parts.append(html_table([_order_cells(plan, entry) for entry in shown], _ORDER_HEADINGS))
        if rest := len(plan.orders) - len(shown):
            parts.append(f"<p>... and {rest:,} more in <code>orders_table()</code>.</p>")
    return html_summary(plan.case or "Plan", *parts)


def _order_cells(plan: Plan, entry: PlannedOrder) -> list[str]:
    times = (entry.pickup, entry.delivery)
    return [
        entry.order,
        size_text(entry.boxes, entry.teu),
        *("" if hours is None else when(plan.clock, hours) for hours in times),
        way_text(entry.legs) or f"Not served. {entry.reason or ''}",
    ]


def _remarks(plan: Plan) -> list[str]:
    remarks = [f"Warning: {warning}" for warning in plan.warnings]
    if plan.status == "failed":
        remarks += [entry.reason or "" for entry in plan.orders[:1]]
    if to_do := what_to_do(plan):
        groups = (f"{heading}: {len(actions):,}." for heading, actions in to_do.groups())
        remarks.append(" ".join([to_do.summary, *groups]))
    return list(filter(None, [*remarks, slack_text(plan)]))
