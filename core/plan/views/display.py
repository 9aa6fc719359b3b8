"""A plan as a notebook or `print` shows it."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ...escaping import inert_html
from ..compare.actions import what_to_do
from .figures import plan_figures, slack_text
from .wording import size_text, way_text, when

if TYPE_CHECKING:
    from ..plan import Plan

_MOST_SHOWN = 10
_ORDER_HEADINGS = ("Order", "Size", "Pickup", "Delivery", "Way")


def plan_text(plan: "Plan") -> str:
    """The headline figures, and what a reader must know beside them."""
    status, *figures = plan_figures(plan)
    width = max((len(figure.name) for figure in figures), default=0)
    lines = [f"{plan.case or 'Plan'}: {status.text}"]
    lines += [f"  {figure.name:{width}}  {figure.text}" for figure in figures]
    return "\n".join([*lines, *_remarks(plan)])


def plan_html(plan: "Plan") -> str:
    """The figures with their meanings, and the first orders."""
    figures = [(figure.name, figure.text, figure.meaning) for figure in plan_figures(plan)]
    orders = [
        (
            entry.order,
            size_text(entry.boxes, entry.teu),
            *("" if t is None else when(plan.clock, t) for t in (entry.pickup, entry.delivery)),
            way_text(entry.legs) or f"Not served. {entry.reason or ''}",
        )
        for entry in plan.orders[:_MOST_SHOWN]
    ]
    parts = [f"<p><strong>{inert_html(plan.case or 'Plan')}</strong></p>", _table((), figures)]
    parts += [f"<p>{inert_html(remark)}</p>" for remark in _remarks(plan)]
    if plan.status != "failed":
        parts.append(_table(_ORDER_HEADINGS, orders))
        if rest := len(plan.orders) - len(orders):
            parts.append(f"<p>... and {rest:,} more in <code>orders_table()</code>.</p>")
    # Jupyter would otherwise take what stands between two dollar signs for mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _remarks(plan: "Plan") -> list[str]:
    remarks = [f"Warning: {warning}" for warning in plan.warnings]
    if plan.status == "failed":
        remarks += [entry.reason or "" for entry in plan.orders[:1]]
    if to_do := what_to_do(plan):
        groups = (f"{heading}: {len(actions):,}." for heading, actions in to_do.groups())
        remarks.append(" ".join([to_do.summary, *groups]))
    return list(filter(None, [*remarks, slack_text(plan)]))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        inner = (f'<{tag} style="text-align:left">{inert_html(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(inner)}</tr>"

    head = f"<thead>{row('th', header)}</thead>" if header else ""
    return f"<table>{head}<tbody>{''.join(row('td', cells) for cells in rows)}</tbody></table>"
