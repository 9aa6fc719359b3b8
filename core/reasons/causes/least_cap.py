"""The least CO2 with which the orders can all be served."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

from ...case import Case
from ...deadline import Deadline
from ...domain import Fuzzy, Record, Run
from ...hooks import ConfiguredCase, Contribution, Parameters, Policy, PriceRange, WindowsByOrder
from ...model import Model
from ...plan import ExecutedPlan
from ...search import SearchRun

R = TypeVar("R", bound=Record)


class _CountEveryKg(Policy):
    """A policy under which every kg is paid for."""

    name = "least-emissions"

    def build(self, model: Model) -> Contribution:
        return Contribution(paid_kg=model.emissions_kg)

    def carbon_price_range(self) -> PriceRange:
        return PriceRange(1, 1)


@dataclass(frozen=True)
class _EmissionsOnly(ConfiguredCase):
    """The same constraints, in a case where a kg of CO2 costs 1 and nothing else costs anything."""

    counts_costs = False

    @cached_property
    def windows(self) -> WindowsByOrder:
        return {key: list(map(_free, windows)) for key, windows in self.stated_windows.items()}


def least_cap_remedy(search: SearchRun, deadline: Deadline, *, everyone: bool) -> str | None:
    """A clause with the cap that serves all orders, or all that must go. None if out of time."""
    deadline.check()
    configured, executed = search.configured, search.executed
    case = _costless(executed.given_case if executed else configured.case, everyone)
    if executed:
        executed = ExecutedPlan(
            case, executed.record.model_copy(update={"change_cost": 0.0, "late_cost": 0.0})
        )
    kept = {field.name: getattr(configured, field.name) for field in fields(ConfiguredCase)}
    changed: dict[str, Any] = {
        "case": executed.case if executed else case,
        "policy": _CountEveryKg(Parameters()),
    }
    options = replace(search.options, gap=0.0, silent=True, seconds_for_first_plan=0.0)
    least = SearchRun(_EmissionsOnly(**kept | changed), options, deadline, executed=executed)
    if least.best is None or (least.best.dropped and not least.fewest_dropped):
        return None
    cap = math.ceil(least.best.cost - 1e-6)
    who = "every order" if everyone else "every order that must go"
    if least.best.dropped or least.unservable_teu:
        who = "as much as the network can carry"
    if cap - least.bound <= 1:
        return f"the least cap that serves {who} is {cap:,} kg"
    return f"a cap of {cap:,} kg serves {who}"


def _costless(case: Case, everyone: bool) -> Case:
    """The case with a price on CO2 alone. With `everyone`, every order must go."""
    orders = (
        order.model_copy(update={"unserved_cost_per_teu": None if everyone or order.must_go else 0})
        for order in case.orders
    )
    return case.with_fields(
        orders=tuple(orders),
        roads=tuple(map(_free, case.roads)),
        runs=tuple(map(_free_run, case.runs)),
        places=tuple(map(_free, case.places)),
        storage=_free(case.storage),
        carbon_price=Fuzzy.of([1]),
    )


def _free_run(run: Run) -> Run:
    return _free(run).model_copy(update={"relations": tuple(map(_free, run.relations))})


def _free(record: R) -> R:
    """The record with each price 0. One that is None stays so, since that may forbid something."""
    prices = (name for name, value in vars(record).items() if "cost_per_" in name and value)
    return record.model_copy(update=dict.fromkeys(prices, 0.0))
