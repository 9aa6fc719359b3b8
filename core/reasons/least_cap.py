"""The least CO2 with which the orders can all be served."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

from ..case.fuzzy import Fuzzy
from ..case.records import Service, Storage, Window
from ..deadline import Deadline
from ..hooks.chosen import Chosen
from ..hooks.parameters import Parameters
from ..hooks.plugin import Policy
from ..hooks.results import Contribution, PriceRange
from ..hooks.window_terms import WindowsByOrder
from ..model.view import Model
from ..search.attempt import Attempt

S = TypeVar("S", bound=Service)
_FREE = dict.fromkeys(("cost_per_teu", "cost_per_teu_km", "handling_cost_per_teu"), 0.0)


class _CountEveryKg(Policy):
    name = "least-emissions"

    def build(self, model: Model) -> Contribution:
        return Contribution(paid_kg=model.emissions_kg)

    def carbon_price_range(self) -> PriceRange:
        return PriceRange(1, 1)


@dataclass(frozen=True)
class _EmissionsOnly(Chosen):
    """The same constraints, in a case where a kg of CO2 costs 1 and nothing else costs anything."""

    counts_costs = False

    @cached_property
    def windows(self) -> WindowsByOrder:
        return {key: [_free(window) for window in own] for key, own in self.stated_windows.items()}


def least_cap_remedy(attempt: Attempt, everyone: bool, deadline: Deadline) -> str | None:
    """A sentence with the cap that serves all orders, or all that must go. None if out of time."""
    chosen, case = attempt.chosen, attempt.chosen.case
    orders = tuple(
        order.model_copy(update={"unserved_cost_per_teu": None if everyone or order.must_go else 0})
        for order in case.orders
    )
    free_case = case.replace(
        orders=orders,
        roads=_costless(case.roads),
        runs=_costless(case.runs),
        storage=Storage(cost_per_teu_hour=0, free_hours=0),
        carbon_price=Fuzzy.of([1]),
    )
    kept = {field.name: getattr(chosen, field.name) for field in fields(Chosen)}
    changed: dict[str, Any] = {"case": free_case, "policy": _CountEveryKg(Parameters())}
    greenest = _EmissionsOnly(**kept | changed)
    found = Attempt(greenest, replace(attempt.options, gap=0.0, silent=True), deadline)
    if found.best is None or (found.best.dropped and not found.fewest_dropped):
        return None
    cap = math.ceil(found.best.cost - 1e-6)
    served = {route.order for route in found.routes() or () if route.legs}
    who = "every order" if everyone else "every order that must go"
    if any(order.must_go and order.name not in served for order in orders):
        who = "as much as the network can carry"
    if cap - found.bound <= 1:
        return f"The least cap that serves {who} is {cap:,} kg."
    return f"A cap of {cap:,} kg serves {who}."


def _costless(services: Sequence[S]) -> tuple[S, ...]:
    return tuple(service.model_copy(update=_FREE) for service in services)


def _free(window: Window) -> Window:
    sides = ("early_cost_per_teu_hour", "late_cost_per_teu_hour", "cost_per_teu")
    return window.model_copy(update={s: 0.0 for s in sides if getattr(window, s) is not None})
