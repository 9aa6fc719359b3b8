"""Two plans compared, in the terminal: what to do, the totals, and the orders that differ."""

from ...core import Diff
from ...core.plan import OrderChange
from ...core.plan.views import size_text
from ...core.wording import money, signed
from ..wording import changes_text, diff_figures
from .text import Screen, show_rest, show_to_do, show_warnings, some


def show_diff(screen: Screen, diff: Diff, *, show_all: bool = False) -> None:
    screen.paragraph(f"{diff.case}: from the old plan to the new", "bold")
    show_to_do(screen, diff.to_do, show_all)
    show_warnings(screen, diff.warnings)
    screen.heading("Totals")
    rows = (_total_row(*figure) for figure in diff_figures(diff))
    screen.table(("", "Old", "New", "Difference"), rows, "<>>>")
    screen.heading(f"Orders: {changes_text(diff)}")
    changed = sorted(diff.changed, key=lambda order: -abs(order.cost_difference or 0.0))
    shown = some(changed, show_all)
    screen.lines([line for order in shown for line in _order_lines(screen, order, diff.currency)])
    show_rest(screen, changed, shown)


def _total_row(name: str, old: float | None, new: float | None) -> tuple[str, ...]:
    decimals = 0 if isinstance(old, int) else 2
    values = ("unknown" if value is None else money(value, "", decimals) for value in (old, new))
    return name, *values, "" if old is None or new is None else signed(new - old, "", decimals)


def _order_lines(screen: Screen, order: OrderChange, currency: str) -> list[str]:
    size = size_text(order.boxes, order.teu)
    text = f"  {order.order}{f' ({size})' if size else ''}: {order.change}"
    if order.cost_difference is not None and order.emissions_difference_kg is not None:
        text += f", {signed(order.cost_difference, currency)}"
        text += f", {signed(order.emissions_difference_kg, 'kg CO2', 0)}"
    lines = screen.wrapped(text, 4)
    if order.old_way != order.new_way:
        for side, way in (("old", order.old_way), ("new", order.new_way)):
            lines += screen.wrapped(f"    {side}: {way}", 9) if way else []
    return lines
