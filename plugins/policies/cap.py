from typing import Any

import pyomo.core as pyo
from pydantic import Field

from ...core import (
    Contribution,
    Evaluation,
    Model,
    Outcome,
    Parameters,
    Policy,
    Violation,
    exceeds,
    hookimpl,
)


class Cap(Policy):
    """Never emit more than the cap; carbon has no price."""

    name = "cap"

    class Params(Parameters):
        cap_kg: float = Field(ge=0, description="The most CO2 allowed, kg")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        block.within_cap = pyo.Constraint(expr=model.emissions_kg <= self.params.cap_kg)
        return Contribution(paid_kg=0)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        cap = self.params.cap_kg
        if not exceeds(plan.emissions_kg, cap):
            return Evaluation(paid_kg=0)
        message = f"{plan.emissions_kg:,.1f} kg of CO2 pass the cap of {cap:,.1f} kg"
        return Evaluation(paid_kg=0, violations=[Violation("emission-cap", "plan", message)])
