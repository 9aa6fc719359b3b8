from typing import Any

from ...core import Case, Contribution, Evaluation, Model, Outcome, PriceRange, Treatment, hookimpl
from .shared import build_price_risk, limit_loads, overloads, price_risk, weighted_prices


class WorstCase(Treatment):
    """Least cost at the worst carbon price, within each run's least capacity."""

    name = "worst-case"

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        block.capacity = limit_loads(model, lambda capacity: capacity.min)
        return Contribution(costs={"optimality_robustness": build_price_risk(block, model)})

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        return Evaluation(
            costs={"optimality_robustness": price_risk(plan)},
            violations=overloads(plan, lambda capacity: capacity.min),
            alpha=1.0,
        )

    @hookimpl
    def carbon_price_range(self, case: Case) -> PriceRange:
        return weighted_prices(case, 1)
