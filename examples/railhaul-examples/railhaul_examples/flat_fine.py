from typing import Any

import pyomo.environ as pyo
from pydantic import Field

from railhaul.core import (
    Contribution,
    Evaluation,
    Model,
    Outcome,
    Parameters,
    Policy,
    exceeds,
    hookimpl,
)


class FlatFine(Policy):
    """One flat fine once emissions pass a threshold; carbon has no other price."""

    name = "flat-fine"
    api_version = 1

    class Params(Parameters):
        threshold_kg: float = Field(ge=0, description="The most CO2 that draws no fine, kg")
        fine: float = Field(10_000, ge=0, description="The fine")

    params: Params

    # A single kg can cost the whole fine, so there is no carbon_price_range to declare: the
    # default keeps every truck speed that is cleaner than a cheaper one.

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        block.fined = pyo.Var(domain=pyo.Binary)
        allowed_kg = self.params.threshold_kg + model.max_emissions_kg * block.fined
        block.fined_if_above = pyo.Constraint(expr=model.emissions_kg <= allowed_kg)
        return Contribution(paid_kg=0, costs={"fine": self.params.fine * block.fined})

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        fined = exceeds(plan.emissions_kg, self.params.threshold_kg)
        return Evaluation(paid_kg=0, costs={"fine": self.params.fine if fined else 0.0})
