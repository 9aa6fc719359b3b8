from typing import Any

import pyomo.core as pyo

from ...core import Contribution, Evaluation, Model, Outcome, Policy, PriceRange, hookimpl


class Tax(Policy):
    """Pay the carbon price on every kg."""

    name = "tax"

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        block.taxed_kg = pyo.Expression(expr=model.emissions_kg)
        return Contribution(paid_kg=block.taxed_kg)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        return Evaluation(paid_kg=plan.emissions_kg)

    @hookimpl
    def carbon_price_range(self, market: PriceRange) -> PriceRange:
        return market
