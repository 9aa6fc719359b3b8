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
    PriceRange,
    hookimpl,
)


class Offset(Policy):
    """Buy offsets for CO2 above the cap; nothing can be sold."""

    name = "offset"

    class Params(Parameters):
        cap_kg: float = Field(ge=0, description="CO2 that needs no offset, kg")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        block.bought_kg = pyo.Var(domain=pyo.NonNegativeReals)
        block.covers_excess = pyo.Constraint(
            expr=block.bought_kg >= model.emissions_kg - self.params.cap_kg
        )
        return Contribution(paid_kg=block.bought_kg)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        return Evaluation(paid_kg=max(0.0, plan.emissions_kg - self.params.cap_kg))

    @hookimpl
    def carbon_price_range(self, market: PriceRange) -> PriceRange:
        return PriceRange(min(0.0, market.low), market.high)
