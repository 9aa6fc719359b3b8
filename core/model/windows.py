"""The paper's choice of time windows, Eqs. 16-21, for the arc formulation."""

from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from ..case.records import Order, Window, WindowKind
from ..hooks.chosen import KINDS
from ..hooks.quantities import WindowsByOrder
from .variables import SharedVariables

_EQUATIONS = {
    "pickup": ("eq16_one_pickup_window", "eq18_pickup_open", "eq19_pickup_close"),
    "delivery": ("eq17_one_delivery_window", "eq20_delivery_open", "eq21_delivery_close"),
}


def choose_windows(block: Any, variables: SharedVariables, windows: WindowsByOrder) -> Any:
    """Their cost, with hours outside a window as variables where that side has a price."""
    block.chosen = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
    block.hours_outside = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
    block.within_chosen = pyo.ConstraintList()
    for names in _EQUATIONS.values():
        for name in names:
            block.add_component(name, pyo.Constraint(pyo.Any))
    return pyo.quicksum(
        order.teu * _choose_window(block, variables, order, kind, windows[order.name, kind])
        for order in variables.case.orders
        for kind in KINDS
    )


def _choose_window(
    block: Any,
    variables: SharedVariables,
    order: Order,
    kind: WindowKind,
    windows: Sequence[Window],
) -> Any:
    if not windows:
        return 0
    one, opens, closes = (block.component(name) for name in _EQUATIONS[kind])
    hours = variables.time(order, kind)
    big = variables.max_hours
    chosen = [block.chosen[order.name, kind, index] for index in range(len(windows))]
    one[order.name] = sum(chosen) == variables.served(order)
    cost, earliest, latest = 0, 0, big * (1 - variables.served(order))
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
