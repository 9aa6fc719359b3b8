"""A plan in the terminal: the result first, then costs, itineraries and loads."""

from collections.abc import Sequence
from typing import TypeVar

from ...core import Plan
from ..wording import carrier, cost_name, money, percent, plan_facts, plugins_text, status_text
from .text import Screen

T = TypeVar("T")
_LONG_LIST, _SHOWN_OF_LONG = 40, 12
_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow"}


def headline(plan: Plan) -> str:
    cost = "" if plan.objective is None else f", {money(plan.objective, plan.currency)}"
    return status_text(plan) + cost


def show_plan(screen: Screen, plan: Plan, *, show_all: bool) -> None:
    (_, status), *facts = plan_facts(plan)
    screen.paragraph(f"{plan.case}: {status}", _STATUS_STYLES.get(plan.status, "bold red"))
    if plan.status == "failed":
        screen.paragraph(plan.orders[0].reason or "")
        return
    method = f"{plan.formulation} model, {plan.seconds:.2f} s"
    screen.table((), [*facts, ("Planned with", f"{plugins_text(plan)}; {method}")], "<<")
    screen.heading(f"Costs ({plan.currency})" if plan.currency else "Costs")
    costs = [
        (cost_name(term), money(cost, "")) for term, cost in plan.costs.items() if round(cost, 2)
    ]
    screen.table((), [*costs, ("Total", money(plan.objective or 0.0, ""))], "<>")
    _show_unserved(screen, plan, show_all)
    _show_itineraries(screen, plan, show_all)
    _show_runs(screen, plan, show_all)


def _some(items: Sequence[T], show_all: bool) -> Sequence[T]:
    return items if show_all or len(items) <= _LONG_LIST else items[:_SHOWN_OF_LONG]


def _show_rest(screen: Screen, items: Sequence[object], shown: Sequence[object]) -> None:
    if rest := len(items) - len(shown):
        screen.line(f"  ... and {rest:,} more: add --all, or --out plan.xlsx", "dim")


def _show_unserved(screen: Screen, plan: Plan, show_all: bool) -> None:
    orders = sorted(plan.unserved, key=lambda order: not order.must_go)
    if orders:
        screen.heading("Not served")
    for order in (shown := _some(orders, show_all)):
        about = f"{order.teu} TEU" + (", must go" if order.must_go else "")
        screen.paragraph(f"  {order.order} ({about}): {order.reason}", indent=4)
    _show_rest(screen, orders, shown)


def _show_itineraries(screen: Screen, plan: Plan, show_all: bool) -> None:
    orders, label = [order for order in plan.orders if order.legs], plan.clock.label
    if not orders:
        return
    shown = _some(orders, show_all)
    legs = (
        (
            carrier(leg),
            f"{leg.origin} to {leg.destination}",
            label(leg.departure or 0),
            label(leg.arrival or 0),
        )
        for order in shown
        for leg in order.legs
    )
    header, *rows = screen.layout([("By", "Leg", "Leaves", "Arrives"), *legs], "<<>>", 4)
    screen.heading("Itineraries")
    screen.line(header[0], "dim")
    remaining = iter(rows)
    for order in shown:
        times = f"pickup {label(order.pickup or 0)}, delivery {label(order.delivery or 0)}"
        screen.paragraph(f"  {order.order}, {order.teu} TEU: {times}", "cyan", indent=4)
        screen.lines([line for _ in order.legs for line in next(remaining)])
    _show_rest(screen, orders, shown)


def _show_runs(screen: Screen, plan: Plan, show_all: bool) -> None:
    if not plan.runs:
        return
    shown = _some(sorted(plan.runs, key=lambda run: (run.chance, run.cut_off)), show_all)
    screen.heading("Runs, least sure first")
    rows = (
        (
            run.run,
            f"{run.origin} to {run.destination}",
            plan.clock.label(run.cut_off),
            f"{run.load:,}",
            "/".join(
                f"{teu:g}"
                for teu in (run.capacity if len(set(run.capacity)) > 1 else run.capacity[:1])
            ),
            percent(run.chance),
        )
        for run in shown
    )
    screen.table(("Run", "Leg", "Cut-off", "TEU", "Capacity", "Holds"), rows, "<<>>>>")
    _show_rest(screen, plan.runs, shown)
