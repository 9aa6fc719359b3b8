from typing import Any, Literal

import pyomo.core as pyo
from pydantic import Field

from ...core import (
    Case,
    Contribution,
    Evaluation,
    Model,
    Outcome,
    Parameters,
    PriceRange,
    Treatment,
    hookimpl,
)
from .shared import (
    build_price_risk,
    limit_loads,
    necessary,
    overloads,
    price_risk,
    weighted_prices,
)


class Rpp2(Treatment):
    """The robust model: chooses the confidence level, and charges for risk (Eq. 60)."""

    name = "rpp2"

    class Params(Parameters):
        alpha_min: float = Field(0.5, ge=0.5, le=1, description="Least confidence level, 0.5 to 1")
        gamma: float = Field(0.5, ge=0, le=1, description="Weight of the worst price, 0 to 1")
        delta: float = Field(30, ge=0, description="Cost per TEU of capacity that may be missing")
        worst_price: Literal["exact", "highest"] = Field(
            "exact", description="exact: the worse end of the price; highest: as in Eq. 61"
        )
        confidence: Literal["shared", "per-train"] = Field(
            "shared", description="shared: one level, as in the paper; per-train: one per run"
        )

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        params, price = self.params, model.case.carbon_price
        if params.worst_price == "exact":
            risk = build_price_risk(block, model)
        else:
            risk = (price.max - price.mean) * model.paid_kg
        build_doubt = self._build_shared if params.confidence == "shared" else self._build_per_run
        return Contribution(costs=self._costs(risk, build_doubt(block, model)))

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        params, price, runs = self.params, plan.case.carbon_price, plan.case.runs
        exact = params.worst_price == "exact"
        risk = price_risk(plan) if exact else (price.max - price.mean) * plan.paid_kg
        over = [(run.capacity, max(0.0, plan.load(run) - run.capacity.min)) for run in runs]
        if params.confidence == "shared":
            levels = (
                1 - teu / (capacity.low - capacity.min)
                for capacity, teu in over
                if capacity.low > capacity.min
            )
            alpha = max(params.alpha_min, min(levels, default=1.0))
            doubtful_teu = (1 - alpha) * _spread(plan.case)
        else:
            alpha, doubtful_teu = None, sum(teu for _, teu in over)
        return Evaluation(
            costs=self._costs(risk, doubtful_teu),
            violations=overloads(plan, lambda capacity: necessary(capacity, params.alpha_min)),
            alpha=alpha,
        )

    @hookimpl
    def carbon_price_range(self, case: Case) -> PriceRange:
        prices = weighted_prices(case, self.params.gamma)
        return (
            prices if self.params.worst_price == "exact" else PriceRange(prices.high, prices.high)
        )

    def _costs(self, risk: Any, doubtful_teu: Any) -> dict[str, Any]:
        return {
            "optimality_robustness": self.params.gamma * risk,
            "feasibility_robustness": self.params.delta * doubtful_teu,
        }

    def _build_shared(self, block: Any, model: Model) -> Any:
        block.eq58_alpha = pyo.Var(bounds=(self.params.alpha_min, 1))
        block.eq59_capacity = limit_loads(
            model, lambda capacity: necessary(capacity, block.eq58_alpha)
        )
        return (1 - block.eq58_alpha) * _spread(model.case)

    def _build_per_run(self, block: Any, model: Model) -> Any:
        case, runs = model.case, list(model.case.runs_by_name)
        block.eq59_capacity = limit_loads(
            model, lambda capacity: necessary(capacity, self.params.alpha_min)
        )
        block.doubtful_teu = pyo.Var(runs, domain=pyo.NonNegativeReals)
        block.above_least_capacity = pyo.Constraint(
            runs,
            rule=lambda _, run: (
                block.doubtful_teu[run] >= model.load(run) - case.run(run).capacity.min
            ),
        )
        return pyo.quicksum(block.doubtful_teu.values())


def _spread(case: Case) -> float:
    """The TEU between the least and the low capacity, over all runs."""
    return sum(run.capacity.low - run.capacity.min for run in case.runs)
