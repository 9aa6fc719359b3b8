from typing import Any

import pyomo.core as pyo
from pydantic import Field

from ...core import Evaluation, Model, Outcome, Parameters, Rule, Violation, exceeds, hookimpl


class Co2Budget(Rule):
    """The orders with one value in a column of your own emit at most so much CO2 in all."""

    name = "co2-budget"

    class Params(Parameters):
        column: str = Field(description="Your own column of the orders, such as customer")
        value: str = Field(description="The value that marks the orders")
        cap_kg: float = Field(ge=0, description="The most CO2 that they may emit, kg")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> None:
        block.within_budget = pyo.Constraint(expr=self._emitted_kg(model) <= self.params.cap_kg)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        emitted, cap = self._emitted_kg(plan), self.params.cap_kg
        message = f"{emitted:,.1f} kg of CO2 pass the budget of {cap:,.1f} kg"
        violation = Violation("co2-budget", self.params.value, message)
        return Evaluation(violations=[violation] if exceeds(emitted, cap) else [])

    def _emitted_kg(self, plan: Model | Outcome) -> Any:
        column, value = self.params.column, self.params.value
        columns = {name for order in plan.case.orders for name in order.extra}
        self.require_known("column", columns, "one of your own columns of the orders")
        cells = {o.name: o.extra[column] for o in plan.case.orders if column in o.extra}
        self.require_known("value", set(cells.values()), f"the {column} of any order")
        return plan.total("co2_kg", orders=[name for name in cells if cells[name] == value])
