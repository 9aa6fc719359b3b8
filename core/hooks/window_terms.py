"""What follows from a window mode's windows: its Pyomo block and its plain evaluation."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pyomo.core as pyo

from ..case.clock import CHECK_TOLERANCE_HOURS
from ..case.records import Order, Window, WindowKind
from .results import Contribution, Evaluation, Violation

if TYPE_CHECKING:
    from ..model.view import Model
    from ..plan.outcome import Outcome

KINDS: tuple[WindowKind, ...] = ("pickup", "delivery")
WindowsByOrder = Mapping[tuple[str, WindowKind], Sequence[Window]]

_EQUATIONS = {
    "pickup": ("eq16_one_pickup_window", "eq18_pickup_open", "eq19_pickup_close"),
    "delivery": ("eq17_one_delivery_window", "eq20_delivery_open", "eq21_delivery_close"),
}


def cheapest_window(windows: Sequence[Window], hours: float) -> tuple[float, Window | None] | None:
    """The cost per TEU of that time and the window that gives it; None if it is forbidden."""
    if not windows:
        return 0.0, None
    costs = ((window.cost_at(hours, CHECK_TOLERANCE_HOURS), window) for window in windows)
    allowed = [(cost, window) for cost, window in costs if cost is not None]
    return min(allowed, key=lambda pair: pair[0], default=None)


def window_evaluation(plan: "Outcome") -> Evaluation:
    cost, violations = 0.0, []
    for order in plan.case.orders:
        for kind, hours in zip(
            KINDS, (plan.pickup_time(order), plan.delivery_time(order)), strict=True
        ):
            if hours is None:
                continue
            if found := cheapest_window(plan.windows(order, kind), hours):
                cost += order.teu * found[0]
            else:
                message = f"{kind} at {plan.case.clock.label(hours)} is in none of its windows"
                violations.append(Violation(f"{kind}-window", order.name, message))
    return Evaluation(costs={"windows": cost}, violations=violations)


def window_contribution(block: Any, model: "Model") -> Contribution:
    # Itineraries are timed within their windows already, so only their cost remains.
    cost = _choose_windows(block, model) if model._has_times else model._itinerary_window_cost()
    block.cost = pyo.Expression(expr=cost)
    return Contribution(costs={"windows": block.cost})


def _choose_windows(block: Any, model: "Model") -> Any:
    """Eqs. 16-21, with hours outside a window as variables where that side has a price."""
    block.chosen = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
    block.hours_outside = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
    block.within_chosen = pyo.ConstraintList()
    for names in _EQUATIONS.values():
        for name in names:
            block.add_component(name, pyo.Constraint(pyo.Any))
    return pyo.quicksum(
        order.teu * _choose_window(block, model, order, kind)
        for order in model.case.orders
        for kind in KINDS
    )


def _choose_window(block: Any, model: "Model", order: Order, kind: WindowKind) -> Any:
    windows = model.windows(order, kind)
    if not windows:
        return 0
    one, opens, closes = (block.component(name) for name in _EQUATIONS[kind])
    hours = model._time(order, kind)
    big = model.max_hours
    chosen = [block.chosen[order.name, kind, index] for index in range(len(windows))]
    one[order.name] = sum(chosen) == model.served(order)
    cost, earliest, latest = 0, 0, big * (1 - model.served(order))
    for index, (window, used) in enumerate(zip(windows, chosen, strict=True)):
        cost += window.cost_per_teu * used
        slack = []
        for side, rate in enumerate(
            (window.early_cost_per_teu_hour, window.late_cost_per_teu_hour)
        ):
            slack.append(0 if rate is None else block.hours_outside[order.name, kind, index, side])
            cost += (rate or 0) * slack[-1]
        earliest += max(0.0, window.open) * used - slack[0]
        latest += min(big, window.close) * used + slack[1]
        if window.open > 0:
            opens[order.name, index] = hours + slack[0] >= window.open + big * (used - 1)
        if window.close < big:
            reach = big - min(0.0, window.close)
            closes[order.name, index] = hours - slack[1] <= window.close + reach * (1 - used)
    if any(w.early_cost_per_teu_hour or w.late_cost_per_teu_hour for w in windows):
        # Implied, but without them the relaxation never pays for a miss and proofs take minutes.
        block.within_chosen.add(hours >= earliest)
        block.within_chosen.add(hours <= latest)
    return cost
