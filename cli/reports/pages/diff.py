"""A comparison's page."""

from pathlib import Path

from ....core import Diff
from ....core.plan.views import size_text
from ....core.wording import sentence, signed
from ...wording import changes_text, compared_text, diff_figures, total_text
from .page import PageTable, Section, write_html


def write_diff_page(diff: Diff, path: Path) -> None:
    steps = [
        PageTable((heading,), [(action.text,) for action in actions], "<")
        for heading, actions in diff.to_do.groups()
    ]
    totals = [
        (
            name,
            total_text(old),
            total_text(new),
            "" if old is None or new is None else _difference(new - old),
        )
        for name, old, new in diff_figures(diff)
    ]
    orders = [
        (
            order.order,
            size_text(order.boxes, order.teu),
            order.change,
            order.old_way or "",
            order.new_way or "",
            *(
                "" if difference is None else signed(difference)
                for difference in (order.cost_difference, order.emissions_difference_kg)
            ),
        )
        for order in diff.changed
    ]
    header = (
        "Order",
        "Size",
        "Change",
        "Old way",
        "New way",
        f"Change in cost ({diff.currency})" if diff.currency else "Change in cost",
        "Change in CO2 (kg)",
    )
    sides = {"Old": diff.old, "New": diff.new}
    plans = [f"{side}: {plan.name}" if plan.name else side for side, plan in sides.items()]
    sections = [
        Section("What to do", [diff.to_do.summary, *diff.notes], tables=steps),
        Section("Totals", tables=[PageTable(("Figure", *plans, "Difference"), totals, "<>>>")]),
        Section(
            "Orders",
            [f"{changes_text(diff)}."],
            tables=[PageTable(header, orders, "<<<<<>>")] if orders else [],
        ),
    ]
    subtitle = sentence(compared_text(diff))
    write_html(path, f"Comparison for {diff.case}", subtitle, sections, warnings=diff.warnings)


def _difference(amount: float) -> str:
    return signed(amount, "", 0 if isinstance(amount, int) else 2)
