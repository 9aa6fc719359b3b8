from typing import Any, Literal

from pydantic import Field

from ...core import Evaluation, Fuzzy, Model, Outcome, Parameters, Treatment, hookimpl
from .shared import limit_loads, necessary, overloads


class Bpccp(Treatment):
    """Least expected cost, with each run holding at a fixed confidence level (Eqs. 52, 56)."""

    name = "bpccp"

    class Params(Parameters):
        alpha: float = Field(0.8, ge=0, le=1, description="Confidence level, 0 to 1")
        measure: Literal["necessity", "possibility", "credibility"] = Field(
            "necessity", description="necessity, possibility or credibility"
        )

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> None:
        block.eq56_capacity = limit_loads(model, self._limit)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        return Evaluation(violations=overloads(plan, self._limit), alpha=self.params.alpha)

    def _limit(self, capacity: Fuzzy) -> float:
        alpha, measure = self.params.alpha, self.params.measure
        if measure == "credibility":  # the mean of the other two
            if alpha > 0.5:
                measure, alpha = "necessity", 2 * alpha - 1
            else:
                measure, alpha = "possibility", 2 * alpha
        if measure == "possibility":
            return capacity.max - alpha * (capacity.max - capacity.high)
        return float(necessary(capacity, alpha))
