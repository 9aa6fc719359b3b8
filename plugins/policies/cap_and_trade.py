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


class CapAndTrade(Policy):
    """Buy allowances for CO2 above the cap, and sell those left over (Eq. 6)."""

    name = "cap-and-trade"

    class Params(Parameters):
        cap_kg: float = Field(ge=0, description="Allowances held, kg of CO2")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        block.traded_kg = pyo.Expression(expr=model.emissions_kg - self.params.cap_kg)
        return Contribution(paid_kg=block.traded_kg)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        return Evaluation(paid_kg=plan.emissions_kg - self.params.cap_kg)

    @hookimpl
    def carbon_price_range(self, market: PriceRange) -> PriceRange:
        return market
