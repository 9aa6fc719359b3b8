"""`railhaul diff`: two plans compared, order by order."""

from pathlib import Path

from ...core import Diff, diff
from ...core.plan import OrderChange
from ...core.plan.views import size_text
from ...core.wording import signed
from ..options import CaseOptions
from ..terminal.screen import Screen, shortened, show_rest, show_to_do, show_warnings
from ..wording import changes_text, compared_text, diff_figures, total_text
from .inputs import open_with_plans
from .output import command, permit_results, write_results


def run(
    name: str,
    files: tuple[str, str],
    case_options: CaseOptions,
    paths: list[Path],
    html: Path | None,
    *,
    show_all: bool,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        case, (old, new) = open_with_plans(name, files, case_options, output)
        permit_results(output, paths, html)
        with output.progress.during("comparing the plans"):
            result = diff(case, old, new, plugins=case_options.plugins, names=files)
        write_results(output, result, case, paths, html)
        output.result(result, lambda screen: show_diff(screen, result, show_all=show_all))
        output.notes(result.notes)


def show_diff(screen: Screen, diff: Diff, *, show_all: bool = False) -> None:
    """Print what to do, the totals, and the orders that differ."""
    screen.paragraph(f"{diff.case}: {compared_text(diff)}", "bold")
    show_to_do(screen, diff.to_do, show_all)
    show_warnings(screen, diff.warnings)
    screen.heading("Totals")
    rows = (_total_row(*figure) for figure in diff_figures(diff))
    screen.table(("", "Old", "New", "Difference"), rows, "<>>>")
    screen.heading(f"Orders: {changes_text(diff)}")
    changed = sorted(diff.changed, key=lambda order: -abs(order.cost_difference or 0.0))
    shown = shortened(changed, show_all)
    screen.lines([line for order in shown for line in _order_lines(screen, order, diff.currency)])
    show_rest(screen, changed, shown)


def _total_row(name: str, old: float | None, new: float | None) -> tuple[str, ...]:
    decimals = 0 if isinstance(old, int) else 2
    difference = "" if old is None or new is None else signed(new - old, "", decimals)
    return name, total_text(old), total_text(new), difference


def _order_lines(screen: Screen, order: OrderChange, currency: str) -> list[str]:
    size = size_text(order.boxes, order.teu)
    name = f"{order.order} ({size})" if size else order.order
    text = f"  {name}: {order.change}"
    if order.cost_difference is not None and order.emissions_difference_kg is not None:
        text += f", {signed(order.cost_difference, currency)}"
        text += f", {signed(order.emissions_difference_kg, 'kg CO2', 0)}"
    lines = screen.wrapped(text, 4)
    if order.old_way != order.new_way:
        for side, way in (("old", order.old_way), ("new", order.new_way)):
            if way:
                lines += screen.wrapped(f"    {side}: {way}", 9)
    return lines
