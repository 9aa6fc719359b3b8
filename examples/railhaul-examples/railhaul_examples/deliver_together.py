from typing import Any

import pyomo.environ as pyo
from pydantic import Field

from railhaul.core import Evaluation, Model, Outcome, Parameters, Rule, Violation, exceeds, hookimpl


class DeliverTogether(Rule):
    """Two orders are delivered within some hours of each other, if both travel."""

    name = "deliver-together"
    api_version = 1

    class Params(Parameters):
        first: str = Field(description="One order's id")
        second: str = Field(description="The other order's id")
        within_hours: float = Field(4, ge=0, description="The most hours between the deliveries")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> None:
        first, second = self.params.first, self.params.second
        apart = model.delivery_time(first) - model.delivery_time(second)
        left_out = 2 - model.served(first) - model.served(second)
        allowed = self.params.within_hours + model.max_hours * left_out
        block.first_not_much_later = pyo.Constraint(expr=apart <= allowed)
        block.second_not_much_later = pyo.Constraint(expr=-apart <= allowed)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        first, second = (
            plan.delivery_time(self.params.first),
            plan.delivery_time(self.params.second),
        )
        if (
            first is None
            or second is None
            or not exceeds(abs(first - second), self.params.within_hours)
        ):
            return Evaluation()
        message = f"it is delivered {abs(first - second):.2f} h apart from {self.params.second}"
        return Evaluation(violations=[Violation("deliveries-apart", self.params.first, message)])
