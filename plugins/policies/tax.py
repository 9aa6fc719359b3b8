from typing import Any

import pyomo.core as pyo
from pydantic import Field

from ...core import Contribution, Evaluation, Model, Outcome, Parameters, Policy, hookimpl


class Tax(Policy):
    """Pay the carbon price on every kg, or only on that of some modes."""

    name = "tax"

    class Params(Parameters):
        modes: tuple[str, ...] | None = Field(None, description="The modes that pay; default all")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        block.taxed_kg = pyo.Expression(expr=self._taxed_kg(model))
        return Contribution(paid_kg=block.taxed_kg)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        return Evaluation(paid_kg=self._taxed_kg(plan))

    def _taxed_kg(self, plan: Model | Outcome) -> Any:
        if self.params.modes is None:
            return plan.emissions_kg
        return sum(plan.co2_kg(mode) for mode in dict.fromkeys(self.params.modes))
